"""A solver that stays open answers as a new one would."""

import subprocess
import sys
from random import Random

import pytest

from arverify.formulas import formula as f
from arverify.kernel.smtlib import Query
from arverify.kernel.solver import LINEAR
from arverify.solving import queries
from arverify.solving.budget import Budget
from arverify.solving.session import Session
from arverify.solving.workers.worker import TimedOut

STEPS = 10**6


def test_a_query_leaves_nothing_asserted():
    random, session, formulas, seen = Random(0), Session(), [], set()
    numbers = [f.app(f.Symbol(name, f.REAL)) for name in "xyz"]
    for _ in range(300):
        del formulas[random.randint(0, len(formulas) + 2) :]
        for _ in range(random.randint(0, 3)):
            formulas.insert(random.randint(0, len(formulas)), f.lt(*random.sample(numbers, 2)))
        status, _, holds = session.linear.check(formulas, STEPS, with_model=True)
        assert status == Session().linear.check(formulas, STEPS)[0]
        assert status == "unsat" or all(map(holds, formulas))
        seen.add(status)
    assert seen == {"sat", "unsat"}


X, Y = (f.app(f.Symbol(name, f.REAL)) for name in "xy")


def interrupted(budget):
    """A model from before the solver was interrupted between two of its calls."""
    _, holds = queries.model_of([f.lt(X, Y)], {}, budget)
    budget.meter.session.context.interrupt()
    return holds


def test_a_query_after_an_interruption_is_only_unanswered():
    budget = Budget.untimed(9)
    holds = interrupted(budget)
    assert queries.model_of([f.lt(Y, X)], {}, budget) == ("unknown", None)
    assert holds(f.lt(X, f.add(Y, f.ONE)))
    assert queries.solve(Query((f.lt(X, Y), f.lt(Y, X))), budget, 1).status == "unsat"


@pytest.mark.parametrize("engine", [queries.QUICK_LINEAR, queries.QUICK_NLSAT, LINEAR])
def test_an_interruption_at_the_deadline_is_a_timeout(engine):
    budget = Budget.untimed(9)
    interrupted(budget)
    budget.meter.deadline = 0
    with pytest.raises(TimedOut):
        queries.ask(Query((f.lt(Y, X),)), engine, 1, budget)


def test_the_global_parameters_of_z3_are_left_to_the_caller():
    script = """import z3
z3.set_param = z3.set_option = z3.Z3_global_param_set = None
import arverify, arverify.proving.verdicts.decide
print(arverify.prove("strict_equity => equity", timeout=100).verdict)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "proved\n"
