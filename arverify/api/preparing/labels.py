"""Stopping at a label that a term reads or writes, if it has two sensible readings."""

from __future__ import annotations

from collections.abc import Iterable

from arverify.api.preparing.codes import check_codes, how_to_drop
from arverify.api.preparing.respelling import columns_of, made_labels, parts_in_use, respelt
from arverify.base.errors import InputError, listing, warn
from arverify.base.options import option
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import TIMES, Table
from arverify.terms import nodes as n
from arverify.terms.types import LABEL

Column = tuple[Table, str]


def check_labels(node: n.Node, scenario: Scenario) -> None:
    """For a settled term. Rows that the scenario leaves out raise no doubt."""
    if scenario.as_in_claims:
        return
    check_codes(node, scenario)
    written = set(_texts_in(node))
    for _, table, combined in columns_of(node, scenario, LABEL):
        # A column of combinations is as doubtful as its parts.
        parts = [combined] if combined in table.whole.columns else combined.split(TIMES)
        for header in filter(table.columns.__contains__, parts):
            _check_column(table, header, written)


def with_labels_of(scenario: Scenario, node: n.Node) -> n.Node:
    """The term with its labels as the scenario spells them. These doubts are about all rows."""
    columns = [(table, header) for _, table, header in columns_of(node, scenario, LABEL)]
    if not columns or scenario.as_in_claims:
        return node
    written = set(_texts_in(node))
    for text in sorted(written - made_labels(node)):
        holders = [(t, header) for t, header in columns if t.spellings(header).find(text)]
        for table, header in holders:
            _check_text(text, table, header, node)
        if not holders:
            _check_absent(text, columns, written)
    for parameter in (x for x in n.attributes_of(node) if x.is_parameter and x.type == LABEL):
        _check_parameter(parameter, columns, scenario)
    return respelt(node, scenario)


def _texts_in(node: n.Node) -> Iterable[str]:
    return (x.value for x in parts_in_use(node) if isinstance(x, n.Text))


def _check_column(table: Table, header: str, written: set[str]) -> None:
    """A term that names a doubtful label has said what it is. A document has its own `null`."""
    spellings = table.spellings(header)
    marks = set() if table.holder(header).is_document else set(spellings.marks) - written
    twins = [] if table.keeps(header) else spellings.twins
    if not (marks or twins):
        return
    cells = sorted(filter(None, table.written_labels(header)))
    if found := [x for x in cells if spellings.find(x) in marks]:
        raise InputError(
            f"{table.source}, column `{header}` has {_quoted(found)}, which may be no label; "
            f"{how_to_drop(found)}; for a label, use {option('keep', found)}"
        )
    present = set(map(spellings.find, cells))
    for alike in twins:
        if len(present.intersection(alike)) > 1 and not written.issuperset(alike):
            raise _doubt_about(alike, table, header)


def _check_text(text: str, table: Table, header: str, node: n.Node) -> None:
    spellings, written = table.spellings(header), set(_texts_in(node))
    alike = [x for x in spellings.alike(text) if not table.keeps(header, text, x)]
    if len(alike) > 1 and not written.issuperset(alike):
        raise _doubt_about(alike, table, header)
    for other in sorted(x for x in written - {text} if x in spellings.cells):
        are_one = text in spellings.cells and spellings.find(other) == spellings.find(text)
        if are_one and not _are_listed(text, other, node):
            raise _doubt_about([text, other], table, header, "write one of them throughout")


def _are_listed(one: str, other: str, node: n.Node) -> bool:
    """`sex == "F" or sex == "f"` takes the two as one. Anywhere else they may be told apart."""
    lists = (
        x
        for x in parts_in_use(node)
        if isinstance(x, n.SequenceOf) or getattr(x, "operator", None) in ("or", "and")
    )
    return any({one, other} <= set(_texts_in(x)) for x in lists)


def _check_absent(text: str, columns: list[Column], written: set[str]) -> None:
    """A label that is like no other may well be absent."""
    for table, header in columns:
        if text in table.dialect.keep or text in table.dialect.missing:
            return
        if near := sorted(x for x in table.spellings(header).near(text) if x not in written):
            raise InputError(
                f"{table.source}, column `{header}` has no cell `{text}`, but it has "
                f"{_quoted(near)}; if that is meant, write it so; "
                f"if `{text}` is another label, use {option('keep', text)}"
            )
    known = (f"`{header}` has {_quoted(table.labels(header))}" for table, header in columns)
    warn(f"no cell is `{text}`: {'; '.join(known)}")


def _check_parameter(parameter: n.Attribute, columns: list[Column], scenario: Scenario) -> None:
    text = scenario.reader(parameter)() if scenario.has(parameter) else None
    for table, header in columns:
        if text and (label := table.spellings(header).find(text)) not in (None, text):
            raise InputError(
                f"the parameter `{parameter.name}` is `{text}`, which the column `{header}` of "
                f"{table.source} spells `{label}`; write it so, or use {option('keep', text)}"
            )


def _doubt_about(labels: list[str], table: Table, header: str, as_one: str = "") -> InputError:
    is_fixed = table.spellings(header).as_written
    as_one = as_one or ("write them alike" if is_fixed else f"use {option('merge', header)}")
    return InputError(
        f"{table.source}, column `{header}` has {_quoted(labels)}; if they are one label, "
        f"{as_one}; if they differ, use {option('keep', header)}"
    )


def _quoted(labels: Iterable[str]) -> str:
    return listing((f"`{label}`" for label in labels), 12)
