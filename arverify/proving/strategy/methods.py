"""The three ways to prove a claim for every size. Each ends in a `Refuter`."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import AGENT, RESOURCE, Declined, Formula, Symbol
from arverify.kernel.normal_form import formula_values as s
from arverify.kernel.normal_form import sequences as seq
from arverify.kernel.normal_form.normaliser import Normaliser, Sizes
from arverify.proving.solving.grounding import Grounder
from arverify.proving.solving.queries import Clock
from arverify.proving.strategy.branch import GLANCE, Branch, comparisons
from arverify.proving.strategy.refutation import LEMMA_METHODS, Refuted, Refuter, Stuck
from arverify.terms.claims import Claim

SMALL_SIZES, INDUCTION = "small sizes", "induction"
METHODS = (*LEMMA_METHODS, SMALL_SIZES, INDUCTION)
_LARGEST_SMALL_SIZE = 6


@dataclass(frozen=True)
class Proof:
    """For each part of the argument, by its title, the cases that were refuted."""

    parts: dict[str, list[Refuted]]
    outline: str = ""

    @property
    def method(self) -> str:
        used = {case.method for cases in self.parts.values() for case in cases}
        strongest = max(used, key=METHODS.index, default=METHODS[0])
        return f"{self.outline}, {strongest}" if self.outline else strongest


def denial(claim: Claim, normaliser: Normaliser) -> list[Formula]:
    """What is true in exactly the counterexamples."""
    return [f.not_(normaliser.holds(claim.goal)), *map(normaliser.holds, claim.givens)]


@dataclass(frozen=True)
class Prover:
    claim: Claim
    clock: Clock
    methods: Collection[str] = METHODS

    def prove(self) -> Proof:
        """Raises Stuck, Declined or OutOfTime if no method finds a proof."""
        obstacles: list[Exception] = []
        for method in (self.by_small_sizes, self.directly, self.by_induction):
            try:
                if proof := method():
                    return proof
            except (Stuck, Declined) as obstacle:
                obstacles.append(obstacle)
        raise obstacles[0]

    def _refute(self, normaliser: Normaliser, *assumed: Formula) -> list[Refuted]:
        facts = [*denial(self.claim, normaliser), *assumed]
        return Refuter(Grounder(normaliser.sizes), self.clock, self.methods).refute(facts)

    def directly(self) -> Proof:
        return Proof({"": self._refute(Normaliser())})

    def by_small_sizes(self) -> Proof | None:
        """If the givens allow only a few agents, or resources, each number is a case of its own."""
        if SMALL_SIZES not in self.methods:
            return None
        for sort, most, bounded in self._size_bounds():
            parts = {f"There are at most {most} {sort}s": bounded}
            for size in range(1, most + 1):
                sizes: Sizes = {sort: size}
                parts[f"With {size} {sort}{'s' * (size > 1)}"] = self._refute(Normaliser(sizes))
            return Proof(parts, SMALL_SIZES)
        return None

    def _size_bounds(self) -> Iterator[tuple[str, int, list[Refuted]]]:
        grounder = Grounder()
        facts = [x for fact in denial(self.claim, Normaliser()) for x in f.conjuncts(fact)]
        for sort in (RESOURCE, AGENT):
            about_size = [x for x in facts if any(f.size(sort) in c.args for c in comparisons(x))]
            for most in range(1, _LARGEST_SMALL_SIZE + 1 if about_size else 0):
                branch = Branch(
                    grounder, self.clock, [f.lt(f.number(most), f.size(sort)), *about_size]
                )
                if check := branch.contradiction(GLANCE):
                    yield sort, most, [Refuted((), METHODS[0], check)]
                    break

    def by_induction(self) -> Proof | None:
        """Prove the claim with `all_agent` as any selection of the agents, by growing it.

        It holds of one agent; and if it holds of a selection, it holds with one more agent at
        the end (or at the start). Parameters and attributes keep their values throughout, so at
        the last step this is the claim itself. The same goes for resources.
        """
        builtins = self.claim.builtins
        if INDUCTION not in self.methods or "fold" not in builtins or "all_allocation" in builtins:
            return None
        stuck: Stuck | None = None
        for sort in (sort for sort in (AGENT, RESOURCE) if f"all_{sort}" in builtins):
            for at_end in (True, False) if "reverse" in builtins else (True,):
                try:
                    return self._induct(sort, at_end)
                except Stuck as obstacle:
                    stuck = obstacle
        if stuck:
            raise stuck
        return None

    def _induct(self, sort: str, at_end: bool) -> Proof:
        new = f.app(Symbol("new", sort, "internal"))
        member = s.new_variable(sort)
        is_old = f.app(Symbol("old", f.BOOL, "internal"), member)
        just_new = seq.listed([s.Scalar(new)]).parts
        old = (s.Loop(member, f.index(member), (s.Item(is_old, s.Scalar(member)),)),)
        earlier, later = (member, new) if at_end else (new, member)
        in_order = f.forall(member, f.implies(is_old, f.lt(f.index(earlier), f.index(later))))
        hypothesis = f.not_(f.and_(*denial(self.claim, _Over(sort, old))))
        grown = _Over(sort, old + just_new if at_end else just_new + old)
        parts = {
            f"With one {sort}": self._refute(_Over(sort, just_new)),
            f"With one more {sort}": self._refute(
                grown, hypothesis, in_order, f.exists(member, is_old)
            ),
        }
        return Proof(parts, INDUCTION)


class _Over(Normaliser):
    """Reads `all_agent`, or `all_resource`, as only some of them."""

    def __init__(self, sort: str, parts: seq.Parts) -> None:
        super().__init__()
        self._selection = sort, parts

    def source(self, sort: str) -> s.Sequence:
        return (
            s.Sequence(self._selection[1]) if sort == self._selection[0] else super().source(sort)
        )
