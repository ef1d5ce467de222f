"""Allocations built from those at hand, as instances of what holds of all allocations."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import AGENT, ALLOCATION, RESOURCE, Formula
from arverify.kernel.rejection import Rejected
from arverify.kernel.rules import functions, logic
from arverify.proving.reasoning.branch import Branch
from arverify.proving.solving.facts import Fact, by, generalised
from arverify.proving.tactics import summands

_WHO, _WHAT = f.var(AGENT, "who"), f.var(RESOURCE, "what")
_TAKER, _GIVER, _MOVED = f.var(AGENT, "i"), f.var(AGENT, "j"), f.var(RESOURCE, "x")
Change = Callable[[Formula], Formula]


def unchanged(relation: Formula) -> Formula:
    return relation


def one_moved(relation: Formula) -> Formula:
    return f.ite(f.eq(_WHAT, _MOVED), f.eq(_WHO, _TAKER), relation)


def bundles_exchanged(relation: Formula) -> Formula:
    taken, given = (f.substitute(relation, {_WHO: x}) for x in (_GIVER, _TAKER))
    return f.ite(f.eq(_WHO, _TAKER), taken, f.ite(f.eq(_WHO, _GIVER), given, relation))


def added(branch: Branch, change: Change) -> list[Fact]:
    """The facts with those instances, for any agents and resource that the change involves."""
    parts = summands.opened_parts(branch.written)
    maxima = [x for x in parts if x.op == "max" and x.args[0].data == ALLOCATION]
    bounds = [by(functions.definition, term=x) for x in maxima]
    parts += (x for bound in bounds for x in f.conjuncts(bound.formula))
    universals = [x for x in parts if x.op == "forall" and x.args[0].data == ALLOCATION]
    found = []
    for base in _at_hand(branch, parts, change is not unchanged) if universals else ():
        relation = change(base)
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
    pairs = (x for x in parts if x.op == "app" and [y.sort for y in x.args] == [AGENT, RESOURCE])
    for symbol in dict.fromkeys(x.data for x in pairs if x.sort == f.BOOL):
        yield f.app(symbol, _WHO, _WHAT)
    for outcome in branch.named_members(ALLOCATION)[:1] if with_named else ():
        yield f.eq(_WHO, f.app(f.OWNER, outcome, _WHAT))
