"""Where two agents meet in one comparison only, the extreme value of one of them stands for all."""

from __future__ import annotations

from functools import lru_cache
from itertools import permutations

from arverify.evaluation.compiler.extremes import for_the_extreme
from arverify.formulas import formula as f
from arverify.formulas.formula import Formula

_MOST_MEMBERS = 3
"""Two agents and what they meet at, such as an applicant, a holder and a place."""


@lru_cache(maxsize=4096)
def without_pairs(formula: Formula) -> Formula:
    """The same formula; for a closed `forall` of that kind, with no loop over the pairs."""
    if not formula.is_forall or formula.free:
        return formula
    variables, tests = _counterexample_to(formula)
    # A quantifier over a few resources has been written out, with a case for each.
    cases = map(f.conjuncts, f.disjuncts(f.and_(*tests)))
    parts = [_none_passes(variables, case) for case in cases]
    return formula if None in parts else f.and_(*filter(None, parts))


def _counterexample_to(universal: Formula) -> tuple[list[Formula], list[Formula]]:
    """Variables for the members with whom it fails, and the tests that they then pass."""
    variables, tests, pending = list[Formula](), [], [f.not_(universal)]
    for test in pending:
        is_existential = test.is_not and test.args[0].is_forall
        if is_existential and len(variables) < _MOST_MEMBERS:
            variable, body = f.opened(test.args[0], *variables)
            variables.append(variable)
            pending += f.conjuncts(f.not_(body))
        else:
            tests.append(test)
    return variables, tests


def _none_passes(variables: list[Formula], tests: tuple[Formula, ...]) -> Formula | None:
    """That no members pass all the tests, with one agent less; if that can be said."""
    for other, agent in permutations((x for x in variables if x.sort == f.AGENT), 2):
        shared = [x for x in tests if {agent, other} <= x.free]
        guard = f.and_(*(x for x in tests if agent in x.free and x not in shared))
        # With a third agent in the guard, pairs would be left, and be taken up again without end.
        if any(x.sort == f.AGENT for x in guard.free - {agent}):
            continue
        if len(shared) == 1 and (test := for_the_extreme(shared[0], agent, other, guard)):
            left = [*(x for x in tests if agent not in x.free), f.exists(agent, guard), test]
            for variable in reversed(variables):
                inner = f.exists(variable, f.and_(*(x for x in left if variable in x.free)))
                left = [inner, *(x for x in left if variable not in x.free)]
            return f.not_(f.and_(*left))
    return None
