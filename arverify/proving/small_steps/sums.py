"""Guesses about sums. Each is that some summand is never negative, but perhaps at a few members."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import permutations

from arverify.formulas import formula as f
from arverify.formulas import polynomials as p
from arverify.formulas.formula import ZERO, Formula
from arverify.formulas.polynomials import Polynomial
from arverify.kernel.rules import logic, sums
from arverify.proving.small_steps.guesses import Guess, Subgoal, Summand
from arverify.proving.small_steps.readings import (
    Reading,
    across_classes,
    added,
    bound,
    bounds,
    gaps_of,
    is_never_negative,
    openings,
    sorts_in,
)
from arverify.proving.small_steps.situations import Role, Situation
from arverify.proving.tactics import summands
from arverify.solving.facts import Fact, by
from arverify.solving.grounding import Grounder, anyone
from arverify.solving.patterns import patterns

_MOST_NAMED = 4
"""In one bound on a sum, which has a case for each way in which they may be equal."""
_MOST_SUMS = 16
"""Of which every two are compared."""
_MOST_COMBINED = 40
"""Sums of two or three comparisons, for one comparison. The number grows with the cube."""


class SumGuesser:
    def __init__(
        self, grounder: Grounder, situation: Situation, reach: int, allowance: int = 0
    ) -> None:
        self._grounder, self._algebra = grounder, grounder.algebra
        self._situation, self._reach, self._allowance = situation, reach, allowance

    def guesses(self) -> Iterator[Guess]:
        literals, allowance = self._situation.literals, self._allowance
        known = [
            (x, gap) for x in literals for gap in gaps_of(x, self._algebra, self._situation.holds)
        ]
        others = [gap for x, gap in known if literals[x].role < Role.LAW or _is_a_least_count(gap)]
        has_an_aim = any(
            literals[x].role is Role.AIM and self._situation.is_new(x) for x, _ in known
        )
        for literal, gap in known:
            origin = literals[literal]
            price = origin.price + (has_an_aim and origin.role is Role.FACT and origin.level <= 1)
            if self._situation.is_new(literal) and origin.role < Role.LAW and price <= allowance:
                yield from self._of_gap(gap, price)
                for extra, combined in self._combinations(gap, others, allowance - price):
                    yield from self._of_gap(combined, price + extra)
        yield from self._of_atoms(allowance)
        yield from self._of_single_members()
        yield from self._of_parts()
        for literal, gap in known:
            if self._situation.is_new(literal) and literals[literal].role < Role.LAW:
                yield from self._of_differences(gap)

    # Comparisons

    def _combinations(
        self, gap: Polynomial, others: Sequence[Polynomial], allowance: int
    ) -> list[tuple[int, Polynomial]]:
        """The gap plus multiples of others, each of which cancels a term; with the extra prices."""
        found, seen = [(0, gap)], {frozenset(gap), frozenset()}
        for spent, start in found:
            for other in others if spent < allowance else ():
                for price, combined in self._cancelling(start, other):
                    is_new = frozenset(combined) not in seen
                    if is_new and spent + price <= allowance and len(found) <= _MOST_COMBINED:
                        seen.add(frozenset(combined))
                        found.append((spent + price, combined))
        return found[1:]

    def _cancelling(self, gap: Polynomial, other: Polynomial) -> Iterator[tuple[int, Polynomial]]:
        for term, coefficient in gap.items():
            for divisor, rival in other.items():
                factor = summands.quotient(term, divisor) if coefficient * rival < 0 else None
                if factor is not None and not any(x.is_sum and not f.is_size(x) for x, _ in factor):
                    multiple = self._algebra.product(
                        {factor: -Fraction(coefficient) / rival}, other
                    )
                    yield 1 + bool(factor or not divisor), p.plus(gap, multiple)

    def _of_gap(self, gap: Polynomial, price: int) -> Iterator[Guess]:
        """The guesses that the gap, read as one sum, is not negative after all."""
        for sort, takes_a_swap in sorts_in(self._algebra, gap).items():
            for extra, reading in self._readings(gap, sort):
                yield from self._guess(reading, price + extra + takes_a_swap)
            if price == 1 < self._allowance:
                yield from self._by_classes(gap, summands.member_variable(sort))

    def _by_classes(self, gap: Polynomial, variable: Formula) -> Iterator[Guess]:
        """The guesses that the gap is not negative within each class of members with one key."""
        universals = (x for x in self._situation.literals if x.is_forall)
        for head, sort in dict.fromkeys(key for x in universals for key in _keys_in(x)):
            if sort == variable.sort:
                key = head.at(variable)
                term = across_classes(gap, key, variable)
                subgoal = partial(self._of_classes, Summand(term, variable), [key])
                yield Guess(1, (term, key), subgoal)

    def _of_classes(self, summand: Summand, keys: Sequence[Formula]) -> Subgoal:
        term, variable = summand
        canonical, simplified = self._algebra.canonical, self._grounder.simplifier.simplified
        each = f.forall(variable, f.le(ZERO, sums.over_class(term, variable, keys)))
        law = by(sums.classes, summand=term, variable=variable, keys=keys)
        law = by(logic.specialise, known=law, variables=[variable], terms=[anyone(variable.sort)])
        says = f.le(ZERO, f.sum_(variable, term))
        return Subgoal(canonical(each), lambda: [(simplified(law), canonical(says))])

    def _readings(self, gap: Polynomial, sort: str) -> Iterator[tuple[int, Reading]]:
        """Summands whose sum is the gap, or the gap but for its terms that have no such sum."""
        variable = summands.member_variable(sort)
        options = {term: list(openings(self._algebra, term, variable)) for term in gap}
        rest = p.to_formula({term: c for term, c in gap.items() if not options[term]})
        usual = {term: ways[0] for term, ways in options.items() if ways}
        others = [usual | {term: way} for term, ways in options.items() for way in ways[1:]]
        for choice in (usual, *others):
            reading, extra = added(gap, choice, variable), int(choice is not usual)
            yield extra, reading
            if rest is not ZERO:
                guards = {_guard_of(x.summand) for x in choice.values()}
                # A share of the rest for everyone seldom suits a sum over only some.
                is_over_some = f.TRUE not in guards
                spread = f.add(reading.summand.term, f.div(rest, f.size(sort)))
                yield extra + 2 * is_over_some, Reading(Summand(spread, variable), reading.swaps)
                if len(guards) == 1 and self._is_met_once_at_most(guard := guards.pop(), variable):
                    whole = f.add(reading.summand.term, f.where(guard, rest))
                    yield extra + 1, Reading(Summand(whole, variable), reading.swaps)

    def _is_met_once_at_most(self, guard: Formula, variable: Formula) -> bool:
        count = f.sum_(variable, f.indicator(guard))
        return any(test(count, f.ONE) in self._situation.literals for test in (f.le, f.eq))

    # Single sums, and pairs

    def _of_atoms(self, allowance: int) -> Iterator[Guess]:
        """The guesses that a sum has a sign, or is at least another, where the model errs."""
        situation = self._situation
        wholes = [x for x in situation.atoms if x.is_sum and not f.is_size(x)]
        wholes.sort(key=lambda x: (not situation.is_new(x), situation.atoms[x]))
        del wholes[_MOST_SUMS:]
        for whole in filter(situation.is_new, wholes):
            price, variable = situation.atoms[whole].price + 1, summands.member_variable(whole.over)
            if price > allowance:
                continue
            summand = f.body_at(whole, variable)
            for rival in (ZERO, *(x for x in wholes if x.over == whole.over and x is not whole)):
                theirs = f.body_at(rival, variable) if rival.is_sum else ZERO
                if rival is ZERO and f.is_count(whole):
                    continue
                extra = 0 if rival is ZERO else _price_of_comparing(whole, rival, variable)
                for larger, smaller, gap in (
                    (whole, rival, f.sub(summand, theirs)),
                    (rival, whole, f.sub(theirs, summand)),
                ):
                    if price + extra <= allowance and self._errs(larger, smaller, gap, variable):
                        yield from self._guess(Reading(Summand(gap, variable)), price + extra)

    def _of_single_members(self) -> Iterator[Guess]:
        """Where a fact says that one at most has a property: that a sum is that one's summand."""
        situation = self._situation
        rare = {x for literal in situation.literals for x in _of_one_at_most(literal)}
        for whole in (x for x in situation.atoms if rare and x.is_sum and not f.is_count(x)):
            variable = summands.member_variable(whole.over)
            summand = f.body_at(whole, variable)
            guard = f.guard_and_body(summand)[0]
            if rare.isdisjoint(x.data for x in f.conjuncts(guard)):
                continue
            for member in filter(situation.is_new, self._named_with(guard, variable)[:1]):
                own = self._algebra.canonical(f.body_at(whole, member))
                others = f.where(f.not_(f.eq(variable, member)), summand)
                for sign, errs in ((f.MINUS_ONE, f.lt(own, whole)), (f.ONE, f.lt(whole, own))):
                    if situation.holds(errs):
                        reading = Reading(Summand(f.mul(sign, others), variable))
                        yield Guess(0, reading, partial(self._subgoal, reading, ()))

    def _of_differences(self, gap: Polynomial) -> Iterator[Guess]:
        """Algebra writes a count of `p and not q` as two counts. That they differ so is free."""
        for whole, part in permutations(list(filter(f.is_count, p.atoms(gap)))[:_MOST_SUMS], 2):
            if _are_subtracted(gap, whole, part) and _is_part_of(part, whole):
                yield self._is_no_less(whole, part, price=0)

    def _of_parts(self) -> Iterator[Guess]:
        """That a count of `p and q` is at most that of `p`; and in an aim, that it is all of it."""
        situation = self._situation
        counts = sorted(filter(f.is_count, situation.atoms), key=situation.is_new, reverse=True)
        if len(counts) < 2:
            return
        terms = f.subformulas(*situation.literals, under_binders=False)
        factors = {y for x in terms if x.is_mul and not x.args[0].is_const for y in x.args}
        for whole, part in permutations(counts[:_MOST_SUMS], 2):
            if any(map(situation.is_new, (whole, part))) and _is_part_of(part, whole):
                # The model knows nothing of products, so it may err about any factor of one.
                if part in factors or situation.holds(f.lt(whole, part)):
                    yield self._is_no_less(whole, part, price=0)
                if situation.atoms[part].role is Role.AIM and situation.holds(f.lt(part, whole)):
                    yield self._is_no_less(part, whole, price=1)

    def _is_no_less(self, larger: Formula, smaller: Formula, price: int) -> Guess:
        variable = summands.member_variable(larger.over)
        summand = Summand(f.sub(*(f.body_at(x, variable) for x in (larger, smaller))), variable)
        subgoal = partial(self._subgoal, Reading(summand), ())
        return Guess(price, summand, subgoal, is_evident=not price)

    def _errs(self, larger: Formula, smaller: Formula, gap: Formula, variable: Formula) -> bool:
        """Whether the model would have to change if the gap were never negative."""
        named = self._situation.members_of(variable.sort, 0)[:_MOST_NAMED]
        floors = (ZERO, *(self._algebra.canonical(f.substitute(gap, {variable: x})) for x in named))
        return any(self._situation.holds(f.lt(larger, f.add(smaller, x))) for x in floors)

    # Subgoals

    def _guess(self, reading: Reading, price: int) -> Iterator[Guess]:
        term, variable = reading.summand
        polynomial = self._algebra.expand(term)
        if price > self._allowance or not any(variable in x.free for x in p.atoms(polynomial)):
            return
        unit = p.to_formula(p.scaled(polynomial, 1 / p.content(polynomial)))
        if f.is_indicator(unit):
            return
        reading = reading._replace(summand=Summand(unit, variable))
        exceptions = self._named_with(f.lt(unit, ZERO), variable)
        if not reading.swaps and self._is_at_least(reading.summand, exceptions):
            # All that it could add is that the sum is at least some one summand.
            if exceptions or not self._situation.members_of(variable.sort, self._reach):
                return
            price += not self._is_tight(reading.summand)
        key = unit, bool(reading.swaps), *exceptions
        yield Guess(price, key, partial(self._subgoal, reading, exceptions))

    def _is_tight(self, summand: Summand) -> bool:
        """Whether the sum is 0 in the model, so that each summand would have to be."""
        whole = self._algebra.canonical(f.sum_(summand.variable, summand.term))
        return self._situation.holds(f.eq(whole, ZERO))

    def _named_with(self, test: Formula, variable: Formula) -> tuple[Formula, ...]:
        """The first distinct members who pass the test, by literals that are in the situation."""
        situation = self._situation

        def passes(member: Formula) -> bool:
            own = self._algebra.canonical(f.at(f.fn(variable, test), member))
            atoms = self._grounder.contents(own).atoms
            return all(x in situation.atoms for x in atoms) and situation.holds(own)

        named: list[Formula] = []
        for member in filter(passes, situation.members_of(variable.sort, self._reach)):
            if not any(f.eq(member, other) in situation.literals for other in named):
                named.append(member)
        return tuple(named[: _MOST_NAMED - 1])

    def _subgoal(self, reading: Reading, exceptions: Sequence[Formula]) -> Subgoal:
        term, variable = reading.summand
        summand = Summand(f.where(sums.none_of(variable, exceptions), term), variable)
        statement = is_never_negative(self._algebra, summand)
        yields = partial(bounds, self._grounder, Reading(summand, reading.swaps))

        def instead(failure: Situation) -> Subgoal | None:
            named = (x for x in _equal_to_a_witness(failure) if x.sort == variable.sort)
            culprit = next((x for x in named if x not in exceptions), None)
            if culprit is None or len(exceptions) + 1 >= _MOST_NAMED:
                return None
            return self._subgoal(reading, (*exceptions, culprit))

        return Subgoal(statement, yields=yields, nonnegative=summand, instead=instead)

    def tighter_bounds(self, signed: Sequence[Summand]) -> Iterator[tuple[Fact, Formula]]:
        """For summands that are never negative: bounds by named members that the model breaks."""
        for term, variable in signed:
            named = self._named_with(f.lt(ZERO, term), variable)
            if named and not self._is_at_least(Summand(term, variable), named):
                yield bound(self._grounder, Summand(term, variable), named)

    def _is_at_least(self, summand: Summand, members: Sequence[Formula]) -> bool:
        """Whether, in the model, the sum is at least its summands at these members."""
        body = f.fn(summand.variable, summand.term)
        at_least = f.le(f.add(*(f.at(body, x) for x in members)), f.sum_(*summand[::-1]))
        return self._situation.holds(self._algebra.canonical(at_least))


def _is_part_of(part: Formula, whole: Formula) -> bool:
    """Whether one count has all the conditions of another, and more."""
    if part.over != whole.over:
        return False
    more, fewer = (set(f.conjuncts(f.opened(x, part, whole)[1].args[0])) for x in (part, whole))
    return fewer < more


def _are_subtracted(gap: Polynomial, whole: Formula, part: Formula) -> bool:
    """Whether the gap has a multiple of `whole - part`."""
    terms = [(term, c) for term, c in gap.items() if (whole, 1) in term]
    twins = ((p.monomial((part if x is whole else x, e) for x, e in term), c) for term, c in terms)
    return any(gap.get(twin) == -c for twin, c in twins)


def _guard_of(summand: Summand) -> Formula:
    guards = (f.guard_and_body(x)[0] for x in _factors(summand.term))
    return f.and_(*(x for x in guards if summand.variable in x.free))


@lru_cache(maxsize=5_000)
def _keys_in(universal: Formula) -> list[tuple[f.Head, str]]:
    """The attributes, with their sorts, by which its sums are over one label or someone's like."""
    tests = (y for x in f.subformulas(universal) if x.is_sum for y in f.subformulas(x) if y.is_eq)
    return [
        (key.head, key.operands[0].sort)
        for test in tests
        for key, other in permutations(test.args)
        if test.loose > 1 and key.is_app and len(key.operands) == 1
        if other.head == key.head or (other.sort == f.LABEL and not other.operands)
    ]


@lru_cache(maxsize=5_000)
def _of_one_at_most(literal: Formula) -> list[f.Symbol]:
    """The symbol p, if the literal says that p(x) and p(y) give x == y."""
    cases, denied, has_equal_members = [literal] * literal.is_forall, list[f.Symbol](), False
    for case in cases:
        cases += f.disjuncts(f.opened(case)[1]) if case.is_forall else ()
        denied += [case.args[0].data] if case.is_not and case.args[0].is_app else ()
        has_equal_members |= case.is_eq and all(x.is_var for x in case.args)
    return [x for x in denied if has_equal_members and denied.count(x) == 2]


def _is_a_least_count(gap: Polynomial) -> bool:
    """Whether it is `1 - count`."""
    return len(gap) == 2 and gap.get(()) == 1 and all(map(f.is_count, p.atoms(gap)))


def _price_of_comparing(one: Formula, other: Formula, variable: Formula) -> int:
    """0 for one sum about two members, or summands with most factors in common; else 1.

    It is 2 more for a count and an amount, which are seldom in the same unit.
    """
    if len({pattern for pattern, _ in patterns([one, other]).values()}) == 1:
        return 0
    parts = (f.guard_and_body(f.body_at(x, variable)) for x in (one, other))
    mine, theirs = ({*f.conjuncts(x), *_factors(y)} - {f.TRUE, f.ONE} for x, y in parts)
    are_alike = mine <= theirs or theirs <= mine or len(mine ^ theirs) == 2
    return (not are_alike) + 2 * (f.is_whole(one) != f.is_whole(other))


def _factors(term: Formula) -> tuple[Formula, ...]:
    return term.args if term.is_mul else (term,)


def _equal_to_a_witness(failure: Situation) -> Iterator[Formula]:
    """The members from outside a situation that it takes to be the one at whom its aim fails."""
    for equation in (x for x in failure.literals if x.is_eq and x.args[0] in failure.members):
        for witness, other in (equation.args, equation.args[::-1]):
            is_witness = failure.is_new(witness) and failure.members.get(witness) == 0
            if is_witness and not failure.is_new(other):
                yield other
