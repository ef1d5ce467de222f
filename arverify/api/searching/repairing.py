"""`repair`: the fewest changes to an outcome that make measures hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Unpack

from arverify.api.preparing.setup import Setup, Slices, TableOptions, setup_for, sliceable
from arverify.api.searching.conditions import (
    SELECTED,
    check_found,
    conditions_of,
    searched,
    with_open_outcome,
)
from arverify.api.searching.searches import FOUND, IMPOSSIBLE, UNKNOWN
from arverify.base import limits
from arverify.base.errors import InputError
from arverify.base.options import setting
from arverify.base.showing import Report
from arverify.language.declaring import as_list
from arverify.language.library import library
from arverify.optimising.findings import findings_of
from arverify.optimising.jobs import find_repair
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n


class BundleChange(NamedTuple):
    agent: str
    loses: list[str]
    gains: list[str]


@dataclass(frozen=True)
class Repair(Report):
    status: str
    """One of "found", "impossible" and "unknown"."""
    scenario: Scenario | None = None
    """The scenario under the repaired outcome."""
    diff: list[BundleChange] = field(default_factory=list)
    optimal: bool = False
    """Whether no repair has fewer changes."""
    conflict: list[str] = field(default_factory=list)
    conflict_is_smallest: bool = False
    interrupted: bool = False

    @property
    def changes(self) -> int:
        """To gain a resource, to lose one, or to exchange one for another is one change."""
        return sum(max(len(x.loses), len(x.gains)) for x in self.diff)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "changes": self.changes if self.scenario else None,
            "optimal": self.optimal,
            "diff": [change._asdict() for change in self.diff],
            "outcome": self.scenario and self.scenario.outcome,
            "conflict": self.conflict,
            "conflict_is_smallest": self.conflict_is_smallest,
        }


@sliceable
def repair(
    measures: Any,
    scenario: Any,
    *,
    keep_counts: bool = False,
    settings: Mapping[str, Any] | None = None,
    using: Any = (),
    timeout: float = limits.SEARCH_TIMEOUT,
    **options: Unpack[TableOptions],
) -> Repair | Slices[Repair]:
    """Change the outcome as little as possible, so that the measures are true.

    With `keep_counts`, each resource is handed out as often as before.
    """
    with limits.within(timeout):
        setup = setup_for(as_list(measures), scenario, settings, using, **options)
    job = partial(_repair, as_list(measures), keep_counts, timeout)
    return searched(setup, job, timeout, Repair(UNKNOWN, interrupted=True))


def _repair(measures: list[Any], keep_counts: bool, timeout: float, given: Setup) -> Repair:
    if not given.scenario.can_tell(given.settled(n.Reference(library()[SELECTED]))):
        raise InputError(
            f"{given.scenario.source} has no outcome to repair; "
            f"give one, or {setting('selected', '...')}"
        )
    setup = with_open_outcome(given, measures)
    conditions = conditions_of(setup.read, measures)
    settled = list(map(setup.settled, conditions.values()))
    for node in settled:
        setup.check(node, sought=[n.RECEIVES])
    found = findings_of(partial(find_repair, setup.scenario, settled, keep_counts), timeout)
    if not found.outcomes:
        conflict = [list(conditions)[position] for position in found.conflict]
        status = IMPOSSIBLE if found.is_exhausted else UNKNOWN
        return Repair(
            status,
            conflict=conflict,
            conflict_is_smallest=found.is_conflict_smallest,
            interrupted=found.is_interrupted,
        )
    before, after = setup.scenario.outcome, found.outcomes[0]
    repaired = setup.scenario.with_outcome(after)
    check_found(settled, [repaired], setup, timeout)
    diff = [
        BundleChange(agent, sorted({*old} - {*after[agent]}), sorted({*after[agent]} - {*old}))
        for agent, old in before.items()
        if {*old} != {*after[agent]}
    ]
    return Repair(FOUND, repaired, diff, found.is_optimal, interrupted=found.is_interrupted)
