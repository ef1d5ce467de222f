"""Exact values, undefined, `with`, explanations and audits."""

from fractions import Fraction

import pytest

from arverify import InputError, Scenario, Undefined, audit, evaluate, explain

PAIR = Scenario(
    {"B": {"need": 0.1, "children": 0}, "A": {"need": 5, "children": 1}},
    {"L": {"utility": 3}, "S": {"utility": "1/3"}},
    {"A": ["L", "S"]},
)
U = "(1 / 0 == 1)"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 0.2 == 0.3", True),
        ("all_agent | needs", [5, Fraction(1, 10)]),
        ("total", Fraction(10, 3)),
        ("2 ^ -2 + 0 ^ 0", Fraction(5, 4)),
        (
            f"(false and {U}, {U} and false, true or {U}, {U} or true, false => {U})",
            (False, False, True, True, True),
        ),
        ("forall x in [0, 1]: 1 / x > 1", False),
        ("exists x in [0, 1]: 1 / x == 1", True),
        ("if true then 1 else 1 / 0", 1),
        ("[0, 1] | map(x -> 1 / x) | length", 2),
        ("[] | all_equal", True),
        ("[(1, 2)] | map(max)", [2]),
        ("ln(6) == ln(2) + ln(3)", True),
        ("ln(8) / ln(2) == 3", True),
        ("sqrt(2) + sqrt(3) == sqrt(5 + 2 * sqrt(6))", True),
        ("sqrt(10 ^ 60 + 1) > 10 ^ 30", True),
        ("ln(1 + 10 ^ -40) < 10 ^ -40", True),
        ("floor(exp(ln(7)) + sqrt(2) ^ 2)", 9),
        ("[sqrt(8), 2 * sqrt(2)] | distinct | length", 1),
        ("total with (utility = r -> 2 * utility(r))", Fraction(20, 3)),
        ("(total with (utility = r -> utility(r) + 1)) with (utility = r -> 0)", 2),
        ("all_allocation | map(o -> total with (receives = o)) | distinct", [Fraction(10, 3)]),
    ],
)
def test_values(text, value):
    assert evaluate(text, PAIR) == value


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("0 / 0", "division by zero"),
        ("0 * ln(0)", "logarithm"),
        ("sqrt(-1)", "square root"),
        ("0 ^ -1", "division by zero"),
        ("1 / (ln(4) - 2 * ln(2))", "division by zero"),
        ("[] | first", "first of nothing"),
        ("all_agent | filter(a -> need(a) > 9) | needs | maximum", "none has `need(a) > 9`"),
        (f"true and {U}", "division by zero"),
        (f"{U} <=> {U}", "division by zero"),
        ("[0, 1] | filter(x -> 1 / x > 0) | length", "x = 0"),
        ("[1 / 0, 1] | distinct", "division by zero"),
        ("per_child", "division by zero"),
    ],
)
def test_undefined_has_a_cause(text, why):
    value = evaluate(text, PAIR)
    assert isinstance(value, Undefined)
    assert why in str(value)
    assert evaluate(f"defined({text})", PAIR) is False


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("9 ^ 9 ^ 9", "exponent"),
        ("((9 ^ 9999) ^ 9999) ^ 9999", "limit"),
        ("exp(10 ^ 9)", "at most"),
    ],
)
def test_huge_numbers_are_refused(text, says):
    with pytest.raises(InputError, match=says):
        evaluate(text, PAIR)


def test_all_allocations_of_fifty_goods_are_refused():
    with pytest.raises(InputError, match=r"2\^50"):
        evaluate("all_allocation | length", Scenario(["A", "B"], [f"g{i}" for i in range(50)], {}))


def test_a_missing_attribute_is_an_error_only_when_needed():
    assert evaluate("true or all_agent | forall(protected)", PAIR) is True
    with pytest.raises(InputError, match="the agent `A` has no `protected`"):
        evaluate("inside", PAIR)


def test_a_table_alone_has_no_outcome():
    with pytest.raises(InputError, match="settings="):
        evaluate("equality", {"income": [1, 2]})


def test_one_column_may_be_read_as_two_types():
    table = {"code": [1, 2, 2] * 20}
    text = "(groups | length) * (all_agent | sum(code))"
    assert evaluate(text, table, settings={"group": "code"}) == 200


def test_an_explanation_names_offenders_and_steps():
    found = explain("equity", PAIR)
    assert found.reasons.offenders == {"A", "B"}
    assert "received(B) < need(B), with received(B) = 0, need(B) = 1/10" in str(found)
    assert ("accumulates", "[10/3, 0]") in found.steps


def test_an_explanation_says_who_envies_whom():
    assert "envies(B, C)" in str(explain("weak_envy_freeness", "examples/jackets.json"))


def test_an_audit_by_two_columns_names_the_group_without_a_rate():
    settings = {"selected": "approved", "actual": "repaid"}
    found = audit("examples/loans.csv", settings=settings, group=["region", "sex"])
    assert found.values["demographic_parity_difference"] == Fraction(2, 3)
    assert "Süd × M" in str(found.values["equalized_odds_difference"])
    assert found.rates["North × F"]["true positive rate"] == Fraction(1, 2)
    assert "jain" in found.skipped
