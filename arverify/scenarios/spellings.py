"""The labels of one column: which spellings are one label, and which only may be."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from difflib import SequenceMatcher

from arverify.scenarios.cells import ZERO_DECIMALS

_TYPOGRAPHY = str.maketrans("‐–—−‘’", "----''", "\u00ad\u200b\u200e\u200f\u2060\ufeff")
_NUMBER = re.compile(r"\+?(-?)(?=[.,]?\d)0*(\d*)(?:[.,](\d*?)0*)?")
_ACCENT_OR_JOINT = re.compile(r"[\u0300-\u036f]|(?<=[^\W\d])[-./'](?=[^\W\d])|[ _]")
_INNER_CAPITAL = re.compile(r"[a-z]\d*[A-Z]")
_MISSING_MARKS = (
    *("?", "??", "-", "--", "---", ".", "..", "...", "na", "n/a", "n.a.", "<na>", "nan", "\\N"),
    *("null", "nil", "missing", "(blank)", "(null)", "#n/a", "#na", "#ref!", "#value!", "#div/0!"),
    *("#name?", "#num!", "#null!", "#spill!", "#calc!"),
)
_PYTHONS_MARKS = ("None", "NaT")
"""Only as they stand, since `none` is an ordinary label."""
_SAME_ANSWER = {"1": "true", "yes": "true", "y": "true", "0": "false", "no": "false", "n": "false"}


def tidied(spelling: str) -> str:
    """Without what never tells labels apart: Unicode forms, blanks, a final dot, and `.0`."""
    words = unicodedata.normalize("NFKC", spelling).translate(_TYPOGRAPHY).split()
    return re.sub(ZERO_DECIMALS, r"\1", " ".join(words).removesuffix(".").rstrip())


def folded(spelling: str) -> str:
    """What the spellings of one label have in common."""
    return tidied(spelling).casefold()


def _outline(spelling: str) -> str:
    """What labels that may be one have in common: `007` and `7`, or `Sao Tome` and `São-Tomé`."""
    if spelling.isascii() and spelling.isalnum():  # Most are, and there may be a million.
        return spelling.lstrip("0") or "0" if spelling.isdigit() else spelling.lower()
    text = folded(spelling)
    if number := _NUMBER.fullmatch(text):
        return f"{number[1]}{number[2] or 0}.{number[3] or ''}".removesuffix(".")
    return _ACCENT_OR_JOINT.sub("", unicodedata.normalize("NFD", text))


class Spellings:
    """The neatest spelling of a label stands for the others, whatever the order of the rows."""

    def __init__(
        self,
        cells: Collection[str | None],
        *,
        keep: Collection[str] = (),
        missing: Collection[str] = (),
        merges: bool = False,
        as_written: bool = False,
    ) -> None:
        """A label to `keep` stands by itself. If the column `merges`, no doubt is left open."""
        self.cells, self.as_written = cells, as_written
        self._keep, self._merges = keep, merges
        self.changes: dict[str, str | None] = {}
        """The label of each spelling that is not its own, or None if it is a blank."""
        self._by_outline: dict[str, list[str]] = {}
        marks = {_outline(mark): mark for mark in missing}
        for cell in filter(None, cells):
            outline = _outline(cell)
            is_marked = outline in marks and self._are_one(cell, marks[outline])
            if is_marked or (cell.isspace() and not as_written):
                self.changes[cell] = None
            else:
                self._by_outline.setdefault(outline, []).append(cell)
        for alike in self._by_outline.values():
            if len(alike) > 1:
                alike[:] = self._unified(alike)

    def _unified(self, alike: list[str]) -> list[str]:
        case_counts = not self._merges and (len(self._by_outline) == 1 or _are_codes(alike))
        labels: list[str] = []
        for cell in sorted(alike, key=lambda x: (len(x), len(x) > 2 and x.isupper(), x)):
            same = (x for x in labels if not case_counts or tidied(x) == tidied(cell))
            if (label := next((x for x in same if self._are_one(x, cell)), None)) is None:
                labels.append(cell)
            else:
                self.changes[cell] = label
        return labels

    def _are_one(self, one: str, other: str) -> bool:
        """For two spellings with one outline."""
        if self.as_written or one in self._keep or other in self._keep:
            return one == other
        return self._merges or folded(one) == folded(other)

    @property
    def labels(self) -> list[str]:
        return sorted(label for alike in self._by_outline.values() for label in alike)

    @property
    def has_blanks(self) -> bool:
        return None in self.cells or None in self.changes.values()

    def alike(self, text: str) -> list[str]:
        """The labels that the text spells, or may spell."""
        return self._by_outline.get(_outline(text), [])

    def find(self, text: str) -> str | None:
        """The label that the text spells."""
        if text in self.cells:
            return self.changes.get(text, text)
        return next((label for label in self.alike(text) if self._are_one(label, text)), None)

    def shared_with(self, other: Spellings) -> Iterator[str]:
        """The labels that are alike to some of the other column, but not spelt as there."""
        for outline in self._by_outline.keys() & other._by_outline.keys():
            theirs = other._by_outline[outline]
            yield from (label for label in self._by_outline[outline] if label not in theirs)

    def twins(self) -> list[list[str]]:
        """Each list has labels that may be one, or may not."""
        several = (alike for alike in self._by_outline.values() if len(alike) > 1)
        open_ = ([label for label in alike if label not in self._keep] for alike in several)
        return sorted(alike for alike in open_ if len(alike) > 1)

    def marks(self) -> list[str]:
        """The labels that programs write for a missing value."""
        found = {
            x for mark in _MISSING_MARKS for x in self.alike(mark) if folded(x) == folded(mark)
        }
        found.update(x for mark in _PYTHONS_MARKS for x in self.alike(mark) if x == mark)
        return sorted(found.difference(self._keep))

    def near(self, text: str) -> Iterable[str]:
        """The labels for which the text may be a slip or a short form."""
        start = _outline(text)[:1]
        answer = _SAME_ANSWER.get(folded(text), folded(text))
        for outline, alike in self._by_outline.items():
            is_same_answer = _SAME_ANSWER.get(outline, outline) == answer
            if is_same_answer or (outline[:1] == start and _is_slip(_outline(text), outline)):
                yield from alike


def _are_codes(alike: list[str]) -> bool:
    """Case may be all that tells `aB3` from `Ab3`, or `mW` from `MW`; not `PhD` from `PHD`."""
    mixed = {tidied(x) for x in alike if _INNER_CAPITAL.search(x)}
    return len(mixed) > 1 or any(len(x) < 3 or re.search(r"\d", x) for x in mixed)


def _is_slip(one: str, other: str) -> bool:
    """Numbers and signs are meant as they stand, so `level 2` is no slip for `level 1`."""
    if one == other or re.sub(r"[^\W\d]", "", one) != re.sub(r"[^\W\d]", "", other):
        return one == other
    is_short_form = one.startswith(other) or other.startswith(one)
    return is_short_form or SequenceMatcher(None, one, other).ratio() >= 0.8
