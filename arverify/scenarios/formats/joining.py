"""One scenario from tables of agents, of resources, of the outcome and of values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from arverify.errors import InputError, listing
from arverify.scenarios.cells import is_blank
from arverify.scenarios.formats.contents import Contents
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.table_files import read_table
from arverify.scenarios.tables import Table, column_name, refuse_repeats
from arverify.terms.types import BOOL, LABEL, REAL, Atomic

Grid = dict[str, dict[str, Any]]
"""A cell for some pairs of an agent and a resource."""


def from_tables(
    agents: Any, resources: Any, outcome: Any, values: Mapping[str, Any], dialect: Dialect
) -> Contents:
    agent_table = None if agents is None else read_table(agents, "agents", dialect)
    if agent_table is not None and resources is None and outcome is None and not values:
        return Contents({"agents": agent_table}, agent_table.source)
    if agent_table is not None:
        dialect = dialect.for_further_tables()
    tables = {name: read_table(data, name, dialect) for name, data in values.items()}
    listed = set(agent_table.keyed("agent").names if agent_table is not None else ())
    edges = {name for name, table in tables.items() if _lists_edges(table, name, listed)}
    grids = {name: (_edges if name in edges else _values)(x, name) for name, x in tables.items()}
    gifts = None if outcome is None else _gifts(read_table(outcome, "the outcome", dialect))
    if agent_table is None:
        agents = [agent for grid in grids.values() or [gifts or {}] for agent in grid]
        agent_table = _named("the agents", agents + _columns(*(grids[x] for x in sorted(edges))))
    if resources is None:
        names = _resources(grids, gifts or {}, set(agent_table.keyed("agent").names))
        resource_table = _named("the resources", names)
    else:
        resource_table = read_table(resources, "resources", dialect).keyed("resource")
    keyed = agent_table.keyed("agent")
    for name, grid in grids.items():
        if unknown := grid.keys() - set(keyed.names):
            raise InputError(
                f"the table of {name} has agents that are not listed: {listing(sorted(unknown))}"
            )
    columns = {
        **keyed.columns,
        **{name: [grid.get(a) for a in keyed.names] for name, grid in grids.items()},
    }
    joined = Table(keyed.source, columns, names=keyed.names, lines=keyed.lines, style=keyed.style)
    joined.repeated = keyed.repeated
    data: dict[str, Any] = {"agents": joined, "resources": resource_table}
    if gifts:
        data["outcome"] = {a: [r for r, given in row.items() if given] for a, row in gifts.items()}
    return Contents(data, "the tables")


def _columns(*grids: Grid) -> list[str]:
    return [name for grid in grids for row in grid.values() for name in row]


def _resources(grids: Mapping[str, Grid], gifts: Grid, agents: set[str]) -> list[str]:
    """The columns of the tables. Those that are agents count only if nothing else names any."""
    between_agents = [
        x for name, x in grids.items() if name != "value" and {*_columns(x)} <= agents
    ]
    named = _columns(*(x for x in grids.values() if x not in between_agents)) or _columns(gifts)
    everything = _columns(*grids.values())
    return everything if set(named) <= agents and everything else named


def _named(source: str, names: list[str]) -> Table:
    return Table(source, {}, names=list(dict.fromkeys(names)))


def _keys(table: Table) -> tuple[str, list[str]]:
    """The column of agents, and the others."""
    if len(table.columns) < 2:
        raise InputError(f"{table.source} needs a column of agents and at least one more")
    key = table.find("agent") or next(iter(table.columns))
    return key, [header for header in table.columns if header != key]


def _is_long(table: Table, others: list[str]) -> bool:
    return table.find("resource") in others or table.likely_types(others[0]) == [LABEL]


def _values(table: Table, name: str) -> Grid:
    key, others = _keys(table)
    if len(others) < 2 or not _is_long(table, others):
        return _wide(table, key, others, _cell_type(table, others[0]))
    resource = table.find("resource") or others[0]
    rest = [header for header in others if header != resource]
    column = table.find(name) or (rest[0] if len(rest) == 1 else None)
    if column is None:
        raise InputError(
            f"{table.source} has the columns {listing(rest)}; name the one to use `{name}`"
        )
    return _long(table, key, resource, table.values(column, _cell_type(table, column)))


def _lists_edges(table: Table, name: str, agents: set[str]) -> bool:
    key, others = _keys(table)
    if name == "value" or table.find("resource") or len(others) > 2:
        return False
    if column_name(others[0]) in ("target", "to") and column_name(key) in ("source", "from"):
        return True
    known = agents | set(table.values(key, LABEL))
    return _is_long(table, others) and not known.isdisjoint(table.values(others[0], LABEL))


def _edges(table: Table, name: str) -> Grid:
    key, (target, *rest) = _keys(table)
    cells = table.values(rest[0], _cell_type(table, rest[0])) if rest else [1] * len(table)
    return _long(table, key, target, cells)


def _cell_type(table: Table, header: str) -> Atomic:
    return REAL if REAL in table.likely_types(header) else LABEL


def _gifts(table: Table) -> Grid:
    key, others = _keys(table)
    named = table.find("resource") in others
    if not named and all(BOOL in table.likely_types(header) for header in others):
        for header in others:
            table.filled(header, BOOL)
        return _wide(table, key, others, BOOL)
    resource = table.find("resource") or others[0]
    rest = [header for header in others if header != resource]
    if rest and (len(rest) > 1 or BOOL not in table.likely_types(rest[0])):
        raise InputError(
            f"{table.source}: an outcome has an agent, a resource and at most a yes or no, "
            f"not {listing(rest)}"
        )
    return _long(table, key, resource, table.filled(rest[0], BOOL) if rest else [True] * len(table))


def _wide(table: Table, key: str, resources: list[str], type_: Atomic) -> Grid:
    agents = table.filled(key, LABEL)
    refuse_repeats(agents, f"{table.source} has the agent")
    columns = {resource: table.values(resource, type_) for resource in resources}
    return {
        agent: {r: cells[row] for r, cells in columns.items()} for row, agent in enumerate(agents)
    }


def _long(table: Table, key: str, resource: str, cells: list[Any]) -> Grid:
    grid: Grid = {}
    rows = zip(table.filled(key, LABEL), table.filled(resource, LABEL), cells, strict=True)
    for row, (agent, name, cell) in enumerate(rows):
        if name in grid.setdefault(agent, {}):
            raise InputError(
                f"{table.source}, {table.rows_text([row])}: a second row for `{agent}` and `{name}`"
            )
        grid[agent][name] = None if is_blank(cell, LABEL) else cell
    return grid
