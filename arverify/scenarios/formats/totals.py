"""Rows and columns that sum up the others, told by their names and by arithmetic.

One that is called a total, and is one, is left out. If only one of the two holds, it is in doubt,
unless it is too small for a total, or may well add up by chance.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import gcd, prod
from typing import Any

from arverify.base.errors import warn

_TOTALS = """total totals subtotal totale totaal totalt totaux totali gesamt insgesamt summe
    gesamtsumme gesamtergebnis zwischensumme altogether ogółem łącznie celkem spolu összesen
    yhteensä kokku ukupno toplam σύνολο итого всего разом усього всього общо المجموع
    合計 合计 总计 總計 총계 합계"""
_MEANS = "average mean avg median mittelwert durchschnitt moyenne promedio"
_ALONE = f"sum sums all overall somme zusammen {_MEANS}"
"""These name a total only by themselves: `Dim sum` and `All Saints` do not."""
_HINTS = f"""{_ALONE} suma soma somma summa som razem ensemble alle tous todos tutti both everyone
    everybody whole world national nationwide combined together aggregate turnout tot σ"""
_ODDS = 50
"""Against an agreement by chance, from which a row of any name is in doubt."""

Numbers = Mapping[str, Any]
Columns = dict[str, list[Any]]


def is_called_a_total(name: str) -> bool:
    return says_total(name) or name.strip("(): ").lower() in _ALONE.split()


def says_total(text: str) -> bool:
    return _has_word(text, _TOTALS)


def _has_word(text: str, words: str) -> bool:
    return not _is_place(text) and not {*words.split()}.isdisjoint(re.split(r"[\W_]", text.lower()))


def _is_place(name: str) -> bool:
    """A row with no name goes by `FILE:N`."""
    return bool(re.search(r":\d+$", name))


def totals_among(
    rows: Sequence[tuple[str, Numbers]], listed: Collection[str], source: str, share: float
) -> tuple[set[str], dict[str, str]]:
    """The names to leave out, and why others are in doubt. The rows of one name count as one.

    A total adds up in that share of its numbers at least, since rates do not.
    """
    uses = Counter(name for name, _ in rows)
    called = [name for name in uses if is_called_a_total(name) and name not in listed]
    rest = [row for row in rows if row[0] not in called]
    if not rest:
        return set(), {}
    parts, found, doubts = _columns(rest), set(), dict(_by_arithmetic(rest, uses, share))
    for name in called:
        own = {key: sum(xs) for key, xs in _columns(x for x in rows if x[0] == name).items()}
        is_mean = _has_word(name, _MEANS)
        sums = {key: x * len(parts[key]) for key, x in own.items()} if is_mean else own
        is_a_label = uses[name] > 1 or (len(uses) < len(rows) and not says_total(name))
        if agreeing := _agreeing(sums, parts, share):
            if not is_a_label:
                warn(f"{source}: `{name}` is left out, since it sums up the others")
                found.add(name)
            elif says_total(name) or _odds(agreeing) >= _ODDS:
                doubts[name] = "may be a total, since it is the sum of the others"
        elif not is_a_label and _is_large_enough(own, parts, min if is_mean or share < 1 else max):
            doubts[name] = "is called a total, but is not the sum of the others"
    return found, {name: why for name, why in doubts.items() if name not in listed}


def _columns(rows: Iterable[tuple[str, Numbers]]) -> Columns:
    columns: Columns = defaultdict(list)
    for _, numbers in rows:
        for key, x in numbers.items():
            if isinstance(x, int | Fraction):
                columns[key].append(x)
    return columns


def _agreeing(sums: Numbers, parts: Columns, share: float, digits: int = 9) -> list[list[Any]]:
    """The columns that have these sums, without their zeros; or none, if they are too few."""
    keys = [key for key, x in sums.items() if abs(x - sum(parts[key])) * 10**digits <= abs(x)]
    columns = ([x for x in parts[key] if x] for key in keys)
    return [xs for xs in columns if xs] if len(keys) >= share * len(sums) else []


def _is_large_enough(own: Numbers, parts: Columns, bound: Any) -> bool:
    """A sum of positive numbers is no less than the greatest; a mean or a rate, than the least."""
    return 2 * sum(0 <= x < bound(parts[key], default=0) for key, x in own.items()) <= len(own)


def _by_arithmetic(
    rows: Sequence[tuple[str, Numbers]], uses: Counter[str], share: float
) -> Iterator[tuple[str, str]]:
    """The first and the last row, unless they are of a series, as `p9` and `E` are."""
    for end, others in ((rows[0], rows[1:]), (rows[-1], rows[:-1])):
        name, own = end[0], {key: x for key, (x,) in _columns([end]).items()}
        if uses[name] > 1 or re.fullmatch(r"[A-Za-z]|[^\d:]*\d+", name):
            continue
        stands_out = all(_style(name) != _style(other) for other, _ in others)
        is_hinted = _has_word(name, _HINTS) or (stands_out and _is_place(name))
        least = 1 if is_hinted else _ODDS / 5 if stands_out and any(_style(name)) else _ODDS
        if _odds(_agreeing(own, _columns(others), share, digits=2 if is_hinted else 9)) >= least:
            yield name, "may be a total, since it is the sum of the others"


def _style(name: str) -> tuple[bool, ...]:
    """In which `Valid votes`, `UK` and no name at all differ from `Reds` and `Blues`."""
    return " " in name and not _is_place(name), name.isupper(), _is_place(name)


def _odds(columns: list[list[Any]]) -> int:
    """Roughly. Few round numbers often add up, as 10, 20, 30 and 60 do; 512, 304 and 198 seldom."""
    sums = [[abs(round(100 * x)) or 1 for x in xs] for xs in columns if len(xs) > 1]
    if sum(map(len, sums)) < 3:
        return len(sums)
    unlike = {tuple(x // unit for x in xs) for xs in sums if (unit := gcd(*xs))}
    return prod(3 * int(sum(xs)) * (len(xs) - 1) for xs in unlike) // 3


def may_have_totals(rows: Sequence[Sequence[Any]]) -> bool:
    """A quick look at some rows of a large table, as they are written, which include its ends."""
    texts = Counter(x for row in rows for x in row[:2] if isinstance(x, str) and x[:1].isalpha())
    if any(is_called_a_total(x) and (n == 1 or says_total(x)) for x, n in texts.items()):
        return True
    for end in (rows[:100], rows[:-100:-1]):
        for own, *others in (map(_size, cells) for cells in zip(*end, strict=False)):
            if sum(map(bool, others)) > max(len(others) / 10, 1) and own >= 0.98 * sum(others):
                return True
    return False


def _size(cell: Any) -> float:
    try:
        return abs(float(re.sub(r"[^\w.+-]", "", str(cell))))
    except ValueError:
        return 0
