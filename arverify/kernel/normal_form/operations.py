"""What each operator and built-in does to symbolic values: `evaluation.primitives`, in formulas."""

from collections.abc import Callable, Mapping
from functools import partial

from arverify import limits
from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import TRUE, ZERO, Declined, Formula
from arverify.kernel.normal_form import folds
from arverify.kernel.normal_form import formula_values as s
from arverify.kernel.normal_form import sequences as seq
from arverify.kernel.normal_form.formula_values import Hole, Scalar, Sequence, Tuple, Value

Operation = Callable[..., Value]


def strict(operation: Operation) -> Operation:
    def guarded(*values: Value) -> Value:
        if any(value is s.UNDEFINED for value in values):
            return s.UNDEFINED
        return s.only_if(f.and_(*(value.defined for value in values)), operation(*values))

    return guarded


def on_scalars(
    value: Callable[..., Formula], domain: Callable[..., Formula] = lambda *_: TRUE
) -> Operation:
    def operation(*scalars: Scalar) -> Value:
        formulas = [scalar.value for scalar in scalars]
        return s.only_if(domain(*formulas), Scalar(value(*formulas)))

    return strict(operation)


def _on_sequence(tile: Operation) -> Operation:
    """Strict in the sequence alone."""
    return lambda xs, *rest: strict(lambda _: tile(xs, *rest))(xs)


def _calling(tile: Operation) -> Operation:
    return _on_sequence(lambda xs, function: tile(xs.parts, partial(s.invoke, function)))


def _members(sequence: Sequence) -> seq.Parts:
    """The elements, for a tile to which neither order nor repeats matter."""
    return (sequence.with_repeats or sequence).parts


def _nonzero(term: Formula) -> Formula:
    if term.op in ("mul", "pow", "inv"):
        return f.and_(*map(_nonzero, term.args))
    if term.op == "sqrt":
        return f.lt(ZERO, term.args[0])
    return f.not_(f.eq(term, ZERO))


def _power(base: Formula, exponent: Formula) -> Formula:
    if not f.is_whole(exponent):
        raise Declined("an exponent is not plainly whole")
    if exponent.op != "const":
        return f.app(f.POWER, base, exponent)
    if abs(exponent.data) > limits.EXPONENT:
        raise Declined(f"an exponent may be at most {limits.EXPONENT:,}")
    return f.power(base, exponent.data)


def _sum(sequence: Sequence, *function: Value) -> Value:
    parts = seq.mapped(sequence.parts, partial(s.invoke, *function)) if function else sequence.parts
    return seq.total(parts)


def _contains(sequence: Sequence, value: Value) -> Value:
    match sequence.parts:
        case (Hole() as hole,):
            return folds.seen_before(hole, value)
    return seq.exists(_members(sequence), lambda element: seq.equal(element, value))


def _apply(*inputs: Value) -> Value:
    return s.invoke(inputs[-1], inputs[0] if len(inputs) == 2 else Tuple(inputs[:-1]))


def _joined(left: Sequence, right: Sequence) -> Sequence:
    if len(left.parts) + len(right.parts) > seq.MOST_PARTS:
        raise Declined("a sequence is too long")
    return Sequence(left.parts + right.parts)


def _implication(premise: Value, conclusion: Value) -> Value:
    return s.disjunction(s.negation(premise), conclusion)


def _different(left: Value, right: Value) -> Value:
    return s.negation(seq.equal(left, right))


def _defined(*values: Value) -> Value:
    return Scalar(s.defined(*values))


_divide = on_scalars(f.div, lambda _, bottom: _nonzero(bottom))

OPERATORS: Mapping[str, Operation] = {
    "+": on_scalars(f.add),
    "-": on_scalars(lambda x, y=None: f.sub(x, y) if y else f.neg(x)),
    "*": on_scalars(f.mul),
    "/": _divide,
    "^": on_scalars(_power, lambda base, exponent: f.or_(f.le(ZERO, exponent), _nonzero(base))),
    "++": strict(_joined),
    "not": s.negation,
    "and": s.conjunction,
    "or": s.disjunction,
    "=>": _implication,
    "<=>": seq.equal,
    "==": seq.equal,
    "!=": _different,
    "<": on_scalars(f.lt),
    "<=": on_scalars(f.le),
    ">": on_scalars(lambda x, y: f.lt(y, x)),
    ">=": on_scalars(lambda x, y: f.le(y, x)),
}

TILES: Mapping[str, Operation] = {
    "cross": strict(lambda xs, ys: Sequence(seq.cross(xs.parts, ys.parts))),
    "zip": strict(lambda xs, ys: Sequence(seq.zipped(xs.parts, ys.parts))),
    "apply": _apply,
    "bind": _calling(seq.bind),
    "fold": _on_sequence(folds.fold),
    "filter": _calling(seq.filtered),
    "map": _calling(lambda parts, function: Sequence(seq.mapped(parts, function))),
    "reverse": strict(lambda xs: Sequence(seq.reverse(xs.parts))),
    "distinct": strict(seq.distinct),
    "length": strict(lambda xs: Scalar(seq.length(xs))),
    "sum": _on_sequence(_sum),
    "average": strict(lambda xs: _divide(_sum(xs), Scalar(seq.count(xs.parts)))),
    "forall": _on_sequence(lambda xs, test: seq.for_all(_members(xs), partial(s.invoke, test))),
    "exists": _on_sequence(lambda xs, test: seq.exists(_members(xs), partial(s.invoke, test))),
    "all_equal": strict(lambda xs: seq.all_equal(_members(xs))),
    "contains": _on_sequence(_contains),
    "first": strict(lambda xs: seq.first(_members(xs))),
    "minimum": strict(lambda xs: seq.minimum(_members(xs))),
    "maximum": strict(lambda xs: seq.maximum(_members(xs))),
    "abs": on_scalars(f.absolute),
    "min": on_scalars(f.smaller),
    "max": on_scalars(f.larger),
    "floor": on_scalars(partial(f.function, "floor")),
    "sqrt": on_scalars(partial(f.function, "sqrt"), lambda x: f.le(ZERO, x)),
    "ln": on_scalars(partial(f.function, "ln"), lambda x: f.lt(ZERO, x)),
    "exp": on_scalars(partial(f.function, "exp")),
    "indicator": on_scalars(f.indicator),
    "defined": _defined,
}
