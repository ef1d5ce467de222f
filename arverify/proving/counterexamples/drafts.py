"""A candidate counterexample: a scenario as a table of values that is easy to vary."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from string import ascii_uppercase
from typing import Any

from arverify.errors import InputError
from arverify.evaluation.exact import Evaluator
from arverify.logic import formula as f
from arverify.logic.normalise import symbol_of
from arverify.proving.solver import Algebraic, Answer
from arverify.scenarios.scenario import Scenario
from arverify.terms.claims import Claim
from arverify.terms.nodes import RECEIVES, Attribute

Cell = tuple[Attribute, tuple[int, ...]]
_DEFAULTS = {f.BOOL: False, f.LABEL: "g1"}


@dataclass(frozen=True)
class Draft:
    claim: Claim
    sizes: Mapping[str, int]
    values: Mapping[Cell, Any]
    """Agents and resources are positions. A cell that is left out has a default value."""

    @property
    def size(self) -> int:
        return sum(self.sizes.values())

    def cells(self) -> Iterator[Cell]:
        for attribute in self.claim.attributes:
            positions = (range(self.sizes[owner.name]) for owner in attribute.owners)
            yield from ((attribute, owners) for owners in product(*positions))

    def value(self, cell: Cell) -> Any:
        return self.values.get(cell, _DEFAULTS.get(cell[0].type.name, 0))

    def changed(self, values: Mapping[Cell, Any]) -> Draft:
        return replace(self, values={**self.values, **values})

    def copying(self, sort: str, originals: Sequence[int]) -> Draft:
        """The draft with, as its agents or resources, copies of the given ones."""
        draft = replace(self, sizes={**self.sizes, sort: len(originals)})
        values = {}
        for attribute, owners in draft.cells():
            pairs = zip(attribute.owners, owners, strict=True)
            value = self.value((attribute, tuple(originals[i] if o.name == sort else i for o, i in pairs)))
            if attribute.type.name == sort:
                value = originals.index(value) if value in originals else 0
            values[attribute, owners] = value
        return replace(draft, values=values)

    def is_counterexample(self) -> bool:
        evaluator = Evaluator(Scenario.from_dict(self.to_dict()))
        try:
            givens_hold = all(evaluator.value(given) is True for given in self.claim.givens)
            return givens_hold and evaluator.value(self.claim.goal) is not True
        except InputError:
            # Past a limit, or not decidable: no confirmation.
            return False

    def to_dict(self) -> dict[str, Any]:
        names = {sort: _names(sort, size) for sort, size in self.sizes.items()}
        data: dict[str, Any] = {f"{sort}s": {name: {} for name in names[sort]} for sort in names}
        data["outcome"] = {agent: [] for agent in names[f.AGENT]}
        for attribute, positions in self.cells():
            owners = [names[o.name][i] for o, i in zip(attribute.owners, positions, strict=True)]
            value = self.value((attribute, positions))
            value = names[attribute.type.name][value] if attribute.type.name in names else _plain(value)
            if attribute == RECEIVES:
                data["outcome"][owners[0]] += [owners[1]] * value
            elif attribute.is_parameter and owners:
                bundle = data.setdefault("parameters", {}).setdefault(attribute.name, {}).setdefault(owners[0], [])
                bundle += [owners[1]] * (value and owners[1] not in bundle)
            elif attribute.is_parameter:
                data.setdefault("parameters", {})[attribute.name] = value
            else:
                row = data[f"{attribute.owners[0]}s"][owners[0]]
                row[attribute.name] = {**row.get(attribute.name, {}), owners[1]: value} if owners[1:] else value
        return data


def from_model(claim: Claim, sizes: Mapping[str, int], answer: Answer) -> Draft:
    attributes = claim.attributes
    labels = dict(enumerate(answer.query.labels))
    unused = (name for number in range(1, 10**6) if (name := f"g{number}") not in answer.query.labels)
    values: dict[Cell, Any] = {}
    for atom in (atom for atom in answer.query.atoms if atom.op == "app"):
        value = answer.value(atom)
        if atom.sort == f.LABEL:
            value = labels[value] if value in labels else labels.setdefault(value, next(unused))
        for attribute in attributes:
            if symbol_of(attribute) == atom.data:
                values[attribute, tuple(map(answer.value, atom.args))] = value
    return Draft(claim, sizes, values)


def _names(sort: str, size: int) -> list[str]:
    if sort == f.AGENT and size <= len(ascii_uppercase):
        return list(ascii_uppercase[:size])
    return [f"{sort[0].upper()}{number:0{len(str(size))}}" for number in range(1, size + 1)]


def _plain(value: Any) -> Any:
    if isinstance(value, Algebraic):
        return _algebraic_text(value)
    return value if isinstance(value, int | str) else value.numerator if value.denominator == 1 else str(value)


def _algebraic_text(number: Algebraic) -> str:
    import sympy

    polynomial = sympy.Poly(number.coefficients, sympy.Symbol("x"))
    root = min(polynomial.real_roots(), key=lambda root: abs(root.evalf(60) - number.near))
    if (root**2).is_Rational:
        return f"{'-' * (number.near < 0)}sqrt({root**2})"
    minimal = sympy.minimal_polynomial(root, polys=True)
    return f"root({minimal.all_coeffs()}, {minimal.real_roots().index(root)})"
