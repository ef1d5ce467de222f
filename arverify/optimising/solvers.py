"""One problem with no quantifier, given to the solver that suits it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from arverify.base.extras import has_or_tools
from arverify.formulas import formula as f
from arverify.formulas.formula import Declined, Formula
from arverify.kernel.smtlib import Query
from arverify.optimising import enumeration, even_splits
from arverify.optimising.problems import Best
from arverify.solving.assignments import Cells, Unknowns
from arverify.solving.budget import Budget, Exhausted, Meter
from arverify.solving.facts import assume
from arverify.solving.grounding import Grounder
from arverify.solving.leaves import query_for
from arverify.solving.queries import solve
from arverify.solving.workers.worker import TimedOut

RESERVE = 1.0
"""Seconds that are kept back, to confirm and report what has been found."""
_WORK_TO_CONFIRM, _WORK_TO_CONFIRM_IN_ALL = 0.5, 2.0
"""For one answer, and for all of a search, so that it takes at most some seconds longer."""
_MOST_UNKNOWNS_TO_CONFIRM = 64
"""With more, Z3 seldom has an answer for that work."""


def any_solution(
    unknowns: Unknowns, cells: Cells, formulas: Sequence[Formula], meter: Meter
) -> Best:
    with suppress(Declined):
        if len(unknowns) == sum(map(len, cells)):
            return even_splits.solve(cells, formulas)
    with suppress(Declined):
        return linear(unknowns, formulas, None, meter, follows_lp=not cells)
    budget = Budget(replace(meter, deadline=meter.deadline - RESERVE / 2))
    with suppress(Declined):
        return enumeration.solve(unknowns, cells, formulas, budget.within(_WORK_TO_CONFIRM / 5))
    return _by_z3(unknowns, formulas, budget, (0.5, 4, 32, 256))


def second_opinion(
    unknowns: Unknowns, cells: Cells, formulas: Sequence[Formula], meter: Meter
) -> Best:
    """A solution that a solver has overlooked, or that there is none, if that is cheap to tell."""
    budget = Budget(meter, _WORK_TO_CONFIRM_IN_ALL).within(_WORK_TO_CONFIRM)
    if budget.left > 0 and meter.seconds_left > RESERVE:
        with suppress(Declined):
            return enumeration.solve(unknowns, cells, formulas, budget)
        with suppress(Declined, Exhausted):
            is_linear = Query(tuple(formulas)).is_linear
            if is_linear and len(unknowns) <= _MOST_UNKNOWNS_TO_CONFIRM and has_or_tools():
                return _by_z3(unknowns, formulas, budget, [_WORK_TO_CONFIRM])
    return Best(None, False)


def linear(
    unknowns: Unknowns,
    formulas: Sequence[Formula],
    objective: Formula | None,
    meter: Meter,
    heard: Callable[[Best], None] | None = None,
    follows_lp: bool = False,
) -> Best:
    """`heard` is given each better assignment or bound on the way."""
    if not has_or_tools():
        raise Declined("OR-Tools is not installed")
    from arverify.optimising.cp_sat import Model

    model = Model(unknowns, formulas, objective)
    seconds = meter.seconds_left - min(RESERVE, meter.seconds_left / 4)
    return model.solve(seconds, heard, follows_lp)


def _by_z3(
    unknowns: Unknowns, formulas: Sequence[Formula], budget: Budget, tries: Sequence[float]
) -> Best:
    bounds = [f.le(x, f.number(most)) for x, most in unknowns.items() if x.sort != f.BOOL]
    query = query_for(f.FALSE, Grounder().ground(map(assume, [*formulas, *bounds])))
    with suppress(TimedOut):
        for work in tries:
            answer = solve(query, budget, work, with_model=True, afresh=True)
            if answer.status == "sat":
                return Best({x: int(answer.value(x)) for x in unknowns}, True)
            if answer.status == "unsat":
                return Best(None, True)
    return Best(None, False)
