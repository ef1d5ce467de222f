"""What a search or a repair has found, as it comes back from the worker."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from arverify.authoring.declaring import as_list
from arverify.engines.weights.evaluator import repeated
from arverify.errors import InputError
from arverify.evaluation.values import undefined_among
from arverify.language.printer import by_text
from arverify.library import library
from arverify.preparing.setup import Setup
from arverify.terms import nodes as n
from arverify.terms.typechecking import require
from arverify.terms.types import BOOL
from arverify.workers import pool

SELECTED = "selected"


@dataclass(frozen=True)
class Findings:
    outcomes: list[dict[str, list[str]]] = field(default_factory=list)
    is_optimal: bool = False
    is_exhausted: bool = False
    """There is no further outcome."""
    conflict: tuple[int, ...] = ()
    is_conflict_smallest: bool = False


def in_worker(job: str, timeout: float, *arguments: Any) -> Findings:
    outcome = pool.run(
        partial(pool.call, f"arverify.searching.jobs:{job}", *arguments), pool.checked(timeout)
    )
    if outcome.value is None and outcome.trouble.startswith("an internal"):
        raise RuntimeError(outcome.trouble)
    return outcome.value or Findings()


def conditions_of(read: Any, required: Any, broken: Any = ()) -> dict[str, n.Node]:
    """The conditions by their text. Conjunctions are split, so a conflict can name a part."""
    true, false = ([read(term) for term in as_list(terms)] for terms in (required, broken))
    for node in true + false:
        require(node, BOOL, "a condition")
    return by_text([*(x for node in true for x in n.conjuncts(node)), *map(n.negation, false)])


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
        return setup
    everyone = setup.settled(n.call("map", n.Builtin("all_agent"), n.Reference(selected)))
    decisions = setup.value(everyone) if setup.can_evaluate(everyone) else []
    if (undefined := undefined_among(decisions)) is not None:
        raise InputError(f"`selected` is undefined: {undefined}")
    outcome = {
        a: [SELECTED] * chosen for a, chosen in zip(setup.scenario.agents, decisions, strict=False)
    }
    others = [pair for pair in setup.replacements if pair[0] != selected]
    return Setup(setup.scenario.with_resources([SELECTED], outcome), setup.scope, others)
