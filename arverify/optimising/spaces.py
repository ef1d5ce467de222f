"""The outcomes of a scenario as unknowns: one for each pair, or a count for each kind of agent."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from arverify.base.errors import InputError
from arverify.evaluation.compiler.normalising import ScenarioNormaliser
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.evaluation.engines.unrolling import unrolled
from arverify.formulas import formula as f
from arverify.formulas.algebra import Algebra
from arverify.formulas.formula import AGENT, RESOURCE, Declined, Formula, Symbol
from arverify.formulas.normal_form import formula_values as s
from arverify.formulas.normal_form.normaliser import RECEIVES, Normaliser, members
from arverify.optimising import thresholds
from arverify.optimising.counting import Counting, alike
from arverify.scenarios.scenario import Scenario
from arverify.solving.assignments import Assignment, Cells, new_cells
from arverify.terms import nodes as n

Outcome = dict[str, list[str]]
_MOST_RESOURCES_TO_COUNT, _MOST_PAIRS = 4, 200_000
_LEAST_SAVING = 2
"""Counting is used only if it needs this many times fewer unknowns than there are agents."""


def outcome_of(scenario: Scenario, pairs: Iterable[tuple[int, ...]]) -> Outcome:
    """Each pair has the positions of an agent and of a resource that they receive."""
    agents, resources = scenario.agents, scenario.resources
    outcome: Outcome = {agent: [] for agent in agents}
    for agent, resource in pairs:
        outcome[agents[agent]].append(resources[resource])
    return outcome


class ByPair(ScenarioNormaliser):
    """It gives a term as formulas in the unknowns, with the data put in."""

    constraints: Sequence[Formula] = ()

    def __init__(self, scenario: Scenario, nodes: Sequence[n.Node]) -> None:
        agents, resources = len(scenario.agents), len(scenario.resources)
        if agents * resources > _MOST_PAIRS:
            raise Declined(f"there are more than {_MOST_PAIRS:,} pairs of an agent and a resource")
        super().__init__(scenario, {AGENT: agents, RESOURCE: resources})
        self.scenario, self.attributes = scenario, n.attributes_of(*nodes)
        self._datum = cache(OnScenario(scenario, self.attributes).datum)
        self.cells = new_cells(RECEIVES, agents, resources)
        self.unknowns = {cell: 1 for row in self.cells for cell in row}

    def source(self, sort: str) -> s.Sequence:
        if sort == f.ALLOCATION and thresholds.are_searched(self._scenario):
            return Normaliser().source(sort)
        return super().source(sort)

    def read(self, symbol: Symbol, *owners: Formula) -> Formula:
        return f.app(symbol, *owners) if symbol == RECEIVES else self._datum(symbol, *owners)

    def numbers(self, node: n.Node) -> list[Formula]:
        """The elements of a sequence."""
        sequence = self.value(node, self.root)
        parts = () if sequence is s.UNDEFINED else sequence.parts
        items = [x for x in parts if not isinstance(x, s.Item) or x.guard is not f.FALSE]
        if not all(isinstance(x, s.Item) and x.guard is f.TRUE for x in items):
            raise InputError("for leximin, which numbers there are must not depend on the outcome")
        return [s.as_number(item.value).value for item in items]

    def outcomes(self, assignment: Assignment) -> Iterator[Outcome]:
        given = (cell.args for cell in self.unknowns if assignment[cell])
        yield outcome_of(self._scenario, ((a.data, r.data) for a, r in given))


class ByCount:
    """The same, where most agents are like many others. Raises Declined."""

    def __init__(self, scenario: Scenario, nodes: Sequence[n.Node]) -> None:
        resources = members(RESOURCE, len(scenario.resources))
        if len(resources) > _MOST_RESOURCES_TO_COUNT:
            raise Declined("there are too many possible bundles to count")
        self.scenario, self.attributes = scenario, n.attributes_of(*nodes)
        engine = OnScenario(scenario, self.attributes)
        self._general = ScenarioNormaliser(scenario, {RESOURCE: len(resources)}).scalar
        formulas = [x for y in map(self._general, nodes) for x in (y.value, y.defined)]
        classes = alike(engine, engine.datum, formulas, RECEIVES, AGENT)
        if _LEAST_SAVING * len(classes) * 2 ** len(resources) > len(scenario.agents):
            raise Declined("too few agents are alike")
        self._counting = Counting(classes, engine.datum, RECEIVES, [(x,) for x in resources])
        self.unknowns, self.constraints = self._counting.unknowns, self._counting.constraints
        self.cells: Cells = []

    def scalar(self, node: n.Node) -> s.Scalar:
        general, domains = self._general(node), {AGENT: self._counting.domain}
        value, defined = (
            unrolled(x, domains, self._counting.read, _collected)
            for x in (general.value, general.defined)
        )
        return s.Scalar(value, defined)

    def outcomes(self, assignment: Assignment) -> Iterator[Outcome]:
        """No term tells them apart."""
        arrangements = self._counting.arrangements(assignment)
        return (outcome_of(self.scenario, pairs) for pairs in arrangements)


def _collected(total: Formula) -> Formula:
    """With like terms collected, so that the size of a whole group is seen to be a constant."""
    has_choices = any(part.is_ite for part in f.subformulas(total))
    return total if has_choices else Algebra().canonical(total)


Space = ByPair | ByCount


def space_for(scenario: Scenario, nodes: Sequence[n.Node]) -> Space:
    try:
        return ByCount(scenario, nodes)
    except Declined:
        return ByPair(scenario, nodes)
