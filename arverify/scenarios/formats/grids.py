"""A cell for pairs of an agent and a resource, from a table in any of the usual shapes.

A wide table has a row for each agent and a column for each resource, or the other way round. A long
one has a row for each pair.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.formats.name_columns import is_text, partner_of, with_names
from arverify.scenarios.formats.reading import Reading
from arverify.scenarios.formats.roles import (
    AGENTS,
    ATTRIBUTES,
    EITHER,
    RANKS,
    RESOURCES,
    VALUES,
    role_of,
    roles_in,
)
from arverify.scenarios.formats.totals import totals_among
from arverify.scenarios.spellings import Spellings
from arverify.scenarios.tables import Table, column_name, is_named, refuse_repeats
from arverify.terms.types import AGENT, LABEL, REAL, Atomic

Grid = dict[str, dict[str, Any]]
"""For each agent, a cell for some resources. None is a blank."""
_NO_MEMBERS = (ATTRIBUTES, VALUES, RANKS)


def values_in(table: Table, name: str, reading: Reading) -> Grid:
    """The attribute of that name."""
    table, key, others = with_names(table, reading)
    if partner := partner_of(table, key, others, name, reading):
        headers = [_column_of_values(table, [x for x in others if x != partner], name)]
        cells = table.values(headers[0], _cell_type(table, headers))
        grid = _long(table, *oriented(table, key, partner, reading), cells, reading)
    else:
        headers, type_ = others, _cell_type(table, others)
        for header in (x for x in others if type_ == REAL and is_text(table, x)):
            reading.doubt(f"{table.source}: `{header}` has text, not values", header, RESOURCES)
        grid = wide(table, key, {x: table.values(x, type_) for x in others}, reading)
    grid = without_totals(grid, table.source, reading)
    _doubt_attributes(grid, table.source, reading)
    are_ranks = all(RANKS in roles_in(x) for x in headers) or RANKS in roles_in(key)
    if name == "value" and (are_ranks or (partner and _counts_places(grid, headers[0]))):
        cause = f"{table.source}: `{headers[0]}` may be a rank, where as a `value` more is better"
        remedy = "give the table its name, as in --values rank=FILE or attributes={'rank': ...}"
        reading.doubt(cause, headers[0], name, remedy=remedy)
    return grid


def _counts_places(grid: Grid, header: str) -> bool:
    """Whether each agent has the numbers 1, 2 and so on, under a header that says nothing."""
    has_places = all({*row.values()} == {*range(1, len(row) + 1)} for row in grid.values())
    return has_places and role_of(header) != VALUES and any(len(x) > 1 for x in grid.values())


def _column_of_values(table: Table, headers: list[str], name: str) -> str:
    numbers = [header for header in headers if not is_text(table, header)]
    valued = [header for header in numbers if role_of(header) == VALUES]
    named = [header for header in headers if is_named(header, [name])]
    for found in (named, headers, valued, numbers):
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"{table.source} has a row for each pair, so it needs one column of `{name}`, but it has "
        f"{listing(headers) or 'none'}; give one that name, or leave some out with {option('skip')}"
    )


def _cell_type(table: Table, headers: list[str]) -> Atomic:
    has_numbers = any(REAL in table.likely_types(x) and table.labels(x) for x in headers)
    return REAL if has_numbers else LABEL


def edges_in(table: Table, name: str, reading: Reading) -> Grid | None:
    """If it is a long table of pairs of agents."""
    if name in ("value", "rank", "priority") or len(table.columns) not in (2, 3):
        return None
    source, target, *rest = table.columns
    sources, targets = (set(table.labels(header)) for header in (source, target))
    is_headed_so = (column_name(source), column_name(target)) in (
        ("source", "target"),
        ("from", "to"),
    )
    has_resources = any(reading.role(x) in (RESOURCES, EITHER) for x in table.columns)
    agents = reading.agents or sources
    are_agents = is_text(table, target) and agents & sources and agents & targets
    if not is_headed_so and (has_resources or not are_agents):
        return None
    cells = table.values(rest[0], _cell_type(table, rest)) if rest else [1] * len(table)
    return _long(table, source, target, cells, reading)


def oriented(table: Table, key: str, partner: str, reading: Reading) -> tuple[str, str]:
    """In a long table, the column of agents and that of resources."""
    first, second = (header for header in table.columns if header in (key, partner))
    names = (table.labels(first), table.labels(second))
    is_turned = reading.is_turned(table.source, (first, second), *names)
    return (second, first) if is_turned else (first, second)


def names_in(table: Table, header: str, known: set[str]) -> list[Any]:
    """The spellings of a name are one, and as in the other tables, unless those tell them apart."""
    cells = table.values(header, AGENT)
    if known.issuperset(filter(None, cells)):
        return cells
    pairs, listed = set(zip(cells, table.values(header, LABEL), strict=True)), Spellings(known)
    names = {x: x if x in known else label and (listed.find(label) or label) for x, label in pairs}
    return [names[cell] for cell in cells]


def _long(table: Table, agent: str, resource: str, cells: Iterable[Any], reading: Reading) -> Grid:
    """A row with an agent alone lists someone who names no resource."""
    grid: Grid = {}
    names = names_in(table, agent, reading.agents), names_in(table, resource, reading.resources)
    for row, (one, other, cell) in enumerate(zip(*names, cells, strict=True)):
        if one is None or (other is None and cell is not None):
            raise _faulty_row(table, row, f"`{resource if one else agent}` is blank")
        if other in grid.setdefault(one, {}):
            raise _faulty_row(table, row, f"a second row for `{one}` and `{other}`")
        if other is not None:
            grid[one][other] = cell
    return grid


def wide(table: Table, key: str, columns: dict[str, list[Any]], reading: Reading) -> Grid:
    names = table.values(key, AGENT)
    if None in names:
        raise _faulty_row(table, names.index(None), f"`{key}` is blank")
    is_turned = reading.is_turned(table.source, (key, ""), names, columns)
    refuse_repeats(names, f"{table.source} has the {'resource' if is_turned else 'agent'}")
    grid = {x: {h: cells[row] for h, cells in columns.items()} for row, x in enumerate(names)}
    return transposed(grid) if is_turned else grid


def _faulty_row(table: Table, row: int, fault: str) -> InputError:
    place = option("skip", f"{table.source}:{(table.line_numbers() or ())[row]}")
    return InputError(
        f"{table.source}, {table.rows_text([row])}: {fault}; mend it, or if it is a total or a "
        f"copy, leave it out with {place}"
    )


def transposed(grid: Grid) -> Grid:
    other: Grid = {}
    for one, row in grid.items():
        for name, cell in row.items():
            other.setdefault(name, {})[one] = cell
    return other


def without_totals(grid: Grid, source: str, reading: Reading) -> Grid:
    """And without the resources that are skipped."""

    def totals(rows: Grid, part: str) -> set[str]:
        kept = [(name, row) for name, row in rows.items() if not reading.skips(name)]
        found, doubts = totals_among(
            kept, {*reading.names(part), *reading.dialect.keep}, source, share=1
        )
        for name, cause in doubts.items():
            reading.doubt(f"{source}: `{name}` {cause}", name, part)
        return found.union(reading.dialect.skip)

    columns, rows = totals(transposed(grid), RESOURCES), totals(grid, AGENTS)
    return {
        agent: {name: cell for name, cell in row.items() if name not in columns}
        for agent, row in grid.items()
        if agent not in rows
    }


def _doubt_attributes(grid: Grid, source: str, reading: Reading) -> None:
    """A column such as `budget` beside the values, or a row such as `capacity`."""
    columns = dict.fromkeys(name for row in grid.values() for name in row)
    sides = (
        (
            [x for x in columns if ATTRIBUTES in roles_in(x) or role_of(x) in _NO_MEMBERS],
            columns,
            RESOURCES,
        ),
        ([x for x in grid if role_of(x) in _NO_MEMBERS], grid, AGENTS),
    )
    for odd, names, part in sides:
        for name in odd:
            if name not in reading.names(part) and len(odd) < len(names):
                reading.doubt(
                    f"{source}: `{name}` may be an attribute, and none of the {part}", name, part
                )
