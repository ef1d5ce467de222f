"""What holds of one atom by its form."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import ZERO, Declined, Formula
from arverify.lean import exprs as ex
from arverify.lean import facts, raw
from arverify.lean.exprs import Expr
from arverify.lean.facts import LOGARITHM_LAWS, LeanFact, domain_of, expr_of, lemma
from arverify.lean.lemmas import law

_DEFINITIONS = {ops.INV: "inverse_cases", ops.SQRT: "root_cases", ops.FLOOR: "floor_cases"}
_DEFINITIONS |= {ops.EXP: "exponential_positive"}


def of_a_choice(choice: Formula) -> LeanFact:
    return law("sel_cases", choice.sort, *choice.args)


def of_a_position(position: Formula) -> list[LeanFact]:
    """It is not negative, and is below the count if its member is among those counted."""
    return [is_nonnegative(position), law("Position.within", position.over, *position.args)]


def of_a_number(atom: Formula) -> Iterator[LeanFact]:
    """The definition of a quotient, root, floor or exponential; the least size; being whole."""
    if atom.op in _DEFINITIONS:
        yield law(_DEFINITIONS[atom.op], *atom.args)
    if f.is_size(atom):
        yield law("size_at_least_one", atom.over)
    if f.is_whole(atom) and not atom.is_ite:
        yield is_whole(atom)


def of_a_logarithm(number: Formula) -> Iterator[LeanFact]:
    """That it is a sum if the number is a product of two, and what each part of that comes to."""
    if number.is_mul or number.op is ops.INV:
        yield law("log_times" if number.is_mul else "log_inverse", *number.args)
        for part in number.args:
            yield from of_a_logarithm(part)
    elif number.op is ops.EXP:
        yield law("log_exponential", *number.args)
    elif number.is_const or number.is_ite:
        yield law("log_unit", number)


def is_whole(number: Formula) -> LeanFact:
    return LeanFact(raw.app(facts.WHOLE, number), lambda: _whole(number))


def is_nonnegative(number: Formula) -> LeanFact:
    return LeanFact(raw.le(ZERO, number), lambda: _nonnegative(number))


def _whole(number: Formula) -> Expr:
    match number.op:
        case ops.CONST:
            return lemma("whole_int", ex.integer(number.data))
        case ops.APP if f.is_abbreviation(number):
            return _whole(_meaning(number))
        case ops.APP:
            return lemma(f"whole_{facts.CASTS[number.data.type]}", expr_of(number).parts[1])
        case ops.FLOOR:
            return lemma("whole_floorOf", *number.args)
    return _by_its_parts("whole", is_whole, number)


def _nonnegative(number: Formula) -> Expr:
    match number.op:
        case ops.CONST if number.data.denominator == 1:
            return lemma("nonneg_int", ex.numeral(number.data))
        case ops.CONST:
            return _nonnegative(facts.as_quotient(number))
        case ops.APP if f.is_abbreviation(number):
            return _nonnegative(_meaning(number))
        case ops.APP:
            return lemma("nonneg_ofNat", expr_of(number).parts[1])
        case ops.POW if number.data % 2 == 0:
            return lemma("nonneg_even", *number.args, ex.numeral(number.data // 2))
        case ops.INV:
            return lemma("nonneg_inverse", *number.args, is_nonnegative(*number.args))
        case ops.SQRT:
            return lemma("nonneg_root", facts.ROOT_LAWS, *number.args)
        case ops.EXP:
            return lemma("nonneg_exponential", LOGARITHM_LAWS, *number.args)
    return _by_its_parts("nonneg", is_nonnegative, number)


def _meaning(short: Formula) -> Formula:
    term, *variables = short.data.about
    return raw.substitute(term, dict(zip(variables, short.args, strict=True)))


def _by_its_parts(name: str, of_a_part: Callable[[Formula], LeanFact], number: Formula) -> Expr:
    """The operations that keep numbers whole, and that keep them from being negative."""
    match number.op:
        case ops.ITE:
            return lemma(f"{name}_sel", *number.args, *map(of_a_part, number.args[1:]))
        case ops.ADD | ops.MUL:
            parts = raw.halves(number)
            return lemma(f"{name}_{facts.ARITHMETIC[number.op]}", *parts, *map(of_a_part, parts))
        case ops.POW:
            (base,) = number.args
            return lemma(f"{name}_raised", base, ex.numeral(number.data), of_a_part(base))
        case ops.POSITION:
            return lemma(f"{name}_position", domain_of(number.over), *number.args)
        case ops.SUM | ops.MAX:
            member, *_, body = raw.opened(number)
            each = of_a_part(body).for_all(member)
            return lemma(f"{name}_{number.op}", domain_of(number.over), *number.args, each)
    raise Declined("its proof rests on a fold")
