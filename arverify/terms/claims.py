"""A statement to be proved or refuted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from arverify.base.errors import InputError, Place
from arverify.terms.nodes import (
    After,
    AllOf,
    Attribute,
    Boolean,
    Builtin,
    Declaration,
    Definition,
    Node,
    Procedure,
    Reference,
    Replacements,
    attributes_of,
    builtins_of,
    conjuncts,
    parts_of,
    procedure_of,
)
from arverify.terms.types import Type

EXPECTATIONS = ("proved", "refuted", "vacuous")


@dataclass(frozen=True)
class Reason:
    """How a step, or the goal after the steps, is to be proved."""

    sees: tuple[Node, ...] | None = None
    """The givens and earlier steps that it may use. None stands for all."""
    lemmas: tuple[tuple[str, Replacements], ...] = ()
    hints: tuple[Node, ...] = ()
    blocks: tuple[Claim, ...] = ()
    place: Place | None = field(default=None, compare=False)
    instances: tuple[Replacements, ...] = ()
    """The last block is used with these replacements, as a lemma would be."""
    moment: str = ""
    """The step of a procedure that it is about. Only the obligations of that step may use it."""


@dataclass(frozen=True)
class Invariants:
    """What holds throughout a run of a procedure, and a number that shows that it ends."""

    run: Reference
    conditions: tuple[Node, ...]
    decreases: Node | None
    prepared: int = field(default=0, compare=False)
    """How many steps of the claim are written before them, and may help to prove them."""

    @property
    def procedure(self) -> Procedure:
        return After(Boolean(True), self.run).procedure

    @property
    def at_the_end(self) -> list[Node]:
        return [After(condition, self.run) for condition in self.conditions]


@dataclass(frozen=True)
class Claim:
    """The goal is true in every scenario in which every given is true."""

    name: str
    goal: Node
    givens: tuple[Node, ...] = ()
    expected: str = "proved"
    using: tuple[str, ...] = ()
    """Earlier claims to try as lemmas before anything else."""
    place: Place | None = None
    steps: tuple[Node, ...] = ()
    """To be proved in turn, on the way to the goal."""
    instances: tuple[tuple[str, Replacements], ...] = ()
    """Each `lemma with (...)`."""
    reasons: tuple[Reason, ...] = ()
    """One for each step and one for the goal, or none at all."""
    hints: tuple[Node, ...] = ()
    """Terms at which to take facts about all, and to try as witnesses. They only guide."""
    blocks: tuple[Claim, ...] = ()
    """Claims to be proved first, from which this one follows at once."""
    invariants: Invariants | None = None
    description: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        self._refuse_named_entities()
        self._refuse_clashing_attributes()
        self.stages  # noqa: B018 - they are refused for the same faults

    @cached_property
    def stages(self) -> list[Claim]:
        """If it has a proof: a claim for each step and for the goal, given the steps before."""
        if not (self.reasons or self.steps):
            return []
        goals = (*self.steps, Boolean(False) if self.expected == "vacuous" else self.goal)
        reasons = self.reasons or [Reason()] * len(goals)
        return [self._stage(done, goals[done], reason) for done, reason in enumerate(reasons)]

    def known_after(self, done: int) -> tuple[Node, ...]:
        """The givens and so many steps, but for those that are about a step of a procedure."""
        asides = {i for i, x in enumerate(self.reasons) if x.moment}
        return *self.givens, *(x for i, x in enumerate(self.steps[:done]) if i not in asides)

    def _stage(self, done: int, goal: Node, reason: Reason) -> Claim:
        name = f"{self.name}, step {done + 1}"
        blocks = tuple(replace(x, name=f"{name}, part {i}") for i, x in enumerate(reason.blocks, 1))
        stage = Claim(
            name,
            goal,
            self.known_after(done) if reason.sees is None else reason.sees,
            place=reason.place or self.place,
            hints=reason.hints,
            blocks=blocks,
        )
        if reason.instances:
            return replace(stage, instances=tuple((blocks[-1].name, x) for x in reason.instances))
        inherited = self.instances or [(lemma, ()) for lemma in self.using]
        return stage.with_lemmas([*inherited, *reason.lemmas])

    def with_lemmas(self, lemmas: Sequence[tuple[str, Replacements]]) -> Claim:
        """The same claim, to be proved from these: names, each with its replacements."""
        instances = tuple(lemmas) if any(replaced for _, replaced in lemmas) else ()
        return replace(self, using=tuple(dict.fromkeys(x for x, _ in lemmas)), instances=instances)

    def parts(self) -> Iterator[Claim]:
        """Every stage and block of its proof, however deep."""
        for part in (*self.stages, *self.blocks):
            yield part
            yield from part.parts()

    @cached_property
    def named_lemmas(self) -> frozenset[str]:
        """The earlier claims that it names, anywhere in its proof."""
        return frozenset(name for part in (self, *self.parts()) for name in part.using)

    def says_the_same_as(self, other: Claim) -> bool:
        """Whether the two have one goal and the same givens, with the same definitions behind."""

        def statement(claim: Claim) -> object:
            used = claim.goal.uses.union(*(given.uses for given in claim.givens))
            return claim.goal, claim.givens, {x: x.body for x in used if isinstance(x, Definition)}

        return self is other or statement(self) == statement(other)

    def instances_of(self, lemma: Claim) -> list[Replacements]:
        return [replaced for name, replaced in self.instances if name == lemma.name] or [()]

    @cached_property
    def uses(self) -> frozenset[Declaration]:
        return self.goal.uses.union(*(node.uses for node in (*self.givens, *self.steps)))

    @cached_property
    def attributes(self) -> list[Attribute]:
        return attributes_of(self.goal, *self.givens)

    @cached_property
    def conditions(self) -> list[Node]:
        """The givens, with their conjunctions split."""
        return [part for given in self.givens for part in conjuncts(given)]

    @cached_property
    def builtins(self) -> dict[str, Builtin]:
        return builtins_of(self.goal, *self.givens)

    @cached_property
    def runs(self) -> list[Reference]:
        """The procedures that it is about, those of the goal first."""
        terms = (self.goal, *self.steps, *self.givens)
        used = (x for term in terms for x in sorted(term.uses, key=lambda x: x.name))
        return [Reference(x) for x in dict.fromkeys(used) if procedure_of(x)]

    @property
    def state(self) -> list[Attribute]:
        """What its procedures change."""
        return [x for run in self.runs for x in After(self.goal, run).procedure.state]

    @cached_property
    def types_ranged_over(self) -> list[Type]:
        return [x.type for x in parts_of(self.goal, *self.givens) if isinstance(x, AllOf)]

    @property
    def has_functions(self) -> bool:
        """Then it has no normal form, and is decided by evaluation."""
        return "functions" in self.builtins

    @property
    def has_fold(self) -> bool:
        return not {"fold", "product"}.isdisjoint(self.builtins)

    @property
    def fits_scenarios(self) -> bool:
        """No scenario can hold the arbitrary functions that `derive` asks about."""
        owners = (owner.name for attribute in self.attributes for owner in attribute.owners)
        return set(owners) <= {"agent", "resource", "agent_set", "resource_set"}

    def depends_on(self, sort: str) -> bool:
        """Whether the number of agents, or of resources, can matter."""
        # The arguments of `functions` are compared at all agents.
        listing = {f"all_{sort}", "all_allocation", *(["functions"] if sort == "agent" else [])}
        is_listed = listing & self.builtins.keys()
        is_held = any(sort in (x.type.name, str(x.set_of)) for x in self.attributes)
        is_held |= any(owner.name == sort for x in self.state for owner in x.owners)
        return bool(is_listed) or is_held or any(sort in str(x) for x in self.types_ranged_over)

    def _refuse_named_entities(self) -> None:
        for name in sorted({"agent", "resource"} & self.builtins.keys()):
            raise InputError(
                f"`{name}(...)` needs a given scenario, and a claim is about all of them; "
                f"declare `parameter someone: {name}` instead",
                self.builtins[name].place,
            )

    def _refuse_clashing_attributes(self) -> None:
        """A scenario has one value under each name, so namesakes must agree on what it is."""
        seen: dict[tuple[str, bool], Attribute] = {}
        for attribute in self.attributes:
            first = seen.setdefault((attribute.name, attribute.is_parameter), attribute)
            if (first.owners, first.type) != (attribute.owners, attribute.type):
                raise InputError(
                    f"this claim uses two different attributes called `{attribute.name}`, and a "
                    "scenario can hold only one; give yours another name",
                    self.place,
                )
