"""The PFH of channels and of their common causes, against Markov chains that jump at each test."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import ugf

WORKING, HIDDEN, IN_REPAIR = range(3)
PERIOD = 4  # of all the tests, which fall on whole times
NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)


class Cause:
    """Failures at one rate that strike some channels together. Each channel has its own tests and repair.

    `restored` has (the times of the tests in a period, the repair rate) by channel. Without tests a failure
    is detected at once, and without a repair rate a test renews the channel.
    """

    def __init__(self, rate, restored):
        self.restored, self.states = restored, list(itertools.product(range(3), repeat=len(restored)))
        self.rates = rate * self.jump(lambda state, tests, _: state or (HIDDEN if tests else IN_REPAIR))
        # One clock ends the repairs. Each of its ticks counts for the channels that are at least that fast.
        for slower, rate in itertools.pairwise(sorted({0, *(repair for _, repair in restored.values())})):
            ends = self.jump(
                lambda state, _, repair, least=rate: (
                    WORKING if state == IN_REPAIR and repair >= least else state
                )
            )
            self.rates += (rate - slower) * ends
        self.rates -= np.diag(self.rates.sum(axis=1))
        steps = [expm(self.rates) @ self.tests_at(time + 1) for time in range(PERIOD)]
        settled = np.linalg.matrix_power(reduce(np.matmul, steps), 500)[0]
        self.starts = list(itertools.accumulate(steps, np.matmul, initial=settled))

    def jump(self, change):
        ends = [
            tuple(map(change, state, *zip(*self.restored.values(), strict=True))) for state in self.states
        ]
        return np.eye(len(ends))[list(map(self.states.index, ends))]

    def tests_at(self, time):
        def found(state, tests, repair):
            return (IN_REPAIR if repair else WORKING) if state == HIDDEN and time in tests else state

        return self.jump(found)

    def at(self, time):
        return self.starts[int(time)] @ expm(self.rates * (time % 1))


def pfh(causes, most_down):
    """The mean flow out of the states in which at most so many channels are down."""
    down = [
        [set("".join(itertools.compress(cause.restored, state))) for state in cause.states]
        for cause in causes
    ]
    works = np.array([len(set().union(*sets)) <= most_down for sets in itertools.product(*down)])
    works = works.reshape(list(map(len, down)))
    leaving = sum(
        np.moveaxis(np.tensordot(~works, cause.rates, (axis, 1)), -1, axis)
        for axis, cause in enumerate(causes)
    )
    flows = [
        weight
        / 2
        * (reduce(np.multiply.outer, [cause.at(whole + (node + 1) / 2) for cause in causes]) * leaving)[
            works
        ].sum()
        for whole in range(PERIOD)
        for node, weight in zip(NODES, WEIGHTS, strict=True)
    ]
    return math.fsum(flows) / PERIOD


@pytest.mark.parametrize("needs", [1, 2])
def test_channels_of_three_parts_with_a_beta(needs):
    channels = {"failure_rate": 0.5, "diagnostic_coverage": 0.6, "test_coverage": 0.75, "mttr": 0.5}
    channels |= {"test_interval": 2, "overhaul_interval": 4, "units": 2, "needs": needs}
    channels |= {"beta": 0.2, "beta_detected": 0.1}
    causes = []
    for rate, beta, tests in ((0.3, 0.1, ()), (0.15, 0.2, (2, 4)), (0.05, 0.2, (4,))):
        causes += [Cause((1 - beta) * rate, {name: (tests, 2)}) for name in "ab"]
        causes.append(Cause(beta * rate, {"ab": (tests, 2)}))  # one event, with one repair
    found = ugf.failure_frequency(ugf.System(components={"a": channels}, structure="a"))
    assert found.frequency == approx(pfh(causes, 2 - needs))


@pytest.mark.parametrize("repairs", [(0, 0), (0, 0, 0), (2, 2), (2, 0.5, 1)])
@pytest.mark.parametrize("most_down", [0, 1])
def test_a_common_cause_across_staggered_tests(repairs, most_down):
    restored = {
        name: ((first,), repair) for first, (name, repair) in enumerate(zip("abc", repairs, strict=False), 1)
    }
    components = {
        name: {"failure_rate": 0.2, "test_interval": PERIOD, "first_test": first}
        | ({"repair_rate": repair} if repair else {})
        for name, ((first,), repair) in restored.items()
    }
    system = ugf.System(
        components=components,
        fault_tree={
            "top": "loss",
            "gates": {"loss": {"at_least": {"k": most_down + 1, "of": list(restored)}}},
        },
        common_causes={"shared": {"components": list(restored), "beta": 0.25}},
    )
    causes = [Cause(0.05, restored), *(Cause(0.15, {name: own}) for name, own in restored.items())]
    assert ugf.failure_frequency(system).frequency == approx(pfh(causes, most_down))
    ranking = ugf.importance(system, of="frequency")
    assert ranking.keys() == {*restored, "shared"}
    assert sum(measures.criticality for measures in ranking.values()) == approx(1)
    assert ranking["shared"].conditional[-1][1] == approx(pfh(causes[1:], most_down))
