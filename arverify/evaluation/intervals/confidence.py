"""What is asked of an interval, and what is given."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral, Real
from statistics import NormalDist
from typing import Any

from arverify.arithmetic import reals
from arverify.base.errors import InputError
from arverify.evaluation.exact.values import Value

SMALL = 50
"""A rate of fewer rows than this can be off by 14 points at 95% confidence."""
_FEW_HITS = 3.5
_MANY = 100
"""From so many degrees of freedom, one term of a series gives Student's t to a thousandth."""


class NoInterval(Exception):
    """None would cover as often as it says. The argument is the reason."""


@dataclass(frozen=True)
class Interval:
    bounds: tuple[float, float] | None
    confidence: float
    method: str
    """Or if there are no bounds, why."""

    def to_dict(self) -> dict[str, Any]:
        bounds = self.bounds and list(self.bounds)
        return {"interval": bounds, "confidence": self.confidence, "method": self.method}


@dataclass(frozen=True)
class Precision:
    """How well a sample shows a rate."""

    rows: float
    """So many independent rows of equal weight would show it as well."""
    freedom: int | None = None
    """Under a survey's design, the degrees of freedom of its variance."""
    correlations: Mapping[Any, float] = field(default_factory=dict)
    """With the same rate in other groups, by their keys."""


@dataclass(frozen=True)
class Confidence:
    level: float = 0.95
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.level, Real) or not 0 < float(self.level) < 1:
            raise InputError(f"the confidence is between 0 and 1, such as 0.95; not {self.level}")
        if not isinstance(self.seed, Integral) or int(self.seed) < 0:
            raise InputError(f"the seed is a whole number from 0 up, not {self.seed}")

    def none(self, reason: object) -> Interval:
        return Interval(None, self.level, f"no interval, since {reason}")

    def of_rate(self, rate: float, precision: Precision, among: int = 1) -> Interval:
        """Wilson's interval. With `among`, so many of them hold together (Bonferroni)."""
        if precision.freedom == 0:
            return self.none("it lies in one cluster")
        z, rows = critical((1 - self.level) / (2 * among), precision.freedom), precision.rows
        bounds = _least_rate(rate, rows, z), 1 - _least_rate(1 - rate, rows, z)
        design = "" if precision.freedom is None else ", for the survey's design"
        return Interval(bounds, self.level, f"Wilson score{design}")


def _least_rate(rate: float, rows: float, z: float) -> float:
    if (hits := rate * rows) <= 0:
        return 0.0
    score = (hits + z * z / 2 - z * math.sqrt(max(hits * (1 - rate), 0) + z * z / 4)) / (
        rows + z * z
    )
    if hits > _FEW_HITS:
        return score
    # The score is too high here, so Poisson's limit stands in (Brown, Cai and DasGupta 2001).
    return min(score, rate * max(1 - 1 / (9 * hits) - z / (3 * math.sqrt(hits)), 0) ** 3)


@lru_cache(maxsize=1024)
def critical(tail: float, freedom: int | None) -> float:
    """How many standard errors leave this share beyond them: by Student's t, or the normal."""
    z = -NormalDist().inv_cdf(tail)
    if freedom is None or freedom > _MANY:
        return z + (z**3 + z) / (4 * (freedom or math.inf))
    from mpmath import betainc

    # The share beyond t is half a beta function of freedom / (freedom + t^2).
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        is_below = betainc(freedom / 2, 0.5, 0, middle, regularized=True) < 2 * tail
        low, high = (middle, high) if is_below else (low, middle)
    return math.sqrt(freedom / high - freedom)


def as_float(number: Value) -> float:
    return number if isinstance(number, float) else float(reals.approximate(number))
