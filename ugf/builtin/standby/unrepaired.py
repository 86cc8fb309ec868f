"""Standby without repair, for constant failure rates and plain probabilities."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ugf.builtin.constant_rates import decay
from ugf.builtin.standby.rules import Rules
from ugf.toolkit import Entry, States, state_probabilities, times_divided_exp, to_sympy

_TINY = 1e-300  # stands for 0 where that would be divided by, or be the shape of a distribution
_UNDERFLOW = 600  # exp(-x) underflows at about 700, and the beta function needs some room before that


def with_failed_starts(
    solve: Callable[[Sequence[States], Rules], States], units: Sequence[States], rules: Rules
) -> States:
    """The mean of `solve` over how many spares of each option will start, at one call for each case.

    Without repair a spare is tried once at most, so one that will not start might as well be missing.
    """
    if rules.no_start == 0:
        return solve(units, rules)
    options = [list(like) for _, like in itertools.groupby(units[rules.needs :], id)]
    cases = [list(enumerate(binomial(len(like), rules.start, rules.no_start))) for like in options]
    failed = working = 0
    failing: list[Any] = []
    for case in itertools.product(*cases):
        spares = [unit for like, (count, _) in zip(options, case, strict=True) for unit in like[:count]]
        states = solve([*units[: rules.needs], *spares], rules)
        chance = math.prod(chance for _, chance in case)
        failed = failed + chance * states.probabilities[0]
        working = working + chance * states.probabilities[1]
        failing.append(None if states.hazard is None else chance * states.probabilities[1] * states.hazard)
    hazard = None if any(flow is None for flow in failing) else _given(sum(failing), working)
    return replace(states, probabilities=(failed, working), hazard=hazard)


def _given(failing: Any, working: Any) -> Any:
    """The rate of failures, given that the group works."""
    return failing / np.maximum(working, _TINY)


def binomial(trials: int, success: Any, failure: Any) -> list[Any]:
    """The probability of each number of successes, by Pascal's triangle, which cannot overflow."""
    chances: list[Any] = [1]
    for _ in range(trials):
        chances = [fewer * success + same * failure for fewer, same in itertools.pairwise([0, *chances, 0])]
    return chances


def alike(units: Sequence[States], rules: Rules) -> States:
    """Like units without repair. The group works if no switch-over sticks and the spares last."""
    unit, group = units[0], rules.group
    if is_dead(unit):
        return unit
    exposure = rules.needs * exposure_of(unit, group)
    some_stuck, none_stuck = decay(rules.stuck * exposure)
    idle = rules.standby_rate * group.time() if rules.standby_rate != 0 else 0
    outlasts = _outlasts_exactly if group.exact else _outlasts
    failed, working = outlasts(rules.switch * exposure, idle, len(units) - rules.needs)
    return States((some_stuck + none_stuck * failed, none_stuck * working), unit.levels, ages=unit.ages)


def exposure_of(unit: States, group: Entry) -> Any:
    """Rate × time, which for a plain reliability p is -ln p."""
    if unit.rates is not None:
        return unit.rates[1][0] * group.time()
    failed, working = unit.probabilities
    if group.exact:
        import sympy

        return -sympy.log(to_sympy(working))
    # The smaller of the two probabilities has the digits.
    return -float(np.log1p(-failed) if failed < 0.5 else np.log(working))


def is_dead(unit: States) -> bool:
    """Whether it has a plain reliability of 0, which no finite rate gives."""
    return unit.rates is None and unit.probabilities[1] == 0


def _outlasts_exactly(exposure: Any, idle: Any, spares: int) -> tuple[Any, Any]:
    """`_outlasts` as a formula, with one term for each number of spares used."""
    # A factor is (exposure + earlier·idle) · (1 - exp(-idle)) / idle, in a form that holds at idle = 0.
    if np.any(idle != 0):
        share, aged = times_divided_exp(exposure, [0, -idle]), decay(idle)[0]
    else:
        share, aged = exposure, 0
    terms = (
        math.prod((share + earlier * aged) / (earlier + 1) for earlier in range(used))
        for used in range(spares + 1)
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
    shape = np.maximum(exposure / np.maximum(idle, _TINY), _TINY)
    early = special.betainc(spares + 1, shape, aged), special.betaincc(spares + 1, shape, aged)
    # Once exp(-idle) underflows, no spare is left and only the working units count.
    late = special.betaincc(shape, spares + 1, fresh), special.betainc(shape, spares + 1, fresh)
    last = np.exp(-exposure - np.log(shape) - special.betaln(shape, spares + 1))
    failed, working = np.where(aged < 0.5, early, np.where(idle < _UNDERFLOW, late, (1 - last, last)))
    # Units that cannot fail at work never call on a spare.
    return np.where(exposure > 0, failed, 0.0), np.where(exposure > 0, working, 1.0)


def in_turn(units: Sequence[States], rules: Rules) -> States:
    """Unlike units take over in the order of their options."""
    switch, stuck, group = rules.switch, rules.stuck, rules.group
    turns = [turn for turn, unit in enumerate(units) if not is_dead(unit)]
    if not turns:
        return units[0]

    def switched(times: int) -> tuple[Any, Any]:
        """The chances that so many switch-overs succeed, and do not. A dead unit only costs one more."""
        return switch**times, stuck * sum(switch**done for done in range(times))

    # A chain with one state for each live unit at work, and a last one for the failed group.
    rates: list[list[Any]] = [[0] * (len(turns) + 1) for _ in range(len(turns) + 1)]
    for state, (turn, following) in enumerate(zip(turns, [*turns[1:], len(units)], strict=True)):
        unit = units[turn]
        rate = exposure_of(unit, group) if unit.rates is None else unit.rates[1][0]
        passed, lost = switched(following - turn) if following < len(units) else (1, 0)
        rates[state][state + 1] += passed * rate
        rates[state][-1] += lost * rate
    time = group.time() if units[0].ages else 1
    *working, failed = state_probabilities(rates, {0: 1}, time, group)
    started, lost = switched(turns[0])
    ages, hazard = units[0].ages, None
    if ages and not group.exact:
        failing = sum(chance * row[-1] for chance, row in zip(working, rates[:-1], strict=True))
        hazard = _given(failing, sum(working))
    return States(
        (lost + started * failed, started * sum(working)), units[0].levels, ages=ages, hazard=hazard
    )
