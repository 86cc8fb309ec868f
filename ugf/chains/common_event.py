"""The chain of one event that fails several channels, each of which its own test and repair restore.

A channel works, has a hidden failure, or is in repair. The event strikes all that work. All repairs run on
one clock: the slowest rate ends them all, and each excess of a rate ends only the faster ones. So each
channel alone has its own chain, and channels that are restored alike stay together.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ugf.algebra.numbers import Array
from ugf.chains.exponential import distributions_after, transition_matrices
from ugf.limits import check_size

_WORKING, _HIDDEN, _IN_REPAIR = range(3)  # a channel's states, as the digits of a state's number
_MEMORY = 40  # test intervals and repair times, after which the start is forgotten to rounding
_ROUNDING = 2e-15  # of a time: 0.3 is the third test at intervals of 0.1


class Restoration(NamedTuple):
    """How a channel comes back."""

    tests: Sequence[tuple[float, float]]
    """The first test and the interval of each schedule. With none, a repair starts at the failure."""
    repair: float | None
    """The rate of repair. None if a test restores the channel at once."""


def failed_sets(failure: float, channels: Sequence[Restoration], times: Array, settled: bool) -> Array:
    """(times, sets): the probability that just these channels are down. Channel i is bit i of a set.

    All work at time 0, unless the chain has `settled`: its tests have then always gone on. It has 3ⁿ states
    for n channels, and takes one step for each test.
    """
    remedy = "Use fewer different test schedules for the channels, or leave out the repair time after a test."
    check_size("operations", _MEMORY * 27 ** len(channels), "the chain of a common cause", remedy)
    states = np.array(list(itertools.product(range(3), repeat=len(channels))))  # (states, channels)
    rates = _rates(failure, channels, states)
    start, tests = _tests_that_matter(channels, times, settled)
    starts = np.array([start, *(time for time, _ in tests)])

    # Gaps that differ by rounding alone share one matrix.
    gaps, kinds = np.unique([float(f"{gap:.12g}") for gap in np.diff(starts)], return_inverse=True)
    matrices = transition_matrices(rates[None], gaps) if tests else ()
    found = [_IN_REPAIR if channel.repair is not None else _WORKING for channel in channels]
    tested = [
        _moved(states, (states == _HIDDEN) & is_tested, found)
        for is_tested in np.eye(len(channels), dtype=bool)
    ]
    after_tests = [np.eye(len(states))[0]]
    for kind, (_, channel) in zip(kinds, tests, strict=True):
        after_tests.append(np.bincount(tested[channel], after_tests[-1] @ matrices[kind], len(states)))

    last = np.searchsorted(starts, times * (1 + _ROUNDING), side="right") - 1
    chances = distributions_after(np.array(after_tests)[last], rates, np.maximum(times - starts[last], 0))
    down = (states != _WORKING) @ (1 << np.arange(len(channels)))  # (states,): the set of each
    return np.asarray(chances @ (down[:, None] == np.arange(1 << len(channels))))


def _moved(states: Array, moving: Array, targets: Sequence[int] | int) -> Array:
    """(states,): the state that follows each, if the channels that are `moving` go to their `targets`."""
    return np.asarray(np.where(moving, targets, states) @ 3 ** np.arange(states.shape[1])[::-1])


def _rates(failure: float, channels: Sequence[Restoration], states: Array) -> Array:
    """(from, to): the moves between two tests."""
    rates, sources = np.zeros((len(states), len(states))), np.arange(len(states))
    struck = [_HIDDEN if channel.tests else _IN_REPAIR for channel in channels]
    rates[sources, _moved(states, states == _WORKING, struck)] += failure
    repairs = np.array([channel.repair or 0.0 for channel in channels])
    for slower, faster in itertools.pairwise(np.unique([0, *repairs])):
        ending = (states == _IN_REPAIR) & (repairs >= faster)
        rates[sources, _moved(states, ending, _WORKING)] += faster - slower
    np.fill_diagonal(rates, 0)
    return rates


def _tests_that_matter(
    channels: Sequence[Restoration], times: Array, settled: bool
) -> tuple[float, list[tuple[float, int]]]:
    """When to start the chain, and from then on the time and the channel of each test, in order."""
    schedules = [(*schedule, number) for number, channel in enumerate(channels) for schedule in channel.tests]
    repairs = [1 / rate if rate else math.inf for _, rate in channels if rate is not None]
    memory = _MEMORY * (max(interval for _, interval, _ in schedules) + max(repairs))
    start, end = times.min() - memory, times.max() * (1 + _ROUNDING)
    if not settled:  # nothing is forgotten before each channel's tests have begun
        start = start if start > max(first for first, *_ in schedules) else 0.0
    count = sum((end - start) / interval for _, interval, _ in schedules)
    check_size("points", count, "the number of tests under a common cause", "Use a shorter time.")
    tests = []
    for first, interval, channel in schedules:
        earliest = math.ceil((start - first) / interval)
        numbers = range(earliest if settled else max(earliest, 0), math.floor((end - first) / interval) + 1)
        tests += [(max(first + number * interval, start), channel) for number in numbers]
    return start, sorted(tests)
