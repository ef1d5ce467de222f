"""What is known while the tables of one scenario are read, and what is still in doubt."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.doubts import Doubt
from arverify.scenarios.formats.roles import AGENTS, EITHER, RESOURCES, role_of, stem_of
from arverify.scenarios.tables import column_name, is_named

_LEANINGS: dict[str | None, int] = {AGENTS: 1, EITHER: -1, RESOURCES: -2}
"""Two points apart, two headers settle which is which. One point only raises the question."""


@dataclass
class Reading:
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
        """About something that may not be what it stands as. The usual remedy is to skip it."""
        if subject not in (*self.dialect.keep, *self.dialect.skip):
            remedy = remedy or f"leave it out with {option('skip', subject)}"
            message = f"{cause}; {remedy}, or take it as it stands with {option('keep', subject)}"
            self.doubts.append(Doubt(message, subject, part, frozenset(lines)))

    def is_turned(
        self,
        source: str,
        headers: tuple[str, str],
        firsts: Collection[str | None],
        others: Collection[str | None],
    ) -> bool:
        """Whether the first names are the resources, and the others the agents.

        In a wide table the others are the headers, and stand under none.
        """
        first, other = headers
        stated = [self.stated(header) for header in headers]
        leanings = [_LEANINGS.get(self.role(stem_of(header)), 0) for header in headers]
        by_words = leanings[0] - leanings[1]
        if stated[0] != stated[1]:
            return stated[0] == RESOURCES or stated[1] == AGENTS
        straight = self.agents.intersection(firsts) | self.resources.intersection(others)
        turned = self.agents.intersection(others) | self.resources.intersection(firsts)
        if bool(straight) != bool(turned):
            return bool(turned)
        if by_words > 0 or by_words < -1:
            return by_words < 0
        if self.likely_agents.isdisjoint(firsts) and not self.likely_agents.isdisjoint(others):
            return True
        if by_words < 0 or (not other and _are_proper_names(others, first, firsts)):
            raise InputError(
                f"{source}: each `{first}` may be an agent or a resource; say which with "
                f"{option('agent_column', first)} or {option('resource_column', first)}"
            )
        return False


def _are_proper_names(headers: Iterable[Any], corner: str, rows: Iterable[Any]) -> bool:
    """As `Ines` and `Jon` are beside `painting`, or above `attic` and `cellar`."""
    are_common = all(name.islower() and name[-1].isalpha() for name in rows)
    is_common = corner.islower() and len(corner) > 2 and not role_of(corner)
    return (is_common or are_common) and all(
        x.istitle() and x.isalpha() and len(x) > 1 for x in headers
    )
