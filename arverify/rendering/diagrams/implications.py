"""An atlas as a diagram: an arrow for each implication, dashed where it is undecided."""

from arverify.api.relating.atlases import Atlas
from arverify.rendering.diagrams.boxes import Arrow, Box, Diagram, Glyph, wrapped
from arverify.rendering.diagrams.writers import to_svg
from arverify.rendering.markup import Markup
from arverify.rendering.relations import implication_diagram


def implications_svg(atlas: Atlas) -> Markup:
    classes, arrows = implication_diagram(atlas)

    def strength(position: int) -> int:
        return sum(
            atlas.implies(classes[position][0], other) is not False for other in atlas.measures
        )

    order = sorted(range(len(classes)), key=strength, reverse=True)
    boxes = [Box([Glyph(wrapped(" <=> ".join(classes[position])))]) for position in order]
    drawn = [Arrow(order.index(i), order.index(j), is_dashed=not proved) for i, j, proved in arrows]
    return to_svg(Diagram(boxes, drawn), "Implications between the measures")
