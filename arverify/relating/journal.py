"""An atlas's results on disk, one JSON line each, so that an interrupted run can go on."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from arverify.errors import InputError
from arverify.files import FilePath, read_text, write_text
from arverify.language.printer import claim_text, declaration_text
from arverify.proving.verdicts.results import Result, Settings
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

_HEADER = {"arverify_journal": 1}
_FIELDS = (
    "verdict",
    "seconds",
    "method",
    "satisfiable",
    "smallest",
    "bounds",
    "reason",
    "proof",
    "scenario_data",
)


class Journal:
    """A result is found again only for the same claim with the same definitions behind it."""

    def __init__(self, path: FilePath | None) -> None:
        self._path = path
        self._entries: dict[str, dict[str, Any]] = {}
        if path is None:
            return
        if not Path(path).exists() or (Path(path).is_file() and not Path(path).stat().st_size):
            write_text(path, json.dumps(_HEADER) + "\n")
        lines = read_text(path).split("\n")
        if lines[0] != json.dumps(_HEADER):
            raise InputError(f"{path} is not an atlas's journal, so it is left as it is")
        for line in lines[1:]:
            try:
                entry = json.loads(line)
                if {"key", "effort", *_FIELDS} <= entry.keys():
                    self._entries[entry["key"]] = entry
            except (ValueError, AttributeError):
                continue  # An interruption cut this line short.
        if lines[-1]:
            self._append("")

    def find(self, claim: Claim, settings: Settings) -> Result | None:
        """The recorded result, unless it is undecided and was reached with less effort."""
        entry = self._entries.get(_key(claim))
        if entry is None:
            return None
        fields: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in entry.items() if k in _FIELDS
        }
        result = Result(claim, **fields)
        is_as_good = (
            entry["effort"][0] >= settings.timeout and entry["effort"][1:] == _effort(settings)[1:]
        )
        return result if result.is_decided or is_as_good else None

    def record(self, result: Result, settings: Settings) -> None:
        entry = {"key": _key(result.claim), "claim": result.name, "effort": _effort(settings)}
        self._append(json.dumps(entry | {name: getattr(result, name) for name in _FIELDS}))

    def _append(self, line: str) -> None:
        if self._path is not None:
            try:
                with open(self._path, "a", encoding="utf-8") as file:
                    file.write(line + "\n")
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise InputError(f"cannot write {self._path}: {error.strerror}") from None


def _effort(settings: Settings) -> list[Any]:
    return [settings.timeout, settings.max_agents, settings.max_resources]


def _key(claim: Claim) -> str:
    used = {d for node in (claim.goal, *claim.givens) for d in node.uses}
    meaning = [
        claim_text(claim),
        *sorted(f"{d.origin == 'library'} {declaration_text(d)}" for d in used),
    ]
    if len({d.name for d in used}) < len(used):
        meaning.append(_namesakes(claim))
    return hashlib.sha256("\n".join(meaning).encode("utf-8", "replace")).hexdigest()


def _namesakes(claim: Claim) -> str:
    """What each name refers to, in the order of writing. The text alone does not say."""
    numbers: dict[n.Declaration, int] = {}
    references, terms = [], [claim.goal, *claim.givens]
    for node in (part for term in terms for part in n.walk(term)):
        replaced = [d for d, _ in node.replacements] if isinstance(node, n.With) else []
        for declaration in [node.declaration] if isinstance(node, n.Reference) else replaced:
            if declaration not in numbers and isinstance(declaration, n.Definition):
                terms.append(declaration.body)
            references.append(numbers.setdefault(declaration, len(numbers)))
    return json.dumps([references, list(map(declaration_text, numbers))])
