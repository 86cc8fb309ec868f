"""The effectiveness index for a Python function of the states, which can only be enumerated.

The function is watched, and only the components that it asks for are enumerated, a chunk at a time.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np

from ugf.algebra.demand import ordered_levels
from ugf.algebra.elementwise import elementwise
from ugf.algebra.numbers import Array, exact_levels
from ugf.algebra.terms import Terms, expectation
from ugf.engine.decomposition import module_of
from ugf.engine.diagrams.recording import record
from ugf.engine.distribution import Engine
from ugf.errors import SpecError, UgfError, suggestion
from ugf.limits import check_size
from ugf.model.blocks import Block, Part
from ugf.model.effectiveness import SYSTEM

_CHUNK = 1 << 16

Result = TypeVar("Result")
Function = Callable[[Mapping[str, Any]], Any]


class _Unlisted(BaseException):
    """The function asked for a name that is not being enumerated. It must not be able to catch this."""


class _States(Mapping[str, Any]):
    """The components' levels by name. `system` can be asked for, but is not one of the keys."""

    def __init__(self, names: Mapping[str, Any], known: Mapping[str, Any], has_system: bool) -> None:
        self.names, self.known, self.has_system = names, known, has_system

    def __getitem__(self, name: str) -> Any:
        if name in self.known:
            return self.known[name]
        if name in self.names or (name == SYSTEM and self.has_system):
            raise _Unlisted(name)
        raise SpecError(f"effectiveness: there is no component {name!r}; {suggestion(name, self.names)}")

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def values_at(
    function: Function, names: Mapping[str, Any], levels: Mapping[str, Array], has_system: bool
) -> Array:
    """The function's value in each of many states. `levels` has an array for each name, all of one length."""

    def in_state(*state: Any) -> Any:
        return function(_States(names, dict(zip(levels, state, strict=True)), has_system))

    try:
        return np.atleast_1d(elementwise(in_state, *levels.values()))
    except (UgfError, MemoryError):
        raise
    except Exception as error:
        raise SpecError(f"effectiveness: the function failed: {error!r}") from error


def with_names_asked(work: Callable[[Sequence[str]], Result]) -> Result:
    """Do the work on the names that the function has asked for, and again whenever it asks for another."""
    asked: list[str] = []
    while True:
        try:
            return work(asked)
        except _Unlisted as unlisted:
            asked.append(unlisted.args[0])


def enumerate_index(function: Function, engine: Engine, structure: Block | None) -> Any:
    return with_names_asked(partial(_expected, function, engine, structure))


def _expected(function: Function, engine: Engine, structure: Block | None, asked: Sequence[str]) -> Any:
    terms = {name: engine.parts[name] for name in asked if name in engine.parts}
    system: Callable[[Mapping[str, Array]], Array] | None = None
    if len(terms) < len(asked):
        assert structure is not None
        if terms:
            system, inside = _system_walk(engine, structure)
            terms |= inside
        else:
            terms[SYSTEM] = engine.distribution(structure)
    names, sizes = list(terms), [len(each.levels) for each in terms.values()]
    remedy = "State it as an expression, or ask for a sampled estimate (samples=100000)."
    check_size("combinations", math.prod(sizes), "enumerating the effectiveness function's states", remedy)
    like = next(iter(engine.parts.values())).probabilities
    room = max(
        64, _CHUNK * 16 // max(16, max(each.probabilities[0:1].size for each in engine.parts.values()))
    )
    inner = sum(size <= room for size in itertools.accumulate(sizes, lambda x, y: x * y)) or min(
        1, len(sizes)
    )
    count = math.prod(sizes[:inner])
    positions = dict(zip(names, np.indices(sizes[:inner]).reshape(inner, count), strict=False))
    levels = {name: ordered_levels(terms[name].levels)[at] for name, at in positions.items()}
    certain = np.ones((1,) * like.ndim, like.dtype)
    chances = reduce(np.multiply, (terms[name].probabilities[at] for name, at in positions.items()), certain)
    total = 0
    for outer in itertools.product(*map(range, sizes[inner:])):
        chance = certain[0]
        for name, at in zip(names[inner:], outer, strict=True):
            positions[name], levels[name] = (
                np.array([at]),
                np.broadcast_to(float(terms[name].levels[at]), count),
            )
            chance = chance * terms[name].probabilities[at]
        if system is not None:
            levels[SYSTEM] = np.broadcast_to(system(positions), count)
        values = values_at(
            function, engine.parts, {name: levels[name] for name in asked}, structure is not None
        )
        total = total + expectation(
            chance * chances, exact_levels(values) if like.dtype == object else values
        )
    return total


def _system_walk(
    engine: Engine, structure: Block
) -> tuple[Callable[[Mapping[str, Array]], Array], dict[str, Terms]]:
    """The system's level from the positions of its components' levels, and those components."""
    if not structure.members:
        levels = engine.distribution(structure).levels
        if isinstance(structure, Part):
            return lambda positions: levels[positions[structure.name]], {
                structure.name: engine.parts[structure.name]
            }
        return lambda positions: levels, {}
    module = module_of(structure, lambda block: not block.members)
    diagram = record(module, {block: engine.distribution(block) for block in module.inputs})

    def walk(positions: Mapping[str, Array]) -> Array:
        return diagram.walk(
            [positions[each.name] if isinstance(each, Part) else np.zeros(1, int) for each in diagram.inputs]
        )

    return walk, {each.name: engine.parts[each.name] for each in module.inputs if isinstance(each, Part)}
