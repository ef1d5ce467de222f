"""The values of an attribute in a scenario, and what to say when one is missing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any, Protocol

from arverify.base.errors import InputError, listing, suggestion
from arverify.base.options import option, setting
from arverify.scenarios.cells import Sparse, are_values, convert, is_blank
from arverify.scenarios.entities import Entity
from arverify.scenarios.pairs import PairValues
from arverify.scenarios.tables import Table, refuse_repeats
from arverify.terms.nodes import RECEIVES, Attribute
from arverify.terms.types import AGENT, BOOL, NAT, NUMBERS, POINTS, REAL, RESOURCE, Atomic

_ACCEPTABLE, _RANK = "acceptable", "rank"


def how_to_stand_in() -> str:
    return (
        f"give {option('outcome')}, or say how the columns stand in, "
        f"as in {setting('received', 'COLUMN')} or {setting('selected', '...')}"
    )


class MissingData(InputError):
    """An expression needs something that the scenario does not say."""


class Data(Protocol):
    """What a scenario shows to the readers of its attributes."""

    source: str
    parameters: dict[str, Any]

    def has(self, attribute: Attribute) -> bool: ...
    def table(self, kind: Atomic) -> Table: ...
    def entity(self, kind: Atomic, name: object, where: str = "") -> Entity: ...
    def bundles(self, relation: Attribute) -> dict[Entity, frozenset[Entity]]: ...
    def pairs(self, attribute: Attribute) -> PairValues: ...


def new_reader(scenario: Data, attribute: Attribute) -> Callable[..., Any]:
    if not scenario.has(attribute):
        return lambda *owners: _missing(scenario, attribute, *owners)
    if attribute.set_of:
        return _reader_of_sets(scenario, attribute, attribute.set_of)
    if _is_an_outcome(attribute):
        bundles = scenario.bundles(attribute)
        return lambda agent, resource: resource in bundles.get(agent, ())
    if attribute.is_parameter:
        cell, where = _parameter(scenario, attribute.name)
        converted = _points if attribute.type == POINTS else _value
        value = converted(scenario, cell, attribute.type, where)
        return lambda: _missing(scenario, attribute) if value is None else value
    pairs = scenario.pairs(attribute) if len(attribute.owners) == 2 else None
    column = [] if pairs else _column(scenario, attribute)

    def read(owner: Entity, *other: Entity) -> Any:
        value = pairs.at(owner.row, other[0].row) if pairs else column[owner.row]
        return _missing(scenario, attribute, owner, *other) if value is None else value

    return read


def _parameter(scenario: Data, name: str) -> tuple[Any, str]:
    return scenario.parameters[name], f"{scenario.source}, parameter `{name}`"


def _is_an_outcome(attribute: Attribute) -> bool:
    return attribute == RECEIVES or (attribute.is_parameter and bool(attribute.owners))


def new_pairs(scenario: Data, attribute: Attribute) -> PairValues:
    table, width = scenario.table(AGENT), len(scenario.table(attribute.owners[1]))
    if _is_an_outcome(attribute):
        listed: list[dict[int, Any]] = [{} for _ in range(len(table))]
        for agent, bundle in scenario.bundles(attribute).items():
            listed[agent.row] = {resource.row: True for resource in bundle}
        return PairValues(listed, [False] * len(table), width)
    header, (_, kind), type_ = header_for(attribute, table) or "", attribute.owners, attribute.type
    cells = table.columns[header]
    if attribute.name == _ACCEPTABLE and not table.find(_ACCEPTABLE):
        cells = list(map(_ranked, cells))
    if attribute.name == "value" and any(isinstance(x, list) and x for x in cells):
        raise InputError(
            f"{table.source}: `value` is a list, which would rank its first resource 0 and so "
            "value it least; call it `rank`, or map each resource to its value"
        )
    pairs = _PairReader(scenario, kind, type_, header).read(cells)
    if kind == AGENT:  # Networks are sparse, so a pair that is left out is false, or 0.
        return pairs.filled(False if type_ == BOOL else 0 if type_ in NUMBERS else None)
    if attribute.name == _RANK and type_ in NUMBERS:  # What an agent leaves out ties for last.
        ranks = (x for x in {*pairs.values, *pairs.usual} if x is not None)
        return pairs.filled(1 + max(ranks, default=0))
    return pairs


class _PairReader:
    """For a column of the agents, whose cells are mappings, lists or rankings of that kind."""

    def __init__(self, scenario: Data, kind: Atomic, type_: Atomic, header: str) -> None:
        self._scenario, self._kind, self._type = scenario, kind, type_
        self._locate = partial(scenario.table(AGENT).locate, header=header)
        self._names = scenario.table(kind).names
        self._rows = {name: row for row, name in enumerate(self._names)}

    def read(self, cells: Sequence[Any]) -> PairValues:
        found = [self._entries(cell, agent) for agent, cell in enumerate(cells)]
        listed, usual = [row for row, _ in found], [rest for _, rest in found]
        pairs = PairValues(listed, usual, len(self._rows))
        if self._type not in (AGENT, RESOURCE) and are_values(pairs.values, self._type):
            return pairs
        if self._type == BOOL and are_values(pairs.values, NAT) and max(pairs.values) <= 1:
            listed = [{key: x == 1 for key, x in row.items()} for row in listed]
        else:
            listed = [self._converted(row, agent) for agent, row in enumerate(listed)]
        return PairValues(listed, usual, pairs.width)

    def _entries(self, cell: Any, agent: int) -> tuple[dict[int, Any], Any]:
        if cell is None:
            return {}, None
        if isinstance(cell, dict | Mapping):
            usual = convert(cell.usual, self._type) if isinstance(cell, Sparse) else None
            return dict(zip(self._named(cell, agent), cell.values(), strict=True)), usual
        if not isinstance(cell, list | tuple) or self._type not in (BOOL, *NUMBERS):
            ranking = ", or be a ranking" if self._type != BOOL else ""
            where = self._locate(agent)
            raise InputError(f"{where} must map each {self._kind} to a {self._type}{ranking}")
        if self._type == BOOL:
            return dict.fromkeys(self._named(cell, agent), True), False
        return self._ranking(cell, agent), len(cell)

    def _ranking(self, cell: Sequence[Any], agent: int) -> dict[int, int]:
        names: Sequence[Any] = cell
        ranks: Iterable[int] = range(len(cell))
        if set(map(type, cell)) != {str}:
            ties = [tie if isinstance(tie, list | tuple) else [tie] for tie in cell]
            names, ranks = [*chain(*ties)], [rank for rank, tie in enumerate(ties) for _ in tie]
        ranked = self._named(names, agent)
        if len(found := dict(zip(ranked, ranks, strict=True))) < len(ranked):
            refuse_repeats([self._names[row] for row in ranked], f"{self._locate(agent)} ranks")
        return found

    def _named(self, names: Collection[Any], agent: int) -> list[int]:
        try:
            return list(map(self._rows.__getitem__, names))
        except (KeyError, TypeError):  # A name is no text, or is unknown.
            where = self._locate(agent)
            return [self._scenario.entity(self._kind, name, where).row for name in names]

    def _converted(self, row: dict[int, Any], agent: int) -> dict[int, Any]:
        where = self._locate(agent)
        return {
            key: _value(self._scenario, cell, self._type, f"{where} for `{self._names[key]}`")
            for key, cell in row.items()
        }


def _reader_of_sets(scenario: Data, attribute: Attribute, kind: Atomic) -> Callable[..., Any]:
    """It takes the agent, unless it is a parameter, and then the set as a frozenset."""
    if attribute.is_parameter:
        cells = [_parameter(scenario, attribute.name)]
    else:
        table = scenario.table(AGENT)
        header = table.find(attribute.name) or ""
        cells = [(x, table.locate(row, header)) for row, x in enumerate(table.columns[header])]
    values = [_by_set(scenario, cell, kind, attribute.type, where) for cell, where in cells]

    def read(*owners: Any) -> Any:
        row, members = owners[0].row if owners[1:] else 0, owners[-1]
        if (value := values[row].get(members)) is None:
            names = listing(sorted(member.name for member in members), 20)
            raise MissingData(f"{cells[row][1]} has no value for the set [{names}]")
        return value

    return read


def _by_set(
    scenario: Data, cell: Any, kind: Atomic, type_: Atomic, where: str
) -> dict[frozenset[Entity], Any]:
    rows = cell if isinstance(cell, list | tuple) else [] if cell is None else [None]
    values: dict[frozenset[Entity], Any] = {}
    for row in rows:
        if not (
            isinstance(row, list | tuple) and len(row) == 2 and isinstance(row[0], list | tuple)
        ):
            raise InputError(
                f'{where} must list sets with their values, as in [[[], 0], [["A", "B"], 5]]'
            )
        members = frozenset(scenario.entity(kind, name, where) for name in row[0])
        if members in values:
            raise InputError(f"{where} has the set [{listing(row[0], 20)}] twice")
        values[members] = _value(scenario, row[1], type_, f"{where} for [{listing(row[0], 20)}]")
    return values


def header_for(attribute: Attribute, table: Table) -> str | None:
    """Where nothing says what is acceptable to an agent, their ranking does."""
    header, ranks = table.find(attribute.name), table.find(_RANK)
    is_a_list = (attribute.owners, attribute.type) == ((AGENT, RESOURCE), BOOL)
    if header is None and attribute.name == _ACCEPTABLE and is_a_list:
        return ranks if ranks and are_of_pairs(table.columns[ranks]) else None
    return header


def are_of_pairs(cells: Iterable[Any]) -> bool:
    """Whether a column holds a mapping or a list for each row, and not one value."""
    return isinstance(next((x for x in cells if x is not None), None), Mapping | list | tuple)


def _ranked(cell: Any) -> list[Any]:
    if isinstance(cell, Mapping):
        return [name for name, rank in cell.items() if not is_blank(rank, REAL)]
    ties = list(cell) if isinstance(cell, list | tuple) else []
    if set(map(type, ties)) == {str}:
        return ties
    return [name for tie in ties for name in (tie if isinstance(tie, list | tuple) else [tie])]


def _column(scenario: Data, attribute: Attribute) -> list[Any]:
    table = scenario.table(attribute.owners[0])
    header = header_for(attribute, table) or ""
    if attribute.type in (AGENT, RESOURCE):
        cells = enumerate(table.columns[header])
        return [_value(scenario, c, attribute.type, table.locate(r, header)) for r, c in cells]
    return table.values(header, attribute.type)


def _value(scenario: Data, cell: Any, type_: Atomic, where: str) -> Any:
    try:
        value = convert(cell, type_)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    is_entity = value is not None and type_ in (AGENT, RESOURCE)
    return scenario.entity(type_, value, where) if is_entity else value


def _points(scenario: Data, cell: Any, _: Atomic, where: str) -> tuple[tuple[Any, Any], ...]:
    rows = cell if isinstance(cell, list | tuple) else ()
    if len(rows) < 2 or not all(isinstance(x, list | tuple) and len(x) == 2 for x in rows):
        raise InputError(f"{where} must be two or more points, as in [[0, 0], [1, 2]]")
    points = [(_value(scenario, x, REAL, where), _value(scenario, y, REAL, where)) for x, y in rows]
    if not all(isinstance(number, int | Fraction) for point in points for number in point):
        raise InputError(f"{where}: each point needs two rational numbers")
    refuse_repeats([str(x) for x, _ in points], f"{where} has a point at")
    return tuple(sorted(points))


def _missing(scenario: Data, attribute: Attribute, *owners: Entity) -> Any:
    name, owners = attribute.name, owners[:-1] if attribute.set_of else owners
    if attribute.is_parameter:
        raise MissingData(
            f"{scenario.source} has no parameter `{name}`; use {setting(name, '...')}"
        )
    if attribute == RECEIVES:
        raise MissingData(f"{scenario.source} has no outcome; {how_to_stand_in()}")
    kind = attribute.owners[0]
    table = scenario.table(kind)
    header = table.find(name)
    if header is None and len(owners) == 2 and not suggestion(name, table.columns):
        raise MissingData(
            f"{scenario.source} has no `{name}`; name its table, as in --values {name}=FILE or "
            f"attributes={{'{name}': ...}}, or use {setting(name, '...')}"
        )
    if table.is_document or len(owners) == 2:
        of = f" for the {attribute.owners[-1]} ".join(f"`{owner.name}`" for owner in owners)
        near = "" if header else suggestion(name, table.columns)
        raise MissingData(f"{scenario.source}: the {kind} {of} has no `{name}`{near}")
    if header is None:
        raise MissingData(
            f"{table.source} has no column `{name}`; say which column stands in, as in "
            f"{setting(name, 'COLUMN')} (there are {listing(table.columns, 20)})"
        )
    rows = table.rows_text(table.blank_rows(header, attribute.type))
    raise MissingData(
        f"{table.source}: column `{header}` is blank in {rows}; fill the cells in, or leave "
        f"those rows out with {option('drop_missing', True)}"
    )
