"""What a diagram shows: rows of tiles that are snapped together, and the arrows between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from textwrap import wrap

from arverify.base.errors import printable
from arverify.notation.pipelines import Tile
from arverify.rendering.markup import width_of
from arverify.terms.types import FunctionType, SequenceType, TupleType, Type

_LABEL_COLUMNS, _VALUE_COLUMNS, _VALUE_LINES = 40, 24, 3
START = 0
"""In the diagram of a pipeline, the paper's empty box, from which the sources branch."""
_LETTERS = {
    "agent": "a",
    "resource": "r",
    "bool": "b",
    "nat": "m",
    "int": "m",
    "real": "m",
    "label": "l",
    "any": "α",
}


@dataclass(frozen=True)
class Glyph:
    label: list[str]
    takes: str = ""
    gives: str = ""
    value: list[str] = field(default_factory=list)
    """What flows out of the tile, in a scenario."""

    @property
    def width(self) -> int:
        types = width_of(self.takes) + 2 + width_of(self.gives)
        return max(types, *map(width_of, self.label + self.value)) + 2


@dataclass(frozen=True)
class Box:
    cells: list[Glyph]
    name: str = ""
    """What other tiles call its output."""

    @property
    def width(self) -> int:
        return sum(cell.width for cell in self.cells)

    @property
    def rows(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """For each line, what it shows, and the text at the left and the right of each tile."""
        labels = zip_longest(*(cell.label for cell in self.cells), fillvalue="")
        values = zip_longest(*(cell.value for cell in self.cells), fillvalue="")
        rows = [("label", [(text, "") for text in line]) for line in labels]
        if any(cell.takes or cell.gives for cell in self.cells):
            rows.append(("type", [(cell.takes, cell.gives) for cell in self.cells]))
        return rows + [("value", [("", text) for text in line]) for line in values]


@dataclass(frozen=True)
class Arrow:
    source: int
    target: int
    is_dashed: bool = False


@dataclass(frozen=True)
class Diagram:
    boxes: list[Box]
    arrows: list[Arrow]


def type_text(type_: Type) -> str:
    """As the paper writes it: (a) is a sequence of agents."""
    match type_:
        case SequenceType(element):
            return f"({type_text(element)})"
        case TupleType(items):
            return f"⟨{', '.join(map(type_text, items))}⟩"
        case FunctionType():
            return "o" if str(type_) == "outcome" else "f"
    return _LETTERS.get(str(type_), "f")


def wrapped(text: str, columns: int = _LABEL_COLUMNS, most: int = 12) -> list[str]:
    text = printable(text).replace("\n", r"\n")
    return wrap(text, columns, break_on_hyphens=False, max_lines=most, placeholder=" ...") or [""]


def pipeline_diagram(tiles: list[Tile], values: Mapping[Tile, str]) -> Diagram:
    uses = Counter(source for tile in tiles for source in tile.inputs + tile.side_inputs)
    chains: list[list[Tile]] = []
    chain_of: dict[Tile, list[Tile]] = {}
    for tile in tiles:
        snaps_on = len(tile.inputs) == 1 and uses[tile.inputs[0]] == 1
        chain = chain_of[tile] = chain_of[tile.inputs[0]] if snaps_on else []
        chain.append(tile)
        # A row is complete, and so may be listed, only after all that it uses.
        chains = [other for other in chains if other is not chain] + [chain]
    position = {tile: i for i, chain in enumerate(chains, START + 1) for tile in chain}
    arrows = [
        Arrow(position[source], position[tile], is_dashed=source not in tile.inputs)
        for tile in tiles
        for source in tile.inputs + tile.side_inputs
        if position[source] != position[tile]
    ]
    sources = sorted({*position.values()} - {arrow.target for arrow in arrows})
    ends = [chain[-1] for chain in chains]
    names = {x: f"{x.variable}#{position[x]}" for x in ends}
    taken = Counter(x.variable for x in ends)
    names |= {x: x.variable for x in ends if x.variable and taken[x.variable] == 1}
    boxes = [
        Box([_cell(tile, chain, names, values, uses) for tile in chain], names[chain[-1]])
        for chain in chains
    ]
    return Diagram([Box([Glyph([""])]), *boxes], [*(Arrow(START, x) for x in sources), *arrows])


def _cell(
    tile: Tile,
    chain: list[Tile],
    names: Mapping[Tile, str],
    values: Mapping[Tile, str],
    uses: Mapping[Tile, int],
) -> Glyph:
    takes = ", ".join(type_text(source.output) for source in tile.inputs)
    if len(tile.inputs) > 1:
        takes = ", ".join(f"{names[source]}: {type_text(source.output)}" for source in tile.inputs)
    if tile.side_inputs:
        takes += "; " + ", ".join(names[source] for source in tile.side_inputs)
    gives = ""
    if tile is chain[-1]:
        gives = type_text(tile.output)
        if uses[tile] > 0 and names[tile] != tile.name:
            gives = f"{names[tile]}: {gives}"
    value = wrapped(f"→ {values[tile]}", _VALUE_COLUMNS, _VALUE_LINES) if tile in values else []
    return Glyph(wrapped(tile.label), takes, gives, value)
