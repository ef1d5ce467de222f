"""The remedy for a maximum of noisy numbers, where the bootstrap is known to fail.

The greatest of several noisy numbers overstates the greatest true one, and resamples overstate it
again. So the percentile interval of a gap between equal groups never covers 0. The remedy resamples
the error as it would be if all numbers that may be the greatest were tied (Fang and Santos 2019).
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arverify.evaluation.intervals.floats import Pick, greatest
from arverify.formulas.formula import Formula

_CONTENDS_WITHIN, _HANDICAP = 3.0, 2.0
"""In standard errors."""


@dataclass
class Rivals:
    """Takes the greatest, and keeps the numbers that it was taken of."""

    numbers: dict[Formula, list[Any]] = field(default_factory=dict)

    def __call__(self, site: Formula, numbers: Any) -> Any:
        self.numbers.setdefault(site, []).append(numbers)
        return greatest(site, numbers)


def levelled(_: Formula, numbers: Any) -> Any:
    """The greatest, if all were equal."""
    return np.nanmean(numbers, axis=-1)


def wary_picks(in_sample: Rivals, in_resamples: Rivals) -> tuple[Pick, Pick] | None:
    """To take the greatest with a handicap for noise; and so, but as if the contenders were tied.

    The handicap keeps one small group from widening the interval for all.
    """
    handicaps, lifts = {}, {}
    for site, ((numbers,),) in in_sample.numbers.items():
        resampled = np.ma.masked_invalid(
            np.concatenate(in_resamples.numbers.get(site, [[numbers]]))
        )
        leader = np.nanargmax(numbers)
        behind = numbers[leader] - numbers
        noise = (resampled - resampled[:, [leader]]).std(axis=0).filled(0)
        if (contends := (behind < _CONTENDS_WITHIN * noise) & (noise > 0)).any():
            errors = resampled.std(axis=0).filled(0)
            handicaps[site] = _HANDICAP * (errors - errors[~np.isnan(numbers)].min())
            lifts[site] = np.where(contends, behind, 0)

    def wary(site: Formula, numbers: Any) -> Any:
        return greatest(site, numbers - handicaps.get(site, 0))

    return (wary, lambda site, numbers: wary(site, numbers + lifts.get(site, 0))) if lifts else None
