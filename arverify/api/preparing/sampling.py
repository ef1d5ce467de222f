"""What an interval must know beyond the chosen rows: how they were drawn, and how chosen."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from arverify.api.preparing import rows
from arverify.api.preparing.settings import Replacement, column_attribute
from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.evaluation.engines.answers import tally_of
from arverify.evaluation.intervals.confidence import SMALL
from arverify.evaluation.intervals.designs import Design
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import Table, column_name
from arverify.scenarios.views import View
from arverify.terms import nodes as n
from arverify.terms.types import AGENT, BOOL, LABEL

_AGENTS = n.POPULATIONS["all_agent"]
_HEADERS_OF_COUNTS = ("n", "count", "freq", "frequency")
_MOST_ROWS_COMPARED, _TOO_MANY_TO_MISS = 5_000, 3


@dataclass(frozen=True)
class Sampling:
    whole: Scenario
    """Every row that was drawn."""
    base: Scenario
    """Those that their own cells have chosen."""
    weight: n.Declaration | None = None
    frequency: n.Declaration | None = None
    strata: n.Attribute | None = None
    cluster: n.Attribute | None = None
    steps: tuple[Replacement, ...] = ()
    """What was then worked out from those rows, in order: further choices, and overall numbers."""

    def choosing(self, test: n.Node) -> Sampling:
        return replace(self, steps=(*self.steps, _choice(test)))

    def naming(self, parameter: n.Declaration, value: n.Node) -> Sampling:
        return replace(self, steps=(*self.steps, (parameter, value)))

    @property
    def is_stated(self) -> bool:
        return bool(self.strata or self.cluster)

    @cached_property
    def design(self) -> Design:
        self.check_weight()
        counted = n.attributes_of(n.Reference(self.frequency)) if self.frequency else []
        whole, _ = rows.without_blanks(counted, self.whole)
        return Design.of(whole, self.weight, self.frequency, self.strata, self.cluster)

    def check_weight(self) -> None:
        """A survey's weight says how many a row stands for, and a count how many were observed."""
        weight, is_settled = self.weight, self.frequency or self.is_stated
        if weight and not is_settled and _may_be_counts(weight, self.whole, self.base):
            raise InputError(
                f"the weight `{weight.name}` may count observations, which would make intervals "
                f"narrower. If it does, use {option('frequency', weight.name)} in its place; "
                f"if each row is one observation, add {option('frequency', '1')}"
            )

    def has_steps_for(self, node: n.Node) -> bool:
        return any(name == _AGENTS or name in node.uses for name, _ in self.steps)

    def with_steps(
        self, node: n.Node, part: tuple[n.Attribute, str] | None
    ) -> tuple[n.Node, Scenario]:
        """A term that takes the steps itself, as each resample must; and the rows for it."""
        scenario, steps = self.base, self.steps
        if part:
            (by, label), table = part, scenario.table(AGENT)
            is_in = column_attribute("is in the slice", AGENT, BOOL)
            column = {is_in.name: [x == label for x in table.values(by.name, LABEL)]}
            scenario = scenario.with_agents(View(table, added=Table(table.source, column)))
            steps = (*steps, _choice(n.Reference(is_in)))
        # As on any table, there is no value without rows. So their number limits the interval.
        size = n.call("length", n.Builtin("all_agent"))
        node = n.Operation("*", (node, n.Operation("/", (size, size))))
        for step in reversed(steps):
            node = n.With(node, (step,))
        return node, scenario


def _choice(test: n.Node) -> Replacement:
    return _AGENTS, n.call("filter", n.Builtin("all_agent"), test)


def _may_be_counts(weight: n.Declaration, whole: Scenario, base: Scenario) -> bool:
    first = base.with_rows(range(min(len(base.table(AGENT)), _MOST_ROWS_COMPARED)))
    weights, _ = tally_of([n.Reference(weight)], first)
    if weights == [1] or any(x != int(x) for x in weights):
        return False
    is_named_so = column_name(weight.name) in _HEADERS_OF_COUNTS
    return is_named_so or (len(weights) > 1 and _is_tabulated(whole, weight))


def _is_tabulated(scenario: Scenario, weight: n.Declaration) -> bool:
    """No two rows are alike but for their weights, and they are few or that is no chance."""
    table = scenario.table(AGENT)
    size = min(len(table), _MOST_ROWS_COMPARED)
    weighing = {table.find(x.name) for x in n.attributes_of(n.Reference(weight))}
    first = View(table, range(size)).columns
    columns = [list(map(str, first[header])) for header in first if header not in weighing]
    if len(set(zip(*columns, strict=True))) < size:
        return False
    pairs = math.comb(size, 2)
    agreeing = (sum(math.comb(x, 2) for x in Counter(cells).values()) / pairs for cells in columns)
    return size < SMALL or pairs * math.prod(agreeing) >= _TOO_MANY_TO_MISS
