"""The effectiveness index for a Python function of the states, which can only be enumerated.

The function is watched, and only the components that it asks for are enumerated, a chunk at a time.
"""

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ugf.algebra.demand import ordered_levels
from ugf.algebra.elementwise import elementwise
from ugf.algebra.numbers import Array, exact_levels
from ugf.algebra.terms import Terms, expectation
from ugf.engine.decomposition import module_of
from ugf.engine.diagrams.recording import record
from ugf.engine.distribution import Engine
from ugf.engine.simplify import plan
from ugf.errors import SpecError, UgfError, suggestion
from ugf.limits import check_size
from ugf.model.blocks import Block, Part
from ugf.model.effectiveness import SYSTEM, Summand
from ugf.model.resolved import Model

_STATES_AT_ONCE = 1 << 16  # enough to hide the cost of a call, while the arrays stay small

Result = TypeVar("Result")
Function = Callable[[Mapping[str, Any]], Any]
SystemLevel = Callable[[Mapping[str, Array]], Array]
"""The system's level, given the position of each component among its own levels."""


class _Unlisted(BaseException):
    """The function asked for a name that is not being enumerated. It must not be able to catch this."""


class _WatchedLevels(Mapping[str, Any]):
    """The components' levels by name. The `blocks` can be asked for, but are not among the keys."""

    def __init__(self, names: Mapping[str, Any], known: Mapping[str, Any], blocks: Collection[str]) -> None:
        self.names, self.known, self.blocks = names, known, blocks

    def __getitem__(self, name: str) -> Any:
        if name in self.known:
            return self.known[name]
        if name in self.names or name in self.blocks:
            raise _Unlisted(name)
        hint = suggestion(name, [*self.names, *(block for block in self.blocks if block != SYSTEM)])
        raise SpecError(f"effectiveness: there is no component {name!r}; {hint}")

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


def readable_blocks(model: Model, structure: Block | None) -> dict[str, Block]:
    """What a function may ask for besides the components: the planned `structure` and the named blocks."""
    blocks = {} if structure is None else {SYSTEM: structure}
    if named := model.named_blocks:
        summands = tuple(Summand(1, block) for block in named.values())
        planned = plan(replace(model, structure=None, effectiveness=summands)).summands
        blocks |= {name: summand.block for name, summand in zip(named, planned, strict=True)}
    return blocks


def values_at(
    function: Function, names: Mapping[str, Any], levels: Mapping[str, Array], blocks: Collection[str]
) -> Array:
    """The function's value in each of many states. `levels` has an array for each name, all of one length."""

    def in_state(*state: Any) -> Any:
        return function(_WatchedLevels(names, dict(zip(levels, state, strict=True)), blocks))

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


def enumerate_index(function: Function, engine: Engine, blocks: Mapping[str, Block]) -> Any:
    """Ushakov's (1967) index: the sum over all states of probability times the function's value.

    The cost is the product of the numbers of levels of the components that the function asks for.
    """
    return with_names_asked(partial(_expected, function, engine, blocks))


def _expected(function: Function, engine: Engine, blocks: Mapping[str, Block], asked: Sequence[str]) -> Any:
    """The function's expected value over the joint states of the names that it has asked for.

    The first few names, the inner ones, are enumerated together in arrays: one chunk of states. A loop runs
    over the states of the outer ones.
    """
    terms, walks = _to_enumerate(engine, blocks, asked)
    names = list(terms)
    sizes = [len(distribution.levels) for distribution in terms.values()]
    remedy = "Write it as an expression, or ask for a sampled estimate (samples=100000)."
    check_size("combinations", math.prod(sizes), "enumerating the effectiveness function's states", remedy)

    # Lay out one chunk. Positions and levels are (count,); chances are (count, *sets of probabilities).
    inner = _names_in_a_chunk(engine, sizes)
    count = math.prod(sizes[:inner])
    positions = dict(zip(names[:inner], np.indices(sizes[:inner]).reshape(inner, count), strict=True))
    levels = {name: ordered_levels(terms[name].levels)[at] for name, at in positions.items()}
    like = next(iter(engine.parts.values())).probabilities
    certain = np.ones((1,) * like.ndim, like.dtype)
    inner_chances = certain
    for name, chosen in positions.items():
        inner_chances = inner_chances * terms[name].probabilities[chosen]

    # Add up the chunk's part of the index in each state of the outer names.
    total = 0
    for outer_state in itertools.product(*map(range, sizes[inner:])):
        outer_chance = certain[0]
        for name, position in zip(names[inner:], outer_state, strict=True):
            positions[name] = np.array([position])
            levels[name] = np.broadcast_to(float(terms[name].levels[position]), count)
            outer_chance = outer_chance * terms[name].probabilities[position]
        for name, walk in walks.items():
            levels[name] = np.broadcast_to(walk(positions), count)
        asked_levels = {name: levels[name] for name in asked}
        values = values_at(function, engine.parts, asked_levels, blocks)
        if like.dtype == object:
            values = exact_levels(values)
        total = total + expectation(outer_chance * inner_chances, values)
    return total


def _to_enumerate(
    engine: Engine, blocks: Mapping[str, Block], asked: Sequence[str]
) -> tuple[dict[str, Terms], dict[str, SystemLevel]]:
    """The independent distributions to enumerate, and how the level of each block follows from them."""
    terms = {name: engine.parts[name] for name in asked if name in engine.parts}
    others = [name for name in asked if name not in terms]
    if not terms and len(others) == 1:
        return {name: engine.distribution(blocks[name]) for name in others}, {}
    walks = {}
    for name in others:
        walks[name], components = system_walk(engine, blocks[name])
        terms |= components
    return terms, walks


def _names_in_a_chunk(engine: Engine, sizes: Sequence[int]) -> int:
    """How many of the first names, with these numbers of levels, fit in a chunk. The first always does."""
    # Past 16 sets of probabilities at once there is room for fewer states, but a call always gets 64.
    sets = max(terms.probabilities[:1].size for terms in engine.parts.values())
    room = max(64, _STATES_AT_ONCE * 16 // max(16, sets))
    states = 1
    for position, size in enumerate(sizes):
        states *= size
        if states > room:
            return max(1, position)
    return len(sizes)


def system_walk(engine: Engine, structure: Block) -> tuple[SystemLevel, dict[str, Terms]]:
    """The system's level from the positions of its components' levels, and those components."""
    if not structure.members:
        levels = engine.distribution(structure).levels
        if isinstance(structure, Part):
            name = structure.name
            return (lambda positions: levels[positions[name]]), {name: engine.parts[name]}
        return (lambda positions: levels), {}
    module = module_of(structure, lambda block: not block.members)
    diagram = record(module, {block: engine.distribution(block) for block in module.inputs})

    def walk(positions: Mapping[str, Array]) -> Array:
        return diagram.walk(
            [positions[leaf.name] if isinstance(leaf, Part) else np.zeros(1, int) for leaf in diagram.inputs]
        )

    return walk, {leaf.name: engine.parts[leaf.name] for leaf in module.inputs if isinstance(leaf, Part)}
