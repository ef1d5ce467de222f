"""The preparation that is shared by everything that takes a scenario."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any, ParamSpec, Protocol, TypeVar, Unpack, cast, overload

from arverify.api.preparing import rows
from arverify.api.preparing import settings as beside
from arverify.api.preparing.arrays import Arrays
from arverify.api.preparing.domains import OutsideDomain, check_domains
from arverify.api.preparing.labels import check_labels, with_labels_of
from arverify.api.preparing.sampling import Sampling
from arverify.base import limits, progress
from arverify.base.errors import InputError, counted, suggestion, warn
from arverify.base.options import option
from arverify.base.showing import Report
from arverify.evaluation.engines.valuers import Valuer, may_be_searched
from arverify.evaluation.exact.values import Undefined, Value
from arverify.language.declaring import as_list, scope_of
from arverify.language.expressions import Scope
from arverify.language.library import library
from arverify.language.python_terms import Term, to_node
from arverify.optimising.choosing import valuer_of
from arverify.scenarios.formats.dialects import FileOptions
from arverify.scenarios.formats.roles import AGENTS, RESOURCES
from arverify.scenarios.scenario import Scenario, as_scenario
from arverify.scenarios.tables import Table, refuse_repeats
from arverify.terms import nodes as n
from arverify.terms.typechecking import require, type_of
from arverify.terms.types import (
    AGENT,
    BOOL,
    LABEL,
    PROCEDURE,
    REAL,
    RESOURCE,
    FunctionType,
    is_function,
)

T = TypeVar("T")
P = ParamSpec("P")


class TableOptions(FileOptions, total=False):
    """The keyword arguments of every function that takes a table. An array may stand for a name."""

    as_in_claims: bool
    drop_missing: bool
    group: Any
    where: Any
    by: Any
    weight: Any
    frequency: Any
    overall: Mapping[str, str] | Sequence[str] | None
    cluster: Any
    strata: Any


ROW_OPTIONS = [x for x in TableOptions.__annotations__ if x not in FileOptions.__annotations__]


class Slices(dict[str, T], Report):
    """A result for each label of the column `by`."""

    def to_dict(self) -> dict[str, Any]:
        results: dict[str, Any] = self
        return {"by": {label: result.to_dict() for label, result in results.items()}}

    __str__ = Report.__str__


class Sliceable(Protocol[P, T]):
    """The type of a public function that, with `by`, gives a result for each label."""

    @overload
    def __call__(self, *arguments: Any, by: Sized, **options: Any) -> Slices[T]: ...
    @overload
    def __call__(self, *arguments: P.args, **options: P.kwargs) -> T: ...


def sliceable(function: Callable[P, T | Slices[T]]) -> Sliceable[P, T]:
    return cast(Sliceable[P, T], function)


@dataclass(frozen=True)
class Setup:
    """A scenario, the names in scope beside it, and the `--set` replacements."""

    scenario: Scenario
    scope: Scope
    replacements: list[beside.Replacement]
    drop_missing: bool = False
    by: n.Attribute | None = None
    part: tuple[n.Attribute, str] | None = None
    """In a slice, the column that was `by` and its label."""
    _sampling: Sampling | None = None
    spent: frozenset[n.Declaration] = frozenset()
    """What has chosen the rows, or is set by a column's name. It is no fault to leave it unused."""
    blanks: list[rows.Blanks] = field(default_factory=list)
    """What `drop_missing` has left out so far."""
    _evaluators: dict[object, Valuer] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, data: Any, settings: Any = None, using: Any = (), **options: Unpack[TableOptions]
    ) -> Setup:
        """The settings are a mapping from names to values, or a list of `NAME = EXPR`."""
        of_file: Any = {name: x for name, x in options.items() if name not in ROW_OPTIONS}
        scope = scope_of(using)
        arrays = Arrays(None if data is None else as_scenario(data, **of_file))
        settings, options = arrays.in_settings(settings, scope), arrays.in_options(options)
        scenario, overall = (arrays.scenario(of_file), _named(options.get("overall")))
        if not (as_list(options.get("where")) or options.get("drop_missing")):
            scenario.refuse_doubts(AGENTS)  # Every row will count.
        if options.get("as_in_claims"):
            scenario = scenario.with_bare_formulas()
        scope = beside.with_numbers(beside.with_parameters(scope, scenario), overall, scenario)
        replacements = _replacements(settings, scope, scenario)
        beside.refuse_second_decisions(replacements, scenario)
        implied = [x for x in beside.implied_by_columns(scenario) if x[0] not in dict(replacements)]
        replacements += implied
        setup = cls(scenario, scope, replacements, options.get("drop_missing", False))
        setup = replace(setup, spent=frozenset(dict(implied)))
        group, setup = setup._with_labels(as_list(options.get("group")))
        if group:
            if (declared := library()["group"]) in dict(replacements):
                cause = f"`group` is set, and {option('group')} sets it too"
                raise InputError(f"{cause}; leave one out")
            setup = replace(setup, replacements=[*replacements, (declared, n.Reference(group))])
        by, setup = setup._with_labels(as_list(options.get("by")))
        setup = setup._with_design(options.get("strata"), options.get("cluster"))
        setup = setup._with_rows(*map(options.get, ("where", "weight", "frequency")))
        for name, text in overall.items():
            setup = setup._with_overall(name, text)
        return replace(setup, by=by, scenario=setup._labelled([by])) if by else setup

    @property
    def sampling(self) -> Sampling:
        return self._sampling or Sampling(self.scenario, self.scenario)

    def _with_labels(self, names: Sequence[str]) -> tuple[n.Attribute | None, Setup]:
        if not names:
            return None, self
        columns = [rows.column(self.scenario, name, LABEL) for name in names]
        label, scenario = rows.combined(columns, self.scenario)
        return label, replace(self, scenario=scenario)

    def _labelled(self, columns: list[n.Attribute]) -> Scenario:
        scenario = self._complete(columns)
        check_labels(n.TupleOf(tuple(map(n.Reference, columns))), scenario)
        return scenario

    def _with_design(self, strata: Any, cluster: Any) -> Setup:
        strata, setup = self._with_labels(as_list(strata))
        cluster, setup = setup._with_labels(as_list(cluster))
        whole = setup._labelled([column for column in (strata, cluster) if column])
        sampling = Sampling(whole, whole, strata=strata, cluster=cluster)
        return replace(setup, scenario=whole, _sampling=sampling)

    def _with_overall(self, name: str, text: str) -> Setup:
        """The expression's value on these rows becomes a parameter, which slices then share."""
        what, written = f"`{name}` in {option('overall')}", self.read(text)
        require(node := self.settled(written), REAL, what)
        value = self.value(node, exact=True)  # A rounded line would misplace those on it.
        if isinstance(value, Undefined):
            raise InputError(f"{what} is undefined: {value}")
        return replace(
            self,
            scenario=self.scenario.with_parameter(name, value),
            spent=self.spent | written.uses,
            _sampling=self.sampling.naming(self.scope[name], node),
        )

    def _with_rows(self, where: Any, weight: Any, frequency: Any) -> Setup:
        """The weights come first only if the condition needs them, as `x > mean` does."""
        written = list(map(self._row_test, as_list(where)))
        setup = replace(self, spent=self.spent.union(*(x.uses for x in written)))
        tests = list(map(self.settled, written))
        later = [x for x in tests if rows.looks_at_others(x, self.scenario)]
        for test in (x for x in tests if x not in later):
            setup = setup._where(test)
        check_labels(n.TupleOf(tuple(tests)), setup.scenario)
        weight, frequency = setup._weight(weight, "weight"), setup._weight(frequency, "frequency")
        if given := [n.Reference(x) for x in (weight, frequency) if x]:
            complete = setup._complete(n.attributes_of(*given))
            setup = replace(setup, scenario=rows.weighted(weight, frequency, complete))
        sampling = replace(self.sampling, base=setup.scenario, weight=weight, frequency=frequency)
        for test in later:
            setup, sampling = setup._where(test), sampling.choosing(test)
        return replace(setup, _sampling=sampling)

    def _weight(self, text: Any, name: str) -> n.Declaration | None:
        """A column, whatever its header, or else an expression in a row's cells."""
        if text is None:
            return None
        table, text = self.scenario.table(AGENT), str(text) if type(text) is int else text
        if not isinstance(text, str) or text.strip().isidentifier() or _names_a_column(text, table):
            return rows.column(self.scenario, text, REAL)
        function = beside.of_a_row(text, REAL, name, self.scope, self.scenario)
        return n.Definition(text, self.settled(function), origin=n.new_origin())

    def _row_test(self, test: Any) -> n.Node:
        if isinstance(test, str):
            return beside.of_a_row(test, BOOL, "where", self.scope, self.scenario)
        require(node := to_node(test), FunctionType(AGENT, BOOL), "`where`")
        return node

    def _where(self, test: n.Node) -> Setup:
        scenario = self._complete(n.attributes_of(test))
        if parts := _parts_used(test):
            scenario.refuse_doubts(*parts)
        self._check_domains(n.call("filter", n.Builtin("all_agent"), test), scenario)
        return replace(self, scenario=rows.kept_where(test, scenario))

    def _complete(self, attributes: list[n.Attribute]) -> Scenario:
        if not self.drop_missing:
            return self.scenario
        scenario, blanks = rows.without_blanks(attributes, self.scenario)
        if blanks and blanks not in self.blanks:
            warn(f"left out {counted(blanks.count, 'row')} with blank cells: {blanks.where}")
            self.blanks.append(blanks)
        return scenario

    def each(self, job: Callable[[Setup], T]) -> T | Slices[T]:
        """The job's result; or with `by`, its result on the rows of each label."""
        if self.by is None:
            return job(self)
        results: Slices[T] = Slices()
        for label, scenario in rows.slices(self.by, self.scenario).items():
            progress.report(f"{self.by.name} = {label}")
            blanks, part = list(self.blanks), (self.by, label)
            sliced = replace(self, scenario=scenario, by=None, blanks=blanks, part=part)
            try:
                results[label] = job(sliced)
            except InputError as error:
                raise type(error)(f"for `{label}`: {error.message}", error.place) from None
        return results

    def read(self, term: Any) -> n.Node:
        if not isinstance(term, str):
            return to_node(term)
        return beside.expression_beside(term, self.scope, self.scenario, dict(self.replacements))

    def settled(self, node: n.Node, warn: bool = False) -> n.Node:
        """The node under the replacements."""
        kept = [
            pair for pair in self.replacements if pair[0] in node.uses or pair[0] not in self.spent
        ]
        node = beside.with_settings(node, kept if warn else self.replacements, self.scenario, warn)
        type_of(node)
        return with_labels_of(self.scenario, node)

    def evaluator(self, node: n.Node) -> Valuer:
        """With `drop_missing`, its scenario is without the agents who lack what the node needs.

        Terms about the same attributes share one, and with it their passes over the table.
        """
        attributes = n.attributes_of(node)
        key = node if may_be_searched(node) else frozenset(attributes)
        if key not in self._evaluators:
            self._evaluators[key] = valuer_of(node, self._complete(attributes))
        return self._evaluators[key]

    def scenario_for(self, node: n.Node) -> Scenario:
        return self.evaluator(node).scenario

    def value(self, node: n.Node, exact: bool = False) -> Value:
        if (type_ := type_of(node)) == PROCEDURE:
            raise InputError("this is a procedure, not a value; use `run` or `after`", node.place)
        if is_function(type_):
            raise InputError(
                f"this is {type_}, not a value; give it its arguments",
                getattr(node, "body", node).place,
            )
        if n.needs_resources(node):
            self.scenario.table(RESOURCE)  # Refuses now, rather than deep into a long evaluation.
        try:
            self.check(node)
        except OutsideDomain as cause:
            if not self.part:
                raise
            return Undefined(cause.message)  # The other slices keep their values.
        with limits.room_to_recurse():
            return self.evaluator(node).answer(node, may_round=not exact)

    def check(
        self, node: n.Node, scenario: Scenario | None = None, sought: Sequence[n.Attribute] = ()
    ) -> None:
        """Stops if a settled node would be given a value that is not the one that is meant."""
        data = scenario or self.scenario_for(node)
        data.refuse_doubts(AGENTS, *_parts_used(node))
        check_labels(node, data)
        self._check_domains(node, scenario, sought)

    def _check_domains(
        self, node: n.Node, scenario: Scenario | None, sought: Sequence[n.Attribute] = ()
    ) -> None:
        data = scenario or self.scenario_for(node)

        def value_of(condition: n.Node) -> Value:
            has_cells = {*n.attributes_of(condition)} <= {*n.attributes_of(node)}
            if scenario is None and has_cells and not may_be_searched(condition):
                return self.evaluator(node).answer(condition)  # The value shares its passes.
            return valuer_of(condition, data).answer(condition)

        with limits.room_to_recurse():
            check_domains(node, data, value_of, sought)


def _parts_used(node: n.Node) -> list[str]:
    """Those of the tables on which a term's value depends as a whole."""
    attributes = n.attributes_of(node)
    parts = [attribute.name for attribute in attributes]
    if n.needs_resources(node) or any(RESOURCE in x.owners for x in attributes):
        parts.append(RESOURCES)
    return [*parts, AGENTS] if "all_agent" in n.builtins_of(node) else parts


def _names_a_column(text: str, table: Table) -> bool:
    """Headers are matched loosely, but `w * people` is not the column `w_people`."""
    has_operator = re.search(r"[-+*/^()]", text) and text.strip() not in table.columns
    return not has_operator and table.find(text.strip()) is not None


def _named(numbers: Mapping[str, str] | Sequence[str] | None) -> dict[str, str]:
    """From a mapping, or a list of `NAME = EXPR`."""
    if isinstance(numbers, Mapping):
        return dict(numbers)
    parts = [text.partition("=") for text in as_list(numbers)]
    for name, sign, expression in parts:
        if not (name.strip().isidentifier() and expression.strip()):
            raise InputError(
                f"{option('overall')} takes NAME = EXPR, not `{name}{sign}{expression}`"
            )
    refuse_repeats([name.strip() for name, _, _ in parts], f"{option('overall')} gives")
    return {name.strip(): expression.strip() for name, _, expression in parts}


def _replacements(settings: Any, scope: Scope, scenario: Scenario) -> list[beside.Replacement]:
    replacements = []
    for item in settings.items() if isinstance(settings, Mapping) else as_list(settings):
        if isinstance(item, str) or isinstance(item[1], str):
            text = item if isinstance(item, str) else f"{item[0]} = {item[1]}"
            replacements.append(beside.setting(text, scope, scenario))
        elif item[0] in scope:
            replacements.append((scope[item[0]], to_node(item[1])))
        else:
            raise InputError(f"unknown name `{item[0]}`{suggestion(item[0], scope)}")
    refuse_repeats([declaration.name for declaration, _ in replacements], "the settings give")
    return replacements


def setup_for(
    terms: list[Any], data: Any, settings: Any, using: Any, **options: Unpack[TableOptions]
) -> Setup:
    """A setup in which the names that Python terms use are in scope too."""
    declared = [term for term in terms if isinstance(term, Term)]
    return Setup.of(data, settings, [*as_list(using), *declared], **options)
