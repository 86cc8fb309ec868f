"""A user's own name wins over a built-in one that the first release did not have.

The lists here are those of the first release and never change, so a later name needs no entry anywhere.
A plugin's item takes the place of a later built-in item of its name. A key that a plugin or a spec's
`resources` claims is left out of the built-in laws and kinds, and hidden from the entries that they read.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ugf.hooks.kinds import Law, Quantity, Redundancy

BUILT_IN = "ugf"
"""The name of ugf's own plugin."""

FIRST_GROUP_KEYS = ("name", "units", "options", "mixing", "redundancy", "needs")

_FIRST_NAMES = {
    "laws": ("reliability", "unreliability", "states", "failure_rate", "mttf", "weibull", "markov", "life"),
    "redundancies": ("hot", "cold", "warm"),
    "indices": ("reliability", "unreliability", "mean", "shortfall"),
}
_FIRST_KEYS = {*FIRST_GROUP_KEYS, *_FIRST_NAMES["laws"], "repair_rate", "mttr", "switch", "standby_rate"}

_Keyed = TypeVar("_Keyed", Law, Redundancy)


def is_shipped(item: Any, owner: str) -> bool:
    """Whether the item comes with ugf: built in, or in the bundled plugin that has a law."""
    home = getattr(getattr(item, "function", None), "__module__", None)
    return owner == BUILT_IN or home == "ugf_open_psa.plugin"


def gives_way(kind: str, item: Any, owner: str) -> bool:
    """Whether a plugin may take the name of this item."""
    return is_shipped(item, owner) and kind in _FIRST_NAMES and item.name not in _FIRST_NAMES[kind]


def claimable(keys: Collection[str]) -> frozenset[str]:
    """Those of a component's keys whose built-in meaning, if they have one, gives way to a user's."""
    return frozenset(keys) - _FIRST_KEYS


def keys_of(item: Any) -> tuple[str, ...]:
    """The keys that a plugin's item gives a meaning on a component."""
    name = (item.name,) if isinstance(item, Law | Quantity) else ()
    return (*name, *item.keys) if isinstance(item, Law | Redundancy) else name


def without_keys(
    kind: str, items: Mapping[str, _Keyed], owners: Mapping[tuple[str, str], str], keys: frozenset[str]
) -> dict[str, _Keyed]:
    """The laws or the redundancy kinds, with the built-in ones giving up these keys."""
    kept = {}
    for name, item in items.items():
        if not is_shipped(item, owners[kind, name]) or keys.isdisjoint(keys_of(item)):
            kept[name] = item
        elif not (isinstance(item, Law) and name in keys):
            kept[name] = replace(item, keys=tuple(key for key in item.keys if key not in keys))
    return kept
