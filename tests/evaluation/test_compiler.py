"""Inputs that tempt an engine, or its memory, into a wrong answer."""

import re
from fractions import Fraction

import pytest

from arverify import Scenario, evaluate
from arverify.evaluation.compiler.compiler import Compiler
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.formulas.normal_form.normaliser import Normaliser
from arverify.language.library import library
from arverify.language.python_terms import parse_expression
from arverify.terms import nodes as n

SUM, SETS = "sum(all_agent, need)", "exists s in subsets(all_agent): sum(s, need) == 2"


def test_a_compiler_forgets_when_labels_are_added():
    texts = [
        "all_agent | map(group) | distinct | length",
        '((all_agent | map(group)) ++ ["new", "newer"]) | distinct | length',
    ]
    nodes = [parse_expression(text, library()) for text in (texts[0], texts[1], texts[0])]
    compiler = OnScenario(Scenario.from_tables({"group": ["a", "b"]}), n.attributes_of(*nodes))
    assert [compiler.value(Normaliser().scalar(node).value) for node in nodes] == [2, 4, 2]


def test_everyone_counts_inside_a_group_of_a_large_table():
    pytest.importorskip("polars")
    table = {"group": [f"g{i // 80}" for i in range(24_000)], "x": list(range(24_000))}
    rank = "a -> all_agent | filter(b -> x(b) < x(a)) | length"
    best = f"groups | map(g -> g | map({rank}) | average) | maximum"
    assert evaluate(best, table, exact=True) == Fraction(47_919, 2)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sqrt(10^300 + 1) - 10^150 > 0", True),
        ("let u = 10^150 - sqrt(10^300 + 1) in u + sqrt(u^2) == 0", True),
        ("sqrt(2) * sqrt(3) + 1 / 10^400 == sqrt(6)", False),
    ],
)
def test_numbers_very_near_zero(text, value):
    assert evaluate(text, {"x": [1]}) is value


def test_a_function_of_a_rounded_number():
    pl = pytest.importorskip("polars")
    table = pl.DataFrame({"x": [0.1, 0.7] * 10_000})
    scenario = Scenario.from_tables(table, parameters={"f": [[0, 0], [1, 2]]})
    assert evaluate("f(all_agent | sum(x))", scenario) == pytest.approx(16_000)


def test_the_text_of_compiled_code_has_nothing_of_the_users(monkeypatch):
    texts, function = [], Compiler.function
    monkeypatch.setattr(Compiler, "function", lambda *x: texts.append(x[1]) or function(*x))
    label, names = "');zebra(", [f"zebra{i}" for i in range(60)]
    table = {"name": names, "zebra": [271828] * 60, "group": [label, "other"] * 30}
    term = f'count(all_agent, zebras -> group(zebras) == "{label}" and zebra(zebras) < 314159)'
    assert evaluate(term, table) == 30
    assert texts and not re.search("zebra|271828|314159", "".join(texts))


def test_the_plan_names_the_engines(run, write):
    table = write("t.csv", "need\n" + "1\n" * 60)
    plans = [run("eval", x, table, "--plan", "--json").json["plan"] for x in (SUM, SETS)]
    assert plans[0][0].startswith("compiled code") and plans[0][1:] == ["the exact evaluator"]
    assert "a search of the sets" in plans[1]


def test_three_agents_who_meet_in_two_comparisons():
    table = {"x": list(range(60)), "y": list(range(60))}
    assert evaluate("forall a, b, c in all_agent: x(a) < x(b) and y(b) < y(c) => x(c) > 1", table)
