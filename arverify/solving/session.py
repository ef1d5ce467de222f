"""The many small queries of one job, put to solvers that stay open.

Most of a small query's time goes into starting a solver and parsing its text. Here each formula is
translated once, and a query is a `push`, a check and a `pop`. The answers only guide the search:
what goes into a proof is asked again as text.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any

import z3

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Formula
from arverify.kernel import smtlib
from arverify.kernel.solver import PLAIN_NLSAT


class Session:
    """Z3's answers depend on what its context has seen, so each job has its own."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.counted = 0
        """The steps that Z3 has counted in the context."""

    @cached_property
    def linear(self) -> OpenSolver:
        return OpenSolver(z3.SimpleSolver(ctx=self.context), _Translation(self.context, True))

    @cached_property
    def nonlinear(self) -> OpenSolver:
        solver = z3.Then(*PLAIN_NLSAT, ctx=self.context).solver()
        return OpenSolver(solver, _Translation(self.context, is_linear=False))

    def resume(self) -> None:
        """After an interruption, Z3 refuses to work in the context until the next check."""
        z3.SimpleSolver(ctx=self.context).check()


class OpenSolver:
    def __init__(self, solver: Any, translation: _Translation) -> None:
        self._solver, self._translation = solver, translation
        self._steps = 0

    def check(
        self,
        formulas: Sequence[Formula],
        steps: int,
        optional: Sequence[Formula] = (),
        with_model: bool = False,
    ) -> tuple[str, Any, Any]:
        """Whether all can be true, the optional ones too: "sat", "unsat" or "unknown".

        With that come Z3's solver, and a model or the positions of optional ones that conflict.
        """
        solver, translation = self._solver, self._translation
        switches = [translation.switch(position) for position in range(len(optional))]
        switched = zip(switches, map(translation.of, optional), strict=True)
        terms = [*map(translation.of, formulas), *(translation.implies(*x) for x in switched)]
        if self._steps != steps:
            solver.set("rlimit", steps)
            self._steps = steps
        context, status = solver.ctx.ref(), "unknown"
        finding: Any = None
        solver.push()
        for term in terms:
            z3.Z3_solver_assert(context, solver.solver, term)
        with suppress(z3.Z3Exception):
            given = (z3.Ast * len(switches))(*switches)
            answer = z3.Z3_solver_check_assumptions(context, solver.solver, len(switches), given)
            status = str(z3.CheckSatResult(answer))
            if status == "unsat" and optional:
                used = {switch.as_ast().value for switch in solver.unsat_core()}
                finding = [i for i, switch in enumerate(switches) if switch.value in used]
            if status == "sat" and with_model:
                finding = Truths(solver.model(), translation)
        solver.pop()
        return status, solver, finding


class Truths:
    """Called on a formula, says whether it is true in one model. A new atom is 0 or false there."""

    def __init__(self, model: Any, translation: _Translation) -> None:
        self._model, self._translation = model, translation
        self._known: dict[Formula, bool] = {}

    def __call__(self, formula: Formula) -> bool:
        if formula not in self._known:
            self._known[formula] = self._evaluated(formula)
        return self._known[formula]

    def _evaluated(self, formula: Formula) -> bool:
        if formula.is_not:
            return not self(formula.args[0])
        if formula.is_and or formula.is_or:
            return (all if formula.is_and else any)(map(self, formula.args))
        context, value = self._model.ctx.ref(), (z3.Ast * 1)()
        z3.Z3_model_eval(context, self._model.model, self._translation.of(formula), True, value)
        return bool(z3.Z3_get_bool_value(context, value[0]) == z3.Z3_L_TRUE)


class _Translation:
    """Formulas as Z3's terms, with the meaning that `smtlib` gives them.

    It calls Z3's C functions, since its Python objects cost more than the queries do.
    """

    def __init__(self, context: Any, is_linear: bool) -> None:
        """If `is_linear`, a product of unknowns is an unknown; if not, whole numbers are reals."""
        self._context, self._is_linear = context.ref(), is_linear
        self._sorts = z3.BoolSort(context), z3.IntSort(context), z3.RealSort(context)
        self._terms: dict[Formula, Any] = {}
        self._labels: dict[str, int] = {}
        self._names = count(1 if is_linear else 0, 2)  # Both translations share one context.

    def of(self, formula: Formula) -> Any:
        term = self._terms.get(formula)
        if term is None:
            term = self._terms[formula] = self._kept(self._new(formula))
        return term

    def switch(self, position: int) -> Any:
        return self.of(f.var(f.BOOL, ("switch", position)))

    def implies(self, premise: Any, conclusion: Any) -> Any:
        return self._kept(z3.Z3_mk_implies(self._context, premise, conclusion))

    def _kept(self, term: Any) -> Any:
        """It lives as long as the context does."""
        z3.Z3_inc_ref(self._context, term)
        return term

    def _new(self, formula: Formula) -> Any:
        op, context = formula.op, self._context
        if op not in smtlib.INTERPRETED:
            return self._unknown(formula)
        if op == ops.CONST:
            return self._constant(formula)
        if self._is_linear and (product := smtlib.as_unknown(formula)):
            return self.of(f.mul(*product))
        args = list(map(self.of, formula.args))
        if op == ops.POW:
            op, args = ops.MUL, args * smtlib.checked_power(formula)
        if op in _OF_ANY_NUMBER:
            return _OF_ANY_NUMBER[op](context, len(args), (z3.Ast * len(args))(*args))
        return _OF_FIXED_NUMBER[op](context, *args) if op in _OF_FIXED_NUMBER else args[0]

    def _unknown(self, atom: Formula) -> Any:
        truths, wholes, reals = self._sorts
        is_whole = self._is_linear and f.is_whole(atom)
        sort = truths if atom.sort == f.BOOL else wholes if is_whole else reals
        name = z3.Z3_mk_int_symbol(self._context, next(self._names))
        unknown = self._kept(z3.Z3_mk_const(self._context, name, sort.ast))
        return z3.Z3_mk_int2real(self._context, unknown) if sort is wholes else unknown

    def _constant(self, constant: Formula) -> Any:
        value = constant.data
        if constant.sort == f.BOOL:
            return (z3.Z3_mk_true if value else z3.Z3_mk_false)(self._context)
        if constant.sort == f.LABEL:
            value = self._labels.setdefault(value, len(self._labels))
        return z3.Z3_mk_numeral(self._context, str(smtlib.checked_size(value)), self._sorts[2].ast)


_OF_ANY_NUMBER: dict[str, Callable[..., Any]] = {
    ops.AND: z3.Z3_mk_and,
    ops.OR: z3.Z3_mk_or,
    ops.ADD: z3.Z3_mk_add,
    ops.MUL: z3.Z3_mk_mul,
}
_OF_FIXED_NUMBER: dict[str, Callable[..., Any]] = {
    ops.NOT: z3.Z3_mk_not,
    ops.EQ: z3.Z3_mk_eq,
    ops.LT: z3.Z3_mk_lt,
    ops.ITE: z3.Z3_mk_ite,
}
