"""A statement to be proved or refuted."""

from dataclasses import dataclass
from functools import cached_property

from arverify.errors import InputError, Place
from arverify.terms.nodes import Attribute, Builtin, Node, attributes_of, builtins_of, conjuncts

EXPECTATIONS = ("proved", "refuted", "vacuous")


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

    def __post_init__(self) -> None:
        self._refuse_named_entities()
        self._refuse_clashing_attributes()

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

    @property
    def fits_scenarios(self) -> bool:
        """No scenario can hold the arbitrary functions that `derive` asks about."""
        owners = (owner.name for attribute in self.attributes for owner in attribute.owners)
        return set(owners) <= {"agent", "resource"}

    def depends_on(self, sort: str) -> bool:
        """Whether the number of agents, or of resources, can matter."""
        is_listed = {f"all_{sort}", "all_allocation"} & self.builtins.keys()
        return bool(is_listed) or any(attribute.type.name == sort for attribute in self.attributes)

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
