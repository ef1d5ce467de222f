"""Choosing the proved claims that may help with another."""

from collections.abc import Sequence
from contextlib import suppress

from arverify.errors import InputError
from arverify.kernel.formulas.formula import Declined
from arverify.kernel.proposal import Proof
from arverify.proving.solving.budget import Budget, Exhausted
from arverify.proving.strategy.methods import Prover
from arverify.proving.strategy.refutation import Stuck
from arverify.terms.claims import Claim

_MOST_LEMMAS = 6


def prove_from(claim: Claim, lemmas: Sequence[Proof], budget: Budget) -> Proof | None:
    """With all the lemmas that are named or seem related, and then with each alone."""
    named = [lemma for lemma in lemmas if lemma.claim.name in claim.using]
    related = [lemma for lemma in reversed(lemmas) if _overlap(lemma.claim, claim)]
    chosen = named or sorted(related, key=lambda x: -_overlap(x.claim, claim))[:_MOST_LEMMAS]
    groups = [tuple(chosen)] + [(lemma,) for lemma in chosen if len(chosen) > 1]
    for group in filter(None, groups):
        with suppress(Stuck, Declined, Exhausted, InputError):
            attempt = budget.within(budget.left / min(len(groups), 2))
            return Prover(claim, attempt, lemmas=group).prove()
    return None


def _overlap(lemma: Claim, claim: Claim) -> float:
    """The share of the lemma's vocabulary that the claim has too, if that is most of it."""
    vocabulary = claim.goal.uses.union(*(given.uses for given in claim.givens))
    share = len(lemma.goal.uses & vocabulary) / max(len(lemma.goal.uses), 1)
    return share if share > 0.6 else 0
