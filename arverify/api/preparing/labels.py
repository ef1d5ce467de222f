"""Stopping at a label that a term reads or writes, if it has two sensible readings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import permutations

from arverify.api.preparing.codes import check_codes, how_to_drop
from arverify.api.preparing.respelling import (
    Column,
    columns_of,
    made_labels,
    parts_in_use,
    respelt,
    texts_in,
)
from arverify.base.errors import InputError, listing, warn
from arverify.base.options import option
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import TIMES, Table
from arverify.terms import nodes as n
from arverify.terms.types import LABEL


def check_labels(node: n.Node, scenario: Scenario) -> None:
    """For a settled term. Rows that the scenario leaves out raise no doubt."""
    if scenario.as_in_claims:
        return
    check_codes(node, scenario)
    if not (columns := columns_of(node, scenario, LABEL)):
        return
    beside = {text: _beside(text, node, columns) for text in texts_in(node)}
    for table, name in columns.values():
        written = {text for text in beside if (table, name) in beside[text]}
        # A column of combinations is as doubtful as its parts.
        parts = [name] if name in table.whole.columns else name.split(TIMES)
        for header in filter(table.columns.__contains__, parts):
            _check_column(table, header, written)


def with_labels_of(scenario: Scenario, node: n.Node) -> n.Node:
    """The term with its labels as the scenario spells them. These doubts are about all rows."""
    if scenario.as_in_claims or not (columns := columns_of(node, scenario, LABEL)):
        return node
    written = texts_in(node)
    for text in sorted(written - made_labels(node)):
        beside = _beside(text, node, columns)
        holders = [(table, name) for table, name in beside if table.spellings(name).find(text)]
        for table, header in holders:
            _check_text(text, table, header, node, written)
        if not holders:
            _check_absent(text, beside, written)
    for comparison in (x for x in parts_in_use(node) if isinstance(x, n.Comparison)):
        called = [x.function for x in comparison.operands if isinstance(x, n.Call)]
        compared = (column for x, column in columns.items() if n.Reference(x) in called)
        for one, other in permutations(compared, 2):
            _check_compared(*one, *other)
    return respelt(node, scenario)


def _beside(text: str, node: n.Node, columns: Mapping[n.Attribute, Column]) -> list[Column]:
    """The columns in a comparison or a call with the text; or all, if that shows none."""
    sought, used = n.Text(text), set[n.Declaration]()
    for part in parts_in_use(node):
        lists = (x for x in part.children if isinstance(x, n.SequenceOf))
        if sought in part.children or any(sought in x.items for x in lists):
            used |= part.uses
    return [columns[x] for x in columns if x in used] or list(columns.values())


def _check_column(table: Table, header: str, written: set[str]) -> None:
    """A term that names a doubtful label has said what it is."""
    spellings, codes = table.spellings(header), table.codes(header)
    unanswered = [x for x in codes.no_answers() if not table.keeps(header, x)] if codes else []
    marks = {*spellings.marks, *unanswered} - written
    twins = [] if table.keeps(header) else spellings.twins
    if not (marks or twins):
        return
    cells = sorted(filter(None, table.written_labels(header)))
    if found := [x for x in cells if spellings.find(x) in marks]:
        is_document = table.holder(header).is_document
        as_blank = "for a missing value, write null" if is_document else how_to_drop(found)
        raise InputError(
            f"{table.source}, column `{header}` has {_quoted(found)}, which may be no label; "
            f"{as_blank}; for a label, use {option('keep', found)}"
        )
    present = set(map(spellings.find, cells))
    for alike in twins:
        if len(present.intersection(alike)) > 1 and not written.issuperset(alike):
            raise _doubt_about(alike, table, header)


def _check_text(text: str, table: Table, header: str, node: n.Node, written: set[str]) -> None:
    spellings = table.spellings(header)
    alike = [x for x in spellings.alike(text) if not table.keeps(header, text, x)]
    if len(alike) > 1 and not written.issuperset(alike):
        raise _doubt_about(alike, table, header)
    for other in sorted(x for x in written - {text} if x in spellings.cells):
        are_one = text in spellings.cells and spellings.find(other) == spellings.find(text)
        if are_one and not any({text, other} <= texts_in(x) for x in _lists_in(node)):
            raise _doubt_about([text, other], table, header, "write one of them throughout")


def _lists_in(node: n.Node) -> Iterable[n.Node]:
    """`sex == "F" or sex == "f"` takes the two as one. Anywhere else they may be told apart."""
    for part in parts_in_use(node):
        match part:
            case n.SequenceOf() | n.Operation("or" | "and"):
                yield part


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


def _check_compared(table: Table, header: str, other_table: Table, other_header: str) -> None:
    own, theirs = table.spellings(header), other_table.spellings(other_header)
    for label in sorted(own.shared_with(theirs)):
        twins = [x for x in theirs.alike(label) if not other_table.keeps(other_header, x)]
        if twins and not table.keeps(header, label) and theirs.find(label) is None:
            cause = f"{table.source}: `{header}` has `{label}`, and `{other_header}` has"
            raise _doubt(f"{cause} {_quoted(twins)}", (table, header), (other_table, other_header))


def _doubt_about(labels: list[str], table: Table, header: str, as_one: str = "") -> InputError:
    cause = f"{table.source}, column `{header}` has {_quoted(labels)}"
    return _doubt(cause, (table, header), as_one=as_one)


def _doubt(cause: str, *columns: Column, as_one: str = "") -> InputError:
    headers = [header for _, header in columns]
    is_fixed = any(table.spellings(header).as_written for table, header in columns)
    as_one = as_one or ("write them alike" if is_fixed else f"use {option('merge', headers)}")
    keeping = option("keep", headers[0])
    return InputError(f"{cause}; if they are one label, {as_one}; if they differ, use {keeping}")


def _quoted(labels: Iterable[str]) -> str:
    return listing((f"`{label}`" for label in labels), 12)
