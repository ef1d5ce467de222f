"""On data, a measure outside its domain has no value."""

import json
from fractions import Fraction

import pytest

from arverify import (
    InputError,
    Scenario,
    Undefined,
    audit,
    evaluate,
    measure,
    parse,
    prove,
    repair,
    run,
    search,
)

CHORES = {
    "agents": {"A": {"value": {"x": -3, "y": -1}}, "B": {"value": {"x": -2, "y": -2}}},
    "resources": ["x", "y"],
    "outcome": {"A": ["x", "y"]},
}
COURSES = {
    "agents": {"A": {"value": {"x": 9, "y": 1}}, "B": {"value": {"x": 8, "y": 1}}},
    "resources": {"x": {"capacity": 2}, "y": {"capacity": 1}},
    "outcome": {"A": ["x"], "B": ["y"]},
}
OWN = """def level(a: agent) = 1 / need(a)
  # Needs are positive.
  given need(a) > 0
def in_all(f: agent -> real) = all_agent | sum(f)
def among_the_needy(f: agent -> real) = all_agent | filter(a -> need(a) > 0) | sum(f)
parameter turns: nat
procedure counting start turns = 0 step on when turns < 2 set turns = turns + 1
  given agent_count == 1
"""


@pytest.mark.parametrize("name", ["ef1", "efx", "prop1", "aps", "competitive_equilibrium"])
def test_a_measure_for_goods_is_refused_on_chores(name):
    with pytest.raises(InputError, match="assumes `goods`"):
        evaluate(name, CHORES)


@pytest.mark.parametrize(
    "name",
    [
        "pareto_optimal",
        "fractionally_pareto_optimal",
        "mms",
        "proportional",
        "eefx",
        "propx",
        "allocation",
    ],
)
def test_a_measure_for_single_copies_is_refused_with_capacities(name):
    with pytest.raises(InputError, match="every capacity is 1"):
        evaluate(name, COURSES)
    assert isinstance(evaluate(name, COURSES, settings={"capacity": "1"}), bool)


def test_envy_needs_neither_single_copies_nor_everything_handed_out():
    shared = COURSES | {"outcome": {"A": ["x"], "B": ["x"]}}
    assert evaluate("envy_free and ef1 and efx_signed", shared) is True


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("gini", Fraction(2, 3)),
        ("hoover", Fraction(1, 2)),
        ("lorenz(1 / 3)", Fraction(-1, 6)),
        ("generalized_entropy(2)", Fraction(3, 4)),
        ("poverty_gap(2)", Fraction(1, 2)),
    ],
)
def test_some_indices_allow_debts(text, value):
    assert evaluate(text, {"received": [-1, 2, 5]}) == value


@pytest.mark.parametrize(
    ("text", "amounts"),
    [
        ("gini", [-5, 1, 2]),
        ("theil", [-1, -2]),
        ("mean_log_deviation", [-1, -2]),
        ("theil_among(all_agent)", [-1, -2]),
        ("lorenz_dominates(received, a -> 1)", [-3, 1]),
        ("jain", [-1, 1]),
        ("palma", [-4, 1, 9]),
        ("top_share(10)", [1, 2]),
        ("poorest_share(received, 40)", [1, 2]),
        ("watts(-1)", [1, 2]),
        ("correlation(accumulates(all_agent), [1, 2])", [1, 2, 9]),
        ("all_agent | accumulates | quantile(-1)", [1, 2]),
    ],
)
def test_an_index_outside_its_domain(text, amounts):
    with pytest.raises(InputError, match="outside its domain"):
        evaluate(text, {"received": amounts})


@pytest.mark.parametrize("rule", ["four_fifths_rule", "demographic_parity_ratio", "accuracy_ratio"])
def test_one_group_is_compared_with_nothing(rule):
    table = {"group": ["F", "F"], "selected": [1, 0], "actual": [1, 1]}
    with pytest.raises(InputError, match="two groups or more"):
        evaluate(rule, table)
    assert evaluate("groups | length", table) == 1


def test_a_slice_outside_the_domain_costs_only_its_own_value():
    table = {"town": list("aabb"), "received": [1, 3, -5, 1]}
    found = evaluate("gini", table, by="town")
    assert found["a"] == Fraction(1, 4) and isinstance(found["b"], Undefined)


def test_an_audit_skips_what_is_outside_its_domain():
    report = audit(CHORES)
    assert "efx" not in report.values and "goods" in report.skipped["efx"]
    assert report.values["envy_free"] is False


@pytest.mark.parametrize(
    "text",
    [
        "all_agent | sum(level)",
        "all_agent | count(a -> level(a) > 0)",
        "all_agent | sort(level)",
        "all_agent | fold(0, (z, a) -> z + level(a))",
        "in_all(level)",
        "in_all(a -> 2 * level(a))",
        "let f = level in all_agent | map(f)",
        "total with (received = level)",
        "forall a in all_agent: level(a) != 0",
        "turns after counting",
    ],
)
def test_a_domain_of_ones_own_is_followed_everywhere(write, text):
    with pytest.raises(InputError, match="outside its domain"):
        evaluate(text, {"need": [1, -1]}, using=write("own.ar", OWN))


@pytest.mark.parametrize(
    "text",
    [
        "all_agent | filter(a -> need(a) > 0) | sum(level)",
        "among_the_needy(level)",
        "all_agent | sum(a -> if need(a) > 0 then level(a) else 0)",
        "all_agent | count(a -> need(a) > 0 and level(a) > 0)",
        "all_agent | sum(level) with (need = a -> 2)",
    ],
)
def test_a_guarded_use_keeps_its_value(write, text):
    assert evaluate(text, {"need": [1, -1]}, using=write("own.ar", OWN)) == 1


def test_a_domain_in_python_and_of_a_procedure(write):
    pair = measure("pair", parse("all_agent | sum(need)"), given="agent_count == 2")
    assert evaluate(pair, {"need": [1, 2]}) == 3
    with pytest.raises(InputError, match="agent_count == 2"):
        evaluate(pair, {"need": [1]})
    with pytest.raises(InputError, match="agent_count == 1"):
        run("counting", {"need": [1, 2]}, using=write("own.ar", OWN))


def test_searches_and_repairs_keep_to_the_domains():
    with pytest.raises(InputError, match="goods"):
        search(CHORES, require="allocation and efx and not efx0 and envy_free")
    with pytest.raises(InputError, match="goods"):
        repair("ef1", CHORES)
    lists = {"agents": {"A": {"rank": ["x"]}, "B": {"rank": ["x"]}}, "resources": ["x", "y"]}
    with pytest.raises(InputError, match="individually_rational"):
        search(lists, require="one_each and unshared", minimize="total_rank")


def test_a_counterexample_is_evaluated_as_it_was_found(tmp_path):
    result = prove("gini >= 0", given="defined(gini)")
    result.counterexample.save(tmp_path / "found.json")
    written = json.loads(json.dumps(result.to_dict()))["counterexample"]
    for scenario in (result.counterexample, tmp_path / "found.json", written):
        assert evaluate("gini", scenario) < 0
    unmarked = Scenario.from_dict(written | {"as_in_claims": False})
    with pytest.raises(InputError, match="as_in_claims=True"):
        evaluate("gini", unmarked)
    assert evaluate("gini", unmarked, as_in_claims=True) < 0


@pytest.mark.parametrize("name", ["pareto_optimal", "fractionally_pareto_optimal"])
def test_leaving_the_chores_undone_is_not_optimal(name):
    with pytest.raises(InputError, match="every chore is done"):
        evaluate(name, CHORES | {"outcome": {}})
    assert evaluate(name, CHORES | {"outcome": {"A": ["y"], "B": ["x"]}}) is True


@pytest.mark.parametrize("size", [2, 60])
def test_a_place_that_has_not_ranked_an_applicant(size):
    agents = {f"A{i}": {"rank": ["x"], "priority": {"x": i} if i else {}} for i in range(size)}
    scenario = Scenario(agents, {"x": {"capacity": size}}, {name: ["x"] for name in agents})
    for job in (lambda: run("deferred_acceptance", scenario), lambda: evaluate("stable", scenario)):
        with pytest.raises(InputError, match=r"`A0`.* has no `priority`"):
            job()


def test_envy_by_other_lists_than_those_of_the_data():
    agents = {"A": {"rank": ["x"]}, "B": {"rank": ["y"]}}
    scenario, anything = Scenario(agents, ["x", "y"], {"B": ["y"]}), "(a, r) -> true"
    assert evaluate("weak_envy_freeness", scenario) is True
    assert evaluate("weak_envy_freeness", scenario, settings={"acceptable": anything}) is False
    with pytest.raises(InputError, match="replace `would_take` too"):
        evaluate(f"weak_envy_freeness with (acceptable = {anything})", scenario)


def test_a_ranking_is_no_value():
    with pytest.raises(InputError, match="call it `rank`"):
        run("round_robin", Scenario({"A": {"value": ["x", "y"]}}, ["x", "y"]))


def test_seats_that_are_not_all_filled():
    parties = {"votes": [1, 1], "seats": [1, 1]}
    voters = {"A": {"approves": ["x"]}, "B": {"approves": ["y"]}}
    election = Scenario(voters, {"x": {"elected": True}, "y": {"elected": False}})
    for name, data, filled in (("lower_quota", parties, "2"), ("jr", election, "1")):
        assert evaluate(name, data) is True
        assert evaluate(name, data, settings={"seats_to_fill": filled}) is True
        with pytest.raises(InputError, match="== seats_to_fill"):
            evaluate(name, data, settings={"seats_to_fill": "4"})


def test_a_repair_that_would_overfill_a_place():
    places = COURSES | {"resources": {"x": {"capacity": 1}, "y": {"capacity": 1}}}
    with pytest.raises(InputError, match="not `within_capacity`"):
        repair("envy_free", places)
    assert repair(["envy_free", "within_capacity"], places).changes == 2
    assert repair("envy_free", places, settings={"capacity": "agent_count"}).changes == 1


def test_a_search_that_would_leave_the_lists():
    lists = {"agents": {"A": {"rank": ["x"]}, "B": {"rank": ["x"]}}, "resources": ["x", "y"]}
    wanted = "one_each and unshared"
    with pytest.raises(InputError, match="not `individually_rational`"):
        search(lists, require=wanted)
    assert search(lists, require=[wanted, "individually_rational"]).status == "impossible"
    assert search(lists, require=wanted, settings={"acceptable": "true"}).status == "found"


def test_a_capacity_under_another_header_is_not_taken_as_one():
    scenario = {
        "agents": {x: {"rank": ["x"], "seniority": 0} for x in "AB"},
        "resources": {"x": {"places": 2}},
    }
    with pytest.raises(InputError, match="`places` may be their `capacity`"):
        run("serial_dictatorship", scenario)
    with pytest.raises(InputError, match="`places` may be their `capacity`"):
        search(scenario, require="one_each")
    for capacity, served in (("places", 2), ("1", 1)):
        found = run("serial_dictatorship", scenario, settings={"capacity": capacity})
        assert sum(map(len, found.scenario.outcome.values())) == served


def test_an_axiom_for_seats_does_not_overlook_costs():
    scenario = {
        "agents": {"A": {"approves": ["x"]}},
        "resources": {"x": {"cost": 50, "elected": True}},
    }
    with pytest.raises(InputError, match="`cost` may be their `cost_of`"):
        evaluate("jr", scenario)
    assert evaluate("jr", scenario, settings={"cost_of": "1"}) is True
    with pytest.raises(InputError, match="replace `budget_to_spend`"):
        run("equal_shares", scenario, settings={"cost_of": "cost", "seats_to_fill": "1"})


@pytest.mark.parametrize("method", ["divisor_method(1)", "largest_remainders", "lower_quota"])
def test_a_method_of_apportionment_fills_the_seats_that_there_are(method):
    parties = {"votes": [700, 300], "seats": [7, 3]}
    assert evaluate(method, parties, settings={"seats_to_fill": 10}) is True
    with pytest.raises(InputError, match="house_size == seats_to_fill"):
        evaluate(method, parties, settings={"seats_to_fill": 11})
