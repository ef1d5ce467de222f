"""One scenario from tables of agents, of resources, of the outcome and of values."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.cells import to_label
from arverify.scenarios.entities import bundles_in
from arverify.scenarios.formats import choices, grids, tidying
from arverify.scenarios.formats.contents import Contents
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.grids import PairCells, columns_of
from arverify.scenarios.formats.headers import with_header
from arverify.scenarios.formats.outcomes import gifts_in
from arverify.scenarios.formats.reading import TableReading, refuse
from arverify.scenarios.formats.roles import AGENTS, MEMBERS, RESOURCES
from arverify.scenarios.formats.sheets import Sheet
from arverify.scenarios.formats.table_files import read_table
from arverify.scenarios.tables import Table

_OUTCOME = "the outcome"


def from_tables(
    agents: Any, resources: Any, outcome: Any, values: Mapping[str, Any], dialect: Dialect
) -> Contents:
    reading = TableReading(dialect)
    try:
        contents = _from_tables(agents, resources, outcome, values, reading)
    except InputError:
        refuse(reading.doubts)  # It is the likelier cause.
        raise
    if idle := [x for x in dialect.skip if x not in reading.skipped]:
        raise InputError(f"{option('skip', idle[0])} names no row, and no column of values")
    refuse(x for x in reading.doubts if x.part == AGENTS and not x.lines)  # No term avoids these.
    return replace(contents, doubts=tuple(reading.doubts))


def _from_tables(
    agents: Any, resources: Any, outcome: Any, values: Mapping[str, Any], reading: TableReading
) -> Contents:
    main = AGENTS if agents is not None else next(iter(values), _OUTCOME)

    def opened(data: Any, role: str) -> Sheet | Table:
        dialect = reading.dialect
        return read_table(data, role, dialect if role == main else dialect.for_further_tables())

    def tidied(table: Sheet | Table, role: str) -> Table:
        part = role if role in (AGENTS, RESOURCES) else None
        if isinstance(table, Sheet):
            sheet = with_header(table, reading, role == main, is_outcome=role == _OUTCOME)
            table = tidying.tidy_table(sheet, reading, part)
        table = tidying.without_skipped(table, reading, part)
        return tidying.without_totals(table, reading, part) if part else table

    agent_table = resource_table = None
    has_choices = bool(reading.dialect.choices)
    if has_choices and (agents is None or "rank" in values):
        raise InputError(f"{option('choices')} takes a table of agents, and no other of ranks")
    if agents is not None:
        agent_table = tidied(opened(agents, AGENTS), AGENTS)
        is_alone = resources is None and outcome is None and not (values or has_choices)
        if reading.dialect.agent_column or not is_alone:
            agent_table = _keyed(agent_table, AGENTS, reading)
        if is_alone:
            return Contents({"agents": agent_table}, agent_table.source)
        reading.agents.update(agent_table.names)
    if resources is not None:
        resource_table = _keyed(tidied(opened(resources, RESOURCES), RESOURCES), RESOURCES, reading)
        reading.resources.update(resource_table.names)
    tables = {name: tidied(opened(_as_rows(x), name), name) for name, x in values.items()}
    given = None if outcome is None else opened(_as_pairs(outcome, reading), _OUTCOME)
    for table in (*tables.values(), given):
        _note_likely_agents(table, reading)
    found, linked = _grids_in(tables, reading)
    if agent_table is not None and has_choices:
        found["rank"] = choices.ranks_in(agent_table, reading)
        reading.resources.update(columns_of(found["rank"]))
    gifts = {} if given is None else gifts_in(tidied(given, _OUTCOME), reading)
    if agent_table is None:
        listed = [agent for grid in found.values() or [gifts] for agent in grid]
        agent_table = _named("the agents", listed + linked)
    if resource_table is None:
        resource_table = _named("the resources", _resources(found, gifts, set(agent_table.names)))
    data: dict[str, Any] = {"agents": _joined(agent_table, found), "resources": resource_table}
    if given is not None:
        data["outcome"] = bundles_in(gifts)
    return Contents(data, "the data")


def _keyed(table: Table, part: str, reading: TableReading) -> Table:
    stated = (header for header in table.columns if reading.stated(header) == part)
    return table.keyed(next(stated, part.removesuffix("s")))


def _note_likely_agents(table: Sheet | Table | None, reading: TableReading) -> None:
    if isinstance(table, Sheet) and table.body:
        table = table.table()
    if isinstance(table, Table):
        roles = [reading.role(header) for header in table.columns]
        if AGENTS in roles and roles[0] in MEMBERS:
            reading.likely_agents.update(table.labels([*table.columns][roles.index(AGENTS)]))


def _grids_in(
    tables: Mapping[str, Table], reading: TableReading
) -> tuple[dict[str, PairCells], list[str]]:
    """Each attribute's cells, and the agents at the ends of edges."""
    found, linked = {}, []
    for name, table in tables.items():
        edges = grids.edges_in(table, name, reading)
        found[name] = grid = edges or grids.values_in(table, name, reading)
        linked += columns_of(edges or {})
        reading.agents.update(grid, linked)
        reading.resources |= {*columns_of(grid)} - (set() if name == "value" else reading.agents)
    return found, linked


def _as_rows(values: Any) -> Any:
    """A table from `{agent: {resource: value}}`; anything else is left as it is."""
    if isinstance(values, Mapping) and all(isinstance(x, Mapping) for x in values.values()):
        return [{"(agents)": to_label(agent), **row} for agent, row in values.items()]
    return values


def _as_pairs(outcome: Any, reading: TableReading) -> Any:
    """A table from `{agent: resources}` or `{resource: agent}`, which is no dict of columns."""
    if not isinstance(outcome, Mapping):
        return outcome
    lists = [x for x in outcome.values() if isinstance(x, Collection) and not isinstance(x, str)]
    names = list(map(to_label, outcome))
    is_named = reading.agents.issuperset(names) or reading.resources.issuperset(names)
    if len(lists) == len(names) and len(set(map(len, lists))) == 1 and not is_named:
        if reading.agents or any(map(reading.role, names)):
            return outcome
        if len(names) == 2 or len({type(x) for cells in lists for x in cells}) > 1:
            raise InputError(
                f"in the outcome, `{names[0]}` may be an agent or a header; list the "
                f"{option('agents')}, or name their column with {option('agent_column')}"
            )
    bundles = (x if any(x is y for y in lists) else [x] for x in outcome.values())
    pairs = [(one, x) for one, each in zip(names, bundles, strict=True) for x in [*each] or [None]]
    return {"(agents)": [one for one, _ in pairs], "(resources)": [other for _, other in pairs]}


def _joined(agents: Table, found: Mapping[str, PairCells]) -> Table:
    for name, grid in found.items():
        if unknown := grid.keys() - set(agents.names):
            raise InputError(
                f"the table of {name} has agents that are not listed: {listing(sorted(unknown))}"
            )
    added = {name: [_filled(grid.get(a, {})) for a in agents.names] for name, grid in found.items()}
    lines = None if agents.is_document else agents.lines
    return agents.like({**agents.arrays, **added}, agents.names, lines)


def _filled(row: dict[str, Any]) -> dict[str, Any]:
    """A blank pair is as one that is left out."""
    return {name: cell for name, cell in row.items() if cell is not None}


def _resources(found: Mapping[str, PairCells], gifts: PairCells, agents: set[str]) -> list[str]:
    """The columns of the tables. Those that are agents count only if nothing else names any."""
    between_agents = [
        x for name, x in found.items() if name != "value" and {*columns_of(x)} <= agents
    ]
    named = columns_of(*(x for x in found.values() if x not in between_agents)) or columns_of(gifts)
    everything = columns_of(*found.values())
    return everything if set(named) <= agents and everything else named


def _named(source: str, names: list[str]) -> Table:
    return Table(source, {}, names=list(dict.fromkeys(names)))
