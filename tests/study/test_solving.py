"""Solving for the parameter at which an index just meets a target."""

import json
import math
import pickle

import click
import pytest
from click.testing import CliRunner
from pytest import approx

import ugf
from ugf.cli import main

PAIR = ugf.System(components={"pump": {"reliability": "p", "units": 2}}, structure="pump")
PLANT = ugf.System(
    parameters={"x": 0},
    components={"old": {"reliability": 0.9, "capacity": 100}, "firm": {"reliability": 1, "capacity": "x"}},
    structure={"parallel": "all"},
    demand={30: 10, 100: 10},
)


@pytest.mark.parametrize("target", [0.1, 0.8, 0.999999999999])
def test_a_smooth_index_is_met_to_its_last_digits(target):
    allowed = float(f"{1 - target:.1g}")
    assert 1 - ugf.solve(PAIR, "p", target=target, between=(0, 1)) == approx(math.sqrt(allowed), rel=1e-9)
    assert 1 - ugf.solve(PAIR, "p", target=allowed, between=(1, 0), of="unreliability") == approx(
        math.sqrt(allowed), rel=1e-9
    )


@pytest.mark.parametrize(
    ("of", "target", "value"),
    [
        ("reliability", 0.92, 30),
        ("reliability", 0.95, 30),
        ("reliability", 1, 100),
        ("loss_time", 1, 30),
        ("loss_time", 0.5, 100),
        ("unserved", 60, 40),
        ("shortfall", 0, 100),
        ("mean", 100, 10),
    ],
)
def test_steps_and_flat_stretches_give_the_first_value_that_meets(of, target, value):
    assert ugf.solve(PLANT, "x", target=target, between=(0, 170), of=of) == value


def test_a_falling_index_gives_the_last_value_that_meets():
    assert ugf.solve(PLANT, "demand", target=0.9, between=(1, 170)) == 100
    seal = ugf.System(components={"seal": {"mttf": 50}}, structure="seal")
    assert ugf.solve(seal, "time", target=0.9, between=(0, 99)) == approx(-50 * math.log(0.9), rel=1e-11)


def test_a_count_gets_a_whole_number():
    pumps = ugf.System(components={"pump": {"reliability": 0.9, "units": "n"}}, structure="pump")
    assert [ugf.solve(pumps, "n", target=each, between=(1, 20)) for each in (0.9, 0.999, 0.9991)] == [1, 3, 4]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"between": (0, 0.5)}, "between: .*0.75 at p = 0.5.*missed at both ends"),
        ({"between": (0.95, 1)}, "between: .*met at both ends"),
        ({"between": (0, 0.5, 1)}, "between: give two"),
        ({"parameter": "q"}, "parameter: there is no parameter 'q'"),
        ({"of": "loss_time"}, "of: .*with durations"),
    ],
)
def test_bad_arguments_are_located(changes, message):
    with pytest.raises(ugf.SpecError, match=message):
        ugf.solve(PAIR, **{"parameter": "p", "target": 0.99, "between": (0, 1)} | changes)


def test_the_command_prints_what_the_call_gives():
    ugf.dump(PAIR, "pair.yaml")
    printed = CliRunner().invoke(main, "solve pair.yaml p --target 99% --between 0 1 --json").output
    solution = ugf.solve(PAIR, "p", target=0.99, between=(0, 1))
    assert json.loads(printed) == solution.to_dict() == pickle.loads(pickle.dumps(solution)).to_dict()


def test_a_plugin_keeps_a_command_whose_name_is_not_reserved():
    ugf.register(ugf.Command("solve", lambda: click.Command("solve", callback=lambda: print("mine"))))
    assert CliRunner().invoke(main, "solve").output == "mine\n"


def test_a_plugin_index_is_judged_in_its_own_direction():
    ugf.register(ugf.Index("idle", lambda levels, demand: 1.0 * (levels < 50), better="lower"))
    assert ugf.solve(ugf.System.from_dict(PLANT.spec), "x", target=0.05, between=(0, 170), of="idle") == 50
