"""Refuting formulas without quantifiers, by a tableau whose branches arithmetic may close.

It is like DPLL with backjumping. A formula is taken apart once at most one of its cases is left,
and otherwise the branch is split on a part of one. Z3 has chosen the formulas, so they are few.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from arverify.formulas import formula as f
from arverify.formulas.formula import Declined, Formula
from arverify.lean import exprs as ex
from arverify.lean import raw
from arverify.lean.exprs import Expr
from arverify.lean.facts import assumed, lemma
from arverify.lean.inequalities import refutation_of

_MOST_WORK = 1_000_000
"""The lengths of the branches at each step, added up."""
_FALSE, _OPEN, _TRUE = range(3)
"""In this order, `and` is the least of its parts and `or` the greatest."""


class _Rule(NamedTuple):
    """The lemma that takes a formula apart, its arguments, and the ways in which that can hold."""

    name: str
    parts: tuple[Formula, ...]
    cases: list[list[Formula]]


def contradiction(formulas: Sequence[Formula]) -> Expr | None:
    """A proof of `False` in which some of the formulas are assumed, if one is found."""
    return _Branching().refuted(list(formulas))


@lru_cache(maxsize=10_000)
def _rule(formula: Formula) -> _Rule | None:
    whole, holds = f.atom_of(formula), not formula.is_not
    ending = "holds" if holds else "fails"
    if whole.is_const:
        return _Rule(f"{str(whole.data).lower()}_{ending}", (), [[]] if whole.data == holds else [])
    if whole.is_not:
        return _Rule("not_fails", whole.args, [[*whole.args]])
    if whole.is_and or whole.is_or:
        signed = [x if holds else raw.not_(x) for x in raw.halves(whole)]
        cases = [signed] if whole.is_and == holds else [[x] for x in signed]
    elif whole.is_eq and whole.args[0].sort == f.BOOL:
        (p, q), (not_p, not_q) = whole.args, map(raw.not_, whole.args)
        cases = [[p, q], [not_p, not_q]] if holds else [[p, not_q], [not_p, q]]
    else:
        return None
    return _Rule(f"{whole.op}_{ending}", raw.halves(whole), cases)


def _choice(branch: list[Formula]) -> tuple[Expr, list[list[Formula]]] | None:
    """The lemma to apply next and its cases, unless all holds by the literals on the branch."""
    known, denied = set(branch), {x.args[0] for x in branch if x.is_not}

    @cache
    def truth(formula: Formula) -> int:
        if formula in known:
            return _TRUE
        if formula in denied or (formula.is_not and formula.args[0] in known):
            return _FALSE
        return max(of_cases(rule), default=_FALSE) if (rule := _rule(formula)) else _OPEN

    def of_cases(rule: _Rule) -> list[int]:
        return [min(map(truth, case), default=_TRUE) for case in rule.cases]

    rules = ((x, rule, of_cases(rule)) for x in reversed(branch) if (rule := _rule(x)))
    pending = [(truths.count(_OPEN), x, rule) for x, rule, truths in rules if _TRUE not in truths]
    if not pending:
        return None
    cases_left, formula, rule = min(pending, key=lambda entry: entry[0])
    if cases_left < 2:
        return lemma(rule.name, *rule.parts, assumed(formula)), rule.cases
    part = next(x for x in rule.cases[0] if truth(x) == _OPEN)
    return lemma("either", part), [[part], [raw.not_(part)]]


class _Branching:
    def __init__(self) -> None:
        self._work = 0
        self._conflicts: dict[frozenset[Formula], Expr] = {}
        """The comparisons that have been found not to hold together, with the proofs."""

    def refuted(self, branch: list[Formula]) -> Expr | None:
        known = set(branch)
        self._work += len(branch)
        if self._work > _MOST_WORK:
            raise Declined("a step of its proof has too many cases for Lean")
        if clash := next((x for x in branch if x.is_not and x.args[0] in known), None):
            return assumed(clash).proof(assumed(clash.args[0]).proof)
        if found := next((y for x, y in self._conflicts.items() if x <= known), None):
            return found
        choice = _choice(branch)
        return self._by_cases(branch, *choice) if choice else self._by_arithmetic(branch)

    def _by_cases(
        self, branch: list[Formula], rule: Expr, cases: list[list[Formula]]
    ) -> Expr | None:
        """A refutation that does not need its case serves for all."""
        refutations = []
        for case in cases:
            news = [x for x in case if x not in branch]
            absurd = self.refuted(branch + news)
            if absurd is None or absurd.free.isdisjoint(assumed(x).proof for x in news):
                return absurd
            refutations.append(ex.function([assumed(x).proof for x in case], absurd))
        return rule(*refutations)

    def _by_arithmetic(self, branch: list[Formula]) -> Expr | None:
        tests = [x for x in branch if any(y.sort == f.REAL for y in f.atom_of(x).args)]
        if (refutation := refutation_of(tests)) is None:
            return None
        self._conflicts[frozenset(refutation.literals)] = absurd = ex.closed(refutation.proof())
        return absurd
