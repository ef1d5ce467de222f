"""Proving that formulas are equal which a normal form makes the same.

The kernel is asked what each part becomes, and a *link* is the fact that the part equals that. It
is proved from the links of its own parts, so that the normal form itself is not trusted.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Formula
from arverify.lean import axioms, raw
from arverify.lean import exprs as ex
from arverify.lean.entailment import Unproved, entailed, is_structure
from arverify.lean.facts import (
    LeanFact,
    by,
    chained,
    domain_of,
    expr_of,
    itself,
    later,
    lemma,
    type_of,
)
from arverify.lean.lemmas import law

_MOST_LINKS = 2_000
"""For one step. More means that two forms keep turning into each other."""


class Linker:
    """Links each part to its tidy form. A subclass goes on from there."""

    def __init__(self, facts: Sequence[LeanFact] = ()) -> None:
        """The normal form may rest on the `facts`."""
        self.facts = facts
        self.links: dict[Formula, LeanFact | None] = {}

    def equal(self, left: Formula, right: Formula, *facts: LeanFact) -> LeanFact:
        if left is right:
            return itself(left)
        return self.shown(raw.eq(left, right), *facts, among=(left, right))

    def shown(self, goal: Formula, *facts: LeanFact, among: Sequence[Formula] = ()) -> LeanFact:
        """The goal from the facts. The parts are linked of all those, or only of some formulas."""
        if same := next((fact for fact in facts if fact.formula is goal), None):
            return same
        formulas = [*(among or [goal]), *(fact.formula for fact in facts)]
        try:
            return self._from(goal, facts, formulas, whole_tests=True)
        except Unproved:
            return self._from(goal, facts, formulas, whole_tests=False)

    def _from(
        self,
        goal: Formula,
        facts: Sequence[LeanFact],
        formulas: Sequence[Formula],
        whole_tests: bool,
    ) -> LeanFact:
        parts = list(dict.fromkeys(_parts(formulas, whole_tests)))
        seen, links = set(parts), []
        for part in parts:
            if len(parts) > _MOST_LINKS:
                raise Unproved
            if link := self.link(part):
                links.append(link)
                news = [x for x in _parts(link.formula.args[1:], whole_tests) if x not in seen]
                parts += dict.fromkeys(news)
                seen.update(news)
        return entailed(goal, [*facts, *links, *self.facts_about(goal, *formulas)])

    def facts_about(self, *formulas: Formula) -> list[LeanFact]:
        free = frozenset[Formula]().union(*(x.free for x in formulas))
        return [fact for fact in self.facts if fact.formula.free <= free]

    def link(self, part: Formula) -> LeanFact | None:
        """That a part equals something nearer to its normal form, unless it is in that form."""
        if self is not TIDIER and raw.tidy(part) is not part:
            return TIDIER.link(part)
        if part not in self.links:
            self.links[part] = None if self.normal(part) is part else self._new_link(part)
        return self.links[part]

    def normal(self, formula: Formula) -> Formula:
        return raw.tidy(formula)

    def _new_link(self, part: Formula) -> LeanFact | None:
        if f.compares_numbers(part):
            return self.by_its_sides(part, self.normal(part))
        if part.is_binder:
            return self._of_a_binder(part)
        inner = raw.like(part, [self.normal(arg) for arg in part.args])
        if inner is not part:
            return self.by_its_arguments(part, inner)
        return _by_itself(part)

    def by_its_sides(self, part: Formula, normal: Formula) -> LeanFact:
        """The link for a comparison, a choice or an inverse, from those of its arguments."""
        link = raw.eq(part, normal)
        return later(link, lambda: self.shown(link, among=[*part.args, normal]))

    def by_its_arguments(self, old: Formula, new: Formula, *facts: LeanFact) -> LeanFact:
        """That an operation has equal values at equal arguments."""
        steps, before = [], old
        for position, argument in enumerate(new.args):
            if argument is not old.args[position]:
                after = raw.with_argument(before, position, argument)
                prove = partial(self._under, before, position, argument, facts)
                steps.append(LeanFact(raw.eq(before, after), prove))
                before = after
        return chained(*steps) if steps else itself(old)

    def _under(
        self, whole: Formula, position: int, new: Formula, facts: Sequence[LeanFact]
    ) -> ex.Expr:
        old = whole.args[position]
        if old.is_fn:
            member, sort = self.opening(whole, new), old.args[0].sort
            each = self.equal(raw.at(old, member), raw.at(new, member), *facts).for_all(member)
            same = lemma("Same.everywhere", type_of(old.data), type_of(sort), old, new, each)
            type_ = type_of(sort, old.data)
        else:
            same, type_ = self.equal(old, new, *facts).proof, type_of(old.sort)
        hole = ex.variable("hole", type_)
        context = ex.function([hole], _with_argument(whole, position, hole))
        return lemma("Same.under", type_, type_of(whole.sort), context, old, new, same)

    def opening(self, binder: Formula, *others: Formula) -> Formula:
        """The variable for a binder. It is the kernel's own wherever a fact may be about that."""
        return f.fresh(binder.over, binder, *others)

    def _of_a_binder(self, part: Formula) -> LeanFact | None:
        if part.is_position or part.op is ops.BEST:
            return self._of_an_order(part)
        if not (part.is_forall or part.is_sum or part.is_max or part.is_fold):
            return None
        member = self.opening(part)
        if part.is_fold:
            folds = part, self.normal(part)
            old, new = (raw.at(raw.factors_of(x), member) for x in folds)
            return law("Product.alike", part.over, *folds, self.equal(old, new).for_all(member))
        bodies = [self.normal(raw.tidy(raw.at(arg, member))) for arg in part.args]
        inner = raw.like(part, [f.fn(member, body) for body in bodies])
        if inner is not part:
            return self.by_its_arguments(part, inner)
        return None if member in bodies[0].free or part.is_max else _of_a_constant(part, *bodies)

    def _of_an_order(self, part: Formula) -> LeanFact:
        """A position or a best member. A position's key may give way to one in the same order."""
        normal, x = self.normal(part), self.opening(part)
        if not part.is_position or part.args[1] is normal.args[1]:
            return self.by_its_arguments(part, normal)
        (guard, key, tie, member), other = part.args, normal.args[1]
        y, rekeyed = self.opening(part, x), raw.with_argument(part, 1, other)
        old, new = (raw.lt(raw.at(z, x), raw.at(z, y)) for z in (key, other))
        same = self.equal(old, new).for_all(x, y)
        alike = law("Position.alike", part.over, guard, key, other, tie, member, same)
        return chained(alike, self.by_its_arguments(rekeyed, normal))


TIDIER = Linker()


class Assuming(Linker):
    """Puts `true` for what its facts say, and `false` for what they deny."""

    def normal(self, formula: Formula) -> Formula:
        return f.assuming(formula, [fact.formula for fact in self.facts])

    def opening(self, binder: Formula, *others: Formula) -> Formula:
        return super().opening(binder, *others, *(fact.formula for fact in self.facts))

    def _new_link(self, part: Formula) -> LeanFact | None:
        if truths := [fact for fact in self.facts if f.atom_of(fact.formula) is part]:
            link = raw.eq(part, self.normal(part))
            return later(link, lambda: entailed(link, truths))
        return super()._new_link(part)


def _parts(formulas: Iterable[Formula], whole_tests: bool) -> Iterator[Formula]:
    """What may have a link: the atoms, and with `whole_tests` the comparisons around them."""
    pending, seen = list(formulas)[::-1], set()
    while pending:
        formula = pending.pop()
        if formula in seen:
            continue
        seen.add(formula)
        if whole_tests and f.compares_numbers(formula):
            yield formula
        elif formula.is_ite and not whole_tests:
            yield formula
            pending += formula.args[::-1]
        elif is_structure(formula) and formula.op is not ops.REGION:
            pending += formula.args[::-1]
        else:
            yield formula


def _with_argument(whole: Formula, position: int, hole: ex.Expr) -> ex.Expr:
    """The expression for an operation, with a hole for one argument."""
    if whole.args[position].is_fn:
        head, *arguments = expr_of(whole).parts
        arguments[1 + position] = hole
        return head(*arguments)
    marker = f.var(whole.args[position].sort, "hole")
    marked = raw.with_argument(whole, position, marker)
    return ex.with_values(expr_of(marked), {expr_of(marker): hole})


def _of_a_constant(binder: Formula, body: Formula) -> LeanFact:
    """A quantifier or a sum whose body is the same for all."""
    if binder.is_forall:
        return law("All.const", binder.over, body)
    scaled = linear_sum([(body, f.size(binder.over))])
    return chained(TIDIER.by_its_arguments(binder, scaled.formula.args[0]), scaled)


def linear_sum(pieces: Sequence[tuple[Formula, Formula]]) -> LeanFact:
    """For factors c and sums of f: that the sum of all c * f is that of each c * (sum f)."""
    scaled = [law("Sum.scale", whole.over, factor, *whole.args) for factor, whole in pieces]
    return joined("Sum.add", scaled)


def joined(name: str, links: Sequence[LeanFact]) -> LeanFact:
    """From links for some binders, that for one around all their bodies, by a lemma for two."""

    def both(rest: LeanFact, first: LeanFact) -> LeanFact:
        (one, x), (other, y) = first.formula.args, rest.formula.args
        return law(name, one.over, *one.args, *other.args, x, y, first, rest)

    return reduce(both, reversed(links))


def swapped(summand: Formula, outer: Formula, inner: Formula) -> LeanFact:
    """That two sums may be taken in either order."""
    orders = (raw.sum_(x, raw.sum_(y, summand)) for x, y in ((outer, inner), (inner, outer)))
    domains = domain_of(outer.sort), domain_of(inner.sort)
    return by(raw.eq(*orders), "Sum.swap", *domains, raw.fn(outer, raw.fn(inner, summand)))


def _by_itself(part: Formula) -> LeanFact | None:
    """The link for an operation that the kernel's constructors work out at once."""
    tidy = raw.tidy(part)
    link = raw.eq(part, tidy)
    if tidy is part:
        return None
    if part.op is ops.EXP:
        return law("exponential_zero")
    if part.is_app:
        return _of_a_chosen_owner(part)
    laws = list(axioms.of_a_logarithm(*part.args)) if part.op is ops.LN else []
    return later(link, lambda: entailed(link, laws))


def _of_a_chosen_owner(part: Formula) -> LeanFact:
    """The value at `if c then a else b` is `if c then` that at a `else` that at b."""
    position = next(i for i, x in enumerate(part.args) if x.is_ite and x.sort != f.REAL)
    choice = part.args[position]
    marker = f.var(choice.sort, "chosen")
    context = raw.fn(marker, raw.with_argument(part, position, marker))
    return law("sel_inside", choice.sort, part.sort, context, *choice.args)
