"""Each back end handles every operator, or declines it. A new operator needs a sample here."""

from contextlib import suppress

import numpy as np
import pytest
import z3

from arverify import InputError, Scenario
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.evaluation.engines.columnar.engine import Columnar
from arverify.evaluation.engines.columnar.estimating import Estimating
from arverify.evaluation.engines.groupings import ROW
from arverify.evaluation.engines.indexed import Indexed
from arverify.evaluation.engines.unrolling import unrolled
from arverify.evaluation.engines.weights.weighing import Weighing
from arverify.evaluation.intervals.floats import WEIGHT, Floats, greatest
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.algebra import Algebra, ShallowAlgebra
from arverify.formulas.formula import AGENT, Declined
from arverify.formulas.normal_form.normaliser import Normaliser, members, symbol_of
from arverify.kernel.settings import Setting
from arverify.kernel.smtlib import Query
from arverify.kernel.solver import CORE
from arverify.kernel.steps import script_for
from arverify.kernel.table import read_table
from arverify.language.library import library
from arverify.language.python_terms import parse_expression
from arverify.notation.phrases import read
from arverify.notation.plain_text import formula_text
from arverify.optimising import cp_sat, enumeration
from arverify.proving.counterexamples.floats import Tables
from arverify.proving.counterexamples.landscape import Landscape
from arverify.proving.counterexamples.search_space import blank
from arverify.rendering.formulas.sympy_export import to_expression
from arverify.rendering.formulas.typesetting import typeset
from arverify.solving.budget import Budget
from arverify.solving.facts import assume
from arverify.solving.recording import recorded
from arverify.solving.session import Session
from arverify.terms.claims import Claim
from arverify.terms.nodes import attributes_of

NEEDS = [4, 1, 9]
SCENARIO = Scenario.from_dict(
    {"agents": {f"a{i}": {"need": x} for i, x in enumerate(NEEDS)}, "resources": {"r": {}}}
)
(NEED,) = attributes_of(parse_expression("sum(all_agent, need)", library()))
A, N = f.var(AGENT, "a"), f.number
OWN = f.app(symbol_of(NEED), A)
AGENTS = list(members(AGENT, 3))
CELLS = [f.app(symbol_of(NEED), agent) for agent in AGENTS]


def about(x):
    """For each operator without a variable, a statement that has it and is true if x is 4."""
    is_large, is_small = f.lt(N(3), x), f.lt(x, N(5))
    return {
        ops.CONST: is_large,
        ops.APP: is_large,
        ops.LT: is_large,
        ops.NOT: f.le(x, N(4)),
        ops.AND: f.and_(is_large, is_small),
        ops.OR: f.or_(f.eq(x, N(4)), f.eq(x, N(7))),
        ops.EQ: f.eq(x, N(4)),
        ops.ITE: f.eq(f.ite(is_small, x, N(0)), N(4)),
        ops.ADD: f.eq(f.add(x, N(1)), N(5)),
        ops.MUL: f.eq(f.mul(x, N(2)), N(8)),
        ops.POW: f.eq(f.power(x, 2), N(16)),
        ops.REGION: f.region(f.and_(is_large, is_small)),
        ops.INV: f.lt(f.mul(N(3), f.inv(x)), N(1)),
        ops.LN: f.lt(N(1), f.function(ops.LN, x)),
        ops.EXP: f.lt(N(54), f.function(ops.EXP, x)),
        ops.SQRT: f.lt(N(7), f.mul(N(4), f.function(ops.SQRT, x))),
        ops.FLOOR: f.eq(f.function(ops.FLOOR, f.div(x, N(3))), N(1)),
    }


BINDERS = {
    ops.FORALL: f.forall(A, f.lt(OWN, N(10))),
    ops.SUM: f.eq(f.sum_(A, OWN), N(14)),
    ops.MAX: f.eq(f.greatest(A, f.lt(OWN, N(5)), OWN), N(4)),
    ops.BEST: f.eq(f.app(symbol_of(NEED), f.best(A, f.TRUE, OWN)), N(9)),
    ops.POSITION: f.eq(f.sum_(A, f.mul(OWN, f.position(A, f.TRUE, OWN))), N(22)),
    ops.INDEX: f.eq(f.sum_(A, f.mul(OWN, f.index(A))), N(19)),
    ops.FOLD: Normaliser().holds(
        parse_expression("fold(all_agent, 0, (z, a) -> 2 * z + need(a)) == 27", library())
    ),
}
ON_DATA = {op: f.le(N(1), f.sum_(A, f.indicator(x))) for op, x in about(OWN).items()} | BINDERS
GROUND = about(CELLS[0]) | BINDERS


def test_every_operator_has_a_sample():
    # These only stand inside a binder, for its variable once it is opened, or in a linear query.
    # A run stands only in a cell, which is an unknown to every back end.
    parts = {ops.FN, ops.BOUND, ops.VAR, ops.PRODUCT, ops.RUN}
    for samples in (ON_DATA, GROUND):
        assert {*samples, *parts} == set(ops.ALL.values())
        for op, sample in samples.items():
            assert any(part.op is op for part in f.subformulas(sample)), op


def interpreted(formula, engine=OnScenario):
    return engine(SCENARIO, [NEED]).value(formula)


def in_floats(formula):
    floats = Floats({symbol_of(NEED): np.array(NEEDS, float)}, [], interpreted)
    floats.use(np.ones((1, 3)), greatest)
    return floats.value(formula)


def weighed(formula):
    with_weights = Weighing(f.app(WEIGHT, ROW)).of(formula)
    return interpreted(unrolled(with_weights, {AGENT: dict.fromkeys(AGENTS, f.ONE)}, tidy=unit))


def unit(formula):
    return f.substitute(formula, {f.app(WEIGHT, agent): f.ONE for agent in AGENTS})


def written_out(formula):
    return interpreted(unrolled(formula, {AGENT: dict.fromkeys(AGENTS, f.ONE)}))


def stored(formula):
    return interpreted(read_table(recorded(Setting(), assume(formula))["formulas"], {})[-1])


def climbed(formula):
    claim = Claim("c", parse_expression("sum(all_agent, need) > 0", library()))
    landscape = Landscape(claim, Tables(blank(claim, (3, 1)), []))
    landscape.put(NEED, list(NEEDS))
    return landscape.function(landscape._near(formula), ()).function() == 0


def with_needs(formula):
    return [formula, *(f.eq(cell, N(need)) for cell, need in zip(CELLS, NEEDS, strict=True))]


def enumerated(formula):
    found = enumeration.solve(dict.fromkeys(CELLS, 9), [], with_needs(formula), Budget.untimed(9))
    return found.assignment is not None


def by_cp_sat(formula):
    model = cp_sat.Model(dict.fromkeys(CELLS, 9), with_needs(formula), None)
    return model.solve(60, None, False).assignment is not None


NOT_IN_COLUMNS = {ops.BEST, ops.FOLD, ops.REGION}
NOT_GROUND = {*BINDERS, ops.REGION}
IRRATIONAL = {ops.LN, ops.EXP, ops.SQRT}
EVALUATING = {
    "compiler": (interpreted, ON_DATA, set()),
    "indexed": (lambda x: interpreted(x, Indexed), ON_DATA, set()),
    "columnar": (lambda x: interpreted(x, Columnar), ON_DATA, NOT_IN_COLUMNS),
    "estimating": (lambda x: interpreted(x, Estimating), ON_DATA, NOT_IN_COLUMNS),
    # No resample passes the extremes of the rows, so those have no interval.
    "floats": (in_floats, ON_DATA, {ops.FOLD, ops.INDEX, ops.MAX, ops.BEST}),
    "weights": (weighed, ON_DATA, {ops.FOLD, ops.INDEX}),
    "unrolling": (written_out, ON_DATA, set()),
    "algebra": (lambda x: interpreted(Algebra().canonical(x)), ON_DATA, set()),
    "shallow algebra": (lambda x: interpreted(ShallowAlgebra().canonical(x)), ON_DATA, set()),
    "certificates": (stored, ON_DATA, set()),
    "landscape": (climbed, ON_DATA, set()),
    "enumeration": (enumerated, GROUND, NOT_GROUND | IRRATIONAL),
    "cp-sat": (by_cp_sat, GROUND, NOT_GROUND | IRRATIONAL | {ops.FLOOR, ops.INV, ops.POW}),
}


@pytest.mark.parametrize("name", EVALUATING)
def test_a_back_end_gives_the_right_truth_or_declines(name):
    truth_of, samples, declined = EVALUATING[name]
    truths = {}
    for op, sample in samples.items():
        with suppress(Declined):
            truths[op] = bool(truth_of(sample)), bool(truth_of(f.not_(sample)))
    assert [op for op, truth in truths.items() if truth != (True, False)] == []
    assert sorted(samples.keys() - truths.keys()) == sorted(declined)


def as_text(formulas):
    solver = z3.Solver()
    solver.from_string(script_for(Query(tuple(formulas)), CORE))
    return str(solver.check())


@pytest.mark.parametrize("op", GROUND)
def test_z3_decides_what_is_built_in_and_takes_the_rest_as_unknown(op):
    sample = GROUND[op]
    is_known = op is ops.APP or (op.kind is ops.Kind.BUILT_IN and op not in BINDERS)
    for status_of, knows in [
        (as_text, is_known),
        (lambda x: Session().nonlinear.check(x, 10**6)[0], is_known),
        (lambda x: Session().linear.check(x, 10**6)[0], is_known and op is not ops.POW),
    ]:
        assert status_of(with_needs(sample)) == "sat"
        assert status_of(with_needs(f.not_(sample))) == ("unsat" if knows else "sat")


PRINTING = {
    "text": (formula_text, set()),
    "latex": (lambda x: typeset(read(x)).latex, set()),
    "mathml": (lambda x: typeset(read(x)).mathml, set()),
    "sympy": (lambda x: str(to_expression(read(x))), {ops.FOLD}),
}


@pytest.mark.parametrize("name", PRINTING)
def test_a_printer_tells_the_samples_apart_or_declines(name):
    write, declined = PRINTING[name]
    texts = {}
    for op, sample in ON_DATA.items():
        with suppress(InputError):
            texts[op] = write(sample)
    assert ON_DATA.keys() - texts.keys() == declined
    assert texts.pop(ops.REGION) == texts[ops.AND]
    assert len(set(texts.values())) == len({ON_DATA[op] for op in texts})
