"""Formulas whose unknowns are all bools, on Z3's SAT solver.

A number is then a weighted count of conditions, and a comparison is a pseudo-Boolean constraint.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import z3

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.kernel.smtlib import Query
from arverify.solving import budgets
from arverify.solving.budget import Budget
from arverify.solving.queries import SAT, metered
from arverify.solving.session import Session

Weights = Mapping[Formula, Fraction]
"""A number: the sum of the weights whose conditions hold."""

_MOST_WEIGHTS = 2_000
"""In one number. A product of counts has one for each choice from each."""
_LARGEST_WEIGHT = 2**30
"""Z3 adds them up in 32 bits."""
_MOST_VALUES = 60
"""Of a number that is divided by, which gets a condition for each."""


class SatSolver:
    """Takes formulas one by one, and gives models. Raises Declined for what is not finite."""

    def __init__(self, budget: Budget, session: Session) -> None:
        self._budget, self._session, self._context = budget, session, session.context
        self._solver = z3.SolverFor("QF_FD", ctx=self._context)
        self._terms: dict[Formula, Any] = {}
        self._numbers: dict[Formula, Weights] = {}
        self._unknowns: list[Formula] = []
        self._formulas: list[Formula] = []

    def add(self, formula: Formula) -> None:
        self._solver.add(self._term(formula))
        self._formulas.append(formula)

    def status(self) -> str:
        """After one turn of work: "sat", "unsat" or "unknown". The next turn goes on from there."""

        def question(steps: int, _: Session) -> tuple[str, Any, Any]:
            self._solver.set("rlimit", steps)
            return str(self._solver.check()), self._solver, None

        self._budget.check()
        query = Query(tuple(self._formulas))
        return metered(query, SAT, budgets.SAT_TURN, self._budget, question, self._session)[0]

    def model(self) -> dict[Formula, bool]:
        model = self._solver.model()
        return {x: z3.is_true(model[self._terms[x]]) for x in self._unknowns}

    def _term(self, formula: Formula) -> Any:
        if formula not in self._terms:
            self._budget.spend(budgets.PER_SAT_TERM * (1 + len(formula.args)))
            self._terms[formula] = self._new_term(formula)
        return self._terms[formula]

    def _new_term(self, formula: Formula) -> Any:
        if formula.is_const:
            return z3.BoolVal(formula.data, self._context)
        if formula.is_app and all(x.is_const for x in formula.operands):
            self._unknowns.append(formula)
            return z3.Bool(len(self._unknowns), self._context)
        if f.compares_numbers(formula):
            return self._comparison(formula)
        if formula.op not in _CONNECTIVES or formula.args[0].sort != f.BOOL:
            raise Declined("an unknown is not a bool")
        return _CONNECTIVES[formula.op](*map(self._term, formula.args))

    def _comparison(self, comparison: Formula) -> Any:
        weights = dict(self._number(f.sub(*comparison.args)))
        scale = math.lcm(*(x.denominator for x in weights.values()))
        bound = -int(weights.pop(f.TRUE, 0) * scale)
        if not weights:
            return self._term(f.truth(bound == 0 if comparison.is_eq else bound > 0))
        if abs(bound) + scale * sum(map(abs, weights.values())) > _LARGEST_WEIGHT:
            raise Declined("the numbers are too large")
        self._budget.spend(budgets.PER_SAT_TERM * len(weights))
        terms = [(self._term(x), int(weight * scale)) for x, weight in weights.items()]
        return z3.PbEq(terms, bound) if comparison.is_eq else z3.PbLe(terms, bound - 1)

    def _number(self, term: Formula) -> Weights:
        if term not in self._numbers:
            self._numbers[term] = weights = self._new_number(term)
            self._budget.spend(budgets.PER_SAT_TERM * len(weights))
        return self._numbers[term]

    def _new_number(self, term: Formula) -> Weights:
        match term.op:
            case ops.CONST:
                return _added([(f.TRUE, Fraction(term.data))])
            case ops.ADD:
                return _added(pair for x in term.args for pair in self._number(x).items())
            case ops.MUL:
                return reduce(_times, map(self._number, term.args))
            case ops.POW:
                return reduce(_times, [self._number(term.args[0])] * term.data)
            case ops.ITE:
                test, *branches = term.args
                cases = zip((test, f.not_(test)), map(self._number, branches), strict=True)
                return _added((f.and_(c, x), w) for c, case in cases for x, w in case.items())
            case ops.INV | ops.FLOOR:
                values = map(f.number, _values_of(self._number(term.args[0])))
                results = ((x, f.rebuilt(term, [x])) for x in values)
                return _added((f.eq(term.args[0], x), Fraction(y.data)) for x, y in results)
        raise Declined("a number is not a count")


def _added(weights: Iterable[tuple[Formula, Fraction]]) -> Weights:
    total: dict[Formula, Fraction] = defaultdict(Fraction)
    for condition, weight in weights:
        total[condition] += weight
    return {x: weight for x, weight in total.items() if weight and x is not f.FALSE}


def _times(left: Weights, right: Weights) -> Weights:
    if len(left) * len(right) > _MOST_WEIGHTS:
        raise Declined("a product is too large")
    return _added((f.and_(x, y), a * b) for x, a in left.items() for y, b in right.items())


def _values_of(weights: Weights) -> list[Fraction]:
    """All that it can have, and perhaps more."""
    values = {weights.get(f.TRUE, Fraction(0))}
    for condition, weight in weights.items():
        values |= {x + weight for x in values if condition is not f.TRUE}
        if len(values) > _MOST_VALUES:
            raise Declined("a divisor has too many values")
    return sorted(values)


_CONNECTIVES: dict[str, Any] = {
    ops.NOT: z3.Not,
    ops.AND: z3.And,
    ops.OR: z3.Or,
    ops.ITE: z3.If,
    ops.EQ: lambda x, y: x == y,
}
