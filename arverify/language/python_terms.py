"""Terms built with Python's operators and lambdas."""

from __future__ import annotations

import inspect
import numbers
from collections import ChainMap
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

import lark

from arverify.arithmetic.rationals import decimal_text, parse_rational
from arverify.base import limits
from arverify.base.errors import InputError, suggestion
from arverify.base.showing import ShownInNotebooks
from arverify.language.expressions import Builder, Scope, replacing
from arverify.language.library import library
from arverify.language.library.catalogue import listing_of
from arverify.language.printer import to_text
from arverify.language.syntax import KEYWORDS, parse_tree
from arverify.terms import nodes as n
from arverify.terms.builtins import SIGNATURES
from arverify.terms.rewriting import names_written, unused_name
from arverify.terms.typechecking import type_of
from arverify.terms.types import ANY, BOOL, LABEL, REAL, FunctionType, TupleType, Type, is_function

_names_in_use: ContextVar[frozenset[str]] = ContextVar("names_in_use", default=frozenset())
_VALUES = {"real": REAL, "bool": BOOL}


def _binary(operator: str, reflected: bool = False) -> Callable[[Term, Any], Term]:
    def method(self: Term, other: Any) -> Term:
        operands = (self.node, to_node(other))
        return Term(n.Operation(operator, operands[::-1] if reflected else operands))

    return method


def _comparison(operator: str) -> Callable[[Term, Any], Term]:
    def method(self: Term, other: Any) -> Term:
        is_label = isinstance(other, str) and self._type in (LABEL, ANY)
        return Term(
            n.Comparison((operator,), (self.node, n.Text(other) if is_label else to_node(other)))
        )

    return method


class _Help:
    """What `help` says: of a name, what it means; and else what a term is."""

    def __get__(self, term: Term | None, _: type) -> str:
        match term.node if term is not None else None:
            case n.Builtin(name):
                entry = listing_of(name, {})
            case n.Reference(declared):
                entry = listing_of(declared.name, {declared.name: declared})
            case _:
                return "An immutable, typed expression. `str` gives text that parses back to it."
        parts = f"{entry.name}: {entry.usage}", entry.description, entry.source
        return "\n\n".join(filter(None, parts))


class Term(ShownInNotebooks):
    __doc__: Any = _Help()
    __slots__ = ("_type", "node")
    node: n.Node
    _type: Type

    def __init__(self, node: n.Node) -> None:
        object.__setattr__(self, "node", node)
        object.__setattr__(self, "_type", type_of(node))

    @property
    def type(self) -> str:
        return str(self._type)

    def same_as(self, other: Any) -> bool:
        """Whether two terms are written alike. `==` builds a comparison instead."""
        return self.node == to_node(other)

    __add__, __radd__ = _binary("+"), _binary("+", reflected=True)
    __sub__, __rsub__ = _binary("-"), _binary("-", reflected=True)
    __mul__, __rmul__ = _binary("*"), _binary("*", reflected=True)
    __truediv__, __rtruediv__ = _binary("/"), _binary("/", reflected=True)
    __pow__ = _binary("^")
    __and__, __rand__ = _binary("and"), _binary("and", reflected=True)
    implies, iff, or_, followed_by = _binary("=>"), _binary("<=>"), _binary("or"), _binary("++")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = map(_comparison, ("==", "!="))  # type: ignore[assignment]

    def __rpow__(self, base: Any) -> Term:
        if isinstance(base, float) and float(f"{base:.14g}") != base:
            raise InputError(
                f"the base {base} has been rounded, as Python does to a Fraction before `**`; "
                'write it as a term, such as parse("1/3"), or use `exp`'
            )
        return Term(n.Operation("^", (to_node(base), self.node)))

    def __neg__(self) -> Term:
        return Term(n.Operation("-", (self.node,)))

    def __invert__(self) -> Term:
        return Term(n.negation(self.node))

    def __abs__(self) -> Term:
        return Term(n.call("abs", self.node))

    def __or__(self, other: Any) -> Term:
        """A pipe into a tile; between two bools, `or`."""
        tile = to_term(other)
        if tile._type in (BOOL, ANY):
            return self.or_(tile)
        takes_function = isinstance(tile._type, FunctionType) and is_function(tile._type.argument)
        if is_function(self._type) and not takes_function:
            return _Stage(lambda inputs: tile._fed((self._fed(inputs),)))
        return Term(
            tile._fed(self.node.items if isinstance(self.node, n.TupleOf) else (self.node,))
        )

    def __ror__(self, other: Any) -> Term:
        return to_term(other) | self

    def _fed(self, inputs: tuple[n.Node, ...]) -> n.Node:
        return n.Call(self.node, inputs, len(inputs))

    def __call__(self, *arguments: Any) -> Term:
        """A call; or, with the inputs left out as in `filter(protected)`, a tile to pipe into."""
        if not arguments:
            raise InputError(f"`{self}` is called with no arguments; leave out the parentheses")
        given = tuple(
            self._argument(argument, i - len(arguments)) for i, argument in enumerate(arguments)
        )
        if self._lacks_inputs(given):
            return _Stage(lambda inputs: n.Call(self.node, inputs + given, len(inputs)))
        return Term(n.Call(self.node, given))

    def _argument(self, argument: Any, position_from_end: int) -> n.Node:
        if self.node == n.Builtin("functions") and type(argument) is str and argument in _VALUES:
            return n.AllOf(_VALUES[argument])
        wanted = self._type.argument if isinstance(self._type, FunctionType) else ANY
        if isinstance(wanted, TupleType) and len(wanted.items) >= -position_from_end:
            wanted = wanted.items[position_from_end]
        takes_name = self.node in [n.Builtin(x) for x in ("agent", "resource", "contains")]
        is_label = wanted == LABEL or (takes_name and position_from_end == -1)
        return n.Text(argument) if is_label and isinstance(argument, str) else to_node(argument)

    def _lacks_inputs(self, given: tuple[n.Node, ...]) -> bool:
        first = type_of(given[0])
        body = getattr(getattr(self.node, "declaration", None), "body", None)
        if isinstance(self.node, n.Builtin) and self.node.name in SIGNATURES:
            needed = SIGNATURES[self.node.name].arities.start
            if self.node.name in ("sum", "product", "sort") and is_function(first):
                needed += 1
        elif isinstance(self._type, FunctionType) and isinstance(self._type.argument, TupleType):
            needed = len(self._type.argument.items)
        elif isinstance(body, n.Lambda) and isinstance(body.pattern, tuple):
            needed = len(body.pattern)
        else:
            needed = 1
        return len(given) < needed and not (len(given) == 1 and isinstance(first, TupleType))

    def with_(self, /, **replacements: Any) -> Term:
        """`term with (name = value, ...)`."""
        used = sorted(self.node.uses, key=lambda declaration: declaration.origin != "library")
        own = library() | {declaration.name: declaration for declaration in used}
        scope = ChainMap[str, Any](own, n.POPULATIONS)
        pairs = []
        for name, value in replacements.items():
            if name not in scope:
                raise InputError(f"unknown name `{name}`{suggestion(name, scope)}")
            pairs.append((scope[name], to_node(value, own)))
        return Term(replacing(self.node, pairs)) if pairs else self

    def after(self, procedure: Term | str) -> Term:
        """`term after procedure`, for one of a loaded file, or the name of one in the library."""
        return Term(n.After(self.node, procedure_node(procedure, library())))

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a term is not true or false in Python. Write `&`, `|` and `~` for and, or and not; "
            "`(0 <= x) & (x <= 1)` for a chain; `if_(c, x, y)` for a choice; "
            "the tiles `min` and `max`; "
            "`evaluate(term, scenario)` for its value; and `a.same_as(b)` to compare two terms"
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            "a term is not a Python number; use `sqrt`, `ln` and `exp` from arverify.tiles"
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a term cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        return Term, (self.node,)

    def __hash__(self) -> int:
        return hash(self.node)

    def __str__(self) -> str:
        with limits.room_to_recurse():
            return to_text(self.node)

    def __repr__(self) -> str:
        return f"<Term {self} : {self.type}>"


class _Stage(Term):
    """Tiles that still lack their input. On its own it is a function of that input."""

    __slots__ = ("_feed",)
    _feed: Callable[[tuple[n.Node, ...]], n.Node]

    def __init__(self, feed: Callable[[tuple[n.Node, ...]], n.Node]) -> None:
        object.__setattr__(self, "_feed", feed)
        name = unused_name("xs", names_written(feed((n.Variable(""),))))
        super().__init__(n.Lambda(name, feed((n.Variable(name),))))

    def _fed(self, inputs: tuple[n.Node, ...]) -> n.Node:
        return self._feed(inputs)


def parse_expression(text: str, scope: Scope, origin: str = "<expression>") -> n.Node:
    with limits.room_to_recurse():
        node = Builder(text, origin, scope).node(parse_tree(text, origin, "expression").children[0])
        type_of(node)
        return node


def to_term(value: Any) -> Term:
    return value if isinstance(value, Term) else Term(to_node(value))


def to_node(value: Any, scope: Scope | None = None) -> n.Node:
    """A term, text, a number, a bool, a tuple, a list or a Python function, as a node."""
    match value:
        case Term():
            return value.node
        case str():
            return parse_expression(value, library() if scope is None else scope)
        case bool():
            return n.Boolean(value)
        case numbers.Rational():
            return number_node(Fraction(int(value.numerator), int(value.denominator)))
        case numbers.Real() | Decimal():
            return number_node(parse_rational(str(value)))
        case tuple() if len(value) > 1:
            return n.TupleOf(tuple(to_node(item, scope) for item in value))
        case list():
            return n.SequenceOf(tuple(to_node(item, scope) for item in value))
    if callable(value):
        return _lambda(value)
    raise InputError(f"{value!r} cannot be part of a term")


def over_a_type(kind: str, type_: str, condition: Callable[..., Any]) -> n.Node:
    tree = parse_tree(type_, "<type>", "expression").children[0]
    domain, test = Builder(type_, "<type>", {}).range(tree), _lambda(condition)
    return n.Quantifier(kind, tuple(n.names_in(test.pattern)), domain, test.body)


def procedure_node(procedure: Any, scope: Scope) -> n.Reference:
    """From a procedure as a term, or from its name."""
    if isinstance(procedure, str):
        name = lark.Token("NAME", procedure, start_pos=0, end_pos=len(procedure))
        return Builder(procedure, "<procedure>", scope).procedure(name)
    node = to_node(procedure)
    if not isinstance(node, n.Reference) or not n.procedure_of(node.declaration):
        raise InputError(f"`{to_text(node)}` is not a procedure")
    return node


def number_node(value: Fraction) -> n.Node:
    if value < 0:
        return n.Operation("-", (number_node(-value),))
    if len(decimal_text(value) or "." * 99) < 30 or value.denominator == 1:
        return n.Number(value)
    return n.Operation(
        "/", (n.Number(Fraction(value.numerator)), n.Number(Fraction(value.denominator)))
    )


def _lambda(function: Callable[..., Any], avoided: Iterable[str] = ()) -> n.Lambda:
    """Run the function once, on variables, to see which term it builds."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        raise InputError(f"use the tile from arverify.tiles, not Python's {function!r}") from None
    taken = {*_names_in_use.get(), *KEYWORDS, *avoided}
    names: list[str] = []
    for parameter in parameters:
        if (
            parameter.default is parameter.empty
            and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        ):
            names.append(unused_name(parameter.name, {*taken, *names}))
    if not names:
        raise InputError("a function in a term takes at least one argument")
    with limits.holding(_names_in_use, _names_in_use.get() | set(names)):
        body = to_node(function(*(Term(n.Variable(name)) for name in names)))
    if hidden := _declared_in(body) & set(names):
        return _lambda(function, {*avoided, *hidden})
    return n.Lambda(names[0] if len(names) == 1 else tuple(names), body)


def _declared_in(node: n.Node) -> set[str]:
    return names_written(n.Lambda(tuple(node.free_variables), node))
