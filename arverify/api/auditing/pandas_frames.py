"""An audit's figures by group, as a pandas frame."""

from __future__ import annotations

import math
from typing import Any

from arverify.api.auditing.gaps import Gap
from arverify.api.explaining.rates import Rates
from arverify.base.errors import InputError
from arverify.evaluation.exact.values import Undefined, Value
from arverify.evaluation.intervals.confidence import Interval, as_float


def rows_of(rates: Rates, contrasts: list[Gap]) -> dict[str, dict[str, float]]:
    """For each group, its numbers by their columns' names."""
    rows: dict[str, dict[str, float]] = {}
    for group in (x for groups in rates.partitions for x in groups):
        rows[group.name] = {}
        for figure, cell in group.cells.items():
            rows[group.name] |= _cells(figure, cell.value, cell.interval)
    for x in contrasts:
        rows[x.group.name] |= _cells(f"{x.figure} difference", x.value, x.interval)
        rows[x.group.name] |= _cells(f"{x.figure} ratio", x.ratio, None)
    return rows


def _cells(figure: str, value: Value, interval: Interval | None) -> dict[str, float]:
    name = figure.replace(" ", "_")
    ends = zip(("low", "high"), (interval and interval.bounds) or (), strict=False)
    number = math.nan if isinstance(value, Undefined) else as_float(value)
    return {name: number, **{f"{name}_{end}": bound for end, bound in ends}}


def frame_of(rows: dict[Any, dict[str, float]], levels: list[str]) -> Any:
    """`levels` names the index, whose keys are tuples if there are several."""
    try:
        import pandas as pd
    except ImportError:
        raise InputError("to_pandas() needs the package pandas") from None
    frame = pd.DataFrame.from_dict(rows, orient="index")
    return frame.rename_axis(levels) if rows else frame
