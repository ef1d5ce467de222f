"""Who receives what, from a table as people write it."""

import re
from itertools import chain
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.formats import grids
from arverify.scenarios.formats.name_columns import oriented, with_names
from arverify.scenarios.formats.reading import TableReading, place_of, question
from arverify.scenarios.formats.roles import AGENTS, AMOUNTS, EITHER, RESOURCES, stem_of
from arverify.scenarios.formats.totals import is_called_a_total
from arverify.scenarios.saving import LIKE_A_FORMULA
from arverify.scenarios.tables import Table
from arverify.terms.types import AGENT, BOOL

_NONE = {"none", "nothing", "nobody", "no one", "unassigned", "unmatched", "unallocated"}
_NONE |= {"na", "n/a", "null", "-", "--", "–", "—", "[]"}
_MARKS = dict.fromkeys(("x", "✓", "✔", "*", "1.0", "yes", "y", "t", "true"), 1)
_MARKS |= dict.fromkeys(("0.0", "-1", "-", "no", "n", "f", "false"), 0)
_ANY_MARK = r",| and | & |[;|\n+/]"
_BETWEEN_NAMES = (r"[;|\n]", ",", _ANY_MARK, " ")
"""A name may itself have an `and`, so the plainer marks are tried first."""


def gifts_in(table: Table, reading: TableReading) -> grids.PairCells:
    """For some pairs of an agent and a resource, whether the one receives the other."""
    table, key, others = with_names(table, reading)
    marks = {x: [_number(cell) for cell in table.values(x, AGENT)] for x in others}
    if not _is_wide(table, key, marks, reading):
        return _long(table, key, others, reading)
    grid = grids.members_only(grids.wide(table, key, marks, reading), table.source, reading)
    cells = {cell: f"`{a}` and `{r}`" for a, row in grid.items() for r, cell in row.items()}
    if 0 in cells and None in cells:  # It may have been forgotten.
        raise InputError(f"{table.source} has a blank for {cells[None]}, and elsewhere a no")
    return grid


def _number(cell: str | None) -> Any:
    """1 for a tick and 0 for a no. A total may be more. Any other text stays as it is."""
    if cell and cell.isdecimal() and len(cell) < 9:
        return int(cell)
    return cell and _MARKS.get(cell.lower(), cell)


def _is_wide(table: Table, key: str, marks: dict[str, list[Any]], reading: TableReading) -> bool:
    """Whether it has only ticks and noes, which are no names of resources."""
    first, names = next(iter(marks)), table.values(key, AGENT)
    rows = [row for row, name in enumerate(names) if not is_called_a_total(name or "")]
    cells = {marks[x][row] for x in marks if not is_called_a_total(x) for row in rows}
    if cells - {0, 1, None} or any(map(reading.stated, marks)) or [first, key] == [*table.columns]:
        return False
    if len(marks) > 2 or first in reading.agents | reading.resources or table.keeps(first):
        return True
    if reading.resources or reading.role(first) != EITHER:
        return not _lists_resources(table, first, reading)
    if len(marks) == 1:
        cause = f"{table.source}: `{first}` may name each one's resource, or be a yes or no"
        raise question(cause, first, "resource_column", "keep")
    return True


def _long(table: Table, key: str, others: list[str], reading: TableReading) -> grids.PairCells:
    lists = [x for x in others if _lists_resources(table, x, reading)]
    partner = ([x for x in others if reading.stated(x)] or lists or others)[0]
    agent, resource = oriented(table, key, partner, reading)
    rest = [header for header in others if header != partner and table.labels(header)]
    if rest and not (table.is_text(partner) or reading.role(partner) or reading.resources):
        raise InputError(
            f"{table.source}: `{partner}` has numbers other than 0 and 1; if they name resources, "
            f"use {option('resource_column', partner)}, and else give each copy a column"
        )
    more_agents = [x for x in rest if stem_of(x) == stem_of(agent) and reading.role(stem_of(x))]
    truths = _truths(table, [x for x in rest if x not in more_agents + lists], reading)
    agents = _names_in(table, [agent, *more_agents], AGENTS, reading)
    bundles = _names_in(table, [resource, *(x for x in rest if x in lists)], RESOURCES, reading)
    _doubt_gaps(table, min(agent, resource, key=[*table.columns].index), reading)
    grid: grids.PairCells = {}
    for row, (some, bundle, is_given) in enumerate(zip(agents, bundles, truths, strict=True)):
        for one in some:
            if again := grid.setdefault(one, {}).keys() & bundle:
                raise grids.faulty_row(table, row, f"a second row for `{one}` and `{min(again)}`")
            grid[one] |= dict.fromkeys(bundle, is_given)
    for name in grid:
        if name not in reading.agents and is_called_a_total(name):
            reading.doubt(f"{table.source}: `{name}` may be a row of totals", name, AGENTS)
    # A resource that is listed for nobody is one all the same.
    for resource in chain(*bundles):
        next(iter(grid.values()), {}).setdefault(resource, False)
    return grid


def _lists_resources(table: Table, header: str, reading: TableReading) -> bool:
    if reading.resources:
        return not reading.resources.isdisjoint(table.labels(header))
    return reading.role(stem_of(header)) in (RESOURCES, EITHER)


def _truths(table: Table, headers: list[str], reading: TableReading) -> list[bool]:
    if not headers:
        return [True] * len(table)
    is_an_amount = reading.role(headers[0]) in AMOUNTS and not table.keeps(headers[0])
    if len(headers) > 1 or is_an_amount or BOOL not in table.likely_types(headers[0]):
        raise InputError(
            f"{table.source}: an outcome has an agent, a resource and at most a yes or no, not "
            f"{listing(headers)}; leave a column out with {option('skip', headers[0])}"
        )
    return table.filled(headers[0], BOOL)


def _doubt_gaps(table: Table, header: str, reading: TableReading) -> None:
    """In the first column, people often write a name once for several rows."""
    names = table.values(header, AGENT)
    filled = [row for row, name in enumerate(names) if name]
    if table.style and filled and None in names[filled[0] : filled[-1]]:
        place = place_of(table, names.index(None, filled[0]))
        cause = f"{place}: the blank under `{header}` may stand for the name above it"
        reading.doubt(cause, header, AGENTS, remedy="write that name in each row")


def _names_in(
    table: Table, headers: list[str], part: str, reading: TableReading
) -> list[list[str]]:
    """For each row. A cell may name nobody or nothing, or several."""
    known = reading.names(part)
    columns = [grids.names_in(table, header, known) for header in headers]
    cells = {cell for column in columns for cell in column if cell}
    names = {cell: _split(cell, known, reading) for cell in sorted(cells)}
    is_first = part == AGENTS and headers[0] == next(iter(table.columns))
    has_surnames_first = is_first and all(cell.count(",") == 1 for cell in cells)
    for cell in names:
        if not (known or has_surnames_first) and names[cell] == [cell] and _parts(cell)[1:]:
            cause = f"{table.source}: `{cell}` may be several names"
            reading.doubt(cause, cell, part, remedy=f"list each name in {option(part)}")
    return [[x for cell in row if cell for x in names[cell]] for row in zip(*columns, strict=True)]


def _split(cell: str, known: set[str], reading: TableReading) -> list[str]:
    """A list in brackets, or names that other tables list."""
    if cell in known or cell in reading.dialect.keep:
        return [cell]
    if cell.startswith("'") and LIKE_A_FORMULA.match(cell):
        return [cell[1:]]
    if cell.lower() in _NONE:
        return []
    if re.fullmatch(r"\[.*\]", cell):
        return _parts(cell, ",")
    splits = (_parts(cell, marks) for marks in _BETWEEN_NAMES)
    return next((names for names in splits if names and known.issuperset(names)), [cell])


def _parts(cell: str, marks: str = _ANY_MARK) -> list[str]:
    parts = (part.strip("'\" ") for part in re.split(marks, cell.strip("[]{}()")))
    return [part for part in parts if part]
