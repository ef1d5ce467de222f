"""Tables that are already in memory, or that Polars can scan. A column is copied only on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any

from arverify.errors import InputError
from arverify.scenarios.cells import BLANK_LABELS
from arverify.scenarios.number_styles import NumberStyle
from arverify.scenarios.tables import MOST_DISTINCT, SAMPLE, Table, column_name, refuse_repeats


class _OnDemand(Mapping[str, Sequence[Any]]):
    def __init__(self, headers: Sequence[str], fetch: Callable[[str], Sequence[Any]]) -> None:
        self._headers, self._fetch = headers, fetch
        self._fetched: dict[str, Sequence[Any]] = {}

    def __getitem__(self, header: str) -> Sequence[Any]:
        if header not in self._fetched:
            self._fetched[header] = self._fetch(header)
        return self._fetched[header]

    def __contains__(self, header: object) -> bool:
        return header in self._headers

    def __iter__(self) -> Iterator[str]:
        return iter(self._headers)

    def __len__(self) -> int:
        return len(self._headers)


class ArrayTable(Table):
    """Columns as lists, NumPy arrays or pandas series."""

    def __init__(self, source: str, arrays: Mapping[str, Any]) -> None:
        for header, array in arrays.items():
            if (
                isinstance(array, str | Mapping)
                or not hasattr(array, "__len__")
                or getattr(array, "ndim", 1) != 1
            ):
                raise InputError(f"{source}: the column `{header}` must be a list of cells")
        if len(lengths := {len(array) for array in arrays.values()}) > 1:
            raise InputError(f"{source} has columns of different lengths: {sorted(lengths)}")
        indexes = {h: x.index for h, x in arrays.items() if hasattr(x, "iloc")}
        for (one, index), (other, other_index) in pairwise(indexes.items()):
            if not index.equals(other_index):
                raise InputError(
                    f"{source}: the series `{one}` and `{other}` have different indexes; put them "
                    "in a DataFrame to pair them by index, or use .to_numpy() to pair them in order"
                )
        self._arrays = arrays
        super().__init__(source, _OnDemand(list(arrays), lambda header: _cells(arrays[header])))

    def __len__(self) -> int:
        return len(next(iter(self._arrays.values()), ()))

    def array(self, header: str) -> Any:
        return self._arrays[header]

    def sample(self, header: str) -> Sequence[Any]:
        array = self._arrays[header]
        return _cells(getattr(array, "iloc", array)[:SAMPLE])

    def distinct_cells(self, header: str) -> list[Any]:
        with suppress(AttributeError, TypeError):
            return _cells(self._arrays[header].unique())
        return super().distinct_cells(header)


@contextmanager
def reading_with_polars(source: str) -> Iterator[None]:
    """A lazy frame meets damage only when it is asked for the damaged part."""
    import polars as pl

    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"cannot read {source}: {reason}") from None


class PolarsTable(Table):
    def __init__(self, source: str, frame: Any) -> None:
        self.frame = frame
        with reading_with_polars(source):
            headers = frame.collect_schema().names()
        super().__init__(source, _OnDemand(headers, lambda h: _cells(self._collected(frame, h))))

    def _collected(self, frame: Any, header: str) -> Any:
        with reading_with_polars(self.source):
            return self._column(frame, header).collect().to_series()

    def _column(self, frame: Any, header: str) -> Any:
        import polars as pl

        # By position, since Polars reads some names as patterns.
        return frame.lazy().select(pl.nth(list(self.columns).index(header)))

    def distinct_cells(self, header: str) -> list[Any]:
        with reading_with_polars(self.source):
            query = self._column(self.frame, header)
            if query.collect_schema().dtypes()[0].is_object():
                return super().distinct_cells(header)
            query = query.unique().head(MOST_DISTINCT + len(BLANK_LABELS) + 2)
            return _cells(query.collect(engine="streaming").to_series())

    @cached_property
    def _length(self) -> int:
        import polars as pl

        with reading_with_polars(self.source):
            return int(self.frame.lazy().select(pl.len()).collect(engine="streaming").item())

    def __len__(self) -> int:
        return self._length

    def lazy_frame(self) -> Any:
        return self.frame

    def sample(self, header: str) -> Sequence[Any]:
        return _cells(self._collected(self.frame.head(SAMPLE), header))


class ScannedTable(PolarsTable):
    """A large text file. Polars only aggregates it; single cells come from the careful reader."""

    def __init__(
        self, source: str, frame: Any, style: NumberStyle, read: Callable[[], Table]
    ) -> None:
        super().__init__(source, frame)
        self.style, self._read = style, read
        self.columns = _OnDemand(list(self.columns), lambda header: self._whole.columns[header])

    @cached_property
    def _whole(self) -> Table:
        table = self._read()
        self.lines = table.lines
        return table


def from_memory(data: Any, source: str) -> Table:
    """From a Polars or pandas frame, a NumPy record array, a dict of lists or a list of dicts."""
    if hasattr(data, "collect_schema"):
        return PolarsTable(source, data)
    if isinstance(data, list | tuple) and all(isinstance(row, Mapping) for row in data):
        headers = dict.fromkeys(header for row in data for header in row)
        data = {header: [row.get(header) for row in data] for header in headers}
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        data = (
            data.reset_index() if data.index.name and data.index.name not in data.columns else data
        )
        pairs = list(data.items())
    elif names := getattr(getattr(data, "dtype", None), "names", None):
        pairs = [(name, data[name]) for name in names]
    elif isinstance(data, Mapping):
        pairs = list(data.items())
    elif getattr(data, "ndim", None) in (1, 2):
        columns = [data] if data.ndim == 1 else data.T
        pairs = [(f"column_{number}", column) for number, column in enumerate(columns, 1)]
    else:
        raise InputError(
            f"{source} must be a file, a data frame or a dict of lists, not {type(data).__name__}"
        )
    refuse_repeats([column_name(header) for header, _ in pairs], f"{source} has the column")
    return ArrayTable(source, {str(header): array for header, array in pairs})


def _cells(array: Any) -> list[Any]:
    cells = array.tolist() if hasattr(array, "tolist") else list(array)
    if hasattr(array, "isna"):
        cells = [
            None if blank else x for x, blank in zip(cells, array.isna().tolist(), strict=True)
        ]
    if str(getattr(array, "dtype", "")).lower() == "float32":
        # It prints as a shorter decimal than the Python float that it equals.
        texts = array.cast(str) if hasattr(array, "cast") else array.astype(str)
        return [x if x is None else Decimal(text) for x, text in zip(cells, texts, strict=True)]
    return list(cells)
