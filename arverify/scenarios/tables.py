"""Named rows with columns of cells: the agents of a scenario, or its resources."""

from __future__ import annotations

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache, partial, wraps
from itertools import count
from typing import Any, TypeVar, cast

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.base.polars_threads import has_polars
from arverify.scenarios.cells import (
    BLANK_LABELS,
    Labelled,
    Unreadable,
    are_values,
    convert,
    is_blank,
    is_marked,
    sign_of,
    to_label,
)
from arverify.scenarios.codes import Codes
from arverify.scenarios.entities import in_order
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.number_styles import NumberStyle
from arverify.scenarios.series import as_series, blanks_in, cells_of, collected, column_at
from arverify.scenarios.spellings import Spellings
from arverify.terms.types import AGENT, BOOL, LABEL, NAT, NUMBERS, REAL, Atomic

T = TypeVar("T")
SAMPLE = 100
MANY_ROWS = 1000
"""From here on it pays to look through a column with Polars."""
TIMES = " × "
"""It joins the headers of a column of combinations, whose parts have been read already."""
NAME_COLUMNS = ("agent", "name", "id")
_NO_LABEL = (Unreadable, dict, list, tuple, set)


@lru_cache(maxsize=4096, typed=True)
def column_name(header: object) -> str:
    """A header as a name of the language: `Annual Income ` is `annual_income`."""
    return re.sub(r"\W+", "_", str(header).strip().lower()).strip("_")


def is_named(header: str, names: Iterable[str]) -> bool:
    return any(x == header or column_name(x) == column_name(header) != "" for x in names)


def refuse_repeats(names: Sequence[str], what: str) -> None:
    if len(set(names)) < len(names):
        repeated = (f"`{name}`" for name, times in Counter(names).items() if times > 1)
        raise InputError(f"{what} {listing(repeated)} more than once")


def named_apart(
    pairs: Sequence[tuple[str, Any]], are_same: Callable[[Any, Any], bool] = operator.eq
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The columns by their headers; and, for a header over different columns, their new names."""
    alike: dict[str, list[tuple[str, Any]]] = {}
    for header, cells in pairs:
        alike.setdefault(column_name(header) or header, []).append((header, cells))
    columns, repeated = {}, {}
    for name, ((header, cells), *others) in alike.items():
        if all(are_same(cells, other) for _, other in others):
            columns[header] = cells
            continue
        numbered = (f"{name}_{number}" for number in count(1) if f"{name}_{number}" not in alike)
        renamed = dict(alike[name])
        if len(renamed) < len(alike[name]):
            renamed = {new: cells for (_, cells), new in zip(alike[name], numbered, strict=False)}
        columns |= renamed
        repeated[name] = list(renamed)
    return columns, repeated


class OnDemand(Mapping[str, T]):
    """Columns that are fetched when they are first asked for."""

    def __init__(self, headers: Iterable[str], fetch: Callable[[str], T]) -> None:
        self._headers, self._fetch = dict.fromkeys(headers), fetch
        self._fetched: dict[str, T] = {}

    def __getitem__(self, header: str) -> T:
        if header not in self._fetched:
            self._fetched[header] = self._fetch(header)
        return self._fetched[header]

    def __contains__(self, header: object) -> bool:
        return header in self._headers

    def __iter__(self) -> Iterator[str]:
        return iter(self._headers)

    def __len__(self) -> int:
        return len(self._headers)


def _by_all_rows(method: Callable[[Table, str], T]) -> Callable[[Table, str], T]:
    """How a column is read is settled once, and also by the rows that a view leaves out."""

    @wraps(method)
    def settled(table: Table, header: str) -> T:
        holder = table.holder(header)
        if (method, header) not in holder._settled:
            holder._settled[method, header] = method(holder, header)
        return cast(T, holder._settled[method, header])

    return settled


class Table:
    """Cells stay as they were given until an attribute asks for them with its type."""

    def __init__(
        self,
        source: str,
        arrays: Mapping[str, Any],
        *,
        names: Sequence[str] | None = None,
        lines: Sequence[int] | None = None,
        style: NumberStyle | None = None,
    ) -> None:
        self.source = source
        self.arrays = arrays
        """Each column as it was given."""
        self.columns = OnDemand(arrays, lambda header: cells_of(arrays[header]))
        self.ends = arrays
        """Columns that start and end as those do, and are at hand."""
        self.frame: Any = None
        """The Polars frame or query, if it came as one."""
        self.given_names = names
        self.is_document = names is not None and lines is None
        """Whether the rows are entries of a JSON or YAML mapping, which have names but no lines."""
        self.style = style
        """How it writes numbers, if it is a text file or a workbook."""
        self.dialect = Dialect()
        """What the user has said of the table."""
        self.repeated: dict[str, list[str]] = {}
        """For a header that stands over different columns, the names that tell them apart."""
        self.whole = self
        """The table that this one is a view of."""
        self.keeps_order = False
        """Whether the agents come in the order of the rows, whatever their names."""
        self.index: Any = ()
        """The labels of a pandas frame's rows, if its index has no name and so is no column."""
        self.has_made_up_headers = False
        self.summaries: dict[object, tuple[Any, ...]] = {}
        """What an engine has found out about whole columns."""
        self._settled: dict[object, Any] = {}
        self._lines = lines
        self._series = OnDemand(arrays, self._new_series)
        self._values: dict[tuple[str, Atomic], list[Any]] = {}

    def __len__(self) -> int:
        return len(self.given_names or self._lines or next(iter(self.arrays.values()), ()))

    def __reduce__(self) -> tuple[Any, ...]:
        plain = partial(Table, names=self.given_names, lines=self._lines, style=self.style)
        return plain, (self.source, dict(self.columns)), {"dialect": self.dialect}

    @property
    def is_large(self) -> bool:
        return len(self) > MANY_ROWS

    @cached_property
    def lines(self) -> Sequence[int]:
        """Where each row stands in its file or frame."""
        return self._lines or range(1, len(self) + 1)

    def plain_cells(self, header: str) -> Sequence[Any]:
        """The cells, with numbers written in a way that does not depend on the file's style."""
        if self.style and REAL in self.likely_types(header):
            return self.number_cells(header)
        cells, codes = self.columns[header], self.codes(header)
        if codes is None or self.likely_types(header)[0] != REAL:
            return cells
        labels = {x for x in codes.no_amounts() if not self.keeps(header, x)}
        return [x.code if isinstance(x, Labelled) and x not in labels else x for x in cells]

    @_by_all_rows
    def codes(self, header: str) -> Codes | None:
        """If Stata or SPSS has given some numbers in the column a label."""
        cells = self.ends[header]
        if self.is_document or not isinstance(cells, list) or Labelled not in map(type, cells):
            return None
        return Codes(dict.fromkeys(cells))

    def keeps(self, header: str, *cells: str) -> bool:
        """Whether the user has said to take the column, or one of the cells, as it stands."""
        texts = {*cells, *(to_label(x.code) for x in cells if isinstance(x, Labelled))}
        return is_named(header, self.dialect.keep) or not texts.isdisjoint(self.dialect.keep)

    def number_cells(self, header: str) -> Sequence[Any]:
        cells, plain = self.columns[header], self._plain_numbers(header)
        return [plain.get(x, x) if isinstance(x, str) else x for x in cells] if plain else cells

    @_by_all_rows
    def _plain_numbers(self, header: str) -> dict[str, str]:
        where = f"{self.source}, column `{header}`"
        plain = self.style.plain(self.columns[header], where) if self.style else {}
        missing = self.dialect.missing
        for cell, number in plain.items():
            if missing and is_marked(number, missing) and not self.keeps(header, cell):
                ways = f"{option('missing', cell)} if it is, or {option('keep', cell)} if not"
                raise InputError(f"{where}: `{cell}` may be a mark for a missing value; use {ways}")
        return plain

    @_by_all_rows
    def has_signs(self, header: str) -> bool:
        """Whether the column says yes and no by 1 and -1. Beside a 0, a -1 may mean anything."""

        def signs(cells: Iterable[Any]) -> set[bool | None]:
            return {sign_of(cell) for cell in cells if not is_blank(cell, BOOL)}

        if None in signs(self.sample(header)):
            return False
        found = signs(self.distinct_cells(header))
        return False in found and None not in found

    def find(self, name: str) -> str | None:
        """The header that a name in an expression stands for."""
        name = name.strip("`") if name not in self.columns else name
        if name in self.columns:
            return name
        if self.is_document:
            return None
        if namesakes := self.repeated.get(column_name(name)):
            raise InputError(
                f"{self.source} has different columns called `{name}`; "
                f"from left to right they are {listing(f'`{x}`' for x in namesakes)}"
            )
        return next((h for h in self.columns if column_name(h) == column_name(name)), None)

    def header(self, name: str) -> str:
        if (header := self.find(name)) is None:
            name = name.strip("`")
            raise InputError(
                f"{self.source} has no column `{name}` (there are {listing(self.columns, 20)})"
            )
        return header

    def holder(self, header: str) -> Table:
        """The table in which the column is stored, with all its rows."""
        return self

    def series(self, header: str) -> Any:
        """The column as a Polars series, if it came with one machine type."""
        return self._series[header]

    def _new_series(self, header: str) -> Any:
        array, holder = self.arrays[header], self.holder(header)
        is_written = isinstance(array, list) and (holder.style or holder.is_document)
        return as_series(array) if has_polars() and not is_written else None

    def _query(self, header: str) -> Any:
        """A large column as a Polars query, if it can be one. That of a file is not held."""
        if self.is_large and hasattr(self.frame, "collect"):
            return column_at(self.frame, list(self.columns).index(header))
        series = self.series(header) if self.is_large else None
        return None if series is None else series.to_frame().lazy()

    def sample(self, header: str) -> Sequence[Any]:
        """Enough cells to tell what kind of column this is."""
        return cells_of(self.ends[header], slice(SAMPLE))

    def distinct_cells(self, header: str) -> Iterable[Any]:
        if (query := self._query(header)) is not None:
            return cells_of(collected(query.unique(), self.source))
        try:
            return dict.fromkeys(self.columns[header])
        except TypeError:  # The cells of an attribute of pairs are mappings.
            cells = self.columns[header]
            return [x for c in cells for x in (c.values() if isinstance(c, Mapping) else [c])]

    def written_labels(self, header: str) -> set[str | None]:
        """None is a blank. A cell that is no label is reported where it stands, if it is needed."""
        cells = list(self.distinct_cells(header))
        if set(map(type, cells)) == {str} and all(x not in cells for x in BLANK_LABELS):
            return set(cells)
        return {convert(cell, LABEL) for cell in cells if not isinstance(cell, _NO_LABEL)}

    @_by_all_rows
    def spellings(self, header: str) -> Spellings:
        """A document means its labels as they are written, as `prove` does."""
        is_of_pairs = any(isinstance(cell, Mapping) for cell in self.sample(header))
        is_settled = TIMES in header or self.keeps(header)
        return Spellings(
            self.written_labels(header),
            keep=self.dialect.keep,
            missing=self.dialect.missing,
            merges=is_named(header, self.dialect.merge),
            as_written=self.is_document or is_of_pairs or is_settled,
        )

    def labels(self, header: str) -> list[str]:
        return self.spellings(header).labels

    def values(self, header: str, type_: Atomic) -> list[Any]:
        """The column's values, with None for a blank. A label has one spelling, unlike a name."""
        if (header, type_) not in self._values:
            cells = self.number_cells(header) if type_ in NUMBERS else self.columns[header]
            if type_ == BOOL and self.has_signs(header):
                cells = list(map(sign_of, cells))
            values = (
                list(cells) if are_values(cells, type_) else self._converted(header, cells, type_)
            )
            if type_ == LABEL and (changes := self.spellings(header).changes):
                values = [changes.get(label, label) for label in values]
            self._values[header, type_] = values
        return self._values[header, type_]

    def _converted(self, header: str, cells: Sequence[Any], type_: Atomic) -> list[Any]:
        values, of_text = [], cache(partial(convert, type_=type_))
        for row, cell in enumerate(cells):
            try:
                values.append(of_text(cell) if isinstance(cell, str) else convert(cell, type_))
            except InputError as error:
                where, remedy = self.locate(row, header), self._remedy(cells, row)
                raise InputError(f"{where}: {error}{remedy}") from None
        return values

    def _remedy(self, cells: Sequence[Any], row: int) -> str:
        """The option that may mend a cell that does not fit."""
        cell = cells[row]
        if not isinstance(cell, str) or self.is_document or any(map(str.isdigit, cell)):
            return ""
        if row == 0 and self.style and any(map(str.isalpha, cell)) and cell not in cells[1:]:
            return f"; if that row is the header, use {option('header_row', self.lines[0])}"
        return (
            f"; if it marks a missing value, use {option('missing', cell[:40])}, "
            "but if it stands for a number such as 0, write that number"
        )

    @_by_all_rows
    def likely_types(self, header: str) -> list[Atomic]:
        """The types that most of the column's cells fit, the most natural first.

        A stray cell should be reported where it stands, not turn the whole column into text.
        """
        readable = (cell for cell in self.sample(header) if not isinstance(cell, Unreadable))
        cells = [cell for cell in readable if not is_blank(cell, REAL)]
        numbers, truths = (
            2 * sum(self._fits(c, t) for c in cells) >= len(cells) for t in (REAL, BOOL)
        )
        truths = truths or self.has_signs(header)
        fitting = {REAL: numbers, BOOL: truths, NAT: numbers, LABEL: True}
        types = [type_ for type_, fits in fitting.items() if fits]
        are_words = truths and not numbers and not all(type(x) is bool for x in cells)
        if are_words and not self._has_only_truths(header):
            types.reverse()
        if cells and not self.is_document and all(isinstance(x, Labelled) for x in cells):
            # These are categories, though an expression may still use their numbers.
            first = BOOL if all(cell.is_yes_or_no for cell in cells) else LABEL
            types.sort(key=lambda x: x != first)
        return types

    @_by_all_rows
    def is_text(self, header: str) -> bool:
        cells = self.sample(header)  # Most columns are plain numbers, which is quickly seen.
        is_plain = are_values(cells, REAL) or all(map(str.isdigit, map(str, cells)))
        return not is_plain and self.likely_types(header)[0] != REAL

    def _has_only_truths(self, header: str) -> bool:
        """F and M are labels, though F may mean false. So are F and N, though both may."""
        words = {x.strip().lower() for x in self.labels(header) if not is_blank(x, BOOL)}
        truths = {convert(word, BOOL) for word in words if self._fits(word, BOOL)}
        return len(truths) == len(words)

    def _fits(self, cell: Any, type_: Atomic) -> bool:
        if type(cell) in (int, float):
            return type_ == REAL or cell in (0, 1)
        try:
            convert(cell, type_)
        except InputError:
            return type_ == REAL and self.style is not None and self.style.could_be_number(cell)
        return True

    @cached_property
    def name_column(self) -> str | None:
        named = (self.find(name) for name in NAME_COLUMNS if name not in self.repeated)
        first = next(iter(self.columns), None)
        types = self.likely_types(first) if first is not None else [REAL]
        if types[0] != LABEL or BOOL in types:
            first = None
        header = next(filter(None, named), first)
        if header is None:
            return None
        top = list(map(repr, self.sample(header)))
        if len(set(top)) < len(top) and column_name(header) != "agent":
            return None
        if any(isinstance(cell, Unreadable) for cell in self.columns[header]):
            return None
        names = self.values(header, AGENT)
        if column_name(header) == "agent":
            refuse_repeats([name for name in names if name], f"{self.source} has the agent")
        return header if None not in names and len(set(names)) == len(names) else None

    @cached_property
    def names(self) -> Sequence[str]:
        if self.given_names is not None:
            return self.given_names
        if self.name_column is not None:
            return self.values(self.name_column, AGENT)
        return [f"row {line:0{len(str(self.lines[-1]))}}" for line in self.lines]

    @cached_property
    def rows_in_order(self) -> Sequence[int]:
        return range(len(self)) if self.is_in_order else in_order(self.names)

    @property
    def is_in_order(self) -> bool:
        """Whether the order of the names is that of the rows."""
        return self.keeps_order or (self.given_names is None and self.name_column is None)

    def keyed(self, kind: str) -> Table:
        """This table with its rows named, so that other tables can refer to them."""
        if self.given_names is not None:
            return self
        header = self.find(kind) or self.name_column
        if header is None and any(isinstance(label, str) for label in self.index):
            names = list(map(to_label, self.index))
        else:
            names = self.filled(header or next(iter(self.columns)), AGENT)
        refuse_repeats(names, f"{self.source} has the {kind}")
        return self.like(self.arrays, names, self.lines)

    def filled(self, header: str, type_: Atomic) -> list[Any]:
        """The values of a column in which no cell may be blank."""
        if None in (values := self.values(header, type_)):
            rows = self.rows_text(self.blank_rows(header, type_))
            raise InputError(f"{self.source}: column `{header}` is blank in {rows}")
        return values

    def like(self, columns: Mapping[str, Any], names: Any, lines: Any) -> Table:
        """A table of its own with other cells, which are read as these are."""
        table = Table(self.source, columns, names=names, lines=lines, style=self.style)
        table.repeated, table.dialect = self.repeated, self.dialect
        return table

    def blank_rows(self, header: str, type_: Atomic) -> list[int]:
        if (query := self._query(header)) is None:
            return [row for row, value in enumerate(self.values(header, type_)) if value is None]

        def is_no_value(text: str) -> bool:
            changes = self.spellings(header).changes if type_ == LABEL else {}
            return is_blank(changes.get(text, text), type_)

        return blanks_in(query, is_no_value, self.source)

    def rows_text(self, rows: Sequence[int]) -> str:
        if self.is_document:
            return listing(f"`{self.names[row]}`" for row in rows)
        return f"{'rows' if len(rows) > 1 else 'row'} {listing(self.lines[row] for row in rows)}"

    def locate(self, row: int, header: str) -> str:
        if self.is_document:
            return f"{self.source}: `{header}` of {self.rows_text([row])}"
        return f"{self.source}, {self.rows_text([row])}, column `{header}`"


def from_entries(entries: Any, kind: str, source: str) -> Table:
    """From a list of names, or a mapping of each name to its attributes."""
    rows: list[Any]
    if isinstance(entries, Mapping):
        names, rows = list(entries), [{} if row is None else row for row in entries.values()]
    elif isinstance(entries, list | tuple | set | frozenset | range):
        names, rows = list(entries), [{} for _ in entries]
    else:
        raise InputError(f"{source}: `{kind}s` must map each name to its attributes")
    names = [to_label(name) for name in names]
    refuse_repeats(names, f"{source} has the {kind}")
    for name, row in zip(names, rows, strict=True):
        if not isinstance(row, Mapping):
            raise InputError(f"{source}: the {kind} `{name}` must map attributes to values")
    headers = dict.fromkeys(header for row in rows for header in row)
    columns = {str(header): [row.get(header) for row in rows] for header in headers}
    return Table(source, columns, names=names)
