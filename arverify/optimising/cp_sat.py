"""Linear problems on OR-Tools' CP-SAT, which works in whole numbers and so is exact."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from arverify.arithmetic.rationals import Rational, simplest
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.optimising.problems import SUM_OF_LEAST, Best, extremes
from arverify.solving.assignments import Assignment, Unknowns

_LARGEST = 2**52
_LARGEST_WITH_SHORTFALLS = 10**6
"""CP-SAT may raise a level and its shortfalls one unit at a time, and keep each step in memory."""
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


class _SolutionCallback(cp_model.CpSolverSolutionCallback):
    def __init__(self, hear: Callable[[Any], None]) -> None:
        super().__init__()
        self._hear = hear

    def on_solution_callback(self) -> None:
        self._hear(self)


class Model:
    """Raises Declined for a formula that is not linear, or whose numbers are too large."""

    def __init__(
        self, unknowns: Unknowns, formulas: Sequence[Formula], objective: Formula | None
    ) -> None:
        self._model: Any = cp_model.CpModel()
        self._variables: list[tuple[Any, int, int]] = []
        self._unknowns = {
            x: self._variable(0, most, x.sort == f.BOOL) for x, most in unknowns.items()
        }
        self._numbers: dict[Formula, _Linear] = {}
        self._literals: dict[Formula, Any] = {}
        for part in (part for formula in formulas for part in f.conjuncts(formula)):
            self._require(part, [])
        self._objective = None if objective is None else self._maximised(objective)
        if self._objective:
            self._model.maximize(self._whole(self._objective))

    def solve(self, seconds: float, heard: Callable[[Best], None] | None, follows_lp: bool) -> Best:
        solver: Any = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(seconds, 0.01)
        solver.parameters.num_workers = 1  # So that a search gives the same outcome every time.
        solver.parameters.catch_sigint_signal = False
        # In 9.15, this part of the presolve loses solutions once coefficients add up past 2^31.
        solver.parameters.presolve_inclusion_work_limit = 0
        if follows_lp:
            solver.parameters.search_branching = cp_model.LP_SEARCH
        if follows_lp and not self._objective:
            # With the constraints that a literal enforces, the relaxation often has no solution.
            solver.parameters.linearization_level = 2
        bound: Any = self._objective and self._range(self._objective)[1]
        tell = heard or (lambda _: None)

        def bounded(units: float) -> None:
            nonlocal bound
            assert self._objective
            bound = min(bound, Fraction(math.ceil(units), self._objective.denominator))
            tell(Best(None, False, bound))

        if self._objective:
            solver.best_bound_callback = bounded
        listener = _SolutionCallback(
            lambda values: tell(Best(self._assignment(values), False, bound))
        )
        status = solver.solve(self._model, listener if heard else None)
        if status == cp_model.MODEL_INVALID:
            raise Declined("its numbers are too large for CP-SAT")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Best(None, status == cp_model.INFEASIBLE, bound)
        if self._objective:
            bounded(solver.best_objective_bound)
        return Best(self._assignment(solver), status == cp_model.OPTIMAL, bound)

    def _assignment(self, values: Any) -> Assignment:
        return {
            x: int(values.value(self._variables[index][0])) for x, index in self._unknowns.items()
        }

    def _maximised(self, objective: Formula) -> _Linear:
        """The sum of the k least is the most that k t - sum(max(0, t - x)) can be (Ogryczak)."""
        if objective.data == SUM_OF_LEAST:
            k, numbers = objective.args[0].data, objective.args[1:]
        elif len(numbers := tuple(extremes(objective, -1))) > 1:
            k = 1
        else:
            return self._number(objective)
        options = [self._number(x) for x in numbers]
        largest = _LARGEST if k == 1 else _LARGEST_WITH_SHORTFALLS
        level, width = self._spanning(options, largest)
        (step,), shortfalls = level.terms.values(), []
        for option in options:
            shortfalls.append(_Linear({self._variable(0, width if k > 1 else 0): -step}))
            self._model.add(self._whole(_sum(level, shortfalls[-1], option.scaled(-1))) <= 0)
        return _sum(level.scaled(k), *shortfalls)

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
        if any(
            not -_LARGEST <= x <= _LARGEST for x in (*self._range(whole), *whole.terms.values())
        ):
            raise Declined("its numbers are too large for CP-SAT")
        variables = [self._variables[v][0] for v in whole.terms]
        weights = list(map(int, whole.terms.values()))
        return cp_model.LinearExpr.weighted_sum(variables, weights) + int(whole.constant)

    def _require(self, formula: Formula, when: list[Any]) -> None:
        """The formula holds if the literals do."""
        atom = f.atom_of(formula)
        if formula.is_and:
            for part in formula.args:
                self._require(part, when)
        elif atom.is_eq and atom.args[0].sort == f.BOOL:
            left, right = atom.args[0], atom.args[1] if atom is formula else f.not_(atom.args[1])
            self._require(f.ite(left, right, f.not_(right)), when)
        elif atom.op in (ops.LT, ops.EQ):
            left_side, right_side = map(self._number, atom.args)
            gap = self._whole(_sum(left_side, right_side.scaled(-1)))
            holds, fails = (gap <= -1, gap >= 0) if atom.is_lt else (gap == 0, gap != 0)
            self._model.add(holds if atom is formula else fails).only_enforce_if(when)
        else:
            options = [self._implying(x) for x in f.disjuncts(formula)]
            self._model.add_bool_or(options).only_enforce_if(when)

    def _implying(self, formula: Formula) -> Any:
        """A literal that can be true only if the formula is."""
        atom = f.atom_of(formula)
        if atom in self._unknowns:
            variable = self._variables[self._unknowns[atom]][0]
            return variable if atom is formula else ~variable
        if atom.op not in (ops.CONST, ops.AND, ops.OR, ops.EQ, ops.LT):
            raise Declined(f"CP-SAT has no {atom.op}")
        if not formula.is_const and formula not in self._literals:
            self._literals[formula] = self._model.new_bool_var("")
            self._require(formula, [self._literals[formula]])
        return self._literals.get(formula, formula.data)

    def _indicator(self, condition: Formula) -> int:
        if condition in self._unknowns:
            return self._unknowns[condition]
        if (key := f.indicator(condition)) not in self._numbers:
            index = self._variable(0, 1, is_bool=True)
            self._require(condition, [self._variables[index][0]])
            self._require(f.not_(condition), [~self._variables[index][0]])
            self._numbers[key] = _Linear({index: 1})
        return next(iter(self._numbers[key].terms))

    def _number(self, term: Formula) -> _Linear:
        if term not in self._numbers:
            linear = self._new_number(term)
            is_long = len(linear.terms) >= _NAMED_FROM
            self._numbers[term] = self._named(linear) if is_long else linear
        return self._numbers[term]

    def _new_number(self, term: Formula) -> _Linear:
        if term in self._unknowns:
            return _Linear({self._unknowns[term]: 1})
        if term.is_const and term.sort != f.LABEL:
            return _Linear({}, term.data)
        if term.is_ite:
            for sign in (1, -1):
                if len(numbers := extremes(term, sign)) > 1:
                    options = [self._number(x).scaled(sign) for x in numbers]
                    return self._greatest(options).scaled(sign)
            return self._choice(self._indicator(term.args[0]), *map(self._number, term.args[1:]))
        if term.op in (ops.ADD, ops.MUL):
            parts = [self._number(arg) for arg in term.args]
            varying = [part for part in parts if part.terms]
            if term.is_add:
                return _sum(*parts)
            if len(varying) < 2:
                factor = math.prod(part.constant for part in parts if not part.terms)
                return varying[0].scaled(factor) if varying else _Linear({}, factor)
        raise Declined("the problem is not linear")

    def _greatest(self, options: list[_Linear]) -> _Linear:
        unit = math.lcm(*(option.denominator for option in options))
        lows, highs = zip(*(self._range(x.scaled(unit)) for x in options), strict=True)
        wholes = [self._whole(option.scaled(unit)) for option in options]
        index = self._variable(int(max(lows)), int(max(highs)))
        self._model.add_max_equality(self._variables[index][0], wholes)
        return _Linear({index: Fraction(1, unit)})

    def _choice(self, condition: int, then: _Linear, otherwise: _Linear) -> _Linear:
        gap = _sum(then, otherwise.scaled(-1))
        if not gap.terms:
            return _sum(otherwise, _Linear({condition: gap.constant}))
        literal = self._variables[condition][0]
        return self._named(then, otherwise, when=([literal], [~literal]))

    def _named(self, *options: _Linear, when: tuple[list[Any], ...] = ([],)) -> _Linear:
        """A variable of its own, which equals each option when that one's literals hold."""
        named, _ = self._spanning(options, _LARGEST)
        for option, literals in zip(options, when, strict=True):
            gap = self._whole(_sum(named, option.scaled(-1)))
            self._model.add(gap == 0).only_enforce_if(literals)
        return named

    def _spanning(self, options: Sequence[_Linear], largest: int) -> tuple[_Linear, int]:
        """A new variable that can have the value of any option, and its range in its own units."""
        unit = math.lcm(*(option.denominator for option in options))
        ends = [int(end * unit) for option in options for end in self._range(option)]
        if max(map(abs, ends)) > largest:
            raise Declined("its numbers are too large for CP-SAT")
        index = self._variable(min(ends), max(ends))
        return _Linear({index: simplest(Fraction(1, unit))}), max(ends) - min(ends)
