"""Some rows of a table, perhaps with further columns. A column is copied only on demand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from arverify.scenarios.codes import Codes
from arverify.scenarios.spellings import Spellings
from arverify.scenarios.tables import MANY_ROWS, SAMPLE, OnDemand, Table
from arverify.terms.types import Atomic


class View(Table):
    """The rows are a list or a Polars series; none means all. `added` has a row for each."""

    def __init__(
        self,
        table: Table,
        rows: Any = None,
        added: Table | None = None,
        names: Sequence[str] | None = None,
        headers: Sequence[str] | None = None,
    ) -> None:
        self._table, self._rows, self._names = table, rows, names
        self._added = Table(table.source, {}) if added is None else added
        headers = headers or list(dict.fromkeys([*table.columns, *self._added.columns]))
        given = names or (table.given_names and self._cut(table.given_names))
        super().__init__(table.source, OnDemand(headers, self._cells), names=given)
        self.style, self.repeated, self.whole = table.style, table.repeated, table.whole
        self.dialect = table.dialect
        self.keeps_order = names is not None or table.keeps_order

    def __len__(self) -> int:
        return len(self._table if self._rows is None else self._rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return View, (self._table, self._listed, self._added, self._names, list(self.columns))

    @cached_property
    def _listed(self) -> list[int]:
        rows = range(len(self)) if self._rows is None else self._rows
        return list(rows.to_list() if hasattr(rows, "to_list") else rows)

    def _cut(self, cells: Sequence[Any]) -> Sequence[Any]:
        return cells if self._rows is None else [cells[row] for row in self._listed]

    def _cells(self, header: str) -> Sequence[Any]:
        if header in self._added.columns:
            return self._added.columns[header]
        if self._is_small_part and (series := self.series(header)) is not None:
            return list(series.to_list())
        return self._cut(self._table.columns[header])

    @property
    def _is_small_part(self) -> bool:
        """Then it pays not to turn the whole column into Python's values."""
        return len(self._table) > max(MANY_ROWS, 2 * len(self))

    @property
    def is_document(self) -> bool:
        return self._table.is_document

    def line_numbers(self) -> Sequence[int] | None:
        return self._lines

    @cached_property
    def _lines(self) -> Sequence[int] | None:
        lines = self._table.line_numbers()
        return lines and self._cut(lines)

    def number_cells(self, header: str) -> Sequence[Any]:
        """The rows that are left out may be those that show the decimal mark."""
        is_styled = self.style and header not in self._added.columns
        return self._cut(self._table.number_cells(header)) if is_styled else self.columns[header]

    def likely_types(self, header: str) -> list[Atomic]:
        return self.holder(header).likely_types(header)

    def has_signs(self, header: str) -> bool:
        return self.holder(header).has_signs(header)

    def spellings(self, header: str) -> Spellings:
        if len(self._table) > MANY_ROWS:
            self.series(header)  # It is needed next, and a file is then read only once.
        return self.holder(header).spellings(header)

    def codes(self, header: str) -> Codes | None:
        return self.holder(header).codes(header)

    def holder(self, header: str) -> Table:
        return self._parent(header).holder(header)

    def _parent(self, header: str) -> Table:
        return self._added if header in self._added.columns else self._table

    def _new_series(self, header: str) -> Any:
        series = self._parent(header).series(header)
        if series is None or str(series.dtype) in ("Float32", "Object"):
            return None
        is_whole = self._rows is None or header in self._added.columns
        return series if is_whole else series.gather(self._rows)

    def sample(self, header: str) -> Sequence[Any]:
        if len(self._table) > MANY_ROWS and (series := self.series(header)) is not None:
            return list(series.head(SAMPLE).to_list())
        return super().sample(header)

    def distinct_cells(self, header: str) -> Iterable[Any]:
        if len(self._table) > MANY_ROWS and (series := self.series(header)) is not None:
            return list(series.unique().to_list())
        return super().distinct_cells(header)
