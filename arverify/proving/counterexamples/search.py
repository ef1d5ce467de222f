"""Which candidates to try, in which order, and what that has ruled out."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from random import Random

from arverify.logic.formula import AGENT, RESOURCE, Declined, Formula
from arverify.logic.normalise import Normaliser
from arverify.proving.counterexamples import crowds, plainer, sampling
from arverify.proving.counterexamples.candidates import one_each, refutes
from arverify.proving.counterexamples.fixed_size import Problem
from arverify.proving.grounding import Grounder
from arverify.proving.methods import Prover, denial
from arverify.proving.refutation import FIRST_ORDER, LEMMA_METHODS, SUMS, Refuter, Stuck
from arverify.proving.solver import Clock, OutOfTime
from arverify.scenarios.drafts import Draft
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

Size = tuple[int, int]
UNROLLED_AGENTS, UNROLLED_RESOURCES = 6, 5
CROWD = 300
_TINY, _FEW = 3, 4
_SECONDS_PER_SAMPLE = 0.001


class Search:
    def __init__(
        self, claim: Claim, clock: Clock, max_agents: int | None, max_resources: int | None
    ) -> None:
        self.claim, self._clock = claim, clock
        self.best: Draft | None = None
        self.obstacle = ""
        self._most_agents, self._most_resources = max_agents or CROWD, max_resources or CROWD
        self._most = self._most_agents, self._most_resources
        self._is_about_counts = all(a.type.name == "bool" for a in claim.attributes)
        self._unrolled = max_agents or UNROLLED_AGENTS, max_resources or UNROLLED_RESOURCES
        self._matters = [claim.depends_on(sort) for sort in (AGENT, RESOURCE)]
        self._ruled_out: set[Size] = set()
        self._ruled_out_agents: set[int] = set()
        """Numbers of agents at which there is no counterexample with any number of resources."""
        self._too_large_to_rule_out: set[int] = set()
        self._cases: list[list[Formula]] | None = None
        self._random = Random(0)

    def tiny(self) -> None:
        """The sizes at which most false claims fail."""
        for _ in self._unroll(self._sizes(below=_TINY + 1), patience=0.5):
            if self.best:
                return

    def steps(self) -> Iterator[None]:
        """The search, a little at a time. It ends when more patience would not help."""
        for patience in (1, 4, 16, 64):
            yield from self._unroll(self._sizes(below=5), patience / 2)
            yield from self._crowds(patience, None) if self._is_about_counts else ()
            yield from self._sample(
                300 * patience, partial(sampling.sample, self.claim, self._random, *self._most)
            )
            yield from () if self._is_about_counts else self._crowds(patience, None)
            for draft in sampling.lopsided(self.claim, self._most_agents) if patience == 1 else ():
                self._offer(draft if refutes(draft, self.claim) else None)
                yield
            yield from self._one_each(2 * patience)
            yield from self._unroll(self._sizes(below=7), patience)
            for kinds in (2, 3) if patience == 1 else (2, 3, 4, 6):
                yield from self._crowds(patience, kinds)
            yield from self._unroll(self._sizes(), patience)
            if all(map(self._is_ruled_out, self._sizes())):
                return

    @property
    def bounds(self) -> Size | None:
        """The largest numbers of agents and resources up to which every size is ruled out."""
        most_agents, most_resources = self._unrolled
        found, agents = [], most_agents
        for resources in range(1, min(most_resources, CROWD) + 1):
            still_open = (a for a in range(1, agents + 1) if not self._is_ruled_out((a, resources)))
            agents = next(still_open, agents + 1) - 1
            found += [(agents, resources)] * (agents > 0)
        return max(found, key=lambda size: (size[0] ** 2 * size[1], size), default=None)

    def minimise(self) -> Iterator[None]:
        """Look for a smaller counterexample than the best, or rule one out."""
        assert self.best
        self.best = plainer.smaller(self.best, self.claim, self._clock.within(2))
        if self.best.sizes[AGENT] > _FEW:
            yield from self._thin_the_crowd()
        for patience in (1, 4, 16):
            yield from self._unroll(self._smaller_sizes(), patience)
            for size in [size for size in self._smaller_sizes() if not self._is_ruled_out(size)][
                :4
            ]:
                yield from self._sample(
                    300, partial(sampling.of_size, self.claim, self._random, *size)
                )

    @property
    def is_smallest(self) -> bool:
        return all(map(self._is_ruled_out, self._smaller_sizes()))

    def polish(self) -> None:
        """Make the numbers of the best counterexample as plain as can be found."""
        assert self.best
        self.best = plainer.plainer(self.best, self.claim, self._clock.within(1))
        if self.best.size <= 10 and not plainer.lies_within(self.best, plainer.GRIDS[0]):
            with suppress(Declined, OutOfTime):
                problem = Problem.of(self.claim, self.best.sizes)
                found = problem.with_plain_numbers(self.best, self._clock.within(1, patience=0.5))
                self.best = plainer.plainer(found, self.claim, self._clock.within(1))

    def _sizes(self, below: int = 2 * CROWD) -> list[Size]:
        most = (
            min(x, below, CROWD) if matters else 1
            for x, matters in zip(self._unrolled, self._matters, strict=True)
        )
        agents, resources = (range(1, x + 1) for x in most)
        sizes = product(agents, resources)
        return sorted((size for size in sizes if sum(size) < below), key=lambda s: (sum(s), s[1]))

    def _smaller_sizes(self) -> list[Size]:
        assert self.best
        totals = range(2, self.best.size)
        return [(total - resources, resources) for total in totals for resources in range(1, total)]

    def _is_ruled_out(self, size: Size) -> bool:
        size = self._that_matters(size)
        return size in self._ruled_out or size[0] in self._ruled_out_agents

    def _that_matters(self, size: Size) -> Size:
        return size[0] if self._matters[0] else 1, size[1] if self._matters[1] else 1

    def _offer(self, draft: Draft | None) -> None:
        if draft and (self.best is None or draft.size < self.best.size):
            self.best = draft

    def _unroll(self, sizes: list[Size], patience: float) -> Iterator[None]:
        too_hard: list[Size] = []
        for size in sizes:
            agents, resources = size
            if self._is_ruled_out(size) or (self.best and self.best.size <= sum(size)):
                continue
            if size != self._that_matters(size) or any(
                agents >= a and resources >= r for a, r in too_hard
            ):
                continue
            clock = self._clock.within(1.5 * patience, patience)
            with suppress(OutOfTime):
                try:
                    finding = Problem.of(self.claim, {AGENT: agents, RESOURCE: resources}).decide(
                        clock
                    )
                except Declined as declined:
                    self.obstacle = str(declined)
                else:
                    self._offer(finding.counterexample)
                    self._ruled_out.update([size] * finding.is_ruled_out)
            if not self.best and not self._is_ruled_out(size) and resources > 1:
                self._rule_out_agents(agents, patience)
            too_hard += [size] * (not self._is_ruled_out(size))
            yield

    def _rule_out_agents(self, agents: int, patience: float) -> None:
        """With sums over resources left as symbols, one query may cover any number of them."""
        sizes = {AGENT: agents}
        refuter = Refuter(
            Grounder(sizes), self._clock.within(0.5 * patience, patience), (FIRST_ORDER, SUMS), True
        )
        with suppress(Declined, OutOfTime, Stuck):
            refuter.refute(denial(self.claim, Normaliser(sizes)))
            self._ruled_out_agents.add(agents)

    def _one_each(self, patience: float) -> Iterator[None]:
        if n.RECEIVES not in self.claim.attributes or "all_allocation" in self.claim.builtins:
            return
        for size in range(2, min(UNROLLED_AGENTS, self._most_agents, self._most_resources) + 1):
            clock = self._clock.within(patience, patience)
            try:
                if not self._is_ruled_out((size, size)):
                    problem = Problem.of(
                        self.claim, {AGENT: size, RESOURCE: size}, one_each(size, size)
                    )
                    self._offer(problem.decide(clock).counterexample)
            except (Declined, OutOfTime):
                return
            yield
            if clock.gave_up:
                return

    def _sample(self, how_many: int, draw: Callable[[], Draft]) -> Iterator[None]:
        spent = 0.0
        for _ in range(how_many):
            start = time.monotonic()
            draft = draw()
            if self.best and self.best.size <= draft.size:
                return
            self._offer(draft if refutes(draft, self.claim) else None)
            spent += time.monotonic() - start
            yield
            if spent > how_many * _SECONDS_PER_SAMPLE:
                return

    def _crowds(self, patience: float, kinds: int | None) -> Iterator[None]:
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
                    self._descend(crowd, self._most_agents, self._clock.within(patience, patience))
                yield

    def _descend(self, crowd: crowds.Crowd, most_agents: int, clock: Clock) -> None:
        if self.best is None:
            for agents in sorted({min(60, most_agents), most_agents}):
                self._offer(None if self.best else crowd.at_most(agents, clock))
        while self.best and (fewer := self.best.size - crowd.sizes[RESOURCE] - 1) > 0:
            found = crowd.at_most(fewer, self._clock.within(2, clock.patience))
            if found is None:
                return
            self._offer(found)

    def _thin_the_crowd(self) -> Iterator[None]:
        """Too many sizes lie below to try each: prove that none has a counterexample."""
        yield from self._crowds(1, None)
        for kinds in (2, 3, None):
            assert self.best
            sizes = [n.call("length", n.Builtin(f"all_{sort}")) for sort in (AGENT, RESOURCE)]
            limit = n.Number(Fraction(self.best.size))
            is_smaller = n.Comparison(("<",), (n.Operation("+", tuple(sizes)), limit))
            smaller = replace(self.claim, givens=(*self.claim.givens, is_smaller))
            if self.best.size not in self._too_large_to_rule_out:
                self._too_large_to_rule_out.add(self.best.size)
                with suppress(Declined, OutOfTime, Stuck):
                    Prover(
                        smaller, self._clock.within(2.5, patience=3), methods=LEMMA_METHODS
                    ).prove()
                    self._ruled_out.update(self._smaller_sizes())
                    return
            yield from self._crowds(1, kinds) if kinds else ()
