"""Multiplying comparisons out, so that one with a ratio of linear terms is linear."""

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import ONE, ZERO, Formula


def without_division(root: Formula) -> Formula:
    done: dict[Formula, Formula] = {}

    def rewrite(formula: Formula) -> Formula:
        if formula not in done:
            new = f.rebuilt(formula, map(rewrite, formula.args))
            done[formula] = _multiplied_out(new) if f.compares_numbers(new) else new
        return done[formula]

    return rewrite(root) if any(part.op is ops.INV for part in f.subformulas(root)) else root


def _multiplied_out(comparison: Formula) -> Formula:
    """rest + top / bottom has the sign of rest * bottom + top, times the sign of bottom."""
    difference = f.sub(*comparison.args)
    reciprocals = _reciprocals(difference)
    if len(reciprocals) != 1:
        return comparison
    rest, top = _split(difference, reciprocals[0])
    bottom = reciprocals[0].args[0]
    scaled = f.add(f.mul(rest, bottom), top)
    if comparison.is_eq:
        return f.ite(f.eq(bottom, ZERO), f.eq(rest, ZERO), f.eq(scaled, ZERO))
    otherwise = f.ite(f.lt(bottom, ZERO), f.lt(ZERO, scaled), f.lt(rest, ZERO))
    return f.ite(f.lt(ZERO, bottom), f.lt(scaled, ZERO), otherwise)


def _reciprocals(term: Formula) -> list[Formula]:
    if term.op in (ops.ADD, ops.MUL):
        return [found for arg in term.args for found in _reciprocals(arg)]
    return [term] if term.op is ops.INV else []


def _split(term: Formula, reciprocal: Formula) -> tuple[Formula, Formula]:
    """(x, y) such that the term is x + y * reciprocal, in which it occurs once."""
    if term is reciprocal:
        return ZERO, ONE
    inner = next(arg for arg in term.args if _reciprocals(arg))
    others = [arg for arg in term.args if arg is not inner]
    rest, top = _split(inner, reciprocal)
    return (
        (f.add(rest, *others), top) if term.is_add else (f.mul(rest, *others), f.mul(top, *others))
    )
