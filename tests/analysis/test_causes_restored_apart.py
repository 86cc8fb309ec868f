"""A common cause across different tests and repairs, against chains that are stepped test by test."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import expm

import ugf

BETA, RATE = 0.3, 0.2


def voting(needs, channels, beta=BETA, **keys):
    components = {name: {"failure_rate": RATE} | own for name, own in zip("abcdef", channels, strict=False)}
    causes = {"all": {"components": list(components), "beta": beta}}
    structure = ugf.k_of_n(needs, *components)
    return ugf.System(components=components, common_causes=causes, structure=structure, **keys)


def staggered(count, **keys):
    return [{"test_interval": 1, "first_test": (at + 1) / count} | keys for at in range(count)]


class Stream:
    """Failures at one rate that strike all these channels. A channel is "up", "hidden" or in "repair"."""

    def __init__(self, rate, channels):
        self.channels = channels
        self.states = list(itertools.product(("up", "hidden", "repair"), repeat=len(channels)))
        speeds = [1 / own["mttr"] if "mttr" in own else 0 for own in channels]
        self.generator = rate * self.move(
            lambda at, state: ("hidden" if "test_interval" in channels[at] else "repair") * (state == "up")
        )
        for slower, speed in itertools.pairwise([0, *sorted(speeds)]):
            self.generator += (speed - slower) * self.move(
                lambda at, state, speed=speed: "up" * (state == "repair" and speeds[at] >= speed)
            )
        self.generator -= np.diag(self.generator.sum(axis=1))

    def move(self, target):
        matrix = np.zeros((len(self.states),) * 2)
        for row, states in enumerate(self.states):
            after = tuple(target(at, state) or state for at, state in enumerate(states))
            matrix[row, self.states.index(after)] = 1
        return matrix

    def down_sets(self, times):
        """For each set of channels, the probability that just those are down, at these rising times."""
        steps = [(time, None) for time in times]
        for at, own in enumerate(self.channels):
            if interval := own.get("test_interval"):
                found = "repair" if "mttr" in own else "up"
                test = self.move(lambda which, state: found * (which == at and state == "hidden"))  # noqa: B023
                steps += [
                    (time, test) for time in np.arange(own.get("first_test", interval), times[-1], interval)
                ]
        now, chances, rows = 0, np.eye(len(self.states))[0], []
        for time, test in sorted(steps, key=lambda step: step[0]):
            now, chances = time, chances @ expm(self.generator * (time - now))
            if test is None:
                rows.append(chances)
            else:
                chances = chances @ test
        sets = {}
        for states, column in zip(self.states, np.transpose(rows), strict=True):
            down = frozenset(at for at, state in enumerate(states) if state != "up")
            sets[down] = sets.get(down, 0) + column
        return sets


def union(one, other):
    sets = {}
    for (left, first), (right, second) in itertools.product(one.items(), other.items()):
        sets[left | right] = sets.get(left | right, 0) + first * second
    return sets


def down_sets(channels, times, own=RATE * (1 - BETA), common=RATE * BETA):
    sets = Stream(common, channels).down_sets(times)
    for at, channel in enumerate(channels):
        alone = Stream(own, [channel]).down_sets(times)
        sets = union(sets, {frozenset(at for _ in down): chance for down, chance in alone.items()})
    return sets


def risk(needs, channels, times, **rates):
    sets = down_sets(channels, times, **rates)
    return sum(chance for down, chance in sets.items() if len(channels) - len(down) < needs)


def moments(start, end, pieces=12):
    """Gauss's rule on pieces that end at every test of the examples."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    width = (end - start) / pieces
    times = start + width * (np.arange(pieces)[:, None] + (nodes + 1) / 2)
    return times.ravel(), np.tile(weights / 2 / pieces, pieces)


TIMES, WEIGHTS = moments(24, 25)
INTERVALS = [{"test_interval": interval} for interval in (1, 1 / 2, 1 / 3)]
REPAIRS = [{"mttr": 0.5}, {"mttr": 0.1}, {"mttr": 0.25}]
CASES = {
    "1oo2": (1, staggered(2)),
    "2oo3": (2, staggered(3)),
    "2oo4": (2, staggered(4)),
    "two in step": (2, [*staggered(2), {"test_interval": 1, "first_test": 0.5}]),
    "intervals": (2, INTERVALS),
    "repairs": (2, REPAIRS),
    "1oo2 with repair": (1, staggered(2, mttr=0.2)),
    "2oo3 with repair": (2, staggered(3, mttr=0.2)),
    "intervals and repairs": (2, [one | other for one, other in zip(INTERVALS, REPAIRS, strict=True)]),
    "repair after one test only": (1, [{"test_interval": 1, "mttr": 0.2}, {"test_interval": 1}]),
    "one tested and one watched": (1, [{"test_interval": 1}, {"mttr": 0.3}]),
}
cases = pytest.mark.parametrize(("needs", "channels"), CASES.values(), ids=list(CASES))


@cases
def test_the_long_run_a_time_and_an_average(needs, channels):
    system = voting(needs, channels)
    assert ugf.evaluate(system).unreliability == pytest.approx(
        risk(needs, channels, TIMES) @ WEIGHTS, rel=1e-8
    )
    for time in (0.2, 1.1, 70.6):
        [right] = risk(needs, channels, [time])
        assert ugf.evaluate(system.replace(time=time)).unreliability == pytest.approx(right, rel=1e-9)
    times, weights = moments(0, 1)
    average = ugf.time_average(system, until=1).unreliability
    assert average == pytest.approx(risk(needs, channels, times) @ weights, rel=1e-8)


@cases
def test_the_frequency(needs, channels):
    flow = 0
    for down, chance in down_sets(channels, TIMES).items():
        if (working := len(channels) - len(down)) >= needs:
            flow += chance @ WEIGHTS * RATE * (BETA + (1 - BETA) * working * (working == needs))
    assert ugf.failure_frequency(voting(needs, channels)).frequency == pytest.approx(flow, rel=1e-8)


@cases
def test_the_cause_is_one_event_in_importance_and_cut_sets(needs, channels):
    system, names = voting(needs, channels), list("abcd"[: len(channels)])
    ranking = ugf.importance(system)
    assert sorted(ranking) == sorted([*names, "all"])
    whole, without = (risk(needs, channels, TIMES, **rates) @ WEIGHTS for rates in ({}, {"common": 0}))
    assert ranking["all"].birnbaum == pytest.approx(1 - without)
    assert ranking["all"].fussell_vesely == pytest.approx(1 - without / whole)
    found = ugf.cut_sets(system)
    assert found.count == 1 + math.comb(len(names), needs - 1)
    none_struck = Stream(RATE * BETA, channels).down_sets(TIMES)[frozenset()]
    with_cause = whole - (none_struck * risk(needs, channels, TIMES, common=0)) @ WEIGHTS
    assert found.single_points == [(("all",), pytest.approx(with_cause))]
    assert sum(cut.probability for cut in found.cut_sets) >= whole
    assert ugf.cut_sets(system, most=1).cut_sets == found.cut_sets[:1]


@pytest.mark.parametrize(
    ("unit", "key"),
    [
        ({"test_interval": 1, "first_test": 1}, "first_test"),
        ({"test_interval": 1, "first_test": 1, "mttr": 0.1}, "first_test"),
        ({"mttr": 0.1}, "mttr"),
        ({"test_interval": 1, "mttr": 0.1}, "mttr"),
        ({"test_interval": 1, "mttr": 0.1, "diagnostic_coverage": 0.6}, "mttr"),
    ],
)
def test_a_small_difference_is_nearly_none(unit, key):
    alike = ugf.evaluate(voting(1, [unit, unit])).unreliability
    nearly = ugf.evaluate(voting(1, [unit, unit | {key: unit[key] * (1 - 1e-6)}])).unreliability
    assert nearly != alike
    assert nearly == pytest.approx(alike, rel=1e-5)


def test_staggered_channels_from_a_data_sheet():
    sheet = {"mttr": 0.1, "diagnostic_coverage": 0.6, "test_coverage": 0.75, "overhaul_interval": 2}
    channels = staggered(3, **sheet)
    system = voting(2, channels).replace(
        common_causes={"all": {"components": list("abc"), "beta": BETA, "beta_detected": 0.1}}
    )
    times, weights = moments(24, 26, 24)
    parts = [
        (0.6 * RATE, 0.1, [{"mttr": 0.1}] * 3),
        (0.3 * RATE, BETA, staggered(3, mttr=0.1)),
        (0.1 * RATE, BETA, [{"mttr": 0.1, "test_interval": 2}] * 3),
    ]
    sets = {frozenset(): 1}
    for rate, beta, own in parts:
        sets = union(sets, down_sets(own, times, own=rate * (1 - beta), common=rate * beta))
    right = sum(chance for down, chance in sets.items() if len(down) > 1) @ weights
    assert ugf.evaluate(system).unreliability == pytest.approx(right, rel=1e-8)


def test_the_first_failure_under_different_repairs():
    streams = [Stream(RATE * BETA, REPAIRS), *(Stream(RATE * (1 - BETA), [own]) for own in REPAIRS)]
    generator = np.zeros((1, 1))
    for stream in streams:
        generator = np.kron(generator, np.eye(len(stream.states))) + np.kron(
            np.eye(len(generator)), stream.generator
        )
    states = itertools.product(*(stream.states for stream in streams))
    works = [
        "hidden" not in (*common, *sum(own, ()))
        and sum(shared == alone == "up" for shared, (alone,) in zip(common, own, strict=True)) >= 2
        for common, *own in states
    ]
    within = generator[np.ix_(works, works)]
    system = voting(2, REPAIRS)
    assert ugf.mean_time_to_failure(system) == pytest.approx(np.linalg.inv(-within)[0].sum())
    right = expm(3 * within)[0].sum()
    assert ugf.mission_reliability(system, 3).reliability == pytest.approx(right)
    assert 0.95 * right < ugf.mission_reliability(system, 3, bound=True).reliability <= right


def test_a_formula_has_both_repair_times():
    system = voting(1, [{"mttr": "x"}, {"mttr": "y"}], parameters={"x": 0.5, "y": 0.5})
    formula = ugf.formula(system, of="unreliability")
    [right] = risk(1, REPAIRS[:2], [50])
    assert float(formula.subs({"x": 0.5, "y": 0.1})) == pytest.approx(right)


def test_scenarios_may_stagger_what_others_test_together():
    channels = [{"test_interval": 1}, {"test_interval": 1, "first_test": "late"}]
    system = voting(
        1,
        channels,
        scenarios=[{"probability": 0.25, "set": {"late": 1}}, {"probability": 0.75, "set": {"late": 0.5}}],
    )
    together, apart = (risk(1, own, TIMES) @ WEIGHTS for own in ([{"test_interval": 1}] * 2, staggered(2)))
    assert ugf.evaluate(system).unreliability == pytest.approx(0.25 * together + 0.75 * apart)
    assert sorted(ugf.importance(system)) == ["a", "all", "b"]
    assert ugf.cut_sets(system).count == 2


def choices(*kinds):
    options = [
        {"name": f"kind{at}", "failure_rate": RATE, "cost": 1 + at} | own for at, own in enumerate(kinds)
    ]
    return {"options": options, "units": {"max": 2}}


@pytest.mark.parametrize("kinds", [INTERVALS[:2], REPAIRS[:2]])
def test_options_may_differ_in_their_tests_or_repairs(kinds):
    system = voting(1, [{}, {}]).replace(components={"a": choices(*kinds), "b": choices(*kinds)})
    chosen = ugf.evaluate(system, {"a": "kind0", "b": "kind1"})
    assert chosen.unreliability == pytest.approx(risk(1, kinds, TIMES) @ WEIGHTS)
    units = [{f"kind{at}": count} for at in range(2) for count in (1, 2)]
    results = [ugf.evaluate(system, {"a": a, "b": b}) for a in units for b in units]
    front = ugf.front(system)
    for limit in (3, 5):
        least = min(result.unreliability for result in results if result.resources["cost"] <= limit)
        best = ugf.optimize(system, limits={"cost": limit})
        assert best.optimal
        assert best.unreliability == pytest.approx(least) == ugf.evaluate(system, best).unreliability
        assert front.best(limits={"cost": limit}).unreliability == pytest.approx(least)
        assert ugf.optimize(system, minimize="cost", target=1 - least * 1.000001).resources == best.resources
    with pytest.raises(ugf.InfeasibleError) as missed:
        ugf.optimize(system, minimize="cost", target=1 - 1e-9)
    assert missed.value.best == pytest.approx(max(result.reliability for result in results))


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ([{"mttr": 1}, {"failure_rate": 0.5, "mttr": 1}], "their failure rates are 0.5 and 0.2. Remove this"),
        ([{"mttr": 1}, {"mttr": 2, "count": 2}], "differ in their `count`"),
        ([{"test_interval": 1}, {"test_interval": math.pi}], "do not repeat together"),
    ],
)
def test_what_has_no_one_event_is_refused(channels, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(voting(1, channels))


@pytest.mark.filterwarnings("ignore:.*mostly down")
def test_a_search_is_right_where_a_remnant_has_a_negative_weight():
    repairs = [{"mttr": mttr} for mttr in (0.25, 0.75, 0.5, 0.25)]
    stated = {"failure_rate": 9, "units": {"max": 2}}
    channels = [tests | repairs[at] | stated | {"cost": 1 + at} for at, tests in enumerate(staggered(4))]
    system = voting(2, channels, beta=0.9, time=3.3)
    designs = (dict(zip("abcd", units, strict=True)) for units in itertools.product((1, 2), repeat=4))
    results = [ugf.evaluate(system, design) for design in designs]
    assert results[0].unreliability == pytest.approx(risk(2, channels, [3.3], own=0.9, common=8.1)[0])
    least = min(result.unreliability for result in results if result.resources["cost"] <= 15)
    best = ugf.optimize(system, limits={"cost": 15})
    assert best.unreliability == pytest.approx(least)
    assert best.method == "pruned_composition"  # the bounds of a search need weights from 0 up
    with pytest.raises(ugf.SpecError, match="has only an exact answer"):
        ugf.evaluate(system, dict.fromkeys("abcd", 1), samples=100)


def test_too_many_channels_name_the_size_limit():
    with ugf.size_limits(operations=1000), pytest.raises(ugf.TooLargeError, match="chain of a common cause"):
        ugf.evaluate(voting(2, staggered(3, mttr=0.2)))


def test_a_cut_set_with_two_causes_and_a_component():
    channels = staggered(2)
    components = {
        name: {"failure_rate": RATE} | own for name, own in zip("abcd", 2 * channels, strict=True)
    } | {"e": {"unreliability": 0.1}}
    causes = {pair: {"components": list(pair), "beta": BETA} for pair in ("ab", "cd")}
    system = ugf.System(components=components, common_causes=causes, structure=ugf.parallel(*components))
    none_struck = Stream(RATE * BETA, channels).down_sets(TIMES)[frozenset()]
    with_cause = risk(1, channels, TIMES) - none_struck * risk(1, channels, TIMES, common=0)
    found = {frozenset(cut.components): cut.probability for cut in ugf.cut_sets(system).cut_sets}
    assert found[frozenset({"ab", "cd", "e"})] == pytest.approx(0.1 * with_cause**2 @ WEIGHTS)


def test_a_derivative_by_one_repair_time_is_from_above_where_the_two_are_equal():
    system = voting(1, [{"mttr": "x"}, {"mttr": 0.5}], parameters={"x": 0.5})
    later, now = (risk(1, [{"mttr": mttr}, {"mttr": 0.5}], [50])[0] for mttr in (0.500001, 0.5))
    assert ugf.derivative(system, "x") == pytest.approx((now - later) / 1e-6, rel=1e-4)


def test_each_copy_has_its_own_staggered_cause():
    pair = voting(1, staggered(2)).spec
    spec = {key: pair[key] for key in ("components", "common_causes")}
    trains = ugf.System(**spec, structure=ugf.series(ugf.copies(2, ugf.parallel("a", "b"))))
    right = 1 - (1 - risk(1, staggered(2), TIMES)) ** 2 @ WEIGHTS
    assert ugf.evaluate(trains).unreliability == pytest.approx(right)


def mix(kinds, **keys):
    group = choices(*kinds) | {"mixing": True, "beta": BETA, "units": {"max": 4}} | keys
    return ugf.System(components={"a": group}, structure="a")


@pytest.mark.parametrize("kinds", [staggered(2, mttr=0.2), REPAIRS[:2], [INTERVALS[0], REPAIRS[0]]])
@pytest.mark.parametrize("needs", [1, 2])
def test_a_mix_with_a_beta_is_the_same_as_its_units_with_a_named_cause(kinds, needs):
    system, design = mix(kinds, needs=needs), {"a": {"kind0": 2, "kind1": 1}}
    apart = voting(needs, [kinds[0], *kinds])

    def figures(*arguments):
        cuts = [cut.probability for cut in ugf.cut_sets(*arguments).cut_sets]
        life = [] if "test_interval" in kinds[0] else [ugf.mean_time_to_failure(*arguments)]
        return [
            ugf.evaluate(*arguments).unreliability,
            ugf.failure_frequency(*arguments).frequency,
            *cuts,
            *life,
        ]

    assert figures(system, design) == pytest.approx(figures(apart))
    assert ugf.importance(system, design, of="frequency")["a"].criticality == pytest.approx(1)


@pytest.mark.parametrize("kinds", [staggered(2), REPAIRS[:2]])
def test_a_search_finds_the_best_mix(kinds):
    system = mix(kinds, units={"min": 1})
    designs = (
        {"a": {"kind0": cheap, "kind1": dear}}
        for cheap in range(6)
        for dear in range((5 - cheap) // 2 + 1)
        if cheap + dear
    )
    least = min(ugf.evaluate(system, design).unreliability for design in designs)
    assert ugf.optimize(system, limits={"cost": 5}).unreliability == pytest.approx(least)
    assert ugf.optimize(system, minimize="cost", target=1 - 1.000001 * least).resources["cost"] <= 5


def test_a_search_that_is_stopped_before_its_last_way_proves_nothing():
    system = voting(1, [{}, {}]).replace(components={"a": choices(*REPAIRS), "b": choices(*REPAIRS)})
    stopped = ugf.optimize(system, limits={"cost": 6}, time_limit=0)
    assert not stopped.optimal
    assert stopped.reliability < ugf.optimize(system, limits={"cost": 6}).reliability <= stopped.bound
