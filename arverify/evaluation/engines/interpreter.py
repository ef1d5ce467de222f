"""The value of a normal form in a scenario, by the plain meaning of each operation."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cmp_to_key
from itertools import accumulate, product
from operator import itemgetter
from typing import Any, NoReturn

from arverify.arithmetic import reals
from arverify.base import limits
from arverify.base.progress import tracked
from arverify.evaluation.exact.curves import curve_of
from arverify.evaluation.exact.primitives import TILES
from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula
from arverify.formulas.normal_form.formula_values import Sequence, Value, new_variable
from arverify.formulas.normal_form.normaliser import Normaliser, argument_sorts, symbol_of
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.frames import Frame
from arverify.terms.types import AGENT, NAMED_TYPES, POINTS, RESOURCE, Type

Bindings = Mapping[Formula, Any]
Code = Callable[[Bindings], Any]
_MOST_REMEMBERED = 1_000_000
_SETS = {sets: sort for sort, sets in f.SETS_OF.items()}
_KINDS = {f.AGENT: AGENT, f.RESOURCE: RESOURCE}


class ScenarioNormaliser(Normaliser):
    """Also knows the scenario's agents and resources by name, and its functions."""

    def __init__(self, scenario: Scenario, sizes: Mapping[str, int] | None = None) -> None:
        super().__init__(sizes)
        self._scenario = scenario

    def value(self, node: n.Node, frame: Frame) -> Value:
        limits.check_time()
        return super().value(node, frame)

    def named(self, sort: str, name: str) -> Formula:
        entity = self._scenario.entity(_KINDS[sort], name)
        return f.const(sort, self._scenario.entities(_KINDS[sort]).index(entity))

    def all_of(self, type_: Type) -> Sequence:
        raise Declined("a quantifier over a type needs a solver")

    def run(self, procedure: n.Procedure, frame: Frame) -> NoReturn:
        raise Declined(f"`{procedure.name}` has to be run")

    def read(self, symbol: f.Symbol, *owners: Formula) -> Formula:
        """An unknown function is known here, so it is written out."""
        if owners and (owners[-1].is_fn or owners[-1].sort in _SETS):
            raise Declined("the value of a set is looked up by the exact evaluator")
        if [owner.sort for owner in owners] != [f.REAL]:
            return super().read(symbol, *owners)
        curve = curve_of(self._scenario, n.Attribute(symbol.name, (), POINTS, True, origin=""))

        def lines(start: int, end: int) -> Formula:
            x, y = map(f.number, curve.points[(middle := (start + end) // 2)])
            if middle == start:
                return f.add(y, f.mul(f.number(curve.slopes[start]), f.sub(owners[0], x)))
            return f.ite(f.lt(owners[0], x), lines(start, middle), lines(middle, end))

        return lines(0, len(curve.slopes))


class Interpreter:
    """Each formula is compiled once to a Python closure over the values of its free variables."""

    def __init__(self, scenario: Scenario, attributes: Iterable[n.Attribute]) -> None:
        self.scenario = scenario
        self._attributes = list(attributes)
        self._domains: dict[str, list[Any]] = {}
        self._positions: dict[str, dict[Any, int]] = {}
        self._labels: dict[str, None] = {}
        self.forget()

    def forget(self) -> None:
        """Drop all that has been compiled and computed."""
        self._compiled: dict[Formula, Code] = {}

    def value(self, formula: Formula, bindings: Bindings | None = None) -> Any:
        self.prepare(formula)
        return self.code(formula)(bindings or {})

    def prepare(self, *formulas: Formula) -> None:
        """Take in the formulas' labels, and compile them, so that their work can be shared."""
        written = [x.data for x in f.subformulas(*formulas) if x.is_const and x.sort == f.LABEL]
        self._labels.update(dict.fromkeys(written))
        if f.LABEL in self._domains and not set(written) <= set(self._domains[f.LABEL]):
            # What was computed over fewer labels does not fit together with what comes now.
            del self._domains[f.LABEL]
            self._positions.pop(f.LABEL, None)
            self.forget()
        for formula in formulas:
            self.code(formula)

    def code(self, formula: Formula) -> Code:
        if formula not in self._compiled:
            code = self.compile(formula)
            is_binder = formula.is_binder
            is_worth_keeping = is_binder or (formula.args and not formula.free) or formula.size > 60
            self._compiled[formula] = _remembering(code, formula) if is_worth_keeping else code
        return self._compiled[formula]

    def attribute(self, application: Formula) -> n.Attribute:
        sorts = [arg.sort for arg in application.args]
        return next(
            a
            for a in self._attributes
            if symbol_of(a) == application.data and argument_sorts(a) == sorts
        )

    def constant(self, sort: str, value: Any) -> Formula:
        if sort in _KINDS:
            return f.const(sort, self.position(sort, value))
        if sort in _SETS or (sort == f.REAL and not reals.is_rational(value)):
            raise Declined("a solver cannot be given a set or an irrational number")
        return f.const(sort, value)

    def datum(self, symbol: f.Symbol, *owners: Formula) -> Formula:
        """An attribute of listed members, or of a choice between them, as the scenario has it."""
        if owners and owners[0].sort == f.REAL:
            return ScenarioNormaliser(self.scenario).read(symbol, *owners)
        for position, choice in (x for x in enumerate(owners) if x[1].is_ite):
            before, after = owners[:position], owners[position + 1 :]
            return f.ite(
                choice.args[0], *(self.datum(symbol, *before, x, *after) for x in choice.args[1:])
            )
        return self.constant(symbol.sort, self.value(f.app(symbol, *owners)))

    # The sorts

    def domain(self, sort: str) -> Collection[Any]:
        if sort not in self._domains:
            self._domains[sort] = self._members(sort)
        return self._domains[sort]

    def _members(self, sort: str) -> list[Any]:
        if sort in _KINDS:
            return self.scenario.entities(_KINDS[sort])
        if sort in (f.LABEL, f.ALLOCATION):
            return self._all_labels() if sort == f.LABEL else self._allocations()
        if sort not in _SETS or self.count(_SETS[sort]) > limits.SUBSET_ELEMENTS:
            raise Declined("there are too many numbers or sets to go through")
        return list(map(frozenset, TILES["subsets"](self.domain(_SETS[sort]))))

    def count(self, sort: str) -> int:
        return len(self.scenario.table(_KINDS[sort]) if sort in _KINDS else self.domain(sort))

    def position(self, sort: str, member: Any) -> int:
        if sort not in self._positions:
            self._positions[sort] = {x: position for position, x in enumerate(self.domain(sort))}
        return self._positions[sort][member]

    def labels_of(self, attribute: n.Attribute) -> Iterable[str]:
        read = self.scenario.reader(attribute)
        return (
            read(*owners) for owners in product(*(self.domain(o.name) for o in attribute.owners))
        )

    def _all_labels(self) -> list[Any]:
        labelled = (a for a in self._attributes if a.type == NAMED_TYPES[f.LABEL])
        return list(
            dict.fromkeys([*self._labels, *(x for a in labelled for x in self.labels_of(a))])
        )

    def _allocations(self) -> list[Any]:
        if self.count(f.AGENT) ** min(self.count(f.RESOURCE), 64) > limits.ALLOCATIONS:
            raise Declined("there are too many allocations")
        return list(product(self.domain(f.AGENT), repeat=self.count(f.RESOURCE)))

    # Numbers. The columnar engine replaces these to allow for rounding.

    def total(self, numbers: Iterable[Any]) -> Any:
        return reals.total(numbers)

    def product(self, numbers: list[Any]) -> Any:
        return reals.checked(math.prod(numbers))

    def compare(self, left: Any, right: Any) -> int:
        return reals.compare(left, right)

    def function(self, name: ops.Operator, x: Any) -> Any:
        match name:
            case ops.INV:
                return reals.divide(1, x) if reals.compare(x, 0) else 0
            case ops.LN:
                return reals.ln(reals.absolute(x)) if reals.compare(x, 0) else 0
            case ops.SQRT:
                return reals.sqrt(x) if reals.compare(x, 0) > 0 else 0
        return reals.exp(x) if name == ops.EXP else reals.floor(x)

    def power(self, base: Any, exponent: int) -> Any:
        return reals.power(self.function(ops.INV, base) if exponent < 0 else base, abs(exponent))

    # Compiling

    def compile(self, formula: Formula) -> Code:
        op, data = formula.op, formula.data
        if op == ops.CONST:
            value = list(self.domain(formula.sort))[data] if formula.sort in _KINDS else data
            return lambda _: value
        if op == ops.VAR:
            return itemgetter(formula)
        if f.is_size(formula):
            return lambda _: self.count(formula.over)
        if op == ops.FOLD:
            return self._fold(formula)
        if op == ops.POSITION:
            return self._position(formula)
        if op in (ops.FORALL, ops.SUM, ops.MAX, ops.BEST):
            variable, *bodies = f.opened(formula)
            return self.binder(op, variable, bodies)
        return self._operation(formula, [self.code(arg) for arg in formula.args])

    def _operation(self, formula: Formula, args: list[Code]) -> Code:
        op = formula.op
        x, y, z = [*args, _nothing, _nothing, _nothing][:3]
        match op:
            case ops.APP if formula.data == f.POWER:
                return lambda b: self.power(x(b), y(b))
            case ops.APP if formula.data == f.OWNER:
                return lambda b: x(b)[self.position(f.RESOURCE, y(b))]
            case ops.APP if formula.data == f.CONTAINS:
                return lambda b: y(b) in x(b)
            case ops.APP if formula.args and formula.args[0].sort == f.REAL:
                curve = curve_of(self.scenario, self.attribute(formula))
                return lambda b: curve(_unrounded(x(b)))
            case ops.APP:
                read = self.scenario.reader(self.attribute(formula))
                if len(args) == 2:
                    return lambda b: read(x(b), y(b))
                return (lambda b: read(x(b))) if args else lambda _: read()
            case ops.NOT:
                return lambda b: not x(b)
            case ops.AND if len(args) == 2:
                return lambda b: bool(x(b) and y(b))
            case ops.OR if len(args) == 2:
                return lambda b: bool(x(b) or y(b))
            case ops.AND:
                return lambda b: all(arg(b) for arg in args)
            case ops.OR:
                return lambda b: any(arg(b) for arg in args)
            case ops.EQ if formula.args[0].sort != f.REAL:
                return lambda b: x(b) == y(b)
            case ops.EQ:
                return lambda b: self.compare(x(b), y(b)) == 0
            case ops.LT:
                return lambda b: self.compare(x(b), y(b)) < 0
            case ops.ITE:
                return lambda b: y(b) if x(b) else z(b)
            case ops.ADD:
                return lambda b: self.total([arg(b) for arg in args])
            case ops.MUL:
                return lambda b: self.product([arg(b) for arg in args])
            case ops.POW:
                return lambda b: self.power(x(b), formula.data)
            case ops.INV | ops.LN | ops.EXP | ops.SQRT | ops.FLOOR:
                return lambda b: self.function(op, x(b))
            case ops.INDEX:
                return lambda b: self.position(formula.args[0].sort, x(b))
            case ops.REGION:
                return x
        raise TypeError(f"cannot interpret {op}")

    def binder(self, op: ops.Operator, variable: Formula, bodies: list[Formula]) -> Code:
        def members(bindings: Bindings) -> Iterable[tuple[Bindings, int]]:
            return (({**bindings, variable: x}, 1) for x in tracked(self.domain(variable.sort)))

        return self.looping(op, variable, bodies, members)

    def looping(
        self,
        op: ops.Operator,
        variable: Formula,
        bodies: list[Formula],
        members: Callable[[Bindings], Iterable[tuple[Bindings, int]]],
    ) -> Code:
        """A binder, given the bindings of its body and the number of members that have each."""
        guard, body = self.code(bodies[0]), self.code(bodies[-1])
        by_size = cmp_to_key(self.compare)
        if op == ops.FORALL:
            return lambda b: all(body(inner) for inner, _ in members(b))
        if op == ops.SUM:
            return lambda b: self.total(
                body(inner) if times == 1 else self.product([body(inner), times])
                for inner, times in members(b)
            )
        if op == ops.MAX:
            return lambda b: max(
                (body(i) for i, _ in members(b) if guard(i)), key=by_size, default=0
            )

        def best(bindings: Bindings) -> Any:
            eligible = (inner for inner, _ in members(bindings) if guard(inner))
            found = max(eligible, key=lambda inner: by_size(body(inner)), default=None)
            return next(iter(self.domain(variable.sort))) if found is None else found[variable]

        return best

    def _position(self, formula: Formula) -> Code:
        """The members are sorted once for each value of the other variables.

        In place of a guard there may be a weight.
        """
        *binders, member = formula.args
        variable, locate = f.fresh(member.sort, formula), self.code(member)
        guard, *keys = (self.code(f.at(binder, variable)) for binder in binders)
        by_size = cmp_to_key(self.compare)

        def table(bindings: Bindings) -> dict[Any, int]:
            rows = [{**bindings, variable: x} for x in self.domain(variable.sort)]
            for key in reversed(keys):
                rows = reals.ascending(rows, [key(row) for row in tracked(rows)], by_size)
            before = accumulate((+guard(row) for row in rows), initial=0)
            return {row[variable]: count for row, count in zip(rows, before, strict=False)}

        positions = _remembering(table, f.make(ops.AND, f.BOOL, tuple(binders)))
        return lambda bindings: positions(bindings)[locate(bindings)]

    def _fold(self, formula: Formula) -> Code:
        rank_of, *cells = formula.args
        starts, steps = cells[: len(cells) // 2], cells[len(cells) // 2 :]
        variable = f.fresh(rank_of.data, formula)
        slots = [new_variable(start.sort) for start in starts]
        rank, afters = self.code(f.at(rank_of, variable)), []
        for step in steps:
            for term in (variable, *slots):
                step = f.at(step, term)
            afters.append(self.code(step))

        def run(bindings: Bindings) -> Any:
            state = [self.code(start)(bindings) for start in starts]
            for member in tracked(
                sorted(self.domain(variable.sort), key=lambda x: rank({**bindings, variable: x}))
            ):
                inner = {**bindings, variable: member, **dict(zip(slots, state, strict=True))}
                state = [after(inner) for after in afters]
            return state[formula.data]

        return run


def _unrounded(number: Any) -> Any:
    if hasattr(number, "rounded"):
        raise Declined("an unknown function is applied to a rounded number")
    return number


def _nothing(_: Bindings) -> Any:
    return None


def _remembering(code: Code, formula: Formula) -> Code:
    variables = tuple(formula.free)
    if len(variables) > 2:
        return code
    results: dict[tuple[Any, ...], Any] = {}

    def remembered(bindings: Bindings) -> Any:
        key = tuple([bindings[variable] for variable in variables])
        if key not in results:
            if len(results) > _MOST_REMEMBERED:
                results.clear()
            results[key] = code(bindings)
        return results[key]

    return remembered
