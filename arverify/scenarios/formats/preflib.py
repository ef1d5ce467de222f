"""PrefLib's files: rankings (soc, soi, toc, toi), categories (cat) and weighted graphs (wmd)."""

import re
from typing import Any

from arverify.arithmetic.rationals import RATIONAL, parse_rational
from arverify.base import limits
from arverify.base.errors import InputError, Place
from arverify.scenarios.formats.contents import Contents
from arverify.scenarios.tables import refuse_repeats

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat", ".wmd")
_HEADER = re.compile(r"#\s*([A-Za-z ]+?)\s*(\d{1,9})?\s*:\s*(.*)")
_TIE = r"(?:\d{1,9}|\{(?:\d{1,9}(?:,\d{1,9})*)?\})"
_ORDER = re.compile(rf"(\d{{1,12}}):({_TIE}(?:,{_TIE})*)?")


_EDGE = re.compile(r"(\d{1,9})\s*,\s*(\d{1,9})\s*,\s*(\S+)")


def read_preflib(text: str, source: str, suffix: str) -> Contents:
    facts: dict[str, str] = {}
    names: dict[int, str] = {}
    lines: list[tuple[str, Place]] = []
    for line in re.finditer(r"(?m)^[ \t]*(\S.*?)[ \t]*$", text):
        if header := _HEADER.fullmatch(line[1]):
            facts[header[1].upper()] = header[3]
            if header[1].upper() == "ALTERNATIVE NAME" and header[2]:
                names[int(header[2])] = header[3]
        elif not line[1].startswith("#"):
            lines.append((line[1], Place(source, text, line.start(1), line.end(1))))
    if suffix == ".wmd":
        data, counts = _graph(lines, names, source), {"NUMBER EDGES": len(lines)}
    else:
        data = _votes(lines, names, are_categories=suffix == ".cat")
        counts = {"NUMBER VOTERS": len(data["agents"])}
    for fact, found in (counts | {"NUMBER ALTERNATIVES": len(names)}).items():
        if facts.get(fact, str(found)) != str(found):
            raise InputError(f"{source} says `{fact}: {facts[fact]}`, but has {found}")
    return Contents(data, source)


def _votes(
    lines: list[tuple[str, Place]], names: dict[int, str], are_categories: bool
) -> dict[str, Any]:
    """Each voter is an agent, each alternative a resource, and the order is their `rank`."""
    rankings: list[Any] = []
    for line, place in lines:
        voters, ranking = _order(line, names, place)
        if len(rankings) + voters > limits.VOTERS:
            raise InputError(f"there are more than {limits.VOTERS:,} voters", place)
        # A category keeps its number even if those before it are empty.
        rankings += [[tie for tie in ranking if tie != [] or are_categories]] * voters
    width = len(str(len(rankings)))
    agents = {f"voter {number:0{width}}": {"rank": x} for number, x in enumerate(rankings, 1)}
    return {"agents": agents, "resources": list(names.values())}


def _graph(lines: list[tuple[str, Place]], names: dict[int, str], source: str) -> dict[str, Any]:
    """Each vertex is an agent, and the weight of an edge is `link`."""
    refuse_repeats(list(names.values()), f"{source} has the alternative")
    links: dict[str, dict[str, Any]] = {name: {} for name in names.values()}
    for line, place in lines:
        if not (edge := _EDGE.fullmatch(line)):
            raise InputError("expected a source, a target and a weight, such as `1,5,1.0`", place)
        start, end = (_name(int(number), names, place) for number in (edge[1], edge[2]))
        if end in links[start]:
            raise InputError("this edge is listed twice", place)
        if not RATIONAL.fullmatch(edge[3]):
            raise InputError(f"the weight `{edge[3]}` is not a number", place)
        links[start][end] = parse_rational(edge[3], place)
    return {"agents": {name: {"link": row} for name, row in links.items()}}


def _name(number: int, names: dict[int, str], place: Place) -> str:
    if number not in names:
        raise InputError(f"there is no `# ALTERNATIVE NAME {number}`", place)
    return names[number]


def _order(line: str, names: dict[int, str], place: Place) -> tuple[int, list[Any]]:
    found = _ORDER.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line))
    if not found:
        raise InputError("expected a count and an order, such as `3: 1,{2,4},3`", place)
    ties = [[int(x) for x in re.findall(r"\d+", tie)] for tie in re.findall(_TIE, found[2] or "")]
    numbers = [number for tie in ties for number in tie]
    if len(set(numbers)) < len(numbers):
        raise InputError("this order has an alternative twice", place)
    named = [[_name(number, names, place) for number in tie] for tie in ties]
    return int(found[1]), [tie[0] if len(tie) == 1 else tie for tie in named]
