"""Redundancy kinds that must know more of a group than the public hook tells them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ugf.hooks.kinds import Quantity, Redundancy, States
from ugf.parsing.entry import Entry


@dataclass(frozen=True, eq=False)
class Setting:
    """What surrounds one group in one pass over a spec."""

    group: Entry
    quantity: Quantity
    stated: Collection[str]
    """The kind's keys that the group states, less any that the user has given another meaning."""
    laws: Mapping[int, Callable[[Any], States]]
    """By the `id` of each option's states: its law at another time, or at an array of times."""
    solved: dict[Any, Any] = field(default_factory=dict)
    """Work that the group's designs share."""


@dataclass(frozen=True)
class FittedRedundancy(Redundancy):
    """A kind whose function is made for each group by ``fit(setting)``. None leaves the units independent."""

    fit: Callable[[Setting], Callable[..., States] | None] = field(kw_only=True)
