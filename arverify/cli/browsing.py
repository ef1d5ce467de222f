"""`arverify list` and `arverify show`."""

from argparse import Namespace
from dataclasses import asdict
from textwrap import wrap

from arverify.base.errors import InputError, suggestion
from arverify.cli.console import AS_EXPECTED, answer
from arverify.language.declaring import scope_of
from arverify.language.library.catalogue import catalogue
from arverify.notation.pipelines import as_read
from arverify.rendering.grids import Grid
from arverify.rendering.terminal import indented, joined


def list_names(arguments: Namespace) -> int:
    word = as_read((arguments.word or "").lower())
    entries = [
        entry
        for entry in catalogue(scope_of(arguments.using)).values()
        if entry.kind != "formula"
        and word in f"{entry.name} {entry.kind} {entry.subject} {entry.description}".lower()
    ]
    blocks = []
    for subject in dict.fromkeys(entry.subject for entry in entries):
        rows = [
            [entry.name, entry.kind, entry.description]
            for entry in entries
            if entry.subject == subject
        ]
        blocks.append([subject, *indented(Grid([], rows).lines())])
    text = joined(*blocks) or f"nothing matches `{word}`"
    answer(arguments.json, {"names": list(map(asdict, entries))}, text)
    return AS_EXPECTED


def show(arguments: Namespace) -> int:
    entries = catalogue(scope_of(arguments.using))
    if (entry := entries.get(as_read(arguments.name))) is None:
        raise InputError(f"unknown name `{arguments.name}`{suggestion(arguments.name, entries)}")
    heading = [f"{entry.name}: {entry.usage}", entry.description]
    sources = (
        [row for line in text.split("\n") for row in _wrapped(line)]
        for text in (entry.source, entry.definition)
    )
    answer(arguments.json, asdict(entry), joined(filter(None, heading), *sources))
    return AS_EXPECTED


def _wrapped(line: str) -> list[str]:
    indent = line.removesuffix(line.lstrip()) + "  "
    return wrap(line, 100, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
