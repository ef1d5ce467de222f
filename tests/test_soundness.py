"""No method, on its own, proves what is false."""

from random import Random

import pytest
from generators import SCOPE
from soundness import campaign, counterexample, proof_by

from arverify.authoring.term import parse_expression
from arverify.proving.strategy.methods import METHODS
from arverify.terms.claims import Claim

TRAPS = {
    "from 30 agents on": [
        ("agent_count < 30", "true"),
        ("jain >= 1 / 29", "nonnegative and total > 0"),
        ("all_agent | sum(need) < 30", "forall a in all_agent: need(a) <= 1"),
        ("all_agent | needs | fold(0, (z, x) -> z + z / 1000 + 1) < 30", "true"),
        ("all_agent | needs | distinct | length < 30", "true"),
        ("all_agent | needs | sort | take(29) | sum == all_agent | sum(need)", "true"),
    ],
    "only at an irrational value": [
        ("k * k != 2", "true"),
        ("all_agent | sum(a -> need(a) ^ 2) != 3", "agent_count == 1"),
        ("ln(k) != 1", "k > 0"),
    ],
    "only where something is undefined": [
        ("total / total == 1", "true"),
        ("0 * ln(total) == 0", "nonnegative"),
        ("inside | needs | maximum >= inside | needs | minimum", "true"),
        (
            "all_agent | map(a -> 1 / need(a)) | all_equal",
            "forall a, b in all_agent: need(a) == need(b)",
        ),
        ("all_agent | needs | fold(0, (z, x) -> z * z + 1 / x ^ 2) >= 0", "true"),
    ],
}


def claim_of(goal, given):
    return Claim("trap", parse_expression(goal, SCOPE), (parse_expression(given, SCOPE),))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", TRAPS)
def test_traps_are_not_proved(kind, method):
    for goal, given in TRAPS[kind]:
        assert proof_by(method, claim_of(goal, given), 0.7) is None, goal


def test_the_attack_would_notice_a_wrong_proof():
    assert counterexample(claim_of("agent_count < 30", "true"), Random(0))
    assert counterexample(claim_of("total / total == 1", "true"), Random(0))


def test_what_is_proved_of_random_and_mutated_claims_survives_the_evaluator():
    tally = campaign(range(200))
    assert {outcome for _, _, outcome in tally} == {"proved", "not proved"}
