"""One conformance suite for both evaluators: Polars gives the exact value or encloses it."""

from fractions import Fraction
from random import Random

import pytest
from fast_paths import assert_same
from generators import SCOPE

from arverify import InputError, Scenario, Undefined, evaluate
from arverify.arithmetic import reals
from arverify.evaluation.engines import dispatch
from arverify.evaluation.engines.columnar.enclosures import Enclosure
from arverify.evaluation.engines.columnar.engine import Columnar
from arverify.evaluation.engines.indexed import Indexed
from arverify.evaluation.exact.evaluator import Evaluator
from arverify.formulas.formula import Declined
from arverify.formulas.normal_form.normaliser import Normaliser
from arverify.language.python_terms import parse_expression
from arverify.terms import nodes as n

pl = pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("ignore::arverify.InputWarning")
STAND_INS = "with (received = income, selected = a -> weight(a) > 0.5)"
NUMBERS = {
    "whole": [-3, 0, 0, 1, 2, 7, 10**6],
    "floats": [0.1, 0.2, 0.30000000000000004, 0.3, 0.5, 0.0, -1.5, 2.0],
    "text": ["0.1", "0.25", "3", "-1.5", "0", "0.5"],
    "huge": [10**17, 10**17 + 1, 3, 0],
}
SHAPES = [
    *["jain", "gini_complement", "theil_complement", "equality", "equity", "single_guardian"],
    *["group_fairness", "equalized_odds", "predictive_parity", "false_positive_correlation"],
    *["demographic_parity_difference", "demographic_parity_ratio", "equalized_odds_difference"],
    "all_agent | accumulates | sum(x -> abs(x - mean)) / (2 * total)",
    "all_agent | accumulates | maximum - all_agent | needs | minimum",
    "(inside, outside) | cross | sum((a, b) -> abs(need(a) - need(b)))",
    "(inside, outside) | cross | filter((a, b) -> need(a) < received(b)) | length",
    "(all_agent, all_agent) | cross | sum((a, b) -> max(received(a), received(b)))",
    "groups | sum(g -> (g, g) | cross | sum((a, b) -> abs(need(a) - need(b))))",
    "(all_agent, all_agent) | cross | "
    "filter((a, b) -> group(a) == group(b) and need(a) < need(b)) | length",
    "forall a, b in all_agent: category(a) == category(b) => (selected(a) <=> selected(b))",
    "forall a, b in all_agent: need(a) > need(b) => received(a) >= received(b)",
    "all_agent | filter(a -> need(a) > 0.3) | length",
    "all_agent | sum(a -> floor(need(a) / 3))",
    "groups | sum(g -> g | sum(a -> (need(a) - g | needs | average) ^ 2))",
]


def table(random, kind, rows):
    def column(options):
        return [random.choice(options) for _ in range(rows)]

    return {
        **{name: column(NUMBERS[kind]) for name in ("need", "income", "weight")},
        **{name: column([0, 1, 2]) for name in ("children", "adults")},
        "protected": column([True, False]),
        "actual": column([0, 1]),
        **{name: column("xy") for name in ("group", "category")},
    }


def agrees(text, data, engine):
    """Whether the engine answered. If it did, it must be right."""
    node = parse_expression(f"({text}) {STAND_INS}", SCOPE)
    scenario = Scenario.from_tables(data, parameters={"k": 2})
    if not all(map(scenario.has, n.attributes_of(node))):
        return False
    try:
        expected = Evaluator(scenario).value(node)
        scalar, interpreter = Normaliser().scalar(node), engine(scenario, n.attributes_of(node))
        assert interpreter.value(scalar.defined) is not isinstance(expected, Undefined), text
        if isinstance(expected, Undefined):
            return True
        value = interpreter.value(scalar.value)
    except (Declined, InputError):
        return False
    if isinstance(value, Enclosure):
        assert_same(value, expected, text)
    else:
        assert (
            value is expected if isinstance(value, bool) else reals.compare(value, expected) == 0
        ), text
    return True


@pytest.mark.parametrize("text", SHAPES)
@pytest.mark.parametrize("engine", [Indexed, Columnar])
def test_each_shape_is_answered_and_agrees(text, engine):
    for seed, kind in enumerate([*NUMBERS, "whole", "floats"]):
        data = table(Random(seed), kind, rows=14)
        data = [data, pl.DataFrame(data), pl.LazyFrame(data)][seed % 3]
        assert agrees(text, data, engine) or kind in ("floats", "huge")


@pytest.mark.parametrize("kind", ["floats", "huge"])
@pytest.mark.parametrize("engine", [Indexed, Columnar])
def test_most_shapes_are_answered_where_rounding_may_decline(kind, engine):
    data = table(Random(0), kind, rows=14)
    assert sum(agrees(text, data, engine) for text in SHAPES) > len(SHAPES) / 2


@pytest.fixture
def always_columnar(monkeypatch):
    monkeypatch.setattr(dispatch, "COLUMNAR_FROM", 1)
    monkeypatch.setattr(dispatch, "INDEXED_FROM", 1)


@pytest.mark.usefixtures("always_columnar")
class TestThroughEvaluate:
    def test_a_verdict_at_a_threshold_is_exact(self):
        data = {"income": [0.1, 0.2], "need": [0.3, 0.0]}
        assert evaluate("all_agent | sum(income) == all_agent | sum(need)", data) is True
        assert evaluate("exists a in all_agent: income(a) + 0.2 > 0.4", data) is False

    def test_a_rounded_number_is_a_float_unless_exact_is_asked_for(self):
        data, amounts = {"income": [0.1, 0.7, 0.2]}, {"received": "income"}
        assert evaluate("jain", data, settings=amounts) == pytest.approx(50 / 81)
        assert type(evaluate("jain", data, settings=amounts)) is float
        assert evaluate("jain", data, settings=amounts, exact=True) == Fraction(50, 81)

    def test_a_group_without_positives_is_named(self):
        data = pl.DataFrame({"group": ["p", "p", "q"], "actual": [1, 0, 0], "yes": [1, 0, 1]})
        value = evaluate("equalized_odds_difference", data, settings={"selected": "yes"})
        assert 'g = "q"' in str(value)

    @pytest.mark.parametrize("cells", [[1.0, None], [1.0, float("nan")], [1, None], ["1", ""]])
    def test_a_blank_cell_is_reported(self, cells):
        with pytest.raises(InputError, match="blank in row 2"):
            evaluate("all_agent | sum(income)", pl.DataFrame({"income": cells}))

    def test_sums_past_64_bits_stay_exact(self):
        data = pl.DataFrame({"income": [2**62, 2**62, 2**62 + 1]})
        assert evaluate("all_agent | sum(income)", data) == 3 * 2**62 + 1


def test_large_files_are_scanned_and_give_the_same_value(tmp_path):
    rows = 150_000
    frame = pl.select(
        id=pl.int_range(rows),
        income=pl.int_range(rows) * 7919 % 1000 + 0.25,
        note=pl.lit("some text"),
    )
    frame.write_csv(tmp_path / "large.csv")
    frame.write_parquet(tmp_path / "large.parquet")
    assert Scenario.load(tmp_path / "large.csv").table(n.AGENT).frame is not None
    expected = 1 - Fraction(999_999, 3000) / (2 * Fraction(1999, 4))
    settings = {"received": "income"}
    assert evaluate("gini_complement", tmp_path / "large.csv", settings=settings) == expected
    assert evaluate(
        "gini_complement", tmp_path / "large.parquet", settings=settings
    ) == pytest.approx(expected)
