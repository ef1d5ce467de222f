"""Members that no formula tells apart are interchangeable, so a solver says only how many do what.

The unknown is a bool about a member, such as being in a set, or about a member and a resource.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from arverify.evaluation.compiler.normalising import at_each_choice
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.evaluation.engines.partial_evaluation import UNKNOWN
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Formula, Symbol
from arverify.solving.assignments import Assignment

Read = Callable[..., Formula]
"""What is known of a symbol at some members."""
Place = tuple[Formula, ...]
"""The owners of the unknown that follow the member."""


def alike(
    engine: OnScenario, read: Read, formulas: Sequence[Formula], sought: Symbol, sort: str
) -> list[list[Formula]]:
    """The members of the sort, in classes that the formulas cannot tell apart."""

    def members(sort: str) -> list[Formula]:
        return [f.const(sort, x) for x in engine.domain(sort)]

    parts, traits = list(f.subformulas(*formulas)), {x: list[Formula]() for x in members(sort)}
    if any(_singles_out(x, sought, sort) for x in parts):
        return [[x] for x in traits]
    known = (x for x in parts if x.is_app and x.data != sought)
    for symbol, *sorts in dict.fromkeys((x.data, *(y.sort for y in x.args)) for x in known):
        if sort in sorts:
            for owners in product(*map(members, sorts)):
                traits[owners[sorts.index(sort)]].append(read(symbol, *owners))
    classes: dict[tuple[Formula, ...], list[Formula]] = {}
    for member, own in traits.items():
        classes.setdefault(tuple(own), []).append(member)
    return list(classes.values())


def _singles_out(part: Formula, sought: Symbol, sort: str) -> bool:
    """Whether it names a member, relates two, or goes by their order."""
    owners = [x for x in part.operands if x.sort == sort]
    is_data = part.is_app and (part.data == sought or part.data.kind not in ("internal", UNKNOWN))
    is_a_member = part.sort == sort and part.op is not ops.BOUND
    is_ordered = part.op in (ops.INDEX, ops.BEST, ops.FOLD, ops.POSITION)
    is_allocation = part.is_fn and part.data == f.ALLOCATION
    return is_a_member or is_ordered or is_allocation or len(owners) > (1 if is_data else 0)


class _Kind(NamedTuple):
    """Those in a class for whom the unknown has the same values."""

    model: Formula
    cells: Mapping[Place, Formula]
    size: Formula


class Counting:
    """A formula is written out for the `domain`, which has one member for each kind."""

    def __init__(
        self, classes: Sequence[list[Formula]], read: Read, sought: Symbol, places: Sequence[Place]
    ) -> None:
        self._read, self._sought, self._places = read, sought, places
        self.unknowns: dict[Formula, int] = {}
        self._classes = [(members, self._new_kinds(members)) for members in classes]
        every = (kind for _, kinds in self._classes for kind in kinds)
        self._kinds = {f.const(kind.model.sort, i): kind for i, kind in enumerate(every)}
        self.domain = {member: kind.size for member, kind in self._kinds.items()}
        self.constraints = [f.le(f.ZERO, kinds[0].size) for _, kinds in self._classes]

    def _new_kinds(self, members: list[Formula]) -> list[_Kind]:
        """The first has those who are left over, so that the class's size is a constant."""
        model = members[0]
        if len(members) == 1:
            cells = {x: f.app(self._sought, model, *x) for x in self._places}
            self.unknowns |= dict.fromkeys(cells.values(), 1)
            return [_Kind(model, cells, f.ONE)]
        truths = product((f.FALSE, f.TRUE), repeat=len(self._places))
        first, *others = (dict(zip(self._places, x, strict=True)) for x in truths)
        names = (f"count {len(self.unknowns) + i}" for i in range(len(others)))
        sizes = [f.app(Symbol(name, "nat", "internal")) for name in names]
        self.unknowns |= dict.fromkeys(sizes, len(members))
        rest = _Kind(model, first, f.sub(f.number(len(members)), f.add(*sizes)))
        return [rest, *(_Kind(model, *x) for x in zip(others, sizes, strict=True))]

    def read(self, symbol: Symbol, *owners: Formula) -> Formula:
        if symbol == self._sought:
            return at_each_choice(lambda member, *place: self._kinds[member].cells[place], *owners)
        return self._read(
            symbol, *(self._kinds[x].model if x in self._kinds else x for x in owners)
        )

    def arrangements(self, assignment: Assignment) -> Iterator[list[tuple[int, ...]]]:
        """For each way to share out the kinds in every class: the owners at which it is true."""
        shares = []
        for members, kinds in self._classes:
            counted = [i for i, x in enumerate(kinds[1:], 1) for _ in range(assignment[x.size])]
            shares.append([0] * (len(members) - len(counted)) + counted)
        while True:
            yield [
                tuple(x.data for x in (member, *place))
                for (members, kinds), share in zip(self._classes, shares, strict=True)
                for member, kind in zip(members, share, strict=True)
                for place, cell in kinds[kind].cells.items()
                if cell is f.TRUE or assignment.get(cell)
            ]
            if not any(map(_advance, shares)):
                return


def _advance(items: list[int]) -> bool:
    """Step to the next permutation in dictionary order; from the last, back to the first."""
    turn = next((i for i in reversed(range(len(items) - 1)) if items[i] < items[i + 1]), -1)
    if turn >= 0:
        larger = next(i for i in reversed(range(len(items))) if items[i] > items[turn])
        items[turn], items[larger] = items[larger], items[turn]
    items[turn + 1 :] = reversed(items[turn + 1 :])
    return turn >= 0
