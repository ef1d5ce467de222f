"""The library's measures, their `NAME_definition` formulas and its attributes, as Python terms."""

from arverify import tiles
from arverify.language.library import library
from arverify.language.python_terms import Term

__all__ = list(library())


def __getattr__(name: str) -> Term:
    return tiles.__getattr__(name)


def __dir__() -> list[str]:
    return list(library())
