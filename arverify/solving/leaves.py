"""The steps that Z3 takes. Each is cut down to the facts that it needs before it is proposed."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import z3

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula, Symbol
from arverify.kernel import solver
from arverify.kernel.smtlib import Query
from arverify.kernel.solver import CORE, ELIMINATING, LINEAR, NLSAT
from arverify.kernel.steps import script_for
from arverify.solving import budgets
from arverify.solving.budget import Budget
from arverify.solving.facts import Fact
from arverify.solving.queries import QUICK_LINEAR, QUICK_NLSAT, STEPS_PER_UNIT, Reply, ask, metered
from arverify.solving.session import Session


def query_for(statement: Formula, facts: Sequence[Fact]) -> Query:
    return Query((f.not_(statement), *(fact.formula for fact in facts)))


def leaf(statement: Formula, facts: Sequence[Fact], answer: Reply) -> Fact:
    """The step for an `unsat` answer to just this query."""
    work = answer.steps + int(budgets.LEAST_FOR_A_STEP * STEPS_PER_UNIT[answer.engine])
    arguments = {"statement": statement, "facts": facts, "engine": answer.engine, "work": work}
    return Fact(statement, "arithmetic", arguments)


def follows(
    statement: Formula,
    facts: Sequence[Fact],
    budget: Budget,
    answer: Reply | None = None,
    trims: bool = True,
) -> Fact:
    """That the facts imply the statement: as Z3 has answered, or as it surely will.

    If it `trims`, the step keeps only the facts that it needs.
    """

    def derive() -> Fact:
        return _trimmed(statement, facts, budget.unlimited(), answer, trims)

    same = (fact for fact in facts if fact.formula is statement)
    return next(same, Fact(statement, derive=derive))


def unsat_core(
    formulas: Sequence[Formula],
    budget: Budget,
    answer: Reply | None = None,
    denied: Formula = f.FALSE,
    is_in_order: bool = False,
) -> list[Formula]:
    """A few of the formulas that contradict each other, as all do with `denied` taken as false.

    They do so in linear arithmetic, unless there is an `answer` of another engine. If the list
    `is_in_order`, its first formulas are preferred to its last.
    """
    facts, engine = [Fact(x) for x in dict.fromkeys(formulas)], answer.engine if answer else LINEAR
    work = budgets.LEAST_FOR_A_STEP if answer else budgets.SURE_STEP
    if is_in_order:
        facts = _without_spares(denied, facts, engine, budget)
    core = _core(denied, facts, engine, work, budget)
    kept = facts if core is None else core
    if engine != LINEAR and not is_in_order:
        kept = _without_spares(denied, kept, engine, budget)
    return [fact.formula for fact in kept]


def _trimmed(
    statement: Formula, facts: Sequence[Fact], budget: Budget, answer: Reply | None, trims: bool
) -> Fact:
    engine = answer.engine if answer else NLSAT
    work = budgets.LEAST_FOR_A_STEP + (
        2 * answer.steps / STEPS_PER_UNIT[engine] if answer else budgets.SURE_STEP
    )
    for tried in dict.fromkeys((LINEAR, engine)):
        core = _core(statement, facts, tried, work, budget) if trims else None
        if core is not None:
            core = core if tried == LINEAR else _without_spares(statement, core, tried, budget)
            found = ask(query_for(statement, core), tried, 2 * work, budget, afresh=True)
            if found.status == "unsat":
                return leaf(statement, core, found)
    for tried in dict.fromkeys((engine, NLSAT, CORE, ELIMINATING)):
        found = ask(
            query_for(statement, facts), tried, budgets.SURE_STEP + 2 * work, budget, afresh=True
        )
        if found.status == "unsat":
            return leaf(statement, facts, found)
    raise Declined("Z3 does not repeat one of its answers")


def _core(
    statement: Formula, facts: Sequence[Fact], engine: str, work: float, budget: Budget
) -> list[Fact] | None:
    """The facts that Z3 needs for the statement, or None if it does not find that they suffice."""
    if not facts:
        return []
    if engine == LINEAR:
        needed = _linear_core(query_for(statement, facts), work, budget)
    else:
        needed = _nonlinear_core(statement, facts, engine, work, budget)
    return None if needed is None else [facts[position] for position in needed]


def _linear_core(query: Query, work: float, budget: Budget) -> list[int] | None:
    def question(steps: int, session: Session) -> tuple[str, Any, Any]:
        return session.linear.check(query.formulas[:1], steps, query.formulas[1:])

    needed: list[int] | None = metered(query, LINEAR, work, budget, question)[2]
    return needed


def _nonlinear_core(
    statement: Formula, facts: Sequence[Fact], engine: str, work: float, budget: Budget
) -> list[int] | None:
    switches = [f.app(Symbol(f"switch{i}", f.BOOL, "internal")) for i in range(len(facts))]
    switched = (
        f.make(ops.OR, f.BOOL, (f.not_(x), y.formula)) for x, y in zip(switches, facts, strict=True)
    )
    query = Query((f.or_(*switches), f.not_(statement), *switched))
    names, script = [query.atoms[switch] for switch in switches], script_for(query, engine)

    def question(steps: int, session: Session) -> tuple[str, Any, Any]:
        asked = solver.loaded(script, engine, steps, session.context)
        asked.set(unsat_core=True)
        with suppress(z3.Z3Exception):
            if asked.check([z3.Bool(name, session.context) for name in names]) == z3.unsat:
                return "unsat", asked, {x.decl().name() for x in asked.unsat_core()}
        return "unknown", asked, None

    needed = metered(script, engine, work, budget, question)[2]
    return None if needed is None else [i for i, name in enumerate(names) if name in needed]


def _without_spares(
    statement: Formula, core: list[Fact], engine: str, budget: Budget
) -> list[Fact]:
    """Z3's nonlinear cores are far from least, and each spare fact has a derivation of its own."""
    run, budget = max(len(core) // 4, 1), budget.within(budgets.TRIMMING)
    engine = {NLSAT: QUICK_NLSAT, LINEAR: QUICK_LINEAR}.get(engine, engine)
    while run:
        for start in reversed(range(0, len(core), run)):
            fewer = core[:start] + core[start + run :]
            if budget.left <= 0:
                return core
            if (
                ask(
                    query_for(statement, fewer), engine, budgets.LEAST_FOR_A_STEP / 2, budget
                ).status
                == "unsat"
            ):
                core = fewer
        run //= 2
    return core
