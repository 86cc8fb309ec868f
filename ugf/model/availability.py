"""Whether the chance that a system works is an availability, and so what its figures are called."""

from collections.abc import Collection, Mapping

import numpy as np

from ugf.algebra.numbers import is_symbolic
from ugf.hooks.kinds import States
from ugf.model.components.groups import Group
from ugf.model.goal import WITH_REPAIR, Counts
from ugf.model.resolved import Model

Wording = Mapping[str, str]
"""For each index that has a truer name in a system, that name."""

_RESTORING_KEYS = ("repair_rate", "mttr", "test_interval")


def wording(model: Model, taken: Collection[str] = ()) -> dict[str, str]:
    """The truer names, where units are repaired or tested. A name that the user has `taken` stays theirs."""
    if model.structure is None or not any(is_restored(model, group) for group in model.groups.values()):
        return {}
    taken = {*taken, *model.registry.indices, *model.resources}
    return {index: name for name, index in WITH_REPAIR.items() if name not in taken}


def called(model: Model, index: str) -> str:
    """What an index is called in a message about this system."""
    return wording(model).get(index, index)


def index_meant(model: Model, name: str | None) -> str | None:
    """The index that a name stands for: "availability" is the reliability, unless a plugin defines it."""
    if isinstance(name, str) and name not in model.registry.indices:
        return WITH_REPAIR.get(name, name)
    return name


def is_restored(model: Model, group: Group) -> bool:
    """Whether any of a group's units is repaired or tested, or states an availability."""
    typed = group.entry.value
    keys = {key for unit in (typed, *(typed.get("options") or ())) for key in unit} - {*model.resources}
    if not keys.isdisjoint(WITH_REPAIR.keys() & model.registry.laws.keys()):
        return True
    if not group.options:  # a parameter has no value, so only the keys can tell
        return not keys.isdisjoint(_RESTORING_KEYS)
    return any(_comes_back(model, option.states) for option in group.options)


def refuse_plain_availability(model: Model, counts: Counts, what: str) -> None:
    """Without its rates, a repaired unit would seem to fail once at most, or never after the start."""
    for name, group in model.groups.items():
        for option, count in zip(group.options, counts.get(name, ()), strict=False):
            states = option.states
            lacks_rates = count and states.repaired and states.rates is None
            if lacks_rates and (states.ages or np.count_nonzero(states.probabilities) > 1):
                option.entry.get(option.law.name).fail(
                    f"this does not say how often the unit fails, as {what} needs; give its `mttf` and `mttr`"
                )


def _comes_back(model: Model, states: States) -> bool:
    """Whether a unit is tested or repaired, or its chain has a transition to a better level."""
    if states.tests or states.repaired:
        return True
    levels = states.levels or ()
    if states.rates is None or any(map(is_symbolic, levels)):
        return False
    sign = 1 if model.quantity.better == "higher" else -1
    return any(
        sign * levels[end] > sign * levels[start] and np.any(rate != 0)
        for start, row in enumerate(states.rates)
        for end, rate in enumerate(row)
    )
