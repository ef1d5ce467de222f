"""Tables in CSV or TSV, and in any other grid of cells with a header somewhere near the top."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile, islice, pairwise, zip_longest
from typing import Any

from arverify.base.errors import InputError, counted, listing, warn
from arverify.base.options import option
from arverify.scenarios.cells import is_blank, is_marked
from arverify.scenarios.formats.dialects import SPACE, Dialect
from arverify.scenarios.number_styles import NumberStyle
from arverify.scenarios.tables import NAME_COLUMNS, Table, column_name, named_apart
from arverify.terms.types import REAL

Row = tuple[int, Sequence[Any]]
TOP_CHARACTERS, _TOP_ROWS = 100_000, 50
_TOTALS = ("total", "totals", "grand total", "sum")


def read_delimited(text: str, source: str, dialect: Dialect) -> Table:
    delimiter = dialect.separator or delimiter_of(text, len(dialect.columns))
    rows = rows_of(text, delimiter, source)
    if not dialect.separator and (width := _width_by_spaces(rows)):
        remedy = option("separator", "space")
        message = f"{source} is read as one column; if it has {width}, use {remedy}"
        if len(dialect.columns) > 1:
            raise InputError(message)
        warn(message)
    return from_grid(rows, source, style_for(delimiter, dialect.decimal), dialect)


def _width_by_spaces(rows: Sequence[Row]) -> int | None:
    top = [cells for _, cells in rows[:_TOP_ROWS] if _filled(cells)]
    widths = {len(cells[0].split()) if len(cells) == 1 else 1 for cells in top}
    return min(widths) if len(widths) == 1 and min(widths) > 1 and len(top) > 1 else None


def rows_of(text: str, delimiter: str, source: str) -> list[Row]:
    if delimiter == SPACE:
        text = "\n".join(line.strip().replace("\t", SPACE) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows: list[Row] = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: {error}") from None
    if text.count('"') % 2 and any("\n" in cell for cell in rows[-1][1]):
        start = rows[-2][0] + 1 if len(rows) > 1 else 1
        raise InputError(f"{source}, row {start}: a quote is never closed")
    return rows


def style_for(delimiter: str, decimal: str | None) -> NumberStyle:
    return NumberStyle(decimal or ("," if delimiter == ";" else "."), stated=decimal is not None)


def delimiter_of(text: str, width: int = 0) -> str:
    """The delimiter that splits the most lines into as many cells as a header, or the width."""
    top = text[:TOP_CHARACTERS]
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
        return usual > 1 and (usual == width if width else wordy), widths.count(usual)

    best = max("\t;,|", key=score)
    if score(best)[0]:
        return best
    return "," if width != 1 and "," in top.lstrip().partition("\n")[0] else "\t"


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


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if cell not in (None, "")]


def _closing_rows(body: Sequence[Row]) -> Iterator[Row]:
    """From the end: the notes, which have one cell each, and then the last full row."""
    for line, cells in reversed(body):
        if filled := _filled(cells):
            yield line, filled
            if len(filled) > 1 or len(cells) == 1 == len(body[0][1]):
                return


def _is_totals(cells: Sequence[Any]) -> bool:
    return str(cells[0]).strip(": ").lower() in _TOTALS


def ends_plainly(last_rows: Sequence[Row]) -> bool:
    """Whether the table ends in a full row that is not one of totals."""
    _, cells = next(_closing_rows(last_rows), (0, []))
    return bool(cells) and len(cells) >= min(len(last_rows[0][1]), 2) and not _is_totals(cells)


def check_headers(rows: Sequence[Row], source: str, style: NumberStyle) -> None:
    """Warn if the first of the rows may not be the header."""
    headers = ["" if cell is None else str(cell) for cell in rows[0][1]]
    if like_data := _like_data(headers, [cells for _, cells in rows[1:_TOP_ROWS]], style):
        message = (
            f"{source}, row {rows[0][0]} is read as the header, but it looks like data "
            f"({listing(f'`{x}`' for x in like_data)}); "
            f"if it is, name the columns with {option('columns')}"
        )
        warn(message)
    elif _is_second_header(rows[1:_TOP_ROWS], style):
        message = (
            f"{source}, row {rows[1][0]} is read as data, but it looks like a header; "
            f"if it is, use {option('header_row', rows[1][0])}"
        )
        warn(message)


def _is_second_header(body: Sequence[Row], style: NumberStyle) -> bool:
    """Whether the first row has only words, and two of them stand above only numbers."""
    if len(body) < 2 or not all(str(x)[:1].isalpha() for x in _filled(body[0][1])):
        return False
    columns = [(top, _filled(rest)) for top, *rest in zip_longest(*(row for _, row in body))]
    named = [rest for top, rest in columns if rest and not is_blank(top, REAL)]
    return sum(all(map(style.could_be_number, rest)) for rest in named) > 1


def _like_data(headers: list[str], below: list[Sequence[Any]], style: NumberStyle) -> list[str]:
    """Headers that are numbers, unless they count or are years; or that recur as cells."""
    if any(column_name(header) in NAME_COLUMNS for header in headers):
        return []
    numbers = [header for header in headers if style.could_be_number(header)]
    wholes = [int(number) for number in numbers if number.isdigit() and len(number) < 5]
    is_counting = len(wholes) > 1 and all(y == x + 1 for x, y in pairwise(wholes))
    are_years = all(1800 <= whole <= 2200 for whole in wholes)
    if len(wholes) < len(numbers) or not (is_counting or are_years):
        return numbers
    columns = zip(headers, zip_longest(*below), strict=False)
    recurring = [header for header, cells in columns if header and header in map(str, cells)]
    return recurring if set(recurring) - set(numbers) or len(recurring) == len(headers) else []


def _below_notes(rows: list[Row], width: int, source: str) -> list[Row]:
    """The rows of a file with no header. A note above them has one cell, or a comment's mark."""

    def is_note(row: Row) -> bool:
        filled = _filled(row[1])
        is_short = len(filled) < min(width, 2)
        return len(row[1]) != width and (is_short or str(filled[0]).startswith(("|", "#")))

    body = list(dropwhile(is_note, rows))
    for line, cells in body or rows[-1:]:
        if _filled(cells) and (len(cells) < width or _filled(cells[width:])):
            message = f"{counted(len(cells), 'cell')}, but {option('columns')} names {width}"
            raise InputError(f"{source}, row {line}: {message}")
    return body


def _from_row(rows: list[Row], number: int, source: str) -> list[Row]:
    """A header cell that is merged with the one above it has its text up there."""
    above, rest = [x for x in rows if x[0] < number], [x for x in rows if x[0] >= number]
    if not rest or not _filled(rest[0][1]):
        raise InputError(f"{source} has nothing in row {number}, so that is not the header")
    (line, cells), upper = rest[0], above[-1][1] if above else ()
    upper = upper if len(_filled(upper)) > 1 else ()
    header = [top if cell in (None, "") else cell for cell, top in zip_longest(cells, upper)]
    return [(line, header), *rest[1:]]


def from_grid(rows: list[Row], source: str, style: NumberStyle, dialect: Dialect) -> Table:
    while rows and not _filled(rows[-1][1]):
        rows.pop()
    if not rows:
        raise InputError(f"{source} is empty")
    if dialect.columns:
        rows = [(0, dialect.columns), *_below_notes(rows, len(dialect.columns), source)]
    elif dialect.header_row:
        rows = _from_row(rows, dialect.header_row, source)
    else:
        rows = rows[header_position(cells for _, cells in rows) :]
        check_headers(rows, source, style)
    headers = ["" if cell is None else str(cell) for cell in rows[0][1]]
    # With one column, an empty row may be a blank cell, so it is kept to be reported.
    body = [row for row in rows[1:] if len(headers) == 1 or _filled(row[1])]
    if not body:
        raise InputError(f"{source} has a header but no rows")
    for line, cells in _closing_rows([rows[0], *body]):
        if _is_totals(cells) and line != rows[0][0]:
            raise InputError(
                f"{source}, row {line} looks like a row of totals, which would count as an "
                "agent; remove it"
            )
    for line, cells in body:
        if _filled(cells[len(headers) :]):
            message = f"{len(cells)} cells, but the header has {len(headers)}"
            raise InputError(f"{source}, row {line}: {message}")
    pairs = []
    for index, header in enumerate(headers):
        column = [cells[index] if index < len(cells) else None for _, cells in body]
        if dialect.missing:
            column = [None if is_marked(cell, dialect.missing) else cell for cell in column]
        if header or _filled(column):
            pairs.append((header or f"column_{index + 1}", column))
    columns, repeated = named_apart(pairs)
    table = Table(source, columns, lines=[line for line, _ in body], style=style)
    table.repeated, table.dialect = repeated, dialect
    return table
