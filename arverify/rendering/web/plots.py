"""Rates with their intervals, and curves, as SVG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle

from arverify.api.auditing.curves import CurvePoint
from arverify.api.explaining.rates import Group
from arverify.evaluation.exact.values import Undefined
from arverify.evaluation.intervals.confidence import SMALL, as_float
from arverify.rendering.diagrams.boxes import wrapped
from arverify.rendering.diagrams.writers import PIXELS, svg_element, svg_text
from arverify.rendering.markup import Markup, tag, width_of

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#3d4552")
"""From Okabe and Ito's palette, which the colour-blind can tell apart."""
_DASHES = ("none", "7 3", "2 3", "10 3 2 3")
_GRID, _FAINT = "#e3e7ee", "#5b6472"
_SIDE, _ROW = 280, 22
_QUARTERS = (0, 0.25, 0.5, 0.75, 1)


def _line(points: Sequence[CurvePoint], **style: str | float) -> Markup:
    return tag(
        "polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in points), fill="none", **style
    )


def _text(text: str, x: float, y: float, anchor: str = "middle", size: int = 11) -> Markup:
    return svg_text(text, x, y, anchor, size=size)


def rate_plot(figure: str, groups: Sequence[Group]) -> Markup:
    """A dot on a bar for each group. The dot of a small group is hollow."""
    names = [wrapped(group.name, 22, 1)[0] for group in groups]
    left, top = max(map(width_of, names)) * PIXELS * 11 / 13 + 14, 28
    bottom = top + _ROW * len(groups)
    shapes = [_text(figure, left + _SIDE / 2, 16, size=13)]
    for tick in _QUARTERS:
        x = left + tick * _SIDE
        shapes += [
            _line([(x, top), (x, bottom)], stroke=_GRID),
            _text(f"{tick:.0%}", x, bottom + 14),
        ]
    for row, (name, group) in enumerate(zip(names, groups, strict=True)):
        y, cell = top + (row + 0.5) * _ROW, group.cells[figure]
        shapes.append(_text(name, left - 8, y + 4, "end"))
        if cell.interval and cell.interval.bounds:
            ends = [(left + bound * _SIDE, y) for bound in cell.interval.bounds]
            shapes.append(_line(ends, stroke=_COLOURS[0], stroke_width=2))
        if not isinstance(cell.value, Undefined):
            x = left + as_float(cell.value) * _SIDE
            fill = "#fff" if cell.rows < SMALL else _COLOURS[0]
            shapes.append(
                tag("circle", cx=x, cy=y, r=3.5, fill=fill, stroke=_COLOURS[0], stroke_width=1.5)
            )
    return svg_element(left + _SIDE + 20, bottom + 22, f"{figure} by group", *shapes)


def curve_plot(across: str, up: str, curves: Mapping[str, Sequence[CurvePoint]]) -> Markup:
    """Shares against shares have a diagonal; other numbers get an axis of their own."""
    xs, ys = zip(*(point for curve in curves.values() for point in curve), strict=True)
    are_shares = min(xs) >= 0 and max(xs) <= 1
    start, end = (0, 1) if are_shares else (min(xs), max(max(xs), min(xs) + 1))
    lowest, left, top = min(0, *ys), 62, 14

    def at(x: float, y: float) -> CurvePoint:
        return left + (x - start) / (end - start) * _SIDE, top + (1 - y) / (1 - lowest) * _SIDE

    shapes = [
        _text(across, left + _SIDE / 2, top + _SIDE + 36, size=13),
        tag(
            "g", _text(up, 0, 0, size=13), transform=f"translate(16,{top + _SIDE / 2}) rotate(-90)"
        ),
    ]
    for tick in _QUARTERS:
        x = start + tick * (end - start)
        shapes += [
            _line([at(start, tick), at(end, tick)], stroke=_GRID),
            _line([at(x, lowest), at(x, 1)], stroke=_GRID),
            _text(f"{tick:.0%}", left - 6, at(x, tick)[1] + 4, "end"),
            _text(f"{x:.0%}" if are_shares else f"{x:.4g}", at(x, 0)[0], top + _SIDE + 16),
        ]
    if are_shares:
        shapes.append(_line([at(0, 0), at(1, 1)], stroke=_FAINT, stroke_dasharray="5 4"))
    y = top + _SIDE + 46
    for (name, curve), colour, dashes in zip(curves.items(), cycle(_COLOURS), cycle(_DASHES)):
        style: dict[str, str | float] = {
            "stroke": colour,
            "stroke_width": 2.2,
            "stroke_dasharray": dashes,
        }
        points = [at(*point) for point in curve]
        shapes.append(_line(points, **style))
        if name:
            y += 18
            shapes += [tag("circle", cx=cx, cy=cy, r=2.5, fill=colour) for cx, cy in points]
            shapes.append(_line([(left, y - 8), (left + 34, y - 8)], **style))
            shapes.append(_text(wrapped(name, 34, 1)[0], left + 42, y - 4, "start"))
    return svg_element(left + _SIDE + 22, y + 4, f"{up} against {across}", *shapes)
