"""What a search or a repair asks for, and the scenario in which it looks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

from arverify.api.preparing.domains import OTHER_HEADERS, OutsideDomain, refuse_overlooked_columns
from arverify.api.preparing.setup import Setup, Slices
from arverify.base import limits
from arverify.base.errors import InputError, warn
from arverify.base.extras import has_or_tools
from arverify.base.options import option, setting
from arverify.evaluation.engines.weights.evaluator import repeated
from arverify.evaluation.exact.values import undefined_among
from arverify.language.declaring import as_list
from arverify.language.library import library
from arverify.language.printer import by_text
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.typechecking import require
from arverify.terms.types import AGENT, BOOL

T = TypeVar("T")
SELECTED = "selected"
_MOST_PAIRS_FOR_Z3 = 60
_LIMITS = (
    ("within_capacity", "capacity", "agent_count"),
    ("individually_rational", "acceptable", "true"),
)
"""A constraint, its attribute, and the value under which any outcome meets it."""


def conditions_of(read: Any, required: Any, broken: Any = ()) -> dict[str, n.Node]:
    """The conditions by their text. Conjunctions are split, so a conflict can name a part."""
    true, false = ([read(term) for term in as_list(terms)] for terms in (required, broken))
    for node in true + false:
        require(node, BOOL, "a condition")
    return by_text([*(x for node in true for x in n.conjuncts(node)), *map(n.negation, false)])


def searched(setup: Setup, job: Callable[[Setup], T], timeout: float, stopped: T) -> T | Slices[T]:
    """Each slice has a time of its own. After Ctrl-C, those that are left are `stopped`."""
    results: list[Any] = []

    def in_time(part: Setup) -> Any:
        with limits.within(timeout):
            results.append(stopped if results and results[-1].interrupted else job(part))
        return results[-1]

    return setup.each(in_time)


def check_found(
    terms: list[n.Node], scenarios: list[Scenario], setup: Setup, timeout: float
) -> None:
    """The search has gone by the bare formulas. Within their domains, its answer stands."""
    for term, scenario in product(terms, scenarios):
        try:
            with limits.within(timeout):  # The search may have used up its own time.
                setup.check(term, scenario)
        except OutsideDomain as cause:
            remedy = f"to search within the domain, add the assumption with {option('require')}"
            raise OutsideDomain(f"in what was found, {cause.message}; {remedy}") from None
    for scenario in (x for x in scenarios if x.outcome != setup.scenario.outcome):
        _refuse_unheeded_limits(n.TupleOf(tuple(terms)).uses, replace(setup, scenario=scenario))


def _refuse_unheeded_limits(used: frozenset[n.Declaration], found: Setup) -> None:
    """The data may have capacities or lists of which no condition speaks."""
    names = {x.name for x in used}
    if "would_take" in names:  # Envy goes by the lists, but does not keep anyone to them.
        names.discard("acceptable")
    for limit, attribute, lifted in _LIMITS:
        if names.isdisjoint((limit, attribute)) and not found.scenario.as_in_claims:
            node = found.settled(n.Reference(library()[limit]))
            if names.isdisjoint(OTHER_HEADERS.get(attribute, ())):
                refuse_overlooked_columns(node, found.scenario)
            if found.scenario.can_tell(node) and found.value(node) is False:
                raise InputError(
                    f"what was found is not `{limit}`; add that with {option('require')}, "
                    f"or allow it with {setting(attribute, lifted)}"
                )


def with_open_outcome(setup: Setup, terms: list[Any]) -> Setup:
    """A table of decisions gets one resource, which the selected agents receive.

    The agents for whom a weighted row stands may fare differently, so it is repeated.
    """
    if any(declaration == n.RECEIVES for declaration, _ in setup.replacements):
        raise InputError("`receives` is what is being sought, so it cannot be set")
    selected = library()[SELECTED]
    nodes = [setup.settled(x) for x in (*map(setup.read, terms), n.Reference(selected))]
    scenario = repeated(setup.scenario_for(n.TupleOf(tuple(nodes))), nodes, "a search or a repair")
    setup = replace(setup, scenario=scenario, drop_missing=False)
    if setup.scenario.resources:
        _warn_if_large(setup.scenario)
        return setup
    everyone = setup.settled(n.call("map", n.Builtin("all_agent"), n.Reference(selected)))
    decisions = setup.value(everyone) if setup.scenario.can_tell(everyone) else []
    if (undefined := undefined_among(decisions)) is not None:
        raise InputError(f"`selected` is undefined: {undefined}")
    outcome = {
        a: [SELECTED] for a, chosen in zip(setup.scenario.agents, decisions, strict=False) if chosen
    }
    others = [pair for pair in setup.replacements if pair[0] != selected]
    return Setup(setup.scenario.with_resources([SELECTED], outcome), setup.scope, others)


def _warn_if_large(scenario: Scenario) -> None:
    if (
        len(scenario.table(AGENT)) * len(scenario.resources) > _MOST_PAIRS_FOR_Z3
        and not has_or_tools()
    ):
        message = "a search of this size is far quicker with OR-Tools: install the extra `search`"
        warn(message)
