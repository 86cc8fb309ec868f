"""Common causes by the beta-factor model: a share of each unit's failures is one event that fails them all.

A group's `beta` stays inside the group, since it depends on the design. A named cause becomes a group of one
unit, which the engine puts in series with each of its components. Each part of a unit has a share of its own,
and the event is made of those shares in series. Where the components come back at different times, the cause
has further groups, which `coupling.py` makes.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ugf.algebra.numbers import is_symbolic
from ugf.hooks.kinds import Law, Quantity
from ugf.model.components.coupling import coupled_groups
from ugf.model.components.groups import Group, GroupReader, Split, event_group
from ugf.model.components.shares import Share, are_alike, common_event, failure_difference, share_of
from ugf.model.components.suspects import warn_of_unsaid_ageing
from ugf.model.components.units import BETA, UnitPart, UnitType
from ugf.model.structures.copying import Copies
from ugf.numerals import number_text
from ugf.parsing.entry import Entry, as_written, reading_of, with_value

_BETA_DETECTED = "beta_detected"
_ROUNDING = 1e-12  # shares such as 0.1, 0.2 and 0.7 may sum to a little over 1
_NO_MIX = (
    "{!r} and {!r} differ in their tests or repair, so one component cannot mix them {}; "
    "make a component of each, and list those in `common_causes`"
)


class _Cause(NamedTuple):
    """A named cause as the spec states it."""

    name: str
    components: dict[str, Entry]
    """Each with the place where it, or its pattern, is listed."""
    entry: Entry
    beta: Entry

    def share(self, part: UnitPart) -> Any:
        """The fraction of a part's failures that this cause makes."""
        return _stated_share(self.beta, [self.entry], part)


def with_common_causes(
    spec: Entry, groups: Mapping[str, Group], reader: GroupReader, copies: Copies
) -> dict[str, Group]:
    """The groups less their common shares, and then a group for each named cause. Faults are noted."""
    laws, found = reader.registry.laws, dict(groups)
    named: dict[str, list[_Cause]] = {}
    events: dict[str, list[str]] = {}  # for each component, the groups of its named causes
    beta_keys = _beta_keys(groups.values())
    with spec.noting():
        for key, entry in spec.get("common_causes", {}).items():
            with spec.noting():
                for cause in _read_causes(spec, key, entry, beta_keys, copies):
                    members = [
                        groups[name] for name in cause.components if name in groups and groups[name].options
                    ]
                    if len(members) == len(cause.components) and _has_several_units(cause, members):
                        _check_beta_detected(entry, members)
                        for event, failed in _named_events(cause, members, laws, found):
                            found[event.name] = event
                            _note(events, failed, event.name)
                        _note(named, cause.components, cause)
    for name, group in groups.items():
        if "options" in group.entry:  # a unit's own law checks its keys
            with spec.noting():
                _check_beta_detected(group.entry, [group])
        beta = _group_beta(group, BETA in reader.common_keys, beta_keys)
        if name in named or beta is not None:
            with spec.noting():
                with_causes = replace(group, causes=tuple(events[name])) if name in events else group
                found[name] = _shared_out(with_causes, named.get(name, ()), beta, laws)
    return found


def _note(lists: dict[str, list[Any]], components: Iterable[str], cause: Any) -> None:
    """Add a cause to the list of each of these components."""
    for name in components:
        lists.setdefault(name, []).append(cause)


def _group_beta(group: Group, is_reserved: bool, beta_keys: Sequence[str]) -> Entry | None:
    """A group's `beta`, which is 0 if it gives only other common shares. None if it gives no share.

    Unless the name `is_reserved`, it is that of a user's resource or of a plugin's key.
    """
    if is_reserved and group.entry.value.get(BETA) is not None:
        return group.entry[BETA]
    for key in beta_keys:
        for place in (group.entry, *(as_written(option.entry) for option in group.options)):
            if place.value.get(key) is not None:
                if group.maximum == 1:
                    place[key].warn(
                        "a common cause needs two or more units, but this component has one unit; to fail "
                        "it together with other components, write this in `common_causes`"
                    )
                return with_value(place[key], 0)
    return None


def _stated_share(beta: Entry, places: Sequence[Entry], part: UnitPart) -> Any:
    """A part's common share: under its own key in any of the places, or else `beta`."""
    for place in places:
        if part.beta_key != BETA and place.get(part.beta_key).value is not None:
            return place[part.beta_key].probability()[0]
    return beta.probability()[0]


def _beta_keys(groups: Iterable[Group]) -> list[str]:
    """The keys besides `beta` that give the common share of some part of these groups' units."""
    parts = (part for group in groups for option in group.options for part in option.parts)
    return list(dict.fromkeys(part.beta_key for part in parts if part.beta_key != BETA))


def _check_beta_detected(place: Entry, groups: Sequence[Group]) -> None:
    """A group of options or a named cause may have this share, for any of its units that can use it."""
    if place.get(_BETA_DETECTED).value is None:
        return
    share = place[_BETA_DETECTED]
    share.probability()
    if all(group.options for group in groups) and _BETA_DETECTED not in _beta_keys(groups):
        share.warn("this changes nothing without a `diagnostic_coverage`; add one")


def _read_causes(
    spec: Entry, key: Entry, entry: Entry, beta_keys: Sequence[str], copies: Copies
) -> list[_Cause]:
    """The cause that an entry states, or one for each copy of the pattern that it belongs to."""
    if not isinstance(stated := spec["components"].value, dict):  # which has been noted
        return []
    components = dict.fromkeys([*map(str, stated), *copies.origins])
    if key.text() in components:
        key.fail("a component has this name too; rename one")
    if callable(spec.get("effectiveness").value) and not is_symbolic(spec["effectiveness"].value):
        key.fail(
            "an effectiveness function cannot be used with a common cause; write the function as an "
            "expression or a table"
        )
    entry.allow(("components", BETA, _BETA_DETECTED, *beta_keys))
    listed, places = entry["components"].elements(), {}
    for member in listed:
        for name in copies.standing_for(member.one_of(components, "component")):
            if name in places:
                member.fail("this component is listed twice; keep one")
            places[name] = member
    if not listed:
        entry["components"].fail("the list is empty; name the components that fail together")
    beta = entry.get(BETA, 0) if any(key in entry for key in (_BETA_DETECTED, *beta_keys)) else entry[BETA]
    beta.probability()  # checked here, in case the cause turns out to change nothing
    events = copies.events(key.text(), [member.text() for member in listed])
    return [
        _Cause(event, {name: places[name] for name in names}, entry, beta)
        for event, names in events.items()
        if names
    ]


def _has_several_units(cause: _Cause, members: Sequence[Group]) -> bool:
    if len(members) > 1 or members[0].maximum is None or members[0].maximum > 1:
        return True
    cause.entry["components"].warn(
        "this cause affects only one unit, so it changes nothing; add the other components that it fails"
    )
    return False


def _named_events(
    cause: _Cause, members: Sequence[Group], laws: Mapping[str, Law], taken: Collection[str]
) -> list[tuple[Group, list[str]]]:
    """The groups of a named cause, each with the components that it fails. Most causes have one."""
    first, quantity = members[0].options[0], members[0].options[0].quantity
    event_of = partial(
        common_event, share=cause.share, beta=cause.beta, laws=laws, spared=_harmless(quantity)
    )
    event = event_of(first)
    for group, listed in zip(members, cause.components.values(), strict=True):
        for option in group.options:
            _check_can_join(option, first, listed)
            if group.mixing and not are_alike(group.options[0], option):
                listed.fail(_NO_MIX.format(option.name, group.options[0].name, "under a named cause"))
    reading, options = reading_of(cause.entry), (option for group in members for option in group.options)
    if cause.name in reading.coupled_causes or not all(are_alike(first, option) for option in options):
        return coupled_groups(cause.name, members, event_of, taken, reading)
    return [(event_group(cause.name, event), list(cause.components))]


def _check_can_join(option: UnitType, first: UnitType, listed: Entry) -> None:
    """Whether one event can fail both units."""
    if difference := failure_difference(option, first):
        listed.fail(
            f"{option.name!r} and {first.name!r} cannot have one common cause: {difference}. Remove this "
            "difference, or write the cause as a component with its own rate, in series with each"
        )
    quantity, levels = option.quantity, option.states.levels or ()
    sign = 1 if quantity.better == "higher" else -1
    if any(not is_symbolic(level) and sign * level < sign * quantity.failed for level in levels):
        listed.fail(
            f"{option.name!r} has a level that is worse than a failure, so it cannot have a common-cause "
            "failure"
        )


def _shared_out(group: Group, causes: Sequence[_Cause], beta: Entry | None, laws: Mapping[str, Law]) -> Group:
    """The group with what its named causes leave, and with its own `beta` split off."""
    rest = _without_named_shares(group, causes, laws) if causes else group
    if beta is not None:
        rest = replace(rest, split=_split(group, causes, beta, laws))
    if (rest.causes or rest.split) and not group.redundancy.standby:  # standby warns of it anyway
        warn_of_unsaid_ageing(group)
    return rest


def _without_named_shares(group: Group, causes: Sequence[_Cause], laws: Mapping[str, Law]) -> Group:
    """The group with what its named causes leave."""
    shares, beta = [cause.share for cause in causes], causes[-1].beta
    options = tuple(_remainder(group, option, shares, beta, laws) for option in group.options)
    return replace(group, options=options, stated=replace(group, causes=()))


def _split(group: Group, causes: Sequence[_Cause], beta: Entry, laws: Mapping[str, Law]) -> Split | None:
    """The group's own common event, and the units that it and the named causes leave. None if it is idle."""
    beta.probability()  # checked even if it is idle
    shares = [
        partial(_stated_share, beta, (as_written(option.entry), group.entry)) for option in group.options
    ]
    pairs = list(zip(group.options, shares, strict=True))
    is_idle = all(share(part) == 0 for option, share in pairs for part in option.parts)
    if is_idle or (group.maximum is not None and group.maximum < 2):
        return None
    named = [cause.share for cause in causes]
    own = tuple(_remainder(group, option, [*named, share], beta, laws) for option, share in pairs)
    first = group.options[0]
    for option, share in pairs[1:] if group.mixing else ():
        _check_can_mix(group, option, beta, [*map(share, option.parts)] == [*map(shares[0], first.parts)])
    is_coupled = group.mixing and not all(are_alike(first, option) for option in group.options)
    spared = _harmless(first.quantity)
    events = tuple(common_event(option, share, beta, laws, spared) for option, share in pairs)
    return Split(replace(group, options=own, causes=()), events, is_coupled)


def _check_can_mix(group: Group, option: UnitType, beta: Entry, has_same_shares: bool) -> None:
    """Whether one event can fail this option and the group's first."""
    first = group.options[0]
    if (difference := failure_difference(option, first)) or not has_same_shares:
        beta.fail(
            f"a mix of {option.name!r} and {first.name!r} has no single common-cause event: "
            f"{difference or 'their common shares differ'}. Leave out `mixing`, or make a component of each"
        )
    if group.redundancy.function is not None and not are_alike(first, option):
        beta.fail(_NO_MIX.format(option.name, first.name, "in standby or with crews"))


def _remainder(
    group: Group, option: UnitType, common: Sequence[Share], beta: Entry, laws: Mapping[str, Law]
) -> UnitType:
    """The unit with the failures that the common shares leave to it."""

    def kept(part: UnitPart) -> Any:
        left = 1 - sum(share(part) for share in common)
        if is_symbolic(left) or left >= 0:
            return left
        if left < -_ROUNDING:
            total = number_text(float(1 - left))
            beta.fail(f"the common shares of {group.name!r} sum to {total}; their sum must be at most 1")
        return 0 * abs(left)

    return share_of(option, kept, beta, laws)


def _harmless(quantity: Quantity) -> float:
    """A level that holds no other back. A gain may pass the perfect level, so that will not always do."""
    if quantity.better == "higher":
        return 1.0 if quantity.binary else np.inf
    return min(quantity.perfect, 0.0)
