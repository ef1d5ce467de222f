"""Allocations that are often good, by local search. They are only guesses, for a solver to beat."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import lru_cache
from itertools import tee
from typing import Any

from arverify.arithmetic import reals
from arverify.base.errors import InputError
from arverify.scenarios.scenario import Scenario
from arverify.solving.assignments import Owners
from arverify.terms import nodes as n
from arverify.terms.types import AGENT, NUMBERS, RESOURCE

Tastes = list[list[float]]
Score = Callable[[Any], Any]
"""Of a stack of matrices, in which [a, b] is what b's bundle is worth to a."""

LEAST_PAIRS = 24
_MOST_WORK = 3_000_000
_ROUNDS, _SHAKES, _SHAKEN = 6, 6, 4


def tastes_in(scenario: Scenario, attributes: Sequence[n.Attribute]) -> Tastes | None:
    """The numbers that the terms give to each agent and resource, if a guess is worth its time."""
    agents, resources = len(scenario.table(AGENT)), len(scenario.table(RESOURCE))
    work = resources * (agents + resources) * agents**2
    if agents * resources < LEAST_PAIRS or agents < 2 or work > _MOST_WORK * 10:
        return None
    numeric = [x for x in attributes if x.type in NUMBERS and x.owners[-1:] == (RESOURCE,)]
    for attribute in sorted(numeric, key=lambda x: -len(x.owners)):
        with suppress(InputError, OverflowError):
            read, skipped = scenario.reader(attribute), 2 - len(attribute.owners)
            return [
                [
                    float(reals.approximate(read(*(a, r)[skipped:])))
                    for r in scenario.entities(RESOURCE)
                ]
                for a in scenario.entities(AGENT)
            ]
    return None


def starts(tastes: Tastes) -> Iterator[Owners]:
    """One term may need many searches, so those that have been worked out are kept."""
    return copy(_kept(tuple(map(tuple, tastes))))


@lru_cache(maxsize=1)
def _kept(tastes: tuple[tuple[float, ...], ...]) -> Iterator[Owners]:
    return tee(_guesses(tastes) if importlib.util.find_spec("numpy") else (), 1)[0]


def _guesses(tastes: Sequence[Sequence[float]]) -> Iterator[Owners]:
    """Those with little envy, a great product, a good least and a great sum; then better ones."""
    import numpy as np

    values, random = np.array(tastes), np.random.default_rng(0)
    values = values / (np.abs(values).mean() or 1)

    def own(worths: Any) -> Any:
        return np.diagonal(worths, axis1=1, axis2=2)

    scores: list[Score] = [
        lambda x: -(np.maximum(x - own(x)[:, :, None], 0) ** 2).sum(axis=(1, 2)),
        lambda x: np.log(np.maximum(own(x), 1e-9)).sum(axis=1),
        lambda x: -np.logaddexp.reduce(-8 * own(x), axis=1),
        lambda x: own(x).sum(axis=1),
    ]
    best = [_improved(np.arange(values.shape[1]) % len(values), values, score) for score in scores]
    seen: set[Owners] = set()
    for _ in range(_ROUNDS):
        for i, score in enumerate(scores):
            for _ in range(_SHAKES):
                shaken = best[i][1].copy()
                shaken[random.integers(0, len(shaken), _SHAKEN)] = random.integers(
                    0, len(values), _SHAKEN
                )
                best[i] = max(best[i], _improved(shaken, values, score), key=lambda pair: pair[0])
            if (owners := tuple(best[i][1].tolist())) not in seen:
                seen.add(owners)
                yield owners


def _improved(owners: Any, values: Any, score: Score) -> tuple[float, Any]:
    """The score and the owners, once no move of a resource and no exchange of two does better."""
    import numpy as np

    agents, resources = values.shape
    padded, bundles = np.hstack([values, np.zeros((agents, 1))]), np.eye(agents)
    # A step gives a resource to an agent, and takes one back; the one past the last is nothing.
    moved, takers = np.divmod(np.arange(resources * agents), agents)
    exchangeable = resources if resources**2 * agents**2 < _MOST_WORK else 0
    ones, others = np.triu_indices(exchangeable, 1)
    given, taken = np.concatenate([moved, ones]), np.concatenate([0 * moved + resources, others])
    passed = (padded[:, given] - padded[:, taken]).T[:, :, None]
    while True:
        worths, to = values @ bundles[owners], np.concatenate([takers, owners[others]])
        scores = score(worths + passed * (bundles[to] - bundles[owners[given]])[:, None, :])
        now, step = score(worths[None])[0], scores.argmax()
        if not scores[step] > now + 1e-9:
            return now, owners
        if taken[step] < resources:
            owners[taken[step]] = owners[given[step]]
        owners[given[step]] = to[step]
