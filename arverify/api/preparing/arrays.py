"""Arrays and series that stand where a column's name does. Each becomes a column."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from arverify.base.errors import InputError, counted
from arverify.language.declaring import as_list
from arverify.language.expressions import Scope
from arverify.language.python_terms import Term
from arverify.scenarios.formats.data_frames import from_memory, require_one_index
from arverify.scenarios.formats.dialects import Dialect, FileOptions
from arverify.scenarios.scenario import Scenario
from arverify.scenarios.tables import Table
from arverify.scenarios.views import View
from arverify.terms.typechecking import declared_type
from arverify.terms.types import AGENT, FunctionType

_NAMING, _COMPUTING = ("group", "by", "cluster", "strata"), ("weight", "frequency", "where")
"""The options that take names of columns, and those that take expressions."""


class Arrays:
    """Gives settings and options back with names in place of arrays, and keeps the arrays."""

    def __init__(self, scenario: Scenario | None) -> None:
        self._scenario = scenario
        self._table = None if scenario is None else scenario.table(AGENT)
        self._found: dict[str, Any] = {}

    def in_settings(self, settings: Any, scope: Scope) -> Any:
        def named(name: str, value: Any) -> Any:
            type_ = declared_type(scope[name]) if name in scope else None
            is_of_agents = isinstance(type_, FunctionType) and type_.argument == AGENT
            is_column = is_array(value) or (is_of_agents and isinstance(value, list | tuple))
            return f"`{self._kept(name, value)}`" if is_column else value

        if not isinstance(settings, Mapping):
            return settings
        return {name: named(name, value) for name, value in settings.items()}

    def in_options(self, options: Mapping[str, Any]) -> Any:
        named = dict(options)
        for option in (x for x in (*_NAMING, *_COMPUTING) if options.get(x) is not None):
            quote = "`" if option in _COMPUTING else ""
            parts = [
                f"{quote}{self._kept(option, x)}{quote}" if is_array(x) or type(x) is list else x
                for x in self._parts(option, options[option])
            ]
            named[option] = parts[0] if len(parts) == 1 else parts
        return named

    def _parts(self, option: str, value: Any) -> list[Any]:
        """A list holds names and arrays, unless it is itself a column of cells."""
        if is_array(value) and len(getattr(value, "shape", ())) == 2:
            if hasattr(value, "iloc"):
                return [column for _, column in value.items()]
            return list(value.get_columns() if hasattr(value, "get_columns") else value.T)
        parts = as_list(value)
        if not isinstance(value, list | tuple) or not parts or any(map(_is_compound, parts)):
            return parts
        if not all(isinstance(x, str) for x in parts):
            return [parts]
        if option in _COMPUTING or self._table is None:
            return parts if option in _COMPUTING else [parts]
        are_cells = len(parts) == len(self._table) and not any(map(self._table.find, set(parts)))
        return [parts] if are_cells else parts

    def _kept(self, purpose: str, array: Any) -> str:
        """The new column's name, which is no attribute's."""
        name = f"{purpose} array"
        while name in self._found or (self._table and self._table.find(name)):
            name += " 2"
        if self._table is not None:
            _require_aligned(purpose, array, self._table)
        self._found[name] = list(array) if isinstance(array, tuple) else array
        return name

    def scenario(self, options: FileOptions) -> Scenario:
        """The scenario with the new columns; or, if there was none, a table of them alone."""
        if self._scenario is None and not self._found:
            raise InputError("give a scenario or a table, or arrays in `settings`")
        if self._scenario is None:
            return Scenario.from_tables(self._found, **options)
        if not self._found:
            return self._scenario
        table = self._scenario.table(AGENT)
        dialect = Dialect.of(options)
        arrays = from_memory(self._found, "the arguments", dialect.missing)
        arrays.dialect = dialect
        return self._scenario.with_agents(View(table, added=arrays))


def is_array(value: Any) -> bool:
    return bool(getattr(type(value), "shape", None)) and bool(value.shape)


def _is_compound(part: Any) -> bool:
    return is_array(part) or isinstance(part, list | Term)


def _require_aligned(purpose: str, array: Any, table: Table) -> None:
    if len(array) != len(table):
        raise InputError(
            f"`{purpose}` has {counted(len(array), 'value')}, "
            f"but {table.source} has {counted(len(table), 'row')}"
        )
    require_one_index({**table.ends, f"{purpose} array": array}, table.source)
