"""Proving a formula from facts by logic and arithmetic, with all else in them as unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, permutations, starmap

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.kernel.smtlib import INTERPRETED
from arverify.lean import axioms, cores, raw
from arverify.lean import exprs as ex
from arverify.lean.exprs import Expr
from arverify.lean.facts import (
    LABELS_IN_USE,
    WHOLE,
    LeanFact,
    as_quotient,
    assumed,
    by,
    expr_of,
    itself,
    lemma,
    spelling_of,
)
from arverify.lean.lemmas import law
from arverify.lean.propositions import contradiction

_MOST_MEMBERS = 9
"""Of one sort, for which equality is made transitive. That takes a fact for every three."""


class Unproved(Declined):
    """No proof was found from these facts. More facts may give one."""

    def __init__(self) -> None:
        super().__init__("a step of its proof could not be spelt out for Lean")


def forget() -> None:
    """Z3's cores depend on what it was asked before, and one file must not depend on another."""
    cores.budget.cache_clear()
    _proof_of.cache_clear()


def entailed(goal: Formula, facts: Iterable[LeanFact]) -> LeanFact:
    """The goal from the facts; and if need be, from what holds of their atoms by their form."""
    facts = list(facts)
    if same := next((fact for fact in facts if fact.formula is goal), None):
        return same
    for with_axioms in (False, True):
        if found := _Abstraction(goal, facts, with_axioms).solved():
            return found
    raise Unproved


class _Abstraction:
    """The formulas with a variable for each atom. Many entailments then share one proof."""

    def __init__(self, goal: Formula, facts: Sequence[LeanFact], with_axioms: bool) -> None:
        self._goal, self._facts, self._with_axioms = goal, list(facts), with_axioms
        self._atoms: dict[Formula, Formula] = {}
        self._shapes: dict[Formula, Formula] = {}
        self._aim = self._shape(goal)
        # Shaping a fact may add others.
        self._known = {self._shape(fact.formula): fact for fact in self._facts}
        if with_axioms:
            self._known |= {self._shape(x.formula): x for x in _of_equality(list(self._atoms))}

    def solved(self) -> LeanFact | None:
        if (proof := _proof_of(self._aim, tuple(self._known))) is None:
            return None

        def derive() -> Expr:
            sources = {assumed(shape).proof: fact for shape, fact in self._known.items()}
            # A proof is built on demand and may ask Z3, so the order must not be that of a set.
            values = {x: fact.proof for x, fact in sources.items() if x in proof.free}
            atoms = ((expr_of(x), atom) for atom, x in self._atoms.items())
            values |= {x: expr_of(atom) for x, atom in atoms if x in proof.free}
            spare = {x: expr_of(f.ZERO) for x in proof.free - values.keys()}
            return ex.with_values(proof, values | spare)

        return LeanFact(self._goal, derive)

    def _shape(self, formula: Formula) -> Formula:
        if formula not in self._shapes:
            self._shapes[formula] = self._new_shape(formula)
        return self._shapes[formula]

    def _new_shape(self, formula: Formula) -> Formula:
        if formula.op is ops.REGION:
            return self._shape(*formula.args)
        if formula.is_const and formula.sort == f.REAL and formula.data.denominator > 1:
            return self._shape(as_quotient(formula))
        if is_structure(formula) or (formula.is_app and formula.data == WHOLE):
            return raw.like(formula, [self._shape(arg) for arg in formula.args])
        self._atoms[formula] = f.var(formula.sort, len(self._atoms))
        if formula.is_ite:
            self._facts.append(axioms.of_a_choice(formula))
        elif formula.op is ops.INV and formula.args[0].is_const:
            self._facts += axioms.of_a_number(formula)
        elif formula.is_eq:
            self._facts += [axioms.of_a_choice(x) for x in formula.args if x.is_ite]
        elif self._with_axioms and formula.sort == f.REAL:
            self._facts += axioms.of_a_number(formula)
        return self._atoms[formula]


def is_structure(formula: Formula) -> bool:
    """Whether it is logic or polynomial arithmetic at its top."""
    if formula.is_eq:
        return formula.args[0].sort in (f.BOOL, f.REAL)
    return formula.op in INTERPRETED and formula.op not in (ops.ITE, ops.INDEX)


@lru_cache(maxsize=5_000)
def _proof_of(goal: Formula, facts: tuple[Formula, ...]) -> Expr | None:
    denial = raw.not_(goal)
    found = (cores.core_of([denial, *facts], by_products) for by_products in (False, True))
    core = next(filter(None, found), None)
    absurd = contradiction(core) if core else None
    if absurd is None:
        return None
    return ex.closed(lemma("by_contradiction", goal, ex.function([assumed(denial).proof], absurd)))


def _of_equality(atoms: Iterable[Formula]) -> Iterator[LeanFact]:
    """That equality of members is an equivalence, and that different constants differ."""
    equations = [x for x in atoms if x.is_eq]
    for sort in dict.fromkeys(x.args[0].sort for x in equations):
        own = [x for x in equations if x.args[0].sort == sort]
        members = list(dict.fromkeys(member for x in own for member in x.args))
        pairs = [equation.args for equation in own]
        if own[1:] and len(members) <= _MOST_MEMBERS:
            pairs += combinations(members, 2)
            for x, y, z in permutations(members, 3):
                if members.index(x) < members.index(z):
                    yield law("Same.chain", sort, x, y, z)
        for x, y in pairs:
            yield itself(x) if x is y else law("Same.flip", sort, x, y)
        constants = sorted((x for x in members if x.is_const), key=lambda x: x.data)
        yield from starmap(_differ, combinations(constants, 2))


def _differ(x: Formula, y: Formula) -> LeanFact:
    """Labels do by their texts. Of other constants it is shown where the size is fixed."""
    differ = raw.not_(raw.eq(x, y))
    if x.sort != f.LABEL:
        return assumed(differ)
    texts, spellings = (ex.text(x.data), ex.text(y.data)), map(spelling_of, (x, y))
    return by(differ, "labels_differ", LABELS_IN_USE, x, y, *texts, *spellings, ex.YES)
