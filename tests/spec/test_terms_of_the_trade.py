"""What engineers copy from data sheets and fault trees is read correctly, or gets advice that is right."""

import pytest
from click.testing import CliRunner

import ugf
from ugf.cli import main


def one_part(**keys):
    return ugf.System(components={"part": keys}, structure="part", time="1 h")


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"probability": 0.02}, "probability of failure as `unreliability`"),
        ({"PFDavg": 1e-4}, "as `unavailability`"),
        ({"lambda_du": 1e-6}, "λDU as `failure_rate`"),
        ({"λDD": 1e-6}, "λDU as `failure_rate`"),
        ({"fit": 5, "beta_d": 0.02}, "`beta_detected`"),
        ({"failure_rate": "900 FIT + 250 FIT"}, "once at the end"),
        ({"mttf": "2 years - 8 h"}, "once at the end"),
    ],
)
def test_advice_on_a_component(keys, advice):
    with pytest.raises(ugf.SpecError, match=advice):
        ugf.evaluate(one_part(**keys))


@pytest.mark.parametrize("gate", [{"vote": 2, "of": ["a", "b"]}, {"vote": ["a", "b"]}])
def test_advice_on_a_voting_gate(gate):
    components = {name: {"unreliability": 0.1} for name in "ab"}
    with pytest.raises(ugf.SpecError, match="for a voting gate, write `at_least"):
        ugf.evaluate(ugf.System(components=components, fault_tree={"gates": {"top": gate}}))


def test_advice_on_an_error_factor():
    with pytest.raises(ugf.SpecError, match=r"sigma is log\(EF\)"):
        ugf.sweep(one_part(unreliability=0.1), draws={"part.unreliability": "lognormal(0.1, EF 3)"})


def test_an_equals_sign_in_a_distribution_does_not_end_the_name():
    ugf.dump(one_part(unreliability=0.1), "part.yaml")
    result = CliRunner().invoke(
        main, ["sweep", "part.yaml", "--draw", "part.unreliability=lognormal(0.1, EF=3)"]
    )
    assert "draws.part.unreliability: write lognormal(median, sigma)" in result.output


@pytest.mark.parametrize("coverage", [{}, {"diagnostic_coverage": 0.9}])
def test_a_pfh_says_whether_it_counts_detected_failures(coverage):
    channel = {"fit": 1000, "mttr": 8, "test_interval": "1 year", **coverage}
    found = ugf.failure_frequency(ugf.System(components={"channel": channel}, structure="channel"))
    assert ("detected" in str(found)) == bool(coverage)


def test_a_report_says_why_it_has_no_pfh(tmp_path):
    components = {"valve": {"fit": 1000, "test_interval": "1 year"}, "logic": {"unreliability": 1e-4}}
    ugf.report(ugf.System(components=components, structure={"series": "all"}), tmp_path / "trip.html")
    assert "no PFH, because these have no failure rate: logic" in (tmp_path / "trip.html").read_text("utf-8")


def test_a_sweep_says_how_to_get_the_mean_time_to_failure():
    with pytest.raises(ugf.SpecError, match="ugf mean-time-to-failure"):
        ugf.sweep(one_part(fit=5), {"part.fit": [1, 2]}, of="mean_time_to_failure")


@pytest.mark.parametrize(("column", "hours"), [("Rate", 1e7), ("heat * Rate", 5e6)])
def test_a_column_in_fit_needs_no_time_unit(tmp_path, column, hours):
    (tmp_path / "parts.csv").write_text("Ref,Rate\n,FIT\nfan,80\ndiode,20\n")
    spec = tmp_path / "supply.yaml"
    spec.write_text(
        ("parameters: {heat: 2}\n" if "heat" in column else "")
        + f"tables: [{{file: parts.csv, columns: {{component: Ref, failure_rate: {column}}}}}]\n"
        + "structure: {series: all}\n"
    )
    assert ugf.mean_time_to_failure(ugf.load(spec)) == pytest.approx(hours)
