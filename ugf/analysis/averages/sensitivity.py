"""How a tested system's long-run average answers to its parameters."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyfit

from ugf.algebra.numbers import Array, as_fraction
from ugf.analysis.averages.long_run import long_run_measure
from ugf.errors import SpecError
from ugf.model.components.proof_tests import proof_tested_units
from ugf.model.goal import Counts, DesignLike
from ugf.model.resolved import Model
from ugf.model.system import System, model_of
from ugf.numerals import number_text
from ugf.parsing.amounts import Amount
from ugf.parsing.entry import argument

_STEPS = np.array([16e-3, 8e-3, 4e-3, 2e-3, 1e-3])  # as shares of the parameter's value
_CENTRAL_STEPS = 3  # the shortest: a central difference has half as many terms of error to remove
_ACCURACY = 1e-6  # the share by which two estimates of the slope may differ


def average_slope(system: System, parameter: str, design: DesignLike | None, of: str) -> float:
    """The derivative of a long-run average, to six digits: differences, by Richardson's rule.

    They are central, or from below near an upper limit, such as a coverage of 1. It costs six averages, and
    is refused where two estimates disagree.
    """
    model, named = model_of(system), argument("parameter", parameter)
    value, counts = float(model.reading.parameters[parameter]), model.counts(design)
    index = "unreliability" if of == "reliability" else of  # it keeps its digits when it is small

    def model_with(at: float) -> Model:
        amount = Amount(as_fraction(at), model.reading.dimensions.get(parameter))
        return model_of(system.replace(parameters={parameter: amount}))

    def average(changed: Model) -> float:
        if changed.counts(design) != counts:
            named.fail(
                f"{parameter!r} makes the tests or repairs under a common cause different from each other. "
                "The long-run average has a corner at this value, so it has no derivative; sweep the "
                "parameter"
            )
        if not _in_proportion(_intervals(changed, counts), _intervals(model, counts)):
            named.fail(
                f"{parameter!r} changes some test intervals and not others. The long-run average jumps "
                "wherever tests coincide, so it has no such derivative; sweep the parameter"
            )
        figure = changed.criteria()[index]  # the parameter may set the duration that scales it
        return figure.scale * float(long_run_measure(changed, counts)[1][figure.base])

    place = f"{parameter} = {number_text(value)}"
    unknown = f"the long-run average's slope cannot be found at {place}; sweep the parameter"
    if not value:
        named.fail(unknown)
    steps = _STEPS[-_CENTRAL_STEPS:]
    try:
        higher, power = [model_with(value * (1 + step)) for step in steps], 2
    except SpecError:
        higher, power, steps = [model], 1, _STEPS
    above = np.array([average(changed) for changed in higher])
    below = np.array([average(model_with(value * (1 - step))) for step in steps])
    slopes = (above - below) / (power * steps * value)
    # The error is a series in this power of the step, so a polynomial in it leads to the step 0.
    rough, fine = (
        polyfit(steps[some] ** power, slopes[some], len(steps) - 2)[0] for some in (slice(-1), slice(1, None))
    )
    rounding = 1e-11 * abs(above[0] / value)  # lets a slope of 0 pass
    if not abs(fine - rough) <= _ACCURACY * abs(fine) + rounding:
        named.fail(unknown)
    return float(fine if index == of else -fine) + 0.0


def _intervals(model: Model, counts: Counts) -> Array:
    """The test interval of each option that a design uses."""
    units = proof_tested_units(replace(model, groups=model.components), counts)
    return np.array([interval for unit in units for _, interval in unit.states.tests])


def _in_proportion(one: Array, other: Array) -> bool:
    return bool(np.allclose(one / one[0], other / other[0], rtol=1e-12, atol=0))
