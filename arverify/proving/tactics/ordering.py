"""Arguments from an order: ranks, running totals, and the least counterexample."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, permutations, product

from arverify.formulas import formula as f
from arverify.formulas import polynomials as p
from arverify.formulas.formula import ONE, TRUE, ZERO, Formula
from arverify.kernel.rules import order
from arverify.proving.reasoning import lemmas
from arverify.proving.reasoning.branch import Branch, Tactic
from arverify.proving.reasoning.clauses import clauses_of
from arverify.proving.tactics import summands
from arverify.proving.tactics.slopes import slope
from arverify.solving.facts import Fact, by

_MOST_VALUES = 8
"""Lists of falling values. Each takes several quantified side conditions."""
_MOST_SCORES = 3
"""By which to pick the least. Each takes two tries of the whole rule."""
_MOST_GUARDS = 3
"""Failing statements, for each of which all those scores are tried."""


def _literals(branch: Branch) -> list[tuple[Formula, ...]]:
    return [f.disjuncts(x.formula) for x in clauses_of(branch.stated, branch.budget)]


def _about(variable: Formula, term: Formula) -> tuple[Formula, Formula]:
    """The usual variable of the sort, and the term with that in place of `variable`."""
    usual = summands.member_variable(variable.sort)
    return usual, f.substitute(term, {variable: usual})


def is_same_function(one: Formula, other: Formula) -> bool:
    """Whether they are one attribute, or one kind of position, of perhaps different members."""
    is_of_one = one.is_position or (one.is_app and len(one.operands) == 1)
    return is_of_one and (one.op, one.data, one.args[:-1]) == (
        other.op,
        other.data,
        other.args[:-1],
    )


def ranks(branch: Branch) -> Iterator[tuple[Formula, Formula, Fact]]:
    """For each whole term that is one-to-one onto a range: it, its count, and their equation."""
    literals = [f.atom_of(x) for clause in _literals(branch) for x in clause]
    bounds = [(x, y) for test in literals if test.is_lt for x, y in permutations(test.args)]
    for test in (x for x in literals if x.is_eq and len(x.free) == 2):
        value = test.args[0]
        is_rank = is_same_function(value, value) and value.free == {value.args[-1]}
        if not is_rank or not f.is_whole(value):
            continue
        ends = [y for x, y in bounds if is_same_function(x, value) and not y.free and f.is_whole(y)]
        member, value = _about(value.args[-1], value)
        for low, high in permutations(dict.fromkeys([*ends, ZERO]), 2):
            yield from _rank(branch, value, member, low, high)


def _rank(
    branch: Branch, value: Formula, member: Formula, low: Formula, high: Formula
) -> Iterator[tuple[Formula, Formula, Fact]]:
    """The same for one term and range, by the pigeonhole principle on both sides of a member."""
    other = summands.unused_variable(member.sort, member)
    theirs = f.substitute(value, {member: other})
    for top in (high, f.sub(high, ONE)):
        if not branch.holds(f.and_(f.le(low, value), f.le(value, top))):
            continue
        up_to = f.le(theirs, value)
        ranges = ((up_to, low, value), (f.not_(up_to), f.add(value, ONE), top), (TRUE, low, top))
        room = [
            by(order.pigeonhole, value=theirs, guard=guard, variable=other, low=x, high=y)
            for guard, x, y in ranges
        ]
        branch.learn(room[-1])
        count = f.add(low, f.MINUS_ONE, f.sum_(other, f.indicator(up_to)))
        if equation := branch.holds_simplified(f.eq(value, count), room[:-1]):
            yield value, count, equation


def by_parts(branch: Branch) -> None:
    """Summation by parts: from bounds on all running totals of w, learn one on `sum(w * v)`."""
    for sort in summands.summed_sorts(branch):
        level, variable = (summands.member_variable(sort, number) for number in (1, 0))
        for test in branch.comparisons_at(level):
            weights = _running_weights(branch, summands.difference(branch.algebra, test), variable)
            if not weights or not summands.first_time(
                branch, "by parts", level, weights[next(iter(weights))]
            ):
                continue
            keys, amounts = list(weights), list(map(p.to_formula, weights.values()))
            for values in islice(_falling(branch, variable, keys, amounts), _MOST_VALUES):
                for signed in (amounts, list(map(f.neg, amounts))):
                    rule = by(
                        order.by_parts, variable=variable, keys=keys, weights=signed, values=values
                    )
                    lemmas.where_it_applies(branch, rule)


def _running_weights(
    branch: Branch, polynomial: p.Polynomial, variable: Formula
) -> dict[Formula, p.Polynomial]:
    """Each key k with its weight w, if the polynomial has sums of `w(x) if k(x) < level`."""
    weights: dict[Formula, p.Polynomial] = {}
    for term, coefficient in polynomial.items():
        inner = (
            x for opened in summands.opened(term, variable) for x in branch.algebra.expand(opened)
        )
        for factors in inner:
            tests = [x for x, _ in factors if x.is_lt and len(x.free) == 2]
            rest = tuple(pair for pair in factors if pair[0] not in tests)
            if len(tests) == 1 and p.term_formula(rest).free <= {variable}:
                below, above = tests[0].args
                key = above if above.free == {variable} else f.neg(below)
                weights[key] = p.plus(weights.get(key, {}), {rest: coefficient})
    return {key: weight for key, weight in weights.items() if weight and key.free == {variable}}


def _falling(
    branch: Branch, variable: Formula, keys: Sequence[Formula], weights: Sequence[Formula]
) -> Iterator[list[Formula]]:
    """Lists of terms, one for each key, that occur in the claim and fall as the keys rise."""
    summed = [x for v, x in summands.outermost_sums(branch.written) if v is variable]
    amounts = [x for x in f.subformulas(*weights, *keys) if x.is_app and x.free]
    if len(keys) == 1:
        slopes = [slope(summand, x) for summand in summed for x in amounts if x.sort == f.REAL]
        guesses = [[x] for x in (*slopes, *amounts, *keys) if x.sort == f.REAL]
    else:
        atoms = [next(x for x in f.subformulas(key) if x.is_app and x.free) for key in keys]
        guesses = [[f.substitute(x, {old: new}) for new in atoms] for x in summed for old in atoms]
    other = summands.unused_variable(variable.sort, variable)
    for guess, sign in product(dict.fromkeys(map(tuple, guesses)), (ONE, f.MINUS_ONE)):
        values = [f.mul(sign, x) for x in guess]
        key, value = (f.substitute(x[-1], {variable: other}) for x in (keys, values))
        falls = f.implies(f.le(keys[0], key), f.le(value, values[0]))
        if variable in values[0].free and branch.holds_simplified(falls):
            yield values


def least_counterexamples(branch: Branch) -> Iterator[Tactic]:
    """Tactics that each name, of those for whom a universal fails, one with an extreme score."""
    parts = summands.opened_parts(branch.assumptions)
    failures = [
        x.data.about[0] for x in parts if x.is_app and x.data.name == "witness" and not x.args
    ]
    for universal in islice(failures, _MOST_GUARDS):
        variable = summands.member_variable(universal.over)
        guard = f.not_(f.body_at(universal, variable))
        compared = (side for x in parts if x.is_lt and len(x.free) > 1 for side in x.args)
        own = (x for x in compared if [y.sort for y in x.free] == [variable.sort])
        scores = dict.fromkeys(f.substitute(x, dict.fromkeys(x.free, variable)) for x in own)
        for score, sign in product(islice(scores, _MOST_SCORES), (f.MINUS_ONE, ONE)):
            signed = f.mul(sign, score)
            yield partial(lemmas.extreme_is_attained, score=signed, variable=variable, guard=guard)
