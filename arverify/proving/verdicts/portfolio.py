"""A portfolio: every way to prove or refute one claim is an entry of one weighted queue."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

from arverify.formulas.formula import Declined
from arverify.kernel.checker import absurd
from arverify.kernel.proposal import Proof
from arverify.kernel.settings import Setting, premises
from arverify.language.printer import to_text
from arverify.proving.advice.obstacles import least_size_text, obstacle_text
from arverify.proving.advice.suggested_steps import helpful_steps
from arverify.proving.counterexamples.hunt import Hunt
from arverify.proving.counterexamples.search_space import Size
from arverify.proving.results import BOUNDED, REFUTED, UNKNOWN, Result, Settings
from arverify.proving.strategy.earlier_claims import prove_from
from arverify.proving.strategy.prover import Prover
from arverify.proving.strategy.registry import FOR_A_CLAIM, FOR_A_STEP
from arverify.scenarios.drafts import Draft
from arverify.solving import budgets
from arverify.solving.budget import Budget
from arverify.solving.scheduling import Entry, Task, interleaved
from arverify.terms.claims import Claim


@dataclass
class Portfolio:
    claim: Claim
    settings: Settings
    budget: Budget
    lemmas: Sequence[Proof] | None = ()
    """Earlier claims. None if they are still being decided: the search then ends at their turn."""
    hunt_weight: float | None = None
    """By default the prover does three quarters of the work, or a tenth under `expect refuted`."""
    proof: Proof | None = None

    def __post_init__(self) -> None:
        most = self.settings.max_agents, self.settings.max_resources
        is_brief = self.claim.expected != REFUTED and not any(most) and _has_no_formula(self.claim)
        self.hunt = Hunt(self.claim, self.budget, *most)
        if is_brief and not self.hunt.has_one_size:
            self.hunt.budget = self.budget.within(budgets.WITHOUT_A_METHOD)
        self._strategy = FOR_A_STEP if self.settings.is_stage else FOR_A_CLAIM
        self._prover = Prover(self.claim, self.budget, self._strategy)
        self._suggested: tuple[str, ...] = ()
        self._is_over = False
        self._is_met: dict[Size, bool] = {}
        self._in_words = lru_cache(maxsize=1)(partial(obstacle_text, self.claim))

    def run(self, report: Callable[[Result], None] | None = None) -> Self:
        """Search until there is a proof or a counterexample. `report` hears how it stands."""
        meter, reported, last_look = self.budget.meter, None, -math.inf
        for _ in self._search():
            if self._is_over:
                break
            # A report is read only if the job is stopped, and its wording takes time.
            may_be_stopped = meter.spent > 2 or meter.seconds_left < 2
            if report and may_be_stopped and meter.spent > last_look + 0.02:
                if (result := self.undecided()) != reported:
                    report(reported := result)
                last_look = meter.spent
        return self

    def _search(self) -> Task[None]:
        found = yield from interleaved(self._entries(), self.budget.meter)
        self.proof = found if isinstance(found, Proof) else None

    def _entries(self) -> list[Entry[Proof | Draft]]:
        """The prover has the weight 1, so an entry is due when the prover has done so much work."""
        is_doubted = self.claim.expected == REFUTED
        # A false step is mostly a slip, which the tiny sizes show.
        usual, due = (1 / 5, 0.4) if self.settings.is_stage else (1 / 3, 0.1)
        weight = self.hunt_weight or (9 if is_doubted else usual)
        return [
            # Two proofs in five take under 0.1, and most steps under 0.4. They pay for no hunt.
            Entry(self._prover.search(), weight=1, due=0.11 if is_doubted else 0),
            *self.hunt.entries(weight, due),
            Entry(self.hunt.at_its_one_size(), weight=2, due=0.5),
            # Lemmas that the claim names go first. Others are a guess, and may not be ready.
            Entry(self._from_lemmas(), weight=4, due=-0.5 if self.claim.using else 4),
            Entry(self._from_conjectures(), weight=1, due=8),
        ]

    def _from_lemmas(self) -> Task[Proof | None]:
        self._is_over = self.lemmas is None
        if not self.lemmas:
            return None
        # They get their turn however brief the rest of the search is.
        work = budgets.WITH_NAMED_LEMMAS if self.claim.using else budgets.QUICK_PROOF
        attempt = self.budget.unlimited().within(work)
        return (yield from prove_from(self.claim, self.lemmas, attempt))

    def _from_conjectures(self) -> Task[Proof | None]:
        """Guess steps from which the goal follows, and prove them; or else suggest them."""
        if self.budget.left <= 0 or _has_no_formula(self.claim):
            return None
        steps = helpful_steps(self.claim, self.budget.within(budgets.SUGGESTING / 2))
        if self.settings.suggest:
            self._suggested = tuple(map(to_text, steps))
        prover = Prover(self.claim, self.budget.within(budgets.SHORT_PROOF), conjectures=steps)
        return (yield from prover.search()) if steps else None

    def undecided(self) -> Result:
        hunt = self.hunt
        bounds, reason = hunt.bounds, self._in_words(self._prover.obstacle)
        if not bounds and hunt.obstacle:
            reason = hunt.obstacle
        if not bounds and hunt.least != (1, 1):
            reason = f"{least_size_text(self.claim, hunt.least)}; {reason}"
        return Result(
            self.claim,
            BOUNDED if bounds else UNKNOWN,
            bounds=bounds,
            cleared=tuple(hunt.cleared),
            satisfiable=self._is_met_within(bounds) if bounds else None,
            reason=reason,
            suggested_steps=self._suggested,
        )

    def _is_met_within(self, bounds: Size) -> bool:
        """Whether a scenario of at most this size is found that meets the givens."""
        if self.claim.givens and not any(self._is_met.values()) and bounds not in self._is_met:
            hunt = Hunt(absurd(self.claim), self.budget.unlimited(), *bounds)
            self._is_met[bounds] = hunt.glance() is not None
        return any(self._is_met.values()) or not self.claim.givens


def _has_no_formula(claim: Claim) -> bool:
    """Whether it cannot be stated for all sizes at once, so that no proof method applies."""
    try:
        premises(claim, (), Setting())
    except Declined:
        return True
    return False
