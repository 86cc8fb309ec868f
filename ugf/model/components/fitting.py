"""Telling a built-in redundancy kind what surrounds one group."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from ugf.hooks.fitting import FittedRedundancy, Setting
from ugf.hooks.kinds import Law, Quantity, Redundancy, States
from ugf.model.components.parts import none_failed, part_count
from ugf.model.components.plugin_calls import states_at
from ugf.parsing.entry import Entry

STANDBY = ("cold", "warm")
"""The kinds in which `needs` units run and the others wait."""


class _Option(Protocol):
    @property
    def states(self) -> States: ...

    @property
    def entry(self) -> Entry: ...

    @property
    def law(self) -> Law: ...


def fitted(kind: Redundancy, group: Entry, quantity: Quantity, options: Sequence[_Option]) -> Redundancy:
    """The kind as it acts in this group. A hot group without crews gets no function, and so stays quick."""
    if not isinstance(kind, FittedRedundancy):
        return kind
    stated = [key for key in kind.keys if group.value.get(key) is not None]
    if not stated and kind.name not in STANDBY:
        return kind
    laws = {id(option.states): partial(_law_at, option.law, option.entry) for option in options}
    return replace(kind, function=kind.fit(Setting(group, quantity, stated, laws)))


def _law_at(law: Law, unit: Entry, times: Any) -> States:
    """A unit's states at another time, or at an array of times."""
    part = states_at(f"the law {law.name!r}", law.function, unit, times)
    if (count := part_count(unit)) == 1:
        return part
    return replace(part, probabilities=none_failed(part.probabilities, count, unit.exact))
