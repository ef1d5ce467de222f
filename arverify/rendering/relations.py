"""Comparisons, axioms and atlases as plain text."""

from __future__ import annotations

from itertools import combinations, permutations

from arverify.api.relating.atlases import Atlas
from arverify.api.relating.comparing import UNDECIDED, Relationship
from arverify.api.relating.index_properties import Properties
from arverify.proving.results import Result
from arverify.rendering.grids import Grid
from arverify.rendering.terminal import indented, joined, result_lines, verdict_text

_SENTENCES = {
    "equivalent": "{} is equivalent to {}",
    "stronger": "{} is stronger than {}",
    "weaker": "{} is weaker than {}",
    "incomparable": "{} and {} are incomparable: neither implies the other",
    "incompatible": "{} and {} are incompatible: they never hold together",
    "equal": "{} is equal to {}",
    "at most": "{} is at most {}",
    "at least": "{} is at least {}",
    "unbounded": "neither of {} and {} bounds the other",
    UNDECIDED: "how {} relates to {} is undecided",
}
MARKS = {True: "=>", False: ".", None: "?"}


def comparison_text(comparison: Relationship) -> str:
    heading = _SENTENCES[comparison.relation].format(comparison.first, comparison.second)
    if comparison.same_order is not None:
        heading += f"; they order outcomes {'alike' if comparison.same_order else 'differently'}"
    return joined([heading], *map(_with_evidence, comparison.results))


def _with_evidence(result: Result) -> list[str]:
    return [f"{result.name}: {verdict_text(result)}", *indented(result_lines(result))]


def properties_text(found: Properties) -> str:
    direction = "higher" if found.higher_is_fairer else "lower"
    heading = [
        f"{found.measure}, where {direction} is taken as fairer",
        *(f"given {x}" for x in found.domain),
    ]
    words = {True: "holds", False: "fails", None: "undecided"}
    rows = [
        [name, words[found.holds[name]], verdict_text(result)]
        for name, result in found.results.items()
    ]
    rows += [
        [name, "-", "the measure does not use `received` alone"] for name in found.not_applicable
    ]
    evidence = (_with_evidence(result) for result in found.results.values() if result_lines(result))
    return joined(heading, Grid([], rows).lines(), *evidence)


def implication_diagram(atlas: Atlas) -> tuple[list[list[str]], list[tuple[int, int, bool]]]:
    """The classes of equivalent measures, and each needed arrow with whether it is proved."""
    equivalents = [
        [y for y in atlas.measures if atlas.implies(x, y) and atlas.implies(y, x)]
        for x in atlas.measures
    ]
    classes = [list(names) for names in dict.fromkeys(map(tuple, equivalents))]
    implies = {
        (i, j): atlas.implies(classes[i][0], classes[j][0])
        for i, j in permutations(range(len(classes)), 2)
    }
    others = range(len(classes))
    return classes, [
        (i, j, known is True)
        for (i, j), known in implies.items()
        if known is not False
        and not any(implies.get((i, k)) and implies.get((k, j)) for k in others)
    ]


def atlas_text(atlas: Atlas) -> str:
    numbers = [str(number) for number in range(1, len(atlas.measures) + 1)]
    rows = [
        [number, x, *("=" if x == y else MARKS[atlas.implies(x, y)] for y in atlas.measures)]
        for number, x in zip(numbers, atlas.measures, strict=True)
    ]
    classes, arrows = implication_diagram(atlas)
    lines = [" <=> ".join(names) for names in classes if names[1:]]
    for i, j, proved in arrows:
        first, second = classes[i][0], classes[j][0]
        lines.append(f"{first} => {second}" if proved else f"{first} =?> {second}  (undecided)")
    pairs = list(combinations(atlas.measures, 2))
    lines += [f"{x} excludes {y}" for x, y in pairs if atlas.relation(x, y) == "incompatible"]
    return joined(
        [f"given {given}" for given in atlas.givens],
        Grid(["", "", *numbers], rows).lines(),
        ["=> the row implies the column at all sizes;  . a counterexample;  ? undecided"],
        lines,
        [f"{len(pairs) - len(atlas.undecided)} of {len(pairs)} pairs decided"],
    )
