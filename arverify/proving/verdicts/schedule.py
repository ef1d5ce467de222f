"""The order of the attempts on one claim, each a job in a worker, under one deadline."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from threading import Event
from typing import Any, NamedTuple

from arverify.base.errors import InputError, import_extra
from arverify.base.limits import checked_timeout
from arverify.kernel.proposal import Proof
from arverify.proving.certificate import Certificate
from arverify.proving.certificates.recheck import rechecked
from arverify.proving.results import (
    PROVED,
    UNKNOWN,
    VACUOUS,
    Result,
    Settings,
    better,
    is_decided,
)
from arverify.proving.strategy.earlier_claims import to_be_tried
from arverify.proving.verdicts.procedures import by_invariants
from arverify.solving import budgets
from arverify.solving.trace import Turn
from arverify.solving.workers import pool
from arverify.terms.claims import Claim

_DECIDE, _CHECK = "arverify.proving.verdicts.decide", "arverify.proving.certificates.checking:check"


class Lemmas(NamedTuple):
    """The claims that may serve as lemmas, which may still be being decided."""

    proofs: Callable[[], Sequence[Proof]]
    """Waits for them."""
    are_ready: Callable[[], bool] = lambda: True


def validate(settings: Settings) -> None:
    checked_timeout(settings.timeout)
    if any(most is not None and most < 1 for most in (settings.max_agents, settings.max_resources)):
        raise InputError("a scenario has at least one agent and one resource")
    if settings.recheck:
        import_extra("cvc5", "recheck", "rechecking")


@dataclass
class Attempts:
    claim: Claim
    settings: Settings
    cancelled: Event | None = None
    executor: Executor | None = None
    _used: float = field(default=0.0, init=False)
    _trouble: str = field(default="", init=False)
    _turns: list[Turn] = field(default_factory=list, init=False)
    _parts: dict[Claim, Result] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        validate(self.settings)
        keep_queries = self.settings.keep_queries or self.settings.recheck
        self.settings = replace(self.settings, keep_queries=keep_queries)

    def replay(self, certificate: Certificate) -> Result:
        return self._finished(self._run(_CHECK, certificate, self.settings))

    def decide(self, lemmas: Lemmas | None = None, stored: Certificate | None = None) -> Result:
        if stored:
            # A certificate that is slow to fail must leave time for the search.
            found = self._run(_CHECK, stored, self.settings, share=0.5)
            if found is not None and found.is_decided and not self._lacks_advice(found):
                return self._finished(found)
        is_about_runs = self.claim.runs and self.claim.expected != VACUOUS
        return self._finished(
            by_invariants(self, lemmas) if is_about_runs else self.as_stated(lemmas)
        )

    def as_stated(self, lemmas: Lemmas | None) -> Result | None:
        return (self._by_steps if self.claim.stages else self._at_once)(lemmas)

    def _at_once(self, lemmas: Lemmas | None) -> Result | None:
        work = budgets.QUICK_VERDICT if self.settings.quick else math.inf
        if lemmas is None or self.claim.using:
            result = self.from_lemmas(lemmas)
            return result if is_decided(result) else better(result, self.search(work))
        # Most claims need no lemma, and need not wait. The search is the same either way.
        result = None if lemmas.are_ready() else self.search(work, None)
        return result if is_decided(result) else better(result, self.search(work, lemmas.proofs()))

    def _by_steps(self, lemmas: Lemmas | None) -> Result | None:
        proofs, failure = self._in_turn(self.claim.stages, lemmas)
        if failure is not None:
            return self._despite(len(proofs) + 1, failure, lemmas)
        return self._run(f"{_DECIDE}:conclude", self.claim, self.settings, proofs)

    def _in_turn(
        self, parts: Sequence[Claim], lemmas: Lemmas | None
    ) -> tuple[list[Proof], Result | None]:
        """The proofs of the parts, up to the first that has none; and the result that says why."""
        proofs: list[Proof] = []
        for part in parts:
            found = self._stage(part, lemmas)
            if found.verdict != PROVED or not found.certificate:
                return proofs, found
            proofs.append(found.certificate.proof)
        return proofs, None

    def _stage(self, stage: Claim, lemmas: Lemmas | None) -> Result:
        share = 1 if self.settings.is_stage else budgets.SHARE_OF_A_STEP
        settings = Settings(
            max((self.settings.timeout - self._used) * share, 1e-3),
            self.settings.max_agents,
            self.settings.max_resources,
            suggest=self.settings.suggest,
            is_stage=True,
            trace=self.settings.trace,
        )
        attempts = replace(self, claim=stage, settings=settings)
        found = attempts.as_a_part(lemmas, len(self.claim.conditions))
        self._used, self._turns = self._used + attempts._used, self._turns + attempts._turns
        self._trouble = pool.TIME_RAN_OUT if found.timed_out else ""
        return found

    def as_a_part(self, lemmas: Lemmas | None, stated: int) -> Result:
        """The verdict on a stage or a block; or on the first part inside it that is not proved."""
        claim = self.claim
        proofs, failure = self._in_turn(claim.stages or claim.blocks, lemmas)
        if failure is not None:
            return failure
        if claim.stages:
            return self._finished(self._run(f"{_DECIDE}:conclude", claim, self.settings, proofs))
        if claim.blocks:
            found = self._run(f"{_DECIDE}:decide_from_blocks", claim, self.settings, proofs)
        else:
            named = lemmas.proofs() if lemmas and claim.using else ()
            found = self._run(f"{_DECIDE}:decide_step", claim, self.settings, named, stated)
        return self._finished(self._at_once(lemmas) if found is None else found)

    def _despite(self, position: int, failure: Result, lemmas: Lemmas | None) -> Result:
        """A stage that fails decides nothing about the claim, which is tried without steps."""
        result = self._at_once(lemmas)
        result = Result(self.claim, UNKNOWN, reason=self._trouble) if result is None else result
        self._trouble = pool.TIME_RAN_OUT if failure.timed_out else self._trouble
        if position <= len(self.claim.steps) or self.claim.stages[-1].blocks:
            return replace(result, step=position, step_result=failure)
        if result.is_decided or failure.is_decided:
            return result
        # The goal's stage saw other givens. What was in its way is of use, but its bounds are not.
        reason = failure.reason or result.reason
        return replace(result, reason=reason, suggested_steps=failure.suggested_steps)

    def part(self, part: Claim, lemmas: Lemmas | None) -> Result:
        if part not in self._parts:
            self._parts[part] = self._stage(part, lemmas)
        return self._parts[part]

    def prove_without_search(self) -> Result:
        """For a claim about arbitrary functions, which no scenario could hold."""
        return self._finished(self._run(f"{_DECIDE}:only_prove", self.claim))

    def _lacks_advice(self, result: Result) -> bool:
        if self.claim.stages and not (result.method or "").startswith(("steps", "invariants")):
            return True  # Only a search can say which step fails.
        return self.settings.suggest and result.smallest is not None and not result.is_expected

    def search(self, work: float, lemmas: Sequence[Proof] | None = ()) -> Result | None:
        lemmas = lemmas and to_be_tried(self.claim, lemmas)
        return self._run(f"{_DECIDE}:decide", self.claim, self.settings, work, lemmas)

    def from_lemmas(self, lemmas: Lemmas | None) -> Result | None:
        proofs = to_be_tried(self.claim, lemmas.proofs()) if lemmas else ()
        job = f"{_DECIDE}:decide_from"
        return self._run(job, self.claim, self.settings, proofs) if proofs else None

    def _run(self, function: str, *arguments: Any, share: float = 1) -> Result | None:
        result: Result | None = self.job(function, *arguments, share=share)
        return result

    def job(self, function: str, *arguments: Any, share: float = 1) -> Any:
        job, seconds = partial(pool.call, function, *arguments), self.settings.timeout - self._used
        if seconds <= 0:
            self._trouble = self._trouble or pool.TIME_RAN_OUT
            return None
        if self.executor:
            outcome = self.executor.submit(pool.run, job, seconds * share).result()
        else:
            outcome = pool.run(job, seconds * share, self.cancelled)
        self._used, self._trouble = self._used + outcome.seconds, outcome.trouble
        self._turns += sorted(outcome.notes, key=lambda turn: turn.position)
        return outcome.value

    def _finished(self, result: Result | None) -> Result:
        timed_out = self._trouble == pool.TIME_RAN_OUT
        if result is None:
            result = Result(self.claim, UNKNOWN, reason=self._trouble)
        elif self._trouble and not timed_out and not result.is_decided:
            result = replace(result, reason=self._trouble)
        result = replace(result.attached_to(self.claim), seconds=self._used, timed_out=timed_out)
        work, trace = sum(x.work for x in self._turns if x.decides), tuple(self._turns)
        result = replace(result, work=work, trace=trace if self.settings.trace else ())
        if self.settings.recheck and (result.method or result.queries):
            return rechecked(result, self.settings.timeout, self.cancelled)
        return result
