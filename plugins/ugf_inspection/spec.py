"""Reading and checking a spec, and the arguments of the public functions."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import ugf
from ugf.toolkit import number_text
from ugf_inspection.model import NEVER, Inspection, Line, Model, Strategy, as_strategy

FORMAT_VERSION = 1  # the newest that is read here
# A path takes time and memory in proportion to their product, and more is likely a slip in the units.
MOST_DEFECTS, MOST_INSPECTIONS = 1000, 10_000

_SECTIONS = {
    "defects": ("count", "mean_size", "intensity_per_size"),
    "shocks": ("rate", "mean_growth"),
    "signal": ("intercept", "slope"),
    "small": ("interval", "noise", "threshold"),
    "large": ("noise", "threshold"),
    "costs": ("failure", "profit", "small", "large", "repair"),
}
_COEFFICIENTS = ("intercept", "slope")


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Model:
    """Read and check the model of an inspected component.

    Parameters
    ----------
    source : str, path or mapping
        A YAML, JSON or TOML file, or its keys as a mapping. Only `horizon` is required.

    Returns
    -------
    Model

    Raises
    ------
    ugf.SpecError
        With all the mistakes at once, each with its line and key.

    Examples
    --------
    >>> load({"horizon": 10, "shocks": {"rate": -1, "mean_growth": 0.5}})
    Traceback (most recent call last):
    ugf.errors.SpecError: shocks.rate: must be at least 0, but is -1
    """
    with ugf.reading(source) as spec:
        version = spec.get("ugf_inspection", FORMAT_VERSION)
        if version.count(at_least=1) > FORMAT_VERSION:
            version.fail(
                f"this format is newer than {FORMAT_VERSION}, the newest that this ugf can read; upgrade ugf"
            )
        spec.allow(["ugf_inspection", "horizon", "base_intensity", *_SECTIONS, "strategy", "bounds"])
        return _model(spec)


def _model(spec: ugf.Entry) -> Model:
    """Read every section, noting each fault and going on."""

    def noted(read: Callable[[], Any], stand_in: Any = None) -> Any:
        """After a fault the stand-in lets the reading go on; the model is then never used."""
        with spec.noting():
            return read()
        return stand_in

    def number(section: str, key: str, absent: float, **limits: Any) -> float:
        """A section may be left out as a whole, and then `absent` holds."""
        if section not in sections:
            return absent
        return float(noted(lambda: spec[section][key].number(**limits), absent))

    def cost(key: str) -> float:
        return number("costs", key, 0, at_least=0) if "costs" in sections and key in spec["costs"] else 0.0

    def inspection(kind: str) -> Inspection:
        noise, threshold = number(kind, "noise", 1, above=0), number(kind, "threshold", math.inf, at_least=0)
        with np.errstate(divide="ignore", over="ignore"):
            least_size = float(np.exp((np.log(threshold) - signal_intercept) / signal_slope))
        return Inspection(noise / signal_slope, least_size, cost(kind))

    sections = []
    for name in (name for name in _SECTIONS if name in spec):
        with spec.noting():
            spec[name].allow(_SECTIONS[name])
            sections.append(name)
    horizon = noted(lambda: spec["horizon"].number(above=0), math.nan)
    base = noted(lambda: _base(spec.get("base_intensity", 0)), {})
    counts = noted(lambda: _counts(spec["defects"]["count"]), {}) if "defects" in sections else {0: 1.0}
    signal_intercept, signal_slope = number("signal", "intercept", 0), number("signal", "slope", 1, above=0)
    regular = "small" in sections and "interval" in spec["small"]
    model = Model(
        horizon=horizon,
        base_times=tuple(base),
        base_values=tuple(base.values()),
        defect_counts=tuple(counts),
        defect_probabilities=tuple(counts.values()),
        mean_size=number("defects", "mean_size", 1, above=0),
        intensity_per_size=number("defects", "intensity_per_size", 1, above=0),
        shock_rate=number("shocks", "rate", 0, at_least=0),
        mean_growth=number("shocks", "mean_growth", 0, at_least=0),
        interval=number("small", "interval", math.inf, above=0, infinite=True) if regular else math.inf,
        small=inspection("small"),
        large=inspection("large"),
        failure_cost=cost("failure"),
        repair_cost=cost("repair"),
        profit=cost("profit"),
        strategy=noted(lambda: _strategy(spec["strategy"])) if "strategy" in spec else None,
        bounds=noted(lambda: _bounds(spec["bounds"])) if "bounds" in spec else None,
    )
    for section, key, count in (
        ("small", "interval", horizon / model.interval),
        ("shocks", "rate", horizon * model.shock_rate),
    ):
        if count > MOST_INSPECTIONS:
            spec[section][key].fail(
                f"this makes {count:.3g} inspections in one life, and the maximum is {MOST_INSPECTIONS}; "
                "check that it has the same unit of time as the horizon"
            )
    return model


def _base(entry: ugf.Entry) -> dict[float, float]:
    """The base intensity by time, in order of time."""
    if not isinstance(entry.value, dict):
        return {0.0: entry.number(at_least=0)}
    if not entry.value:
        entry.fail("give a number, or times with their intensities, such as {0: 0.001, 10: 0.002}")
    return dict(sorted((time.number(at_least=0), value.number(at_least=0)) for time, value in entry.items()))


def _counts(entry: ugf.Entry) -> dict[int, float]:
    """The probability of each number of defects."""
    if isinstance(entry.value, dict):
        counts = {count.count(): chance.probability()[0] for count, chance in entry.items()}
    else:
        counts = {entry.count(): 1.0}
    if abs((total := sum(counts.values())) - 1) > 1e-9:
        entry.fail(f"the probabilities must add up to 1, but add up to {number_text(total)}")
    if max(counts) > MOST_DEFECTS:
        entry.fail(f"the maximum is {MOST_DEFECTS} defects, but this has {max(counts)}")
    return counts


def _strategy(entry: ugf.Entry) -> Strategy:
    """The stated lines. One that is left out is never crossed."""
    entry.allow(Strategy._fields)
    lines: dict[str, Line] = {}
    for name in Strategy._fields:
        if name in entry:
            with entry.noting():
                entry[name].allow(_COEFFICIENTS)
                lines[name] = entry[name]["intercept"].number(), entry[name].get("slope", 0).number()
    return Strategy(**lines)


def _bounds(entry: ugf.Entry) -> tuple[Strategy, Strategy]:
    """The lowest and the highest strategy that the descent may try."""
    entry.allow(Strategy._fields)
    lower, upper = dict.fromkeys(Strategy._fields, NEVER), dict.fromkeys(Strategy._fields, NEVER)
    for name in Strategy._fields:
        with entry.noting():
            entry[name].allow(_COEFFICIENTS)
            intercepts, slopes = (_range(entry[name][key]) for key in _COEFFICIENTS)
            lower[name], upper[name] = zip(intercepts, slopes, strict=True)
    return Strategy(**lower), Strategy(**upper)


def _range(entry: ugf.Entry) -> tuple[float, float]:
    """A pair [lowest, highest]."""
    if len(ends := entry.elements()) != 2:
        entry.fail("expected [lowest, highest]; to keep a value constant, give it twice")
    lowest, highest = (end.number() for end in ends)
    if lowest > highest:
        entry.fail(
            f"the lowest value, {number_text(lowest)}, is above the highest, {number_text(highest)}; swap "
            "them"
        )
    return lowest, highest


def whole_number(name: str, value: Any, at_least: int) -> int:
    """The argument called `name`, checked to be a whole number of `at_least` or more."""
    with ugf.reading({name: value}) as arguments:
        count = arguments[name].count(at_least=at_least)
    # A large seed would lose digits as a float.
    return value if isinstance(value, int) else count


def checked_strategy(model: Model, strategy: Strategy | None) -> Strategy:
    """The given strategy, or else the model's own."""
    if strategy is None:
        if model.strategy is None:
            raise ugf.SpecError("there is no strategy; give one, or add `strategy` to the spec")
        return model.strategy
    try:
        numbers = np.array(strategy, dtype=float).reshape(3, 2)
    except (TypeError, ValueError):
        numbers = np.full((3, 2), np.nan)
    if np.isnan(numbers).any() or np.isinf(numbers[:, 1]).any():
        raise ugf.SpecError(
            "a strategy is three lines of two numbers, such as Strategy(large=(0.05, 0), ...)"
        )
    return as_strategy(numbers)
