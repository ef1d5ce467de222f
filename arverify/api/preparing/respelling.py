"""One spelling for each label in a term, and in the columns that it reads.

Every engine then compares labels as plain text.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

from arverify.base.errors import InputError
from arverify.scenarios.attributes import header_for
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.spellings import Spellings
from arverify.scenarios.tables import Table
from arverify.terms import nodes as n
from arverify.terms.rewriting import with_children
from arverify.terms.types import LABEL

Column = tuple[Table, str]
_MOST_RESPELT = 100
"""Each label that a column spells otherwise nests the term one deeper."""


def columns_of(node: n.Node, scenario: Scenario, *types: object) -> dict[n.Attribute, Column]:
    """The attributes of these types that the term reads from a table, each with its header."""
    read = (x for x in n.attributes_of(node) if not x.is_parameter and scenario.has(x))
    tables = {x: scenario.table(x.owners[0]) for x in read if x.type in types}
    return {x: (table, header_for(x, table) or "") for x, table in tables.items()}


def parts_in_use(node: n.Node) -> Iterator[n.Node]:
    """As `parts_of`, without the names of members and the replacements that change nothing."""
    pending = [node, *(x.body for x in node.uses if isinstance(x, n.Definition))]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, n.With):
            used = (x for name, x in part.replacements if n.depends_on(part.body, name))
            pending += [part.body, *used]
        elif not _names_a_member(part):
            pending += part.children


def texts_in(node: n.Node) -> set[str]:
    return {x.value for x in parts_in_use(node) if isinstance(x, n.Text)}


def made_labels(node: n.Node) -> set[str]:
    """Those that the term gives out, as in `if age(a) > 40 then "old" else "young"`."""
    givers = (x for x in parts_in_use(node) if isinstance(x, n.If | n.Lambda))
    return {y.value for x in givers for y in x.children if isinstance(y, n.Text)}


def respelt(node: n.Node, scenario: Scenario) -> n.Node:
    """The labels of groups are shown, so they keep their spelling, and the others follow them."""
    columns = {a: table.spellings(x) for a, (table, x) in columns_of(node, scenario, LABEL).items()}
    made, shown = Spellings(made_labels(node)), _shown(node)
    if made.changes:  # Whoever gives out two spellings means two labels.
        made = Spellings(made.cells, as_written=True)
    sources = [*(x for a, x in columns.items() if a in shown), made, *columns.values()]
    sources.sort(key=lambda x: not x.as_written)

    def usual(label: str) -> str:
        return next(filter(None, (source.find(label) for source in sources)), label)

    in_columns = (x for x in texts_in(node) if any(column.find(x) for column in columns.values()))
    node = _with_texts({x: usual(x) for x in in_columns if usual(x) != x}, node)
    for attribute, column in columns.items():
        earlier = sources[: sources.index(column)]
        shared = {label for source in earlier for label in column.shared_with(source)}
        if not column.as_written and (changes := {x: usual(x) for x in shared if usual(x) != x}):
            node = n.With(node, ((attribute, _read_with(changes, attribute, scenario)),))
    for parameter in (x for x in n.attributes_of(node) if x.is_parameter and x.type == LABEL):
        if scenario.has(parameter) and usual(text := scenario.reader(parameter)()) != text:
            node = n.With(node, ((parameter, n.Text(usual(text))),))
    return node


def _names_a_member(node: n.Node) -> bool:
    return isinstance(node, n.Call) and node.function in (n.Builtin("agent"), n.Builtin("resource"))


def _shown(node: n.Node) -> set[n.Declaration]:
    """The library's attributes, such as `group`, and what stands in for an attribute."""
    pairs = (y for x in parts_in_use(node) if isinstance(x, n.With) for y in x.replacements)
    values = (x for name, x in pairs if isinstance(name, n.Attribute) and name.type == LABEL)
    return {x for x in node.uses if x.origin == "library"}.union(*(x.uses for x in values))


def _read_with(changes: Mapping[str, str], attribute: n.Attribute, scenario: Scenario) -> n.Node:
    if len(changes) > _MOST_RESPELT:
        raise InputError(
            f"{scenario.source}: `{attribute.name}` spells {len(changes):,} labels otherwise than "
            f"another column does, as `{min(changes)}` for `{changes[min(changes)]}`; "
            "write them alike in both"
        )
    cell = n.Call(n.Reference(attribute), (n.Variable("a"),))
    label: n.Node = cell
    for old, new in sorted(changes.items()):
        label = n.If(n.Comparison(("==",), (cell, n.Text(old))), n.Text(new), label)
    return n.Lambda("a", label)


def _with_texts(changes: Mapping[str, str], term: n.Node) -> n.Node:
    """With other texts, also inside the definitions that it uses."""

    @cache
    def declared(old: n.Declaration) -> n.Declaration:
        if not isinstance(old, n.Definition) or texts_in(old.body).isdisjoint(changes):
            return old
        domain = tuple(replace(x, condition=changed(x.condition)) for x in old.domain)
        # Definitions are told apart by their origins, and values are remembered by those.
        origin = f"{old.origin}, with {sorted(changes.items())}"
        return replace(old, body=changed(old.body), domain=domain, origin=origin)

    def changed(node: n.Node) -> n.Node:
        match node:
            case n.Text(text):
                return replace(node, value=changes.get(text, text))
            case n.Reference(declaration):
                return replace(node, declaration=declared(declaration))
            case n.With(_, replacements):
                node = replace(node, replacements=tuple((declared(x), y) for x, y in replacements))
        return node if _names_a_member(node) else with_children(node, changed)

    return changed(term) if changes else term
