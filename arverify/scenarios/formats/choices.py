"""A form's export: for each agent, columns that name a first, a second and later choices."""

import re

from arverify.base.errors import InputError, suggestion
from arverify.base.options import option
from arverify.scenarios.formats.grids import PairCells, names_in
from arverify.scenarios.formats.reading import TableReading, place_of
from arverify.scenarios.formats.roles import AGENTS, NAMES, role_of
from arverify.scenarios.tables import Table, refuse_repeats
from arverify.terms.types import LABEL


def ranks_in(agents: Table, reading: TableReading) -> PairCells:
    """A first choice has the rank 0. A blank is no choice, and leaves its rank out."""
    headers = [agents.header(name) for name in reading.dialect.choices]
    refuse_repeats(headers, f"{option('choices')} has the column")
    if not reading.dialect.agent_column:
        _doubt_second_answers(agents, headers, reading)
    ranks: PairCells = {name: {} for name in agents.names}
    known = set(reading.resources)
    for rank, header in enumerate(headers):
        choices, marks = names_in(agents, header, known), agents.spellings(header).marks
        for row, (agent, choice) in enumerate(zip(agents.names, choices, strict=True)):
            if choice is None:
                continue
            if reading.resources and choice not in known:
                remedy = f"; if it means no choice, use {option('missing', choice)}"
                cause = f"`{choice}` is no resource{suggestion(choice, known) or remedy}"
                raise InputError(f"{agents.locate(row, header)}: {cause}")
            if not reading.resources and choice in marks:
                ways = f"{option('missing', choice)} if it is, or {option('keep', choice)} if not"
                cause = f"`{choice}` may be a mark for no choice; use {ways}"
                raise InputError(f"{agents.locate(row, header)}: {cause}")
            if choice in ranks[agent]:
                cause = f"`{agent}` has chosen `{choice}` already; make one of the cells blank"
                raise InputError(f"{agents.locate(row, header)}: {cause}")
            ranks[agent][choice] = rank
        known.update(filter(None, choices))
    return ranks


def _doubt_second_answers(agents: Table, choices: list[str], reading: TableReading) -> None:
    """A form numbers or dates each answer, so someone who answers twice has two distinct rows."""
    personal = [x for x in agents.columns if x not in choices and _tells_who(x, agents)]
    addresses = [[x] for x in personal if any("@" in str(cell) for cell in agents.sample(x))]
    for headers in filter(None, [personal, *addresses]):
        firsts: dict[tuple[str | None, ...], int] = {}
        for row, labels in enumerate(zip(*(agents.values(x, LABEL) for x in headers), strict=True)):
            if (first := firsts.setdefault(labels, row)) != row and any(labels):
                who, rows = " ".join(filter(None, labels)), agents.rows_text([first, row])
                cause = f"{agents.source}, {rows}: `{who}` may have answered twice"
                remedy = f"leave one answer out, as with {option('skip', place_of(agents, first))}"
                reading.doubt(cause, who, AGENTS, remedy=remedy)


def _tells_who(header: str, agents: Table) -> bool:
    """A first column of numbers may be the form's own count of the answers."""
    is_a_count = header == next(iter(agents.columns)) and not agents.is_text(header)
    is_personal = re.search("name|mail", header.lower()) or role_of(header) in (AGENTS, NAMES)
    return bool(is_personal) and not is_a_count
