"""Stopping at a labelled number of Stata or SPSS that a term would take for an amount."""

from __future__ import annotations

from arverify.api.preparing.respelling import columns_of, parts_in_use
from arverify.base.errors import InputError, listing
from arverify.base.options import option
from arverify.scenarios.cells import Labelled, to_label
from arverify.scenarios.codes import Codes
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.types import NUMBERS


def check_codes(node: n.Node, scenario: Scenario) -> None:
    term = n.TupleOf((node, n.Reference(scenario.weight))) if scenario.weight else node
    for attribute, (table, header) in columns_of(term, scenario, *NUMBERS).items():
        if (codes := table.codes(header)) is None:
            continue
        doubtful = [x for x in _doubtful(codes, attribute, term) if not table.keeps(header, x)]
        present = table.written_labels(header) if doubtful else ()
        if found := {to_label(x.code): x for x in doubtful if x in present}:
            marks = list(found) if len(found) < len(codes.labelled) or len(found) == 1 else ["CODE"]
            raise InputError(
                f"{table.source}, column `{header}` has labelled codes, which may be no amounts: "
                f"{listing(f'{code} for `{label}`' for code, label in found.items())}; "
                f"{how_to_drop(marks)}; to take the numbers, use {option('keep', header)}"
            )


def how_to_drop(marks: list[str]) -> str:
    return f"for a missing value, use {option('missing', marks)} {option('drop_missing', True)}"


def _doubtful(codes: Codes, attribute: n.Attribute, node: n.Node) -> list[Labelled]:
    """Categories need be no amounts if they are only compared with codes, as in `grade >= 3`."""
    reference, parts = n.Reference(attribute), list(parts_in_use(node))
    relations, other_uses = set[str](), parts.count(reference)
    for part in (x for x in parts if isinstance(x, n.Comparison)):
        own = [x for x in part.operands if isinstance(x, n.Call) and x.function == reference]
        if own and all(x in own or _is_a_code(x, codes) for x in part.operands):
            relations.update(part.operators)
            other_uses -= len(own)
    if other_uses or not codes.are_categories:
        return codes.no_amounts()
    return codes.no_answers() if relations <= {"==", "!="} else codes.off_the_scale()


def _is_a_code(node: n.Node, codes: Codes) -> bool:
    """One of two digits that no row has will do, but not 30,000 for brackets numbered 1 to 3."""
    match node:
        case n.Number(value) | n.Operation("-", (n.Number(value),)):
            return bool(value <= max(99, *map(abs, codes.numbers)))
    return False
