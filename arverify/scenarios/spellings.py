"""The labels of one column: which spellings are one label, and which only may be."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import cached_property, lru_cache

from arverify.scenarios.cells import ZERO_DECIMALS

_TYPOGRAPHY = str.maketrans("‐–—−‘’", "----''", "\u00ad\u200b\u200e\u200f\u2060\ufeff")
_TO_OUTLINES = {
    r"[\s_\u0300-\u036f]": "",  # Blanks and accents.
    r"\.\0": "\0",  # A final dot.
    r"[-./'](?<=[^\W\d].)(?=[^\W\d])": "",  # What joins two words.
    r"\0(?=-?[0+])\+?(-?)0*(?=\d[\d.,]*\0)": "\0\\1",  # Zeros before a number.
    r"\0(-?\d+)[.,](?:0+|(\d*[1-9])0*)(?=\0)": "\0\\1.\\2",  # Zeros after its decimals.
    r"\.(?=\0)": "",  # The point that is then left.
}
_LETTERS = re.compile(r"[^\W\d]+")
_INNER_CAPITAL = re.compile(r"[a-z]\d*[A-Z]")
_GENOTYPE = re.compile(r"([A-Z])(?=[a-z])(?i:\1)")
_MISSING_MARKS = (
    *("?", "??", "-", "--", "---", ".", "..", "...", "na", "n/a", "n.a.", "<na>", "nan", "\\N"),
    *("null", "nil", "missing", "(blank)", "(null)", "#n/a", "#na", "#ref!", "#value!", "#div/0!"),
    *("#name?", "#num!", "#null!", "#spill!", "#calc!", "???", "(missing)", "<null>", ".a", ".b"),
)
_PYTHONS_MARKS = ("None", "NaT")
"""Only as they stand, since `none` is an ordinary label."""
_LONG_FORMS = {"female": "f", "woman": "f", "male": "m", "man": "m"}
_LONG_FORMS |= {"yes": "y", "true": "y", "no": "n", "false": "n"}
_DIGITS_AS_ANSWERS = {"1": "y", "0": "n"}
_LIKENESS_OF_A_SLIP = 0.8
"""One wrong letter in five."""


def tidied(spelling: str) -> str:
    """Without what never tells labels apart: Unicode forms, blanks, a final dot, and `.0`."""
    words = unicodedata.normalize("NFKC", spelling).translate(_TYPOGRAPHY).split()
    return re.sub(ZERO_DECIMALS, r"\1", " ".join(words).removesuffix(".").rstrip())


def folded(spelling: str) -> str:
    """What the spellings of one label have in common."""
    return tidied(spelling).casefold()


def _outlines(spellings: Iterable[str]) -> list[str]:
    """What labels that may be one have in common: `007` and `7`, or `F` and `Female`.

    There may be a million, so they are treated as one text, with a NUL around each.
    """
    text = "\0".join(["", *(x.replace("\0", "") for x in spellings), ""])
    text = unicodedata.normalize("NFKD", text).translate(_TYPOGRAPHY).casefold()
    for pattern, replacement in _TO_OUTLINES.items():
        text = re.sub(pattern, replacement, text)
    return [_LONG_FORMS.get(x, x) for x in text.split("\0")[1:-1]]


@lru_cache(maxsize=256)
def _outline(spelling: str) -> str:
    return _outlines([spelling])[0]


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
        filled = list(filter(None, cells))
        outlines = _outlines(filled)
        self._by_outline: dict[str, Sequence[str]] = dict(zip(outlines, zip(filled), strict=True))
        self._twins: list[Sequence[str]] = []
        if len(self._by_outline) < len(filled):
            self._unify(zip(outlines, filled, strict=True))
        for mark in missing:
            self._make_blank(self.find(mark))
        if not as_written:
            self._make_blank(*(x for x in self.alike("") if x.isspace()))

    def _unify(self, outlined: Iterable[tuple[str, str]]) -> None:
        groups = defaultdict(list)
        for outline, cell in outlined:
            groups[outline].append(cell)
        for outline, alike in groups.items():
            if len(alike) > 1:
                self._by_outline[outline] = labels = self._unified(alike)
                self._twins.append([label for label in labels if label not in self._keep])

    def _make_blank(self, *labels: str | None) -> None:
        for label in filter(None, labels):
            self._by_outline[_outline(label)] = [x for x in self.alike(label) if x != label]
            spelt_so = [cell for cell, x in self.changes.items() if x == label]
            self.changes |= dict.fromkeys([label, *spelt_so])

    def _unified(self, alike: list[str]) -> list[str]:
        case_counts = not self._merges and _are_codes(alike)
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

    def alike(self, text: str) -> Sequence[str]:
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

    @cached_property
    def twins(self) -> list[list[str]]:
        """Each list has labels that may be one, or may not."""
        return sorted(sorted(alike) for alike in self._twins if len(alike) > 1)

    @cached_property
    def marks(self) -> list[str]:
        """The labels that programs write for a missing value."""
        found = {
            x for mark in _MISSING_MARKS for x in self.alike(mark) if folded(x) == folded(mark)
        }
        found.update(x for mark in _PYTHONS_MARKS for x in self.alike(mark) if x == mark)
        return sorted(found.difference(self._keep))

    def near(self, text: str) -> Iterable[str]:
        """The labels for which the text may be a slip or a short form."""
        own = _outline(text)
        for outline, alike in self._by_outline.items():
            is_alike = _DIGITS_AS_ANSWERS.get(outline, outline) == _DIGITS_AS_ANSWERS.get(own, own)
            if is_alike or (outline[:1] == own[:1] and _is_slip(own, outline)):
                yield from alike


def _are_codes(alike: list[str]) -> bool:
    """Case may be all that tells `aB3` from `Ab3`, or `Aa` from `AA`; not `PhD` from `PHD`."""
    mixed = {tidied(x) for x in alike if _INNER_CAPITAL.search(x) or _GENOTYPE.fullmatch(x)}
    return len(mixed) > 1 or any(len(x) < 3 or re.search(r"\d", x) for x in mixed)


def _is_slip(one: str, other: str) -> bool:
    """Numbers and signs are meant as they stand, so `level 2` is no slip for `level 1`."""
    if _LETTERS.sub("", one) != _LETTERS.sub("", other):
        return False
    is_short_form = one.startswith(other) or other.startswith(one)
    return is_short_form or SequenceMatcher(None, one, other).ratio() >= _LIKENESS_OF_A_SLIP
