"""A warning that nothing fires can be lost unnoticed. These are the ones that no other test meets."""

import warnings
from contextlib import suppress
from pathlib import Path

import pytest
import ugf_open_psa.plugin

import ugf

UNIT = {"reliability": 0.9}


def written(name, text):
    Path(name).write_text(text, "utf-8")
    return name


def test_a_common_cause_of_one_unit():
    causes = {"flood": {"components": ["a"], "beta": 0.1}}
    with pytest.warns(ugf.UgfWarning, match=r"flood\.components: this cause affects only one unit"):
        ugf.System(components={"a": UNIT}, structure="a", common_causes=causes)


@pytest.mark.parametrize(
    ("ends", "message"),
    [
        ({"terminals": ["s", "y"]}, "no route joins 's' and 'y'"),
        ({"source": "s", "loads": {"t": 1, "y": 1}}, "to 'y', so its load is never served"),
    ],
)
def test_a_network_in_two_pieces(ends, message):
    network = {"edges": [["s", "t", "a"], ["x", "y"]], **ends}
    unit = UNIT | {"capacity": 2} if "loads" in ends else UNIT
    with pytest.warns(ugf.UgfWarning, match=message):
        ugf.System(components={"a": unit}, structure={"network": network})


def test_a_law_that_the_columns_of_a_link_table_leave_out():
    file = written("links.csv", "from,to,Price,reliability\na,b,3,0.5")
    with pytest.warns(ugf.UgfWarning, match=r"links\.csv:1: the column 'reliability' is not read"):
        ugf.load(file, network={"terminals": "all", "links": UNIT, "columns": {"cost": "Price"}})


def test_two_links_of_a_file_with_one_name():
    file = written("links.csv", "from,to,component\na,b,main\nb,c,main")
    with pytest.warns(ugf.UgfWarning, match=r"links\.csv: a-b and b-c are both called 'main'"):
        ugf.load(file, network={"terminals": "all", "links": UNIT})


def test_a_sweep_in_which_every_point_fails():
    system = ugf.System(components={"a": {"reliability": "p"}}, structure="a", parameters={"p": 0.5})
    with pytest.warns(ugf.UgfWarning, match="every point failed; the first error is: .*between 0 and 1"):
        ugf.sweep(system, {"p": [2, 3]})


def test_a_plugins_warning_about_its_own_file():
    with (
        pytest.warns(ugf.UgfWarning, match=r"own\.yaml:2: rate: this is high"),
        ugf.reading(written("own.yaml", "name: pump\nrate: 9")) as spec,
    ):
        spec["rate"].warn("this is high")


def test_a_formats_warning_about_the_top_event():
    def read(files, top):
        top.warn("the first event is taken")
        return {"components": {"a": UNIT}, "structure": "a"}, {}

    ugf.register(ugf.Format("own", read, endings=(".own",)))
    with pytest.warns(ugf.UgfWarning, match=r"tree\.own: the first event is taken"):
        ugf.load(written("tree.own", "a"))


def test_a_report_passes_on_the_warnings_of_its_own_work():
    def worth(levels, demand):
        warnings.warn("this index is rough", ugf.UgfWarning, stacklevel=1)
        return levels

    ugf.register(ugf.Index("rough", worth))
    system = ugf.System(components={"a": UNIT}, structure="a")
    with pytest.warns(ugf.UgfWarning, match="this index is rough"):
        ugf.report(system, "report.html")
    assert "this index is rough" in Path("report.html").read_text("utf-8")


def event(expression):
    return f'<define-basic-event name="a">{expression}</define-basic-event>'


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def group(model, *factors):
    members = '<members><basic-event name="a"/><basic-event name="b"/></members>'
    listed = "".join(f"<factor>{floats(factor)}</factor>" for factor in factors)
    body = f"{members}<distribution>{floats(0.1)}</distribution><factors>{listed}</factors>"
    return f'<define-CCF-group name="pair" model="{model}">{body}</define-CCF-group>'


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        (
            event('<exponential><parameter name="rate"/><system-mission-time/></exponential>')
            + f'<define-parameter name="rate" unit="fit">{floats(1e-6)}</define-parameter>',
            "'rate' is in fit, but <exponential> counts in hours",
        ),
        (
            event(f"<lognormal-deviate>{floats(0.01, 3)}</lognormal-deviate>"),
            "mean and the deviation of the log",
        ),
        (
            event(floats(0.5)) + group("beta-factor", 0.1),
            "'a' takes the distribution of its common-cause group",
        ),
        (group("phi-factor", 0.5, 0.25), "the factors sum to 0.75"),
    ],
)
def test_doubts_about_an_open_psa_file(definitions, message):
    gate = '<define-gate name="top"><or><event name="a"/></or></define-gate>'
    text = f'<opsa-mef><define-fault-tree name="tree">{gate}\n{definitions}</define-fault-tree></opsa-mef>'
    with (
        ugf.isolated_plugins(installed=False),
        pytest.warns(ugf.UgfWarning, match=rf"tree\.xml:2: .*{message}"),
    ):
        ugf.register(ugf_open_psa.plugin)
        with suppress(ugf.SpecError):  # the lognormal's mean is no probability, and the warning says why
            ugf.load(written("tree.xml", text))
