"""Choosing, weighing and grouping the rows of a table of agents."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from arverify.api.preparing.settings import column_attribute
from arverify.base import limits
from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.evaluation.engines import kinds
from arverify.evaluation.engines.answers import rows_where
from arverify.evaluation.engines.dispatch import Engines
from arverify.evaluation.engines.weights.evaluator import ranges_over_agents
from arverify.formulas.formula import Declined
from arverify.language.printer import quoted
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import TIMES, Table
from arverify.scenarios.views import View
from arverify.terms import nodes as n
from arverify.terms.types import AGENT, LABEL, Atomic


def column(scenario: Scenario, name: object, type_: Atomic) -> n.Attribute:
    if not isinstance(name, str):
        raise InputError(f"a column is given by its name, not by a {type(name).__name__}")
    return column_attribute(scenario.table(AGENT).header(name.strip()), AGENT, type_)


@dataclass(frozen=True)
class Blanks:
    """The rows that were left out since a cell was blank."""

    columns: tuple[str, ...]
    count: int
    among: int
    where: str


def without_blanks(
    attributes: Iterable[n.Attribute], scenario: Scenario
) -> tuple[Scenario, Blanks | None]:
    """Without the agents who lack one of the attributes."""
    table = scenario.table(AGENT)
    columns = [(table.find(x.name), x.type) for x in attributes if x.owners == (AGENT,)]
    blank = [(header, table.blank_rows(header, type_)) for header, type_ in columns if header]
    rows = {row for _, some in blank for row in some}
    if not rows:
        return scenario, None
    if len(rows) == len(table):
        raise InputError(f"{table.source}: every row has a blank cell that the expression needs")
    headers = tuple(sorted({header for header, some in blank if some}))
    kept = scenario.with_rows([row for row in range(len(table)) if row not in rows])
    return kept, Blanks(headers, len(rows), len(table), table.rows_text(sorted(rows)))


def kept_where(test: n.Node, scenario: Scenario) -> Scenario:
    with limits.room_to_recurse():
        rows = rows_where(test, scenario)
    if not len(rows):
        raise InputError(f"no row of {scenario.source} meets the condition of {option('where')}")
    return scenario.with_rows(rows)


def weighted(
    weight: n.Declaration | None, frequency: n.Declaration | None, scenario: Scenario
) -> Scenario:
    """A row stands for the product of the two, of which one at least is given."""
    if weight:
        scenario = _where_positive("weight", weight, scenario)
    if frequency:
        scenario = _where_positive("frequency", frequency, scenario)
        is_broken = n.Comparison(("<",), (n.call("floor", _cell(frequency)), _cell(frequency)))
        _refuse(is_broken, f"the frequency `{frequency.name}` is not a whole number", scenario)
    if weight and frequency:
        product = n.Lambda("a", n.Operation("*", (_cell(weight), _cell(frequency))))
        name = f"{weight.name} × {frequency.name}"
        return scenario.with_weight(n.Definition(name, product, origin=n.new_origin()))
    return scenario.with_weight(weight or frequency)


def _where_positive(what: str, weight: n.Declaration, scenario: Scenario) -> Scenario:
    """A row of weight 0 stands for nobody, so it is left out."""
    cell, what = _cell(weight), f"the {what} `{weight.name}`"

    def test(relation: str) -> n.Node:
        return n.Comparison((relation,), (cell, n.Number(Fraction(0))))

    if isinstance(weight, n.Definition):
        if looks_at_others(n.Reference(weight), scenario):
            raise InputError(f"{what} may use only its own row's cells")
        _refuse(n.Operation("not", (n.call("defined", cell),)), f"{what} is undefined", scenario)
    if not len(rows_where(n.Lambda("a", test("<=")), scenario)):
        return scenario
    _refuse(test("<"), f"{what} is negative", scenario)
    if not len(positive := rows_where(n.Lambda("a", test(">")), scenario)):
        raise InputError(f"{scenario.table(AGENT).source}: {what} is 0 in every row")
    return scenario.with_rows(positive)


def _cell(column: n.Declaration) -> n.Node:
    return n.Call(n.Reference(column), (n.Variable("a"),))


def _refuse(test: n.Node, fault: str, scenario: Scenario) -> None:
    if faulty := list(rows_where(n.Lambda("a", test), scenario)):
        table = scenario.table(AGENT)
        raise InputError(f"{table.source}: {fault} in {table.rows_text(faulty)}")


def looks_at_others(function: n.Node, scenario: Scenario) -> bool:
    """Whether its value for one agent depends on the other rows, as that of `x > mean` does."""
    if not ranges_over_agents(function):
        return False
    with suppress(Declined):  # It may be only in a setting that the function does not use.
        cell = Engines(scenario, []).of_a_row(function)
        return kinds.looks_at_others(cell.value) or kinds.looks_at_others(cell.defined)
    return True


def combined(columns: Sequence[n.Attribute], scenario: Scenario) -> tuple[n.Attribute, Scenario]:
    """A column of the combinations of some labels, and the scenario that has it."""
    if len(columns) == 1:
        return columns[0], scenario
    table, name = scenario.table(AGENT), TIMES.join(x.name for x in columns)
    if series := _label_series(columns, scenario):
        spelt = [x.replace({label: _apart(label) for label in x.unique()}) for x in series]
        labels = spelt[0]
        for other in spelt[1:]:
            labels = labels + TIMES + other
    else:
        cells = zip(*(table.values(x.name, LABEL) for x in columns), strict=True)
        labels = [None if None in row else TIMES.join(map(_apart, row)) for row in cells]
    wider = scenario.with_agents(View(table, added=Table(table.source, {name: labels})))
    return column_attribute(name, AGENT, LABEL), wider


def _apart(label: str) -> str:
    """So that two combinations never get one name."""
    return quoted(label) if "×" in label or label.startswith('"') else label


def slices(by: n.Attribute, scenario: Scenario) -> dict[str, Scenario]:
    """The rows of each label."""
    table = scenario.table(AGENT)
    rows: dict[str, Any] = {}
    if series := _label_series([by], scenario):
        import polars as pl

        lists = (
            series[0].to_frame("label").with_row_index("row").group_by("label").agg(pl.col("row"))
        )
        rows = dict(zip(lists["label"], lists["row"], strict=True))
    else:
        for row, label in enumerate(table.filled(by.name, LABEL)):
            rows.setdefault(label, []).append(row)
    if len(rows) > limits.SLICES:
        raise InputError(
            f"{table.source}: column `{by.name}` has {len(rows):,} labels; "
            f"the limit for {option('by')} is {limits.SLICES:,}"
        )
    return {label: scenario.with_rows(rows[label]) for label in sorted(rows, key=_numbers_first)}


def _numbers_first(label: str) -> tuple[float, str]:
    return len(label) if label.isdecimal() else math.inf, label


def _label_series(columns: Sequence[n.Attribute], scenario: Scenario) -> list[Any] | None:
    """On a large table with no blank in them, the columns as Polars series of text."""
    if Engines(scenario, []).is_large:
        from arverify.evaluation.engines.columnar.columns import Columns

        with suppress(Declined):
            return [Columns(scenario.table(AGENT)).labels(x.name) for x in columns]
    return None
