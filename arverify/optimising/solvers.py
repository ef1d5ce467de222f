"""One problem with no quantifier, given to the solver that suits it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.optimising import even_splits
from arverify.optimising.findings import has_cp_sat
from arverify.optimising.problems import Best
from arverify.proving.reasoning.grounding import Grounder
from arverify.proving.solving.assignments import Cells, Unknowns
from arverify.proving.solving.budget import Budget, Meter
from arverify.proving.solving.facts import assume
from arverify.proving.solving.leaves import query_for
from arverify.proving.solving.queries import solve
from arverify.workers.worker import TimedOut

RESERVE = 1.0
"""Seconds that are kept back, to confirm and report what has been found."""


def any_solution(
    unknowns: Unknowns, cells: Cells, formulas: Sequence[Formula], meter: Meter
) -> Best:
    with suppress(Declined):
        if len(unknowns) == sum(map(len, cells)):
            return even_splits.solve(cells, formulas)
    with suppress(Declined):
        return linear(unknowns, formulas, None, meter)
    return _by_z3(unknowns, formulas, meter)


def linear(
    unknowns: Unknowns,
    formulas: Sequence[Formula],
    objective: Formula | None,
    meter: Meter,
    heard: Callable[[Best], None] | None = None,
    follows_lp: bool = False,
    work: float = math.inf,
) -> Best:
    """`heard` is given each better assignment or bound on the way."""
    if not has_cp_sat():
        raise Declined("OR-Tools is not installed")
    from arverify.optimising.cp_sat import Model

    model = Model(unknowns, formulas, objective)
    seconds = meter.seconds_left - min(RESERVE, meter.seconds_left / 4)
    return model.solve(seconds, work, heard, follows_lp)


def _by_z3(unknowns: Unknowns, formulas: Sequence[Formula], meter: Meter) -> Best:
    bounds = [f.le(x, f.number(most)) for x, most in unknowns.items() if x.sort != f.BOOL]
    query = query_for(f.FALSE, Grounder().ground(map(assume, [*formulas, *bounds])))
    budget = Budget(replace(meter, deadline=meter.deadline - RESERVE / 2))
    with suppress(TimedOut):
        for work in (0.5, 4, 32, 256):
            answer = solve(query, budget, work, with_model=True, afresh=True)
            if answer.status == "sat":
                return Best({x: int(answer.value(x)) for x in unknowns}, True)
            if answer.status == "unsat":
                return Best(None, True)
    return Best(None, False)
