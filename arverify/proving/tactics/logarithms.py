"""Tangent bounds for sums of logarithms and exponentials, as in Jensen's inequality."""

from collections.abc import Iterator
from itertools import combinations, islice

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas import polynomials as p
from arverify.kernel.formulas.algebra import ShallowAlgebra
from arverify.kernel.formulas.formula import ONE, Formula
from arverify.proving.reasoning import lemmas
from arverify.proving.reasoning.branch import Branch
from arverify.proving.tactics import summands

_MOST_POINTS = 5


def tangents(branch: Branch) -> None:
    known = set(branch.sums())
    points = _ground_points(branch)
    touched: dict[Formula, None] = {}
    for variable, weight, x in _weighted_logarithms(branch):
        for point in dict.fromkeys([*_means(branch, variable, weight, x, known), ONE, *points]):
            hints = lemmas.logarithm_facts(x, point)
            for summand in _bounds(branch, weight, x, point):
                polynomial = branch.algebra.expand(summand)
                if (
                    polynomial
                    and summands.is_familiar(branch, f.sum_(variable, summand), known)
                    and summands.first_time(branch, "tangent", variable, polynomial)
                    and summands.both_signs(branch, summand, variable, hints)
                ):
                    touched[branch.algebra.canonical(point)] = None
    if any(point.op == "exp" for point in points):
        points += touched
    for x, y in combinations(islice(dict.fromkeys([ONE, *points]), _MOST_POINTS), 2):
        lemmas.logarithms(branch, x, y)


def between_amounts(branch: Branch) -> None:
    """Tangents between the logarithms that are left once the sums have cancelled."""
    points = [
        x.args[0] for x in f.subformulas(*branch.assumptions, under_binders=False) if x.op == "ln"
    ]
    for x, y in combinations(points[:_MOST_POINTS], 2):
        lemmas.logarithms(branch, x, y)


def _ground_points(branch: Branch) -> list[Formula]:
    """The numbers outside any sum of which a logarithm is taken, and the exponentials there."""
    parts = f.subformulas(*branch.written, under_binders=False)
    return [x.args[0] if x.op == "ln" else x for x in parts if x.op in ("ln", "exp")]


def _weighted_logarithms(branch: Branch) -> Iterator[tuple[Formula, Formula, Formula]]:
    """Each (variable, w, x) for which a summand has w * ln(x), or w * x with x = exp(...)."""
    shallow = ShallowAlgebra(branch.algebra.decided)
    seen = set()
    for variable, summand in summands.outermost_sums(branch.assumptions + branch.written):
        for term in shallow.expand(summand):
            for atom, exponent in term:
                if atom.op in ("ln", "exp") and exponent == 1 and variable in atom.free:
                    rest = tuple(pair for pair in p.split(term, variable)[0] if pair[0] is not atom)
                    found = (
                        variable,
                        p.term_formula(rest),
                        atom.args[0] if atom.op == "ln" else atom,
                    )
                    if found not in seen:
                        seen.add(found)
                        yield found


def _means(
    branch: Branch, variable: Formula, weight: Formula, x: Formula, known: set[Formula]
) -> Iterator[Formula]:
    """The points at which a tangent's linear part adds up to nothing."""
    total = f.sum_(variable, weight)
    means = [
        f.div(f.sum_(variable, f.mul(weight, x)), total),
        f.div(total, f.sum_(variable, _cancelled(branch, weight, x))),
        total,
    ]
    if x.op == "exp":
        means.append(f.function("exp", f.div(f.sum_(variable, f.mul(weight, x.args[0])), total)))
    return (branch.algebra.canonical(m) for m in means if summands.is_familiar(branch, m, known))


def _bounds(branch: Branch, weight: Formula, x: Formula, point: Formula) -> list[Formula]:
    rise = f.mul(weight, f.sub(f.function("ln", x), f.function("ln", point)))
    return [
        f.sub(f.mul(weight, f.sub(f.div(x, point), ONE)), rise),
        f.add(rise, f.neg(weight), f.mul(point, _cancelled(branch, weight, x))),
        f.neg(rise),
    ]


def _cancelled(branch: Branch, top: Formula, bottom: Formula) -> Formula:
    """top / bottom with common factors struck out, even where they are zero."""
    tops, bottoms = branch.algebra.expand(top), branch.algebra.expand(bottom)
    if len(tops) != 1 or len(bottoms) != 1:
        return f.div(top, bottom)
    ((above, a),), ((below, b),) = tops.items(), bottoms.items()
    powers = dict(above)
    for atom, exponent in below:
        powers[atom] = powers.get(atom, 0) - exponent
    return f.div(p.term_formula(p.monomial(powers.items()), a), f.number(b))
