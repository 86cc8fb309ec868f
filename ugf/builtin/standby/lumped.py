"""A group as one Markov chain, in which like units are only counted. In state 0 every unit is up."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

from ugf.builtin.standby.rules import Rules
from ugf.builtin.standby.unrepaired import binomial, exposure_of, is_dead
from ugf.toolkit import States, check_states, state_probabilities

Census = tuple[int, int]
"""How many like units have failed, and how many run. The others wait."""
Queue = tuple[int, ...]
"""The options of the failed units: first those in repair, sorted, and then the others as they came."""


def like_units(unit: States, count: int, rules: Rules) -> States:
    """A chain on the numbers of failed and of running units, which costs states² to build.

    A switch that sticks leaves a place empty and the spare waiting. The end of any repair fills the places
    again. Without repair it leads to the last state, as if every unit had failed.
    """
    if is_dead(unit):
        return unit
    if unit.rates is not None:
        (_, repair), (failure, _) = unit.rates
        time = rules.group.time(required=repair == 0)
    elif unit.repaired:  # only the ratio of the rates matters in the long run, and an availability fixes that
        (failure, repair), time = unit.probabilities, None
    else:  # a plain reliability is a rate over a time of 1
        repair, failure, time = 0, exposure_of(unit, rules.group), 1
    group = _LikeUnits(count, rules, is_repaired=repair != 0)
    numbers = {state: number for number, state in enumerate(group.states())}
    rates = [[0 * failure] * len(numbers) for _ in numbers]
    for (failed, running), row in zip(numbers, rates, strict=True):
        if failed:
            row[numbers[group.filled(failed - 1)]] = rules.in_repair(failed) * repair
        if waiting := count - failed - running:
            row[numbers[failed + 1, running]] += waiting * rules.standby_rate
        if running:
            for following, rate in group.takeovers((failed, running), running * failure):
                row[numbers[following]] += rate
    initial = {numbers[state]: chance for state, chance in group.at_start(rules.down_at_start(unit)).items()}
    by_running = _levels(unit, rules.running(count), rules)
    return replace(
        unit,
        probabilities=state_probabilities(rates, initial, time, rules.group),
        levels=[by_running[running] for _, running in numbers],
        rates=rates if unit.ages else None,
    )


class _LikeUnits(NamedTuple):
    """The states of a group of like units, and how a failure leads from one to another."""

    size: int
    rules: Rules
    is_repaired: bool

    def filled(self, failed: int) -> Census:
        """The state in which as many units run as can."""
        return failed, self.rules.running(self.size - failed)

    def states(self) -> list[Census]:
        """From all units up to all failed. Each empty place goes back to a failure of its own."""
        places, states = self.rules.running(self.size), []
        for failed, most in map(self.filled, range(self.size + 1)):
            fewest = max(places - failed, 0) if self.is_repaired and self.rules.stuck != 0 else most
            states += [(failed, running) for running in range(most, fewest - 1, -1)]
            check_states(len(states) + self.size - failed, self.rules.group)
        return states

    def takeovers(self, state: Census, weight: Any) -> Iterator[tuple[Census, Any]]:
        """A running unit fails, and spares are tried until one starts: each outcome's share of `weight`."""
        (failed, running), rules = state, self.rules
        for lost in range(failed + 1, self.size - running + 1):
            yield (lost, running), weight * rules.start * rules.switch
            if rules.stuck != 0:
                short = (lost, running - 1) if self.is_repaired else (self.size, 0)
                yield short, weight * rules.start * rules.stuck
            weight = weight * rules.no_start
        left = max(running - 1, 0)
        yield (self.size - left, left), weight

    def at_start(self, down: Any) -> dict[Census, Any]:
        """The chance of each state at time 0. A unit that should run and is down calls a spare."""
        if down == 0:
            return {self.filled(0): 1}
        places = self.rules.running(self.size)
        of_spares = binomial(self.size - places, down, 1 - down)
        chances = {self.filled(failed): chance for failed, chance in enumerate(of_spares)}
        for _ in range(places):
            after = defaultdict(int, {state: chance * (1 - down) for state, chance in chances.items()})
            for state, chance in chances.items():
                for following, share in self.takeovers(state, chance * down):
                    after[following] += share
            chances = after
        return chances


def _levels(unit: States, places: int, rules: Rules) -> list[Any]:
    """The group's level for each number of running units."""
    assert unit.levels is not None
    down, up = unit.levels
    if rules.quantity.binary:
        return [int(up * running >= rules.needs) for running in range(places + 1)]
    ups, downs = (list(accumulate([level] * places, rules.in_parallel)) for level in (up, down))
    return [downs[-1], *map(rules.in_parallel, ups[:-1], downs[-2::-1]), ups[-1]]


def unlike_hot_units(units: Sequence[States], rules: Rules) -> States:
    """A chain on the queue for repair, which is served in the order of failure.

    It has a state for each order in which unlike units can wait, so it suits small groups only.
    """
    options = list({id(unit): unit for unit in units}.values())
    counts = list(Counter(map(id, units)).values())
    queues: list[Queue] = [()]
    numbers, moves = {queues[0]: 0}, []
    for number, queue in enumerate(queues):  # the list grows as queues are found
        for reached, rate in _moves(queue, options, counts, rules):
            serving = rules.in_repair(len(reached))
            following = (*sorted(reached[:serving]), *reached[serving:])
            if following not in numbers:
                numbers[following] = len(queues)
                queues.append(following)
            moves.append((number, numbers[following], rate))
        check_states(len(queues), rules.group)
    rates = [[0 * moves[0][2]] * len(queues) for _ in queues]
    for start, end, rate in moves:
        rates[start][end] += rate

    def level(queue: Queue) -> Any:
        levels = []
        for position, (option, count) in enumerate(zip(options, counts, strict=True)):
            assert option.levels is not None
            (down, up), failed = option.levels, queue.count(position)
            levels += [up] * (count - failed) + [down] * failed
        return rules.level(levels)

    initial = _queued_at_start(queues, options, counts, rules)
    probabilities = state_probabilities(rates, initial, rules.group.time(required=False), rules.group)
    return States(probabilities, list(map(level, queues)), rates=rates, ages=True)


def _queued_at_start(
    queues: Sequence[Queue], options: Sequence[States], counts: Sequence[int], rules: Rules
) -> dict[int, Any]:
    """The chance of each queue at time 0, by its number. Units that are down then join it in any order."""
    downs = [rules.down_at_start(option) for option in options]
    if all(down == 0 for down in downs):
        return {0: 1}
    by_option = [binomial(count, down, 1 - down) for count, down in zip(counts, downs, strict=True)]
    initial = {}
    for number, queue in enumerate(queues):
        these_down = math.prod(chances[queue.count(position)] for position, chances in enumerate(by_option))
        initial[number] = these_down * _orders(queue[: rules.in_repair(len(queue))]) / _orders(queue)
    return initial


def _orders(queue: Queue) -> int:
    """In how many ways these units can be lined up, if like ones are not told apart."""
    return math.factorial(len(queue)) // math.prod(map(math.factorial, Counter(queue).values()))


def _moves(
    queue: Queue, options: Sequence[States], counts: Sequence[int], rules: Rules
) -> Iterator[tuple[Queue, Any]]:
    """Each failure and each repair that can come next: the queue after it, and its rate."""
    for position, (option, count) in enumerate(zip(options, counts, strict=True)):
        assert option.rates is not None
        (_, repair), (failure, _) = option.rates
        if repair == 0:
            rules.group["crews"].fail(
                "an option that is never repaired would block the repair queue; add `mttr`"
            )
        if working := count - queue.count(position):
            yield (*queue, position), working * failure
        if serving := queue[: rules.in_repair(len(queue))].count(position):
            place = queue.index(position)
            yield queue[:place] + queue[place + 1 :], serving * repair
