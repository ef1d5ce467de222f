"""Which candidates for a counterexample to try, and in which order."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random

from arverify.kernel.formulas.formula import AGENT, RESOURCE, Declined, Formula
from arverify.kernel.normal_form.normaliser import Normaliser
from arverify.proving.counterexamples import crowds, plainer, sampling
from arverify.proving.counterexamples.candidates import one_each, refutes
from arverify.proving.counterexamples.fixed_size import Problem
from arverify.proving.counterexamples.sizes import CROWD, UNROLLED_AGENTS, Size, Sizes, smaller_than
from arverify.proving.solving.grounding import Grounder
from arverify.proving.solving.queries import Clock, OutOfTime
from arverify.proving.strategy.methods import Prover, denial
from arverify.proving.strategy.refutation import FIRST_ORDER, LEMMA_METHODS, SUMS, Refuter, Stuck
from arverify.scenarios.drafts import Draft
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

_TINY, _FEW, _SMALL_CROWD = 3, 4, 60
_SECONDS_PER_SAMPLE = 0.001


class Search:
    def __init__(
        self, claim: Claim, clock: Clock, max_agents: int | None, max_resources: int | None
    ) -> None:
        self.claim, self._clock = claim, clock
        self.best: Draft | None = None
        self.obstacle = ""
        self._most_agents, self._most_resources = max_agents or CROWD, max_resources or CROWD
        self._is_about_counts = all(a.type.name == "bool" for a in claim.attributes)
        self._sizes = Sizes(claim, max_agents, max_resources)
        self._too_large_to_rule_out: set[int] = set()
        self._cases: list[list[Formula]] | None = None
        self._random = Random(0)

    def tiny(self) -> None:
        """The sizes at which most false claims fail."""
        for _ in self._unroll(self._sizes.to_unroll(below=_TINY + 1), patience=0.5):
            if self.best:
                return

    def steps(self) -> Iterator[None]:
        """The search, a little at a time. It ends when more patience would not help."""
        sample = partial(
            sampling.sample, self.claim, self._random, self._most_agents, self._most_resources
        )
        for patience in (1, 4, 16, 64):
            yield from self._unroll(self._sizes.to_unroll(below=5), patience / 2)
            if self._is_about_counts:
                yield from self._crowds(patience)
            yield from self._sample(300 * patience, sample)
            if not self._is_about_counts:
                yield from self._crowds(patience)
            if patience == 1:
                yield from self._lopsided()
            yield from self._one_each(2 * patience)
            yield from self._unroll(self._sizes.to_unroll(below=7), patience)
            for kinds in (2, 3) if patience == 1 else (2, 3, 4, 6):
                yield from self._crowds(patience, kinds)
            yield from self._unroll(self._sizes.to_unroll(), patience)
            if not self._sizes.still_open(self._sizes.to_unroll()):
                return

    @property
    def bounds(self) -> Size | None:
        return self._sizes.bounds

    def minimise(self) -> Iterator[None]:
        """Look for a smaller counterexample than the best, or rule one out."""
        assert self.best
        self.best = plainer.smaller(self.best, self.claim, self._clock.within(2))
        if self.best.sizes[AGENT] > _FEW:
            yield from self._thin_the_crowd()
        for patience in (1, 4, 16):
            yield from self._unroll(self._open_below_best(), patience)
            for size in self._open_below_best()[:4]:
                sample = partial(sampling.of_size, self.claim, self._random, *size)
                yield from self._sample(300, sample)

    @property
    def is_smallest(self) -> bool:
        return not self._open_below_best()

    def polish(self) -> None:
        """Make the numbers of the best counterexample as plain as can be found."""
        assert self.best
        self.best = plainer.plainer(self.best, self.claim, self._clock.within(1))
        if self.best.size <= 10 and not plainer.lies_within(self.best, plainer.GRIDS[0]):
            with suppress(Declined, OutOfTime):
                problem = Problem.of(self.claim, self.best.sizes)
                found = problem.with_plain_numbers(self.best, self._clock.within(1, patience=0.5))
                self.best = plainer.plainer(found, self.claim, self._clock.within(1))

    def _open_below_best(self) -> list[Size]:
        assert self.best
        return self._sizes.still_open(smaller_than(self.best.size))

    def _offer(self, draft: Draft | None) -> None:
        if draft and (self.best is None or draft.size < self.best.size):
            self.best = draft

    def _try(self, draft: Draft) -> None:
        if refutes(draft, self.claim):
            self._offer(draft)

    def _unroll(self, sizes: list[Size], patience: float) -> Iterator[None]:
        too_hard: list[Size] = []
        for size in sizes:
            agents, resources = size
            if self._sizes.is_ruled_out(size) or size != self._sizes.stand_in(size):
                continue
            if self.best and self.best.size <= agents + resources:
                continue
            if any(agents >= a and resources >= r for a, r in too_hard):
                continue
            self._decide_at(agents, resources, patience)
            if not self.best and not self._sizes.is_ruled_out(size) and resources > 1:
                self._rule_out_agents(agents, patience)
            if not self._sizes.is_ruled_out(size):
                too_hard.append(size)
            yield

    def _decide_at(self, agents: int, resources: int, patience: float) -> None:
        clock = self._clock.within(1.5 * patience, patience)
        try:
            finding = Problem.of(self.claim, {AGENT: agents, RESOURCE: resources}).decide(clock)
        except Declined as declined:
            self.obstacle = str(declined)
        except OutOfTime:
            pass
        else:
            self._offer(finding.counterexample)
            if finding.is_ruled_out:
                self._sizes.rule_out([(agents, resources)])

    def _rule_out_agents(self, agents: int, patience: float) -> None:
        """With sums over resources left as symbols, one query may cover any number of them."""
        sizes = {AGENT: agents}
        refuter = Refuter(
            Grounder(sizes), self._clock.within(0.5 * patience, patience), (FIRST_ORDER, SUMS), True
        )
        with suppress(Declined, OutOfTime, Stuck):
            refuter.refute(denial(self.claim, Normaliser(sizes)))
            self._sizes.rule_out_agents(agents)

    def _one_each(self, patience: float) -> Iterator[None]:
        if n.RECEIVES not in self.claim.attributes or "all_allocation" in self.claim.builtins:
            return
        for size in range(2, min(UNROLLED_AGENTS, self._most_agents, self._most_resources) + 1):
            clock = self._clock.within(patience, patience)
            try:
                if not self._sizes.is_ruled_out((size, size)):
                    problem = Problem.of(
                        self.claim, {AGENT: size, RESOURCE: size}, one_each(size, size)
                    )
                    self._offer(problem.decide(clock).counterexample)
            except (Declined, OutOfTime):
                return
            yield
            if clock.gave_up:
                return

    def _lopsided(self) -> Iterator[None]:
        for draft in sampling.lopsided(self.claim, self._most_agents):
            self._try(draft)
            yield

    def _sample(self, how_many: int, draw: Callable[[], Draft]) -> Iterator[None]:
        spent = 0.0
        for _ in range(how_many):
            start = time.monotonic()
            draft = draw()
            if self.best and self.best.size <= draft.size:
                return
            self._try(draft)
            spent += time.monotonic() - start
            yield
            if spent > how_many * _SECONDS_PER_SAMPLE:
                return

    def _crowds(self, patience: float, kinds: int | None = None) -> Iterator[None]:
        """With so many kinds of agent, or else with one kind for each Venn region."""
        with suppress(Declined, OutOfTime):
            if self._cases is None:
                self._cases = crowds.cleared_cases(self.claim, self._clock.within(patience))
            claim, cases = self.claim, self._cases
            for crowd in (
                crowds.by_kind(claim, cases, kinds)
                if kinds
                else crowds.by_venn_region(claim, cases)
            ):
                if crowd.sizes[RESOURCE] <= self._most_resources:
                    self._descend(crowd, self._clock.within(patience, patience))
                yield

    def _descend(self, crowd: crowds.Crowd, clock: Clock) -> None:
        if self.best is None:
            self._offer(crowd.at_most(min(_SMALL_CROWD, self._most_agents), clock))
        if self.best is None and self._most_agents > _SMALL_CROWD:
            self._offer(crowd.at_most(self._most_agents, clock))
        while self.best and (fewer := self.best.size - crowd.sizes[RESOURCE] - 1) > 0:
            found = crowd.at_most(fewer, self._clock.within(2, clock.patience))
            if found is None:
                return
            self._offer(found)

    def _thin_the_crowd(self) -> Iterator[None]:
        """Too many sizes lie below to try each: shrink the crowd until none is proved smaller."""
        for kinds in (None, 2, 3):
            yield from self._crowds(1, kinds)
            assert self.best
            if self.best.size not in self._too_large_to_rule_out:
                if self._holds_below(self.best.size):
                    self._sizes.rule_out(smaller_than(self.best.size))
                    return
                self._too_large_to_rule_out.add(self.best.size)

    def _holds_below(self, total: int) -> bool:
        counts = tuple(n.call("length", n.Builtin(f"all_{sort}")) for sort in (AGENT, RESOURCE))
        is_smaller = n.Comparison(("<",), (n.Operation("+", counts), n.Number(Fraction(total))))
        claim = replace(self.claim, givens=(*self.claim.givens, is_smaller))
        with suppress(Declined, OutOfTime, Stuck):
            Prover(claim, self._clock.within(2.5, patience=3), methods=LEMMA_METHODS).prove()
            return True
        return False
