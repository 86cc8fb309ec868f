"""Brute force over time, on a spec's plain data, in floats. It shares no code with ugf.

A system is a list of independent sources: a unit, a common event, or a group whose units wait for each other.
Every joint state is listed, and a chain is solved by its matrix exponential.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np
import oracle
from scipy import integrate, stats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
LATE = 2.0**14  # a time by which every chain of the tests has settled
_LEVELS = defaultdict(dict)  # for each structure, the levels found so far: a network's are slow to find


class Source(NamedTuple):
    levels: list
    chances: Callable  # from a time to (states,)
    rates: np.ndarray | None = None  # the generator, if there is one
    tests: tuple = ()  # the first and the interval
    hazard: float | None = None  # the rate of going to the first state, from any other


def exponential(matrix):
    """By Taylor's series and squaring. scipy's `expm` errs on a triangular matrix with nearly equal rates."""
    halvings = int(np.abs(matrix).max()).bit_length() + 4
    whole = identity = np.eye(len(matrix))
    for order in range(10, 0, -1):
        whole = identity + whole @ matrix / (order * 2**halvings)
    return np.linalg.matrix_power(whole, 2**halvings)


def chain(levels, start, moves):
    """`moves` holds (from, to, rate) between positions in `levels`."""
    rates = np.zeros((len(levels), len(levels)))
    for source, target, rate in moves:
        rates[source, target] += rate
        rates[source, source] -= rate

    @cache
    def chances(time):
        found = start @ exponential(rates * min(time, LATE))
        return found / found.sum()

    return Source(levels, chances, rates)


def rates_at(source, time):
    """A source's rates at a time. One that is no chain fails as fast as its chance of working falls."""
    if source.rates is not None:
        return source.rates
    if source.hazard is not None:
        return source.hazard * np.outer(np.arange(len(source.levels)) > 0, np.arange(len(source.levels)) == 0)
    step = 2.0**-20
    works = [source.chances(time + steps * step)[1] for steps in range(3)]  # forwards, as a test may be now
    falls = (3 * works[0] - 4 * works[1] + works[2]) / (2 * step)
    return np.array([[0, 0], [falls / works[0] if works[0] else 0, 0]])


def failure_rate(unit):
    if "fit" in unit:
        return unit["fit"] * 1e-9
    if "weibull" in unit and "mttr" in unit and "test_interval" not in unit:  # true of the long run alone
        return 1 / integrate.quad(survival(unit), 0, np.inf, epsrel=1e-11)[0]
    return 1 / unit["mttf"] if "mttf" in unit else unit.get("failure_rate")


def repair_rate(unit):
    return 1 / unit["mttr"] if "mttr" in unit else unit.get("repair_rate", 0)


def survival(unit):
    """The chance that an unrepaired unit outlives an age."""
    if "weibull" in unit:
        law = unit["weibull"]
        return lambda age: math.exp(-((max(age - law.get("location", 0), 0) / law["scale"]) ** law["shape"]))
    if "lognormal" in unit:
        law = unit["lognormal"]
        return lambda age: stats.norm.sf(math.log(age / law["median"]) / law["sigma"]) if age > 0 else 1
    if "life" in unit:
        return lambda age: float(unit["life"].sf(age))
    return lambda age: math.exp(-failure_rate(unit) * age)


def found_and_repaired(rate, repair, first, interval):
    """The chance that a part works at a time. It works, has failed unseen, or is in repair after a test."""
    moves = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])

    def works(time):
        if time < first:
            return math.exp(-rate * time)
        periods, age = divmod(time - first, interval)
        later = np.linalg.matrix_power(exponential(moves * interval) @ test, int(periods))
        state = exponential(moves * first)[0] @ test @ later @ exponential(moves * age)
        return state[0] / state.sum()

    return works


def channel(unit, levels, share):
    """A unit with diagnostics, tests and overhauls, which works while none of the three has work to do."""
    rate, repair, interval = share * failure_rate(unit), repair_rate(unit), unit["test_interval"]
    hidden, first = rate * (1 - unit["diagnostic_coverage"]), unit.get("first_test", interval)
    detected = chain(levels, np.array([0, 1]), [(1, 0, rate - hidden), (0, 1, repair)])
    tested = found_and_repaired(hidden * unit["test_coverage"], repair, first, interval)
    overhaul = unit["overhaul_interval"]
    overhauled = found_and_repaired(hidden * (1 - unit["test_coverage"]), repair, overhaul, overhaul)

    @cache
    def chances(time):
        works = detected.chances(time)[1] * tested(time) * overhauled(time)
        return np.array([1 - works, works])

    return Source(levels, chances, tests=(first, math.lcm(interval, overhaul)), hazard=rate)


def two_states(unit, levels, share=1):
    """A unit that is down or up, with this share of its failures."""
    if "diagnostic_coverage" in unit:
        return channel(unit, levels, share)
    for key in ("reliability", "availability", "unreliability"):
        if key in unit:
            down = share * (unit[key] if key == "unreliability" else 1 - unit[key])
            return chain(levels, np.array([down, 1 - down]), [])
    if failure_rate(unit) is not None and "test_interval" not in unit:
        down = unit.get("down_at_first", 0)
        return chain(
            levels,
            np.array([down, 1 - down]),
            [(1, 0, share * failure_rate(unit)), (0, 1, repair_rate(unit))],
        )
    interval = unit.get("test_interval")
    first, lasts = unit.get("first_test", interval), survival(unit)

    def chances(time):
        works = lasts(time if interval is None or time < first else (time - first) % interval) ** share
        return np.array([1 - works, works])

    return Source(levels, chances, tests=(first, interval) if interval else ())


LEFT_DOWN = {0: slice(None), 0.25: slice(0, 1), 0.5: slice(1, 2), 1: slice(0)}
"""For each level of a cause, which of its components are down."""


def common_cause(units, share):
    """One event. Two units may differ in their tests, or else in their repairs, which run on one clock."""
    one, other = (two_states(unit, [0, 1], share) for unit in (units[0], units[-1]))
    rate, (first, second) = share * (failure_rate(units[0]) or 0), map(repair_rate, (units[0], units[-1]))
    if one.tests == other.tests and first == second:
        return one
    if not one.tests:  # the first is repaired more slowly
        moves = [(1, 0, rate), (2, 0, rate), (0, 1, second - first), (0, 2, first), (1, 2, first)]
        return chain([0, 0.25, 1], np.array([0, 0, 1]), moves)

    def chances(time):
        """Both are down if the event came after the later test, and one if it came between the two tests."""
        downs = [source.chances(time)[0] for source in (one, other)]
        return np.array([min(downs), *(down - min(downs) for down in downs), 1 - max(downs)])

    return Source(list(LEFT_DOWN), chances, tests=(0, math.lcm(one.tests[1], other.tests[1])), hazard=rate)


def down_and_up(unit, quantity):
    return [oracle.PHYSICS[quantity][2], oracle.exact(unit.get(quantity, 1))]


def unit_source(unit, quantity, share):
    if "states" in unit:
        return chain(list(map(oracle.exact, unit["states"])), np.array(list(unit["states"].values())), [])
    if "markov" in unit:
        law = unit["markov"]
        place = law["levels"].index
        start = np.eye(len(law["levels"]))[place(law["initial"])]
        moves = [(place(source), place(target), rate) for source, target, rate in law["transitions"]]
        return chain(list(map(oracle.exact, law["levels"])), start, moves)
    return two_states(unit, down_and_up(unit, quantity), share)


def group_level(group, levels, quantity):
    if quantity == "binary":
        return int(sum(levels) >= group.get("needs", 1))
    return reduce(oracle.PHYSICS[quantity][1], levels, oracle.PHYSICS[quantity][2])


def waiting_units(group, units, quantity, share):
    """A group with spares or crews. A state holds who runs, who waits to run, and the queue for repair."""
    places = len(units) if group.get("redundancy", "hot") == "hot" else group.get("needs", 1)
    starts, switches = group.get("start", 1), group.get("switch", 1)

    def without(members, unit):
        return members[: members.index(unit)] + members[members.index(unit) + 1 :]

    def moves(running, spares, queue):
        for unit in running:
            rate, rest, left, failed = (
                share * failure_rate(units[unit]),
                without(running, unit),
                spares,
                (unit,),
            )
            while left:
                yield (tuple(sorted((*rest, left[0]))), left[1:], queue + failed), rate * starts * switches
                short = (rest, left, queue + failed) if repair_rate(units[unit]) else ((), (), ())
                yield short, rate * starts * (1 - switches)
                rate, left, failed = rate * (1 - starts), left[1:], (*failed, left[0])
            yield (rest, (), queue + failed), rate
        for unit in spares:
            yield (running, without(spares, unit), (*queue, unit)), group.get("standby_rate", 0)
        for unit in queue[: group.get("crews")]:
            good = (*running, *spares, unit)
            yield (
                (tuple(sorted(good[:places])), good[places:], without(queue, unit)),
                repair_rate(units[unit]),
            )

    everyone = tuple(map(units.index, units))  # like units share a number, which keeps the states few
    down = units[0].get("down_at_first", 0)
    start = stats.binom.pmf(range(len(units) + 1 if down else 1), len(units), down)  # so many are down
    states = [
        (everyone[count:][:places], everyone[count:][places:], everyone[:count])
        for count in range(len(start))
    ]
    found = []
    for source, state in enumerate(states):  # the list grows as states are reached
        for reached, rate in moves(*state):
            states += [] if reached in states else [reached]
            found.append((source, states.index(reached), rate))
    ups = [down_and_up(unit, quantity)[1] for unit in units]
    levels = [group_level(group, [ups[unit] for unit in running], quantity) for running, *_ in states]
    return chain(levels, np.pad(start, (0, len(states) - len(start))), found)


def one_cold_spare(group, units, quantity, share):
    """Two lives of any law, one after the other. The integral runs over the first one's chance of ending."""
    first, second = ((lambda age, unit=unit: survival(unit)(age) ** share) for unit in units)
    taken_over = group.get("start", 1) * group.get("switch", 1)

    @cache
    def chances(time):
        def rescued(age):
            step = 1e-5 * age
            return (first(age - step) - first(age + step)) / (2 * step) * second(time - age)

        works = first(time) + taken_over * (integrate.quad(rescued, 0, time, epsabs=1e-10)[0] if time else 0)
        return np.array([1 - works, works])

    return Source(down_and_up(units[0], quantity), chances)


class World:
    """One design of a spec, as all the joint states of its sources."""

    def __init__(self, spec, design=None):
        self.spec, self.quantity, self.sources = spec, oracle.quantity_of(spec), []
        self.units, self.events = defaultdict(list), defaultdict(list)  # positions among the sources
        self.causes, self.whole_groups, shares = {}, set(), defaultdict(float)
        for name, cause in spec.get("common_causes", {}).items():
            struck = cause["components"]
            self.causes[name] = self._added(
                common_cause([spec["components"][own] for own in struck], cause["beta"])
            )
            for component in struck:
                shares[component] += cause["beta"]
        for name, group in spec["components"].items():
            counts = (design or {}).get(name, {name: group.get("units", 1)})
            options = oracle.options_of(name, group)
            units = [unit for option, unit in options.items() for _ in range(counts.get(option, 0))]
            self._add_group(name, group, units, 1 - shares[name])

    def _added(self, source):
        self.sources.append(source)
        return len(self.sources) - 1

    def _add_group(self, name, group, units, share):
        if "beta" in group and len(units) > 1:
            self.events[name].append(self._added(two_states(units[0], [0, 1], group["beta"])))
            share -= group["beta"]
        if len(units) > 1 and ("crews" in group or group.get("redundancy", "hot") != "hot"):
            solve = one_cold_spare if failure_rate(units[0]) is None else waiting_units
            self.units[name].append([self._added(solve(group, units, self.quantity, share))])
            self.whole_groups.add(name)
            return
        for unit in units:
            parts = range(unit.get("count", 1))
            self.units[name].append([self._added(unit_source(unit, self.quantity, share)) for _ in parts])

    def _own_level(self, name, levels):
        series, _, failed, _ = oracle.PHYSICS[self.quantity]
        if not all(levels[event] for event in self.events[name]):
            return failed
        units = [reduce(series, (levels[part] for part in parts)) for parts in self.units[name]]
        if name in self.whole_groups:
            return units[0]
        return group_level(self.spec["components"][name], units, self.quantity)

    def level_given(self, own):
        """The system's level, from each component's own level and whether each common cause is absent."""
        levels = dict(own)
        for name, cause in self.spec.get("common_causes", {}).items():
            levels |= dict.fromkeys(
                cause["components"][LEFT_DOWN[own[name]]], oracle.PHYSICS[self.quantity][2]
            )
        return oracle.system_level(self.spec, levels)

    @cached_property
    def states(self):
        """For each joint state, what `level_given` takes."""
        return [
            {name: self._own_level(name, levels) for name in self.spec["components"]}
            | {name: levels[position] for name, position in self.causes.items()}
            for levels in itertools.product(*(source.levels for source in self.sources))
        ]

    def levels(self, **fixed):
        """The system's level in each joint state, with some components held at a level."""
        layout = [self.spec.get(key) for key in ("structure", "blocks", "fault_tree", "common_causes")]
        known, found = _LEVELS[repr([self.quantity, layout])], []
        for state in self.states:
            if (key := tuple((state | fixed).items())) not in known:
                known[key] = self.level_given(state | fixed)
            found.append(known[key])
        return found

    def success(self, **fixed):
        """(joint states,): the share of the demand that is met."""
        levels = self.levels(**fixed)
        met = {level: float(oracle.success(self.spec, level)) for level in set(levels)}
        return np.array([met[level] for level in levels])

    def at(self, time):
        """(joint states,): the probabilities at a time."""
        return reduce(
            np.multiply.outer, (source.chances(time) for source in self.sources), np.ones(1)
        ).ravel()

    def averaged(self, start, end):
        """The same, averaged. Tests fall on whole times, so each unit of time is smooth."""
        pieces = [(whole, min(1, end - whole)) for whole in range(start, math.ceil(end))]
        return sum(
            length * weight / 2 * self.at(whole + length * (node + 1) / 2)
            for whole, length in pieces
            for node, weight in zip(_NODES, _WEIGHTS, strict=True)
        ) / (end - start)

    @cached_property
    def chances(self):
        """The probabilities at the spec's time, or else in the long run."""
        if "time" in self.spec:
            return self.at(self.spec["time"])
        intervals = [source.tests[1] for source in self.sources if source.tests]
        return self.averaged(int(LATE), int(LATE) + math.lcm(*intervals)) if intervals else self.at(LATE)

    @cached_property
    def rates(self):
        """The joint chain's generator."""
        total = np.zeros((1, 1))
        for source in self.sources:
            total = np.kron(total, np.eye(len(source.levels))) + np.kron(np.eye(len(total)), source.rates)
        return total

    def is_chain(self):
        return all(source.rates is not None for source in self.sources)

    def frequency(self, time):
        """The failures for each unit of time. Each level of a list of demands holds for one unit of time."""
        chances, total = self.at(time).reshape([len(source.levels) for source in self.sources]), 0
        works = [met.reshape(chances.shape) for met in self._works]
        for now, following in zip(works, works[1:] + works[:1], strict=True):
            total += chances[now & ~following].sum()
            for axis, source in enumerate(self.sources):
                moved = np.tensordot(chances * now, rates_at(source, time), (axis, 0))
                total += np.moveaxis(moved, -1, axis)[~now].sum()
        return total / len(works)

    @cached_property
    def _works(self):
        """(joint states,) for each level of the demand in turn: whether the system meets it."""
        demand, levels, found = self.spec.get("demand"), self.levels(), []
        for asked in demand if isinstance(demand, list) else [demand]:
            met = {level: oracle.success(self.spec | {"demand": asked}, level) > 0 for level in set(levels)}
            found.append(np.array([met[level] for level in levels]))
        return found

    def mean_frequency(self):
        """The same in the long run."""
        if not (intervals := [source.tests[1] for source in self.sources if source.tests]):
            return self.frequency(LATE)
        times = LATE + np.arange(math.lcm(*intervals))[:, None] + (_NODES + 1) / 2
        return np.mean(np.vectorize(self.frequency)(times) @ _WEIGHTS / 2)

    def mission(self, time):
        """The chance of no failure up to a time. Without a joint chain, nothing may be repaired."""
        works = self.success() > 0
        if not self.is_chain():
            return self.at(time) @ works
        return (
            (self.at(0)[works] @ exponential(self.rates[works][:, works] * time)).sum() if works.any() else 0
        )

    def mean_life(self):
        works = self.success() > 0
        if not self.is_chain():
            if self.at(LATE) @ works > 1e-12:
                return math.inf
            return integrate.quad(lambda time: self.at(time) @ works, 0, np.inf, epsrel=1e-9)[0]
        if self.mission(LATE**2) > 1e-12:
            return math.inf
        # States that are never reached may be ones that never fail, so the matrix may be singular.
        lives = np.linalg.lstsq(-self.rates[works][:, works], np.ones(works.sum()), rcond=None)[0]
        return self.at(0)[works] @ lives
