"""`arverify prove` and `arverify check`."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from arverify.api.prove import claim_of, files_in, names_chosen
from arverify.base import progress
from arverify.base.errors import InputError
from arverify.base.files import SAVED_TABLES, stem_for, suffix_of, write_text
from arverify.base.outputs import put_all, sealed
from arverify.cli.console import AS_EXPECTED, NOT_AS_EXPECTED, UNDECIDED, answer, called, save, say
from arverify.language.library import library
from arverify.language.modules import ModuleReader, ParsedFile
from arverify.language.printer import quoted
from arverify.proving.certificates.folder import Folder
from arverify.proving.results import Result, Settings
from arverify.proving.verdicts.batch import ClaimBatch, decide_all, replay_all
from arverify.rendering.terminal import entry_text, result_text, summary_text


def prove(arguments: Namespace) -> int:
    settings = replace(_settings(arguments), suggest=not arguments.no_suggest)
    if arguments.watch:
        from arverify.cli.editing import watch

        return watch(arguments, settings)
    folder = Folder(arguments.certificates) if arguments.certificates else None
    return _report(arguments, partial(decide_all, settings=settings, folder=folder))


def check(arguments: Namespace) -> int:
    folder = Folder(arguments.certificates)
    return _report(arguments, partial(replay_all, settings=_settings(arguments), folder=folder))


def _settings(arguments: Namespace) -> Settings:
    explain = arguments.explain or bool(arguments.html)
    settings: Settings = called(
        Settings, arguments, explain=explain, keep_queries=bool(arguments.smt2)
    )
    return settings


def _report(arguments: Namespace, results_of: Callable[..., Iterator[Result]]) -> int:
    is_inline = len(arguments.claims) == 1 and not _names_a_file(arguments.claims[0])
    modules = [_inline(arguments)] if is_inline else _from_files(arguments)
    names = names_chosen(modules, arguments.only)
    results: list[Result] = []
    progress.report(f"checking {names[0]}")
    for result in results_of(modules, batch=ClaimBatch(arguments.jobs), only=arguments.only):
        results.append(result)
        progress.report(
            f"{len(results)} of {len(names)} claims checked; now {names[len(results) % len(names)]}"
        )
        shown = result if arguments.explain else replace(result, proof=())
        if not arguments.json:
            in_full = arguments.explain or len(names) == 1
            say(result_text(shown) if is_inline else entry_text(shown, in_full))
    _write_files(results, arguments, is_inline)
    if arguments.json:
        answer(True, {"claims": [result.to_dict() for result in results]})
    elif not is_inline:
        say(summary_text(results))
    return exit_status(results)


def exit_status(results: list[Result]) -> int:
    unexpected = [result for result in results if result.verdict != result.expected]
    if any(result.is_decided for result in unexpected):
        return NOT_AS_EXPECTED
    return UNDECIDED if unexpected else AS_EXPECTED


def _names_a_file(argument: str) -> bool:
    try:
        return argument.endswith((".ar", "/")) or (argument != "" and Path(argument).exists())
    except (OSError, ValueError):
        return False


def _inline(arguments: Namespace) -> ParsedFile:
    reader = ModuleReader(library())
    lemmas = [claim for path in arguments.using for claim in reader.file(path).claims]
    claim = claim_of(arguments.claims[0], arguments.given, arguments.using)
    return ParsedFile(claims=[claim], imported_claims=lemmas)


def _from_files(arguments: Namespace) -> list[ParsedFile]:
    if arguments.given or arguments.using:
        raise InputError(
            "--given and --using go with a claim in quotes; a file has `given` and `import`"
        )
    return files_in(arguments.claims, arguments.only, arguments.jobs)


def _write_files(results: list[Result], arguments: Namespace, is_inline: bool) -> None:
    uses, by_stem = Counter[str](), {}
    for result in results:
        stem = "claim" if is_inline else stem_for(result.name)
        uses[stem.lower()] += 1
        by_stem[stem if uses[stem.lower()] == 1 else f"{stem}-{uses[stem.lower()]}"] = result
    stems = "|".join(map(re.escape, by_stem))
    if arguments.smt2:
        queries = {
            f"{stem}.{number:03}.smt2": sealed(query, ";")
            for stem, result in by_stem.items()
            for number, query in enumerate(result.queries, 1)
        }
        put_all(Path(arguments.smt2), queries, rf"({stems})\.\d{{3,}}\.smt2")
    found = {stem: x.counterexample for stem, x in by_stem.items() if x.scenario_data}
    if suffix_of(arguments.save or "") in SAVED_TABLES:
        raise InputError("a counterexample is more than a table holds; save it as .json")
    if suffix_of(arguments.save or "") == ".ar":
        _save_rules(results, Path(arguments.save))
    else:
        save(arguments.save, found, stems)
    if arguments.html:
        from arverify.rendering.web import pages

        write_text(arguments.html, pages.proofs_page(results))


def _save_rules(results: list[Result], path: Path) -> None:
    found = [(x, table) for x in results if x.account for table in x.account.tables]
    if len({id(result) for result, _ in found}) != 1:
        many = "several have; choose one with --only" if found else "none has"
        raise InputError(f"an .ar file takes the rule that one claim has found, and {many}")
    if not all(texts := [table.definition for _, table in found]):
        raise InputError("to be saved, a rule must range over `functions(xs, ys)` or a name for it")
    place = found[0][0].claim.place
    is_of_a_file = place and Path(place.origin).is_file()
    source = [os.path.relpath(place.origin, path.parent)] if place and is_of_a_file else []
    imports = [f"import {quoted(Path(x).as_posix())}" for x in source]
    write_text(path, "\n\n".join([*imports, *filter(None, texts)]) + "\n")
