"""A claim in Lean, node for node as it was written. A reader of a theorem trusts only this.

Every value is a `Value`, and a function is Lean's own. `σ : Names` holds what the attributes mean,
and `with` changes it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

from arverify.formulas.formula import Declined
from arverify.lean import exprs as ex
from arverify.lean.exprs import Expr, ar
from arverify.lean.names import identifier
from arverify.terms import nodes as n
from arverify.terms.builtins import SIGNATURES
from arverify.terms.claims import Claim
from arverify.terms.moves import are_defined
from arverify.terms.rewriting import unused_name
from arverify.terms.types import (
    BOOL,
    POINTS,
    REAL,
    Atomic,
    FunctionType,
    TupleType,
    Type,
    owners_of,
    result_of,
)

VALUE = ar("Value")


@dataclass(frozen=True)
class Shape:
    """Of a function: those of its arguments and its result. None is the shape of a value."""

    takes: tuple[Shape | None, ...]
    gives: Shape | None = None


UNARY, BINARY = Shape((None,)), Shape((None, None))


class Typed(NamedTuple):
    expr: Expr
    shape: Shape | None = None


@dataclass(frozen=True)
class Stored(n.Node):
    """A new value as the state of a run holds it: it is undefined but at members."""

    attribute: n.Attribute
    new: n.Node

    @property
    def children(self) -> tuple[n.Node, ...]:
        return (self.new,)


def as_stored(changes: n.Replacements) -> n.With:
    stored = ((x, Stored(x, new)) for x, new in changes if isinstance(x, n.Attribute))
    return n.With(n.Boolean(True), tuple(stored))


class Scope(NamedTuple):
    names: Expr
    variables: Mapping[str, Typed]


OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "power", "++": "append"}
OPERATORS |= {"and": "and'", "or": "or'", "=>": "implies", "<=>": "iff", "==": "eq", "!=": "ne"}
OPERATORS |= {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_RENAMED = {"forall": "forall'", "exists": "exists'", "at": "at'"}
_WITH_A_FUNCTION = {"sum": "sumOf", "product": "productOf", "sort": "sortBy"}
_TAKES: dict[str, tuple[Shape | None, ...]] = {
    **dict.fromkeys(("bind", "filter", "map", "forall", "exists", "count"), (None, UNARY)),
    **dict.fromkeys(("cross", "zip", "contains", "min", "max", "take", "drop", "at"), (None, None)),
    **dict.fromkeys(("increasing", "convex", "concave"), (UNARY,)),
    "fold": (None, None, BINARY),
}
_HELD = {"real": ("number", "Ar.World.Number"), "bool": ("bool", "Bool"), "int": ("whole", "Int")}
_HELD |= {"agent": ("agent", "Ar.World.Agent"), "resource": ("resource", "Ar.World.Resource")}
_HELD |= {"label": ("label", "String"), "nat": ("natural", "Nat"), "points": _HELD["real"]}


def value(name: str, *arguments: Expr) -> Expr:
    """An operation of `Language.lean`."""
    return ar(f"Value.{name}", *arguments)


def sequence(items: Sequence[Expr]) -> Expr:
    return value("seq", ex.listed(VALUE, items))


def lean_type(shape: Shape | None) -> Expr:
    if shape is None:
        return VALUE
    return _arrows([*map(lean_type, shape.takes), lean_type(shape.gives)])


def _arrows(types: Sequence[Expr]) -> Expr:
    return reduce(lambda result, argument: ar("Arrow", argument, result), types[::-1])


def owners(attribute: n.Attribute) -> tuple[Type, ...]:
    if attribute.set_of:
        raise Declined("it has a value of sets")
    return (REAL,) if attribute.type == POINTS else attribute.owners


def stored_type(owners: Sequence[Type], held: Type) -> Expr:
    """The type of an attribute in a scenario."""
    return _arrows([ex.constant(_HELD[str(x)][1]) for x in (*owners, held)])


def stored_value(held: Type, cell: Expr) -> Expr:
    return value(_HELD[str(held)][0], cell)


def _owners_called(letters: str, owners: Sequence[Type]) -> list[Expr]:
    return [ex.variable(name, stored_type((), x)) for name, x in zip(letters, owners, strict=False)]


def reader(owners: Sequence[Type], held: Type | None, stored: Expr) -> Typed:
    """A table as a function of values. If it holds no type, it holds values already."""
    outer = [ex.variable(name, VALUE) for name in "αβ"[: len(owners)]]
    inner = _owners_called("αβ", owners)
    body = stored(*inner) if held is None else stored_value(held, stored(*inner))
    for argument, owner, type_ in reversed(list(zip(outer, inner, owners, strict=True))):
        kind = "Number" if type_ == REAL else str(type_).title()
        body = value(f"with{kind}", argument, ex.function([owner], body))
    return Typed(ex.function(outer, body), Shape((None,) * len(owners)) if owners else None)


def _builtin(name: str, arguments: int = 1) -> Typed:
    if name in ("agent", "resource", "apply"):
        raise Declined(f"it has `{name}` by itself")
    if name in _WITH_A_FUNCTION and arguments == 2:
        return Typed(value(_WITH_A_FUNCTION[name]), Shape((None, UNARY)))
    return Typed(value(_RENAMED.get(name, name)), Shape(_TAKES.get(name, (None,))))


class Statement:
    def __init__(self, claim: Claim, namespace: str, for_the_proof: Sequence[n.Node] = ()) -> None:
        self.claim, self.namespace = claim, namespace
        nodes = *claim.givens, claim.goal, *for_the_proof
        written = [part for node in nodes for part in _everything_in(node)]
        withs = (part for part in written if isinstance(part, n.With))
        self.replaced = list(dict.fromkeys(name for x in withs for name, _ in x.replacements))
        """What any `with` replaces."""
        used = (part.declaration for part in written if isinstance(part, n.Reference))
        states = (name for x in written if isinstance(x, n.Procedure) for name in x.state)
        self.name_of: dict[n.Declaration, str] = {}
        declarations = dict.fromkeys([*used, *states, *self.replaced])
        for declared in sorted(declarations, key=lambda x: (x.origin == "library", x.name)):
            is_population = isinstance(declared, n.Population)
            name = identifier(declared.name, self.name_of.values())
            self.name_of[declared] = declared.name if is_population else name
        self.theorem_name = identifier(claim.name, self.name_of.values())
        self.fields = [x for x in self.name_of if isinstance(x, n.Attribute) or x in self.replaced]
        self.names = ex.variable("σ", self.own("Names"))
        self.definitions: dict[n.Definition, Typed] = {}
        """Their bodies, each after those that it uses."""
        self.givens = [self.expr(x, Scope(self.names, {})) for x in claim.conditions]
        self.goal = self.expr(claim.goal, Scope(self.names, {}))
        self.stated = list(self.definitions)
        """The definitions that the claim itself uses."""
        for node in for_the_proof:
            self.expr(node, Scope(self.names, {}))
        self.attributes = [x for x in self.fields if isinstance(x, n.Attribute)]

    def table(self, attribute: n.Attribute, scenario: Expr) -> Expr:
        return self.own(f"Scenario.{self.name_of[attribute]}")(scenario)

    def own(self, name: str) -> Expr:
        return ex.constant(f"{self.namespace}.{name}")

    def declared(self, name: str) -> n.Declaration:
        return next(x for x, own in self.name_of.items() if own == name)

    def field(self, declared: n.Declaration, names: Expr) -> Expr:
        return self.own(f"Names.{self.name_of[declared]}")(names)

    def shape_of(self, declared: n.Declaration) -> Shape | None:
        if isinstance(declared, n.Definition):
            if declared not in self.definitions:
                self.definitions[declared] = self.typed(declared.body, Scope(self.names, {}))
            return self.definitions[declared].shape
        takes = owners(declared) if isinstance(declared, n.Attribute) else ()
        return Shape((None,) * len(takes)) if takes else None

    def expr(self, node: n.Node, scope: Scope, shape: Shape | None = None) -> Expr:
        """The node as a value, or as a function of the given shape."""
        if isinstance(node, n.Lambda) and node.argument_type is None and shape:
            return _fitted(self._lambda(node, scope, shape), shape)
        return _fitted(self.typed(node, scope), shape)

    def typed(self, node: n.Node, scope: Scope) -> Typed:
        match node:
            case n.Variable(name):
                return scope.variables[name]
            case n.Reference(n.Definition() as declared):
                return Typed(self.own(self.name_of[declared])(scope.names), self.shape_of(declared))
            case n.Reference(declared):
                return Typed(self.field(declared, scope.names), self.shape_of(declared))
            case n.Builtin(name) if n.POPULATIONS.get(name) in self.replaced:
                return Typed(self.field(n.POPULATIONS[name], scope.names))
            case n.Builtin("all_allocation") if set(n.POPULATIONS.values()) & set(self.replaced):
                raise Declined("it has the allocations of a changed population")
            case n.Builtin("all_agent" | "all_resource" | "all_allocation" as name):
                return Typed(value(name))
            case n.Builtin(name):
                return _builtin(name)
            case n.Call():
                return self._call(*_called(node), scope)
            case n.Lambda():
                return self._lambda(node, scope)
            case n.Let(name, bound, body):
                expr, shape = self.typed(bound, scope)
                variable, inner = self._binding(name, shape, scope)
                result = self.typed(body, inner)
                return Typed(ex.function([variable], result.expr)(expr), result.shape)
            case n.With(body):
                return self.typed(body, scope._replace(names=self.changed(node, scope)))
            case n.After(body, run):
                result = self.typed(body, scope._replace(names=self.names))
                at_the_end = ex.function([self.names], _fitted(result, None))
                return Typed(value("after", self.own("Names"), self.expr(run, scope), at_the_end))
            case n.Procedure():
                return Typed(self._procedure(node, scope))
            case Stored(attribute, new):
                members = _owners_called("γδ", attribute.owners)
                values = map(stored_value, attribute.owners, members)
                cell = self.expr(new, scope, self.shape_of(attribute))(*values)
                return reader(attribute.owners, None, ex.function(members, cell))
        return Typed(self._value(node, scope))

    def _procedure(self, procedure: n.Procedure, scope: Scope) -> Expr:
        names, inside = self.own("Names"), Scope(self.names, {})
        start = self._step(n.Boolean(True), procedure.start, scope)(ar("Next.undefined", names))
        steps = (self.steps_of(move, inside) for move in procedure.moves[::-1])
        first = reduce(lambda otherwise, step: step(otherwise), steps, ar("Next.over", names))
        return ar("Procedure.mk", names, start, ex.function([self.names], first))

    def steps_of(self, move: n.Move, scope: Scope) -> Expr:
        """A function from what comes next if none of them applies, to what comes next."""
        if not move.arguments:
            return self._step(move.when, move.changes, scope)
        (name, among), *others = move.arguments
        if isinstance(among, n.AllOf):
            raise Declined("a step of its procedure takes a function")
        variable, inner = self._binding(name, None, scope)
        each = ex.function([variable], self.steps_of(replace(move, arguments=tuple(others)), inner))
        return ar("Next.each", self.own("Names"), self.expr(among, scope), each)

    def _step(self, when: n.Node, changes: n.Replacements, scope: Scope) -> Expr:
        tests = (self.expr(x, scope) for x in (when, are_defined(changes)))
        return ar("Next.when", self.own("Names"), *tests, self.changed(as_stored(changes), scope))

    def _value(self, node: n.Node, scope: Scope) -> Expr:
        if isinstance(node, n.Quantifier):
            return self._quantifier(node, scope)
        parts = [self.expr(child, scope) for child in node.children]
        match node:
            case n.Number(number):
                top, bottom = (value("whole", ex.integer(x)) for x in number.as_integer_ratio())
                return top if number.denominator == 1 else value("div", top, bottom)
            case n.Boolean(truth):
                return value("true'" if truth else "false'")
            case n.Text(text):
                return value("label", ex.text(text))
            case n.Operation(operator, (_,)):
                return value("not'" if operator == "not" else "neg", *parts)
            case n.Operation("^", (_, n.Number(exponent))) if exponent.denominator == 1:
                return value("pow", parts[0], ex.numeral(int(exponent)))
            case n.Operation(operator):
                return value(OPERATORS[operator], *parts)
            case n.Comparison(operators):
                links = zip(operators, parts, parts[1:], strict=False)
                return reduce(value("and'"), (value(OPERATORS[op], x, y) for op, x, y in links))
            case n.If():
                return value("choose", *parts)
            case n.TupleOf() | n.SequenceOf():
                return sequence(parts)
            case n.AllOf(Atomic("bool")):
                return sequence([value("false'"), value("true'")])
        raise TypeError(f"Lean has no form for {node!r}")

    def changed(self, node: n.With, scope: Scope) -> Expr:
        """The names inside a `with`."""
        fields = {x: self.field(x, scope.names) for x in self.fields}
        for declared, new in node.replacements:
            shape = self.shape_of(declared)
            fields[declared] = self.expr(new, scope, shape)
            if isinstance(declared, n.Definition):
                fields[declared] = ex.constant("Option.some")(lean_type(shape), fields[declared])
        return self.own("Names.mk")(*fields.values())

    def _binding(self, name: str, shape: Shape | None, scope: Scope) -> tuple[Expr, Scope]:
        variable = ex.variable(identifier(name, self.name_of.values()), lean_type(shape))
        return variable, scope._replace(variables={**scope.variables, name: Typed(variable, shape)})

    def _quantifier(self, node: n.Quantifier, scope: Scope) -> Expr:
        if nested := _one_at_a_time(node):
            return self.expr(nested, scope)
        (name,), body = node.names, node.body
        if not isinstance(node.domain, n.AllOf) or node.domain.type == BOOL:
            test = self.expr(n.Lambda(name, body), scope, UNARY)
            return value(_RENAMED[node.kind], self.expr(node.domain, scope), test)
        takes, held = owners_of(node.domain.type), result_of(node.domain.type)
        stored = ex.variable(identifier(name, self.name_of.values()), stored_type(takes, held))
        read = reader(takes, held, stored)
        variable, inner = self._binding(name, read.shape, scope)
        test = ex.function([stored], ex.function([variable], self.expr(body, inner))(read.expr))
        return value(f"{node.kind}Of", stored.type, test)

    def _lambda(self, node: n.Lambda, scope: Scope, wanted: Shape | None = None) -> Typed:
        patterns = node.pattern if isinstance(node.pattern, tuple) else (node.pattern,)
        types = node.argument_type
        if isinstance(types, TupleType) and len(patterns) > 1:
            takes = tuple(map(_shape_for, types.items))
        elif types is not None:
            takes = (_shape_for(types),)
        elif wanted and len(wanted.takes) == len(patterns):
            takes = wanted.takes
        else:
            takes = tuple(None if wanted else self._shape_by_use(x, node.body) for x in patterns)
        return self._curried(patterns, takes, node.body, scope)

    def _curried(
        self,
        patterns: Sequence[n.Pattern],
        takes: Sequence[Shape | None],
        body: n.Node,
        scope: Scope,
    ) -> Typed:
        if not patterns:
            return self.typed(body, scope)
        first, *others = patterns
        if isinstance(first, str):
            variable, scope = self._binding(first, takes[0], scope)
            expr, shape = self._curried(others, takes[1:], body, scope)
            expr = ex.function([variable], expr)
        else:
            spread = [*[None] * len(first), *takes[1:]]
            expr, shape = self._curried([*first, *others], spread, body, scope)
            assert shape
            shape = Shape(shape.takes[len(first) :], shape.gives) if others else shape.gives
            expr = _spread(len(first), expr, shape)
        gives = shape.gives if others and shape else shape
        return Typed(expr, Shape(tuple(takes), gives))

    def _shape_by_use(self, pattern: n.Pattern, body: n.Node) -> Shape | None:
        """For an argument with no type: a function if the body calls it or passes it as one."""
        if not isinstance(pattern, str):
            return None
        variable, parts = n.Variable(pattern), list(n.walk(body))
        for declared, new in (y for x in parts if isinstance(x, n.With) for y in x.replacements):
            if new == variable:
                return self.shape_of(declared)
        for call in (x for x in parts if isinstance(x, n.Call)):
            if call.function == variable:
                return Shape((None,) * len(call.arguments))
            for argument, takes in zip(call.arguments, self._taken_in(call), strict=False):
                if takes and argument == variable:
                    return takes
        return None

    def _taken_in(self, call: n.Call) -> tuple[Shape | None, ...]:
        shape = None
        if isinstance(call.function, n.Reference):
            shape = self.shape_of(call.function.declaration)
        elif isinstance(call.function, n.Builtin) and call.function.name != "apply":
            shape = _builtin(call.function.name, len(call.arguments)).shape
        return shape.takes if shape else ()

    def _call(self, function: n.Node, arguments: Sequence[n.Node], scope: Scope) -> Typed:
        if len(arguments) == 1 and isinstance(arguments[0], n.TupleOf):
            spread = arguments[0].items
            arguments = arguments if function == n.Builtin("defined") else spread
        if isinstance(function, n.Builtin) and function.name in SIGNATURES:
            callee = _builtin(function.name, len(arguments))
        else:
            callee = self.typed(function, scope)
        shape = callee.shape or BINARY
        if len(arguments) == 1 and len(shape.takes) > 1:
            shape = Shape((None,), shape.gives)
        if len(shape.takes) < len(arguments):
            arguments = [n.TupleOf(tuple(arguments))]
        exprs = (self.expr(x, scope, y) for x, y in zip(arguments, shape.takes, strict=True))
        return Typed(_fitted(callee, shape)(*exprs), shape.gives)


def _called(call: n.Call) -> tuple[n.Node, tuple[n.Node, ...]]:
    """The function and its arguments."""
    if call.function == n.Builtin("apply"):
        return call.arguments[-1], call.arguments[:-1]
    return call.function, call.arguments


def _one_at_a_time(node: n.Quantifier) -> n.Node | None:
    """`forall a, b in xs` as two quantifiers. The first name must not hide one that xs uses."""
    first, *others = node.names
    if others and first in node.domain.free_variables:
        name = unused_name("xs", {*node.names, *node.free_variables})
        return n.Let(name, node.domain, replace(node, domain=n.Variable(name)))
    inner = replace(node, names=tuple(others))
    return replace(node, names=(first,), body=inner) if others else None


def _fitted(typed: Typed, wanted: Shape | None) -> Expr:
    """A value that is called is an allocation, and several arguments may come as a tuple."""
    expr, shape = typed
    if shape == wanted:
        return expr
    if shape is None and wanted in (UNARY, BINARY):
        return _fitted(Typed(value("gives", expr), BINARY), wanted)
    if shape and shape.takes == (BINARY,) and wanted == Shape((None,), shape.gives):
        allocation = ex.variable("ω", VALUE)
        return ex.function([allocation], expr(value("gives", allocation)))
    if shape and not any(shape.takes) and wanted == Shape((None,), shape.gives):
        return _spread(len(shape.takes), expr, shape.gives)
    raise Declined("it uses a function as a value")


def _spread(how_many: int, function: Expr, result: Shape | None) -> Expr:
    if how_many > 3:
        raise Declined("it takes apart a tuple of more than three")
    return value("spread" if how_many == 2 else "spread3", lean_type(result), function)


def _shape_for(type_: Type) -> Shape | None:
    if not isinstance(type_, FunctionType):
        return None
    return Shape(tuple(map(_shape_for, owners_of(type_))), _shape_for(type_.result))


def _everything_in(node: n.Node) -> list[n.Node]:
    """With all that is written in its definitions, also in those that a `with` replaces."""
    parts, seen = list(n.walk(node)), set()
    for part in parts:
        named = [part.declaration] if isinstance(part, n.Reference) else []
        named += [x for x, _ in part.replacements] if isinstance(part, n.With) else []
        for declared in named:
            if isinstance(declared, n.Definition) and declared not in seen:
                seen.add(declared)
                parts += n.walk(declared.body)
    return parts
