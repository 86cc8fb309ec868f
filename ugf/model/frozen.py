"""Read-only and plain copies of a spec's data, made without recursion because users nest thousands deep."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import numpy as np

from ugf.algebra.triplets.sets import Triplets, as_options
from ugf.algebra.ufunction import UFunction
from ugf.errors import SpecError
from ugf.limits import check_size

_SCALARS = {str, float, int, bool, type(None)}


class Frozen(dict[Any, Any]):
    """A dictionary that cannot be changed, and holds no container that can."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a System cannot be changed; make a new one with its `replace` method")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _assembled, (_flattened(self),)  # pickle would recurse, level by level


class TotalsInOrder(Frozen):
    """For how long each level of a load curve holds in all. It also remembers the order of the levels."""

    def __init__(
        self, totals: Mapping[Any, float], levels: Iterable[Any], durations: Iterable[float]
    ) -> None:
        self.levels, self.durations = tuple(levels), tuple(durations)
        super().__init__(totals)

    def __reduce__(self) -> tuple[Any, ...]:
        return TotalsInOrder, (dict(self), self.levels, self.durations)

    def as_columns(self) -> Frozen:
        """The same demand in the form in which a spec states levels in order, with their durations."""
        durations = self.durations if len(set(self.durations)) > 1 else self.durations[0]
        return Frozen(levels=("level",), columns=Frozen(level=self.levels), durations=durations)


def are_equal_specs(*specs: Mapping[str, Any]) -> bool:
    """Whether two specs say the same. A file's load curve equals both its totals and its `dump`."""
    first, second = ({**spec, "ugf": None} for spec in specs)
    if first == second:
        return True
    for spec in (first, second):
        if isinstance(demand := spec.get("demand"), TotalsInOrder):
            spec["demand"] = demand.as_columns()
    return first == second


class _Earlier(int):
    """Stands for the container at this position of a flat list."""


_Flat = list[tuple[tuple[Any, ...] | None, list[Any]]]
"""The keys (a tuple has none) and values of each container, the innermost first."""


def _flattened(root: Frozen) -> _Flat:
    """Nested containers as a flat list, which pickle takes without recursion."""
    flat: _Flat = []
    positions: dict[int, _Earlier] = {}
    waiting: list[Any] = [root]
    while waiting:
        container = waiting.pop()
        if id(container) in positions:
            continue
        keys = tuple(container) if isinstance(container, Frozen) else None
        values = container if keys is None else container.values()
        inner = [value for value in values if type(value) in (Frozen, tuple) and id(value) not in positions]
        if inner:
            waiting += [container, *inner]
        else:
            flat.append((keys, [positions.get(id(value), value) for value in values]))
            positions[id(container)] = _Earlier(len(flat) - 1)
    return flat


def _assembled(flat: _Flat) -> Any:
    """The nested containers that `_flattened` took apart."""
    made: list[Any] = []
    for keys, values in flat:
        values = [made[value] if isinstance(value, _Earlier) else value for value in values]
        made.append(tuple(values) if keys is None else Frozen(zip(keys, values, strict=True)))
    return made[-1]


def freeze(data: Any) -> Any:
    """A deep copy that cannot be changed: mappings become `Frozen`, and lists and arrays tuples."""
    return data if type(data) in _SCALARS else _copied(data, Frozen, tuple)


def thaw(data: Any) -> Any:
    """A deep copy in plain dictionaries and lists."""
    return _copied(data, dict, list)


def _copied(data: Any, mapping: Callable[[Any], Any], sequence: Callable[[Any], Any]) -> Any:
    """A deep copy, made from the inside out, whose containers `mapping` and `sequence` build."""
    # Entries keep their originals alive, so that no id is used twice. What was shared stays shared.
    done: dict[int, tuple[Any, Any]] = {}
    entered: set[int] = set()
    waiting: list[tuple[Any, Any]] = [(data, None)]
    while waiting:
        original, content = waiting.pop()
        if content is not None:  # the second visit: everything inside has been copied
            entered.remove(id(original))
            values = content.values() if isinstance(content, dict) else content
            copies = [value if type(value) in _SCALARS else done[id(value)][1] for value in values]
            is_mapping = isinstance(content, dict)
            copy = mapping(zip(content, copies, strict=True)) if is_mapping else sequence(copies)
            done[id(original)] = original, copy
        elif id(original) in entered:
            raise SpecError("the spec contains itself; an alias may not point to a block that holds it")
        elif id(original) not in done:
            if (content := _content(original, mapping)) is None:
                plain = original.item() if isinstance(original, np.generic) else original
                done[id(original)] = original, plain
                continue
            values = content.values() if isinstance(content, dict) else content
            if _SCALARS.issuperset(map(type, values)):  # a load curve is long, and a parts list has many rows
                done[id(original)] = original, (mapping if isinstance(content, dict) else sequence)(content)
                continue
            entered.add(id(original))
            check_size("nesting", len(entered), "the depth of the spec")
            waiting.append((original, content))
            waiting.extend((value, None) for value in values if type(value) not in _SCALARS)
    return done[id(data)][1]


def _content(value: Any, mapping: Callable[[Any], Any]) -> dict[Any, Any] | list[Any] | None:
    """What a container holds, as a dictionary or a list. None if the value needs no copy as a `mapping`."""
    # What is frozen is so throughout, and a variant of a system shares it with the original.
    if mapping is Frozen and isinstance(value, Frozen):
        return None
    if isinstance(value, Mapping | UFunction):
        return dict(value)
    if isinstance(value, Triplets):
        return as_options(value)
    if isinstance(value, list | tuple | range):
        return list(value)
    is_array = getattr(value, "ndim", 0) and hasattr(value, "tolist")
    return list(value.tolist()) if is_array else None
