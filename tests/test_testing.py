"""The helpers for users' own tests, and the pytest plugin."""

import pytest
from hypothesis import find, given
from hypothesis import strategies as st

from arverify import evaluate
from arverify.testing import assert_holds, assert_proved, scenarios


def round_robin(scenario):
    values = {agent: row["value"] for agent, row in scenario.to_dict()["agents"].items()}
    left, bundles = scenario.resources, {agent: [] for agent in values}
    for turn in range(len(left)):
        agent = scenario.agents[turn % len(values)]
        bundles[agent].append(max(left, key=values[agent].get))
        left.remove(bundles[agent][-1])
    return scenario.with_outcome(bundles)


@given(scenarios("ef1", outcome=None))
def test_round_robin_is_ef1(scenario):
    assert_holds("allocation and ef1", round_robin(scenario))


def test_hypothesis_finds_that_it_is_not_envy_free():
    scenario = find(
        scenarios("envy_free", outcome=None), lambda x: not evaluate("envy_free", round_robin(x))
    )
    with pytest.raises(AssertionError, match=r"worth\(B, B\) < worth\(B, A\)"):
        assert_holds("envy_free", round_robin(scenario))


@given(scenarios("jain", given="total > 0", outcome="allocation", utility=st.fractions(1, 2)))
def test_strategies_meet_what_is_asked(scenario):
    assert_holds("allocation and (forall r in all_resource: 1 <= utility(r) <= 2)", scenario)


def test_undefined_does_not_hold():
    with pytest.raises(AssertionError, match="undefined"):
        assert_holds(
            "demographic_parity", {"protected": [True], "x": [1]}, settings={"selected": "x"}
        )


def test_assert_proved():
    assert assert_proved("equity", given="strict_equity").verdict == "proved"
    with pytest.raises(AssertionError, match="refuted with 1 agent"):
        assert_proved("equity => strict_equity")
    with pytest.raises(AssertionError, match="bounded"):
        assert_proved("agent_count < 9", max_agents=2)


def test_the_plugin_collects_claims(pytester):
    pytester.makefile(
        ".ar", claims="claim good show strict_equity => equity\nclaim bad show equity"
    )
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*expected proved, but it is refuted*"])
