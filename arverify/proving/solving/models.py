"""The values that Z3 gives to atoms. They are never more than hints."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import z3

from arverify.rationals import simplest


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


def nearby(value: Any) -> Fraction:
    return Fraction(value.near if isinstance(value, Algebraic) else value)


def values_in(model: Any) -> dict[str, Any]:
    """For each atom's name, a bool, a rational or an `Algebraic`."""
    atoms = (name for name in model.decls() if name.name().startswith("x"))
    return {name.name(): _plain(model.eval(name(), model_completion=True)) for name in atoms}


def _plain(value: Any) -> Any:
    if z3.is_bool(value):
        return z3.is_true(value)
    if z3.is_algebraic_value(value):
        coefficients = [Fraction(c.as_string()) for c in reversed(value.poly())]
        return Algebraic(coefficients, Fraction(value.approx(40).as_string()))
    return simplest(Fraction(value.as_string()))
