"""Attacks each attempt of the prover alone, with no hunt to hide its mistakes.

Whatever the kernel accepts from it must then survive the exact evaluator on many scenarios, and
each of its steps must be right in a few small ones.
Run `python tests/support/soundness.py 20000` for the long campaign; the suite runs a short one.
"""

import sys
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from random import Random

from generators import SCOPE, Terms, random_scenario
from models import verdicts_on_steps

from arverify import InputError
from arverify.evaluation.exact.evaluator import Evaluator
from arverify.kernel import checker
from arverify.kernel.solver import set_global_parameters
from arverify.language.library import library
from arverify.language.modules import ModuleReader
from arverify.language.printer import claim_text
from arverify.language.python_terms import number_node, parse_expression
from arverify.proving.counterexamples.hunt import Hunt
from arverify.proving.search.refutation import Line
from arverify.proving.strategy.prover import Prover
from arverify.proving.strategy.registry import FOR_A_CLAIM
from arverify.solving.budget import Budget
from arverify.solving.workers import pool
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.rewriting import with_children

ALONE = {
    attempt.name: FOR_A_CLAIM._replace(
        lines=[Line([attempt], line.is_normalised)], generalising=(1, 0)
    )
    for line in FOR_A_CLAIM.lines
    for attempt in line.attempts
}
ALONE["generalisation"] = FOR_A_CLAIM._replace(lines=[])
METHODS = (*ALONE, "small sizes", "induction")
ABOUT_ALL = {"guesses": "subsets(all_agent)", "deepening": "all_allocation"}
RELATIONS = ["<", "<=", "<=", "==", "!=", ">=", ">=", ">"]
SUMMANDS = [
    *["f(need(a))", "need(a) ^ 0.5", "all_agent | count(b -> knows(a, b))"],
    *["need(a)", "need(a) ^ 2", "1", "abs(need(a))", "need(a) * weight(a)", "weight(a) ^ 2"],
    *[
        "indicator(protected(a))",
        "indicator(need(a) > k)",
        "indicator(a == someone)",
        "children(a)",
    ],
    *[
        "(need(a) - k) ^ 2",
        "max(need(a), k)",
        "indicator(protected(a) and actual(a))",
        "received(a)",
    ],
    *[
        "all_agent | sum(b -> abs(need(a) - need(b)))",
        "all_agent | filter(b -> need(b) < need(a)) | length",
    ],
]
GIVENS = [
    *["convex(f)", "increasing(f)", "forall s in subsets(inside): sum(s, need) <= k"],
    *["forall a in all_agent: need(a) >= 0", "forall a in all_agent: 0 < need(a) <= 1", "k > 0"],
    *["forall a in all_agent: need(a) <= weight(a)", "nonnegative", "agent_count >= 2", "equity"],
    *["exists a in all_agent: protected(a)", "forall a, b in all_agent: need(a) == need(b)"],
]
STEPS = [
    "2 * z + x",
    "z * x",
    "(z + x) / 2",
    "max(z, 0) + x",
    "z + x * z",
    "abs(z - x)",
    "x - z",
    "x",
]


def aggregate(random):
    over = random.choice(["all_agent"] * 4 + ["inside", "outside"])
    by_order = ["median", "sort | at(1)", "sort | take(2) | sum", "sort | reverse | drop(1) | sum"]
    tile = random.choice(
        ["sum"] * 9 + ["average", "maximum", "minimum"] * 2 + [*by_order, "product"]
    )
    whole = f"{over} | map(a -> {random.choice(SUMMANDS)}) | {tile}"
    shapes = ["{}"] * 5 + ["({}) ^ 2", "agent_count * {}", "k * {}", "2 * {}", "{} + 1", "abs({})"]
    return random.choice([*shapes, "0", "1", "need(someone)", "agent_count", "f(k)"]).format(whole)


def fresh_claim(random, method):
    terms, relation = Terms(random, irrational=random.random() < 0.2), random.choice(RELATIONS)
    givens = random.sample(GIVENS, random.choice([0, 1, 1, 2]))
    kind = random.random()
    if method == "induction":
        order, start = random.choice(["", " | reverse"]), random.choice("01k")
        fold = f"all_agent | needs{order} | fold({start}, (z, x) -> {random.choice(STEPS)})"
        goal = f"{fold} {relation} {aggregate(random)}"
    elif method in ABOUT_ALL and kind < 0.6:
        givens.append(terms.about_all(ABOUT_ALL[method], 1))
        if ABOUT_ALL[method] == "all_allocation":
            givens.append("allocation")
        goal = random.choice([terms.text("bool", 1), f"agent_count {relation} 4"])
    elif kind < 0.45:
        goal = f"{aggregate(random)} {relation} {aggregate(random)}"
    elif kind < 0.65:
        left, right = (terms.text("real", random.randint(0, 2), (("a", "agent"),)) for _ in "lr")
        over, tile = (
            random.choice(["all_agent", "inside"]),
            random.choice(["sum", "sum", "average", "maximum"]),
        )
        givens.append(
            f"forall a in {over}: {left} {random.choice([relation, *RELATIONS[:3]])} {right}"
        )
        goal = f"{over} | map(a -> {left}) | {tile} {relation} {over} | map(a -> {right}) | {tile}"
    else:
        givens += [terms.text("bool", 2) for _ in range(random.randint(0, 1))]
        goal = terms.text("bool", random.randint(1, 3))
    if random.random() < 0.5:
        givens.append(f"defined({goal})")
    if method == "small sizes":
        givens.append(random.choice(["agent_count <= 2", "resource_count == 1"]))
    parsed = [parse_expression(text, SCOPE) for text in (goal, *givens)]
    return Claim("random", parsed[0], tuple(parsed[1:]))


@cache
def true_claims():
    root = Path(__file__).parents[2]
    files = sorted([*root.glob("proofs/*.ar"), *root.glob("benchmarks/claims/*.ar")])
    modules = [ModuleReader(library()).file(path) for path in files if path.stem != "definitions"]
    return [claim for module in modules for claim in module.claims if claim.expected == "proved"]


def mutated(claim, random):
    parts = [claim.goal, *(part for given in claim.givens for part in n.conjuncts(given))]
    if len(parts) > 1 and random.random() < 0.35:
        del parts[random.randrange(1, len(parts))]
    else:
        mutable = [x for part in parts for x in n.walk(part) if mutation(x, random) is not None]
        target = random.choice(mutable or [None])

        def changed(node):
            return mutation(node, random) if node is target else with_children(node, changed)

        parts = [changed(part) for part in parts]
    return replace(claim, goal=parts[0], givens=tuple(parts[1:]), steps=(), reasons=())


def mutation(node, random):
    swaps = {"and": "or", "or": "and", "=>": "<=>", "+": "-", "-": "+", "*": "/"}
    match node:
        case n.Comparison(operators, operands) if not {"==", "!="} & set(operators):
            return n.Comparison(tuple(random.choice(RELATIONS) for _ in operators), operands)
        case n.Comparison(("==",), operands):
            return n.Comparison(("!=",), operands)
        case n.Number(value):
            return number_node(value + random.choice([1, -1, Fraction(1, 100), Fraction(-1, 100)]))
        case n.Operation(operator, (_, _) as operands) if operator in swaps:
            return n.Operation(swaps[operator], operands)
    return None


def proposal_by(method, claim, work):
    """A proof by this attempt alone. Small sizes and induction need them all for their parts."""
    return Prover(claim, Budget.untimed(work), ALONE.get(method, FOR_A_CLAIM)).prove()


def proof_by(method, claim, work):
    """A proof that the kernel turns down is a fault in the search, so that is not caught here."""
    proposal = proposal_by(method, claim, work)
    return proposal and checker.proved(proposal)


def counterexample(claim, random):
    is_exponential = any(x.set_of for x in claim.attributes) or any(
        name in claim.builtins for name in ("all_allocation", "subsets")
    )
    is_costly = is_exponential or any(x.depth > 14 for x in (claim.goal, *claim.givens))
    for agents in [None] * 12 + [random.randint(5, 8), random.randint(30, 45)] * (not is_costly):
        scenario = random_scenario(random, agents)
        evaluator = Evaluator(scenario)
        with suppress(InputError):
            if (
                all(evaluator.value(x) is True for x in claim.givens)
                and evaluator.value(claim.goal) is not True
            ):
                return scenario.to_dict()
    hunt = Hunt(claim, Budget.untimed(1), None, None)
    hunt.glance()
    return hunt.best and hunt.best.to_dict()


def wrong_steps(theorem, random):
    return {rule for rule, is_right in verdicts_on_steps(theorem, random) if is_right is False}


def attempt(seed):
    """The kind of claim, the method, the claim, its proof if one is found, and the randomness."""
    warnings.simplefilter("ignore")
    random = Random(seed)
    is_mutant = seed % 10 == 0
    method = random.choice(list(ALONE) if is_mutant else METHODS)
    try:
        claim = (
            mutated(random.choice(true_claims()), random)
            if is_mutant
            else fresh_claim(random, method)
        )
        proposal = proposal_by(method, claim, 0.6 if is_mutant else 0.1)
    except InputError:
        return attempt(seed + 10**9)
    return "mutated" if is_mutant else "random", method, claim, proposal, random


def attack(seed, _seconds=None):
    """The kind of claim, the method, and "not proved", "proved" or what is wrong."""
    kind, method, claim, proposal, random = attempt(seed)
    proof = proposal and checker.proved(proposal)
    wrong = proof and (counterexample(claim, random) or wrong_steps(proof, random))
    outcome = (
        f"WRONG, seed {seed}: {claim_text(claim)} in {wrong}"
        if wrong
        else "proved"
        if proof
        else "not proved"
    )
    return kind, method, outcome


def campaign(seeds):
    import soundness  # By this name, a worker can import the job.

    tally = Counter()
    for seed in seeds:
        outcome = pool.run(partial(soundness.attack, seed), 20)
        entry = outcome.value or ("stopped", "", f"seed {seed}: {outcome.trouble}")
        tally[entry] += 1
        if entry[2] not in ("proved", "not proved"):
            print(*entry, flush=True)
    return tally


if __name__ == "__main__":
    set_global_parameters()
    how_many, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    for entry, times in sorted(campaign(range(first, first + how_many)).items()):
        print(f"{times:6}", *entry, sep="  ")
