"""What a new user gets wrong, and that the message names the cause and its remedy."""

import re
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import ugf
from ugf.cli import main

SPEC = """\
components:
  pump:
    mttf: 1000
    mttr: 10  # hours
    units: 2

  valve:
    mttf: 5000
    mttr: 4
structure: {series: [pump, valve]}
"""


def error_of(text, name="plant.yaml"):
    Path(name).write_text(text, "utf-8")
    with pytest.raises(ugf.SpecError) as raised:
        ugf.evaluate(ugf.load(name))
    return raised.value


@pytest.mark.parametrize("number", [3, 4, 5, 7, 9])
@pytest.mark.parametrize("shift", [-2, -1, 1, 2])
def test_a_line_that_has_slipped_is_named_with_its_right_place(number, shift):
    lines = SPEC.splitlines()
    right = len(lines[number - 1]) - len(lines[number - 1].lstrip())
    lines[number - 1] = " " * (right + shift) + lines[number - 1].lstrip()
    cause = error_of("\n".join(lines)).problems[0]
    assert cause.line == number and cause.message.endswith(f" to {right}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "components:\npump:\n  reliability: 0.9\nstructure: pump",
            "0 spaces to 2, together with the lines down to",
        ),
        (
            SPEC.replace("    mttr", "     mttr"),
            "'mttr' is at an indentation of 5, but 'mttf' on line 3 at 4",
        ),
        (SPEC.replace("mttf: 1000", "mttf:1000"), "line 3 has no key"),
        (SPEC.replace("mttf: 1000", "mttf: {a: 1"), "the bracket of line 3"),
        (SPEC.replace("    ", "\xa0" * 4), "plant.yaml:3: this line has no-break spaces"),
        (SPEC.replace("mttr: ", "mttr:\xa0"), "plant.yaml:4: this line has no-break spaces"),
        (SPEC.replace("    units", "\tunits"), "spaces, not tabs"),
    ],
)
def test_other_slips_of_layout(text, message):
    assert message in str(error_of(text))


LISTS = """\
components:
  a:
    reliability: 0.9
  b:
    options:
      - name: small
        reliability: 0.8
        cost: 1
  c: {reliability: 0.7}
  d: {reliability: 0.7}
structure:
  series:
    - a
    - b
    - parallel:
        - c
        - d
goal:
  maximize: reliability
"""


@pytest.mark.parametrize(
    ("number", "shift"), [(2, 2), (8, -4), (12, -2), (14, 2), (16, -4), (16, 1), (17, -1), (17, 2), (18, 2)]
)
def test_a_slip_in_or_around_a_list_is_named(number, shift):
    lines = LISTS.splitlines()
    right = len(lines[number - 1]) - len(lines[number - 1].lstrip())
    lines[number - 1] = " " * (right + shift) + lines[number - 1].lstrip()
    cause = error_of("\n".join(lines)).problems[0]
    assert cause.line == number and re.search(rf"it is moved from \d+ spaces? to {right}\b", cause.message)


def test_an_item_between_two_lists_is_not_put_into_either():
    message = error_of(LISTS.replace("        - d", "      - d")).problems[0].message
    assert "6 spaces to 4" in message and "6 spaces to 8" in message and "different systems" in message


def test_larger_moves_are_not_offered_where_one_line_will_do():
    text = LISTS.replace("    - b\n    - parallel:\n", "    - parallel:\n          - b\n")
    assert "together with the lines" not in str(error_of(text))


def test_the_search_for_a_slip_gives_up_in_time(monkeypatch):
    monkeypatch.setattr("ugf.spec.formats.indentation._SECONDS_FOR_ADVICE", -1)
    assert "there is no component 'a - b'" in error_of(LISTS.replace("- b", "  - b")).problems[0].message


def test_a_misspelt_key_is_not_taken_for_a_parameter_that_slipped():
    assert "indented" not in str(error_of(SPEC + "parameters:\n  a: 1\ndemnd: 1"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        *(
            (f"failure_rate: {rate}, mttr: 1", "write `0.5 per year`")
            for rate in ["0.5/year", "0.5 / Yr", "0.5/a", "0.5 1/y", "0.5 year^-1", "0.5 failures per year"]
        ),
        *(
            (f"reliability: 0.9, {key}", "only times and rates take a unit")
            for key in ["capacity: 50 MW", "capacity: 50m³/h", "cost: $500", "cost: 5k"]
        ),
        *(
            (f"reliability: 0.9, {key}", "`units: 3` and `needs: 1`")
            for key in ["units: 1oo3", "needs: 1 out of 3", "redundancy: 1oo3D", "voting: 1oo3"]
        ),
        ("reliability: 0.9, needs: 1oo3", "`at_least: {k: 3,"),
        ("reliability: 0.9, redundancy: N+1", "how many must work under `needs`"),
        ("relibility: 2/3", "did you mean 'reliability'"),
        ("mttf: 5 yeers, mttr: 1", "did you mean 'year'"),
        ("mttf: 5", "or give the unit the `mttr`"),
    ],
)
def test_notation_from_elsewhere_is_answered_with_ours(keys, message):
    assert message in str(error_of(f"components: {{a: {{{keys}}}}}\nstructure: a"))


@pytest.mark.parametrize(
    "layout", ["structure: {1oo2: [a, b]}", "fault_tree: {gates: {top: {1oo2: [a, b]}}}"]
)
def test_a_vote_as_a_kind_of_block(layout):
    parts = "components: {a: {reliability: 0.9}, b: {reliability: 0.9}}"
    assert "`k_of_n: {k: 1," in str(error_of(f"{parts}\n{layout}"))


def test_two_rows_of_one_name_in_a_parts_list():
    with pytest.warns(ugf.UgfWarning, match="parts.csv:4: 'R1' is in row 2 too"):
        error_of("component,reliability,qty,cost\nR1,0.9,2,1\nC1,0.9,1,1\nR1,0.8,4,1", "parts.csv")


@pytest.mark.parametrize(("header", "is_warned_of"), [("capacity", True), ("cost", False)])
def test_rows_of_one_name_are_options_only_in_a_catalogue(header, is_warned_of, recwarn):
    Path("units.csv").write_text(f"component,reliability,{header}\ncoal,0.9,20\ncoal,0.8,10", "utf-8")
    ugf.load("units.csv")
    assert any("in row 2 too" in str(warning.message) for warning in recwarn) == is_warned_of


@pytest.mark.parametrize(("keys", "wrong"), [("cost: 2 n", "take a unit"), ("units: 3oo2", "`needs: 3`")])
def test_what_only_looks_like_a_known_slip_gets_no_advice(keys, wrong):
    spec = f"parameters: {{n: 1}}\ncomponents: {{a: {{reliability: 0.9, {keys}}}}}\nstructure: a"
    assert wrong not in str(error_of(spec))


def test_an_empty_repair_time_is_warned_of_even_where_there_is_an_answer():
    Path("parts.csv").write_text("component,mttf,mttr,reliability\na,500,2,\nb,300,,\nc,,,0.9", "utf-8")
    with pytest.warns(ugf.UgfWarning, match="parts.csv:3: the mttr is empty") as warned:
        ugf.load("parts.csv", time=10)
    assert len(warned) == 1
    Path("links.csv").write_text("from,to,mttf,mttr\na,b,500,2\nb,c,300,", "utf-8")
    with pytest.warns(ugf.UgfWarning, match="links.csv:3: the mttr is empty"):
        ugf.load("links.csv", time=10, network={"source": "a", "target": "c"})


def test_a_slip_in_a_parameter_is_not_blamed_on_its_use():
    message = str(error_of(SPEC.replace("mttf: 1000", "failure_rate: r") + "parameters: {r: 0.5/year}"))
    assert "write `0.5 per year`" in message and "--set r=" not in message


@pytest.mark.parametrize("job", ["data-center", "Data Centre", "datacenter", "data_centre"])
def test_a_start_in_any_spelling(job):
    assert CliRunner().invoke(main, ["init", "--like", job]).exit_code == 0
    assert Path("data-centre.yaml").exists()


def test_the_help_has_every_summary_whole():
    shown, context = "".join(CliRunner().invoke(main, ["--help"]).output.split()), click.Context(main)
    for name in main.list_commands(context):
        assert "".join(main.get_command(context, name).help.partition("\n\n")[0].split()) in shown
