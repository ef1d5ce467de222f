"""The usual figures for each group of agents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from arverify.authoring.term import parse_expression
from arverify.engines.dispatch import Accelerated
from arverify.errors import InputError, listing
from arverify.evaluation.display import value_json
from arverify.evaluation.values import Undefined, Value
from arverify.language.printer import quoted
from arverify.library import library
from arverify.preparing.settings import column_attribute
from arverify.preparing.setup import Setup
from arverify.scenarios.tables import Table
from arverify.terms import nodes as n
from arverify.terms.rewriting import unused_name
from arverify.terms.types import AGENT, LABEL

MOST_GROUPS = 40
FIGURES = {
    "agents": "length",
    "selection rate": "selection_rate",
    "base rate": "base_rate",
    "true positive rate": "true_positive_rate",
    "false positive rate": "false_positive_rate",
    "precision": "precision",
    "mean received": "accumulates | average",
}


@dataclass(frozen=True)
class Rates:
    rows: dict[str, dict[str, Value]]
    left_out: int = 0
    """The number of smaller groups that are not listed."""


def rates_by_group(setup: Setup, by: Sequence[str] = ("group", "protected")) -> Rates:
    def term(text: str) -> n.Node:
        return setup.settled(parse_expression(text, library()))

    figures = {
        name: tile
        for name, tile in FIGURES.items()
        if setup.can_evaluate(term(f"all_agent | {tile}"))
    }
    selections, left_out = {}, 0
    if "group" in by and setup.can_evaluate(labels := term("all_agent | map(group)")):
        sizes = Counter(x for x in setup.value(labels) if isinstance(x, str))
        largest = sorted(label for label, _ in sizes.most_common(MOST_GROUPS))
        selections = {
            label: f"all_agent | filter(a -> group(a) == {quoted(label)})" for label in largest
        }
        left_out = len(sizes) - len(largest)
    if "protected" in by and setup.can_evaluate(term("inside")):
        for title, selection in {"(protected)": "inside", "(not protected)": "outside"}.items():
            selections[unused_name(title, selections)] = selection
    rows: dict[str, dict[str, Value]] = {group: {} for group in selections}
    for name, tile in figures.items():
        nodes = {group: term(f"{selection} | {tile}") for group, selection in selections.items()}
        if nodes:
            everything = n.SequenceOf(tuple(nodes.values()))
            evaluator = Accelerated(setup.scenario_for(everything), n.attributes_of(everything))
            for group, node in nodes.items():
                rows[group][name] = evaluator.answer(node)
    return Rates(rows, left_out)


def grouped_by(setup: Setup, headers: Sequence[str]) -> Setup:
    """The setup in which `group` is the combination of some columns."""
    table = setup.scenario.table(AGENT)
    found = []
    for header in headers:
        if (column := table.find(header.strip())) is None:
            raise InputError(
                f"{table.source} has no column `{header}` (there are {listing(table.columns, 20)})"
            )
        found.append(column)
    name, scenario = " × ".join(found), setup.scenario
    if len(found) > 1:
        read = table.values if setup.drop_missing else table.filled
        cells = zip(*(read(column, LABEL) for column in found), strict=True)
        labels = [None if None in row else " × ".join(map(_apart, row)) for row in cells]
        combined = {**table.columns, name: labels}
        wider = Table(
            table.source, combined, names=table.given_names, lines=table.lines, style=table.style
        )
        scenario = scenario.with_agents(wider)
    group = library()["group"]
    others = [pair for pair in setup.replacements if pair[0] != group]
    by_column = n.Reference(column_attribute(name, AGENT, LABEL))
    return replace(setup, scenario=scenario, replacements=[*others, (group, by_column)])


def _apart(label: str) -> str:
    """So that two combinations never get one name."""
    return quoted(label) if "×" in label or label.startswith('"') else label


def undefined_rates(rates: Rates) -> list[str]:
    return [
        f"the {figure} of {group} is undefined: {value.why}"
        for group, row in rates.rows.items()
        for figure, value in row.items()
        if isinstance(value, Undefined)
    ]


def rates_json(rates: Rates) -> list[dict[str, Any]]:
    return [
        {
            "group": group,
            **{name.replace(" ", "_"): value_json(value) for name, value in row.items()},
        }
        for group, row in rates.rows.items()
    ]
