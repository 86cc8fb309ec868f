"""The keys of a kind of redundancy can be varied like those of a unit, though they are used later."""

import warnings

import pytest

import ugf

PUMPS = {"mttf": 2000, "mttr": 12, "units": 2, "redundancy": "warm", "standby_rate": "100 FIT", "switch": 0.9}


def station(**keys):
    return ugf.System(components={"pumps": PUMPS | keys}, structure="pumps")


def swept(system, key, values):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return ugf.sweep(system, {f"pumps.{key}": values}).to_pandas()


@pytest.mark.parametrize(
    ("key", "values"), [("switch", [0.5, 1]), ("standby_rate", ["10 FIT", "1 per year"])]
)
def test_a_sweep_of_a_standby_key_gives_no_warning(key, values):
    by_hand = [ugf.evaluate(station(**{key: value})).unavailability for value in values]
    assert swept(station(), key, values)["unavailability"].tolist() == pytest.approx(by_hand)


def test_a_bare_standby_rate_far_from_the_written_one_is_doubted():
    with pytest.warns(ugf.UgfWarning, match="as in `200 FIT`"):
        station().replace(parameters={"pumps.standby_rate": 200})


def test_a_sweep_of_a_key_that_a_plugin_reads_late_gives_no_warning():
    def by_hand(units, needs, group):
        works, fails = group["operator"].probability()
        return ugf.States((fails, works), levels=units[0].levels)

    with ugf.isolated_plugins():
        ugf.register(ugf.Redundancy("manual", by_hand, keys=("operator",)))
        pumps = {"reliability": 0.9, "units": 2, "redundancy": "manual", "operator": 0.5}
        system = ugf.System(components={"pumps": pumps}, structure="pumps")
        assert swept(system, "operator", [0.6, 0.7])["reliability"].tolist() == pytest.approx([0.6, 0.7])


def test_a_wrong_switch_is_an_error_only_where_it_is_used():
    with pytest.raises(ugf.SpecError, match="switch"):
        ugf.evaluate(station(switch=2))
    spare = PUMPS | {"switch": 2, "units": {"min": 0, "max": 2}}
    system = ugf.System(
        components={"spare": spare, "main": {"reliability": 0.9}}, structure={"parallel": "all"}
    )
    assert ugf.evaluate(system, {"spare": 0}).reliability == pytest.approx(0.9)
