"""Numbers, truths and members of a statement, each with the proof of what it is as formulas."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from arverify.formulas import formula as f
from arverify.formulas.formula import TRUE, Declined, Formula
from arverify.formulas.normal_form import formula_values as s
from arverify.formulas.normal_form.operations import OPERATORS, TILES
from arverify.lean import exprs as ex
from arverify.lean import raw
from arverify.lean import statements as st
from arverify.lean.entailment import Unproved
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import LeanFact, as_value, by, later, lemma
from arverify.lean.lemmas import Applied, AsValue, Each, LeanEvidence, Part, law
from arverify.lean.links import TIDIER

_IN_THE_KERNEL: dict[str, Callable[..., s.Value]] = {
    **{name: OPERATORS[sign] for sign, name in st.OPERATORS.items()},
    **{name: TILES[name] for name in ("floor", "ceil", "exp", "sqrt", "ln", "abs", "max", "min")},
    "not'": s.negation,
    "choose": lambda test, x, y: s.only_if(test.defined, s.choice(test.value, x, y)),
}
"""By its name in Lean, each operation for which the kernel's formulas are not just tidy ones."""


@dataclass(frozen=True)
class LeanScalar(LeanEvidence):
    """The proof says that it `Is` the formula where that is defined, and else undefined."""

    expr: Expr
    formal: s.Scalar
    proof: Expr
    verdicts: tuple[LeanFact, ...] = ()
    """What the formulas for being true and for being false come to, if it has those."""

    @property
    def value(self) -> Formula:
        return self.formal.value

    @property
    def defined(self) -> Formula:
        return self.formal.defined

    @property
    def says(self) -> tuple[Part, ...]:
        return self.expr, self.defined, AsValue(self.value)

    def settled(self, formal: s.Value = None, *facts: LeanFact) -> LeanScalar:
        """The same in other formulas: those that the kernel has, or else tidy ones."""
        formal = formal or s.Scalar(raw.tidy(self.value), raw.tidy(self.defined))
        facts, proof = (*self.verdicts, *facts), self.proof
        if (self.value, self.defined) != (formal.value, formal.defined):
            alike = TIDIER.equal(self.defined, formal.defined, *facts)
            same = _same_where(formal.defined, self.value, formal.value, facts)
            proof = Applied("Is.change", self, formal.defined, formal.value, alike, same).proof
        statement = lemma("Is", self.expr, formal.defined, as_value(formal.value))
        verdicts = (verdicts_of(formal, *facts),) if formal.verdicts else ()
        return LeanScalar(self.expr, formal, ex.closed(ar("stated", statement, proof)), verdicts)


def _same_where(
    defined: Formula, old: Formula, new: Formula, facts: Sequence[LeanFact]
) -> LeanFact:
    statement = raw.implies(defined, raw.eq(old, new))
    try:
        return by(statement, "anyway", raw.not_(defined), raw.eq(old, new), TIDIER.equal(old, new))
    except Unproved:
        return TIDIER.shown(statement, *facts)


def verdicts_of(formal: s.Scalar, *facts: LeanFact) -> LeanFact:
    holds = raw.eq(formal.holds, raw.and_(formal.defined, formal.value))
    fails = raw.eq(formal.fails, raw.and_(formal.defined, raw.not_(formal.value)))
    return later(raw.and_(holds, fails), lambda: TIDIER.shown(raw.and_(holds, fails), *facts))


def derived(name: str, *arguments: Any, **named: Part) -> LeanScalar:
    """As a lemma gives it. It has to be `settled`."""
    found = Applied(name, *arguments, **named)
    expr, defined, (formula,) = found.says
    verdicts = tuple(fact for x in arguments if isinstance(x, LeanScalar) for fact in x.verdicts)
    return LeanScalar(expr, s.Scalar(formula, defined), found.proof, verdicts)


def known(formula: Formula) -> LeanScalar:
    return LeanScalar(as_value(formula), s.Scalar(formula), ar("Is.itself", as_value(formula)))


def whole(number: int) -> LeanScalar:
    k = ex.integer(number)
    return LeanScalar(st.value("whole", k), s.Scalar(f.number(number)), ar("Is.whole", k))


def in_the_kernel(name: str, *operands: LeanScalar) -> s.Value:
    """The kernel's formulas for an operation, or None if tidy ones serve."""
    return _IN_THE_KERNEL[name](*(x.formal for x in operands)) if name in _IN_THE_KERNEL else None


def operation(name: str, *operands: LeanScalar) -> LeanScalar:
    """One that has a lemma of its name."""
    return derived(f"Is.{name}", *operands).settled(in_the_kernel(name, *operands))


def pow_(x: LeanScalar, exponent: int) -> LeanScalar:
    return derived("Is.pow", x, exponent).settled(s.Scalar(f.power(x.value, exponent), x.defined))


def power(x: LeanScalar, y: LeanScalar) -> LeanScalar:
    exponent, formal = y.value, in_the_kernel("power", x, y)
    if exponent.is_const and exponent.data.denominator == 1 and exponent.data >= 0:
        return derived("Is.natural_power", x, y, exponent.data).settled(formal)
    if f.is_whole(exponent):
        raise Declined(
            "its proof rests on a power with a whole exponent that is unknown or negative"
        )
    return derived("Is.power", x, y).settled(formal, law("half_power", x.value, exponent))


def universal(name: str, member: Formula, body: LeanScalar, **named: Part) -> LeanScalar:
    """A quantifier, by a lemma that takes the body at any member."""
    found = derived(name, member.sort, Each(member, body), **named)
    formal = s.universal(member, body.formal)
    if body.defined is TRUE and not body.verdicts:
        return found.settled(formal)
    formulas = body.defined, body.value, body.formal.holds, body.formal.fails
    functions = (raw.fn(member, x) for x in formulas)
    each = verdicts_of(body.formal, *body.verdicts).for_all(member)
    return found.settled(formal, law("kleene", member.sort, *functions, each))
