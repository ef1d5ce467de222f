"""JSON and YAML as plain data, with exact numbers and no repeated key."""

import json
import re
from typing import Any

from arverify.base import limits
from arverify.base.errors import InputError, Place
from arverify.scenarios.cells import to_number
from arverify.scenarios.tables import refuse_repeats

_TOO_DEEP = f"the data is nested more than {limits.DOCUMENT_NESTING} deep"
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WHOLE = re.compile(r"-?[1-9][0-9]{0,17}|0")


def parse_json(text: str, source: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        refuse_repeats([key for key, _ in pairs], "a mapping has the key")
        return dict(pairs)

    try:
        data = json.loads(
            text, object_pairs_hook=mapping, parse_float=to_number, parse_int=to_number
        )
        _refuse_depth(data, 0)
    except json.JSONDecodeError as error:
        place = Place(source, text, error.pos, error.pos + 1)
        raise InputError(f"this is not JSON: {error.msg.lower()}", place) from None
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return data


def _refuse_depth(data: Any, depth: int) -> None:
    if isinstance(data, dict | list):
        if depth > limits.DOCUMENT_NESTING:
            raise InputError(_TOO_DEEP)
        for item in data.values() if isinstance(data, dict) else data:
            _refuse_depth(item, depth + 1)


def parse_yaml(text: str, source: str) -> Any:
    """Scalars stay text unless they are plainly a bool, null or a whole number; `007` is text."""
    import yaml

    loader, reader = getattr(yaml, "CBaseLoader", yaml.BaseLoader), _YamlReader(text, source)
    try:
        depth = 0  # It is counted first, since composing recurses in C.
        for event in yaml.parse(text, loader):
            if isinstance(event, yaml.CollectionStartEvent | yaml.CollectionEndEvent):
                depth += 1 if isinstance(event, yaml.CollectionStartEvent) else -1
                reader.check_depth(event, depth - 1)
        found = (reader.value(node, 0) for node in yaml.compose_all(text, loader))
        documents = [document for document in found if document is not None]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        start = mark.index if mark else getattr(error, "position", 0)
        causes = (getattr(error, part, None) for part in ("context", "problem", "reason"))
        place = Place(source, text, min(start, len(text)), start + 1)
        raise InputError(f"this is not YAML: {', '.join(filter(None, causes))}", place) from None
    if len(documents) > 1:
        raise InputError(f"{source} holds more than one YAML document")
    return documents[0] if documents else None


class _YamlReader:
    """Data from PyYAML's nodes. An alias is a node that is met again."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self._source = text, source
        self._met: set[Any] = set()
        self._repeated = 0

    def _error(self, message: str, node: Any) -> InputError:
        start = node.start_mark.index
        return InputError(message, Place(self._source, self._text, start, node.end_mark.index))

    def check_depth(self, node: Any, depth: int) -> None:
        if depth > limits.DOCUMENT_NESTING:
            raise self._error(_TOO_DEEP, node)

    def value(self, node: Any, depth: int, is_name: bool = False) -> Any:
        self.check_depth(node, depth)
        if not re.fullmatch(r"tag:yaml.org,2002:\w+|!", node.tag):
            raise self._error(f"the tag `{node.tag}` has no meaning in a scenario", node)
        if node in self._met:
            self._repeated += 1
        self._met.add(node)
        if self._repeated > limits.ALIASED_VALUES:
            raise self._error(f"aliases repeat more than {limits.ALIASED_VALUES:,} values", node)
        if node.id == "scalar":
            return node.value if is_name or node.style else _plain(node.value)
        if node.id == "sequence":
            return [self.value(item, depth + 1, is_name=True) for item in node.value]
        return self._mapping(node.value, depth + 1)

    def _mapping(self, pairs: list[tuple[Any, Any]], depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for name, item in pairs:
            key = self.value(name, depth, is_name=True)
            if not isinstance(key, str):
                raise self._error("a key must be a name", name)
            if key in mapping:
                raise self._error(f"the key `{key}` appears more than once", name)
            mapping[key] = self.value(item, depth)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError(f"{self._source}: `<<` takes a mapping")
            mapping = defaults | mapping
        return mapping


def _plain(text: str) -> Any:
    return int(text) if _WHOLE.fullmatch(text) else _WORDS.get(text, text)
