"""Plugins that are written for plain numbers, and quantities whose perfect level is 1."""

import math

import pytest
from pytest import approx

import ugf


def aging(survival, **keys):
    def law(unit):
        works = survival(unit.time() / unit["wear"].number())
        return ugf.States((1 - works, works), ages=True)

    ugf.register(ugf.Law("wear", law))
    return ugf.System(components={"seal": {"wear": 10, **keys}}, structure="seal")


@pytest.mark.parametrize(
    ("survival", "life"),
    [
        (lambda age: math.exp(-(age**5)), 10 * math.gamma(1.2)),
        (lambda age: 1 if age < 1 else math.exp(1 - age), 20),
        (lambda age: math.exp(1 - math.exp(age)), 5.963473623231941),  # 10·e·E1(1)
    ],
)
def test_a_law_on_plain_numbers_works_over_time(survival, life):
    system = aging(survival)
    for times in ([7], [0, 5, 12]):
        assert list(ugf.over_time(system, times).reliability) == approx([survival(t / 10) for t in times])
    assert ugf.mean_time_to_failure(system) == approx(life, rel=1e-9)


def test_a_redundancy_kind_on_plain_numbers_works_over_time():
    def worst(units, needs, group):
        works = math.sqrt(math.prod(unit.probabilities[1] for unit in units))
        return ugf.States((1 - works, works))

    ugf.register(ugf.Redundancy("worst", worst))
    system = aging(lambda age: math.exp(-age), units=4, redundancy="worst")
    assert list(ugf.over_time(system, [0, 5]).reliability) == approx([1, math.exp(-1)])


def test_a_law_without_a_formula_is_named_with_the_remedy():
    system = aging(lambda age: math.exp(-age))
    with pytest.raises(ugf.PluginError, match=r"components.seal: the law 'wear' .*sympy.exp.*`symbols`"):
        ugf.formula(system)
    assert float(ugf.formula(system.replace(time=10), symbols=())) == approx(math.exp(-1))


@pytest.mark.parametrize("second", [0.5, 3])
def test_a_quantity_whose_perfect_level_is_one_is_stated_on_units(second):
    ugf.register(ugf.Quantity("gain", series=lambda x, y: x * y, parallel=max, perfect=1))
    parts = {"a": {"reliability": 0.9, "gain": 0.8}, "b": {"reliability": 0.5, "gain": second, "units": 2}}
    system = ugf.System(quantity="gain", components=parts, structure={"series": "all"})
    assert ugf.evaluate(system).mean == approx(0.9 * 0.8 * 0.75 * second)


def test_no_level_passes_the_perfect_one_where_the_operators_need_that():
    either = ugf.Operator("either", lambda x, y: x + y - x * y, monotone=True)
    ugf.register(ugf.Quantity("coverage", series=min, parallel=either, perfect=1))
    with pytest.raises(ugf.SpecError, match="between 0 and 1"):
        ugf.System(quantity="coverage", components={"a": {"reliability": 1, "coverage": 2}}, structure="a")


def test_the_best_design_may_pass_the_perfect_level():
    either = ugf.Operator("either", math.hypot, associative=True, commutative=True, monotone=True)
    ugf.register(ugf.Quantity("gain", series=min, parallel=either, perfect=1))
    amplifier = {"reliability": 0.9, "gain": 2, "cost": 1, "units": {"max": 40}}
    system = ugf.System(quantity="gain", components={"a": amplifier}, structure="a")
    assert ugf.optimize(system, maximize="mean", limits={"cost": 35}).design == {"a": {"a": 35}}
