"""A formula in mathematical notation. Each piece is built in LaTeX and in MathML at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from arverify.arithmetic.rationals import decimal_text
from arverify.formulas.formula import TABLES
from arverify.language import printer as levels
from arverify.notation.phrases import ALWAYS, Phrase
from arverify.notation.plain_text import COMPARISONS, FUNCTION_NAMES
from arverify.rendering.markup import Markup, latex_text, tag

_SIGNS = {
    "and": ("∧", r"\land"),
    "or": ("∨", r"\lor"),
    "not": ("¬", r"\lnot"),
    "=>": ("⇒", r"\Rightarrow"),
    "<=>": ("⇔", r"\Leftrightarrow"),
    "*": ("⋅", r"\cdot"),
    "-": ("−", "-"),
    "==": ("=", "="),
    "!=": ("≠", r"\neq"),
    "<=": ("≤", r"\leq"),
    ">=": ("≥", r"\geq"),
    "in": ("∈", r"\in"),
    ":": (":", r"\colon"),
    "forall": ("∀", r"\forall"),
    "exists": ("∃", r"\exists"),
    "sum": ("∑", r"\sum"),
    "product": ("∏", r"\prod"),
    "max": ("max", r"\max"),
    "min": ("min", r"\min"),
    "best": ("argmax", r"\operatorname*{argmax}"),
    "place": ("place", r"\operatorname*{place}"),
    "{": ("{", r"\{"),
    "}": ("}", r"\}"),
    "⌊": ("⌊", r"\lfloor"),
    "⌋": ("⌋", r"\rfloor"),
}
"""In MathML and in LaTeX. Any other sign is written as it stands."""
_SETS = {"agent": "A", "resource": "R", "label": "L", "allocation": "O"}
_SETS |= {"agent_set": "subsets(A)", "resource_set": "subsets(R)", "real": "reals"}
_SETS |= {sort: f"{', '.join(x)} -> {held}" for sort, (x, held) in TABLES.items()}
_FENCES = {"abs": "||", "floor": "⌊⌋", "indicator": "[]"}
_SHAPES = {
    "mfrac": r"\frac{%s}{%s}",
    "msup": "{%s}^{%s}",
    "munder": "%s_{%s}",
    "msqrt": r"\sqrt{%s}",
}


class Math(NamedTuple):
    latex: str
    """It needs amsmath."""
    mathml: Markup
    is_tall: bool = False


def typeset(phrase: Phrase, least: int = levels.OPEN) -> Math:
    piece, level = _with_level(phrase)
    return piece if level >= least else _fenced("()", piece)


def _with_level(phrase: Phrase) -> tuple[Math, int]:
    kind, parts = phrase.kind, phrase.parts
    if kind == "/":
        return _shaped("mfrac", *map(typeset, parts)), levels.POWER
    if kind == "^":
        return _shaped("msup", typeset(parts[0], levels.ATOM), typeset(parts[1])), levels.POWER
    if kind in levels.BINARY or kind in COMPARISONS:
        level, left, right = levels.BINARY.get(kind, (levels.COMPARE, levels.ADD, levels.ADD))
        ends_with_sum = kind == "*" and parts[-1].kind in ("sum", "product", "max", "min")
        least = [levels.SIGN if kind == "*" else left, *[right] * (len(parts) - 1)]
        least[-1] = levels.MULTIPLY if ends_with_sum else least[-1]
        return _between(kind, map(typeset, parts, least)), level
    match kind:
        case "not":
            return _row(_sign("not"), typeset(parts[0], levels.POWER)), levels.NOT
        case "negative":
            return _row(_sign("-"), typeset(parts[0], levels.MULTIPLY)), levels.ADD
        case "forall" | "exists":
            return _row(_sign(kind), _range(phrase, parts[1])), levels.OPEN
        case "sum" if parts[1] == Phrase("number", data=1):
            return _fenced("||", _fenced("{}", _range(phrase, parts[0]))), levels.ATOM
        case "sum" | "product" | "max" | "min" | "best":
            operator = _shaped("munder", _sign(kind), _range(phrase, parts[0]))
            return _row(operator, typeset(parts[1], levels.MULTIPLY)), levels.MULTIPLY
        case "position":
            among = _row(_range(phrase, parts[0]), _words(" by "), typeset(parts[1]))
            operator = _shaped("munder", _sign("place"), among)
            return _row(operator, _fenced("()", typeset(parts[2]))), levels.ATOM
        case "if":
            return _cases(*map(typeset, parts)), levels.SIGN
    return _atom(phrase), levels.ATOM


def _range(binder: Phrase, condition: Phrase) -> Math:
    member = _row(_name(binder.data[0]), _sign("in"), _name(_SETS[binder.data[1]]))
    is_needless = condition == ALWAYS and binder.kind not in ("forall", "exists")
    return member if is_needless else _row(member, _sign(":"), typeset(condition))


def _atom(phrase: Phrase) -> Math:
    kind, data = phrase.kind, phrase.data
    match kind:
        case "number":
            return _number(decimal_text(data))
        case "bool" | "label":
            return _words(levels.quoted(data) if kind == "label" else str(data).lower())
        case "agent" | "resource":
            return _number(data + 1)
        case "variable":
            return _name(str(data))
        case "size":
            return _fenced("||", _name(_SETS[data]))
        case "set":
            return _fenced("{}", _range(phrase, phrase.parts[1]))
        case "members":
            return _fenced("{}", _between(",", map(_number, data)))
    inner = _between(",", map(typeset, phrase.parts))
    if kind == "sqrt":
        return _shaped("msqrt", inner)
    if kind in _FENCES:
        return _fenced(_FENCES[kind], inner)
    name = _name(data.name if kind == "call" else FUNCTION_NAMES.get(kind, kind))
    return _row(name, _fenced("()", inner)) if phrase.parts else name


def _name(text: str) -> Math:
    is_a_letter = len(text) == 1 and text.isascii() and text.isalpha()
    return Math(text if is_a_letter else rf"\textrm{{{latex_text(text)}}}", tag("mi", text))


def _words(text: str) -> Math:
    return Math(rf"\text{{{latex_text(text)}}}", tag("mtext", text, style="white-space:pre"))


def _number(number: object) -> Math:
    return Math(str(number), tag("mn", str(number)))


def _sign(text: str) -> Math:
    character, command = _SIGNS.get(text, (text, text))
    return Math(command, tag("mo", character))


def _row(*parts: Math) -> Math:
    latex = "".join("," if x.latex == "," else f" {x.latex}" for x in parts).lstrip()
    return Math(latex, tag("mrow", (x.mathml for x in parts)), any(x.is_tall for x in parts))


def _between(sign: str, parts: Iterable[Math]) -> Math:
    return _row(*[x for part in parts for x in (_sign(sign), part)][1:])


def _fenced(fences: str, inner: Math) -> Math:
    left, right = (_sign(x).latex for x in fences)
    if inner.is_tall:
        left, right = rf"\left{left} ", rf" \right{right}"
    elif left == "|":
        left, right = r"\lvert ", r" \rvert"
    elif left[-1].isalpha():
        left += " "
    stretchy = str(inner.is_tall).lower()
    opening, closing = (tag("mo", x, stretchy=stretchy, lspace="0", rspace="0") for x in fences)
    mathml = tag("mrow", opening, inner.mathml, closing)
    return Math(left + inner.latex + right, mathml, inner.is_tall)


def _shaped(shape: str, *parts: Math) -> Math:
    latex, mathml, are_tall = zip(*parts, strict=True)
    is_tall = shape in ("mfrac", "munder") or any(are_tall)
    return Math(_SHAPES[shape] % latex, tag(shape, mathml), is_tall)


def _cases(condition: Math, then: Math, otherwise: Math) -> Math:
    rows = [(then, _row(_words("if "), condition)), (otherwise, _words("otherwise"))]
    lines = r" \\ {}".join(f"{value.latex} & {where.latex}" for value, where in rows)
    table = tag("mtable", (tag("mtr", (tag("mtd", x.mathml) for x in row)) for row in rows))
    return Math(rf"\begin{{cases}} {lines} \end{{cases}}", tag("mrow", tag("mo", "{"), table), True)
