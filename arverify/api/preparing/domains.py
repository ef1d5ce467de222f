"""Where data differs from claims: a definition has its domain, and a few constants follow the data.

Both depend on the term and the data alone, so they are the same for every engine and size.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from arverify.base.errors import InputError
from arverify.base.options import option, setting
from arverify.language.library import STAND_INS, has_a_stand_in, library
from arverify.language.printer import requirement_text
from arverify.language.python_terms import parse_expression
from arverify.scenarios.attributes import MissingData
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.domains import Demand, demands_of
from arverify.terms.types import RESOURCE

OTHER_HEADERS = {
    "capacity": ("places", "seats", "slots", "spots", "copies", "quantity", "supply", "quota"),
    "cost_of": ("cost", "price"),
}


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
        refuse_overlooked_columns(condition, scenario)
        can_tell = scenario.can_tell(condition) and condition.uses.isdisjoint(sought)
        if can_tell and value_of(condition) is False:
            raise OutsideDomain(_explained(next(x for x in demands if x.condition == condition)))


def refuse_overlooked_columns(condition: n.Node, scenario: Scenario) -> None:
    """Where the data seems to say under another header what a domain asks, 1 is no safe guess."""
    if not scenario.has_table(RESOURCE):
        return
    for name in (x for x in condition.uses if x.origin == "library" and x.name in OTHER_HEADERS):
        headers = filter(None, map(scenario.table(RESOURCE).find, OTHER_HEADERS[name.name]))
        is_given = isinstance(name, n.Attribute) and scenario.has(name)
        if not is_given and (header := next(headers, None)):
            ways = setting(name.name, f"`{header}`"), setting(name.name, "1")
            raise MissingData(
                f"the resources' `{header}` may be their `{name.name}`; "
                f"use {ways[0]} if it is, or {ways[1]} if not"
            )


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


def with_stand_ins(node: n.Node, settings: n.Replacements, scenario: Scenario) -> n.Node:
    """They go inside the settings, so that they follow a `rank` or a `capacity` that is set."""
    is_set, lists = dict(settings), library()["acceptable"]
    complete_lists = lists, n.Lambda(("a", "r"), n.Boolean(True))  # Where nobody has a list.
    for definition in sorted(node.uses, key=lambda x: x.name):
        if has_a_stand_in(definition) and definition not in is_set and not scenario.as_in_claims:
            value = parse_expression(STAND_INS[definition.name], library())
            if scenario.can_tell(n.With(value, (*settings, complete_lists))):
                node = n.With(node, ((definition, value),))
    if lists in node.uses and lists not in is_set and not scenario.can_tell(n.Reference(lists)):
        return n.With(node, (complete_lists,))
    return node
