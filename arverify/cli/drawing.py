"""`arverify draw`, `arverify formula` and `arverify derive`."""

from argparse import Namespace

from arverify.base.errors import InputError
from arverify.base.files import suffix_of, write_text
from arverify.cli.console import AS_EXPECTED, answer, called, say
from arverify.cli.data_options import row_options, scenario_from
from arverify.cli.proving import exit_status
from arverify.notation.phrases import Phrase
from arverify.notation.plain_text import phrase_text
from arverify.rendering import depicting
from arverify.rendering.formulas.typesetting import typeset

_FORMATS = {".svg": "svg", ".tex": "tikz", ".tikz": "tikz"}
_OTHER_PICTURES = ".png", ".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".pdf", ".eps"


def draw(arguments: Namespace) -> int:
    if (ending := suffix_of(arguments.output or "")) in _OTHER_PICTURES:
        raise InputError(f"`draw` writes no {ending} file; write an .svg or a .tex, and convert it")
    term, scenario = arguments.expression, scenario_from(arguments)
    drawing = called(depicting.draw, arguments, term, scenario, **row_options(arguments))
    chosen = arguments.format or _FORMATS.get(ending, "text")
    if arguments.by and chosen != "text":
        raise InputError("a file holds one picture; choose its rows with --where, not --by")
    text = str(drawing) if chosen == "text" else getattr(drawing, chosen)
    if arguments.output:
        write_text(arguments.output, text + "\n")
    else:
        say(text)
    return AS_EXPECTED


def formula(arguments: Namespace) -> int:
    sizes: list[int | None] = [*(arguments.size or ()), None, None]
    agents, resources, *others = sizes
    if any(others):
        raise InputError("--size takes a number of agents, and perhaps one of resources")
    found = depicting.formula_of(arguments.expression, agents, resources, arguments.using)
    value = _written(found.value, arguments.format)
    domain = found.domain and _written(found.domain, arguments.format)
    comment = "% " if arguments.format == "latex" else ""
    where = f"\n{comment}defined where {domain}" if domain else ""
    answer(arguments.json, {"formula": value, "defined_where": domain}, value + where)
    return AS_EXPECTED


def _written(phrase: Phrase, format: str) -> str:
    if format != "sympy":
        return typeset(phrase).latex if format == "latex" else phrase_text(phrase)
    from arverify.rendering.formulas.sympy_export import to_expression

    return str(to_expression(phrase))


def derive(arguments: Namespace) -> int:
    derivation = called(depicting.derive, arguments, arguments.expression)
    answer(arguments.json, derivation)
    return exit_status([derivation.result])
