"""Reading a file that is being edited. A fault costs only the declaration that it is in."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from lark import Token

from arverify.base import limits
from arverify.base.errors import InputError, InputWarning, Place, internal_error
from arverify.base.files import FilePath
from arverify.language.library import library
from arverify.language.modules import FileReading, ModuleReader, ParsedFile
from arverify.language.syntax import parse_tree, tokens_in
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

_HEADINGS = {"IMPORT", "ATTRIBUTE", "PARAMETER", "MEASURE", "_PROCEDURE", "CLAIM"}
_MOST_REMEMBERED = 10_000
Meaning = n.Declaration | Claim


@dataclass(frozen=True)
class Diagnostic:
    message: str
    place: Place
    is_error: bool = True
    cause: Place | None = None
    """Where the fault is, if that is in another file."""

    def __str__(self) -> str:
        return self.place.mark(self.message) if self.place.text else self.message


class _Read(NamedTuple):
    """What a section was found to mean, with its warnings, and where it then started."""

    meaning: Meaning
    warnings: list[Diagnostic]
    start: int


Remembered = dict[object, _Read]
"""By a section's file, its text, and what the words in it stood for. The latest used is last."""


class _RestsOnAFault(Exception):
    pass


class _Faulty(dict[str, Any]):
    """Names whose declarations have faults. In front of a scope, they hide their namesakes."""

    def __getitem__(self, name: str) -> Any:
        raise _RestsOnAFault if name in self else KeyError(name)


@dataclass(eq=False)
class Section:
    """An import, a declaration or a claim, as it is written."""

    keyword: str
    name: Place
    whole: Place
    words: list[str]
    """The different names in it, as the parser reads them."""
    meaning: Meaning | None = None
    """None if it has a fault. The places in it may be those of an earlier reading."""

    @cached_property
    def tree(self) -> Any:
        """Its parse tree, or None if it has none."""
        with suppress(InputError):
            return self.parsed()
        return None

    def parsed(self) -> Any:
        # Blanks in place of what comes before keep each token at its offset, and on its line.
        blanks = ("\n" * (self.whole.line - 1)).rjust(self.whole.start)
        return parse_tree(blanks + self.whole.marked, self.whole.origin, "file").children[0]


@dataclass(eq=False)
class DraftFile(ParsedFile):
    text: str = ""
    source: str = ""
    sections: list[Section] = field(default_factory=list)
    problems: list[Diagnostic] = field(default_factory=list)
    imports: list[DraftFile] = field(default_factory=list)
    faulty_names: _Faulty = field(default_factory=_Faulty)
    faulty_claims: _Faulty = field(default_factory=_Faulty)
    """What uses one of these has no meaning, and no further fault."""
    lacks_an_import: bool = False

    @property
    def settled_claims(self) -> list[Claim]:
        """An import that cannot be read may declare any name that they take from the library."""
        return [] if self.lacks_an_import else self.claims

    def with_imports(self) -> list[DraftFile]:
        """Each file once, after those that it imports."""
        found: dict[int, DraftFile] = {}

        def visit(draft: DraftFile) -> None:
            for imported in (x for x in draft.imports if id(x) not in found):
                visit(imported)
            found[id(draft)] = draft

        visit(self)
        return list(found.values())

    def visible(self) -> list[Section]:
        """The sections without a fault, of this file and those that it imports."""
        return [x for draft in self.with_imports() for x in draft.sections if x.meaning]

    def place(self, start: int, end: int) -> Place:
        return Place(self.source, self.text, start, end)


class DraftReader(ModuleReader):
    def __init__(self, unsaved: Mapping[Path, str], remembered: Remembered) -> None:
        """`unsaved` has the texts that stand in for files, by their resolved paths.

        `remembered` is kept from one reader to the next, so that only what has changed is read.
        """
        for key in list(islice(remembered, max(len(remembered) - _MOST_REMEMBERED, 0))):
            del remembered[key]
        super().__init__(library())
        self._unsaved, self._remembered, self._open = unsaved, remembered, list[DraftFile]()
        self._states: dict[FilePath, object] = {}
        """Of each file that was asked for, even if it could not be read."""

    def is_outdated(self, unsaved: Mapping[Path, str]) -> bool:
        return any(_state(path, unsaved) != state for path, state in self._states.items())

    def read(self, path: FilePath) -> str:
        state = self._states.setdefault(path, _state(path, self._unsaved))
        return state if isinstance(state, str) else super().read(path)

    def draft(self, path: FilePath) -> DraftFile:
        """Also of a file that cannot be read."""
        try:
            return self.file(path)
        except InputError as error:
            return DraftFile(problems=[Diagnostic(error.message, Place(str(path), "", 0, 0))])

    def file(self, path: FilePath) -> DraftFile:
        draft = super().file(path)
        assert isinstance(draft, DraftFile)
        if self._open:
            self._open[-1].imports.append(draft)
        return draft

    def text(self, text: str, source: str, folder: Path, *_: Any, **__: Any) -> DraftFile:
        if len(text) > limits.SOURCE_BYTES:
            parse_tree(text, source, "file")  # Refuses it.
        self._open.append(draft := DraftFile(text=text, source=source))
        reading = FileReading(self, draft, text, source, folder, origin="")
        drafting = _Drafting(draft, reading, self._remembered)
        try:
            for section in _sections(draft):
                drafting.add(section)
        finally:
            self._open.pop()
        return draft


def _state(path: FilePath, unsaved: Mapping[Path, str]) -> object:
    """The text that stands in for the file; or else what differs once it has been saved again."""
    with suppress(OSError, ValueError):
        if (resolved := Path(os.path.realpath(path))) in unsaved:
            return unsaved[resolved]
        # Some disks keep the time in whole seconds, so it does not tell two saves apart.
        with resolved.open("rb") as file:
            return resolved.stat().st_mtime_ns, hash(file.read(limits.SOURCE_BYTES + 1))
    return None


class _Drafting:
    def __init__(self, draft: DraftFile, reading: FileReading, remembered: Remembered) -> None:
        self._draft, self._reading, self._remembered = draft, reading, remembered
        self._path = os.path.realpath(draft.source)
        reading.scope.maps.insert(0, draft.faulty_names)
        reading.lemmas.maps.insert(0, draft.faulty_claims)

    def add(self, section: Section) -> None:
        draft, name = self._draft, section.name.marked
        if section.keyword == "import":
            known = len(draft.imports)
            self._read(section)
            if len(draft.imports) > known:
                self._take_in(draft.imports[known], section.name)
            else:
                draft.lacks_an_import = True
            return
        if section.keyword.isalpha() and name.isidentifier():
            draft.sections.append(section)
        key = self._key(section)
        if read := self._remembered.pop(key, None):
            description = self._reading.comment_above(section.name.line)
            if description != read.meaning.description:
                read = read._replace(meaning=replace(read.meaning, description=description))
            self._reading.take(read.meaning)
        elif (doubts := self._read(section)) is not None:
            meaning = draft.claims[-1] if section.keyword == "claim" else draft.names[name]
            read = _Read(meaning, doubts, section.whole.start)
        else:
            (draft.faulty_claims if section.keyword == "claim" else draft.faulty_names)[name] = None
            return
        self._remembered[key], section.meaning = read, read.meaning
        shift = section.whole.start - read.start
        for warning in read.warnings:
            place = draft.place(warning.place.start + shift, warning.place.end + shift)
            self._report(replace(warning, place=place))

    def _key(self, section: Section) -> object:
        """All that a reading depends on. Each reading of a declaration has an origin of its own."""
        draft, words = self._draft, section.words
        origins = tuple(draft.names[x].origin for x in words if x in draft.names)
        tables = draft.faulty_names, *self._reading.lemmas.maps
        others = (tuple((x, table.get(x)) for x in words if x in table) for table in tables)
        return self._path, section.whole.marked, origins, *others

    def _read(self, section: Section) -> list[Diagnostic] | None:
        """Its warnings, or None if it has a fault."""
        self._reading.origin = n.new_origin()
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                with limits.room_to_recurse():
                    self._reading.add(section.parsed())
                said = (x.message for x in caught)
                return [_problem(x, section) for x in said if isinstance(x, InputWarning)]
            except _RestsOnAFault:
                pass
            except InputError as error:
                self._report(_problem(error, section))
            except Exception as error:
                self._report(Diagnostic(internal_error(error), section.name))
        return None

    def _take_in(self, imported: DraftFile, place: Place) -> None:
        draft = self._draft
        clashes = (x for x, theirs in imported.names.items() if draft.names[x] is not theirs)
        draft.faulty_names |= imported.faulty_names | dict.fromkeys(clashes)
        draft.faulty_claims |= imported.faulty_claims
        draft.lacks_an_import |= imported.lacks_an_import
        if fault := next((x for x in imported.problems if x.is_error), None):
            where = f"{Path(imported.source).name}, line {fault.place.line}"
            self._report(Diagnostic(f"{where}: {fault.message}", place, cause=fault.place))

    def _report(self, problem: Diagnostic) -> None:
        if problem not in self._draft.problems:
            self._draft.problems.append(problem)


def _problem(fault: InputError | InputWarning, section: Section) -> Diagnostic:
    """One that lies outside the section, as in a definition that it uses, shows at its name."""
    place, whole, is_error = fault.place, section.whole, isinstance(fault, InputError)
    if place and place.origin != whole.origin:
        return Diagnostic(fault.message, section.name, is_error, cause=place if is_error else None)
    if place and place.start >= whole.start and place.text[whole.start : whole.end] == whole.marked:
        return Diagnostic(fault.message, replace(whole, start=place.start, end=place.end), is_error)
    return Diagnostic(fault.message, section.name, is_error)


def _sections(draft: DraftFile) -> Iterator[Section]:
    def place(first: Token, last: Token) -> Place:
        return draft.place(first.start_pos or 0, (last.start_pos or 0) + len(last))

    tokens = list(tokens_in(draft.text))
    for start, end in pairwise([*_beginnings(tokens), len(tokens)]):
        first, name, last = tokens[start], tokens[min(start + 1, end - 1)], tokens[end - 1]
        words = sorted({str(x) for x in tokens[start:end] if x.isidentifier()})
        yield Section(str(first), place(name, name), place(first, last), words)


def _beginnings(tokens: list[Token]) -> list[int]:
    """Where each declaration starts. A `def` with a `show` still to come is part of a proof."""
    found, is_in_a_proof = set(range(len(tokens))[:1]), False
    for position, token in reversed(list(enumerate(tokens))):
        if token.type in _HEADINGS or (token.type == "DEF" and not is_in_a_proof):
            found.add(position)
        is_in_a_proof = token.type == "SHOW" or (is_in_a_proof and token.type not in _HEADINGS)
    return sorted(found)
