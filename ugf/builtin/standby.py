"""The standard kinds of redundancy. In standby, `needs` units work and the spares wait their turn.

A switch-over succeeds with the probability `switch`; if it does not, the group has failed.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ugf.builtin.lives import decay
from ugf.builtin.markov.chains import state_probabilities
from ugf.hooks.kinds import Redundancy, States
from ugf.hooks.specifications import hookimpl
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import Entry


def _cold(units: Sequence[States], needs: int, group: Entry) -> States:
    """Spares that do not age while they wait."""
    return _standby(units, needs, group, 0)


def _warm(units: Sequence[States], needs: int, group: Entry) -> States:
    """Spares that fail at the group's `standby_rate` while they wait."""
    if units[0].rates is None:
        group["redundancy"].fail(
            "warm standby is solved exactly only for units with a `failure_rate` or `mttf`"
        )
    return _standby(units, needs, group, group["standby_rate"].number(at_least=0))


def _standby(units: Sequence[States], needs: int, group: Entry, standby_rate: Any) -> States:
    """Choose the exact method that fits these units, or say why there is none."""
    kind, levels = group["redundancy"], units[0].levels
    distinct = list({id(unit): unit for unit in units}.values())
    if any(
        len(unit.probabilities) != 2 or unit.levels != levels or (unit.ages and unit.rates is None)
        for unit in distinct
    ):
        kind.fail("standby is solved only for two-state units of one performance and a constant failure rate")
    described = [group, *group.get("options", ()).elements()]
    if any(key in unit for unit in described for key in ("states", "markov")):
        kind.fail("standby needs units that either work or have failed, not `states` or `markov`")
    switch, stuck = group.get("switch", 1).probability()
    if any(unit.rates is not None and unit.rates[0][1] != 0 for unit in distinct):
        if len(distinct) > 1 or stuck != 0:
            kind.fail("standby with repair is solved exactly only for like units and a perfect switch")
        return _repaired(units[0], len(units), needs, standby_rate, group)
    if len(distinct) == 1:
        return _alike(units[0], len(units), needs, standby_rate, switch, stuck, group)
    if needs > 1 or standby_rate != 0 or len({unit.ages for unit in distinct}) > 1:
        kind.fail(
            "unlike units are solved exactly only in cold standby, one at a time, with the same kind of law"
        )
    return _in_turn(units, switch, stuck, group)


def _alike(
    unit: States, count: int, needs: int, standby_rate: Any, switch: Any, stuck: Any, group: Entry
) -> States:
    """Like units without repair. The group works if no switch-over sticks and the spares last."""
    if _is_dead(unit):
        return unit
    exposure = needs * _exposure(unit, group)
    some_stuck, none_stuck = decay(stuck * exposure)
    idle = standby_rate * group.time() if standby_rate != 0 else 0
    outlasts = _outlasts_exactly if group.exact else _outlasts
    failed, working = outlasts(switch * exposure, idle, count - needs)
    return States((some_stuck + none_stuck * failed, none_stuck * working), unit.levels, ages=unit.ages)


def _exposure(unit: States, group: Entry) -> Any:
    """Rate × time, which for a plain reliability p is -ln p."""
    if unit.rates is not None:
        return unit.rates[1][0] * group.time()
    failed, working = unit.probabilities
    if group.exact:
        return -on_symbols("log", working)
    # The smaller of the two probabilities has the digits.
    return -float(np.log1p(-failed) if failed < 0.5 else np.log(working))


def _is_dead(unit: States) -> bool:
    """Whether it has a plain reliability of 0, which no finite rate gives."""
    return unit.rates is None and unit.probabilities[1] == 0


def _outlasts_exactly(exposure: Any, idle: Any, spares: int) -> tuple[Any, Any]:
    """`_outlasts` as a formula, with one term for each number of spares used."""
    from ugf.builtin.markov.formulas import times_divided_exp

    # Each factor is (exposure + each·idle) · (1 - exp(-idle)) / idle, in a form that holds at idle = 0.
    if np.any(idle != 0):
        share, aged = times_divided_exp(exposure, [0, -idle]), decay(idle)[0]
    else:
        share, aged = exposure, 0
    terms = (
        math.prod((share + each * aged) / (each + 1) for each in range(used)) for used in range(spares + 1)
    )
    working = decay(exposure)[1] * sum(terms)
    return 1 - working, working


def _outlasts(exposure: Any, idle: Any, spares: int) -> tuple[Any, Any]:
    """The probabilities that the spares run out, and that they last.

    `exposure` is rate × time for all working units, and `idle` for one waiting spare. The spares used up are
    a Poisson count if they do not age, and a negative binomial one if they do, so the tails are incomplete
    gamma and beta functions, and need no sum over the spares.
    """
    from scipy import special

    if not np.any(idle != 0):
        return special.gammainc(spares + 1, exposure), special.gammaincc(spares + 1, exposure)
    aged, fresh = decay(idle)
    shape = np.maximum(exposure, 1e-300) / np.maximum(idle, 1e-300)
    early = special.betainc(spares + 1, shape, aged), special.betaincc(spares + 1, shape, aged)
    # Once exp(-idle) underflows, no spare is left and only the working units count.
    late = special.betaincc(shape, spares + 1, fresh), special.betainc(shape, spares + 1, fresh)
    last = np.exp(-exposure - np.log(shape) - special.betaln(shape, spares + 1))
    failed, working = np.where(aged < 0.5, early, np.where(idle < 600, late, (1 - last, last)))
    return failed, working


def _in_turn(units: Sequence[States], switch: Any, stuck: Any, group: Entry) -> States:
    """Unlike units take over in the order of their options."""
    turns = [turn for turn, unit in enumerate(units) if not _is_dead(unit)]
    if not turns:
        return units[0]

    def switched(times: int) -> tuple[Any, Any]:
        """The chances that so many switch-overs succeed, and do not. A dead unit only costs one more."""
        return switch**times, stuck * sum(switch**done for done in range(times))

    # A chain with one state for each live unit at work, and a last one for the failed group.
    rates: list[list[Any]] = [[0] * (len(turns) + 1) for _ in range(len(turns) + 1)]
    for state, (turn, following) in enumerate(zip(turns, [*turns[1:], len(units)], strict=True)):
        unit = units[turn]
        rate = _exposure(unit, group) if unit.rates is None else unit.rates[1][0]
        passed, lost = switched(following - turn) if following < len(units) else (1, 0)
        rates[state][state + 1] += passed * rate
        rates[state][-1] += lost * rate
    time = group.time() if units[0].ages else 1
    *working, failed = state_probabilities(rates, 0, time, group)
    started, lost = switched(turns[0])
    return States((lost + started * failed, started * sum(working)), units[0].levels, ages=units[0].ages)


def _repaired(unit: States, count: int, needs: int, standby_rate: Any, group: Entry) -> States:
    """A chain on the number of failed units. Each is repaired on its own, as in a hot group."""
    assert unit.rates is not None and unit.levels is not None
    (_, repair), (failure, _) = unit.rates
    rates = [[0 * repair] * (count + 1) for _ in range(count + 1)]
    for failed in range(count):
        running = min(needs, count - failed)
        rates[failed][failed + 1] = running * failure + (count - failed - running) * standby_rate
        rates[failed + 1][failed] = (failed + 1) * repair
    down, up = unit.levels
    levels = [up if count - failed >= needs else down for failed in range(count + 1)]
    return States(
        state_probabilities(rates, 0, group.time(required=False), group), levels, rates=rates, ages=True
    )


@hookimpl
def ugf_redundancies() -> list[Redundancy]:
    """The built-in kinds. Hot units all work at once, which needs no function."""
    warm = Redundancy("warm", _warm, keys=("switch", "standby_rate"))
    return [Redundancy("hot"), Redundancy("cold", _cold, keys=("switch",)), warm]
