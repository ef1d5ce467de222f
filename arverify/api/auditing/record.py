"""How an audit was made, and of which rows, so that a colleague can repeat it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from arverify.api.preparing.arrays import is_array
from arverify.api.preparing.rows import Blanks
from arverify.api.preparing.setup import Setup
from arverify.base.options import option, spelt_as_flags
from arverify.base.version import VERSION
from arverify.language.declaring import as_list
from arverify.language.printer import to_text
from arverify.language.python_terms import to_node
from arverify.scenarios.formats.dialects import FileOptions
from arverify.terms.types import AGENT

_REPEATED = ("values", "set", "using", "group", "where", "by", "overall")
_MOST_LISTED = 20
"""A longer list is a column of cells, which the record does not repeat."""


@dataclass(frozen=True)
class Record:
    options: dict[str, Any]
    """Those that were given, by the names of the command's options."""
    source: str
    rows: int
    rows_in_table: int
    weight: str | None
    design: str | None
    blanks: list[Blanks]
    version: str

    @classmethod
    def of(cls, setup: Setup, options: dict[str, Any]) -> Record:
        scenario, table = setup.scenario, setup.scenario.table(AGENT)
        weight = scenario.weight.name if scenario.weight else None
        design = str(setup.sampling.design) if setup.sampling.is_stated else None
        rows = len(table), len(table.whole)
        return cls(options, scenario.source, *rows, weight, design, list(setup.blanks), VERSION)

    @property
    def command(self) -> str:
        words = ["arverify audit"]
        with spelt_as_flags():
            for name, value in self.options.items():
                words.append(shlex.quote(value) if name == "scenario" else option(name, value))
        return " ".join(words)

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": {"in_table": self.rows_in_table, "chosen": self.rows},
            "left_out": [
                {"blank_in": list(x.columns), "rows": x.count, "of": x.among} for x in self.blanks
            ],
            "version": self.version,
            "options": self.options,
            "command": self.command,
        }


def as_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Python's arguments, as the command would take them."""
    written = {name: _written(name, x) for name, x in arguments.items() if x is not None}
    return {name: x for name, x in written.items() if x}


def _written(name: str, value: Any) -> Any:
    if name in ("set", "overall") and isinstance(value, Mapping):
        return [f"{key} = {_text(x)}" for key, x in value.items()]
    if name == "columns" and not isinstance(value, str):
        return ",".join(map(str, value))
    is_a_list = name == "missing" or isinstance(value, list | tuple)
    if name in FileOptions.__annotations__ and is_a_list:
        return list(map(str, as_list(value)))
    if name in _REPEATED and not (name in ("group", "by", "where") and _is_column(value)):
        return list(map(_text, as_list(value)))
    return value if isinstance(value, bool | int | float) else _text(value)


def _is_column(value: Any) -> bool:
    return is_array(value) or len(as_list(value)) > _MOST_LISTED


def _text(value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if _is_column(value):
        return f"({type(value).__name__})"
    if isinstance(value, tuple):
        return " = ".join(map(_text, value))
    try:
        return to_text(to_node(value))
    except (ValueError, TypeError):
        return f"({type(value).__name__})"
