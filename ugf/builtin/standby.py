"""The standard kinds of redundancy. In standby, `needs` units work and the spares wait their turn.

A switch-over succeeds with the probability `switch`; if it does not, the group has failed.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ugf.algebra.pareto import logarithm
from ugf.builtin.lives import decay
from ugf.builtin.markov.chains import state_probabilities
from ugf.hooks.kinds import Redundancy, States
from ugf.hooks.specifications import hookimpl
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import Entry


def _cold(units: Sequence[States], needs: int, group: Entry) -> States:
    return _standby(units, needs, group, 0)


def _warm(units: Sequence[States], needs: int, group: Entry) -> States:
    if units[0].rates is None:
        group["redundancy"].fail(
            "warm standby is solved exactly only for units with a `failure_rate` or `mttf`"
        )
    return _standby(units, needs, group, group["standby_rate"].number(at_least=0))


def _standby(units: Sequence[States], needs: int, group: Entry, waiting: Any) -> States:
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
        return _repaired(units[0], len(units), needs, waiting, group)
    if len(distinct) == 1:
        if _is_dead(units[0]):
            return units[0]
        exposure = needs * _exposure(units[0], group)
        lost, spared = decay(stuck * exposure)
        idle = waiting * group.time() if waiting != 0 else 0
        failed, working = _outlasts(switch * exposure, idle, len(units) - needs, group.exact)
        return States((lost + spared * failed, spared * working), levels, ages=units[0].ages)
    if needs > 1 or waiting != 0 or len({unit.ages for unit in distinct}) > 1:
        kind.fail(
            "unlike units are solved exactly only in cold standby, one at a time, with the same kind of law"
        )
    return _in_turn(units, switch, stuck, group)


def _exposure(unit: States, group: Entry) -> Any:
    """Rate × time, which for a plain reliability p is -ln p."""
    if unit.rates is not None:
        return unit.rates[1][0] * group.time()
    failed, working = unit.probabilities
    return -on_symbols("log", working) if group.exact else -float(logarithm(working, failed))


def _is_dead(unit: States) -> bool:
    """Whether it has a plain reliability of 0, which no finite rate gives."""
    return unit.rates is None and unit.probabilities[1] == 0


def _outlasts(exposure: Any, idle: Any, spares: int, exact: bool) -> tuple[Any, Any]:
    """The spares used up are a Poisson count if they do not age, and a negative binomial one if they do."""
    cold = not np.any(idle != 0)
    if exact:
        from ugf.builtin.markov.formulas import times_divided_exp

        # Each factor is (exposure + each·idle) · (1 - exp(-idle)) / idle, in a form that holds at idle = 0.
        share, aged = (exposure, 0) if cold else (times_divided_exp(exposure, [0, -idle]), decay(idle)[0])
        terms = (
            math.prod((share + each * aged) / (each + 1) for each in range(used))
            for used in range(spares + 1)
        )
        working = decay(exposure)[1] * sum(terms)
        return 1 - working, working
    from scipy import special

    if cold:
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


def _repaired(unit: States, count: int, needs: int, waiting: Any, group: Entry) -> States:
    """A chain on the number of failed units. Each is repaired on its own, as in a hot group."""
    assert unit.rates is not None and unit.levels is not None
    (_, repair), (failure, _) = unit.rates
    rates = [[0 * repair] * (count + 1) for _ in range(count + 1)]
    for failed in range(count):
        running = min(needs, count - failed)
        rates[failed][failed + 1] = running * failure + (count - failed - running) * waiting
        rates[failed + 1][failed] = (failed + 1) * repair
    levels = [unit.levels[count - failed >= needs] for failed in range(count + 1)]
    return States(
        state_probabilities(rates, 0, group.time(required=False), group), levels, rates=rates, ages=True
    )


@hookimpl
def ugf_redundancies() -> list[Redundancy]:
    warm = Redundancy("warm", _warm, keys=("switch", "standby_rate"))
    return [Redundancy("hot"), Redundancy("cold", _cold, keys=("switch",)), warm]
