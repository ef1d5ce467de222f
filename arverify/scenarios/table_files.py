"""A table from wherever it is: CSV, TSV, Excel, Parquet or memory."""

import csv
import importlib.util
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arverify.errors import InputError, import_extra, listing
from arverify.files import read_text
from arverify.scenarios import delimited
from arverify.scenarios.frames import PolarsTable, ScannedTable, from_memory
from arverify.scenarios.tables import Table, column_name

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq")
_LARGE_BYTES = 2_000_000


@dataclass(frozen=True)
class Dialect:
    """What a file does not say about itself."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def read_table(data: Any, role: str, dialect: Dialect) -> Table:
    if not isinstance(data, str | os.PathLike):
        return from_memory(data, f"the table of {role}")
    if dialect.decimal not in (None, ".", ","):
        raise InputError("the decimal mark is `.` or `,`")
    path = Path(data)
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path} is in Excel's old format; save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return _read_workbook(path, dialect)
    if path.suffix.lower() in (".parquet", ".pq"):
        return _read_parquet(path)
    return _scanned(path, dialect) or _read_text(path, dialect)


def _read_text(path: Path, dialect: Dialect) -> Table:
    return delimited.read_delimited(
        read_text(path, encoding=dialect.encoding), str(path), dialect.decimal
    )


def _scanned(path: Path, dialect: Dialect) -> Table | None:
    """A large file that is plain UTF-8 with its header on top need not be held in memory."""
    is_large = path.is_file() and path.stat().st_size > _LARGE_BYTES
    if not is_large or dialect.encoding or importlib.util.find_spec("polars") is None:
        return None
    with open(path, "rb") as file:
        top = file.read(100_000).rpartition(b"\n")[0].decode("utf-8-sig", "replace")
        file.seek(-10_000, os.SEEK_END)
        last = file.read().decode("utf-8", "replace").strip().rpartition("\n")[2]
    delimiter = delimited.delimiter_of(top)
    if "\ufffd" in top or "\0" in top or f'{delimiter} "' in top:
        return None
    rows = list(csv.reader(top.splitlines()[:50], delimiter=delimiter))
    headers = [header.strip() for header in rows[0]] if rows else []
    names = set(map(column_name, headers))
    if len(names - {""}) < max(len(headers), 1) or delimited.header_position(rows) > 0:
        return None
    delimited.refuse_totals(last.split(delimiter), f"{path}: the last row")
    import polars as pl

    frame = pl.scan_csv(
        path, separator=delimiter, infer_schema=False, new_columns=headers, glob=False
    )
    frame = frame.select(pl.all().str.strip_chars().fill_null(""))
    frame = frame.filter(pl.any_horizontal(pl.all() != "")) if len(headers) > 1 else frame
    style = delimited.style_for(delimiter, dialect.decimal)
    return ScannedTable(str(path), frame, style, lambda: _read_text(path, dialect))


def _read_parquet(path: Path) -> Table:
    pl = import_extra("polars", "data", "reading Parquet")
    try:
        return PolarsTable(str(path), pl.scan_parquet(path, glob=False))
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"cannot read {path} as Parquet: {str(error).splitlines()[0]}") from None


def _read_workbook(path: Path, dialect: Dialect) -> Table:
    openpyxl = import_extra("openpyxl", "data", "reading Excel")
    try:
        with warnings.catch_warnings(action="ignore"), open(path, "rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {
                sheet.title: [
                    [c.strip() if isinstance(c, str) else c for c in row] for row in sheet.values
                ]
                for sheet in book.worksheets
                if dialect.sheet in (None, sheet.title)
            }
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise InputError(f"cannot read {path} as an Excel workbook: {error}") from None
    filled = [rows for rows in sheets.values() if any(c is not None for row in rows for c in row)]
    if len(filled) > 1 or not sheets:
        raise InputError(
            f"{path} has the sheets {listing(book.sheetnames)}; choose one with --sheet"
        )
    rows = list(enumerate(filled[0], 1)) if filled else []
    return delimited.from_grid(list(rows), str(path), delimited.style_for(",", dialect.decimal))
