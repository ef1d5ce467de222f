"""A form's export: for each agent, columns that name a first, a second and later choices."""

from collections import defaultdict

from arverify.base.errors import InputError, suggestion
from arverify.base.options import option
from arverify.scenarios.formats.grids import PairCells, names_in
from arverify.scenarios.formats.reading import TableReading, place_of
from arverify.scenarios.formats.roles import AGENTS, role_of
from arverify.scenarios.tables import NAME_COLUMNS, Table, column_name, refuse_repeats
from arverify.terms.types import LABEL


def ranks_in(agents: Table, reading: TableReading) -> PairCells:
    """A first choice has the rank 0. A blank is no choice, and leaves its rank out."""
    headers = [agents.header(name) for name in reading.dialect.choices]
    refuse_repeats(headers, f"{option('choices')} has the column")
    if not reading.dialect.agent_column:
        _doubt_second_answers(agents, reading)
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


def _doubt_second_answers(agents: Table, reading: TableReading) -> None:
    """A form numbers or dates each answer, so someone who answers twice has two distinct rows."""
    for header in agents.columns:
        if column_name(header) not in (*NAME_COLUMNS, "email") and role_of(header) != AGENTS:
            continue
        rows = defaultdict(list)
        for row, label in enumerate(agents.values(header, LABEL)):
            rows[label].append(row)
        is_of_individuals = 2 * len(rows) >= len(agents)
        for label, (first, *later) in rows.items():
            if label and later and is_of_individuals:
                cause = f"{agents.locate(later[0], header)}: `{label}` may have answered twice"
                remedy = f"leave one answer out, as with {option('skip', place_of(agents, first))}"
                reading.doubt(cause, label, AGENTS, remedy=remedy)
