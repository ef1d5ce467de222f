"""From a claim to a proposed proof for every size: directly, size by size, or by induction."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from arverify.formulas import formula as f
from arverify.formulas.formula import AGENT, RESOURCE, Declined, Formula
from arverify.formulas.normal_form.normaliser import Normaliser
from arverify.kernel.proposal import Proof
from arverify.kernel.settings import ONE_MEMBER, ONE_MORE_FIRST, ONE_MORE_LAST, Setting, premises
from arverify.kernel.sizes import given_sizes
from arverify.proving.general_lemmas.shelf import attached
from arverify.proving.search.cases import LINEARLY, Case, Stated
from arverify.proving.search.generalisation import Generalisation, Known
from arverify.proving.search.hints import hints_of, of_runs
from arverify.proving.search.implicants import Role
from arverify.proving.search.normalisation import cases_of, is_small, propagated, split
from arverify.proving.search.ranges import over_a_range, with_plain_naturals
from arverify.proving.search.refutation import Refutation, Strategy
from arverify.proving.search.summands import comparisons
from arverify.proving.strategy.end_states import at_the_ends_of_runs, without_tie_breaks
from arverify.proving.strategy.registry import BY_LOGIC, FOR_A_CLAIM, FOR_A_STEP, WITH_FEW_FACTS
from arverify.solving import budgets
from arverify.solving.budget import Budget, Exhausted
from arverify.solving.facts import Fact, assume, conjuncts, discharge, finders_of, premise
from arverify.solving.grounding import Grounder
from arverify.solving.recording import recorded
from arverify.solving.scheduling import Entry, Task, completed, interleaved
from arverify.terms.claims import Claim
from arverify.terms.nodes import Node
from arverify.terms.nodes import conjuncts as conjuncts_of

_LARGEST_SMALL_SIZE = 6
"""Each size up to the bound takes a proof of its own, with all sums written out."""
Part = tuple[Setting, Fact]
"""What one part of a proof assumes of the sizes, and what it concludes."""


def opening(claim: Claim, setting: Setting, *lemmas: Claim) -> tuple[list[Fact], Grounder]:
    """The facts about a counterexample in this setting, and a grounder that knows its sizes."""
    facts = [premise(x, position) for position, x in enumerate(premises(claim, lemmas, setting))]
    stated = len(facts) - len(setting.sizes)
    grounder = Grounder(dict(zip(setting.sizes, facts[stated:], strict=True)))
    if not setting.growing:
        hints = hints_of(claim, Normaliser(setting.sizes))
        grounder.hints = [*hints, *of_runs(x.formula for x in facts)]
    return facts[:stated], grounder


@dataclass(frozen=True, eq=False)
class FoundProof(Proof):
    rules: frozenset[str] = frozenset()
    """The rules of the search that found its parts. A certificate does not keep them."""


@dataclass
class Prover:
    claim: Claim
    budget: Budget
    strategy: Strategy = FOR_A_CLAIM
    lemmas: tuple[Proof, ...] = ()
    conjectures: Sequence[Node] = ()
    """Statements to be shown first. Those that are shown are kept, and the others dropped."""
    _direct: Refutation | None = field(default=None, init=False)
    _declined: Declined | None = field(default=None, init=False)

    @property
    def obstacle(self) -> Declined | Formula | None:
        """Why no method applies, or else the way in which the goal may yet fail."""
        return self._declined or (self._direct.open_case if self._direct else None)

    def prove(self) -> Proof | None:
        return completed(self.search())

    def search(self) -> Task[Proof | None]:
        # Products have a rule of their own, and seldom need an induction.
        inducing = 0.25 if "fold" in self.claim.builtins else 0.08
        queue = [
            Entry(self._written(self._by_small_sizes()), weight=self.strategy.size_by_size),
            Entry(self._written(self._directly())),
            Entry(self._written(self._without_tie_breaks()), weight=8, due=0.1),
            *(Entry(self._written(x), weight=inducing) for x in self._by_induction()),
        ]
        return interleaved(queue, self.budget.meter)

    def _written(self, way: Task[list[Part] | None]) -> Task[Proof | None]:
        try:
            if parts := (yield from way):
                written = [recorded(*part) for part in parts]
                rules = frozenset[str]().union(*(finders_of(fact) for _, fact in parts))
                return FoundProof(self.claim, written, attached(written, self.lemmas), rules)
        except Declined as declined:
            self._declined = self._declined or declined
        except Exhausted:
            pass
        return None

    def _opening(self, setting: Setting) -> tuple[Fact, dict[Fact, Node | None], Grounder]:
        """The goal's denial, and the other facts with the terms that they state."""
        facts, grounder = opening(self.claim, setting, *(lemma.claim for lemma in self.lemmas))
        grounder.has_lemmas = setting == Setting()
        conditions = dict(enumerate(self.claim.conditions, 1))
        known = {x: conditions.get(i) for i, x in enumerate(facts) if i}
        if setting == Setting():
            known |= dict.fromkeys(at_the_ends_of_runs(self.claim, facts[1 + len(conditions) :]))
        return facts[0], known, grounder

    def _by_parts(self, *settings: Setting) -> Task[list[Part] | None]:
        """A contradiction in each of the settings."""
        parts = []
        for setting in settings:
            denial, known, grounder = self._opening(setting)
            search = self._refutation(self.claim, setting, known, grounder, self.budget)
            if (contradiction := (yield from search.of(denial, self._cases(denial)))) is None:
                return None
            parts.append((setting, contradiction))
        return parts

    def _directly(self) -> Task[list[Part] | None]:
        """A contradiction for all sizes at once, with those of the conjectures that are shown."""
        denial, known, grounder = self._opening(Setting())
        for conjecture in self.conjectures:
            budget = self.budget.within(self.budget.left / (1 + len(self.conjectures)))
            if fact := (yield from self._shown(conjecture, known, grounder, budget)):
                known[fact] = conjecture
        self._direct = self._refutation(self.claim, Setting(), known, grounder, self.budget)
        contradiction = yield from self._direct.of(denial, self._cases(denial))
        return [(Setting(), contradiction)] if contradiction else None

    def _without_tie_breaks(self) -> Task[list[Part] | None]:
        """The same at the end of a greedy run, once it is shown that no candidate is left."""
        if not (conjectures := list(without_tie_breaks(self.claim))):
            return None
        denial, known, grounder = self._opening(Setting())
        before = set(known)
        for stated, stronger in conjectures:
            budget = self.budget.within(budgets.QUICK_PROOF)
            if fact := (yield from self._shown(stronger, known, grounder, budget)):
                known = {x: term for x, term in known.items() if term != stated} | {fact: stronger}
        if known.keys() == before:
            return None
        search = self._refutation(self.claim, Setting(), known, grounder, self.budget)
        contradiction = yield from search.of(denial, self._cases(denial))
        return [(Setting(), contradiction)] if contradiction else None

    def _shown(
        self, conjecture: Node, known: Known, grounder: Grounder, budget: Budget
    ) -> Task[Fact | None]:
        with suppress(Declined, Exhausted):
            denial = f.not_(Normaliser().holds(conjecture))
            claim = Claim(self.claim.name, conjecture, self.claim.givens)
            search = self._refutation(claim, Setting(), known, grounder, budget)
            if found := (yield from search.of(assume(denial))):
                return discharge(denial, found)
        return None

    def _refutation(
        self, claim: Claim, setting: Setting, known: Known, grounder: Grounder, budget: Budget
    ) -> Refutation:
        direct = Refutation(self.strategy, grounder, budget, list(known))
        if not setting.growing:
            strategies = WITH_FEW_FACTS, FOR_A_STEP
            views = Generalisation(claim, setting.sizes, dict(known), direct, strategies)
            direct.other_ways = views.entries
        return direct

    def _cases(self, denial: Fact) -> list[Formula]:
        """In their written order: a conjunct of the goal often follows from those before it."""
        earlier: list[Formula] = []
        with suppress(Declined):
            for part in conjuncts_of(self.claim.goal)[:-1]:
                earlier += cases_of(f.not_(Normaliser().holds(part)))
        cases = cases_of(denial.formula)
        return sorted(cases, key=lambda x: earlier.index(x) if x in earlier else len(earlier))

    def _by_small_sizes(self) -> Task[list[Part] | None]:
        """If the givens allow few agents, or few resources: that bound, and a part per size."""
        denial, known, grounder = self._opening(Setting())
        facts = [x for fact in (denial, *known) for x in conjuncts(fact)]
        for sort in (RESOURCE, AGENT):
            about = [
                x for x in facts if any(f.size(sort) in y.args for y in comparisons(x.formula))
            ]
            for most in range(1, _LARGEST_SMALL_SIZE + 1):
                is_larger = f.lt(f.number(most), f.size(sort))
                stated = [Stated(x, Role.HYPOTHESIS) for x in (assume(is_larger), *about)]
                if about and (found := Case(grounder, self.budget, stated).contradiction(LINEARLY)):
                    sizes = range(1, most + 1)
                    each = [Setting(x) if sort == AGENT else Setting(None, x) for x in sizes]
                    parts = yield from self._by_parts(*each)
                    return parts and [(Setting(), discharge(is_larger, found)), *parts]
        return None

    def _by_induction(self) -> Iterator[Task[list[Part] | None]]:
        """For a claim with a fold: a part for one member, and a part for one member more."""
        builtins = self.claim.builtins
        has_runs = any(x.runs for x in (self.claim, *(lemma.claim for lemma in self.lemmas)))
        if self.claim.has_fold and "all_allocation" not in builtins and not has_runs:
            steps = (ONE_MORE_LAST, ONE_MORE_FIRST) if "reverse" in builtins else (ONE_MORE_LAST,)
            for sort in (sort for sort in (AGENT, RESOURCE) if f"all_{sort}" in builtins):
                for step in steps:
                    yield self._by_parts(
                        *(Setting(growing=sort, stage=x) for x in (ONE_MEMBER, step))
                    )


def refutation(
    claim: Claim, setting: Setting, budget: Budget, assumed: Sequence[Formula] = ()
) -> Task[Fact | None]:
    """The fact `false`, from the claim's denial in this setting and from what is assumed."""
    with suppress(Declined):
        (denial, *known), grounder = opening(claim, setting)
        search = Refutation(FOR_A_CLAIM, grounder, budget, [*known, *map(assume, assumed)])
        return (yield from search.of(denial))
    return None


def open_cases(claim: Claim, budget: Budget) -> Iterator[list[Formula]]:
    """The cases of a counterexample, as formulas without division, which Z3's integers need."""
    facts, grounder = opening(claim, Setting())
    pending = [[Stated(fact, Role.HYPOTHESIS) for fact in facts]]
    while pending:
        case = Case(grounder, budget, propagated(pending.pop()))
        if case.contradiction(LINEARLY):
            continue
        reason, alternatives = split(case.start)
        for position, own in reversed(list(enumerate(alternatives))):
            assumed = own, *map(f.not_, filter(is_small, alternatives[:position]))
            known = [x for x in case.start if x is not reason]
            pending.append([*(Stated(assume(x), Role.HYPOTHESIS) for x in assumed), *known])
        if not alternatives:
            completed(case.simplify())
            yield case.stated


def from_parts(claim: Claim, parts: Sequence[Proof], budget: Budget) -> Proof | None:
    """The proof of a claim from those of its stages, or of its blocks."""
    sizes = given_sizes(claim)
    for setting in dict.fromkeys([Setting(), Setting(sizes.get(AGENT), sizes.get(RESOURCE))]):
        # A claim of one size may have no formula for all.
        with suppress(Declined):
            return _from_parts(claim, parts, setting, budget)
    return None


def _from_parts(
    claim: Claim, parts: Sequence[Proof], setting: Setting, budget: Budget
) -> Proof | None:
    facts, grounder = opening(claim, setting, *(part.claim for part in parts))
    facts[-len(parts) :] = (with_plain_naturals(x, budget) for x in facts[-len(parts) :])
    # Of the givens, only the last may have to be opened: that something exists.
    stated = len(facts) - len(parts)
    last = stated - sum(len(conjuncts_of(x)) for x in claim.givens[-1:])
    known = [*(x for x in facts[last:stated] if not x.formula.is_forall), *facts[stated:]]
    # The parts repeat the claim's own words, so algebra is seldom needed.
    by_logic = partial(Refutation, BY_LOGIC, grounder, budget.within(budget.left / 2))
    # An induction over a range reaches the positions first, and from those the size.
    if in_range := [x for part in facts[stated:] for x in over_a_range(part, budget)]:
        by_position = [x for x in in_range if x.formula.is_forall]
        known += (x for x in in_range if x not in by_position)
        for case in (x for x in cases_of(facts[0].formula) if f.not_(x).is_forall):
            if excluded := completed(by_logic(by_position, facts[1:stated]).of(assume(case))):
                known.append(discharge(case, excluded))
    found = completed(by_logic(known, facts[1:stated]).of(facts[0], [facts[0].formula]))
    found = found or completed(Refutation(FOR_A_CLAIM, grounder, budget, facts[1:]).of(facts[0]))
    rules = frozenset[str]().union(*map(rules_of, parts))
    return FoundProof(claim, [recorded(setting, found)], tuple(parts), rules) if found else None


def rules_of(proof: Proof) -> frozenset[str]:
    return proof.rules if isinstance(proof, FoundProof) else frozenset()
