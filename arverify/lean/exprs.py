"""Lean's expressions, with every argument written out, and their text for `proof%`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, IntEnum
from functools import reduce
from typing import Any
from weakref import WeakValueDictionary
from zlib import crc32

from arverify.formulas.formula import Declined

_WORDS_IN_A_LINE = 100
"""An editor copes badly with one line of a whole proof."""


class ExprKind(Enum):
    """Each value is the letter of a row in `Terms.lean`."""

    CONSTANT = "c"
    GIVEN = "g"
    PROP = "p"
    VARIABLE = "v"
    NUMERAL = "n"
    TEXT = "s"
    APPLICATION = "a"
    FUNCTION = "f"


class Rank(IntEnum):
    """The type of a variable mentions only variables of a lower rank."""

    LABELS = 0
    VALUE = 1
    HYPOTHESIS = 2


class Expr:
    """Equal expressions are one object."""

    __slots__ = ("__weakref__", "data", "free", "key", "kind", "parts")

    def __init__(self, kind: ExprKind, data: Any, parts: tuple[Expr, ...]) -> None:
        self.kind, self.data, self.parts = kind, data, parts
        self.key: int = hash((crc32(ascii(data).encode()), *(part.key for part in parts)))
        """It depends on structure alone, so it is the same in every process."""
        self.free: frozenset[Expr] = frozenset[Expr]().union(*(part.free for part in parts))
        if kind is ExprKind.VARIABLE:
            self.free |= {self}
        if kind is ExprKind.FUNCTION:
            self.free -= {parts[0]}

    @property
    def type(self) -> Expr:
        """Of a variable."""
        return self.parts[0]

    def __call__(self, *arguments: Expr) -> Expr:
        return _made(ExprKind.APPLICATION, None, (self, *arguments)) if arguments else self


_shared: WeakValueDictionary[object, Expr] = WeakValueDictionary()


def _made(kind: ExprKind, data: Any, parts: tuple[Expr, ...] = ()) -> Expr:
    key = kind, data, *map(id, parts)
    expr = _shared.get(key)
    if expr is None:
        expr = _shared[key] = Expr(kind, data, parts)
    return expr


def constant(name: str) -> Expr:
    """If it takes the `World` first, Lean adds that."""
    return _made(ExprKind.CONSTANT, name)


def ar(name: str, *arguments: Expr) -> Expr:
    """A definition or a lemma of the files in `runtime/`, at some arguments."""
    return constant(f"Ar.{name}")(*arguments)


def given(position: int) -> Expr:
    """One of the theorem's own arguments."""
    return _made(ExprKind.GIVEN, position)


def numeral(value: int) -> Expr:
    return _made(ExprKind.NUMERAL, value)


def integer(value: int) -> Expr:
    name, size = ("ofNat", value) if value >= 0 else ("negSucc", -value - 1)
    return constant(f"Int.{name}")(numeral(size))


def text(value: str) -> Expr:
    return _made(ExprKind.TEXT, value)


def variable(name: str, type_: Expr, rank: Rank = Rank.VALUE) -> Expr:
    return _made(ExprKind.VARIABLE, (rank, name), (type_,))


def hypothesis(name: str, statement: Expr) -> Expr:
    return variable(name, statement, Rank.HYPOTHESIS)


def function(variables: Sequence[Expr], body: Expr) -> Expr:
    for bound in reversed(variables):
        body = _made(ExprKind.FUNCTION, None, (bound, body))
    return body


def listed(type_: Expr, items: Sequence[Expr]) -> Expr:
    cons, nil = constant("List.cons"), constant("List.nil")
    return reduce(lambda rest, item: cons(type_, item, rest), items[::-1], nil(type_))


def items_in(items: Expr) -> Iterator[Expr]:
    """Of a list that `listed` has made."""
    while len(items.parts) > 2:
        yield items.parts[2]
        items = items.parts[3]


def in_order(variables: Iterable[Expr]) -> list[Expr]:
    """By rank and name. Two may differ in their types alone."""
    return sorted(variables, key=lambda x: (x.data, x.key))


def closed(expr: Expr) -> Expr:
    """The same, as a function with no free variable. That is written once wherever it stands."""
    variables = in_order(expr.free)
    return function(variables, expr)(*variables)


def with_values(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The expression with values for some of its free variables."""
    variables = in_order(values.keys() & expr.free)
    if any(not x.free.isdisjoint(variables) for x in expr.free - values.keys()):
        raise Declined("its proof uses a lemma at terms for which Lean has none")
    return function(variables, expr)(*(values[x] for x in variables))


PROP, FALSE, YES = _made(ExprKind.PROP, None), constant("False"), ar("yes")


def rows_of(root: Expr) -> str:
    """The text from which `proof%` builds an expression that has no free variables."""
    rows: dict[tuple[ExprKind, Any], int] = {}
    done: dict[object, int] = {}

    def row(expr: Expr, levels: Mapping[Expr, int], depth: int) -> int:
        key = (expr, *(depth - levels[x] for x in expr.free))
        if key not in done:
            data: Any = expr.data
            if expr.kind is ExprKind.VARIABLE:
                data = depth - levels[expr] - 1
            elif expr.kind is ExprKind.APPLICATION:
                data = tuple(row(part, levels, depth) for part in expr.parts)
            elif expr.kind is ExprKind.FUNCTION:
                bound, body = expr.parts
                inner = {x: levels.get(x, 0) for x in body.free} | {bound: depth}
                data = row(bound.type, levels, depth), row(body, inner, depth + 1)
            done[key] = rows.setdefault((expr.kind, data), len(rows))
        return done[key]

    row(root, {}, 0)
    words = [kind.value + _written(kind, data, place) for (kind, data), place in rows.items()]
    starts = range(0, len(words), _WORDS_IN_A_LINE)
    return "\n".join(" ".join(words[start : start + _WORDS_IN_A_LINE]) for start in starts)


def _written(kind: ExprKind, data: Any, position: int) -> str:
    if kind is ExprKind.TEXT:
        return "".join(f",{ord(character)}" for character in data)
    if isinstance(data, tuple):
        return ",".join(str(position - earlier) for earlier in data)
    return "" if data is None else str(data)
