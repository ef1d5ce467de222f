"""From a statement to the kernel's formulas for it, by evaluating its expression with proofs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce

from arverify.formulas import formula as f
from arverify.formulas.formula import Declined, Formula
from arverify.formulas.normal_form import formula_values as s
from arverify.formulas.normal_form import runs
from arverify.formulas.normal_form.normaliser import Normaliser, symbol_of
from arverify.lean import exprs as ex
from arverify.lean import operations, raw
from arverify.lean import scalars as sc
from arverify.lean import sequences as seq
from arverify.lean import statements as st
from arverify.lean.declarations import declaration
from arverify.lean.exprs import Expr, ExprKind, ar
from arverify.lean.facts import (
    LABELS_IN_USE,
    LeanFact,
    assumed,
    expr_of,
    lemma,
    spelling_of,
    type_of,
)
from arverify.lean.interpretations import Interpretation, interpreted
from arverify.lean.lemmas import Applied, AsValue
from arverify.lean.links import TIDIER
from arverify.lean.operations import Datum
from arverify.lean.scalars import LeanScalar
from arverify.lean.sequences import LeanFunction, Value
from arverify.lean.statements import VALUE, Scope, Statement, Typed, value
from arverify.terms import nodes as n
from arverify.terms.frames import Frame

Bound = Mapping[Expr, Value]
"""The value of each variable."""
_TABLES = (x for x, (_, held) in f.TABLES.items() if held in (f.REAL, f.AGENT, f.RESOURCE))
_SORTS = {type_of(sort): sort for sort in (f.REAL, *_TABLES)}
_WHOLE = {type_of(type_): type_ for type_ in ("nat", "int")}
"""Between them, the types that a quantifier in a proof may range over."""


@dataclass(frozen=True)
class RunEnd:
    """A procedure, the meanings where it ends, and the hypothesis that it ends there."""

    procedure: n.Procedure
    at_the_end: Meanings
    ends: Expr

    @cached_property
    def _ending(self) -> runs.Ending:
        return Normaliser().run(self.procedure, Frame())

    @property
    def is_reached(self) -> Formula:
        return self._ending.is_reached

    @property
    def interpretations(self) -> list[Interpretation]:
        tables = self.at_the_end.tables
        return [
            Interpretation(x, y.symbol, tables[x], y.state) for x, y in self._ending.state.items()
        ]


@dataclass(frozen=True)
class Meanings:
    statement: Statement
    tables: dict[n.Attribute, Expr]
    """For each attribute of a scenario, in their order."""
    runs: list[RunEnd] = field(default_factory=list)
    cells: Mapping[n.Attribute, Interpretation] = field(default_factory=dict)
    """For the attributes that are read at the end of a run."""
    parameters: Mapping[str, n.Attribute] = field(default_factory=dict)
    """The arguments of a step, which are no part of the scenario."""
    sizes: Mapping[str, int] = field(default_factory=dict)

    def at(self, sizes: Mapping[str, int]) -> Meanings:
        return replace(self, sizes=sizes) if sizes else self

    def after(self, run: RunEnd) -> Meanings:
        return replace(run.at_the_end, cells={x.attribute: x for x in run.interpretations})

    @cached_property
    def names(self) -> Expr:
        scenario = self.statement.own("Scenario.mk")(*self.tables.values())
        return self.statement.own("Scenario.names")(scenario)

    @property
    def interpretations(self) -> list[Interpretation]:
        return [
            self.cells.get(x) or Interpretation(x, symbol_of(x), y) for x, y in self.tables.items()
        ]

    @cached_property
    def arguments(self) -> dict[str, LeanScalar]:
        """The variable for each argument of a step."""
        return {name: sc.known(f.app(symbol_of(x))) for name, x in self.parameters.items()}

    @property
    def scope(self) -> Scope:
        return Scope(self.names, {name: Typed(x.expr) for name, x in self.arguments.items()})

    @cached_property
    def _root(self) -> LeanFunction:
        """The value of a `σ` is a function that gives its fields."""
        return LeanFunction(self.names, self._in_the_scenario)

    @cached_property
    def _values(self) -> dict[object, Value]:
        """A definition is often called on the same members again."""
        return {}

    def scalar(self, node: n.Node, members: Mapping[str, LeanScalar] = {}) -> LeanScalar:
        values, names = {**self.arguments, **members}, self.statement.names
        variables = {name: Typed(ex.variable(f"the {name}", VALUE)) for name in values}
        expr = self.statement.expr(self._without_arguments(node), Scope(names, variables))
        bound = {variables[name].expr: x for name, x in values.items()}
        found: LeanScalar = self._value(expr, {names: self._root, **bound})
        return found

    def closed(self, proof: Expr) -> Expr:
        """The proof with the tables for the variables of its formulas. The arguments stay."""
        arguments = [expr_of(x.value) for x in self.arguments.values()]
        return interpreted(proof, self.interpretations, kept=arguments)

    def statement_of(self, node: n.Node) -> Expr:
        """That a truth `Holds`."""
        return ar("Holds", self.statement.expr(self._without_arguments(node), self.scope))

    def _without_arguments(self, node: n.Node) -> n.Node:
        while isinstance(node, n.Let) and node.name in self.parameters:
            node = node.body
        return node

    def fact(self, node: n.Node, proof: Expr, holds: bool = True) -> LeanFact:
        """A node's formula from the proof that it holds; or else the negations of both."""
        truth = self.scalar(node)
        both, formula = raw.and_(truth.defined, truth.value), truth.formal.holds

        def derive() -> Expr:
            stated, is_both = ar("Holds", truth.expr), Applied("Is.holds", truth).proof
            link = TIDIER.equal(both, formula, *truth.verdicts)
            same = lemma("Same.trans", ex.PROP, stated, both, formula, is_both, link)
            name = "Same.affirm" if holds else "Same.deny"
            return lemma(name, self.statement_of(node), formula, same, proof)

        return LeanFact(formula if holds else raw.not_(formula), derive)

    # Evaluation

    def _value(self, expr: Expr, bound: Bound) -> Value:
        if expr.kind is ExprKind.VARIABLE:
            return bound[expr]
        key = expr, *(bound[x] for x in expr.free)
        if key not in self._values:
            self._values[key] = self._new_value(expr, bound)
        return self._values[key]

    def _new_value(self, expr: Expr, bound: Bound) -> Value:
        inside, statement = partial(self._value, bound=bound), self.statement
        if expr.kind is ExprKind.FUNCTION:
            variable, body = expr.parts
            return LeanFunction(
                _put(expr, bound), lambda x: self._value(body, {**bound, variable: x})
            )
        head, *arguments = expr.parts or [expr]
        if head.kind is not ExprKind.CONSTANT:
            return _called(inside(head), map(inside, arguments))
        match head.data.removeprefix(f"{statement.namespace}.").split("."):
            case ["Names", "mk"]:
                fields = dict(zip(statement.fields, arguments, strict=True))
                return LeanFunction(_put(expr, bound), lambda declared: inside(fields[declared]))
            case ["Names", name]:
                return inside(*arguments).call(statement.declared(name))
            case ["Option", "some"]:
                return inside(arguments[1])
            case [name]:
                return self._definition(statement.declared(name), inside(*arguments))
        return self._built_in(head.data.removeprefix("Ar.Value."), arguments, bound)

    def _in_the_scenario(self, declared: n.Declaration) -> Value:
        """A definition has no value here, since no `with` has replaced it."""
        if not isinstance(declared, n.Attribute):
            return self._value(value(declared.name), {}) if declared.name in n.POPULATIONS else None
        one = next(x for x in self.interpretations if x.attribute == declared)
        owners, held = st.owners(declared), declared.type
        table = ex.variable("table", st.stored_type(owners, held))
        cell = raw.app(one.symbol, *filter(None, [one.state]))
        datum = Datum(one.table, cell, one.hypothesis)
        return self._value(st.reader(owners, held, table).expr, {table: datum})

    def _definition(self, declared: n.Declaration, names: LeanFunction) -> Value:
        assert isinstance(declared, n.Definition)
        statement = self.statement
        replaced = names.call(declared) if declared in statement.replaced else None
        return replaced or self._value(
            statement.definitions[declared].expr, {statement.names: names}
        )

    def _built_in(self, name: str, arguments: list[Expr], bound: Bound) -> Value:
        """First come those that have an argument which is no value."""
        inside = partial(self._value, bound=bound)
        match name, arguments:
            case "whole", [number] if not number.free:
                return sc.whole(number.parts[1].data)
            case "label", [text] if not text.free:
                label = f.const(f.LABEL, text.data)
                proof = lemma("Is.text", LABELS_IN_USE, label, text, spelling_of(label))
                return LeanScalar(value(name, text), s.Scalar(label), proof)
            case "number" | "bool" | "label" | "agent" | "resource" | "whole" | "natural", [datum]:
                return inside(datum).as_scalar(name)
            case "undefined", []:
                return sc.derived("Is.undefined", AsValue(f.FALSE))
            case "all_agent" | "all_resource", []:
                sort = name.removeprefix("all_")
                return seq.everyone(sort, self.sizes.get(sort))
            case "seq", [items]:
                return seq.listed(*map(inside, ex.items_in(items)))
            case "pow", [base, exponent]:
                return sc.pow_(inside(base), exponent.data)
            case "spread" | "spread3", [_, function]:
                spread = _put(value(name, *arguments), bound)
                return LeanFunction(spread, lambda x: _called(inside(function), _apart(x)))
            case "forallOf" | "existsOf", [type_, test]:
                return self._quantifier(name, type_, test, bound)
            case "after", _:
                return self._after(arguments, bound)
        return self._operation(name, *map(inside, arguments))

    def _operation(self, name: str, *arguments: Value) -> Value:
        expr = value(name, *(x.expr for x in arguments))
        if len(arguments) < len(declaration(f"Value.{name}").parameters):
            return LeanFunction(expr, partial(self._operation, name, *arguments))
        if name in operations.BY_LEMMAS:
            return replace(operations.BY_LEMMAS[name](*arguments), expr=ex.closed(expr))
        parameters, body = operations.definition(name)
        found = self._value(body, dict(zip(parameters, arguments, strict=True)))
        if (formal := sc.in_the_kernel(name, *arguments)) and formal != found.formal:
            found = found.settled(formal)
        return replace(found, expr=ex.closed(expr))

    def _quantifier(self, name: str, type_: Expr, test: Expr, bound: Bound) -> Value:
        variable, body = test.parts
        if type_ in _WHOLE:
            # Such a test first makes a value of its number.
            variable, body = body.parts[0].parts
        test = ex.function([variable], value("not'", body) if name == "existsOf" else body)
        if type_ in _WHOLE:
            found = self._for_whole_numbers(_WHOLE[type_], test, bound)
        elif sort := _SORTS.get(type_):
            with seq.any_member(sort) as member:
                datum = Datum(expr_of(member), raw.entry(member) if sort in f.TABLES else member)
                found = sc.universal("Is.forallOf", member, self._value(test, bound).call(datum))
        else:
            raise Declined("its proof has a quantifier over functions to truths or whole numbers")
        return sc.operation("not'", found) if name == "existsOf" else found

    def _for_whole_numbers(self, type_: str, test: Expr, bound: Bound) -> LeanScalar:
        """In formulas, a whole number is a floor."""
        x = ex.variable("some number", type_of(f.REAL))
        k = value("floor", value("number", x))
        is_natural = value("le", sc.whole(0).expr, k)
        body = value("implies", is_natural, test(k)) if type_ == "nat" else test(k)
        found = self._value(value("forallOf", x.type, ex.function([x], body)), bound)
        return sc.derived(f"Is.forall_{type_}", _put(test, bound), found).settled(found.formal)

    def _after(self, arguments: list[Expr], bound: Bound) -> LeanScalar:
        (_, procedure, at_the_end), statement = arguments, self.statement
        head, names = procedure.parts
        named = n.procedure_of(statement.declared(head.data.rpartition(".")[2]))
        run = next((x for x in self.runs if x.procedure == named), None)
        if run is None or self._value(names, bound) is not self._root:
            raise Declined("its proof has a run without invariants, or inside a `with`")
        inner = self.after(run)
        x = inner._value(at_the_end, bound).call(inner._root)
        if not isinstance(x, LeanScalar):
            raise Declined("its proof takes a sequence from the end of a run")
        known = [_put(argument, bound) for argument in arguments]
        proof = Applied("Is.after", *known, inner.names, run.ends, x).proof
        found = replace(x, expr=value("after", *known), proof=proof)
        return found.settled(s.only_if(run.is_reached, x.formal), assumed(run.is_reached))


def _put(expr: Expr, bound: Bound) -> Expr:
    """The expression, with those of the values for its variables."""
    return ex.with_values(expr, {x: bound[x].expr for x in expr.free})


def _called(function: Value, arguments: Iterable[Value]) -> Value:
    return reduce(lambda partly, argument: partly.call(argument), arguments, function)


def _apart(items: Value) -> tuple[Value, ...]:
    if not isinstance(items, seq.Listed):
        raise Declined("its proof chooses between tuples")
    return items.elements
