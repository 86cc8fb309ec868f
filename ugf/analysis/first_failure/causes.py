"""A common cause across different repairs as a Markov chain, since its remnants do not move independently."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.operators import MAX, MIN, Operator
from ugf.engine.common_causes import with_parts_replaced
from ugf.hooks.kinds import Quantity, States
from ugf.model.blocks import Block, Constant, Fold, Part, unused_name
from ugf.model.components.groups import Group, UnitType, event_group
from ugf.model.components.units import as_terms
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.parsing.entry import reading_of


def with_causes_as_chains(model: Model, counts: Counts) -> tuple[Model, Counts]:
    """One design without tests, with a multi-state group for each part of such a cause.

    The channels that are down are those with the slowest repairs, so the state is how many rates of repair
    are still at work. Each component gets a block that fails from its own state on.
    """
    causes = [group for group in model.groups.values() if group.coupling and not group.is_remnant]
    if not causes or model.structure is None:
        return model, counts
    quantity, counts = model.quantity, dict(counts)
    groups = {name: group for name, group in model.groups.items() if not group.coupling}
    gates: dict[str, list[Block]] = {}
    for cause in causes:
        for unit, limits in _chains(cause, counts[cause.name], quantity):
            name = unused_name(cause.name, groups)
            groups[name], counts[name], chain = event_group(name, unit), (1,), Part(name)
            gate = _gate(cause.options[0].terms.levels)
            for component, limit in limits.items():
                block = Fold(gate, "common cause", members=(chain, Constant(-limit)))
                gates.setdefault(component, []).append(block)
    for name in gates:
        plain = (cause for cause in groups[name].causes if not model.groups[cause].coupling)
        groups[name] = replace(groups[name], causes=tuple(plain))
    worst = MIN if quantity.better == "higher" else MAX
    blocks = {name: Fold(worst, "common cause", members=(Part(name), *own)) for name, own in gates.items()}
    structure = with_parts_replaced(model.structure, blocks)
    return replace(model, groups=groups, structure=structure, effectiveness=None), counts


def _chains(
    cause: Group, counts: Sequence[int], quantity: Quantity
) -> Iterator[tuple[UnitType, dict[str, float]]]:
    """Each part of the event as a unit, with the level of it at which each component changes."""
    assert cause.coupling is not None
    events = cause.coupling.events[list(counts).index(1)]
    first = next(iter(events.values()))
    for parts in zip(*(event.parts for event in events.values()), strict=True):
        states, limits = _chain([part.states for part in parts], quantity)
        terms = as_terms(states, reading_of(first.entry))
        yield (
            replace(first, states=states, single=states, terms=terms),
            dict(zip(events, limits, strict=True)),
        )


def _gate(levels: Array) -> Operator:
    """The higher of an event's two `levels` where the chain is above a limit, given as its negative."""
    return Operator(
        "common cause",
        lambda chain, limit: np.where(chain + limit > 0, levels[1], levels[0]),
        monotone=True,
        on_arrays=True,
    )


def _chain(own: Sequence[States], quantity: Quantity) -> tuple[States, list[float]]:
    """From one part's states in each channel: its chain, and the level at which each channel changes.

    State 0 has all channels down, and each further state has those of one more rate of repair restored.
    """
    repairs = [states.rates[0][1] if states.rates else 0 for states in own]
    falling = sorted(set(repairs), reverse=True)
    size = len(falling) + 1
    down = [0, *(own[repairs.index(rate)].probabilities[0] for rate in falling)]
    probabilities = [np.maximum(more - less, 0) for less, more in pairwise(down)]
    probabilities.append(own[repairs.index(falling[-1])].probabilities[1])
    rates = None
    if own[0].rates is not None:
        excess = [0, *-np.diff([*falling, 0])]  # the rate at which the restored reach each state
        failure = own[0].rates[1][0]
        rates = [
            [failure if start and not end else excess[end] * (end > start) for end in range(size)]
            for start in range(size)
        ]
    levels = np.linspace(0, 1, size)[:: 1 if quantity.better == "higher" else -1]
    limits = [(levels[at] + levels[at + 1]) / 2 for at in map(falling.index, repairs)]
    return States(probabilities, levels.tolist(), rates=rates, ages=own[0].ages), limits
