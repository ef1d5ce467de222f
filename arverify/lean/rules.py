"""For each rule of the kernel: facts from which its conclusion follows once all is tidied up.

A writer has the rule's own parameters, with a fact for each earlier step.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import permutations, starmap

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import ONE, ZERO, Declined, Formula
from arverify.kernel.rules import logic, sums
from arverify.lean import axioms, raw
from arverify.lean import exprs as ex
from arverify.lean.entailment import entailed
from arverify.lean.facts import (
    LeanFact,
    assumed,
    by,
    domain_of,
    expr_of,
    lemma,
    over,
    someone,
    type_of,
    variable_for,
)
from arverify.lean.lemmas import law
from arverify.lean.links import TIDIER, Assuming, linear_sum, swapped

Facts = Iterator[LeanFact]
Writer = Callable[..., Iterable[LeanFact]]
WRITERS: dict[str, Writer] = {
    "assume": lambda assumption: [assumed(assumption)],
    "discharge": lambda assumption, known: [known.discharging(assumption)],
    "arithmetic": lambda statement, facts, **_: [entailed(statement, facts)],
    "generalise": lambda known, variables: [known.for_all(*variables)],
    "swap": lambda summand, outer, inner: [swapped(summand, outer, inner)],
    # These only change the form of what is known.
    **dict.fromkeys(("conjunct", "simplify", "restate", "deduce"), lambda known, **_: [known]),
}
"""Beside these, `steps.py` writes `premise` and `lemma`, which are about the claim."""


def writer(function: Callable[..., Facts]) -> Callable[..., Facts]:
    WRITERS[function.__name__] = function
    return function


def _functions(variable: Formula, *bodies: Formula) -> list[Formula]:
    return [raw.fn(variable, body) for body in bodies]


# Logic


@writer
def specialise(known: LeanFact, variables: Sequence[Formula], terms: Sequence[Formula]) -> Facts:
    yield known.at(dict(zip(variables, terms, strict=True)))


@writer
def instance(universal: Formula, member: Formula, form: str) -> Facts:
    yield law("All.instance", universal.over, *universal.args, member)


@writer
def witness(universal: Formula, form: str) -> Facts:
    type_, fails = type_of(universal.over), raw.body_at(universal, logic.witness_of(universal))
    statement = raw.or_(universal, raw.not_(fails))
    yield by(statement, "witness_fails", type_, someone(type_), *universal.args)


@writer
def abbreviation(name: str, term: Formula, variables: Sequence[Formula]) -> Facts:
    same = raw.eq(f.abbreviation(name, term, *variables), term)
    yield by(same, "Same.refl", type_of(term.sort), term)


@writer
def congruence(
    term: Formula, variables: Sequence[Formula], ones: Sequence[Formula], others: Sequence[Formula]
) -> Facts:
    values = dict(zip(variables, ones, strict=True))
    for variable, other in zip(variables, others, strict=True):
        one, hole = values[variable], f.fresh(variable.sort, term, *ones, *others)
        context = raw.fn(hole, raw.substitute(term, values | {variable: hole}))
        values[variable], same = other, assumed(raw.eq(one, other))
        equal = law("Same.under", one.sort, term.sort, context, one, other, same)
        yield equal.discharging(same.formula)


@writer
def rewrite(known: LeanFact, equation: LeanFact, left: Formula, right: Formula) -> Facts:
    """The sides are equal as functions. One is put for the other once, since it may contain it."""
    type_, same = type_of(left.sort), entailed(raw.eq(left, right), [equation]).proof
    old, new = expr_of(left), expr_of(right)
    for owner in reversed(left.args):
        old, new, each = (over([owner], x) for x in (old, new, same))
        same = ex.ar("Same.everywhere", type_of(owner.sort), type_, old, new, each)
        type_ = ex.ar("Arrow", type_of(owner.sort), type_)
    hole = raw.app(f.Symbol("hole", left.sort, "internal"), *left.args)
    context = ex.function([variable_for(hole)], expr_of(raw.unfolded(known.formula, {left: hole})))
    rewritten = raw.unfolded(known.formula, {left: right})
    yield by(rewritten, "Same.subst", type_, context, old, new, same, known)


@writer
def subset(universal: Formula, condition: Formula, member: Formula) -> Facts:
    yield from function(universal, condition, [member])


@writer
def function(universal: Formula, term: Formula, owners: Sequence[Formula]) -> Facts:
    if universal.over in f.TABLES and f.TABLES[universal.over][1] in ("nat", "int"):
        raise Declined("its proof builds a function to whole numbers")
    chosen, body = raw.opened(universal, term, *owners)

    def as_given(part: Formula) -> Formula | None:
        if part.is_app and part.args[:1] == (chosen,):
            return raw.substitute(term, dict(zip(owners, part.args[1:], strict=True)))
        return None

    statement = raw.implies(universal, raw.redefined(body, as_given))
    table = over(owners, expr_of(term))
    yield by(statement, "All.instance", type_of(universal.over), *universal.args, table)


@writer
def allocation(universal: Formula, relation: Formula, agent: Formula, resource: Formula) -> Facts:
    chosen, table = f.var(f.ALLOCATION, "chosen"), f.var("agent resource -> bool", "chosen")

    def with_gifts(gives: Callable[[Formula, Formula], Formula]) -> Formula:
        def as_related(part: Formula) -> Formula | None:
            for owner, holder in permutations(part.args, 2):
                if part.is_eq and owner.data == f.OWNER and owner.args[0] is chosen:
                    return gives(holder, owner.args[1])
            return None

        return raw.redefined(raw.body_at(universal, chosen), as_related)

    general = raw.fn(table, with_gifts(lambda a, r: raw.entry(table, a, r)))
    oriented = with_gifts(lambda a, r: raw.eq(a, raw.app(f.OWNER, chosen, r)))
    of_all = assumed(raw.forall(chosen, oriented))
    holders = raw.sum_(agent, raw.ite(relation, ONE, ZERO))
    has_one_owner = assumed(raw.forall(resource, raw.eq(holders, ONE)))
    result = with_gifts(lambda a, r: raw.substitute(relation, {agent: a, resource: r}))
    related = raw.fn(agent, raw.fn(resource, relation))
    shown = by(result, "allocation", general, related, of_all, has_one_owner)
    yield shown.discharging(of_all.formula).discharging(has_one_owner.formula)


# Functions


@writer
def definition(term: Formula) -> Facts:
    if term.op is ops.BEST:
        yield law("Best.bound", term.over, *term.args)
    if term.sort != f.REAL:
        return
    if term.op in (ops.LN, ops.EXP) and term.args[0].is_const:
        raise Declined("its proof rests on the digits of a logarithm or an exponential")
    if f.is_nonnegative(term):
        yield axioms.is_nonnegative(term)
    if f.is_whole(term):
        yield law("Whole.apart", term, axioms.is_whole(term))
    yield from axioms.of_a_number(term)
    if f.is_count(term):
        member, body = raw.opened(term)
        each = entailed(raw.le(body, ONE), []).for_all(member)
        yield law("Sum.monotone", term.over, *term.args, *f.size(term.over).args, each)
    if term.is_max:
        yield law("Greatest.bound", term.over, *term.args)


@writer
def attained(term: Formula) -> Facts:
    if term.is_max or term.is_sum:
        yield law("Greatest.attained" if term.is_max else "Sum.attained", term.over, *term.args)


@writer
def tangent(x: Formula, y: Formula) -> Facts:
    yield law("tangent", x, y)


@writer
def monotone(x: Formula, y: Formula) -> Facts:
    yield from (law("log_rises", x, y), law("log_rises", y, x))


@writer
def bernoulli(x: Formula, y: Formula, exponent: Formula) -> Facts:
    yield law("bernoulli", x, y, exponent)


@writer
def product(fold: Formula) -> Facts:
    yield law("Product.by_logarithms", fold.over, fold)


@writer
def split_off(fold: Formula, member: Formula) -> Facts:
    yield law("Product.peel", fold.over, fold, member)


@writer
def factor_by_factor(smaller: Formula, larger: Formula) -> Facts:
    yield law("Product.monotone", smaller.over, smaller, larger)


# Sums


def _peeled(whole: Formula, some: Sequence[Formula]) -> tuple[list[LeanFact], Formula]:
    """Equations that take some members out of a sum, and the sum that is left."""
    equations = []
    for one in some:
        equations.append(law("Sum.peel", whole.over, *whole.args, one))
        _, whole = equations[-1].formula.args[1].args
    return equations, whole


def _termwise(one: Formula, other: Formula, member: Formula, facts: Iterable[LeanFact]) -> LeanFact:
    """That two sums are equal, from facts by which their summands are at any member."""
    each = TIDIER.shown(raw.eq(raw.body_at(one, member), raw.body_at(other, member)), *facts)
    return law("Sum.alike", member.sort, *one.args, *other.args, each.for_all(member))


@writer
def nonnegative_sum(summand: Formula, variable: Formula, some: Sequence[Formula] = ()) -> Facts:
    equations, rest = _peeled(raw.sum_(variable, summand), some)
    premise = assumed(raw.forall(variable, raw.le(ZERO, summand)))
    member, body = raw.opened(rest, *some)
    each = entailed(raw.le(ZERO, body), [premise.of(member)]).for_all(member)
    yield from equations
    yield law("nonneg_sum", rest.over, *rest.args, each).discharging(premise.formula)
    if f.is_nonnegative(summand):
        yield axioms.is_nonnegative(summand).for_all(variable)


@writer
def symmetrise(summand: Formula, variables: Sequence[Formula]) -> Facts:
    if len(variables) > 3:
        raise Declined("its proof adds up over tuples of four")
    orders = [dict(zip(variables, order, strict=True)) for order in permutations(variables)]
    images = raw.add(*(raw.substitute(summand, order) for order in orders))
    premise, whole, closed = raw.for_all(raw.le(ZERO, images), *variables), summand, summand
    for variable in reversed(variables):
        whole, closed = raw.sum_(variable, whole), raw.fn(variable, closed)
    bounds = raw.and_(raw.le(ZERO, whole), raw.le(images, raw.mul(f.number(len(orders)), whole)))
    name, domain = f"symmetrise_{len(variables)}", domain_of(variables[0].sort)
    yield by(raw.implies(premise, bounds), name, domain, closed, *variables)


@writer
def split(
    summand: Formula, variable: Formula, regions: Sequence[Formula], some: Sequence[Formula] = ()
) -> Facts:
    equations, rest = _peeled(raw.sum_(variable, summand), some)
    inside = [f.assuming(summand, f.conjuncts(region)) for region in regions]
    parts = [raw.ite(f.region(x), y, ZERO) for x, y in zip(regions, inside, strict=True)]
    added = linear_sum([(ONE, raw.sum_(variable, part)) for part in parts])
    premise = assumed(raw.forall(variable, sums.is_partition(variable, regions, some)))
    known = [premise.of(variable)]
    for region, simpler in zip(regions, inside, strict=True):
        truths = [entailed(x, [assumed(region)]) for x in f.conjuncts(region)]
        known.append(Assuming(truths).equal(summand, simpler).discharging(region))
    same = _termwise(rest, added.formula.args[0], variable, known)
    yield from (*equations, added, same.discharging(premise.formula))


@writer
def classes(summand: Formula, variable: Formula, keys: Sequence[Formula]) -> Facts:
    peer = f.fresh(variable.sort, summand, variable, *keys)
    third = f.fresh(variable.sort, summand, variable, peer, *keys)

    def alike(one: Formula, other: Formula) -> Formula:
        pairs = ([raw.substitute(key, {variable: x}) for x in (one, other)] for key in keys)
        return raw.and_(*(raw.eq(*pair) for pair in pairs))

    theirs = raw.substitute(summand, {variable: peer})
    part = raw.sum_(peer, raw.ite(alike(peer, variable), theirs, ZERO))
    written, same = _with_own_keys(part, variable, keys)
    premise = assumed(raw.forall(variable, raw.le(ZERO, written)))
    signed = entailed(raw.le(ZERO, part), [premise.of(variable), same]).for_all(variable)
    as_one = raw.implies(alike(peer, variable), raw.eq(alike(third, peer), alike(third, variable)))
    laws = entailed(raw.and_(alike(variable, variable), as_one), []).for_all(variable, peer, third)
    functions = raw.fn(peer, raw.fn(variable, alike(peer, variable))), raw.fn(variable, summand)
    shown = law("Sum.of_classes", variable.sort, *functions, variable, laws, signed)
    yield from (same, *(x.discharging(premise.formula) for x in (shown, signed.of(variable))))


def _with_own_keys(
    part: Formula, member: Formula, keys: Sequence[Formula]
) -> tuple[Formula, LeanFact]:
    """The sum over a member's class as the kernel writes it, with its keys for a peer's."""
    peer, body = raw.opened(part, member)
    alike, summand, _ = body.args
    theirs = [raw.substitute(key, {member: peer}) for key in keys]
    holes = {raw.tidy(key): f.var(key.sort, ("key", i)) for i, key in enumerate(theirs)}
    general = raw.redefined(raw.tidy(summand), lambda x: holes.get(raw.tidy(x)))
    variables = [holes[raw.tidy(key)] for key in theirs]
    own = raw.substitute(general, dict(zip(variables, keys, strict=True)))
    written = raw.sum_(peer, raw.ite(alike, own, ZERO))
    return written, _termwise(part, written, peer, congruence(general, variables, theirs, keys))


@writer
def cauchy_schwarz(x: Formula, y: Formula, guard: Formula, variable: Formula) -> Facts:
    yield law("Sum.cauchy_schwarz", variable.sort, *_functions(variable, guard, x, y))
    for base in (x, y):
        squares = raw.fn(variable, raw.ite(guard, raw.mul(base, base), ZERO))
        yield law(
            "nonneg_sum",
            variable.sort,
            squares,
            law("nonneg_square", guard, base).for_all(variable),
        )


# Order


@writer
def extreme(score: Formula, guard: Formula, variable: Formula) -> Facts:
    yield law("extreme", variable.sort, *_functions(variable, guard, score))


@writer
def well_ordering(score: Formula, guard: Formula, variable: Formula) -> Facts:
    are_whole = axioms.is_whole(score).for_all(variable)
    yield law("well_ordering", variable.sort, *_functions(variable, guard, score), are_whole)


@writer
def pigeonhole(
    value: Formula, guard: Formula, variable: Formula, low: Formula, high: Formula
) -> Facts:
    are_whole = axioms.is_whole(value).for_all(variable)
    yield law(
        "pigeonhole", variable.sort, *_functions(variable, guard, value), low, high, are_whole
    )


@writer
def positions(term: Formula, level: Formula) -> Facts:
    x = f.fresh(term.over, term)
    y, order = f.fresh(term.over, term, x), (term.over, *term.args[:-1])
    yield law("Position.rises", *order, x, y).for_all(x, y)
    yield law("Position.differs", *order, x, y).for_all(x, y)
    yield law("Position.within", *order, x).for_all(x)
    yield law("Position.below", *order, level, axioms.is_whole(level))
    yield law("Position.taken", *order, level, axioms.is_whole(level))


@writer
def by_parts(
    variable: Formula,
    keys: Sequence[Formula],
    weights: Sequence[Formula],
    values: Sequence[Formula],
) -> Facts:
    other = f.fresh(variable.sort, variable, *keys, *weights, *values)
    own = list(zip(keys, values, strict=True))
    theirs = [[raw.substitute(x, {variable: other}) for x in pair] for pair in own]

    def weighted(factors: Iterable[Formula]) -> Formula:
        return raw.sum_(variable, raw.add(*map(raw.mul, weights, factors), ZERO))

    def every(parts: Iterable[Formula]) -> Formula:
        return raw.and_(*parts, f.TRUE)

    def falls(key: Formula, value: Formula) -> Formula:
        cases = (raw.or_(raw.lt(j, key), raw.le(u, value)) for j, u in theirs)
        return every(raw.for_all(x, variable, other) for x in cases)

    running = (weighted(raw.ite(raw.le(k, j), ONE, ZERO) for k in keys) for j, _ in theirs)
    are_signed = every(raw.forall(variable, raw.le(ZERO, x)) for x in values)
    premise = raw.and_(
        every(raw.forall(other, raw.le(ZERO, x)) for x in running),
        every(starmap(falls, own)),
        raw.or_(raw.eq(weighted(ONE for _ in keys), ZERO), are_signed),
    )
    domain = domain_of(variable.sort)
    rows = (_functions(variable, *row) for row in zip(keys, weights, values, strict=True))
    summands = ex.listed(lemma("Summand", domain), [lemma("Summand.mk", domain, *x) for x in rows])
    yield by(raw.implies(premise, raw.le(ZERO, weighted(values))), "by_parts", domain, summands)
