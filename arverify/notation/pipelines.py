"""A term as a graph of tiles, which diagrams draw and explanations walk."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

from arverify.base.errors import InputError, suggestion
from arverify.language.library import library
from arverify.language.printer import ATOM, pattern_text, settings_text, to_text
from arverify.language.syntax import tokens_in
from arverify.terms import nodes as n
from arverify.terms.rewriting import applied, names_written, unused_name, with_children
from arverify.terms.typechecking import bind_pattern, type_of
from arverify.terms.types import ANY, Type, is_function

MOST_TILES = 300
Operators = n.Operation | n.Comparison | n.If | n.TupleOf | n.SequenceOf


@dataclass(eq=False)
class Tile:
    name: str
    parameters: str
    inputs: list[Tile]
    output: Type
    term: n.Node | None
    """A closed term for what the tile gives, unless that depends on a function's argument."""
    side_inputs: list[Tile] = field(default_factory=list)
    """What the parameters use: the paper writes these after a semicolon."""
    variable: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} {self.parameters}".rstrip()


def as_read(word: str) -> str:
    """A name as the language reads it, so `all_agent` for the paper's `all-agent`."""
    tokens = list(tokens_in(word))
    return str(tokens[0]) if len(tokens) == 1 else word


def tiles_of(
    node: n.Node, opening: Collection[str] = (), to_primitives: bool = False
) -> list[Tile]:
    """The tiles, each after its inputs. The derived tiles that are named are opened."""
    opening = set(map(as_read, opening))
    known = (
        {d.name for d in node.uses}
        | set(n.builtins_of(node))
        | {x.removesuffix("_definition") for x in library()}
    )
    for name in opening - known:
        raise InputError(f"there is no tile `{name}` to open{suggestion(name, known)}")
    builder = _Builder(lambda name: to_primitives or name in opening)
    builder.tile(node, _Place(), is_top=True)
    return builder.tiles


@dataclass(frozen=True)
class _Place:
    """Where in the term the builder is."""

    variables: Mapping[str, Tile] = field(default_factory=dict)
    around: Callable[[n.Node], n.Node] = lambda node: node
    replaced: frozenset[n.Declaration] = frozenset()

    def inside(self, wrap: Callable[[n.Node], n.Node], **variables: Tile) -> _Place:
        return replace(
            self, variables={**self.variables, **variables}, around=lambda x: self.around(wrap(x))
        )

    def type_of(self, node: n.Node) -> Type:
        return type_of(node, {name: tile.output for name, tile in self.variables.items()})


class _Builder:
    def __init__(self, opens: Callable[[str], bool]) -> None:
        self.tiles: list[Tile] = []
        self._opens = opens

    def _add(
        self, name: str, parameters: list[n.Node], inputs: list[Tile], node: n.Node, place: _Place
    ) -> Tile:
        if len(self.tiles) == MOST_TILES:
            raise InputError(f"a diagram may have at most {MOST_TILES} tiles")
        free = sorted({name for parameter in parameters for name in parameter.free_variables})
        used = [place.variables[x] for x in free if x in place.variables]
        closed, written = place.around(node), ", ".join(map(to_text, parameters))
        term = None if closed.free_variables else closed
        tile = Tile(name, written, inputs, place.type_of(node), term)
        tile.side_inputs = [x for x in used if x not in inputs]
        self.tiles.append(tile)
        return tile

    def tile(self, node: n.Node, place: _Place, is_top: bool = False) -> Tile:
        match node:
            case n.Variable(name) if name in place.variables:
                return place.variables[name]
            case n.Reference(n.Definition(name, body) as d) if d not in place.replaced and (
                is_top or self._opens(name)
            ):
                return self.tile(body, place, is_top and isinstance(body, n.Reference | n.Lambda))
            case n.Builtin(name) if is_top and f"{name}_definition" in library():
                return self.tile(n.Reference(library()[f"{name}_definition"]), place, is_top)
            case n.Lambda(pattern, body, argument_type) if is_top:
                sources = {
                    x: Tile(x, "", [], t, None, variable=x)
                    for x, t in bind_pattern(pattern, argument_type or ANY).items()
                }
                self.tiles += sources.values()
                return self.tile(body, place.inside(lambda x: x, **sources))
            case n.Let(name, value, body):
                shared = self.tile(value, place)
                shared.variable = shared.variable or name
                return self.tile(
                    body, place.inside(lambda x: n.Let(name, value, x), **{name: shared}), is_top
                )
            case n.With(body, replacements):
                inner = replace(place, replaced=place.replaced | dict(replacements).keys())
                result = self.tile(body, inner.inside(lambda x: n.With(x, replacements)), is_top)
                return (
                    result if is_top and not _is_written(node) else self._with(node, result, place)
                )
            case n.Call():
                return self._call(node, place)
            case n.Quantifier(kind, names, domain, body) if not isinstance(domain, n.AllOf) and (
                domain.free_variables.isdisjoint(names[:-1])  # The domain moves under those.
            ):
                for name in reversed(names):
                    body = n.call(kind, domain, n.Lambda(name, body), piped=1)
                return self.tile(body, place)
            case _ if isinstance(node, Operators):
                return self._formula(node, place)
        return self._add(to_text(node), [], [], node, place)

    def _with(self, node: n.With, result: Tile, place: _Place) -> Tile:
        tile = self._add("with", [], [result], node, place)
        tile.parameters = settings_text(node.replacements)
        return tile

    def _call(self, node: n.Call, place: _Place) -> Tile:
        split = node.inputs(lambda x: is_function(place.type_of(x)))
        if (opened := self._opened(node, split, place)) is not None:
            return self.tile(opened, place)
        inputs = [self.tile(argument, place) for argument in node.arguments[:split]]
        tile = self._add(
            to_text(node.function, ATOM), list(node.arguments[split:]), inputs, node, place
        )
        _name_inputs(tile, node.arguments[-1])
        return tile

    def _opened(self, node: n.Call, inputs: int, place: _Place) -> n.Node | None:
        """A derived tile's definition with these arguments. An input that it reuses is shared."""
        definition, arguments = getattr(node.function, "declaration", None), node.arguments
        name = getattr(definition or node.function, "name", "")
        if isinstance(node.function, n.Builtin):
            definition = library().get(f"{name}_definition")
            if name == "sum" and len(arguments) == 1:
                arguments += (n.Lambda("x", n.Variable("x")),)
        if (
            not isinstance(definition, n.Definition)
            or definition in place.replaced
            or not self._opens(name)
        ):
            return None
        if not isinstance(definition.body, n.Lambda):
            return None
        taken = {*place.variables, *names_written(node), *names_written(definition.body)}
        names = list(n.names_in(definition.body.pattern))[:inputs]
        shared = {
            unused_name(x, taken): argument for x, argument in zip(names, arguments, strict=False)
        }
        body = applied(definition.body, (*map(n.Variable, shared), *arguments[len(shared) :]))
        for variable, argument in reversed(shared.items()):
            body = body and n.Let(variable, argument, _tidied(body))
        return body

    def _formula(self, node: n.Node, place: _Place) -> Tile:
        branches, join = branches_of(node, place.type_of)
        if not branches:
            return self._add(to_text(node), [], [], node, place)
        tile = self._add("apply", [join], [self.tile(x, place) for x in branches], node, place)
        _name_inputs(tile, join)
        return tile


def branches_of(node: n.Node, type_of: Callable[[n.Node], Type]) -> tuple[list[n.Node], n.Lambda]:
    """Arithmetic and logic as one `apply` tile: the pipelines inside them, and what joins those."""
    branches: dict[n.Node, str] = {}

    def abstracted(part: n.Node) -> n.Node:
        if isinstance(part, Operators):
            return with_children(part, abstracted)
        if isinstance(part, n.Number | n.Boolean | n.Text) or is_function(type_of(part)):
            return part
        name = unused_name(f"x{len(branches)}", names_written(node))
        return n.Variable(branches.setdefault(part, name))

    body, names = abstracted(node), tuple(branches.values())
    return list(branches), n.Lambda(names[0] if len(names) == 1 else names, body)


def _is_written(node: n.With) -> bool:
    """`--set` makes a `with` too, but one that is no part of the pipeline."""
    return node.place is not None


def _name_inputs(tile: Tile, function: n.Node) -> None:
    if (
        tile.name == "apply"
        and isinstance(function, n.Lambda)
        and len(function.pattern) == len(tile.inputs) > 1
    ):
        for source, name in zip(tile.inputs, function.pattern, strict=True):
            source.variable = source.variable or pattern_text(name)


def _tidied(node: n.Node) -> n.Node:
    """With lambdas that are applied on the spot worked in."""
    node = with_children(node, _tidied)
    if isinstance(node, n.Call) and isinstance(node.function, n.Lambda):
        return applied(node.function, node.arguments) or node
    return node
