"""Tables in CSV or TSV, and in any other grid of cells with a header somewhere near the top."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from arverify.errors import InputError
from arverify.scenarios.number_styles import NumberStyle
from arverify.scenarios.tables import Table, column_name, refuse_repeats

Row = tuple[int, Sequence[Any]]
_TOP_ROWS = 50


def read_delimited(text: str, source: str, decimal: str | None = None) -> Table:
    delimiter = delimiter_of(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows: list[Row] = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: {error}") from None
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1][1]):
        start = rows[-2][0] + 1 if len(rows) > 1 else 1
        raise InputError(f"{source}, row {start}: a quote is never closed")
    return from_grid(rows, source, style_for(delimiter, decimal))


def style_for(delimiter: str, decimal: str | None) -> NumberStyle:
    return NumberStyle(decimal or ("," if delimiter == ";" else "."), stated=decimal is not None)


def delimiter_of(text: str) -> str:
    """The delimiter that splits the most lines into as many cells as it does a header."""
    top = text[:100_000]
    if top.lower().startswith("sep=") and top[5:6] == "\n":
        return top[4]

    def score(delimiter: str) -> tuple[bool, int]:
        try:
            rows = islice(csv.reader(io.StringIO(top), delimiter=delimiter), _TOP_ROWS)
            filled = [row for row in rows if any(row)]
        except csv.Error:
            return False, 0
        widths = [len(row) for row in filled]
        usual = max(widths, key=lambda width: (widths.count(width), width), default=1)
        # One column of decimal commas splits too, but then into no header.
        header = next((row for row in filled if len(row) >= usual), [])
        wordy = any(cell.strip()[:1].isalpha() for cell in header)
        return usual > 1 and wordy, widths.count(usual)

    best = max("\t;,|", key=score)
    if score(best)[0]:
        return best
    return "," if "," in top.lstrip().partition("\n")[0] else "\t"


def header_position(rows: Iterable[Sequence[Any]]) -> int:
    """Where the header is: titles above it have fewer cells than the table is wide."""
    top = [[cell not in (None, "") for cell in row] for row in islice(rows, _TOP_ROWS)]
    counts = [sum(row) for row in top if any(row)]
    width = max(counts, key=lambda count: (counts.count(count), count), default=0)
    for position, filled in enumerate(top):
        unnamed_index = bool(filled) and not filled[0] and any(filled)
        if sum(filled) + unnamed_index >= width:
            return position
    return 0


def refuse_totals(last_row: Sequence[Any], where: str) -> None:
    if last_row and str(last_row[0]).strip(': "').lower() in (
        "total",
        "totals",
        "grand total",
        "sum",
    ):
        raise InputError(
            f"{where} looks like a row of totals, which would count as an agent; remove it"
        )


def from_grid(rows: list[Row], source: str, style: NumberStyle) -> Table:
    def is_empty(row: Row) -> bool:
        return all(cell in (None, "") for cell in row[1])

    while rows and is_empty(rows[-1]):
        rows.pop()
    if not rows:
        raise InputError(f"{source} is empty")
    start = header_position(cells for _, cells in rows)
    headers = ["" if cell is None else str(cell) for cell in rows[start][1]]
    refuse_repeats([column_name(h) for h in headers if h], f"{source} has the column")
    # With one column, an empty row may be a blank cell, so it is kept to be reported.
    body = [row for row in rows[start + 1 :] if len(headers) == 1 or not is_empty(row)]
    if not body:
        raise InputError(f"{source} has a header but no rows")
    refuse_totals(body[-1][1], f"{source}, row {body[-1][0]}")
    for line, cells in body:
        if len(cells) > len(headers) and not is_empty((line, cells[len(headers) :])):
            message = f"{len(cells)} cells, but the header has {len(headers)}"
            raise InputError(f"{source}, row {line}: {message}")
    columns = {}
    for index, header in enumerate(headers):
        column = [cells[index] if index < len(cells) else None for _, cells in body]
        if header or not is_empty((0, column)):
            columns[header or f"column_{index + 1}"] = column
    return Table(source, columns, lines=[line for line, _ in body], style=style)
