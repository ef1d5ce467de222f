"""Refuting comparisons of polynomials in steps that Lean can check, where Z3 only says `unsat`.

Equations are solved for an atom, and the simplex method combines what is left, as in Farkas' lemma.
If that fails, Z3 says which few comparisons matter. Those are multiplied with each other and with
squares, as in the Positivstellensatz, and split by the signs of their coefficients.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import chain, combinations_with_replacement, product

from arverify.evaluation.engines.unknowns import simplex
from arverify.formulas import formula as f
from arverify.formulas.formula import Formula
from arverify.lean import derivations as d
from arverify.lean.cores import core_of
from arverify.lean.derivations import (
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    WHOLE,
    ZERO,
    Absurdity,
    Constraint,
    Monomial,
    Polynomial,
)

_MOST_CASES = 400
"""In one refutation. Those that are found take a few dozen."""
_MOST_CUTS = 6
"""One below the other, between whole numbers. An unbounded atom could be cut for ever."""
_MOST_PRODUCTS = 700
"""For the simplex method, which takes about a second on so many."""
_MOST_COMPARISONS = 40
"""After an atom is eliminated from inequalities, whose number then grows with the square."""

Model = dict[Monomial, Fraction]


def refutation_of(literals: Sequence[Formula]) -> Absurdity | None:
    """For comparisons, and statements that an atom is whole: why they cannot all hold, if found."""

    def known(some: Sequence[Formula]) -> list[Constraint]:
        return _tightened([d.of_a_literal(literal) for literal in some])

    if absurd := next(filter(_is_absurd, _solved(known(literals))), None):
        return Absurdity(absurd)
    for by_products in (False, True):
        if core := core_of(literals, by_products):
            return _Splitting(by_products).refute(known(core))
    return None


def _tightened(known: list[Constraint]) -> list[Constraint]:
    """With `p >= 1` for `p > 0` where p is whole."""
    wholes = {atom: x for x in known if x.sign is WHOLE for atom in x.atoms}

    def tight(x: Constraint) -> Constraint:
        if x.sign is not POSITIVE or not x.atoms or not x.atoms <= wholes.keys():
            return x
        terms = (
            reduce(operator.mul, map(wholes.__getitem__, term), d.constant(WHOLE, c))
            for term, c in x.polynomial.items()
        )
        return d.at_least_one(reduce(operator.add, terms), x)

    return list(map(tight, known))


def _degree(known: Constraint) -> int:
    return max(map(len, known.polynomial), default=0)


class _Splitting:
    def __init__(self, by_products: bool) -> None:
        self._by_products, self._cases_left = by_products, _MOST_CASES

    def refute(self, known: Sequence[Constraint], cuts: int = 0) -> Absurdity | None:
        self._cases_left -= 1
        known = _solved(known)
        if absurd := next(chain(filter(_is_absurd, known), _clashes(known)), None):
            return Absurdity(absurd)
        model = _combined(known)
        if isinstance(model, Absurdity):
            return model
        if self._cases_left < 0:
            return None
        if self._by_products and any(_degree(x) > 1 for x in known):
            found = self._multiplying(known, cuts)
            if found or not any(x.sign is WHOLE for x in known):
                return found
        for x in known:
            value = sum(c * model.get(term, 0) for term, c in x.polynomial.items())
            if x.sign is NONZERO and value == 0:
                return self._by_signs(x.polynomial, known, cuts, x)
            if x.sign is WHOLE and value.denominator > 1 and cuts < _MOST_CUTS:
                level = x + d.constant(WHOLE, -math.floor(value))
                return self._by_signs(level.polynomial, known, cuts + 1, level)
        return None

    def _by_signs(
        self,
        polynomial: Polynomial,
        known: Sequence[Constraint],
        cuts: int,
        source: Constraint | None = None,
    ) -> Absurdity | None:
        """The `source` is what is known of the polynomial: that it is whole, or not zero."""
        cases = {}
        for sign, factor in ((ZERO, 1), (POSITIVE, 1), (POSITIVE, -1)):
            news = case = Constraint(sign, d.times(polynomial, {(): factor}), "case")
            if source and source.sign is WHOLE and sign is POSITIVE:
                news = d.at_least_one(source.scaled(factor), case)
            others = [x for x in known if x is not source or sign is ZERO]
            cases[case] = [news, *others]
        return self._by_cases(cases, cuts)

    def _by_cases(self, cases: dict[Constraint, list[Constraint]], cuts: int) -> Absurdity | None:
        """Each has all that is known in it. A refutation that needs no case serves for all."""
        refuted = []
        for case, known in cases.items():
            found = self.refute(known, cuts)
            if found is None or case not in found.roots:
                return found
            refuted.append((case, found))
        return Absurdity(cases=refuted)

    def _multiplying(self, known: Sequence[Constraint], cuts: int) -> Absurdity | None:
        for x in known:
            for atom in _common_factors(x):
                if factor := _positive({(atom,): 1}, known):
                    quotient = d.times(_coefficient(x, atom), {(): factor.polynomial[atom,]})
                    others = [y for y in known if y is not x]
                    return self.refute([*others, x.divided(factor, quotient)], cuts)
                if x.sign is ZERO:
                    return self._by_signs({(atom,): 1}, known, cuts)
        equations = [(x, atom) for x in known if x.sign is ZERO for atom in _linear_atoms(x)]
        if equations:
            equation, atom = min(equations, key=lambda pair: _cost_of_solving(known, *pair))
            return self._solving(equation, atom, known, cuts)
        for products in _products(known):
            if isinstance(found := _combined(products), Absurdity):
                return found
        if unequal := next((x for x in known if x.sign is NONZERO), None):
            return self._by_signs(unequal.polynomial, known, cuts, unequal)
        return self._eliminating(known, cuts)

    def _solving(
        self, equation: Constraint, atom: int, known: Sequence[Constraint], cuts: int
    ) -> Absurdity | None:
        """Multiply the others by the atom's coefficient in an equation, and put in its value."""
        coefficient = _coefficient(equation, atom)
        others = [
            x for x in known if x is not equation and not (x.sign is WHOLE and atom in x.atoms)
        ]
        needs_sign = any(x.sign in (POSITIVE, NONNEGATIVE) and atom in x.atoms for x in others)
        factor = _positive(coefficient, known)
        factor = factor or (None if needs_sign else _alike(coefficient, known, NONZERO))
        if factor:
            return self.refute([_without(atom, x, equation, factor) for x in others], cuts)
        if needs_sign:
            return self._by_signs(d.primitive(coefficient), known, cuts)
        cases = (Constraint(sign, d.primitive(coefficient), "case") for sign in (ZERO, NONZERO))
        return self._by_cases({case: [case, *known] for case in cases}, cuts)

    def _eliminating(self, known: Sequence[Constraint], cuts: int) -> Absurdity | None:
        """Fourier and Motzkin's step, for an atom that is linear throughout; or else a split."""
        bounds = [x for x in known if x.sign is not WHOLE]
        atoms = sorted(frozenset[int]().union(*(x.atoms for x in bounds)))
        linear = [a for a in atoms if all(a in _linear_atoms(x) for x in bounds if a in x.atoms)]
        if not linear or len(bounds) > _MOST_COMPARISONS:
            bases = [x.parts[0].polynomial for x in _squares(bounds)]
            bases.sort(key=len, reverse=True)
            bases += ({(atom,): 1} for atom in atoms)
            unsigned = (x for x in bases if not (_positive(x, known) or _alike(x, known, ZERO)))
            return next((self._by_signs(x, known, cuts) for x in unsigned), None)
        atom = min(linear, key=lambda a: sum(len(_coefficient(x, a)) for x in bounds))
        sides: dict[bool, list[tuple[Constraint, Constraint]]] = {True: [], False: []}
        kept = [x for x in known if atom not in x.atoms]
        for x in (x for x in bounds if atom in x.atoms):
            coefficient = _coefficient(x, atom)
            if factor := _positive(coefficient, known):
                sides[_ratio(coefficient, factor.polynomial) > 0].append((x, factor))
            else:
                return self._by_signs(d.primitive(coefficient), known, cuts)
        for (low, up), (high, down) in product(sides[True], sides[False]):
            one, other = low * down, high * up
            ratio = -_ratio(_coefficient(one, atom), _coefficient(other, atom))
            kept.append((one.scaled(ratio.denominator) + other.scaled(ratio.numerator)).normal())
        return self.refute(kept, cuts)


# Equations


def _is_absurd(known: Constraint) -> bool:
    return not known.atoms and known.sign.excludes(known.polynomial.get((), 0))


def _clashes(known: Sequence[Constraint]) -> Iterator[Constraint]:
    """That 0 is not zero, from a polynomial that is said both to be zero and not to be."""
    for unequal in (x for x in known if x.sign is NONZERO):
        if equal := _alike(unequal.polynomial, known, ZERO):
            ratio = _ratio(unequal.polynomial, equal.polynomial)
            yield unequal.scaled(ratio.denominator) + equal.scaled(-ratio.numerator)


def _solved(known: Sequence[Constraint]) -> list[Constraint]:
    """Without each atom that an equation has alone with a constant coefficient."""
    while not any(map(_is_absurd, known)):
        known = [x for x in known if x.atoms]
        choices = [
            (len(x.polynomial), abs(x.polynomial[atom,]), position, atom)
            for position, x in enumerate(known)
            if x.sign is ZERO
            for atom in x.atoms
            if [term for term in x.polynomial if atom in term] == [(atom,)]
        ]
        if not choices:
            break
        _, size, position, atom = min(choices)
        equation, factor = known[position], d.constant(POSITIVE, size)
        known = [_without(atom, x, equation, factor) for x in known if x is not equation]
    return list(known)


def _coefficient(known: Constraint, atom: int) -> Polynomial:
    """The q for which its polynomial is p + atom * q, with a p that lacks the atom."""
    places = ((term, term.index(atom)) for term in known.polynomial if atom in term)
    return {term[:i] + term[i + 1 :]: known.polynomial[term] for term, i in places}


def _without(atom: int, known: Constraint, equation: Constraint, factor: Constraint) -> Constraint:
    """Cancel the atom by the equation. The factor is its coefficient there, but for a constant."""
    ratio = _ratio(_coefficient(equation, atom), factor.polynomial)
    factor = factor.scaled(abs(ratio.numerator))
    if known.sign is WHOLE:
        factor = Constraint(WHOLE, factor.polynomial, "whole")
    scale: Polynomial = {(): -ratio.denominator if ratio > 0 else ratio.denominator}
    while atom in known.atoms:
        multiple = d.anything(d.times(_coefficient(known, atom), scale))
        scaled = known if factor.polynomial == {(): 1} else factor * known
        known = (scaled + multiple * equation).normal()
    return known


def _linear_atoms(known: Constraint) -> list[int]:
    return [a for a in sorted(known.atoms) if all(x.count(a) < 2 for x in known.polynomial)]


def _common_factors(known: Constraint) -> list[int]:
    if known.sign is WHOLE or _degree(known) < 2:
        return []
    return [a for a in sorted(known.atoms) if all(a in x for x in known.polynomial)]


def _cost_of_solving(
    known: Sequence[Constraint], equation: Constraint, atom: int
) -> tuple[int, ...]:
    coefficient = _coefficient(equation, atom)
    is_signed = bool(_positive(coefficient, known) or _alike(coefficient, known, NONZERO))
    uses = sum(term.count(atom) for x in known for term in x.polynomial)
    degrees = sum(map(len, coefficient))
    return len(coefficient), len(equation.polynomial), not is_signed, degrees, uses


def _ratio(polynomial: Polynomial, other: Polynomial) -> Fraction:
    """The constant that the other must be multiplied by, or 0 if there is none."""
    if polynomial.keys() != other.keys():
        return Fraction(0)
    ratios = {Fraction(c, other[term]) for term, c in polynomial.items()}
    return ratios.pop() if len(ratios) == 1 else Fraction(0)


def _alike(
    polynomial: Polynomial, known: Sequence[Constraint], sign: d.Relation
) -> Constraint | None:
    return next((x for x in known if x.sign is sign and _ratio(polynomial, x.polynomial)), None)


def _positive(polynomial: Polynomial, known: Sequence[Constraint]) -> Constraint | None:
    """That the polynomial, or its negative, is positive once its content is taken out."""
    if list(polynomial) == [()]:
        return d.constant(POSITIVE, 1)
    if found := _alike(polynomial, known, POSITIVE):
        content = math.gcd(*found.polynomial.values())
        divisor = d.constant(POSITIVE, content)
        return found if content == 1 else found.divided(divisor, d.primitive(found.polynomial))
    if len(polynomial) == 1 and len(term := next(iter(polynomial))) > 1:
        factors = [x for atom in term if (x := _positive({(atom,): 1}, known))]
        return reduce(operator.mul, factors) if len(factors) == len(term) else None
    return None


# Inequalities


def _combined(known: Sequence[Constraint]) -> Absurdity | Model:
    """An absurd sum of multiples, with each monomial as an unknown; or else values for those."""
    rows: list[tuple[Constraint, int]] = []
    for x in known:
        if x.sign is ZERO:
            rows += [(x, 1), (x, -1)]
        elif x.sign in (POSITIVE, NONNEGATIVE):
            rows.append((x, 1))
    unknowns = {
        term: f.var(f.REAL, term) if term else f.ONE for x, _ in rows for term in x.polynomial
    }
    verdict = simplex.solve(
        [
            simplex.Inequality(
                {unknowns[term]: Fraction(-k * c) for term, c in x.polynomial.items()},
                is_strict=x.sign is POSITIVE,
                is_half=x.sign is ZERO and k > 0,
            )
            for x, k in rows
        ]
    )
    if verdict.weights is None:
        solution = {f.ONE: Fraction(1), **(verdict.solution or {})}
        return {(): Fraction(1)} | {x: solution.get(y, Fraction(0)) for x, y in unknowns.items()}
    used = [(*rows[i], int(weight)) for i, weight in verdict.weights.items() if i >= 0]
    return Absurdity(reduce(operator.add, (x.scaled(k * weight) for x, k, weight in used)))


def _products(known: Sequence[Constraint]) -> Iterator[list[Constraint]]:
    """Ever larger sets of products of inequalities, squares and equations."""
    bounds = [x for x in known if x.sign in (POSITIVE, NONNEGATIVE)]
    squares = list({frozenset(x.polynomial.items()): x for x in _squares(known)}.values())
    atoms = sorted(frozenset[int]().union(*(x.atoms for x in known)))
    equations = [x for x in known if x.sign is ZERO]
    equations += [x * d.anything({(atom,): 1}) for x in equations for atom in atoms]
    factors, highest = bounds + squares, max(map(_degree, known))
    yield factors + equations
    for most, degree in ((2, highest), (3, highest), (2, highest + 2), (3, highest + 1)):
        tuples = chain(*(combinations_with_replacement(factors, k) for k in range(1, most + 1)))
        chosen = [xs for xs in tuples if len(xs) == 1 or sum(map(_degree, xs)) <= degree]
        if len(chosen) + len(equations) <= _MOST_PRODUCTS:
            yield [reduce(operator.mul, xs) for xs in chosen] + equations


def _squares(bounds: Sequence[Constraint]) -> Iterator[Constraint]:
    """Those of atoms, and those that complete a square in some inequality, atom after atom."""
    for known in (x for x in bounds if x.sign is not WHOLE):
        rest = known.polynomial
        for atom in sorted(known.atoms):
            if max(term.count(atom) for term in known.polynomial) > 1:
                yield d.square({(atom,): 1})
            for polynomial in (known.polynomial, rest):
                if max((term.count(atom) for term in polynomial), default=0) == 2:
                    yield d.square(d.primitive(_slope(polynomial, atom)))
            if lead := rest.get((atom, atom)):
                slope = _slope(rest, atom)
                rest = d.plus(d.times(slope, slope), d.times(rest, {(): -4 * lead}))


def _slope(polynomial: Polynomial, atom: int) -> Polynomial:
    terms = {term: c * term.count(atom) for term, c in polynomial.items()}
    return _coefficient(d.anything(terms), atom)
