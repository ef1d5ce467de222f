"""The members of a scenario."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, slots=True)
class Entity:
    """An agent or a resource."""

    name: str
    row: int
