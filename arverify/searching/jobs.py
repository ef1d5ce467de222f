"""The part of a search or a repair that runs in a worker, where it can be stopped."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, islice

from arverify.engines.evaluators import value_of
from arverify.errors import InputError
from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.proving.solving.budget import Budget
from arverify.scenarios.scenario import Scenario
from arverify.searching.findings import Findings
from arverify.searching.optimiser import Best, Objective, Optimiser
from arverify.searching.spaces import Assignment, Space, as_constants, space_for
from arverify.terms import nodes as n
from arverify.workers import worker


def find_outcomes(
    scenario: Scenario,
    conditions: list[n.Node],
    maximised: n.Node | None,
    count: int,
    seconds: float,
) -> Findings:
    always: list[n.Node] = [n.call("defined", maximised)] if maximised else []

    def objective(space: Space) -> Objective | None:
        if maximised is None:
            return None
        return Objective(
            space.scalar(maximised).value,
            lambda found: value_of(
                maximised, scenario.with_outcome(space.outcome(found)), exact=True
            ),
        )

    return _run(scenario, conditions, always, objective, lambda _: [], count, seconds)


def find_repair(
    scenario: Scenario, conditions: list[n.Node], keep_counts: bool, seconds: float
) -> Findings:
    def surpluses(space: Space) -> list[Formula]:
        return [space.surplus(resource) for resource in range(len(space.resources))]

    def objective(space: Space) -> Objective:
        """The fewest changes; then the least change in how often each resource is handed out."""
        weight = f.number(len(space.agents) * len(space.resources) + 1)
        score = f.neg(f.add(f.mul(weight, space.changes()), *map(f.absolute, surpluses(space))))
        return Objective(score, lambda found: f.substitute(score, as_constants(found)).data)

    def extra(space: Space) -> list[Formula]:
        return [f.eq(surplus, f.ZERO) for surplus in surpluses(space)] if keep_counts else []

    return _run(scenario, conditions, [], objective, extra, 1, seconds)


def _run(
    scenario: Scenario,
    conditions: list[n.Node],
    always: list[n.Node],
    objective_in: Callable[[Space], Objective | None],
    extra_in: Callable[[Space], list[Formula]],
    count: int,
    seconds: float,
) -> Findings:
    meter, findings = Budget.until(seconds).meter, Findings()
    try:
        space = space_for(scenario, [*conditions, *always, *(x.children[1] for x in always)])
        objective, extra = objective_in(space), extra_in(space)

        def improved(found: Assignment) -> None:
            worker.so_far(replace(findings, outcomes=[*findings.outcomes, space.outcome(found)]))

        optimiser = Optimiser(space, meter, improved)
        while len(findings.outcomes) < count:
            best = optimiser.best([*conditions, *always], objective, extra)
            if best.assignment is None:
                findings = replace(findings, is_exhausted=best.is_final)
                break
            is_optimal = findings.is_optimal if findings.outcomes else best.is_final
            alike = islice(space.outcomes(best.assignment), count - len(findings.outcomes))
            findings = Findings([*findings.outcomes, *alike], is_optimal)
            worker.so_far(findings)
            extra.append(optimiser.excluding(best.assignment))
        if findings.is_exhausted and not findings.outcomes:
            return _with_conflict(
                findings, conditions, lambda some: optimiser.best([*some, *always], None, extra)
            )
    except Declined as declined:
        raise InputError(f"this is too large to search: {declined}") from None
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
        some for size in range(1, len(kept)) for some in combinations(range(len(conditions)), size)
    )
    kept = list(
        next((some for some in smaller if not set(some) <= set(kept) and conflicts(some)), kept)
    )
    return replace(findings, conflict=tuple(kept), is_conflict_smallest=is_certain)
