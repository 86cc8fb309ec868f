"""`print(result)` gives the tables of the command line, as plain text."""

import pytest
from click.testing import CliRunner

import ugf
from ugf.cli import main

PUMP = {"mttf": "life", "mttr": 10, "cost": 2}
SPEC = {
    "parameters": {"life": 1000},
    "components": {"pumps [red]": PUMP | {"units": {"min": 1, "max": 3}}, "valve": PUMP},
    "structure": {"series": "all"},
    "goal": {"minimize": "cost", "target": 0.985},
}
PAIR = {"pumps [red]": 2}
GIVEN = ["--design", '{"pumps [red]": 2}']

QUESTIONS = [
    (ugf.optimize, ["optimize"]),
    (ugf.front, ["front"]),
    (lambda system: ugf.evaluate(system, PAIR), ["evaluate", *GIVEN]),
    (lambda system: ugf.importance(system, PAIR), ["importance", *GIVEN]),
    (lambda system: ugf.cut_sets(system, PAIR), ["cut-sets", *GIVEN]),
    (lambda system: ugf.failure_frequency(system, PAIR), ["failure-frequency", *GIVEN]),
    (lambda system: ugf.time_average(system, 50, PAIR), ["time-average", "--until=50", *GIVEN]),
    (lambda system: ugf.over_time(system, [0, 9], PAIR), ["over-time", "--until=9", "--points=2", *GIVEN]),
    (lambda system: ugf.mission_reliability(system, 9, PAIR), ["mission-reliability", "--time=9", *GIVEN]),
    (lambda system: ugf.sweep(system, {"life": [90]}, design=PAIR), ["sweep", "--over=life=90", *GIVEN]),
]


@pytest.mark.parametrize(("ask", "command"), QUESTIONS, ids=[command[0] for _, command in QUESTIONS])
def test_a_result_prints_as_its_command_does(ask, command, tmp_path):
    ugf.dump(system := ugf.System(**SPEC), path := tmp_path / "spec.yaml")
    shown = CliRunner().invoke(main, [*command, str(path)], env={"COLUMNS": "100"})
    assert shown.exit_code == 0
    lines = [line.rstrip().replace("─", "-") for line in shown.stdout.splitlines()]
    assert str(ask(system)).splitlines() == lines


def test_the_text_is_the_same_on_any_terminal(monkeypatch):
    best = ugf.optimize(ugf.System(**SPEC))
    text = str(best)
    for name, value in {"COLUMNS": "20", "FORCE_COLOR": "1", "TERM": "xterm-256color"}.items():
        monkeypatch.setenv(name, value)
    assert str(best) == text
    assert text.isascii() and "pumps [red]" in text and "availability" in text


def test_a_long_table_says_how_to_get_the_rest_in_python():
    curves = ugf.over_time(ugf.System(**SPEC), range(500), PAIR)
    assert "20 of 500 rows, evenly spaced; ugf.save(result, 'FILE.csv') has them all." in str(curves)


def test_times_are_printed_with_their_unit():
    system = ugf.System(**SPEC, time_unit="day")
    average = str(ugf.time_average(system, "48 hours", PAIR))
    assert average.startswith("Average from 0 to 2 days\n")
    assert "time (days)" in str(ugf.over_time(system, [0, 1], PAIR))


def test_a_front_of_options_prints_on_any_code_page():
    options = [{"name": "long_name_" * 12, "reliability": 0.9, "cost": 1}]
    system = ugf.System(components={"pump": {"options": options, "units": {"max": 2}}}, structure="pump")
    text = str(ugf.front(system))
    assert text.isascii() and "2*long_name" in text and "are shortened" in text


@pytest.mark.parametrize(("risk", "text"), [(2e-4, "0.9998"), (3e-12, "1-3e-12"), (2e-16, "1"), (0, "1")])
def test_an_importance_is_shown_as_1_only_if_it_is_1_to_rounding(risk, text):
    parts = {"valve": {"reliability": 0.5}, "pump": {"unreliability": risk}}
    printed = str(ugf.importance(ugf.System(components=parts, structure={"series": "all"})))
    assert next(line for line in printed.splitlines() if line.startswith("valve")).split()[1] == text


@pytest.mark.parametrize("name", ["life.json", "life.csv"])
def test_a_bare_number_is_refused_as_a_result_to_save(name, tmp_path):
    with pytest.raises(ugf.SpecError, match="a float"):
        ugf.save(1.5, tmp_path / name)
    assert not (tmp_path / name).exists()


def test_a_system_and_a_solved_value_print_as_one_line():
    system = ugf.System(**SPEC)
    assert str(system) == repr(system)
    life = ugf.solve(system, "life", target=0.99, between=(100, 10_000), design=PAIR)
    assert float(str(life)) == life
    assert f"{life:>9.2f}" == f"{life.value:>9.2f}"


def test_a_marginal_allocation_prints_its_point_and_not_its_steps():
    best = ugf.marginal_allocation([lambda x: 4 / x, lambda x: 9 / x], [1, 1], at_most=5)
    rows = [line.split() for line in str(best).splitlines()]
    assert rows[3:5] == [["0", "2"], ["1", "3"]]
    assert rows[-3:] == [["value", "5"], ["bound", "5"], ["optimal", "proven"]]
