"""Choosing who computes a value. All give the exact evaluator's, or one marked as rounded."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

from arverify import limits
from arverify.engines.indexed import Indexed
from arverify.engines.interpreter import Interpreter, ScenarioNormaliser
from arverify.errors import InputError
from arverify.evaluation.exact import Evaluator
from arverify.evaluation.values import Value
from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined
from arverify.kernel.normal_form.formula_values import Scalar
from arverify.kernel.normal_form.normaliser import Normaliser
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.frames import Frame
from arverify.terms.typechecking import type_of
from arverify.terms.types import AGENT, BOOL, NUMBERS, POINTS, RESOURCE

INDEXED_FROM, COLUMNAR_FROM = 50, 20_000
"""Numbers of agents."""
_FEW_RESOURCES = 12
_GREATEST_RELATIVE_ERROR = 1e-6


def value_of(node: n.Node, scenario: Scenario, exact: bool = False) -> Value:
    """The value of a closed term. Unless `exact`, a number from a large table may be a float."""
    with limits.room_to_recurse():
        return Accelerated(scenario, n.attributes_of(node)).answer(node, may_round=not exact)


class Accelerated(Evaluator):
    """Asks the quicker engines for each closed number or bool, and itself explains undefined."""

    def __init__(self, scenario: Scenario, attributes: list[n.Attribute]) -> None:
        super().__init__(scenario)
        self._attributes = attributes
        self._agents = len(scenario.table(AGENT))
        self._closed: dict[tuple[int, int], tuple[Value, n.Node, Frame]] = {}
        self._declined: set[tuple[int, f.Formula, f.Formula]] = set()

    def value(self, node: n.Node, frame: Frame | None = None) -> Value:
        if frame is None:
            frame = self.root
            for attribute in self._attributes:
                self.scenario.reader(attribute)
        if node.free_variables or not isinstance(node, n.Call | n.Quantifier):
            return super().value(node, frame)
        key = id(node), id(frame.context)
        if key not in self._closed:
            standalone = frame.standalone(node) if self._agents >= INDEXED_FROM else None
            quick = None if standalone is None else self._quickly(standalone, may_round=False)
            self._closed[key] = super().value(node, frame) if quick is None else quick, node, frame
        return self._closed[key][0]

    def answer(self, node: n.Node, may_round: bool = True) -> Value:
        """The value of a whole term. Only here may a number be a float."""
        quick = self._quickly(node, may_round)
        return self.value(node) if quick is None else quick

    def _quickly(self, node: n.Node, may_round: bool) -> Value:
        """The value if it is defined and a quicker engine can tell; else None."""
        if self._agents < INDEXED_FROM or type_of(node) not in (BOOL, *NUMBERS):
            return None
        if not all(map(self.scenario.has, n.attributes_of(node))):
            return None
        try:
            scalar = self._normal_form(node)
        except Declined:
            return None
        for position, engine in enumerate(self._engines(node)):
            if (question := (position, scalar.defined, scalar.value)) not in self._declined:
                # An engine may stumble over a cell or a branch that the value does not need.
                with suppress(Declined, InputError):
                    engine.prepare(scalar.defined, scalar.value)
                    if not engine.value(scalar.defined):
                        return None
                    return _finished(engine.value(scalar.value), may_round)
                self._declined.add(question)
        return None

    def _normal_form(self, node: n.Node) -> Scalar:
        resources = len(self.scenario.table(RESOURCE)) if self.scenario.has_table(RESOURCE) else 0
        listed = resources if resources <= _FEW_RESOURCES else 0
        has_curves = any(attribute.type == POINTS for attribute in n.attributes_of(node))
        if has_curves or {"agent", "resource"} & n.builtins_of(node).keys():
            return ScenarioNormaliser(self.scenario, {f.RESOURCE: listed} if listed else {}).scalar(
                node
            )
        return _normal_form(node, listed)

    def _engines(self, node: n.Node) -> Iterator[Interpreter]:
        if self._agents >= COLUMNAR_FROM and importlib.util.find_spec("polars"):
            yield self._estimating
            yield self._columnar
        # With a blank cell, only the exact evaluator knows whether the expression needs it.
        if not any(map(self._has_blanks, n.attributes_of(node))):
            yield self._indexed

    def _has_blanks(self, attribute: n.Attribute) -> bool:
        if len(attribute.owners) != 1:
            return False
        table = self.scenario.table(attribute.owners[0])
        return bool(table.blank_rows(table.find(attribute.name) or "", attribute.type))

    @cached_property
    def _indexed(self) -> Interpreter:
        return Indexed(self.scenario, filter(self.scenario.has, self._attributes))

    @cached_property
    def _estimating(self) -> Interpreter:
        from arverify.engines.columnar.estimating import Estimating

        return Estimating(self.scenario, filter(self.scenario.has, self._attributes))

    @cached_property
    def _columnar(self) -> Interpreter:
        from arverify.engines.columnar.engine import Columnar

        return Columnar(self.scenario, filter(self.scenario.has, self._attributes))


@lru_cache(maxsize=64)
def _normal_form(node: n.Node, resources: int) -> Scalar:
    return Normaliser({f.RESOURCE: resources} if resources else {}).scalar(node)


def _finished(value: Any, may_round: bool) -> Value:
    if not hasattr(value, "rounded"):
        return value
    middle, radius = value.rounded()
    if not may_round or radius > _GREATEST_RELATIVE_ERROR * max(abs(middle), 1e-2):
        raise Declined("rounding errors are too large")
    return middle


def without_blank_rows(node: n.Node, scenario: Scenario) -> tuple[Scenario, list[int]]:
    """The scenario without the agents who lack an attribute that the term uses, and their rows."""
    table = scenario.table(AGENT)
    columns = [(table.find(a.name), a.type) for a in n.attributes_of(node) if a.owners == (AGENT,)]
    rows = {row for header, type_ in columns if header for row in table.blank_rows(header, type_)}
    if len(rows) == len(table):
        raise InputError(f"{table.source}: every row has a blank cell that the expression needs")
    return scenario.without_agents(rows) if rows else scenario, sorted(rows)
