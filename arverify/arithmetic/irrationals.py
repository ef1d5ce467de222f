"""Numbers with roots, logarithms or exponentials in them, as sums of products of powers.

Only laws that need no sign are used here. SymPy has such numbers too, but it takes signs from
floating point as it builds them, so that `sqrt(x * x)` can come out negative.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any
from weakref import WeakValueDictionary

from arverify.arithmetic.rationals import Rational, exact_root, simplest

Real = Any
"""An int, a Fraction or an Irrational."""


@dataclass(frozen=True)
class Ln:
    """The logarithm of a positive number."""

    of: Real


@dataclass(frozen=True)
class Exp:
    of: Real


@dataclass(frozen=True)
class PolynomialRoot:
    """A real root, counted from the least, of an irreducible polynomial, highest power first."""

    coefficients: tuple[int, ...]
    index: int


class Irrational:
    """A sum of terms. Equal sums are one object, but one value may have several forms.

    So `==` compares forms, and a form such as sqrt(2) * sqrt(8) may even have a rational value.
    `reals.compare` compares values.
    """

    __slots__ = ("__weakref__", "_hash", "terms")

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self._hash = hash(frozenset(terms.items()))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_terms, (self.terms,)

    def __add__(self, other: Real) -> Real:
        return total([self, other])

    def __mul__(self, other: Real) -> Real:
        return product([self, other])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Real:
        return self * -1

    def __sub__(self, other: Real) -> Real:
        return self + -other

    def __rsub__(self, other: Real) -> Real:
        return -self + other


Base = int | Ln | Exp | PolynomialRoot | Irrational
"""An Irrational stands as a base where a sum is multiplied, or raised, in one piece."""
Power = tuple[Base, Rational]
"""Only a positive base has an exponent that is not whole. An int has one between 0 and 1."""
Terms = Mapping[frozenset[Power], Rational]
"""The coefficient of each product of powers."""

_NO_POWERS: frozenset[Power] = frozenset()
_shared: WeakValueDictionary[object, Irrational] = WeakValueDictionary()


def is_rational(number: Real) -> bool:
    return type(number) is int or isinstance(number, int | Fraction)


def terms_of(number: Real) -> Terms:
    return {_NO_POWERS: number} if is_rational(number) else number.terms


def parts_of(number: Real) -> Iterator[Rational]:
    """The coefficients and the whole bases, as often as the number has them when written out."""
    match number:
        case Irrational():
            for powers, coefficient in number.terms.items():
                yield coefficient
                for base, _ in powers:
                    yield from parts_of(base)
        case Ln(argument) | Exp(argument):
            yield from parts_of(argument)
        case PolynomialRoot(coefficients):
            yield from coefficients
        case _:
            yield number


def _from_terms(terms: Terms) -> Real:
    kept = {powers: simplest(coefficient) for powers, coefficient in terms.items() if coefficient}
    if kept.keys() <= {_NO_POWERS}:
        return kept.get(_NO_POWERS, 0)
    return _shared.setdefault(frozenset(kept.items()), Irrational(kept))


def total(numbers: Iterable[Real]) -> Real:
    terms: dict[frozenset[Power], Rational] = {}
    for number in numbers:
        for powers, coefficient in terms_of(number).items():
            terms[powers] = terms.get(powers, 0) + coefficient
    return _from_terms(terms)


def factors_of(number: Real) -> tuple[Rational, Iterable[Power]]:
    """The coefficient and the powers whose product is the number."""
    if len(terms := terms_of(number)) > 1:
        return 1, [(number, 1)]
    ((powers, coefficient),) = terms.items()
    return coefficient, powers


def product(numbers: Iterable[Real]) -> Real:
    factors = list(map(factors_of, numbers))
    return term(math.prod(x for x, _ in factors), [x for _, powers in factors for x in powers])


def term(coefficient: Rational, powers: Iterable[Power]) -> Real:
    """The product of a coefficient and some powers, in which a base may occur more than once."""
    exponents: dict[Base, Rational] = {}
    for base, exponent in powers:
        exponents[base] = exponents.get(base, 0) + exponent
    for whole in [base for base in exponents if isinstance(base, int)]:
        exponent = exponents[whole]
        if (root := exact_root(whole, exponent.denominator)) is None:
            coefficient *= Fraction(whole) ** math.floor(exponent)
            exponents[whole] = exponent % 1
        else:
            coefficient *= Fraction(root) ** exponents.pop(whole).numerator
    match [(base, simplest(exponent)) for base, exponent in exponents.items() if exponent]:
        case [(Irrational() as alone, 1)]:
            return _from_terms({x: c * coefficient for x, c in alone.terms.items()})
        case kept:
            return _from_terms({frozenset(kept): coefficient})


def whole_power(number: Real, exponent: int) -> Real:
    coefficient, powers = factors_of(number)
    return term(Fraction(coefficient) ** exponent, [(base, x * exponent) for base, x in powers])


def rational_power(positive: Rational, exponent: Rational) -> Real:
    return term(1, [(positive.numerator, exponent), (positive.denominator, -exponent)])


def as_number(base: Base) -> Real:
    return term(1, [(base, 1)])


def logarithm(positive: Real) -> Real:
    """As it stands, with no law applied."""
    return 0 if positive == 1 else as_number(Ln(positive))


def polynomial_roots(coefficients: list[int]) -> list[Real]:
    """The real roots, from the least. SymPy isolates them in exact arithmetic."""
    import sympy

    roots = []
    for found in sympy.Poly(coefficients, sympy.Symbol("x")).real_roots(radicals=False):
        scale, root = found.as_coeff_Mul()
        powers: list[Power] = []
        if root != 1:
            powers = [(PolynomialRoot(tuple(map(int, root.poly.all_coeffs())), root.index), 1)]
        roots.append(term(Fraction(scale.p, scale.q), powers))
    return roots
