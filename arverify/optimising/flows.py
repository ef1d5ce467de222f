"""An assignment problem, recognised by its shape and solved as a circulation of least cost.

Its conditions are on single pairs, or bound how many resources an agent has and how many agents a
resource. Its objective is a sum over the pairs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from arverify.arithmetic import reals
from arverify.base import limits
from arverify.base.extras import has_or_tools
from arverify.evaluation.compiler.normalising import ScenarioNormaliser
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.formulas import formula as f
from arverify.formulas.formula import AGENT, RESOURCE, Declined, Formula
from arverify.formulas.normal_form.formula_values import new_variable
from arverify.formulas.normal_form.normaliser import RECEIVES
from arverify.optimising.spaces import Outcome, outcome_of
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n

FLOWS_FROM, _MOST_PAIRS = 200, 2_000_000
"""Pairs of an agent and a resource."""
_MEMBER = {sort: new_variable(sort) for sort in (AGENT, RESOURCE)}
_OTHER = {AGENT: RESOURCE, RESOURCE: AGENT}
_CELL, _COUNT = f.app(RECEIVES, *_MEMBER.values()), new_variable(f.REAL)
_NO_FLOW = "it is no assignment problem"
Arc = tuple[int, int, int, int, int]
"""From a node to a node, with the least and the most flow, and a cost for each unit."""


def best_assignment(
    scenario: Scenario, conditions: Sequence[n.Node], aim: n.Node | None
) -> Outcome | None:
    """None if there is no outcome that meets the conditions. Raises Declined."""
    agents, resources = scenario.agents, scenario.resources
    if not (FLOWS_FROM <= len(agents) * len(resources) <= _MOST_PAIRS and has_or_tools()):
        raise Declined("it is too small or too large")
    normaliser, attributes = (
        ScenarioNormaliser(scenario),
        n.attributes_of(*conditions, *filter(None, [aim])),
    )
    network = _Network(OnScenario(scenario, attributes))
    for condition in f.conjuncts(f.and_(*(normaliser.scalar(x).holds for x in conditions))):
        network.require(condition)
    arcs = network.arcs(_gain(normaliser.scalar(aim).value, ()) if aim else f.ZERO)
    if arcs is None or (flows := _cheapest(arcs, len(agents) + len(resources) + 1)) is None:
        return None
    given = (arc for arc, flow in zip(arcs, flows, strict=True) if flow and arc[0] < len(agents))
    return outcome_of(scenario, ((tail, head - len(agents)) for tail, head, *_ in given))


def _cells_in(formula: Formula) -> set[Formula]:
    return {x for x in f.subformulas(formula) if x.is_app and x.data == RECEIVES}


def _at_a_cell(formula: Formula, is_given: bool) -> Formula:
    if not _cells_in(formula) <= {_CELL}:
        raise Declined(_NO_FLOW)
    return f.substitute(formula, {_CELL: f.truth(is_given)})


def _gain(term: Formula, bound: tuple[str, ...]) -> Formula:
    """By how much a term grows if one pair is given. Sums over these sorts have been entered."""
    varying = [x for x in term.args if _cells_in(x)]
    if not _cells_in(term):
        return f.ZERO
    if len(bound) == 2:
        return f.sub(_at_a_cell(term, True), _at_a_cell(term, False))
    if term.is_sum and term.over in _MEMBER and term.over not in bound:
        return _gain(f.at(term.args[0], _MEMBER[term.over]), (*bound, term.over))
    if term.is_add:
        return f.add(*(_gain(x, bound) for x in varying))
    if term.is_mul and len(varying) == 1:
        return f.mul(*(_gain(x, bound) if x in varying else x for x in term.args))
    if term.is_ite and term.args[0] not in varying:
        return f.ite(term.args[0], *(_gain(x, bound) for x in term.args[1:]))
    raise Declined(_NO_FLOW)


class _Network:
    def __init__(self, engine: OnScenario) -> None:
        self._engine = engine
        self._on_pairs: list[Formula] = []
        self._on_counts: dict[str, list[Formula]] = {AGENT: [], RESOURCE: []}

    def require(self, condition: Formula, bound: tuple[str, ...] = ()) -> None:
        if len(bound) == 2 or not _cells_in(condition):
            self._on_pairs.append(condition)
        elif condition.is_forall and condition.over in _MEMBER and condition.over not in bound:
            for part in f.conjuncts(f.at(condition.args[0], _MEMBER[condition.over])):
                self.require(part, (*bound, condition.over))
        elif bound:
            other = _MEMBER[_OTHER[bound[0]]]
            counts = {
                f.sum_(other, f.indicator(_CELL)): _COUNT,
                f.forall(other, f.not_(_CELL)): f.eq(_COUNT, f.ZERO),
            }
            if _cells_in(counted := f.substitute(condition, counts)):
                raise Declined(_NO_FLOW)
            self._on_counts[bound[0]].append(counted)
        else:
            raise Declined(_NO_FLOW)

    def _for_each(self, formula: Formula, variables: Sequence[Formula], *ranges: Any) -> list[Any]:
        self._engine.prepare(formula)
        function = self._engine.function(self._engine.expression(formula), variables).function
        limits.check_time()
        return [function(*values) for values in product(*ranges)]

    def _bounds(self, sort: str) -> list[tuple[int, int]] | None:
        """For each member, the least and the greatest count that is allowed."""
        condition, counts = (
            f.and_(*self._on_counts[sort]),
            range(self._engine.count(_OTHER[sort]) + 1),
        )
        members = self._engine.domain(sort)
        truths, bounds = self._for_each(condition, [_MEMBER[sort], _COUNT], members, counts), []
        for start in range(0, len(truths), len(counts)):
            if not (allowed := [x for x in counts if truths[start + x]]):
                return None
            if allowed[-1] - allowed[0] >= len(allowed):
                raise Declined("the counts that are allowed have a gap")
            bounds.append((allowed[0], allowed[-1]))
        return bounds

    def arcs(self, gain: Formula) -> list[Arc] | None:
        """The nodes are the agents, the resources and a hub. None if a condition cannot be met."""
        condition, members = f.and_(*self._on_pairs), [*_MEMBER.values()]
        agents, resources = map(self._engine.domain, _MEMBER)
        formulas = _at_a_cell(condition, False), _at_a_cell(condition, True), gain
        may_lack, may_have, gains = (
            self._for_each(x, members, agents, resources) for x in formulas
        )
        of_agents, of_resources = map(self._bounds, _MEMBER)
        if of_agents is None or of_resources is None or not all(map(max, may_lack, may_have)):
            return None
        if not all(map(reals.is_rational, gains)):
            raise Declined("a gain is irrational")
        unit, hub = math.lcm(*{x.denominator for x in gains}), len(agents) + len(resources)
        pairs = zip(product(agents, resources), may_lack, may_have, gains, strict=True)
        return [
            *((hub, a, *x, 0) for a, x in enumerate(of_agents)),
            *((len(agents) + r, hub, *x, 0) for r, x in enumerate(of_resources)),
            *(
                (a, len(agents) + r, int(not x), 1, int(-z * unit))
                for (a, r), x, y, z in pairs
                if y
            ),
        ]


def _cheapest(arcs: Sequence[Arc], nodes: int) -> list[int] | None:
    """The flow on each arc. What an arc must carry earns more than any cycle of others costs."""
    import numpy as np
    from ortools.graph.python import min_cost_flow

    reward = nodes * max(abs(arc[-1]) for arc in arcs) + 1
    if reward * nodes * max(nodes, sum(arc[2] for arc in arcs)) > 2**58:
        raise Declined("its numbers are too large")
    tails, heads, least, most, costs = np.array(arcs, dtype=np.int64).T
    tails, heads = np.tile(tails, 2), np.tile(heads, 2)
    room, costs = np.concatenate([least, most - least]), np.concatenate([costs - reward, costs])
    solver = min_cost_flow.SimpleMinCostFlow()
    numbers = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, room, costs)
    if solver.solve() != solver.OPTIMAL:
        raise Declined("OR-Tools found no flow")
    flows = solver.flows(numbers)
    if not _is_cheapest(tails, heads, room, costs, flows, nodes):
        raise Declined("the flow that OR-Tools found is not confirmed")
    required, optional = np.split(flows, 2)
    return (required + optional).tolist() if (required == least).all() else None


def _is_cheapest(tails: Any, heads: Any, room: Any, costs: Any, flows: Any, nodes: int) -> bool:
    """Whether no cycle of the residual graph has a negative cost, by Bellman and Ford."""
    import numpy as np

    is_open = np.concatenate([flows < room, flows > 0])
    starts, ends = np.concatenate([tails, heads])[is_open], np.concatenate([heads, tails])[is_open]
    lengths, distances = np.concatenate([costs, -costs])[is_open], np.zeros(nodes, np.int64)
    for _ in range(nodes):
        offers = distances[starts] + lengths
        if (offers >= distances[ends]).all():
            return True
        np.minimum.at(distances, ends, offers)
    return False
