"""The unavailability of a component that is tested periodically, as Open-PSA's <periodic-test> states it.

The component is available, failed unnoticed, or in repair. Each phase of a period is a matrix over these
states, in closed form, and whole periods are a power of their product: the cost is logarithmic in the time.
At the very moment of a test, the test is still to come.
"""

from typing import Any, NamedTuple

import numpy as np

_AVAILABLE, _FAILED, _IN_REPAIR = range(3)  # the rows and columns of each matrix
_ROUNDING = 2e-15  # a share of a time, so that 0.3 is the third test at intervals of 0.1


class Tested(NamedTuple):
    """The arguments of <periodic-test> before the time, in the standard's order."""

    rate: float
    rate_in_test: float
    repair_rate: float
    interval: float
    first: float
    fails_at_test: float = 0
    duration: float = 0
    serves_in_test: float = 1
    coverage: float = 1
    bad_restart: float = 0

    @classmethod
    def from_arguments(cls, *arguments: float) -> "Tested":
        """The component of any of the three forms."""
        match arguments:
            case (rate, interval, first):
                return cls(rate, 0, np.inf, interval, first)
            case (rate, repair_rate, interval, first):
                return cls(rate, 0, repair_rate, interval, first)
        return cls(*arguments)

    def fault(self) -> str | None:
        """What is wrong with the arguments, if anything."""
        if min(self) < 0 or max(self.fails_at_test, self.coverage, self.bad_restart) > 1:
            return "no argument of a periodic test may be negative, and no probability may be above 1"
        if self.interval == 0 or self.duration > self.interval:
            return "the interval between tests must be above 0, and at least as long as a test"
        return None

    def schedules(self) -> list[tuple[float, float]]:
        """When the unavailability jumps, as (first time, interval): as a test starts, and as it ends."""
        return [(start, self.interval) for start in sorted({self.first, self.first + self.duration})]

    def fails_only_between_tests(self) -> bool:
        """Whether a test never takes the component down, so that `rate` alone says how often it fails."""
        return not (self.duration or self.fails_at_test or self.bad_restart)

    def mean_unavailability(self) -> float:
        """The long run's average over one period, by Gauss's rule on pieces that halve towards each jump."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        starts = 0.5 ** np.arange(1, 41)[:, None]  # of a phase; what is left out is 1e-12 of it
        shares, weights = (starts * (nodes + 3) / 2).ravel(), (starts * weights / 2).ravel()
        phases = (self.first, self.duration), (self.first + self.duration, self.interval - self.duration)
        total = sum(
            length * self.unavailability(start + length * shares, True) @ weights for start, length in phases
        )
        return float(total / self.interval)

    def unavailability(self, time: Any, is_long_run: bool = False) -> Any:
        """The probability of being down at one time or many, or at their phases in the long run."""
        times = np.atleast_1d(np.asarray(time, dtype=float)).ravel()
        periods = np.ceil((times * (1 - _ROUNDING) - self.first) / self.interval) - 1
        since = np.clip(times - self.first - periods * self.interval, 0, self.interval)
        test = self._whole_test()
        period = test @ self._running(self.interval - self.duration)
        counts, which = np.unique(np.maximum(periods, 0), return_inverse=True)
        at_first_test = self._running(self.first)[_AVAILABLE]
        powers = [at_first_test @ np.linalg.matrix_power(period, int(count)) for count in counts]
        if is_long_run:
            powers, periods = [at_first_test @ _settled(period)] * len(counts), np.maximum(periods, 0)
        entering = np.array(powers)[which, None, :]  # (times, 1, states)
        after = entering @ test @ self._running(np.maximum(since - self.duration, 0))
        during = entering @ self._testing(since)
        if not self.serves_in_test:
            during[:, 0, _FAILED] += entering[:, 0, _AVAILABLE] * self._testing(since)[:, 0, _AVAILABLE]
        states = np.where((since < self.duration)[:, None, None], during, after)
        down = np.where(periods < 0, -np.expm1(-self.rate * times), states[:, 0, _FAILED:].sum(axis=1))
        return np.minimum(down, 1).reshape(np.shape(time))

    def _running(self, time: Any) -> Any:
        """The moves between tests, of the shape (times, from, to)."""
        time = np.asarray(time, dtype=float)
        if np.isinf(self.repair_rate):
            waits, ready = np.zeros_like(time), np.exp(-self.rate * time)
            lost = -np.expm1(-self.rate * time)
        else:
            gap = abs(self.repair_rate - self.rate)
            window = -np.expm1(-gap * time) / gap if gap else time
            waits = np.exp(-self.repair_rate * time)
            ready = self.repair_rate * window * np.exp(-min(self.rate, self.repair_rate) * time)
            lost = np.maximum(-np.expm1(-self.repair_rate * time) - ready, 0)
        moves = self._ageing(self.rate * time)
        repaired = [(1 - self.bad_restart) * ready, lost + self.bad_restart * ready, waits]
        moves[..., _IN_REPAIR, :] = np.stack(repaired, axis=-1)
        return moves

    def _testing(self, time: Any) -> Any:
        """The moves from the start of a test to a time within it. A component in repair is not tested."""
        moves = self._ageing(self.rate_in_test * np.asarray(time, dtype=float))
        moves[..., _AVAILABLE, :] *= 1 - self.fails_at_test
        moves[..., _AVAILABLE, _FAILED] += self.fails_at_test
        moves[..., _IN_REPAIR, :] = self._running(time)[..., _IN_REPAIR, :]
        return moves

    def _whole_test(self) -> Any:
        """The moves over a test and its end, when failures are found and the component is restarted."""
        restarted = [1 - self.bad_restart, self.bad_restart, 0]
        found = [0, 1 - self.coverage, self.coverage]
        moves = self._testing(self.duration)
        moves[:_IN_REPAIR] = moves[:_IN_REPAIR, :_IN_REPAIR] @ np.array([restarted, found])
        return moves

    @staticmethod
    def _ageing(exposure: Any) -> Any:
        """The moves of a component that may fail, and then stays failed."""
        moves = np.zeros((*np.shape(exposure), 3, 3))
        moves[..., _AVAILABLE, _AVAILABLE] = np.exp(-exposure)
        moves[..., _AVAILABLE, _FAILED] = -np.expm1(-exposure)
        moves[..., _FAILED, _FAILED] = 1
        return moves


def _settled(period: Any) -> Any:
    """The moves over 2⁶⁴ periods. Each row is scaled back to 1, since squaring doubles its rounding."""
    for _ in range(64):
        period = period @ period
        period /= period.sum(axis=1, keepdims=True)
    return period
