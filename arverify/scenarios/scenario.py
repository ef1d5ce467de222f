"""Agents, resources, their attributes and an outcome."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy as shallow_copy
from functools import cached_property
from typing import Any, Unpack

from arverify.base.errors import InputError, listing, suggestion
from arverify.base.files import SAVED_TABLES, FilePath, write_text
from arverify.base.showing import ShownInNotebooks
from arverify.scenarios.attributes import (
    MissingData,
    header_for,
    how_to_stand_in,
    new_pairs,
    new_reader,
)
from arverify.scenarios.cells import to_json, to_label
from arverify.scenarios.entities import Entity, bundles_in, by_names, name_of_copy
from arverify.scenarios.formats.dialects import Dialect, FileOptions
from arverify.scenarios.formats.reading import Doubt, refuse
from arverify.scenarios.formats.roles import AGENTS, RESOURCES
from arverify.scenarios.lotteries import Lottery
from arverify.scenarios.pairs import PairValues
from arverify.scenarios.saving import (
    can_be_saved,
    outcome_table,
    saved_columns,
    saved_value,
    with_numbers,
)
from arverify.scenarios.tables import Table, from_entries, refuse_repeats
from arverify.scenarios.views import View
from arverify.terms.nodes import (
    RECEIVES,
    Attribute,
    Declaration,
    Node,
    attributes_of,
    needs_resources,
)
from arverify.terms.types import AGENT, RESOURCE, SETS, Atomic

_KEYS = ("agents", "resources", "outcome", "parameters", "positive", "numbers", "as_in_claims")


class Scenario(ShownInNotebooks):
    """What a measure is evaluated on. The arguments have the shape of a scenario file."""

    def __init__(
        self,
        agents: Any,
        resources: Any = None,
        outcome: Mapping[Any, Any] | Collection[Any] | None = None,
        parameters: Mapping[str, Any] | None = None,
        *,
        positive: str | None = None,
        numbers: Mapping[str, Any] | None = None,
        as_in_claims: bool = False,
        source: str = "the scenario",
    ) -> None:
        self.source = source
        self._tables = {AGENT: _table(agents, "agent", source)}
        if resources is not None:
            self._tables[RESOURCE] = _table(resources, "resource", source)
        if numbers is not None:
            self._tables = with_numbers(self._tables, numbers, source)
        if not isinstance(parameters, Mapping | None):
            raise InputError(f"{source}: `parameters` must map each name to its value")
        self.parameters = dict(parameters or {})
        """As they were given, before any check of their types."""
        self._entities: dict[Atomic, dict[str, Entity]] = {}
        self._readers: dict[Attribute, Callable[..., Any]] = {}
        self._pairs: dict[Attribute, PairValues] = {}
        self._bundles = None if outcome is None else self._read_bundles(outcome, "outcome")
        self.positive = None if positive is None else self.entity(RESOURCE, positive).name
        """If set, `selected` means receiving this resource, and not just any."""
        if type(as_in_claims) is not bool:
            raise InputError(f"{source}: `as_in_claims` must be true or false")
        self.as_in_claims = as_in_claims
        """If set, a definition is its bare formula: with no domain, and no stand-in from data."""
        self.weight: Declaration | None = None
        """If set, a function of the agent: its row stands for so many, which is more than 0."""
        self.lottery: Lottery | None = None
        self.read_from: dict[str, Any] = {}
        """The files and the options that it was read with, by the names of the arguments."""
        self.doubts: tuple[Doubt, ...] = ()
        self._outcome_is_stale = False
        """Whether a run or a search has set other attributes, and left the outcome as it was."""

    @classmethod
    def from_dict(cls, data: Any, source: str = "the scenario") -> Scenario:
        if not isinstance(data, Mapping):
            raise InputError(f"{source} must be a mapping with the keys {listing(_KEYS)}")
        for key in data:
            if key not in _KEYS:
                raise InputError(f"{source}: unknown key `{key}`{suggestion(str(key), _KEYS)}")
        if "agents" not in data:
            raise InputError(f"{source} has no `agents`")
        empty: dict[str, Any] = {"outcome": {}} if data.get("outcome", {}) is None else {}
        return cls(**{**data, **empty}, source=source)

    @classmethod
    def load(cls, path: FilePath, **options: Unpack[FileOptions]) -> Scenario:
        """Read a scenario file, a file of Tiles, PrefLib or Pabulib, or a table of agents."""
        from arverify.scenarios.formats.loading import contents_of

        contents = contents_of(path, dialect := Dialect.of(options))
        scenario = cls.from_dict(contents.data, contents.source)._read_in(dialect)
        scenario.read_from, scenario.doubts = {"scenario": path, **options}, contents.doubts
        return scenario

    @classmethod
    def from_tables(
        cls,
        agents: Any = None,
        *,
        resources: Any = None,
        outcome: Any = None,
        values: Any = None,
        attributes: Mapping[str, Any] | None = None,
        parameters: Mapping[str, Any] | None = None,
        **options: Unpack[FileOptions],
    ) -> Scenario:
        """Each table is a file, a data frame, a NumPy array or a dict of lists.

        `values` holds `value(agent, resource)`, long or wide, and `attributes` maps the names of
        other such attributes to their tables.
        """
        from arverify.scenarios.formats.joining import from_tables

        grids = ({} if values is None else {"value": values}) | dict(attributes or {})
        contents = from_tables(agents, resources, outcome, grids, Dialect.of(options))
        scenario = cls(**contents.data, parameters=parameters, source=contents.source)
        scenario.doubts = contents.doubts
        tables = {"agents": agents, "resources": resources, "outcome": outcome}
        scenario.read_from = {name: _path_of(x) for name, x in tables.items() if x is not None}
        scenario.read_from |= {"values": [f"{x}={_path_of(grids[x])}" for x in grids], **options}
        return scenario

    def refuse_doubts(self, *parts: str) -> None:
        """Stops if the tables leave one of these parts in doubt; with none named, any part."""
        refuse((x for x in self.doubts if x.part in parts or not parts), self._tables[AGENT])

    def to_dict(self) -> dict[str, Any]:
        self.refuse_doubts()
        data: dict[str, Any] = {}
        for kind, table in self._tables.items():
            columns, numbers = saved_columns(table)
            data[f"{kind}s"] = {
                name: {h: cells[e.row] for h, cells in columns.items() if cells[e.row] is not None}
                for name, e in self._by_name(kind).items()
            }
            if numbers:
                data.setdefault("numbers", {})[f"{kind}s"] = numbers
        if self._bundles is not None:
            data["outcome"] = self.outcome
        if self.parameters:
            data["parameters"] = {x: saved_value(y, x) for x, y in self.parameters.items()}
        if self.positive is not None:
            data["positive"] = self.positive
        if self.as_in_claims:
            data["as_in_claims"] = True
        return data

    def save(self, path: FilePath) -> None:
        """Write a scenario file, which is JSON and YAML; or to a `.csv` or `.tsv`, the outcome."""
        write_text(path, self.file_text(os.path.splitext(path)[1]))

    def file_text(self, suffix: str = ".json") -> str:
        if suffix.lower() not in SAVED_TABLES:
            return json.dumps(self.to_dict(), indent=2, ensure_ascii=False) + "\n"
        if self._outcome_is_stale:
            raise InputError(
                "a table holds who receives what, and that is not what was computed; "
                "save the scenario as .json"
            )
        if self._bundles is None:
            raise InputError("there is no outcome to save as a table; save the scenario as .json")
        return outcome_table(self.outcome, SAVED_TABLES[suffix.lower()])

    @property
    def agents(self) -> list[str]:
        self.refuse_doubts(AGENTS)
        return list(self._by_name(AGENT))

    @property
    def resources(self) -> list[str]:
        self.refuse_doubts(RESOURCES)
        return list(self._by_name(RESOURCE)) if RESOURCE in self._tables else []

    @cached_property
    def outcome(self) -> dict[str, list[str]]:
        self.refuse_doubts(RESOURCES)
        bundles = self._bundles or {}
        return {
            name: sorted(resource.name for resource in bundles.get(agent, ()))
            for name, agent in self._by_name(AGENT).items()
        }

    def with_outcome(self, outcome: Mapping[Any, Any]) -> Scenario:
        """The same agents and resources under another outcome. What has been read is shared."""
        pairs = {key: x for key, x in self._pairs.items() if key != RECEIVES}
        bundles, parameters = self._read_bundles(outcome, "outcome"), dict(self.parameters)
        return self._with(
            _bundles=bundles, parameters=parameters, _pairs=pairs, _outcome_is_stale=False
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_readers": {}, "_pairs": {}}

    def __repr__(self) -> str:
        sizes = (f"{len(table):,} {kind}s" for kind, table in self._tables.items())
        return f"<Scenario of {' and '.join(sizes)}>"

    # What follows serves the evaluators.

    def _read_in(self, dialect: Dialect) -> Scenario:
        """For a new scenario. A document's labels may be kept, as a table's are."""
        for table in self._tables.values():
            table.dialect = dialect
        return self

    def _copy(self, tables: Mapping[Atomic, Table], outcome: Mapping[Any, Any] | None) -> Scenario:
        copy = self._with(_tables={**self._tables, **tables}, _entities={}, _bundles=None)
        return copy if outcome is None else copy.with_outcome(outcome)

    def _outcome_for(self, agents: Iterable[tuple[str, str]]) -> dict[str, list[str]] | None:
        """For a copy: each agent's name there, with its name here."""
        if self._bundles is None:
            return None
        known, bundles = self._by_name(AGENT), self._bundles
        return {there: [r.name for r in bundles.get(known[here], ())] for there, here in agents}

    def _with(self, **changes: Any) -> Scenario:
        """A copy that has read no attribute yet."""
        copy = shallow_copy(self)
        vars(copy).update(changes)
        vars(copy).pop("outcome", None)
        return copy

    def with_bare_formulas(self) -> Scenario:
        return self._with(as_in_claims=True)

    def with_weight(self, weight: Declaration | None) -> Scenario:
        return self._with(weight=weight)

    def with_lottery(self, seed: int | None) -> Scenario:
        return self._with(lottery=None if seed is None else Lottery(seed))

    def with_parameter(self, name: str, value: Any) -> Scenario:
        return self._with(parameters={**self.parameters, name: value})

    def with_cells(self, values: Mapping[Attribute, Mapping[tuple[Entity, ...], Any]]) -> Scenario:
        """With other values for some attributes, which are given for all owners."""
        outcome = self._outcome_for((name, name) for name in self._by_name(AGENT))
        parameters, tables = dict(self.parameters), dict(self._tables)
        for attribute, cells in values.items():
            found = by_names(cells, _as_a_cell)
            if attribute == RECEIVES:
                outcome = bundles_in(found)
            elif attribute.is_parameter:
                parameters[attribute.name] = bundles_in(found) if attribute.owners else found
            else:
                kind = attribute.owners[0]
                tables[kind] = self._with_column(tables[kind], kind, attribute.name, found)
        copy = self._copy(tables, outcome)
        return copy._with(parameters=parameters, _outcome_is_stale=RECEIVES not in values)

    def _with_column(
        self, table: Table, kind: Atomic, name: str, cells: Mapping[str, Any]
    ) -> Table:
        """The rows keep their names, even if the column that gave those is replaced."""
        names, header = list(self._by_name(kind)), table.find(name) or name
        rows = {name: row for row, name in enumerate(table.names)}
        added = Table(table.source, {header: [cells[x] for x in names]}, names=names)
        return View(table, [rows[x] for x in names], added, names)

    def with_agents(self, table: Table) -> Scenario:
        outcome = None if self._bundles is None else self._outcome_for((x, x) for x in table.names)
        return self._copy({AGENT: table}, outcome)

    def with_resources(self, names: list[str], outcome: Mapping[Any, Any]) -> Scenario:
        self.refuse_doubts()
        return self._copy({RESOURCE: from_entries(names, "resource", self.source)}, outcome)

    def with_rows(self, rows: Any) -> Scenario:
        """Only the agents in these rows, which may be a Polars series, and their links."""
        table = self.table(AGENT)
        view, links = View(table, rows), {}
        # Only a table of names can be linked, and the others may be too large to look through.
        if table.given_names is None:
            return self.with_agents(view)
        for header in table.columns:
            if cells := [x for x in table.columns[header] if isinstance(x, dict | list)]:
                # An agent and a resource may have one name, as they do if both are numbered.
                resources = {*self._tables.get(RESOURCE, view).names}
                named = {to_label(x) for cell in cells for x in cell if not isinstance(x, list)}
                gone = {*table.names} - {*view.names} - (resources if named <= resources else set())
                links[header] = [_without(gone, cell) for cell in view.columns[header]]
        return self.with_agents(View(table, rows, Table(self.source, links)) if links else view)

    def with_copies(self, copies: Sequence[int]) -> Scenario:
        """Each agent so many times, by its row. A copy has the same cells and the same bundle."""
        originals = [
            (agent, name_of_copy(agent.name, number))
            for agent in self.entities(AGENT)
            for number in range(1, copies[agent.row] + 1)
        ]
        rows, names = [agent.row for agent, _ in originals], [name for _, name in originals]
        refuse_repeats(names, f"with its rows repeated, {self.source} has the agent")
        outcome = self._outcome_for((name, agent.name) for agent, name in originals)
        return self._copy({AGENT: View(self.table(AGENT), rows, names=names)}, outcome)

    @property
    def allocation_count(self) -> int:
        """Or, if that is astronomical, a number that is so too."""
        return int(len(self.table(AGENT)) ** min(len(self.table(RESOURCE)), 64))

    def has_table(self, kind: Atomic) -> bool:
        return kind in self._tables

    def table(self, kind: Atomic) -> Table:
        if kind not in self._tables:
            raise MissingData(f"{self.source} has no resources and no outcome; {how_to_stand_in()}")
        return self._tables[kind]

    def entities(self, kind: Atomic) -> list[Entity]:
        return list(self._by_name(kind).values())

    def owners(self, kind: Atomic) -> list[Any]:
        """The agents or the resources; or their sets, in the order of their binary numbers."""
        if kind not in SETS:
            return self.entities(kind)
        sets = [frozenset[Entity]()]
        for member in self.entities(SETS[kind]):
            sets += [x | {member} for x in sets]
        return sets

    def entity(self, kind: Atomic, name: object, where: str = "") -> Entity:
        known, name = self._by_name(kind), to_label(name)
        if name not in known:
            where = where or self.source
            raise InputError(f"{where}: unknown {kind} `{name}`{suggestion(name, known)}")
        return known[name]

    def bundles(self, relation: Attribute) -> dict[Entity, frozenset[Entity]]:
        """Who receives what, in the outcome or in a parameter that holds another one."""
        if relation.is_parameter:
            return self._read_bundles(self.parameters[relation.name], relation.name)
        return self._bundles or {}

    def has(self, attribute: Attribute) -> bool:
        if attribute.is_parameter:
            return attribute.name in self.parameters
        if attribute == RECEIVES:
            return self._bundles is not None
        return all(SETS.get(owner, owner) in self._tables for owner in attribute.owners) and (
            header_for(attribute, self._tables[attribute.owners[0]]) is not None
        )

    def can_tell(self, node: Node) -> bool:
        """Whether it has all that the term uses."""
        has_sorts = self.has_table(RESOURCE) or not needs_resources(node)
        return has_sorts and all(map(self.has, attributes_of(node)))

    def reader(self, attribute: Attribute) -> Callable[..., Any]:
        """A function from the attribute's owners to its value. Making it checks every cell."""
        if attribute not in self._readers:
            self._readers[attribute] = new_reader(self, attribute)
        return self._readers[attribute]

    def pairs(self, attribute: Attribute) -> PairValues:
        """For an attribute of two members that it `has`."""
        if attribute not in self._pairs:
            self._pairs[attribute] = new_pairs(self, attribute)
        return self._pairs[attribute]

    def _by_name(self, kind: Atomic) -> dict[str, Entity]:
        if kind not in self._entities:
            table = self.table(kind)
            names, rows = table.names, table.rows_in_order
            self._entities[kind] = {names[row]: Entity(names[row], row) for row in rows}
        return self._entities[kind]

    def _read_bundles(self, outcome: Any, what: str) -> dict[Entity, frozenset[Entity]]:
        where = f"{self.source}, `{what}`"
        if RESOURCE not in self._tables:
            raise InputError(f"{where} is given, but there are no `resources`")
        if isinstance(outcome, set | frozenset):
            outcome = _by_agent(outcome, where)
        elif isinstance(outcome, list | tuple):
            outcome = _by_agent(outcome, where)
            if outcome and outcome.keys() <= self._by_name(RESOURCE).keys():
                raise InputError(f"{where} may list pairs or bundles; map each agent to its bundle")
        if not isinstance(outcome, Mapping):
            raise InputError(f"{where} must map each agent to a list of resources")
        bundles = {}
        for agent, bundle in outcome.items():
            is_list = isinstance(bundle, list | tuple | set | frozenset)
            items = bundle if is_list else [] if bundle is None else [bundle]
            resources = [self.entity(RESOURCE, x, f"{where} of `{agent}`") for x in items]
            refuse_repeats([r.name for r in resources], f"{where} gives `{agent}` the resource")
            bundles[self.entity(AGENT, agent, where)] = frozenset(resources)
        return bundles


def _by_agent(pairs: Iterable[Any], where: str) -> dict[str, list[Any]]:
    """From an outcome as the paper has it: a set of pairs of an agent and a resource."""
    bundles: dict[str, list[Any]] = {}
    for pair in pairs:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(
                f"{where} must map each agent to a list of resources, or list pairs of the two"
            )
        bundles.setdefault(to_label(pair[0]), []).append(pair[1])
    return bundles


def as_scenario(data: Any, **options: Unpack[FileOptions]) -> Scenario:
    """A scenario as it is; or from a file, a scenario's dict, or a table of agents."""
    if isinstance(data, str | os.PathLike):
        return Scenario.load(data, **options)
    if not (isinstance(data, Scenario) or (isinstance(data, Mapping) and "agents" in data)):
        return Scenario.from_tables(data, **options)
    dialect = Dialect.of(options)
    if dialect != Dialect(keep=() if isinstance(data, Scenario) else dialect.keep):
        raise InputError(f"{listing(options)}: this is for reading a table, not for a scenario")
    return data if isinstance(data, Scenario) else Scenario.from_dict(data)._read_in(dialect)


def _as_a_cell(value: Any) -> Any:
    if isinstance(value, Entity | bool):
        return value if isinstance(value, bool) else value.name
    return to_json(value) if can_be_saved(value) else value


def _path_of(table: Any) -> str:
    return str(table) if isinstance(table, str | os.PathLike) else f"({type(table).__name__})"


def _without(names: set[str], cell: Any) -> Any:
    if type(cell) is dict:
        return {key: item for key, item in cell.items() if to_label(key) not in names}
    if isinstance(cell, list):
        kept = (x for x in cell if isinstance(x, list) or to_label(x) not in names)
        return [_without(names, x) for x in kept]
    return cell


def _table(entries: Any, kind: str, source: str) -> Table:
    table = entries if isinstance(entries, Table) else from_entries(entries, kind, source)
    if not len(table):
        raise InputError(f"{source} has no {kind}s; a scenario needs at least one")
    return table
