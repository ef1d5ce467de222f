"""Formulas in whole-number unknowns, and what a solver says of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from arverify.engines.interpreter import Interpreter
from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Formula
from arverify.optimising.findings import Owners
from arverify.rationals import Rational
from arverify.scenarios.scenario import Scenario

Unknowns = Mapping[Formula, int]
"""Each is a bool or a count, with its greatest value."""
Assignment = Mapping[Formula, int]
Cells = list[list[Formula]]
"""For each agent and each resource, whether the one receives the other."""

SUM_OF_LEAST = f.Symbol("sum of least", f.REAL, "internal")
"""Of k and some numbers. It may stand only as a whole objective."""


@dataclass(frozen=True)
class Best:
    assignment: Assignment | None
    is_final: bool
    """There is no better one; or, without an assignment, none at all."""
    bound: Any = None
    """None has a greater value."""


def as_constants(assignment: Assignment) -> dict[Formula, Formula]:
    return {x: f.truth(bool(v)) if x.sort == f.BOOL else f.number(v) for x, v in assignment.items()}


def value_under(assignment: Assignment, formula: Formula) -> Any:
    """Exactly, for a formula with no quantifier."""
    closed = f.substitute(formula, as_constants(assignment))
    return closed.data if closed.op == "const" else Interpreter(Scenario([""]), ()).value(closed)


def excluding(assignment: Assignment) -> Formula:
    return f.not_(f.and_(*(f.eq(*pair) for pair in as_constants(assignment).items())))


def new_cells(symbol: f.Symbol, agents: int, resources: int) -> Cells:
    return [
        [f.app(symbol, f.const(f.AGENT, a), f.const(f.RESOURCE, r)) for r in range(resources)]
        for a in range(agents)
    ]


def one_owner_each(cells: Cells) -> list[Formula]:
    return [f.eq(f.add(*map(f.indicator, column)), f.ONE) for column in zip(*cells, strict=True)]


def assignment_of(owners: Owners, cells: Cells) -> Assignment:
    return {x: int(owners[r] == a) for a, row in enumerate(cells) for r, x in enumerate(row)}


def owners_in(assignment: Assignment, cells: Cells) -> Owners:
    return tuple([assignment[x] for x in column].index(1) for column in zip(*cells, strict=True))


def extremes(term: Formula, sign: int) -> list[Formula]:
    """The numbers of which the term is the greatest (1) or the least (-1); at worst, itself."""
    if term.op == "mul" and term.args[0] is f.MINUS_ONE and len(term.args) == 2:
        return [f.neg(x) for x in extremes(term.args[1], -sign)]
    if term.op == "ite" and term.sort == f.REAL:
        x, y = term.args[1:]
        if term in (
            (f.larger(x, y), f.larger(y, x)) if sign > 0 else (f.smaller(x, y), f.smaller(y, x))
        ):
            return [*extremes(x, sign), *extremes(y, sign)]
    return [term]


def exceeds(term: Formula, level: Formula | Rational) -> Formula:
    """With a least number taken apart, since a solver does better with each on its own."""
    level = level if isinstance(level, Formula) else f.number(level)
    return f.and_(*(f.lt(level, x) for x in extremes(term, -1)))
