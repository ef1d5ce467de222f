"""A table from wherever it is: text, Excel, Parquet, Stata, SPSS or memory."""

import io
import os
from pathlib import Path
from typing import Any

from arverify.base.errors import InputError, import_extra
from arverify.base.files import note_input, read_bytes, read_text, suffix_of
from arverify.base.options import option
from arverify.base.polars_threads import has_polars
from arverify.scenarios.formats import delimited, statistical
from arverify.scenarios.formats.data_frames import from_memory
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.roles import AGENTS
from arverify.scenarios.formats.sheets import Sheet
from arverify.scenarios.formats.workbooks import read_workbook
from arverify.scenarios.series import reading_with_polars
from arverify.scenarios.tables import Table

_TEXT = (".csv", ".tsv", ".txt", ".data", ".dat", ".test")
_WORKBOOKS, _PARQUET = (".xlsx", ".xlsm"), (".parquet", ".pq")
TABLE_SUFFIXES = (*_TEXT, *_WORKBOOKS, ".xls", *_PARQUET, *statistical.SUFFIXES)
_LARGE_BYTES = 2_000_000


def read_table(data: Any, role: str, dialect: Dialect) -> Sheet | Table:
    """A sheet has yet to show which of its rows are data."""
    table = _read(data, role, dialect)
    table.dialect = dialect
    return table


def _read(data: Any, role: str, dialect: Dialect) -> Sheet | Table:
    if not isinstance(data, str | os.PathLike):
        _refuse_layout(f"the table of {role}", dialect)
        return from_memory(data, f"the table of {role}", dialect.missing)
    path, suffix = Path(data), suffix_of(data)
    note_input(path)
    is_packed = suffix != path.suffix.lower()
    if is_packed and suffix in statistical.SUFFIXES:
        raise InputError(f"{path} is a compressed {suffix} file; unpack it first")
    if suffix == ".xls":
        raise InputError(f"{path} is in Excel's old format; save it as .xlsx or .csv")
    if suffix in (*_WORKBOOKS, *_PARQUET):
        file = io.BytesIO(read_bytes(path)) if is_packed else path
    if suffix in _WORKBOOKS:
        return read_workbook(file, str(path), dialect)
    if suffix in (*_PARQUET, *statistical.SUFFIXES):
        _refuse_layout(str(path), dialect)
        columns = (
            _parquet(file, path) if suffix in _PARQUET else statistical.read_columns(path, dialect)
        )
        return from_memory(columns, str(path), dialect.missing)
    if role == AGENTS and not is_packed and (table := _scanned(path, dialect)):
        return table
    return delimited.read_delimited(read_text(path, encoding=dialect.encoding), str(path), dialect)


def _refuse_layout(source: str, dialect: Dialect) -> None:
    if dialect.columns or dialect.header_row:
        raise InputError(
            f"{source} names its own columns; "
            f"leave out {option('columns')} and {option('header_row')}"
        )


def _scanned(path: Path, dialect: Dialect) -> Table | None:
    is_large = path.is_file() and path.stat().st_size > _LARGE_BYTES
    is_usual = not (dialect.encoding or dialect.columns or dialect.header_row or dialect.skip)
    if not (is_large and is_usual and has_polars()):
        return None
    from arverify.scenarios.formats.scanning import scanned

    return scanned(path, dialect)


def _parquet(file: Path | io.BytesIO, path: Path) -> Any:
    pl = import_extra("polars", "data", "reading Parquet")
    with reading_with_polars(f"{path} as Parquet"):
        return pl.scan_parquet(file, glob=False)
