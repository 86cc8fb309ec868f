"""A standby component whose largest designs are past the limit of a Markov chain."""

import pytest

import ugf

PUMPS = {"mttf": 1000, "mttr": 20, "redundancy": "cold", "switch": 0.95, "needs": 8, "cost": 1}


def station(**keys):
    return ugf.System(components={"pumps": PUMPS | keys}, structure="pumps")


def test_the_chain_has_room_for_as_many_units_as_the_manual_says():
    few = ugf.evaluate(station(units=30)).unavailability
    assert ugf.evaluate(station(units=62)).unavailability == pytest.approx(few)
    with pytest.raises(ugf.SpecError, match="at most 500"):
        ugf.evaluate(station(units=63))


def test_a_list_of_designs_that_is_past_a_limit_is_given_up_before_it_is_solved():
    solved = []

    def one_batch(units, needs, group):
        if len(units) > 20:
            group.fail("too many units")
        solved.append(len(units))
        return ugf.States([0.5 / len(units), 1 - 0.5 / len(units)], units[0].levels)

    ugf.register(ugf.Redundancy("one_batch", one_batch))
    seals = {"reliability": 0.5, "cost": 1, "units": {"min": 1}, "redundancy": "one_batch"}
    with pytest.raises(ugf.SpecError, match="too many units"):
        ugf.optimize(ugf.System(components={"seals": seals}, structure="seals"), minimize="cost", target=0.99)
    assert max(solved) < 20
