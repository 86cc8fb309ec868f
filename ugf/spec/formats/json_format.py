"""JSON. It is YAML too, so the YAML reader finds its lines and takes over where it nests very deep."""

import json
from typing import Any

from ugf.errors import Problem, SpecError
from ugf.spec.formats.lines import Lines


class _RepeatedKeyError(Exception):
    """An object has a key twice, which the standard reader lets pass."""


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object's pairs as a dictionary, if no key is repeated."""
    if len(mapping := dict(pairs)) < len(pairs):
        raise _RepeatedKeyError
    return mapping


def _as_yaml(text: str, file: str) -> tuple[Any, Lines]:
    """The data and its lines, from the YAML reader."""
    from ugf.spec.formats import yaml_format

    return yaml_format.read(text.replace("\t", " "), file)


def read(text: str, file: str) -> Any:
    """The data in a JSON text. `file` is for messages."""
    try:
        return json.loads(text, object_pairs_hook=_mapping)
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON ({error.msg}, column {error.colno}); check the commas and quotes"
        raise SpecError(Problem(message, (), file, error.lineno)) from None
    except (_RepeatedKeyError, RecursionError, ValueError) as error:
        data = _as_yaml(text, file)[0]
        if isinstance(error, _RepeatedKeyError):
            raise SpecError(Problem("a key is given twice; keep one", file=file)) from None
        return data


def lines(text: str, file: str) -> Lines:
    """The line of each key in a JSON text."""
    return _as_yaml(text, file)[1]


def write(data: Any) -> str:
    """The data as indented JSON."""
    return json.dumps(data, indent=2, ensure_ascii=False) + "\n"
