"""The best outcome that meets some conditions. The evaluator confirms each one that is found."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from arverify.engines.evaluators import value_of
from arverify.evaluation import reals
from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.proving.reasoning.grounding import Grounder
from arverify.proving.solving.budget import Budget, Meter
from arverify.proving.solving.facts import assume
from arverify.proving.solving.leaves import query_for
from arverify.proving.solving.queries import solve
from arverify.searching.ratios import without_division
from arverify.searching.spaces import Assignment, Space, as_constants
from arverify.terms import nodes as n
from arverify.workers.worker import TimedOut

_RESERVE = 1.0


@dataclass(frozen=True)
class Objective:
    """To be made as large as possible."""

    formula: Formula
    value: Callable[[Assignment], Any]
    """The exact value for an assignment."""


@dataclass(frozen=True)
class Best:
    assignment: Assignment | None
    is_final: bool
    """There is no better one; or, without an assignment, none at all."""


@dataclass
class Optimiser:
    space: Space
    meter: Meter
    improved: Callable[[Assignment], None] = lambda _: None
    _holds: dict[int, Formula] = field(default_factory=dict)

    def best(
        self,
        conditions: Sequence[n.Node],
        objective: Objective | None = None,
        extra: Sequence[Formula] = (),
    ) -> Best:
        for node in conditions:
            if id(node) not in self._holds:
                self._holds[id(node)] = without_division(self.space.scalar(node).holds)
        formulas = [
            *self.space.constraints,
            *extra,
            *(self._holds[id(node)] for node in conditions),
        ]
        with suppress(Declined):
            found = self._linear(formulas, objective.formula if objective else None)
            if found.assignment is None or self._confirms(found.assignment, conditions):
                return found
        return self._climb(formulas, conditions, objective)

    def excluding(self, assignment: Assignment) -> Formula:
        return f.not_(f.and_(*(f.eq(*pair) for pair in as_constants(assignment).items())))

    def _confirms(self, assignment: Assignment, conditions: Sequence[n.Node]) -> bool:
        scenario = self.space.scenario.with_outcome(self.space.outcome(assignment))
        return all(value_of(node, scenario, exact=True) is True for node in conditions)

    def _climb(
        self, formulas: list[Formula], conditions: Sequence[n.Node], objective: Objective | None
    ) -> Best:
        """Ask for ever better outcomes: by leaps while they succeed, and by any margin when not."""
        best: Assignment | None = None
        value, leap, floor = None, Fraction(0), Fraction(0)
        while self.meter.seconds_left > _RESERVE / 2:
            better = [f.lt(f.number(floor + leap), objective.formula)] if objective and best else []
            found = self._any([*formulas, *map(without_division, better)])
            if found.assignment is None:
                if not leap:
                    return Best(best, found.is_final)
                leap = Fraction(0)
                continue
            is_sound = self._confirms(found.assignment, conditions)
            if is_sound and objective is None:
                return Best(found.assignment, True)
            new = objective.value(found.assignment) if objective and is_sound else None
            if new is None or (best is not None and reals.compare(new, value) <= 0):
                # Z3 knows only bounds on logarithms, so it may offer what is no better.
                formulas = [*formulas, self.excluding(found.assignment)]
                continue
            reached = reals.bounds(new)[0]
            best, value, leap, floor = (
                found.assignment,
                new,
                2 * max(reached - floor, Fraction(0)) * bool(best),
                reached,
            )
            self.improved(best)
        return Best(best, False)

    def _any(self, formulas: list[Formula]) -> Best:
        with suppress(Declined):
            return self._linear(formulas, None)
        bounds = [
            f.le(x, f.number(most)) for x, most in self.space.unknowns.items() if x.sort != f.BOOL
        ]
        query = query_for(f.FALSE, Grounder().ground(map(assume, [*formulas, *bounds])))
        budget = Budget(replace(self.meter, deadline=self.meter.deadline - _RESERVE / 2))
        with suppress(TimedOut):
            for work in (0.5, 4, 32, 256):
                answer = solve(query, budget, work, with_model=True, afresh=True)
                if answer.status == "sat":
                    return Best({x: int(answer.value(x)) for x in self.space.unknowns}, True)
                if answer.status == "unsat":
                    return Best(None, True)
        return Best(None, False)

    def _linear(self, formulas: list[Formula], objective: Formula | None) -> Best:
        if importlib.util.find_spec("ortools") is None:
            raise Declined("OR-Tools is not installed")
        from arverify.searching.cp_sat import Model

        seconds = lambda: self.meter.seconds_left - min(_RESERVE, self.meter.seconds_left / 4)  # noqa: E731
        return Best(*Model(self.space.unknowns).solve(formulas, objective, seconds))
