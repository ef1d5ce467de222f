"""`arverify eval` and `arverify audit`, and the data options that other commands share."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path

from arverify.auditing import audits
from arverify.cli.console import AS_EXPECTED, answer, say
from arverify.errors import InputError
from arverify.evaluation.display import value_json, value_text
from arverify.explaining.explanations import explanation
from arverify.files import write_text
from arverify.library import library
from arverify.preparing.setup import Setup
from arverify.rendering.grids import Grid
from arverify.scenarios.formats.loading import contents_of
from arverify.scenarios.formats.table_files import TABLE_SUFFIXES
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n


def scenario_from(arguments: Namespace) -> Scenario | None:
    path, agents = arguments.scenario, arguments.agents
    if path and Path(path).suffix.lower() in TABLE_SUFFIXES and not agents:
        path, agents = None, path
    if not (agents or arguments.resources or arguments.outcome or arguments.values):
        return Scenario.load(path) if path else None
    if path:
        raise InputError("give either a scenario file or tables, not both")
    if not (agents or arguments.outcome or arguments.values):
        raise InputError("--resources goes with --agents, --outcome or --values")
    attributes: dict[str, str] = {}
    for text in arguments.values:
        name, _, file = (text, "", "") if os.path.exists(text) else text.partition("=")
        name, file = (name.strip(), file) if file else ("value", name)
        if attributes.setdefault(name, file) != file:
            raise InputError(f"--values gives `{name}` twice: {attributes[name]} and {file}")
    return Scenario.from_tables(
        agents,
        resources=arguments.resources,
        outcome=arguments.outcome,
        attributes=attributes,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
    )


def required_scenario(arguments: Namespace) -> Scenario:
    if (scenario := scenario_from(arguments)) is None:
        raise InputError("give a scenario file, or a table with --agents")
    return scenario


def evaluate(arguments: Namespace) -> int:
    if not arguments.scenario and arguments.expression.lower().endswith((".yaml", ".yml", ".json")):
        return _listed_pipelines(arguments)
    setup = Setup.of(
        required_scenario(arguments), arguments.set, arguments.using, arguments.drop_missing
    )
    node = setup.read(arguments.expression)
    if arguments.explain:
        answer(arguments.json, explanation(node, setup, arguments.exact))
    else:
        value = setup.value(setup.settled(node, warn=True), arguments.exact)
        answer(arguments.json, value_json(value) if arguments.json else value_text(value))
    return AS_EXPECTED


def _listed_pipelines(arguments: Namespace) -> int:
    instance = contents_of(arguments.expression)
    scenario = Scenario.from_dict(instance.data, instance.source)
    if not instance.pipelines:
        raise InputError(f"{arguments.expression} lists no pipelines; put an expression before it")
    setup = Setup.of(scenario, arguments.set, arguments.using, arguments.drop_missing)
    nodes = {name: n.Reference(library()[measure]) for name, measure in instance.pipelines.items()}
    values = {name: setup.value(setup.settled(node)) for name, node in nodes.items()}
    if arguments.json:
        entries = [
            {"name": name, "measure": instance.pipelines[name], **value_json(x)}
            for name, x in values.items()
        ]
        answer(True, {"pipelines": entries})
    elif arguments.explain:
        say("\n\n".join(f"{name}: {explanation(node, setup)}" for name, node in nodes.items()))
    else:
        rows = [
            [name, instance.pipelines[name], value_text(value)] for name, value in values.items()
        ]
        say("\n".join(Grid(["pipeline", "measure", "value"], rows).lines()))
    return AS_EXPECTED


def audit(arguments: Namespace) -> int:
    report = audits.audit(
        required_scenario(arguments),
        settings=arguments.set,
        groups=[column for listed in arguments.group for column in listed.split(",")],
        using=arguments.using,
        drop_missing=arguments.drop_missing,
    )
    answer(arguments.json, report)
    if arguments.html:
        from arverify.rendering.web import pages

        write_text(arguments.html, pages.audit_page(report))
    return AS_EXPECTED
