"""Ways to take formulas apart that several tactics share."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

from arverify.arithmetic.rationals import simplest
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas import polynomials as p
from arverify.formulas.algebra import Algebra
from arverify.formulas.formula import Formula
from arverify.formulas.polynomials import Monomial, Polynomial
from arverify.notation.phrases import variable_names
from arverify.proving.reasoning import lemmas
from arverify.proving.reasoning.branch import Branch, closed_sums
from arverify.solving.facts import Fact

_MOST_GUARDS = 3
"""Of one fact. Each gives another set of sums to speak of."""


def member_variable(sort: str, number: int = 0) -> Formula:
    """The usual variable for a member of the sort. Algebra never picks that name for itself."""
    return f.var(sort, next(islice(variable_names(sort), number, None)))


def summed_sorts(branch: Branch) -> list[str]:
    return sorted({s.over for s in branch.sums()})


def quantified_sorts(branch: Branch) -> list[str]:
    binders = (x for x in f.subformulas(*branch.assumptions) if x.is_fn)
    return sorted({x.data for x in binders} - {f.REAL, f.BOOL})


def opened_parts(formulas: list[Formula]) -> list[Formula]:
    """Every subformula, inner ones first. Under a binder, its variable is a free one."""
    found: dict[Formula, None] = {}

    def visit(formula: Formula) -> None:
        if formula.is_fold:
            found[formula] = None
        elif formula not in found:
            if formula.is_fn:
                visit(f.at(formula, unused_variable(formula.data, formula)))
            else:
                for part in formula.operands:
                    visit(part)
            found[formula] = None

    for formula in formulas:
        visit(formula)
    return list(found)


def unused_variable(sort: str, formula: Formula) -> Formula:
    variables = (member_variable(sort, number) for number in range(len(formula.free) + 1))
    return next(variable for variable in variables if variable not in formula.free)


def nested_sums(formulas: list[Formula]) -> list[tuple[Formula, Formula]]:
    """The variable and summand of every sum, inner ones first."""
    sums = [part for part in opened_parts(formulas) if part.is_sum and not f.is_size(part)]
    variables = [unused_variable(whole.over, whole) for whole in sums]
    return [(v, f.body_at(whole, v)) for v, whole in zip(variables, sums, strict=True)]


def outermost_sums(formulas: list[Formula]) -> list[tuple[Formula, Formula]]:
    """The variable and summand of every sum that depends on no other variable."""
    return [(v, summand) for v, summand in nested_sums(formulas) if summand.free == {v}]


def difference(algebra: Algebra, comparison: Formula) -> Polynomial:
    """The left side of a comparison minus its right side, multiplied out."""
    return p.minus(*map(algebra.expand, comparison.args))


def quotient(term: Monomial, divisor: Monomial) -> Monomial | None:
    """term / divisor, or None if that would leave a negative power."""
    powers = dict(term)
    for atom, exponent in divisor:
        if not 0 < exponent / powers.get(atom, -exponent) <= 1:
            return None
        powers[atom] -= exponent
    return p.monomial(powers.items())


def divided(algebra: Algebra, polynomial: Polynomial, divisor: Polynomial) -> Polynomial:
    """polynomial / divisor, or the empty polynomial if the division leaves a remainder."""
    atoms = p.atoms(polynomial)

    def powers(term: Monomial) -> list[int]:
        return [dict(term).get(atom, 0) for atom in atoms]

    result, lead = {}, max(divisor, key=powers)
    for _ in range(len(polynomial)):
        term = max(polynomial, key=powers)
        if (factor := quotient(term, lead)) is None:
            break
        result[factor] = simplest(Fraction(polynomial[term]) / divisor[lead])
        polynomial = p.minus(polynomial, algebra.product({factor: result[factor]}, divisor))
        if not polynomial:
            return result
    return {}


def summand_of(algebra: Algebra, whole: Formula, variable: Formula) -> Monomial:
    """The summand of a sum in normal form, which is always one monomial."""
    return next(iter(algebra.expand(f.body_at(whole, variable))), ())


def opened(term: Monomial, variable: Formula) -> Iterator[Formula]:
    """Summands whose sum is the term: `c * sum(f) * sum(g)` gives `c * f(x) * sum(g)` and so on."""
    wholes = [x for x, power in term if power > 0 and x.is_sum and x.over == variable.sort]
    for whole in [x for x in wholes if not f.is_size(x)] or wholes:
        rest = p.monomial((atom, power - (atom is whole)) for atom, power in term)
        yield f.mul(p.term_formula(rest), f.body_at(whole, variable))


def is_familiar(branch: Branch, term: Formula, known: set[Formula]) -> bool:
    """Whether each sum in the term's normal form is a known one. A lemma on others is of no use."""
    return all(s in known or f.is_size(s) for s in closed_sums(branch.algebra.canonical(term)))


def either_sign(branch: Branch, summand: Formula, variable: Formula) -> bool:
    """As `both_signs`, unless the summand is constant or has been tried before."""
    polynomial = branch.algebra.expand(summand)
    varies = any(variable in atom.free for atom in p.atoms(polynomial))
    if not varies or not first_time(branch, "sign", variable, polynomial):
        return False
    return both_signs(branch, summand, variable)


def both_signs(
    branch: Branch, summand: Formula, variable: Formula, hints: Sequence[Fact] = ()
) -> bool:
    """Learn `sum >= 0` if every summand is, and likewise `<= 0`. Gives whether either was shown."""
    shown = [lemmas.nonnegative_sum(branch, x, variable, hints) for x in (summand, f.neg(summand))]
    return any(shown)


def first_time(branch: Branch, purpose: str, variable: Formula, polynomial: Polynomial) -> bool:
    """Record a try of the polynomial. Gives False if it, or a multiple, has had this try before."""
    if not polynomial:
        return False
    unit = p.scaled(polynomial, 1 / p.content(polynomial))
    key = purpose, variable, frozenset(map(p.to_formula, (unit, p.scaled(unit, -1))))
    if key in branch.tried:
        return False
    branch.tried.add(key)
    return True


def pointwise_polynomials(
    branch: Branch, variable: Formula, with_lemmas: bool = False
) -> Iterator[Polynomial]:
    """For each comparison `l < r` or `l == r` that the facts make at `variable`, `l - r`."""
    seen: set[Formula] = set()
    for comparison in branch.comparisons_at(variable, with_lemmas):
        polynomial = difference(branch.algebra, comparison)
        if polynomial and p.to_formula(polynomial) not in seen:
            seen |= {p.to_formula(polynomial), p.to_formula(p.scaled(polynomial, -1))}
            yield polynomial


def stated_facts(branch: Branch, variable: Formula) -> Iterator[tuple[Polynomial, list[Formula]]]:
    """The same for the claim's own universal facts, each with the other tests in that fact."""
    seen = set()
    for instance in filter(_is_stated, branch.instances_at(variable)):
        own = [x for x in f.subformulas(instance, under_binders=False) if x.free == {variable}]
        tests = [x for x in own if x.sort == f.BOOL and x.op not in (ops.AND, ops.OR, ops.NOT)]
        for test in filter(f.compares_numbers, tests):
            polynomial = difference(branch.algebra, test)
            guards = [x for x in tests if x is not test][:_MOST_GUARDS]
            if len(polynomial) > 1 and (test, *guards) not in seen:
                seen.add((test, *guards))
                yield polynomial, [f.TRUE, *guards]


def _is_stated(instance: Formula) -> bool:
    """Whether a ground fact is `forall => instance`, and not an axiom of some atom."""
    return any(part.is_not and part.args[0].is_forall for part in f.disjuncts(instance))
