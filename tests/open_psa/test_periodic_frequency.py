"""A periodic test in the long run, and its failure frequency."""

import pytest
from pytest import approx

import ugf


def periodic(*arguments):
    return {"periodic-test": [*arguments, {"system-mission-time": []}]}


def pair(**unit):
    return ugf.System(components={"a": unit | {"units": 2}}, structure="a")


@pytest.mark.parametrize("at", [None, 130])
@pytest.mark.parametrize("repair", [(), (0.02,)])
def test_a_periodic_test_fails_as_a_tested_unit_does(repair, at):
    own = pair(
        failure_rate=0.01, test_interval=50, first_test=20, **dict(zip(["repair_rate"], repair, strict=False))
    )
    found = ugf.failure_frequency(pair(open_psa=periodic(0.01, *repair, 50, 20)), at=at)
    assert found.to_dict() == approx(ugf.failure_frequency(own, at=at).to_dict())


def test_a_share_of_the_probability_has_that_share_of_the_failures():
    whole = periodic(0.01, 0.02, 50, 20)
    systems = [
        ugf.System(components={"a": {"open_psa": law}}, structure="a")
        for law in (whole, {"mul": [0.1, whole]})
    ]
    one, tenth = (ugf.failure_frequency(system) for system in systems)
    assert (tenth.frequency, tenth.unavailability) == approx((one.frequency / 10, one.unavailability / 10))


def test_a_test_that_causes_failures_has_a_long_run_but_no_frequency():
    system = pair(open_psa=periodic(0.01, 0.01, 0.5, 50, 20, 0.01, 2, 0, 0.9, 0))
    late = [ugf.time_average(system, until).unavailability * until for until in (1000, 1050)]
    assert ugf.evaluate(system).unavailability == approx((late[1] - late[0]) / 50)
    with pytest.raises(ugf.SpecError, match="needs to know how often"):
        ugf.failure_frequency(system)
