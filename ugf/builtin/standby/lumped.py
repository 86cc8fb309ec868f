"""A group as one Markov chain, in which like units are only counted. In state 0 every unit is up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from ugf.builtin.markov.chains import check_states, state_probabilities
from ugf.builtin.standby.rules import Rules
from ugf.builtin.standby.unrepaired import exposure_of, is_dead
from ugf.hooks.kinds import States, is_binary

Queue = tuple[int, ...]
"""The options of the failed units: first those in repair, sorted, and then the others as they came."""


def like_units(unit: States, count: int, rules: Rules) -> States:
    """A chain on the number of failed units, which costs count² to build.

    A switch that sticks leads to the last state, as if every unit had failed.
    """
    if is_dead(unit):
        return unit
    check_states(count + 1, rules.group)
    if unit.rates is None:  # a plain probability is a rate over a time of 1
        repair, failure, time = 0, exposure_of(unit, rules.group), 1
    else:
        (_, repair), (failure, _) = unit.rates
        time = rules.group.time(required=repair == 0)
    rates = [[0 * failure] * (count + 1) for _ in range(count + 1)]
    for failed in range(count):
        running = rules.running(count - failed)
        waiting = count - failed - running
        rates[failed + 1][failed] = rules.in_repair(failed + 1) * repair
        if waiting:
            rates[failed][failed + 1] += waiting * rules.standby_rate
        # A running unit fails, and the spares are tried until one starts.
        trying = running * failure
        for refused in range(waiting):
            rates[failed][failed + 1 + refused] += trying * rules.start * rules.switch
            rates[failed][count] += trying * rules.start * rules.stuck
            trying = trying * rules.no_start
        rates[failed][failed + 1 + waiting] += trying
    probabilities = state_probabilities(rates, 0, time, rules.group)
    return States(
        probabilities, _levels(unit, count, rules), rates=rates if unit.ages else None, ages=unit.ages
    )


def _levels(unit: States, count: int, rules: Rules) -> list[Any]:
    """The group's level for each number of failed units."""
    assert unit.levels is not None
    down, up = unit.levels
    places = rules.running(count)
    if is_binary(rules.setting.quantity):
        by_running = [int(up * running >= rules.needs) for running in range(places + 1)]
    else:
        ups, downs = (list(accumulate([level] * places, rules.in_parallel)) for level in (up, down))
        by_running = [downs[-1], *map(rules.in_parallel, ups[:-1], downs[-2::-1]), ups[-1]]
    return [by_running[rules.running(count - failed)] for failed in range(count + 1)]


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

    probabilities = state_probabilities(rates, 0, rules.group.time(required=False), rules.group)
    return States(probabilities, list(map(level, queues)), rates=rates, ages=True)


def _moves(
    queue: Queue, options: Sequence[States], counts: Sequence[int], rules: Rules
) -> Iterator[tuple[Queue, Any]]:
    """Each failure and each repair that can come next: the queue after it, and its rate."""
    for position, (option, count) in enumerate(zip(options, counts, strict=True)):
        assert option.rates is not None
        (_, repair), (failure, _) = option.rates
        if repair == 0:
            rules.group["crews"].fail("an option that is never repaired would hold up the queue; add `mttr`")
        if working := count - queue.count(position):
            yield (*queue, position), working * failure
        if serving := queue[: rules.in_repair(len(queue))].count(position):
            place = queue.index(position)
            yield queue[:place] + queue[place + 1 :], serving * repair
