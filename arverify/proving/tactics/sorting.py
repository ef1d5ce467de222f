"""What is known of the positions that `sort`, `take` and `at` go by."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas import polynomials as p
from arverify.kernel.formulas.algebra import Algebra
from arverify.kernel.formulas.formula import ONE, ZERO, Formula
from arverify.kernel.rules import order
from arverify.proving.reasoning import grounding
from arverify.proving.reasoning.branch import Branch
from arverify.proving.solving.facts import Fact, by, conjuncts, generalised
from arverify.proving.tactics import summands

_MOST_LEVELS = 8


def with_positions(branch: Branch) -> list[Fact]:
    """The facts, with the order of each sort, and its counts up to the levels that come up."""
    parts = summands.opened_parts(branch.written)
    wanted = dict.fromkeys(islice(dict.fromkeys(_levels(parts)), _MOST_LEVELS))
    wanted |= {(_of_anyone(x), ZERO): None for x in parts if x.op == "position"}
    laws = (by(order.positions, term=term, level=level) for term, level in wanted)
    facts = {x.formula: x for law in laws for x in map(generalised, conjuncts(law))}
    return [*branch.stated, *facts.values()] if facts else []


def _of_anyone(position: Formula) -> Formula:
    *binders, member = position.args
    return f.rebuilt(position, (*binders, grounding.anyone(member.sort)))


def _levels(parts: list[Formula]) -> Iterator[tuple[Formula, Formula]]:
    """Each position that is compared with a whole number, and that number."""
    for test in filter(f.compares_numbers, parts):
        difference = summands.difference(Algebra(), test)
        for position in (x for x in p.atoms(difference) if x.op == "position"):
            sign = difference.get(((position, 1),))
            if sign in (1, -1):
                level = p.to_formula(p.minus(p.atom(position), p.scaled(difference, sign)))
                if f.is_whole(level) and not level.free & position.args[-1].free:
                    if test.op == "eq" or sign > 0:
                        yield _of_anyone(position), level
                    if test.op == "eq" or sign < 0:
                        yield _of_anyone(position), f.add(level, ONE)
