"""YAML and JSON to plain data, with every scalar left as the text that was written.

The schema then decides what is a number, so `no`, `007` and `1e3` stay names where names belong, and no
price passes through a float.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from protocol_messages.limits import MAX_ALIAS_EXPANSION, MAX_NESTING
from scenarios.errors import InputError

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_COMMAS = "the comma in {} parts two numbers; leave commas out of a number, and put a space after the others"
_NULLS = {"", "~", "null", "Null", "NULL"}


def parse(path: Path, text: str, warnings: list[str]) -> object:
    if not text.strip():
        return None
    if path.suffix.lower() == ".json":
        # Whatever JSON's fast parser objects to, the YAML reader below places by line.
        with suppress(_RepeatedKeyError, RecursionError):
            try:
                return json.loads(
                    text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique
                )
            except json.JSONDecodeError as error:
                raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {error.msg}") from None
    try:
        return _YamlReader(path, text, warnings).document()
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {_problem(error, text)}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: this is not valid YAML: {' '.join(str(error).split())}") from None


def _problem(error: yaml.MarkedYAMLError, text: str) -> str | None:
    lines = text.splitlines()
    marked = lines[error.problem_mark.line : error.problem_mark.line + 1] if error.problem_mark else []
    if marked and re.match(r"[ -]*\t", marked[0]):
        return "the line is indented with a tab, and YAML needs spaces"
    return error.problem


def line_of(text: str, place: Sequence[str | int]) -> int | None:
    """The line on which the value at this path, or the nearest one around it, is written."""
    try:
        node = yaml.compose(text, _Loader) if len(text) < 2**21 else None
    except yaml.YAMLError:
        return None
    line = None
    for step in place:
        if isinstance(node, yaml.MappingNode):
            marked, node = next(((k, v) for k, v in node.value if k.value == step), (None, None))
        elif isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value):
            marked = node = node.value[step]
        else:
            break
        line = marked.start_mark.line + 1 if marked else line
    return line


class _RepeatedKeyError(Exception):
    pass


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _RepeatedKeyError
    return mapping


class _YamlReader:
    """Builds data from the parser's events, so that limits hold before anything is expanded."""

    def __init__(self, path: Path, text: str, warnings: list[str]) -> None:
        self._path, self._warnings = path, warnings
        self._events: Iterator[Any] = yaml.parse(text, _Loader)
        self._anchors: dict[str, tuple[object, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self) -> object:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents.append(self._value(next(self._events), 0))
                if len(documents) > 1 and documents[-1] is not None:
                    raise self._error(event, "a file holds one scenario, and a second begins here")
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int, *, is_name: bool = False) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if depth > MAX_NESTING:
            raise self._error(event, f"nested more than {MAX_NESTING} levels deep")
        if event.tag and event.tag.rpartition(":")[2] not in {"!", "str", "int", "float", "seq", "map"}:
            raise self._error(event, f"the tag {event.tag!r} has no meaning in a scenario")
        before = self._values
        self._values += 1
        value: object
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value in ({""} if is_name else _NULLS)
            value = None if null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(depth + 1)
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _sequence(self, depth: int) -> list[object]:
        """In `[1,500, 2,000]` the commas were meant to be inside the numbers, but YAML sees four of them."""
        values: list[object] = []
        previous: Any = None
        suspect = None
        has_spaces, are_thousands = False, True
        for event in self._until(yaml.SequenceEndEvent):
            values.append(self._value(event, depth))
            if previous is not None and event.start_mark.index - previous.end_mark.index > 1:
                has_spaces = True
            elif previous is not None and re.fullmatch(
                r"[-+\d.]*\d,\d[\d.]*", pair := f"{values[-2]},{values[-1]}"
            ):
                if re.search(r",0\d", pair):
                    raise self._error(event, _COMMAS.format(pair))
                suspect = suspect or (event, pair)
                are_thousands = are_thousands and re.fullmatch(r"-?\d{1,3},\d{3}(\.\d+)?", pair) is not None
            previous = event if isinstance(event, yaml.ScalarEvent) and not event.style else None
        if suspect and (has_spaces or are_thousands):
            self._warnings.append(str(self._error(suspect[0], _COMMAS.format(suspect[1]))))
        return values

    def _mapping(self, depth: int) -> dict[str, object]:
        mapping: dict[str, object] = {}
        merged: dict[str, object] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self._value(event, depth, is_name=True)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a name")
            if key in mapping:
                raise self._error(event, f"{key!r} appears twice")
            value = self._value(next(self._events), depth, is_name=key == "name")
            if key == "<<" and not event.style and isinstance(value, dict):
                merged = value | merged
            else:
                mapping[key] = value
        return merged | mapping

    def _alias(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias *{event.anchor} has no finished anchor before it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIAS_EXPANSION:
            raise self._error(event, f"aliases expand to more than {MAX_ALIAS_EXPANSION:,} values")
        return value

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._path}, line {event.start_mark.line + 1}: {cause}")
