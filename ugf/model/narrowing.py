"""A model with only some of its options, so that each common cause has one way to be restored."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from ugf.model.components.coupling import check_ways
from ugf.model.components.groups import Group
from ugf.model.resolved import Model, Scenario

Kept = Mapping[str, Sequence[int]]
"""For some groups, the positions of the options that stay."""


def narrowed_models(model: Model) -> list[Model]:
    """One for each way to choose among the tests and repairs under all causes. Every design is in one."""
    couplings = {group.coupling.cause: group.coupling for group in model.groups.values() if group.coupling}
    choices: list[dict[str, Sequence[int]]] = [{}]
    for coupling in couplings.values():
        if len(model.groups[coupling.cause].options) > 1:
            events = [name for name, group in model.groups.items() if group.coupling is coupling]
            ways = [{**way, **dict.fromkeys(events, (at,))} for at, way in enumerate(coupling.ways)]
            check_ways(len(choices) * len(ways))
            pairs = itertools.product(choices, ways)
            choices = [both for one, other in pairs if all((both := _in_both(one, other)).values())]
    return [narrowed(model, kept) for kept in choices]


def _in_both(one: Kept, other: Kept) -> dict[str, Sequence[int]]:
    """A component may have several causes."""
    return {**one, **{name: [at for at in own if at in one.get(name, own)] for name, own in other.items()}}


def narrowed(model: Model, kept: Kept) -> Model:
    """The model with those options alone, also in its scenarios. It is for a search, and reads no design."""
    if not kept:
        return model

    def groups(whole: Mapping[str, Group]) -> dict[str, Group]:
        return {
            name: _with_only(group, kept[name]) if name in kept else group for name, group in whole.items()
        }

    def read(scenario: Scenario) -> Model:
        return narrowed(scenario.model, kept)

    scenarios = (replace(one, groups=groups(one.groups), read=partial(read, one)) for one in model.scenarios)
    return replace(model, groups=groups(model.groups), scenarios=tuple(scenarios), kept=kept)


def _with_only(group: Group, kept: Sequence[int]) -> Group:
    split = group.split and replace(
        group.split,
        own=_with_only(group.split.own, kept),
        events=tuple(group.split.events[at] for at in kept),
    )
    return replace(
        group,
        options=tuple(group.options[at] for at in kept),
        split=split,
        stated=group.stated and _with_only(group.stated, kept),
    )
