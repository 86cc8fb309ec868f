"""Choosing the method that fits a group's units, or saying why there is none."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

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
    if _has_own_states(group) or any(unit.rates is None or len(unit.rates) != 2 for unit in distinct):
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
    return _standby(units, Rules.read(setting, needs, group, group["standby_rate"].number(at_least=0)))


def _standby(units: Sequence[States], rules: Rules) -> States:
    kind, distinct = rules.group["redundancy"], _distinct(units)
    if _has_own_states(rules.group):
        kind.fail("standby needs units that either work or have failed, not `states` or `markov`")
    if any(
        len(unit.probabilities) != 2 or unit.levels != units[0].levels or (unit.ages and unit.rates is None)
        for unit in distinct
    ):
        kind.fail("standby is solved only for two-state units of one performance and a constant failure rate")
    if any(unit.rates is not None and unit.rates[0][1] != 0 for unit in distinct):
        if len(distinct) > 1 or rules.stuck != 0:
            kind.fail("standby with repair is solved exactly only for like units and a perfect switch")
        return like_units(units[0], len(units), rules)
    if len(distinct) == 1:
        if rules.needs > 1 and not is_binary(rules.setting.quantity):
            return like_units(units[0], len(units), rules)
        return with_failed_starts(alike, units, rules)
    if rules.needs > 1 or rules.standby_rate != 0 or len({unit.ages for unit in distinct}) > 1:
        kind.fail(
            "unlike units are solved exactly only in cold standby, one at a time, with the same kind of law"
        )
    return with_failed_starts(in_turn, units, rules)


def _distinct(units: Sequence[States]) -> list[States]:
    """One unit of each option."""
    return list({id(unit): unit for unit in units}.values())


def _has_own_states(group: Entry) -> bool:
    described = [group, *group.get("options", ()).elements()]
    return any(key in unit for unit in described for key in ("states", "markov"))


def _fit_hot(setting: Setting) -> Function | None:
    """Without crews the units are independent, which the engine has quicker ways for."""
    return partial(_hot, setting) if "crews" in setting.stated else None


def _fit(function: Callable[..., Any], setting: Setting) -> Function:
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
