"""The usual figures for each group of agents."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from arverify.api.evaluate import interval_of
from arverify.api.preparing.rows import looks_at_others
from arverify.api.preparing.setup import Setup
from arverify.base import limits
from arverify.base.errors import import_extra
from arverify.evaluation.exact.display import value_json
from arverify.evaluation.exact.values import Undefined, Value
from arverify.evaluation.intervals.confidence import Confidence, Interval, Precision, as_float
from arverify.evaluation.intervals.designs import Design
from arverify.language.library import library
from arverify.language.printer import quoted
from arverify.language.python_terms import parse_expression
from arverify.terms import nodes as n
from arverify.terms.rewriting import unused_name

MOST_GROUPS = 40
MOST_COMPARED = 500
"""Among more groups than this, a gap has no interval."""


class Figure(NamedTuple):
    tile: str
    hit: str = ""
    """For a rate, whom it counts."""
    among: str = "true"
    """Which of a group's agents it is about."""
    whom: str = "agents"


SIZE, SELECTION, MEAN = "agents", "selection rate", "mean received"
FIGURES = {
    SIZE: Figure("length"),
    SELECTION: Figure("selection_rate", "selected(a)"),
    "base rate": Figure("base_rate", "actual(a)"),
    "true positive rate": Figure(
        "true_positive_rate", "selected(a)", "actual(a)", "actual positives"
    ),
    "false positive rate": Figure(
        "false_positive_rate", "selected(a)", "not actual(a)", "actual negatives"
    ),
    "precision": Figure("precision", "actual(a)", "selected(a)", "selected agents"),
    MEAN: Figure("accumulates | average"),
}
_PARTITIONS = ("group", "protected")
_MEMBERS = "all_agent | filter(a -> group(a) == {})"


@dataclass
class Statistic:
    value: Value
    rows: float
    """How many it rests on; under weights, how many equal ones would be as precise."""
    interval: Interval | None = None
    by_design: Precision | None = None

    @property
    def precision(self) -> Precision:
        return self.by_design or Precision(self.rows)


@dataclass
class Group:
    name: str
    key: str | bool
    """Its agents' `group`, or whether they are `protected`."""
    cells: dict[str, Statistic] = field(default_factory=dict)

    def expression(self, figure: str) -> str:
        if isinstance(self.key, bool):
            return f"{'inside' if self.key else 'outside'} | {FIGURES[figure].tile}"
        return f"{_MEMBERS.format(quoted(self.key))} | {FIGURES[figure].tile}"


@dataclass(frozen=True)
class Rates:
    partitions: list[list[Group]] = field(default_factory=list)
    """The groups by `group`, and those by `protected`."""

    @property
    def shown(self) -> list[Group]:
        def largest(groups: list[Group]) -> list[Group]:
            by_size = sorted(groups, key=lambda group: -as_float(group.cells[SIZE].value))
            names = {group.name for group in by_size[:MOST_GROUPS]}
            return [group for group in groups if group.name in names]

        return [group for groups in self.partitions for group in largest(groups)]

    @property
    def names(self) -> list[str]:
        return [group.name for groups in self.partitions for group in groups]

    @property
    def left_out(self) -> int:
        return sum(max(len(groups) - MOST_GROUPS, 0) for groups in self.partitions)

    @property
    def figures(self) -> list[str]:
        return list(self.partitions[0][0].cells) if self.partitions else []

    @property
    def notes_on_undefined(self) -> list[str]:
        return [
            f"the {figure} of {group.name} is undefined: {cell.value.why}"
            for group in self.shown
            for figure, cell in group.cells.items()
            if isinstance(cell.value, Undefined)
        ]


def having(figure: str, groups: Iterable[Group]) -> list[Group]:
    return [x for x in groups if not isinstance(x.cells[figure].value, Undefined)]


def library_term(text: str, setup: Setup) -> n.Node:
    """In it, `row_weight` is what a row stands for, and `survey_weight` one observation."""
    weights = {"row_weight": setup.scenario.weight, "survey_weight": setup.sampling.weight}
    weight = {name: x for name, x in weights.items() if x}
    return setup.settled(parse_expression(text, library() | weight))


def rates_by_group(setup: Setup, by: Sequence[str] = _PARTITIONS) -> Rates:
    figures = {name: x for name, x in FIGURES.items() if _has(f"all_agent | {x.tile}", setup)}
    return _rates(setup, by, figures, may_round=True)


def exact_rates(setup: Setup, figure: str) -> Rates:
    """One figure with no rounding, which on a large table may be far slower."""
    return _rates(setup, _PARTITIONS, {x: FIGURES[x] for x in (SIZE, figure)}, may_round=False)


def _has(text: str, setup: Setup) -> bool:
    return setup.scenario.can_tell(library_term(text, setup))


def _rates(setup: Setup, by: Sequence[str], figures: dict[str, Figure], may_round: bool) -> Rates:
    def cells_of(keyed: str) -> dict[Any, dict[str, Statistic]]:
        found = {name: _column(keyed, x, setup, may_round) for name, x in figures.items()}
        blank = Statistic(Undefined("it has no rows with these cells"), 0)
        return {key: {name: found[name].get(key, blank) for name in figures} for key in found[SIZE]}

    partitions = []
    if "group" in by and _has("groups", setup):
        keyed = f"all_agent | map(group) | distinct | map(x -> (x, {_MEMBERS.format('x')}))"
        cells = cells_of(keyed)
        partitions.append([Group(x, x, cells[x]) for x in sorted(cells)])
    if "protected" in by and _has("inside", setup):
        cells = cells_of("[(true, inside), (false, outside)]")
        taken = [group.name for groups in partitions for group in groups]
        titles = {True: "(protected)", False: "(not protected)"}
        partitions.append([Group(unused_name(titles[x], taken), x, cells[x]) for x in cells])
    return Rates([groups for groups in partitions if groups])


def _column(keyed: str, figure: Figure, setup: Setup, may_round: bool) -> dict[Any, Statistic]:
    among = f"g | filter(a -> {figure.among})"
    parts = [f"g | {figure.tile}", f"{among} | length"]
    if setup.sampling.weight:
        hits = f"{among} | filter(a -> {figure.hit or 'true'})"
        parts += [f"{x} | sum(survey_weight)" for x in (among, hits)]
    # Each is a list of one number or none, since to explain an undefined one would be slow.
    numbers = ", ".join(f"if defined({x}) then [{x}] else []" for x in parts)
    node = library_term(f"{keyed} | map((key, g) -> (key, {numbers}))", setup)
    with limits.room_to_recurse():
        rows = setup.evaluator(node).answer(node, may_round, keeps_order=False)
    if isinstance(rows, Undefined):
        return {}
    cells = {}
    for key, value, size, *squares in rows:
        why = f"it has no {figure.whom}" if size == [0] else "it is so for some of its agents"
        counted = as_float(size[0]) if size else 0
        if squares and value and counted:
            rate = as_float(value[0]) if figure.hit else 0
            counted = _effective_rows(rate, counted, *(as_float(x) for (x,) in squares))
        cells[key] = Statistic(value[0] if value else Undefined(why), counted)
    return cells


def _effective_rows(rate: float, total: float, squares: float, squares_of_hits: float) -> float:
    """From sums of weights and their squares: Kish's number, or less if the rarer side is heavy."""
    if 0 < rate < 1:
        odds, squares_of_misses = rate / (1 - rate), squares - squares_of_hits
        squares = max(squares, squares_of_hits / odds + squares_of_misses * odds)
    # Rounded, so that 50 rows of one weight are 50 and not a hair fewer, which would be small.
    return round(total**2 / squares, 6)


Resample = Callable[[str, Value], Interval]
"""From an expression and its value to its bootstrap interval."""


def add_intervals(
    rates: Rates, setup: Setup, confidence: Confidence, of_means: bool
) -> Resample | None:
    """Rates have a formula, unless other rows decide who counts: then this gives the other way."""

    def resample(text: str, value: Value) -> Interval:
        return interval_of(library_term(text, setup), setup, value, confidence)

    if any(FIGURES[name].hit for name in rates.figures):
        setup.sampling.check_weight()
    are_linked = _are_linked(rates, setup)
    if setup.sampling.is_stated and not are_linked:
        _allow_for_design(rates, setup, setup.sampling.design)
    for name in rates.figures:
        for group in having(name, rates.shown):
            cell = group.cells[name]
            if FIGURES[name].hit and not are_linked:
                cell.interval = confidence.of_rate(as_float(cell.value), cell.precision)
            elif FIGURES[name].hit or (name == MEAN and of_means):
                cell.interval = resample(group.expression(name), cell.value)
    return resample if are_linked else None


def _are_linked(rates: Rates, setup: Setup) -> bool:
    """As by a threshold that is a quantile of the sample."""
    asked = product(rates.partitions, (x for x in rates.figures if FIGURES[x].hit))
    return any(
        setup.sampling.has_steps_for(x) or looks_at_others(x, setup.scenario)
        for groups, name in asked
        for x in _functions(groups, name, setup)
    )


def _functions(groups: list[Group], name: str, setup: Setup) -> tuple[n.Node, ...]:
    key = "protected(a)" if isinstance(groups[0].key, bool) else "group(a)"
    texts = key, FIGURES[name].among, FIGURES[name].hit
    return tuple(library_term(f"a -> {text}", setup) for text in texts)


def _allow_for_design(rates: Rates, setup: Setup, design: Design) -> None:
    import_extra("numpy", "data", "an interval under a survey's design")
    from arverify.api.explaining.precision import precisions

    shown = {group.name for group in rates.shown}
    for groups, name in product(rates.partitions, (x for x in rates.figures if FIGURES[x].hit)):
        wanted = (x for x in groups if len(groups) <= MOST_COMPARED or x.name in shown)
        if not (groups := having(name, wanted)):
            continue
        functions = _functions(groups, name, setup)
        scenario = setup.scenario_for(n.TupleOf(functions))
        found = precisions(functions, [x.key for x in groups], scenario, design)
        for group, precision in zip(groups, found, strict=True):
            group.cells[name].by_design = precision


def rates_json(rates: Rates) -> list[dict[str, Any]]:
    def entry(cell: Statistic) -> dict[str, Any]:
        return value_json(cell.value) | (cell.interval.to_dict() if cell.interval else {})

    return [
        {
            "group": group.name,
            **{name.replace(" ", "_"): entry(x) for name, x in group.cells.items()},
        }
        for group in rates.shown
    ]
