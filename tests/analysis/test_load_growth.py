"""The derivative by a parameter of the demand, against a sum over all states at two close values."""

import itertools
import math

import pytest

import ugf

LOADS, WINDS, HOURS = [50, 95, 130, 100], [10, 0, 200, 0], [2, 3, 5, 1]
CURVE = {"columns": {"MW": LOADS, "Wind": WINDS}, "durations": HOURS}
STEP = 1e-8


def fleet(growth=1, units=3, **keys):
    plants = {"unavailability": "0.1 * g", "capacity": 50, "units": units}
    parameters = {"g": growth, "twice": "g ^ 2"}
    return ugf.System(components={"plants": plants}, structure="plants", parameters=parameters, **keys)


def unserved(growth, loads):
    total = 0
    for states in itertools.product((0, 1), repeat=3):
        chance = math.prod(1 - 0.1 * growth if is_up else 0.1 * growth for is_up in states)
        total += chance * sum(hours * max(load - 50 * sum(states), 0) for load, hours in loads(growth))
    return total


def by_row(*levels):
    rows = list(zip(LOADS, WINDS, HOURS, strict=True))
    return lambda g: [(level(g, load, wind), hours) for load, wind, hours in rows for level in levels]


@pytest.mark.parametrize("growth", [1, 1.07])  # at 1, some loads are just met
@pytest.mark.parametrize(
    ("keys", "loads"),
    [
        ({"demand": {**CURVE, "levels": ["g * MW - Wind"]}}, by_row(lambda g, load, wind: g * load - wind)),
        (
            {"demand": {**CURVE, "levels": ["MW / twice", "max(95, g * MW)"]}},
            by_row(lambda g, load, _: load / g**2, lambda g, load, _: max(95, g * load)),
        ),
        ({"demand": ["100 * twice", 70]}, lambda g: [(100 * g**2, 1), (70, 1)]),
        ({"demand": {"100 / g": 2, "g - 1": 3}}, lambda g: [(100 / g, 2), (g - 1, 3)]),
        (
            {
                "scenarios": [{"duration": "g", "set": {"demand": "100 * twice"}}, {"duration": 3}],
                "demand": 9,
            },
            lambda g: [(100 * g**2, g), (9, 3)],
        ),
    ],
)
def test_unserved_has_its_slope_from_above(keys, loads, growth):
    expected = (unserved(growth + STEP, loads) - unserved(growth, loads)) / STEP
    assert ugf.derivative(fleet(growth, **keys), "g", of="unserved") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("limit", "slope"), [("2 * g", -0.25 * 2), ("5 / g", 0.25 * 5), ("5 * g", 0)])
def test_a_demand_to_stay_within(limit, slope):
    wire = {"states": {2: 0.75, 5: 0.25}}
    system = ugf.System(
        components={"wire": wire}, structure="wire", quantity="resistance", parameters={"g": 1}, demand=limit
    )
    assert ugf.derivative(system, "g", of="shortfall") == slope


@pytest.mark.parametrize(
    ("keys", "of", "message"),
    [
        ({"demand": ["60 * g"]}, "loss_time", "ask for `shortfall` or `unserved`"),
        ({"demand": {60: "twice", 70: 1}}, "unserved", "the duration of a demand"),
        ({"demand": ["60 * g"], "units": "2 * twice"}, "unserved", "sets a count"),
    ],
)
def test_what_moves_in_steps_is_refused(keys, of, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.derivative(fleet(**keys), "g", of=of)


def test_a_chance_says_that_it_leaves_out_a_demand_which_follows_from_the_parameter():
    with pytest.warns(ugf.UgfWarning, match="also changes the demand"):
        assert ugf.derivative(fleet(demand="40 * twice"), "g") == pytest.approx(-3 * 0.1**3)
