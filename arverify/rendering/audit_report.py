"""What an audit says, for the terminal and for its page alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from textwrap import wrap
from typing import NamedTuple

from arverify.api.auditing.audits import Audit
from arverify.api.auditing.gaps import FourFifths, Gap
from arverify.api.auditing.record import Record
from arverify.api.explaining.rates import MEAN, SELECTION, Group, Statistic
from arverify.base.errors import counted, listing
from arverify.base.options import json_output
from arverify.evaluation.exact.values import Undefined, Value
from arverify.evaluation.intervals.confidence import SMALL, Interval, as_float
from arverify.language.declaring import as_list
from arverify.rendering.grids import Grid, bounds_text, figure_text, rates_grid
from arverify.rendering.terminal import joined

_WIDTH = 100


class Passage(NamedTuple):
    sentences: list[str]
    grid: Grid = Grid([], [])
    """It stands above them."""
    title: str = ""
    is_warning: bool = False
    """Only a page shows these two."""


def audit_text(audit: Audit) -> str:
    blocks = (
        [*grid.lines(), *(x for text in texts for x in wrap(text, _WIDTH, subsequent_indent="  "))]
        for texts, grid, *_ in passages_of(audit)
    )
    skipped = f"{len(audit.skipped)} measures were skipped; {json_output()} says why."
    return joined(*blocks, [skipped] if audit.skipped else [])


def passages_of(audit: Audit) -> list[Passage]:
    rules = [_four_fifths_text(rule, audit.reference) for rule in audit.four_fifths]
    if rules and audit.reference is not None:
        rules.append("The measure `four_fifths_rule` goes by the highest rate, so it may differ.")
    gaps = ["largest gap in", "points", "interval", "highest", "lowest"]
    contrasts = [f"against {audit.reference}", "rate", "points", "interval", "ratio"]
    return [
        Passage(list(_scope(audit.record))),
        _by_group(audit),
        Passage([], Grid(gaps, list(map(_gap_row, audit.largest_gaps))), "Largest gaps"),
        Passage([], Grid(contrasts, list(map(_contrast_row, audit.contrasts)))),
        Passage([f"Warning: {warning}" for warning in audit.warnings], is_warning=True),
        Passage([*rules, "It is meant for a selection that people want."] if rules else []),
        _measures(audit),
    ]


def _scope(record: Record) -> Iterator[str]:
    rows, everyone = record.rows, record.rows_in_table
    some = counted(rows, "row") if rows == everyone else f"{rows:,} of {everyone:,} rows"
    weighted = f", weighted by {record.weight}" if record.weight else ""
    drawn = f", drawn as {record.design}" if record.design else ""
    where = " and ".join(as_list(record.options.get("where")))
    yield f"{some} in {Path(record.source).name}{where and f', where {where}'}{weighted}{drawn}."
    for blanks in record.blanks:
        yield (
            f"Left out of each figure that needs {' and '.join(f'`{x}`' for x in blanks.columns)}: "
            f"{counted(blanks.count, 'row')} with a blank cell, so {blanks.among - blanks.count:,} "
            f"of {blanks.among:,} remain."
        )


def _by_group(audit: Audit) -> Passage:
    rates = audit.group_rates
    cells = [(x, *y) for x in rates.shown for y in x.cells.items()]
    intervals = {f"{name} of {x.name}": cell.interval for x, name, cell in cells if cell.interval}
    notes = _on_intervals(intervals, "In parentheses: {} intervals ({}).")
    if any(cell.rows < SMALL for _, name, cell in cells if cell.interval and name != MEAN):
        notes.append(f"* rests on fewer than {SMALL} rows.")
    intervals |= {f"gap in {gap.figure}": gap.interval for gap in audit.largest_gaps}
    notes += [f"The {name} has {x.method}." for name, x in intervals.items() if not x.bounds]
    return Passage(notes + rates.notes_on_undefined, rates_grid(rates, _cell_text), "By group")


def _measures(audit: Audit) -> Passage:
    intervals = {name: x.uncertainty for name, x in audit.findings.items() if x.uncertainty}
    rows, notes = [], _on_intervals(intervals, "{} intervals: {}.")
    for name, x in audit.findings.items():
        bounds = [bounds_text(x.uncertainty)] if intervals else []
        rows.append([name, figure_text(x.raw_value), *bounds, x.description])
        if isinstance(x.raw_value, Undefined):
            notes.append(f"{name} is undefined: {x.raw_value}")
        elif x.uncertainty and not x.interval:
            notes.append(f"{name} has {x.uncertainty.method}.")
    if any(isinstance(x.raw_value, float) for x in audit.findings.values()):
        notes.append("≈ marks a number computed in floating point.")
    header = ["measure", "value", *(["interval"] if intervals else []), "meaning"]
    return Passage(notes, Grid(header, rows), "Measures")


def _on_intervals(intervals: Mapping[str, Interval], sentence: str) -> list[str]:
    """The sentence with their level and their methods, if any has bounds."""
    found = [x for x in intervals.values() if x.bounds]
    methods = " and ".join(dict.fromkeys(x.method for x in found))
    return [sentence.format(f"{100 * found[0].confidence:g}%", methods)] if found else []


def _percent(rate: Value) -> str:
    return f"{as_float(rate):.1%}"


def _points(interval: Interval) -> str:
    if interval.bounds is None:
        return "none"
    low, high = (100 * bound for bound in interval.bounds)
    places = 0 if high - low > 5 else 1 if high - low > 0.3 else 2
    return f"{low:.{places}f} to {high:.{places}f}"


def _cell_text(figure: str, cell: Statistic) -> str:
    if cell.interval is None:
        return figure_text(cell.value)
    if figure == MEAN:
        return f"{figure_text(cell.value)} ({bounds_text(cell.interval) or 'none'})"
    return f"{_percent(cell.value)} ({_points(cell.interval)}){'*' if cell.rows < SMALL else ''}"


def _gap_row(gap: Gap) -> list[str]:
    def end(group: Group) -> str:
        mark = "*" if group in gap.small else ""
        return f"{group.name} {_percent(group.cells[gap.figure].value)}{mark}"

    points = f"{100 * as_float(gap.value):.1f}"
    return [gap.figure, points, _points(gap.interval), end(gap.group), end(gap.base)]


def _contrast_row(gap: Gap) -> list[str]:
    points = f"{100 * as_float(gap.value):+.1f}"
    ratio = "undefined" if isinstance(gap.ratio, Undefined) else f"{as_float(gap.ratio):.2f}"
    return [gap.group.name, gap.figure, points, _points(gap.interval), ratio]


def _four_fifths_text(rule: FourFifths, named: str | None) -> str:
    cell = rule.reference.cells[SELECTION]
    small = ", a small group" if cell.rows < SMALL else ""
    whose = "reference's" if rule.reference.name == named else "highest"
    reference = f"the {whose} selection rate ({rule.reference.name}{small})"
    if not rule.below:
        return f"The four-fifths rule holds: every group has at least 80% of {reference}."
    below = listing((f"{name} ({_percent(ratio)})" for name, ratio in rule.below.items()), 12)
    return f"The four-fifths rule fails. Under 80% of {reference}: {below}."
