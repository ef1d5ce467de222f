"""A large text file, left on disk for Polars to aggregate.

Polars and the careful reader in `delimited` differ on odd files, so only plain ones are scanned:
composed UTF-8 with the header on top, in which every line is one full row.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from arverify.base.errors import InputError
from arverify.scenarios.formats import delimited
from arverify.scenarios.formats.data_frames import streamed
from arverify.scenarios.formats.dialects import SPACE, Dialect
from arverify.scenarios.formats.sheets import Row, filled
from arverify.scenarios.formats.tidying import is_tidy
from arverify.scenarios.tables import Table, column_name

_CHUNK_BYTES = 8_000_000
_NOT_IN_A_CELL = r'"\r\n\x00\x1c-\x1f\x{feff}'


def scanned(path: Path, dialect: Dialect) -> Table | None:
    """The table, if the file is plain."""
    try:
        top = next(_chunks(path))[: 2 * delimited.TOP_CHARACTERS].replace("\r\n", "\n")
        sheet = delimited.read_delimited(top.rpartition("\n")[0], str(path), dialect)
        headers, delimiter = sheet.headers, dialect.separator or delimited.delimiter_of(top)
        if sheet.above or not all(headers) or len(set(map(column_name, headers))) < len(headers):
            return None
        is_usual = delimiter.isascii() and delimiter != SPACE
        if not (end := is_usual and _end_if_plain(path, delimiter, len(headers))):
            return None
        if not is_tidy(sheet, end):
            return None
        lines = range(2, end[-1][0] + 1)
        query = pl.scan_csv(path, separator=delimiter, infer_schema=False, glob=False)
        query = query.head(len(lines)).select(
            pl.nth(position).str.strip_chars().fill_null("").alias(header)
            for position, header in enumerate(headers)
        )
        return streamed(query, str(path), lines, dialect.missing, sheet.style)
    except (UnicodeDecodeError, OSError, InputError, pl.exceptions.PolarsError):
        return None


def _chunks(path: Path) -> Iterator[str]:
    """The text in pieces, each of which ends a line."""
    with open(path, "rb") as file:
        encoding = "utf-8-sig"
        while chunk := file.read(_CHUNK_BYTES) + file.readline():
            yield chunk.decode(encoding).removesuffix("\n") + "\n"
            encoding = "utf-8"


def _end_if_plain(path: Path, delimiter: str, width: int) -> list[Row] | None:
    """The last rows, if each line up to them is a full row and none repeats the header."""
    mark = rf"\x{{{ord(delimiter):x}}}"
    cell = rf'(?:"(?:[^{_NOT_IN_A_CELL}]|"")*"|[^{mark}{_NOT_IN_A_CELL}]*)'
    full_rows = rf"\A(?:(?:{cell}(?:{mark}{cell}){{{width - 1}}})?\r?\n)*\z"
    row_below_a_gap = rf'\n[\s"{mark}]*\n[\s"{mark}]*[^\s"{mark}]'
    header, end, count = "", "", 0
    for chunk in _chunks(path):
        header, text = header or chunk.partition("\n")[0], pl.Series([end + chunk]).str
        if not unicodedata.is_normalized("NFC", chunk) or not text.contains(full_rows).item():
            return None
        if text.contains(row_below_a_gap).item() or f"\n{header}\n" in end + chunk:
            return None
        end = "\n" + (end + chunk)[-delimited.TOP_CHARACTERS :].partition("\n")[2]
        count += chunk.count("\n")
    above, rows = count - end.count("\n"), delimited.rows_of(end, delimiter, str(path))
    return [(above + line, cells) for line, cells in rows if filled(cells)]
