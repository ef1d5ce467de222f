"""Allocations built from those at hand, as instances of what holds of all allocations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, islice, product

from arverify.formulas import formula as f
from arverify.formulas.formula import AGENT, ALLOCATION, RESOURCE, Formula
from arverify.kernel.rejection import Rejected
from arverify.kernel.rules import functions, logic
from arverify.proving.reasoning.branch import Branch
from arverify.proving.tactics import summands
from arverify.solving.facts import Fact, by, generalised

_WHO, _WHAT = f.var(AGENT, "who"), f.var(RESOURCE, "what")
_MOST_BUILT = 6
"""Each adds a copy of every fact about allocations, with sums of its own."""

Variation = Callable[[Branch, Formula], Iterable[Formula]]
"""Gives the relations that come of one. They may have variables, which stand for anyone."""


def unchanged(_: Branch, relation: Formula) -> Iterator[Formula]:
    """The relation itself."""
    yield relation


def one_moved(branch: Branch, relation: Formula) -> Iterator[Formula]:
    """The relation with one resource given to one agent."""
    for moved, taker in product(_choices(branch, RESOURCE), _choices(branch, AGENT)):
        yield f.ite(f.eq(_WHAT, moved), f.eq(_WHO, taker), relation)


def bundles_exchanged(branch: Branch, relation: Formula) -> Iterator[Formula]:
    """The relation with the bundles of two agents exchanged."""
    for one, other in combinations(_choices(branch, AGENT, 2), 2):
        taken, given = (f.substitute(relation, {_WHO: x}) for x in (other, one))
        yield f.ite(f.eq(_WHO, one), taken, f.ite(f.eq(_WHO, other), given, relation))


def _choices(branch: Branch, sort: str, least: int = 1) -> list[Formula]:
    """The members that the facts name, with variables if those are too few."""
    named = [x for x in branch.named_members(sort) if not x.operands]
    return named + [f.var(sort, f"{sort} {i}") for i in range(least - len(named))]


def added(branch: Branch, change: Variation) -> list[Fact]:
    """The facts, and the instances of each `forall` over allocations at the changed relations.

    Gives nothing if no changed relation can be shown to be an allocation.
    """
    parts = summands.opened_parts(branch.written)
    maxima = [x for x in parts if x.is_max and x.over == ALLOCATION]
    bounds = [by(functions.definition, term=x) for x in maxima]
    parts += (x for bound in bounds for x in f.conjuncts(bound.formula))
    universals = [x for x in parts if x.is_forall and x.over == ALLOCATION]
    found = []
    bases = _at_hand(branch, parts, change is not unchanged) if universals else ()
    for relation in islice((x for base in bases for x in change(branch, base)), _MOST_BUILT):
        is_allocation = f.forall(_WHAT, f.eq(f.sum_(_WHO, f.indicator(relation)), f.ONE))
        if (shown := branch.holds_for_all(is_allocation)) is None:
            continue
        for universal in universals:
            try:
                instance = by(
                    logic.allocation,
                    universal=universal,
                    relation=relation,
                    agent=_WHO,
                    resource=_WHAT,
                )
            except Rejected:
                continue
            truths = [shown, *(x for x in (*bounds, *branch.stated) if x.formula is universal)]
            found.append(generalised(by(logic.deduce, known=instance, truths=truths)))
    return [*branch.stated, *found] if found else []


def _at_hand(branch: Branch, parts: list[Formula], with_named: bool) -> Iterator[Formula]:
    """The relations between `_WHO` and `_WHAT` that occur, such as `receives` or an allocation."""
    pairs = (x for x in parts if x.is_app and [y.sort for y in x.operands] == [AGENT, RESOURCE])
    for relation in dict.fromkeys(x.head for x in pairs if x.sort == f.BOOL):
        yield relation.at(_WHO, _WHAT)
    holders = (x for x in parts if x.sort == AGENT and [y.sort for y in x.operands] == [RESOURCE])
    for holder in dict.fromkeys(x.head for x in holders if x.is_app):
        yield f.eq(_WHO, holder.at(_WHAT))
    for outcome in branch.named_members(ALLOCATION)[:1] if with_named else ():
        yield f.eq(_WHO, f.app(f.OWNER, outcome, _WHAT))
