"""Formulas from a certificate's table. Nothing that is ill-typed or out of bounds gets in.

A row is `[operation, sort, rows of its arguments, data]`, and refers only to rows above it.
"""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from arverify.arithmetic.rationals import simplest
from arverify.base.limits import EXPONENT, FORMULA_DEPTH, FORMULA_SIZE, LITERAL_DIGITS
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import BOOL, FINITE_SORTS, REAL, Formula, Symbol
from arverify.kernel.rejection import position_in, require

_SORTS = (BOOL, REAL, f.STATE, *FINITE_SORTS, *f.TABLES)
_NUMERAL = re.compile(rf"-?[0-9]{{1,{LITERAL_DIGITS}}}(/[1-9][0-9]{{0,{LITERAL_DIGITS}}})?")


def read_table(rows: list[Any], sizes: Mapping[str, int]) -> list[Formula]:
    """An agent or a resource may be named by its position only if its sort has one of `sizes`."""
    table: list[Formula] = []
    depths: dict[Formula, int] = {}
    scopes: dict[Formula, set[tuple[int, str]]] = {}
    for name, sort, positions, data in rows:
        require(name in ops.ALL, "a formula is ill-typed")
        op = ops.ALL[name]
        args = tuple(table[position_in(table, position)] for position in positions)
        require(sort in _SORTS or sort == op == ops.FN, "a formula has no sort")
        data = _data(op, sort, data, table, sizes)
        require(_is_typed(op, sort, args, data), "a formula is ill-typed")
        formula = f.make(op, sort, args, data)
        depths[formula] = 1 + max((depths[arg] for arg in args), default=0)
        require(depths[formula] <= FORMULA_DEPTH, "a formula is nested too deeply")
        require(formula.size <= FORMULA_SIZE, "a formula is too large")
        scopes[formula] = _scope(formula, set().union(*(scopes[arg] for arg in args)))
        table.append(formula)
    return table


def _scope(formula: Formula, inner: set[tuple[int, str]]) -> set[tuple[int, str]]:
    """The bound variables that the formula leaves to binders above it, with their sorts."""
    if formula.op is ops.BOUND:
        return {(formula.data, formula.sort)}
    if not formula.is_fn:
        return inner
    require(all(depth or sort == formula.data for depth, sort in inner), "a variable changes sort")
    return {(depth - 1, sort) for depth, sort in inner if depth}


def _data(op: str, sort: str, data: Any, table: list[Formula], sizes: Mapping[str, int]) -> Any:
    is_whole = type(data) is int and data >= 0
    match op, sort:
        case ops.CONST, f.REAL:
            require(_NUMERAL.fullmatch(data), "a number is malformed")
            return simplest(Fraction(data))
        case ops.APP, _:
            name, type_, kind, about = data
            require(all(type(x) is str for x in (name, type_, kind)), "a symbol is malformed")
            return Symbol(name, type_, kind, tuple(table[position_in(table, x)] for x in about))
        case ops.CONST, f.BOOL | f.LABEL:
            fits = type(data) is (bool if sort == BOOL else str)
        case ops.CONST, _:
            sets = {f.SETS_OF[x]: 2**size for x, size in sizes.items()}
            fits = is_whole and data < {**sizes, **sets}.get(sort, 0)
        case ops.VAR, _:
            fits = is_whole or type(data) is str
        case ops.BOUND | ops.FOLD, _:
            fits = is_whole
        case ops.POW, _:
            fits = is_whole and 2 <= data <= EXPONENT
        case _:
            fits = data in _SORTS if op == ops.FN else data is None
    require(fits, "a formula has data that does not fit")
    return data


def _is_typed(op: str, sort: str, args: tuple[Formula, ...], data: Any) -> bool:
    sorts = [_type(arg) for arg in args]
    over = args[0].data if args and args[0].is_fn else None
    match op, sorts:
        case ops.CONST | ops.VAR | ops.BOUND, []:
            return True
        case ops.FN, [_]:
            return sort == "fn"
        case ops.APP, _:
            fits = data != f.POWER or sorts == [REAL, REAL]
            is_of_a_set = data.kind != "internal" and sorts[-1:] in [[(x, BOOL)] for x in f.SETS_OF]
            return (
                fits
                and sort == data.sort
                and set(sorts[: -1 if is_of_a_set else None]) <= set(_SORTS)
            )
        case (ops.AND | ops.OR, [_, _, *_]) | (ops.NOT | ops.REGION, [_]):
            return {sort, *sorts} == {BOOL}
        case (ops.ADD | ops.MUL, [_, _, *_]) | (
            ops.INV | ops.POW | ops.LN | ops.EXP | ops.SQRT | ops.FLOOR,
            [_],
        ):
            return {sort, *sorts} == {REAL}
        case ops.EQ | ops.LT, [left, right]:
            return sort == BOOL and left == right and left in (_SORTS if op == ops.EQ else [REAL])
        case ops.ITE, _:
            return sorts == [BOOL, sort, sort]
        case ops.INDEX, [f.AGENT | f.RESOURCE | f.ALLOCATION]:
            return sort == REAL
        case ops.RUN, [_, *_]:
            return sort == f.STATE and all(x.is_fn and x.data == f.STATE for x in args)
        case ops.FORALL, _:
            return sort == BOOL and sorts == [(over, BOOL)]
        case _ if over not in FINITE_SORTS:
            return False
        case ops.SUM, _:
            return sort == REAL and sorts == [(over, REAL)]
        case ops.MAX | ops.BEST, _:
            return sort == (REAL if op == ops.MAX else over) and sorts == [
                (over, BOOL),
                (over, REAL),
            ]
        case ops.POSITION, _:
            return sort == REAL and sorts == [(over, BOOL), (over, REAL), (over, REAL), over]
        case ops.FOLD, [rank, *cells]:
            states = cells[: len(cells) // 2]
            steps = [(over, *states, state) for state in states]
            fits = rank == (over, REAL) and cells == [*states, *steps]
            return fits and set(states) <= set(_SORTS) and states[data : data + 1] == [sort]
    return False


def _type(formula: Formula) -> Any:
    """Its sort; or, for a `fn`, the sorts of its variables followed by that of its value."""
    variables = []
    while formula.is_fn:
        variables.append(formula.data)
        formula = formula.args[0]
    return (*variables, formula.sort) if variables else formula.sort
