"""Cold spares with any life. A unit and the spares that replace it last for the sum of their lives."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ugf.builtin.standby.convolution import Life, Precision, TabulatedLife, UnsettledError, sum_of
from ugf.builtin.standby.rules import Rules
from ugf.toolkit import Array, States, is_symbolic

Ageing = Callable[[Array], States]
"""Gives a unit's states at any times."""
Options = tuple[int, ...]
"""The units whose lives are added, each by the `id` of its option's states."""

_MOST_SPARES = 150  # each may take a convolution of its own, so this bounds the wait
_FLOORS = (1e-30, 1e-15)
"""Absolute errors to try for. A life that takes one tail as 1 minus the other allows only the last."""
_TRIAL_STEP = 16  # of the times; a longer step makes the trial cheaper, but more likely to miss a rough time


def with_any_life(units: Sequence[States], rules: Rules) -> States:
    """The group works while its failures are no more than its spares.

    The group has `needs` places, each for one running unit. A spare takes the place of a unit that fails.
    Each place fails for the kth time at the sum of k lives, and the places are independent until the spares
    run out. It costs one convolution for each spare. Unlike units fill one place, in the order given.
    """
    kind, spares, time = rules.group["redundancy"], len(units) - rules.needs, rules.group.time()
    if spares > _MOST_SPARES:
        kind.fail(f"at most {_MOST_SPARES} spares are solved by convolution; give the group a lower `max`")
    if rules.group.exact or is_symbolic(time):
        kind.fail(
            "spares without a constant failure rate are solved numerically, so they have no formula or "
            "derivative; use `sweep` to see the effect of an input, or give the units an `mttf`"
        )
    times = np.atleast_1d(np.asarray(time, dtype=float))
    options = tuple(map(id, units))
    for floor in _FLOORS:
        with suppress(UnsettledError):
            sums: _SumsOfLives = rules.memo.setdefault(floor, _SumsOfLives(floor))
            sums.laws |= {id(unit): unit.at for unit in units}
            if len(times) > 2 * _TRIAL_STEP:  # a floor that is too low is costly, so find that out on a few
                sums.at(options[: spares + 1], times[::_TRIAL_STEP])
            if rules.needs == 1 and rules.stuck == 0:
                probabilities = sums.at(options, times)  # (2, times)
            else:
                by_used = [sums.at(options[: used + 1], times) for used in range(spares + 1)]
                probabilities = _outlasting(np.array(by_used), rules)
            break
    else:
        kind.fail(
            "these life distributions are too rough to be added with an accuracy of eight digits; give "
            "them a smooth `sf` and `cdf`"
        )
    found = list(probabilities if np.ndim(time) else probabilities[:, 0].tolist())
    return States(found, units[0].levels, ages=True)


def _outlasting(sums: Array, rules: Rules) -> Array:
    """The group's two probabilities, from `sums`: (spares + 1, 2, times), for one life, two lives and on."""
    ended, lasting = sums[:, 0], sums[:, 1]  # more than k failures in one place, and at most k
    # Exactly k failures, from the smaller tails, which have the digits.
    by_ended, by_lasting = -np.diff(ended, axis=0, prepend=1), np.diff(lasting, axis=0, prepend=0)
    exactly = np.maximum(np.where(ended < lasting, by_ended, by_lasting), 0)
    exactly[0] = lasting[0]

    # Add one place after another: `total[k]` is the chance of k failures in all, and `too_many` of more.
    total, too_many = exactly, ended[-1]
    for _ in range(rules.needs - 1):
        too_many = too_many + (total * ended[::-1]).sum(axis=0)
        total = np.array([(total[: k + 1] * exactly[k::-1]).sum(axis=0) for k in range(len(sums))])

    # Each failure takes a switch-over, and any of them may be the first that sticks.
    passed = float(rules.switch) ** np.arange(len(sums))
    stuck = rules.stuck * np.append(0, passed[:-1].cumsum())
    return np.minimum([too_many + stuck @ total, passed @ total], 1)


class _SumsOfLives:
    """The sums of lives that a group's designs share. Each is named by the options that it adds.

    A life is counted from the age at which it can first end, so that its one rough point lies at 0.
    """

    def __init__(self, floor: float) -> None:
        self.floor = floor
        self.laws: dict[int, Ageing] = {}
        self.earliest: dict[int, float] = {}
        self.operands: dict[Options, Life] = {}
        self.found: dict[tuple[Options, bytes], Array] = {}

    def at(self, options: Options, times: Array) -> Array:
        """The probabilities that the sum has ended by the times, and that it has not."""
        if len(options) == 1:
            return _tails(self.laws[options[0]], 0, times)
        if (key := (options, times.tobytes())) not in self.found:
            ages = times - self._shift(options)
            self.found[key] = np.where(ages < 0, [[0], [1]], self._sum(options)(np.maximum(ages, 0)))
        return self.found[key]

    def _shift(self, options: Options) -> float:
        """The time before which the sum cannot end."""
        for option in set(options) - self.earliest.keys():
            self.earliest[option] = _earliest_end(self.laws[option])
        return sum(self.earliest[option] for option in options)

    def _sum(self, options: Options) -> Life:
        """From two halves, so that errors pass through few tables."""
        middle, precision = len(options) // 2, Precision(self.floor, self._shift(options))
        return partial(sum_of, self._operand(options[:middle]), self._operand(options[middle:]), precision)

    def _operand(self, options: Options) -> Life:
        """A sum that is added to again: the law itself for one unit, and otherwise a table."""
        if options not in self.operands:
            shift = self._shift(options)
            if len(options) == 1:
                self.operands[options] = partial(_tails, self.laws[options[0]], shift)
            else:
                self.operands[options] = TabulatedLife(self._sum(options), Precision(self.floor, shift))
        return self.operands[options]


def _tails(law: Ageing, shift: float, times: Array) -> Array:
    """One unit's two probabilities at the times, counted from `shift`."""
    probabilities = law(times + shift).probabilities
    return np.array([np.broadcast_to(chance, times.shape) for chance in probabilities], dtype=float)


def _earliest_end(law: Ageing) -> float:
    """The age up to which the unit cannot fail. One outside 1e-12 to 1e12 counts as 0, which is safe."""
    ages = np.geomspace(1e-12, 1e12, 25)
    for _ in range(12):  # each round narrows the range 32-fold
        safe = np.count_nonzero(_tails(law, 0, ages)[0] == 0)
        if safe in (0, len(ages)):
            return 0.0
        ages = np.linspace(ages[safe - 1], ages[safe], 33)
    return float(ages[0])


def is_renewed(unit: States, rules: Rules) -> bool:
    """Whether a unit is tested, or its law ever brings it back, so that it has no one life."""
    if unit.tests or unit.repaired or (unit.rates is not None and unit.rates[0][1] != 0):
        return True
    if rules.group.exact or not unit.ages:
        return False
    time = np.max(rules.group.time())
    # A law declares no renewal, so look for a rise beyond rounding, over six powers of ten of the time.
    working = _tails(unit.at, 0, np.append(0, time * np.geomspace(1e-6, 1, 200)))[1]
    return bool((np.diff(working) > 1e-12).any())
