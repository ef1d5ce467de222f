"""PrefLib's ranking files: soc, soi, toc and toi."""

import re
from typing import Any

from arverify import limits
from arverify.errors import InputError, Place
from arverify.scenarios.formats.contents import Contents

SUFFIXES = (".soc", ".soi", ".toc", ".toi")
_HEADER = re.compile(r"#\s*([A-Za-z ]+?)\s*(\d{1,9})?\s*:\s*(.*)")
_TIE = r"(?:\d{1,9}|\{(?:\d{1,9}(?:,\d{1,9})*)?\})"
_ORDER = re.compile(rf"(\d{{1,12}}):({_TIE}(?:,{_TIE})*)?")


def read_preflib(text: str, source: str) -> Contents:
    """Each voter is an agent, each alternative a resource, and the order is their `rank`."""
    facts: dict[str, str] = {}
    names: dict[int, str] = {}
    rankings: list[Any] = []
    for line in re.finditer(r"(?m)^[ \t]*(\S.*?)[ \t]*$", text):
        place = Place(source, text, line.start(1), line.end(1))
        if header := _HEADER.fullmatch(line[1]):
            facts[header[1].upper()] = header[3]
            if header[1].upper() == "ALTERNATIVE NAME" and header[2]:
                names[int(header[2])] = header[3]
        elif not line[1].startswith("#"):
            voters, ranking = _order(line[1], names, place)
            if len(rankings) + voters > limits.VOTERS:
                raise InputError(f"there are more than {limits.VOTERS:,} voters", place)
            rankings += [ranking] * voters
    for fact, found in (("NUMBER VOTERS", len(rankings)), ("NUMBER ALTERNATIVES", len(names))):
        if facts.get(fact, str(found)) != str(found):
            raise InputError(f"{source} says `{fact}: {facts[fact]}`, but has {found}")
    width = len(str(len(rankings)))
    agents = {f"voter {number:0{width}}": {"rank": x} for number, x in enumerate(rankings, 1)}
    return Contents({"agents": agents, "resources": list(names.values())}, source)


def _order(line: str, names: dict[int, str], place: Place) -> tuple[int, list[Any]]:
    found = _ORDER.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", line))
    if not found:
        raise InputError("expected a count and an order, such as `3: 1,{2,4},3`", place)
    ties = [[int(x) for x in re.findall(r"\d+", tie)] for tie in re.findall(_TIE, found[2] or "")]
    numbers = [number for tie in ties for number in tie]
    for number in numbers:
        if number not in names:
            raise InputError(f"there is no `# ALTERNATIVE NAME {number}` above", place)
    if len(set(numbers)) < len(numbers):
        raise InputError("this order has an alternative twice", place)
    named = [[names[number] for number in tie] for tie in ties if tie]
    return int(found[1]), [tie if len(tie) > 1 else tie[0] for tie in named]
