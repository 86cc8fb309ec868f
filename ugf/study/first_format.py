"""The fingerprint of checkpoint format 1, which sees only part of a study's Python objects."""

import hashlib
import json
from collections.abc import Mapping
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ugf.algebra.numbers import is_symbolic
from ugf.algebra.operators import Operator
from ugf.study.fingerprints import SCALARS, enclosed, library_name, outside_values

_OPERATOR_FIELDS = ("name", "function", "symbolic", "associative", "commutative", "monotone", "acts_as")
"""Those that this format knows."""


def first_fingerprint(description: Any) -> str:
    """What the header of a checkpoint in format 1 holds."""
    digest, waiting, seen = hashlib.sha256(), [description], {}
    while waiting:
        value = waiting.pop()
        if isinstance(value, Mapping | list | tuple):
            waiting += list(value.items()) if isinstance(value, Mapping) else value
            value = [isinstance(value, Mapping), len(value)]
        elif not isinstance(value, str) and " at 0x" in repr(value):  # an address differs from run to run
            if id(value) not in seen:
                seen[id(value)] = value
                waiting.append(_contents(value))
            value = type(value).__qualname__
        digest.update(json.dumps(value, default=str).encode() + b"\n")
    return digest.hexdigest()


def _contents(thing: Any) -> list[Any]:
    """What tells one Python object in a spec from another: a function's code, or an object's attributes."""
    if isinstance(thing, FunctionType):
        return [thing.__code__, thing.__defaults__, [cell.cell_contents for cell in thing.__closure__ or ()]]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, Operator):
        return [(key, getattr(thing, key)) for key in _OPERATOR_FIELDS]
    return [(key, value) for key, value in getattr(thing, "__dict__", {}).items() if not key.startswith("_")]


def is_seen_whole(description: Any) -> bool:
    """Whether every change to this study would change its `first_fingerprint`."""
    waiting, seen = [description], {}
    while waiting:
        value = waiting.pop()
        if type(value) in SCALARS or id(value) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, list | tuple | set | frozenset):
            waiting += value
        elif isinstance(value, Number) or library_name(value) or is_symbolic(value):
            continue
        elif isinstance(value, Operator):
            waiting += vars(value).values()
        elif isinstance(value, FunctionType) and _stands_alone(value):
            waiting += [value.__defaults__, enclosed(value)]
        elif _is_named_distribution(value):
            waiting += [value.args, value.kwds]
        else:
            return False
    return True


def _stands_alone(function: FunctionType) -> bool:
    """Whether it reads nothing from outside but libraries, and their functions under their own names."""
    return not (function.__kwdefaults__ or vars(function)) and all(
        library_name(value) and (isinstance(value, ModuleType) or value.__name__ == name)
        for name, value in outside_values(function).items()
    )


def _is_named_distribution(value: Any) -> bool:
    """Whether this is one of scipy's families with its parameters, such as ``weibull_min(2)``."""
    family = type(getattr(value, "dist", None))
    return (library_name(family) or "").startswith("scipy.stats.") and family.__name__.endswith("_gen")
