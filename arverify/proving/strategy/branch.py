"""One case of a proof by contradiction: what is assumed, what has been learnt, and from what."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.algebra import Algebra
from arverify.kernel.formulas.formula import Formula
from arverify.proving.solving.grounding import Grounder, is_member
from arverify.proving.solving.queries import Answer, Clock, solve


class Effort(NamedTuple):
    """How a query is built from the facts, and how long it may take."""

    details: bool = False
    depth: int = 0
    focus: frozenset[Formula] | None = frozenset()
    """See `Grounder.ground` for the depth and the focus."""
    seconds: float = 0.2
    linear: bool = False
    """Take each product of unknowns as an unknown of its own."""
    plain: bool = False
    """Leave out the facts that relate several sums."""


GLANCE = Effort(seconds=0.05, linear=True)
PLAIN = Effort(plain=True)
MAIN = Effort()
FULL = Effort(details=True, focus=None)
DEEP = Effort(depth=1, focus=None)
DEEPEST = Effort(details=True, depth=2, focus=None)
_SIDE_SECONDS = 0.06


@dataclass(frozen=True, eq=False)
class Fact:
    """An assumption, or a lemma with the checks of its side conditions."""

    formula: Formula
    reason: str = ""
    checks: tuple[Check, ...] = ()
    is_detail: bool = False
    """Left out until the main facts have been found too weak."""


@dataclass(frozen=True, eq=False)
class Check:
    """The solver found that the facts imply the statement."""

    statement: Formula
    facts: tuple[Fact, ...]
    effort: Effort
    answer: Answer
    branch: Branch


class Branch:
    def __init__(
        self, grounder: Grounder, clock: Clock, written: list[Formula], parent: Branch | None = None
    ) -> None:
        """A case inherits the lemmas of the case that it is part of."""
        self.grounder, self.clock = grounder, clock
        self.written = written
        """The assumptions before any algebra."""
        self.algebra: Algebra = type(grounder.algebra)(self._decide)
        self.facts: list[Fact] = [x for x in parent.facts if x.reason] if parent else []
        self.decisions: list[Fact] = list(parent.decisions) if parent else []
        """The conditions that `algebra` has replaced by their truth values."""
        self.tried: set[object] = set()
        self.in_view: list[Formula] = []
        self._postponed: list[Fact] = []
        self._assume(map(grounder.algebra.canonical, written))

    def _assume(self, formulas: Iterable[Formula]) -> None:
        parts = dict.fromkeys(part for formula in formulas for part in f.conjuncts(formula))
        self.facts = [Fact(part) for part in parts] + [fact for fact in self.facts if fact.reason]

    def fork(self) -> Branch:
        """A copy, for lemmas that would only be in the way of later attempts."""
        other = copy(self)
        other.facts, other._postponed = list(self.facts), list(self._postponed)
        other.tried = set(self.tried)
        return other

    def simplify(self) -> None:
        """Rewrite the assumptions with what they themselves imply about signs and conditions."""
        self._assume([*map(self.algebra.canonical, self.written), *self.plain_assumptions])
        for lemma in [fact for fact in self.facts if fact.reason]:
            self._add(lemma)

    def learn(
        self, formula: Formula, reason: str, checks: Iterable[Check] = (), is_detail: bool = False
    ) -> None:
        """Add a lemma, for all values of its variables. Only `lemmas` may call this."""
        fact = Fact(formula, reason, tuple(checks), is_detail)
        if is_detail and not is_plain(formula):
            self._postponed.append(fact)
        else:
            self._add(fact)

    def _add(self, fact: Fact) -> None:
        formula = self.algebra.canonical(fact.formula)
        for variable in sorted(formula.free, key=f.order):
            formula = f.forall(variable, formula)
        if formula is not f.TRUE and all(known.formula is not formula for known in self.facts):
            self.facts.append(replace(fact, formula=formula))

    def facts_for(self, effort: Effort) -> list[Fact]:
        while effort.details and self._postponed:
            self._add(self._postponed.pop(0))
        facts = [fact for fact in self.facts if effort.details or not fact.is_detail]
        return [fact for fact in facts if not effort.plain or is_plain(fact.formula)]

    def contradiction(self, effort: Effort) -> Check | None:
        return self.check(f.FALSE, self.facts_for(effort), effort)

    def holds(self, statement: Formula, hints: Iterable[Formula] = ()) -> Check | None:
        """Check a side condition for all values of its variables. The hints must be axioms."""
        statement = self.grounder.algebra.canonical(statement)
        if statement is f.FALSE:
            return None
        about = aggregates(statement)
        facts = [fact for fact in self.facts if _bears_on(fact, about)]
        facts += [Fact(self.algebra.canonical(hint), "a property of ln") for hint in hints]
        focus = frozenset(self.grounder.contents(statement).atoms)
        return self.check(statement, facts, Effort(focus=focus, seconds=_SIDE_SECONDS))

    def check(self, statement: Formula, facts: list[Fact], effort: Effort) -> Check | None:
        self.clock.check()
        formulas = [f.not_(statement), *(fact.formula for fact in facts)]
        query = self.grounder.ground(formulas, effort.depth, effort.focus)
        is_side = statement is not f.FALSE
        answer = solve(
            query.linearised() if effort.linear else query, self.clock, effort.seconds, is_side
        )
        return (
            Check(statement, tuple(facts), effort, answer, self)
            if answer.status == "unsat"
            else None
        )

    def _decide(self, condition: Formula) -> bool | None:
        if any(variable.sort in (f.REAL, f.BOOL) for variable in condition.free):
            return None
        for truth, statement in ((False, f.not_(condition)), (True, condition)):
            if check := self.holds(statement):
                self.decisions.append(Fact(statement, "used to simplify", (check,)))
                return truth
        return None

    # What the search for lemmas looks at

    @property
    def assumptions(self) -> list[Formula]:
        return [fact.formula for fact in self.facts if not fact.reason]

    @property
    def plain_assumptions(self) -> list[Formula]:
        return list(filter(is_plain, self.assumptions))

    def widen(self) -> None:
        """Let the search also look at the instances of the facts at the members that they name."""
        query = self.grounder.ground(self.assumptions, 0, None)
        self.in_view = [x for x in comparisons(*query.formulas) if closed_sums(x)]
        self.tried = set()

    def sums(self, sort: str | None = None) -> list[Formula]:
        found = closed_sums(
            *(fact.formula for fact in self.facts if not fact.is_detail), *self.in_view
        )
        return [s for s in found if sort in (None, s.args[0].data)]

    def named_members(self, sort: str) -> list[Formula]:
        return [
            x
            for x in f.subformulas(*self.assumptions, *self.in_view)
            if x.sort == sort and not x.loose
        ]

    def comparisons_at(self, variable: Formula, with_lemmas: bool = False) -> list[Formula]:
        """The comparisons of numbers that the facts make about an arbitrary member."""
        mention = f.app(f.Symbol("mentioned", f.BOOL, "internal"), variable)
        lemmas = [
            x for x in self.facts if (with_lemmas or not x.is_detail) and _bears_on(x, frozenset())
        ]
        facts = self.assumptions + [lemma.formula for lemma in lemmas]
        has_maxima = any(part.op == "max" for part in f.subformulas(*facts))
        query = self.grounder.ground([mention, *facts], 0, None if has_maxima else ())
        return [x for x in comparisons(*query.formulas) if x.free == {variable}]


def closed_sums(*formulas: Formula) -> list[Formula]:
    return [x for x in f.subformulas(*formulas) if x.op == "sum" and not x.loose and not x.free]


def comparisons(*formulas: Formula) -> Iterator[Formula]:
    for part in f.subformulas(*formulas, under_binders=False):
        if f.compares_numbers(part):
            yield part


@lru_cache(maxsize=10_000)
def aggregates(formula: Formula) -> frozenset[Formula]:
    """The sums over the whole scenario, unlike `received(someone)`, which is about one agent."""

    def is_personal(whole: Formula) -> bool:
        named = {x.sort for x in f.subformulas(whole) if is_member(x) and not x.loose}
        return bool(named - {f.LABEL}) and whole.args[0].data != f.AGENT

    return frozenset(s for s in closed_sums(formula) if not f.is_size(s) and not is_personal(s))


def is_plain(formula: Formula) -> bool:
    return len(aggregates(formula)) < 2


def _bears_on(fact: Fact, about: frozenset[Formula]) -> bool:
    """A fact that relates several sums only slows down a side condition about other sums."""
    brings_a_member = fact.formula.op == "not" and fact.formula.args[0].op == "forall"
    if fact.reason and brings_a_member:
        return False
    return is_plain(fact.formula) or (not fact.is_detail and aggregates(fact.formula) <= about)
