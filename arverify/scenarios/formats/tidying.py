"""A table without what is no agent and no resource: notes, further headers, totals."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Number
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.cells import to_label
from arverify.scenarios.formats import totals
from arverify.scenarios.formats.headers import has_second_header, looks_like_data
from arverify.scenarios.formats.reading import TableReading, place_of
from arverify.scenarios.formats.roles import AGENTS, RESOURCES
from arverify.scenarios.formats.sheets import Row, Sheet, filled
from arverify.scenarios.series import cells_of
from arverify.scenarios.tables import SAMPLE, Table
from arverify.terms.types import REAL

_HIDDEN = "hidden"


def tidy_table(sheet: Sheet, reading: TableReading, part: str | None) -> Table:
    """`part` is what its rows are, if it is the table of agents or of resources."""
    source, body = sheet.source, _above_notes(sheet)
    # A column of attributes counts only if a term names it.
    hidden = [x for i, x in enumerate(sheet.headers, 1) if i in sheet.hidden_columns and not part]
    if (sheet.hidden_rows or hidden) and reading.skips(_HIDDEN):
        body = [row for row in body if row[0] not in sheet.hidden_rows]
    elif hidden:
        reading.doubt(f"{source} has the hidden columns {listing(hidden)}", _HIDDEN, RESOURCES)
    if reading.dialect.skip:
        body = [row for row in body if not reading.skips(f"{source}:{row[0]}")]
    sheet = replace(sheet, body=body)
    for cause, subject, lines in _odd_rows(sheet, reading.agents):
        reading.doubt(source + cause, subject, part or AGENTS, lines if part == AGENTS else ())
    for header, times in Counter(filled(sheet.headers)).items():
        if times > 1 and not part:
            cause = f"{source} has {times} columns `{header}`, which are one if their cells agree"
            reading.doubt(cause, header, RESOURCES, remedy="give each a name of its own")
    return _cut(sheet.table(), (), hidden if _HIDDEN in reading.dialect.skip else ())


def _odd_rows(sheet: Sheet, agents: set[str]) -> Iterator[tuple[str, str, list[int]]]:
    """Why, what to call them, and their lines, if a term that leaves them out is not affected."""
    source, body, header = sheet.source, sheet.body, sheet.header[1]

    def is_an_agent(row: Row) -> bool:
        return any({str(x), str(x).removeprefix("'")} & agents for x in row[1][:1])

    if hidden := [line for line, cells in body if line in sheet.hidden_rows and filled(cells)]:
        yield f" has the hidden rows {listing(hidden)}", _HIDDEN, hidden
    if has_second_header(sheet) and not is_an_agent(body[0]):
        line = body[0][0]
        cause = f"may be a second header, which {option('header_row', line)} would use"
        yield f", row {line} {cause}", f"{source}:{line}", []
    if len(header) > 1 and (again := [line for line, cells in body if cells == header]):
        yield f", row {again[0]} repeats the header", filled(sheet.headers)[0], []
    if body and _is_note(body[-1][1], len(header)) and not is_an_agent(body[-1]):
        yield f", row {body[-1][0]} may be a note", f"{source}:{body[-1][0]}", [body[-1][0]]


def is_tidy(top: Sheet, last_rows: list[Row]) -> bool:
    """Whether the two ends of a large table of agents have nothing but a header and data."""
    ends = [row for row in (*top.body[:SAMPLE], *last_rows) if filled(row[1])]
    return not looks_like_data(top) and not any(_odd_rows(replace(top, body=ends), set()))


def _is_note(cells: Sequence[Any], width: int) -> bool:
    text, *others = map(str, filled(cells) or [""])
    is_prose = ": " in text or text.count(" ") > 2 or text.startswith(("*", "#", "`"))
    return is_prose and width > 1 and not others


def _above_notes(sheet: Sheet) -> list[Row]:
    """Notes below the table are plainly such if the first empty row sets them apart."""
    body = sheet.body
    gap = next((i for i, (_, cells) in enumerate(body) if not any(cells) and not filled(cells)), 0)
    below = (cells for _, cells in body[gap:] if filled(cells))
    return body[:gap] if gap and all(_is_note(x, len(sheet.headers)) for x in below) else body


def without_skipped(table: Table, reading: TableReading, part: str | None) -> Table:
    """A row goes by its name, its first cell or its place."""
    if not reading.dialect.skip:
        return table
    first, *others = table.columns
    names = enumerate(zip(_names_of(table), map(to_label, table.columns[first]), strict=True))
    rows = {row for row, both in names if reading.skips(*both, place_of(table, row))}
    return _cut(table, rows, [x for x in others if not part and reading.skips(x)])


def without_totals(table: Table, reading: TableReading, part: str) -> Table:
    """For a row for each agent, or for each resource."""
    if table.is_large and not _may_have_totals(table):
        return table
    names = _names_of(table)
    first_cells: Sequence[Any] = next(iter(table.columns.values()), ())
    if not any(names) and not (table.style and first_cells[-1] in (None, "")):
        return table  # Under bare numbers, a total leaves the first cell blank at least.
    kept, lines = reading.dialect.keep, table.lines
    found, doubts = totals.totals_among(names, _numbers(table), kept, table.source, share=1 / 2)
    for row, cause in doubts.items():
        name = names[row] or place_of(table, row)
        own = [x for x, y in zip(lines, names, strict=True) if y == name] or [lines[row]]
        reading.doubt(
            f"{table.source}: `{name}` {cause}", name, part, own if part == AGENTS else ()
        )
    return _cut(table, found, ())


def _may_have_totals(table: Table) -> bool:
    arrays = list(table.ends.values())[: totals.COLUMNS]
    # Sorting puts a total among the names. Those of a text file that was read are at hand.
    if table.style and totals.says_total(" ".join(map(str, arrays[0]))):
        return True
    if len(table.index):
        arrays.insert(0, table.index)
    ends = (cells_of(x, slice(SAMPLE)) + cells_of(x, slice(-SAMPLE, None)) for x in arrays)
    return totals.may_have_totals(list(zip(*ends, strict=True)))


def _numbers(table: Table) -> Iterator[list[Any]]:
    for header in table.columns:
        if all(type(x) is str or isinstance(x, Number | None) for x in table.sample(header)):
            with suppress(InputError):  # It is text, or has a fault that only a term may meet.
                yield table.values(header, REAL)


def _names_of(table: Table) -> list[str]:
    """Of each row's first texts, one that calls it a total, or else the first."""
    columns = [table.columns[x] for x in list(table.columns)[:3]]
    if len(table.index):
        columns.insert(0, table.index)
    rows = zip(*columns, strict=True)
    texts = ([x for x in row if isinstance(x, str) and any(map(str.isalpha, x))] for row in rows)
    return [max(some, key=totals.says_total, default="") for some in texts]


def _cut(table: Table, rows: Collection[int], headers: Collection[str]) -> Table:
    """A table of its own, so that what is left out has no say in the types of the columns."""
    if not rows and not headers:
        return table
    if len(rows) == len(table):
        raise InputError(f"{table.source}: {option('skip')} leaves no row")

    def kept(cells: Any) -> list[Any]:
        return [cell for row, cell in enumerate(cells) if row not in rows]

    columns = {x: kept(table.columns[x]) for x in table.columns if x not in headers}
    cut = table.like(columns, None, kept(table.lines))
    cut.index, cut.has_made_up_headers = kept(table.index), table.has_made_up_headers
    return cut
