"""Who receives what, from a table as people write it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.formats import grids
from arverify.scenarios.formats.name_columns import is_text, with_names
from arverify.scenarios.formats.reading import Reading
from arverify.scenarios.formats.roles import AGENTS, EITHER, RANKS, RESOURCES, VALUES, stem_of
from arverify.scenarios.formats.totals import is_called_a_total
from arverify.scenarios.tables import Table
from arverify.terms.types import AGENT, BOOL

_NONE = {"none", "nothing", "nobody", "no one", "unassigned", "unmatched", "unallocated"}
_NONE |= {"na", "n/a", "null", "-", "--", "–", "—", "[]"}
_MARKS = dict.fromkeys(("x", "✓", "✔", "*", "1.0", "yes", "y", "t", "true"), 1)
_MARKS |= dict.fromkeys(("0.0", "-1", "-", "no", "n", "f", "false"), 0)
_BETWEEN_NAMES = (r"[;|\n]", ",", r",| and | & |[;|\n+/]")
"""A name may itself have an `and`, so the plainer marks are tried first."""


@dataclass(frozen=True)
class Gifts:
    grid: grids.Grid
    """Whether each agent receives each resource that the table pairs them with."""
    spare: tuple[str, ...] = ()
    """The resources that it lists for nobody."""


def gifts_in(table: Table, reading: Reading) -> Gifts:
    table, key, others = with_names(table, reading)
    marks = {x: [_number(cell) for cell in table.values(x, AGENT)] for x in others}
    if _is_wide(table, key, marks, reading):
        return Gifts(_wide(table, key, marks, reading))
    partner = max(
        others, key=lambda x: (bool(reading.stated(x)), _lists_resources(table, x, reading))
    )
    agent, resource = grids.oriented(table, key, partner, reading)
    rest = [header for header in others if header != partner and table.labels(header)]
    if rest and not (is_text(table, partner) or reading.role(partner) or reading.resources):
        raise InputError(
            f"{table.source}: `{partner}` has numbers other than 0 and 1; if they name resources, "
            f"use {option('resource_column', partner)}, and else give each copy a column"
        )
    more_resources = [x for x in rest if _lists_resources(table, x, reading)]
    more_agents = [x for x in rest if stem_of(x) == stem_of(agent) and reading.role(stem_of(x))]
    truths = _truths(table, [x for x in rest if x not in more_agents + more_resources], reading)
    agents = _names_in(table, [agent, *more_agents], AGENTS, reading)
    bundles = _names_in(table, [resource, *more_resources], RESOURCES, reading)
    grid: grids.Grid = {}
    spare: list[str] = []
    for row, (some, bundle, is_given) in enumerate(zip(agents, bundles, truths, strict=True)):
        if not some:
            spare += bundle
        for one in some:
            if repeated := grid.setdefault(one, {}).keys() & bundle:
                where = f"{table.source}, {table.rows_text([row])}"
                raise InputError(f"{where}: a second row for `{one}` and `{min(repeated)}`")
            grid[one] |= dict.fromkeys(bundle, is_given)
    for name in grid:
        if is_called_a_total(name) and name not in reading.agents:
            reading.doubt(f"{table.source}: `{name}` may be a row of totals", name, AGENTS)
    return Gifts(grid, tuple(spare))


# A column for each resource


def _number(cell: str | None) -> Any:
    """1 for a tick and 0 for a no. A total may be more. Any other text stays as it is."""
    if cell and cell.isdecimal() and len(cell) < 9:
        return int(cell)
    return cell and _MARKS.get(cell.lower(), cell)


def _is_wide(table: Table, key: str, marks: dict[str, list[Any]], reading: Reading) -> bool:
    first, names = next(iter(marks)), table.values(key, AGENT)
    rows = [row for row, name in enumerate(names) if not is_called_a_total(name or "")]
    cells = {marks[x][row] for x in marks if not is_called_a_total(x) for row in rows}
    if any(map(reading.stated, marks)) or [first, key] == list(table.columns):
        return False
    if not cells <= {0, 1, None}:
        return False
    is_listed = any(x in reading.agents or x in reading.resources or table.keeps(x) for x in marks)
    if is_listed or len(marks) > 2:
        return True
    is_sure = reading.resources or reading.role(first) != EITHER
    if is_sure and _lists_resources(table, first, reading):
        return False
    if len(marks) == 1 and reading.role(first) == EITHER:
        raise InputError(
            f"{table.source}: `{first}` may name each one's resource, or be one with a yes or no; "
            f"say which with {option('resource_column', first)} or {option('keep', first)}"
        )
    return True


def _wide(table: Table, key: str, marks: dict[str, list[Any]], reading: Reading) -> grids.Grid:
    """Where nothing says no, a blank does. Beside a no, it may be a cell that was forgotten."""
    grid = grids.without_totals(grids.wide(table, key, marks, reading), table.source, reading)
    cells = {cell: (agent, name) for agent, row in grid.items() for name, cell in row.items()}
    if 0 in cells and None in cells:
        agent, name = cells[None]
        raise InputError(
            f"{table.source} has a blank for `{agent}` and `{name}`, and elsewhere a no"
        )
    return grid


# A row for each pair


def _lists_resources(table: Table, header: str, reading: Reading) -> bool:
    if reading.resources:
        return not reading.resources.isdisjoint(table.labels(header))
    return reading.role(stem_of(header)) in (RESOURCES, EITHER)


def _truths(table: Table, headers: list[str], reading: Reading) -> list[bool]:
    if not headers:
        return [True] * len(table)
    is_a_rank = reading.role(headers[0]) in (RANKS, VALUES) and not table.keeps(headers[0])
    if len(headers) > 1 or is_a_rank or BOOL not in table.likely_types(headers[0]):
        raise InputError(
            f"{table.source}: an outcome has an agent, a resource and at most a yes or no, not "
            f"{listing(headers)}; leave a column out with {option('skip', headers[0])}"
        )
    return table.filled(headers[0], BOOL)


def _names_in(table: Table, headers: list[str], part: str, reading: Reading) -> list[list[str]]:
    """For each row. A cell may name nobody or nothing, or several."""
    known = reading.names(part)
    columns = [grids.names_in(table, header, known) for header in headers]
    cells = {cell for column in columns for cell in column if cell}
    names = {cell: _split(cell, known, cells, reading) for cell in sorted(cells)}
    is_first = part == AGENTS and headers[0] == next(iter(table.columns))
    has_surnames_first = is_first and all(cell.count(",") == 1 for cell in cells)
    for cell in (x for x in names if names[x] == [x] and not known and not has_surnames_first):
        if len(_parts(cell, _BETWEEN_NAMES[-1])) > 1:
            cause = f"{table.source}: `{cell}` may be several names"
            reading.doubt(cause, cell, part, remedy=f"list each name in {option(part)}")
    return [[x for cell in row if cell for x in names[cell]] for row in zip(*columns, strict=True)]


def _split(cell: str, known: set[str], cells: set[str], reading: Reading) -> list[str]:
    """Into names that other tables list; or, failing those, that other cells have by themselves."""
    if cell in known or cell in reading.dialect.keep:
        return [cell]
    if cell.lower() in _NONE:
        return []
    if re.fullmatch(r"\[.*\]", cell):
        return _parts(cell, ",")
    splits = (
        _parts(cell, marks) for marks in ([*_BETWEEN_NAMES, " "] if known else _BETWEEN_NAMES)
    )
    return next((x for x in splits if x and (known or cells).issuperset(x) and x != [cell]), [cell])


def _parts(cell: str, marks: str) -> list[str]:
    parts = (part.strip("'\" ") for part in re.split(marks, cell.strip("[]{}()")))
    return [part for part in parts if part]
