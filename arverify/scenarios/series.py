"""A column as it was given: a list, a NumPy array, or a series of pandas or Polars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from types import NoneType
from typing import Any

from arverify.base.errors import InputError
from arverify.base.polars_threads import require_threads

_SHORT_FLOATS = "float16", "float32"


def cells_of(array: Any, rows: slice | None = None) -> list[Any]:
    """As Python's values."""
    if rows is not None:
        array = getattr(array, "iloc", array)[rows]
    if isinstance(array, list):
        return array
    # NumPy would list its finer dates and durations as plain numbers.
    is_time = getattr(getattr(array, "dtype", None), "kind", "") in ("m", "M")
    listed = getattr(array, "to_list", None) or getattr(array, "tolist", None)
    cells = listed() if listed and not is_time else list(array)
    if hasattr(array, "isna"):
        cells = [
            None if blank else x for x, blank in zip(cells, array.isna().tolist(), strict=True)
        ]
    if (short := _short_floats(array)) is not None:
        # Each prints as a shorter decimal than the Python float that it equals.
        texts = array.cast(str) if hasattr(array, "cast") else (x and short.type(x) for x in cells)
        return [x and Decimal(str(text)) for x, text in zip(cells, texts, strict=True)]
    return cells


def _short_floats(array: Any) -> Any:
    """The type of its cells, if they are floats of under 64 bits. pandas may have wrapped that."""
    dtype = getattr(getattr(array, "dtype", None), "categories", array)
    for inner in ("dtype", "subtype", "numpy_dtype"):
        dtype = getattr(dtype, inner, dtype)
    return dtype if hasattr(array, "dtype") and str(dtype).lower() in _SHORT_FLOATS else None


def as_series(array: Any) -> Any:
    """As a Polars series, if the cells all have one machine type."""
    import polars as pl

    if _short_floats(array) is not None and str(array.dtype).lower() != "float32":
        return None  # It would be widened on the way, and then have more digits.
    if isinstance(array, pl.Series):
        return None if array.dtype.is_object() else array
    # Polars would not see NumPy's mask, and pandas makes floats of whole numbers beside a blank.
    kind = getattr(getattr(array, "dtype", None), "kind", "O")
    is_masked = hasattr(array, "compressed")
    has_gaps = kind in "biu" and hasattr(array, "isna") and array.isna().any()
    try:
        if kind in "biufU" and not (is_masked or has_gaps):
            return pl.Series(array.to_numpy() if hasattr(array, "to_numpy") else array)
        types = set(map(type, cells := cells_of(array))) - {NoneType}
        return pl.Series(cells) if types in ({int}, {float}, {str}, {bool}) else None
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        return None


@contextmanager
def reading_with_polars(source: str) -> Iterator[None]:
    """A lazy frame meets damage only when it is asked for the damaged part."""
    import polars as pl

    require_threads(source)
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"cannot read {source}: {reason}") from None


def collected(query: Any, source: str) -> Any:
    """The series that a Polars query of one column gives."""
    with reading_with_polars(source):
        return query.collect(engine="streaming").to_series()


def column_at(query: Any, position: int) -> Any:
    """By position, since Polars reads some names as patterns."""
    import polars as pl

    return query.select(pl.nth(position))


def blanks_in(query: Any, is_blank: Callable[[str], bool], source: str) -> list[int]:
    """The rows of a query of one column that have nothing, NaN, or a text that is blank."""
    import polars as pl

    cell, dtype = pl.first(), collected(query.head(0), source).dtype
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        texts = collected(query.unique().drop_nulls(), source)
        cell = pl.when(~cell.cast(pl.String).is_in([*filter(is_blank, texts)])).then(cell)
    elif dtype.is_float():
        cell = cell.fill_nan(None)
    return cells_of(collected(query.select(cell.is_null().arg_true()), source))
