"""Candidate counterexamples: reading them from a model, and having the evaluator confirm them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from arverify.engines.dispatch import INDEXED_FROM, Accelerated
from arverify.errors import InputError
from arverify.evaluation.exact import Evaluator
from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Formula
from arverify.kernel.normal_form.normaliser import symbol_of
from arverify.proving.solving.queries import Answer
from arverify.scenarios.drafts import Cell, Draft
from arverify.scenarios.scenario import Scenario
from arverify.terms.claims import Claim
from arverify.terms.nodes import RECEIVES


def refutes(draft: Draft, claim: Claim) -> bool:
    """Whether, in the scenario as it would be saved, the givens are true and the goal is not."""
    try:
        scenario = Scenario.from_dict(draft.to_dict())
        # For many agents, the quicker engines turn most candidates down first.
        screens = [Accelerated(scenario, claim.attributes)] * (draft.sizes[f.AGENT] >= INDEXED_FROM)
        return all(
            all(evaluator.value(given) is True for given in claim.givens)
            and evaluator.value(claim.goal) is not True
            for evaluator in (*screens, Evaluator(scenario))
        )
    except InputError:
        # Past a limit, or not decidable: no confirmation.
        return False


def one_each(agents: int, resources: int) -> dict[Cell, bool]:
    """Each agent receives a resource of their own, so that amounts are plain unknowns."""
    return {(RECEIVES, (a, r)): a == r for a in range(agents) for r in range(resources)}


def as_formulas(values: Mapping[Cell, bool]) -> dict[Formula, Formula]:
    return {
        f.app(symbol_of(attribute), *map(f.const, map(str, attribute.owners), positions)): f.truth(
            value
        )
        for (attribute, positions), value in values.items()
    }


def from_model(claim: Claim, sizes: Mapping[str, int], answer: Answer) -> Draft:
    attributes = claim.attributes
    labels = dict(enumerate(answer.query.labels))
    unused = (
        name for number in range(1, 10**6) if (name := f"g{number}") not in answer.query.labels
    )
    values: dict[Cell, Any] = {}
    for atom in (atom for atom in answer.query.atoms if atom.op == "app"):
        value = answer.value(atom)
        if atom.sort == f.LABEL:
            value = labels[value] if value in labels else labels.setdefault(value, next(unused))
        for attribute in attributes:
            if symbol_of(attribute) == atom.data:
                values[attribute, tuple(map(answer.value, atom.args))] = value
    return Draft(attributes, sizes, values)
