"""Users' own names from Python, and from files."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from arverify.base.errors import InputError, suggestion
from arverify.base.files import FilePath
from arverify.base.showing import Report
from arverify.language import modules
from arverify.language.expressions import Scope
from arverify.language.library import library
from arverify.language.library.catalogue import listing_of
from arverify.language.modules import ModuleReader
from arverify.language.printer import claim_text
from arverify.language.python_terms import Term, parse_expression, to_node
from arverify.language.syntax import KEYWORDS
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.types import NAMED_TYPES, POINTS

NOTEBOOKS: list[Callable[[], Scope]] = []
"""Each gives the names that its `%%ar` cells know. Text may use them, as it may the library."""


class Module(Report):
    """The names of an `.ar` file as attributes, and its claims by name in `claims`."""

    def __init__(self, module: modules.ParsedFile) -> None:
        self._module = module
        self.claims: dict[str, Claim] = {claim.name: claim for claim in module.claims}

    def __getattr__(self, name: str) -> Term:
        names = {} if name.startswith("_") else self._module.names
        if name not in names:
            raise AttributeError(f"the file declares no `{name}`{suggestion(name, names)}")
        return Term(n.Reference(names[name]))

    def __dir__(self) -> list[str]:
        return ["claims", *self._module.names]

    def __repr__(self) -> str:
        return str(self)


def contents_of(module: Module) -> list[list[str]]:
    """A row for each name and claim: its kind, its name, and what it is."""
    entries = (listing_of(name, module._module.names) for name in module._module.names)
    rows = [[x.kind, x.name, x.description or x.usage] for x in entries]
    return rows + [
        ["claim", x.name, x.description or claim_text(x)] for x in module.claims.values()
    ]


def load(path: FilePath) -> Module:
    """Read an `.ar` file."""
    return Module(ModuleReader(library()).file(path))


def parse(text: str, using: Any = ()) -> Term:
    """The term that the text stands for."""
    return Term(parse_expression(text, scope_of(using)))


def attribute(name: str, of: str | tuple[str, str] = "agent", type: str = "real") -> Term:
    """An attribute of "agent", of "resource", or of a pair such as ("agent", "[resource]")."""
    owners = modules.OWNERS.get(of if isinstance(of, str) else ", ".join(of))
    if owners is None:
        raise InputError(
            'an attribute is of "agent", "resource", ("agent", "resource") or ("agent", "agent")'
        )
    held = modules.parameter(_checked(name), _named_type(type), n.new_origin())
    if held.type == POINTS:
        raise InputError("an unknown function is a parameter, not an attribute")
    if held.owners or name == n.RECEIVES.name:
        raise InputError(
            'for a second outcome, declare attribute("other", ("agent", "resource"), "bool")'
        )
    return Term(n.Reference(replace(held, owners=owners, is_parameter=False)))


def parameter(name: str, type: str = "real") -> Term:
    """One unknown value. A claim holds for all of them."""
    return Term(n.Reference(modules.parameter(_checked(name), _named_type(type), n.new_origin())))


def define(
    name: str, body: Any, *, takes: str | None = None, description: str = "", given: Any = ()
) -> Term:
    """A named term or function. `with_` can replace a function that says what it `takes`.

    `given` is its domain: an evaluation stops where one of these conditions fails.
    """
    node = to_node(body)
    if takes is not None:
        if not isinstance(node, n.Lambda):
            raise InputError(
                "`takes` gives the type of a function's argument, and this is no function"
            )
        node = replace(node, argument_type=_parsed_type(takes))
    domain = tuple(modules.requirement(to_node(condition)) for condition in as_list(given))
    if node.free_variables or any(x.condition.free_variables for x in domain):
        raise InputError(f"`{name}` uses a variable of the function in which it is defined")
    description = description or (inspect.getdoc(body) if inspect.isfunction(body) else "") or ""
    definition = n.Definition(
        _checked(name), node, domain=domain, origin=n.new_origin(), description=description
    )
    return Term(n.Reference(definition))


def measure(name: str, body: Any, *, description: str = "", given: Any = ()) -> Term:
    """A named bool or number that audits and atlases offer."""
    reference = define(name, body, description=description, given=given).node
    assert isinstance(reference, n.Reference) and isinstance(reference.declaration, n.Definition)
    modules.require_measure(reference.declaration.body)
    return Term(n.Reference(replace(reference.declaration, is_measure=True)))


def scope_of(using: Any) -> Scope:
    """The library, and over it the names of files, loaded modules and declared terms."""
    in_cells = {name: x for names in NOTEBOOKS for name, x in names().items()}
    scope, reader = library() | in_cells, ModuleReader(library())
    for source in as_list(using):
        if isinstance(source, str | os.PathLike):
            scope |= reader.file(source).names
        elif isinstance(source, Module):
            scope |= source._module.names
        elif isinstance(source, Term):
            scope |= {d.name: d for d in source.node.uses if d.origin != "library"}
        else:
            raise InputError(f"`using` takes .ar files and declared terms, not {source!r}")
    return scope


def as_list(one_or_many: Any) -> list[Any]:
    if isinstance(one_or_many, list | tuple):
        return list(one_or_many)
    return [] if one_or_many is None else [one_or_many]


def _checked(name: str) -> str:
    if not re.fullmatch(r"[^\W\d]\w*", name) or name in KEYWORDS:
        raise InputError(f"`{name}` cannot be a name: use letters, digits and underscores")
    return name


def _named_type(name: str) -> Any:
    if name in NAMED_TYPES:
        return NAMED_TYPES[name]
    if "->" not in str(name):
        raise InputError(f"unknown type `{name}`{suggestion(str(name), NAMED_TYPES)}")
    return _parsed_type(name)


def _parsed_type(text: str) -> Any:
    typed: Any = ModuleReader({}).text(f"def f(x: ({text})) = x", "the type", Path()).names["f"]
    return typed.body.argument_type
