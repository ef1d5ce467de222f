"""The operations that go by position: `sort`, `take`, `drop`, `at`, `range`, `zip` and `median`.

They take a sequence that is one loop around one item. Its order is that of a rank, as in the
normal form.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import ONE, TRUE, ZERO, Declined, Formula
from arverify.formulas.normal_form import formula_values as s
from arverify.formulas.normal_form.positions import counted_to
from arverify.lean import aggregates, axioms, raw
from arverify.lean import exprs as ex
from arverify.lean import scalars as sc
from arverify.lean import sequences as seq
from arverify.lean.exprs import Expr
from arverify.lean.facts import WHOLE, LeanFact, assumed, domain_of, lemma, listed_once, over
from arverify.lean.lemmas import Applied, Each, LeanEvidence, Part, law
from arverify.lean.links import TIDIER
from arverify.lean.rules import definition
from arverify.lean.scalars import LeanScalar
from arverify.lean.sequences import Both, ForEach, Guarded, Keeps, LeanFunction, LeanSequence, Value

_MOST_LISTED = 50
"""Numbers of a range that are written one by one."""
_ITSELF = LeanFunction.of(lambda x: x, lambda x: x)


@dataclass(frozen=True)
class _Loop(LeanEvidence):
    """The proof says that the sequence is `Ranked`. The guard and the rank are each a `fn`."""

    sort: str
    expr: Expr
    defined: Formula
    guard: Formula
    rank: Formula
    element: Callable[[Formula], Value]
    proof: Expr

    @property
    def says(self) -> tuple[Part, ...]:
        with seq.any_member(self.sort) as member:
            elements = ex.closed(over([member], self.element(member).expr))
        return self.sort, self.expr, self.defined, self.guard, self.rank, elements

    def by(self, name: str, *arguments: Any) -> _Loop:
        """What a lemma makes of it. Where that changes the elements, they must be replaced."""
        return _ranked(Applied(f"Ranked.{name}", self, *arguments), self.element)

    def at_each(self, function: LeanFunction) -> Each:
        with seq.any_member(self.sort) as member:
            return Each(member, function.call(self.element(member)))

    def narrowed(self, test: Callable[[Formula], Formula]) -> Formula:
        """The guard, with one more test of the member."""
        with seq.any_member(self.sort) as member:
            return raw.fn(member, raw.and_(raw.at(self.guard, member), test(member)))

    def places(self) -> Applied:
        """After a sort, the rank is the position already, or else its negative."""
        member = f.fresh(self.sort, self.guard, self.rank)
        rank = raw.at(self.rank, member)
        for name, own in (("itself", rank), ("reversed", f.neg(rank))):
            if own.is_position and own.args[0] is self.guard and own.args[-1] is member:
                return Applied(f"Places.{name}", self.sort, *own.args[:-1])
        return Applied("Places.by_rank", self.sort, self.guard, self.rank)


def _ranked(found: Applied, element: Callable[[Formula], Value]) -> _Loop:
    sort, expr, defined, guard, rank = found.concluded(5)
    return _Loop(sort, expr, defined, guard, rank, element, found.proof)


@dataclass(frozen=True)
class _Reordered(LeanSequence):
    """Its parts keep only the counts, and the loop has the order."""

    loop: _Loop


@dataclass(frozen=True)
class _Range(LeanSequence):
    argument: LeanScalar
    end: Formula
    """How long it is."""


def _one_loop(xs: LeanSequence) -> tuple[Formula, Guarded]:
    if not (found := seq.one_loop(xs)):
        raise Declined(
            "its proof rests on the order of pairs, of a listed or joined sequence, or at one size"
        )
    return found


def _from_lists(name: str, xs: LeanSequence, *arguments: Any) -> _Loop:
    """By a lemma about a sequence that `Lists` one loop."""
    parts: Value = xs.parts
    member, (guard, element) = _one_loop(xs)
    loop = {"g": raw.fn(member, guard), "x": ex.closed(over([member], element.expr))}
    ranked = Applied(f"Ranked.{name}", member.sort, xs, *arguments, **loop)
    return _ranked(ranked, lambda x: parts.at(x).element)


def _loop_of(xs: LeanSequence) -> _Loop:
    if isinstance(xs, _Reordered):
        return xs.loop
    return _settled(_from_lists("of_lists", xs.keeping(Keeps.ORDER))).loop


def _settled(old: _Loop, guard: Formula | None = None, place: Formula | None = None) -> _Reordered:
    """In tidy formulas; and with a guard that is the same, since a place lies in its bounds."""
    defined, guard, rank = map(raw.tidy, (old.defined, guard or old.guard, old.rank))
    member = f.fresh(old.sort, old.guard, old.rank)
    bounds = _bounds(raw.at(place, member)) if place else []
    same = (
        TIDIER.equal(raw.at(x, member), raw.at(y, member), *bounds).for_all(member)
        for x, y in ((old.guard, guard), (old.rank, rank))
    )
    new = old.by("change", defined, guard, rank, TIDIER.equal(old.defined, defined), *same)
    new = replace(new, element=cache(old.element), proof=ex.closed(new.proof))
    parts = ForEach(new.sort, lambda x: Guarded(raw.at(guard, x), new.element(x)))
    lists = ex.closed(Applied("Ranked.lists", new).proof)
    return _Reordered(new.expr, defined, parts, Keeps.COUNTS, lists, new)


def _bounds(formula: Formula) -> list[LeanFact]:
    """Those of each position in it."""
    parts = f.subformulas(formula, under_binders=False)
    return [fact for x in parts if x.is_position for fact in axioms.of_a_position(x)]


# These keep an order that the parts have lost.


def map_(xs: LeanSequence, function: LeanFunction) -> LeanSequence:
    if not isinstance(xs, _Reordered):
        return seq.map_(xs, function)
    mapped = xs.loop.by("map", function.expr)
    return _settled(replace(mapped, element=lambda x: function.call(xs.loop.element(x))))


def filter_(xs: LeanSequence, test: LeanFunction) -> LeanSequence:
    if not isinstance(xs, _Reordered):
        return seq.filter_(xs, test)
    return _settled(xs.loop.by("filter", test.expr, xs.loop.at_each(test)))


def reverse(xs: LeanSequence) -> LeanSequence:
    if isinstance(xs, _Reordered) or (xs.keeps is Keeps.ORDER and seq.one_loop(xs)):
        return _settled(_loop_of(xs).by("reverse"))
    return seq.settled(Applied("Lists.reverse", xs.keeping(Keeps.COUNTS)), xs.parts)


# Positions


def sort(xs: LeanSequence, key: LeanFunction | None = None) -> LeanSequence:
    """Equal numbers cannot be told apart, so only a sort by a key needs the order before it."""
    total = aggregates.total("sum", seq.map_(xs, key or _ITSELF))
    if key:
        loop = _loop_of(xs)
        return _settled(loop.by("sortBy", key.expr, total, loop.at_each(key)))
    member, item = _one_loop(xs)
    return _settled(
        _from_lists("sort", xs.keeping(Keeps.COUNTS), total, Each(member, item.element))
    )


def sliced(name: str, xs: LeanSequence, k: LeanScalar) -> LeanSequence:
    """`take` or `drop`."""
    loop = _loop_of(xs)
    return _settled(loop.by(name, loop.places(), k))


def _best(loop: _Loop, guard: Formula, score: Formula) -> LeanScalar:
    """The element at the member who meets a guard with the greatest score."""
    x = loop.element(f.make(ops.BEST, loop.sort, (guard, score)))
    if not isinstance(x, LeanScalar):
        raise Declined("its proof takes a tuple or a sequence by its position")
    return x


def first(xs: LeanSequence) -> LeanScalar:
    loop = _loop_of(xs)
    x = _best(loop, loop.guard, loop.by("reverse").rank)
    return sc.derived("Ranked.first", loop, x).settled()


def at(xs: LeanSequence, i: LeanScalar) -> LeanScalar:
    loop, u = _loop_of(xs), i.value
    places = loop.places()
    is_there = loop.narrowed(lambda x: raw.eq(raw.at(places.says[-1], x), u))
    x = _best(loop, is_there, raw.fn(f.var(loop.sort, 0), ZERO))
    found = sc.derived("Ranked.at'", loop, places, i, x)
    if not f.is_whole(u):
        return found.settled()
    bounds = raw.le(ZERO, u), raw.lt(u, raw.how_many(loop.guard))
    simpler = raw.tidy(raw.and_(loop.defined, i.defined, *bounds, x.defined))
    is_whole = law("floor_of_whole", u, axioms.is_whole(u))
    return found.settled(s.Scalar(raw.tidy(x.value), simpler), is_whole)


def _as_numbers(loop: _Loop) -> _Reordered:
    """Where a sorted sequence is defined, so is each of its elements."""
    each, member = loop.at_each(_ITSELF), f.var(loop.sort, "any")
    _, is_defined, (numbers,) = each.says
    is_one = raw.implies(raw.at(loop.guard, member), raw.at(is_defined, member))
    new = loop.by(
        "numbers", each, TIDIER.shown(raw.implies(loop.defined, raw.forall(member, is_one)))
    )
    return _settled(replace(new, element=lambda x: sc.known(raw.at(numbers, x))))


def median(xs: LeanSequence) -> LeanScalar:
    ordered, one, two = _as_numbers(_loop_of(sort(xs))), sc.whole(1), sc.whole(2)
    length = aggregates.total(
        "sum", seq.map_(xs, LeanFunction.of(lambda _: one.expr, lambda _: one))
    )
    ends = sc.operation("sub", length, one), length
    middle = (at(ordered, sc.operation("floor", sc.operation("div", x, two))) for x in ends)
    mean = sc.operation("div", sc.operation("add", *middle), two)
    has_one = law("Count.positive", ordered.loop.sort, ordered.loop.guard)
    defined = raw.tidy(raw.and_(has_one.formula.args[1], ordered.defined))
    return mean.settled(s.Scalar(mean.value, defined), has_one)


def range_(k: LeanScalar) -> LeanSequence:
    """The positions of some sort's members, and then a few more, as far as they are below."""
    formal = counted_to(raw.tidy(k.value))
    sorts = [x.variable.sort for x in formal.parts if isinstance(x, s.Loop)]
    more, end = sum(isinstance(x, s.Item) for x in formal.parts), formal.end
    if end is None or more > _MOST_LISTED or len(sorts) + more < len(formal.parts):
        raise Declined("its proof has a `range` that is long, or not plainly bounded by a count")
    i, count = f.fresh(f.REAL, k.value), f.size(sorts[0]) if sorts else ZERO
    guard = raw.fn(i, TRUE if end is f.add(count, f.number(more)) else raw.lt(i, end))

    def item(number: Formula) -> Guarded:
        return Guarded(raw.at(guard, number), sc.known(number).settled())

    parts: seq.Parts = None
    naturals = lemma("Naturals.nothing", guard)
    if sorts:
        x = f.var(sorts[0], 0)
        place = raw.fn(x, f.position(x, TRUE, f.index(x)))
        parts = ForEach(x.sort, cache(lambda member: item(raw.at(place, member))))
        naturals = lemma("Naturals.everyone", guard, domain_of(x.sort), listed_once(x.sort))
    for _ in range(more):
        naturals = lemma("Naturals.next", guard, seq.items_of(parts), count, naturals)
        parts, count = Both(parts, item(count)), raw.add(count, ONE)
    same = _for_naturals(i, raw.and_(raw.lt(i, count), raw.at(guard, i)), raw.lt(i, k.value))
    found = Applied("Lists.range", k, guard, seq.items_of(parts), count, naturals, same)
    return _Range(found.says[1], k.defined, parts, Keeps.ORDER, ex.closed(found.proof), k, end)


def _for_naturals(i: Formula, one: Formula, other: Formula) -> Expr:
    """That two conditions are the same wherever the variable is a natural number."""
    natural = assumed(raw.app(WHOLE, i)), assumed(raw.le(ZERO, i))
    counts = filter(f.is_count, f.subformulas(other, under_binders=False))
    bounds = [*(fact for x in counts for fact in definition(x)), *_bounds(other)]
    same = TIDIER.equal(one, other, *natural, *bounds)
    return over([i], ex.function([x.proof for x in natural], same.proof))


def zip_(xs: LeanSequence, ys: LeanSequence) -> LeanSequence:
    if isinstance(xs, _Range):
        return _beside("range_zip", xs, _loop_of(ys), seq.listed)
    if isinstance(ys, _Range):
        return _beside("zip_range", ys, _loop_of(xs), lambda i, x: seq.listed(x, i))
    if not (isinstance(xs, _Reordered) or isinstance(ys, _Reordered)):
        return seq.zip_(xs, ys)
    left, right = _loop_of(xs), _loop_of(ys)
    if (left.guard, left.rank) != (right.guard, right.rank):
        return _by_places(left, right)
    both = left.by("zip_alike", right)
    return _settled(replace(both, element=lambda x: seq.listed(left.element(x), right.element(x))))


def _by_places(left: _Loop, right: _Loop) -> LeanSequence:
    """Of all pairs of members, those that are at one place."""
    own, others = left.places(), right.places()

    def paired(a: Formula, b: Formula) -> Guarded:
        is_level = raw.eq(raw.at(own.says[-1], a), raw.at(others.says[-1], b))
        guard = raw.and_(raw.at(left.guard, a), raw.at(right.guard, b), is_level)
        return Guarded(guard, seq.listed(left.element(a), right.element(b)))

    parts = ForEach(left.sort, lambda a: ForEach(right.sort, lambda b: paired(a, b)))
    return seq.settled(Applied("Ranked.zip", left, own, right, others), parts)


def _beside(name: str, numbers: _Range, loop: _Loop, pair: Callable[..., Value]) -> LeanSequence:
    """Beside a `range`, each element is paired with its own place."""
    places, guard = loop.places(), loop.guard
    place = places.says[-1]

    def numbered(member: Formula) -> Value:
        return pair(sc.known(raw.at(place, member)).settled(), loop.element(member))

    if numbers.end is not raw.tidy(raw.how_many(guard)):
        guard = loop.narrowed(lambda x: raw.lt(raw.at(place, x), numbers.end))
    cut = loop.by(name, places, numbers.argument)
    return _settled(replace(cut, element=numbered), guard, place)
