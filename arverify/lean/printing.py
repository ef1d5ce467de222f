"""A statement as the text of a Lean file, with no more brackets than it needs."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from arverify.lean import exprs as ex
from arverify.lean import names
from arverify.lean import statements as st
from arverify.lean.exprs import Expr, ExprKind
from arverify.lean.statements import Statement
from arverify.terms import nodes as n

_OPEN, _PIPE, _APPLIED, _ATOM = 0, 11, 1000, 1024
"""How tightly these forms bind, on Lean's scale."""
_INFIX = {
    "iff": ("↔.", 20, 21, 21),
    "implies": ("→.", 25, 26, 25),
    "or'": ("∨.", 30, 30, 31),
    "and'": ("∧.", 35, 35, 36),
    **{x: (f"{y}.", 50, 51, 51) for x, y in zip(("lt", "le", "gt", "ge"), "<≤>≥", strict=True)},
    "eq": ("=.", 50, 51, 51),
    "ne": ("≠.", 50, 51, 51),
    "add": ("+", 65, 65, 66),
    "sub": ("-", 65, 65, 66),
    "append": ("++", 65, 65, 66),
    "mul": ("*", 70, 70, 71),
    "div": ("/", 70, 70, 71),
    "pow": ("^", 75, 76, 76),
    "power": ("^.", 80, 80, 81),
}
"""Each operator's sign, its level in `Language.lean`, and the least levels of its operands."""
_PIPED = """map bind fold filter reverse first sum product sumOf productOf length count average
forall' exists' contains all_equal maximum minimum distinct subsets take drop at' sort sortBy
median"""
_ALSO_LEANS = ("max", "min", "bind")
_WIDTH = 100
"""As Lean sources usually have it."""
_GLUE = "\0"


def statement_lines(statement: Statement) -> Iterator[str]:
    """The scenario, the definitions and the `Claim`, for any `World`."""
    printer = _Printer(statement)
    yield from printer.scenario()
    yield from printer.names()
    for declared in statement.stated:
        yield from printer.definition(declared)
    yield from ("", *_described(statement.claim.description), "def Claim (σ : Names) : Prop :=")
    for given in statement.givens:
        yield from wrapped(f"Holds {printer.text(given, _ATOM)} →")
    yield from wrapped(f"Holds {printer.text(statement.goal, _ATOM)}")
    if others := [x for x in statement.definitions if x not in statement.stated]:
        yield from ("", "/-! Only the proof uses these. -/")
        yield from (line for declared in others for line in printer.definition(declared))


def _described(text: str, margin: str = "") -> list[str]:
    return wrapped(f"/-- {names.comment(text)} -/", margin, hanging="") if text else []


def wrapped(text: str, margin: str = "  ", hanging: str = "  ") -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, margin, margin + hanging, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace(_GLUE, " ") for line in wrapper.wrap(text)]


def _unbroken(text: str) -> str:
    """Lean reads a `let` or a record by its columns, so that stays on one line, as a label does."""
    return text.replace(" ", _GLUE)


class _Printer:
    def __init__(self, statement: Statement) -> None:
        self._statement = statement

    def scenario(self) -> Iterator[str]:
        yield "structure Scenario [World] where"
        for attribute in self._statement.attributes:
            type_ = self.text(st.stored_type(st.owners(attribute), attribute.type))
            yield from _described(attribute.description, "  ")
            yield f"  {self._statement.name_of[attribute]} : {type_}"

    def names(self) -> Iterator[str]:
        statement = self._statement
        yield from ("", "/-- What the names mean, and what `with` can replace. -/")
        yield "structure Names [World] where"
        for declared in statement.fields:
            type_ = st.lean_type(statement.shape_of(declared))
            written = self.text(type_)
            if isinstance(declared, n.Definition):
                written = f"Option {self.text(type_, _ATOM)} := none"
            elif isinstance(declared, n.Population):
                written += f" := Value.{declared.name}"
            yield f"  {statement.name_of[declared]} : {written}"
        yield from ("", "variable [world : World]", "")
        opening = "where" if self._statement.attributes else ":= {}"
        yield f"def Scenario.names (scenario : Scenario) : Names {opening}"
        for attribute in self._statement.attributes:
            stored = ex.constant(f"scenario.{statement.name_of[attribute]}")
            read = st.reader(st.owners(attribute), attribute.type, stored).expr
            yield f"  {statement.name_of[attribute]} := {self.text(read)}"

    def definition(self, declared: n.Definition) -> Iterator[str]:
        body, shape = self._statement.definitions[declared]
        name, head = self._statement.name_of[declared], ["(σ : Names)"]
        yield from ("", *_described(declared.description))
        if n.procedure_of(declared):
            yield f"def {name} (σ : Names) : Procedure Names where"
            for field, expr in zip(("start", "next"), body.parts[2:], strict=True):
                yield from (f"  {field} :=", *wrapped(self.text(expr), "    "))
            return
        if declared in self._statement.replaced:
            body = ex.constant(f"σ.{name}.getD")(body)
        takes = list(shape.takes) if shape else []
        while takes and body.kind is ExprKind.FUNCTION:
            head.append(self._binder(body.parts[0], with_type=True))
            body, takes = body.parts[1], takes[1:]
        result = st.Shape(tuple(takes), shape.gives) if shape and takes else shape and shape.gives
        yield f"def {name} {' '.join(head)} : {self.text(st.lean_type(result))} :="
        yield from wrapped(self.text(body))

    def text(self, expr: Expr, least: int = _OPEN) -> str:
        text, level = self._printed(expr)
        return text if level >= least else f"({text})"

    def _printed(self, expr: Expr) -> tuple[str, int]:
        match expr.kind:
            case ExprKind.VARIABLE:
                return expr.data[1], _ATOM
            case ExprKind.NUMERAL:
                return str(expr.data), _ATOM
            case ExprKind.TEXT:
                return _unbroken(names.string(expr.data)), _ATOM
            case ExprKind.FUNCTION:
                return self._function(expr, with_types=False), _OPEN
        head, arguments = expr, list[Expr]()
        while head.kind is ExprKind.APPLICATION:
            head, arguments = head.parts[0], [*head.parts[1:], *arguments]
        if head.kind is ExprKind.FUNCTION and len(arguments) == 1:
            variable, body = head.parts
            name, of_type, bound = map(self.text, (variable, variable.type, arguments[0]))
            return f"{_unbroken(f'let {name} : {of_type} := {bound};')} {self.text(body)}", _OPEN
        if head.kind is ExprKind.FUNCTION:
            return self._applied(f"({self._function(head, with_types=True)})", arguments)
        if head.kind is ExprKind.VARIABLE:
            return self._applied(self.text(head), arguments)
        if head.data.startswith("Ar.Value."):
            return self._operation(head.data.removeprefix("Ar.Value."), arguments)
        return self._constant(head.data.removeprefix(f"{self._statement.namespace}."), arguments)

    def _applied(self, head: str, arguments: Sequence[Expr]) -> tuple[str, int]:
        texts = (self.text(argument, _ATOM) for argument in arguments)
        return " ".join([head, *texts]), _APPLIED if arguments else _ATOM

    def _binder(self, variable: Expr, with_type: bool) -> str:
        name = self.text(variable)
        return f"({name} : {self.text(variable.type)})" if with_type else name

    def _function(self, expr: Expr, with_types: bool) -> str:
        binders = []
        while expr.kind is ExprKind.FUNCTION:
            binders.append(self._binder(expr.parts[0], with_types))
            expr = expr.parts[1]
        return f"fun {' '.join(binders)} => {self.text(expr)}"

    def _constant(self, name: str, arguments: Sequence[Expr]) -> tuple[str, int]:
        match name, arguments:
            case "Ar.Arrow", [argument, result]:
                return f"{self.text(argument, 26)} → {self.text(result, 25)}", 25
            case "Option.some", [_, replacement]:
                return self._applied("some", [replacement])
            case "Ar.Next.when" | "Ar.Next.each" | "Ar.Next.over" | "Ar.Next.undefined", [_, *rest]:
                return self._applied(name.removeprefix("Ar."), rest)
            case "Names.mk", _:
                return _unbroken(self._record(arguments)), _ATOM
            case _, [record, *rest] if name.startswith("Names."):
                return self._applied(self.text(record, _ATOM) + name.removeprefix("Names"), rest)
        return self._applied(name.removeprefix("Ar.").removeprefix("World."), arguments)

    def _record(self, values: Sequence[Expr]) -> str:
        statement = self._statement
        fields = dict(zip(statement.fields, values, strict=True))
        records = {x: y.parts[1] for x, y in fields.items() if y.parts[1:]}
        old = next((y for x, y in records.items() if fields[x] is statement.field(x, y)), None)
        changed = [x for x in fields if not old or fields[x] is not statement.field(x, old)]
        settings = ", ".join(f"{statement.name_of[x]} := {self.text(fields[x])}" for x in changed)
        if not old:
            return f"({{ {settings} }} : Names)"
        return f"{{ {self.text(old)} with {settings} }}" if changed else self.text(old, _ATOM)

    def _operation(self, name: str, arguments: Sequence[Expr]) -> tuple[str, int]:
        match name, arguments:
            case _, [left, right] if name in _INFIX:
                sign, level, on_the_left, on_the_right = _INFIX[name]
                sides = self.text(left, on_the_left), self.text(right, on_the_right)
                return f" {sign} ".join(sides), level
            case "whole", [number] if number.parts[:1] == (ex.constant("Int.ofNat"),):
                return self._printed(number.parts[1])
            case "not'", [operand]:
                return f"¬. {self.text(operand, 40)}", 40
            case "neg", [operand]:
                return f"-{self.text(operand, 76)}", 75
            case "choose", [_, _, _]:
                condition, then, otherwise = map(self.text, arguments)
                return f"if. {condition} then {then} else {otherwise}", _OPEN
            case "seq", [items]:
                return f"seq [{', '.join(map(self.text, ex.items_in(items)))}]", _APPLIED
            case "spread" | "spread3" | "after", [_, *rest]:
                return self._applied(name, rest)
            case "forall'" | "exists'", [items, test] if test.kind is ExprKind.FUNCTION:
                variable, body = map(self.text, test.parts)
                sign = "∀" if name == "forall'" else "∃"
                return f"{sign}. {variable} ∈ {self.text(items, _PIPE)}, {body}", _OPEN
            case _, [items, *rest] if name in _PIPED.split():
                text, level = self._printed(items)
                source = text if level == _PIPE or level >= _APPLIED else f"({text})"
                return self._applied(f"{source} |>.{name}", rest)[0], _PIPE
        return self._applied(f"Value.{name}" if name in _ALSO_LEANS else name, arguments)
