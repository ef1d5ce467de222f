"""`evaluate`, and the preparation that it shares with everything else that takes a scenario."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from arverify.authoring.declaring import as_list, scope_of
from arverify.authoring.term import Term, to_node
from arverify.engines.dispatch import value_of, without_blank_rows
from arverify.errors import InputError, InputWarning, counted, suggestion
from arverify.evaluation.display import to_python
from arverify.evaluation.values import Value
from arverify.language.expressions import Scope
from arverify.preparing import settings as beside
from arverify.preparing.doubts import warn_of_doubts
from arverify.scenarios.scenario import Scenario, as_scenario
from arverify.scenarios.tables import refuse_repeats
from arverify.terms import nodes as n
from arverify.terms.typechecking import type_of
from arverify.terms.types import AGENT, RESOURCE, is_function


@dataclass(frozen=True)
class Setup:
    """A scenario, the names in scope beside it, and the `--set` replacements."""

    scenario: Scenario
    scope: Scope
    replacements: list[beside.Replacement]
    drop_missing: bool = False

    @classmethod
    def of(
        cls, data: Any, settings: Any = None, using: Any = (), drop_missing: bool = False
    ) -> Setup:
        """The settings are a mapping from names to values, or a list of `NAME = EXPR`."""
        scenario, scope = as_scenario(data), scope_of(using)
        replacements = []
        for item in settings.items() if isinstance(settings, Mapping) else as_list(settings):
            if isinstance(item, str) or isinstance(item[1], str):
                text = item if isinstance(item, str) else f"{item[0]} = {item[1]}"
                replacements.append(beside.setting(text, scope, scenario))
            elif item[0] in scope:
                replacements.append((scope[item[0]], to_node(item[1])))
            else:
                raise InputError(f"unknown name `{item[0]}`{suggestion(item[0], scope)}")
        refuse_repeats([declaration.name for declaration, _ in replacements], "the settings give")
        return cls(scenario, scope, replacements, drop_missing)

    def read(self, term: Any) -> n.Node:
        return (
            beside.expression_beside(term, self.scope, self.scenario)
            if isinstance(term, str)
            else to_node(term)
        )

    def settled(self, node: n.Node, warn: bool = False) -> n.Node:
        """The node under the replacements."""
        node = beside.with_settings(node, self.replacements, self.scenario, warn)
        type_of(node)
        return node

    def can_evaluate(self, node: n.Node) -> bool:
        """Whether the scenario has all that a settled node uses."""
        has_sorts = self.scenario.has_table(RESOURCE) or not needs_resources(node)
        return has_sorts and all(map(self.scenario.has, n.attributes_of(node)))

    def scenario_for(self, node: n.Node) -> Scenario:
        """With `drop_missing`, without the agents who lack what the node needs."""
        if not self.drop_missing:
            return self.scenario
        scenario, rows = without_blank_rows(node, self.scenario)
        if rows:
            where = self.scenario.table(AGENT).rows_text(rows)
            warnings.warn(
                f"left out {counted(len(rows), 'row')} with blank cells: {where}",
                InputWarning,
                stacklevel=2,
            )
        return scenario

    def value(self, node: n.Node, exact: bool = False) -> Value:
        if is_function(type_ := type_of(node)):
            raise InputError(
                f"this is {type_}, not a value; give it its arguments",
                getattr(node, "body", node).place,
            )
        if needs_resources(node):
            self.scenario.table(RESOURCE)  # Refuses now, rather than deep into a long evaluation.
        scenario = self.scenario_for(node)
        value = value_of(node, scenario, exact)
        warn_of_doubts(node, scenario)
        return value


def needs_resources(node: n.Node) -> bool:
    return not {"all_resource", "all_allocation"}.isdisjoint(n.builtins_of(node))


def setup_for(
    terms: list[Any], data: Any, settings: Any, using: Any, drop_missing: bool = False
) -> Setup:
    """A setup in which the names that Python terms use are in scope too."""
    declared = [term for term in terms if isinstance(term, Term)]
    return Setup.of(data, settings, [*as_list(using), *declared], drop_missing)


def evaluate(
    term: Any,
    scenario: Any,
    *,
    settings: Mapping[str, Any] | None = None,
    using: Any = (),
    drop_missing: bool = False,
    exact: bool = False,
) -> Any:
    """The term's value: a bool, a Fraction, a SymPy number, a list, or an `Undefined`.

    On a large table a number may be computed in floating point, unless `exact`; only then is it
    a float. `settings` replaces names as `--set` does, as in `{"received": "income"}`.
    """
    setup = setup_for([term], scenario, settings, using, drop_missing)
    return to_python(setup.value(setup.settled(setup.read(term), warn=True), exact))
