"""The library's rules for lists, capacities and seats, beside plain versions of them."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

from arverify import InputError, Scenario, evaluate, prove, run


def market(random):
    """Short lists, written as lists or as tables of ranks from 0 or from 1."""
    places = {r: random.randint(0, 2) for r in "xyz"}
    lists = {a: random.sample(sorted(places), random.randint(a == "A", 3)) for a in "ABCD"}
    queues = {r: random.sample(sorted(lists), 4) for r in places}
    first = random.choice((None, 0, 1))
    agents = {
        a: {
            "rank": wishes if first is None else {r: first + i for i, r in enumerate(wishes)},
            "priority": {r: queues[r].index(a) for r in wishes},
            "seniority": -i,
        }
        for i, (a, wishes) in enumerate(lists.items())
    }
    return lists, places, queues, Scenario(agents, {r: {"capacity": k} for r, k in places.items()})


def is_stable(match, lists, places, queues):
    holders = {r: [a for a in match if match[a] == r] for r in places}
    if any(match[a] not in (None, *lists[a]) for a in match):
        return False
    if any(len(holders[r]) > places[r] for r in places):
        return False
    for a, wishes in lists.items():
        for r in wishes[: wishes.index(match[a])] if match[a] else wishes:
            is_ahead = any(queues[r].index(a) < queues[r].index(b) for b in holders[r])
            if is_ahead or len(holders[r]) < places[r]:
                return False
    return True


def match_in(scenario):
    return {a: next(iter(bundle), None) for a, bundle in scenario.outcome.items()}


@pytest.mark.parametrize("seed", range(30))
def test_deferred_acceptance_gives_the_best_stable_matching(seed):
    random = Random(seed)
    lists, places, queues, scenario = market(random)
    every = [dict(zip(lists, x, strict=True)) for x in product((None, *places), repeat=4)]
    stable = [x for x in every if is_stable(x, lists, places, queues)]
    best = {a: min((x[a] for x in stable), key=[*lists[a], None].index) for a in lists}
    assert match_in(run("deferred_acceptance", scenario).scenario) == best
    for match in (best, *random.sample(every, 4)):
        assert evaluate("stable", scenario.with_outcome(match)) is (match in stable)


@pytest.mark.parametrize("seed", range(30))
def test_serial_dictatorship_follows_lists_and_capacities(seed):
    lists, places, _, scenario = market(Random(seed))
    match = {}
    for a, wishes in lists.items():
        match[a] = next((r for r in wishes if [*match.values()].count(r) < places[r]), None)
    assert match_in(run("serial_dictatorship", scenario).scenario) == match
    positions = [lists[a].index(r) for a, r in match.items() if r]
    expected = sum(positions), all(i < 1 for i in positions)
    assert evaluate("(total_rank, within_top(1))", scenario.with_outcome(match)) == expected


def test_without_lists_everything_is_acceptable():
    agents = {"A": {"value": {"x": 1, "y": 2}}, "B": {"value": {"x": 1, "y": 3}}}
    scenario = Scenario(agents, {"x": {"capacity": 1}, "y": {"capacity": 1}})
    settings = {"rank": "(a, r) -> indicator(value(a, r) == 1)", "priority": "0"}
    end = run("deferred_acceptance", scenario, settings=settings).scenario
    assert evaluate("stable and everyone_served", end, settings=settings) is True


def test_ranks_that_start_later_are_refused():
    scenario = Scenario({"A": {"rank": {"x": 10, "y": 20}}}, ["x", "y"], {"A": "x"})
    with pytest.raises(InputError, match="best rank"):
        evaluate("within_top(1)", scenario)


def test_a_claim_about_all_agents_is_offered_complete_lists():
    goal = "everyone_served or (forall r in all_resource: length(holders(r)) == capacity(r))"
    assert ("complete_lists",) in prove(goal, given="stable", suggest=True).missing_givens


@pytest.mark.parametrize("seed", range(30))
def test_seats_go_to_the_highest_bids(seed):
    random = Random(seed)
    votes = random.sample([0, 7, 101, 1009, 1013], 4)
    point, house = random.choice((0, 0, Fraction(1, 2), 1)), random.randint(1, 6)
    seats = [0] * 4
    for _ in range(house):
        bids = [v / (s + point + Fraction(1, 10**9)) for v, s in zip(votes, seats, strict=True)]
        seats[bids.index(max(bids))] += 1
    settings = {"seats_to_fill": str(house), "rounding_point": str(point)}
    text = f"(all_agent | map(seats), divisor_method({point})) after highest_averages"
    assert evaluate(text, {"votes": votes}, settings=settings) == (seats, True)


@pytest.mark.parametrize(("votes", "seats"), [([0, 5], [1, 1]), ([1, 5, 9], [1, 0, 1])])
def test_seats_that_adams_would_not_give(votes, seats):
    assert evaluate("divisor_method(0)", {"votes": votes, "seats": seats}) is False


def test_nobody_envies_what_they_did_not_list():
    scenario = Scenario({"A": {"rank": ["x"]}, "B": {"rank": ["y"]}}, ["x", "y"], {"B": "y"})
    assert evaluate("weak_envy_freeness", scenario) is True
    assert evaluate("weak_envy_freeness", scenario, settings={"acceptable": "true"}) is False


def test_round_robin_hands_out_nothing_against_lists_or_capacities():
    agents = {"A": {"value": {"x": 1, "y": 1}, "rank": ["x"]}}
    with pytest.raises(InputError, match="complete_lists"):
        run("round_robin", Scenario(agents, ["x", "y"]))
    with pytest.raises(InputError, match="capacity"):
        run("round_robin", Scenario(agents, {"x": {"capacity": 2}, "y": {"capacity": 1}}))


def test_a_rank_in_class_is_no_list():
    agents = {"A": {"value": {"x": 1}, "rank": 3}}
    assert run("round_robin", Scenario(agents, ["x"])).scenario.outcome == {"A": ["x"]}


def test_a_table_of_ranks_that_was_not_named_says_how_to_name_it():
    wishes = Scenario.from_tables(values={"agent": ["A"], "resource": ["x"], "rank": [1]})
    with pytest.raises(InputError, match="--values rank=FILE"):
        run("serial_dictatorship", wishes, settings={"seniority": "0"})
