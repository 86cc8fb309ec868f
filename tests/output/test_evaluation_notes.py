"""What an evaluation says about bare times, and about arguments that exclude each other."""

import pytest

import ugf


def pumps(parameters=None, **keys):
    return ugf.System(components={"pumps": keys}, structure="pumps", parameters=parameters or {})


def mentions_bare_times(system):
    text = str(ugf.evaluate(system))
    assert "outages_per_year" in text
    return "are read as hours" in text


@pytest.mark.parametrize(
    ("keys", "is_bare"),
    [
        ({"mttf": "1000 h", "mttr": "50 h"}, False),
        ({"fit": 500, "mttr": "2 days"}, False),
        ({"mttf": "2 * life", "mttr": "50 h", "parameters": {"life": "1 year"}}, False),
        ({"weibull": {"shape": 2, "scale": "1 year"}, "mttr": "50 h"}, False),
        ({"mttf": "1000 h", "mttr": "50 h", "units": 2, "beta": 0.1}, False),
        ({"failure_rate": "90 FIT", "mttr": "8 h", "diagnostic_coverage": 1}, False),
        ({"mttf": "1000 h", "mttr": 50, "units": 2, "beta": 0.1}, True),
        ({"failure_rate": 1e-6, "mttr": "8 h", "diagnostic_coverage": 1}, True),
        ({"mttf": 1000, "mttr": "50 h"}, True),
        ({"mttf": "1000 h", "mttr": 50}, True),
        ({"failure_rate": 0.001, "mttr": "50 h"}, True),
        ({"mttf": "2 * life", "mttr": "50 h", "parameters": {"life": 1000}}, True),
        ({"weibull": {"shape": 2, "scale": 1000}, "mttr": "50 h"}, True),
        ({"mttf": "1 year", "mttr": "5 h", "units": 2, "redundancy": "warm", "standby_rate": 1e-5}, True),
    ],
)
def test_the_note_on_bare_times_needs_a_bare_time(keys, is_bare):
    assert mentions_bare_times(pumps(**keys)) is is_bare


def test_the_note_follows_a_changed_input():
    system = pumps(mttf="1000 h", mttr=50)
    assert mentions_bare_times(system.replace(parameters={"pumps.mttf": "1 year"}))
    assert not mentions_bare_times(system.replace(parameters={"pumps.mttr": "1 day"}))


@pytest.mark.parametrize("approximation", [{"prune": 1e-9}, {"samples": 100}])
def test_demand_only_with_an_approximation_names_both_ways_on(approximation):
    message = "demand_only: cannot be used with `prune` or `samples`. Use `demand_only` alone .* or remove it"
    with pytest.raises(ugf.SpecError, match=message):
        ugf.evaluate(pumps(reliability=0.9), demand_only=True, **approximation)
