"""From a formula with quantifiers and sums to a pipeline of tiles. The prover checks the result."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

from arverify.language.library import library
from arverify.notation.pipelines import branches_of
from arverify.terms import nodes as n
from arverify.terms.rewriting import substitute, with_children
from arverify.terms.typechecking import type_of
from arverify.terms.types import SequenceType, is_function

Generators = list[tuple[str, n.Node]]
_PARTIAL = {"ln", "sqrt", "first", "average", "minimum", "maximum"}


def pipeline_of(node: n.Node) -> n.Node:
    while isinstance(node, n.Reference) and isinstance(node.declaration, n.Definition):
        node = node.declaration.body
    return replace(node, body=_stage(node.body)) if isinstance(node, n.Lambda) else _stage(node)


def _stage(node: n.Node) -> n.Node:
    """Outside every binder, where operators become an `apply` at which pipelines join."""
    match node:
        case n.Let(name, value, body):
            return n.Let(name, _stage(value), _stage(body))
        case n.Reference(n.Definition(name)) if name.endswith("_definition"):
            return pipeline_of(node)
        case n.Call(_, arguments, 0) if not is_function(type_of(arguments[-1])):
            return _piped(node, tuple(map(_stage, arguments)))
        case n.Operation() | n.Comparison() | n.If():
            branches, join = branches_of(node, type_of)
            if branches:
                return n.call("apply", *map(_stage, branches), join, piped=len(branches))
    return _tiles(node)


def _piped(node: n.Call, arguments: tuple[n.Node, ...]) -> n.Node:
    inputs = replace(node, arguments=arguments).inputs(lambda x: is_function(type_of(x)))
    return n.Call(node.function, arguments, inputs)


def _tiles(node: n.Node) -> n.Node:
    match node:
        case n.Quantifier(domain=domain) if not isinstance(domain, n.AllOf):
            return _quantified(node)
        case n.Call(n.Builtin("sum"), (_, n.Lambda(str()))):
            return _summed(node)
        case n.Call(n.Builtin("sum"), (domain, n.Lambda(pattern, body))):
            return n.call("sum", _then(_tiles(domain), "map", pattern, body), piped=1)
        case n.Call(_, arguments) if isinstance(type_of(arguments[0]), SequenceType):
            return _piped(node, tuple(map(_tiles, arguments)))
    return with_children(node, _tiles)


def _quantified(node: n.Quantifier) -> n.Node:
    generators: Generators = []
    body: n.Node = node
    while (
        isinstance(body, n.Quantifier)
        and body.kind == node.kind
        and not isinstance(body.domain, n.AllOf)
        and _is_independent(body.domain, body.names, generators)
    ):
        generators += [(name, body.domain) for name in body.names]
        body = body.body
    source, pattern = _crossed(generators)
    connective = "=>" if node.kind == "forall" else "and"
    if (
        isinstance(body, n.Operation)
        and body.operator == connective
        and _is_total(body.operands[0], source)
    ):
        source, body = _then(source, "filter", pattern, body.operands[0]), body.operands[1]
    elif node.kind == "forall" and (shorter := _compared(generators, body)) is not None:
        return shorter
    return _then(source, node.kind, pattern, body)


def _compared(generators: Generators, body: n.Node) -> n.Node | None:
    """The two comparisons that have tiles of their own."""
    match generators, body:
        case [(a, domain), (b, other)], n.Comparison(("==",), (left, right)) if domain == other:
            if (
                b not in left.free_variables
                and substitute(left, {a: n.Variable(b)}) == right
                and _is_total(left, domain)
            ):
                return n.call("all_equal", _then(_tiles(domain), "map", a, left), piped=1)
        case [(a, domain)], n.Comparison((">=",), sides) if all(
            a in side.free_variables for side in sides
        ):
            columns = tuple(_then(_tiles(domain), "map", a, side) for side in sides)
            return n.Call(n.Reference(library()["all_at_least"]), columns, 2)
    return None


def _summed(node: n.Node) -> n.Node:
    generators: Generators = []
    while True:
        match node:
            case n.Call(n.Builtin("sum"), (domain, n.Lambda(str() as name, body))) if (
                _is_independent(domain, (name,), generators)
            ):
                generators.append((name, domain))
                node = body
            case n.Call(n.Builtin("indicator"), (condition,)):
                source, pattern = _crossed(generators)
                return n.call("length", _then(source, "filter", pattern, condition), piped=1)
            case _:
                source, pattern = _crossed(generators)
                return n.call("sum", _then(source, "map", pattern, node), piped=1)


def _is_independent(domain: n.Node, names: tuple[str, ...], generators: Generators) -> bool:
    bound = {name for name, _ in generators}
    return not generators or (
        bound.isdisjoint(domain.free_variables | set(names)) and _is_total(domain)
    )


def _crossed(generators: Generators) -> tuple[n.Node, n.Pattern]:
    source = reduce(
        lambda xs, ys: n.call("cross", xs, ys, piped=2),
        [_tiles(domain) for _, domain in generators],
    )
    names: list[n.Pattern] = [name for name, _ in generators]
    return source, reduce(lambda pair, name: (pair, name), names)


def _then(source: n.Node, tile: str, pattern: n.Pattern, body: n.Node) -> n.Node:
    function: n.Node = n.Lambda(pattern, _tiles(body))
    if (
        isinstance(body, n.Call)
        and body.arguments == (n.Variable(str(pattern)),)
        and not body.function.free_variables
    ):
        function = body.function
    return n.call(tile, source, function, piped=1)


def _is_total(*nodes: n.Node) -> bool:
    """Whether nothing here can be undefined, which would stop a filter but not a quantifier."""
    divides = any(isinstance(x, n.Operation) and x.operator in "/^" for x in n.parts_of(*nodes))
    return not divides and _PARTIAL.isdisjoint(n.builtins_of(*nodes))
