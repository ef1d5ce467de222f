"""Linear problems on OR-Tools' CP-SAT, which works in whole numbers and so is exact."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula
from arverify.rationals import Rational

_LARGEST = 2**52
_NAMED_FROM = 6


@dataclass(frozen=True)
class _Linear:
    terms: Mapping[int, Rational]
    """Coefficients, by the index of the variable."""
    constant: Rational = 0

    def scaled(self, factor: Rational) -> _Linear:
        return _Linear(
            {v: c * factor for v, c in self.terms.items() if factor}, self.constant * factor
        )

    @property
    def denominator(self) -> int:
        return math.lcm(self.constant.denominator, *(c.denominator for c in self.terms.values()))


def _sum(*parts: _Linear) -> _Linear:
    terms: dict[int, Rational] = {}
    for part in parts:
        for variable, coefficient in part.terms.items():
            terms[variable] = terms.get(variable, 0) + coefficient
    return _Linear({v: c for v, c in terms.items() if c}, sum(part.constant for part in parts))


class Model:
    """Raises Declined for a formula that is not linear, or whose numbers are too large."""

    def __init__(self, unknowns: Mapping[Formula, int]) -> None:
        self._model: Any = cp_model.CpModel()
        self._variables: list[tuple[Any, int, int]] = []
        self._unknowns = {
            x: self._variable(0, most, x.sort == f.BOOL) for x, most in unknowns.items()
        }
        self._numbers: dict[Formula, _Linear] = {}
        self._literals: dict[Formula, Any] = {}

    def solve(
        self, formulas: list[Formula], objective: Formula | None, seconds: Callable[[], float]
    ) -> tuple[dict[Formula, int] | None, bool]:
        """An assignment if one was found; and whether it is the best, or there is none."""
        for part in (part for formula in formulas for part in f.conjuncts(formula)):
            self._require(part, [])
        if objective is not None:
            self._model.maximize(self._whole(self._number(objective)))
        solver: Any = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(seconds(), 0.01)
        solver.parameters.num_workers = 1  # So that a search gives the same outcome every time.
        status = solver.solve(self._model)
        if status == cp_model.MODEL_INVALID:
            raise Declined("its numbers are too large for CP-SAT")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None, status == cp_model.INFEASIBLE
        values = {
            x: int(solver.value(self._variables[index][0])) for x, index in self._unknowns.items()
        }
        return values, status == cp_model.OPTIMAL

    def _variable(self, low: int, high: int, is_bool: bool = False) -> int:
        variable = (
            self._model.new_bool_var("") if is_bool else self._model.new_int_var(low, high, "")
        )
        self._variables.append((variable, low, high))
        return len(self._variables) - 1

    def _range(self, linear: _Linear) -> tuple[Rational, Rational]:
        ends = [[c * end for end in self._variables[v][1:]] for v, c in linear.terms.items()]
        return linear.constant + sum(map(min, ends)), linear.constant + sum(map(max, ends))

    def _whole(self, linear: _Linear) -> Any:
        """A positive multiple with whole coefficients."""
        whole = linear.scaled(linear.denominator)
        if not all(
            -_LARGEST <= x <= _LARGEST for x in (*self._range(whole), *whole.terms.values())
        ):
            raise Declined("its numbers are too large for CP-SAT")
        variables = [self._variables[v][0] for v in whole.terms]
        return cp_model.LinearExpr.weighted_sum(
            variables, list(map(int, whole.terms.values()))
        ) + int(whole.constant)

    def _require(self, formula: Formula, when: list[Any]) -> None:
        """The formula holds if the literals do."""
        atom = f.atom_of(formula)
        if formula.op == "and":
            for part in formula.args:
                self._require(part, when)
        elif atom.op == "eq" and atom.args[0].sort == f.BOOL:
            left, right = atom.args[0], atom.args[1] if atom is formula else f.not_(atom.args[1])
            self._require(f.ite(left, right, f.not_(right)), when)
        elif atom.op in ("lt", "eq"):
            left_side, right_side = map(self._number, atom.args)
            gap = self._whole(_sum(left_side, right_side.scaled(-1)))
            relations = {"lt": (gap <= -1, gap >= 0), "eq": (gap == 0, gap != 0)}
            self._model.add(relations[atom.op][atom is not formula]).only_enforce_if(when)
        else:
            options = f.disjuncts(formula)
            if len(options) < 3 or not self._require_one_bound(options, when):
                self._model.add_bool_or([self._implying(x) for x in options]).only_enforce_if(when)

    def _require_one_bound(self, options: tuple[Formula, ...], when: list[Any]) -> bool:
        """If each option bounds one sum from below, a constraint with a chosen bound says it all.

        Its linear relaxation is far tighter than that of a clause.
        """
        bounds = []
        for option in options:
            tests = [x for x in f.conjuncts(option) if x.op == "not" and x.args[0].op == "lt"]
            if len(tests) != 1:
                return False
            larger, smaller = map(self._number, tests[0].args[0].args)
            guard = f.and_(*(x for x in f.conjuncts(option) if x is not tests[0]))
            bounds.append((guard, _sum(larger, smaller.scaled(-1))))
        if any(gap.terms != bounds[0][1].terms for _, gap in bounds):
            return False
        free = max((gap.constant for guard, gap in bounds if guard is f.TRUE), default=None)
        slack, choices = {}, []
        for guard, gap in bounds:
            if free is None or gap.constant > free:
                index = self._variable(0, 1, is_bool=True)
                choices.append(self._variables[index][0])
                slack[index] = gap.constant - (free or 0)
                self._model.add_implication(choices[-1], self._implying(guard))
        self._model.add_at_most_one(choices)
        if free is None:
            self._model.add_bool_or(choices).only_enforce_if(when)
        chosen = _sum(_Linear(bounds[0][1].terms, free or 0), _Linear(slack))
        self._model.add(self._whole(chosen) >= 0).only_enforce_if(when)
        return True

    def _implying(self, formula: Formula) -> Any:
        """A literal that can be true only if the formula is."""
        atom = f.atom_of(formula)
        if atom in self._unknowns:
            variable = self._variables[self._unknowns[atom]][0]
            return variable if atom is formula else ~variable
        if atom.op not in ("const", "and", "or", "eq", "lt"):
            raise Declined(f"CP-SAT has no {atom.op}")
        if formula.op != "const" and formula not in self._literals:
            self._literals[formula] = self._model.new_bool_var("")
            self._require(formula, [self._literals[formula]])
        return self._literals.get(formula, formula.data)

    def _indicator(self, condition: Formula) -> int:
        if condition not in self._unknowns and (key := f.indicator(condition)) not in self._numbers:
            index = self._variable(0, 1, is_bool=True)
            self._require(condition, [self._variables[index][0]])
            self._require(f.not_(condition), [~self._variables[index][0]])
            self._numbers[key] = _Linear({index: 1})
        return (
            self._unknowns[condition]
            if condition in self._unknowns
            else next(iter(self._numbers[key].terms))
        )

    def _number(self, term: Formula) -> _Linear:
        if term not in self._numbers:
            linear = self._new_number(term)
            self._numbers[term] = (
                self._named(linear) if len(linear.terms) >= _NAMED_FROM else linear
            )
        return self._numbers[term]

    def _new_number(self, term: Formula) -> _Linear:
        if term in self._unknowns:
            return _Linear({self._unknowns[term]: 1})
        if term.op == "const" and term.sort != f.LABEL:
            return _Linear({}, term.data)
        if term.op == "ite":
            return self._choice(self._indicator(term.args[0]), *map(self._number, term.args[1:]))
        if term.op in ("add", "mul"):
            parts = [self._number(arg) for arg in term.args]
            varying = [part for part in parts if part.terms]
            if term.op == "add":
                return _sum(*parts)
            if len(varying) < 2:
                factor = math.prod(part.constant for part in parts if not part.terms)
                return varying[0].scaled(factor) if varying else _Linear({}, factor)
        raise Declined("the problem is not linear")

    def _choice(self, condition: int, then: _Linear, otherwise: _Linear) -> _Linear:
        gap = _sum(then, otherwise.scaled(-1))
        if not gap.terms:
            return _sum(otherwise, _Linear({condition: gap.constant}))
        literal = self._variables[condition][0]
        return self._named(then, otherwise, when=([literal], [~literal]))

    def _named(self, *options: _Linear, when: tuple[list[Any], ...] = ([],)) -> _Linear:
        """A variable of its own, which equals each option when that one's literals hold."""
        unit = math.lcm(*(option.denominator for option in options))
        ends = [int(end * unit) for option in options for end in self._range(option)]
        if max(map(abs, ends)) > _LARGEST:
            raise Declined("its numbers are too large for CP-SAT")
        named = _Linear(
            {self._variable(min(ends), max(ends)): Fraction(1, unit) if unit > 1 else 1}
        )
        for option, literals in zip(options, when, strict=True):
            self._model.add(self._whole(_sum(named, option.scaled(-1))) == 0).only_enforce_if(
                literals
            )
        return named
