"""Splitting assumptions into cases, so that each is a plain list of comparisons and universals."""

from collections.abc import Iterator

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import FALSE, TRUE, Formula
from arverify.proving.solving.grounding import Grounder


def propagated(formulas: list[Formula], grounder: Grounder) -> list[Formula]:
    """The conjuncts, with witnesses named and each simplified by the truth of the others."""
    facts = formulas
    while True:
        parts = dict.fromkeys(
            x for fact in facts for x in _conjuncts(fact, grounder) if x is not TRUE
        )
        stated = [*parts, *(part for fact in facts for part in f.conjuncts(fact))]
        known = {f.atom_of(part): f.truth(part.op != "not") for part in reversed(stated)}
        simplified = [_given(part, known) for part in parts]
        if simplified == facts:
            return facts
        facts = simplified


def split(facts: list[Formula]) -> list[tuple[Formula, list[Formula]]]:
    """Cases, each with what sets it apart, of which one holds whenever the facts all do.

    Only what hides a comparison of sums is split. The solver does the rest better by itself.
    """
    for fact in filter(_compares_sums, facts):
        if alternatives := _alternatives(fact):
            others = [other for other in facts if other is not fact]
            return [
                (
                    alternative,
                    [alternative, *map(f.not_, filter(_is_plain, alternatives[:i])), *others],
                )
                for i, alternative in enumerate(alternatives)
            ]
    for part in f.subformulas(*facts, under_binders=False):
        if part.op == "ite" and _is_literal(part.args[0]) and _compares_sums(part.args[0]):
            return [(case, [case, *facts]) for case in (part.args[0], f.not_(part.args[0]))]
    return []


def _alternatives(fact: Formula) -> tuple[Formula, ...]:
    atom = f.atom_of(fact)
    if atom.op == "eq" and atom.args[0].sort == f.BOOL:
        left, right = atom.args[0], atom.args[1] if atom is fact else f.not_(atom.args[1])
        return f.and_(left, right), f.and_(f.not_(left), f.not_(right))
    return atom.args if atom.op == "or" else ()


def _is_literal(formula: Formula) -> bool:
    return f.atom_of(formula).op not in ("and", "or")


def _is_plain(formula: Formula) -> bool:
    """Small enough that later cases may as well assume that it fails."""
    return _is_literal(formula) and formula.op != "forall" and formula.size < 60


def _given(fact: Formula, known: dict[Formula, Formula]) -> Formula:
    atom = f.atom_of(fact)
    if known[atom] is not f.truth(atom is fact):
        return FALSE
    inner = f.rebuilt(atom, [f.substitute(arg, known) for arg in atom.args])
    return inner if atom is fact else f.not_(inner)


def _conjuncts(formula: Formula, grounder: Grounder) -> Iterator[Formula]:
    for part in f.conjuncts(formula):
        if part.op == "not" and part.args[0].op == "forall":
            failure = f.not_(f.at(part.args[0].args[0], grounder.witness(part.args[0])))
            yield from _conjuncts(failure, grounder)
        else:
            yield part


def _compares_sums(formula: Formula) -> bool:
    return any(part.op in ("sum", "max", "fold") for part in f.subformulas(formula))
