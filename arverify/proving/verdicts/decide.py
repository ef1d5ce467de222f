"""The jobs that search for a certificate. Whatever they find goes to `checking`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from arverify.formulas.formula import Declined
from arverify.kernel import checker
from arverify.kernel.proposal import Proof
from arverify.kernel.rejection import Rejected
from arverify.proving.advice.missing_givens import missing_givens
from arverify.proving.certificate import Certificate
from arverify.proving.certificates.checking import check
from arverify.proving.certificates.wording import Wording
from arverify.proving.counterexamples.hunt import Hunt
from arverify.proving.results import PROVED, REFUTED, UNKNOWN, VACUOUS, Result, Settings
from arverify.proving.strategy.prover import from_parts
from arverify.proving.verdicts.by_evaluation import by_evaluation
from arverify.proving.verdicts.portfolio import Portfolio
from arverify.scenarios.drafts import Draft
from arverify.solving import budgets
from arverify.solving.budget import Budget
from arverify.solving.trace import traced
from arverify.solving.workers import worker
from arverify.terms.claims import Claim


def decide(
    claim: Claim, settings: Settings, work: float, lemmas: Sequence[Proof] | None, seconds: float
) -> Result:
    """The verdict of a `Portfolio`. `work` limits the search, but not what comes after it."""
    if claim.has_functions:
        return by_evaluation(claim, settings, seconds)
    budget = Budget.until(seconds)
    portfolio = Portfolio(claim, settings, budget.within(work), lemmas)
    budget.meter.in_words = Wording(claim).text if settings.trace else None
    with traced(budget, f"`{claim.name}` by search", decides=True):
        portfolio.run(report=worker.so_far)
    budget.meter.in_words = None
    if portfolio.proof:
        return _proved(portfolio.proof, settings, budget)
    if not portfolio.hunt.best:
        return portfolio.undecided()
    # That a step is false matters more than the least size at which it is.
    shrinking = budget.within(budgets.QUICK_PROOF) if settings.is_stage else budget
    result = _refuted(portfolio.hunt, settings, shrinking)
    if settings.suggest and claim.expected != REFUTED and not settings.is_stage:
        worker.so_far(result)
        settle = partial(_settled, budget=budget.within(budgets.SUGGESTING))
        return replace(result, missing_givens=missing_givens(result, settle))
    return result


def joined(part: Claim, proofs: Sequence[Proof], seconds: float) -> Proof | None:
    """The proof of a claim from those of its steps and goal, or of its blocks."""
    budget = Budget.until(seconds)
    with traced(budget, f"`{part.name}` by its parts", decides=True):
        return from_parts(
            part, proofs, budget.within(budgets.SHORT_PROOF) if part.blocks else budget
        )


def conclude(claim: Claim, settings: Settings, parts: Sequence[Proof], seconds: float) -> Result:
    """The verdict on a claim whose parts have all been proved."""
    budget, is_vacuous = Budget.until(seconds), claim.expected == VACUOUS
    proof = joined(checker.absurd(claim) if is_vacuous else claim, parts, seconds)
    if proof is None:
        return Result(claim, UNKNOWN, reason="its steps were proved, but could not be put together")
    if is_vacuous:
        return check(Certificate(VACUOUS, replace(proof, claim=claim)), settings)
    return _proved(proof, settings, budget)


def _settled(claim: Claim, budget: Budget) -> tuple[bool, Draft | None]:
    """Whether there is a proof, and a counterexample if one is found, with little work."""
    portfolio = Portfolio(claim, Settings(), budget.within(budget.left / 2)).run()
    with suppress(Rejected):
        return bool(portfolio.proof and checker.proved(portfolio.proof)), portfolio.hunt.best
    return False, None


def _refuted(hunt: Hunt, settings: Settings, budget: Budget) -> Result:
    """The result for a counterexample, once it is as small and plain as can be found."""

    def result(parts: object = None) -> Result:
        assert hunt.best
        proof = Proof(hunt.claim, parts or [])
        return check(Certificate(REFUTED, proof, hunt.best.to_dict(), parts is not None), settings)

    for _ in hunt.minimise(budget):
        worker.so_far(result())
    with suppress(Declined):
        if (smallest := result(hunt.proof_that_none_is_smaller())).is_decided:
            return smallest
    return result()


def _proved(proof: Proof, settings: Settings, budget: Budget) -> Result:
    """The checked result for a proof, with a scenario that meets the givens or as `vacuous`."""
    claim, certificate = proof.claim, Certificate(PROVED, proof)
    if claim.givens and not settings.is_stage:
        certificate = _with_witness(certificate, settings, budget)
    return check(certificate, settings)


def _with_witness(certificate: Certificate, settings: Settings, budget: Budget) -> Certificate:
    """A counterexample to `false` meets the givens, and a proof of it shows that nothing does."""
    claim = certificate.proof.claim
    absurd = checker.absurd(claim)
    if claim.expected != VACUOUS:
        budget = budget.within(budgets.SHORT_PROOF)
    if not (witness := Hunt(absurd, budget).glance()):
        worker.so_far(check(certificate, settings))
        portfolio = Portfolio(absurd, Settings(), budget, hunt_weight=1).run()
        if portfolio.proof:
            return Certificate(VACUOUS, replace(portfolio.proof, claim=claim))
        witness = portfolio.hunt.best
    return replace(certificate, scenario=witness.to_dict()) if witness else certificate
