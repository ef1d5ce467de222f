"""The members of a scenario, and their order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import Any

_COPY = " #"


@dataclass(frozen=True, eq=False, slots=True)
class Entity:
    """An agent or a resource."""

    name: str
    row: int


def name_of_copy(name: str, number: int) -> str:
    return f"{name}{_COPY}{number}" if number > 1 else name


def in_order(names: Sequence[str]) -> list[int]:
    """The rows by their names: as numbers if all are whole. Copies follow their original."""
    keys, copies = list(names), _copies_among(names)
    for row, (original, _) in copies.items():
        keys[row] = original
    originals = (row for row in range(len(names)) if row not in copies)
    rows = [*originals, *sorted(copies, key=copies.__getitem__)]
    rows.sort(key=keys.__getitem__)
    if all(key.removeprefix("-").isdecimal() for key in keys):
        rows.sort(key=lambda row: Decimal(keys[row]))
    return rows


def _copies_among(names: Sequence[str]) -> dict[int, tuple[str, Decimal]]:
    parts = {row: name.rpartition(_COPY) for row, name in enumerate(names) if _COPY in name}
    known = set(names) if parts else ()
    return {
        row: (x, Decimal(y)) for row, (x, _, y) in parts.items() if x in known and y.isdecimal()
    }


def by_names(cells: Mapping[tuple[Entity, ...], Any], shown: Callable[[Any], Any]) -> Any:
    """The one value; or a dict by the first owner's name, and inside it by the second's."""
    whole: dict[str, Any] = {}
    for owners, value in cells.items():
        *path, last = ["", *(owner.name for owner in owners)]
        reduce(lambda inner, name: inner.setdefault(name, {}), path, whole)[last] = shown(value)
    return whole[""]


def bundles_in(receives: Mapping[str, Mapping[str, Any]]) -> dict[str, list[str]]:
    """From a yes or no for pairs of names, to each agent's list."""
    return {agent: [r for r in row if row[r]] for agent, row in receives.items()}
