"""`search`: outcomes that meet conditions, or the smallest scenario that does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

from arverify.authoring.declaring import as_list, scope_of
from arverify.authoring.term import Term, to_node
from arverify.engines.evaluators import value_of
from arverify.errors import InputError
from arverify.evaluation.display import to_python, value_json
from arverify.evaluation.values import Value
from arverify.limits import SEARCH_TIMEOUT
from arverify.preparing.doubts import warn_of_doubts
from arverify.preparing.setup import Setup, TableOptions, setup_for
from arverify.proving.results import REFUTED, Settings
from arverify.proving.verdicts.schedule import Attempts
from arverify.scenarios.scenario import Scenario
from arverify.searching.findings import conditions_of, in_worker, with_open_outcome
from arverify.showing import Report
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.typechecking import require as require_type
from arverify.terms.types import REAL

FOUND, IMPOSSIBLE, UNKNOWN = "found", "impossible", "unknown"


@dataclass(frozen=True)
class Search(Report):
    status: str
    """One of "found", "impossible" and "unknown"."""
    scenarios: list[Scenario] = field(default_factory=list)
    """The scenario under each outcome that was found, the best first."""
    raw_values: list[Value] = field(default_factory=list, repr=False)
    optimal: bool | None = None
    """Whether the first is the best possible; or, with no given scenario, the smallest."""
    exhausted: bool = False
    """Whether there are no further outcomes."""
    conflict: list[str] = field(default_factory=list)
    """If it is impossible: conditions that cannot all hold."""
    conflict_is_smallest: bool = False
    is_invented: bool = field(default=False, repr=False)

    @property
    def values(self) -> list[Any]:
        """The objective's value under each outcome."""
        return [to_python(value) for value in self.raw_values]

    def to_dict(self) -> dict[str, Any]:
        found = [
            s.to_dict() if self.is_invented else {"outcome": s.outcome} for s in self.scenarios
        ]
        values = [*map(value_json, self.raw_values), *[{}] * len(found)]
        return {
            "status": self.status,
            "solutions": [entry | value for entry, value in zip(found, values, strict=False)],
            "smallest" if self.is_invented else "optimal": self.optimal,
            "exhausted": self.exhausted,
            "conflict": self.conflict,
            "conflict_is_smallest": self.conflict_is_smallest,
        }


def search(
    scenario: Any = None,
    *,
    require: Any = (),
    breaking: Any = (),
    maximize: Any = None,
    minimize: Any = None,
    count: int = 1,
    settings: Mapping[str, Any] | None = None,
    using: Any = (),
    timeout: float = SEARCH_TIMEOUT,
    max_agents: int | None = None,
    max_resources: int | None = None,
    **options: Unpack[TableOptions],
) -> Any:
    """Find outcomes in which all of `require` is true and all of `breaking` is false."""
    if maximize is not None and minimize is not None:
        raise InputError("either maximize or minimize, not both")
    aim = minimize if maximize is None else maximize
    terms = [*as_list(require), *as_list(breaking), *as_list(aim)]
    if not terms or count < 1:
        raise InputError("say what to look for: something to require, break, maximize or minimize")
    if scenario is None:
        if aim is not None or count > 1 or settings or any(options.values()):
            raise InputError("an objective, a count or a setting needs a given scenario")
        read = partial(
            to_node, scope=scope_of([*as_list(using), *(t for t in terms if isinstance(t, Term))])
        )
        conditions = conditions_of(read, require, breaking)
        return _smallest_scenario(
            conditions, Settings(timeout, max_agents, max_resources, explain=True)
        )
    setup = setup_for(terms, scenario, settings, using, **options)
    return setup.each(
        lambda part: _outcomes(part, require, breaking, aim, maximize is None, count, timeout)
    )


def _outcomes(
    given: Setup, require: Any, breaking: Any, aim: Any, minimises: bool, count: int, timeout: float
) -> Search:
    setup = with_open_outcome(given, [*as_list(require), *as_list(breaking), *as_list(aim)])
    conditions = conditions_of(setup.read, require, breaking)
    objective = None if aim is None else setup.settled(setup.read(aim))
    if objective:
        require_type(objective, REAL, "the objective")
    maximised = n.Operation("-", (objective,)) if objective and minimises else objective
    settled = list(map(setup.settled, conditions.values()))
    found = in_worker("find_outcomes", timeout, setup.scenario, settled, maximised, count)
    scenarios = list(map(setup.scenario.with_outcome, found.outcomes))
    for node in [*settled, objective] if objective else settled:
        warn_of_doubts(node, scenarios[0] if scenarios else setup.scenario)
    if not found.outcomes:
        conflict = [list(conditions)[position] for position in found.conflict]
        status = IMPOSSIBLE if found.is_exhausted else UNKNOWN
        return Search(
            status,
            exhausted=found.is_exhausted,
            conflict=conflict,
            conflict_is_smallest=found.is_conflict_smallest,
        )
    values = [value_of(objective, x, exact=True) for x in scenarios] if objective else []
    return Search(
        FOUND, scenarios, values, found.is_optimal if objective else None, found.is_exhausted
    )


def _smallest_scenario(conditions: dict[str, n.Node], settings: Settings) -> Search:
    """It is the smallest counterexample to the claim that the conditions imply false."""
    result = Attempts(
        Claim("search", n.Boolean(False), tuple(conditions.values())), settings
    ).decide()
    search = Search(UNKNOWN, is_invented=True)
    if result.verdict == REFUTED and result.counterexample:
        return replace(
            search, status=FOUND, scenarios=[result.counterexample], optimal=result.smallest
        )
    if result.is_decided:
        conflict = [text for text in conditions if text not in result.unneeded_givens]
        return replace(search, status=IMPOSSIBLE, exhausted=True, conflict=conflict)
    return search
