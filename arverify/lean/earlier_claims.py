"""What a proved claim says in the proof of another: it holds whatever its attributes stand for."""

from __future__ import annotations

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.formulas.normal_form.normaliser import Normaliser, symbol_of
from arverify.kernel.settings import any_value_for
from arverify.lean import axioms, raw
from arverify.lean import exprs as ex
from arverify.lean.entailment import entailed
from arverify.lean.facts import CASTS, LeanFact, expr_of, over, variable_for
from arverify.lean.interpretations import owners_for
from arverify.lean.lemmas import law
from arverify.terms import nodes as n
from arverify.terms.claims import Claim


def with_meanings(fact: LeanFact, meanings: dict[Formula, Formula]) -> LeanFact:
    """The fact with a term for each attribute. Both are given at the same variables."""
    values = {}
    for attribute, term in meanings.items():
        if (stored := _stored(attribute, term)) is None:
            return _at_a_whole_number(fact, meanings, attribute)
        values[variable_for(attribute)] = over(attribute.args, stored)
    return LeanFact(
        raw.unfolded(fact.formula, meanings), lambda: ex.with_values(fact.proof, values)
    )


def _stored(attribute: Formula, term: Formula) -> ex.Expr | None:
    """The term as what the attribute holds, which for a whole number is not a real."""
    type_, written = attribute.data.type, expr_of(term)
    if type_ not in CASTS:
        return written
    if term.is_app and term.data.type == type_:
        return written.parts[1]
    if type_ == "int" and term.op is ops.FLOOR:
        return ex.ar("World.floor", written.parts[1])
    return None


def _at_a_whole_number(
    fact: LeanFact, meanings: dict[Formula, Formula], parameter: Formula
) -> LeanFact:
    """What holds of every `nat` or `int` holds of a real term that is one."""
    term, type_ = meanings[parameter], parameter.data.type
    if parameter.args or not f.is_whole(term):
        raise Declined("its proof puts a term for a whole attribute of a lemma")
    any_one = f.app(f.Symbol(f"any {parameter.data.name}", type_, "internal"))
    general = with_meanings(fact, meanings | {parameter: any_one})
    hole, fits = f.fresh(f.REAL, general.formula), [axioms.is_whole(term)]
    if type_ == "nat":
        by_form = [axioms.is_nonnegative(term)] if f.is_nonnegative(term) else []
        fits.append(entailed(raw.le(f.ZERO, term), by_form))
    says = raw.fn(hole, raw.unfolded(general.formula, {any_one: hole}))
    each = ex.function([variable_for(any_one)], general.proof)
    return law(f"of_every_{type_}", says, each, term, *fits)


def known(claim: Claim, lemma: Claim, fact: LeanFact) -> LeanFact:
    """The lemma's instances in the claim, for any value of what only the lemma names."""
    instances = [_for_anyone(_replaced(fact, x), claim) for x in claim.instances_of(lemma)]
    fact = entailed(raw.and_(*(x.formula for x in instances)), instances)
    named = set(map(symbol_of, claim.attributes))
    for attribute in (x for x in lemma.attributes if x.is_local and symbol_of(x) not in named):
        owners = owners_for(attribute)
        if any_value := any_value_for(attribute, owners, fact.formula):
            value, term = any_value
            fact = with_meanings(fact, {f.app(symbol_of(attribute), *owners): term}).for_all(value)
    return fact


def _replaced(fact: LeanFact, replacements: n.Replacements) -> LeanFact:
    meanings = {}
    for attribute, node in replacements:
        assert isinstance(attribute, n.Attribute)
        owners = owners_for(attribute)
        meanings[f.app(symbol_of(attribute), *owners)] = Normaliser().scalar(node, *owners).value
    return with_meanings(fact, meanings) if meanings else fact


def _for_anyone(fact: LeanFact, claim: Claim) -> LeanFact:
    named = set(map(symbol_of, claim.attributes))
    for part in f.subformulas(raw.tidy(fact.formula)):
        is_unnamed = part.is_app and part.data.kind == "parameter" and part.data not in named
        if is_unnamed and part.sort in (f.AGENT, f.RESOURCE):
            anyone = f.fresh(part.sort, fact.formula)
            fact = with_meanings(fact, {part: anyone}).for_all(anyone)
    return fact
