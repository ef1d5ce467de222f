"""Normalisation, the safe rules, and the lines of attempts."""

import pytest
from soundness import proof_by

from arverify.api.prove import claim_of
from arverify.formulas.formula import subformulas
from arverify.kernel.settings import Setting
from arverify.proving.search.cases import Stated
from arverify.proving.search.implicants import Role
from arverify.proving.search.normalisation import normalised
from arverify.proving.strategy.prover import Prover, opening
from arverify.solving.budget import Budget
from arverify.solving.facts import POINTED
from arverify.solving.scheduling import completed


def test_facts_are_read_at_the_members_that_the_goal_names():
    claim = claim_of(
        "forall a, b in all_agent: protected(a) and protected(b) => worth(a, b) <= worth(b, b)",
        "forall a, b in all_agent: protected(a) and protected(b) and worth(a, b) > worth(b, b) => "
        "(forall r in all_resource: value(a, r) <= value(b, r))",
    )
    assert proof_by("deepening", claim, 5)


@pytest.mark.parametrize(("above", "is_true"), [(">", True), ("> 1 +", False)])
def test_a_sum_over_peers_is_read_at_the_members_that_the_goal_names(above, is_true):
    claim = claim_of(
        "equality",
        f"forall a in all_agent: let s = all_agent | filter(b -> received(b) {above} received(a)) "
        "in length(s) * received(a) >= sum(s, b -> received(b))",
    )
    assert bool(proof_by("deepening", claim, 3)) == is_true


def test_an_equivalence_defines_its_attribute():
    given = "forall a in all_agent: selected(a) <=> actual(a)"
    claim = claim_of("true_positive_rate(all_agent) == 1", [given, "base_rate(all_agent) > 0"])
    facts = [Stated(x, Role.HYPOTHESIS) for x in opening(claim, Setting())[0]]
    *restated, definition = (x.fact for x in normalised(facts, Budget.untimed(1), POINTED))
    assert len(attributes_in([definition]) - attributes_in(restated)) == 1


def test_values_of_zero_or_one_add_up_to_whole_numbers():
    claim = claim_of(
        "forall a, b in all_agent: worth(a, b) > worth(a, a) => worth(a, b) >= worth(a, a) + 1",
        "forall a in all_agent: forall r in all_resource: value(a, r) == 0 or value(a, r) == 1",
    )
    assert Prover(claim, Budget.untimed(2)).prove()


def test_a_search_that_is_paused_for_another_finds_the_same_proof():
    claims = claim_of("gini <= 1", "nonnegative and total > 0"), claim_of("jain <= 1", "total > 0")
    alone = Prover(claims[0], Budget.untimed(5)).prove()
    paused, other = (Prover(x, Budget.untimed(5)).search() for x in claims)
    for _ in range(10):
        next(paused)
    assert completed(other)
    assert completed(paused).parts == alone.parts


def test_a_search_ends_with_its_budget():
    budget = Budget.untimed(0.5)
    assert Prover(claim_of("mms", "goods and allocation and efx"), budget).prove() is None
    assert 0.5 <= budget.spent < 1


def attributes_in(facts):
    return {x.data.name for x in subformulas(*(fact.formula for fact in facts)) if x.is_app}
