"""The main measures, and the user's own, as far as the data has the attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any, Unpack, overload

from arverify.api.auditing.curves import Curves
from arverify.api.auditing.gaps import FourFifths, Gap, GroupComparer, four_fifths
from arverify.api.auditing.measures import measures_for, obstacle_to
from arverify.api.auditing.pandas_frames import frame_of, rows_of
from arverify.api.auditing.record import Record
from arverify.api.evaluate import Answer, answer
from arverify.api.explaining.rates import Rates, add_intervals, rates_by_group, rates_json
from arverify.api.preparing.domains import OutsideDomain
from arverify.api.preparing.rows import Blanks
from arverify.api.preparing.setup import Setup, Slices, TableOptions
from arverify.base import limits, progress
from arverify.base.errors import InputError, Undecided, listing, suggestion
from arverify.base.files import FilePath, write_text
from arverify.base.options import option, setting
from arverify.base.showing import Report, renderers
from arverify.evaluation.engines.weights.evaluator import Unweighable
from arverify.evaluation.exact.display import PlainValue, to_python
from arverify.evaluation.exact.values import Value
from arverify.evaluation.intervals.confidence import Confidence, Interval
from arverify.scenarios.attributes import MissingData
from arverify.scenarios.cells import convert
from arverify.scenarios.spellings import Spellings
from arverify.terms import nodes as n
from arverify.terms.typechecking import type_of
from arverify.terms.types import AGENT, LABEL, NUMBERS

_SECONDS_TO_SEARCH = 10


@dataclass(frozen=True)
class Extent:
    """Which rows an audit is about."""

    source: str
    rows: int
    rows_in_table: int
    weight: str | None
    design: str | None
    blanks: list[Blanks]

    @classmethod
    def of(cls, setup: Setup) -> Extent:
        scenario, table = setup.scenario, setup.scenario.table(AGENT)
        weight = scenario.weight.name if scenario.weight else None
        design = str(setup.sampling.design) if setup.sampling.is_stated else None
        blanks = list(setup.blanks)
        return cls(scenario.source, len(table), len(table.whole), weight, design, blanks)


class _HasPage:
    def save(self, path: FilePath) -> None:
        """Write the audit as a web page that needs no other file."""
        with limits.room_to_recurse():
            write_text(path, renderers["page"](self))


@dataclass(frozen=True)
class Audit(Report, _HasPage):
    extent: Extent = field(repr=False)
    findings: dict[n.Definition, Value]
    group_rates: Rates
    skipped: dict[str, str]
    """For each measure that was not evaluated, why."""
    is_late: bool = field(repr=False)
    """Whether the time limit that was given has cost a measure."""
    confidence: Confidence = field(repr=False)
    uncertainties: dict[n.Definition, Interval] = field(repr=False)
    largest_gaps: list[Gap] = field(repr=False)
    four_fifths: list[FourFifths] = field(repr=False)
    record: Record = field(repr=False)
    rows: dict[n.Definition, int] = field(repr=False)
    """How many rows each measure rests on."""
    reference: str | None = field(repr=False)
    contrasts: list[Gap] = field(repr=False)
    curves: Curves = field(repr=False, compare=False)

    @property
    def values(self) -> dict[str, PlainValue]:
        """Each measure's value, as `evaluate` gives it."""
        return {measure.name: to_python(value) for measure, value in self.findings.items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float] | None]:
        """For each numeric measure, if a confidence was given."""
        return {measure.name: x.bounds for measure, x in self.uncertainties.items()}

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
        answers = {m: Answer(x, self.uncertainties.get(m)) for m, x in self.findings.items()}
        contrasts = [contrast.as_contrast() for contrast in self.contrasts]
        return {
            "measures": [
                {"name": m.name, **answer.to_dict(), "rows": self.rows[m]}
                for m, answer in answers.items()
            ],
            "groups": rates_json(self.group_rates),
            "gaps": [gap.as_largest() for gap in self.largest_gaps],
            "four_fifths": [rule.to_dict() for rule in self.four_fifths],
            **({"against_reference": contrasts} if self.reference is not None else {}),
            "warnings": self.warnings,
            "skipped": self.skipped,
            "rows": {"in_table": self.extent.rows_in_table, "chosen": self.extent.rows},
            "left_out": [
                {"blank_in": list(x.columns), "rows": x.count, "of": x.among}
                for x in self.extent.blanks
            ],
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
    record = Record.of(setup.scenario.read_from, asked | {"reference": label, "timeout": timeout})
    with limits.patiently(_SECONDS_TO_SEARCH):
        found = setup.each(lambda part: _audit(part, wanted, record, label, timeout))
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
    record: Record,
    reference: str | None,
    timeout: float | None,
) -> Audit:
    """The time limit is for each measure, and for the rates."""
    is_late = False
    findings, uncertainties, skipped, rows = {}, {}, {}, {}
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
        findings[measure] = found.raw_value
        rows[measure] = len(setup.scenario_for(node).table(AGENT))
        if found.uncertainty:
            uncertainties[measure] = found.uncertainty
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
    return Audit(
        Extent.of(setup),
        findings,
        rates,
        skipped,
        is_late,
        confidence,
        uncertainties,
        gaps,
        rules,
        record,
        rows,
        reference,
        contrasts,
        Curves(setup),
    )
