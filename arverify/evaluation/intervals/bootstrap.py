"""The Bayesian bootstrap (Rubin 1981), widened wherever its percentiles would cover too seldom."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from arverify.base import progress
from arverify.evaluation.intervals import ties
from arverify.evaluation.intervals.confidence import Confidence, Interval, NoInterval, critical
from arverify.evaluation.intervals.designs import Design
from arverify.evaluation.intervals.floats import Pick, greatest
from arverify.evaluation.intervals.resampling import Resampler
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n

_RESAMPLES, _MOST_RESAMPLES, _IN_EACH_TAIL = 1000, 20_000, 10
_FEW = 10
"""Fewer amounts do not show their skew. With fewer degrees of freedom, t reaches past them all."""
_MANY = 5000
"""Among more, the unseen rows do not push the near end inwards, so one pass is enough."""
_NOISE = 1e-9


def bootstrap(
    node: n.Node, scenario: Scenario, estimate: float, confidence: Confidence, design: Design
) -> Interval:
    """Raises NoInterval or Declined where none would cover."""
    source, tail = Resampler(node, scenario, design), (1 - confidence.level) / 2
    if not math.isclose(source.values(source.original)[0], estimate, rel_tol=1e-5, abs_tol=_NOISE):
        raise NoInterval("rounding or blank cells keep the resamples from reproducing the value")
    count = max(_RESAMPLES, math.ceil(_IN_EACH_TAIL / tail - _NOISE))
    if count > _MOST_RESAMPLES:
        raise NoInterval(f"so high a confidence needs more than {_MOST_RESAMPLES:,} resamples")
    _require_enough(source, design, tail)
    runs = _Runs(source, estimate, confidence.seed, count, tail)
    wide = runs.values(rivals := ties.Rivals())
    is_large = min(x.freedom for x in source.parts) > _MANY
    plain = wide if is_large else runs.values(with_unseen=False)
    if np.ptp([*plain, *wide]) <= _NOISE * abs(estimate):
        raise NoInterval("every resample has the same value, so they cannot show its error")
    ends = [estimate, *np.quantile(wide, [tail, 1 - tail])]
    if source.has_amounts or design.has_clusters:
        ends += runs.as_student(plain)
    else:
        ends += list(np.quantile(plain, [tail, 1 - tail]))
    ends += runs.as_if_tied(rivals) or runs.unbiased(plain)
    low, high = np.clip([min(ends), max(ends)], *runs.limits())
    drawn = "the rows" if design.is_simple else design
    method = f"Bayesian bootstrap, {count:,} resamples of {drawn}, seed {confidence.seed}"
    return Interval((float(low) + 0.0, float(high) + 0.0), confidence.level, method)


def _require_enough(source: Resampler, design: Design, tail: float) -> None:
    for part in source.parts:
        what = "it" if part is source.parts[0] else "a group in it"
        if source.has_amounts and round(part.rows) < _FEW:
            raise NoInterval(f"{what} rests on fewer than {_FEW} rows of equal weight")
        if design.has_clusters and not part.freedom:
            raise NoInterval(f"{what} lies in one cluster")
    # An unseen row outweighs so many units in that share of the resamples.
    if source.has_amounts and source.is_at_the_edge(critical(tail / 2, None) ** 2 / 2):
        raise NoInterval("it is about the edge of the sample, which does not show what lies beyond")


@dataclass(frozen=True)
class _Runs:
    """Passes over the same resamples, and the ends that they give an interval."""

    source: Resampler
    estimate: float
    seed: int
    count: int
    tail: float

    def values(self, pick: Pick = greatest, with_unseen: bool = True, count: int = 0) -> Any:
        values = []
        for batch in self.source.resamples(self.seed, count or self.count, with_unseen):
            progress.count("resampling: {} so far", len(batch))
            values += list(self.source.values(batch, pick))
        if not np.isfinite(values).all():
            raise NoInterval("it is undefined on some resamples")
        return np.array(values)

    def as_student(self, values: Any) -> list[float]:
        """Few units leave the spread itself in doubt, so the percentiles move out as t does."""
        parts = self.source.parts
        reach = max(critical(self.tail, x.freedom) * x.understatement for x in parts)
        tail = NormalDist().cdf(-reach)
        ends = list(np.quantile(values, [tail, 1 - tail]))
        if min(x.freedom for x in parts) < _FEW - 1:
            ends += [self.estimate - reach * values.std(), self.estimate + reach * values.std()]
        return ends

    def as_if_tied(self, in_resamples: ties.Rivals) -> list[float]:
        source = self.source
        source.values(source.original, in_sample := ties.Rivals())
        if (picks := ties.wary_picks(in_sample, in_resamples)) is None:
            return []
        wary, tied = picks
        errors = np.quantile(self.values(tied), [self.tail, 1 - self.tail]) - self.estimate
        high, low = source.values(source.original, wary)[0] - errors
        # With all its numbers equal, a gap is 0 and a ratio 1. That is the side to widen, and if
        # it is the same in every resample, no interval need go past it.
        level = round(source.values(source.original, ties.levelled)[0], 12)
        is_limit = np.allclose(self.values(ties.levelled, count=20), level, atol=_NOISE)
        if level <= self.estimate:
            return [max(low, level) if is_limit else low]
        return [min(high, level) if is_limit else high]

    def unbiased(self, values: Any) -> list[float]:
        """The estimate is biased as much as the resamples are, as a variance between groups is."""
        ends = np.quantile(values, [self.tail, 1 - self.tail])
        shifted = ends - 2 * (np.median(values) - self.estimate)
        return list(np.where(shifted * ends > 0, shifted, 0))

    def limits(self) -> tuple[float, float]:
        """A rate, or a gap between rates, stays within these however the kinds are weighed."""
        if not self.source.has_amounts:
            random, original = np.random.default_rng(self.seed), self.source.original
            lopsided = random.random((100, original.size)) ** 20 * original.sum() / _NOISE
            values = np.append(self.source.values(lopsided), self.estimate)
            for low, high in ((0, 1), (-1, 1), (0, math.inf)):
                if ((low - _NOISE <= values) & (values <= high + _NOISE)).all():
                    return low, high
        return -math.inf, math.inf
