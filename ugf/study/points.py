"""The points of a sweep: a grid of values, and seeded draws of uncertain ones."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.errors import suggestion
from ugf.limits import check_size
from ugf.model.parameters import argument_in, varied_value
from ugf.parsing.arithmetic import value_of
from ugf.parsing.entry import Entry, Reading, argument
from ugf.parsing.expression import ExpressionError, parse

Generator = np.random.Generator

_DISTRIBUTIONS: dict[str, tuple[str, Callable[..., Array]]] = {
    "uniform": ("low, high", Generator.uniform),
    "loguniform": (
        "low, high",
        lambda draw, low, high, size: np.exp(draw.uniform(math.log(low), math.log(high), size)),
    ),
    "triangular": ("low, mode, high", Generator.triangular),
    "normal": ("mean, deviation", Generator.normal),
    "lognormal": (
        "median, sigma",
        lambda draw, median, sigma, size: draw.lognormal(math.log(median), sigma, size),
    ),
    "beta": ("a, b", Generator.beta),
    "gamma": ("shape, scale", Generator.gamma),
}


def make_points(
    over: Mapping[str, Any],
    draws: Mapping[str, Any],
    samples: int,
    seed: int,
    names: Collection[str],
    reading: Reading,
) -> list[dict[str, Any]]:
    """Every grid point gets the same draws, so that differences between them are not noise."""
    grid = {
        name.one_of(names, "thing to vary called"): _values(values, name.text())
        for name, values in argument_in(reading, "over", over).items()
    }
    count = argument("samples", samples).count(at_least=1) if draws else 1
    check_size("points", count * math.prod(map(len, grid.values())), "the number of points in this sweep")
    seed, drawn = argument("seed", seed).count(), {}
    for position, (name, distribution) in enumerate(argument("draws", dict(draws)).items()):
        if name.one_of(names, "thing to vary called") in grid:
            name.fail("this is on the grid already; vary it in one way")
        drawn[name.text()] = _drawn(distribution, np.random.default_rng([seed, position]), count)
    if not grid and not drawn:
        argument("over", over).fail(
            "there is nothing to vary; give values (--over), or a distribution (--draw)"
        )
    samples_of: list[dict[str, Any]] = [{}]
    if drawn:
        samples_of = [
            {"sample": at} | {name: values[at] for name, values in drawn.items()} for at in range(count)
        ]
    return [
        dict(zip(grid, values, strict=True)) | sample
        for values in itertools.product(*grid.values())
        for sample in samples_of
    ]


def _values(entry: Entry, name: str) -> list[float]:
    """The numbers along one axis of the grid."""
    if not entry.elements():
        entry.fail("give at least one value")
    return [varied_value(each, name) for each in entry.elements()]


def _drawn(entry: Entry, generator: Generator, count: int) -> list[float]:
    """`count` draws from a distribution: text such as "beta(90, 10)", or an object with `rvs`."""
    if hasattr(entry.value, "rvs"):
        return [float(value) for value in entry.value.rvs(size=count, random_state=generator)]
    name, _, rest = (part.strip() for part in entry.text().partition("("))
    if name not in _DISTRIBUTIONS:
        entry.fail(f"there is no distribution {name!r}; {suggestion(name, _DISTRIBUTIONS)}")
    wanted, function = _DISTRIBUTIONS[name]
    try:
        if not rest.endswith(")") or rest.count(",") != wanted.count(","):
            raise ExpressionError("the numbers are missing")
        numbers = [float(value_of(parse(text), lambda name: math.nan)) for text in rest[:-1].split(",")]
        values = function(generator, *numbers, count)
        if not np.isfinite(values).all():
            raise ExpressionError("the draws are not numbers")
    except (ValueError, OverflowError) as error:
        entry.fail(f"write {name}({wanted}), with valid numbers ({error})")
    return [float(value) for value in values]
