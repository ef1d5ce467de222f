"""Exact real arithmetic: ints and fractions, and SymPy once a root or a logarithm appears."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cmp_to_key
from operator import itemgetter
from typing import Any

from arverify import limits
from arverify.errors import InputError
from arverify.rationals import Rational, simplest

Real = Any
"""An int, a Fraction or a SymPy number."""


def is_rational(number: Real) -> bool:
    return isinstance(number, int | Fraction)


def checked(number: Real) -> Real:
    """The result of an operation in its simplest representation, if it is within the limits."""
    if not is_rational(number):
        if not number.is_Rational:
            return number
        number = Fraction(number.p, number.q)
    if _bits(number) > limits.NUMBER_BITS:
        raise InputError(f"a number has grown past the limit of {limits.NUMBER_BITS:,} bits")
    return simplest(number)


def _bits(number: Rational) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def compare(left: Real, right: Real) -> int:
    """-1, 0 or 1. Never decided by floating point."""
    if is_rational(left) and is_rational(right):
        return int(left > right) - int(left < right)
    from arverify.evaluation.irrationals import sign

    return sign(left - right)


BY_SIZE = cmp_to_key(compare)


def ascending(items: Iterable[Any], keys: list[Real], by_size: Any = BY_SIZE) -> list[Any]:
    """The items in the order of their keys. Ties keep their order."""
    sizes = keys if all(map(is_rational, keys)) else map(by_size, keys)
    return [item for _, item in sorted(zip(sizes, items, strict=True), key=itemgetter(0))]


def total(numbers: Iterable[Real]) -> Real:
    """The sum. Fractions are added by denominator, since each new denominator costs a gcd."""
    numerators: dict[int, int] = {}
    irrationals = []
    for number in numbers:
        if is_rational(number):
            numerators[number.denominator] = (
                numerators.get(number.denominator, 0) + number.numerator
            )
        else:
            irrationals.append(number)
    rational = sum(Fraction(top, bottom) for bottom, top in numerators.items())
    if not irrationals:
        return checked(rational)
    import sympy

    return checked(sympy.Add(*irrationals) + rational)


def product(numbers: list[Real]) -> Real:
    """In halves, since numbers of like size multiply the quickest."""
    if any(number == 0 for number in numbers):
        return 0
    while len(numbers) > 1:
        numbers = [checked(math.prod(numbers[i : i + 2])) for i in range(0, len(numbers), 2)]
    return numbers[0] if numbers else 1


def divide(top: Real, bottom: Real) -> Real:
    return checked(
        Fraction(top, bottom) if is_rational(top) and is_rational(bottom) else top / bottom
    )


def power(base: Real, exponent: int) -> Real:
    if abs(exponent) > limits.EXPONENT and base not in (-1, 0, 1):
        raise InputError(f"an exponent may be at most {limits.EXPONENT:,}")
    if _size(base) * abs(exponent) > 2 * limits.NUMBER_BITS and base not in (-1, 0, 1):
        raise InputError(f"this power would pass the limit of {limits.NUMBER_BITS:,} bits")
    return checked((Fraction(base) if is_rational(base) else base) ** exponent)


def _size(number: Real) -> int:
    if is_rational(number):
        return _bits(number)
    return max((_size(checked(part)) for part in number.atoms() if part.is_Rational), default=1)


def absolute(number: Real) -> Real:
    return -number if compare(number, 0) < 0 else number


def floor(number: Real) -> int:
    if is_rational(number):
        return int(number // 1)
    from arverify.evaluation.irrationals import floor_of

    return floor_of(number)


def sqrt(number: Real) -> Real:
    if is_rational(number):
        root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        if root * root == number:
            return simplest(root)
    elif compare(number, 0) == 0:
        return 0
    import sympy

    return checked(sympy.sqrt(number))


def ln(number: Real) -> Real:
    if number == 1:
        return 0
    import sympy

    # On a fraction, SymPy's evaluation takes long and changes nothing.
    return checked(sympy.log(number, evaluate=not is_rational(number)))


def exp(number: Real) -> Real:
    if compare(absolute(number), limits.EXPONENT) > 0:
        raise InputError(f"the argument of `exp` may be at most {limits.EXPONENT:,} in size")
    from arverify.evaluation.irrationals import exponential

    return checked(exponential(number))


def bounds(number: Real, bits: int = 80) -> tuple[Fraction, Fraction]:
    """Two rationals that enclose the number."""
    if is_rational(number):
        return Fraction(number), Fraction(number)
    from arverify.evaluation.irrationals import enclosure

    return enclosure(number, bits)


def approximate(number: Real) -> Fraction:
    """A rational that agrees with the number to some twenty digits."""
    for bits in (128, 1024, 8192):
        low, high = bounds(number, bits)
        if (high - low) * 10**20 <= abs(low):
            break
        if low <= 0 <= high and compare(number, 0) == 0:
            return Fraction(0)
    return (low + high) / 2
