"""The best assignment that meets some formulas. Each one that is found is confirmed exactly."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from arverify.arithmetic import reals
from arverify.arithmetic.rationals import Rational
from arverify.formulas import formula as f
from arverify.formulas.formula import Declined, Formula
from arverify.optimising import even_splits, problems, solvers
from arverify.optimising.problems import Best
from arverify.optimising.products import Product
from arverify.optimising.ratios import without_division
from arverify.optimising.starts import Tastes, starts
from arverify.solving import assignments
from arverify.solving.assignments import Assignment, Cells, Unknowns
from arverify.solving.budget import Meter
from arverify.solving.universals import Decide, Universals, has_quantifier
from arverify.solving.workers.worker import TimedOut

_MOST_WITNESSES_TRIED = 10


@dataclass(frozen=True)
class Problem:
    unknowns: Unknowns
    cells: Cells
    """Empty if the unknowns are counts."""
    decide: Decide
    meter: Meter
    tastes: Tastes | None = None
    confirms: Callable[[Assignment], bool] = lambda _: True
    improved: Callable[[Best], None] = lambda _: None


@dataclass(frozen=True)
class Objective:
    """To be made as large as possible."""

    formula: Formula
    value: Callable[[Assignment], Any] | None = None
    """The exact value, if the formula cannot give it."""
    above: Callable[[Rational], Formula] | None = None
    """When it is above a number, if the formula cannot say."""


def best_of(
    problem: Problem,
    formulas: Sequence[Formula],
    objective: Objective | None = None,
    known: Assignment | None = None,
) -> Best:
    """`known` is an assignment that meets the formulas."""
    search = _Optimiser(problem, list(formulas), objective)
    with suppress(TimedOut):
        return search.run(known)
    return search.best


@dataclass
class _Optimiser:
    problem: Problem
    formulas: list[Formula]
    objective: Objective | None
    best: Best = field(default_factory=lambda: Best(None, False))
    value: Any = None

    def run(self, known: Assignment | None) -> Best:
        cells = self.problem.cells
        self._universals = Universals(
            len(cells), len(cells[0]) if cells else 0, self.problem.decide
        )
        self.formulas = [without_division(self._universals.decided(x)) for x in self.formulas]
        if self.objective:
            self._term = self._universals.decided(self.objective.formula)
            if has_quantifier(self._term):
                raise Declined("an objective that depends on the outcome is over all allocations")
        is_even_split = self._is_even_split()
        if known is not None:
            self._offer(known)
        elif not is_even_split:
            self._try_starts()
        if self.objective is None and self.best.assignment is not None:
            return replace(self.best, is_final=True)
        is_final = self._optimise(is_even_split) and self._withstands_a_second_opinion()
        return replace(self.best, is_final=is_final)

    def _optimise(self, is_even_split: bool) -> bool:
        if self.objective and not is_even_split:
            for way in (self._by_logarithms, self._at_once):
                with suppress(Declined):
                    return way()
        return self._climb()

    def _withstands_a_second_opinion(self) -> bool:
        """Solvers have lost solutions. If one has, its word no longer counts for this search."""

        def ask(unknowns: Unknowns, formulas: list[Formula]) -> Best:
            return solvers.second_opinion(
                unknowns, self.problem.cells, formulas, self.problem.meter
            )

        is_trusted = True
        while self.objective or self.best.assignment is None:
            better = [] if self.value is None else [self._above(reals.bounds(self.value)[1])]
            found = Best(None, False)
            with suppress(TimedOut):
                found = self._solved(better, ask)
            if found.assignment is None:
                return found.is_final or is_trusted
            if self._offer(found.assignment):
                is_trusted, self.best = False, replace(self.best, bound=None)
            else:
                self._exclude(found.assignment)
        return True

    def _is_even_split(self) -> bool:
        level = [self._above(0)] if self.objective else []
        return even_splits.demand_of(self.problem.cells, [*self.formulas, *level]) is not None

    def _try_starts(self) -> None:
        """An allocation that beats a start, as in Pareto's sense, is the next one to try."""
        if self.problem.tastes is None:
            return
        parts = f.conjuncts(f.and_(*self.formulas))
        plain = f.and_(*(x for x in parts if not has_quantifier(x)))
        tests = [plain, *filter(has_quantifier, parts)]
        witnesses, tried = self._universals.witnesses, 0
        for count, start in enumerate(starts(self.problem.tastes), 1):
            while True:
                witnesses.clear()
                assignment = assignments.assignment_of(start, self.problem.cells)
                if all(self._universals.value(test, assignment) for test in tests):
                    self._offer(assignment)
                    break
                if not witnesses or (tried := tried + 1) > _MOST_WITNESSES_TRIED:
                    break
                start = witnesses[-1]
            is_enough = self.best.assignment is not None and (count >= 4 or not self.objective)
            if is_enough or self.problem.meter.seconds_left < 2 * solvers.RESERVE:
                return

    def _offer(self, found: Assignment) -> bool:
        """Keep an assignment that meets the formulas, if it is confirmed and is better."""
        assignment = {x: found[x] for x in self.problem.unknowns}
        if not self.problem.confirms(assignment):
            return False
        if self.objective:
            exact = self.objective.value or (lambda x: assignments.value_under(x, self._term))
            value = exact(assignment)
            if self.value is not None and reals.compare(value, self.value) <= 0:
                return False
            self.value = value
        self.best = replace(self.best, assignment=assignment)
        self.problem.improved(self.best)
        return True

    def _exclude(self, found: Assignment) -> None:
        self.formulas.append(assignments.excluding({x: found[x] for x in self.problem.unknowns}))

    def _take(self, found: Assignment) -> None:
        if not self._offer(found) and not self.problem.confirms(found):
            raise Declined("the evaluator disagrees with the linear form")

    def _bounded(self, bound: Rational | None) -> None:
        """By a bound on what is better than the best so far."""
        if bound is not None:
            bound = bound if self.value is None else max(bound, reals.bounds(self.value)[1])
            if self.best.bound is None or bound < self.best.bound:
                self.best = replace(self.best, bound=bound)
                self.problem.improved(self.best)

    def _above(self, level: Rational) -> Formula:
        assert self.objective
        above = self.objective.above or (lambda x: problems.exceeds(self._term, x))
        return without_division(above(level))

    def _solved(
        self, more: Sequence[Formula], solve: Callable[[Unknowns, list[Formula]], Best]
    ) -> Best:
        def solve_in_time(formulas: list[Formula]) -> Best:
            if self._universals.are_open and self.problem.meter.seconds_left <= solvers.RESERVE / 2:
                raise TimedOut
            return solve({**self.problem.unknowns, **self._universals.unknowns}, formulas)

        return self._universals.cegar(
            [*self.formulas, *more], solve_in_time, lambda x: x.assignment
        )

    def _any(self, *more: Formula) -> Best:
        cells, meter = self.problem.cells, self.problem.meter
        return self._solved(
            more, lambda x, formulas: solvers.any_solution(x, cells, formulas, meter)
        )

    def _maximum(self, more: Sequence[Formula], product: Product | None = None) -> Best:
        def heard(found: Best) -> None:
            if found.assignment is not None and not self._universals.are_open:
                with suppress(TimedOut):
                    self._offer(found.assignment)
            self._bounded(product.bound(found.bound) if product else found.bound)

        def solve(unknowns: Unknowns, formulas: list[Formula]) -> Best:
            unknowns = {**unknowns, **(product.unknowns if product else {})}
            term = product.estimate if product else self._term
            return solvers.linear(
                unknowns, formulas, term, self.problem.meter, heard, bool(product)
            )

        found = self._solved(more, solve)
        self._bounded(product.bound(found.bound) if product else found.bound)
        return found

    # Each way to the best returns whether it got there.

    def _at_once(self) -> bool:
        if self.value is not None and not reals.is_rational(self.value):
            raise Declined("the objective is not linear")
        found = self._maximum([] if self.value is None else [self._above(self.value)])
        if found.assignment is not None:
            self._take(found.assignment)
        return found.is_final

    def _by_logarithms(self) -> bool:
        product = Product(self._term, self.problem.unknowns)
        if product.exception is not f.FALSE:
            found = self._any(product.exception)
            if found.assignment is not None or not found.is_final:
                raise Declined("a factor may be negative")
        if self.best.assignment is not None:
            product.passed(self.best.assignment)
        while (found := self._maximum(product.demands(), product)).assignment is not None:
            self._take(found.assignment)
            if not found.is_final:
                return False
            product.passed(found.assignment)
        if found.is_final and self.best.assignment is None:
            # No product is positive, so all are 0.
            found = self._any()
            return found.is_final if found.assignment is None else self._offer(found.assignment)
        return found.is_final

    def _climb(self) -> bool:
        """Ask for ever better ones: by leaps while they succeed, and by any margin when not."""
        leap = Fraction(0)
        while self.problem.meter.seconds_left > solvers.RESERVE / 2:
            floor = None if self.value is None else reals.bounds(self.value)[0]
            found = self._any() if floor is None else self._any(self._above(floor + leap))
            if found.assignment is None:
                if floor is None or not leap:
                    return found.is_final
                self._bounded(floor + leap if found.is_final else None)
                leap = Fraction(0)
            elif not self._offer(found.assignment):
                # Z3 knows only bounds on logarithms, so it may offer what is no better.
                self._exclude(found.assignment)
            elif self.objective is None:
                return True
            elif floor is not None:
                leap = 2 * max(reals.bounds(self.value)[0] - floor, Fraction(0))
        return False
