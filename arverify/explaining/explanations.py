"""`explain`: the value, its causes, the rates by group, and the value after each tile."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from arverify.engines.dispatch import Accelerated
from arverify.errors import InputError
from arverify.evaluation.display import to_python, value_json, value_text
from arverify.evaluation.values import Value
from arverify.explaining.rates import Rates, rates_by_group, rates_json
from arverify.explaining.reasons import Reasons, reasons
from arverify.notation.pipelines import Tile, tiles_of
from arverify.preparing.setup import Setup, setup_for
from arverify.scenarios.scenario import Scenario
from arverify.showing import Report
from arverify.terms import nodes as n
from arverify.terms.types import AGENT, SequenceType, TupleType, is_function

_MOST_AGENTS_IN_PAIRS = 300


@dataclass(frozen=True)
class Explanation(Report):
    raw_value: Value = field(repr=False)
    reasons: Reasons
    rates: Rates
    steps: list[tuple[str, str]]
    """Each tile, and the value after it."""

    @property
    def value(self) -> Any:
        return to_python(self.raw_value)

    def to_dict(self) -> dict[str, Any]:
        return value_json(self.raw_value) | {
            "reasons": [line.strip() for line in self.reasons.lines],
            "offenders": sorted(self.reasons.offenders),
            "groups": rates_json(self.rates),
            "steps": [{"tile": tile, "value": value} for tile, value in self.steps],
        }


def explain(
    term: Any,
    scenario: Any,
    *,
    settings: Mapping[str, Any] | None = None,
    using: Any = (),
    drop_missing: bool = False,
) -> Explanation:
    """Like `evaluate`, with the reasons for the value. Print the result."""
    setup = setup_for([term], scenario, settings, using, drop_missing)
    return explanation(setup.read(term), setup)


def explanation(written: n.Node, setup: Setup, exact: bool = False) -> Explanation:
    node = setup.settled(written, warn=True)
    setup = replace(setup, scenario=setup.scenario_for(node), drop_missing=False)
    value = setup.value(node, exact)
    by = [declaration.name for declaration in written.uses if declaration.origin == "library"]
    try:
        rates = rates_by_group(setup, by)
    except InputError:
        # A column that only the rates need is faulty; the value stands without them.
        rates = Rates({})
    values = values_after(tiles_of(node), node, setup.scenario)
    return Explanation(
        value, reasons(node, setup.scenario), rates, [(t.label, x) for t, x in values.items()]
    )


def values_after(tiles: list[Tile], whole: n.Node, scenario: Scenario) -> dict[Tile, str]:
    evaluator = Accelerated(scenario, n.attributes_of(whole))
    is_large = len(scenario.table(AGENT)) > _MOST_AGENTS_IN_PAIRS
    values: dict[Tile, str] = {}
    of_pairs: set[Tile] = set()
    for tile in (tile for tile in tiles if tile.term is not None and not is_function(tile.output)):
        assert tile.term
        if isinstance(tile.output, SequenceType | TupleType) and (
            tile.name == "cross" or of_pairs & {*tile.inputs}
        ):
            of_pairs.add(tile)
        try:
            if is_large and tile in of_pairs:
                values[tile] = "(pairs, not built)"
            else:
                values[tile] = value_text(evaluator.answer(tile.term), brief=True)
        except InputError:
            values[tile] = "(not needed)"
    return values
