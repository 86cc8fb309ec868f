"""The standard kinds of redundancy. Each picks the method that fits its units, or says why there is none."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ugf.builtin.standby.any_life import is_renewed, with_any_life
from ugf.builtin.standby.lumped import like_units, unlike_hot_units
from ugf.builtin.standby.rules import Rules
from ugf.builtin.standby.unrepaired import alike, in_turn, with_failed_starts
from ugf.toolkit import GroupEntry, Redundancy, SpecError, States, hookimpl, is_symbolic


def _hot(units: Sequence[States], needs: int, group: GroupEntry) -> States:
    """Units that all run, and queue for a repair crew."""
    distinct = _distinct(units)
    _refuse_repaired_parts(distinct, group)
    if not _has_own_states(distinct, group) and any(
        unit.tests or len(unit.levels or ()) > 2 for unit in distinct
    ):
        group["crews"].fail("crews are not solved for units with proof tests or a coverage; leave this out")
    has_rates = all(len(unit.rates or ()) == 2 for unit in distinct)
    if _has_own_states(distinct, group) or not (
        has_rates or (len(distinct) == 1 and _is_availability(units[0]))
    ):
        group["crews"].fail("crews repair units with a constant failure rate; give each an `mttf` and `mttr`")
    rules = Rules.read(needs, group)
    return like_units(units[0], len(units), rules) if len(distinct) == 1 else unlike_hot_units(units, rules)


def _cold(units: Sequence[States], needs: int, group: GroupEntry) -> States:
    """Spares that do not age while they wait."""
    return _standby(units, Rules.read(needs, group, standby_rate=0))


def _warm(units: Sequence[States], needs: int, group: GroupEntry) -> States:
    """Spares that fail at the group's `standby_rate` while they wait."""
    if units[0].rates is None:
        group["redundancy"].fail(
            "warm standby is solved exactly only for units with a `failure_rate` or `mttf`, "
            "or a plugin's law that declares its `rates`"
        )
    return _standby(units, Rules.read(needs, group, _standby_rate(group)))


def _standby_rate(group: GroupEntry) -> Any:
    return group["standby_rate"].rate(at_least=0)


def _as_chain(units: Sequence[States], needs: int, group: GroupEntry, *, is_warm: bool) -> States | None:
    """Like units with constant rates as a Markov chain. Without repair, they are solved in closed form."""
    if len(_distinct(units)) > 1 or units[0].rates is None:
        return None
    return like_units(units[0], len(units), Rules.read(needs, group, _standby_rate(group) if is_warm else 0))


def _refuse_repaired_parts(units: Sequence[States], group: GroupEntry) -> None:
    """A unit whose parts are repaired one by one has more than two states."""
    counted = [unit for unit in (group, *group.get("options", ()).elements()) if "count" in unit]
    queue_as_parts = "crews" in group and any(unit.repaired for unit in units)
    has_more_states = queue_as_parts or any(len(unit.probabilities) > 2 for unit in units)
    if counted and not _has_own_states(units, group) and has_more_states:
        counted[0]["count"].fail(
            "standby and crews are not solved for parts that are repaired one by one; leave this out, and "
            "give the failure rate and the `mttr` of the whole unit"
        )


def _standby(units: Sequence[States], rules: Rules) -> States:
    """A standby group, if its units are such that one can take over from another."""
    kind, distinct = rules.group["redundancy"], _distinct(units)
    if _has_own_states(distinct, rules.group):
        kind.fail(
            "standby needs units that either work or have failed, not `states` or `markov`; "
            "give each unit a failure rate, or use `redundancy: hot`"
        )
    _refuse_repaired_parts(distinct, rules.group)
    if any(len(unit.probabilities) != 2 or unit.levels != units[0].levels for unit in distinct):
        kind.fail(
            "standby is solved only for two-state units of one performance, without a coverage; "
            "use `redundancy: hot`"
        )
    if any(unit.tests for unit in distinct):
        kind.fail("standby is not solved for units with proof tests; use `redundancy: hot`")
    if any(unit.ages and unit.rates is None for unit in distinct):
        return _with_other_lives(units, rules)
    return _with_constant_rates(units, rules)


def _with_constant_rates(units: Sequence[States], rules: Rules) -> States:
    """The quickest method that is exact for these units: a closed form, a chain, or a convolution."""
    kind, distinct = rules.group["redundancy"], _distinct(units)
    if any(map(_is_ever_repaired, distinct)):
        if len(distinct) > 1:
            kind.fail("standby with repair is solved exactly only for identical units; leave out `mixing`")
        return like_units(units[0], len(units), rules)
    may_start_down = any(rules.down_at_start(unit) != 0 for unit in distinct)
    if len(distinct) == 1:
        if may_start_down or (rules.needs > 1 and not rules.quantity.binary):
            return like_units(units[0], len(units), rules)
        return with_failed_starts(alike, units, rules)
    if may_start_down:
        return _with_other_lives(units, rules)
    if rules.needs > 1 or rules.standby_rate != 0 or len({unit.ages for unit in distinct}) > 1:
        kind.fail(
            "different units are solved exactly only in cold standby, one at a time, with the same kind of "
            "failure model; leave out `mixing`, or use `redundancy: hot`"
        )
    return with_failed_starts(in_turn, units, rules)


def _with_other_lives(units: Sequence[States], rules: Rules) -> States:
    """Standby where some unit has no constant failure rate."""
    kind, distinct = rules.group["redundancy"], _distinct(units)
    if len(units) == 1:
        return units[0]
    if rules.standby_rate != 0 or any(not unit.ages or is_renewed(unit, rules) for unit in distinct):
        kind.fail(
            "without a constant failure rate, spares must be cold, each with a life and no repair; "
            "give each unit an `mttf`, or use `redundancy: hot`"
        )
    if rules.needs > 1 and (len(distinct) > 1 or not rules.quantity.binary):
        kind.fail(
            "without a constant failure rate, several units can run together only if they are identical "
            "and have no levels; give each unit the same `mttf`, or use `redundancy: hot`"
        )
    return with_failed_starts(with_any_life, units, rules)


def _is_availability(unit: States) -> bool:
    """Whether all that is known of a repaired unit is the share of time for which it works."""
    return unit.repaired and unit.rates is None and not unit.ages and len(unit.probabilities) == 2


def _is_ever_repaired(unit: States) -> bool:
    """An availability of 0 or 1 is not: such a unit stays as it is."""
    if unit.rates is not None:
        return bool(unit.rates[0][1] != 0)
    return _is_availability(unit) and all(chance != 0 for chance in unit.probabilities)


def _distinct(units: Sequence[States]) -> list[States]:
    """One unit of each option."""
    return list({id(unit): unit for unit in units}.values())


def _has_own_states(units: Sequence[States], group: GroupEntry) -> bool:
    """Whether a unit's states are not failed and working: its law says so, or the better one comes first."""
    sign = 1 if group.quantity.better == "higher" else -1
    own_levels = (unit.levels or () for unit in units if (unit.levels or ())[0] != group.quantity.failed)
    pairs = (levels for levels in own_levels if len(levels) == 2 and not any(map(is_symbolic, levels)))
    return any(law.multi_state for law in group.laws) or any(sign * down > sign * up for down, up in pairs)


def _hot_applies(options: Sequence[States], group: GroupEntry) -> bool:
    """Without crews the units are independent, which the engine has quicker ways for."""
    return group.value.get("crews") is not None and _check_keys(options, group)


def _check_keys(options: Sequence[States], group: GroupEntry) -> bool:
    """Reading the keys here makes their faults and their parameters known as soon as the spec is loaded."""
    with group.noting():
        if group.get("crews").value is not None:
            group["crews"].count(at_least=1)
            if options and not any(map(_needs_a_crew, options)):
                group["crews"].warn("no unit of this group is repaired, so crews do nothing; add an `mttr`")
    with group.noting():
        group.get("start", 1).probability()
    # A study learns here whether these hold a rate. A fault is an error only in a design that has units.
    with suppress(SpecError):
        group.get("switch", 1).probability()
    with suppress(SpecError):
        group.get("standby_rate", 0).rate(at_least=0)
    return True


def _needs_a_crew(unit: States) -> bool:
    """Whether it ever leaves its first state, which is the failed one."""
    return unit.repaired or (unit.rates is not None and any(np.any(rate != 0) for rate in unit.rates[0]))


@hookimpl
def ugf_redundancies() -> list[Redundancy]:
    """The built-in kinds."""
    keys, slow_keys = ("switch", "start", "crews"), ("start", "crews")
    standby = partial(Redundancy, applies=_check_keys, standby=True, gives_way=True, slow_keys=slow_keys)
    return [
        Redundancy("hot", _hot, keys=("crews",), applies=_hot_applies, gives_way=True, slow_keys=("crews",)),
        standby("cold", _cold, keys=keys, chain=partial(_as_chain, is_warm=False)),
        standby("warm", _warm, keys=(*keys, "standby_rate"), chain=partial(_as_chain, is_warm=True)),
    ]
