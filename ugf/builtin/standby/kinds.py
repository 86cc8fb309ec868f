"""Choosing the method that fits a group's units, or saying why there is none."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ugf.builtin.standby.any_life import is_renewed, with_any_life
from ugf.builtin.standby.lumped import like_units, unlike_hot_units
from ugf.builtin.standby.rules import Rules
from ugf.builtin.standby.unrepaired import alike, in_turn, with_failed_starts
from ugf.hooks.fitting import FittedRedundancy, Setting
from ugf.hooks.kinds import Redundancy, States, is_binary
from ugf.hooks.specifications import hookimpl
from ugf.parsing.entry import Entry

Function = Callable[[Sequence[States], int, Entry], States]


def _hot(setting: Setting, units: Sequence[States], needs: int, group: Entry) -> States:
    """Units that all run, and queue for a repair crew."""
    distinct = _distinct(units)
    _refuse_repaired_parts(distinct, group)
    has_rates = all(len(unit.rates or ()) == 2 and not unit.tests for unit in distinct)
    if _has_own_states(group) or not (has_rates or (len(distinct) == 1 and _is_availability(units[0]))):
        group["crews"].fail("crews repair units with a constant failure rate; give each an `mttf` and `mttr`")
    rules = Rules.read(setting, needs, group)
    return like_units(units[0], len(units), rules) if len(distinct) == 1 else unlike_hot_units(units, rules)


def _cold(setting: Setting, units: Sequence[States], needs: int, group: Entry) -> States:
    """Spares that do not age while they wait."""
    return _standby(units, Rules.read(setting, needs, group, standby_rate=0))


def _warm(setting: Setting, units: Sequence[States], needs: int, group: Entry) -> States:
    """Spares that fail at the group's `standby_rate` while they wait."""
    if units[0].rates is None:
        group["redundancy"].fail(
            "warm standby is solved exactly only for units with a `failure_rate` or `mttf`"
        )
    return _standby(units, Rules.read(setting, needs, group, group["standby_rate"].rate(at_least=0)))


def _refuse_repaired_parts(units: Sequence[States], group: Entry) -> None:
    """A unit whose parts are repaired one by one has more than two states."""
    counted = [unit for unit in (group, *group.get("options", ()).elements()) if "count" in unit]
    queue_as_parts = "crews" in group and any(unit.repaired for unit in units)
    has_more_states = queue_as_parts or any(len(unit.probabilities) > 2 for unit in units)
    if counted and not _has_own_states(group) and has_more_states:
        counted[0]["count"].fail(
            "standby and crews are not solved for parts that are repaired one by one; "
            "leave this out, and state the failure rate and the `mttr` of the whole unit"
        )


def _standby(units: Sequence[States], rules: Rules) -> States:
    kind, distinct = rules.group["redundancy"], _distinct(units)
    if _has_own_states(rules.group):
        kind.fail("standby needs units that either work or have failed, not `states` or `markov`")
    _refuse_repaired_parts(distinct, rules.group)
    if any(len(unit.probabilities) != 2 or unit.levels != units[0].levels for unit in distinct):
        kind.fail("standby is solved only for two-state units of one performance")
    if any(unit.tests for unit in distinct):
        kind.fail("standby is not solved for units with proof tests; use `redundancy: hot`")
    if any(unit.ages and unit.rates is None for unit in distinct):
        return _with_other_lives(units, rules)
    if any(map(_is_ever_repaired, distinct)):
        if len(distinct) > 1 or (rules.stuck != 0 and len(units) > rules.needs):
            kind.fail("standby with repair is solved exactly only for like units and a perfect switch")
        return like_units(units[0], len(units), rules)
    may_start_down = any(rules.down_at_start(unit) != 0 for unit in distinct)
    if len(distinct) == 1:
        if may_start_down or (rules.needs > 1 and not is_binary(rules.setting.quantity)):
            return like_units(units[0], len(units), rules)
        return with_failed_starts(alike, units, rules)
    if may_start_down:
        return _with_other_lives(units, rules)
    if rules.needs > 1 or rules.standby_rate != 0 or len({unit.ages for unit in distinct}) > 1:
        kind.fail(
            "unlike units are solved exactly only in cold standby, one at a time, with the same kind of law"
        )
    return with_failed_starts(in_turn, units, rules)


def _with_other_lives(units: Sequence[States], rules: Rules) -> States:
    """Standby where some unit has no constant failure rate."""
    kind, distinct = rules.group["redundancy"], _distinct(units)
    if len(units) == 1:
        return units[0]
    if rules.standby_rate != 0 or any(not unit.ages or is_renewed(unit, rules) for unit in distinct):
        kind.fail("without a constant failure rate, spares must be cold, each with a life and no repair")
    if rules.needs > 1 and (len(distinct) > 1 or not is_binary(rules.setting.quantity)):
        kind.fail(
            "without a constant failure rate, several can run only if they are alike and have no levels"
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


def _has_own_states(group: Entry) -> bool:
    described = [group, *group.get("options", ()).elements()]
    return any(key in unit for unit in described for key in ("states", "markov"))


def _fit_hot(setting: Setting) -> Function | None:
    """Without crews the units are independent, which the engine has quicker ways for."""
    return _fit(_hot, setting) if "crews" in setting.stated else None


def _fit(function: Callable[..., Any], setting: Setting) -> Function:
    """Reading the keys here makes their faults and their parameters known as soon as the spec is loaded."""
    with setting.group.noting():
        if "crews" in setting.stated:
            setting.group["crews"].count(at_least=1)
    with setting.group.noting():
        if "start" in setting.stated:
            setting.group["start"].probability()
    return partial(function, setting)


@hookimpl
def ugf_redundancies() -> list[Redundancy]:
    """The built-in kinds."""
    keys = ("switch", "start", "crews")
    return [
        FittedRedundancy("hot", keys=("crews",), fit=_fit_hot),
        FittedRedundancy("cold", keys=keys, fit=partial(_fit, _cold)),
        FittedRedundancy("warm", keys=(*keys, "standby_rate"), fit=partial(_fit, _warm)),
    ]
