"""On data, a definition has a value only within the domain that its `given`s state.

The check depends on the term and the data alone, so it is the same for every engine and size.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.language.printer import requirement_text
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.domains import Demand, demands_of


class OutsideDomain(InputError):
    """A formula would give a value, but not one of the measure that it is named for."""


def check_domains(
    node: n.Node,
    scenario: Scenario,
    value_of: Callable[[n.Node], object],
    sought: Collection[n.Attribute] = (),
) -> None:
    """A condition on what is still `sought` has to wait until that is found."""
    if scenario.as_in_claims:
        return
    demands = demands_of(node)
    for condition in dict.fromkeys(x.condition for x in demands):
        can_tell = scenario.can_tell(condition) and condition.uses.isdisjoint(sought)
        if can_tell and value_of(condition) is False:
            raise OutsideDomain(_explained(next(x for x in demands if x.condition == condition)))


def _explained(demand: Demand) -> str:
    condition = requirement_text(demand.definition, demand.requirement)
    who = "it" if demand.definition == demand.outermost else f"`{demand.definition.name}`"
    sentences = (
        f"`{demand.outermost.name}` is used outside its domain: {who} assumes `{condition}`, "
        "which is false here.",
        demand.requirement.description,
        f"For its bare formula, use {option('as_in_claims', True)}",
    )
    return " ".join(filter(None, sentences))
