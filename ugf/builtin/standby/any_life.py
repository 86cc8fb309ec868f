"""Cold spares with any life. A place that is refilled from the spares lasts for the sum of their lives."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, is_symbolic
from ugf.builtin.standby.convolution import Life, Table, UnsettledError, sum_of
from ugf.builtin.standby.rules import Rules
from ugf.hooks.kinds import States

_MOST_SPARES = 30
_FLOORS = (1e-30, 1e-15)
"""Absolute errors to try for. A life that takes one tail as 1 minus the other allows only the last."""


def with_any_life(units: Sequence[States], rules: Rules) -> States:
    """The group works while the failures in its `needs` places are no more than the spares.

    Each place fails for the kth time at the sum of k lives, and the places are independent until the spares
    run out. It costs one convolution for each spare. Unlike units fill one place, in the order given.
    """
    kind, spares, time = rules.group["redundancy"], len(units) - rules.needs, rules.group.time()
    if spares > _MOST_SPARES:
        kind.fail(f"at most {_MOST_SPARES} spares are solved by convolution; give the group a lower `max`")
    if rules.group.exact or is_symbolic(time):
        kind.fail("spares without a constant failure rate are solved numerically, so they have no formula")
    times = np.atleast_1d(np.asarray(time, dtype=float))
    for floor in _FLOORS:
        try:
            sums = [
                _ended(tuple(map(id, units[: used + 1])), floor, times, rules) for used in range(spares + 1)
            ]
        except UnsettledError:
            continue
        break
    else:
        kind.fail("these lives are too rough to be added to eight digits; give them a smooth `sf` and `cdf`")
    probabilities = _outlasting(np.array(sums), rules)  # (2, times)
    found = list(probabilities if np.ndim(time) else probabilities[:, 0].tolist())
    return States(found, units[0].levels, ages=True)


def _outlasting(sums: Array, rules: Rules) -> Array:
    """The group's two probabilities, from `sums`: (spares + 1, 2, times), for one life, two lives and on."""
    ended, lasting = sums[:, 0], sums[:, 1]  # more than k failures in one place, and at most k
    # Exactly k failures, from the smaller tails, which have the digits.
    by_ended, by_lasting = -np.diff(ended, axis=0, prepend=1), np.diff(lasting, axis=0, prepend=0)
    exactly = np.maximum(np.where(ended < lasting, by_ended, by_lasting), 0)
    exactly[0] = lasting[0]
    total, too_many = exactly, ended[-1]
    for _ in range(rules.needs - 1):
        too_many = too_many + (total * ended[::-1]).sum(axis=0)
        total = np.array([(total[: k + 1] * exactly[k::-1]).sum(axis=0) for k in range(len(sums))])
    passed = float(rules.switch) ** np.arange(len(sums))
    stuck = rules.stuck * np.append(0, passed[:-1].cumsum())
    return np.minimum([too_many + stuck @ total, passed @ total], 1)


def _ended(options: tuple[int, ...], floor: float, times: Array, rules: Rules) -> Any:
    """The sum of these options' lives at the times. Designs of one group share it."""
    key = options, floor, times.tobytes()
    if key not in rules.setting.solved:
        rules.setting.solved[key] = _sum(options, floor, rules)(times)
    return rules.setting.solved[key]


def _sum(options: tuple[int, ...], floor: float, rules: Rules) -> Life:
    """The sum of these options' lives, from two halves so that errors pass through few tables."""
    if len(options) == 1:
        return partial(_life, options[0], rules)
    middle = len(options) // 2
    return partial(
        sum_of, _table(options[:middle], floor, rules), _table(options[middle:], floor, rules), floor
    )


def _table(options: tuple[int, ...], floor: float, rules: Rules) -> Life:
    if len(options) == 1:
        return _sum(options, floor, rules)
    if (options, floor) not in rules.setting.solved:
        rules.setting.solved[options, floor] = Table(_sum(options, floor, rules), floor)
    table: Life = rules.setting.solved[options, floor]
    return table


def _life(option: int, rules: Rules, times: Array) -> Array:
    """One unit's law at the times."""
    probabilities = rules.setting.laws[option](times).probabilities
    return np.array([np.broadcast_to(each, times.shape) for each in probabilities], dtype=float)


def is_renewed(unit: States, rules: Rules) -> bool:
    """Whether a unit is tested, or its law ever brings it back, so that it has no one life."""
    if unit.tests or (unit.rates is not None and unit.rates[0][1] != 0):
        return True
    if rules.group.exact or not unit.ages:
        return False
    time = np.max(rules.group.time())
    working = _life(id(unit), rules, np.append(0, time * np.geomspace(1e-6, 1, 200)))[1]
    return bool((np.diff(working) > 1e-12).any())
