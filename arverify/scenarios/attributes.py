"""The values of an attribute in a scenario, and what to say when one is missing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any, Protocol

from arverify.base.errors import InputError, listing, suggestion
from arverify.base.options import option, setting
from arverify.scenarios.cells import Sparse, are_values, convert, to_label
from arverify.scenarios.entities import Entity
from arverify.scenarios.pairs import PairValues
from arverify.scenarios.tables import Table, refuse_repeats
from arverify.terms.nodes import RECEIVES, Attribute
from arverify.terms.types import AGENT, BOOL, NUMBERS, POINTS, REAL, RESOURCE, Atomic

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
        return partial(_missing, scenario, attribute)
    if attribute.set_of:
        return _reader_of_sets(scenario, attribute, attribute.set_of)
    if not attribute.owners:
        (value,) = _values(scenario, attribute)
        return lambda: _missing(scenario, attribute) if value is None else value
    pairs = scenario.pairs(attribute) if len(attribute.owners) == 2 else None
    column = [] if pairs else _values(scenario, attribute)

    def read(owner: Entity, *other: Entity) -> Any:
        value = pairs.at(owner.row, other[0].row) if pairs else column[owner.row]
        return _missing(scenario, attribute, owner, *other) if value is None else value

    return read


def _cells(scenario: Data, attribute: Attribute) -> list[tuple[Any, str]]:
    """One for each row, or for a parameter one in all, each with its place."""
    name = attribute.name
    if attribute.is_parameter:
        return [(scenario.parameters[name], f"{scenario.source}, parameter `{name}`")]
    table = scenario.table(attribute.owners[0])
    header = header_for(attribute, table) or ""
    return [(cell, table.locate(row, header)) for row, cell in enumerate(table.columns[header])]


def _values(scenario: Data, attribute: Attribute) -> list[Any]:
    if attribute.is_parameter or attribute.type in (AGENT, RESOURCE):
        read = _points if attribute.type == POINTS else _value
        return [read(scenario, x, attribute.type, at) for x, at in _cells(scenario, attribute)]
    table = scenario.table(attribute.owners[0])
    return table.values(header_for(attribute, table) or "", attribute.type)


def new_pairs(scenario: Data, attribute: Attribute) -> PairValues:
    table, kind, type_ = scenario.table(AGENT), attribute.owners[1], attribute.type
    if attribute == RECEIVES or attribute.is_parameter:
        bundles = {agent.row: bundle for agent, bundle in scenario.bundles(attribute).items()}
        listed = [{x.row: True for x in bundles.get(row, ())} for row in range(len(table))]
        return PairValues(listed, [False] * len(table), len(scenario.table(kind)))
    cells = _cells(scenario, attribute)
    if attribute.name == _ACCEPTABLE and not table.find(_ACCEPTABLE):
        ranks = _pairs_in(scenario, cells, kind, REAL)
        listed = [{key: x is not None for key, x in row.items()} for row in ranks.listed]
        return PairValues(listed, [False] * len(table), ranks.width)
    if attribute.name == "value" and any(isinstance(x, list) and x for x, _ in cells):
        raise InputError(
            f"{table.source}: `value` is a list, which would rank its first resource 0 and so "
            "value it least; call it `rank`, or map each resource to its value"
        )
    pairs = _pairs_in(scenario, cells, kind, type_)
    if kind == AGENT:  # Networks are sparse, so a pair that is left out is false, or 0.
        return pairs.filled(False if type_ == BOOL else 0 if type_ in NUMBERS else None)
    if attribute.name == _RANK and type_ in NUMBERS:  # What an agent leaves out ties for last.
        given = (x for x in {*pairs.values, *pairs.usual} if x is not None)
        return pairs.filled(1 + max(given, default=0))
    return pairs


def _pairs_in(
    scenario: Data, cells: list[tuple[Any, str]], kind: Atomic, type_: Atomic
) -> PairValues:
    """From each agent's mapping, list or ranking of members of that kind."""
    rows = {name: row for row, name in enumerate(scenario.table(kind).names)}
    listed, usual = [], []
    for cell, where in cells:
        names, values, rest = _entries(cell, kind, type_, where)
        try:
            others = list(map(rows.__getitem__, names))
        except (KeyError, TypeError):  # A name is no text, or is unknown.
            others = [scenario.entity(kind, name, where).row for name in names]
        if type_ in (AGENT, RESOURCE) or not are_values(values, type_):
            named = zip(names, values, strict=True)
            values = [_value(scenario, x, type_, f"{where} for `{name}`") for name, x in named]
        listed.append(dict(zip(others, values, strict=True)))
        usual.append(rest)
        if len(listed[-1]) < len(others) and type_ != BOOL:
            refuse_repeats(list(map(to_label, names)), f"{where} has")
    return PairValues(listed, usual, len(rows))


def _entries(
    cell: Any, kind: Atomic, type_: Atomic, where: str
) -> tuple[Collection[Any], Collection[Any], Any]:
    """The names in a cell, what it says of each, and the value of the rest."""
    if cell is None:
        return (), (), None
    if isinstance(cell, Mapping):
        return cell, cell.values(), convert(cell.usual, type_) if isinstance(cell, Sparse) else None
    if not isinstance(cell, list | tuple) or type_ not in (BOOL, *NUMBERS):
        ranking = ", or be a ranking" if type_ != BOOL else ""
        raise InputError(f"{where} must map each {kind} to a {type_}{ranking}")
    if type_ == BOOL:
        return cell, [True] * len(cell), False
    if set(map(type, cell)) == {str}:
        return cell, range(len(cell)), len(cell)
    ties = [tie if isinstance(tie, list | tuple) else [tie] for tie in cell]
    return [*chain(*ties)], [rank for rank, tie in enumerate(ties) for _ in tie], len(cell)


def _reader_of_sets(scenario: Data, attribute: Attribute, kind: Atomic) -> Callable[..., Any]:
    """It takes the agent, unless it is a parameter, and then the set as a frozenset."""
    cells = _cells(scenario, attribute)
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
