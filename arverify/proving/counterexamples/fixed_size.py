"""Deciding a claim for one number of agents and resources."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Formula, Symbol
from arverify.kernel.normal_form.normaliser import Normaliser, Sizes
from arverify.kernel.smtlib import Query
from arverify.proving import axioms
from arverify.proving.counterexamples import plainer
from arverify.proving.counterexamples.candidates import as_formulas, from_model, refutes
from arverify.proving.solving.grounding import Grounder
from arverify.proving.solving.queries import Algebraic, Answer, Clock, solve
from arverify.proving.strategy.methods import denial
from arverify.scenarios.drafts import Cell, Draft
from arverify.terms.claims import Claim

_MOST_REFINEMENTS = 12
_SECONDS = 0.25


@dataclass(frozen=True)
class Finding:
    counterexample: Draft | None = None
    is_ruled_out: bool = False


@dataclass(frozen=True)
class Problem:
    """Ground formulas whose models, read as drafts, should be counterexamples."""

    claim: Claim
    sizes: Sizes
    formulas: tuple[Formula, ...]
    fixed: Mapping[Cell, bool]
    """Values that were chosen beforehand, to make the problem easier."""

    @classmethod
    def of(cls, claim: Claim, sizes: Sizes, fixed: Mapping[Cell, bool] | None = None) -> Problem:
        formulas = denial(claim, Normaliser(sizes))
        if fixed:
            known = as_formulas(fixed)
            formulas = [f.substitute(x, known) for x in formulas] + [
                f.eq(*pair) for pair in known.items()
            ]
        return cls(claim, sizes, Grounder(sizes).ground(formulas).formulas, fixed or {})

    def draft(self, answer: Answer) -> Draft:
        return from_model(self.claim, self.sizes, answer).changed(self.fixed)

    def decide(self, clock: Clock, *extra: Formula) -> Finding:
        """Z3 knows only bounds on ln and exp. A model that they let through tightens them."""
        curves = [atom for atom in Query(self.formulas).atoms if atom.op in ("ln", "exp")]
        probes = {
            atom: f.app(Symbol(f"argument{i}", f.REAL, "internal")) for i, atom in enumerate(curves)
        }
        formulas = [*self.formulas, *extra, *(f.eq(x, atom.args[0]) for atom, x in probes.items())]
        for _ in range(_MOST_REFINEMENTS if curves else 1):
            answer = solve(Query(tuple(formulas)), clock, _SECONDS, with_model=True)
            if answer.status != "sat":
                return Finding(is_ruled_out=answer.status == "unsat")
            draft = self.draft(answer)
            for candidate in (plainer.rounded(draft, 1000), draft):
                if refutes(candidate, self.claim):
                    return Finding(candidate)
            formulas += [
                x for atom, probe in probes.items() for x in _tightened(atom, answer.value(probe))
            ]
        return Finding()

    def with_plain_numbers(self, draft: Draft, clock: Clock) -> Draft:
        """A counterexample in small whole numbers, or simple fractions, if the solver finds one."""
        atoms = Query(self.formulas).atoms
        numbers = [
            x for x in atoms if x.op == "app" and x.sort == f.REAL and x.data.kind != "internal"
        ]
        for options in plainer.GRIDS:
            if plainer.lies_within(draft, options):
                break
            on_grid = (f.or_(*(f.eq(x, f.number(option)) for option in options)) for x in numbers)
            if found := self.decide(clock, *on_grid).counterexample:
                return found
        return draft


def _tightened(atom: Formula, argument: Fraction | Algebraic) -> Iterator[Formula]:
    value = plainer.nearby(argument)
    if atom.op == "exp" and abs(value) < 500:
        value = Fraction(math.exp(value))
    elif atom.op == "exp":
        return
    if value > 0:
        yield axioms.near(atom, value.limit_denominator(10**6) or value)
