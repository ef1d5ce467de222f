"""Formulas exactly as a lemma gives them. The kernel's constructors would reorder and simplify."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, reduce
from itertools import count

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import BOOL, REAL, Formula
from arverify.formulas.recurrences import product_of

_REMEMBERED = 50_000
"""Formulas share most of their parts, and each is written once."""
_names = count()


def _of_any_number(op: ops.Operator, neutral: Formula) -> Callable[..., Formula]:
    def joined(*parts: Formula) -> Formula:
        return f.make(op, neutral.sort, parts) if parts[1:] else parts[0] if parts else neutral

    return joined


and_, or_ = _of_any_number(ops.AND, f.TRUE), _of_any_number(ops.OR, f.FALSE)
add, mul = _of_any_number(ops.ADD, f.ZERO), _of_any_number(ops.MUL, f.ONE)


def not_(formula: Formula) -> Formula:
    return f.make(ops.NOT, BOOL, (formula,))


def implies(premise: Formula, conclusion: Formula) -> Formula:
    return or_(not_(premise), conclusion)


def eq(left: Formula, right: Formula) -> Formula:
    return f.make(ops.EQ, BOOL, (left, right))


def lt(left: Formula, right: Formula) -> Formula:
    return f.make(ops.LT, BOOL, (left, right))


def le(left: Formula, right: Formula) -> Formula:
    return not_(lt(right, left))


def ite(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    return f.make(ops.ITE, then.sort, (condition, then, otherwise))


def neg(term: Formula) -> Formula:
    return mul(f.MINUS_ONE, term)


def sub(left: Formula, right: Formula) -> Formula:
    return add(left, neg(right))


def function(op: ops.Operator, term: Formula) -> Formula:
    """inv, ln, exp, sqrt or floor."""
    return f.make(op, REAL, (term,))


def app(symbol: f.Symbol, *args: Formula) -> Formula:
    return f.make(ops.APP, symbol.sort, args, symbol)


def entry(table: Formula, *owners: Formula) -> Formula:
    return app(f.Symbol("entry", f.TABLES[table.sort][1], "internal"), table, *owners)


def like(formula: Formula, args: Sequence[Formula]) -> Formula:
    """The same operation on other arguments."""
    return f.make(formula.op, formula.sort, tuple(args), formula.data)


def with_argument(formula: Formula, position: int, new: Formula) -> Formula:
    return like(formula, [*formula.args[:position], new, *formula.args[position + 1 :]])


def halves(formula: Formula) -> tuple[Formula, Formula]:
    """The first argument and the rest, since Lean's operators take two."""
    first, *rest = formula.args
    return first, like(formula, rest) if rest[1:] else rest[0]


# Binders


def _rewritten(root: Formula, rule: Callable[[Formula, int], Formula | None]) -> Formula:
    @cache
    def rewrite(formula: Formula, depth: int) -> Formula:
        inner = depth + 1 if formula.is_fn else depth
        return rule(formula, depth) or like(formula, [rewrite(x, inner) for x in formula.args])

    return rewrite(root, 0)


def substitute(formula: Formula, terms: Mapping[Formula, Formula]) -> Formula:
    return _rewritten(formula, lambda x, _: x if x.free.isdisjoint(terms) else terms.get(x))


@lru_cache(maxsize=_REMEMBERED)
def fn(variable: Formula, body: Formula) -> Formula:
    def close(part: Formula, depth: int) -> Formula | None:
        if part is variable:
            return f.make(ops.BOUND, variable.sort, data=depth)
        return None if variable in part.free else part

    return f.make(ops.FN, "fn", (_rewritten(body, close),), variable.sort)


@lru_cache(maxsize=_REMEMBERED)
def at(binder: Formula, term: Formula) -> Formula:
    def fill(part: Formula, depth: int) -> Formula | None:
        return part if part.loose <= depth else term if part.op is ops.BOUND else None

    return _rewritten(binder.args[0], fill)


def body_at(binder: Formula, member: Formula) -> Formula:
    return at(binder.args[0], member)


def opened(binder: Formula, *avoided: Formula) -> tuple[Formula, ...]:
    """A fresh variable, followed by the binder's bodies at it."""
    member = f.fresh(binder.over, binder, *avoided)
    return member, *(at(arg, member) for arg in binder.args)


def forall(variable: Formula, body: Formula) -> Formula:
    return f.make(ops.FORALL, BOOL, (fn(variable, body),))


def for_all(body: Formula, *variables: Formula) -> Formula:
    return reduce(lambda inner, variable: forall(variable, inner), reversed(variables), body)


def exists(variable: Formula, body: Formula) -> Formula:
    return not_(forall(variable, not_(body)))


def sum_(variable: Formula, body: Formula) -> Formula:
    return f.make(ops.SUM, REAL, (fn(variable, body),))


def how_many(guard: Formula) -> Formula:
    """The count of the members who meet a `fn`."""
    member = f.fresh(guard.data, guard)
    return sum_(member, ite(at(guard, member), f.ONE, f.ZERO))


def product(variable: Formula, factor: Formula) -> Formula:
    state = f.fresh(REAL, factor)
    return with_argument(
        product_of(variable, f.ONE), 2, fn(variable, fn(state, mul(state, factor)))
    )


def factors_of(fold: Formula) -> Formula:
    """As a `fn`. No fold but a product is exported, and that starts at 1."""
    member = f.fresh(fold.over, fold)
    return fn(member, at(at(fold.args[-1], member), f.ONE))


def redefined(formula: Formula, meaning_of: Callable[[Formula], Formula | None]) -> Formula:
    """The formula with each part that has a meaning replaced, from the inside out."""

    @cache
    def visit(part: Formula) -> Formula:
        if part.is_fn:
            variable = f.var(part.data, ("opened", next(_names)))
            return fn(variable, visit(at(part, variable)))
        rebuilt = like(part, [visit(arg) for arg in part.args])
        return meaning_of(rebuilt) or rebuilt

    return visit(formula)


def unfolded(formula: Formula, definitions: dict[Formula, Formula]) -> Formula:
    """The formula with a term for each of some symbols. Both are given at the same variables."""

    def meaning_of(part: Formula) -> Formula | None:
        sorts = [x.sort for x in part.args]
        for left, right in reversed(definitions.items()):
            if part.data == left.data and sorts == [x.sort for x in left.args]:
                return substitute(right, dict(zip(left.args, part.args, strict=True)))
        return None

    return redefined(formula, meaning_of)


@lru_cache(maxsize=_REMEMBERED)
def tidy(formula: Formula) -> Formula:
    """The formula as the kernel's constructors would have made it."""
    if formula.op is ops.RUN:
        return formula
    if formula.is_forall or formula.is_sum:
        variable, body = opened(formula)
        return (f.forall if formula.is_forall else f.sum_)(variable, tidy(body))
    if formula.is_fn:
        variable = f.fresh(formula.data, formula)
        return f.fn(variable, tidy(at(formula, variable)))
    return f.built(formula, tuple(map(tidy, formula.args)))
