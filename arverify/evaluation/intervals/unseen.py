"""Rows that the population may well have, though the sample does not.

A resample holds only what the sample does, so a rate of 0 would be certain, and nobody would be
richer than the richest who was asked. Yet by symmetry, about as much of the population lies beyond
the sample's extreme as one row stands for. For a rate, this is Jeffreys's prior, and at 0 or 1 the
limit of Clopper and Pearson (as in Brown, Cai and DasGupta 2001).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from arverify.formulas import formula as f
from arverify.formulas.formula import Formula

_CAUTION = 5
"""By so many standard errors a tail is taken as heavier than it looks. Set by simulation."""
_FURTHEST = 3.0
"""In logarithms, so twenty times the extreme."""


class Unseen(NamedTuple):
    """A row like that of one kind, but for some traits."""

    kind: int
    changes: dict[Formula, Any]
    peers: Any
    """The kinds that show how much a unit of it weighs."""
    units: float = 0.5
    """How many it stands for, on average."""


def amounts_in(columns: Mapping[Formula, Any]) -> list[Formula]:
    """The traits that are neither labels nor yes or no."""
    return [x for x in columns if x.sort == f.REAL and not np.isin(columns[x], (0, 1)).all()]


def unseen_rows(columns: Mapping[Formula, Any], rows: Any) -> list[Unseen]:
    """There is a column for each trait, and a count of rows for each kind."""
    if amounts := amounts_in(columns):
        return list(_beyond_the_extremes(amounts, columns, rows))
    cells = [tuple(x[kind] for x in columns.values()) for kind in range(len(rows))]
    found = {cell: Unseen(kind, {}, [kind]) for kind, cell in enumerate(cells)}
    for position, trait in enumerate(columns):
        if trait.sort != f.LABEL:
            for kind, cell in enumerate(cells):
                flipped = *cell[:position], not cell[position], *cell[position + 1 :]
                unseen = Unseen(kind, {trait: flipped[position]}, [kind], units=1)
                found.setdefault(flipped, unseen)
    return list(found.values())


def _beyond_the_extremes(
    amounts: list[Formula], columns: Mapping[Formula, Any], rows: Any
) -> Iterator[Unseen]:
    """At both ends of each amount, in each group that the other traits make."""
    keys = [column for x, column in columns.items() if set(amounts).isdisjoint(f.subformulas(x))]
    groups = np.unique([rows * 0, *keys], axis=1, return_inverse=True)[1].ravel()
    for group, amount in product(range(groups.max() + 1), amounts):
        column, members = columns[amount], np.flatnonzero(groups == group)
        members = members[column[members].argsort(kind="stable")]
        size = math.isqrt(int(rows[members].sum())) + 1
        for ordered, end in ((members, column.min()), (members[::-1], column.max())):
            tail = ordered[: rows[ordered].cumsum().searchsorted(size) + 1]
            # Amounts keep their sign, if they all have one.
            origin = column[ordered[-1]] if column.min() < 0 < column.max() else 0
            distances = column[tail] - origin
            if column[members[0]] == column[members[-1]]:
                yield Unseen(tail[0], {amount: end}, tail)
            else:
                yield Unseen(tail[0], {amount: origin + _beyond(distances, rows[tail])}, tail)


def _beyond(tail: Any, rows: Any) -> float:
    """The next of a Pareto tail, which is given from its extreme inwards."""
    if not tail[0]:
        return 0.0
    logarithms, rows = np.log(np.abs(tail[tail != 0])), rows[tail != 0]
    count = max(rows.sum() - 1, 1)
    hill = (logarithms - logarithms[-1]) @ rows / count
    reach = hill * (1 + _CAUTION / math.sqrt(count))
    return float(tail[0] * math.exp(np.clip(reach, -_FURTHEST, _FURTHEST)))
