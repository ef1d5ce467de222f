"""Labels and codes that a term reads, and that may not mean what they seem to."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations

from arverify.arithmetic.rationals import RATIONAL, parse_rational
from arverify.base.errors import InputError, listing, suggestion, warn
from arverify.base.options import option
from arverify.evaluation.engines.interpreter import ScenarioNormaliser
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined
from arverify.formulas.normal_form.normaliser import symbol_of
from arverify.scenarios.cells import to_label
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import MOST_DISTINCT
from arverify.terms import nodes as n
from arverify.terms.types import AGENT, LABEL, NUMBERS, REAL, RESOURCE

_OF_ROWS = (AGENT,), (RESOURCE,)
_MISSING_MARKS = frozenset(
    {"na", "n/a", "n.a", "nan", "<na>", "nat", "null", "nil", "none", "missing", "(blank)", "\\n"}
    | {"", "?", "??", "-", "--", "–", "—"}
    | {"#n/a", "#ref!", "#value!", "#div/0!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
)
_UNANSWERED = re.compile(
    r"missing|refus|know|\bdk\b|\bn/?a\b|\bniu\b|ask|answer|applica|universe|stated|declin|blank",
    re.IGNORECASE,
)


def check_labels(node: n.Node, scenario: Scenario) -> None:
    for doubt in dict.fromkeys([*_of_labels(node, scenario), *_of_codes(node, scenario)]):
        warn(doubt)


def _of_codes(node: n.Node, scenario: Scenario) -> Iterator[str]:
    """In Stata and SPSS, a number with a label may be no amount, as 999 for "refused" is not."""
    columns = (a for a in n.attributes_of(node) if a.type in NUMBERS and a.owners in _OF_ROWS)
    for attribute in filter(scenario.has, columns):
        table = scenario.table(attribute.owners[0])
        header = table.find(attribute.name) or ""
        is_amount = table.likely_types(header)[0] == REAL
        for cell in table.codes(header):
            code = to_label(cell.code)
            is_other_number = RATIONAL.fullmatch(cell) and _meaning(cell) != _meaning(code)
            if _UNANSWERED.search(cell) or is_other_number or (is_amount and code != "0"):
                yield (
                    f"{table.source}, column `{header}`: `{cell}` counts as its number, {code}; "
                    f"{_how_to_drop(code)}"
                )


def _how_to_drop(cell: str) -> str:
    remedy = f"{option('missing', cell)} {option('drop_missing', True)}"
    return f"if it marks a missing value, use {remedy}"


def _of_labels(node: n.Node, scenario: Scenario) -> Iterator[str]:
    columns = [a for a in n.attributes_of(node) if a.type == LABEL and a.owners in _OF_ROWS]
    comparisons = _compared_labels(node, scenario) if columns else []
    for attribute in filter(scenario.has, columns):
        table = scenario.table(attribute.owners[0])
        header = table.find(attribute.name) or ""
        labels, where = table.labels(header), f"{table.source}, column `{header}`"
        if len(labels) > MOST_DISTINCT:
            continue
        sought = [label for symbol, label in comparisons if symbol == symbol_of(attribute)]
        yield from _of_spellings(labels, sought, where)
        for label in (label for label in sought if label not in labels):
            yield (
                f"{where} has no cell `{label}`; its labels are "
                f"{listing((f'`{x}`' for x in labels), 12)}{suggestion(label, labels)}"
            )


def _of_spellings(labels: list[str], sought: list[str], where: str) -> Iterator[str]:
    seen: dict[object, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().strip().rstrip(".")
        if plain in _MISSING_MARKS and label not in sought:
            yield (
                f"{where} has `{label}`, which counts as a label of its own; {_how_to_drop(label)}"
            )
        if (first := seen.setdefault(_meaning(plain), label)) != label:
            yield f"{where} has both `{first}` and `{label}`; they count as different"


def _meaning(label: str) -> object:
    with suppress(InputError, ZeroDivisionError):
        if RATIONAL.fullmatch(number := label.replace(",", ".")) and "/" not in number:
            return parse_rational(number)
    return " ".join(label.split())


def _compared_labels(node: n.Node, scenario: Scenario) -> list[tuple[f.Symbol, str]]:
    """Each attribute that is compared with a written label, and the label."""
    terms = [node, *(d.body for d in node.uses if isinstance(d, n.Definition))]
    parts = [part for term in terms for part in n.walk(term)]
    if not any(isinstance(part, n.Text) for part in parts):
        return []
    # The normal form shows comparisons by any route, but not every term has one.
    with suppress(Declined, InputError):
        scalar = ScenarioNormaliser(scenario).scalar(node)
        equalities = (x for x in f.subformulas(scalar.value, scalar.defined) if x.is_eq)
        return [
            (one.data, other.data)
            for equality in equalities
            for one, other in permutations(equality.args)
            if (one.op, other.op, other.sort) == (ops.APP, ops.CONST, f.LABEL)
        ]
    found = []
    for comparison in (part for part in parts if isinstance(part, n.Comparison)):
        for pair in permutations(comparison.operands, 2):
            match pair:
                case n.Call(n.Reference(n.Attribute() as attribute)), n.Text(label):
                    found.append((symbol_of(attribute), label))
    return found
