"""Putting common events to work: on a group's distribution, and as blocks of a structure."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, exact_levels
from ugf.algebra.operators import MAX, MIN
from ugf.algebra.terms import Terms, collect
from ugf.hooks.kinds import Quantity
from ugf.model.blocks import Block, Fold, Part, Vote, rebuilt, unused_name, with_members
from ugf.model.components.coupling import coupled_groups
from ugf.model.components.groups import Group, UnitType, event_group
from ugf.model.components.remnants import Channels, events_on_sets
from ugf.model.goal import Counts
from ugf.model.resolved import Model
from ugf.parsing.reading import Reading


def chances(event: UnitType, quantity: Quantity) -> Array:
    """The probabilities that a common event has happened and that it has not, along the first axis."""
    return event.terms.probabilities[:: 1 if quantity.better == "higher" else -1]


def event_of(events: Sequence[UnitType], counts: Sequence[int]) -> UnitType:
    """The event of a group with these units. Mixed options have the same, unless the split is coupled."""
    return next(event for event, count in zip(events, counts, strict=True) if count)


def struck_options(
    events: Sequence[UnitType], counts: Sequence[int], quantity: Quantity
) -> dict[Channels, Array]:
    """For a mix of options that come back apart: the probability, (1, ...), that just these are down."""
    used = [position for position, count in enumerate(counts) if count]
    down: dict[Channels, Any] = {frozenset(): 1}
    for channels, event in events_on_sets([events[position] for position in used]).items():
        probabilities, before = chances(event, quantity), down
        down = {options: chance * probabilities[1:] for options, chance in before.items()}
        for options, chance in before.items():
            more = options | {used[channel] for channel in channels}
            down[more] = down.get(more, 0) + chance * probabilities[:1]
    return down


def struck(terms: Terms, event: Array, quantity: Quantity) -> Terms:
    """A distribution that an independent event, given by its `chances`, takes to the failed level."""
    spared = terms.probabilities * event[1:]
    failed = np.broadcast_to(event[:1], (1, *spared.shape[1:]))
    levels = np.append(terms.levels, quantity.failed)
    return collect(
        exact_levels(levels) if levels.dtype == object else levels, np.concatenate([spared, failed])
    )


def gated(part: Part, model: Model, events: dict[str, Part]) -> Block:
    """The worst of a component and its named causes. `events` keeps each cause's block, which is shared."""
    causes = model.groups[part.name].causes
    if not causes:
        return part
    members = (part, *(events.setdefault(name, Part(name)) for name in causes))
    return Fold(MIN if model.quantity.better == "higher" else MAX, "common cause", members=members)


def with_events_apart(model: Model, counts: Counts) -> tuple[Model, Counts]:
    """One design of a model, with each group's `beta` as a named cause.

    All its groups are then independent, and each is made of the chains that its options or its kind of
    redundancy give. The blocks that join them are those of `plan`.
    """
    groups, counts = dict(model.groups), dict(counts)
    blocks: dict[str, Block] = {}
    for name, group in model.groups.items():
        if group.split is None:
            continue
        if sum(counts[name]) < 2:
            groups[name] = replace(group, split=None)
            continue
        cause = unused_name(f"common cause of {name}", groups)
        if is_mixed_apart(group, counts[name]):
            units, events = _units_apart(group, counts[name], cause, groups)
            del groups[name], counts[name]
            groups |= units | events
            counts |= dict.fromkeys(units | events, (1,))
            members, quantity = tuple(map(Part, units)), model.quantity
            parallel = Fold(quantity.parallel, "parallel", members=members)
            blocks[name] = (
                Vote(group.needs, quantity.better, members=members) if group.needs > 1 else parallel
            )
            continue
        groups[name] = replace(group.split.own, causes=(*group.causes, cause))
        groups[cause], counts[cause] = event_group(cause, event_of(group.split.events, counts[name])), (1,)
    if blocks and model.structure is not None:
        model = replace(model, structure=with_parts_replaced(model.structure, blocks), effectiveness=None)
    return replace(model, groups=groups), counts


def is_mixed_apart(group: Group, counts: Sequence[int]) -> bool:
    """Whether these units share a `beta`, and come back from its event at different times."""
    is_coupled = group.split is not None and group.split.is_coupled
    return is_coupled and sum(map(bool, counts)) > 1 and sum(counts) >= group.needs


def _units_apart(
    group: Group, counts: Sequence[int], cause: str, taken: Collection[str]
) -> tuple[dict[str, Group], dict[str, Group]]:
    """Such a group as a component for each unit, and the groups of its event as a named cause of those."""
    assert group.split is not None
    own, units = group.split.own, {}
    for option, count in zip(own.options, counts, strict=True):
        for number in range(1, count + 1):
            name = unused_name(f"{group.name}.{option.name}" + f" {number}" * (count > 1), taken)
            units[name] = replace(own, name=name, options=(option,), needs=1, mixing=False, stated=group)
    events = dict(zip(own.options, group.split.events, strict=True))
    found = coupled_groups(cause, list(units.values()), events.__getitem__, taken, Reading())
    for name, unit in units.items():
        causes = (event.name for event, failed in found if name in failed)
        units[name] = replace(unit, causes=(*group.causes, *causes))
    return units, {event.name: event for event, _ in found}


def with_parts_replaced(structure: Block, blocks: Mapping[str, Block]) -> Block:
    """The structure with these blocks in the place of some components."""

    def remake(block: Block, members: tuple[Block, ...]) -> Block:
        return blocks.get(block.name, block) if isinstance(block, Part) else with_members(block, members)

    return rebuilt(structure, remake)


def without_remnants(model: Model) -> Model:
    """The model in which each cause is just one event, which fails all its components."""
    if not model.remnants():
        return model
    whole = {name: group for name, group in model.groups.items() if not group.is_remnant}
    groups = {
        name: replace(group, causes=tuple(cause for cause in group.causes if cause in whole))
        for name, group in whole.items()
    }
    return replace(model, groups=groups)


def true_probabilities(model: Model, parts: Mapping[str, Terms]) -> Mapping[str, Terms]:
    """The same parts, for a method that draws or drops states, and so cannot take a weight below 0."""
    for cause, remnants in model.remnants().items():
        if any((parts[name].probabilities < 0).any() for name in remnants):
            model.spec["common_causes"].fail(
                f"at this time {cause!r} has only an exact answer, because its units have different tests "
                "and repairs; leave out `samples` and `prune`"
            )
    return parts
