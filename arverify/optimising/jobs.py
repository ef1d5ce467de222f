"""What a search, a repair or an evaluation does in a worker, where it can be stopped."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import combinations, islice, product
from typing import Any

from arverify.base.errors import InputError
from arverify.evaluation.engines.answers import value_of
from arverify.formulas import formula as f
from arverify.formulas.formula import Declined, Formula
from arverify.language.library import library
from arverify.language.python_terms import parse_expression
from arverify.optimising.choosing import valuer_of
from arverify.optimising.deciding import Decider
from arverify.optimising.findings import Findings
from arverify.optimising.flows import best_assignment
from arverify.optimising.leximin import leximin
from arverify.optimising.optimiser import Objective, Problem, best_of
from arverify.optimising.problems import Best
from arverify.optimising.spaces import ByPair, Space, space_for
from arverify.optimising.starts import tastes_in
from arverify.scenarios.scenario import Scenario
from arverify.solving.assignments import Assignment, excluding
from arverify.solving.budget import Budget
from arverify.solving.workers import worker
from arverify.terms import nodes as n
from arverify.terms.typechecking import type_of
from arverify.terms.types import AGENT, BOOL, RESOURCE, SequenceType

Aim = Callable[[Problem, list[Formula]], Best]
_HELD = n.Attribute("held before the repair", (AGENT, RESOURCE), BOOL, origin="search")
_CHANGES = """sum(all_agent, a ->
  let lost = count(all_resource, r -> held(a, r) and not receives(a, r)) in
  let gained = count(all_resource, r -> receives(a, r) and not held(a, r)) in
  if resource_count == 1 then lost + gained else max(lost, gained))"""
"""An exchange is one change. A single resource allows none, and a solver is quicker with a sum."""
_SURPLUS = """sum(all_resource, r ->
  abs(count(all_agent, a -> receives(a, r)) - count(all_agent, a -> held(a, r))))"""


def find_outcomes(
    scenario: Scenario, conditions: list[n.Node], aim: n.Node | None, count: int, seconds: float
) -> Findings:
    """The aim is a number to maximise, or a sequence for leximin."""
    if count == 1 and not (aim and isinstance(type_of(aim), SequenceType)):
        with suppress(Declined, InputError):
            return _by_flow(scenario, conditions, aim)
    with _declined_as_error():
        if aim is None:
            run = _Job(space_for(scenario, conditions), seconds)
            return run.outcomes(conditions, best_of, count)
        if isinstance(type_of(aim), SequenceType):
            space = ByPair(scenario, [*conditions, aim])
            run, numbers = _Job(space, seconds, n.call("sort", aim)), space.numbers(aim)
            run.always.append(n.call("defined", n.call("sum", aim)))
            return run.outcomes(conditions, partial(leximin, numbers=numbers), count)
        run = _Job(space_for(scenario, [*conditions, n.call("defined", aim), aim]), seconds, aim)
        run.always.append(n.call("defined", aim))
        objective = Objective(run.space.scalar(aim).value, run.score)
        return run.outcomes(conditions, partial(best_of, objective=objective), count)


def _by_flow(scenario: Scenario, conditions: list[n.Node], aim: n.Node | None) -> Findings:
    always = [n.call("defined", aim)] if aim else []

    def attempt(some: list[n.Node]) -> Best:
        return Best(None if best_assignment(scenario, [*some, *always], None) is None else {}, True)

    if (outcome := best_assignment(scenario, [*conditions, *always], aim)) is None:
        return _with_conflict(Findings(is_exhausted=True), conditions, attempt)
    found = scenario.with_outcome(outcome)
    if not all(value_of(x, found) is True for x in (*conditions, *always)):
        raise Declined("the evaluator disagrees with the flow")
    return Findings([outcome], [aim and value_of(aim, found, exact=True)], is_optimal=True)


def find_repair(
    scenario: Scenario, conditions: list[n.Node], keep_counts: bool, seconds: float
) -> Findings:
    """The fewest changes; then the least change in how often each resource is handed out."""
    with _declined_as_error():
        receives = scenario.reader(n.RECEIVES)
        pairs = product(scenario.entities(AGENT), scenario.entities(RESOURCE))
        before = scenario.with_cells({_HELD: {pair: receives(*pair) for pair in pairs}})
        scope = library() | {"held": _HELD}
        changes, surplus = (parse_expression(x, scope) for x in (_CHANGES, _SURPLUS))
        run = _Job(space := space_for(before, [*conditions, changes, surplus]), seconds)
        first, then = space.scalar(changes).value, space.scalar(surplus).value
        if keep_counts:
            run.extra.append(f.eq(then, f.ZERO))
        weight = f.number(len(scenario.agents) * len(scenario.resources) + 1)
        score = f.neg(f.add(f.mul(weight, first), then))
        return run.outcomes(conditions, partial(best_of, objective=Objective(score)), 1)


@contextmanager
def _declined_as_error() -> Iterator[None]:
    try:
        yield
    except Declined as declined:
        raise InputError(f"this cannot be searched: {declined}") from None


class _Job:
    def __init__(self, space: Space, seconds: float, aim: n.Node | None = None) -> None:
        self.space, self._aim = space, aim
        self.always: list[n.Node] = []
        """Conditions that no conflict names."""
        self.extra = list(space.constraints)
        scenario = space.scenario
        tastes = tastes_in(scenario, space.attributes) if space.cells else None
        meter = Budget.until(seconds).meter
        self._decider = Decider(len(scenario.agents), len(scenario.resources), meter, tastes)
        self._holds = cache(lambda node: space.scalar(node).holds)
        self._value = lru_cache(maxsize=64)(self._new_value)

    def _new_value(self, node: n.Node, values: tuple[int, ...]) -> Any:
        assignment = dict(zip(self.space.unknowns, values, strict=True))
        scenario = self.space.scenario.with_outcome(next(self.space.outcomes(assignment)))
        return valuer_of(node, scenario, decide=self._decider).answer(node, may_round=False)

    def value(self, node: n.Node, assignment: Assignment) -> Any:
        return self._value(node, tuple(assignment[x] for x in self.space.unknowns))

    def score(self, assignment: Assignment) -> Any:
        return self._aim and self.value(self._aim, assignment)

    def _best(self, conditions: list[n.Node], aim: Aim, improved: Callable[[Best], None]) -> Best:
        nodes, decider = [*conditions, *self.always], self._decider

        def confirms(assignment: Assignment) -> bool:
            return all(self.value(node, assignment) is True for node in nodes)

        unknowns, cells = self.space.unknowns, self.space.cells
        problem = Problem(
            unknowns, cells, decider, decider.meter, decider.tastes, confirms, improved
        )
        return aim(problem, [*self.extra, *map(self._holds, nodes)])

    def outcomes(self, conditions: list[n.Node], aim: Aim, count: int) -> Findings:
        findings = Findings()

        def extended(best: Best, most: int = 1) -> Findings:
            """Only the first outcome says whether it is optimal, or how far from that."""
            first = Findings(is_optimal=best.is_final, bound=None if best.is_final else best.bound)
            whole = findings if findings.outcomes else first
            if best.assignment is None:
                return replace(whole, is_optimal=findings.is_optimal, is_exhausted=best.is_final)
            alike = list(islice(self.space.outcomes(best.assignment), most))
            values = [self.score(best.assignment)] * len(alike)
            return replace(whole, outcomes=whole.outcomes + alike, values=whole.values + values)

        while len(findings.outcomes) < count:
            best = self._best(conditions, aim, lambda better: worker.so_far(extended(better)))
            worker.so_far(findings := extended(best, count - len(findings.outcomes)))
            if best.assignment is None:
                break
            self.extra.append(excluding(best.assignment))
        if findings.is_exhausted and not findings.outcomes:
            return _with_conflict(
                findings, conditions, lambda some: self._best(some, best_of, lambda _: None)
            )
        return findings


def _with_conflict(
    findings: Findings, conditions: Sequence[n.Node], attempt: Callable[..., Best]
) -> Findings:
    """Drop each condition that the conflict can do without; then try every smaller set."""
    kept, is_certain = list(range(len(conditions))), True

    def conflicts(positions: Sequence[int]) -> bool:
        nonlocal is_certain
        worker.so_far(replace(findings, conflict=tuple(kept)))
        found = attempt([conditions[position] for position in positions])
        is_certain = is_certain and found.is_final
        return found.assignment is None and found.is_final

    for position in list(kept):
        if conflicts(others := [other for other in kept if other != position]):
            kept = others
    smaller = (
        x for size in range(1, len(kept)) for x in combinations(range(len(conditions)), size)
    )
    smallest = next((x for x in smaller if not set(x) <= set(kept) and conflicts(x)), kept)
    return replace(findings, conflict=tuple(smallest), is_conflict_smallest=is_certain)
