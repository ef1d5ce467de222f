"""A proof for people to read, and its queries for other solvers to check."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.language.printer import by_text, claim_text
from arverify.notation.abbreviations import Abbreviations
from arverify.proving.solving.queries import Clock, OutOfTime
from arverify.proving.strategy.branch import Check, Fact
from arverify.proving.strategy.methods import Proof
from arverify.proving.strategy.refutation import Refuted, Stuck
from arverify.proving.verdicts.results import Result, Settings
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

_LONGEST_FORMULA = 600


def added_to(
    result: Result,
    claim: Claim,
    proof: Proof,
    unneeded: list[n.Node],
    settings: Settings,
    clock: Clock,
) -> Result:
    account = _Account(claim, clock.within(clock.left / 2))
    lines = list(account.of_proof(proof))
    if settings.keep_queries:
        result = replace(result, queries=tuple(map(account.script, account.checks)))
    if not settings.explain:
        return result
    givens = [part for given in claim.givens for part in n.conjuncts(given)]
    kept = [given for given in givens if all(given is not other for other in unneeded)]
    needed = [text for text, given in by_text(givens).items() if given in kept]
    spare = tuple(text for text in by_text(givens) if text not in needed)
    heading = [f"Method: {proof.method}."]
    heading += [f"Givens used: {'; '.join(needed)}."] * bool(needed)
    heading += [f"Givens not needed: {'; '.join(spare)}."] * bool(spare)
    heading += [f"Earlier claims used: {', '.join(result.lemmas)}."] * bool(result.lemmas)
    return replace(result, method=proof.method, proof=(*heading, *lines), unneeded_givens=spare)


def all_queries(claim: Claim, proof: Proof) -> tuple[str, ...]:
    """Every query behind the proof, with no time spent on finding those that it can do without."""
    account = _Account(claim, Clock.lasting(0))
    for case in (case for cases in proof.parts.values() for case in cases):
        account.trimmed(case.check)
    return tuple(map(account.script, account.checks))


def obstacle_text(claim: Claim, obstacle: Exception | None) -> str:
    if isinstance(obstacle, Declined):
        return f"no proof method applies, since {obstacle}"
    if not isinstance(obstacle, Stuck):
        return "the time ran out before the proof methods were exhausted"
    assumptions = obstacle.branch.assumptions
    hardest = _Account(claim, Clock.lasting(0)).text(max(assumptions, key=f.order))
    if any(part.op == "fold" for part in f.subformulas(*assumptions)):
        return f"a fold has no known shape, and the claim is not its own invariant: {hardest}"
    advice = "an earlier claim that bounds these terms can serve as a lemma"
    return f"no lemma was found to rule out the case: {hardest}; {advice}"


class _Account:
    def __init__(self, claim: Claim, clock: Clock) -> None:
        self._claim, self._clock = claim, clock
        self._names = Abbreviations(claim.goal, *claim.givens)
        self._trimmed: dict[Check, Check] = {}

    @property
    def checks(self) -> list[Check]:
        return list(self._trimmed.values())

    def text(self, formula: Formula) -> str:
        if formula.size > 20 * _LONGEST_FORMULA:
            return f"(a formula of {formula.size:,} symbols)"
        text = self._names.text(formula)
        return text if len(text) <= _LONGEST_FORMULA else text[:_LONGEST_FORMULA] + " ..."

    def script(self, check: Check) -> str:
        shown = (
            "the assumptions contradict each other"
            if check.statement is f.FALSE
            else self.text(check.statement)
        )
        about = [f"claim {self._claim.name}: {claim_text(self._claim)}", f"unsat shows: {shown}"]
        return check.answer.query.standalone(check.answer.relaxed, about, self.text)

    def trimmed(self, check: Check) -> Check:
        """The check with as few lemmas as the time allows; and so, in turn, the checks of those."""
        if check not in self._trimmed:
            least = self._trimmed[check] = check
            check.branch.clock = self._clock
            with suppress(OutOfTime):
                for lemma in reversed([fact for fact in check.facts if fact.reason]):
                    others = [fact for fact in least.facts if fact is not lemma]
                    least = check.branch.check(check.statement, others, check.effort) or least
            self._trimmed[check] = least
            for fact in (*least.facts, *check.branch.decisions):
                for support in fact.checks:
                    self.trimmed(support)
        return self._trimmed[check]

    def of_proof(self, proof: Proof) -> Iterator[str]:
        yield "Suppose that the givens hold and the goal does not."
        for title, cases in proof.parts.items():
            indent = "  " if title else ""
            yield from [f"{title}:"] * bool(title)
            for number, case in enumerate(cases, 1):
                if len(cases) > 1:
                    yield f"{indent}Case {number} of {len(cases)}:"
                yield from (indent + "  " * (len(cases) > 1) + line for line in self._of_case(case))

    def _of_case(self, case: Refuted) -> Iterator[str]:
        check = self.trimmed(case.check)
        assumed = [fact.formula for fact in check.facts if not fact.reason]
        if f.FALSE in assumed:
            yield from ("In normal form:", *(f"  {self.text(x)}" for x in case.choices))
            yield "  false, once the definitions are expanded and like terms are cancelled."
            return
        yield from ("In normal form:", *(f"  {self.text(x)}" for x in assumed if x is not f.TRUE))
        for lemma in self._lemmas(check, {}):
            yield f"Lemma, since {lemma.reason}:"
            yield f"  {self.text(lemma.formula)}"
            for support in lemma.checks[-3:]:
                if support.statement not in (f.FALSE, f.TRUE):
                    yield f"  (checked: {self.text(support.statement)})"
        yield "Z3 finds that these contradict each other."

    def _lemmas(self, check: Check, found: dict[Fact, None]) -> dict[Fact, None]:
        """The lemmas behind a check, each after those that it rests on."""
        for lemma in (
            fact for fact in self.trimmed(check).facts if fact.reason and fact not in found
        ):
            for support in lemma.checks:
                self._lemmas(support, found)
            found[lemma] = None
        return found
