"""One event on channels that are restored apart, as independent events on the sets of those channels.

The event fails all its channels, and each comes back by its own test or repair. At any one time, the set
that is down has the same distribution as the union of independent events, one for each set. The event on all
channels has the failure rate. The others are its *remnants*, which start no failure. So the engine needs only
two-state parts in series with the components, as for any other cause.

If tests restore at once, or no channel is tested, the sets that are down are nested, and each channel's own
probability says all. Otherwise they come from a chain, by Möbius inversion. A remnant's probability may
then be below 0, as a term of inclusion and exclusion is; the sums over them are exact.
"""

import itertools
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array, is_symbolic
from ugf.chains.common_event import Restoration, failed_sets
from ugf.hooks.kinds import States
from ugf.limits import check_size
from ugf.model.components.shares import constant_rates, parts_are_alike
from ugf.model.components.units import UnitPart, UnitType
from ugf.parsing.arithmetic import on_symbols
from ugf.parsing.entry import reading_of
from ugf.parsing.reading import Reading

Channels = frozenset[int]
"""Some channels, by their positions."""

NEVER = States((0, 1), hazard=0)
"""An event that does not happen."""

OUT_OF_STEP = (
    "the tests of the units that share a common cause with this unit do not repeat together, so the long "
    "run is not calculated; use intervals in a simple ratio, or ask for a `time` or a `time_average`"
)

_ROUNDING = 1e-14  # of the whole event's hazard: what the inversion leaves of a remnant that cannot occur


def sets_of(count: int) -> list[Channels]:
    """Every set of so many channels that is not empty, the largest first."""
    remedy = "Give more of its components the same tests and repair."
    check_size("terms", 4**count, f"a common cause of {count} channels that are restored separately", remedy)
    sizes = range(count, 0, -1)
    return [frozenset(chosen) for size in sizes for chosen in itertools.combinations(range(count), size)]


def events_on_sets(events: Sequence[UnitType]) -> dict[Channels, UnitType]:
    """From the event as each channel alone has it, the independent events. Each part is split by itself."""
    found: dict[Channels, list[UnitPart]] = {}
    for parts in zip(*(event.parts for event in events), strict=True):
        split = _MovingSplit(parts)
        for channels, states in _on_sets(parts).items():
            part = parts[0]._replace(states=states, change=partial(split.at_time_in_force, channels))
            found.setdefault(channels, []).append(part)
    # In the long run, only a tested event has been read at the moments.
    pattern = next((event for event in events if event.states.tests), events[0])
    return {channels: pattern.with_parts(parts) for channels, parts in found.items()}


class _MovingSplit:
    """One part's events at other times. Every set asks in turn, so the last answer is kept."""

    def __init__(self, parts: Sequence[UnitPart]) -> None:
        self._parts = parts
        self._last: tuple[Any, bool, dict[Channels, States]] | None = None

    def at_time_in_force(self, channels: Channels, _: States) -> States:
        """The event on these channels."""
        reading = reading_of(self._parts[0].entry)  # in a scenario, the others may have another reading
        time, is_long_run, last = reading.time, reading.is_long_run, self._last
        if last is None or last[1] != is_long_run or not np.array_equal(last[0], time):
            moved = [part.moved(time, is_long_run=is_long_run) for part in self._parts]
            last = self._last = time, is_long_run, _on_sets(moved)
        return last[2][channels]


def _on_sets(parts: Sequence[UnitPart]) -> dict[Channels, States]:
    """One part's events, from its states in each channel at the time in force."""
    own = [part.states for part in parts]
    everything = frozenset(range(len(parts)))
    if all(parts_are_alike(parts[0], part) for part in parts):
        return {everything: own[0]}
    failure, repairs = _rates_of(parts)
    if failure == 0:
        return {everything: NEVER}
    tests = tuple(dict.fromkeys(schedule for states in own for schedule in states.tests))
    entry, reading = parts[0].entry, _reading_of(parts)
    sets = sets_of(len(parts)) if tests else _slowest(repairs)
    # With tests and no time, only the moments of the long run count, and these stand in for them.
    if not tests or reading.time is None or set(repairs) == {None}:
        chances = [_nested(own, channels, entry.exact) for channels in sets]
    else:
        chances = _by_chain(parts, sets, reading)
    return {
        channels: States(
            pair, ages=True, tests=tests, repaired=True, hazard=failure if channels == everything else 0
        )
        for channels, pair in zip(sets, chances, strict=True)
    }


def _rates_of(parts: Sequence[UnitPart]) -> tuple[Any, Sequence[Any]]:
    """The event's failure rate, and each channel's repair rate."""
    failures, repairs = zip(*(constant_rates(part.states) or () for part in parts), strict=True)
    return failures[0], repairs


def _reading_of(parts: Sequence[UnitPart]) -> Reading:
    """That of the tested parts. In the long run, those of different cycles are read at different times."""
    first, *others = [part.entry for part in parts if part.states.tests] or [parts[0].entry]
    if not all(np.array_equal(reading_of(other).time, reading_of(first).time) for other in others):
        first.fail(OUT_OF_STEP)
    return reading_of(first)


def _slowest(repairs: Sequence[Any]) -> list[Channels]:
    """The sets that can be down without tests: the slowest repairs are the last to end."""
    if any(map(is_symbolic, repairs)):  # their order is not known
        return sets_of(len(repairs))
    fastest_first = sorted(set(repairs), reverse=True)
    return [frozenset(at for at, repair in enumerate(repairs) if repair <= rate) for rate in fastest_first]


def _by_chain(parts: Sequence[UnitPart], sets: Sequence[Channels], reading: Reading) -> list[tuple[Any, Any]]:
    """That the event on each set has happened, and that it has not."""
    if reading.exact:
        parts[0].entry.fail(
            "a common cause across different tests with repair times has no formula, and so no derivative "
            "at a `time`; use `evaluate` or `sweep`"
        )
    failure, repairs = _rates_of(parts)
    channels = [Restoration(part.states.tests, repair) for part, repair in zip(parts, repairs, strict=True)]
    times = np.asarray(reading.time, float)
    hazards = _inverted(failed_sets(failure, channels, times.ravel(), reading.is_long_run))
    columns = (hazards[:, sum(1 << at for at in chosen)].reshape(times.shape) for chosen in sets)
    return [(-np.expm1(-column), np.exp(-column)) for column in columns]


def _nested(own: Sequence[States], channels: Channels, exact: bool) -> tuple[Any, Any]:
    """That these channels are all down, and that they are not, given that all the others work."""
    inside = [states.probabilities for at, states in enumerate(own) if at in channels]
    outside = [states.probabilities for at, states in enumerate(own) if at not in channels] or [(0, 1)]
    if exact:
        least, most = partial(_exactly, min), partial(_exactly, max)
    else:
        least, most = partial(reduce, np.minimum), partial(reduce, np.maximum)
    all_down, some_work = least([down for down, _ in inside]), most([up for _, up in inside])
    other_down, others_work = most([down for down, _ in outside]), least([up for _, up in outside])
    if exact:
        failed = (most([all_down, other_down]) - other_down) / others_work
        return failed, 1 - failed
    with np.errstate(all="ignore"):  # the smaller of the probabilities have the digits
        spared = np.where(some_work < others_work, np.divide(some_work, others_work), 1.0)
        failed = np.where(others_work < 0.5, 1 - spared, np.maximum(all_down - other_down, 0) / others_work)
    return failed[()], spared[()]


def _exactly(extreme: Any, values: Sequence[Any]) -> Any:
    return on_symbols(extreme.__name__, *values) if any(map(is_symbolic, values)) else extreme(values)


def _inverted(just_these: Array) -> Array:
    """(times, sets): from the probability that just a set is down, the cumulative hazard of its event.

    The events within a set A have hazards that sum to log P(no channel outside A is down) / P(none is down).
    """
    axes = range(1, just_these.shape[1].bit_length())  # one for each channel
    odds = just_these / np.maximum(just_these[:, :1], np.finfo(float).tiny * just_these.shape[1])
    odds[:, 0] = 0
    within = np.log1p(reduce(np.cumsum, axes, odds.reshape(-1, *(2 for _ in axes))))
    hazards = reduce(lambda sums, axis: np.diff(sums, axis=axis, prepend=0), axes, within).reshape(odds.shape)
    return np.where(abs(hazards) > _ROUNDING * hazards.sum(axis=1, keepdims=True), hazards, 0)


def never(event: UnitType) -> UnitType:
    """The event with no chance of happening."""
    return event.with_parts([event.parts[0]._replace(states=NEVER)])
