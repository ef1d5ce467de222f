"""Checking claims side by side, with the same verdicts and order as one after the other."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from arverify.errors import InputError, import_extra
from arverify.language.modules import Module
from arverify.proving.verdicts.recheck import rechecked
from arverify.proving.verdicts.results import PROVED, UNKNOWN, VACUOUS, Result, Settings
from arverify.terms.claims import Claim
from arverify.workers import pool

_SHARE_FOR_LEMMAS = 0.25
_REMOTE_JOBS = 16
_DECIDE, _DECIDE_FROM = (
    "arverify.proving.verdicts.decide:decide",
    "arverify.proving.verdicts.decide:decide_from",
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check(
    claim: Claim,
    settings: Settings,
    earlier: Callable[[], list[Claim]] | None = None,
    cancelled: Event | None = None,
    executor: Executor | None = None,
) -> Result:
    """The verdict on one claim. `earlier` waits for the proved claims that may serve as lemmas."""
    _validate(settings)
    settings = replace(settings, keep_queries=settings.keep_queries or settings.recheck)
    used = 0.0

    def attempt(job: Callable[[float], Any], share: float) -> pool.Outcome:
        nonlocal used
        seconds = (settings.timeout - used) * share
        outcome = (
            executor.submit(pool.run, job, seconds).result()
            if executor
            else pool.run(job, seconds, cancelled)
        )
        used += outcome.seconds
        return outcome

    def from_lemmas(share: float) -> Result | None:
        lemmas = earlier() if earlier else []
        if not lemmas or used >= settings.timeout:
            return None
        found: Result | None = attempt(
            partial(pool.call, _DECIDE_FROM, claim, settings, lemmas), share
        ).value
        return found

    result = from_lemmas(0.6) if claim.using else None
    if result is None:
        may_retry = earlier is not None and not claim.using
        outcome = attempt(
            partial(pool.call, _DECIDE, claim, settings), 1 - _SHARE_FOR_LEMMAS * may_retry
        )
        result = outcome.value if outcome.value is not None else Result(claim, UNKNOWN)
        if not result.is_decided:
            helped = from_lemmas(1) if may_retry else None
            result = (
                replace(result, reason=outcome.trouble or result.reason)
                if helped is None
                else helped
            )
    result = replace(result, claim=claim, seconds=used)
    if settings.recheck and result.verdict in (PROVED, VACUOUS):
        return rechecked(result, settings.timeout, cancelled)
    return result


def prove_without_search(claim: Claim, timeout: float) -> Result:
    """For a claim about arbitrary functions, which no scenario could hold."""
    outcome = pool.run(
        partial(pool.call, "arverify.proving.verdicts.decide:only_prove", claim),
        pool.checked(timeout),
    )
    result = (
        Result(claim, UNKNOWN, reason=outcome.trouble) if outcome.value is None else outcome.value
    )
    return replace(result, seconds=outcome.seconds)


def _validate(settings: Settings) -> None:
    pool.checked(settings.timeout)
    if any(most is not None and most < 1 for most in (settings.max_agents, settings.max_resources)):
        raise InputError("a scenario has at least one agent and one resource")
    if settings.recheck:
        import_extra("cvc5", "recheck", "rechecking")


class Batch:
    """Checks claims on local threads, each of which waits for a worker here or on an executor."""

    def __init__(self, jobs: int | None = None, executor: Executor | None = None) -> None:
        self.width = jobs or (
            getattr(executor, "_max_workers", _REMOTE_JOBS) if executor else cores()
        )
        self._threads, self._executor, self._cancelled = (
            ThreadPoolExecutor(self.width),
            executor,
            Event(),
        )

    def submit(
        self, claim: Claim, settings: Settings, earlier: Callable[[], list[Claim]] | None = None
    ) -> Future[Result]:
        _validate(settings)
        return self._threads.submit(
            check, claim, settings, earlier, self._cancelled, self._executor
        )

    def __enter__(self) -> Batch:
        return self

    def __exit__(self, *_: object) -> None:
        self._cancelled.set()
        pool.stop(self._cancelled)
        self._threads.shutdown(wait=False, cancel_futures=True)


def check_each(claims: Sequence[Claim], settings: Settings) -> list[Result]:
    with Batch() as batch:
        return [future.result() for future in [batch.submit(claim, settings) for claim in claims]]


def check_all(
    modules: Sequence[Module],
    settings: Settings,
    only: Collection[str] = (),
    batch: Batch | None = None,
) -> Iterator[Result]:
    """The verdicts, in order. The claims before one, and the imported ones, are its lemmas."""
    futures: dict[int, Future[Result]] = {}
    running = batch or Batch()

    def submit(claim: Claim, before: list[Claim]) -> Future[Result]:
        """Claims start in the order of submission, so none waits for one that has not started."""
        if id(claim) not in futures:
            for position, other in enumerate(before):
                if other.name in claim.using:
                    submit(other, before[:position])
            usable = [futures[id(other)] for other in before if id(other) in futures]
            earlier = partial(_proved_among, usable) if usable else None
            futures[id(claim)] = running.submit(claim, settings, earlier)
        return futures[id(claim)]

    with running:
        wanted = [
            submit(claim, module.imported_claims + module.claims[:position])
            for module in modules
            for position, claim in enumerate(module.claims)
            if not only or claim.name in only
        ]
        for future in wanted:
            yield future.result()


def _proved_among(futures: list[Future[Result]]) -> list[Claim]:
    return [future.result().claim for future in futures if future.result().verdict == PROVED]
