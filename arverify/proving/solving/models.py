"""The values that Z3 gives to atoms. They are never more than hints."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import z3

from arverify.rationals import simplest

_DEFINITION = re.compile(r"\(define-fun (x\d+) \(\) \w+\s+(.*?)\)\s*(?=\(define-fun|\Z)", re.DOTALL)
_NUMERAL = re.compile(r"(\d+)(?:\.0)?")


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
    values = {}
    for name, text in _DEFINITION.findall(model.sexpr()):
        # Reading the text is many times quicker than asking for each value.
        if text in ("true", "false"):
            values[name] = text == "true"
        elif "root-obj" not in text and (numbers := _NUMERAL.findall(text)):
            top, bottom = (int(x) for x in [*numbers, "1"][:2])
            values[name] = simplest(Fraction(-top if "-" in text else top, bottom))
        else:
            values[name] = _algebraic(model.eval(z3.Real(name, model.ctx)))
    return values


def _algebraic(value: Any) -> Algebraic:
    coefficients = [Fraction(c.as_string()) for c in reversed(value.poly())]
    return Algebraic(coefficients, Fraction(value.approx(40).as_string()))
