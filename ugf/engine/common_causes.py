"""Putting common events to work: on a group's distribution, and as blocks of a structure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ugf.algebra.numbers import Array, exact_levels
from ugf.algebra.operators import MAX, MIN
from ugf.algebra.terms import Terms, collect
from ugf.hooks.kinds import Quantity
from ugf.model.blocks import Block, Fold, Part
from ugf.model.components.groups import UnitType, event_group
from ugf.model.goal import Counts
from ugf.model.resolved import Model


def chances(event: UnitType, quantity: Quantity) -> Array:
    """The probabilities that a common event has happened and that it has not, along the first axis."""
    return event.terms.probabilities[:: 1 if quantity.better == "higher" else -1]


def event_of(events: Sequence[UnitType], counts: Sequence[int]) -> UnitType:
    """The event of a group with these units. Options that may be mixed all have the same."""
    return next(event for event, count in zip(events, counts, strict=True) if count)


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
    for name, group in model.groups.items():
        if group.split is None:
            continue
        if sum(counts[name]) < 2:
            groups[name] = replace(group, split=None)
            continue
        cause = f"common cause of {name}"
        while cause in groups:
            cause += "'"
        groups[name] = replace(group.split.own, causes=(*group.causes, cause))
        groups[cause], counts[cause] = event_group(cause, event_of(group.split.events, counts[name])), (1,)
    return replace(model, groups=groups), counts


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
                f"at this time {cause!r}, with its different tests and repairs, has only an exact answer; "
                "leave out `samples` and `prune`"
            )
    return parts
