"""From a claim to a verdict. `_proved` is the only source of "proved" and "vacuous"."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from arverify.kernel.formulas.formula import Declined
from arverify.proving.counterexamples.candidates import refutes
from arverify.proving.counterexamples.hunt import Search
from arverify.proving.counterexamples.spot_check import BUG_REPORT, contradiction
from arverify.proving.solving.queries import Clock, OutOfTime
from arverify.proving.strategy.earlier_claims import prove_from
from arverify.proving.strategy.methods import Proof, Prover
from arverify.proving.strategy.refutation import Stuck
from arverify.proving.verdicts import evidence
from arverify.proving.verdicts.missing_givens import missing_givens
from arverify.proving.verdicts.results import (
    BOUNDED,
    PROVED,
    REFUTED,
    UNKNOWN,
    VACUOUS,
    Result,
    Settings,
)
from arverify.scenarios.drafts import Draft
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.workers import worker

_SEARCH_SHARES = ((0.3, 0.3), (1.5, 0.25))
_SECONDS_TO_MINIMISE, _SECONDS_TO_SUGGEST = 5, 4
_SECONDS_FOR_A_WITNESS = 4


class _Found(Exception):
    pass


@dataclass
class Contest:
    """A prover and a search for counterexamples, taking turns under one budget."""

    claim: Claim
    settings: Settings
    clock: Clock
    proof: Proof | None = None
    obstacle: Exception | None = None
    reports: bool = False

    def __post_init__(self) -> None:
        self.search = Search(
            self.claim, self.clock, self.settings.max_agents, self.settings.max_resources
        )
        self._steps: Iterator[None] = self.search.steps()
        self._searching, self._start = 0.0, time.monotonic()

    def run(self) -> Contest:
        with suppress(_Found):
            self.search.tiny()
            self._take_stock()
            for patience in (1, 5):
                attempt = self.clock.within(self.clock.left * 0.7, patience)
                attempt.meanwhile = self._give_search_its_turn
                try:
                    self.proof = Prover(self.claim, attempt).prove()
                    return self
                except (Stuck, Declined, OutOfTime) as obstacle:
                    self.obstacle = self.obstacle if isinstance(self.obstacle, Stuck) else obstacle
                self._search_for(
                    self.clock.left * (0.5 if attempt.gave_up and patience == 1 else 1)
                )
                if not attempt.gave_up:
                    break
        return self

    def _give_search_its_turn(self) -> None:
        # Most proofs come quickly, so the longer this one takes, the more the search gets.
        elapsed = time.monotonic() - self._start
        owed = (
            sum(max(elapsed - since, 0) * share for since, share in _SEARCH_SHARES)
            - self._searching
        )
        if owed > 0:
            self._search_for(owed)

    def _search_for(self, seconds: float) -> None:
        start = time.monotonic()
        self._take_stock()
        for _ in self._steps:
            self._take_stock()
            if time.monotonic() - start >= seconds:
                break
        self._searching += time.monotonic() - start

    def _take_stock(self) -> None:
        if self.search.best:
            raise _Found
        if self.reports:
            worker.so_far(self.undecided())

    def undecided(self) -> Result:
        bounds = self.search.bounds
        reason = self.search.obstacle if not bounds and self.search.obstacle else None
        return Result(self.claim, BOUNDED if bounds else UNKNOWN, bounds=bounds, reason=reason)


def decide(claim: Claim, settings: Settings, seconds: float) -> Result:
    clock = Clock.lasting(seconds)
    contest = Contest(claim, settings, clock, reports=True).run()
    if contest.search.best:
        result = _refuted(contest.search, clock)
        if settings.suggest and claim.expected != REFUTED:
            worker.so_far(result)
            found = missing_givens(
                result, partial(_settled, clock=clock.within(_SECONDS_TO_SUGGEST))
            )
            return replace(result, missing_givens=found)
        return result
    if contest.proof:
        return _proved(claim, contest.proof, settings, clock)
    result = contest.undecided()
    return replace(result, reason=result.reason or evidence.obstacle_text(claim, contest.obstacle))


def decide_from(
    claim: Claim, settings: Settings, lemmas: Sequence[Claim], seconds: float
) -> Result | None:
    """Try to prove a claim with the help of claims that have been proved."""
    clock = Clock.lasting(seconds)
    found = prove_from(claim, lemmas, clock)
    return found and _proved(claim, found[0], settings, clock, found[1])


def only_prove(claim: Claim, seconds: float) -> Result:
    clock = Clock.lasting(seconds, patience=2)
    try:
        return _proved(claim, Prover(claim, clock).prove(), Settings(), clock)
    except (Stuck, Declined, OutOfTime) as obstacle:
        return Result(claim, UNKNOWN, reason=evidence.obstacle_text(claim, obstacle))


def _settled(claim: Claim, clock: Clock) -> tuple[bool, Draft | None]:
    """Whether there is a proof, and a counterexample if one is found, in a short time."""
    contest = Contest(claim, Settings(), clock.within(clock.left / 2))
    return (
        (contest.run().proof is not None, contest.search.best)
        if clock.left > 0.05
        else (False, None)
    )


def _refuted(search: Search, clock: Clock) -> Result:
    def result() -> Result:
        assert search.best
        data = search.best.to_dict()
        return Result(search.claim, REFUTED, smallest=search.is_smallest, scenario_data=data)

    worker.so_far(result())
    patience = clock.within(min(clock.left * 0.6, max(_SECONDS_TO_MINIMISE, clock.left / 3)))
    for _ in search.minimise():
        worker.so_far(result())
        if patience.left <= 0:
            break
    worker.so_far(result())
    search.polish()
    return result()


def _proved(
    claim: Claim, proof: Proof, settings: Settings, clock: Clock, lemmas: tuple[str, ...] = ()
) -> Result:
    if (fault := _contradicted(claim)) is not None:
        return fault
    result = Result(claim, PROVED, method=proof.method, satisfiable=not claim.givens, lemmas=lemmas)
    if settings.keep_queries:
        result = replace(result, queries=evidence.all_queries(claim, proof))
    worker.so_far(result)
    if claim.givens:
        # A counterexample to `false` is a scenario that meets the givens.
        absurd = replace(claim, goal=n.Boolean(False))
        seconds = clock.left if claim.expected == VACUOUS else _SECONDS_FOR_A_WITNESS
        contest = Contest(absurd, Settings(), clock.within(seconds)).run()
        result = replace(result, satisfiable=contest.search.best is not None)
        if contest.search.best and refutes(contest.search.best, claim):
            return _fault(claim, contest.search.best)
        if contest.proof and contradiction(absurd):
            return Result(claim, UNKNOWN, reason=BUG_REPORT)
        if contest.proof:
            claim, proof = absurd, contest.proof
            queries = evidence.all_queries(claim, proof) if settings.keep_queries else ()
            result = Result(result.claim, VACUOUS, method=proof.method, queries=queries)
    if settings.explain or settings.keep_queries:
        worker.so_far(result)
        unneeded: list[n.Node] = []
        if settings.explain and not result.lemmas:
            proof, unneeded = _with_fewest_givens(claim, proof, clock)
        result = evidence.added_to(result, claim, proof, unneeded, settings, clock)
    return result


def _contradicted(claim: Claim) -> Result | None:
    draft = contradiction(claim)
    return _fault(claim, draft) if draft else None


def _fault(claim: Claim, draft: Draft) -> Result:
    return Result(claim, REFUTED, smallest=False, reason=BUG_REPORT, scenario_data=draft.to_dict())


def _with_fewest_givens(claim: Claim, proof: Proof, clock: Clock) -> tuple[Proof, list[n.Node]]:
    """A proof from fewer givens, if there is one, and the givens that it does without."""
    givens = [part for given in claim.givens for part in n.conjuncts(given)]
    unneeded: list[n.Node] = []
    for given in givens:
        kept = tuple(x for x in givens if x is not given and all(x is not y for y in unneeded))
        attempt = clock.within(min(3, clock.left / (len(givens) + 2)))
        if found := Contest(replace(claim, givens=kept), Settings(), attempt).run().proof:
            proof = found
            unneeded.append(given)
    return proof, unneeded
