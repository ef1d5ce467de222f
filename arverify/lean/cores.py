"""Which few of some formulas cannot all hold. Z3 says so quickly, and only those need proof."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

from arverify.formulas import formula as f
from arverify.formulas.formula import Formula, Symbol
from arverify.kernel.smtlib import Query
from arverify.lean import derivations
from arverify.solving import budgets
from arverify.solving.budget import Budget
from arverify.solving.leaves import unsat_core
from arverify.solving.queries import QUICK_LINEAR, QUICK_NLSAT, ask

_SPARE = 0.01
"""The work for asking whether some are spare. Keeping a spare one costs little."""


@cache
def budget() -> Budget:
    """It holds the open solvers."""
    return Budget.untimed(math.inf)


def core_of(formulas: Sequence[Formula], by_products: bool) -> list[Formula] | None:
    """It gives all if Z3 cannot tell, and None if they can hold. Atoms are numbered variables.

    Unless it goes `by_products`, each monomial is an unknown of its own.
    """
    wholes = {x.args[0].data: x for x in formulas if x.is_app}
    gaps: list[Formula] = []
    """The nonlinear solver knows no whole numbers, but this much survives."""

    @cache
    def expanded(formula: Formula) -> Formula:
        if not f.compares_numbers(formula):
            return f.rebuilt(formula, map(expanded, formula.args))
        gap = derivations.gap_of(formula)
        number = f.add(*(f.mul(f.number(c), *map(atom, term)) for term, c in gap.items()))
        if by_products and formula.is_lt and f.is_whole(number):
            gaps.append(f.or_(f.le(number, f.ZERO), f.le(f.ONE, number)))
        return f.eq(number, f.ZERO) if formula.is_eq else f.lt(f.ZERO, number)

    def atom(number: int) -> Formula:
        return f.app(Symbol(f"x{number}", "int" if number in wholes else f.REAL, "internal"))

    sources = {expanded(x): x for x in formulas if not x.is_app}
    query = Query((*sources, *gaps))
    if by_products and query.is_linear:
        return None
    reply = ask(query, QUICK_NLSAT if by_products else QUICK_LINEAR, budgets.QUERY, budget())
    if reply.status != "unsat":
        return None if reply.status == "sat" else list(formulas)
    stated = list(sources)
    needed = _without_spares(stated, gaps) if by_products else unsat_core(stated, budget())
    core = [sources[x] for x in needed]
    atoms = frozenset[Formula]().union(*(x.free for x in core))
    return core + [x for x in wholes.values() if x.free <= atoms]


def _without_spares(formulas: list[Formula], beside: Sequence[Formula]) -> list[Formula]:
    """The nonlinear solver's own cores are far from least, and at times too small."""
    formulas = sorted(formulas, key=f.order)
    run = max(len(formulas) // 4, 1)
    while run:
        for start in reversed(range(0, len(formulas), run)):
            fewer = formulas[:start] + formulas[start + run :]
            if ask(Query((*fewer, *beside)), QUICK_NLSAT, _SPARE, budget()).status == "unsat":
                formulas = fewer
        run //= 2
    return formulas
