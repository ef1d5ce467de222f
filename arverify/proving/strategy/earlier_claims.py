"""Proved claims as lemmas. A lemma holds in every scenario, so it may join a claim's givens."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from arverify.errors import InputError
from arverify.kernel.formulas.formula import Declined
from arverify.proving.solving.queries import Clock, OutOfTime
from arverify.proving.strategy.methods import Proof, Prover
from arverify.proving.strategy.refutation import Stuck
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

_MOST_LEMMAS = 6


def prove_from(
    claim: Claim, lemmas: Sequence[Claim], clock: Clock
) -> tuple[Proof, tuple[str, ...]] | None:
    """A proof, and the names of the lemmas that it uses."""
    named = [lemma for lemma in lemmas if lemma.name in claim.using]
    related = [lemma for lemma in reversed(lemmas) if _overlap(lemma, claim)]
    chosen = named or sorted(related, key=lambda lemma: -_overlap(lemma, claim))[:_MOST_LEMMAS]
    known: dict[str, n.Node] = {}
    applications: dict[str, Proof] = {}
    for lemma in chosen:
        premise = _conjunction(lemma.givens)
        supported = (*claim.givens, *known.values())
        if proof := _attempt(
            claim, premise, supported, clock.within(clock.left / (2 * len(chosen)))
        ):
            known[lemma.name], applications[lemma.name] = lemma.goal, proof
        elif named:
            known[lemma.name] = n.Operation("=>", (n.is_true(premise), lemma.goal))
    groups = [list(known)] + [[name] for name in known if len(known) > 1]
    for names in filter(None, groups):
        givens = (*claim.givens, *(known[name] for name in names))
        if proof := _attempt(
            claim, claim.goal, givens, clock.within(clock.left / min(len(groups), 2))
        ):
            # A lemma's givens may have been shown with the help of those before it.
            used = list(known)[: list(known).index(names[-1]) + 1]
            parts = {
                f"The givens of {name} hold": [
                    case for cases in applied.parts.values() for case in cases
                ]
                for name, applied in applications.items()
                if name in used
            }
            return Proof(parts | proof.parts, proof.outline), tuple(used)
    return None


def _attempt(claim: Claim, goal: n.Node, givens: tuple[n.Node, ...], clock: Clock) -> Proof | None:
    try:
        return Prover(replace(claim, goal=goal, givens=givens), clock).prove()
    except (Stuck, Declined, OutOfTime, InputError):
        return None


def _conjunction(nodes: tuple[n.Node, ...]) -> n.Node:
    return reduce(lambda x, y: n.Operation("and", (x, y)), nodes) if nodes else n.Boolean(True)


def _overlap(lemma: Claim, claim: Claim) -> float:
    """The share of the lemma's vocabulary that the claim has too, if that is most of it."""
    vocabulary = claim.goal.uses.union(*(given.uses for given in claim.givens))
    share = len(lemma.goal.uses & vocabulary) / max(len(lemma.goal.uses), 1)
    return share if share > 0.6 else 0
