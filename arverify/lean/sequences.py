"""Sequences of a statement as loops around guarded items, with the proof that they are those."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, partial
from typing import Any, NamedTuple

from arverify.formulas import formula as f
from arverify.formulas.formula import TRUE, Declined, Formula
from arverify.formulas.normal_form.normaliser import members
from arverify.lean import exprs as ex
from arverify.lean import raw
from arverify.lean import scalars as sc
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import Argument, domain_of, embedding, lemma, list_of, over, sized
from arverify.lean.lemmas import Applied, Each, LeanEvidence, Part
from arverify.lean.links import TIDIER
from arverify.lean.scalars import LeanScalar
from arverify.lean.statements import VALUE, sequence, value

Value = Any
"""A LeanScalar, a LeanSequence, a LeanFunction or a Datum. Each has an `expr`."""


class Guarded(NamedTuple):
    guard: Formula
    element: Value


class ForEach(NamedTuple):
    sort: str
    at: Callable[[Formula], Parts]

    @property
    def items(self) -> Expr:
        """A function from its member to the items there."""
        with any_member(self.sort) as member:
            return ex.closed(over([member], items_of(self.at(member))))


class Both(NamedTuple):
    left: Parts
    right: Parts


Parts = Guarded | ForEach | Both | None


class Keeps(IntEnum):
    """What the parts keep of a sequence."""

    MEMBERS = 1
    COUNTS = 2
    ORDER = 3

    @property
    def expr(self) -> Expr:
        return ar(f"Keeps.{self.name.lower()}")


@dataclass(frozen=True)
class LeanFunction:
    """It takes its arguments one at a time."""

    expr: Expr
    call: Callable[[Value], Value]

    @classmethod
    def of(cls, expr_at: Callable[[Expr], Expr], call: Callable[[Value], Value]) -> LeanFunction:
        hole = ex.variable(f"element {_depth.get()}", VALUE)
        return cls(ex.function([hole], expr_at(hole)), call)


_depth = ContextVar("depth", default=0)


@contextmanager
def any_member(sort: str) -> Iterator[Formula]:
    """A variable that differs from those of all the loops that are open."""
    token = _depth.set(_depth.get() + 1)
    try:
        yield f.var(sort, ("loop", _depth.get()))
    finally:
        _depth.reset(token)


def items_of(parts: Parts) -> Expr:
    match parts:
        case Guarded(guard, element):
            return lemma("one", guard, element.expr)
        case Both(left, right):
            return ar("both", items_of(left), items_of(right))
        case ForEach(sort):
            return ar("loop", domain_of(sort), parts.items)
    return ar("nothing")


@dataclass(frozen=True)
class LeanSequence(LeanEvidence):
    """The proof says that it `Lists` the parts where it is defined."""

    expr: Expr
    defined: Formula
    parts: Parts
    keeps: Keeps
    proof: Expr

    @property
    def items(self) -> Expr:
        return items_of(self.parts)

    @property
    def says(self) -> tuple[Part, ...]:
        return self.keeps.expr, self.expr, self.defined, self.items

    def keeping(self, keeps: Keeps) -> LeanSequence:
        """The same, for a use that needs no more of it."""
        if keeps > self.keeps:
            raise Declined("its proof rests on the order of a sequence, or on a sum over sets")
        if keeps is self.keeps:
            return self
        weaker = Keeps(self.keeps - 1)
        proof = Applied(f"Lists.{weaker.name.lower()}", self).proof
        return replace(self, keeps=weaker, proof=proof).keeping(keeps)


@dataclass(frozen=True)
class Listed(LeanSequence):
    """One that is written out. To Lean, so is a tuple."""

    elements: tuple[Value, ...]


def settled(found: Applied, parts: Parts) -> LeanSequence:
    """The sequence that a lemma gives, with a tidy formula for where it is defined."""
    keeps, expr, defined = found.concluded(3)
    tidy, items, proof = raw.tidy(defined), items_of(parts), found.proof
    if tidy is not defined:
        same = TIDIER.equal(defined, tidy)
        proof = lemma("Lists.change", keeps, expr, defined, tidy, items, proof, same)
    proof = ex.closed(ar("stated", lemma("Lists", keeps, expr, tidy, items), proof))
    return LeanSequence(expr, tidy, parts, next(x for x in Keeps if x.expr is keeps), proof)


def folded(
    prefix: str, parts: Parts, of_item: Callable[[Guarded], Iterable[Any]] = iter, **named: Part
) -> Applied:
    """What holds of parts by the four lemmas with this prefix, one for each kind of part.

    They call the items of two parts K and L, and those inside a loop L.
    """

    def inside(part: Parts) -> Applied:
        return folded(prefix, part, of_item, **named)

    match parts:
        case Guarded():
            return Applied(f"{prefix}one", *of_item(parts), **named)
        case Both(left, right):
            lists = {"K": items_of(left), "L": items_of(right)}
            return Applied(f"{prefix}both", inside(left), inside(right), **lists, **named)
        case ForEach(sort, at):
            with any_member(sort) as member:
                each = Each(member, inside(at(member)))
            return Applied(f"{prefix}loop", sort, each, L=parts.items, **named)
    return Applied(f"{prefix}nothing", **named)


# Sources


def everyone(sort: str, size: int | None) -> LeanSequence:
    expr, domain = value(f"all_{sort}"), (domain_of(sort), embedding(sort)[0])
    if size is None:
        parts = ForEach(sort, lambda member: Guarded(TRUE, sc.known(member)))
        return LeanSequence(expr, TRUE, parts, Keeps.ORDER, ar("Lists.everyone", *domain))
    xs = listed(*map(sc.known, members(sort, size)))
    known = list_of(sort, members(sort, size)), xs.items, sized(sort, size), xs.proof
    return replace(xs, expr=expr, proof=ar("Lists.these", *domain, *known))


def listed(*elements: Value) -> Listed:
    parts: Parts = None
    proof = ar("Lists.itself", items_of(None))
    if elements[1:]:
        joined = append(listed(elements[0]), listed(*elements[1:]))
        parts, proof = joined.parts, joined.proof
    elif elements:
        parts, proof = Guarded(TRUE, *elements), ar("Lists.single", elements[0].expr)
    return Listed(sequence([x.expr for x in elements]), TRUE, parts, Keeps.ORDER, proof, elements)


def append(xs: LeanSequence, ys: LeanSequence) -> LeanSequence:
    keeps = min(xs.keeps, ys.keeps)
    found = Applied("Lists.append", xs.keeping(keeps), ys.keeping(keeps))
    return settled(found, Both(xs.parts, ys.parts))


# Changing every item


def _changed(change: Callable[..., Parts], *alike: Any) -> Parts:
    """With the change for each item; or for those at one place, in several parts of one shape."""
    if len({x.sort if isinstance(x, ForEach) else type(x) for x in alike}) > 1:
        raise Declined("its proof rests on the order of a sequence")
    match alike[0]:
        case Guarded():
            return change(*alike)
        case Both():
            return Both(*(_changed(change, *side) for side in zip(*alike, strict=True)))
        case ForEach(sort):
            return ForEach(sort, cache(lambda one: _changed(change, *(x.at(one) for x in alike))))
    return None


def _guarded(guard: Formula, parts: Parts) -> tuple[Parts, Applied]:
    new = _changed(lambda item: Guarded(raw.and_(guard, item.guard), item.element), parts)
    return new, folded("only_", parts, _as_written, g=guard)


def _as_written(item: Guarded) -> tuple[Formula, Expr]:
    return item.guard, item.element.expr


def map_(xs: LeanSequence, function: LeanFunction) -> LeanSequence:
    parts = _changed(lambda item: Guarded(item.guard, function.call(item.element)), xs.parts)
    same = folded("mapped_", xs.parts, _as_written, f=function.expr)
    return settled(Applied("Lists.map", xs, function.expr, same), parts)


def bind(xs: LeanSequence, function: LeanFunction) -> LeanSequence:
    pieces = map_(xs, function)
    keeps = min(xs.keeps, _least_kept(pieces.parts))

    def flattened(item: Guarded) -> tuple[Any, ...]:
        _, same = _guarded(item.guard, item.element.parts)
        return item.guard, item.element.keeping(keeps), same

    flat = folded("Lists.flatten_", pieces.parts, flattened, m=keeps.expr)
    parts = _changed(lambda item: _guarded(item.guard, item.element.parts)[0], pieces.parts)
    found = Applied("Lists.bind", xs.expr, function.expr, pieces.keeping(keeps), flat)
    return settled(found, parts)


def _least_kept(pieces: Parts) -> Keeps:
    match pieces:
        case Guarded(_, piece):
            return Keeps(piece.keeps)
        case Both():
            return min(map(_least_kept, pieces))
        case ForEach(sort, at):
            with any_member(sort) as member:
                return _least_kept(at(member))
    return Keeps.ORDER


def filter_(xs: LeanSequence, test: LeanFunction) -> LeanSequence:
    def expr_at(x: Expr) -> Expr:
        return value("choose", test.expr(x), sequence([x]), sequence([]))

    def kept(element: Value) -> LeanSequence:
        passes = test.call(element)
        parts, proof = (
            Guarded(passes.value, element),
            Applied("Lists.kept", element.expr, passes).proof,
        )
        return LeanSequence(expr_at(element.expr), passes.defined, parts, Keeps.ORDER, proof)

    return bind(xs, LeanFunction.of(expr_at, kept))


def needing(needed: LeanSequence, constant: LeanFunction) -> LeanSequence:
    """The value of a constant function, where a sequence is defined."""
    xs = constant.call(None)
    return settled(Applied("Lists.needing", needed, xs), xs.parts)


def choose(test: LeanScalar, xs: LeanSequence, ys: LeanSequence) -> LeanSequence:
    keeps, p = min(xs.keeps, ys.keeps), test.value
    (then, if_so), (otherwise, if_not) = _guarded(p, xs.parts), _guarded(raw.not_(p), ys.parts)
    found = Applied("Lists.choose", test, xs.keeping(keeps), ys.keeping(keeps), if_so, if_not)
    return settled(found, Both(then, otherwise))


def zip_(xs: LeanSequence, ys: LeanSequence) -> LeanSequence:
    """For two of one shape."""

    def paired(one: Guarded, other: Guarded) -> Guarded:
        if raw.tidy(one.guard) is not raw.tidy(other.guard):
            raise Declined("its proof rests on the order of a sequence")
        return Guarded(raw.and_(one.guard, other.guard), listed(one.element, other.element))

    def of_item(item: Guarded) -> tuple[Argument, ...]:
        (g, h), (x, y) = item.guard.args, item.element.elements
        return g, h, x.expr, y.expr, TIDIER.equal(g, h)

    pairs = _changed(paired, xs.parts, ys.parts)
    in_order = xs.keeping(Keeps.ORDER), ys.keeping(Keeps.ORDER)
    found = Applied("Lists.zip", *in_order, folded("zips_", pairs, of_item))
    return settled(found, _changed(lambda x: Guarded(x.guard.args[0], x.element), pairs))


# Sequences over other sorts

_JOINED = "its proof rests on the distinct members or the subsets of a joined sequence"


def one_loop(xs: LeanSequence) -> tuple[Formula, Guarded] | None:
    """Any member and its item, if the parts are one loop around one item."""
    if isinstance(xs.parts, ForEach):
        with any_member(xs.parts.sort) as member:
            if isinstance(item := xs.parts.at(member), Guarded):
                return member, item
    return None


def distinct(xs: LeanSequence) -> LeanSequence:
    if not (found := one_loop(xs)):
        raise Declined(_JOINED)
    member, (guard, key) = found
    if not isinstance(key, LeanScalar) or key.value.sort in (f.BOOL, f.REAL):
        raise Declined("its proof rests on the order of a sequence")
    sort = key.value.sort
    occurs = raw.fn(member, guard), raw.fn(member, key.value)

    def at(one: Formula) -> Guarded:
        other = f.fresh(member.sort, one, *occurs)
        is_it = raw.and_(raw.at(occurs[0], other), raw.eq(raw.at(occurs[1], other), one))
        return Guarded(raw.exists(other, is_it), sc.known(one))

    known = member.sort, sort, occurs[0], xs.keeping(Keeps.MEMBERS), Each(member, key)
    return settled(Applied("Lists.distinct", *known), ForEach(sort, at))


def subsets(xs: LeanSequence) -> LeanSequence:
    if not (found := one_loop(xs)):
        raise Declined(_JOINED)
    member, (guard, element) = found
    if member.sort not in f.SETS_OF:
        raise Declined("its proof rests on sets of labels")
    whole: Any = xs.parts

    def at(chosen: Formula) -> Guarded:
        has = partial(f.app, f.CONTAINS, chosen)
        parts = ForEach(member.sort, lambda x: Guarded(has(x), whole.at(x).element))
        subset = settled(Applied("Lists.itself", items_of(parts)), parts)
        return Guarded(raw.forall(member, raw.implies(has(member), guard)), subset)

    each = raw.fn(member, guard), over([member], element.expr)
    subsets = Applied("Lists.subsets", member.sort, *each, xs.keeping(Keeps.ORDER))
    return settled(subsets, ForEach(f.SETS_OF[member.sort], at))
