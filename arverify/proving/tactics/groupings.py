"""The keys by which the facts group members into classes."""

from collections.abc import Iterable, Iterator

from arverify.formulas import formula as f
from arverify.formulas.formula import Formula
from arverify.formulas.polynomials import Monomial
from arverify.kernel.smtlib import Query
from arverify.proving.reasoning.branch import Branch
from arverify.proving.tactics import summands

_MOST_GROUPINGS = 3
"""By score, by group, and by both."""


def keys(branch: Branch, variable: Formula) -> list[tuple[Formula, ...]]:
    """The tuples of terms k for which the facts have a sum over those y with `k(y) == k(x)`."""
    peer = summands.unused_variable(variable.sort, variable)
    found: dict[tuple[Formula, ...], None] = {}
    inside = [f.body_at(x, variable) for x in branch.sums(variable.sort)]
    for formula in (*branch.instances_at(variable), *inside):
        conditions = [
            [x for x, _ in summands.summand_of(branch.algebra, whole, peer) if x.sort == f.BOOL]
            for whole in Query((formula,)).atoms
            if whole.is_sum and whole.over == variable.sort and whole.free
        ]
        shared = [x for x in conditions[0] if all(x in y for y in conditions)] if conditions else []
        own = [x for test in shared for x in key_of(test, variable, peer)]
        if own:
            guards = [f.substitute(x, {peer: variable}) for x in shared if x.free == {peer}]
            found[tuple(sorted({*own, *guards}, key=f.order))] = None
    return list(found)[:_MOST_GROUPINGS]


def key_of(test: Formula, variable: Formula, peer: Formula) -> Iterator[Formula]:
    """`k(variable)`, if the test is `k(variable) == k(peer)`."""
    for own, theirs in (test.args, test.args[::-1]) if test.is_eq else ():
        if own.free == {variable} and f.substitute(own, {variable: peer}) is theirs:
            yield own


def label_keys(formulas: Iterable[Formula]) -> list[f.Head]:
    """The attributes whose labels some sum runs over."""
    labels = (x for x in f.subformulas(*formulas) if x.is_app and x.sort == f.LABEL and x.loose)
    return sorted({x.head for x in labels if [y.sort for y in x.operands] == [f.AGENT]}, key=str)


def in_group(summand: Formula, agent: Formula, key: f.Head, label: Formula) -> Formula:
    return f.sum_(agent, f.where(f.eq(key.at(agent), label), summand))


def by_group(branch: Branch, terms: list[Monomial], label: Formula) -> list[Formula]:
    """For each term, summands over labels: its sum over agents, cut down to one label's group."""
    agent = summands.member_variable(f.AGENT)
    return [
        branch.algebra.canonical(in_group(summand, agent, key, label))
        for key in label_keys(atom for term in terms for atom, _ in term)
        for term in terms
        for summand in summands.opened(term, agent)
    ]
