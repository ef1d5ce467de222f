"""`properties`: a numeric measure against the usual axioms of inequality measurement."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import Any

from arverify.api.prove import nodes_of
from arverify.api.relating.comparing import holds, new_parameter, refuse_contradictory
from arverify.arithmetic import reals
from arverify.base.errors import InputError
from arverify.base.limits import DEFAULT_TIMEOUT
from arverify.base.showing import Report
from arverify.evaluation.engines.unknowns.evaluator import Solving
from arverify.evaluation.exact.values import Undefined
from arverify.language.library import library
from arverify.language.printer import to_text
from arverify.language.python_terms import parse_expression
from arverify.proving.results import Result, Settings
from arverify.proving.verdicts.batch import decide_each
from arverify.scenarios.drafts import Draft
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.typechecking import require
from arverify.terms.types import AGENT, REAL

_DOMAIN = "(forall a in all_agent: received(a) >= 0) and total > 0"
_LEVELLED = "M with (received = a -> mean)"
_PARTNER = "if a == giver then taker else if a == taker then giver else a"
_SWAPPED = f"M with (received = a -> received({_PARTNER}))"
_TRANSFERRED = (
    "M with (received = a -> received(a) + k * indicator(a == taker) - k * indicator(a == giver))"
)
_PROGRESSIVE = "0 < k <= (received(giver) - received(taker)) / 2"

# Each axiom's goal and its own given. M is the measure, and `worse` is < or >.
_RANGE = {
    "defined": ("defined(M)", "true"),
    "at least 0": ("M >= 0", "defined(M)"),
    "at most 1": ("M <= 1", "defined(M)"),
}
_AMOUNTS = {
    "best exactly under equality": (f"equality or M {{worse}} {_LEVELLED}", "defined(M)"),
    "anonymity": (f"M == {_SWAPPED}", "defined(M)"),
    "scale invariance": ("M == M with (received = a -> k * received(a))", "defined(M) and k > 0"),
    "transfer principle": (f"M {{worse}}= {_TRANSFERRED}", f"defined(M) and {_PROGRESSIVE}"),
    "strict transfer principle": (f"M {{worse}} {_TRANSFERRED}", f"defined(M) and {_PROGRESSIVE}"),
}
_REPLICATED = "M with (all_agent = all_agent ++ all_agent)"
_BUNDLES_SWAPPED = f"M with (receives = (a, r) -> receives({_PARTNER}, r))"


@dataclass(frozen=True)
class Properties(Report):
    measure: str
    domain: list[str]
    higher_is_fairer: bool
    results: dict[str, Result]
    not_applicable: list[str]
    """The axioms about amounts, for a measure that does not go by `received` alone."""

    @property
    def holds(self) -> dict[str, bool | None]:
        """For each axiom: True, False, or None if it is undecided."""
        return {name: holds(result) for name, result in self.results.items()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "measure": self.measure,
            "givens": self.domain,
            "higher_is_fairer": self.higher_is_fairer,
            "axioms": [
                {"holds": holds(result), **result.to_dict()} for result in self.results.values()
            ],
            "not_applicable": self.not_applicable,
        }


def properties(
    measure: Any,
    given: Any = (),
    *,
    using: Any = (),
    timeout: float = DEFAULT_TIMEOUT,
    max_agents: int | None = None,
    max_resources: int | None = None,
    explain: bool = False,
) -> Properties:
    """Check the axioms under the givens, for amounts that are not negative and not all zero."""
    (node,), givens = nodes_of([measure], given, using)
    require(node, REAL, "the measure")
    scope = library() | {"M": n.Definition(to_text(node), node, origin=n.new_origin())}
    for name, type_ in (("giver", AGENT), ("taker", AGENT), ("k", REAL)):
        scope[name] = new_parameter(name, type_, node, *givens).declaration
    domain, axioms = givens, dict(_RANGE)
    if library()["received"] in node.uses:
        domain = (*n.conjuncts(parse_expression(_DOMAIN, scope)), *givens)
    if uses_amounts := _goes_by_amounts(node):
        axioms |= _AMOUNTS
    elif n.RECEIVES in node.uses:
        axioms["anonymity"] = f"M == {_BUNDLES_SWAPPED}", "defined(M)"
    if "all_agent" in n.builtins_of(node):
        axioms["replication invariance"] = f"M == {_REPLICATED}", "defined(M)"
    higher = not uses_amounts or _is_higher_fairer(node, parse_expression(_LEVELLED, scope))
    claims = [
        Claim(
            name,
            parse_expression(goal.format(worse="<" if higher else ">"), scope),
            (*domain, parse_expression(own, scope)),
        )
        for name, (goal, own) in axioms.items()
    ]
    settings = Settings(timeout, max_agents, max_resources, explain)
    results = decide_each(claims, settings)
    refuse_contradictory(domain, results, settings)
    skipped = [name for name in _AMOUNTS if name not in axioms]
    return Properties(
        to_text(node),
        list(map(to_text, domain)),
        higher,
        dict(zip(axioms, results, strict=True)),
        skipped,
    )


def _goes_by_amounts(measure: n.Node) -> bool:
    """The axioms change `received` alone, so the measure must not look behind that."""
    received = n.Reference(library()["received"])
    beside = n.With(measure, ((received.declaration, n.Lambda("a", n.Number(Fraction(0)))),)).uses
    return received.declaration in measure.uses and beside.isdisjoint(n.attributes_of(received))


def _is_higher_fairer(measure: n.Node, levelled: n.Node) -> bool:
    """Which way the measure moves, in a few scenarios, when everyone is given the mean."""
    random, votes = Random(0), 0
    blank = Draft(n.attributes_of(measure, levelled), {"agent": 4, "resource": 4}, {})
    for _ in range(9):
        values: dict[Any, Any] = {
            c: random.randint(1, 9)
            for c in blank.cells()
            if c[0].type.name in ("nat", "int", "real")
        }
        values |= {
            c: c[1][0] == c[1][-1] if c[0] == n.RECEIVES else random.random() < 0.5
            for c in blank.cells()
            if c[0].type.name == "bool"
        }
        evaluator = Solving(Scenario.from_dict(blank.changed(values).to_dict()))
        with suppress(InputError):
            before, after = evaluator.value(measure), evaluator.value(levelled)
            if not isinstance(before, Undefined) and not isinstance(after, Undefined):
                votes += reals.compare(after, before)
    return votes >= 0
