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

    try:
        return _YamlReader(text, source).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        start = mark.index if mark else getattr(error, "position", 0)
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        place = Place(source, text, min(start, len(text)), start + 1)
        raise InputError(f"this is not YAML: {problem}", place) from None


class _YamlReader:
    """Builds data from the parser's events, so that depth and aliases are counted as they come."""

    def __init__(self, text: str, source: str) -> None:
        import yaml

        self._text, self._source = text, source
        self._events = yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = self._aliased = 0

    def document(self) -> Any:
        documents = [
            self._value(next(self._events), 0)
            for event in self._events
            if _kind(event) == "DocumentStart"
        ]
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise InputError(f"{self._source} holds more than one YAML document")
        return documents[0] if documents else None

    def _error(self, message: str, event: Any) -> InputError:
        start = event.start_mark.index
        return InputError(message, Place(self._source, self._text, start, event.end_mark.index))

    def _value(self, event: Any, depth: int, is_name: bool = False) -> Any:
        if depth > limits.DOCUMENT_NESTING:
            raise self._error(_TOO_DEEP, event)
        if _kind(event) == "Alias":
            return self._alias(event)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:\w+|!", event.tag):
            raise self._error(f"the tag `{event.tag}` has no meaning in a scenario", event)
        before = self._count
        self._count += 1
        value: Any
        if _kind(event) == "Scalar":
            value = event.value if is_name or event.style else _plain(event.value)
        elif _kind(event) == "SequenceStart":
            value = [self._value(item, depth + 1, True) for item in self._until("SequenceEnd")]
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(
                f"the alias `*{event.anchor}` has no complete anchor before it", event
            )
        value, size = self._anchors[event.anchor]
        self._count += size
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES:
            raise self._error(f"aliases repeat more than {limits.ALIASED_VALUES:,} values", event)
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until("MappingEnd"):
            key = self._value(event, depth + 1, is_name=True)
            if not isinstance(key, str):
                raise self._error("a key must be a name", event)
            if key in mapping:
                raise self._error(f"the key `{key}` appears more than once", event)
            mapping[key] = self._value(next(self._events), depth + 1)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError(f"{self._source}: `<<` takes a mapping")
            mapping = defaults | mapping
        return mapping

    def _until(self, end: str) -> Any:
        while _kind(event := next(self._events)) != end:
            yield event


def _kind(event: object) -> str:
    return type(event).__name__.removesuffix("Event")


def _plain(text: str) -> Any:
    return int(text) if _WHOLE.fullmatch(text) else _WORDS.get(text, text)
