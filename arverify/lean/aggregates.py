"""Sums, products, conjunctions and maxima of a statement's sequences, as proved formulas."""

from __future__ import annotations

from arverify.formulas import formula as f
from arverify.formulas.normal_form import formula_values as s
from arverify.lean import raw
from arverify.lean import scalars as sc
from arverify.lean.scalars import LeanScalar, derived
from arverify.lean.sequences import (
    Both,
    ForEach,
    Guarded,
    Keeps,
    LeanSequence,
    Parts,
    any_member,
    folded,
    items_of,
)


def total(name: str, xs: LeanSequence) -> LeanScalar:
    """The `sum` or the `product`."""
    of_parts = folded(f"Is.{name}_", xs.parts)
    return derived(f"Is.{name}", xs.keeping(Keeps.COUNTS), of_parts).settled()


def maximum(xs: LeanSequence) -> LeanScalar:
    return derived("Is.maximum", xs.keeping(Keeps.MEMBERS), folded("Tops.", xs.parts)).settled()


def conjunction(xs: LeanSequence) -> LeanScalar:
    of_parts = _of_all(xs.parts)
    found = derived("Is.all", xs.keeping(Keeps.MEMBERS), of_parts)
    return found.settled(s.only_if(xs.defined, of_parts.formal))


def _of_all(parts: Parts) -> LeanScalar:
    """The kernel takes a conjunction even of one part, which changes its formulas."""
    found = _conjunction(parts)
    return found if isinstance(parts, Both) else found.settled(s.conjunction(found.formal))


def _conjunction(parts: Parts) -> LeanScalar:
    """Unlike a sum, it has to follow the kernel's formulas for being true and false throughout."""
    match parts:
        case Guarded(guard, p):
            formal = s.disjunction(s.Scalar(f.not_(raw.tidy(guard))), p.formal)
            return derived("Is.all_one", guard, p).settled(formal)
        case Both():
            p, q = map(_conjunction, parts)
            found = derived("Is.all_both", *map(items_of, parts), p, q)
            return found.settled(s.conjunction(p.formal, q.formal))
        case ForEach(sort, at):
            with any_member(sort) as member:
                body = _of_all(at(member))
            return sc.universal("Is.all_loop", member, body, L=parts.items)
    return derived("Is.all_nothing")
