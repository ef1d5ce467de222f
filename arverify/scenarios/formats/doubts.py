"""Parts of a table that have two readings. They stop only a term that uses them."""

from collections.abc import Iterable
from dataclasses import dataclass

from arverify.base.errors import InputError
from arverify.scenarios.tables import Table


@dataclass(frozen=True)
class Doubt:
    message: str
    subject: str
    """What `keep` and `skip` call the row or the column."""
    part: str
    """`AGENTS`, `RESOURCES` or the name of an attribute."""
    lines: frozenset[int] = frozenset()
    """The rows of the table of agents, if the doubt is about those alone."""


def refuse(doubts: Iterable[Doubt], agents: Table | None = None) -> None:
    """Unless they are about rows that these agents no longer have."""
    for doubt in doubts:
        if not (agents and doubt.lines and doubt.lines.isdisjoint(agents.line_numbers() or ())):
            raise InputError(doubt.message) from None
