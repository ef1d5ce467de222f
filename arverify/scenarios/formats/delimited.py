"""The rows of a CSV or TSV file, or of other delimited text."""

import csv
import io
from collections.abc import Sequence
from itertools import islice

from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.scenarios.formats.dialects import SPACE, Dialect
from arverify.scenarios.formats.sheets import TOP_ROWS, Row, Sheet, filled
from arverify.scenarios.number_styles import NumberStyle
from arverify.scenarios.tables import SAMPLE

TOP_CHARACTERS = 100_000


def read_delimited(text: str, source: str, dialect: Dialect) -> Sheet:
    delimiter = dialect.separator or delimiter_of(text, len(dialect.columns))
    rows = rows_of(text, delimiter, source)
    if not dialect.separator and (width := _width_by_spaces(rows)):
        raise InputError(
            f"{source} may have {width} columns apart by blanks; if so, use "
            f"{option('separator', 'space')}, and if it has one, {option('separator', 'tab')}"
        )
    style = style_for(delimiter, dialect.decimal)
    if delimiter == ";":
        style = style.beside(cell for _, cells in rows[:SAMPLE] for cell in cells)
    return Sheet.of(rows, source, style, dialect)


def _width_by_spaces(rows: Sequence[Row]) -> int | None:
    top = [cells for _, cells in rows[:TOP_ROWS] if filled(cells)]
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
            rows = islice(csv.reader(io.StringIO(top), delimiter=delimiter), TOP_ROWS)
            full = [row for row in rows if any(row)]
        except csv.Error:
            return False, 0
        widths = [len(row) for row in full]
        usual = max(widths, key=lambda width: (widths.count(width), width), default=1)
        # One column of decimal commas splits too, but then into no header.
        header = next((row for row in full if len(row) >= usual), [])
        wordy = any(cell.strip()[:1].isalpha() for cell in header)
        return usual > 1 and (usual == width if width else wordy), widths.count(usual)

    best = max("\t;,|", key=score)
    if score(best)[0]:
        return best
    return "," if width != 1 and "," in top.lstrip().partition("\n")[0] else "\t"
