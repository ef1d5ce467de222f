"""What the search hands to the checker."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from arverify.terms.claims import Claim


@dataclass(frozen=True, eq=False)
class Proof:
    """Its parts are plain data, as in a certificate's file."""

    claim: Claim
    parts: Any
    lemmas: tuple[Proof, ...] = ()
