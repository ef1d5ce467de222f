"""No method, on its own, proves what is false."""

from collections import Counter
from random import Random

import pytest
from generators import SCOPE
from models import verdicts_on_steps
from soundness import METHODS, campaign, counterexample, proof_by, wrong_steps

from arverify import check_file
from arverify.formulas import formula as f
from arverify.kernel import checker
from arverify.kernel.rules import functions
from arverify.language.python_terms import parse_expression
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
    tally = campaign(range(300))
    assert {outcome for _, _, outcome in tally} == {"proved", "not proved"}


@pytest.mark.parametrize("name", ["division", "goods_and_chores", "steps", "budgets", "inequality"])
def test_every_step_of_a_real_proof_is_right_in_small_models(name):
    results = (
        x for x in check_file(f"proofs/{name}.ar", "proofs/certificates") if x.verdict == "proved"
    )
    theorems = [checker.proved(result.certificate.proof) for result in results]
    theorems += [lemma for theorem in theorems for lemma in theorem.lemmas]
    verdicts = Counter(x for theorem in theorems for x in verdicts_on_steps(theorem, Random(0)))
    assert [rule for rule, is_right in verdicts if is_right is False] == []
    assert sum(times for (_, is_right), times in verdicts.items() if is_right) > 50


def test_a_wrong_step_would_be_noticed(monkeypatch):
    monkeypatch.setattr(functions, "_by_form", lambda term: [f.le(f.ONE, term)])
    theorem = proof_by("sums", claim_of("all_agent | count(protected) >= 1", "true"), 1)
    assert any(wrong_steps(theorem, Random(seed)) == {"definition"} for seed in range(9))
