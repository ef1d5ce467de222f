"""Where a table of values or an outcome has its names, and which of them are the agents.

What is stated comes first, then the names in other tables, then the words of the headers.
"""

from collections.abc import Collection
from itertools import chain, pairwise

from arverify.base.errors import InputError
from arverify.base.options import option
from arverify.scenarios.formats import roles
from arverify.scenarios.formats.reading import TableReading, question
from arverify.scenarios.formats.roles import AGENTS, AMOUNTS, EITHER, MEMBERS, NAMES, RESOURCES
from arverify.scenarios.tables import Table, is_named
from arverify.terms.types import AGENT, BOOL, REAL

_INDEX = "(index)"
_LEANINGS: dict[str | None, int] = {AGENTS: 1, EITHER: -1, RESOURCES: -2}
"""Two points apart, two headers turn a table round. One point only raises the question."""


def with_names(table: Table, reading: TableReading) -> tuple[Table, str, list[str]]:
    """The column that names the rows, which is made if there is none, and the other columns."""
    headers, key = list(table.columns), _key(table, reading)
    if _has_names(table, key, reading):
        others = [x for x in headers if x != key and not _is_second_name(table, key, x, reading)]
        if not others:
            raise InputError(f"{table.source} needs a column of agents and at least one more")
        return table, key, others
    if reading.agents and not len(table.index):
        raise InputError(
            f"{table.source} does not say which row is which agent; add a column called `agent`"
        )
    names = list(table.index) or [f"row {line}" for line in table.lines]
    return table.like({_INDEX: names, **table.arrays}, None, table.lines), _INDEX, headers


def _key(table: Table, reading: TableReading) -> str:
    first, texts = next(iter(table.columns)), [x for x in table.columns if table.is_text(x)]
    may_name = [first, *texts] if reading.agents else []
    is_headed_so = reading.role(first) == AGENTS
    best_first = chain(
        (x for x in table.columns if reading.stated(x) == AGENTS),
        (x for x in may_name if not reading.agents.isdisjoint(table.values(x, AGENT))),
        (x for x in texts if reading.role(x) in (AGENTS, NAMES)),
        (x for x in table.columns if reading.stated(x) or (x == first and is_headed_so)),
        (x for x in texts if x == first or reading.role(x) in MEMBERS),
        (x for x in table.columns if reading.role(x) not in AMOUNTS),
    )
    return next(best_first, first)


def _has_names(table: Table, key: str, reading: TableReading) -> bool:
    """Whether the column names the rows. Whole numbers may, or they may be values."""
    if reading.stated(key) or reading.role(key) == AGENTS:
        return True
    if any(isinstance(x, str) for x in table.index) or key in reading.resources:
        return False
    if table.is_text(key) or table.has_made_up_headers or table.keeps(key):
        return table.is_text(key)
    names, others = table.values(key, AGENT), [x for x in table.columns if x != key]
    is_listed = reading.agents.issuperset(names) or reading.resources.issuperset(names)
    if reading.role(key) in (RESOURCES, NAMES) or is_listed:
        return True
    numbers = [x for x in table.values(key, REAL) if x is not None]
    if not others or not all(isinstance(x, int) and x >= 0 for x in numbers):
        return False
    counts_up = len(numbers) > 2 and all(x + 1 == y for x, y in pairwise(numbers))
    is_long = len(others) <= 3 and any(reading.role(x) in AMOUNTS for x in others)
    if counts_up or is_long or _has_pairs(table, key, others[0], reading):
        return True
    if _repeats(table, key) and len(others) > 2:
        return False
    cause = f"{table.source}: the numbers under `{key}` may name the rows, or be values"
    raise question(cause, key, "agent_column", "resource_column", "keep")


def _is_second_name(table: Table, key: str, header: str, reading: TableReading) -> bool:
    """As a student's number is beside their name, or a frame's index before it."""
    is_a_code = NAMES in roles.roles_in(key) + roles.roles_in(header)
    if not is_a_code or reading.role(header) not in (AGENTS, NAMES) or reading.stated(header):
        return False
    rest = [reading.role(x) for x in table.columns if x not in (key, header)]
    if not rest or (len(rest) == 1 and rest[0] in AMOUNTS):  # Then the two are a pair.
        return False
    pairs = set(zip(table.values(key, AGENT), table.values(header, AGENT), strict=True))
    is_an_index = header == next(iter(table.columns)) and not _repeats(table, header)
    return is_an_index or len(pairs) == len(table.labels(key))


def partner_of(
    table: Table, key: str, others: list[str], name: str, reading: TableReading
) -> str | None:
    """In a long table of the attribute `name`, the second column of names; else None."""
    if stated := [header for header in others if reading.stated(header)]:
        return stated[0]
    numbers = [x for x in others if not table.is_text(x) or table.likely_types(x)[0] == BOOL]
    amounts = [x for x in numbers if is_named(x, [name]) or reading.role(x) in AMOUNTS]
    named = [header for header in others if reading.role(header) in MEMBERS]
    second = (named or [x for x in others if x not in amounts] or others)[0]
    if len(others) < 2 or second in amounts:
        return None
    repeats = _repeats(table, key)
    if second not in numbers:
        return second if repeats or amounts or len(numbers) < 2 else None
    if (amounts and len(numbers) == 2) or _has_pairs(table, key, second, reading):
        return second
    if repeats:
        raise InputError(
            f"{table.source} has a name twice under `{key}`; remove one row, or if there is a row "
            f"for each pair, say so with {option('resource_column', second)}"
        )
    return None


def _has_pairs(table: Table, one: str, other: str, reading: TableReading) -> bool:
    """Whether both columns repeat names, and they pair them all or are headed as names."""
    is_complete = len(table.labels(one)) * len(table.labels(other)) == len(table)
    is_headed_so = all(reading.role(x) in MEMBERS for x in (one, other))
    both_repeat = _repeats(table, one) and _repeats(table, other)
    return both_repeat and not _repeats(table, one, other) and (is_complete or is_headed_so)


def _repeats(table: Table, *headers: str) -> bool:
    return len(set(zip(*(table.values(x, AGENT) for x in headers), strict=True))) < len(table)


def oriented(table: Table, key: str, partner: str, reading: TableReading) -> tuple[str, str]:
    """In a long table, the column of agents and that of resources."""
    first, second = (header for header in table.columns if header in (key, partner))
    turned = is_turned(table, first, second, table.labels(second), reading)
    return (second, first) if turned else (first, second)


def is_turned(
    table: Table, first: str, other: str, others: Collection[str], reading: TableReading
) -> bool:
    """Whether the column `first` lists resources, and the `others` are agents.

    These stand under the header `other`. In a wide table they are the headers, and it is empty.
    """
    if reading.stated(first) != reading.stated(other):
        return reading.stated(first) == RESOURCES or reading.stated(other) == AGENTS
    firsts = table.labels(first)
    straight = reading.agents.intersection(firsts) | reading.resources.intersection(others)
    turned = reading.agents.intersection(others) | reading.resources.intersection(firsts)
    if bool(straight) != bool(turned):
        return bool(turned)
    one, two = (_LEANINGS.get(reading.role(roles.stem_of(x)), 0) for x in (first, other))
    if one > two or one < two - 1:
        return one < two
    if reading.likely_agents.isdisjoint(firsts) and not reading.likely_agents.isdisjoint(others):
        return True
    # As `Ines` and `Jon` stand beside `painting`, or above `attic` and `cellar`.
    are_proper_names = not other and all(x.istitle() and x.isalpha() and x[1:] for x in others)
    is_common = first.islower() and len(first) > 2 and not reading.role(first)
    are_common = all(name.islower() and name[-1].isalpha() for name in firsts)
    if one < two or (are_proper_names and (is_common or are_common)):
        cause = f"{table.source}: each `{first}` may be an agent or a resource"
        raise question(cause, first, "agent_column", "resource_column")
    return False
