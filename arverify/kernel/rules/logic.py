"""The rules of logic and algebra."""

from collections.abc import Sequence

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.algebra import FORMS
from arverify.kernel.formulas.formula import Formula, Symbol
from arverify.kernel.rejection import require
from arverify.kernel.rules.signatures import (
    Known,
    Term,
    Truth,
    Universal,
    Variable,
    require_one_sort,
    rule,
)

AS_WRITTEN = "as written"


def in_form(formula: Formula, form: str, conditions: Sequence[Formula] = ()) -> Formula:
    """An equivalent formula, wherever the conditions hold for all values of their variables."""
    if form == AS_WRITTEN:
        return formula
    require(form in FORMS, "there is no such normal form")
    truths = {f.not_(x): False for x in conditions} | dict.fromkeys(conditions, True)
    return FORMS[form](truths.get).canonical(formula)


@rule
def simplify(known: Known, form: str, conditions: Sequence[Known] = ()) -> Formula:
    """What is true is true in normal form."""
    return in_form(known, form, conditions)


@rule
def restate(known: Known, statement: Truth, form: str, conditions: Sequence[Known] = ()) -> Formula:
    """A statement is true if its normal form is."""
    require(in_form(statement, form, conditions) is known, "the normal forms differ")
    return statement


@rule
def conjunct(known: Known, position: int) -> Formula:
    """Each part of a true conjunction is true."""
    require(0 <= position < len(f.conjuncts(known)), "there is no such conjunct")
    return f.conjuncts(known)[position]


@rule
def deduce(known: Known, truths: Sequence[Known]) -> Formula:
    """What is true may be replaced by `true`, and what is false by `false`."""
    return f.assuming(known, truths)


@rule
def generalise(known: Known, variables: Sequence[Variable]) -> Formula:
    """What holds for any value of a variable holds for all."""
    return f.for_all(known, *variables)


@rule
def instance(universal: Universal, member: Term, form: str) -> Formula:
    """What holds of all holds of any one."""
    require(member.sort == universal.args[0].data, "the member is of another sort")
    return f.implies(universal, in_form(f.at(universal.args[0], member), form))


def witness_of(universal: Formula) -> Formula:
    name = Symbol("witness", universal.args[0].data, "internal", (universal,))
    return f.app(name, *sorted(universal.free, key=f.order))


@rule
def witness(universal: Universal, form: str) -> Formula:
    """What does not hold of all fails of some one, which gets a name."""
    failure = f.not_(in_form(f.at(universal.args[0], witness_of(universal)), form))
    return f.or_(universal, failure)


@rule
def congruence(term: Term, old: Term, new: Term) -> Formula:
    """Replacing a part of a term by its equal keeps its value."""
    require_one_sort(old, new)
    return f.implies(f.eq(old, new), f.eq(term, f.substitute(term, {old: new})))


@rule
def same_arguments(one: Term, other: Term) -> Formula:
    """A function has equal values at equal arguments."""
    require(one.op == other.op == "app" and one.data == other.data, "the functions differ")
    require([x.sort for x in one.args] == [x.sort for x in other.args], "the arguments do not fit")
    return f.implies(f.and_(*map(f.eq, one.args, other.args)), f.eq(one, other))
