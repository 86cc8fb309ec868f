"""A system as data that any spec format can hold."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Number
from typing import Any

from ugf.algebra.numbers import as_fraction, is_symbolic
from ugf.algebra.operators import Operator, as_operator
from ugf.errors import SpecError
from ugf.hooks.registry import Registry
from ugf.model.blocks import unused_name
from ugf.model.frozen import TotalsInOrder
from ugf.model.resolved import FORMAT_VERSION
from ugf.model.system import System, draft_of
from ugf.parsing.amounts import symbolic_text

_MOST_ITEMS, _MOST_CHARACTERS = 40, 600  # of one value on a line; more cannot be checked by eye


def plain_spec(system: System, text_keys: bool, nulls: bool, to_show: bool = False) -> dict[str, Any]:
    """The spec as plain lists, mappings and values. The format may need `text_keys`, or allow `nulls`.

    What only Python can hold, such as a function, is refused, or named if the data is only `to_show`.
    """
    registry = draft_of(system).registry

    def for_file(convert: Callable[..., Any], value: Any, *more: Any) -> Any:
        try:
            return convert(value, *more)
        except SpecError:
            if to_show:
                return _description(value)
            raise

    root = [{"ugf": FORMAT_VERSION, **system.spec}]
    waiting: list[tuple[Any, Any]] = [(root, 0)]
    while waiting:
        holder, position = waiting.pop()
        value = holder[position]
        if isinstance(value, TotalsInOrder) and not to_show:
            value = value.as_columns()
        if isinstance(value, dict):
            if position == "network" and isinstance(value.get("edges") or value.get("arcs"), list | tuple):
                value = _with_named_nodes(value)
            pairs = [
                (for_file(_key, key, registry, text_keys), member)
                for key, member in value.items()
                if nulls or member is not None
            ]
            holder[position] = dict(pairs)
            waiting.extend((holder[position], key) for key, _ in pairs)
        elif isinstance(value, tuple | list):
            holder[position] = list(value)
            waiting.extend((holder[position], index) for index in range(len(value)))
        else:
            holder[position] = for_file(_scalar, value)
    return root[0]


def _key(key: Any, registry: Registry, text_keys: bool) -> Any:
    """A mapping's key as a file holds it. An operator goes by its registered name."""
    if isinstance(key, Operator) or (callable(key) and not is_symbolic(key)):
        operator = as_operator(key)
        registered = registry.operators.get(operator.name)
        if registered is None or registered.function is not operator.function:
            raise SpecError(
                f"a file can only name an operator; register {operator.name!r} before building the system"
            )
        return operator.name
    return str(_scalar(key)) if text_keys else _scalar(key)


def _scalar(value: Any) -> Any:
    """A single value as a file holds it: as text where a float would lose something."""
    if isinstance(value, float):
        return {math.inf: "unlimited", -math.inf: "-inf"}.get(value, float(value))
    if isinstance(value, Fraction | Decimal):
        return float(value) if as_fraction(float(value)) == value else str(value)
    if is_symbolic(value):
        return _expression_text(value)
    if value is None or isinstance(value, str | int):
        return value
    raise SpecError(f"a spec file cannot hold {value!r}; write it as numbers or as an expression")


def _expression_text(value: Any) -> str:
    """A symbolic value as text that reads back with the same parameters."""
    if (text := symbolic_text(value)) is not None:
        return text
    raise SpecError(
        f"a spec file cannot hold {value}; it may use arithmetic, min, max, abs, exp, log and sqrt"
    )


def _description(value: Any) -> str:
    """What a reader is told of a value that no file can hold. A `repr` would show its address in memory."""
    if is_symbolic(value):
        return str(value)
    if isinstance(value, Operator):
        return value.name
    return f"{getattr(value, '__name__', type(value).__name__)} (given in Python)"


def _with_named_nodes(network: dict[str, Any]) -> dict[str, Any]:
    """Python's nodes may be any objects; a file's are names."""
    names: dict[Any, str] = {}
    taken: set[str] = set()

    def name(node: Any) -> str:
        node = str(node) if isinstance(node, int) else node
        if node not in names:
            text = unused_name(str(node), taken)
            names[node] = text
            taken.add(text)
        return names[node]

    named = dict(network)
    for key in ("edges", "arcs"):
        if network.get(key):
            named[key] = [[name(link[0]), name(link[1]), *link[2:]] for link in network[key]]
    for key in ("source", "target", "terminals"):
        ends = network.get(key)
        if isinstance(ends, tuple) and (key == "terminals" or ends not in names):
            named[key] = list(map(name, ends))
        elif ends is not None and key != "terminals":
            named[key] = name(ends)
    for key in ("nodes", "loads"):
        if network.get(key):
            named[key] = {name(node): value for node, value in network[key].items()}
    return named


def one_line(value: Any, depth: int = 0) -> str:
    """A value of a spec on one line. What is very long or deep is cut, and says so."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, dict | list | tuple):
        return str(value) if isinstance(value, str | Number | None) else _description(value)
    if depth > _MOST_ITEMS:
        return "…"
    items = value.items() if isinstance(value, dict) else ((None, member) for member in value)
    texts: list[str] = []
    for key, member in items:
        if len(texts) >= _MOST_ITEMS or sum(map(len, texts)) > _MOST_CHARACTERS:
            texts.append(f"… and {len(value) - len(texts):,} more")
            break
        texts.append(("" if key is None else f"{one_line(key)}: ") + one_line(member, depth + 1))
    text = ", ".join(texts)
    return text if not depth else f"{{{text}}}" if isinstance(value, dict) else f"[{text}]"
