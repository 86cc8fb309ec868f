"""Cold spares whose life may be over before it starts, against the sum's closed form."""

import numpy as np
import pytest
from scipy import stats

import ugf


class SometimesDead:
    """With the chance `sound` a gamma life, and otherwise none at all."""

    def __init__(self, sound, shape):
        self.sound, self.shape = sound, shape

    def sf(self, time):
        return self.sound * stats.gamma.sf(time, self.shape)

    def cdf(self, time):
        return 1 - self.sound + self.sound * stats.gamma.cdf(time, self.shape)


@pytest.mark.parametrize("lives", [[(0.7, 2)] * 2, [(0.7, 1), (0.9, 3)], [(0.6, 2), (1, 1), (0.8, 1)]])
def test_a_spare_that_is_dead_on_arrival_passes_the_load_on_at_once(lives):
    options = [{"name": f"o{at}", "life": SometimesDead(*life)} for at, life in enumerate(lives)]
    group = {"options": options, "mixing": True, "units": len(lives), "redundancy": "cold"}
    system = ugf.System(components={"a": group}, structure="a")
    times = np.array([0, 0.5, 3, 9])
    expected = np.zeros(len(times))
    for is_sound in np.ndindex(*[2] * len(lives)):
        sound, shapes = np.transpose(lives)
        if shape := shapes @ is_sound:
            expected += np.where(is_sound, sound, 1 - sound).prod() * stats.gamma.sf(times, shape)
    curves = ugf.over_time(system, times, {"a": {option["name"]: 1 for option in options}})
    assert curves.reliability == pytest.approx(expected, rel=1e-7)
    assert curves.unreliability == pytest.approx(1 - expected, rel=1e-7)
