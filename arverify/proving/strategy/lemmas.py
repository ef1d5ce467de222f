"""The rules by which a branch learns about finite sums. With `axioms`, they are all it is told.

Each rule checks its own side conditions, and is sound whatever arguments it is given. So the
code that guesses the arguments, in `tactics`, can cost a proof but never cause a wrong one.
A variable that is free in the arguments stands for any member of its sort.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import ONE, TRUE, ZERO, Formula, eq, implies, le, lt
from arverify.proving import axioms
from arverify.proving.strategy.branch import Branch, Check

Prover = Callable[[Formula], Sequence[Check] | None]
_MOST_SET_ASIDE = 3


def total(summand: Formula, *variables: Formula) -> Formula:
    return reduce(lambda body, variable: f.sum_(variable, body), reversed(variables), summand)


def where(condition: Formula, term: Formula) -> Formula:
    return f.ite(condition, term, ZERO)


def nonnegative_sum(
    branch: Branch,
    summand: Formula,
    variable: Formula,
    hints: Sequence[Formula] = (),
    prove: Prover | None = None,
) -> bool:
    """If no summand is negative, the sum is at least 0, and at least any few of its summands.

    The hints must come from `logarithm_facts`.
    """
    condition = branch.algebra.canonical(le(ZERO, summand))
    if prove is None:
        check = branch.holds(condition, hints)
        checks: Sequence[Check] | None = [check] if check else None
    else:
        checks = prove(condition)
    if checks is None:
        return False
    whole = total(summand, variable)
    branch.learn(le(ZERO, whole), "no summand is negative", checks)
    reason = "a sum without negative summands is at least some of them"
    branch.learn(le(summand, whole), reason, checks, is_detail=True)
    if branch.algebra.canonical(eq(whole, ZERO)) in branch.assumptions:
        branch.learn(f.and_(eq(summand, ZERO), *hints), "the sum is 0, so each summand is", checks)
    if prove or hints:
        branch.learn(f.and_(condition, *hints), "shown for any one member", checks, is_detail=True)
    if len(named := branch.named_members(variable.sort)[:_MOST_SET_ASIDE]) > 1:
        branch.learn(le(at_each(summand, variable, named), whole), reason, checks, is_detail=True)
    return True


def at_each(summand: Formula, variable: Formula, named: Sequence[Formula]) -> Formula:
    """The sum over some members, each counted once even if some are the same."""
    return f.add(
        *(
            where(none_of(member, named[:position]), f.substitute(summand, {variable: member}))
            for position, member in enumerate(named)
        )
    )


def none_of(member: Formula, others: Sequence[Formula]) -> Formula:
    return f.and_(*(f.not_(eq(member, other)) for other in others))


def nonnegative_pairs(branch: Branch, summand: Formula, one: Formula, other: Formula) -> bool:
    """A sum over ordered pairs is half the sum of each summand and its mirror image."""
    both_ways = f.add(summand, f.substitute(summand, {one: other, other: one}))
    check = branch.holds(branch.algebra.canonical(le(ZERO, both_ways)))
    if check is None:
        return False
    whole = total(summand, one, other)
    reason = "each pair's summand and its mirror image add up to at least 0"
    branch.learn(le(ZERO, whole), reason, [check])
    branch.learn(le(both_ways, f.mul(f.number(2), whole)), reason, [check], is_detail=True)
    return True


def swap(branch: Branch, summand: Formula, outer: Formula, inner: Formula) -> None:
    swapped = eq(total(summand, outer, inner), total(summand, inner, outer))
    branch.learn(swapped, "two sums may be taken in either order")


def average_is_reached(branch: Branch, summand: Formula, variable: Formula) -> None:
    reached = le(total(summand, variable), f.mul(f.size(variable.sort), summand))
    branch.learn(f.exists(variable, reached), "some summand is at least the average")


def extreme_is_attained(branch: Branch, score: Formula, variable: Formula, guard: Formula) -> None:
    rival = f.fresh(variable.sort, score, guard, variable)
    rival_guard, rival_score = (f.substitute(x, {variable: rival}) for x in (guard, score))
    is_best = f.forall(rival, implies(rival_guard, f.and_(guard, le(rival_score, score))))
    branch.learn(f.exists(variable, is_best), "a finite set has a greatest element")


def maximum_between(branch: Branch, maximum: Formula, low: Formula, high: Formula) -> bool:
    variable, guard, body = f.opened(maximum)
    check = branch.holds(
        branch.algebra.canonical(implies(guard, f.and_(le(low, body), le(body, high))))
    )
    if check:
        within = implies(f.exists(variable, guard), f.and_(le(low, maximum), le(maximum, high)))
        branch.learn(within, "every candidate for the maximum is within these bounds", [check])
    return check is not None


def cauchy_schwarz(
    branch: Branch, x: Formula, y: Formula, guard: Formula, variable: Formula
) -> None:
    xy, xx, yy = (total(where(guard, f.mul(*pair)), variable) for pair in ((x, y), (x, x), (y, y)))
    bound = f.and_(le(f.power(xy, 2), f.mul(xx, yy)), le(ZERO, xx), le(ZERO, yy))
    branch.learn(bound, "the Cauchy-Schwarz inequality")


def logarithm_facts(x: Formula, y: Formula) -> list[Formula]:
    """ln rises, and lies below its tangents."""
    one, other = (x, f.function("ln", x)), (y, f.function("ln", y))
    return [
        axioms.monotone(*one, *other),
        axioms.tangent(*one, *other),
        axioms.tangent(*other, *one),
    ]


def logarithms(branch: Branch, x: Formula, y: Formula) -> None:
    branch.learn(f.and_(*logarithm_facts(x, y)), "ln rises, and lies below its tangents")


def fold_invariant(branch: Branch, fold: Formula, invariant: Callable[[Formula], Formula]) -> None:
    """What holds of the start, and is kept by each step, holds of the result."""
    _, *cells = fold.args
    starts, step = cells[: len(cells) // 2], cells[len(cells) // 2 + fold.data]
    after = f.at(step, f.fresh(step.data, fold))
    states = [branch.grounder.constant(start.sort, "z") for start in starts]
    for state in states:
        after = f.at(after, state)
    kept = implies(invariant(states[fold.data]), invariant(after))
    if check := branch.holds(f.and_(invariant(starts[fold.data]), kept)):
        branch.learn(
            invariant(fold), "it holds at the start of the fold, and each step keeps it", [check]
        )


def representatives(branch: Branch, sums: Sequence[Formula], named: Sequence[Formula]) -> None:
    """Caratheodory: k sums over the unnamed members are weighted sums over k members."""
    sort = sums[0].args[0].data
    stand_ins = [branch.grounder.constant(sort) for _ in sums]
    weights = [branch.grounder.constant(f.REAL, "weight") for _ in sums]
    facts = [le(ZERO, weight) for weight in weights]
    for whole in sums:
        variable, summand = f.opened(whole)
        weighted = (
            f.mul(w, f.at(whole.args[0], x)) for w, x in zip(weights, stand_ins, strict=True)
        )
        facts.append(eq(whole, f.add(at_each(summand, variable, named), *weighted)))
    if any(fact.free for fact in facts):
        raise ValueError("representatives stand only for closed sums")
    branch.learn(f.and_(*facts), "a few members with weights give the same sums (Caratheodory)")


class Regions:
    """The members of a sort, other than some named ones, split by the truth of some conditions."""

    def __init__(
        self,
        branch: Branch,
        variable: Formula,
        conditions: Sequence[Formula],
        named: Sequence[Formula],
    ) -> None:
        self._branch, self._variable, self._named = branch, variable, named
        self._checks: list[Check] = []
        self.cells: list[dict[Formula, Formula]] = [{}]
        """For each region that is not always empty, the truth of each condition there."""
        for condition in conditions:
            halves = [cell | {condition: truth} for cell in self.cells for truth in (TRUE, f.FALSE)]
            self.cells = [cell for cell in halves if not self._is_empty(cell)]

    def _is_empty(self, cell: dict[Formula, Formula]) -> bool:
        check = self._branch.holds(
            f.not_(f.and_(self.description(cell), none_of(self._variable, self._named)))
        )
        self._checks += filter(None, [check])
        return check is not None

    @staticmethod
    def description(cell: dict[Formula, Formula]) -> Formula:
        return f.and_(*(eq(condition, truth) for condition, truth in cell.items()))

    def guard(self, cell: dict[Formula, Formula]) -> Formula:
        return f.region(f.and_(self.description(cell), none_of(self._variable, self._named)))

    def moment(self, cell: dict[Formula, Formula], summand: Formula) -> Formula:
        return total(where(self.guard(cell), summand), self._variable)

    def partition(self, summand: Formula) -> None:
        parts = [self.moment(cell, f.substitute(summand, cell)) for cell in self.cells]
        parts.append(at_each(summand, self._variable, self._named))
        split = eq(total(summand, self._variable), f.add(*parts))
        self._branch.learn(split, "a sum is the sum over its regions", self._checks)

    def vanish_if_empty(self, cell: dict[Formula, Formula], summands: Iterable[Formula]) -> None:
        zero = f.and_(*(eq(self.moment(cell, summand), ZERO) for summand in summands))
        self._branch.learn(implies(eq(self.moment(cell, ONE), ZERO), zero), "an empty sum is 0")

    def sign(self, cell: dict[Formula, Formula], term: Formula) -> Sign | None:
        """Evidence that the term is positive, or not negative, throughout a region."""
        weak = self._branch.holds(implies(self.description(cell), le(ZERO, term)))
        strict = weak and self._branch.holds(implies(self.description(cell), lt(ZERO, term)))
        return Sign(term, strict or weak, strict is not None) if weak else None

    def product(self, cell: dict[Formula, Formula], *signs: Sign) -> None:
        """The signs must be those that `sign` gave for this region."""
        moment = self.moment(cell, f.mul(*(sign.term for sign in signs)))
        bound = le(ZERO, moment)
        if all(sign.is_strict for sign in signs):
            bound = f.and_(bound, implies(lt(ZERO, self.moment(cell, ONE)), lt(ZERO, moment)))
        self._branch.learn(bound, "no summand in this region is negative", [s.check for s in signs])


class Sign(NamedTuple):
    term: Formula
    check: Check
    is_strict: bool
