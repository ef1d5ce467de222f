"""`using lemma with (...)` says what the lemma says of the scenario with those attributes."""

from itertools import product
from random import Random

import pytest
from generators import SCOPE, Terms, random_scenario
from models import Model

from arverify import InputError, Undefined, prove_file
from arverify.api.prove import claim_of
from arverify.evaluation.exact.evaluator import Evaluator
from arverify.evaluation.exact.values import undefined_within
from arverify.formulas import formula as f
from arverify.formulas.formula import Declined
from arverify.formulas.normal_form.normaliser import Normaliser, symbol_of
from arverify.kernel import checker
from arverify.kernel.proposal import Proof
from arverify.kernel.rejection import Rejected
from arverify.kernel.settings import Setting, premises
from arverify.kernel.substitution import with_meanings
from arverify.language.python_terms import parse_expression
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

pytestmark = pytest.mark.filterwarnings("ignore::arverify.InputWarning")
LEMMAS = ["<bool>", "<real> <= <real>", "k + need(<agent>) >= <real>", "k * <real> < f(<real>)"]


class Changed(Evaluator):
    """Evaluates in the scenario that has the replacements' values for its attributes."""

    def __init__(self, scenario, replacements):
        super().__init__(scenario)
        self.values = {x: Evaluator(scenario).value(node) for x, node in replacements}

    def _attribute(self, attribute):
        if attribute not in self.values:
            return super()._attribute(attribute)
        value = self.values[attribute]

        def strictly(argument):
            undefined = undefined_within(argument)
            return value(argument) if undefined is None else undefined

        return strictly if callable(value) else value


def is_total(attribute, node, scenario):
    value = Evaluator(scenario).value(node)
    if attribute.name == "f":
        return not any(isinstance(value(x), Undefined) for x in range(-12, 13))
    if not attribute.owners:
        return not isinstance(value, Undefined)
    arguments = product(*map(scenario.entities, attribute.owners))
    return not any(isinstance(value(x if x[1:] else x[0]), Undefined) for x in arguments)


def agrees(seed):
    random = Random(seed)
    terms = Terms(random)
    text = terms.filled(random.choice(LEMMAS), random.choice([0, 1, 1, 2]))
    replaced = terms.replacements(parse_expression(text, SCOPE))
    instance = parse_expression(f"({text}) with ({replaced})", SCOPE)
    lemma, scenario = Claim("lemma", instance.body), random_scenario(random)
    if not all(is_total(*pair, scenario) for pair in instance.replacements):
        return None
    # The claim names `someone`, so the lemma is about that agent alone.
    goal = parse_expression("protected(someone)", SCOPE)
    claim = Claim("claim", goal, using=("lemma",), instances=(("lemma", instance.replacements),))
    premise = premises(claim, (lemma,), Setting())[-1]
    model = Model(scenario, n.attributes_of(instance, lemma.goal))
    expected = Changed(scenario, instance.replacements).value(lemma.goal)
    return model.is_valid(premise) is (expected is True)


def test_an_instance_of_a_lemma_is_the_lemma_in_another_scenario():
    found = {}
    for seed in range(900):
        try:
            found[seed] = agrees(seed)
        except (Declined, InputError):
            continue
    assert [seed for seed in found if found[seed] is False] == []
    assert sum(map(bool, found.values())) > 400


FALSE_IN_CROWDS = {
    "replaced twice": """parameter x: real  parameter y: real
        claim lemma given y >= 1 and x >= 0 show x * y >= x
        claim c using lemma with (x = y, y = 1) show y < 500 or agent_count < 12""",
    "not replaced": """parameter p: agent  parameter q: agent  parameter who: agent
        claim lemma show all_agent | map(income) | minimum <= income(who)
        claim c using lemma with (who = if protected(p) then p else q, income = a -> -500)
          show income(p) >= -500 or not protected(p) or agent_count < 12""",
    "an inner set": """def sets = subsets(all_agent)
        claim c given forall s in sets: length(s) <= (sets | count(t -> length(t) <= 1))
          show agent_count < 12""",
    "an inner allocation": """parameter p: agent  parameter g: resource
        claim c given allocation and receives(p, g) and agent_count > 1
          given forall o in all_allocation: o(p, g) =>
            agent_count <= 50 * (all_allocation | count(u -> not u(p, g)))
          show agent_count < 60""",
}


@pytest.mark.parametrize("kind", FALSE_IN_CROWDS)
def test_no_name_is_captured(write, kind):
    result = prove_file(write("c.ar", FALSE_IN_CROWDS[kind]), timeout=3)[-1]
    assert result.verdict not in ("proved", "vacuous") and "report" not in (result.reason or "")


def test_a_term_for_an_attribute_is_the_formula_in_another_scenario():
    need, found = SCOPE["need"], []
    for seed in range(300):
        random, member = Random(seed), f.var(f.AGENT, "owner")
        terms, scenario = Terms(random), random_scenario(random)
        try:
            statement = parse_expression(terms.filled(random.choice(LEMMAS), 2), SCOPE)
            meaning = parse_expression(f"a -> {terms.text('real', 1, (('a', 'agent'),))}", SCOPE)
            if need not in statement.uses or not is_total(need, meaning, scenario):
                continue
            term = Normaliser().scalar(meaning, member).value
            at_member = f.app(symbol_of(need), member)
            instance = with_meanings(Normaliser().holds(statement), [at_member], [term])
            expected = Changed(scenario, [(need, meaning)]).value(statement) is True
            model = Model(scenario, n.attributes_of(statement, meaning))
            found.append(model.is_valid(instance) is expected)
        except (Declined, InputError):
            continue
    assert all(found) and len(found) > 50


@pytest.mark.parametrize("name", ["children", "group", "k"])
def test_only_an_attribute_of_any_real_or_truth_takes_a_term(name):
    symbol, member = symbol_of(SCOPE[name]), f.var(f.AGENT, "owner")
    attribute = f.app(symbol, *[member] * len(SCOPE[name].owners))
    with pytest.raises(Rejected):
        with_meanings(f.TRUE, [attribute], [f.var(symbol.sort, "term")])


def test_a_premise_is_not_a_lemma():
    claim = claim_of("weight(first(all_agent)) > 0", "forall a in all_agent: need(a) > 0")
    step = {"rule": "lemma", "number": 0, "attributes": [], "meanings": []}
    with pytest.raises(Rejected, match="step 1"):
        checker.proved(Proof(claim, [{"setting": {}, "formulas": [], "steps": [step]}]))
