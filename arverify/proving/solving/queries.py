"""The one place that calls Z3."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import z3

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Formula
from arverify.kernel.smtlib import Query
from arverify.rationals import simplest
from arverify.workers import worker

z3.set_param("memory_max_size", 2048)


_ENGINES: dict[str, Callable[[], Any]] = {
    "core": z3.SimpleSolver,
    "core with elimination": lambda: z3.Then(
        "simplify", "propagate-values", "solve-eqs", "smt"
    ).solver(),
    "nlsat": lambda: z3.Tactic("qfnra-nlsat").solver(),
}


class OutOfTime(Exception):
    pass


@dataclass
class Clock:
    """The time left for one attempt, and how patient it is with a single query."""

    deadline: float
    patience: float = 1.0
    gave_up: bool = False
    """Some query was left undecided, so that more patience might help."""
    meanwhile: Callable[[], None] | None = None
    """Other work that takes turns with this attempt."""

    @classmethod
    def lasting(cls, seconds: float, patience: float = 1.0) -> Clock:
        return cls(time.monotonic() + seconds, patience)

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def check(self) -> None:
        if self.meanwhile:
            self.meanwhile()
        if self.left <= 0:
            self.gave_up = True
            raise OutOfTime

    def within(self, seconds: float, patience: float | None = None) -> Clock:
        deadline = min(time.monotonic() + seconds, self.deadline)
        return Clock(deadline, patience or self.patience)


@dataclass(frozen=True)
class Answer:
    status: str
    query: Query
    relaxed: bool = False
    """Decided with whole numbers taken as reals. Only `unsat` is conclusive then."""
    model: Any = field(default=None, repr=False)

    def value(self, atom: Formula) -> Any:
        """A bool or a rational; for an algebraic number, an `Algebraic`."""
        if atom.op == "const":
            return self.query.labels.index(atom.data) if atom.sort == f.LABEL else atom.data
        name = self.query.atoms.get(atom)
        found = self.model.get(name)
        if found is None:
            return False if atom.sort == f.BOOL else 0
        if atom.sort == f.BOOL:
            return z3.is_true(found)
        if z3.is_algebraic_value(found):
            coefficients = [_rational(c) for c in reversed(found.poly())]
            return Algebraic(coefficients, _rational(found.approx(40)))
        return simplest(_rational(found))


@dataclass(frozen=True)
class Algebraic:
    """The root of a polynomial, highest power first, that lies next to a rational."""

    coefficients: list[Fraction]
    near: Fraction

    def __str__(self) -> str:
        """As a scenario file writes it."""
        import sympy

        polynomial = sympy.Poly(self.coefficients, sympy.Symbol("x"))
        root = min(polynomial.real_roots(), key=lambda root: abs(root.evalf(60) - self.near))
        if (root**2).is_Rational:
            return f"{'-' * (self.near < 0)}sqrt({root**2})"
        minimal = sympy.minimal_polynomial(root, polys=True)
        roots = minimal.real_roots()
        position = min(range(len(roots)), key=lambda i: abs(roots[i].evalf(60) - self.near))
        return f"root({minimal.all_coeffs()}, {position})"


def _rational(number: Any) -> Fraction:
    return Fraction(number.as_string())


def solve(
    query: Query, clock: Clock, seconds: float, is_side: bool = False, with_model: bool = False
) -> Answer:
    """Decide a query. Z3's two nonlinear engines fail on different ones, so they take turns.

    For a side condition, a model in the reals is taken as an answer: most guesses are wrong.
    """
    seconds *= clock.patience
    if query.is_linear:
        turns = [("core", 4 * seconds)]
    elif query.is_whole and not is_side:
        turns = [("nlsat", seconds / 4), ("core with elimination", 2 * seconds)]
    else:
        turns = [("nlsat", seconds / 4), ("core", seconds / 2), ("nlsat", seconds)]
    relaxed_is_sat = False
    for engine, allowed in turns:
        if engine == "nlsat" and relaxed_is_sat:
            continue
        clock.check()
        answer = _run(query, engine, min(allowed, clock.left), with_model)
        if answer.status == "sat" and answer.relaxed and query.has_integers and not is_side:
            relaxed_is_sat = True
            whole = (atom for atom in query.atoms if f.is_whole(atom))
            if not with_model or not all(isinstance(answer.value(atom), int) for atom in whole):
                continue
        if answer.status != "unknown":
            return answer
    clock.gave_up = True
    return Answer("unknown", query)


def _run(query: Query, engine: str, seconds: float, with_model: bool) -> Answer:
    relaxed = engine == "nlsat"
    solver = _ENGINES[engine]()
    solver.set("timeout", max(int(seconds * 1000), 1))
    script = query.script(relaxed)
    solver.from_string(script)
    status = "unknown"
    with suppress(z3.Z3Exception):
        status = worker.watched(engine + script, seconds, lambda: str(solver.check())) or status
    if status != "sat" or not with_model:
        return Answer(status, query, relaxed)
    model = solver.model()
    return Answer(status, query, relaxed, {name.name(): model[name] for name in model.decls()})
