"""`draw`, `to_latex`, `to_sympy` and `derive`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from arverify.api.explaining.explanations import values_after
from arverify.api.preparing.setup import Setup, Slices, TableOptions, setup_for, sliceable
from arverify.api.prove import nodes_of
from arverify.base import limits
from arverify.base.errors import InputError
from arverify.base.showing import ShownInNotebooks
from arverify.language.declaring import as_list
from arverify.language.library import library
from arverify.language.printer import to_text
from arverify.language.python_terms import Term
from arverify.notation.pipelines import tiles_of
from arverify.proving.results import Result, Settings
from arverify.proving.verdicts.attempts import Attempts
from arverify.proving.verdicts.schedule import verdict_of
from arverify.rendering.diagrams import writers
from arverify.rendering.diagrams.boxes import Diagram, pipeline_diagram
from arverify.rendering.formulas.deriving import pipeline_of
from arverify.rendering.formulas.first_order import FirstOrder, first_order
from arverify.rendering.formulas.typesetting import typeset
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.generic import applied_to_anything
from arverify.terms.typechecking import type_of
from arverify.terms.types import AGENT, BOOL, REAL, SequenceType, is_function

_MOST_WRITTEN_OUT = 100


@dataclass(frozen=True)
class Drawing:
    _diagram: Diagram
    _title: str

    @property
    def svg(self) -> str:
        return writers.to_svg(self._diagram, self._title)

    @property
    def tikz(self) -> str:
        return writers.to_tikz(self._diagram)

    def __str__(self) -> str:
        return writers.to_plain(self._diagram)

    __repr__ = __str__

    def _repr_svg_(self) -> str:
        return self.svg


@sliceable
@limits.room_to_recurse()
def draw(
    term: Any,
    scenario: Any = None,
    *,
    open: str | Sequence[str] = (),
    primitives: bool = False,
    settings: Mapping[str, Any] | None = None,
    using: Any = (),
    **options: Unpack[TableOptions],
) -> Drawing | Slices[Drawing]:
    """The pipeline in the paper's notation; with a scenario, with the value after each tile.

    `open` names derived tiles to show the inside of, and `primitives` opens them all.
    """
    if scenario is None:
        if settings or any(x for name, x in options.items() if name != "drop_missing"):
            raise InputError("a setting, or an option for tables, needs a scenario")
        (node,), _ = nodes_of([term], (), using)
        tiles = tiles_of(node, as_list(open), primitives)
        return Drawing(pipeline_diagram(tiles, {}), to_text(node))
    setup = setup_for([term], scenario, settings, using, **options)
    written = setup.read(term)
    node = setup.settled(written, warn=True)
    tiles = tiles_of(node, as_list(open), primitives)

    def drawing(part: Setup) -> Drawing:
        if not is_function(type_of(node)):
            part.value(node)  # Says what the scenario lacks, if it does.
        values = values_after(tiles, node, part)
        return Drawing(pipeline_diagram(tiles, values), to_text(written))

    return setup.each(drawing)


@limits.room_to_recurse()
def formula_of(term: Any, agents: int | None, resources: int | None, using: Any) -> FirstOrder:
    (node,), _ = nodes_of([term], (), using)
    given = {"agent": agents, "resource": resources}
    sizes = {sort: size for sort, size in given.items() if size is not None}
    if not all(0 < size <= _MOST_WRITTEN_OUT for size in sizes.values()):
        raise InputError(
            f"a formula is written out for 1 to {_MOST_WRITTEN_OUT} agents or resources"
        )
    if agents and not resources:
        # With no resources to add up, what an agent receives is an unknown of its own.
        types = {"received": REAL, "selected": BOOL}
        unknowns = (n.Attribute(x, (AGENT,), types[x], origin=n.new_origin()) for x in types)
        node = n.With(node, tuple((library()[x.name], n.Reference(x)) for x in unknowns))
    return first_order(node, sizes)


def to_latex(
    term: Any, agents: int | None = None, resources: int | None = None, *, using: Any = ()
) -> str:
    """The term's first-order formula, for any size or for a given one. It needs amsmath."""
    return typeset(formula_of(term, agents, resources, using).value).latex


def to_sympy(
    term: Any, agents: int | None = None, resources: int | None = None, *, using: Any = ()
) -> Any:
    """The same as a SymPy expression. It has the term's value wherever the term is defined."""
    from arverify.rendering.formulas.sympy_export import to_expression

    return to_expression(formula_of(term, agents, resources, using).value)


@dataclass(frozen=True)
class Derivation(ShownInNotebooks):
    pipeline: Term
    result: Result
    """Of the claim that the two have the same value, and are undefined together."""

    def to_dict(self) -> dict[str, Any]:
        return {"pipeline": str(self.pipeline), "equivalence": self.result.to_dict()}

    def __str__(self) -> str:
        return f"{self.pipeline}\n\nits equivalence with the formula is {self.result}"


@limits.room_to_recurse()
def derive(formula: Any, *, using: Any = (), timeout: float = limits.DEFAULT_TIMEOUT) -> Derivation:
    """A pipeline of tiles for a formula with quantifiers and sums, and a proof that they agree."""
    (node,), _ = nodes_of([formula], (), using)
    pipeline = pipeline_of(node)
    one, other = (
        _on_any_argument(node, pipeline) if is_function(type_of(node)) else (node, pipeline)
    )
    agree = n.If(
        n.call("defined", one),
        n.Comparison(("==",), (one, other)),
        n.negation(n.call("defined", other)),
    )
    attempts = Attempts(Claim("equivalence", agree), Settings(timeout, quick=True))
    return Derivation(Term(pipeline), verdict_of(attempts))


def _on_any_argument(formula: n.Node, pipeline: n.Node) -> list[n.Node]:
    calls = applied_to_anything(formula, [formula, pipeline])
    # A sequence with an undefined element is not even equal to itself.
    if isinstance(type_of(calls[0]), SequenceType):
        return applied_to_anything(formula, [formula, pipeline], are_total=True)
    return calls
