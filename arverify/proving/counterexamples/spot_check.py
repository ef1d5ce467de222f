"""A last look at a proved claim with the exact evaluator, which shares no code with the prover."""

from collections.abc import Iterator
from random import Random

from arverify.proving.counterexamples.candidates import refutes
from arverify.proving.counterexamples.sampling import of_size
from arverify.scenarios.drafts import Draft
from arverify.terms.claims import Claim
from arverify.terms.types import AGENT, RESOURCE

BUG_REPORT = (
    "a proof was found, yet the exact evaluator contradicts it. This is a fault in arverify: "
    "please report it, with the claim"
)
_SIZES = ((1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (3, 3), (4, 2))


def contradiction(claim: Claim) -> Draft | None:
    """A counterexample among a few seeded scenarios."""
    return next((draft for draft in _scenarios(claim) if refutes(draft, claim)), None)


def _scenarios(claim: Claim) -> Iterator[Draft]:
    if any(x not in (AGENT, RESOURCE) for a in claim.attributes for x in a.owners):
        return  # No scenario can hold the arbitrary functions that `derive` asks about.
    random = Random(0)
    for agents, resources in _SIZES * 2:
        if agents * resources <= 6 or "all_allocation" not in claim.builtins:
            yield of_size(claim, random, agents, resources)
