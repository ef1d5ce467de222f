"""Telling from a file's name and content which reader it needs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arverify import limits
from arverify.files import FilePath, read_text
from arverify.scenarios.formats import preflib, tiles_instances
from arverify.scenarios.formats.documents import parse_json, parse_yaml
from arverify.scenarios.formats.table_files import TABLE_SUFFIXES
from arverify.scenarios.scenario import Scenario


def load_instance(path: FilePath) -> tiles_instances.Instance:
    """The scenario in a file, with the pipelines that the file lists, if any."""
    source, suffix = str(path), Path(path).suffix.lower()
    if suffix in TABLE_SUFFIXES:
        return tiles_instances.Instance(Scenario.from_tables(path), {})
    text = read_text(path, limits.DOCUMENT_BYTES)
    if suffix in preflib.SUFFIXES:
        return tiles_instances.Instance(preflib.read_preflib(text, source), {})
    data = (parse_json if suffix == ".json" else parse_yaml)(text, source)
    if tiles_instances.is_instance(data):
        return tiles_instances.read_instance(data, source)
    return tiles_instances.Instance(Scenario.from_dict(data, source), {})


def as_scenario(data: Any) -> Scenario:
    """A scenario as it is; or from a file, a scenario's dict, or a table of agents."""
    if isinstance(data, Scenario):
        return data
    if isinstance(data, str | os.PathLike):
        return Scenario.load(data)
    if isinstance(data, Mapping) and "agents" in data:
        return Scenario.from_dict(data)
    return Scenario.from_tables(data)
