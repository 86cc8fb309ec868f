"""`count` is so many parts in series, so it must agree with those parts written out."""

import pytest
import sympy
from pytest import approx

import ugf

WEARING = {"levels": [0, 5, 9], "transitions": [[9, 5, 0.1], [5, 0, 0.2], [0, 9, 1]], "initial": 9}


def counted_and_written_out(part, **keys):
    """Two units of three parts each."""
    counted = ugf.System(components={"a": part | {"count": 3, "units": 2}}, structure="a", **keys)
    structure = ugf.parallel(ugf.series(*"abc"), ugf.series(*"def"))
    return counted, ugf.System(components=dict.fromkeys("abcdef", part), structure=structure, **keys)


@pytest.mark.parametrize(
    ("part", "keys"),
    [
        ({"unreliability": 1e-18, "cost": 0.1}, {}),
        ({"reliability": 0}, {}),
        ({"mttf": 50, "mttr": 2}, {"time": 3}),
        ({"weibull": {"shape": 2, "scale": 9}, "capacity": 4}, {"time": 3, "demand": 5}),
        ({"reliability": 0.9, "resistance": 4}, {"quantity": "resistance", "demand": 7}),
        ({"reliability": 0.9, "resistance": 4}, {"resources": ["resistance"]}),
        ({"states": {0: 0.1, 3: 0.2, 7: 0.7}}, {"demand": 8}),
        ({"markov": WEARING}, {"demand": 10}),
    ],
)
def test_figures(part, keys):
    counted, written = map(ugf.evaluate, counted_and_written_out(part, **keys))
    assert dict(counted.indices) == approx(dict(written.indices), rel=1e-12, abs=0)
    assert counted.resources == written.resources


@pytest.mark.parametrize(
    ("part", "keys"), [({"mttf": 50, "mttr": 2}, {}), ({"markov": WEARING}, {"demand": 10})]
)
def test_frequency_and_curves(part, keys):
    counted, written = counted_and_written_out(part, **keys)
    assert ugf.failure_frequency(counted).to_dict() == approx(ugf.failure_frequency(written).to_dict())
    assert ugf.over_time(counted, [0, 4]).unreliability == approx(
        ugf.over_time(written, [0, 4]).unreliability
    )


@pytest.mark.parametrize("part", [{"reliability": "p"}, {"failure_rate": "p", "repair_rate": 2}])
def test_formulas(part):
    counted, written = map(ugf.formula, counted_and_written_out(part))
    assert sympy.cancel(counted - written) == 0


def test_many_repaired_parts():
    system = ugf.System(components={"a": {"mttf": 1e5, "mttr": 1, "count": 300}}, structure="a")
    assert ugf.evaluate(system).reliability == approx((1 + 1e-5) ** -300, rel=1e-12)
    assert ugf.failure_frequency(system).mean_up_time == approx(1e5 / 300)


@pytest.mark.parametrize("group", [{"beta": 0.1}, {"redundancy": "cold"}])
def test_a_group_sees_the_whole_unit(group):
    def risk(unit):
        system = ugf.System(components={"a": unit | group | {"units": 2}}, structure="a", time=3)
        return ugf.evaluate(system).unreliability

    assert risk({"mttf": 40, "count": 4}) == approx(risk({"mttf": 10}))
    assert risk({"reliability": 0.9, "count": 2}) == approx(risk({"reliability": 0.81}))
    four = {"weibull": {"shape": 2, "scale": 20}, "count": 4}
    assert risk(four) == approx(risk({"weibull": {"shape": 2, "scale": 10}}))


def test_the_optimizer_pays_for_every_part():
    options = [
        {"name": "discrete", "reliability": 0.99, "count": 10, "cost": 0.3},
        {"name": "chip", "reliability": 0.9, "cost": 2},
    ]
    system = ugf.System(components={"a": {"options": options, "units": {"max": 4}}}, structure="a")
    assert ugf.optimize(system, minimize="cost", target=0.902).resources == {"cost": 3}


@pytest.mark.parametrize("header", ["Qty", "QUANTITY", "count"])
def test_a_parts_list(header):
    rows = [{"Component": "resistor", header: 40, "FIT": 0.1}, {"Component": "chip", header: 1, "FIT": 80}]
    assert ugf.mean_time_to_failure(ugf.load(rows)) == approx(1e9 / 84)


@pytest.mark.parametrize("part", [{"mttf": 50, "mttr": 2}, {"mttf": 50}])
def test_first_failures(part):
    counted, written = counted_and_written_out(part)
    assert ugf.mean_time_to_failure(counted) == approx(ugf.mean_time_to_failure(written), rel=1e-9)
    risks = [ugf.mission_reliability(each, "1 day").unreliability for each in (counted, written)]
    assert risks[0] == approx(risks[1], rel=1e-9)


def test_tested_parts():
    counted, written = map(ugf.evaluate, counted_and_written_out({"fit": 900, "test_interval": "1 year"}))
    assert counted.unreliability == approx(written.unreliability, rel=1e-9)


@pytest.mark.parametrize("group", [{"crews": 1}, {"redundancy": "cold"}])
def test_repaired_parts_do_not_queue_or_wait(group):
    unit = {"mttf": 50, "mttr": 2, "count": 3, "units": 2}
    with pytest.raises(ugf.SpecError, match=r"a\.count: standby and crews are not solved"):
        ugf.evaluate(ugf.System(components={"a": unit | group}, structure="a"))
