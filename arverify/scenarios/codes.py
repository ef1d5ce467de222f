"""Stata's and SPSS's labelled numbers: which are amounts, and which may only be codes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from arverify.scenarios.cells import Labelled, is_blank, to_label
from arverify.terms.types import REAL

_CODE_FOR_NO_ANSWER = re.compile(r"-.*|8+|77+|9+\d?")
"""As surveys number them. Only the label can give away a 0 or a 1 that is such a code."""
_NO_ANSWER = re.compile(
    r"missing|refus|know|\bdk\b|\bn/?a\b|\bniu\b|\bask|answer|applica|universe|stated|declin",
    re.IGNORECASE,
)


class Codes:
    """From the different cells of one column."""

    def __init__(self, cells: Iterable[Any]) -> None:
        filled = [cell for cell in cells if not is_blank(cell, REAL)]
        self.labelled = [x for x in filled if isinstance(x, Labelled) and _is_number(x.code)]
        self.numbers = {cell.code for cell in self.labelled}
        self._amounts = list(filter(_is_number, filled))

    @property
    def are_categories(self) -> bool:
        return not self._amounts

    def no_amounts(self) -> list[Labelled]:
        """A label is harmless on an indicator, on a 0, and on a number among the others."""
        answers = [x for x in self.labelled if not _may_be_no_answer(x)]
        if all(x in (0, 1) for x in (*self._amounts, *(cell.code for cell in answers))):
            # Beside "granted", the label "refused" is an answer too.
            is_indicator = not self._amounts and {0, 1} <= self.numbers
            amounts = [x for x in self.labelled if x.code in (0, 1)] if is_indicator else answers
        elif self._amounts:
            least, most = min(self._amounts), max(self._amounts)
            amounts = [x for x in answers if x.code == 0 or least - 1 <= x.code <= most + 1]
        else:
            amounts = []
        harmless = {x for x in amounts if not _numbers_in(x)}
        return [x for x in self.labelled if x not in harmless and not _states_its_code(x)]

    def off_the_scale(self) -> list[Labelled]:
        """The categories that have no place in the order of the others."""
        apart: dict[Any, Labelled] = {}
        for cell in sorted(self.labelled, key=lambda x: x.code):
            follows_on = cell.code - 1 in self.numbers and cell.code - 1 not in apart
            if _NO_ANSWER.search(cell) or (_may_be_no_answer(cell) and not follows_on):
                apart[cell.code] = cell
        return list(apart.values())

    def no_answers(self) -> list[Labelled]:
        """Those with a code for that, if the label says so, or if it is far from the others."""
        coded = [x for x in self.labelled if _CODE_FOR_NO_ANSWER.fullmatch(to_label(x.code))]
        answers = self.numbers - {x.code for x in coded}

        def is_far(code: float) -> bool:
            if len(answers) < 2:  # As beside 1, a -1 is the other answer.
                return False
            way = range(int(max(answers)), int(code)) or range(int(code), int(min(answers)))
            return any(step not in self.numbers for step in way)

        return [
            x for x in coded if _NO_ANSWER.search(x) or (is_far(x.code) and x.lower() != "other")
        ]


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float)


def _may_be_no_answer(cell: Labelled) -> bool:
    return bool(_CODE_FOR_NO_ANSWER.fullmatch(to_label(cell.code)) or _NO_ANSWER.search(cell))


def _numbers_in(label: str) -> list[str]:
    return re.findall(r"-?\d+(?:\.\d+)?", re.sub(r"(?<=\d),(?=\d{3})", "", label))


def _states_its_code(cell: Labelled) -> bool:
    """As `3 children` does. `3. high` and `other (3)` only show it."""
    only_shows_it = re.match(r"-?\d+(\s*[.:)=-]\D|\.$)|\[", cell) or cell.endswith(")")
    is_answer = not (only_shows_it or _NO_ANSWER.search(cell))
    return is_answer and _numbers_in(cell) == [to_label(cell.code)]
