"""What follows from one literal or atom with no guessing: instances, witnesses and definitions."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from functools import cache, lru_cache, partial
from typing import NamedTuple

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import ONE, ZERO, Formula
from arverify.kernel.rejection import Rejected
from arverify.kernel.rules import logic
from arverify.proving.small_steps.hints import someones
from arverify.proving.small_steps.numbers import laws_of_positions, over_numbers, whole_number_gap
from arverify.proving.small_steps.situations import Consequence, Origin, Role, Situation, topics_of
from arverify.solving import grounding
from arverify.solving.budget import Budget
from arverify.solving.facts import Fact, assume, by, discharge
from arverify.solving.grounding import Construction, Grounder


class Unfolding(NamedTuple):
    key: object
    """The same unfolding has the same key in every round."""
    results: Callable[[], list[tuple[Fact, Consequence]]]


class _Choice(NamedTuple):
    """A member or a number at which to take a `forall`."""

    term: Formula
    level: int
    is_new: bool
    """It has a part that the situation around this one lacks."""


class Unfolder:
    def __init__(
        self, grounder: Grounder, budget: Budget, by_logic: bool, done: Container[object]
    ) -> None:
        """`done` has the keys of the unfoldings that need not be offered again."""
        self._grounder, self._budget, self._by_logic, self._done = grounder, budget, by_logic, done

    def of(self, situation: Situation, reach: int) -> Iterator[Unfolding]:
        """All that is due. An instance is, if the levels of its members add up to the `reach`."""
        numbers = cache(partial(self._numbers, situation))
        members = cache(partial(self._members, situation, reach))
        hints = cache(partial(self._hints, situation))

        def counts(literal: Formula) -> bool:
            return (
                not self._by_logic and situation.is_new(literal) and bool(_bounded_counts(literal))
            )

        for literal, origin in list(situation.literals.items()):
            if literal.is_forall:
                is_new = situation.is_new(literal)
                choices = numbers() if over_numbers(literal) else members(literal.over)
                yield from self._instances(literal, situation, choices, reach)
                yield from self._at_hints(literal, situation, hints()) if is_new else ()
            elif f.atom_of(literal).is_forall and situation.is_new(literal):
                if literal not in self._done and not self._has_a_witness(literal, situation):
                    yield Unfolding(literal, partial(self._witness, literal, origin))
            elif origin.role < Role.LAW and origin.level <= reach + 1 and counts(literal):
                yield Unfolding(literal, partial(self._of_counts, literal, origin))
        for atom, origin in situation.atoms.items():
            is_wanted = atom.is_position if self._by_logic else atom.sort != f.BOOL
            if is_wanted and situation.is_new(atom):
                yield Unfolding(atom, partial(self._axioms, atom, origin))
                # A label that attains it brings its bearer and its sums, and so waits a round.
                if atom.is_max and origin.level <= reach + (atom.over != f.LABEL):
                    yield Unfolding((atom,), partial(self._attained, atom, origin.level))

    def _of_counts(self, test: Formula, origin: Origin) -> list[tuple[Fact, Consequence]]:
        """For a count that is bounded: from below, whom it counts; from above, whom it cannot."""
        results = []
        for count, is_from_below in _bounded_counts(test):
            schema = grounding.attained if is_from_below else grounding.counts_one
            law = Origin(Role.LAW, origin.level + (not is_from_below))
            facts = self._grounder.properties(count, schema)
            results += [(x, Consequence(x.formula, law, (test,))) for x in facts]
        return results

    def _instances(
        self, universal: Formula, situation: Situation, choices: list[_Choice], reach: int
    ) -> Iterator[Unfolding]:
        own, is_new = self._level_of(universal, situation), situation.is_new(universal)
        role = situation.literals[universal].role
        role = role if is_new else max(role, Role.FACT)
        instance = self._at_number if over_numbers(universal) else self._at_member
        choices = choices or [_choice(_anyone_for(universal), role - 1, situation)]
        for choice, level, is_a_new_choice in choices:
            if (
                own + level > reach
                or not (is_new or is_a_new_choice)
                or (universal, choice) in self._done
            ):
                continue
            # An instance seldom helps if it says nothing of the member that is known already.
            level += role is not Role.AIM and _is_off_topic(universal, choice, situation)
            if own + level <= reach:
                causes = (universal, choice) if choice in situation else (universal,)
                origin = Origin(role, own + level + 1)
                yield Unfolding(
                    (universal, choice), partial(instance, universal, choice, origin, causes)
                )

    def _at_hints(
        self, universal: Formula, situation: Situation, hints: dict[Construction, int]
    ) -> Iterator[Unfolding]:
        own, role = self._level_of(universal, situation), situation.literals[universal].role
        for hint, level in hints.items():
            if hint.variables and hint.fits(universal.over):
                origin = Origin(role, own + level)
                yield Unfolding((universal, hint), partial(self._at_hint, universal, hint, origin))

    def _hints(self, situation: Situation) -> dict[Construction, int]:
        """The proof's hints and the sets whose values matter, each with the level that it adds."""
        found = dict.fromkeys(self._grounder.hints, 0)
        for atom, (role, level) in situation.atoms.items():
            # The sets that instances of instances bring in would never end.
            if f.is_of_a_set(atom) and level <= 1 and role < Role.LAW:
                (member,) = someones([atom.args[-1].data])
                found.setdefault(Construction(f.at(atom.args[-1], member), (member,)), level + 1)
        return found

    def _level_of(self, universal: Formula, situation: Situation) -> int:
        inside = self._grounder.contents(universal).members
        return max((situation.members.get(x, 0) for x in inside), default=0)

    def _members(self, situation: Situation, reach: int, sort: str) -> list[_Choice]:
        members = situation.members_of(sort, reach)
        if sort == f.LABEL:
            # Each label has a bearer, who has that label under a new name, and so on without end.
            members = situation.one_of_each(members)
        levels = {x: situation.members[x] for x in members}
        levels |= {x.term: 0 for x in self._grounder.hints if x.sort == sort == x.term.sort}
        return [_choice(*pair, situation) for pair in levels.items()]

    def _numbers(self, situation: Situation) -> list[_Choice]:
        """The whole numbers at which to take a fact about a `range`, each with its level."""
        numbers = {ONE: 0, ZERO: 1}
        for atom, (_, level) in situation.atoms.items():
            if atom.is_position or (atom.sort == f.REAL and f.is_whole(atom) and not atom.operands):
                own = situation.members.get(atom.args[-1], level) if atom.operands else level
                numbers[atom] = own
                beside = () if self._by_logic else (f.add(atom, ONE), f.sub(atom, ONE))
                numbers |= dict.fromkeys(beside, own + 1)
            elif f.is_size(atom) or (f.is_count(atom) and not self._by_logic):
                numbers[atom] = 0 if self._by_logic else level + 1
        hinted = (x.term for x in self._grounder.hints if x.sort == f.REAL)
        numbers |= dict.fromkeys(filter(f.is_whole, hinted), 0)
        return [_choice(*pair, situation) for pair in numbers.items()]

    def _has_a_witness(self, existential: Formula, situation: Situation) -> bool:
        """Whether the literals say of a known member what it asks, so that a new one is no news."""
        universal, level = f.atom_of(existential), situation.literals[existential].level
        for member in situation.members_of(universal.over, level):
            if member is not logic.witness_of(universal):
                body = f.body_at(universal, member)
                tests = (x for x in f.subformulas(body, under_binders=False) if x.sort == f.BOOL)
                known = [y for x in tests for y in (x, f.not_(x)) if y in situation.literals]
                if f.assuming(body, known) is f.FALSE:
                    return True
        return False

    def _witness(self, existential: Formula, origin: Origin) -> list[tuple[Fact, Consequence]]:
        fact, failure = self._grounder.instance(f.atom_of(existential), None)
        return [(fact, Consequence(failure, origin, (existential,)))]

    def _at_member(
        self, universal: Formula, member: Formula, origin: Origin, causes: tuple[Formula, ...]
    ) -> list[tuple[Fact, Consequence]]:
        fact, body = self._grounder.instance(universal, member)
        return [(fact, Consequence(body, origin, causes))]

    def _at_number(
        self, universal: Formula, number: Formula, origin: Origin, causes: tuple[Formula, ...]
    ) -> list[tuple[Fact, Consequence]]:
        general = over_numbers(universal)
        assert general
        facts, body = general.at(number, self._grounder, self._budget)
        return [(fact, Consequence(body, origin, causes)) for fact in facts]

    def _at_hint(
        self, universal: Formula, hint: Construction, origin: Origin
    ) -> list[tuple[Fact, Consequence]]:
        if (instance := at_construction(universal, hint, self._grounder)) is None:
            return []
        return [
            (discharge(universal, instance), Consequence(instance.formula, origin, (universal,)))
        ]

    def _axioms(self, atom: Formula, origin: Origin) -> list[tuple[Fact, Consequence]]:
        laws = laws_of_positions(atom, self._grounder, self._budget)
        facts = [*self._grounder.properties(atom, grounding.definition)]
        facts += map(self._grounder.simplifier.simplified, laws)
        role = Role.FACT if atom.op in (ops.MAX, ops.BEST) else Role.LAW
        law = Origin(role, origin.level + 1)
        # The linear solver knows whole numbers, and needs no case for 0 and another for the rest.
        facts = [x for x in facts if x.formula is not whole_number_gap(atom)]
        return [(x, Consequence(x.formula, law, (atom,))) for x in facts]

    def _attained(self, atom: Formula, level: int) -> list[tuple[Fact, Consequence]]:
        facts = self._grounder.properties(atom, grounding.attained)
        origin = Origin(Role.FACT, level)
        return [(x, Consequence(x.formula, origin, (atom,))) for x in facts]


@lru_cache(maxsize=20_000)
def _bounded_counts(literal: Formula) -> list[tuple[Formula, bool]]:
    """The counts of which the literal says much by itself, each with whether it is from below.

    A count of one plain attribute needs no bound from above: the model shows who is counted.
    """
    test = f.atom_of(literal)
    if not f.compares_numbers(test):
        return []
    found = []
    for position, side in enumerate(test.args):
        other = test.args[1 - position]
        is_larger = (position == 1) is (literal is test)
        if side.is_mul and test.is_lt and is_larger:
            found += [(x, True) for x in side.args if f.is_count(x)]
        if f.is_count(side) and not any(map(f.is_count, f.subformulas(other, under_binders=False))):
            is_plain = side.args[0].args[0].args[0].is_app
            found += [(side, True)] * (test.is_eq or is_larger)
            found += [(side, False)] * (
                (literal.is_eq or (test.is_lt and not is_larger)) and not is_plain
            )
    return found


def _anyone_for(universal: Formula) -> Formula:
    """A member at whom to take it if none is named. A label had better be somebody's."""
    for part in f.subformulas(universal) if universal.over == f.LABEL else ():
        if part.is_app and part.sort == f.LABEL and part.operands:
            return part.head.at(*(grounding.anyone(x.sort) for x in part.operands))
    return grounding.anyone(universal.over)


@lru_cache(maxsize=5_000)
def _asked_of_a_member(universal: Formula) -> set[tuple[f.Head, int]]:
    variable, body = f.opened(universal)
    return {(head, i) for head, i, x in topics_of(body) if x is variable}


def _is_off_topic(universal: Formula, member: Formula, situation: Situation) -> bool:
    asked = _asked_of_a_member(universal)
    return (
        bool(asked)
        and member in situation.members
        and all((*x, member) not in situation.topics for x in asked)
    )


def _choice(term: Formula, level: int, situation: Situation) -> _Choice:
    parts = (x for x in f.subformulas(term, under_binders=False) if x in situation)
    return _Choice(term, level, situation.around is None or any(map(situation.is_new, parts)))


def at_construction(universal: Formula, built: Construction, grounder: Grounder) -> Fact | None:
    """With a `forall` assumed: that it holds of a set, an allocation or a value that is built."""
    with suppress(Rejected):
        if not built.variables:
            instance = by(
                logic.instance, universal=universal, member=built.term, form=logic.AS_WRITTEN
            )
        elif universal.over in f.TABLES:
            instance = by(
                logic.function, universal=universal, term=built.term, owners=built.variables
            )
        elif built.sort == f.ALLOCATION:
            agent, resource = built.variables
            arguments = {"relation": built.term, "agent": agent, "resource": resource}
            instance = by(logic.allocation, universal=universal, **arguments)
        else:
            arguments = {"condition": built.term, "member": built.variables[0]}
            instance = by(logic.subset, universal=universal, **arguments)
        known = by(logic.deduce, known=instance, truths=[assume(universal)])
        return grounder.simplifier.simplified(known)
    return None
