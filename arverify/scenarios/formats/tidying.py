"""A table without what is no agent and no resource: notes, further headers, totals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Number
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.cells import to_label
from arverify.scenarios.formats.headers import has_second_header, looks_like_data
from arverify.scenarios.formats.reading import Reading
from arverify.scenarios.formats.roles import AGENTS, RESOURCES
from arverify.scenarios.formats.sheets import Row, Sheet, filled
from arverify.scenarios.formats.totals import may_have_totals, says_total, totals_among
from arverify.scenarios.tables import SAMPLE, Table
from arverify.terms.types import LABEL, REAL

_HIDDEN = "hidden"
_COLUMNS, _ROWS = 12, 10_000
"""Totals are sought in so many columns; and in a table of more rows, at its ends."""


def tidy_table(sheet: Sheet, reading: Reading, part: str | None) -> Table:
    """`part` is what its rows are, if it is the table of agents or of resources."""
    source, body = sheet.source, _above_notes(sheet)
    hidden = [line for line, cells in body if line in sheet.hidden_rows and filled(cells)]
    # A column of attributes counts only if a term names it.
    columns = [x for i, x in enumerate(sheet.headers, 1) if i in sheet.hidden_columns and not part]
    if (hidden or columns) and reading.skips(_HIDDEN):
        body, hidden = [row for row in body if row[0] not in sheet.hidden_rows], []
    elif columns:
        reading.doubt(f"{source} has the hidden columns {listing(columns)}", _HIDDEN, RESOURCES)
    if reading.dialect.skip:
        body = [row for row in body if not reading.skips(f"{source}:{row[0]}")]
    sheet = replace(sheet, body=body)

    def doubt(cause: str, subject: str, lines: list[int]) -> None:
        reading.doubt(f"{source}{cause}", subject, part or AGENTS, lines if part == AGENTS else ())

    if hidden:
        doubt(f" has the hidden rows {listing(hidden)}", _HIDDEN, hidden)
    if has_second_header(sheet):
        line = body[0][0]
        cause = f"may be a second header, which {option('header_row', line)} would use"
        doubt(f", row {line} {cause}", f"{source}:{line}", [])
    if lines := _repeated_headers(sheet):
        doubt(f", row {lines[0]} repeats the header", filled(sheet.headers)[0], [])
    if body and _is_note(body[-1][1], len(sheet.headers)):
        doubt(f", row {body[-1][0]} may be a note", f"{source}:{body[-1][0]}", [body[-1][0]])
    for header, times in Counter(filled(sheet.headers)).items():
        if times > 1 and not part:
            cause = f"{source} has {times} columns `{header}`, which are one if their cells agree"
            reading.doubt(cause, header, RESOURCES, remedy="give each a name of its own")
    table = sheet.table()
    return _cut(table, (), columns) if columns and _HIDDEN in reading.dialect.skip else table


def is_tidy(top: Sheet, last_rows: list[Row]) -> bool:
    """Whether the two ends of a large table of agents leave nothing to tidy."""
    rows = [cells for _, cells in (*top.body[:SAMPLE], *last_rows[-SAMPLE:]) if filled(cells)]
    is_headed = not looks_like_data(top, Reading(top.dialect)) and not has_second_header(top)
    ends_plainly = bool(rows) and not _is_note(rows[-1], len(top.headers))
    return is_headed and ends_plainly and not may_have_totals(rows)


def _is_note(cells: Sequence[Any], width: int) -> bool:
    text, *others = map(str, filled(cells) or [""])
    is_prose = ": " in text or text.count(" ") > 2 or text.startswith(("*", "#", "`"))
    return is_prose and width > 1 and not others


def _above_notes(sheet: Sheet) -> list[Row]:
    """Notes below the table are plainly such if the first empty row sets them apart."""
    body = sheet.body
    gap = next((i for i, (_, cells) in enumerate(body) if not filled(cells)), 0)
    below = (cells for _, cells in body[gap:] if filled(cells))
    return body[:gap] if gap and all(_is_note(x, len(sheet.headers)) for x in below) else body


def _repeated_headers(sheet: Sheet) -> list[int]:
    """Where files were joined. A label may be like its header, but then in other rows too."""
    header = sheet.header[1]
    lines = {line for line, cells in sheet.body if cells == header}
    if not lines or len(header) < 2:
        return []
    others = {cell for line, cells in sheet.body if line not in lines for cell in cells}
    return [] if others.issuperset(header) else sorted(lines)


def without_skipped(table: Table, reading: Reading, part: str | None) -> Table:
    """A row goes by its name, its first cell or its place."""
    if not reading.dialect.skip:
        return table
    first, *others = table.columns
    rows = zip(_names_of(table), map(to_label, table.columns[first]), _places(table), strict=True)
    skipped = {row for row, names in enumerate(rows) if reading.skips(*names)}
    return _cut(table, skipped, [x for x in others if not part and reading.skips(x)])


def without_totals(table: Table, reading: Reading, part: str) -> Table:
    """For a row for each agent, or for each resource."""
    if not table.columns or (len(table) > SAMPLE and not may_have_totals(_rows_to_screen(table))):
        return table
    names, lines, numbers = _names_of(table), table.line_numbers() or (), {}
    if not table.style and names == _places(table):
        return table  # Nobody types a total under bare arrays.
    for header in list(table.columns)[:_COLUMNS]:
        if all(type(x) is str or isinstance(x, Number | None) for x in table.sample(header)):
            with suppress(InputError):  # It is text, or has a fault that only a term may meet.
                numbers[header] = table.values(header, REAL)
    rows = [(name, {h: x[row] for h, x in numbers.items()}) for row, name in enumerate(names)]
    totals, doubts = totals_among(rows, reading.dialect.keep, table.source, share=1 / 2)
    for name, cause in doubts.items():
        own = [line for x, line in zip(names, lines, strict=True) if x == name and part == AGENTS]
        reading.doubt(f"{table.source}: `{name}` {cause}", name, part, own)
    return _cut(table, {row for row, name in enumerate(names) if name in totals}, ())


def _rows_to_screen(table: Table) -> list[tuple[Any, ...]]:
    headers, frame = list(table.columns)[:_COLUMNS], table.lazy_frame()
    if frame is not None and table.style:
        return []  # A text file is scanned only if it has no totals.
    if len(table) > _ROWS and not table.style:
        headers = [x for x in headers[:1] if table.likely_types(x)[0] == LABEL]
    if frame is not None and len(table) > _ROWS:
        ends = (frame.lazy().head(SAMPLE), frame.lazy().tail(SAMPLE)) if headers else ()
        return [row[:1] for end in ends for row in end.collect().rows()]
    columns = [table.columns[x] for x in headers]
    if len(table.index) and isinstance(table.index[-1], str):
        columns.insert(0, table.index)
    if len(table) > _ROWS:
        columns = [[*cells[:SAMPLE], *cells[-SAMPLE:]] for cells in columns]
    return list(zip(*columns, strict=True))


def _names_of(table: Table) -> list[str]:
    """Of each row's first texts, one that calls it a total, or else the first; or its place."""
    headers = list(table.columns)[:3]
    columns = ([table.index] if len(table.index) else []) + [table.columns[x] for x in headers]
    names = []
    for place, *cells in zip(_places(table), *columns, strict=True):
        texts = [x for x in cells if isinstance(x, str) and any(map(str.isalpha, x))]
        names.append(max(texts, key=says_total, default=place))
    return names


def _places(table: Table) -> list[str]:
    return [f"{table.source}:{line}" for line in table.line_numbers() or ()]


def _cut(table: Table, rows: Collection[int], headers: Collection[str]) -> Table:
    """A table of its own, so that what is left out has no say in the types of the columns."""
    if not rows and not headers:
        return table
    if len(rows) == len(table):
        raise InputError(f"{table.source}: {option('skip')} leaves no row")

    def kept(cells: Any) -> list[Any]:
        return [cell for row, cell in enumerate(cells) if row not in rows]

    columns = {x: kept(table.columns[x]) for x in table.columns if x not in headers}
    cut = Table(table.source, columns, lines=kept(table.line_numbers()), style=table.style)
    cut.repeated, cut.dialect, cut.index = table.repeated, table.dialect, kept(table.index)
    cut.has_made_up_headers = table.has_made_up_headers
    return cut
