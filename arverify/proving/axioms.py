"""What is true of an atom in every scenario, by its form alone."""

from collections.abc import Iterator
from decimal import Context, Decimal
from fractions import Fraction

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import ONE, ZERO, Formula, and_, eq, implies, le, lt
from arverify.rationals import Rational

_DIGITS = 24


def is_count(atom: Formula) -> bool:
    return atom.op == "sum" and f.is_indicator(atom.args[0].args[0])


def is_nonnegative(term: Formula) -> bool:
    match term.op:
        case "const":
            return bool(term.data >= 0)
        case "app":
            return bool(term.data.type == "nat")
        case "ite":
            return all(map(is_nonnegative, term.args[1:]))
        case "pow" if term.data % 2 == 0:
            return True
        case "add" | "mul" | "pow" | "inv" | "sum" | "fn":
            return all(map(is_nonnegative, term.args))
    return term.op in ("sqrt", "exp")


def about(atom: Formula) -> Iterator[Formula]:
    """The facts that bring in no new member of any sort."""
    if atom.sort == f.REAL and is_nonnegative(atom):
        yield le(ZERO, atom)
    if atom.sort == f.REAL and f.is_whole(atom):
        # This much of wholeness survives when whole numbers are relaxed to reals.
        yield le(ONE, atom) if f.is_size(atom) else f.or_(le(atom, ZERO), le(ONE, atom))
    match atom.op, atom.args:
        case "inv", (x,):
            yield f.ite(eq(x, ZERO), eq(atom, ZERO), eq(f.mul(x, atom), ONE))
        case "sqrt", (x,):
            yield f.ite(lt(x, ZERO), eq(atom, ZERO), eq(f.power(atom, 2), x))
        case "floor", (x,):
            yield and_(le(atom, x), lt(x, f.add(atom, ONE)))
        case "ln" | "exp", (x,):
            yield from _logarithm(atom, x)
        case "app", (base, exponent) if atom.data == f.POWER:
            yield from _power(atom, base, exponent)
        case "sum", _ if is_count(atom):
            yield le(atom, f.size(atom.args[0].data))
        case "max", _:
            member, guard, body = f.opened(atom)
            yield f.forall(member, implies(guard, le(body, atom)))
        case "best", (guard_of, score_of):
            member, guard, score = f.opened(atom)
            is_best = and_(f.at(guard_of, atom), le(score, f.at(score_of, atom)))
            yield f.forall(member, implies(guard, is_best))


def witnesses(atom: Formula) -> Iterator[Formula]:
    """A maximum is attained, and a positive count counts someone."""
    if atom.op == "max":
        member, guard, body = f.opened(atom)
        attained = f.exists(member, and_(guard, eq(body, atom)))
        yield implies(f.exists(member, guard), attained)
    elif is_count(atom):
        member, body = f.opened(atom)
        yield implies(lt(ZERO, atom), f.exists(member, eq(body, ONE)))


def counts_one(atom: Formula) -> Iterator[Formula]:
    if is_count(atom):
        member, body = f.opened(atom)
        yield f.forall(member, le(body, atom))


def counts_two(atom: Formula) -> Iterator[Formula]:
    if is_count(atom) or f.is_size(atom):
        one, body = f.opened(atom)
        other, other_body = f.opened(atom, one)
        both = f.or_(eq(one, other), le(f.add(body, other_body), atom))
        yield f.forall(one, f.forall(other, both))


def about_pair(one: Formula, other: Formula) -> Iterator[Formula]:
    if {one.op, other.op} <= {"ln", "exp"}:
        yield monotone(*curve_point(one), *curve_point(other))
    elif one.op == other.op == "app" and one.data == other.data == f.POWER:
        yield implies(and_(*map(eq, one.args, other.args)), eq(one, other))


def curve_point(atom: Formula) -> tuple[Formula, Formula]:
    """An `ln` or `exp` atom as a point (x, ln x)."""
    return (atom.args[0], atom) if atom.op == "ln" else (atom, atom.args[0])


def monotone(x: Formula, ln_x: Formula, y: Formula, ln_y: Formula) -> Formula:
    same_order = and_(eq(lt(x, y), lt(ln_x, ln_y)), eq(lt(y, x), lt(ln_y, ln_x)))
    return implies(and_(lt(ZERO, x), lt(ZERO, y)), same_order)


def tangent(x: Formula, ln_x: Formula, y: Formula, ln_y: Formula) -> Formula:
    """At x, ln lies below its tangent at y, and touches it only if x is y."""
    below = f.ite(eq(x, y), eq(ln_x, ln_y), lt(f.mul(y, f.sub(ln_x, ln_y)), f.sub(x, y)))
    return implies(and_(lt(ZERO, x), lt(ZERO, y)), below)


def _logarithm(atom: Formula, argument: Formula) -> Iterator[Formula]:
    x, ln_x = curve_point(atom)
    if atom.op == "exp":
        yield lt(ZERO, atom)
    if argument.op == "const" and (
        argument.data > 0 if atom.op == "ln" else abs(argument.data) < 999
    ):
        low, high = enclosure(atom.op, argument.data)
        yield and_(lt(f.number(low), atom), lt(atom, f.number(high)))
    else:
        yield tangent(x, ln_x, ONE, ZERO)
        yield tangent(ONE, ZERO, x, ln_x)


def near(atom: Formula, point: Rational) -> Formula:
    """Bounds on an `ln` or `exp` atom that are tight where its x is at a positive point."""
    x, ln_x = curve_point(atom)
    low, high = map(f.number, enclosure("ln", point))
    at = f.number(point)
    return implies(
        lt(ZERO, x),
        and_(
            le(f.mul(at, f.sub(ln_x, high)), f.sub(x, at)),
            le(f.sub(x, at), f.mul(x, f.sub(ln_x, low))),
        ),
    )


def enclosure(function: str, argument: Rational) -> tuple[Fraction, Fraction]:
    """Rationals on either side of ln or exp. `decimal` rounds both correctly."""
    context = Context(prec=_DIGITS)
    x = context.divide(Decimal(argument.numerator), Decimal(argument.denominator))
    value = Fraction(context.ln(x) if function == "ln" else context.exp(x))
    margin = (abs(value) + (function == "ln")) * Fraction(1, 10 ** (_DIGITS // 2))
    unit = Fraction(2) ** (margin.numerator.bit_length() - margin.denominator.bit_length())
    return (value - margin) // unit * unit, -((-value - margin) // unit) * unit


def _power(atom: Formula, base: Formula, exponent: Formula) -> Iterator[Formula]:
    yield implies(lt(ZERO, base), lt(ZERO, atom))
    yield implies(le(ZERO, base), le(ZERO, atom))
    yield implies(and_(le(ONE, base), le(ZERO, exponent)), le(ONE, atom))
    bernoulli = le(f.add(ONE, f.mul(exponent, f.sub(base, ONE))), atom)
    yield implies(and_(le(ZERO, base), le(ZERO, exponent)), bernoulli)
    yield implies(and_(le(ZERO, base), le(base, ONE), le(ZERO, exponent)), le(atom, ONE))
    for small in range(-1, 5):
        yield implies(eq(exponent, f.number(small)), eq(atom, f.power(base, small)))
