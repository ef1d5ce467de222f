"""One scenario from tables of agents, of resources, of the outcome and of values."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from arverify.base.errors import InputError, listing
from arverify.scenarios.cells import to_label
from arverify.scenarios.formats import grids
from arverify.scenarios.formats.contents import Contents
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.grids import PairTable
from arverify.scenarios.formats.outcomes import Gifts, gifts_in
from arverify.scenarios.formats.roles import KnownNames, may_list_resources, role_of
from arverify.scenarios.formats.table_files import read_table
from arverify.scenarios.tables import Table


def from_tables(
    agents: Any, resources: Any, outcome: Any, values: Mapping[str, Any], dialect: Dialect
) -> Contents:
    agent_table = None if agents is None else read_table(agents, "agents", dialect)
    if agent_table is not None and resources is None and outcome is None and not values:
        return Contents({"agents": agent_table}, agent_table.source)
    known, resource_table = KnownNames(), None
    if agent_table is not None:
        dialect, agent_table = dialect.for_further_tables(), agent_table.keyed("agent")
        known = known.including(agents=agent_table.names)
    if resources is not None:
        resource_table = read_table(resources, "resources", dialect).keyed("resource")
        known = known.including(resources=resource_table.names)
    tables = {name: read_table(_as_rows(x), name, dialect) for name, x in values.items()}
    found, linked, known = _grids_in(tables, known)
    gifts = Gifts({})
    if outcome is not None:
        gifts = gifts_in(read_table(_as_pairs(outcome, known), "the outcome", dialect), known)
    if agent_table is None:
        listed = [agent for grid in found.values() or [gifts.grid] for agent in grid]
        agent_table = _named("the agents", listed + linked)
    if resource_table is None:
        resource_table = _named("the resources", _resources(found, gifts, set(agent_table.names)))
    data: dict[str, Any] = {"agents": _joined(agent_table, found), "resources": resource_table}
    if outcome is not None:
        data["outcome"] = {a: [r for r in row if row[r]] for a, row in gifts.grid.items()}
    return Contents(data, "the tables")


def _grids_in(
    tables: Mapping[str, Table], known: KnownNames
) -> tuple[dict[str, PairTable], list[str], KnownNames]:
    """Each attribute's cells, the agents at the ends of edges, and all the names known by then."""
    found, linked = {}, []
    for name, table in tables.items():
        if grids.lists_edges(table, name, known):
            found[name] = grids.edges_in(table)
            linked += _columns(found[name])
            known = known.including(agents=[*found[name], *linked])
        else:
            found[name] = grids.values_in(table, name, known)
            known = known.including(found[name], set(_columns(found[name])) - found[name].keys())
    return found, linked, known


def _as_rows(values: Any) -> Any:
    """A table from `{agent: {resource: value}}`; anything else is left as it is."""
    if isinstance(values, Mapping) and all(isinstance(x, Mapping) for x in values.values()):
        return [{"": agent, **row} for agent, row in values.items()]
    return values


def _as_pairs(outcome: Any, known: KnownNames) -> Any:
    """A table from `{agent: resources}` or `{resource: agent}`, which is no dict of columns."""
    if not isinstance(outcome, Mapping):
        return outcome
    lists = [x for x in outcome.values() if isinstance(x, Collection) and not isinstance(x, str)]
    are_columns = len(lists) == len(outcome) and len(set(map(len, lists))) == 1
    names = list(map(to_label, outcome))
    is_headed = any(role_of(name) or may_list_resources(name) for name in names)
    is_named = known.agents.issuperset(names) or not (known.agents or is_headed or len(names) == 2)
    if are_columns and not is_named:
        return outcome
    bundles = (x if any(x is y for y in lists) else [x] for x in outcome.values())
    pairs = [(one, x) for one, each in zip(names, bundles, strict=True) for x in [*each] or [None]]
    return {"first": [one for one, _ in pairs], "second": [other for _, other in pairs]}


def _joined(agents: Table, found: Mapping[str, PairTable]) -> Table:
    for name, grid in found.items():
        if unknown := grid.keys() - set(agents.names):
            raise InputError(
                f"the table of {name} has agents that are not listed: {listing(sorted(unknown))}"
            )
    added = {name: [grid.get(a) for a in agents.names] for name, grid in found.items()}
    columns = {**agents.columns, **added}
    joined = Table(
        agents.source, columns, names=agents.names, lines=agents.lines, style=agents.style
    )
    joined.repeated, joined.dialect = agents.repeated, agents.dialect
    return joined


def _columns(*found: PairTable) -> list[str]:
    return [name for grid in found for row in grid.values() for name in row]


def _resources(found: Mapping[str, PairTable], gifts: Gifts, agents: set[str]) -> list[str]:
    """The columns of the tables. Those that are agents count only if nothing else names any."""
    between_agents = [
        x for name, x in found.items() if name != "value" and {*_columns(x)} <= agents
    ]
    named = _columns(*(x for x in found.values() if x not in between_agents))
    named = named or [*_columns(gifts.grid), *gifts.spare]
    everything = _columns(*found.values())
    return everything if set(named) <= agents and everything else named


def _named(source: str, names: list[str]) -> Table:
    return Table(source, {}, names=list(dict.fromkeys(names)))
