"""A folder with a certificate's file for each claim."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arverify.base import limits
from arverify.base.errors import InputError, listing
from arverify.base.files import FilePath, write_text
from arverify.kernel.rejection import Rejected, require
from arverify.language.fingerprints import fingerprint
from arverify.proving.certificate import Certificate
from arverify.terms.claims import Claim

_DIGITS = 8
"""Of the hash in a file's name. A clash only costs a search, since the content is checked."""
_CORRECTED = {
    "0.4.0": (
        *("stable", "no_justified_envy", "non_wasteful", "justified_envy", "wants"),
        *("deferred_acceptance", "serial_dictatorship", "within_top"),
        *("highest_averages", "divisor_method"),
    )
}
"""The library's definitions whose meaning in claims has changed, by the release that changed it."""


@dataclass(frozen=True)
class Folder:
    path: FilePath

    def __post_init__(self) -> None:
        if Path(self.path).is_file():
            raise InputError(f"{self.path} is a file; certificates are kept in a folder")

    def store(self, certificate: Certificate) -> None:
        write_text(self._file(certificate.proof.claim), _laid_out(certificate.to_dict()) + "\n")

    def find(self, claim: Claim, earlier: Sequence[Claim]) -> Certificate:
        """The claim's own file; or else that of a namesake, whose steps may still serve."""
        if (path := self._nearest(claim)) is None:
            raise Rejected(f"there is none in {self.path}")
        try:
            require(path.is_file(), "it is not a file")
            require(path.stat().st_size <= limits.CERTIFICATE_BYTES, "it is larger than the limit")
            data = json.loads(path.read_bytes())
            require(type(data) is not dict or is_shallow(data), "it is nested too deeply")
        except OSError as error:
            raise Rejected(f"{path} cannot be read: {error.strerror}") from None
        except (ValueError, RecursionError):
            raise Rejected(f"{path} is damaged") from None
        return Certificate.from_dict(data, claim, earlier)

    def remedy(self, claim: Claim) -> str | None:
        """What to add to the reason if the claim has a certificate, and that fails."""
        if (path := self._nearest(claim)) is None:
            return None
        renewing = f"to renew it, run `arverify prove` with --certificates {self.path}"
        if path == self._file(claim):
            return renewing
        terms = (x.uses for x in (claim, *claim.parts()))
        used = {x.name for uses in terms for x in uses if x.origin == "library"}
        cause = "it was made for another wording of the claim, or of a definition that it uses"
        for release, names in _CORRECTED.items():
            if corrected := [f"`{name}`" for name in names if name in used]:
                cause += f", and release {release} corrected {listing(corrected)}"
        return f"{cause}; {renewing}"

    def _nearest(self, claim: Claim) -> Path | None:
        own = self._file(claim)
        pattern = f"{own.stem[:-_DIGITS]}{'?' * _DIGITS}.json"
        return own if own.exists() else min(own.parent.glob(pattern), default=None)

    def _file(self, claim: Claim) -> Path:
        """The fingerprint only keeps namesakes apart."""
        stem = re.sub(r"\W+", "_", claim.name)[:50]
        return Path(self.path) / f"{stem}-{fingerprint(claim)[:_DIGITS]}.json"


def is_shallow(data: Any) -> bool:
    level = [data]
    for _ in range(limits.DOCUMENT_NESTING):
        inner = (x.values() if type(x) is dict else x for x in level)
        level = [x for items in inner for x in items if type(x) in (dict, list)]
    return not level


def _laid_out(data: Any, indent: str = "") -> str:
    """A line for each step and each formula."""
    inner = indent + " "
    if isinstance(data, dict) and {"parts", "steps"} & data.keys():
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(x, inner)}" for key, x in data.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(data, list) and data and isinstance(data[0], dict | list):
        return "[\n" + ",\n".join(inner + _laid_out(x, inner) for x in data) + f"\n{indent}]"
    return json.dumps(data)
