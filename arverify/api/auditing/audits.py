"""The main measures, and the user's own, as far as the data has the attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any, Unpack, overload

from arverify.api.auditing.curves import Curves
from arverify.api.auditing.gaps import FourFifths, Gap, GroupComparer, four_fifths
from arverify.api.auditing.measures import measures_for, obstacle_to
from arverify.api.auditing.pandas_frames import frame_of, rows_of
from arverify.api.auditing.record import Record, as_options
from arverify.api.evaluate import Answer, answer
from arverify.api.explaining.rates import Rates, add_intervals, rates_by_group, rates_json
from arverify.api.preparing.domains import OutsideDomain
from arverify.api.preparing.setup import Setup, Slices, TableOptions
from arverify.base import limits, progress
from arverify.base.errors import InputError, Undecided, listing, suggestion
from arverify.base.files import FilePath, write_text
from arverify.base.options import option, setting
from arverify.base.showing import Report, renderers
from arverify.evaluation.engines.weights.evaluator import Unweighable
from arverify.evaluation.exact.display import PlainValue, to_python
from arverify.evaluation.intervals.confidence import Confidence
from arverify.scenarios.attributes import MissingData
from arverify.scenarios.cells import convert
from arverify.scenarios.spellings import Spellings
from arverify.terms import nodes as n
from arverify.terms.typechecking import type_of
from arverify.terms.types import AGENT, LABEL, NUMBERS

_SECONDS_TO_SEARCH = 10


@dataclass(frozen=True)
class Measured(Answer):
    description: str
    rows: int
    """How many it rests on."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"rows": self.rows}


class _HasPage:
    def save(self, path: FilePath) -> None:
        """Write the audit as a web page that needs no other file."""
        with limits.room_to_recurse():
            write_text(path, renderers["page"](self))


@dataclass(frozen=True)
class Audit(Report, _HasPage):
    findings: dict[str, Measured]
    skipped: dict[str, str]
    """For each measure that was not evaluated, why."""
    is_late: bool = field(repr=False)
    """Whether the time limit that was given has cost a measure."""
    group_rates: Rates
    largest_gaps: list[Gap] = field(repr=False)
    reference: str | None = field(repr=False)
    contrasts: list[Gap] = field(repr=False)
    four_fifths: list[FourFifths] = field(repr=False)
    record: Record = field(repr=False)
    curves: Curves = field(repr=False, compare=False)

    @property
    def values(self) -> dict[str, PlainValue]:
        """Each measure's value, as `evaluate` gives it."""
        return {name: x.value for name, x in self.findings.items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float] | None]:
        """For each numeric measure, if a confidence was given."""
        return {name: x.interval for name, x in self.findings.items() if x.uncertainty}

    @property
    def rates(self) -> dict[str, dict[str, PlainValue]]:
        return {
            group.name: {name: to_python(cell.value) for name, cell in group.cells.items()}
            for group in self.group_rates.shown
        }

    @property
    def warnings(self) -> list[str]:
        return [gap.warning for gap in self.largest_gaps if gap.small]

    def to_pandas(self) -> Any:
        """A frame with a row for each group, and floats for its figures and their intervals."""
        return frame_of(rows_of(self.group_rates, self.contrasts), ["group"])

    def to_dict(self) -> dict[str, Any]:
        contrasts = [contrast.as_contrast() for contrast in self.contrasts]
        return {
            "measures": [{"name": name, **x.to_dict()} for name, x in self.findings.items()],
            "groups": rates_json(self.group_rates),
            "gaps": [gap.as_largest() for gap in self.largest_gaps],
            "four_fifths": [rule.to_dict() for rule in self.four_fifths],
            **({"against_reference": contrasts} if self.reference is not None else {}),
            "warnings": self.warnings,
            "skipped": self.skipped,
            **self.record.to_dict(),
        }


class Audits(Slices[Audit], _HasPage):
    def to_pandas(self) -> Any:
        """As an audit's, with a row for each label and group."""
        each = {label: rows_of(x.group_rates, x.contrasts) for label, x in self.items()}
        rows = {(label, name): row for label in each for name, row in each[label].items()}
        return frame_of(rows, ["by", "group"])


@overload
def audit(scenario: Any = None, *, by: Sized, **options: Any) -> Audits: ...
@overload
def audit(
    scenario: Any = None,
    *,
    settings: Mapping[str, Any] | Sequence[str] | None = None,
    using: Any = (),
    confidence: float | None = None,
    seed: int = 0,
    reference: Any = None,
    timeout: float | None = None,
    **options: Unpack[TableOptions],
) -> Audit: ...
def audit(
    scenario: Any = None,
    *,
    settings: Mapping[str, Any] | Sequence[str] | None = None,
    using: Any = (),
    confidence: float | None = None,
    seed: int = 0,
    reference: Any = None,
    timeout: float | None = None,
    **options: Any,
) -> Audit | Audits:
    """The rates by group, their gaps, and the main measures that the data allows.

    Rates always have intervals; with `confidence`, the measures do too.
    `reference` is the label of a group with which to compare the others.
    """
    wanted = None if confidence is None else Confidence(confidence, seed)
    with limits.within(timeout):
        setup = Setup.of(scenario, settings, using, **options)
    label = None if reference is None else convert(reference, LABEL)
    asked = {"set": settings, "using": using, "confidence": confidence, "seed": seed, **options}
    asked = as_options(
        {**setup.scenario.read_from, **asked, "reference": label, "timeout": timeout}
    )
    with limits.patiently(_SECONDS_TO_SEARCH):
        found = setup.each(lambda part: _audit(part, wanted, asked, label, timeout))
    _require_reference(label, list(found.values()) if isinstance(found, Slices) else [found])
    return Audits(found) if isinstance(found, Slices) else found


def _require_reference(label: str | None, audits: list[Audit]) -> None:
    """A slice may lack it, and then goes by its highest rate."""
    names = sorted({name for x in audits for name in x.group_rates.names})
    if label is not None and not any(x.reference in names for x in audits):
        known = f"the groups are {listing(names, 12)}" if names else f"give {option('group')} too"
        raise InputError(f"the reference `{label}` is no group; {known}{suggestion(label, names)}")


def _audit(
    setup: Setup,
    wanted: Confidence | None,
    options: dict[str, Any],
    reference: str | None,
    timeout: float | None,
) -> Audit:
    """The time limit is for each measure, and for the rates."""
    findings, skipped, is_late = {}, {}, False
    for measure in measures_for(setup.scope):
        node = setup.settled(n.Reference(measure))
        progress.report(f"evaluating {measure.name}")
        if obstacle := obstacle_to(node, setup):
            skipped[measure.name] = obstacle
            continue
        try:
            with limits.within(timeout):
                found = answer(node, setup, confidence=wanted if type_of(node) in NUMBERS else None)
        except (OutsideDomain, Unweighable, Undecided) as error:
            skipped[measure.name] = str(error)
            is_late |= isinstance(error, Undecided) and timeout is not None
            continue
        rows = len(setup.scenario_for(node).table(AGENT))
        findings[measure.name] = Measured(**vars(found), description=measure.description, rows=rows)
    if not findings:
        raise MissingData(
            f"{setup.scenario.source} has the attributes of no measure; say what its columns are, "
            f"as in {setting('received', 'COLUMN')}, "
            f"or {setting('selected', '...')} with {option('group', 'COLUMN')}"
        )
    with limits.within(timeout):
        rates, confidence = rates_by_group(setup), wanted or Confidence()
        reference = reference and (Spellings(rates.names).find(reference) or reference)
        resample = add_intervals(rates, setup, confidence, of_means=wanted is not None)
        comparer = GroupComparer(rates, confidence, resample)
        gaps, contrasts = comparer.largest_gaps(), comparer.contrasts(reference)
        rules = four_fifths(rates, setup, reference)
    record = Record.of(setup, options)
    return Audit(
        findings, skipped, is_late, rates, gaps, reference, contrasts, rules, record, Curves(setup)
    )
