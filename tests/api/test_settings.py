"""What a name means beside a table, and settings that cannot be what was meant."""

from fractions import Fraction

import pytest

from arverify import InputError, InputWarning, Scenario, evaluate, parse, repair, run


@pytest.mark.parametrize("name", ["share", "total", "count", "length", "gini", "rank", "bundle"])
def test_a_column_hides_any_name_of_the_library(name):
    assert evaluate(f"all_agent | sum({name})", {name: [1, 2]}) == 3


def test_the_library_keeps_a_name_where_the_column_does_not_fit():
    table = {"agent": ["A", "B"], "total": [5, 6], "length": [7, 7], "pay": [1, 3]}
    text = 'total + (all_agent | length) + pay(agent("B"))'
    assert evaluate(text, table, settings={"received": "pay"}) == 9


def test_a_column_of_another_type_than_the_attribute():
    assert evaluate('all_agent | exists(a -> score(a) == "b")', {"score": ["a", "b"]}) is True
    assert evaluate("all_agent | map(score) | distinct", {"score": ["a", "a"]}) == ["a"]


def test_a_name_that_is_set_or_changed_is_not_read_from_its_column():
    table = {"received": [1, 1], "pay": [2, 3], "votes": [9, 1], "seats": [0, 0]}
    assert evaluate("all_agent | sum(received)", table, settings={"received": "pay"}) == 5
    assert evaluate("mean with (received = pay)", table) == Fraction(5, 2)
    house = {"seats_to_fill": "2", "rounding_point": "1"}
    assert evaluate("sum(all_agent, seats) after highest_averages", table, settings=house) == 2


def test_a_number_that_is_also_a_header():
    table = {"1990": [1, 3], "1": [1, 0]}
    with pytest.raises(InputError, match=r"`1990` in backquotes.*1990\.0"):
        evaluate("total", table, settings={"received": "1990"})
    assert evaluate("total", table, settings={"received": "1990.0"}) == 3980
    assert evaluate("total", table, settings={"received": "`1990` + 1"}) == 6


def test_the_attribute_weight_does_not_weigh_the_rows():
    table = {"received": [10, 30], "w": [1, 3]}
    with pytest.raises(InputError, match="to weigh the rows"):
        evaluate("mean", table, settings={"weight": "w"})
    with pytest.warns(InputWarning, match="does not use `need`"):
        assert evaluate("mean", table, settings={"need": "w"}) == 20


def test_a_setting_for_a_namesake_of_what_the_measure_uses(write):
    table, own = {"received": [1], "need": [1]}, write("own.ar", "def need(a: agent) = 0")
    with pytest.raises(InputError, match="another `need`"):
        evaluate("equity", table, settings={"need": "2"}, using=own)


def test_weights_in_the_expression_itself():
    with pytest.warns(InputWarning), pytest.raises(InputError, match="to weigh the rows"):
        evaluate("mean with (weight = w)", {"received": [10, 30], "w": [1, 3]})


def test_groups_for_a_measure_that_goes_by_protected():
    table = {"sex": list("FMFM"), "protected": [1, 1, 0, 0], "selected": [1, 0, 1, 0]}
    with pytest.raises(InputError, match="goes by `protected`"):
        evaluate("demographic_parity", table, group="sex")
    with pytest.warns(InputWarning, match="does not use `group`"):
        settings = {"protected": 'sex == "F"'}
        assert evaluate("demographic_parity", table, group="sex", settings=settings) is False


def test_seniority_does_not_order_the_picks():
    scenario = Scenario({name: {"value": {"x": 1}, "age": 9} for name in "AB"}, ["x"])
    with pytest.raises(InputError, match="in the order of their names"):
        run("round_robin", scenario, settings={"seniority": "age"})


def test_groups_are_not_given_in_two_ways():
    table = {"sex": list("FFMM"), "race": list("BWBW"), "selected": [1, 0, 1, 0]}
    with pytest.raises(InputError, match="`group` is set"):
        evaluate("demographic_parity_difference", table, group="sex", settings={"group": "race"})


def test_where_takes_a_term_and_names_what_it_cannot_take():
    pl = pytest.importorskip("polars")
    table = pl.DataFrame({"need": [1, 60]})
    assert evaluate("agent_count", table, where=parse("a -> need(a) > 50")) == 1
    with pytest.raises(InputError, match="cannot be part of a term"):
        evaluate("agent_count", table, where=pl.col("need") > 50)


def test_a_setting_does_not_override_decisions_that_were_repaired():
    table = {"group": list("FFMM"), "pay": [1, 3, 3, 3]}
    by_pay, gap = {"selected": "pay > 2"}, "demographic_parity_difference"
    repaired = repair(f"{gap} == 0", table, settings=by_pay).scenario
    assert evaluate(gap, repaired) == 0
    with pytest.raises(InputError, match="the outcome says who is `selected`"):
        evaluate(gap, repaired, settings=by_pay)
