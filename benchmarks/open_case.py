"""Does MXS imply EEF1 for goods? Run `python benchmarks/open_case.py AGENTS SECONDS`.

An agent who values nothing meets both notions, so a counterexample needs only one agent's values.
Z3 looks for those values, the agent's bundle, and an allocation that is EFX for them and gives them
no more. Each way of dealing the other goods that turns out to be EF1 for them is then forbidden.
"""

import itertools
import sys
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction

import z3


def ef1_deal(
    others: Sequence[int], values: Sequence[Fraction], own: Fraction, bundles: int
) -> list[list[int]] | None:
    """The goods descend in value, so each bundle's first is the one that is not counted."""
    if len(others) <= bundles:
        return [[good] for good in others]

    def dealt(rest: Sequence[int], loads: list[list[int]]) -> Iterator[list[list[int]]]:
        if not rest:
            yield loads
        for i, load in enumerate(loads if rest else ()):
            if sum(values[good] for good in (*load[1:], rest[0])) <= own:
                yield from dealt(rest[1:], [*loads[:i], [*load, rest[0]], *loads[i + 1 :]])
            if not load[1:]:
                break

    # It never hurts to let the most valuable goods be those that are not counted.
    return next(dealt(others[bundles:], [[good] for good in others[:bundles]]), None)


def counterexample(
    agents: int, goods: int, deadline: float
) -> tuple[list[Fraction], Sequence[int]] | None:
    """The values and the agent's bundle, if there is one of this size."""
    values, solver = z3.RealVector("v", goods), z3.Solver()
    solver.add(values[-1] > 0, *(x >= y for x, y in itertools.pairwise(values)))
    gets = [z3.BoolVector(f"gets{agent}", goods) for agent in range(agents)]
    solver.add(*(z3.PbEq([(x, 1) for x in column], 1) for column in zip(*gets, strict=True)))
    worths = [z3.Sum([z3.If(x, v, 0) for x, v in zip(row, values, strict=True)]) for row in gets]
    for row, worth in zip(gets[1:], worths[1:], strict=True):
        solver.add(
            *(z3.Implies(x, worth - v <= worths[0]) for x, v in zip(row, values, strict=True))
        )
    for earlier, later in itertools.pairwise(gets[1:]):
        solver.add(*(z3.Implies(x, z3.Or(earlier[:good])) for good, x in enumerate(later)))
    for size in range(goods + 1):
        for bundle in itertools.combinations(range(goods), size):
            own, others = sum(values[x] for x in bundle), sorted({*range(goods)} - {*bundle})
            solver.push()
            solver.add(worths[0] <= own)
            while (status := _checked(solver, deadline)) == z3.sat:
                found = [solver.model().eval(x, True).as_fraction() for x in values]
                deal = ef1_deal(others, found, sum(found[x] for x in bundle), agents - 1)
                if deal is None:
                    return found, bundle
                solver.add(z3.Or([sum(values[x] for x in load[1:]) > own for load in deal]))
            if status != z3.unsat:
                raise TimeoutError
            solver.pop()
    return None


def _checked(solver: z3.Solver, deadline: float) -> z3.CheckSatResult:
    solver.set(timeout=max(int(1000 * (deadline - time.monotonic())), 1))
    return solver.check() if time.monotonic() < deadline else z3.unknown


if __name__ == "__main__":
    agents, start = int(sys.argv[1]), time.monotonic()
    # A good of no value changes neither notion, so all values are taken to be positive.
    for goods in itertools.count(1):
        try:
            found = counterexample(agents, goods, start + float(sys.argv[2]))
        except TimeoutError:
            break
        seconds = time.monotonic() - start
        print(f"{agents} agents, {goods} goods: {found or 'none'}  [{seconds:.0f} s]", flush=True)
        if found:
            break
