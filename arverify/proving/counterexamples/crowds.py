"""Counterexamples with many agents: a few kinds of agent, each with a whole number of copies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from arverify.logic import formula as f
from arverify.logic.formula import AGENT, RESOURCE, Formula, Symbol
from arverify.logic.normalise import RECEIVES, Normaliser, members
from arverify.logic.unrolling import unrolled
from arverify.proving.counterexamples.drafts import Draft
from arverify.proving.counterexamples.fixed_size import Problem
from arverify.proving.grounding import Grounder
from arverify.proving.methods import denial
from arverify.proving.refutation import Refuted, Refuter
from arverify.proving.solver import Answer, Clock
from arverify.terms.claims import Claim

_MOST_CASES = 8


def _copies(kind: int) -> Formula:
    return f.app(Symbol(f"copies{kind}", "nat", "internal"))


@dataclass(frozen=True)
class Crowd(Problem):
    def draft(self, answer: Answer) -> Draft:
        kinds = range(self.sizes[AGENT])
        originals = [kind for kind in kinds for _ in range(answer.value(_copies(kind)))]
        return super().draft(answer).copying(AGENT, originals)

    def at_most(self, agents: int, clock: Clock) -> Draft | None:
        copies = [_copies(kind) for kind in range(self.sizes[AGENT])]
        bounds = [f.and_(f.le(f.ONE, x), f.le(x, f.number(agents))) for x in copies]
        return self.decide(clock, f.le(f.add(*copies), f.number(agents)), *bounds).counterexample


def cleared_cases(claim: Claim, clock: Clock) -> list[list[Formula]]:
    """The ways to be a counterexample, without division, which whole-number solvers need."""
    cases = Refuter(Grounder(), clock).open_cases(denial(claim, Normaliser()))
    found = []
    for _, branch in islice((case for case in cases if not isinstance(case, Refuted)), _MOST_CASES):
        branch.simplify()
        found.append(branch.assumptions)
    return found


def crowds(claim: Claim, cases: list[list[Formula]], kinds: int) -> Iterator[Crowd]:
    uses_amounts = any(x.op == "sum" and x.args[0].data == RESOURCE for c in cases for x in f.subformulas(*c))
    for resources in (1, kinds) if uses_amounts else (1,):
        sizes = {AGENT: kinds, RESOURCE: resources}
        domains = {sort: dict.fromkeys(members(sort, size), f.ONE) for sort, size in sizes.items()}
        domains[AGENT] = {agent: _copies(agent.data) for agent in domains[AGENT]}
        own = {f.app(RECEIVES, a, r): f.truth(a.data == r.data) for a in domains[AGENT] for r in domains[RESOURCE]}
        for case in cases:
            formula = unrolled(f.and_(*case), domains)
            formula = f.substitute(formula, own) if resources > 1 else formula
            crowd = Crowd(claim, sizes, Grounder(sizes).ground([formula]).formulas)
            yield replace(crowd, is_one_each=resources > 1)
