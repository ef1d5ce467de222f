"""Every operator of a formula. A test holds each back end to handling or declining them all."""

from __future__ import annotations

from enum import Enum
from typing import Any


class Kind(Enum):
    BUILT_IN = "The solver knows it."
    UNKNOWN = "To the solver it is an unknown, of which the kernel's rules tell."
    BINDING = "The same, and its first argument is a `fn` over a sort."
    PART = "It is only a part of other formulas."


class Operator(str):
    """Its text is its name in a certificate, and goes into the order of formulas."""

    kind: Kind
    meaning: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (str(self),)


ALL: dict[str, Operator] = {}


def _named(name: str) -> Operator:
    return ALL[name]


def _operator(name: str, kind: Kind, meaning: str) -> Operator:
    operator = ALL[name] = Operator(name)
    operator.kind, operator.meaning = kind, meaning
    return operator


CONST = _operator("const", Kind.BUILT_IN, "The number, truth, label or listed member in `data`")
NOT = _operator("not", Kind.BUILT_IN, "The negation of an atom")
AND = _operator("and", Kind.BUILT_IN, "All of two or more arguments")
OR = _operator("or", Kind.BUILT_IN, "Any of two or more arguments")
EQ = _operator("eq", Kind.BUILT_IN, "Two arguments of one sort are equal")
LT = _operator("lt", Kind.BUILT_IN, "The first number is below the second")
ITE = _operator("ite", Kind.BUILT_IN, "If the first, then the second, else the third")
ADD = _operator("add", Kind.BUILT_IN, "The sum of two or more numbers, a constant first")
MUL = _operator("mul", Kind.BUILT_IN, "The product of two or more numbers, a constant first")
POW = _operator("pow", Kind.BUILT_IN, "A number to the whole power in `data`, which is 2 or more")
INDEX = _operator("index", Kind.BUILT_IN, "The position of a member in its sort")
REGION = _operator("region", Kind.BUILT_IN, "A condition that algebra keeps in one piece")

VAR = _operator("var", Kind.UNKNOWN, "The free variable named by `data`")
APP = _operator("app", Kind.UNKNOWN, "The symbol in `data`, such as an attribute, at the arguments")
INV = _operator("inv", Kind.UNKNOWN, "1 / x, and 0 at 0")
LN = _operator("ln", Kind.UNKNOWN, "ln |x|, and 0 at 0")
EXP = _operator("exp", Kind.UNKNOWN, "e to the x")
SQRT = _operator("sqrt", Kind.UNKNOWN, "The square root, and 0 for a negative number")
FLOOR = _operator("floor", Kind.UNKNOWN, "The greatest whole number that is at most x")

FORALL = _operator("forall", Kind.BINDING, "The body holds of every member")
SUM = _operator("sum", Kind.BINDING, "The sum of the body over all members")
MAX = _operator("max", Kind.BINDING, "The greatest body where a guard holds, or 0")
BEST = _operator("best", Kind.BINDING, "The first member with the greatest score under a guard")
POSITION = _operator("position", Kind.BINDING, "How many under a guard precede a member, by keys")
FOLD = _operator("fold", Kind.BINDING, "Cell `data` of a state that each member changes in turn")

RUN = _operator("run", Kind.PART, "The end of a procedure, each of whose parts binds the state")
FN = _operator("fn", Kind.PART, "A body with a variable of the sort in `data`")
BOUND = _operator("bound", Kind.PART, "The variable of the `fn` that is `data` binders further out")
PRODUCT = _operator("product", Kind.PART, "A product that a linear query takes as one unknown")
