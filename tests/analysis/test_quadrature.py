"""The one adaptive quadrature, as the mean life and the bound of a mission use it."""

import math

import numpy as np
import pytest

import ugf
from ugf.algebra.quadrature import integral


def test_early_pieces_are_refined_beside_vastly_longer_ones():
    cuts = np.append(0, 10.0 ** np.arange(100))
    value, error = integral(lambda times: np.where(times < math.e, 1.0, 0.0), cuts)
    assert value == pytest.approx(math.e, rel=1e-11)
    assert error < 1e-10


def test_the_mean_life_of_a_sample_is_its_mean():
    lives = np.sort(np.random.default_rng(0).weibull(2, 300))

    class Sample:
        def sf(self, times):
            return 1 - np.searchsorted(lives, times, side="right") / len(lives)

    system = ugf.System(components={"seal": {"life": Sample()}}, structure="seal")
    assert ugf.mean_time_to_failure(system) == pytest.approx(lives.mean(), rel=1e-8)


def test_a_pair_with_no_room_for_its_chain_is_bounded_by_its_expected_failures():
    failure, repair, until = 1e-3, 0.1, 500
    pair = {"failure_rate": failure, "repair_rate": repair, "units": 2}
    system = ugf.System(components={"pair": pair}, structure="pair")
    with ugf.size_limits(states=1):
        mission = ugf.mission_reliability(system, until, bound=True)
    # The intensity is 2·failure·q·(1 - q), where the unavailability q rises to `down` at the rate `both`.
    both = failure + repair
    down = failure / both
    once, twice = (-math.expm1(-rate * until) / rate for rate in (both, 2 * both))
    expected = 2 * failure * (down * (until - once) - down**2 * (until - 2 * once + twice))
    assert mission.unreliability == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("shape", "scale"), [(1, 1000), (0.5, 3e7), (0.1, 1e-9)])
@pytest.mark.parametrize("starts_up", [1, 1e-280])
def test_a_smooth_mean_life_has_nearly_all_the_digits_of_a_float(shape, scale, starts_up):
    components = {"seal": {"weibull": {"shape": shape, "scale": scale}}, "start": {"reliability": starts_up}}
    system = ugf.System(components=components, structure=ugf.series(*components))
    expected = starts_up * scale * math.gamma(1 + 1 / shape)
    assert ugf.mean_time_to_failure(system) == pytest.approx(expected, rel=1e-13, abs=0)
