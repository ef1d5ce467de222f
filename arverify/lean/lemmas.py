"""Applying a lemma of `runtime/`: its arguments are filled in, and its conclusion is read off."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Formula
from arverify.lean import exprs as ex
from arverify.lean import facts, raw
from arverify.lean.declarations import Term, declaration, texts
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import LeanFact

Part = Any
"""Of a statement: a sort, a natural number, a Formula, an AsValue, or else an Expr."""
_PREDICATES = "Is", "Lists", "Tops", "Zips", "Ranked", "Places"
_LAWS = {law.data[1]: law for law in facts.LAWS}


class AsValue(NamedTuple):
    formula: Formula


class LeanEvidence:
    """A proof of one of the `_PREDICATES`, or that two lists of items are the same."""

    proof: Expr

    @property
    def says(self) -> tuple[Part, ...]:
        """The arguments of its predicate."""
        raise NotImplementedError


class Each(LeanEvidence):
    """For any member."""

    def __init__(self, member: Formula, evidence: LeanEvidence) -> None:
        self.proof = facts.over([member], evidence.proof)
        self._member, self._evidence = member, evidence

    @property
    def says(self) -> tuple[Part, ...]:
        return tuple(_function(self._member, part) for part in self._evidence.says)


class Applied(LeanEvidence):
    """A lemma at some arguments, which are in its own order or else named.

    Left out are those that the evidence determines, the laws, that a sort is listed `Once`, and
    `someone`. So `Applied("Is.add", x, y)` needs only the two scalars. A sort stands for its type,
    or in σ and τ for its domain. A product stands in f and g for its factors.
    """

    def __init__(self, name: str, *arguments: Any, **named: Part) -> None:
        self._name, self._lemma, self._values = name, declaration(name), named
        evidence = (x for x in arguments if isinstance(x, LeanEvidence))
        others = (x for x in arguments if not isinstance(x, LeanEvidence))
        for parameter, type_ in self._lemma.parameters.items():
            member, statement = type_[1:] if type_[0] == "fun" else ("", type_)
            if statement[0] in _PREDICATES or statement[:2] == ("Same", "Items"):
                named[parameter] = (given := next(evidence)).proof
                for pattern, part in zip(statement[1:], given.says, strict=True):
                    self._match(pattern, part, member)
        for parameter, type_ in self._lemma.parameters.items():
            if parameter not in named:
                named[parameter] = self._implied(parameter, type_) or next(others)

    def _match(self, pattern: Term, part: Part, member: str) -> None:
        """Find a parameter that stands alone, is made a value, or is applied to the member."""
        match pattern:
            case "number" | "truth" | "agent" | "resource", inner:
                self._match(inner, part.formula, member)
            case "up", inner:
                sort = (part.formula.args[0] if member else part.formula).sort
                up, atomic = facts.embedding(sort)
                self._values |= {"α": sort, "up": up, "atomic": atomic}
                self._match(inner, part.formula, member)
            case name, argument if argument == member:
                self._values.setdefault(name, part)
            case str(name):
                self._values.setdefault(name, part)

    def _implied(self, parameter: str, type_: Term) -> Expr | None:
        if type_[0] == "Once":
            return facts.listed_once(self._values[type_[1]])
        if parameter == "someone":
            return facts.someone(facts.type_of(self._values["α"]))
        return _LAWS.get(type_)

    @cached_property
    def proof(self) -> Expr:  # type: ignore[override]
        return ar(self._name, *(_expr(self._values[x], x) for x in self._lemma.parameters))

    @cached_property
    def says(self) -> tuple[Part, ...]:
        return self.concluded()

    def concluded(self, how_many: int | None = None) -> tuple[Part, ...]:
        """The first arguments of the predicate in its conclusion."""
        return tuple(_read(x, self._values) for x in self._lemma.conclusion[1:][:how_many])

    @property
    def fact(self) -> LeanFact:
        return LeanFact(_read(self._lemma.conclusion, self._values), lambda: self.proof)


def law(name: str, *arguments: Any) -> LeanFact:
    """What a lemma about formulas says of some arguments."""
    return Applied(name, *arguments).fact


def _expr(part: Part, parameter: Term) -> Expr:
    match part:
        case str(sort):
            return facts.domain_of(sort) if parameter in ("σ", "τ") else facts.type_of(sort)
        case int(number):
            return ex.numeral(number)
        case AsValue(formula):
            return facts.as_value(formula)
        case Formula(is_fold=True) if parameter in ("f", "g"):
            return facts.expr_of(raw.factors_of(part))
    return facts.as_expr(part)


def _function(member: Formula, body: Part) -> Part:
    if isinstance(body, AsValue):
        return AsValue(raw.fn(member, body.formula))
    return raw.fn(member, body) if isinstance(body, Formula) else facts.over([member], body)


def _operation(op: ops.Operator, *arguments: Formula) -> Formula:
    return f.make(op, f.REAL, arguments)


def _binder(op: ops.Operator, sort: str, *bodies: Formula) -> Formula:
    return f.make(op, {ops.FORALL: f.BOOL, ops.BEST: sort}.get(op, f.REAL), bodies)


def _product(sort: str, factors: Formula) -> Formula:
    """Of a fold, or of a `fn`. There each factor is 1 times itself, since a fold starts at 1."""
    if factors.is_fold:
        return factors
    member = f.fresh(sort, factors)
    return raw.product(member, raw.at(factors, member).args[1])


_BUILDERS: dict[str, Callable[..., Part]] = {
    **dict.fromkeys(("number", "truth", "up"), AsValue),
    **{name: partial(_operation, op) for op, name in facts.ARITHMETIC.items()},
    **{name: partial(_binder, op) for op, name in facts.OVER_A_SORT.items()},
    "All": partial(_binder, ops.FORALL),
    "True": lambda: f.TRUE,
    "False": lambda: f.FALSE,
    "¬": raw.not_,
    "∧": raw.and_,
    "∨": raw.or_,
    "Less": raw.lt,
    "Same": lambda _, x, y: raw.eq(x, y),
    "sel": lambda _, *parts: raw.ite(*parts),
    "int": f.number,
    "raised": lambda x, k: f.make(ops.POW, f.REAL, (x,), k),
    "wholePower": partial(raw.app, f.POWER),
    "Count": lambda _, guard: raw.how_many(guard),
    "Index": lambda _, member: f.index(member),
    "Product": _product,
    "[": lambda *items: ex.listed(ar("Value"), [_expr(x, "") for x in items]),
}
"""For the names in a formula, this is the inverse of `expr_of`."""


def _read(term: Term, values: Mapping[str, Part]) -> Part:
    """With values for its names. What is no formula is read as an Expr."""
    match term:
        case "fun", name, body:
            # Every function in a conclusion that is read is over the lemma's first sort.
            sort = next(values[x] for x in "τσα" if x in values)
            member = f.var(sort, ("read", name))
            return _function(member, _read(body, {**values, name: member}))
        case "let", name, bound, body:
            return _read(body, {**values, name: _read(bound, values)})
        case ("Position", _, _, _, _) | ("Index", _):
            return _read(("fun", "member", (*term, "member")), values)
    head, *terms = term if isinstance(term, tuple) else (term,)
    arguments = [_read(x, values) for x in terms]
    if head in _BUILDERS:
        return _BUILDERS[head](*arguments)
    if head.lstrip("-").isdigit():
        return int(head)
    function = values[head] if head in values else _constant(head)
    if isinstance(function, Expr):
        return function(*map(_expr, arguments, terms))
    if arguments and function.is_fold:
        function = raw.factors_of(function)
    return reduce(raw.at, arguments, function)


def _constant(name: str) -> Expr:
    """The lemmas have the namespace `Value` open."""
    if name.startswith("."):
        return ar(f"Keeps{name}")
    is_of_values = name in ("seq", "undefined") or f"Value.{name}" in texts()
    return ar(f"Value.{name}" if is_of_values else name)
