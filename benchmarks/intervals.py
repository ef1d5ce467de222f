"""How often a 95% interval covers the true value, on samples from known populations.

Run `python benchmarks/intervals.py [SAMPLES] [PATTERN]`. The pattern chooses cases by their names.
"""

import math
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from arverify import InputError, audit, evaluate

Random = np.random.Generator
RATE, GAP = "selection_rate(all_agent)", "demographic_parity_difference"
MEDIAN = "(all_agent | accumulates | median)"
NORMAL = NormalDist()


def decisions(rates: list[float], sizes: list[int], random: Random) -> dict:
    groups = np.repeat(np.arange(len(rates)), sizes)
    return {"group": groups, "selected": random.random(len(groups)) < np.array(rates)[groups]}


def weighted(random: Random) -> dict:
    """Agents with a rate of 0.5 are as common as those with 0.1, but a quarter as often asked."""
    is_rare = random.random(400) < 0.2
    selected = random.random(400) < np.where(is_rare, 0.5, 0.1)
    return {"selected": selected, "weight": np.where(is_rare, 4, 1)}


def lognormal(sigma: float, rows: int, random: Random) -> dict:
    amounts = (1000 * random.lognormal(0, sigma, rows)).round() + 1
    return {"received": amounts, "group": random.integers(0, 4, rows)}


def pareto(alpha: float, rows: int, random: Random) -> dict:
    return {"received": (1000 * (1 + random.pareto(alpha, rows))).round()}


def mostly_nothing(rows: int, random: Random) -> dict:
    """Seven in ten have nothing, and the others an exponential amount."""
    return {"received": (random.exponential(1000, rows) * (random.random(rows) < 0.3)).round()}


def villages(strata: int, each: int, random: Random) -> dict:
    """Twenty people in each. Villages differ in rate around 0.3, and in income."""
    village = np.repeat(np.arange(strata * each), 20)
    rates, levels = random.beta(3, 7, strata * each), random.normal(0, 0.4, strata * each)
    shifts = np.linspace(-0.1, 0.1, strata)[village // each] * (strata > 1)
    second = random.random(len(village)) < 0.5
    return {
        "selected": random.random(len(village)) < rates[village] / 2 + 0.15 + shifts + 0.2 * second,
        "received": (1000 * np.exp(levels[village] + random.normal(0, 0.3, len(village)))).round(),
        "group": second,
        "cluster": village,
        "strata": village // each,
    }


def schools(alpha: float, beta: float, random: Random, sizes: list[int] | None = None) -> dict:
    """Each has a rate of its own. Unless sizes are given, there are 25 of very unequal size."""
    sizes = sizes or np.ceil(random.lognormal(2.5, 1, 25)).astype(int).tolist()
    school = np.repeat(np.arange(len(sizes)), sizes)
    selected = random.random(len(school)) < random.beta(alpha, beta, len(sizes))[school]
    return {"selected": selected, "cluster": school}


def gini(sigma: float) -> float:
    return 2 * NORMAL.cdf(sigma / math.sqrt(2)) - 1


def mean(sigma: float) -> float:
    return 1000 * math.exp(sigma**2 / 2)


class Case(NamedTuple):
    term: str
    truth: float
    draw: Callable[[Random], dict]
    options: dict | None = None


CASES = {
    "A rate of 0.3, 400 rows": Case(RATE, 0.3, partial(decisions, [0.3], [400])),
    "A rate of 0.02, 80 rows": Case(RATE, 0.02, partial(decisions, [0.02], [80])),
    "A weighted rate, 400 rows": Case(RATE, 0.3, weighted),
    "A gap of 0.2, two groups of 200": Case(GAP, 0.2, partial(decisions, [0.3, 0.5], [200] * 2)),
    "A gap of 0.03 near 0, groups of 40 and 300": Case(
        GAP, 0.03, partial(decisions, [0.04, 0.01], [40, 300])
    ),
    "No gap, two groups of 200": Case(GAP, 0, partial(decisions, [0.4] * 2, [200] * 2)),
    "No gap, ten groups of 30": Case(GAP, 0, partial(decisions, [0.4] * 10, [30] * 10)),
    "No gap at 0.03, five groups of 40": Case(GAP, 0, partial(decisions, [0.03] * 5, [40] * 5)),
    "The total of a quarter of 200 rows": Case(
        "total", 50 * mean(0.3), partial(lognormal, 0.3, 200), {"where": "group == 0"}
    ),
    "The mean of 12 lognormal amounts": Case("mean", mean(0.8), partial(lognormal, 0.8, 12)),
    "The median of 300": Case(MEDIAN, 1000, partial(lognormal, 0.8, 300)),
    "The Gini index of 300": Case("gini", gini(0.8), partial(lognormal, 0.8, 300)),
    "The Theil index of 60": Case("theil", 0.5, partial(lognormal, 1, 60)),
    "The top tenth's share of 100, Pareto 2.5": Case(
        "top_share(0.1)", 0.1**0.6, partial(pareto, 2.5, 100)
    ),
    "The poor below an overall line, 100 rows": Case(
        "headcount(line)",
        NORMAL.cdf(math.log(0.75) / 0.6 + 0.3),
        partial(lognormal, 0.6, 100),
        {"overall": {"line": "0.75 * mean"}},
    ),
    "A rate, 40 clusters of 20": Case(RATE, 0.4, partial(villages, 1, 40)),
    "A gap of 0.2, 20 strata of 2 clusters": Case(GAP, 0.2, partial(villages, 20, 2)),
    "A Gini index, 40 clusters": Case("gini", gini(0.5), partial(villages, 1, 40)),
    "The mean of a region with 4 of 40 clusters": Case(
        "mean", mean(0.5), partial(villages, 1, 40), {"where": "cluster < 4"}
    ),
    "A rate of 0.4, 25 unequal clusters": Case(RATE, 0.4, partial(schools, 2, 3)),
    "A rate of 0.03, 25 unequal clusters": Case(RATE, 0.03, partial(schools, 0.3, 9.7)),
    # No constant of the method was chosen with a look at the cases from here on.
    "Unseen: the mean of 50 amounts, most of them 0": Case(
        "mean", 300, partial(mostly_nothing, 50)
    ),
    "Unseen: Atkinson's index of 80": Case(
        "atkinson(1)", 1 - math.exp(-0.72), partial(lognormal, 1.2, 80)
    ),
    "Unseen: the Theil index between four equal groups": Case(
        "theil_between", 0, partial(lognormal, 0.6, 120)
    ),
    "Unseen: the ninth decile of 80": Case(
        "all_agent | accumulates | quantile(0.9)", 1000 * 10**0.25, partial(pareto, 4, 80)
    ),
    "Unseen: the mean of those above the median": Case(
        "mean",
        2 * mean(0.4) * NORMAL.cdf(0.4),
        partial(lognormal, 0.4, 100),
        {"where": f"received > {MEDIAN}"},
    ),
    "Unseen: a ratio of rates, groups of 15 and 60": Case(
        "demographic_parity_ratio", 0.4, partial(decisions, [0.1, 0.25], [15, 60])
    ),
    "Unseen: a rate of 0.9, 12 clusters of 40": Case(
        RATE, 0.9, partial(schools, 4.5, 0.5, sizes=[40] * 12)
    ),
    "Unseen: a rate of 0.01, 80 clusters of 15": Case(
        RATE, 0.01, partial(schools, 0.05, 4.95, sizes=[15] * 80)
    ),
    "Unseen: the total of half the rows, 30 clusters": Case(
        "total", 300 * mean(0.5), partial(villages, 1, 30), {"where": "group"}
    ),
    "Unseen: a rate in one stratum of 3 clusters": Case(
        RATE, 0.3, partial(villages, 5, 3), {"where": "strata == 0"}
    ),
}


def resampled(case: Case, table: dict, **options: object) -> tuple[float, float] | None:
    return evaluate(case.term, table, confidence=0.95, **options).interval


def audited(case: Case, table: dict, **options: object) -> tuple[float, float] | None:
    if case.term == GAP:
        return audit(table, **options).to_dict()["gaps"][0]["interval"]
    everyone = table | {"group": np.zeros(len(table["selected"]), int)}
    return audit(everyone, **options).to_dict()["groups"][0]["selection_rate"]["interval"]


def coverage(case: Case, interval_of: Callable, samples: int) -> str:
    """Among the intervals that are shown."""
    shown = []
    for seed in range(samples):
        table = case.draw(np.random.default_rng([seed, 1]))
        design = {x: x for x in ("weight", "cluster", "strata") if x in table}
        with suppress(InputError):
            if interval := interval_of(case, table, seed=seed, **design, **case.options or {}):
                shown.append(interval[0] <= case.truth <= interval[1])
    if len(shown) == samples:
        return f"{np.mean(shown):.0%}"
    return f"{sum(shown)} of the {len(shown)} shown"


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 100
    print("| Population and sample | Bootstrap | An audit |\n|---|---|---|")
    for name, case in CASES.items():
        if re.search("".join(sys.argv[2:]), name):
            in_audit = coverage(case, audited, samples) if case.term in (RATE, GAP) else ""
            print(f"| {name} | {coverage(case, resampled, samples)} | {in_audit} |", flush=True)
