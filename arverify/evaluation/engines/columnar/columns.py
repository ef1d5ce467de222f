"""A table's columns as typed Polars expressions, with the meaning that `scenarios.cells` gives."""

from __future__ import annotations

import math
from typing import Any

import polars as pl

from arverify.arithmetic import reals
from arverify.base.errors import InputError
from arverify.evaluation.engines.columnar import vectors
from arverify.evaluation.engines.columnar.vectors import Exact, Rounded, Vector
from arverify.formulas.formula import Declined
from arverify.scenarios.cells import BLANK_LABELS, convert
from arverify.scenarios.tables import Table
from arverify.terms.types import BOOL, LABEL, NAT, NUMBERS, REAL, Atomic

_MOST_SPELLINGS = 10_000
_BLANK = "a cell is blank, or does not fit its type"


class Columns:
    """Declines a column with a blank or unfit cell, and leaves the message to the exact reader."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._frame: Any = table.frame
        self._added: dict[str, pl.Series] = {}
        self.is_streamed = isinstance(self._frame, pl.LazyFrame)

    def query(self) -> pl.LazyFrame:
        added = list(self._added.values())
        if self._frame is None:
            return pl.LazyFrame(added or {"row": range(len(self._table))})
        frame: pl.LazyFrame = self._frame.lazy()
        return frame.with_columns(added) if added else frame

    def collect(self, query: pl.LazyFrame) -> pl.DataFrame:
        try:
            return query.collect(engine="streaming" if self.is_streamed else "in-memory")
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise Declined(f"Polars stopped: {error}") from None

    def computed(self, column: pl.Expr) -> pl.Expr:
        """The column, worked out now over the whole table.

        Left as an expression, an aggregate inside a later grouping would see only one group.
        """
        query = self.query().with_columns(column.alias("\0")).select("\0")
        return self._add(self.collect(query).to_series())

    def has_any(self, conditions: list[pl.Expr]) -> bool:
        return bool(conditions) and any(self._select(*(x.any() for x in conditions)))

    def extent(self, column: pl.Expr) -> tuple[Any, ...]:
        """The least value and the greatest."""
        return self._select(column.min(), column.max())

    def _select(self, *aggregates: pl.Expr) -> tuple[Any, ...]:
        named = (aggregate.alias(str(i)) for i, aggregate in enumerate(aggregates))
        query = self.query().select(named)
        if any(name in self._added for x in aggregates for name in x.meta.root_names()):
            return self.collect(query).row(0)
        # The check of a measure's domain asks the same of the table as the measure did.
        key = tuple(x.meta.serialize() for x in aggregates)
        if key not in self._table.summaries:
            self._table.summaries[key] = self.collect(query).row(0)
        return self._table.summaries[key]

    def _add(self, series: pl.Series) -> pl.Expr:
        name = f"\0{len(self._added)}"
        self._added[name] = series.alias(name)
        return pl.col(name)

    def read(self, header: str, type_: Atomic) -> Vector | pl.Expr:
        if self._frame is not None:
            column = pl.nth(list(self._table.columns).index(header))
            dtype = self._frame.collect_schema()[header]
        elif (series := self._table.series(header)) is not None:
            column, dtype = self._add(series), series.dtype
            if type_ in NUMBERS and dtype == pl.String and self._has_commas_elsewhere(header):
                return self.of_values(self._table.values(header, type_), type_)
        else:
            return self.of_values(self._table.values(header, type_), type_)
        if type_ == BOOL and dtype != pl.Boolean and self._table.has_signs(header):
            signs = column.cast(pl.String).cast(pl.Float64, strict=False).fill_nan(None)
            column, dtype = signs > 0, pl.Boolean()
        found: Vector | pl.Expr | None = None
        if type_ in NUMBERS:
            found = self._numbers(column, dtype, type_)
        elif type_ in (BOOL, LABEL) and (words := self._words(column, dtype, type_)) is not None:
            found = self._labels(words, header) if type_ == LABEL else words
        return self.of_values(self._table.values(header, type_), type_) if found is None else found

    def labels(self, header: str) -> pl.Series:
        column: Any = self.read(header, LABEL)
        return self.collect(self.query().select(column)).to_series()

    def _has_commas_elsewhere(self, header: str) -> bool:
        """Rows that a view leaves out may show that a point does not mark the decimals."""
        whole, key = self._table.whole, ("commas", header)
        if key not in whole.summaries:
            is_styled = whole.style is not None and header in whole.columns
            whole.summaries[key] = (is_styled and whole.series(header).str.contains(",").any(),)
        return bool(whole.summaries[key][0])

    def of_values(self, values: list[Any], type_: Atomic) -> Vector | pl.Expr:
        """From values that the exact reader has converted, in the order of the rows."""
        if any(value is None for value in values) or type_ not in (*NUMBERS, BOOL, LABEL):
            raise Declined(_BLANK)
        if type_ not in NUMBERS:
            return self._add(pl.Series(values))
        if not all(map(reals.is_rational, values)):
            raise Declined("a cell is irrational")
        denominator = 1
        for other in {value.denominator for value in values}:
            if (denominator := math.lcm(denominator, other)) >= 2**63:
                break
        bound = int(max(map(abs, values)) * denominator)
        if max(bound, denominator) < 2**63:
            units = [value.numerator * (denominator // value.denominator) for value in values]
            return Exact(self._add(pl.Series(units, dtype=pl.Int64)), denominator, bound)
        sizes = [abs(value) for value in values if value]
        if not 1e-290 < min(sizes) <= max(sizes) < 1e290:
            raise Declined("a number is beyond floating point")
        floats = vectors.cell(self._add(pl.Series(map(float, values), dtype=pl.Float64)))
        return Rounded(floats.value, floats.error)

    def _labels(self, column: pl.Expr, header: str) -> pl.Expr:
        spellings = self._table.spellings(header)
        if spellings.changes:
            column = column.replace(spellings.changes)
        is_blank = column.is_null() | column.is_in(BLANK_LABELS)
        if spellings.has_blanks and self.has_any([is_blank]):
            raise Declined(_BLANK)
        return column

    def _words(self, column: pl.Expr, dtype: pl.DataType, type_: Atomic) -> pl.Expr | None:
        """Truths, or the text of each cell."""
        if type_ == LABEL and dtype in (pl.String, pl.Categorical, pl.Enum):
            return column.cast(pl.String)
        if type_ == BOOL and (dtype == pl.Boolean or dtype.is_integer()):
            blanks, least, most = self._select(column.null_count(), column.min(), column.max())
            if blanks or least < 0 or most > 1:
                raise Declined(_BLANK)
            return column.cast(pl.Boolean)
        if dtype == pl.Float32 or dtype.is_nested() or dtype.is_object():
            return None
        column = column.cast(pl.String) if dtype in (pl.Categorical, pl.Enum) else column
        spellings = self.collect(
            self.query().select(column.unique().head(_MOST_SPELLINGS))
        ).to_series()
        try:
            meanings = [convert(spelling, type_) for spelling in spellings]
        except InputError:
            raise Declined(_BLANK) from None
        if None in meanings:
            raise Declined(_BLANK)
        return (
            column.replace_strict(spellings, meanings) if len(meanings) < _MOST_SPELLINGS else None
        )

    def _numbers(self, column: pl.Expr, dtype: pl.DataType, type_: Atomic) -> Vector | None:
        if dtype == pl.String:
            return self._decimals(column, type_)
        if not dtype.is_integer() and (dtype != pl.Float64 or type_ != REAL):
            return None
        if dtype == pl.Float64:
            blanks, total = self._select(column.null_count(), column.sum())
            if blanks or not math.isfinite(total):
                raise Declined(_BLANK)
            return vectors.cell(column)
        blanks, least, most = self._select(column.null_count(), column.min(), column.max())
        if blanks or (type_ == NAT and least < 0):
            raise Declined(_BLANK)
        return Exact(column, 1, max(-least, most))

    def _decimals(self, column: pl.Expr, type_: Atomic) -> Vector | None:
        """Plain decimals with a point. Any other style is left to the exact reader."""
        style = self._table.style
        has_points = type_ == REAL and (style is None or style.usual_mark == ".")
        pattern = r"^-?[0-9]{1,30}(\.[0-9]{1,30})?$" if has_points else r"^[0-9]{1,30}$"
        places = column.str.extract(r"\.([0-9]+)$").str.len_bytes().fill_null(0)
        floats = column.cast(pl.Float64, strict=False)
        plain, most_places, largest = self._select(
            column.str.contains(pattern).fill_null(False).all(), places.max(), floats.abs().max()
        )
        if not plain:
            return None
        bound = (int(largest * 1.001) + 1) * 10**most_places
        if bound >= 2**63:
            return Rounded(floats, vectors.cell(floats).error)
        digits = column.str.replace(".", "", literal=True).cast(pl.Int64)
        return Exact(
            digits * pl.lit(10, pl.Int64).pow(most_places - places), 10**most_places, bound
        )
