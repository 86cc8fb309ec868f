"""Formulas and derivatives where rates are equal, close or 0, and chains that outrun floats."""

import itertools
import math
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import ugf

pytestmark = pytest.mark.filterwarnings("ignore::ugf.UgfWarning")


def near(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def alone(unit, time=None, demand=None, **parameters):
    top = {key: value for key, value in {"time": time, "demand": demand}.items() if value is not None}
    return ugf.System(components={"u": unit}, structure="u", parameters=parameters, **top)


def chain(steps, initial=0):
    levels = sorted({level for step in steps for level in step[:2]})
    return {"markov": {"levels": levels, "transitions": steps, "initial": initial}}


def unlike(key, values, **more):
    options = [{"name": f"o{at}", key: value} for at, value in enumerate(values)]
    return {"options": options, "units": len(values), "mixing": True, "redundancy": "cold", **more}


def survival(steps, time):
    """The chance of not being in state 0, starting from the highest state."""
    size = 1 + max(max(step[:2]) for step in steps)
    generator = mpmath.zeros(size)
    for source, target, rate in steps:
        generator[source, target] += rate
        generator[source, source] -= rate
    return 1 - mpmath.expm(generator * time)[size - 1, 0]


# Each unit in the rates x and y, with the transitions of the chain that it stands for.
KINDS = {
    "stages": (
        chain([[3, 2, "x"], [2, 1, "y"], [1, 0, 1]], 3),
        lambda x, y: [(3, 2, x), (2, 1, y), (1, 0, 1)],
    ),
    "cycle": (
        chain([[2, 1, "x"], [1, 0, "y"], [0, 2, 1]], 2),
        lambda x, y: [(2, 1, x), (1, 0, y), (0, 2, 1)],
    ),
    "unlike": (
        unlike("failure_rate", "xy", switch=0.5),
        lambda x, y: [(2, 1, x / 2), (2, 0, x / 2), (1, 0, y)],
    ),
    "warm": (
        {"failure_rate": "y", "units": 3, "redundancy": "warm", "standby_rate": "x"},
        lambda x, y: [(3, 2, y + 2 * x), (2, 1, y + x), (1, 0, y)],
    ),
    "repaired": ({"failure_rate": "y", "repair_rate": "x"}, lambda x, y: [(1, 0, y), (0, 1, x)]),
    "repaired standby": (
        {"failure_rate": "y", "repair_rate": "x", "units": 2, "redundancy": "cold"},
        lambda x, y: [(2, 1, y), (1, 0, y), (1, 2, x), (0, 1, 2 * x)],
    ),
}
gaps = st.sampled_from([0, 1e-15, 1e-12, 1e-8, 1e-4, 0.5])


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5, deadline=None)
@given(st.sampled_from([0, 1]), gaps, st.sampled_from([0, 1]), gaps, st.sampled_from([0, 0.5, 3]))
def test_equal_and_close_rates_agree_with_mpmath(kind, x, x_gap, y, y_gap, time):
    (unit, steps), x, y = KINDS[kind], x + x_gap, y + y_gap
    system = alone(unit, time, 1, x=x, y=y)
    design = {"u": {"o0": 1, "o1": 1}} if "options" in unit else None
    with mpmath.workdps(60):
        expected = survival(steps(mpmath.mpf(x), mpmath.mpf(y)), time)
        by_x = mpmath.diff(lambda rate: survival(steps(rate, mpmath.mpf(y)), time), x)
        by_time = mpmath.diff(lambda each: survival(steps(mpmath.mpf(x), mpmath.mpf(y)), each), time)
    for name, slope in {"x": by_x, "time": by_time}.items():
        assert ugf.derivative(system, name, design) == pytest.approx(float(slope), rel=1e-9, abs=1e-25)
    for symbols in (None, ["t"]):
        expression = ugf.formula(system, design, symbols=symbols)
        assert ugf.Formula(expression).function()(x=x, y=y, t=time) == near(expected)
        if kind != "repaired" or x + y:
            assert float(expression.subs({"x": x, "y": y, "t": time})) == near(expected)


def test_the_textbook_form_is_a_rewrite_away():
    x, y, t = sympy.symbols("x y t")
    system = alone(chain([[2, 1, "x"], [1, 0, "y"]], 2), 1, 1, x=1, y=1)
    textbook = (y * sympy.exp(-x * t) - x * sympy.exp(-y * t)) / (y - x)
    assert sympy.simplify(ugf.formula(system).rewrite(sympy.exp) - textbook) == 0
    like = ugf.formula(alone(chain([[2, 1, "x"], [1, 0, "x"]], 2), 1, 1, x=1))
    assert sympy.expand(like - (1 + x * t) * sympy.exp(-x * t)) == 0


def test_a_long_run_with_a_rate_of_0():
    system = alone(chain([[0, 1, 1], [1, 2, 2], [2, 0, "x"]]), demand=2, x=0)
    assert ugf.formula(system).subs("x", 0) == 1
    assert ugf.derivative(system, "x") == near(-1.5)


def test_a_weibull_unit_at_time_0():
    def pair(shape, units=1):
        return alone({"weibull": {"shape": "k", "scale": "s"}, "units": units}, 0, k=shape, s=4)

    for shape, name in itertools.product([0.5, 1, 2], "ks"):
        assert ugf.derivative(pair(shape), name) == 0
    assert [ugf.derivative(pair(shape), "time") for shape in (0.5, 1, 1.01, 2)] == [-math.inf, -0.25, 0, 0]
    assert [ugf.derivative(pair(shape, 2), "time") for shape in (0.4, 0.5, 0.51)] == [-math.inf, -0.25, 0]
    unit = {"weibull": {"shape": 0.5, "scale": 4}}
    apart = ugf.System(components={"a": unit, "b": unit}, structure=ugf.parallel("a", "b"), time=0)
    assert ugf.derivative(apart, "time") == -0.25


def test_standby_units_that_never_work():
    like = alone({"reliability": "p", "units": 2, "redundancy": "cold"}, p=0)
    assert list(ugf.Formula(ugf.formula(like)).function()(p=[0, 1])) == [0, 1]
    assert (ugf.formula(like, symbols=()), ugf.derivative(like, "p")) == (0, math.inf)
    mixed, design = alone(unlike("reliability", [0, 0.8, 0], switch=0.5)), {"u": {"o0": 1, "o1": 1, "o2": 1}}
    assert ugf.evaluate(mixed, design).reliability == near(0.4)
    assert float(ugf.formula(mixed, design)) == near(0.4)


def test_a_function_gives_a_limit_or_an_error():
    x, y = sympy.symbols("x y")
    assert ugf.Formula((1 - sympy.exp(-x)) / x).function()(x=[[0], [math.inf]]).tolist() == [[1], [0]]
    with pytest.raises(ugf.SpecError, match="calculated at x = 0, y = 0"):
        ugf.Formula(x / (x + y)).function()(x=0, y=[1, 0])
    with pytest.raises(ugf.SpecError, match="calculated at x = 0"):  # it settles too slowly to tell where
        ugf.Formula(sympy.log(x) / (1 + sympy.log(x))).function()(x=0)
    with pytest.raises(ugf.SpecError, match="'x' is NaN"):
        ugf.Formula(x).function()(x=math.nan)


def ladder(size, up, down):
    return [step for at in range(size - 1) for step in ([at, at + 1, up], [at + 1, at, down])]


@pytest.mark.parametrize(("size", "ratio"), [(60, 1e-6), (500, 1e-12), (8, 1e-200)])
def test_long_stiff_chains(size, ratio):
    weights = [Fraction(str(ratio)) ** at for at in range(min(size, 60))]
    rare = 1 - 1 / sum(weights)
    assert ugf.evaluate(alone(chain(ladder(size, 1, ratio)), demand=size - 1)).unreliability == near(rare)
    assert ugf.evaluate(alone(chain(ladder(size, ratio, 1)), demand=1)).reliability == near(rare)


@pytest.mark.parametrize(("size", "time"), [(60, None), (9, 1e9), (20, 1e4)])
def test_formulas_of_long_stiff_chains(size, time):
    system = alone(chain(ladder(size, 1, "x")), time, size - 1, x=1e-6)
    function = ugf.Formula(ugf.formula(system, of="unreliability")).function()
    assert function(x=1e-6, t=time) == near(1e-6)
    assert ugf.derivative(system, "x") == near(-1)
