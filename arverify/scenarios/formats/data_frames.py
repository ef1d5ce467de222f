"""Tables that are already in memory, or that Polars can scan. A column is copied only on demand."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise, zip_longest
from typing import Any

from arverify.base.errors import InputError
from arverify.base.polars_threads import has_polars
from arverify.scenarios.cells import ZERO_DECIMALS, is_marked, marked_numbers, plain_marks
from arverify.scenarios.number_styles import NumberStyle
from arverify.scenarios.series import cells_of, collected, column_at, reading_with_polars
from arverify.scenarios.tables import SAMPLE, OnDemand, Table, named_apart

_SCAN = re.compile(r"(Parquet|Csv|Ipc|NDJson) SCAN \[")


def streamed(
    query: Any, source: str, lines: range, missing: Sequence[str], style: NumberStyle | None = None
) -> Table:
    """From a Polars scan of files. A column is held only if its cells are asked for."""
    query = _with_blanks(query, missing)
    top, bottom = query.head(SAMPLE), query.slice(max(SAMPLE, len(lines) - SAMPLE), SAMPLE)
    ends = top.collect().vstack(bottom.collect()).to_dict()
    arrays = OnDemand(ends, lambda x: collected(column_at(query, list(ends).index(x)), source))
    table = Table(source, arrays, lines=lines, style=style)
    table.frame, table.ends = query, ends
    return table


def _from_polars(frame: Any, source: str, missing: Sequence[str]) -> Table:
    """Columns are fetched one by one, and each run of a query may give its rows in another order.

    So a query is run once, now. Only a plain scan of files is left to be streamed.
    """
    import polars as pl

    if isinstance(frame, pl.LazyFrame):
        if _SCAN.match(frame.explain(optimized=False)):
            length = collected(frame.select(pl.len()), source).item()
            return streamed(frame, source, range(1, length + 1), missing)
        frame = frame.collect()
    table = Table(source, (frame := _with_blanks(frame, missing)).to_dict())
    table.frame = frame
    return table


def from_memory(data: Any, source: str, missing: Sequence[str] = ()) -> Table:
    """From a Polars or pandas frame, a NumPy record array, a dict of lists or a list of dicts."""
    if hasattr(data, "get_columns") and not has_polars():
        data = {column.name: column.to_list() for column in data.get_columns()}
    if hasattr(data, "collect_schema"):
        with reading_with_polars(source):
            return _from_polars(data, source, missing)
    index, is_matrix = (), False
    if isinstance(data, list | tuple) and data and all(isinstance(x, list | tuple) for x in data):
        data, is_matrix = {f"column_{i}": x for i, x in enumerate(zip_longest(*data), 1)}, True
    if isinstance(data, list | tuple) and all(isinstance(row, Mapping) for row in data):
        headers = dict.fromkeys(header for row in data for header in row)
        data = {header: [row.get(header) for row in data] for header in headers}
    if hasattr(data, "to_frame") and getattr(getattr(data, "index", None), "nlevels", 1) > 1:
        data = data.to_frame()
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        levels = [
            (name if name is not None else f"level_{level}", data.index.get_level_values(level))
            for level, name in enumerate(data.index.names)
            if (name is not None or data.index.nlevels > 1) and name not in data.columns
        ]
        pairs = [(name, index.to_series(index=data.index)) for name, index in levels]
        pairs += [(_flat(header), column) for header, column in data.items()]
        index = data.index if data.index.nlevels == 1 and data.index.name is None else ()
        is_matrix = type(data.columns).__name__ == "RangeIndex"
    elif names := getattr(getattr(data, "dtype", None), "names", None):
        pairs = [(name, data[name]) for name in names]
    elif isinstance(data, Mapping):
        pairs = list(data.items())
    elif getattr(data, "ndim", None) in (1, 2):
        columns, is_matrix = [data] if data.ndim == 1 else data.T, True
        pairs = [(f"column_{number}", column) for number, column in enumerate(columns, 1)]
    else:
        raise InputError(
            f"{source} must be a file, a data frame or a dict of lists, not {type(data).__name__}"
        )
    columns, repeated = named_apart(
        [(str(header), x) for header, x in pairs], lambda x, y: cells_of(x) == cells_of(y)
    )
    for header, array in columns.items():
        has_cells = hasattr(array, "__len__") and not isinstance(array, str | Mapping)
        if not has_cells or getattr(array, "ndim", 1) != 1:
            raise InputError(f"{source}: the column `{header}` must be a list of cells")
    if len(lengths := {len(array) for array in columns.values()}) > 1:
        raise InputError(f"{source} has columns of different lengths: {sorted(lengths)}")
    require_one_index(columns, source)
    table = Table(source, {h: _blanked(x, missing) for h, x in columns.items()})
    table.repeated, table.index, table.has_made_up_headers = repeated, index, is_matrix
    return table


def require_one_index(arrays: Mapping[str, Any], source: str) -> None:
    indexes = {header: x.index for header, x in arrays.items() if hasattr(x, "iloc")}
    for (one, index), (other, other_index) in pairwise(indexes.items()):
        if not index.equals(other_index):
            raise InputError(
                f"{source}: the series `{one}` and `{other}` have different indexes; put them "
                "in a DataFrame to pair them by index, or use .to_numpy() to pair them in order"
            )


def _flat(header: object) -> object:
    """The levels of a pandas header as one name. pandas makes up a name for an empty level."""
    if not isinstance(header, tuple):
        return header
    return "_".join(x for x in map(str, header) if x and not x.startswith("Unnamed: "))


def _blanked(array: Any, missing: Sequence[str]) -> Any:
    """The column with nothing in the cells that are marked as missing."""
    cells = cells_of(array) if missing else []
    marked = [is_marked(cell, missing) for cell in cells]
    if not any(marked):
        return array
    return [None if is_it else x for x, is_it in zip(cells, marked, strict=True)]


def _with_blanks(frame: Any, missing: Sequence[str]) -> Any:
    """The same for all columns of a Polars frame or query."""
    import polars as pl

    if not missing:
        return frame
    texts = pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Date, pl.Time, pl.Datetime
    columns = []
    for position, (header, dtype) in enumerate(frame.collect_schema().items()):
        column = pl.nth(position)
        if dtype.is_numeric() or dtype in texts:
            column = pl.when(~_is_marked(column, dtype, missing)).then(column)
        columns.append(column.alias(header))
    return frame.select(columns)


def _is_marked(column: Any, dtype: Any, missing: Sequence[str]) -> Any:
    """What `is_marked` says of each cell."""
    import polars as pl

    marks, text = list(plain_marks(tuple(missing))), column.cast(pl.String).str.strip_chars()
    if dtype.is_float():
        numbers = [float(x) for x in marked_numbers(missing) if abs(x) <= sys.float_info.max]
        return text.is_in(marks) | text.cast(pl.Float64).is_in(numbers)
    if dtype.is_decimal() or dtype == pl.Datetime:  # Polars writes them with trailing zeros.
        return text.str.replace(r"(?:(\.[0-9]*[1-9])|\.)0*$", "${1}").is_in(marks)
    return text.is_in(marks) | text.str.replace(ZERO_DECIMALS, "${1}").is_in(marks)
