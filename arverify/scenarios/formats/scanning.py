"""A large text file, left on disk for Polars to aggregate.

Polars and the careful reader in `delimited` differ on odd files, so only plain ones are scanned:
composed UTF-8 with the header on top, in which every line is one full row.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from arverify.base.errors import InputError
from arverify.scenarios.formats import delimited
from arverify.scenarios.formats.data_frames import ScannedTable, with_blanks
from arverify.scenarios.formats.dialects import SPACE, Dialect
from arverify.scenarios.formats.sheets import Sheet, header_position
from arverify.scenarios.formats.tidying import is_tidy
from arverify.scenarios.tables import Table, column_name

_CHUNK_BYTES = 8_000_000
_NOT_IN_A_CELL = r'"\r\n\x00\x1c-\x1f\x{feff}'


def scanned(path: Path, dialect: Dialect, read: Callable[[], Table]) -> Table | None:
    """The table, if the file is plain. `read` is the careful reader, for single cells."""
    try:
        top = next(_chunks(path))[: 2 * delimited.TOP_CHARACTERS].replace("\r\n", "\n")
        delimiter = dialect.separator or delimited.delimiter_of(top)
        rows = delimited.rows_of(top.rpartition("\n")[0], delimiter, str(path))
        headers = rows[0][1] if rows else []
        if not all(headers) or not headers or header_position(row for _, row in rows):
            return None
        if len(set(map(column_name, headers))) < len(headers) or delimiter == SPACE:
            return None
        end = delimiter.isascii() and _end_if_plain(path, delimiter, len(headers))
        style = delimited.style_for(delimiter, dialect.decimal)
        sheet = Sheet(str(path), rows[0], rows[1:], style, dialect)
        if not end or not is_tidy(sheet, delimited.rows_of(end, delimiter, str(path))):
            return None
    except (UnicodeDecodeError, OSError, InputError, pl.exceptions.PolarsError):
        return None
    frame = pl.scan_csv(path, separator=delimiter, infer_schema=False, glob=False)
    frame = frame.select(
        pl.nth(position).str.strip_chars().fill_null("").alias(header)
        for position, header in enumerate(headers)
    )
    frame = frame.filter(pl.any_horizontal(pl.all() != ""))
    return ScannedTable(str(path), with_blanks(frame, dialect.missing, str(path)), style, read)


def _chunks(path: Path) -> Iterator[str]:
    """The text in pieces, each of which ends a line."""
    with open(path, "rb") as file:
        encoding = "utf-8-sig"
        while chunk := file.read(_CHUNK_BYTES) + file.readline():
            yield chunk.decode(encoding).removesuffix("\n") + "\n"
            encoding = "utf-8"


def _end_if_plain(path: Path, delimiter: str, width: int) -> str | None:
    """The last lines, if each line is a full row and none repeats the header."""
    mark = rf"\x{{{ord(delimiter):x}}}"
    cell = rf'(?:"(?:[^{_NOT_IN_A_CELL}]|"")*"|[^{mark}{_NOT_IN_A_CELL}]*)'
    full_rows = rf"\A(?:(?:{cell}(?:{mark}{cell}){{{width - 1}}})?\r?\n)*\z"
    # With one column, an empty line is a blank cell, which must be reported.
    empty_line = r'(?:\A|\n)[\s"]*\n'
    header = end = ""
    for chunk in _chunks(path):
        header, text = header or chunk.partition("\n")[0], pl.Series([chunk]).str
        if not unicodedata.is_normalized("NFC", chunk) or not text.contains(full_rows).item():
            return None
        if width == 1 and text.contains(empty_line).item():
            return None
        if f"\n{header}\n" in end[-1:] + chunk:
            return None
        end = (end + chunk)[-delimited.TOP_CHARACTERS :]
    return end.partition("\n")[2]
