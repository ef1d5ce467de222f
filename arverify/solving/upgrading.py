"""Certificates of version 1, in which the symbol of a cell held its run's formulas.

Nothing here is trusted: the kernel checks the upgraded part like any other.
"""

from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any, get_args, get_origin

from arverify.formulas import operators as ops
from arverify.formulas.formula import STATE
from arverify.formulas.normal_form.runs import RUN
from arverify.kernel.rejection import position_in, require
from arverify.kernel.rules import RULES
from arverify.kernel.rules.signatures import Known
from arverify.kernel.steps import OWN_RULES, parameters_of

_MOST_COPIES = 20
"""Of a row, on average. It gets one for each depth at which it stands in a run."""


def upgraded(part: Any) -> Any:
    """A part of a proof, with each run as a binder."""
    old = part["formulas"]
    if not any(op == ops.APP and data[2] == RUN for op, _, _, data in old):
        return part
    rows: list[Any] = []

    def added(*row: Any) -> int:
        require(len(rows) < _MOST_COPIES * len(old), "it is larger than the limit")
        rows.append(list(row))
        return len(rows) - 1

    @cache
    def run(parts: tuple[int, ...]) -> int:
        binders = [added(ops.FN, "fn", [moved(x, 0)], STATE) for x in parts]
        return added(ops.RUN, STATE, binders, None)

    @cache
    def moved(position: int, depth: int | None = None) -> int:
        """The new row for an old one. Inside a run, it is `depth` binders below the state's."""
        op, sort, args, data = old[position_in(old, position)]
        inner = depth + 1 if depth is not None and op == ops.FN else depth
        args = [moved(x, inner) for x in args]
        if op != ops.APP:
            return added(op, sort, args, data)
        name, type_, kind, about = data
        if kind == RUN and about:
            # The symbol of a cell at the end had the cell's number before the run.
            start = 1 if " after " in name else 0
            about, args = about[:start], [run(tuple(about[start:])), *args]
        elif kind == RUN:
            require(depth is not None, "it reads the state of a procedure outside its run")
            args = [added(ops.BOUND, STATE, [], depth), *args]
        return added(op, sort, args, [name, type_, kind, [moved(x) for x in about]])

    def argument(kind: Any, data: Any) -> Any:
        if get_origin(kind) is Sequence:
            return [argument(get_args(kind)[0], item) for item in data]
        return moved(data) if get_origin(kind) is Annotated and kind != Known else data

    steps = []
    for step in part["steps"]:
        kinds = parameters_of((OWN_RULES | RULES)[step["rule"]])
        steps.append({name: argument(kinds.get(name), data) for name, data in step.items()})
    return part | {"formulas": rows, "steps": steps}
