"""The main measures, and the user's own, as far as the data has the attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from arverify import progress
from arverify.authoring.declaring import as_list
from arverify.evaluation.display import to_python, value_json
from arverify.evaluation.values import Value
from arverify.explaining.rates import Rates, grouped_by, rates_by_group, rates_json
from arverify.library import is_later_name, measures_in, own_names
from arverify.preparing.setup import Setup
from arverify.scenarios.attributes import MissingData
from arverify.showing import Report
from arverify.terms import nodes as n

_MOST_ALLOCATIONS = 20_000


@dataclass(frozen=True)
class Audit(Report):
    setup: Setup = field(repr=False)
    findings: dict[n.Definition, Value]
    group_rates: Rates
    skipped: dict[str, str]
    """For each measure that was not evaluated, what it lacks."""

    @property
    def values(self) -> dict[str, Any]:
        """Each measure's value, as `evaluate` gives it."""
        return {measure.name: to_python(value) for measure, value in self.findings.items()}

    @property
    def rates(self) -> dict[str, dict[str, Any]]:
        return {
            g: {name: to_python(x) for name, x in row.items()}
            for g, row in self.group_rates.rows.items()
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "measures": [
                {"name": m.name, **value_json(value)} for m, value in self.findings.items()
            ],
            "groups": rates_json(self.group_rates),
            "skipped": self.skipped,
        }


def audit(
    scenario: Any,
    *,
    settings: Mapping[str, Any] | Sequence[str] | None = None,
    groups: str | Sequence[str] = (),
    using: Any = (),
    drop_missing: bool = False,
) -> Audit:
    """Evaluate the main measures that the data allows. `groups` names the columns of a group."""
    setup = Setup.of(scenario, settings, using, drop_missing)
    setup = grouped_by(setup, as_list(groups)) if groups else setup
    findings, skipped = {}, {}
    own = own_names(setup.scope)
    # The library's further measures are variants of these, and would bury them.
    chosen = {x: setup.scope[x] for x in setup.scope if x in own or not is_later_name(x)}
    for measure in measures_in(chosen):
        node = setup.settled(n.Reference(measure))
        progress.report(f"evaluating {measure.name}")
        if lacking := _lacking(node, setup):
            skipped[measure.name] = lacking
        else:
            findings[measure] = setup.value(node)
    if not findings:
        raise MissingData(
            f"{setup.scenario.source} has the attributes of no measure; say what its columns are, "
            "as in --set 'received = COLUMN', or --set 'selected = ...' with --group COLUMN"
        )
    return Audit(setup, findings, rates_by_group(setup), skipped)


def _lacking(node: n.Node, setup: Setup) -> str:
    scenario = setup.scenario
    if not setup.can_evaluate(node):
        missing = [
            attribute.name for attribute in n.attributes_of(node) if not scenario.has(attribute)
        ]
        return f"needs {', '.join(missing) or 'resources'}"
    if "all_allocation" in n.builtins_of(node):
        agents, resources = len(scenario.agents), len(scenario.resources)
        if agents ** min(resources, 64) > _MOST_ALLOCATIONS:
            return f"would look at {agents}^{resources} allocations"
    return ""
