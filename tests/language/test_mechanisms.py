"""Equal shares, top trading cycles and probabilistic serial, against what defines them."""

from fractions import Fraction
from itertools import combinations, permutations
from random import Random

import pytest

from arverify import InputError, evaluate, run


def names(prefix, count):
    return [f"{prefix}{i}" for i in range(count)]


def equal_shares(ballots, costs, budget):
    """The least price is found among those at which the k poorest pay all that they have."""
    left, elected = dict.fromkeys(ballots, Fraction(budget, len(ballots))), []

    def price(project):
        purses = sorted(left[x] for x in ballots if project in ballots[x])
        prices = (
            (costs[project] - sum(purses[:k])) / Fraction(len(purses) - k)
            for k in range(len(purses))
        )
        return next((x for x in prices if sum(min(x, y) for y in purses) == costs[project]), None)

    while offers := [(price(x) / costs[x], x) for x in costs if x not in elected and price(x)]:
        winner = min(offers)[1]
        paid = price(winner)
        left |= {x: max(0, left[x] - paid) for x in ballots if winner in ballots[x]}
        elected.append(winner)
    return sorted(elected)


@pytest.mark.parametrize("has_costs", [False, True])
def test_equal_shares_buys_what_asks_the_least(has_costs):
    random, sizes = Random(0), set()
    for _ in range(40):
        costs = {x: random.randint(1, 4) if has_costs else 1 for x in names("p", 6)}
        ballots = {x: [y for y in costs if random.random() < 0.45] for x in names("v", 7)}
        budget = random.randint(1, sum(costs.values()))
        scenario = {
            "agents": {x: {"approves": y} for x, y in ballots.items()},
            "resources": {x: {"cost": y} for x, y in costs.items()},
        }
        by_cost = {"cost_of": "r -> cost(r)", "budget_to_spend": budget}
        settings = by_cost if has_costs else {"seats_to_fill": budget, "cost_of": "1"}
        elected = evaluate("committee after equal_shares", scenario, settings=settings)
        assert elected == equal_shares(ballots, costs, budget)
        sizes.add(len(elected))
    assert len(sizes) >= 5


def test_top_trading_cycles_ends_in_the_core():
    """With strict lists only one outcome is not weakly blocked (Roth and Postlewaite 1977)."""
    random, longest = Random(0), 0
    for _ in range(40):
        houses = names("h", count := random.randint(1, 5))
        own = dict(zip(names("a", count), random.sample(houses, count), strict=True))
        lists = {x: random.sample(houses, random.randint(count // 2 + 1, count)) for x in own}
        agents = {x: {"own_house": own[x], "rank": lists[x]} for x in own}
        outcome = run(
            "top_trading_cycles", {"agents": agents, "resources": houses}
        ).scenario.outcome
        assert sorted(house for (house,) in outcome.values()) == houses
        ranks = {x: [*lists[x], own[x], *houses].index for x in own}
        for group in (x for size in range(1, count + 1) for x in combinations(own, size)):
            for swap in permutations(map(own.get, group)):
                gains = [
                    ranks[x](*outcome[x]) - ranks[x](y) for x, y in zip(group, swap, strict=True)
                ]
                assert min(gains) < 0 or max(gains) == 0
        longest = max(longest, sum(outcome[x] != [own[x]] for x in own))
    assert longest >= 4


CHANCES = "(all_agent | map(a -> all_resource | map(r -> eaten(a, r)))) after probabilistic_serial"


def test_probabilistic_serial_on_the_example_of_its_authors():
    lists = {"A": "abcd", "B": "abcd", "C": "badc", "D": "badc"}
    scenario = {"agents": {x: {"rank": list(y)} for x, y in lists.items()}, "resources": [*"abcd"]}
    assert evaluate(CHANCES, scenario) == [[0.5, 0, 0.5, 0]] * 2 + [[0, 0.5, 0, 0.5]] * 2


def test_probabilistic_serial_is_eating_in_small_bites():
    """With three agents and three resources, nothing runs out between two of 216 moments."""
    random = Random(0)
    for _ in range(30):
        supply = {x: Fraction(random.randint(0, 2)) for x in "xyz"}
        lists = {x: random.sample("xyz", random.randint(1, 3)) for x in "ABC"}
        scenario = {
            "agents": {x: {"rank": y} for x, y in lists.items()},
            "resources": {x: {"capacity": int(y)} for x, y in supply.items()},
        }
        eaten = {x: dict.fromkeys(supply, 0) for x in lists}
        for _ in range(216):
            for agent, food in [(x, next(filter(supply.get, lists[x]), None)) for x in lists]:
                if food:
                    eaten[agent][food] += Fraction(1, 216)
                    supply[food] -= Fraction(1, 216)
        assert evaluate(CHANCES, scenario) == [list(x.values()) for x in eaten.values()]


def test_a_tie_in_a_list_is_refused():
    scenario = {"agents": {"A": {"rank": [["x", "y"]]}}, "resources": ["x", "y"]}
    with pytest.raises(InputError, match="No list has a tie"):
        run("probabilistic_serial", scenario)


BUDGET = {
    "agents": {x: {"approves": ["hall"] if x in "AB" else ["bench", "tree"]} for x in "ABCD"},
    "resources": {"hall": {"cost": 90}, "bench": {"cost": 10}, "tree": {"cost": 10}},
}
BY_COST = {"cost_of": "r -> cost(r)", "budget_to_spend": 100}


def test_what_counts_seats_does_not_judge_a_budget():
    found = run("equal_shares", BUDGET, settings=BY_COST)
    assert {"jr", "ejr", "core_stable", "priceable"}.isdisjoint(x.name for x in found.guarantees)
    with pytest.raises(InputError, match="no participatory budget"):
        evaluate("ejr after equal_shares", BUDGET, settings=BY_COST)
    with pytest.raises(InputError, match="no participatory budget"):
        run("phragmen", BUDGET, settings={"cost_of": "r -> cost(r)", "seats_to_fill": 2})
    by_seats = run("equal_shares", BUDGET, settings={"seats_to_fill": 2, "cost_of": "1"})
    assert {x.name: x.verdict for x in by_seats.guarantees}["ejr"] == "true"


def test_a_budget_needs_costs():
    with pytest.raises(InputError, match="`budget_to_spend` goes with `cost_of`"):
        run("equal_shares", BUDGET, settings={"budget_to_spend": 100})
