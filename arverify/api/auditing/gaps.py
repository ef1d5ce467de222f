"""Gaps between the groups' rates: the largest, those to a reference, and the four-fifths rule."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import permutations, product, starmap
from typing import Any, NamedTuple

from arverify.api.explaining.rates import (
    FIGURES,
    MEAN,
    MOST_COMPARED,
    MOST_GROUPS,
    SELECTION,
    SIZE,
    Group,
    Rates,
    Resample,
    exact_rates,
    having,
)
from arverify.api.preparing.setup import Setup
from arverify.arithmetic import reals
from arverify.evaluation.engines.reading import rounding_error
from arverify.evaluation.exact.display import value_json
from arverify.evaluation.exact.values import Undefined, Value
from arverify.evaluation.intervals.confidence import SMALL, Confidence, Interval, as_float

_FOUR_FIFTHS = Fraction(4, 5)
_TOO_MANY = "there are too many groups"


@dataclass(frozen=True)
class Gap:
    """One group's rate against another's: the lowest, or that of the reference group."""

    figure: str
    group: Group
    base: Group
    interval: Interval
    """Of the difference."""
    among_large: Gap | None = None
    """If a largest gap rests on a small group: the one between the groups that are not small."""

    @property
    def value(self) -> Value:
        return self.group.cells[self.figure].value - self.base.cells[self.figure].value

    @property
    def ratio(self) -> Value:
        return _ratio(self.figure, self.group, self.base)

    @property
    def small(self) -> list[Group]:
        return [x for x in (self.group, self.base) if x.cells[self.figure].rows < SMALL]

    @property
    def warning(self) -> str:
        """For one that rests on a small group."""
        whom = FIGURES[self.figure].whom
        small = [f"{x.name} ({x.cells[self.figure].rows:.0f} {whom})" for x in self.small]
        noun = "small groups" if small[1:] else "a small group"
        text = f"The gap in {self.figure} rests on {noun}: {' and '.join(small)}."
        if other := self.among_large:
            text += (
                f" Among groups with {SMALL} or more it is {100 * as_float(other.value):.1f} "
                f"points, between {other.group.name} and {other.base.name}."
            )
        return text

    def as_largest(self) -> dict[str, Any]:
        return {
            "rate": self.figure.replace(" ", "_"),
            **value_json(self.value),
            "highest": self.group.name,
            "lowest": self.base.name,
            **self.interval.to_dict(),
            "small_groups": [group.name for group in self.small],
            "among_large_groups": self.among_large and self.among_large.as_largest(),
        }

    def as_contrast(self) -> dict[str, Any]:
        return {
            "group": self.group.name,
            "rate": self.figure.replace(" ", "_"),
            "difference": value_json(self.value) | self.interval.to_dict(),
            "ratio": value_json(self.ratio),
        }


@dataclass(frozen=True)
class FourFifths:
    reference: Group
    """The group that the user has named, or else that with the highest selection rate."""
    below: dict[str, Value]
    """For each group under four fifths of that rate, its share of it."""

    def to_dict(self) -> dict[str, Any]:
        below = {name: value_json(ratio) for name, ratio in self.below.items()}
        return {"holds": not below, "reference": self.reference.name, "below": below}


@dataclass(frozen=True)
class GroupComparer:
    rates: Rates
    confidence: Confidence
    resample: Resample | None
    """It stands in for Newcombe's formula, if other rows decide who counts."""

    def largest_gaps(self) -> list[Gap]:
        """The widest first."""
        gaps = []
        for figure, groups in self._comparable():
            if gap := self._largest(figure, groups):
                large = [group for group in groups if group.cells[figure].rows >= SMALL]
                other = self._largest(figure, large) if gap.small else None
                gaps.append(replace(gap, among_large=other))
        return sorted(gaps, key=lambda gap: -as_float(gap.value))

    def contrasts(self, reference: str | None) -> list[Gap]:
        """For each other group that is shown. There are none if no group has that name."""
        shown = {group.name for group in self.rates.shown} - {reference}
        return [
            Gap(figure, group, base, self._of_difference(figure, group, base))
            for figure, groups in self._comparable()
            for base in groups
            if base.name == reference
            for group in groups
            if group.name in shown
        ]

    def _comparable(self) -> Iterator[tuple[str, list[Group]]]:
        """A base rate is not the decision's doing, so it has no gap here."""
        for figure, partition in product(self.rates.figures, self.rates.partitions):
            if figure not in (SIZE, MEAN, "base rate"):
                yield figure, having(figure, partition)

    def _of_difference(self, figure: str, group: Group, base: Group) -> Interval:
        own, other = group.cells[figure], base.cells[figure]
        if self.resample:
            text = f"{group.expression(figure)} - {base.expression(figure)}"
            return self.resample(text, own.value - other.value)
        if bool(own.by_design) != bool(other.by_design):
            return self.confidence.none(_TOO_MANY)
        if 0 in (own.precision.freedom, other.precision.freedom):
            return self.confidence.none("a group in it lies in one cluster")
        bounds = next(self._newcombe(figure, [group, base]))
        return Interval(bounds, self.confidence.level, "Newcombe")

    def _largest(self, figure: str, groups: list[Group]) -> Gap | None:
        if len(groups := _from_the_lowest(figure, groups)) < 2:
            return None
        gap = Gap(figure, groups[-1], groups[0], self.confidence.none(_TOO_MANY))
        if len(groups) > (MOST_GROUPS if self.resample else MOST_COMPARED):
            return gap
        if self.resample:
            listed = ", ".join(group.expression(figure) for group in groups)
            return replace(gap, interval=self.resample(f"[{listed}] | gap", gap.value))
        lows, highs = zip(*self._newcombe(figure, groups), strict=True)
        bounds = max(0.0, *lows), min(max(highs), 1.0)
        method = "Newcombe, for all pairs of groups at once"
        return replace(gap, interval=Interval(bounds, self.confidence.level, method))

    def _newcombe(self, figure: str, groups: list[Group]) -> Iterator[tuple[float, float]]:
        """For each ordered pair. They hold together, so it does not matter which is chosen."""
        pairs, rates = math.comb(len(groups), 2), []
        for group in groups:
            rate, precision = as_float(group.cells[figure].value), group.cells[figure].precision
            low, high = self.confidence.of_rate(rate, precision, pairs).bounds or (0, 1)
            rates.append(_Rate(group.key, rate, rate - low, high - rate, precision.correlations))
        return starmap(_difference, permutations(rates, 2))


def _from_the_lowest(figure: str, groups: list[Group]) -> list[Group]:
    return sorted(groups, key=lambda group: reals.approximate(group.cells[figure].value))


class _Rate(NamedTuple):
    key: str | bool
    value: float
    down: float
    up: float
    """How far its interval reaches."""
    correlations: Mapping[Any, float]


def _difference(one: _Rate, other: _Rate) -> tuple[float, float]:
    """Groups that share clusters have correlated rates."""
    correlation = one.correlations.get(other.key, 0)

    def reach(x: float, y: float) -> float:
        return math.sqrt(max(x * x + y * y - 2 * correlation * x * y, 0))

    difference = one.value - other.value
    return difference - reach(one.down, other.up), difference + reach(one.up, other.down)


def four_fifths(rates: Rates, setup: Setup, reference: str | None) -> list[FourFifths]:
    """The rule for each partition. Rounded rates decide it only where rounding cannot matter."""
    if SELECTION not in rates.figures:
        return []
    if any(_is_too_close_to_call(*pair) for pair in _selections(rates, reference)):
        rates = exact_rates(setup, SELECTION)
    found = []
    for base, groups in _selections(rates, reference):
        if base.cells[SELECTION].value:
            ratios = {x.name: _ratio(SELECTION, x, base) for x in groups}
            found.append(FourFifths(base, {x: ratios[x] for x in ratios if _is_below(ratios[x])}))
    return found


def _selections(rates: Rates, reference: str | None) -> Iterator[tuple[Group, list[Group]]]:
    """For each partition, the group that the rule goes by, and all that have a rate."""
    for partition in rates.partitions:
        if len(groups := _from_the_lowest(SELECTION, having(SELECTION, partition))) > 1:
            yield next((x for x in groups if x.name == reference), groups[-1]), groups


def _ratio(figure: str, group: Group, base: Group) -> Value:
    rate, top = group.cells[figure].value, base.cells[figure].value
    if not top:
        return Undefined("the reference's rate is 0")
    is_rounded = isinstance(rate, float) or isinstance(top, float)
    return as_float(rate) / as_float(top) if is_rounded else reals.divide(rate, top)


def _is_below(ratio: Value) -> bool:
    return reals.compare(Fraction(ratio) if isinstance(ratio, float) else ratio, _FOUR_FIFTHS) < 0


def _is_too_close_to_call(base: Group, groups: list[Group]) -> bool:
    top, rates = as_float(base.cells[SELECTION].value), [x.cells[SELECTION].value for x in groups]
    is_near = any(abs(as_float(x) - _FOUR_FIFTHS * top) <= 2 * rounding_error(top) for x in rates)
    return is_near and any(isinstance(rate, float) for rate in rates)
