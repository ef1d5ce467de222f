"""Collects the claims of `.ar` files as pytest tests."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from arverify.base.errors import InputError
from arverify.base.limits import DEFAULT_TIMEOUT, SOURCE_BYTES

if TYPE_CHECKING:
    from arverify.proving.results import Result
    from arverify.terms.claims import Claim

# Either is enough, so that a slip in a file of claims is reported and not passed over.
_CLAUSES = "given|using|show|have|obtain|take|suppose|without|def|invariant|decreases|at"
_CLAIM = rf"(?m)^[ \t]*claim\s+\w*\s+(?:{_CLAUSES})\b|\bclaim\s+\w+\s+(?:given|using|show)\b"
_CLAIM_FILE = (
    r"\s*(?:claim[ \t]+\w+[ \t]*:?\n\s+\w|(?:import[ \t]+\"[^\n]*\.ar\"|attribute[ \t]+\w+\("
    r"|parameter[ \t]+\w+:|procedure[ \t]+\w+\s+start\b"
    r"|(?:def|measure)[ \t]+\w+(?:\([^\n]*\))?[ \t]*=).*\nclaim[ \t])"
)


def pytest_addoption(parser: pytest.Parser) -> None:
    about = "seconds for each claim of an .ar file"
    parser.addoption("--ar-timeout", type=float, default=DEFAULT_TIMEOUT, help=about)


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> ClaimFile | None:
    if file_path.suffix != ".ar":
        return None
    from arverify.language.modules import is_hidden

    is_named = parent.session.isinitpath(file_path)
    if is_named or (not is_hidden(file_path.name) and _has_claims(file_path)):
        return ClaimFile.from_parent(parent, path=file_path)
    return None


def _has_claims(path: Path) -> bool:
    """Archives and Arabic translations also end in `.ar`, and are none of our business.

    Only ASCII is looked at, so that claims in a wrong encoding are reported and not passed over.
    """
    try:
        with path.open("rb") as file:
            start = file.read(SOURCE_BYTES)
    except OSError:
        return False
    text = re.sub(r"#.*|[\0\r]", "", start.decode("ascii", "ignore"))
    return bool(re.search(_CLAIM, text) or re.match(_CLAIM_FILE, text, re.DOTALL))


class ClaimFile(pytest.File):
    def collect(self) -> Iterator[ClaimItem]:
        from arverify.language.library import library
        from arverify.language.modules import ModuleReader
        from arverify.proving.results import Settings
        from arverify.proving.verdicts.batch import Agenda, ClaimBatch, claims_in

        try:
            module = ModuleReader(library()).file(self.path)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        batch = ClaimBatch(jobs=1)
        self.config.add_cleanup(batch.__exit__)
        settings = Settings(self.config.getoption("--ar-timeout"), suggest=True)
        agenda = Agenda(batch, settings)
        for claim, before in claims_in([module], ()):
            decide = partial(agenda.result_of, claim, before)
            yield ClaimItem.from_parent(self, name=claim.name, claim=claim, decide=decide)


class ClaimItem(pytest.Item):
    def __init__(self, *, claim: Claim, decide: Callable[[], Result], **arguments: Any) -> None:
        super().__init__(**arguments)
        self.claim, self._decide = claim, decide

    def runtest(self) -> None:
        if not (result := self._decide()).is_expected:
            pytest.fail(f"expected {result.expected}, but it is {result}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int | None, str]:
        return (
            self.path,
            self.claim.place.line - 1 if self.claim.place else None,
            f"claim {self.name}",
        )
