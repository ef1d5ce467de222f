"""Every built-in tile, function and library name as a Python term."""

from collections.abc import Callable
from typing import Any

from arverify.base.errors import suggestion
from arverify.language.library import library
from arverify.language.python_terms import Term, over_a_type, to_node
from arverify.terms import nodes as n
from arverify.terms.builtins import BUILTIN_NAMES

_NAMES = ["if_", "label", "for_any", "for_some", *sorted(BUILTIN_NAMES), *library()]
# Python's own `range` is needed to build terms, so the tile has to be imported by name.
__all__ = [name for name in _NAMES if name != "range"]


def if_(condition: Any, then: Any, otherwise: Any) -> Term:
    """`if condition then ... else ...`."""
    return Term(n.If(to_node(condition), to_node(then), to_node(otherwise)))


def label(text: str) -> Term:
    """The text as a label. Elsewhere a string is parsed as a term."""
    return Term(n.Text(text))


def for_any(type: str, condition: Callable[..., Any]) -> Term:
    """`forall x in type: ...`, as in `for_any("nat", lambda k: k >= 0)`."""
    return Term(over_a_type("forall", type, condition))


def for_some(type: str, condition: Callable[..., Any]) -> Term:
    """`exists x in type: ...`, as in `for_some("agent -> real", lambda pay: ...)`."""
    return Term(over_a_type("exists", type, condition))


def __getattr__(name: str) -> Term:
    if name in library():
        return Term(n.Reference(library()[name]))
    if name in BUILTIN_NAMES:
        return Term(n.Builtin(name))
    raise AttributeError(f"the library has no `{name}`{suggestion(name, _NAMES)}")


def __dir__() -> list[str]:
    return _NAMES
