"""Trying every assignment of a small problem, with no solver."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import chain, product
from typing import Any

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.optimising.problems import Best
from arverify.solving.assignments import Cells, Unknowns, one_owner_each
from arverify.solving.budget import Budget

_WORK_PER_OPERATION, _SLOWER_WITH_FRACTIONS = 5e-8, 15
_OPERATIONS: dict[str, Callable[..., Any]] = {
    ops.NOT: operator.not_,
    ops.AND: operator.and_,
    ops.OR: operator.or_,
    ops.EQ: operator.eq,
    ops.LT: operator.lt,
    ops.ITE: lambda condition, then, otherwise: then if condition else otherwise,
    ops.ADD: operator.add,
    ops.MUL: operator.mul,
    ops.INV: lambda x: 1 / Fraction(x) if x else 0,
    ops.FLOOR: math.floor,
}

Choice = tuple[Sequence[Formula], Sequence[Sequence[int]]]
"""Some unknowns, and the values that they can have together."""


def solve(unknowns: Unknowns, cells: Cells, formulas: Sequence[Formula], budget: Budget) -> Best:
    """Declines if that would pass the budget, or needs irrational numbers.

    Each part of the formulas is computed for all the assignments at once, as a column.
    """
    choices, tests = _choices(unknowns, cells, set(f.conjuncts(f.and_(*formulas))))
    count = math.prod(len(options) for _, options in choices)
    if count > budget.left / (work := _work_for_each(tests, unknowns)):
        raise Declined("there are too many assignments to try")
    budget.meter.spent += count * work
    listed = [x for some, _ in choices for x in some]
    rows = (chain(*row) for row in product(*(options for _, options in choices)))
    columns = dict(zip(listed, zip(*rows, strict=True), strict=True))

    @cache
    def column(part: Formula) -> Sequence[Any]:
        if part.is_const:
            return [part.data] * count
        if part in columns:
            return columns[part]
        args = list(map(column, part.args))
        if part.op is ops.POW:
            return [x**part.data for x in args[0]]
        if part.op in (ops.AND, ops.OR, ops.ADD, ops.MUL):
            return reduce(lambda x, y: list(map(_OPERATIONS[part.op], x, y)), args)
        return list(map(_OPERATIONS[part.op], *args))

    row = next((row for row, holds in enumerate(column(tests)) if holds), None)
    return Best(None if row is None else {x: columns[x][row] for x in unknowns}, True)


def _choices(unknowns: Unknowns, cells: Cells, tests: set[Formula]) -> tuple[list[Choice], Formula]:
    """A resource with one owner is one choice. With the choices comes what is left to test."""
    choices: list[Choice] = []
    for holders, has_one in zip(zip(*cells, strict=True), one_owner_each(cells), strict=True):
        if has_one in tests:
            tests.remove(has_one)
            choices.append((holders, [[int(x is y) for x in holders] for y in holders]))
    covered = {x for holders, _ in choices for x in holders}
    for unknown in (x for x in unknowns if x not in covered):
        choices.append(([unknown], [[value] for value in range(unknowns[unknown] + 1)]))
    return choices, f.and_(*tests)


def _work_for_each(tests: Formula, unknowns: Unknowns) -> float:
    parts = [x for x in f.subformulas(tests) if x not in unknowns]
    if any(x.op not in (*_OPERATIONS, ops.CONST, ops.POW) for x in parts):
        raise Declined("it is more than rational arithmetic")
    has_fractions = any(x.op is ops.INV or isinstance(x.data, Fraction) for x in parts)
    operations = len(unknowns) + sum(len(x.args) for x in parts) + 1
    return operations * _WORK_PER_OPERATION * (_SLOWER_WITH_FRACTIONS if has_fractions else 1)
