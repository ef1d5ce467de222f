"""A diagram as SVG, as TikZ and as text."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from arverify.rendering.diagrams.boxes import START, Box, Diagram, Glyph
from arverify.rendering.diagrams.layout import Point, Route, laid_out
from arverify.rendering.markup import Markup, latex_text, tag, width_of

PIXELS, FONT = 7.9, "DejaVu Sans Mono, Menlo, Consolas, Liberation Mono, monospace"
"""The width of a column, and fonts whose letters at size 13 are no wider."""
INK = "#1f2937"
_COLOURS = {"label": INK, "type": "#5b6472", "value": "#0b6b57"}
_TIKZ_STYLES = {"label": "", "type": ", text=black!60", "value": ", text=teal!70!black"}
_TIKZ_ANCHORS = {"start": "mid west", "middle": "mid", "end": "mid east"}
_TEXT_COLUMNS = 100


def _curves(route: Route) -> Iterator[tuple[Point, Point, Point]]:
    """The two control points and the end of each stretch."""
    for (x, y), (next_x, next_y) in pairwise(route.points):
        if (x, y) != (next_x, next_y):
            yield ((x + next_x) / 2, y), ((x + next_x) / 2, next_y), (next_x, next_y)


def svg_element(width: float, height: float, title: str, *contents: Markup) -> Markup:
    return tag(
        "svg",
        tag("title", title),
        tag("rect", width=width, height=height, fill="#fff"),
        contents,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:.1f} {height:.1f}",
        width=width,
        height=height,
        font_family=FONT,
        font_size=13,
        role="img",
    )


def svg_text(text: str, x: float, y: float, anchor: str, ink: str = INK, size: int = 13) -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor, fill=ink, font_size=size)


def svg_box(x: float, y: float, width: float, height: float, **style: str | float) -> Markup:
    return tag("rect", x=x, y=y, width=width, height=height, **style)


def to_svg(diagram: Diagram, title: str) -> Markup:
    def at(*points: Point) -> str:
        return " ".join(f"{x * PIXELS:.1f},{y * PIXELS:.1f}" for x, y in points)

    layout, shapes = laid_out(diagram), []
    for route in layout.routes:
        path = f"M{at(route.points[0])}" + "".join(f" C{at(*curve)}" for curve in _curves(route))
        dashes = "5 4" if route.is_dashed else "none"
        shapes.append(tag("path", d=path, fill="none", stroke=INK, stroke_dasharray=dashes))
        (x, y), back = route.points[-1], 1 if route.points[0][0] < route.points[-1][0] else -1
        head = at((x, y), (x - back, y - 0.45), (x - back, y + 0.45))
        shapes.append(tag("polygon", points=head, fill=INK))
    for placed in layout.boxes:
        sides = (x * PIXELS for x in (placed.left, placed.top, placed.box.width, placed.height))
        parts = [svg_box(*sides, rx=8, fill="#f6f8fb", stroke=INK)]
        parts += [
            tag("path", d=f"M{at((x, placed.top), (x, placed.top + placed.height))}", stroke=INK)
            for x in placed.dividers()[1:]
        ]
        for text, role, anchor, x, y in placed.texts():
            size = 11 if role == "type" else 13
            parts.append(svg_text(text, x * PIXELS, y * PIXELS + 4.5, anchor, _COLOURS[role], size))
        shapes.append(tag("g", parts, class_="box"))
    return svg_element(layout.width * PIXELS, layout.height * PIXELS, title, *shapes)


def to_tikz(diagram: Diagram) -> str:
    def at(x: float, y: float) -> str:
        return f"({x:.2f},{y:.2f})"

    layout = laid_out(diagram)
    lines = [
        r"\begin{tikzpicture}[x=0.54em, y=-0.54em, font=\ttfamily, every node/.style={inner sep=0}]"
    ]
    for route in layout.routes:
        curves = "".join(
            f" .. controls {at(*one)} and {at(*other)} .. {at(*end)}"
            for one, other, end in _curves(route)
        )
        style = "-latex, dashed" if route.is_dashed else "-latex"
        lines.append(rf"  \draw[{style}] {at(*route.points[0])}{curves};")
    for placed in layout.boxes:
        bottom = placed.top + placed.height
        lines.append(
            rf"  \draw[rounded corners=0.4em] {at(placed.left, placed.top)}"
            f" rectangle {at(placed.left + placed.box.width, bottom)};"
        )
        lines += [
            rf"  \draw {at(x, placed.top)} -- {at(x, bottom)};" for x in placed.dividers()[1:]
        ]
        for text, role, anchor, x, y in placed.texts():
            size = r"\footnotesize " if role == "type" else ""
            options = f"anchor={_TIKZ_ANCHORS[anchor]}{_TIKZ_STYLES[role]}"
            lines.append(rf"  \node[{options}] at {at(x, y)} {{{size}{latex_text(text)}}};")
    return "\n".join([*lines, r"\end{tikzpicture}"])


def to_plain(diagram: Diagram) -> str:
    """One row of tiles under the other. Names stand in for arrows, which need too much room."""
    lines = []
    solid = [x for x in diagram.arrows if x.source != START and not x.is_dashed]
    for position, box in enumerate(diagram.boxes[START + 1 :], START + 1):
        sources = [diagram.boxes[x.source].name for x in solid if x.target == position]
        is_used = any(arrow.source == position for arrow in diagram.arrows)
        pieces = _pieces(box)
        for number, piece in enumerate(pieces):
            before = "─▶" if number else f"{', '.join(sources)} ─▶" if sources else ""
            after = "─▶" if number + 1 < len(pieces) else f"─▶ {box.name}" if is_used else ""
            lines += _drawn(piece, before, after)
    return "\n".join(lines)


def _pieces(box: Box) -> list[Box]:
    pieces: list[list[Glyph]] = [[]]
    for cell in box.cells:
        if pieces[-1] and sum(x.width + 1 for x in (*pieces[-1], cell)) > _TEXT_COLUMNS - 16:
            pieces.append([])
        pieces[-1].append(cell)
    return [Box(cells) for cells in pieces]


def _drawn(box: Box, before: str, after: str) -> list[str]:
    def spread(texts: tuple[str, str], cell: Glyph) -> str:
        left, right = texts
        return f" {left}{' ' * (cell.width - 2 - width_of(left + right))}{right} "

    rules, indent = ["─" * cell.width for cell in box.cells], " " * width_of(before)
    first, *others = ("│".join(map(spread, pairs, box.cells)) for _, pairs in box.rows)
    return [
        f"{indent}╭{'┬'.join(rules)}╮",
        f"{before}│{first}{'├' if after else '│'}{after}",
        *(f"{indent}│{row}│" for row in others),
        f"{indent}╰{'┴'.join(rules)}╯",
    ]
