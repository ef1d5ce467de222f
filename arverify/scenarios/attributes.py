"""The values of an attribute in a scenario, and what to say when one is missing."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from arverify.errors import InputError, listing, suggestion
from arverify.scenarios.cells import convert
from arverify.scenarios.entities import Entity
from arverify.scenarios.tables import Table, refuse_repeats
from arverify.terms.nodes import RECEIVES, Attribute
from arverify.terms.types import AGENT, BOOL, NUMBERS, RESOURCE, Atomic

HOW_TO_STAND_IN = (
    "give --outcome, or say how the columns stand in, "
    "as in --set 'received = COLUMN' or --set 'selected = ...'"
)


class MissingData(InputError):
    """An expression needs something that the scenario does not say."""


class Data(Protocol):
    """What a scenario shows to the readers of its attributes."""

    source: str

    def has(self, attribute: Attribute) -> bool: ...
    def table(self, kind: Atomic) -> Table: ...
    def entity(self, kind: Atomic, name: object, where: str = "") -> Entity: ...
    def parameter(self, name: str) -> Any: ...
    def bundles(self, relation: Attribute) -> dict[Entity, frozenset[Entity]]: ...


def new_reader(scenario: Data, attribute: Attribute) -> Callable[..., Any]:
    if not scenario.has(attribute):
        return lambda *owners: _missing(scenario, attribute, *owners)
    if attribute == RECEIVES or (attribute.is_parameter and attribute.owners):
        bundles = scenario.bundles(attribute)
        return lambda agent, resource: resource in bundles.get(agent, ())
    if attribute.is_parameter:
        where = f"{scenario.source}, parameter `{attribute.name}`"
        value = _value(scenario, scenario.parameter(attribute.name), attribute.type, where)
        return lambda: _missing(scenario, attribute) if value is None else value
    values = _column(scenario, attribute)

    def read(owner: Entity, *resource: Entity) -> Any:
        value = values[owner.row]
        if resource:
            value = value.get(resource[0], value.get(None))
        return _missing(scenario, attribute, owner, *resource) if value is None else value

    return read


def _column(scenario: Data, attribute: Attribute) -> list[Any]:
    table = scenario.table(attribute.owners[0])
    header = table.find(attribute.name) or ""
    cells = enumerate(table.columns[header])
    if len(attribute.owners) == 2:
        return [
            _by_resource(scenario, c, attribute.type, table.locate(r, header)) for r, c in cells
        ]
    if attribute.type in (AGENT, RESOURCE):
        return [_value(scenario, c, attribute.type, table.locate(r, header)) for r, c in cells]
    return table.values(header, attribute.type)


def _value(scenario: Data, cell: Any, type_: Atomic, where: str) -> Any:
    try:
        value = convert(cell, type_)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    is_entity = value is not None and type_ in (AGENT, RESOURCE)
    return scenario.entity(type_, value, where) if is_entity else value


def _by_resource(scenario: Data, cell: Any, type_: Atomic, where: str) -> dict[Entity | None, Any]:
    """One agent's values. Under None stands the value of the resources that are left out."""
    if cell is None:
        return {}
    if isinstance(cell, Mapping):
        return {
            scenario.entity(RESOURCE, name, where): _value(
                scenario, item, type_, f"{where} for `{name}`"
            )
            for name, item in cell.items()
        }
    if not isinstance(cell, list | tuple) or type_ not in NUMBERS:
        ranking = ", or be a ranking" if type_ != BOOL else ""
        raise InputError(f"{where} must map each resource to a {type_}{ranking}")
    ties = [tie if isinstance(tie, list | tuple) else [tie] for tie in cell]
    ranks = [(scenario.entity(RESOURCE, r, where), i) for i, tie in enumerate(ties) for r in tie]
    refuse_repeats([resource.name for resource, _ in ranks], f"{where} ranks")
    return {None: len(ties), **dict(ranks)}


def _missing(scenario: Data, attribute: Attribute, *owners: Entity) -> Any:
    name = attribute.name
    if attribute.is_parameter:
        raise MissingData(f"{scenario.source} has no parameter `{name}`; use --set '{name} = ...'")
    if attribute == RECEIVES:
        raise MissingData(f"{scenario.source} has no outcome; {HOW_TO_STAND_IN}")
    kind = attribute.owners[0]
    table = scenario.table(kind)
    header = table.find(name)
    if table.is_document or len(owners) == 2:
        of = " for the resource ".join(f"`{owner.name}`" for owner in owners)
        near = "" if header else suggestion(name, table.columns)
        raise MissingData(f"{scenario.source}: the {kind} {of} has no `{name}`{near}")
    if header is None:
        raise MissingData(
            f"{table.source} has no column `{name}`; say which column stands in, as in "
            f"--set '{name} = COLUMN' (there are {listing(table.columns, 20)})"
        )
    rows = table.rows_text(table.blank_rows(header, attribute.type))
    raise MissingData(
        f"{table.source}: column `{header}` is blank in {rows}; fill the cells in, or leave "
        "those rows out with --drop-missing (drop_missing=True in Python)"
    )
