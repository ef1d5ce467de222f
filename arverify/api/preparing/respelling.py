"""One spelling for each label in a term, and in the columns that it reads.

Every engine then compares labels as plain text.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from arverify.base.errors import InputError
from arverify.scenarios.attributes import header_for
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.spellings import Spellings
from arverify.scenarios.tables import Table
from arverify.terms import nodes as n
from arverify.terms.types import LABEL

_MOST_RESPELT = 100
_NAMING = n.Builtin("agent"), n.Builtin("resource")


def respelt(node: n.Node, scenario: Scenario) -> n.Node:
    """The labels of groups are shown, so they keep their spelling, and the others follow them."""
    columns = {a: table.spellings(header) for a, table, header in columns_of(node, scenario, LABEL)}
    shown = _shown(node)
    leading = [x for a, x in columns.items() if x.as_written or a in shown or a.origin == "library"]
    made = Spellings(made_labels(node))
    if made.changes:  # Whoever gives out two spellings means two labels.
        leading.append(Spellings(made.cells, as_written=True))
    sources = [*sorted(leading, key=lambda x: not x.as_written), made, *columns.values()]

    def usual(label: str) -> str:
        return next(filter(None, (source.find(label) for source in sources)), label)

    texts = (x.value for x in parts_in_use(node) if isinstance(x, n.Text))
    in_columns = {x for x in texts if any(column.find(x) for column in columns.values())}
    if changes := {text: usual(text) for text in in_columns if usual(text) != text}:
        node = _Rewriter(changes).rewritten(node)
    for attribute, column in columns.items():
        earlier = sources[: sources.index(column)]
        shared = {label for source in earlier for label in column.shared_with(source)}
        if not column.as_written and (changes := {x: usual(x) for x in shared if usual(x) != x}):
            node = n.With(node, ((attribute, _read_with(changes, attribute, scenario)),))
    return node


def columns_of(
    node: n.Node, scenario: Scenario, *types: object
) -> Iterator[tuple[n.Attribute, Table, str]]:
    """The attributes of these types that the term reads from a table, each with its header."""
    for attribute in n.attributes_of(node):
        if attribute.type in types and not attribute.is_parameter and scenario.has(attribute):
            table = scenario.table(attribute.owners[0])
            yield attribute, table, header_for(attribute, table) or ""


def parts_in_use(node: n.Node) -> Iterator[n.Node]:
    """As `parts_of`, without the names of members and the replacements that change nothing."""
    pending = [node, *(x.body for x in node.uses if isinstance(x, n.Definition))]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, n.With):
            used = (x for name, x in part.replacements if _is_used(name, part.body))
            pending += [part.body, *used]
        elif not _is_a_name(part):
            pending += part.children


def made_labels(node: n.Node) -> set[str]:
    """Those that the term gives out, as in `if age(a) > 40 then "old" else "young"`."""
    givers = (x for x in parts_in_use(node) if isinstance(x, n.If | n.Lambda))
    return {y.value for x in givers for y in x.children if isinstance(y, n.Text)}


def _is_used(name: n.Declaration, body: n.Node) -> bool:
    return name in body.uses or isinstance(name, n.Population)


def _is_a_name(node: object) -> bool:
    return isinstance(node, n.Call) and node.function in _NAMING


def _shown(node: n.Node) -> set[n.Declaration]:
    """What stands in for an attribute such as `group`."""
    pairs = (y for x in parts_in_use(node) if isinstance(x, n.With) for y in x.replacements)
    values = (x for name, x in pairs if isinstance(name, n.Attribute) and name.type == LABEL)
    return {declaration for value in values for declaration in value.uses}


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


class _Rewriter:
    """Changes texts, also inside definitions. What has none of them stays the same object."""

    def __init__(self, changes: Mapping[str, str]) -> None:
        self._changes = changes
        self._definitions: dict[n.Definition, n.Definition] = {}

    def rewritten(self, part: Any) -> Any:
        match part:
            case n.Text(text) if text in self._changes:
                return replace(part, value=self._changes[text])
            case n.Definition():
                return self._definition(part)
            case n.Node() | n.Requirement() if not _is_a_name(part):
                return self._fields(part)
            case tuple():
                items = tuple(map(self.rewritten, part))
                return part if all(x is y for x, y in zip(items, part, strict=True)) else items
        return part

    def _definition(self, old: n.Definition) -> n.Definition:
        if old not in self._definitions:
            # Definitions are told apart by their origins, and values are remembered by those.
            new = self._fields(old)
            origin = f"{old.origin}, with {sorted(self._changes.items())}"
            self._definitions[old] = old if new is old else replace(new, origin=origin)
        return self._definitions[old]

    def _fields(self, part: Any) -> Any:
        old = {field.name: getattr(part, field.name) for field in fields(part)}
        changed = {name: new for name, x in old.items() if (new := self.rewritten(x)) is not x}
        return replace(part, **changed) if changed else part
