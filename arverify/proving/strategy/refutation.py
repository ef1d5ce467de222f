"""Showing that formulas cannot all hold, at any size: split into cases, add lemmas, ask Z3."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import NamedTuple

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.kernel.rules import logic
from arverify.proving.reasoning import cases
from arverify.proving.reasoning.branch import (
    DEEP,
    DEEPEST,
    FULL,
    GLANCE,
    MAIN,
    PLAIN,
    Branch,
    Effort,
    aggregates,
)
from arverify.proving.reasoning.grounding import Grounder
from arverify.proving.solving.budget import Budget
from arverify.proving.solving.facts import WHOLE_SUMS, Fact, assume, by, discharge
from arverify.proving.solving.leaves import follows
from arverify.proving.tactics import bounds, logarithms, one_sum, regions, signs

FIRST_ORDER, SUMS, REGIONS, REPRESENTATIVES = "first order", "sums", "regions", "representatives"
LEMMA_METHODS = (FIRST_ORDER, SUMS, REGIONS, REPRESENTATIVES)
_MOST_CASES, _MOST_SPLITS = 200, 10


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
    budget: Budget
    methods: Collection[str] = LEMMA_METHODS
    is_subproof: bool = False
    _cases: Iterator[int] = field(default_factory=count)

    def refute(self, facts: list[Fact], parent: Branch | None = None, splits: int = 0) -> Fact:
        """The fact `false`, from a contradiction in every case. Raises Stuck if one has none."""
        if next(self._cases) == 2 * _MOST_CASES:
            raise Declined(f"it splits into more than {_MOST_CASES} cases")
        facts = cases.propagated(facts)
        branch = Branch(self.grounder, self.budget, facts, parent)
        has_maxima = any(x.op == "max" for x in f.subformulas(*branch.written))
        if parent is None and SUMS in self.methods and has_maxima:
            bounds.of_rates(branch)
        if contradiction := branch.contradiction(GLANCE):
            return contradiction
        reason, alternatives = cases.split(facts) if splits < _MOST_SPLITS else ([], ())
        if not alternatives:
            return self._close(branch)
        excluded: list[Fact] = []
        for case in alternatives:
            known = [x for x in excluded if cases.is_small(f.not_(x.formula))]
            known += [x for x in facts if x not in reason]
            contradiction = self.refute([assume(case), *known], branch, splits + 1)
            if case not in contradiction.roots:
                return contradiction
            excluded.append(discharge(case, contradiction))
        return follows(f.FALSE, [*reason, *excluded], self.budget)

    def show(self, statement: Formula, facts: list[Fact]) -> Fact:
        """A statement for all values of its variables. Raises Stuck if no proof is found."""
        variables = sorted(statement.free, key=f.order)
        denial = f.not_(f.for_all(statement, *variables))
        shown = discharge(denial, self.refute([assume(denial), *facts]))
        for variable in variables:
            form = logic.AS_WRITTEN
            instance = by(logic.instance, universal=shown.formula, member=variable, form=form)
            shown = by(logic.deduce, known=instance, truths=[shown])
        return shown

    def _close(self, branch: Branch) -> Fact:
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
                if question not in asked and (contradiction := tried.contradiction(effort)):
                    return contradiction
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

    def _subproof(self, branch: Branch, statement: Formula) -> Fact | None:
        """A statement about any one member, from the plainer assumptions."""
        try:
            return replace(self, is_subproof=True).show(statement, branch.plain_assumptions)
        except Stuck:
            return None


def _as_written(branch: Branch) -> Branch:
    """The same case with its sums unexpanded, so that a variance is one unknown and not three."""
    shallow = Branch(Grounder(branch.grounder.listings, WHOLE_SUMS), branch.budget, branch.stated)
    signs.of_sums_as_written(shallow)
    bounds.of_tails(shallow)
    shallow.simplify()
    return shallow
