"""A report leads with the figures of its reader's trade, which it tells from the model."""

import html
import math
import re
from pathlib import Path

import pytest

import ugf
from ugf.output.report.trades import _safety_function


def page(system, design=None):
    """The opening sentences, and all the words of the page."""
    answer = ugf.report(system, "report.html", design, time_limit=30)
    body = Path("report.html").read_text("utf-8").partition("<body>")[2]
    return answer, " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def alone(keys, **spec):
    return ugf.System(components={"x": keys}, structure="x", **spec)


def average_of_a_tested_unit(rate, interval):
    return 1 + math.expm1(-rate * interval) / (rate * interval)


def test_a_safety_function_leads_with_its_pfd_and_says_what_that_does_not_show():
    answer, text = page(alone({"failure_rate": "1000 FIT", "test_interval": "1 year"}))
    pfd = average_of_a_tested_unit(1e-6, 8760)
    assert answer.startswith(f"The system has a PFDavg of {pfd:.3g}, which is in the band of SIL 2.")
    assert f"risk reduction factor is {1 / pfd:.4g}. This number alone does not prove a SIL" in answer
    assert "Proof tests are perfect" in text
    assert "Most probable cut sets" not in text  # they would repeat the single points


@pytest.mark.parametrize(
    ("pfd", "words"),
    [
        (0.1, "0.1, which is too high for any SIL"),
        (0.001, "0.001, which is in the band of SIL 2"),
        (0.0009999, "0.0009999, which is in the band of SIL 3"),
        (1e-5, "0.00001, which is in the band of SIL 4"),
        (9e-6, "0.000009, which is below the band of SIL 4"),
    ],
)
def test_a_band_holds_its_lower_edge_and_rounding_crosses_none(pfd, words):
    assert words in _safety_function(pfd, "").claim


def test_a_repaired_plant_with_one_tested_spare_gets_no_sil():
    repaired, tested = {"mttf": 3000, "mttr": 2}, {"failure_rate": 1e-5, "test_interval": 720}
    parts = {"grid": repaired, "diesel": tested, "switchboard": repaired}
    plant = ugf.System(components=parts, structure=ugf.series(ugf.parallel("grid", "diesel"), "switchboard"))
    answer, text = page(plant)
    assert "of the time" in answer and "SIL" not in text and "PFD" not in text
    assert "Proof tests are perfect" in text


def test_with_a_time_the_pfd_is_still_an_average():
    answer, _ = page(alone({"failure_rate": 1e-6, "test_interval": 8760}, time=1000))
    assert f"PFDavg of {average_of_a_tested_unit(1e-6, 1000):.3g} over the first 1,000 hours" in answer
    answer, text = page(alone({"failure_rate": 1e-6, "test_interval": 8760}, time=8760))
    assert "100%" not in answer and f"x {-math.expm1(-0.00876):.3g}" in text  # as before the test


def test_tests_that_miss_failures_are_not_called_perfect():
    def parts(unit):
        return [{"failure_rate": 1e-6, "test_interval": interval} for interval in (100, 1000)]

    ugf.register(ugf.Law("partly_tested", parts=parts))
    _, text = page(alone({"partly_tested": True}))
    assert "PFDavg" in text and "Proof tests are perfect" not in text


@pytest.mark.parametrize("time_unit", ["hour", "year"])
def test_a_parts_list_needs_no_time(time_unit):
    parts = {"chips": {"fit": 50, "count": 4}, "fans": {"mtbf": "1e7 h", "units": 3, "needs": 3}}
    system = ugf.System(components=parts, structure=ugf.series("chips", "fans", "chips"), time_unit=time_unit)
    answer, text = page(system)
    assert answer.startswith("The system has a total failure rate of 500 FIT, and an MTBF of 2,000,000 hours")
    assert "fans 3 100 300 60 chips 4 50 200 40" in text
    assert "The inputs specify no time" in text and "time:" not in text


def test_repaired_parts_lead_with_their_availability():
    answer, _ = page(alone({"mttf": 3000, "mttr": 1, "count": 3}))
    assert answer.startswith("The system works") and "MTBF 1,000 hours" in answer


@pytest.mark.parametrize("keys", [{"fit": 50, "units": 2}, {"weibull": {"shape": 2, "scale": 1e5}}])
def test_spares_and_wear_make_no_parts_list(keys):
    assert "MTBF" not in page(alone(keys, time=100))[1]
    with pytest.raises(ugf.SpecError, match="needs a time"):
        page(alone(keys))


@pytest.mark.parametrize(
    ("time_unit", "duration", "words"),
    [
        ("hour", 168, "LOLE of 42 hours and an EENS of 3,360 capacity × hours, over 168 hours."),
        ("hour", 168, "168 hours (7 days), which is less than a year."),
        ("day", 365, "365 days, which is a year."),
        ("year", 1, "LOLE of 0.25 years and an EENS of 20 capacity × years, over 1 year."),
        ("year", 2, "2 years, which is more than a year."),
    ],
)
def test_a_fleet_says_the_span_of_its_totals(time_unit, duration, words):
    fleet = alone({"reliability": 0.75, "capacity": 100}, demand={80: duration}, time_unit=time_unit)
    assert words in page(fleet)[0]


def test_a_balance_that_can_fail_has_no_energy_not_served():
    answer, _ = page(alone({"reliability": 0.75, "balance": 100}, demand={80: 168}, quantity="balance"))
    assert "a LOLE of 42 hours, over 168 hours." in answer
    assert "There is no EENS" in answer


def test_shares_of_the_time_make_no_totals():
    assert "LOLE" not in page(alone({"reliability": 0.75, "capacity": 100}, demand={80: 0.5, 9: 0.5}))[0]


def test_inputs_name_their_file_and_column_until_they_are_changed():
    Path("units.csv").write_text("Tag,Size (MW),Km\nnorth,100,0.5\n")
    Path("load.csv").write_text("Peak\n" + "".join(f"{level}\n" for level in range(50, 74)))
    Path("grid.yaml").write_text(
        "time: 1 year\nstructure: north\ndemand: {file: load.csv, column: Peak}\n"
        "tables: [{file: units.csv, columns: {component: Tag, capacity: Size (MW), failure_rate: Km / 8760}}]"
    )
    system = ugf.load("grid.yaml")
    answer, text = page(system)
    assert " MWh, over 24 hours" in answer
    assert "capacity: 100 MW, failure_rate: 0.00005708 per hour units.csv, row 2" in text
    assert "24 levels from 50 to 73 MW, over 24 hours load.csv" in text
    assert "units.csv Km / 8760 failure_rate" in text
    assert "demand 60 MW changed since it was read from load.csv" in page(system.replace(demand=60))[1]


def test_inputs_that_are_worked_out_or_set_as_text_have_their_units():
    Path("load.csv").write_text("MW\n40\n60\n")
    Path("grid.yaml").write_text(
        "parameters: {growth: 1.5}\ndemand: {file: load.csv, column: growth * MW}\nstructure: plant\n"
        "components: {plant: {mttf: 600 * growth, mttr: '9', capacity: 100}}"
    )
    _, text = page(ugf.load("grid.yaml"))
    assert "mttf: 600 * growth = 900 hours, mttr: 9 hours" in text
    assert "growth * MW, for each of 2 rows of a table load.csv" in text


def test_a_demand_that_moves_with_the_weather_is_not_called_independent():
    storm = {"duration": 1, "set": {"demand": 8, "x.reliability": 0.5}}
    _, text = page(alone({"reliability": 0.9, "capacity": 9}, demand=5, scenarios=[{"duration": 9}, storm]))
    assert "Within a scenario, the demand does not depend" in text
    assert "almost none of the unreliability would be left" in text
