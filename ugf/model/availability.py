"""Whether the chance that a system works is an availability, and so what its figures are called."""

from collections.abc import Collection, Mapping

import numpy as np

from ugf.model.goal import WITH_REPAIR, Counts
from ugf.model.resolved import Model

Wording = Mapping[str, str]
"""For each index that has a truer name in a system, that name."""


def wording(model: Model, taken: Collection[str] = ()) -> dict[str, str]:
    """The truer names, where units are repaired or tested. A name that the user has `taken` stays theirs."""
    if model.structure is None or not model.is_restored():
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


def refuse_plain_availability(model: Model, counts: Counts, what: str) -> None:
    """Without its rates, a repaired unit would seem to fail once at most, or never after the start."""
    for name, group in model.groups.items():
        for option, count in zip(group.options, counts.get(name, ()), strict=False):
            states = option.states
            lacks_rates = count and states.repaired and states.rates is None
            if lacks_rates and (states.ages or np.count_nonzero(states.probabilities) > 1):
                option.entry.get(option.law.name).fail(
                    f"this does not say how often the unit fails, but {what} needs this; give its `mttf` "
                    "and `mttr`"
                )
