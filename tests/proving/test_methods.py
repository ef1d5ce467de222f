"""Each method proves claims of its kind, and none of their false variants."""

from random import Random

import pytest
from soundness import counterexample, mutated, proof_by, true_claims

from arverify import InputError
from arverify.api.prove import claim_of
from arverify.formulas.formula import subformulas
from arverify.kernel.settings import Setting
from arverify.proving.reasoning.branch import Branch
from arverify.proving.strategy.prover import Prover, opening
from arverify.proving.tactics.restating import by_definitions
from arverify.solving.budget import Budget

KINDS = [
    ("quantifiers", "matching_opposite_interests"),
    ("regions", "order_median_voter"),
    ("classes", "calibration_in_groups_gives_the_base_rate"),
    ("classes", "parity_in_cells_gives_parity_in_groups"),
    ("order", "order_gini_from_ranks"),
    ("small steps", "order_top_k_is_best"),
    ("order", "gini_by_ranks"),
    ("sums", "weighted_jensen"),
    ("restating", "geometric_mean_is_at_most_the_mean"),
    ("restating", "apportion_jefferson_lower_quota"),
    ("built outcomes", "envy_free_is_eef"),
    ("pigeonholes", "goods_eef1_is_prop1"),
    ("cuts", "halls_condition_is_necessary"),
    ("sums", "ineq_progressive_tax_lowers_gini"),
]


@pytest.mark.parametrize(("method", "name"), KINDS)
def test_a_method_proves_its_kind_and_no_false_variant(method, name):
    (claim,) = (claim for claim in true_claims() if claim.name == name)
    assert proof_by(method, claim, 5)
    random, false = Random(0), 0
    while false < 2:
        try:
            variant = mutated(claim, random)
        except InputError:
            continue
        if counterexample(variant, random):
            false += 1
            assert proof_by(method, variant, 1.5) is None


def test_facts_are_read_at_the_members_that_the_goal_names():
    claim = claim_of(
        "forall a, b in all_agent: protected(a) and protected(b) => worth(a, b) <= worth(b, b)",
        "forall a, b in all_agent: protected(a) and protected(b) and worth(a, b) > worth(b, b) => "
        "(forall r in all_resource: value(a, r) <= value(b, r))",
    )
    assert proof_by("instances", claim, 5)


@pytest.mark.parametrize(("above", "is_true"), [(">", True), ("> 1 +", False)])
def test_a_sum_over_peers_is_read_at_the_members_that_the_goal_names(above, is_true):
    claim = claim_of(
        "equality",
        f"forall a in all_agent: let s = all_agent | filter(b -> received(b) {above} received(a)) "
        "in length(s) * received(a) >= sum(s, b -> received(b))",
    )
    assert bool(Prover(claim, Budget.untimed(3)).in_small_steps()) == is_true


def test_an_equivalence_defines_its_attribute():
    given = "forall a in all_agent: selected(a) <=> actual(a)"
    claim = claim_of("true_positive_rate(all_agent) == 1", [given, "base_rate(all_agent) > 0"])
    facts, grounder = opening(claim, Setting())
    *restated, definition = by_definitions(Branch(grounder, Budget.untimed(1), facts))
    assert "actual" in attributes_in([definition]) - attributes_in(restated)


def attributes_in(facts):
    return {x.data.name for x in subformulas(*(fact.formula for fact in facts)) if x.is_app}
