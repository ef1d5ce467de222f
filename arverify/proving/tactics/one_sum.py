"""Reading `l <= r` between sums as `sum(f) >= 0`, over members or tuples, and giving f a sign."""

from collections.abc import Iterator
from itertools import combinations, islice

from arverify.formulas import formula as f
from arverify.formulas import polynomials as p
from arverify.formulas.algebra import Algebra, ShallowAlgebra
from arverify.formulas.formula import Formula
from arverify.formulas.polynomials import Monomial, Polynomial
from arverify.proving.reasoning import lemmas
from arverify.proving.reasoning.branch import Branch, comparisons
from arverify.proving.tactics import groupings, summands

_MOST_COMPARISONS = 12
"""Each has several readings, and each reading takes two queries."""
_MOST_PREFERENCES = 4
"""Which sum of a product of sums to open. Each choice is one more reading."""
_MOST_RIVALS = 20
"""Pairs of sums. Each takes two queries."""


def over_members(branch: Branch) -> None:
    """Write each compared difference as one sum over members, and learn its sign if it has one."""
    for summand, variable in _single_readings(branch):
        summands.either_sign(branch, summand, variable)


def of_rivals(branch: Branch) -> None:
    """For two sums with one guard, learn `sum(f) <= sum(g)` if `f(x) <= g(x)`, or the reverse."""
    for sort in summands.summed_sorts(branch):
        variable = summands.member_variable(sort)
        pairs = combinations((f.body_at(whole, variable) for whole in branch.sums(sort)), 2)
        rivals = (f.sub(x, y) for x, y in pairs if f.guard_and_body(x)[0] is f.guard_and_body(y)[0])
        for difference in islice(rivals, _MOST_RIVALS):
            summands.either_sign(branch, difference, variable)


def over_members_with_subproofs(branch: Branch, prove: lemmas.Subprover) -> None:
    """As `over_members`, for summands with sums inside. `prove` searches for their sign."""
    for summand, variable in _single_readings(branch):
        polynomial = branch.algebra.expand(summand)
        nested = any(
            a.is_sum and variable in a.free and a.over != f.RESOURCE for a in p.atoms(polynomial)
        )
        nested = nested or sum(a.is_sum and variable in a.free for a in p.atoms(polynomial)) > 1
        if nested and summands.first_time(branch, "subproof", variable, polynomial):
            for signed in (summand, f.neg(summand)):
                if lemmas.nonnegative_sum(branch, signed, variable, prove=prove):
                    return


def over_pairs(branch: Branch) -> None:
    """Write each compared difference as `sum(f(x, y))`, and try `f(x, y) + f(y, x)` for a sign."""
    for algebra, polynomial, sort in _differences(branch):
        one, other = (summands.member_variable(sort, number) for number in range(2))
        if not any(_is_double(term, sort) for term in polynomial):
            continue
        for lift in (f.inv(f.size(sort)), f.indicator(f.eq(one, other))):
            summand = f.add(
                *(_paired(algebra, {t: c}, one, other, lift) for t, c in polynomial.items())
            )
            expanded = branch.algebra.expand(summand)
            if expanded and summands.first_time(branch, "pairs", one, expanded):
                shown = [
                    lemmas.nonnegative_tuples(branch, x, one, other)
                    for x in (summand, f.neg(summand))
                ]
                if any(shown):
                    break


def over_triples(branch: Branch) -> None:
    """As `over_pairs`, for differences of degree three in the sums."""
    for algebra, polynomial, sort in _differences(branch):
        variables = [summands.member_variable(sort, number) for number in range(3)]
        if max(_degree(algebra, term, sort) for term in polynomial) != len(variables):
            continue
        for variable in variables:
            summand = _opened(algebra, polynomial, variable, None, f.inv(f.size(sort)))
            polynomial = algebra.expand(summand)
        if summands.first_time(branch, "triples", variables[0], branch.algebra.expand(summand)):
            for signed in (summand, f.neg(summand)):
                lemmas.nonnegative_tuples(branch, signed, *variables)


def _degree(algebra: Algebra, term: Monomial, sort: str) -> int:
    """How many members the term's sums range over together: 2 for `sum(f) * sum(g)`."""
    degree = 0
    for whole in _sums_in(term, sort):
        inner = algebra.expand(f.body_at(whole, summands.unused_variable(sort, whole)))
        degree += dict(term)[whole] * (
            1 + max((_degree(algebra, x, sort) for x in inner), default=0)
        )
    return degree


def _differences(branch: Branch) -> Iterator[tuple[Algebra, Polynomial, str]]:
    """`l - r` for each comparison with sums, with its algebra and a sort that it sums over."""
    shallow = ShallowAlgebra(branch.algebra.decided)
    written = [shallow.canonical(formula) for formula in branch.written]
    for algebra, formulas in (
        (branch.algebra, branch.in_view or branch.assumptions),
        (shallow, written),
    ):
        polynomials = (summands.difference(algebra, x) for x in comparisons(*formulas))
        with_sums = (x for x in polynomials if len(x) > 1 and any(a.is_sum for a in p.atoms(x)))
        for polynomial in islice(with_sums, _MOST_COMPARISONS):
            for factor in _nonzero_factors(branch, algebra):
                quotient = summands.divided(algebra, polynomial, factor)
                polynomial = quotient if len(quotient) > 1 else polynomial
            for sort in sorted({a.over for a in p.atoms(polynomial) if a.is_sum}):
                yield algebra, polynomial, sort


def _nonzero_factors(branch: Branch, algebra: Algebra) -> Iterator[Polynomial]:
    """The polynomials that are assumed not to be 0, which cleared denominators leave behind."""
    for test in (x.args[0] for x in branch.assumptions if x.is_not and x.args[0].is_eq):
        if f.compares_numbers(test) and len(factor := summands.difference(algebra, test)) > 1:
            yield factor


def _single_readings(branch: Branch) -> Iterator[tuple[Formula, Formula]]:
    """Summands, with their variables, whose sum is one of the compared differences."""
    for algebra, polynomial, sort in _differences(branch):
        variable = summands.member_variable(sort)
        if sort == f.LABEL:
            for key in groupings.label_keys(p.atoms(polynomial)):
                yield _by_group(polynomial, variable, key), variable
        contested = [a for term in polynomial for a in _sums_in(term, sort)[1:]]
        for preferred in [None, *list(dict.fromkeys(contested))[:_MOST_PREFERENCES]]:
            yield _opened(algebra, polynomial, variable, preferred, f.inv(f.size(sort))), variable
        if any(not _sums_in(term, sort) for term in polynomial):
            yield _opened(algebra, polynomial, variable, None, f.ZERO), variable


def _by_group(polynomial: Polynomial, label: Formula, key: f.Head) -> Formula:
    """A summand over labels whose sum is the polynomial. Sums over agents are split by `key`."""
    agent = summands.member_variable(f.AGENT)
    grouped = {term: c for term, c in polynomial.items() if _sums_in(term, f.LABEL)}
    average = f.inv(f.size(f.AGENT))
    others = _opened(Algebra(), p.minus(polynomial, grouped), agent, None, average)
    in_group = groupings.in_group(others, agent, key, label)
    return f.add(_opened(Algebra(), grouped, label, None, f.ZERO), in_group)


def _sums_in(term: Monomial, sort: str) -> list[Formula]:
    """The factors that are sums over the sort: first those with a variable, then the larger."""
    sums = [a for a, exponent in term if exponent > 0 and a.is_sum and a.over == sort]
    return sorted(sums, key=lambda atom: (not atom.free, -atom.size))


def _is_double(term: Monomial, sort: str) -> bool:
    """Whether the term has a product of two sums over the sort, or one inside another."""
    sums = _sums_in(term, sort)
    inner = (x for whole in sums for x in f.subformulas(whole.args[0]) if x.is_sum and x.loose)
    return sum(dict(term)[s] for s in sums) > 1 or any(x.over == sort for x in inner)


def _opened(
    algebra: Algebra,
    polynomial: Polynomial,
    variable: Formula,
    preferred: Formula | None,
    lift: Formula,
) -> Formula:
    """A summand whose sum is the polynomial: each term has one of its sums taken off.

    A term that has none is multiplied by `lift`, which adds up to one.
    """
    summands = []
    for term, coefficient in polynomial.items():
        sums = _sums_in(term, variable.sort)
        if sums:
            chosen = preferred if preferred in sums else sums[0]
            body = f.body_at(chosen, variable)
        else:
            chosen, body = _swapped(algebra, term, variable) or (f.ONE, lift)
        rest = p.monomial((atom, exponent - (atom is chosen)) for atom, exponent in term)
        summands.append(f.mul(p.term_formula(rest, coefficient), body))
    return f.add(*summands)


def _paired(
    algebra: Algebra, term: Polynomial, one: Formula, other: Formula, lift: Formula
) -> Formula:
    """A summand over pairs whose sum is the term. A mean inside a summand stays a mean."""
    ((factors, _),) = term.items()
    sums = _sums_in(factors, one.sort)
    average = f.inv(f.size(one.sort))
    if sum(dict(factors)[s] for s in sums) > 1:
        rest = p.monomial((atom, exponent - (atom is sums[0])) for atom, exponent in factors)
        return f.mul(
            f.at(sums[0].args[0], one), _opened(algebra, {rest: term[factors]}, other, None, lift)
        )
    summands = []
    for inner, coefficient in algebra.expand(_opened(algebra, term, one, None, average)).items():
        is_nested = any(s.free for s in _sums_in(inner, one.sort))
        unopened = f.mul(lift, p.term_formula(inner, coefficient))
        summands.append(
            _opened(algebra, {inner: coefficient}, other, None, lift) if is_nested else unopened
        )
    return f.add(*summands)


def _swapped(algebra: Algebra, term: Monomial, variable: Formula) -> tuple[Formula, Formula] | None:
    """A double sum whose inner sum is over the variable's sort, and its summand once swapped."""
    for whole, exponent in term:
        if whole.is_sum and exponent > 0 and not whole.free:
            outer = summands.member_variable(whole.over)
            body = algebra.expand(f.body_at(whole, outer))
            inner = [_sums_in(inner_term, variable.sort) for inner_term in body]
            if body and all(sums and sums[0].free for sums in inner):
                return whole, f.sum_(outer, _opened(algebra, body, variable, None, f.ZERO))
    return None
