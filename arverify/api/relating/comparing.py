"""`compare`: which of two measures is the stronger, or the larger."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from arverify.api.prove import nodes_of
from arverify.base.errors import InputError, listing
from arverify.base.limits import DEFAULT_TIMEOUT
from arverify.base.showing import Report
from arverify.language.modules import parameter
from arverify.language.printer import POSTFIX, to_text
from arverify.proving.results import REFUTED, VACUOUS, Result, Settings
from arverify.proving.verdicts.batch import decide_each
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.rewriting import unused_name
from arverify.terms.typechecking import type_of
from arverify.terms.types import BOOL, NUMBERS, OUTCOME, Type

UNDECIDED = "undecided"
_IMPLICATIONS = {(True, True): "equivalent", (True, False): "stronger", (False, True): "weaker"}
_BOUNDS = {
    (True, True): "equal",
    (True, False): "at most",
    (False, True): "at least",
    (False, False): "unbounded",
}


@dataclass(frozen=True)
class Relationship(Report):
    first: str
    second: str
    relation: str
    """Of the first to the second. Of bools: "equivalent", "stronger", "weaker", "incomparable" or
    "incompatible". Of numbers: "equal", "at most", "at least" or "unbounded". Else "undecided"."""
    results: list[Result]
    same_order: bool | None = None
    """Of numbers: whether they order outcomes alike, if that was decided."""

    def to_dict(self) -> dict[str, Any]:
        heading = {"first": self.first, "second": self.second, "relation": self.relation}
        return heading | {
            "same_order": self.same_order,
            "claims": [result.to_dict() for result in self.results],
        }


def holds(result: Result) -> bool | None:
    return result.verdict != REFUTED if result.is_decided else None


def refuse_contradictory(
    givens: tuple[n.Node, ...], results: Iterable[Result], settings: Settings
) -> None:
    """Under givens that nothing meets, every relation and every axiom would hold."""
    if any(x.verdict == VACUOUS for x in results):
        (absurdity,) = decide_each([Claim("the givens", n.Boolean(False), givens)], settings)
        if holds(absurdity):
            conditions = listing(f"`{to_text(x)}`" for x in givens)
            raise InputError(f"no scenario meets all of {conditions}, so anything would hold")


def relation(forward: bool | None, backward: bool | None, exclusive: bool | None) -> str:
    """From whether each implies the other, and whether they exclude each other."""
    if forward is None or backward is None:
        return UNDECIDED
    neither = {True: "incompatible", False: "incomparable", None: UNDECIDED}[exclusive]
    return _IMPLICATIONS.get((forward, backward), neither)


def implication(premise: n.Node, conclusion: n.Node, givens: tuple[n.Node, ...]) -> Claim:
    return Claim(
        f"{to_text(premise, POSTFIX)} => {to_text(conclusion, POSTFIX)}",
        conclusion,
        (*givens, premise),
    )


def exclusion(one: n.Node, other: n.Node, givens: tuple[n.Node, ...]) -> Claim:
    name = f"not ({to_text(one, POSTFIX)} and {to_text(other, POSTFIX)})"
    return Claim(name, n.Boolean(False), (*givens, one, other))


def new_parameter(name: str, type_: Type, *beside: n.Node) -> n.Reference:
    taken = {declaration.name for node in beside for declaration in node.uses}
    return n.Reference(parameter(unused_name(name, taken), type_, n.new_origin()))


def compare(
    first: Any,
    second: Any,
    given: Any = (),
    *,
    using: Any = (),
    timeout: float = DEFAULT_TIMEOUT,
    max_agents: int | None = None,
    max_resources: int | None = None,
    explain: bool = False,
) -> Relationship:
    """How the first measure relates to the second, with a proof or scenario for each way."""
    (one, other), givens = nodes_of([first, second], given, using)
    settings = Settings(timeout, max_agents, max_resources, explain)
    types = [type_of(one), type_of(other)]
    if types == [BOOL, BOOL]:
        results = decide_each(
            [implication(one, other, givens), implication(other, one, givens)], settings
        )
        refuse_contradictory(givens, results, settings)
        if [*map(holds, results)] == [False, False]:
            results += decide_each([exclusion(one, other, givens)], settings)
        forward, backward, exclusive, *_ = *map(holds, results), None
        return Relationship(
            to_text(one), to_text(other), relation(forward, backward, exclusive), results
        )
    if not all(type_ in (BOOL, *NUMBERS) for type_ in types):
        raise InputError(f"bools and numbers can be compared, but not {types[0]} and {types[1]}")
    # As in the paper, a bool counts as 0 or 1 beside a number.
    one, other = (n.call("indicator", x) if type_of(x) == BOOL else x for x in (one, other))
    givens = (*givens, n.call("defined", one), n.call("defined", other))
    results = decide_each(_numeric_claims(one, other, givens), settings)
    refuse_contradictory(givens, results, settings)
    below, above, same_order = map(holds, results)
    bound = UNDECIDED if below is None or above is None else _BOUNDS[below, above]
    return Relationship(to_text(one), to_text(other), bound, results, same_order)


def _numeric_claims(one: n.Node, other: n.Node, givens: tuple[n.Node, ...]) -> list[Claim]:
    second_outcome = new_parameter("other_outcome", OUTCOME, one, other, *givens)

    def then(node: n.Node) -> n.Node:
        return n.With(node, ((n.RECEIVES, second_outcome),))

    bounds = [n.Comparison((operator,), (one, other)) for operator in ("<=", ">=")]
    rises = tuple(n.Comparison(("<",), (measure, then(measure))) for measure in (one, other))
    alike = Claim(
        "they order outcomes alike", n.Operation("<=>", rises), (*givens, *map(then, givens))
    )
    return [*(Claim(to_text(bound), bound, givens) for bound in bounds), alike]
