"""Putting terms for the variables, or for the unknown functions, of a formula."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from arverify.formulas import formula as f
from arverify.formulas.formula import Formula
from arverify.kernel.rejection import require

_binders_opened = count()


class Meaning(NamedTuple):
    """What an application stands for: the term, with the arguments for its variables."""

    term: Formula
    variables: Sequence[Formula]
    arguments: Sequence[Formula]


def with_terms(formula: Formula, variables: Sequence[Formula], terms: Sequence[Formula]) -> Formula:
    require([x.sort for x in variables] == [x.sort for x in terms], "the terms do not fit")
    return f.substitute(formula, dict(zip(variables, terms, strict=True)))


def redefined(formula: Formula, meaning_of: Callable[[Formula], Meaning | None]) -> Formula:
    """The formula with each part that has a meaning replaced by it, all at once.

    `meaning_of` is shown only parts of the original. So nothing is replaced twice, and no
    simplification can hide a part before its turn.
    """

    @cache
    def visit(part: Formula) -> Formula:
        if part.is_fn:
            # No other variable, and none in a certificate, has a tuple for its name.
            variable = f.var(part.data, ("opened", next(_binders_opened)))
            return f.fn(variable, visit(f.at(part, variable)))
        if meaning := meaning_of(part):
            return with_terms(meaning.term, meaning.variables, [*map(visit, meaning.arguments)])
        return f.rebuilt(part, map(visit, part.args))

    return visit(formula)


def with_meanings(
    formula: Formula, attributes: Sequence[Formula], meanings: Sequence[Formula]
) -> Formula:
    """The formula with a term for each attribute. Both are given at the same variables."""
    terms = {}
    for attribute, term in zip(attributes, meanings, strict=True):
        owners = attribute.args
        require(attribute.is_app and attribute.data.kind == "attribute", "this is no attribute")
        require(attribute.data.type == term.sort in (f.BOOL, f.REAL), "the term does not fit")
        require(all(x.is_var for x in owners) and len(set(owners)) == len(owners), "no variables")
        terms[attribute.data, *(x.sort for x in owners)] = term, owners

    def put(part: Formula) -> Meaning | None:
        key = part.data, *(x.sort for x in part.args)
        return Meaning(*terms[key], part.args) if part.is_app and key in terms else None

    return redefined(formula, put)
