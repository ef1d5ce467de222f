"""Z3, with a limit on its work that is the same on every machine."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

import z3

from arverify.kernel.rejection import require

LINEAR, CORE, ELIMINATING = "linear", "core", "eliminating"
"""`linear` takes each product as an unknown."""
NLSAT, REORDERED = IN_REALS = "nlsat", "reordered nlsat"
"""These take whole numbers as reals. They differ in their order of the unknowns."""
ENGINES = LINEAR, CORE, ELIMINATING, *IN_REALS
PLAIN_NLSAT = "simplify", "purify-arith", "elim-term-ite", "tseitin-cnf", "nlsat"
"""Z3's own `qfnra-nlsat` has more stages. They double the time of a small query."""
_TACTICS = {
    ELIMINATING: ("simplify", "propagate-values", "solve-eqs", "smt"),
    NLSAT: ("qfnra-nlsat", "skip"),
    REORDERED: PLAIN_NLSAT,
}
MOST_WORK = 2**32 - 1
_MOST_REMEMBERED = 2_000
_unsatisfiable: set[str] = set()


def set_global_parameters() -> None:
    """For a process of our own. In a user's program, Z3's parameters are the user's."""
    z3.set_param("memory_max_size", 2048)
    # Without this, Z3 does not find that no whole number lies between b and b + 1, among reals.
    z3.set_param("rewriter.elim_to_real", True)
    # Compacting a model only shortens the tables of functions, and no query has one.
    z3.set_param("model.compact", False)


def loaded(script: str, engine: str, work: int, context: Any) -> Any:
    require(engine in ENGINES and work > 0, "there is no such engine or amount of work")
    tactics = _TACTICS.get(engine)
    solver = z3.Then(*tactics, ctx=context).solver() if tactics else z3.SimpleSolver(ctx=context)
    solver.set("rlimit", min(work, MOST_WORK))
    if engine == CORE:
        # These two do not keep to the limit, and nlsat has its turn.
        solver.set("arith.nl.nra", False, "arith.nl.optimize_bounds", False)
    if engine == REORDERED:
        solver.set("variable_ordering_strategy", 1)  # Brown's: by the degrees of the unknowns.
    solver.from_string(script)
    return solver


def ask(script: str, engine: str, work: int, context: Any) -> tuple[str, Any]:
    """The answer "sat", "unsat" or "unknown", and the solver that gave it."""
    solver, status = loaded(script, engine, work, context), "unknown"
    with suppress(z3.Z3Exception):
        status = str(solver.check())
    if status == "unsat":
        if len(_unsatisfiable) == _MOST_REMEMBERED:
            _unsatisfiable.clear()
        _unsatisfiable.add(script)
    return status, solver


class Judge:
    """Nonlinear answers depend on what a context has seen, so only linear queries share one."""

    @cached_property
    def _shared(self) -> Any:
        return z3.Context()

    def is_unsatisfiable(self, script: str, engine: str, work: int) -> bool:
        """What Z3 has said of this very text in this process need not be asked again.

        Another version of Z3 may need more work or another engine, so those are tried too.
        """
        if script in _unsatisfiable:
            return True
        for tried in dict.fromkeys((engine, CORE, NLSAT)):
            context = self._shared if tried == LINEAR else z3.Context()
            if (status := ask(script, tried, 4 * work, context)[0]) != "unknown":
                return status == "unsat"
        return False
