"""Showing that formulas cannot all hold, at any size: split into cases, add lemmas, ask Z3."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.algebra import ShallowAlgebra
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.proving.solving.grounding import Grounder
from arverify.proving.solving.queries import Clock
from arverify.proving.strategy import cases
from arverify.proving.strategy.branch import (
    DEEP,
    DEEPEST,
    FULL,
    GLANCE,
    MAIN,
    PLAIN,
    Branch,
    Check,
    Effort,
    aggregates,
)
from arverify.proving.tactics import bounds, logarithms, one_sum, regions, signs

FIRST_ORDER, SUMS, REGIONS, REPRESENTATIVES = "first order", "sums", "regions", "representatives"
LEMMA_METHODS = (FIRST_ORDER, SUMS, REGIONS, REPRESENTATIVES)
_MOST_CASES, _MOST_SPLITS = 200, 10


@dataclass(frozen=True)
class Refuted:
    """One case, and the check that its assumptions and lemmas contradict each other."""

    choices: tuple[Formula, ...]
    method: str
    check: Check


class Stuck(Exception):
    """No contradiction was found in this case."""

    def __init__(self, branch: Branch) -> None:
        self.branch = branch


class _Step(NamedTuple):
    method: str
    tactics: list[signs.Tactic]
    efforts: list[Effort]
    """The tries at a contradiction that follow."""
    on: Callable[[Branch], Branch] = lambda branch: branch


@dataclass(frozen=True)
class Refuter:
    grounder: Grounder
    clock: Clock
    methods: Collection[str] = LEMMA_METHODS
    is_subproof: bool = False

    def refute(self, formulas: list[Formula]) -> list[Refuted]:
        """A contradiction for every case of the formulas. Raises Stuck if one has none."""
        refuted: list[Refuted] = []
        for case in self.open_cases(formulas):
            if len(refuted) == _MOST_CASES:
                raise Declined(f"it splits into more than {_MOST_CASES} cases")
            refuted.append(case if isinstance(case, Refuted) else self._close(*case))
        return refuted

    def open_cases(
        self,
        formulas: list[Formula],
        choices: tuple[Formula, ...] = (),
        parent: Branch | None = None,
    ) -> Iterator[Refuted | tuple[tuple[Formula, ...], Branch]]:
        """Each case, refuted already if that needs no lemma."""
        facts = cases.propagated(formulas, self.grounder)
        branch = Branch(self.grounder, self.clock, facts, parent)
        if (
            parent is None
            and SUMS in self.methods
            and any(x.op == "max" for x in f.subformulas(*facts))
        ):
            bounds.of_rates(branch)
        if check := branch.contradiction(GLANCE):
            yield Refuted(
                choices, SUMS if any(x.reason for x in check.facts) else FIRST_ORDER, check
            )
            return
        parts = cases.split(facts) if len(choices) < _MOST_SPLITS else []
        for choice, part in parts:
            yield from self.open_cases(part, (*choices, choice), branch)
        if not parts:
            yield choices, branch

    def _close(self, choices: tuple[Formula, ...], branch: Branch) -> Refuted:
        """Learn ever more lemmas, cheap and likely ones first, until they give a contradiction."""
        if SUMS in self.methods:
            signs.of_each_sum(branch)
        branch.simplify()
        asked: set[tuple[Effort, frozenset[Formula]]] = set()
        for step in self._plan(branch):
            if step.method not in self.methods:
                continue
            tried = step.on(branch)
            for tactic in step.tactics:
                tactic(tried)
            for effort in step.efforts:
                question = effort, frozenset(fact.formula for fact in tried.facts_for(effort))
                if question not in asked and (check := tried.contradiction(effort)):
                    has_lemmas = any(fact.reason for fact in check.facts)
                    return Refuted(choices, step.method if has_lemmas else FIRST_ORDER, check)
                asked.add(question)
        raise Stuck(branch)

    def _plan(self, branch: Branch) -> Iterator[_Step]:
        parts = {part.op for part in f.subformulas(*branch.written)}
        sums = [s for s in branch.sums() if not f.is_size(s)]
        squares: list[signs.Tactic] = [signs.of_sums_as_written, signs.cauchy_schwarz]
        as_written = _Step(SUMS, squares, [MAIN], _as_written)
        by_region = _Step(REGIONS, [regions.by_region], [MAIN, FULL], Branch.fork)
        yield _Step(FIRST_ORDER, [signs.fold_invariants], [GLANCE, PLAIN])
        if not aggregates(f.and_(*branch.assumptions)):
            yield _Step(FIRST_ORDER, [], [FULL, DEEP])
        if "sqrt" in parts:
            yield as_written
        if sums and all(map(f.is_whole, sums)):
            yield by_region
        yield _Step(SUMS, [one_sum.over_pairs], [GLANCE])
        yield _Step(SUMS, [signs.of_constant_terms], [])
        if parts & {"ln", "exp"}:
            yield _Step(SUMS, [logarithms.tangents], [GLANCE, PLAIN, MAIN, FULL])
        yield _Step(SUMS, [one_sum.over_members], [GLANCE])
        yield _Step(SUMS, [signs.of_sums_as_written, signs.swaps], [GLANCE, MAIN, FULL])
        yield _Step(SUMS, [signs.of_universal_facts, signs.cauchy_schwarz], [MAIN, FULL])
        yield _Step(SUMS, [bounds.of_tails, bounds.of_powers, bounds.of_rates], [MAIN])
        if "ln" in parts:
            yield _Step(SUMS, [logarithms.between_amounts], [MAIN], Branch.fork)
        widened = [
            Branch.widen,
            signs.of_sums_as_written,
            signs.swaps,
            one_sum.over_members,
            signs.of_universal_facts,
        ]
        for average in signs.averages(branch.fork()) if SUMS in self.methods else ():
            yield _Step(
                SUMS, [Branch.widen, average, signs.of_universal_facts], [DEEP], Branch.fork
            )
        if self.is_subproof:
            return
        for extreme in signs.extremes(branch):
            yield _Step(FIRST_ORDER, [extreme], [DEEP], Branch.fork)
        yield _Step(SUMS, [partial(signs.of_universal_facts, in_pairs=True)], [MAIN], Branch.fork)
        yield by_region
        yield as_written
        yield _Step(SUMS, widened, [FULL, DEEP], Branch.fork)
        prove = partial(self._subproof, branch)
        yield _Step(SUMS, [partial(one_sum.over_members_with_subproofs, prove=prove)], [MAIN, FULL])
        yield _Step(
            REGIONS, [partial(regions.by_region, set_aside_named=True)], [MAIN], Branch.fork
        )
        yield _Step(SUMS, [bounds.by_double_counting], [MAIN], Branch.fork)
        yield _Step(REPRESENTATIVES, [regions.representatives], [MAIN], Branch.fork)
        yield _Step(FIRST_ORDER, [], [DEEP, DEEPEST])

    def _subproof(self, branch: Branch, statement: Formula) -> list[Check] | None:
        """The checks that prove a statement about any one member, under the plainer assumptions."""
        arbitrary = {variable: self.grounder.constant(variable.sort) for variable in statement.free}
        denial = f.not_(f.substitute(statement, arbitrary))
        try:
            proof = replace(self, is_subproof=True).refute([denial, *branch.plain_assumptions])
        except Stuck:
            return None
        decisions = [
            check for case in proof for fact in case.check.branch.decisions for check in fact.checks
        ]
        return decisions + [case.check for case in proof]


def _as_written(branch: Branch) -> Branch:
    """The same case with its sums unexpanded, so that a variance is one unknown and not three."""
    shallow = Branch(branch.grounder.with_algebra(ShallowAlgebra()), branch.clock, branch.written)
    signs.of_sums_as_written(shallow)
    bounds.of_tails(shallow)
    shallow.simplify()
    return shallow
