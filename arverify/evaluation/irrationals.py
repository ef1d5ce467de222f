"""Rigorous comparison of SymPy numbers.

A sign is read off an interval that is guaranteed to hold the number. Zero has no such interval, so
it is recognised by algebra, or by a bound on how near zero a number of its form can otherwise be.
What none of these settles is an error, never a guess.
"""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import ComplexResult

from arverify.errors import InputError

_MOST_ROOTS, _HIGHEST_ROOT = 30, 100


class Undecided(InputError):
    """Two numbers agree to thousands of digits, yet algebra does not show them equal."""


class _TooWide(Exception):
    pass


class _NotAlgebraic(Exception):
    pass


class KeptExp(sympy.Function):  # type: ignore[misc]
    """An exponential that SymPy does not turn into roots."""

    is_positive = True

    def _eval_evalf(self, bits: int) -> Any:
        return sympy.exp(self.args[0]._eval_evalf(bits + 20))

    def _sympystr(self, printer: Any) -> str:
        return f"exp({printer._print(self.args[0])})"


def exponential(number: Any) -> Any:
    """SymPy would take minutes over many roots, or over one of a high degree."""
    terms = [x for x in sympy.Add.make_args(sympy.S.One * number) if x.has(sympy.log)]
    degrees = [x.as_coeff_Mul()[0].q for x in terms]
    is_costly = len(terms) > _MOST_ROOTS or max(degrees, default=1) > _HIGHEST_ROOT
    return KeptExp(number) if is_costly else sympy.exp(number)


def sign(number: Any) -> int:
    for bits in (64, 256, 2048, 16384, 131072):
        low, high = enclosure(number, bits)
        if low > 0 or high < 0:
            return 1 if low > 0 else -1
        if low == high or (bits == 64 and _cancels(number)) or (bits == 256 and _is_zero(number)):
            return 0
        width = high - low
        if width.denominator.bit_length() - width.numerator.bit_length() > _separation(number) + 2:
            return 0
    raise Undecided(f"cannot decide whether {_shown(number)} is zero")


def _shown(number: Any) -> str:
    try:
        return str(number)[:200]
    except ValueError:
        return "a number with thousands of digits"


def floor_of(number: Any) -> int:
    bits = 64
    low, high = enclosure(number, bits)
    while high - low >= 1:
        bits *= 4
        low, high = enclosure(number, bits)
    whole = math.floor(high)
    return whole if whole <= low or sign(number - whole) >= 0 else whole - 1


def enclosure(number: Any, bits: int) -> tuple[Fraction, Fraction]:
    while bits <= 1 << 18:
        try:
            low, high = _interval(number, _context(bits))._mpi_
            return _fraction(low), _fraction(high)
        except (_TooWide, ComplexResult):
            bits *= 4
    raise Undecided(f"{_shown(number)} is too large or too small to compare")


@cache
def _context(bits: int) -> Any:
    context = MPIntervalContext()
    context.prec = bits
    return context


def _fraction(endpoint: tuple[int, int, int, int]) -> Fraction:
    negative, mantissa, exponent, _ = endpoint
    if not mantissa and exponent:
        raise _TooWide
    if abs(exponent) > 1 << 24:
        raise _TooWide
    return (-1 if negative else 1) * int(mantissa) * Fraction(2) ** exponent


def _interval(number: Any, context: Any) -> Any:
    if number.is_Rational:
        return context.mpf(number.p) / context.mpf(number.q)
    if number is sympy.E:
        return context.exp(1)
    if isinstance(number, sympy.CRootOf):
        radius = sympy.Rational(1, 2**context.prec)
        centre = _interval(number.eval_rational(dx=radius), context)
        return centre + context.mpf([-1, 1]) * _interval(radius, context)
    parts = [_interval(part, context) for part in number.args]
    if number.is_Add:
        return sum(parts[1:], parts[0])
    if number.is_Mul:
        return math.prod(parts[1:], start=parts[0])
    if number.is_Pow and number.exp.is_Integer:
        return parts[0] ** int(number.exp)
    if number.is_Pow or isinstance(number, sympy.log):
        if not parts[0].a > 0:
            raise _TooWide
        logarithm = context.log(parts[0])
        return context.exp(parts[1] * logarithm) if number.is_Pow else logarithm
    if isinstance(number, sympy.exp | KeptExp):
        return context.exp(parts[0])
    if isinstance(number, sympy.Abs):
        return abs(parts[0])
    raise Undecided(f"cannot bound {_shown(number)}")


def _cancels(number: Any) -> bool:
    return bool(sympy.expand(_over_coprime_logs(sympy.expand_log(number))) == 0)


def _is_zero(number: Any) -> bool:
    number = _over_coprime_logs(sympy.expand_log(number))
    if sympy.expand(sympy.numer(sympy.together(number))) == 0:
        return True
    return bool(number.has(sympy.log, sympy.exp, sympy.E) and sympy.simplify(number) == 0)


def _separation(number: Any) -> float:
    """Unless it is 0, an algebraic number is at least 2 to the minus this in size.

    It is a ratio of algebraic integers. The conjugates of the upper one multiply to a whole number,
    so one can be small only as far as the others are large (Burnikel, Funke, Mehlhorn, Schirra and
    Schmitt). SymPy's `minimal_polynomial` is no substitute: it picks a factor in floating point.
    """
    degrees: dict[Any, int] = {}

    def bits(part: Any) -> tuple[float, float]:
        """Bounds on all conjugates of the upper and of the lower integer."""
        if part.is_Rational:
            return part.p.bit_length(), part.q.bit_length()
        if isinstance(part, sympy.CRootOf):
            degrees[part] = part.poly.degree()
            largest = max(int(c).bit_length() for c in part.poly.all_coeffs())
            return largest + 1, largest
        if isinstance(part, sympy.Abs):
            return bits(part.args[0])
        if part.is_Pow and part.exp.is_Rational:
            (upper, lower), power, root = bits(part.base), part.exp.p, part.exp.q
            degrees[part.base, root] = root
            upper = (upper + (root - 1) * lower) / root
            return (upper * power, lower * power) if power > 0 else (lower * -power, upper * -power)
        if not (part.is_Add or part.is_Mul):
            raise _NotAlgebraic
        sizes = list(map(bits, part.args))
        lower = sum(x for _, x in sizes)
        if part.is_Mul:
            return sum(x for x, _ in sizes), lower
        return max(x - y for x, y in sizes) + lower + len(sizes).bit_length(), lower

    try:
        upper, lower = bits(number)
        return (math.prod(degrees.values()) - 1) * upper + lower
    except (_NotAlgebraic, OverflowError):
        return math.inf


def _over_coprime_logs(number: Any) -> Any:
    """Write the logarithms of rationals over a coprime base, where they are independent."""
    logs = [log for log in number.atoms(sympy.log) if log.args[0].is_Rational]
    base = _coprime_base({part for log in logs for part in (log.args[0].p, log.args[0].q)})

    def split(whole: int) -> Any:
        factors = [factor for factor in base if whole % factor == 0]
        return sympy.Add(
            *(sympy.multiplicity(f, whole) * sympy.log(f, evaluate=False) for f in factors)
        )

    return number.xreplace({log: split(log.args[0].p) - split(log.args[0].q) for log in logs})


def _coprime_base(numbers: set[int]) -> list[int]:
    base: list[int] = []
    pending = sorted(numbers, reverse=True)
    while pending:
        number = pending.pop()
        shared = next((factor for factor in base if math.gcd(factor, number) > 1), None)
        if shared is None:
            base += [number] * (number > 1)
        elif number % shared == 0:
            pending.append(number // shared)
        else:
            base.remove(shared)
            common = math.gcd(shared, number)
            pending += [shared // common, number // common, common]
    return base
