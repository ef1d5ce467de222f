"""Which columns of a table of values or of an outcome have names, and which have values."""

from __future__ import annotations

from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.scenarios.formats.reading import Reading
from arverify.scenarios.formats.roles import (
    AGENTS,
    EITHER,
    NAMES,
    RANKS,
    RESOURCES,
    VALUES,
    roles_in,
)
from arverify.scenarios.tables import Table, is_named
from arverify.scenarios.views import View
from arverify.terms.types import AGENT, BOOL, REAL

_MEMBERS, _AMOUNTS = (AGENTS, RESOURCES, EITHER), (VALUES, RANKS)
_INDEX = "(index)"


def is_text(table: Table, header: str) -> bool:
    is_plain = all(str(cell).isdigit() for cell in table.sample(header))  # Most are; this is quick.
    return not is_plain and table.likely_types(header)[0] != REAL


def with_names(table: Table, reading: Reading) -> tuple[Table, str, list[str]]:
    """The column that names the rows, which is made if there is none, and the other columns."""
    headers, key = list(table.columns), _likeliest_key(table, reading)
    is_headed_so = reading.stated(key) or reading.role(key) == AGENTS
    has_index = any(isinstance(label, str) for label in table.index)
    if is_headed_so or not (has_index or _has_values(table, key, reading)):
        others = [x for x in headers if x != key and not _is_second_name(table, key, x, reading)]
        if not others:
            raise InputError(f"{table.source} needs a column of agents and at least one more")
        return table, key, others
    if reading.agents and not len(table.index):
        raise InputError(
            f"{table.source} does not say which row is which agent; add a column called `agent`"
        )
    names = list(table.index) or [f"row {line}" for line in table.line_numbers() or ()]
    added = Table(table.source, {_INDEX: names})
    return View(table, added=added, headers=[_INDEX, *headers]), _INDEX, headers


def _likeliest_key(table: Table, reading: Reading) -> str:
    first, roles = next(iter(table.columns)), {x: reading.role(x) for x in table.columns}
    is_headed_long = all({*roles.values()}.intersection(x) for x in ((RESOURCES, EITHER), _AMOUNTS))

    def evidence(header: str) -> tuple[bool, ...]:
        has_text, role = is_text(table, header), roles[header]
        may_name = has_text or (header == first and role not in _AMOUNTS)
        return (
            reading.stated(header) == AGENTS,
            may_name and not reading.agents.isdisjoint(table.labels(header)),
            (role == AGENTS and (may_name or is_headed_long)) or (role == NAMES and has_text),
            reading.stated(header) == RESOURCES,
            has_text and (header == first or role in (*_MEMBERS, NAMES)),
        )

    return max(table.columns, key=evidence)


def _has_values(table: Table, key: str, reading: Reading) -> bool:
    """Whether the numbers in the first column are values, and not the names of the rows."""
    if table.has_made_up_headers or is_text(table, key):
        return not is_text(table, key)
    if reading.role(key) in (RESOURCES, NAMES):
        return False
    others, names = list(table.columns)[1:], table.values(key, AGENT)
    if key in (*reading.resources, *reading.dialect.keep):
        return True
    is_listed = reading.agents.issuperset(names) or reading.resources.issuperset(names)
    if is_listed or (len(others) == 2 and reading.role(others[1]) in _AMOUNTS):
        return False
    numbers = [x for x in table.values(key, REAL) if x is not None]
    if not others or not all(isinstance(x, int) and x >= 0 for x in numbers):
        return True
    counts_up = len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if counts_up or _has_every_pair(table, key, others[0]):
        return False
    if _repeats(table, key, others[0]) or (_repeats(table, key) and len(others) > 2):
        return True
    raise InputError(
        f"{table.source}: the numbers under `{key}` may name the rows, or be values; say which "
        f"with {option('agent_column', key)}, {option('resource_column', key)} "
        f"or {option('keep', key)}"
    )


def _is_second_name(table: Table, key: str, header: str, reading: Reading) -> bool:
    """As a student's number is beside their name. A lone value makes the two a pair."""
    if reading.role(header) not in (AGENTS, NAMES) or NAMES not in roles_in(f"{key} {header}"):
        return False
    rest = [x for x in table.columns if x not in (key, header)]
    if not rest or (len(rest) == 1 and reading.role(rest[0]) in _AMOUNTS):
        return False
    pairs = set(zip(table.values(key, AGENT), table.values(header, AGENT), strict=True))
    return len(pairs) == len(table.labels(key)) and not reading.stated(header)


def partner_of(
    table: Table, key: str, others: list[str], name: str, reading: Reading
) -> str | None:
    """In a long table of the attribute `name`, the second column of names; else None."""
    named = [header for header in others if reading.role(header) in _MEMBERS]
    numbers = [x for x in others if not is_text(table, x) or table.likely_types(x)[0] == BOOL]
    valued = [x for x in numbers if is_named(x, [name]) or reading.role(x) in _AMOUNTS]
    second = (named or [x for x in others if x not in valued] or others)[0]
    repeats = _repeats(table, key)
    if stated := [header for header in others if reading.stated(header)]:
        return stated[0]
    if len(others) < 2 or second in valued:
        return None
    if second not in numbers:
        return second if repeats or valued or len(numbers) < 2 else None
    if (valued and len(numbers) == 2) or _has_every_pair(table, key, second):
        return second
    if not repeats:
        return None
    if named and _repeats(table, second):
        return second
    raise InputError(
        f"{table.source} has a name twice under `{key}`; remove one row, or if there is a row for "
        f"each pair, say so with {option('resource_column', second)}"
    )


def _repeats(table: Table, *headers: str) -> bool:
    return len(set(zip(*(table.values(x, AGENT) for x in headers), strict=True))) < len(table)


def _has_every_pair(table: Table, one: str, other: str) -> bool:
    sizes = len(table.labels(one)), len(table.labels(other))
    return min(sizes) > 1 and sizes[0] * sizes[1] == len(table) and not _repeats(table, one, other)
