"""The settings in which a claim can be argued, and what a counterexample in each would be like."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import AGENT, RESOURCE, Formula, Symbol
from arverify.formulas.normal_form import formula_values as s
from arverify.formulas.normal_form import sequences as seq
from arverify.formulas.normal_form.normaliser import Normaliser, argument_sorts, members, symbol_of
from arverify.formulas.normal_form.runs import runs_on
from arverify.kernel.rejection import require
from arverify.kernel.substitution import unfolded
from arverify.terms.claims import Claim
from arverify.terms.nodes import Attribute, Replacements

ONE_MEMBER, ONE_MORE_LAST, ONE_MORE_FIRST = STAGES = "one", "one more last", "one more first"
_LARGEST_SIZE = 1_000


@dataclass(frozen=True)
class Setting:
    """Any scenario; or those of a given size; or a stage of an induction.

    An induction reads `all_agent`, or `all_resource`, as a selection that grows by one member at
    a time. Attributes keep their values throughout, so the last selection gives the claim itself.
    """

    agents: int | None = None
    resources: int | None = None
    growing: str | None = None
    stage: str | None = None

    def __post_init__(self) -> None:
        for size in self.sizes.values():
            require(type(size) is int and 0 < size <= _LARGEST_SIZE, "a size is out of range")
        is_induction = self.growing in (AGENT, RESOURCE) and self.stage in STAGES
        is_direct = self.growing is None and self.stage is None
        require(is_direct or (is_induction and not self.sizes), "there is no such setting")

    @property
    def sizes(self) -> dict[str, int]:
        sizes = {AGENT: self.agents, RESOURCE: self.resources}
        return {sort: size for sort, size in sizes.items() if size is not None}


@lru_cache(maxsize=64)
def premises(claim: Claim, lemmas: tuple[Claim, ...], setting: Setting) -> tuple[Formula, ...]:
    """The goal fails; each conjunct of a given holds; so does each lemma; and the setting's own."""

    def denial(normaliser: Normaliser) -> tuple[Formula, ...]:
        return *_denial(claim, normaliser), *(_known(x, claim, normaliser) for x in lemmas)

    if setting.growing:
        is_free = all("all_allocation" not in x.builtins for x in (claim, *lemmas))
        require(is_free, "allocations do not grow by induction")
        require(not any(x.runs for x in (claim, *lemmas)), "runs do not grow by induction")
        return _of_induction(denial, setting.growing, setting.stage)
    listings = (listing(sort, size) for sort, size in setting.sizes.items())
    normaliser = Normaliser(setting.sizes)
    stated = denial(normaliser)
    laws = [f.and_(*normaliser.laws)] if normaliser.laws else []
    return *stated, *laws, *listings


def _denial(claim: Claim, normaliser: Normaliser) -> tuple[Formula, ...]:
    return f.not_(normaliser.holds(claim.goal)), *map(normaliser.holds, claim.conditions)


def denials_of(lemma: Claim, claim: Claim, normaliser: Normaliser) -> list[tuple[Formula, ...]]:
    """A lemma holds whatever its attributes are, so also with those that the claim names."""
    return [
        tuple(unfolded(x, _as_terms(replacements, normaliser)) for x in _denial(lemma, normaliser))
        if replacements
        else _denial(lemma, normaliser)
        for replacements in claim.instances_of(lemma)
    ]


def _known(lemma: Claim, claim: Claim, normaliser: Normaliser) -> Formula:
    """What a lemma says. Whatever its proof has named, and the claim has not, may be anything.

    What a run reads stays as it is, since no claim is about a run that depends on a variable.
    """
    said = [f.not_(f.and_(*denial)) for denial in denials_of(lemma, claim, normaliser)]
    known = f.and_(*(_for_anyone(x, claim) for x in said))
    named = set(map(symbol_of, claim.attributes))
    for attribute in lemma.attributes:
        symbol = symbol_of(attribute)
        if attribute.is_local and symbol not in named and not runs_on(known, symbol):
            known = _for_any_value(known, attribute)
    return known


def _for_any_value(known: Formula, attribute: Attribute) -> Formula:
    """The formula for every number, set, allocation or function in place of the attribute."""
    symbol, owners = symbol_of(attribute), [*map(s.new_variable, argument_sorts(attribute))]
    if (any_value := any_value_for(attribute, owners, known)) is None:
        return known
    value, term = any_value
    return f.forall(value, unfolded(known, {f.app(symbol, *owners): term}))


def any_value_for(
    attribute: Attribute, owners: Sequence[Formula], known: Formula
) -> tuple[Formula, Formula] | None:
    """A variable that is new to the formula, and a term in it that can be any such attribute."""
    type_, sorts = symbol_of(attribute).type, [owner.sort for owner in owners]
    match type_, sorts:
        case _, [_, *_] if attribute.is_of_a_type:
            value = f.fresh(f"{' '.join(sorts)} -> {type_}", known)
            return value, f.entry(value, *owners)
        case "real", []:
            return (value := f.fresh(f.REAL, known)), value
        case "nat", []:
            return (value := f.fresh(f.REAL, known)), f.larger(f.ZERO, f.function(ops.FLOOR, value))
        case "int", []:
            return (value := f.fresh(f.REAL, known)), f.function(ops.FLOOR, value)
        case "bool", [sort]:
            return (value := f.fresh(f.SETS_OF[sort], known)), f.app(f.CONTAINS, value, *owners)
        case "bool", [f.AGENT, f.RESOURCE]:
            value = f.fresh(f.ALLOCATION, known)
            return value, f.eq(owners[0], f.app(f.OWNER, value, owners[1]))
    return None


def _for_anyone(lemma: Formula, claim: Claim) -> Formula:
    """What a lemma says of an agent or resource that the claim does not name, it says of all."""
    named = {symbol_of(x) for x in claim.attributes}
    parameters = (x for x in f.subformulas(lemma) if x.is_app and x.data.kind == "parameter")
    for other in [x for x in parameters if x.sort in (AGENT, RESOURCE) and x.data not in named]:
        if not runs_on(lemma, other.data):
            anyone = f.fresh(other.sort, lemma)
            lemma = f.forall(anyone, f.substitute(lemma, {other: anyone}))
    return lemma


def _as_terms(replacements: Replacements, normaliser: Normaliser) -> dict[Formula, Formula]:
    terms = {}
    for attribute, node in replacements:
        assert isinstance(attribute, Attribute)
        require(not attribute.set_of, "the value of a set cannot be replaced in a lemma")
        owners = list(map(s.new_variable, argument_sorts(attribute)))
        term = normaliser.scalar(node, *owners).value
        # Where the replacement is undefined, it must still be of the attribute's type.
        if attribute.type.name in ("nat", "int") and not f.is_whole(term):
            term = f.function(ops.FLOOR, term)
        if attribute.type.name == "nat" and not f.is_nonnegative(term):
            term = f.larger(f.ZERO, term)
        if term.sort == symbol_of(attribute).sort:
            terms[f.app(symbol_of(attribute), *owners)] = term
    return terms


def listing(sort: str, size: int) -> Formula:
    member = f.var(sort, 0)
    return f.forall(member, f.or_(*(f.eq(member, other) for other in members(sort, size))))


def _of_induction(
    denial: Callable[[Normaliser], tuple[Formula, ...]], sort: str, stage: str | None
) -> tuple[Formula, ...]:
    new, member = f.app(Symbol("new", sort, "internal")), s.new_variable(sort)
    just_new = seq.listed([s.Scalar(new)]).parts
    if stage == ONE_MEMBER:
        return denial(_Selecting(sort, just_new))
    is_old = f.app(Symbol("old", f.BOOL, "internal"), member)
    old = (s.Loop(member, f.index(member), (s.Item(is_old, s.Scalar(member)),)),)
    earlier, later = (member, new) if stage == ONE_MORE_LAST else (new, member)
    return (
        *denial(_Selecting(sort, old + just_new if later is new else just_new + old)),
        f.not_(f.and_(*denial(_Selecting(sort, old)))),
        f.forall(member, f.implies(is_old, f.lt(f.index(earlier), f.index(later)))),
        f.exists(member, is_old),
    )


class _Selecting(Normaliser):
    def __init__(self, sort: str, parts: seq.Parts) -> None:
        super().__init__()
        self._sort, self._parts = sort, parts

    def source(self, sort: str) -> s.Sequence:
        return s.Sequence(self._parts) if sort == self._sort else super().source(sort)
