"""`run`: the steps that a procedure takes, and the scenario that it ends in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Unpack

from arverify.api.guarantees import Guarantee, choices_received, guarantees
from arverify.api.preparing.setup import Setup, Slices, TableOptions, setup_for, sliceable
from arverify.base import limits
from arverify.base.errors import InputError
from arverify.base.showing import Report
from arverify.evaluation.exact import runs
from arverify.evaluation.exact.values import Undefined
from arverify.language.python_terms import procedure_node
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n


@dataclass(frozen=True)
class RunResult(Report):
    scenario: Scenario
    """The one that was given, with the state at the end."""
    raw: runs.Run = field(repr=False)
    seed: int | None
    """That of the lottery, if ties were not broken by name."""
    left_out: int
    """How many rows `drop_missing` has kept out of the run."""
    _ending: Setup = field(repr=False, compare=False)

    @property
    def description(self) -> str:
        """The procedure's."""
        declaration = self._ending.scope.get(self.raw.procedure.name)
        return declaration.description if declaration else ""

    @cached_property
    def guarantees(self) -> list[Guarantee]:
        """For each measure of the library that applies: its `name` and its `verdict` here."""
        return guarantees(self._ending, set(self.raw.state))

    @cached_property
    def choices(self) -> dict[str, int]:
        """How many got their first choice, their second, and so on."""
        return choices_received(self._ending) if n.RECEIVES in self.raw.state else {}

    @property
    def steps(self) -> list[dict[str, Any]]:
        """For each, the name of the `step` and its `arguments`. A function is a dict."""
        return [
            {
                "step": move.name,
                "arguments": {
                    x: _named(y) for (x, _), y in zip(move.arguments, members, strict=True)
                },
            }
            for move, members in self.raw.steps
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario.to_dict(), "steps": self.steps, "seed": self.seed}


def _named(argument: Any) -> Any:
    if isinstance(argument, runs.MemberMap):
        return {x.name: y.name for x, y in argument.items()}
    return [x.name for x in argument] if isinstance(argument, list) else argument.name


@sliceable
def run(
    procedure: Any,
    scenario: Any,
    *,
    settings: Mapping[str, Any] | None = None,
    using: Any = (),
    seed: int | None = None,
    timeout: float | None = None,
    **options: Unpack[TableOptions],
) -> RunResult | Slices[RunResult]:
    """Run a procedure, given as a term or by its name. With `by`, the result is a dict.

    With a `seed`, ties are broken by a lottery, and not by name.
    """
    if seed is not None and type(seed) is not int:
        raise InputError("the seed is a whole number")
    with limits.within(timeout):
        setup = setup_for([procedure], scenario, settings, using, **options)
        node = setup.settled(procedure_node(procedure, setup.scope), warn=True)
        if setup.scenario.weight:
            raise InputError(
                "a procedure cannot be run with weights, since copies may fare differently"
            )
        setup = replace(setup, scenario=setup.scenario.with_lottery(seed))
        return setup.each(lambda part: _run(node, part, seed))


def _run(node: n.Node, setup: Setup, seed: int | None) -> RunResult:
    setup.check(node)
    found = setup.evaluator(node).value(node)
    if (undefined := found if isinstance(found, Undefined) else found.gap) is not None:
        raise InputError(f"the run is undefined: {undefined}")
    scenario = setup.scenario_for(node).with_cells(found.state).with_lottery(None)
    settings = [pair for pair in setup.replacements if pair[0] not in found.state]
    ending = replace(setup, scenario=scenario, replacements=settings)
    return RunResult(scenario, found, seed, sum(x.count for x in setup.blanks), ending)
