"""The part of a model that matters: literals that together make the facts true."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from enum import IntEnum
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Formula
from arverify.solving.grounding import Grounder, anyone


class Role(IntEnum):
    """What a literal comes of. The lower, the more likely it is that a guess should start there."""

    AIM = 1
    """Denying what is to be shown."""
    FACT = 2
    LAW = 3
    """What holds of any sum, count or quotient, or a guess that was shown."""


class Origin(NamedTuple):
    role: Role
    level: int = 0
    """How many instances it is away from the facts. A member has that of its first literal."""

    @property
    def price(self) -> int:
        """For a guess that starts here."""
        return self.role + (self.role is Role.FACT and self.level > 1)


LAW = Origin(Role.LAW, 1)


class Consequence(NamedTuple):
    """A formula that matters as soon as all its causes do: literals, atoms or members."""

    formula: Formula
    origin: Origin
    causes: tuple[Formula, ...] = ()


Topic = tuple[f.Head, int, Formula]
"""An attribute, with a member at one of its places."""


@lru_cache(maxsize=20_000)
def topics_of(formula: Formula) -> frozenset[Topic]:
    uses = (x for x in f.subformulas(formula) if x.is_app)
    return frozenset((x.head, i, y) for x in uses for i, y in enumerate(x.operands) if not y.loose)


class Situation:
    """Literals, with the atoms and members in them. `holds` gives the model's view of a formula."""

    def __init__(
        self, grounder: Grounder, holds: Callable[[Formula], bool], around: Situation | None
    ) -> None:
        """It begins with the literals of the situation `around` it."""
        self.holds, self.around, self._grounder = holds, around, grounder
        self.literals: dict[Formula, Origin] = dict(around.literals) if around else {}
        self.atoms: dict[Formula, Origin] = dict(around.atoms) if around else {}
        self.members: dict[Formula, int] = dict(around.members) if around else {}
        self.topics: set[Topic] = set(around.topics) if around else set()

    def is_new(self, part: Formula) -> bool:
        """Whether a literal, atom or member is not one of the situation around this one."""
        return self.around is None or part not in self.around

    def with_focus_on(self, members: Iterable[Formula]) -> Situation:
        """A copy without those of the members that have a level, so that they can come up anew."""
        other = Situation(self._grounder, self.holds, self)
        for member in members:
            if other.members.get(member):
                del other.members[member]
        return other

    def in_model(self, holds: Callable[[Formula], bool]) -> Situation:
        """The same literals, with another model of them."""
        other = copy(self)
        other.holds = holds
        return other

    def includes(self, other: Situation) -> bool:
        """Whether it has all the literals of the other."""
        return other.literals.keys() <= self.literals.keys()

    def __contains__(self, part: Formula) -> bool:
        return part in self.literals or part in self.members or self._has_term(part)

    def _has_term(self, part: Formula) -> bool:
        return part.sort != f.BOOL and part in self.atoms

    def members_of(self, sort: str, level: int) -> list[Formula]:
        """Those up to the level, the lowest first."""
        found = [x for x, own in self.members.items() if x.sort == sort and own <= level]
        return sorted(found, key=self.members.__getitem__)

    def one_of_each(self, members: Iterable[Formula]) -> list[Formula]:
        """Those whom the literals do not make equal to an earlier one."""
        equations = [x.args for x in self.literals if x.is_eq and x.args[0] in self.members]
        firsts, seen = [], set[Formula]()
        for member in (x for x in members if x not in seen):
            firsts.append(member)
            alike = [member]
            for x in alike:
                seen.add(x)
                alike += (y for pair in equations if x in pair for y in pair if y not in alike)
        return firsts

    def justify(self, consequences: Mapping[Formula | None, Sequence[Consequence]]) -> None:
        """Add literals that imply each consequence that is true and whose causes are here.

        The consequences are listed under each of their causes, or under None if they have none.
        """
        turn = count()
        pending: list[tuple[int, bool, Role, int, Formula, Origin]] = []

        def push(formula: Formula, origin: Origin) -> None:
            # Disjunctions wait, since one of their literals may be needed anyway.
            rank = origin.level, formula.is_or, origin.role
            heapq.heappush(pending, (*rank, next(turn), formula, origin))

        def follow(causes: Iterable[Formula | None]) -> None:
            for cause in causes:
                for formula, origin, needed in consequences.get(cause, ()):
                    if all(x in self for x in needed) and self.holds(formula):
                        push(formula, origin)

        follow(x for x in consequences if x is None or x in self)
        while pending:
            *_, formula, origin = heapq.heappop(pending)
            if formula.is_and:
                for part in formula.args:
                    push(part, origin)
            elif formula.is_or:
                if not any(part in self.literals for part in formula.args):
                    push(next(filter(self.holds, formula.args)), origin)
            elif formula not in self.literals and formula is not f.TRUE:
                follow(list(self._add(formula, origin)))
                inside = origin._replace(role=max(origin.role, Role.FACT))
                for test in _tests_in(formula):
                    push(test if self.holds(test) else f.not_(test), inside)

    def _add(self, literal: Formula, origin: Origin) -> Iterator[Formula]:
        """Add a literal, and give it with what is new in it."""
        self.literals[literal] = origin
        yield literal
        contents = self._grounder.contents(literal)
        for member in contents.members:
            if member not in self.members:
                # Just anyone, or a label that the facts speak of, is no step away from them.
                is_label = member.sort == f.LABEL and member.args[:1] and origin.role < Role.LAW
                is_free = is_label or member is anyone(member.sort)
                self.members[member] = origin.level - bool(is_free and origin.level)
                yield member
        for atom in contents.atoms:
            if atom not in self.atoms:
                self.atoms[atom] = origin
                self.topics |= topics_of(atom)
                yield atom


@lru_cache(maxsize=20_000)
def _tests_in(literal: Formula) -> tuple[Formula, ...]:
    """The cases that it leaves open: each `if` outside all binders, or which side is the less."""
    atom = f.atom_of(literal)
    if atom.op is ops.REGION or (atom.is_eq and atom.args[0].sort == f.BOOL):
        return atom.args
    tests = tuple(x.args[0] for x in f.subformulas(atom, under_binders=False) if x.is_ite)
    differ = literal.is_not and atom.is_eq and f.compares_numbers(atom)
    return (*tests, f.lt(*atom.args)) if differ else tests
