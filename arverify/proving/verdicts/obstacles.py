"""What stood in the way of a proof, in words."""

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined
from arverify.proving.certificates.wording import Wording
from arverify.proving.strategy.refutation import Stuck
from arverify.terms.claims import Claim


def obstacle_text(claim: Claim, obstacle: Exception | None) -> str:
    if isinstance(obstacle, Declined):
        return f"no proof method applies, since {obstacle}"
    if not isinstance(obstacle, Stuck):
        return "the proof methods were not exhausted"
    assumptions = obstacle.branch.assumptions
    hardest = Wording(claim).text(max(assumptions, key=f.order, default=f.TRUE))
    if any(part.op == "fold" for part in f.subformulas(*assumptions)):
        return f"a fold has no known shape, and the claim is not its own invariant: {hardest}"
    advice = "an earlier claim that bounds these terms can serve as a lemma"
    return f"no lemma was found to rule out the case: {hardest}; {advice}"
