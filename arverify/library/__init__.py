"""The tiles and measures that are always in scope. They are written once, in `.ar`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from arverify.language.modules import ModuleReader
from arverify.terms.nodes import RECEIVES, Declaration, Definition
from arverify.terms.typechecking import declared_type
from arverify.terms.types import is_function

SUBJECTS = {
    "tiles": "Derived tiles",
    "basics": "Attributes and amounts",
    "equality": "Equality, equity and child care",
    "groups": "Preferences, group and individual fairness",
    "indices": "Indices",
    "predictions": "Predictions",
    "division": "Fair division",
    "constraints": "Constraints and objectives",
}


@cache
def declarations_by_subject() -> dict[str, dict[str, Declaration]]:
    folder = Path(__file__).parent
    scope: dict[str, Declaration] = {RECEIVES.name: RECEIVES}
    found = {}
    for stem, subject in SUBJECTS.items():
        text = (folder / f"{stem}.ar").read_text(encoding="utf-8")
        found[subject] = ModuleReader(scope).text(text, f"{stem}.ar", folder, "library").names
        scope |= found[subject]
    return found


@cache
def library() -> dict[str, Declaration]:
    subjects = declarations_by_subject().values()
    return {RECEIVES.name: RECEIVES} | {name: d for names in subjects for name, d in names.items()}


def measures_in(scope: Mapping[str, Declaration]) -> list[Definition]:
    """The measures that need no arguments."""
    found = (d for d in scope.values() if isinstance(d, Definition) and d.is_measure)
    return [measure for measure in found if not is_function(declared_type(measure))]
