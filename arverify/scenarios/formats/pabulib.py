"""Pabulib's participatory budgets: voters are agents, and projects are resources."""

from typing import Any

from arverify.base.errors import InputError
from arverify.scenarios.cells import Sparse, to_number
from arverify.scenarios.formats import delimited
from arverify.scenarios.formats.contents import Contents
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.formats.sheets import Row, Sheet
from arverify.scenarios.tables import Table, refuse_repeats
from arverify.terms.types import AGENT, NAT

SUFFIX = ".pb"
_SECTIONS = ("META", "PROJECTS", "VOTES")


def read_pabulib(text: str, source: str, dialect: Dialect) -> Contents:
    sections = _sections(text, source)
    meta = {cells[0]: cells[1] for _, cells in sections["META"] if len(cells) > 1}
    projects = _table(sections["PROJECTS"], "project_id", source, dialect)
    voters = _table(sections["VOTES"], "voter_id", source, dialect)
    for fact, table in (("num_projects", projects), ("num_votes", voters)):
        if meta.get(fact, str(len(table))) != str(len(table)):
            raise InputError(f"{source} says `{fact};{meta[fact]}`, but has {len(table)}")
    known = dict.fromkeys(projects.names)
    try:
        usual = to_number(meta.get("default_score", "0").replace(",", ".") or "0")
    except InputError as error:
        raise InputError(f"{source}, `default_score`: {error}") from None
    ballots = [_ballot(voters, row, known, usual) for row in range(len(voters))]
    added: dict[str, Any] = {"value": ballots}
    if meta.get("vote_type") == "ordinal":
        added["rank"] = [list(ballot) for ballot in ballots]
    voters = voters.like({**voters.columns, **added}, voters.names, voters.lines)
    data: dict[str, Any] = {"agents": voters, "resources": projects}
    if "budget" in meta:
        data["parameters"] = {"budget": meta["budget"].replace(",", ".")}
    if header := projects.find("selected"):
        marks = zip(projects.names, projects.values(header, NAT), strict=True)
        data["outcome"] = dict.fromkeys(voters.names, tuple(name for name, mark in marks if mark))
    return Contents(data, source)


def _sections(text: str, source: str) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for line, cells in delimited.rows_of(text, ";", source):
        if cells and cells[0].upper() in _SECTIONS and not any(cells[1:]):
            rows = sections.setdefault(cells[0].upper(), [])
        elif any(cells):
            rows.append((line, cells))
    for name in _SECTIONS:
        if not sections.get(name):
            raise InputError(f"{source} has no section {name}")
    return sections


def _table(rows: list[Row], key: str, source: str, dialect: Dialect) -> Table:
    style = delimited.style_for(",", dialect.decimal)
    table = Sheet(source, rows[0], rows[1:], style, dialect).table()
    table.given_names = table.filled(table.header(key), AGENT)
    refuse_repeats(table.given_names, f"{source} has the {key}")
    return table


def _ballot(voters: Table, row: int, projects: dict[str, None], usual: Any) -> Sparse:
    """A project on the ballot has 1 point, or those that the file gives; another has the usual."""

    def listed(header: str) -> list[str]:
        return [x.strip() for x in (voters.columns[header][row] or "").split(",") if x.strip()]

    chosen = listed(voters.header("vote"))
    points = listed("points") if "points" in voters.columns else ["1"] * len(chosen)
    try:
        if unknown := [name for name in chosen if name not in projects]:
            raise InputError(f"there is no project `{unknown[0]}`")
        if len(points) != len(chosen):
            raise InputError(f"{len(chosen)} projects, but {len(points)} points")
        refuse_repeats(chosen, "the vote has the project")
        return Sparse(zip(chosen, map(to_number, points), strict=True), projects, usual)
    except InputError as error:
        raise InputError(f"{voters.source}, {voters.rows_text([row])}: {error}") from None
