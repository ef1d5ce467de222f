"""Rows are of one kind if a formula cannot tell them apart."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from arverify.base.errors import InputError
from arverify.evaluation.engines.groupings import ROW, as_row
from arverify.evaluation.engines.indexed import Indexed
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.views import View
from arverify.terms.types import AGENT

_MOST_REPRESENTATIVES = 5_000


def looks_at_others(formula: Formula) -> bool:
    return any(
        (part.is_fn and part.data == f.AGENT)
        or (part.op is ops.INDEX and part.args[0].sort == f.AGENT)
        for part in f.subformulas(formula)
    )


def by_traits(*formulas: Formula) -> tuple[list[Formula], dict[Formula, f.Symbol]]:
    """The formulas with a symbol for each trait; and the traits, which are about ROW alone.

    A test is one trait, so rows with different scores are alike if they pass the same thresholds.
    """
    traits: dict[Formula, f.Symbol] = {}

    @cache
    def rewrite(part: Formula) -> Formula:
        if part.is_fn:
            variable = f.fresh(part.data, part)
            return f.fn(variable, rewrite(f.at(part, variable)))
        is_cell = part.sort in (f.BOOL, f.LABEL) or part.op in (ops.APP, ops.SUM, ops.MAX)
        is_cell = is_cell and part.op not in (ops.NOT, ops.AND, ops.OR)
        if is_cell and [x.sort for x in part.free] == [f.AGENT] and not looks_at_others(part):
            (agent,) = part.free
            symbol = f.Symbol(f"trait {len(traits)}", part.sort, "internal")
            return f.app(traits.setdefault(as_row(part, agent), symbol), agent)
        if part.is_app and part.args[:1] and part.args[0].op is ops.BEST and not part.args[1:]:
            return f.app(rewrite(f.app(part.data, ROW)).data, rewrite(part.args[0]))
        return f.rebuilt(part, map(rewrite, part.args))

    return [rewrite(formula) for formula in formulas], traits


def tally(engines: Iterable[Indexed], traits: list[Formula]) -> list[Any]:
    """Columns with an entry for each kind: its traits, its number of rows, and its first row."""
    for engine in engines:
        with suppress(Declined, InputError):
            engine.prepare(*(x for x in f.subformulas(*traits) if x.is_const))
            return engine.tally(traits)
    raise Declined("no engine can sort the rows into kinds")


def representatives(
    scenario: Scenario, formulas: Iterable[Formula], engines: Iterable[Indexed]
) -> Scenario:
    """The first row of each kind, if the formulas look at no number of an agent."""
    table = scenario.table(AGENT)
    _, traits = by_traits(*formulas)
    if any(trait.sort == f.REAL for trait in traits) or table.given_names is not None:
        raise Declined("hardly any rows are alike")
    rows = sorted(tally(engines, list(traits))[-1])
    if len(rows) > _MOST_REPRESENTATIVES:
        raise Declined("hardly any rows are alike")
    few = View(table, rows, names=[f"kind {number}" for number in range(len(rows))])
    return scenario.with_agents(few).with_weight(None)
