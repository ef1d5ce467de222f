"""A table from wherever it is: CSV, TSV, Excel, Parquet or memory."""

import importlib.util
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arverify.errors import InputError, import_extra
from arverify.files import note_input, read_text
from arverify.scenarios.formats import delimited
from arverify.scenarios.formats.data_frames import PolarsTable, from_memory, reading_with_polars
from arverify.scenarios.formats.workbooks import read_workbook
from arverify.scenarios.tables import Table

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
    note_input(path)
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path} is in Excel's old format; save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return read_workbook(path, dialect.sheet, dialect.decimal)
    if path.suffix.lower() in (".parquet", ".pq"):
        return _read_parquet(path)
    return _scanned(path, dialect) or _read_text(path, dialect)


def _read_text(path: Path, dialect: Dialect) -> Table:
    return delimited.read_delimited(
        read_text(path, encoding=dialect.encoding), str(path), dialect.decimal
    )


def _scanned(path: Path, dialect: Dialect) -> Table | None:
    is_large = path.is_file() and path.stat().st_size > _LARGE_BYTES
    if not is_large or dialect.encoding or importlib.util.find_spec("polars") is None:
        return None
    from arverify.scenarios.formats.scanning import scanned

    return scanned(path, dialect.decimal, lambda: _read_text(path, dialect))


def _read_parquet(path: Path) -> Table:
    pl = import_extra("polars", "data", "reading Parquet")
    with reading_with_polars(f"{path} as Parquet"):
        frame = pl.scan_parquet(path, glob=False)
    return PolarsTable(str(path), frame)
