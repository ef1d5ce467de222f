"""What is known while the tables of one scenario are read, and what is still in doubt."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.roles import AGENTS, RESOURCES, role_of
from arverify.scenarios.tables import Table, column_name, is_named


@dataclass(frozen=True)
class Doubt:
    """A part of a table that has two readings. It stops only a term that uses that part."""

    message: str
    part: str
    """`AGENTS`, `RESOURCES` or the name of an attribute."""
    lines: frozenset[int]
    """The rows of the table of agents, if the doubt is about those alone."""


def refuse(doubts: Iterable[Doubt], agents: Table | None = None) -> None:
    """Unless they are about rows that these agents no longer have."""
    for doubt in doubts:
        if not (agents and doubt.lines and doubt.lines.isdisjoint(agents.lines)):
            raise InputError(doubt.message) from None


@dataclass
class TableReading:
    dialect: Dialect
    agents: set[str] = field(default_factory=set)
    resources: set[str] = field(default_factory=set)
    likely_agents: set[str] = field(default_factory=set)
    """Those under a header such as `student`, also in tables that are read later."""
    doubts: list[Doubt] = field(default_factory=list)
    skipped: set[str] = field(default_factory=set)

    def names(self, part: str) -> set[str]:
        return self.agents if part == AGENTS else self.resources

    def stated(self, header: str) -> str | None:
        if is_named(header, self.dialect.agent_column):
            return AGENTS
        if is_named(header, self.dialect.resource_column):
            return RESOURCES
        return {"agent": AGENTS, "resource": RESOURCES}.get(column_name(header))

    def role(self, header: str) -> str | None:
        return self.stated(header) or role_of(header)

    def skips(self, *subjects: str) -> bool:
        found = set(subjects).intersection(self.dialect.skip)
        self.skipped |= found
        return bool(found)

    def doubt(
        self, cause: str, subject: str, part: str, lines: Iterable[int] = (), remedy: str = ""
    ) -> None:
        """`subject` is what `keep` and `skip` call it. The usual remedy is to skip it."""
        if subject not in (*self.dialect.keep, *self.dialect.skip):
            remedy = remedy or f"leave it out with {option('skip', subject)}"
            message = f"{cause}; {remedy}, or take it as it stands with {option('keep', subject)}"
            self.doubts.append(Doubt(message, part, frozenset(lines)))


def question(cause: str, header: str, *options: str) -> InputError:
    """For a column that must be settled before the table can be read at all."""
    ways = " or ".join(option(name, header) for name in options)
    return InputError(f"{cause}; say which with {ways}")


def place_of(table: Table, row: int) -> str:
    """What `skip` and `keep` call a row, whatever its name."""
    return f"{table.source}:{table.lines[row]}"
