"""Telling from a file's name and content which reader it needs."""

from pathlib import Path

from arverify import limits
from arverify.files import FilePath, read_text
from arverify.scenarios.formats import preflib, tiles_instances
from arverify.scenarios.formats.contents import Contents
from arverify.scenarios.formats.documents import parse_json, parse_yaml
from arverify.scenarios.formats.joining import from_tables
from arverify.scenarios.formats.table_files import TABLE_SUFFIXES, Dialect


def contents_of(path: FilePath) -> Contents:
    source, suffix = str(path), Path(path).suffix.lower()
    if suffix in TABLE_SUFFIXES:
        return from_tables(path, None, None, {}, Dialect())
    text = read_text(path, limits.DOCUMENT_BYTES)
    if suffix in preflib.SUFFIXES:
        return preflib.read_preflib(text, source)
    data = (parse_json if suffix == ".json" else parse_yaml)(text, source)
    if tiles_instances.is_instance(data):
        return tiles_instances.read_instance(data, source)
    return Contents(data, source)
