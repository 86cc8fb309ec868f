"""Input that is valid but probably not meant gets a warning with its place. Any other warning fails here."""

import pytest
from agreement import close

import ugf


def alone(group, **keys):
    return ugf.System(components={"a": group}, structure="a", **keys)


@pytest.mark.parametrize("units", ["3+1", " 3 + 1", "(3+1)", {"min": "3+1", "max": 4}])
def test_spares_written_as_a_sum_point_to_needs(units):
    with pytest.warns(ugf.UgfWarning, match=r"components\.a\.units.* 4 units .*`needs: 3`"):
        alone({"reliability": 0.9, "units": units})


def test_a_sum_of_units_is_fine_where_it_is_clear_how_many_must_work():
    assert ugf.evaluate(alone({"reliability": 0.9, "units": "3+1", "needs": 3})).reliability == close(0.9477)
    assert ugf.evaluate(alone({"reliability": 0.9, "units": "1+1"})).reliability == close(0.99)
    pumps = {"reliability": 0.9, "units": "3+1", "capacity": 1}
    assert ugf.evaluate(alone(pumps, demand=3)).reliability == close(0.9477)
    with pytest.warns(ugf.UgfWarning, match="`demand`"):
        alone(pumps)


def test_an_option_without_the_cost_of_its_siblings_is_flagged_in_its_row(tmp_path):
    table = tmp_path / "pumps.csv"
    table.write_text("component,option,reliability,cost\npump,A,0.95,100\npump,B,0.97,\npump,C,0.5,0\n")
    with pytest.warns(ugf.UgfWarning, match=r"pumps\.csv:3: .*'B' has no cost"):
        ugf.load(table)
