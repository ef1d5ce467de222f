"""The Lean file for one certificate: its statement, and then its proof or its counterexample."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from arverify.formulas.formula import Declined
from arverify.kernel import checker
from arverify.kernel.checker import Theorem
from arverify.language.printer import to_text
from arverify.lean import entailment, facts
from arverify.lean import exprs as ex
from arverify.lean.counterexamples import counterexample_lines
from arverify.lean.exprs import Expr
from arverify.lean.facts import assumed, expr_of
from arverify.lean.interpretations import interpreted
from arverify.lean.links import TIDIER
from arverify.lean.meanings import Meanings
from arverify.lean.names import comment
from arverify.lean.printing import statement_lines, wrapped
from arverify.lean.procedures import InvariantProof, endings_in
from arverify.lean.statements import Statement
from arverify.lean.steps import Steps
from arverify.lean.theorems import Holding, shown
from arverify.proving.certificate import Certificate
from arverify.proving.results import REFUTED, VACUOUS

_LAWS = dict(zip(facts.LAWS, ("floor_laws", "root_laws", "logarithm_laws"), strict=True))
_OPENING = """\
open Ar Ar.Value
set_option linter.unusedVariables false

namespace {}
noncomputable section
"""


class LeanModule(NamedTuple):
    theorem: str = ""
    """Its full name."""
    text: str = ""
    reason: str = ""
    """Why there is none."""


def module_for(certificate: Certificate, namespace: str, _seconds: float = 0) -> LeanModule:
    try:
        statement, ending = _parts(certificate, namespace)
        lines = ["import Ar", *_heading(certificate), _OPENING.format(namespace)]
        lines += [*statement_lines(statement), "", *ending]
    except Declined as declined:
        return LeanModule(reason=str(declined))
    return LeanModule(f"{namespace}.{statement.theorem_name}", "\n".join(lines) + "\n")


def _heading(certificate: Certificate) -> list[str]:
    """The claim as the user wrote it, in a comment."""
    claim = certificate.proof.claim
    lines = [*(f"given {to_text(x)}" for x in claim.givens), f"show {to_text(claim.goal)}"]
    body = (part for line in lines for part in wrapped(comment(line)))
    return ["", f"/-! {comment(claim.name)} is {certificate.verdict}:", *body, "-/", ""]


def _parts(certificate: Certificate, namespace: str) -> tuple[Statement, list[str]]:
    """The statement, and the lines that prove or refute it."""
    if certificate.proof.claim.has_functions:
        raise Declined("it has `functions`, and in Lean's statements no sequence holds a function")
    if certificate.verdict == REFUTED:
        statement = Statement(certificate.proof.claim, namespace)
        return statement, list(counterexample_lines(statement, certificate.scenario))
    check = checker.vacuous if certificate.verdict == VACUOUS else checker.proved
    theorem = check(certificate.proof)
    invariants = (x.claim.invariants for x in endings_in(theorem))
    beside = [y for x in filter(None, invariants) for y in (x.run, *x.conditions, x.decreases) if y]
    statement = Statement(theorem.claim, namespace, beside)
    return statement, list(_theorem_lines(statement, theorem))


def _theorem_lines(statement: Statement, theorem: Theorem) -> Iterator[str]:
    proof = _proof(statement, theorem)
    laws = [law for law in _LAWS if law in proof.free]
    proof = ex.with_values(proof, {law: ex.given(2 + i) for i, law in enumerate(laws)})
    hypotheses = "".join(f" ({_LAWS[law]} : {law.data[1]})" for law in laws)
    yield f"theorem {statement.theorem_name}{hypotheses} (scenario : Scenario) :"
    yield "    Claim scenario.names :="
    yield f'  proof% [{", ".join(["world", "scenario", *map(_LAWS.__getitem__, laws)])}] "'
    yield ex.rows_of(proof) + '"'


def _proof(statement: Statement, theorem: Theorem) -> Expr:
    """Of the `Claim`, in the scenario that the theorem is given."""
    entailment.forget()
    TIDIER.links.clear()
    root = Meanings(statement, {x: statement.table(x, ex.given(1)) for x in statement.attributes})
    claim, steps = theorem.claim, Steps()
    givens = [
        Holding(node, root, ex.hypothesis(f"given {i}", root.statement_of(node)))
        for i, node in enumerate(claim.conditions)
    ]
    endings = {x: InvariantProof(x, root, givens, steps) for x in endings_in(theorem)}
    if len({x.run.procedure for x in endings.values()}) < len(endings):
        raise Declined("its proof has two sets of invariants for one procedure")
    steps.endings |= {x: ending.contradiction for x, ending in endings.items()}
    root.runs.extend(ending.run for ending in endings.values())
    interpretations, values = root.interpretations, dict[Expr, Expr]()
    for run in root.runs:
        interpretations += run.interpretations
        values[expr_of(run.is_reached)] = ex.constant("True")
        values[assumed(run.is_reached).proof] = ex.constant("True.intro")
    proof = interpreted(shown(claim.goal, root, givens, theorem, steps), interpretations, values)
    for ending in endings.values():
        proof = ending.around(root.statement_of(claim.goal), proof)
    return ex.function([given.proof for given in givens], proof)
