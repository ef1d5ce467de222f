"""What an audit says, for the terminal and for its page alike."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from textwrap import wrap

from arverify.api.auditing.audits import Audit
from arverify.api.auditing.gaps import FourFifths, Gap
from arverify.api.explaining.rates import MEAN, SELECTION, SIZE, Group, Statistic
from arverify.base.errors import counted, listing
from arverify.base.options import json_output
from arverify.evaluation.exact.values import Undefined, Value
from arverify.evaluation.intervals.confidence import SMALL, Interval, as_float
from arverify.language.declaring import as_list
from arverify.rendering.grids import Grid, bounds_text, figure_text, rates_grid
from arverify.rendering.terminal import joined

_WIDTH = 100


def percent(rate: Value) -> str:
    return f"{as_float(rate):.1%}"


def _points(interval: Interval | None) -> str:
    if interval is None or interval.bounds is None:
        return "none"
    low, high = (100 * bound for bound in interval.bounds)
    places = 0 if high - low > 5 else 1 if high - low > 0.3 else 2
    return f"{low:.{places}f} to {high:.{places}f}"


def scope_text(audit: Audit) -> str:
    extent = audit.extent
    rows, everyone = extent.rows, extent.rows_in_table
    some = counted(rows, "row") if rows == everyone else f"{rows:,} of {everyone:,} rows"
    weighted = f", weighted by {extent.weight}" if extent.weight else ""
    drawn = f", drawn as {extent.design}" if extent.design else ""
    where = " and ".join(as_list(audit.record.options.get("where")))
    return f"{some} in {Path(extent.source).name}{where and f', where {where}'}{weighted}{drawn}."


def blanks_lines(audit: Audit) -> list[str]:
    return [
        f"Left out of each figure that needs {' and '.join(f'`{x}`' for x in blanks.columns)}: "
        f"{counted(blanks.count, 'row')} with a blank cell, so {blanks.among - blanks.count:,} "
        f"of {blanks.among:,} remain."
        for blanks in audit.extent.blanks
    ]


def cell_text(figure: str, cell: Statistic) -> str:
    if figure == SIZE or isinstance(cell.value, Undefined) or cell.interval is None:
        return figure_text(cell.value)
    if figure == MEAN:
        return f"{figure_text(cell.value)} ({bounds_text(cell.interval) or 'none'})"
    return f"{percent(cell.value)} ({_points(cell.interval)}){'*' if cell.rows < SMALL else ''}"


def _methods(intervals: Iterable[Interval]) -> str:
    return " and ".join(dict.fromkeys(x.method for x in intervals if x.bounds))


def rates_notes(audit: Audit) -> list[str]:
    cells = [(x, *y) for x in audit.group_rates.shown for y in x.cells.items()]
    intervals = {f"{name} of {x.name}": cell.interval for x, name, cell in cells if cell.interval}
    notes = []
    if methods := _methods(intervals.values()):
        notes.append(f"In parentheses: {100 * audit.confidence.level:g}% intervals ({methods}).")
    if any(cell.rows < SMALL for _, name, cell in cells if cell.interval and name != MEAN):
        notes.append(f"* rests on fewer than {SMALL} rows.")
    intervals |= {f"gap in {gap.figure}": gap.interval for gap in audit.largest_gaps}
    notes += [f"The {name} has {x.method}." for name, x in intervals.items() if not x.bounds]
    return notes + audit.group_rates.notes_on_undefined


def gaps_grid(audit: Audit) -> Grid:
    def end(gap: Gap, group: Group) -> str:
        mark = "*" if group in gap.small else ""
        return f"{group.name} {percent(group.cells[gap.figure].value)}{mark}"

    rows = [
        [
            x.figure,
            f"{100 * as_float(x.value):.1f}",
            _points(x.interval),
            end(x, x.group),
            end(x, x.base),
        ]
        for x in audit.largest_gaps
    ]
    return Grid(["largest gap in", "points", "interval", "highest", "lowest"], rows)


def contrasts_grid(audit: Audit) -> Grid:
    rows = [
        [
            x.group.name,
            x.figure,
            f"{100 * as_float(x.value):+.1f}",
            _points(x.interval),
            "undefined" if isinstance(x.ratio, Undefined) else f"{as_float(x.ratio):.2f}",
        ]
        for x in audit.contrasts
    ]
    return Grid([f"against {audit.reference}", "rate", "points", "interval", "ratio"], rows)


def four_fifths_text(rule: FourFifths, named: str | None) -> str:
    cell = rule.reference.cells[SELECTION]
    small = ", a small group" if cell.rows < SMALL else ""
    whose = "reference's" if rule.reference.name == named else "highest"
    reference = f"the {whose} selection rate ({rule.reference.name}{small})"
    if not rule.below:
        return f"The four-fifths rule holds: every group has at least 80% of {reference}."
    below = listing((f"{name} ({percent(ratio)})" for name, ratio in rule.below.items()), 12)
    return f"The four-fifths rule fails. Under 80% of {reference}: {below}."


def measure_notes(audit: Audit) -> list[str]:
    notes = [
        f"{m.name} is undefined: {x}" for m, x in audit.findings.items() if isinstance(x, Undefined)
    ]
    if float in map(type, audit.findings.values()):
        notes.append("≈ marks a number computed in floating point.")
    if methods := _methods(audit.uncertainties.values()):
        notes.append(f"{100 * audit.confidence.level:g}% intervals: {methods}.")
    defined = (
        x for x in audit.uncertainties.items() if not isinstance(audit.findings[x[0]], Undefined)
    )
    return notes + [f"{m.name} has {x.method}." for m, x in defined if not x.bounds]


def audit_text(audit: Audit) -> str:
    def wrapped(texts: list[str]) -> list[str]:
        return [line for text in texts for line in wrap(text, _WIDTH, subsequent_indent="  ")]

    def intervals(text: str) -> list[str]:
        return [text] if audit.uncertainties else []

    rows = [
        [m.name, figure_text(x), *intervals(bounds_text(audit.uncertainties.get(m))), m.description]
        for m, x in audit.findings.items()
    ]
    measures = Grid(["measure", "value", *intervals("interval"), "meaning"], rows).lines()
    rates = rates_grid(audit.group_rates, cell_text).lines()
    skipped = f"{len(audit.skipped)} measures were skipped; {json_output()} says why."
    return joined(
        [scope_text(audit), *wrapped(blanks_lines(audit))],
        [*rates, *wrapped(rates_notes(audit))],
        gaps_grid(audit).lines(),
        contrasts_grid(audit).lines(),
        wrapped([f"Warning: {warning}" for warning in audit.warnings]),
        wrapped([four_fifths_text(rule, audit.reference) for rule in audit.four_fifths]),
        [*measures, *wrapped(measure_notes(audit))],
        [skipped] if audit.skipped else [],
    )
