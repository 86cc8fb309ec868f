"""A named cause whose components differ in their tests or repairs, as groups that the engine can take.

It has a group for each set of components that the event can leave down; `remnants.py` says why. Where a
component's options differ in that way, these groups have an option for each *way* to choose among them,
which a design then settles.
"""

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence

from ugf.limits import check_size
from ugf.model.blocks import unused_name
from ugf.model.components.groups import Coupling, Group, event_group
from ugf.model.components.remnants import events_on_sets, never, sets_of
from ugf.model.components.shares import are_alike
from ugf.model.components.units import UnitType
from ugf.parsing.reading import Reading

_COST_OF_A_WAY = 10_000  # in terms: each is read and searched by itself, so about a thousand are allowed

_Kinds = list[tuple[int, ...]]
"""A component's options by their positions, in sets that are restored alike."""


def coupled_groups(
    cause: str,
    members: Sequence[Group],
    event_of: Callable[[UnitType], UnitType],
    taken: Collection[str],
    reading: Reading,
) -> list[tuple[Group, list[str]]]:
    """The cause's own group and then its remnants, each with the components that it fails.

    `event_of` gives the event as one option alone has it, and `taken` are the names in use. If
    the `reading` keeps the cause apart, the groups follow from the components alone, whatever their values.
    """
    keeps_apart = cause in reading.coupled_causes
    kinds = {group.name: _kinds(group, keeps_apart) for group in members}
    check_ways(math.prod(map(len, kinds.values())))
    channels = _channels(members, kinds, keeps_apart)
    ways = [dict(zip(kinds, chosen, strict=True)) for chosen in itertools.product(*kinds.values())]
    if cause in reading.kept:  # a search has chosen the way, and will drop the other options
        by_way = [_events(channels, ways[reading.kept[cause][0]], event_of)] * len(ways)
    else:
        by_way = [_events(channels, way, event_of) for way in ways]
    coupling = Coupling(cause, tuple(ways), tuple(own for own, _ in by_way))
    found = []
    for chosen in sets_of(len(channels)):
        if keeps_apart or len(ways) > 1 or chosen in by_way[0][1]:
            failed = [group.name for at, channel in enumerate(channels) if at in chosen for group in channel]
            name = cause if len(chosen) == len(channels) else _remnant_name(cause, failed, taken)
            options = [events.get(chosen) or never(own[failed[0]]) for own, events in by_way]
            found.append((event_group(name, *options, coupling=coupling), failed))
    return found


def _remnant_name(cause: str, failed: Sequence[str], taken: Collection[str]) -> str:
    return unused_name(f"{cause} on {', '.join(failed)}", taken)


def check_ways(count: int) -> None:
    """Refuse too many ways to choose."""
    what = "the choice among different tests and repairs under common causes"
    check_size(
        "terms",
        _COST_OF_A_WAY * count,
        what,
        "Give these components fewer options with different tests or repairs.",
    )


def _kinds(group: Group, keeps_apart: bool) -> _Kinds:
    """Options that may be mixed are known to be alike."""
    if group.mixing:
        return [tuple(range(len(group.options)))]
    if keeps_apart:
        return [(position,) for position in range(len(group.options))]
    return [tuple(kind) for kind in _alike(group.options)]


def _alike(units: Sequence[UnitType]) -> list[list[int]]:
    """The positions of units, in sets of one law."""
    found: dict[int, list[int]] = {}
    for position, unit in enumerate(units):
        first = next((other for other in found if are_alike(units[other], unit)), position)
        found.setdefault(first, []).append(position)
    return list(found.values())


def _channels(members: Sequence[Group], kinds: Mapping[str, _Kinds], keeps_apart: bool) -> list[list[Group]]:
    """The components, in sets that come back together in every design."""
    settled = [] if keeps_apart else [group for group in members if len(kinds[group.name]) == 1]
    together = [[settled[at] for at in alike] for alike in _alike([group.options[0] for group in settled])]
    return together + [[group] for group in members if group not in settled]


def _events(
    channels: Sequence[Sequence[Group]],
    way: Mapping[str, Sequence[int]],
    event_of: Callable[[UnitType], UnitType],
) -> tuple[dict[str, UnitType], dict[frozenset[int], UnitType]]:
    """In one way: the event as each component alone has it, and the events on sets of channels."""
    units = [group.options[way[group.name][0]] for group, *_ in channels]
    alike = _alike(units)
    events = [event_of(units[first]) for first, *_ in alike]
    own = {
        group.name: event
        for positions, event in zip(alike, events, strict=True)
        for at in positions
        for group in channels[at]
    }
    return own, {
        frozenset(at for kind in chosen for at in alike[kind]): event
        for chosen, event in events_on_sets(events).items()
    }
