"""Warnings about a value that is right for the data as given, but probably not what was meant.

They depend on the term and the data alone, so every engine and every size gets the same ones.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from arverify.api.preparing.labels import check_labels
from arverify.base import limits
from arverify.base.errors import InputError, warn
from arverify.evaluation.engines.valuers import Valuer
from arverify.language.printer import requirement_text
from arverify.optimising.choosing import is_over_allocations, valuer_of
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.domains import demands_of

_SECONDS_TO_SEARCH = 5


def warn_of_doubts(node: n.Node, scenario: Scenario, evaluator: Valuer | None = None) -> list[str]:
    """Gives the warnings too, for a report to repeat.

    The evaluator that has given the node's value has made most of the passes that they need.
    """
    check_labels(node, scenario)
    doubts = list(dict.fromkeys(_of_domains(node, scenario, evaluator)))
    for doubt in doubts:
        warn(doubt)
    return doubts


def _of_domains(node: n.Node, scenario: Scenario, evaluator: Valuer | None) -> Iterator[str]:
    """A requirement that a definition shares with those inside it is reported once."""
    broken = set()
    for demand in demands_of(node):
        # The domain may ask about an attribute that the value does without.
        with suppress(InputError):
            is_new = demand.requirement not in broken
            if is_new and _value(demand.condition, scenario, evaluator) is False:
                broken.add(demand.requirement)
                condition = requirement_text(demand.definition, demand.requirement)
                yield (
                    f"`{demand.definition.name}` is used outside its domain. It assumes "
                    f"`{condition}`, which is false here. {demand.requirement.description}".strip()
                )


def _value(condition: n.Node, scenario: Scenario, evaluator: Valuer | None) -> object:
    has_cells = evaluator and set(n.attributes_of(condition)) <= set(evaluator.engines.attributes)
    if not evaluator or not has_cells or is_over_allocations(condition):
        evaluator = valuer_of(condition, scenario, _SECONDS_TO_SEARCH)
    with limits.room_to_recurse():
        return evaluator.answer(condition)
