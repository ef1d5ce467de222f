"""Writing down the steps behind a fact, as the plain data that the kernel takes."""

from dataclasses import asdict
from typing import Any

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Formula
from arverify.kernel.settings import Setting
from arverify.solving.facts import Fact


def recorded(setting: Setting, conclusion: Fact) -> dict[str, Any]:
    """One part of a proof."""
    record = _Record()
    record.step(conclusion)
    stated = {name: value for name, value in asdict(setting).items() if value is not None}
    return {"setting": stated, "steps": record.steps, "formulas": record.rows}


class _Record:
    def __init__(self) -> None:
        self.steps: list[dict[str, Any]] = []
        self.rows: list[list[Any]] = []
        self._positions: dict[Fact | Formula, int] = {}
        self._written: dict[str, int] = {}

    def step(self, fact: Fact) -> int:
        fact = fact.derived
        if fact not in self._positions:
            step = {"rule": fact.rule} | {k: self._data(x) for k, x in fact.arguments.items()}
            self._positions[fact] = self._written.setdefault(repr(step), len(self.steps))
            if self._positions[fact] == len(self.steps):
                self.steps.append(step)
        return self._positions[fact]

    def row(self, formula: Formula) -> int:
        if formula not in self._positions:
            data = formula.data
            if formula.is_app:
                data = [*data[:3], list(map(self.row, data.about))]
            elif (formula.op, formula.sort) == (ops.CONST, f.REAL):
                data = str(data)
            self.rows.append([formula.op, formula.sort, list(map(self.row, formula.args)), data])
            self._positions[formula] = len(self.rows) - 1
        return self._positions[formula]

    def _data(self, argument: Any) -> Any:
        if isinstance(argument, list | tuple):
            return list(map(self._data, argument))
        if isinstance(argument, Fact):
            return self.step(argument)
        return self.row(argument) if isinstance(argument, Formula) else argument
