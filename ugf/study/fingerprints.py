"""Telling one study from another, down to the Python code and data that its rows depend on."""

import dis
import gc
import hashlib
import importlib
import importlib.metadata
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import MISSING, fields
from functools import cache
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from ugf.algebra.operators import Operator
from ugf.hooks.formats import Format
from ugf.hooks.kinds import Index, Law, Quantity, Redundancy, States
from ugf.hooks.registry import Registry
from ugf.model.frozen import Frozen, TotalsInOrder
from ugf.parsing.origins import Origin
from ugf.spec.locating import Locator
from ugf.study.built_in_digests import Known, built_in_digests, released_item
from ugf.study.released_forms import RELEASED_NAMES, released_locator, released_recipe, released_type

SCALARS = {type(None), bool, int, float, complex, str, bytes}

# What Python and scipy write into classes and objects by themselves, with no bearing on a result.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__slotnames__", "__firstlineno__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl", "_random_state"),
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__warningregistry__"),
}

# The fields that checkpoints hashed before version 0.3. Any other field of these classes is left out
# while it is at its default, so a class can gain a field and the old checkpoints still open.
_FIRST_FIELDS: dict[Any, str] = {
    Operator: "name function symbolic associative commutative monotone acts_as on_arrays",
    Quantity: "name series parallel failed better perfect consumed network",
    States: "probabilities levels rates ages tests",
    Law: "name function keys",
    Redundancy: "name function keys",
    Index: "name function needs_demand monotone on_arrays",
    Format: "name function endings encoding recognizes",
}


def fingerprint(description: Any) -> str:
    """The same for the same study in every run.

    It is a hash tree: each thing's digest is made of the digests of its parts, so what is shared is visited
    once, and there is no recursion. A part that leads back to a thing above it counts by how far up that is.
    """
    done = built_in_digests()  # each thing is kept alive, so that no id is used twice
    depths: dict[int, int] = {}

    def digest(part: Any) -> str:
        if type(part) in SCALARS:
            return repr(part)
        return f"<up {len(depths) - depths[id(part)]}>" if id(part) in depths else done[id(part)][1]

    waiting: list[tuple[Any, list[Any] | None]] = [(description, None)]
    while waiting:
        thing, parts = waiting.pop()
        if parts is not None:
            digests = [digest(part) for part in parts]
            if isinstance(thing, set | frozenset):
                digests.sort()  # a set's order differs from run to run
            done[id(thing)] = thing, hashlib.sha256("\n".join(digests).encode()).hexdigest()
            del depths[id(thing)]
        elif isinstance(thing, Known):
            done[id(thing)] = thing, thing.digest
        elif id(thing) not in done and id(thing) not in depths:
            depths[id(thing)] = len(depths)
            known = thing.locate if isinstance(thing, Origin) else thing  # its columns only label results
            parts = [released_type(known), *_parts(known)]
            waiting.append((thing, parts))
            waiting.extend((part, None) for part in parts if type(part) not in SCALARS)
    return done[id(description)][1]


def plugin_items(registry: Registry, description: Any) -> list[Any]:
    """What plugins bring to a study: whatever it names, and every index, because each is a column."""
    words, seen, waiting = set(), set(), [description]
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            words.add(value)
        elif isinstance(value, dict | list | tuple) and id(value) not in seen:
            seen.add(id(value))
            waiting += [*value, *value.values()] if isinstance(value, dict) else value
    return [
        released_item(registry, kind, name)
        for (kind, name), owner in sorted(registry.owners.items())
        if owner != "ugf" and kind != "commands" and (kind == "indices" or name in words)
    ]


def _parts(thing: Any) -> list[Any]:
    """What tells a thing from others of its type."""
    if type(thing) in (list, tuple, set, frozenset):
        return list(thing)
    if type(thing) in (dict, Frozen, TotalsInOrder, MappingProxyType):
        return [part for pair in thing.items() for part in pair]
    if name := library_name(thing):
        return [RELEASED_NAMES.get(name, name)]
    if isinstance(thing, FunctionType):
        code = [thing.__code__, thing.__defaults__, thing.__kwdefaults__]
        return [*code, vars(thing), enclosed(thing), outside_values(thing)]
    if isinstance(thing, CodeType):
        arguments = [thing.co_varnames, thing.co_argcount, thing.co_kwonlyargcount]
        return [thing.co_code, thing.co_consts, thing.co_names, thing.co_exceptiontable, *arguments]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, type | ModuleType):
        return [thing.__name__, getattr(thing, "__bases__", ()), _attributes(vars(thing))]
    if isinstance(thing, set | frozenset):
        return [type(thing), *thing]
    if isinstance(thing, property | staticmethod | classmethod | np.ufunc):
        return [held for held in gc.get_referents(thing) if callable(held)]
    attributes = getattr(thing, "__dict__", {})
    if "__wrapped__" in attributes and library_name(type(thing)):  # a cache, say, which fills as it is used
        return [attributes["__wrapped__"], attributes.get("otypes")]
    return _state(thing)


def _state(thing: Any) -> list[Any]:
    """An object as pickle sees it, which includes slots, private attributes and the whole of an array."""
    try:
        recipe = thing.__reduce_ex__(4)
    except Exception:  # an open file, a lock, or whatever else declines to be copied
        return [type(thing), _attributes(getattr(thing, "__dict__", {}))]
    if isinstance(recipe, str):
        return [type(thing), recipe]
    maker, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    if isinstance(thing, Locator):
        name, state = released_locator(thing)
        kind = Known(hashlib.sha256(f"'type'\n{name!r}".encode()).hexdigest())  # as a library's class has it
        return [kind, maker, (kind,), state, [], []]
    arguments, state = released_recipe(thing, arguments, state)
    if type(state) is dict:
        unused = _later_fields_at_default(thing)
        state = {name: value for name, value in _attributes(state).items() if name not in unused}
    return [type(thing), maker, arguments, state, list(items or ()), list(pairs or ())]


def _later_fields_at_default(thing: Any) -> set[str]:
    """The fields that a plugin's item has beyond `_FIRST_FIELDS`, and makes no use of."""
    unused = {"increasing"} if type(thing) is Index else set()  # a promise that no saved row rests on
    for kind in _FIRST_FIELDS.keys() & type(thing).__mro__:
        for field in fields(kind):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            value = getattr(thing, field.name, default)
            if (
                field.name not in _FIRST_FIELDS[kind].split()
                and type(value) is type(default)
                and value == default
            ):
                unused.add(field.name)
    return unused


def _attributes(attributes: Any) -> dict[Any, Any]:
    """The attributes that may bear on a result, in the order of their names."""
    return {name: attributes[name] for name in sorted(attributes, key=str) if name not in _BOOKKEEPING}


def enclosed(function: FunctionType) -> dict[str, Any]:
    """The variables that a function takes from the functions around it."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            values[name] = cell.cell_contents
    return values


def outside_values(function: FunctionType) -> dict[str, Any]:
    """The globals that a user's function reads, and the modules that it imports."""
    scope = function.__globals__
    if _is_library(scope.get("__name__")):
        return {}
    steps = list(_instructions(function.__code__))
    values = {}
    for position, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in scope:
            values[step.argval] = scope[step.argval]
        elif step.opname == "IMPORT_NAME":
            name = "." * steps[position - 2].argval + step.argval  # the level is loaded two steps before
            with suppress(ImportError):
                values[name] = importlib.import_module(name, scope.get("__package__"))
    return values


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The bytecode of a function, and of the functions inside it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def library_name(thing: Any) -> str | None:
    """The full name of a library's module, class or function, which is all that is needed to know it."""
    if isinstance(thing, ModuleType):
        return thing.__name__ if _is_library(thing.__name__) else None
    if not callable(thing):
        return None
    module = getattr(thing, "__module__", "numpy" if isinstance(thing, np.ufunc) else None)
    name = getattr(thing, "__name__", None)
    if not isinstance(name, str) or not _is_library(module):
        return None
    is_built_in_type = isinstance(thing, type) and module == "builtins"
    is_found = is_built_in_type or vars(sys.modules[str(module)]).get(name) is thing
    return f"{module}.{name}" if is_found else None


def _is_library(name: Any) -> bool:
    """Whether a module is ugf's, Python's or an installed package's. A plugin counts as the user's code."""
    if name == "__main__" or name not in sys.modules:
        return False
    package, file = name.partition(".")[0], getattr(sys.modules[name], "__file__", None)
    if package == "ugf" or package in sys.builtin_module_names:
        return True
    return isinstance(file, str) and file.startswith(_library_folders()) and package not in _plugin_packages()


@cache
def _library_folders() -> tuple[str, ...]:
    """The folders of the standard library and of installed packages."""
    return (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


@cache
def _plugin_packages() -> set[str]:
    """The installed packages that are plugins of ugf."""
    return {point.module.partition(".")[0] for point in importlib.metadata.entry_points(group="ugf")}
