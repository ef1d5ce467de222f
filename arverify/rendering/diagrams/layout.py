"""Where everything in a diagram goes, in layers from left to right, after Sugiyama.

Lengths are in columns of a fixed-width font, so that no label needs measuring.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from arverify.rendering.diagrams.boxes import Box, Diagram

Point = tuple[float, float]
LINE, PADDING = 2.2, 0.7
_GAP, _SPACING, _MARGIN, _SWEEPS = 6.0, 2.0, 1.0, 8


@dataclass(frozen=True)
class Placed:
    box: Box
    left: float
    top: float
    height: float

    def dividers(self) -> list[float]:
        return list(accumulate((cell.width for cell in self.box.cells[:-1]), initial=self.left))

    def texts(self) -> Iterator[Caption]:
        for row, (role, pairs) in enumerate(self.box.rows):
            y = self.top + PADDING + (row + 0.5) * LINE
            for x, cell, (left, right) in zip(self.dividers(), self.box.cells, pairs, strict=True):
                if left and role == "label":
                    yield Caption(left, role, "middle", x + cell.width / 2, y)
                elif left:
                    yield Caption(left, role, "start", x + 1, y)
                if right:
                    yield Caption(right, role, "end", x + cell.width - 1, y)


class Caption(NamedTuple):
    text: str
    role: str
    anchor: str
    x: float
    y: float


@dataclass(frozen=True)
class Route:
    points: list[Point]
    """Level stretches through the layers, joined by curves across the gaps."""
    is_dashed: bool


@dataclass(frozen=True)
class Layout:
    boxes: list[Placed]
    routes: list[Route]
    width: float
    height: float


def laid_out(diagram: Diagram) -> Layout:
    """An arrow that passes through a layer has a flat node of its own there."""
    boxes, paths = dict(enumerate(diagram.boxes)), []
    spans = [sorted((arrow.source, arrow.target)) for arrow in diagram.arrows]
    layer: dict[int, int] = {}
    for i in boxes:
        layer[i] = max((layer[first] + 1 for first, last in spans if last == i), default=0)
    heights = {i: len(box.rows) * LINE + 2 * PADDING for i, box in boxes.items()}
    for first, last in spans:
        flat = dict(enumerate(range(layer[first] + 1, layer[last]), len(layer)))
        layer |= flat
        heights |= dict.fromkeys(flat, 0.1)
        paths.append([first, *flat, last])
    layers = [[x for x in layer if layer[x] == depth] for depth in range(max(layer.values()) + 1)]
    middles = _middles(layers, heights, [pair for path in paths for pair in pairwise(path)])
    widths = [max(boxes[i].width for i in nodes if i in boxes) for nodes in layers]
    lefts = list(accumulate((width + _GAP for width in widths), initial=_MARGIN))
    routes = []
    for arrow, path in zip(diagram.arrows, paths, strict=True):
        first, last = path[0], path[-1]
        arriving = sorted((x for x in paths if x[-1] == last), key=lambda x: middles[x[-2]])
        rank = next(i for i, other in enumerate(arriving, 1) if other is path)
        entry = middles[last] + heights[last] * (rank / (len(arriving) + 1) - 0.5)
        points = [(lefts[layer[first]] + boxes[first].width, middles[first])]
        for node, following in pairwise(path):
            points.append((lefts[layer[node]] + widths[layer[node]], middles[node]))
            arrival = entry if following == last else middles[following]
            points.append((lefts[layer[following]], arrival))
        routes.append(Route(points if first == arrow.source else points[::-1], arrow.is_dashed))
    placed = [
        Placed(boxes[i], lefts[layer[i]], middles[i] - heights[i] / 2, heights[i]) for i in boxes
    ]
    bottom = max(middles[i] + heights[i] / 2 for i in heights)
    return Layout(placed, routes, lefts[-1] - _GAP + _MARGIN, bottom + _MARGIN)


def _middles(
    layers: list[list[int]], heights: Mapping[int, float], edges: Sequence[tuple[int, int]]
) -> dict[int, float]:
    """How far down each node lies. Each sweep moves it towards the mean of its neighbours."""
    before = {node: [x for x, y in edges if y == node] for node in heights}
    after = {node: [y for x, y in edges if x == node] for node in heights}
    around = {node: before[node] + after[node] for node in heights}
    middles = dict.fromkeys(heights, 0.0)
    untangling, straightening = [(before, layers), (after, layers[::-1])], [(around, layers)]
    for neighbours, order in untangling * _SWEEPS + straightening * _SWEEPS:
        for layer in order:
            wishes = {x: fmean(middles[y] for y in neighbours[x] or [x]) for x in layer}
            layer.sort(key=wishes.__getitem__)
            middles |= _stacked(layer, heights, wishes)
    top = min(middles[node] - heights[node] / 2 for node in middles)
    return {node: middle - top + _MARGIN for node, middle in middles.items()}


def _stacked(
    layer: list[int], heights: Mapping[int, float], wishes: Mapping[int, float]
) -> dict[int, float]:
    """The middles nearest to those wished for, in order and apart: isotonic regression."""
    gaps = ((heights[x] + heights[y]) / 2 + _SPACING for x, y in pairwise(layer))
    offsets = list(accumulate(gaps, initial=0.0))
    blocks: list[list[float]] = []
    for node, offset in zip(layer, offsets, strict=True):
        blocks.append([wishes[node] - offset])
        while blocks[1:] and fmean(blocks[-2]) > fmean(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    shifts = (fmean(block) for block in blocks for _ in block)
    return {x: shift + offset for x, shift, offset in zip(layer, shifts, offsets, strict=True)}
