"""The pigeonhole principle for bundles and averages, with the deciding member left to the solver.

Other tactics show something of every member and then add it up. Here a lemma needs no condition: it
says that the sums compare, or else names a member at which the summands do not. So what is known of
that member may take any number of steps, and all stays as written, where an average is one unknown.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, combinations, islice, permutations
from typing import NamedTuple

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import AGENT, RESOURCE, TRUE, ZERO, Formula
from arverify.kernel.rules import functions, logic, sums
from arverify.proving.reasoning import cases, lemmas, strata
from arverify.proving.reasoning.branch import Branch
from arverify.proving.reasoning.clauses import Clauses
from arverify.proving.tactics import outcomes, restating, summands
from arverify.solving.facts import Fact, at_member, by, generalised
from arverify.solving.leaves import follows

_WHO, _WHAT = summands.member_variable(AGENT), summands.member_variable(RESOURCE)
_MOST_BALANCES = 4
"""Every ordered pair of them takes a large query."""
_MOST_BUNDLES = 4
"""Every two of them are compared, in each of those queries."""


class _Balance(NamedTuple):
    """A number for each agent. They add up to 0, unless the exception holds."""

    term: Formula
    fact: Fact | None = None
    exception: Formula = f.FALSE


def applies(branch: Branch) -> bool:
    """Whether the case has sums over bundles, and a named agent who values resources."""
    has_views = any(
        x.is_sum and x.over == RESOURCE and [y.sort for y in x.free].count(AGENT) > 0
        for x in summands.opened_parts(branch.written)
    )
    return has_views and bool(_viewers(branch))


def by_deciding_members(branch: Branch) -> Fact | None:
    """A contradiction from pigeonhole lemmas about bundles and averages, if one is found."""
    facts = _as_viewed(branch)
    parts = summands.opened_parts([x.formula for x in facts])
    counts = (x for x in parts if _is_over(x, AGENT) and f.is_count(x) and not x.free)
    # Each further agent multiplies the instances, so those behind the counts come in last.
    counted = [by(functions.attained, term=count) for count in counts]
    found = _contradiction(branch, facts, parts)
    return _contradiction(branch, [*facts, *counted], parts) if counted and not found else found


def _contradiction(branch: Branch, facts: list[Fact], parts: list[Formula]) -> Fact | None:
    bundles = list(islice(_bundles(parts), _MOST_BUNDLES))
    clauses = Clauses(branch.grounder, branch.budget)
    known = clauses.of([*facts, *_in_normal_form(branch, facts)])
    for more in chain([[]], _with_one_moved(branch, facts)):
        if found := strata.contradiction(branch, [*known, *clauses.of(more)]):
            return found
    shares = list(_shared_out(branch, bundles))
    balances = [_Balance(ZERO), *islice((*_averaged(branch, parts), *shares), _MOST_BALANCES)]
    pairs = sorted(permutations(balances, 2), key=lambda pair: sum(x in shares for x in pair))
    compared = [
        x for pair in _rivals(bundles, parts) for x in clauses.of_fact(_compared(branch, *pair))
    ]
    for pair in pairs:
        has_bundles = any(x in shares for x in pair)
        more = [*compared * has_bundles, *clauses.of([_someone_exceeds(branch, *pair)])]
        if found := strata.contradiction(branch, [*known, *more]):
            return found
    return None


def _viewers(branch: Branch) -> list[Formula]:
    """The named agents who have numbers of their own for the resources."""
    parts = f.subformulas(*branch.written)
    first = (x.operands[0] for x in parts if x.is_app and x.sort == f.REAL and x.operands[1:])
    return list(dict.fromkeys(x for x in first if x.sort == AGENT and not (x.loose or x.free)))


def _as_viewed(branch: Branch) -> list[Fact]:
    """The facts, with each `forall` over the agents who value replaced by its named instances."""
    viewers, facts = _viewers(branch), list[Fact]()
    for fact in branch.stated:
        universal = fact.formula
        if universal.is_forall and universal.over == AGENT:
            agent, body = f.opened(universal)
            if any(
                (x.op, x.sort, x.operands[:1]) == (ops.APP, f.REAL, (agent,))
                for x in f.subformulas(body)
            ):
                facts += (at_member(fact, x) for x in viewers)
                continue
        facts.append(fact)
    return cases.propagated(facts)


def _is_over(term: Formula, sort: str) -> bool:
    return term.is_sum and term.over == sort and not f.is_size(term)


def _bundles(parts: list[Formula]) -> Iterator[Formula]:
    """The sums over the resources that some agent has, with _WHO for that agent."""
    found: dict[Formula, None] = {}
    for whole in (
        x for x in parts if _is_over(x, RESOURCE) and {y.sort for y in x.free} <= {AGENT}
    ):
        guard, body = f.guard_and_body(f.body_at(whole, _WHAT))
        holders = [x for x in guard.args if x.sort == AGENT and _WHAT not in x.free]
        if len(holders) == 1 and body.free == {_WHAT}:
            anyones = f.rebuilt(guard, (_WHO if x is holders[0] else x for x in guard.args))
            found[f.sum_(_WHAT, f.where(anyones, body))] = None
    return (x for x in found if x.free == {_WHO})


def _amount(whole: Formula) -> Formula:
    return f.guard_and_body(f.body_at(whole, _WHAT))[1]


def _rivals(bundles: list[Formula], parts: list[Formula]) -> Iterator[tuple[Formula, Formula]]:
    """Ordered pairs of sums: each bundle with 0, with named bundles and with the agent's others."""
    named = [
        x
        for x in parts
        if _is_over(x, RESOURCE)
        and not x.free
        and f.guard_and_body(f.body_at(x, _WHAT))[0] is not TRUE
    ]
    pairs = [*((x, y) for x in bundles for y in named), *combinations(bundles, 2)]
    for one, other in [
        *((x, ZERO) for x in bundles),
        *(x for x in pairs if _amount(x[0]) is _amount(x[1])),
    ]:
        yield from ((one, other), (other, one))


def _identity(branch: Branch, statement: Formula) -> Fact:
    """The statement as a fact. Algebra alone must make it true."""
    return branch.grounder.simplifier.restated(follows(TRUE, [], branch.budget), statement)


def _unless_someone_fails(
    summand: Formula, variable: Formula, *some: Formula
) -> tuple[Formula, list[Fact]]:
    """The summand at a member where it is negative, if there is one; and the rules that say so."""
    premise = f.forall(variable, f.le(ZERO, summand))
    bound = by(sums.nonnegative_sum, summand=summand, variable=variable, some=some)
    if not premise.is_forall or f.is_nonnegative(summand):
        return ZERO, [bound]
    failure = by(logic.witness, universal=premise, form=logic.AS_WRITTEN)
    return f.substitute(summand, {variable: logic.witness_of(premise)}), [bound, failure]


def _compared(branch: Branch, small: Formula, large: Formula) -> Fact:
    """`small <= large`, or else some resource adds more to `small` than to `large`."""
    difference = f.sub(*(ZERO if x is ZERO else f.body_at(x, _WHAT) for x in (large, small)))
    at_someone, facts = _unless_someone_fails(difference, _WHAT)
    linear = _identity(branch, f.eq(f.sum_(_WHAT, difference), f.sub(large, small)))
    statement = f.or_(f.le(small, large), f.lt(at_someone, ZERO))
    return generalised(follows(statement, [*facts, linear], branch.budget))


def _shared_out(branch: Branch, bundles: list[Formula]) -> Iterator[_Balance]:
    """Each bundle minus the equal share, if each resource is in exactly one bundle."""
    for bundle in bundles:
        summand, amount = f.body_at(bundle, _WHAT), _amount(bundle)
        difference = f.sub(f.sum_(_WHO, summand), amount)
        if each := branch.holds_simplified(f.eq(difference, ZERO)):
            summed = lemmas.summed_equation(branch, generalised(each), difference, _WHAT)
            swapped = by(sums.swap, summand=summand, outer=_WHO, inner=_WHAT)
            term = f.sub(bundle, f.div(f.sum_(_WHAT, amount), f.size(AGENT)))
            yield _Balance(term, branch.surely(f.eq(f.sum_(_WHO, term), ZERO), summed, swapped))


def _averaged(branch: Branch, parts: list[Formula]) -> Iterator[_Balance]:
    """Each averaged term minus its average."""
    for whole in (x for x in parts if _is_over(x, AGENT) and not x.free and not f.is_count(x)):
        guard, body = f.guard_and_body(f.body_at(whole, _WHO))
        count = f.sum_(_WHO, f.indicator(guard))
        if (average := f.div(whole, count)) in parts:
            term, is_empty = f.where(guard, f.sub(body, average)), f.eq(count, ZERO)
            yield _Balance(
                term, branch.surely(f.or_(is_empty, f.eq(f.sum_(_WHO, term), ZERO))), is_empty
            )


def _someone_exceeds(branch: Branch, one: _Balance, other: _Balance) -> Fact:
    """If one is below the other for anyone, it is above it for someone."""
    difference = f.sub(other.term, one.term)
    at_someone, facts = _unless_someone_fails(difference, _WHO, _WHO)
    totals = [f.sum_(_WHO, x) for x in (difference, other.term, one.term)]
    facts += [
        _identity(branch, f.eq(totals[0], f.sub(*totals[1:]))),
        *filter(None, (one.fact, other.fact)),
    ]
    statement = f.or_(
        one.exception, other.exception, f.le(difference, ZERO), f.lt(at_someone, ZERO)
    )
    return generalised(follows(statement, facts, branch.budget))


def _with_one_moved(branch: Branch, facts: list[Fact]) -> Iterator[list[Fact]]:
    """Instances of the facts about all allocations, at those where a named resource is moved."""
    viewed = Branch(branch.grounder, branch.budget, facts)
    for fact in (x for x in facts if any(y.data == f.ALLOCATION for y in f.subformulas(x.formula))):
        if viewed.named_members(RESOURCE) and fact.formula.is_forall:
            is_of_agents = fact.formula.over == AGENT
            others = [x for x in facts if x is not fact]
            stated = [*others, *(restating.at_named(viewed, fact) if is_of_agents else [fact])]
            built = outcomes.added(
                Branch(branch.grounder, branch.budget, stated), outcomes.one_moved
            )
            yield from ([x, *_in_normal_form(branch, [x])] for x in built[len(stated) :])


def _in_normal_form(branch: Branch, facts: list[Fact]) -> Iterator[Fact]:
    """That each sum over resources equals its normal form, which sets a moved resource apart."""
    for whole in summands.opened_parts([x.formula for x in facts]):
        if (
            _is_over(whole, RESOURCE)
            and (plain := branch.grounder.algebra.canonical(whole)) is not whole
        ):
            yield generalised(_identity(branch, f.eq(whole, plain)))
