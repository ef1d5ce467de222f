"""Some rows of a table, perhaps with further columns. A column is copied only on demand."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from arverify.scenarios.tables import OnDemand, Table


class View(Table):
    """The rows are a list or a Polars series; none means all. `added` has a row for each."""

    def __init__(
        self,
        table: Table,
        rows: Any = None,
        added: Table | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self._table, self._rows, self._names = table, rows, names
        self._added = Table(table.source, {}) if added is None else added
        arrays = OnDemand([*table.columns, *self._added.columns], self._array)
        given = names or (table.given_names and self._cut(table.given_names))
        super().__init__(table.source, arrays, names=given, style=table.style)
        self.repeated, self.whole, self.dialect = table.repeated, table.whole, table.dialect
        self.is_document = table.is_document
        self.keeps_order = names is not None or table.keeps_order

    def __len__(self) -> int:
        return len(self._table if self._rows is None else self._rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return View, (self._table, self._listed, self._added, self._names)

    @cached_property
    def _listed(self) -> list[int]:
        rows = range(len(self)) if self._rows is None else self._rows
        return list(rows.to_list() if hasattr(rows, "to_list") else rows)

    def _cut(self, cells: Sequence[Any]) -> Sequence[Any]:
        return cells if self._rows is None else [cells[row] for row in self._listed]

    def _array(self, header: str) -> Any:
        table = self._parent(header)
        if self._rows is None or table is self._added:
            return table.arrays[header]
        series = table.series(header) if table.is_large else None
        return self._cut(table.columns[header]) if series is None else series.gather(self._rows)

    @cached_property
    def lines(self) -> Sequence[int]:
        return self._cut(self._table.lines)

    def holder(self, header: str) -> Table:
        return self._parent(header).holder(header)

    def _parent(self, header: str) -> Table:
        return self._added if header in self._added.columns else self._table
