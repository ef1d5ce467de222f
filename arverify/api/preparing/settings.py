"""Expressions beside a scenario: its columns are attributes, and `--set` is a `with`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from heapq import nsmallest
from itertools import islice, product
from typing import Any, TypeVar

from arverify.api.preparing.domains import with_stand_ins
from arverify.base import limits
from arverify.base.errors import InputError
from arverify.base.options import option, origin
from arverify.language.expressions import Builder, Scope, replacing
from arverify.language.library import library, own_names
from arverify.language.modules import parameter
from arverify.language.syntax import parse_tree
from arverify.scenarios.attributes import are_of_pairs
from arverify.scenarios.cells import convert
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import Table, column_name
from arverify.terms import nodes as n
from arverify.terms.builtins import BUILTIN_NAMES
from arverify.terms.domains import uses_with_domains
from arverify.terms.typechecking import declared_type, type_of
from arverify.terms.types import (
    AGENT,
    BOOL,
    CURVE,
    LABEL,
    OUTCOME,
    REAL,
    RESOURCE,
    Atomic,
    FunctionType,
    SequenceType,
    Type,
    is_function,
    owners_of,
)

T = TypeVar("T")
Replacement = tuple[n.Declaration, n.Node]
_MOST_TYPINGS = 256
_MIX_UPS = {
    "group": ("protected", "it goes by `protected`, which can be set"),
    "protected": ("group", "it goes by `group`, which can be set"),
    "seniority": ("round_robin", "`round_robin` takes the agents in the order of their names"),
}
"""For a name that is set in vain: what shows that it was meant to count, and why it does not."""
_COMPANIONS = {
    "budget_to_spend": ("cost_of", "each candidate would cost 1; for seats, set `seats_to_fill`"),
}
"""For a name of the library: another that must be set with it, and what it would mean alone."""


class _Columns(Mapping[str, n.Declaration]):
    """A scope and a scenario's columns, under one choice of what each column's name means."""

    def __init__(
        self,
        scope: Scope,
        scenario: Scenario,
        replaced: Collection[n.Declaration],
        choices: Mapping[str, int],
    ) -> None:
        self._scope, self._replaced, self._choices = scope, replaced, choices
        self._tables = {k: scenario.table(k) for k in (AGENT, RESOURCE) if scenario.has_table(k)}
        self.options: dict[str, int] = {}
        """For each column that was asked for, how many meanings it might have."""

    def column(self, name: str, owners: tuple[Atomic, ...]) -> n.Attribute | None:
        readings = self._readings(name, owners)
        return self._chosen(f"a cell of {name}", readings) if readings else None

    def _readings(self, name: str, owners: tuple[Atomic, ...]) -> list[n.Attribute]:
        for owner in (owner for owner in owners if owner in self._tables):
            table = self._tables[owner]
            if (header := table.find(name)) is not None and not are_of_pairs(table.sample(header)):
                return [column_attribute(name, owner, x) for x in table.likely_types(header)]
        return []

    def _chosen(self, key: str, meanings: Sequence[T]) -> T:
        self.options[key] = len(meanings)
        return meanings[self._choices.get(key, 0)]

    def __getitem__(self, name: str) -> n.Declaration:
        """A column hides a name of the library or a built-in, wherever the column fits."""
        declared = self._scope.get(name)
        if name in own_names(self._scope) or declared in self._replaced:
            return self._scope[name]
        readings = self._readings(name, (AGENT, RESOURCE))
        meanings: list[n.Declaration | None] = [*readings]
        if declared or name in BUILTIN_NAMES:
            is_hidden = declared and readings and _could_be_taken_for(declared, readings)
            meanings.insert(len(readings) if is_hidden else 0, declared)
        found = self._chosen(name, meanings) if meanings else None
        if found is None:
            raise KeyError(name)
        return found

    def __iter__(self) -> Iterator[str]:
        yield from self._scope
        yield from (
            column_name(header) for table in self._tables.values() for header in table.columns
        )

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _could_be_taken_for(declared: n.Declaration, readings: list[n.Attribute]) -> bool:
    """Whether it fits where the column does, but is not the attribute that the column holds."""
    if isinstance(declared, n.Attribute) and declared.owners == readings[0].owners:
        return declared.type not in [x.type for x in readings]
    type_ = declared_type(declared)
    return isinstance(type_, FunctionType) and type_.argument == readings[0].owners[0]


def column_attribute(name: str, owner: Atomic, type_: Atomic) -> n.Attribute:
    """One column read as two types is two attributes."""
    return n.Attribute(name, (owner,), type_, is_column=True, origin="a table")


def _well_typed(
    build: Callable[[_Columns], n.Node],
    scope: Scope,
    scenario: Scenario,
    replaced: Collection[n.Declaration] = (),
) -> n.Node:
    """A column of 0 and 1 may be numbers or bools: take the first reading that fits."""
    columns = _Columns(scope, scenario, replaced, {})
    try:
        return build(columns)
    except InputError:
        every = islice(product(*map(range, columns.options.values())), 1, _MOST_TYPINGS**2)
        for typing in nsmallest(_MOST_TYPINGS, every, key=sum):
            choices = dict(zip(columns.options, typing, strict=True))
            with suppress(InputError):
                return build(_Columns(scope, scenario, replaced, choices))
        raise


def expression_beside(
    text: str, scope: Scope, scenario: Scenario, replaced: Collection[n.Declaration]
) -> n.Node:
    """A name that is `replaced` keeps its meaning, whatever the columns are called."""
    tree = parse_tree(text, "<expression>", "expression").children[0]

    def build(columns: _Columns) -> n.Node:
        node = Builder(text, "<expression>", columns).node(tree)
        type_of(node)
        return node

    with limits.room_to_recurse():
        return _well_typed(build, scope, scenario, replaced)


def setting(text: str, scope: Scope, scenario: Scenario) -> Replacement:
    """`NAME = EXPR`, in which a bare column name stands for the cell of the agent or resource."""
    where = origin("settings")
    parts: list[Any] = parse_tree(text, where, "setting").children
    name, tree = parts
    declaration = Builder(text, where, scope).replaced(name)
    return declaration, _by_cells(declaration, tree, text, where, scope, scenario)


def implied_by_columns(scenario: Scenario) -> Iterator[Replacement]:
    """Where there is no outcome, a column called `received` or `selected` stands in for that.

    Columns of choices give ranks from 0, even if the first of them is blank in every row.
    """
    if scenario.table(AGENT).dialect.choices:
        yield setting("first_rank = 0", library(), scenario)
    for name in ("received", "selected"):
        with suppress(InputError):
            if not scenario.has(n.RECEIVES) and scenario.table(AGENT).find(name):
                yield setting(f"{name} = `{name}`", library(), scenario)


def with_parameters(scope: Scope, scenario: Scenario) -> Scope:
    """The scope, and the scenario's parameters that have no other meaning in it or as columns."""
    taken, found = {*_Columns(scope, scenario, (), {}), *BUILTIN_NAMES}, {}
    for name in (x for x in scenario.parameters if x not in taken):
        type_ = _type_of_parameter(scenario.parameters[name], scenario)
        found[name] = parameter(name, type_, f"scenario, as {type_}")
    return library() | {**found, **own_names(scope)} if found else scope


def with_numbers(scope: Scope, names: Iterable[str], scenario: Scenario) -> Scope:
    """The scope, with a parameter for each of the names that is not one already."""
    found: dict[str, n.Declaration] = {}
    for name in (x for x in names if not getattr(scope.get(x), "is_parameter", False)):
        if name in scope or name in BUILTIN_NAMES or scenario.table(AGENT).find(name):
            raise InputError(f"`{name}` has a meaning already; choose another name for the number")
        found[name] = parameter(name, REAL, f"scenario, as {REAL}")
    return library() | {**found, **own_names(scope)} if found else scope


def _type_of_parameter(cell: Any, scenario: Scenario) -> Type:
    rows = cell if isinstance(cell, list | tuple) else ()
    sets = [
        x[0] for x in rows if isinstance(x, list | tuple) and x and isinstance(x[0], list | tuple)
    ]
    if sets:
        are_agents = all(name in scenario.agents for names in sets for name in names)
        return FunctionType(SequenceType(AGENT if are_agents else RESOURCE), REAL)
    if isinstance(cell, Mapping | list | tuple | bool):
        return OUTCOME if isinstance(cell, Mapping) else BOOL if isinstance(cell, bool) else CURVE
    with suppress(InputError):
        convert(cell, REAL)
        return REAL
    return AGENT if cell in scenario.agents else RESOURCE if cell in scenario.resources else LABEL


def of_a_row(text: str, type_: Atomic, flag: str, scope: Scope, scenario: Scenario) -> n.Node:
    """An option's text as a function of an agent, in which a bare column name is their cell."""
    where = origin(flag)
    tree = parse_tree(text, where, "expression").children[0]
    wanted = n.Attribute(where, (AGENT,), type_, origin="option")
    return _by_cells(wanted, tree, text, where, scope, scenario)


def _by_cells(
    declaration: n.Declaration, tree: Any, text: str, where: str, scope: Scope, scenario: Scenario
) -> n.Node:
    kinds = owners_of(declared_type(declaration))
    owners = tuple(kind for kind in (AGENT, RESOURCE) if kinds.count(kind) == 1)
    names = tuple(f"this_{kind}" if kind in owners else "_" for kind in kinds)

    def build(columns: _Columns) -> n.Node:
        def cell(column: str) -> n.Node | None:
            attribute = columns.column(column, owners)
            if attribute is None:
                return None
            return n.Call(n.Reference(attribute), (n.Variable(f"this_{attribute.owners[0]}"),))

        value = Builder(text, where, columns, bare_name=cell).node(tree)
        if kinds and (value.free_variables or not is_function(type_of(value))):
            value = n.Lambda(names[0] if len(names) == 1 else names, value, place=value.place)
        type_of(n.With(n.Boolean(True), ((declaration, value),)))
        return value

    with limits.room_to_recurse():
        value = _well_typed(build, scope, scenario)
    for owner in filter(scenario.has_table, owners):
        _refuse_numeric_headers(value, scenario.table(owner))
    return value


def _refuse_numeric_headers(value: n.Node, table: Table) -> None:
    """Whoever has put one such header in backquotes means the bare numbers as numbers."""
    if any(x.name.strip("`").isdecimal() for x in n.attributes_of(value)):
        return
    for place in (x.place for x in n.walk(value) if isinstance(x, n.Number) and x.place):
        if (written := place.marked) in table.columns:
            number = f"{written}0" if "." in written else f"{written}.0"
            raise InputError(
                f"{written} is a number, and also a header of {table.source}; "
                f"write `{written}` in backquotes for the column, or {number} for the number",
                place,
            )


def with_settings(
    node: n.Node, replacements: list[Replacement], scenario: Scenario, warn: bool = True
) -> n.Node:
    """With `warn`, the node is all that the settings were given for."""
    node = with_stand_ins(node, tuple(replacements), scenario)
    if warn:
        _refuse_mix_ups(whole := n.With(node, tuple(replacements)), scenario)
        _require_companions(whole)
    if replacements:
        node = replacing(node, replacements) if warn else n.With(node, tuple(replacements))
    selected = library()["selected"]
    if scenario.positive is not None and selected in node.uses:
        positive = n.call("resource", n.Text(scenario.positive))
        receives_it = n.Lambda("a", n.Call(n.Reference(n.RECEIVES), (n.Variable("a"), positive)))
        node = n.With(node, ((selected, receives_it),))
    return node


def _refuse_mix_ups(term: n.Node, scenario: Scenario) -> None:
    """A setting that does nothing is harmless, unless it was meant for something else."""
    for node in (x for x in n.walk(term) if isinstance(x, n.With)):
        used = {x.name for x in uses_with_domains(node.body)}
        unset = used - {x.name for x, _ in node.replacements}
        for name, value in ((x.name, y) for x, y in node.replacements if x.name not in used):
            idle = f"the expression does not use `{name}`, so leave that out"
            if name == "weight" and not scenario.weight:
                raise InputError(f"{idle}; to weigh the rows, use {option('weight')}", value.place)
            if name in _MIX_UPS and _MIX_UPS[name][0] in unset:
                raise InputError(f"{idle}; {_MIX_UPS[name][1]}", value.place)


def _require_companions(term: n.Node) -> None:
    settings = (pair for x in n.walk(term) if isinstance(x, n.With) for pair in x.replacements)
    values = {name.name: value for name, value in settings if name.origin == "library"}
    for name, (companion, alone) in _COMPANIONS.items():
        if name in values and companion not in values:
            message = f"`{name}` goes with `{companion}`, so set that too. Without it, {alone}"
            raise InputError(message, values[name].place)


def refuse_second_decisions(replacements: list[Replacement], scenario: Scenario) -> None:
    """`repair` and `search` save the decisions of a table as an outcome of one resource."""
    value = dict(replacements).get(library()["selected"])
    has_one = scenario.has(n.RECEIVES) and scenario.has_table(RESOURCE)
    are_saved = has_one and list(scenario.table(RESOURCE).names) == ["selected"]
    if value and are_saved and n.RECEIVES not in value.uses:
        raise InputError(
            "the outcome says who is `selected`, and a setting does too; leave one of them out",
            value.place,
        )
