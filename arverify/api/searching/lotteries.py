"""`search --ex-ante`: a lottery over outcomes, by column generation.

A linear program mixes the outcomes found so far. If no mixture will do, Farkas' lemma gives a
sum of the conditions that each of them fails, and the search looks for an outcome that does not.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product

from arverify.api.preparing.setup import Setup
from arverify.api.searching.finding import opened
from arverify.base import limits, progress
from arverify.base.errors import InputError, Undecided
from arverify.evaluation.engines.unknowns import linear
from arverify.evaluation.engines.unknowns.floating_point import solve
from arverify.evaluation.engines.unknowns.question import SolverQuestion
from arverify.evaluation.engines.unknowns.simplex import Inequality
from arverify.evaluation.exact.evaluator import Evaluator
from arverify.evaluation.exact.runs import as_value
from arverify.formulas import formula as f
from arverify.formulas.formula import Formula
from arverify.language.library import library
from arverify.language.printer import to_text
from arverify.language.python_terms import parse_expression
from arverify.optimising.findings import findings_of
from arverify.optimising.jobs import find_outcomes
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.typechecking import declared_type
from arverify.terms.types import AGENT, REAL, RESOURCE

_CHANCE = n.Attribute("the chance", (AGENT, RESOURCE), REAL, origin="search")
_PRICE = n.Attribute("the price", (AGENT, RESOURCE), REAL, origin="search")
_EXPECTED = {
    "worth": "(a, b) -> sum(all_resource, r -> value(a, r) * x(b, r))",
    "received": "a -> sum(all_resource, r -> utility(r) * x(a, r))",
}
_TOTAL_PRICE = "sum(all_agent, a -> sum(all_resource, r -> if receives(a, r) then x(a, r) else 0))"


def ex_ante(measure: n.Node, setup: Setup) -> n.Node:
    """With expected amounts, which depend on each pair's chance."""
    scope = library() | {"x": _CHANCE}
    expected = tuple((library()[x], parse_expression(y, scope)) for x, y in _EXPECTED.items())
    node = setup.settled(n.With(measure, expected))
    for name, _ in expected:
        if name in dict(setup.replacements) and name in measure.uses:
            raise InputError(f"ex ante, `{name.name}` is an expected value, so it cannot be set")
    is_recomputed = any(_recomputes(x, name) for x in n.parts_of(measure) for name, _ in expected)
    if n.RECEIVES in node.uses or _CHANCE not in node.uses or is_recomputed:
        raise InputError(
            f"`{to_text(measure)}` has no meaning ex ante; that takes a condition that sees one "
            "outcome, and that only through `worth` and `received`"
        )
    return node


def _recomputes(part: n.Node, amount: n.Declaration) -> bool:
    """Whether it needs the amount in another outcome or the like. An expected one is fixed."""
    if not isinstance(part, n.With | n.After) or amount not in part.body.uses:
        return False
    changed = [*(dict(part.replacements) if isinstance(part, n.With) else part.procedure.state)]
    return amount not in changed and any(n.depends_on(n.Reference(amount), x) for x in changed)


@dataclass
class LotterySearch:
    """Raises Declined or Undecided where it cannot tell."""

    scenario: Scenario
    ex_ante: n.Node
    ex_post: list[n.Node]
    _outcomes: list[Scenario] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._evaluator, self._condition = Evaluator(self.scenario), opened(self.ex_ante, [_CHANCE])
        types = {_CHANCE.name: declared_type(_CHANCE)}
        question = SolverQuestion(self.scenario, types, (), self._evaluator.root)
        self._rows = linear.conjunction(question.formula(self._condition).holds)
        self._pairs = list(product(*map(self.scenario.entities, (AGENT, RESOURCE))))
        self._unknowns = question.unknowns(_CHANCE.name)

    def lottery(self) -> list[tuple[Fraction, Scenario]] | None:
        """Each outcome with its chance; or None if there is no such lottery."""
        weights: dict[int, Fraction] = {}
        while (outcome := self._outcome_that_meets(weights)) is not None:
            self._outcomes.append(outcome)
            progress.report(f"mixing {len(self._outcomes)} outcomes")
            chances, farkas = solve(self._mixture())
            if chances is not None:
                pairs = ((chances.get(_share(i), 0), x) for i, x in enumerate(self._outcomes))
                return self._confirmed([(Fraction(p), x) for p, x in pairs if p])
            weights = {i: x for i, x in (farkas or {}).items() if i < len(self._rows)}
        return None

    def _mixture(self) -> list[Inequality]:
        shares = [_share(i) for i in range(len(self._outcomes))]
        given = list(map(self._given_in, self._outcomes))

        def mixed(row: Inequality) -> Inequality:
            amounts = (sum(row.terms.get(x, 0) for x in (f.ONE, *each)) for each in given)
            return Inequality(
                {x: Fraction(y) for x, y in zip(shares, amounts, strict=True) if y}, row.is_strict
            )

        is_a_lottery = f.and_(f.eq(f.add(*shares), f.ONE), *(f.le(f.ZERO, x) for x in shares))
        return [*map(mixed, self._rows), *linear.conjunction(is_a_lottery)]

    def _given_in(self, outcome: Scenario) -> list[Formula]:
        receives = outcome.reader(n.RECEIVES)
        return [x for x, pair in zip(self._unknowns, self._pairs, strict=True) if receives(*pair)]

    def _outcome_that_meets(self, weights: dict[int, Fraction]) -> Scenario | None:
        """Any lottery that meets the conditions draws an outcome that meets their weighted sum."""
        rows = [(weight, self._rows[i]) for i, weight in weights.items()]
        if any(weight <= 0 for weight, _ in rows):
            raise Undecided("the linear program gave a reason that is none")
        sums = [
            Fraction(sum(w * row.terms.get(x, 0) for w, row in rows))
            for x in (f.ONE, *self._unknowns)
        ]
        scale = math.lcm(*(x.denominator for x in sums))
        constant, *prices = (int(x * scale) for x in sums)
        relation = "<" if any(row.is_strict for _, row in rows) else "<="
        test = parse_expression(f"{_TOTAL_PRICE} {relation} {-constant}", library() | {"x": _PRICE})
        priced = self.scenario.with_cells({_PRICE: dict(zip(self._pairs, prices, strict=True))})
        limits.check_time()
        job = partial(find_outcomes, priced, [n.conjunction(*self.ex_post, test)], None, 1)
        found = findings_of(job, limits.seconds_left())
        if not found.outcomes and not found.is_exhausted:
            raise limits.OutOfTime
        return self.scenario.with_outcome(found.outcomes[0]) if found.outcomes else None

    def _confirmed(
        self, drawn: Sequence[tuple[Fraction, Scenario]]
    ) -> list[tuple[Fraction, Scenario]]:
        readers = [(chance, x.reader(n.RECEIVES)) for chance, x in drawn]
        cells = {x: sum(chance for chance, has in readers if has(*x)) for x in self._pairs}
        frame = self._evaluator.root.binding({_CHANCE.name: as_value(dict(cells))})
        is_a_lottery = sum(chance for chance, _ in drawn) == 1 and min(x for x, _ in drawn) > 0
        if not is_a_lottery or self._evaluator.value(self._condition, frame) is not True:
            raise Undecided("the exact evaluator does not confirm the lottery that was found")
        return sorted(drawn, key=lambda pair: -pair[0])


def _share(outcome: int) -> Formula:
    return f.app(f.Symbol("share", f.REAL, "unknown"), f.number(outcome))
