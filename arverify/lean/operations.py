"""The operations of `Language.lean` on a statement's values: by a lemma, or else by definition."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial

from arverify.formulas import formula as f
from arverify.formulas.formula import TRUE, Declined, Formula
from arverify.formulas.normal_form.formula_values import Scalar
from arverify.lean import aggregates, positions, raw
from arverify.lean import exprs as ex
from arverify.lean import scalars as sc
from arverify.lean import sequences as seq
from arverify.lean.declarations import Term, declaration, term_of
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import as_value, expr_of, lemma, type_of
from arverify.lean.lemmas import Applied
from arverify.lean.scalars import LeanScalar
from arverify.lean.sequences import ForEach, Guarded, LeanFunction, LeanSequence, Value
from arverify.lean.statements import UNARY, VALUE, lean_type, value

_NUMBER = type_of(f.REAL)
_BINDS = {"forallOf": _NUMBER, "existsOf": _NUMBER, "withItems": ar("Items")}
"""The type that an operation's function takes in a definition, where that is no `Value`."""


@dataclass(frozen=True)
class Datum:
    """A number, a member, an allocation or a table, as Lean has it before it is made a `Value`."""

    expr: Expr
    formula: Formula
    """For a table, it lacks the arguments that are still to come."""
    same: Expr | None = None
    """For an attribute, the hypothesis that its symbol is what the table holds."""

    def call(self, owner: Datum) -> Datum:
        formula = raw.like(self.formula, [*self.formula.args, owner.formula])
        return Datum(self.expr(owner.expr), formula, self.same and self.same(owner.expr))

    def as_scalar(self, constructor: str) -> LeanScalar:
        if self.same is None:
            return sc.known(self.formula)
        expr = value(constructor, self.expr)
        proof = ar("Is.equal", expr, as_value(self.formula), self.same)
        return LeanScalar(expr, Scalar(self.formula), proof)


def _strictly(name: str, x: LeanScalar, function: LeanFunction) -> LeanScalar:
    """`withAgent` and its like, which pass `undefined` on."""
    found: LeanScalar = function.call(Datum(expr_of(x.value), x.value))
    if x.expr is as_value(x.value) and x.defined is TRUE:
        return found
    context = LeanFunction.of(lambda hole: value(name, hole, function.expr), function.call).expr
    keeps = ar("Same.refl", VALUE, value("undefined"))
    return sc.derived("Is.strict", context, keeps, x, found).settled()


def _allocations() -> LeanSequence:
    parts = ForEach(f.ALLOCATION, lambda x: Guarded(TRUE, Datum(lemma("allocationOf", x), x)))
    return seq.settled(Applied("Lists.allocations"), parts)


def _gives(allocation: Datum, a: LeanScalar, r: LeanScalar) -> LeanScalar:
    resource = f.var(f.RESOURCE, "given")
    owners = raw.fn(resource, raw.app(f.OWNER, allocation.formula, resource))
    return sc.derived("Is.gives", owners, a, r).settled()


def _equal(x: Value, y: Value) -> LeanScalar:
    if not isinstance(x, LeanScalar):
        raise Declined("its proof compares sequences or tuples")
    return sc.operation("eq", x, y)


def _defined(x: Value) -> LeanScalar:
    if isinstance(x, Datum):
        raise Declined("its proof asks whether an allocation is defined")
    return sc.derived("Is.defined" if isinstance(x, LeanScalar) else "Lists.defined", x)


def _choose(test: LeanScalar, x: Value, y: Value) -> Value:
    if isinstance(x, Datum):
        raise Declined("its proof chooses between allocations")
    return (partial(sc.operation, "choose") if isinstance(x, LeanScalar) else seq.choose)(
        test, x, y
    )


_OF_SCALARS = "true' false' not' and' add sub mul div neg lt floor exp sqrt ln"
BY_LEMMAS: dict[str, Callable[..., Value]] = {
    **{name: partial(sc.operation, name) for name in _OF_SCALARS.split()},
    **{name: partial(_strictly, name) for name in ("withAgent", "withResource", "withNumber")},
    **{name: partial(aggregates.total, name) for name in ("sum", "product")},
    **{name: partial(positions.sliced, name) for name in ("take", "drop")},
    "power": sc.power,
    "eq": _equal,
    "defined": _defined,
    "choose": _choose,
    "all_allocation": _allocations,
    "gives": _gives,
    "all": aggregates.conjunction,
    "maximum": aggregates.maximum,
    "withItems": seq.needing,
    "append": seq.append,
    "bind": seq.bind,
    "distinct": seq.distinct,
    "subsets": seq.subsets,
    "map": positions.map_,
    "filter": positions.filter_,
    "reverse": positions.reverse,
    "zip": positions.zip_,
    "sort": positions.sort,
    "sortBy": positions.sort,
    "at'": positions.at,
    "first": positions.first,
    "range": positions.range_,
    "median": positions.median,
}


@cache
def definition(name: str) -> tuple[list[Expr], Expr]:
    """The parameters and the body of one of the others."""
    if name == "fold":
        raise Declined("its proof rests on `fold`")
    parameters, _, body = declaration(f"Value.{name}")
    variables = {
        x: ex.variable(x, VALUE if type_ == "Value" else lean_type(UNARY))
        for x, type_ in parameters.items()
    }
    return list(variables.values()), _expr(term_of(deque(body)), variables)


def _expr(term: Term, variables: Mapping[str, Expr], binds: Expr = VALUE) -> Expr:
    match term:
        case "fun", name, body:
            variable = ex.variable(name, binds)
            return ex.function([variable], _expr(body, {**variables, name: variable}))
        case "[", *items:
            return ex.listed(VALUE, [_expr(x, variables) for x in items])
        case head, *arguments:
            binds = _BINDS.get(head.rpartition(".")[2], VALUE)
            return _expr(head, variables)(*(_expr(x, variables, binds) for x in arguments))
        case "Number":
            return _NUMBER
    if term.isdigit():
        return ex.integer(int(term))
    *owner, name = term.split(".")
    return variables.get(term) or value(name, *(variables[x] for x in owner))
