"""A closed quantifier or maximum over all allocations, by search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.optimising.optimiser import Objective, Problem, best_of
from arverify.optimising.problems import Best
from arverify.optimising.starts import Tastes
from arverify.solving import assignments
from arverify.solving.assignments import Unknowns
from arverify.solving.budget import Budget, Meter
from arverify.solving.universals import Decision, Universals, with_cells
from arverify.solving.workers import worker
from arverify.solving.workers.worker import TimedOut

_GIVES = f.Symbol("gives", f.BOOL, "internal")


@dataclass
class Decider:
    agents: int
    resources: int
    meter: Meter
    tastes: Tastes | None = None
    _decided: dict[Formula, Decision] = field(default_factory=dict)

    def __call__(self, binder: Formula) -> Decision:
        if binder not in self._decided:
            if (decision := self.attempt(binder)).value is None:
                raise TimedOut
            self._decided[binder] = decision
        return self._decided[binder]

    def attempt(
        self, binder: Formula, heard: Callable[[Decision], None] = lambda _: None
    ) -> Decision:
        if binder.op not in (ops.FORALL, ops.MAX):
            raise Declined(f"a {binder.op} over all allocations is no search")
        cells = assignments.new_cells(_GIVES, self.agents, self.resources)
        allocation, *bodies = f.opened(binder)
        condition, *terms = (with_cells(body, allocation, cells) for body in bodies)
        universals = Universals(self.agents, self.resources, self)

        def decision(best: Best) -> Decision:
            if best.assignment is None:
                return Decision((0 if terms else True) if best.is_final else None, high=best.bound)
            owners = assignments.owners_in(best.assignment, cells)
            value = universals.value(terms[0], best.assignment) if terms else False
            return Decision(value if best.is_final else None, owners, value, best.bound)

        unknowns = {cell: 1 for row in cells for cell in row}
        problem = Problem(
            unknowns, cells, self, self.meter, self.tastes, improved=lambda x: heard(decision(x))
        )
        sought = condition if terms else f.not_(condition)
        formulas = [*assignments.one_owner_each(cells), sought]
        return decision(best_of(problem, formulas, Objective(terms[0]) if terms else None))


def decide(
    binder: Formula, agents: int, resources: int, tastes: Tastes | None, seconds: float
) -> Decision | str:
    """A job for a worker: the decision, or why it is declined."""
    try:
        return Decider(agents, resources, Budget.until(seconds).meter, tastes).attempt(
            binder, worker.so_far
        )
    except Declined as declined:
        return str(declined)


def satisfy(unknowns: Unknowns, formula: Formula, seconds: float) -> Best:
    """A job for a worker."""
    meter = Budget.until(seconds).meter
    return best_of(Problem(unknowns, [], Decider(0, 0, meter), meter), [formula])
