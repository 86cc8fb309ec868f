"""The key `count`: a unit that is made of several like parts, all of them needed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from ugf.algebra.compose import compose, copies
from ugf.algebra.numbers import is_symbolic
from ugf.algebra.operators import Operator
from ugf.algebra.terms import certain
from ugf.chains.occupancies import Occupancies, occupancies_of
from ugf.hooks.kinds import Quantity, States, changed
from ugf.limits import check_size
from ugf.parsing.entry import Entry

COUNT = "count"


def part_count(unit: Entry) -> int:
    """How many parts a unit is made of."""
    return unit[COUNT].count(at_least=1) if unit.value.get(COUNT) is not None else 1


def all_needed(part: States, count: int, unit: Entry, quantity: Quantity) -> States:
    """The states of a unit, from those of one of its parts with the levels filled in.

    The parts are in series, and fail and are repaired independently. Two-state parts without repair make a
    two-state unit. Otherwise the unit's state is how many parts are in each of theirs, so n repaired parts
    make a chain of n + 1 states. The state with every part in its last one comes last.
    """
    if count == 1:
        return part
    levels = part.levels or ()
    fails_outright = len(levels) == 2 and levels[0] == quantity.failed and _ends_the_series(levels, quantity)
    if not fails_outright or (part.rates is not None and part.rates[0][1] != 0):
        return _by_occupancy(part, count, quantity.series, unit)
    return changed(
        part,
        probabilities=none_failed(part.probabilities, count, unit.exact),
        levels=(levels[0], in_series(levels[1], count, quantity.series)),
        rates=None if part.rates is None else ((0, 0), (count * part.rates[1][0], 0)),
        hazard=None if part.hazard is None else count * part.hazard,
    )


def none_failed(probabilities: Sequence[Any], count: int, exact: bool = False) -> tuple[Any, Any]:
    """From a part's probabilities of having failed and of working, those of `count` parts in series."""
    failed, working = probabilities
    if exact:
        return 1 - working**count, working**count
    if isinstance(failed, float) and failed < 0.5:  # the smaller of the two probabilities has the digits
        logarithm = count * np.log1p(-failed)
    else:
        with np.errstate(divide="ignore"):
            logarithm = count * np.where(failed < 0.5, np.log1p(-np.minimum(failed, 0.5)), np.log(working))
    return 0.0 - np.expm1(logarithm), np.exp(logarithm)


def in_series(level: Any, count: int, operator: Operator) -> Any:
    """The level of `count` parts in series that are all at one level."""
    if count == 1 or operator.acts_as in ("min", "max"):
        return level
    return copies(certain(level), count, operator).levels.tolist()[0]


def _ends_the_series(levels: Sequence[Any], quantity: Quantity) -> bool:
    """Whether one failed part fails the whole. It does not where levels add up, as costs do."""
    if is_symbolic(levels[1]):
        return quantity.series.acts_as != "sum" or math.isinf(quantity.failed)
    if quantity.series.acts_as == "min":
        return bool(min(levels) >= quantity.failed)
    return bool((quantity.series(np.array(levels, float), quantity.failed) == quantity.failed).all())


def _by_occupancy(part: States, count: int, series: Operator, unit: Entry) -> States:
    """A state for each way to spread the parts over a part's states, with its multinomial probability."""
    levels = part.levels or ()
    size = math.comb(count + len(levels) - 1, count)
    what, remedy = (
        f"a chain of {count} identical parts",
        "Give the part a plain `availability`, or split the count.",
    )
    check_size("memory", 8 * size**2, what, remedy)
    occupancies = occupancies_of(count, len(levels))
    if unit.exact:
        probabilities = occupancies.exact_probabilities(part.probabilities)
    else:
        of_one = np.array(np.broadcast_arrays(*part.probabilities), float)
        probabilities = list(occupancies.probabilities(of_one))
    return replace(
        part,
        probabilities=probabilities,
        levels=[_level(occupancy, levels, series) for occupancy in occupancies.table.tolist()],
        rates=None if part.rates is None else RatesOfParts(occupancies, part.rates),
        hazard=None,  # one part's failure does not take the whole to its first state
    )


def _level(occupancy: Sequence[int], levels: Sequence[Any], series: Operator) -> Any:
    """The level of parts in series that are spread in this way."""
    runs = [in_series(level, parts, series) for parts, level in zip(occupancy, levels, strict=True) if parts]
    return reduce(partial(compose, operator=series), map(certain, runs)).levels.tolist()[0]


class RatesOfParts(Sequence[Sequence[Any]]):
    """The rates between the occupancies of like parts. Nearly all are 0, so a row is only made on request."""

    def __init__(self, occupancies: Occupancies, of_one_part: Sequence[Sequence[Any]]) -> None:
        self.occupancies, self.of_one_part = occupancies, of_one_part
        self._part_moves = [
            (start, end, rate)
            for start, row in enumerate(of_one_part)
            for end, rate in enumerate(row)
            if start != end and is_possible(rate)
        ]

    def __len__(self) -> int:
        return len(self.occupancies.table)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[row] for row in range(len(self))[place]]
        row = [0] * len(self)
        for target, rate in self.moves_from(place):
            row[target] = rate
        return row

    def moves_from(self, place: int) -> Iterator[tuple[int, Any]]:
        """Any one of the parts in a state may move, so its rates are multiplied by their number."""
        occupancy = self.occupancies.table[place].tolist()
        for start, end, rate in self._part_moves:
            if occupancy[start]:
                yield self.occupancies.after(start, end)[place], occupancy[start] * rate


def transitions(rates: Sequence[Sequence[Any]] | None) -> Iterator[tuple[int, int, Any]]:
    """The moves of a chain that can happen: from, to, and the rate."""
    if rates is None:
        return
    for start in range(len(rates)):
        row = rates.moves_from(start) if isinstance(rates, RatesOfParts) else enumerate(rates[start])
        for end, rate in row:
            if end != start and is_possible(rate):
                yield start, end, rate


def is_possible(rate: Any) -> bool:
    """Whether a rate is ever other than 0. A plugin's may be an array over times."""
    return bool(rate.any() if isinstance(rate, np.ndarray) else rate != 0)
