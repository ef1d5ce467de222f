"""The links for the kernel's polynomial normal forms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas import polynomials as p
from arverify.formulas.algebra import SMALL_PRIMES, ShallowAlgebra, equation_on, over_members_first
from arverify.formulas.forms import FORMS
from arverify.formulas.formula import Formula
from arverify.lean import axioms, raw
from arverify.lean.entailment import entailed
from arverify.lean.facts import LeanFact, assumed, chained, later
from arverify.lean.lemmas import law
from arverify.lean.links import TIDIER, Assuming, Linker, joined, linear_sum, swapped


class Normalising(Linker):
    def __init__(self, form: str, conditions: Sequence[LeanFact] = ()) -> None:
        super().__init__(conditions)
        formulas = [condition.formula for condition in conditions]
        truths = {f.not_(x): False for x in formulas} | dict.fromkeys(formulas, True)
        self._algebra = FORMS[form](truths.get)

    def normal(self, formula: Formula) -> Formula:
        return self._algebra.canonical(raw.tidy(formula))

    def _new_link(self, part: Formula) -> LeanFact | None:
        if part.is_forall:
            return self._of_a_universal(part)
        if part.is_sum:
            return self._of_a_sum(part)
        if part.op in (ops.INV, ops.ITE):
            return self.by_its_sides(part, self.normal(part))
        if part.op is ops.LN and self.normal(part) is not raw.like(part, [self.normal(*part.args)]):
            return self._of_a_logarithm(part)
        return super()._new_link(part)

    def _through(self, part: Formula, rule: LeanFact) -> LeanFact:
        """The link by a rule whose left side has an equal body."""
        return chained(self.by_its_arguments(part, rule.formula.args[0]), rule)

    # Quantifiers

    def _of_a_universal(self, part: Formula) -> LeanFact:
        member, body = f.opened(part)
        if point := self._point_of(part):
            each = _unless(raw.eq(member, point), raw.body_at(part, member)).for_all(member)
            return law("All.point", member.sort, *part.args, point, each)
        narrowed = [_narrowed(member, x) for x in f.conjuncts(self.normal(body))]
        return self._through(part, joined("All.and", narrowed))

    def _point_of(self, universal: Formula) -> Formula | None:
        """The one member that it is about, if this normal form takes such a quantifier away."""
        member, body = f.opened(universal)
        tests = (x.args[0] for x in f.disjuncts(body) if x.is_not and x.args[0].is_eq)
        points = (y for x in tests if member in x.args for y in x.args)
        normal = self.normal(universal)
        fits = (x for x in points if member not in x.free)
        return next((x for x in fits if self.normal(f.body_at(universal, x)) is normal), None)

    # Sums

    def _of_a_sum(self, part: Formula) -> LeanFact:
        member, body = f.opened(part)
        if equation_on(member, body):
            return _at_a_point(part)
        summand = self._algebra.expand(body)
        if isinstance(self._algebra, ShallowAlgebra) and len(summand) > 1:
            scale = p.content(summand)
            pieces = [(f.number(scale), p.to_formula(p.scaled(summand, 1 / scale)))]
        else:
            splits = ((*p.split(term, member), c) for term, c in summand.items())
            pieces = [
                (p.term_formula(outer, c), p.term_formula(inner)) for inner, outer, c in splits
            ]
        sums = [(c, raw.like(part, [f.fn(member, x)])) for c, x in pieces or [(f.ZERO, f.ONE)]]
        if sums == [(f.ONE, part)]:
            return self._by_members(part, *summand)
        return self._through(part, linear_sum(sums))

    def _by_members(self, part: Formula, summand: p.Monomial) -> LeanFact:
        """A sum over labels of sums over members, with the sum over members outside."""
        label = f.fresh(part.over, part)
        assert over_members_first(label, summand)
        inner = [x for x, exponent in summand if exponent == 1 and x.is_sum and x.over != f.LABEL]
        whole = next(
            x for x in sorted(inner, key=f.order)[::-1] if _is_of_one_label(x, label, part)
        )
        member = f.fresh(whole.over, part, label)
        others = p.term_formula(tuple(pair for pair in summand if pair[0] is not whole))
        scaled = linear_sum([(others, whole)])
        body = raw.body_at(scaled.formula.args[0], member)
        swap = swapped(body, label, member)
        before, after = swap.formula.args
        # The kernel multiplies out only after it has put the member's label in.
        equation = equation_on(label, f.body_at(whole, member))
        assert equation
        each = _at_a_point(raw.sum_(label, body), equation)
        final = raw.sum_(member, raw.substitute(body, {label: equation[1]}))
        steps = TIDIER.by_its_arguments(part, before, scaled), swap
        return chained(*steps, TIDIER.by_its_arguments(after, final, each))

    # Logarithms

    def _of_a_logarithm(self, part: Formula) -> LeanFact:
        """Its argument is a product, and the logarithm of that is a sum."""
        polynomial = self._algebra.expand(*part.args)
        scale, powers = self._algebra.factored(polynomial) if polynomial else (0, [])
        factors = [f.number(1 if scale > 0 else -1 if scale else 0)]
        for whole, sign in ((abs(scale.numerator), 1), (scale.denominator, -1)):
            powers = [*powers, *((f.number(x), sign) for x in _small_factors(whole))]
        for atom, exponent in powers:
            number = f.indicator(atom) if atom.sort == f.BOOL else atom
            factors += [number if exponent > 0 else raw.function(ops.INV, number)] * abs(exponent)
        product = raw.function(ops.LN, reduce(raw.mul, factors))
        link, laws = raw.eq(product, self.normal(part)), axioms.of_a_logarithm(*product.args)
        is_a_sum = later(link, lambda: entailed(link, [*laws, *self.facts_about(part)]))
        return chained(self.by_its_arguments(part, product), is_a_sum)


def _unless(equation: Formula, statement: Formula) -> LeanFact:
    """That two members are equal, or else a statement that holds with `false` for that."""
    differ = assumed(raw.not_(equation))
    tidy = TIDIER.shown(f.not_(raw.tidy(equation)), differ)
    goal = raw.or_(equation, statement)

    def shown() -> LeanFact:
        found = Assuming([tidy]).shown(statement)
        return entailed(goal, [found.discharging(differ.formula)])

    return later(goal, shown)


def _at_a_point(whole: Formula, point: tuple[Formula, Formula] | None = None) -> LeanFact:
    """A sum whose summand is special at one member: the usual sum, and a correction."""
    member, body = raw.opened(whole)
    equation, special = point or equation_on(member, raw.tidy(body)) or (f.TRUE, member)
    usual = raw.like(whole, [f.fn(member, f.substitute(raw.tidy(body), {equation: f.FALSE}))])
    each = _unless(raw.eq(member, special), raw.eq(body, raw.body_at(usual, member)))
    return law("Sum.point", member.sort, *whole.args, *usual.args, special, each.for_all(member))


def _is_of_one_label(whole: Formula, label: Formula, around: Formula) -> bool:
    body = f.body_at(whole, f.fresh(whole.over, around, label))
    equation = equation_on(label, body)
    return equation is not None and f.substitute(body, {equation[0]: f.FALSE}) is f.ZERO


def _narrowed(member: Formula, body: Formula) -> LeanFact:
    """A quantifier over alternatives, as one around only those that mention the member."""
    inner = f.or_(*(x for x in f.disjuncts(body) if member in x.free))
    outer = f.or_(*(x for x in f.disjuncts(body) if member not in x.free))
    return law("All.or", member.sort, outer, raw.fn(member, inner))


def _small_factors(whole: int) -> Iterator[int]:
    """As the kernel splits a whole number under a logarithm."""
    for prime in SMALL_PRIMES:
        while whole > 1 and whole % prime == 0:
            whole //= prime
            yield prime
    if whole > 1:
        yield whole
