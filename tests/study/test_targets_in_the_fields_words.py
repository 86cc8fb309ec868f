"""A planner's own words: LOLE, a target in hours, a budget, and a column of generating units."""

import pytest

import ugf


def fleet(units, time_unit="hour"):
    """With n units, the LOLE is 1000 hours times 0.1 ** n."""
    plant = {"reliability": 0.9, "capacity": 10, "cost": 1, "units": units}
    return ugf.System(
        components={"plant": plant}, structure="plant", demand={10: "1000 h"}, time_unit=time_unit
    )


@pytest.mark.parametrize("time_unit", ["hour", "day"])
@pytest.mark.parametrize(("target", "units"), [("3 h", 3), ("45 min", 4), ("1 day", 2)])
def test_a_target_for_the_loss_time_may_have_a_unit(time_unit, target, units):
    best = ugf.optimize(fleet({"max": 6}, time_unit), minimize="cost", of="loss_time", target=target)
    solved = ugf.solve(fleet(1, time_unit), "plant.units", of="loss_time", target=target, between=(1, 6))
    assert best.resources["cost"] == solved == units


@pytest.mark.parametrize(
    ("term", "index"), [("LOLE", "loss_time"), ("EENS", "unserved"), ("LOLF", "frequency")]
)
def test_a_term_of_the_field_leads_to_its_index(term, index):
    with pytest.raises(ugf.SpecError, match=f"did you mean '{index}'"):
        ugf.optimize(fleet({"max": 6}), minimize="cost", of=term, target=3)
    with pytest.raises(ugf.SpecError, match=f"did you mean '{index}'"):
        ugf.solve(fleet(1), "plant.units", of=term, target=3, between=(1, 6))


def test_a_budget_leads_to_limits():
    with pytest.raises(ugf.SpecError, match="did you mean 'limits'"):
        ugf.optimize(fleet({"max": 6}).replace(goal={"budget": 3}))


def test_a_column_called_unit_has_the_names_unless_another_column_does():
    with pytest.raises(ugf.SpecError, match="rename it to 'component'"):
        ugf.read_table([{"Unit": "D1", "reliability": 0.9}])
    with pytest.raises(ugf.SpecError, match="did you mean 'units'"):
        ugf.read_table([{"Component": "D1", "Unit": 2, "reliability": 0.9}])
