"""A quantifier over sets as a search: is a member in the set, or how many of some alike ones?"""

from __future__ import annotations

from arverify.evaluation.compiler.compiler import SETS, Bindings
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.evaluation.engines.partial_evaluation import UNKNOWN, PartialEvaluation
from arverify.formulas import formula as f
from arverify.formulas.formula import Declined, Formula, Symbol
from arverify.formulas.normal_form.formula_values import new_variable
from arverify.kernel.substitution import Meaning, redefined
from arverify.optimising.counting import Counting, alike
from arverify.solving.assignments import Assignment


class SetSearch:
    """For a set at which a universal formula fails. The sets right inside it are sought too."""

    def __init__(self, engine: OnScenario, universal: Formula, bindings: Bindings) -> None:
        self._symbols: dict[Formula, Symbol] = {}
        condition = redefined(self._opened(f.not_(universal)), self._membership)
        if not self._symbols.keys().isdisjoint(condition.free):
            raise Declined("a set is used as a whole")
        known, sort = PartialEvaluation(engine, condition, bindings), SETS[universal.over]
        sought = next(iter(self._symbols.values()))
        classes = alike(engine, known.read, [known.skeleton], sought, sort)
        self._counting = counting = Counting(classes, known.read, sought, [()])
        self.condition = known.ground(counting.read, {sort: counting.domain})
        cells = (x for x in f.subformulas(self.condition) if x.is_app and x.data.kind == UNKNOWN)
        self.unknowns = counting.unknowns | dict.fromkeys(cells, 1)

    def set_in(self, assignment: Assignment) -> frozenset[int]:
        return frozenset(member for (member,) in next(self._counting.arrangements(assignment)))

    def _opened(self, condition: Formula) -> Formula:
        """Skolemisation: each set that is said to exist becomes a free variable."""
        if condition.is_and or condition.is_or:
            return f.rebuilt(condition, map(self._opened, condition.args))
        if not (
            condition.is_not and condition.args[0].is_forall and condition.args[0].over in SETS
        ):
            return condition
        variable = new_variable(condition.args[0].over)
        self._symbols[variable] = Symbol(f"in set {len(self._symbols)}", f.BOOL, UNKNOWN)
        return self._opened(f.not_(f.at(condition.args[0].args[0], variable)))

    def _membership(self, part: Formula) -> Meaning | None:
        if part.data != f.CONTAINS or part.args[0] not in self._symbols:
            return None
        member = f.var(part.args[1].sort, "member")
        return Meaning(f.app(self._symbols[part.args[0]], member), [member], part.args[1:])
