"""Numbers as spreadsheets write them: `1,234.5` in some countries, `1.234,5` in others."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from arverify.base.errors import InputError
from arverify.base.options import option

_SPACES = " \u00a0\u202f'’"


def _pattern(decimal: str, groups: str) -> re.Pattern[str]:
    whole = rf"(\d*|[1-9]\d{{0,2}}([{groups}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[-+]?(?=\D?\d){whole}(\{decimal}\d+)?([eE][-+]?\d+)?", re.A)


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}


_CURRENCY = r"[A-Z]{0,3}[$¢£¤¥\u20a0-\u20c0]"
_AMOUNT = r"[\d.,][\d.,\s'’]*?"
_MONEY = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?)(?:(?P<before>{_CURRENCY})\s?)?(?P<late>[-+(]?)"
    rf"(?P<amount>{_AMOUNT})(?:\s?(?P<after>{_CURRENCY}))?(?P<close>\))?"
)
_WITH_A_POINT = ("$", "US$", "£", "¥", "₹")
"""Before an amount, these go with a decimal point, and `1,000` is a thousand."""


def _unmarked(cell: object) -> tuple[str, str]:
    """The text without its currency sign, and that sign. Accounts put a debt in parentheses."""
    text = str(cell).replace("\u2212", "-")
    money = _MONEY.fullmatch(text) if len(text) < 60 else None
    if not money or bool(money["before"]) == bool(money["after"]):
        return text, ""
    marks = (money["open"] or "") + money["sign"] + money["late"] + (money["close"] or "")
    sign = {"": "", "+": "", "-": "-", "()": "-"}.get(marks)
    return (
        (text, "") if sign is None else (sign + money["amount"], money["before"] or money["after"])
    )


@dataclass(frozen=True)
class NumberStyle:
    usual_mark: str
    """The decimal mark that goes with the file's delimiter."""
    stated: bool = False
    is_in_doubt: bool = False
    """Whether some cell of the file has the other mark, as `0.5` has between semicolons."""

    def beside(self, cells: Iterable[Any]) -> Self:
        is_usual = _WRITTEN_WITH[self.usual_mark].fullmatch
        return replace(
            self,
            is_in_doubt=any(
                self.could_be_number(x) and not is_usual(_unmarked(x)[0]) for x in cells
            ),
        )

    def could_be_number(self, cell: object) -> bool:
        text, _ = _unmarked(cell)
        return any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values())

    def plain(self, cells: Sequence[Any], where: str) -> dict[str, str]:
        """For the cells that are numbers, their text with a decimal point and no separators."""
        written = dict.fromkeys(c for c in cells if isinstance(c, str) and not c.isdigit())
        unmarked = {cell: _unmarked(cell) for cell in written}
        texts = {cell: text for cell, (text, _) in unmarked.items()}
        currency, *others = sorted({sign for _, sign in unmarked.values() if sign}) or [""]
        if others:
            raise InputError(f"{where} mixes the currencies `{currency}` and `{others[0]}`")
        numeric = [text for text in texts.values() if self.could_be_number(text)]
        mark = self.usual_mark if self.stated else self._mark_of(numeric, currency, where)
        groups = _SPACES + ("," if mark == "." else ".")
        spelling = str.maketrans({mark: "."} | dict.fromkeys(groups))
        if odd := [text for text in numeric if not _WRITTEN_WITH[mark].fullmatch(text)]:
            raise InputError(f"{where}: `{odd[0]}` is not a number with the decimal mark `{mark}`")
        return {
            cell: text.translate(spelling)
            for cell, text in texts.items()
            if _WRITTEN_WITH[mark].fullmatch(text)
        }

    def _mark_of(self, texts: list[str], currency: str, where: str) -> str:
        misfit = {
            mark: next((text for text in texts if not pattern.fullmatch(text)), None)
            for mark, pattern in _WRITTEN_WITH.items()
        }
        possible = [mark for mark, text in misfit.items() if text is None]
        if not possible:
            raise InputError(
                f"{where} mixes decimal points and commas: `{misfit[',']}` and `{misfit['.']}`"
            )
        if len(possible) == 1:
            return possible[0]
        if currency in _WITH_A_POINT and self.usual_mark == ".":
            return "."
        marks = ".," if currency or self.is_in_doubt else "," if self.usual_mark == "." else "."
        for doubtful, unusual in ((text, x) for text in texts for x in marks if x in text):
            raise InputError(
                f"{where}: in `{doubtful}`, `{unusual}` may mark decimals or thousands; "
                f"state the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}"
            )
        return self.usual_mark
