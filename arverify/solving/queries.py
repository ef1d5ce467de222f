"""Asking Z3, and charging the work to a budget."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import z3

from arverify.formulas import formula as f
from arverify.formulas.formula import Formula
from arverify.kernel import solver
from arverify.kernel.smtlib import Query
from arverify.kernel.solver import CORE, ELIMINATING, IN_REALS, LINEAR, NLSAT, REORDERED
from arverify.kernel.steps import script_for
from arverify.solving import budgets
from arverify.solving.assignments import as_constants
from arverify.solving.budget import Budget
from arverify.solving.models import nearby, values_in
from arverify.solving.session import Session, Truths
from arverify.solving.workers import worker

_DROPPED_SINGLY = 3
"""Soft assumptions; each takes a query. After that, all that conflict are dropped together."""
QUICK_LINEAR, QUICK_NLSAT, SAT = "quick linear", "quick nlsat", "sat"
"""Engines that only the search uses."""
_THOROUGH = {QUICK_LINEAR: LINEAR, QUICK_NLSAT: NLSAT}
"""For each solver that stays open, the kernel's engine, which does more before it solves."""
STEPS_PER_UNIT = {
    LINEAR: 4e6,
    QUICK_LINEAR: 4e6,
    NLSAT: 4.5e6,
    QUICK_NLSAT: 4.5e6,
    REORDERED: 4.5e6,
    SAT: 4e6,
    CORE: 2e6,
    ELIMINATING: 2e6,
}
"""How many of the steps that Z3 counts each engine takes in a unit of work."""


@dataclass(frozen=True)
class Reply:
    status: str
    query: Query
    engine: str = CORE
    steps: int = 0
    """The steps that Z3 needed."""
    model: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def value(self, atom: Formula) -> Any:
        if atom.is_const:
            return self.query.labels.index(atom.data) if atom.sort == f.LABEL else atom.data
        return self.model.get(self.query.atoms.get(atom, ""), False if atom.sort == f.BOOL else 0)

    def estimate(self, term: Formula) -> Formula:
        """The term with rational values for its numbers and bools."""
        atoms = (x for x in Query((term,)).atoms if x.sort in (f.BOOL, f.REAL))
        return f.substitute(term, as_constants({x: nearby(self.value(x)) for x in atoms}))


def _turns(query: Query, work: float, is_side: bool) -> Iterator[tuple[str, float]]:
    """The engines to try on a nonlinear query, each with its work. The first mostly answers."""
    yield QUICK_NLSAT, work / 4
    yield REORDERED, work / 2
    if not is_side and query.is_whole:
        yield ELIMINATING, 2 * work
    else:
        yield CORE, work / (2 if query.has_integers else 6)
        yield NLSAT, work


def solve(
    query: Query,
    budget: Budget,
    work: float,
    *,
    linear: bool = False,
    is_side: bool = False,
    with_model: bool = False,
    afresh: bool = False,
) -> Reply:
    """Decide a query. Z3's nonlinear engines fail on different ones, so they take turns.

    For a side condition, a model in the reals is taken as an answer: most guesses are wrong.
    An answer that is got `afresh` does not depend on earlier queries, so the checker gets it too.
    """
    work *= budget.patience
    is_linear = linear or query.is_linear
    turns = (
        [(QUICK_LINEAR, work / 2), (LINEAR, 4 * work)]
        if is_linear
        else _turns(query, work, is_side)
    )
    relaxed_is_sat = False
    for engine, allowed in turns:
        if engine in IN_REALS and relaxed_is_sat:
            continue
        budget.check()
        answer = ask(query, engine, min(allowed, budget.left), budget, with_model, afresh)
        if (
            answer.status == "sat"
            and answer.engine in IN_REALS
            and not is_side
            and query.has_integers
        ):
            relaxed_is_sat = True
            whole = (atom for atom in query.atoms if f.is_whole(atom))
            if not with_model or not all(isinstance(answer.value(atom), int) for atom in whole):
                continue
        if answer.status != "unknown":
            return answer
    budget.gave_up = True
    return Reply("unknown", query)


def ask(
    query: Query,
    engine: str,
    work: float,
    budget: Budget,
    with_model: bool = False,
    afresh: bool = False,
) -> Reply:
    """Put a query to one engine, unless the job has asked it that before."""
    key = frozenset(query.formulas), engine
    known: Reply | None = None if with_model or afresh else budget.meter.answers.get(key)
    if known and (known.status != "unknown" or known.steps >= work * STEPS_PER_UNIT[engine]):
        budget.spend(budgets.PER_OPEN_QUERY / 2)
        return replace(known, query=query)
    thorough = _THOROUGH.get(engine, engine)
    if engine in _THOROUGH and not (with_model or afresh):

        def in_session(steps: int, session: Session) -> tuple[str, Any, Any]:
            asked = session.linear if engine == QUICK_LINEAR else session.nonlinear
            return asked.check(query.formulas, steps)

        status, steps, model = metered(query, engine, work, budget, in_session)
    else:
        engine = thorough
        script = script_for(query, engine)

        def as_text(steps: int, session: Session) -> tuple[str, Any, Any]:
            status, asked = solver.ask(script, engine, steps, session.context)
            return status, asked, values_in(asked.model()) if with_model and status == "sat" else {}

        own = Session() if afresh and engine != LINEAR else None
        status, steps, model = metered(script, engine, work, budget, as_text, own)
    budget.meter.answers[key] = Reply(status, Query(()), thorough, steps)
    return Reply(status, query, thorough, steps, model or {})


def model_of(
    formulas: Sequence[Formula], soft: dict[Formula, bool], budget: Budget
) -> tuple[str, Truths | None]:
    """Whether the formulas can be true in linear arithmetic; and if so, what is true with them.

    So is each soft assumption that is marked True. One that stands in the way is marked False.
    """
    query, work = Query(tuple(formulas)), budgets.LONG_LINEAR_QUERY * budget.patience
    tries = 0
    while True:
        budget.check()
        assumed = [formula for formula, is_open in soft.items() if is_open]

        def question(steps: int, session: Session) -> tuple[str, Any, Any]:
            return session.linear.check(formulas, steps, assumed, with_model=True)  # noqa: B023

        status, _, finding = metered(query, QUICK_LINEAR, work, budget, question)
        if status != "unsat" or not finding:
            return status, finding or None
        tries += 1
        is_hasty = tries > _DROPPED_SINGLY
        soft.update(dict.fromkeys((assumed[i] for i in finding[0 if is_hasty else -1 :]), False))


def metered(
    asked: Query | str,
    engine: str,
    work: float,
    budget: Budget,
    question: Callable[[int, Session], tuple[str, Any, Any]],
    own: Session | None = None,
) -> tuple[str, int, Any]:
    """Put a question about a query, or about a script, to Z3, and charge it to the budget.

    The question is given the steps that it may take, and gives a status, its solver and a finding.
    This gives the status, the steps taken and the finding.
    """
    meter, rate = budget.meter, STEPS_PER_UNIT[engine]
    if meter.session is None:
        meter.session = Session()
        worker.after_the_job(meter.close)
    session, allowed = own or meter.session, int(min(work * rate, solver.MOST_WORK)) + 1
    if isinstance(asked, str):
        name, overhead = asked, budgets.PER_TEXT_QUERY + budgets.PER_CHARACTER * len(asked)
    else:
        name = str(sum(formula.key for formula in asked.formulas))
        overhead = budgets.PER_OPEN_QUERY + budgets.PER_OPEN_FORMULA * len(asked.formulas)
        overhead *= budgets.SLOWER_IF_NONLINEAR if engine == QUICK_NLSAT else 1
    reply = None
    with suppress(z3.Z3Exception):  # Once it is interrupted, any call may raise, even a `push`.
        reply = worker.watched(
            engine + name,
            lambda: question(allowed, session),
            session.context.interrupt,
            processor_seconds=0.3 + 4 * work,
            deadline=meter.deadline,
        )
    if reply is None:
        # What Z3 was doing must leave no trace, but earlier models still live in its context.
        session.resume()
        status, steps, finding, meter.session = "unknown", allowed, None, None
    else:
        status, counted, finding = reply[0], _steps_counted(reply[1]), reply[2]
        steps, session.counted = max(counted - session.counted, 0), max(counted, session.counted)
    budget.spend(overhead + steps / rate)
    return status, steps, finding


def _steps_counted(asked: Any) -> int:
    try:
        return int(asked.statistics().get_key_value("rlimit count"))
    except z3.Z3Exception:
        return 0
