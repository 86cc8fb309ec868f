"""The points of a sweep: a grid of values, and seeded draws of uncertain ones."""

import itertools
import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ugf.algebra.numbers import Array
from ugf.analysis.frequency import FREQUENCY, means_frequency
from ugf.errors import SpecError, UgfWarning, suggestion
from ugf.limits import check_size
from ugf.model.addresses import Address, addresses_of, with_values
from ugf.model.frozen import freeze
from ugf.model.goal import DesignLike
from ugf.model.parameters import argument_in, unused_parameters
from ugf.model.resolved import Model
from ugf.model.scenarios.rows import names_set
from ugf.model.varying import Scale, Setting, Varied
from ugf.parsing.entry import Entry, argument, with_value
from ugf.parsing.time_units import RATE
from ugf.study.rows import FREQUENCY_COLUMNS, OWN_COLUMNS, Question, goal_inputs

_TIME = Address(("time",))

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
"""The names of each distribution's arguments, and ``function(generator, *arguments, size)``."""

_PLAIN_ARGUMENTS = ("sigma", "a", "b", "shape")
"""The others have the dimension of what is drawn."""


def shown(point: Mapping[str, Any]) -> dict[str, Any]:
    """A point as its row holds it: in plain floats, but for a value that one cannot tell from 1."""
    return {
        name: float(value) if isinstance(value, Setting) and not value.is_rounded else value
        for name, value in point.items()
    }


def units_of(point: Mapping[str, Any]) -> dict[str, str]:
    """The unit in which a point shows each of its times and rates."""
    settings = ((name, value) for name, value in point.items() if isinstance(value, Setting))
    return {name: setting.scale.unit.name for name, setting in settings if setting.scale.unit}


def varied_inputs(model: Model, **arguments: Iterable[str]) -> dict[str, Varied]:
    """What a sweep varies, by name. Each keyword is one of the sweep's arguments, with the names in it."""
    names = [
        argument(keyword, {name: name})[name] for keyword, listed in arguments.items() for name in listed
    ]
    addresses = addresses_of(model, names, "there is no input to vary called", goal_inputs(model))
    return {name: Varied(model, name, addresses.get(name)) for name in map(Entry.text, names)}


def for_the_frequency(
    model: Model, inputs: dict[str, Varied], keywords: dict[str, Any]
) -> tuple[dict[str, Varied], dict[str, Any]]:
    """With a goal on the frequency, a varied `target` is a rate, and an evaluation gives the frequency."""
    if means_frequency(model, keywords.get("of") or model.spec.get("goal", {}).get("of").value):
        if all(keywords.get(key) is None for key in ("maximize", "minimize", "prices")):
            keywords = keywords | {"of": FREQUENCY}
        if "target" in inputs and inputs["target"].address is None:
            inputs = inputs | {"target": Varied(model, "target", None, RATE)}
    return inputs, keywords


def check_names_are_free(model: Model, inputs: Iterable[str], of: str | None) -> None:
    """An input's column must not hide a column of the results."""
    columns = (*OWN_COLUMNS, *model.registry.indices, *model.resources)
    if means_frequency(model, of):
        columns += FREQUENCY_COLUMNS
    if clashes := [name for name in inputs if name in columns]:
        raise SpecError(f"{clashes[0]!r} is also a column of the results; rename the parameter")


def warn_of_unused_inputs(model: Model, inputs: Mapping[str, Varied], question: Question) -> None:
    """Warn of each input that no row depends on. A flat curve would say that it does not matter."""
    keys = [address for name, address in question.addresses.items() if not inputs[name].is_parameter]
    is_timeless = not (model.reading.asked_time or model.reading.missing or set(keys) - {_TIME})
    # What is varied in its own right no longer follows the parameters that the spec writes there.
    spec = dict(with_values(model.spec.value, dict.fromkeys(question.addresses.values(), 0)))
    if is_timeless:
        spec["time"] = None
    spec["goal"] = freeze([question.goal(), question.keywords])
    unused = unused_parameters(spec, [name for name, varied in inputs.items() if varied.is_parameter])
    owners = Counter(address.key[:2] for address in keys)
    for name, address in question.addresses.items():
        # Another key of the same component may give a use to one that it now ignores.
        is_ignored = inputs[name].is_ignored and owners[address.key[:2]] == 1
        is_ignored |= _is_left_out(model, address, question.keywords.get("design"))
        if name in unused or is_ignored or (is_timeless and address == _TIME):
            message = f"nothing uses {name!r} in this sweep, so varying it has no effect"
            warnings.warn(message, UgfWarning, stacklevel=3)


def _is_left_out(model: Model, address: Address, design: DesignLike | None) -> bool:
    """Whether this is a key of an option, and the design has no unit of that option."""
    if design is not None and address.key[2:3] == ("options",):
        with suppress(SpecError, LookupError):  # the design may fit only once the values are put in
            return not model.counts(design)[str(address.key[1])][address.key[3]]
    return False


def make_points(
    over: Mapping[str, Any],
    draws: Mapping[str, Any],
    samples: int,
    seed: int,
    inputs: Mapping[str, Varied],
    model: Model,
) -> list[dict[str, Any]]:
    """The points, each with a `Setting`, or a word, for every one of the `inputs`.

    Every grid point gets the same draws, so that differences between them are not noise.
    """
    grid = {
        name.text(): _values(values, inputs[name.text()])
        for name, values in argument_in(model.reading, "over", over).items()
    }
    count = argument("samples", samples).count(at_least=1) if draws else 1
    check_size("points", count * math.prod(map(len, grid.values())), "the number of points in this sweep")
    seed, drawn = argument("seed", seed).count(), {}
    for position, (name, distribution) in enumerate(argument_in(model.reading, "draws", draws).items()):
        if name.text() in grid:
            name.fail("this is on the grid already; give it either values or a distribution, not both")
        generator = np.random.default_rng([seed, position])  # a further input leaves these draws alone
        drawn[name.text()] = _drawn(distribution, inputs[name.text()], generator, count)
    if not grid and not drawn:
        argument("over", over).fail(
            "there is nothing to vary; give values (--over), or a distribution (--draw)"
        )
    sampled = [{name: values[number] for name, values in drawn.items()} for number in range(count)]
    return [
        dict(zip(grid, values, strict=True)) | ({"sample": number, **sample} if drawn else {})
        for values in itertools.product(*grid.values())
        for number, sample in enumerate(sampled)
    ]


def _values(entry: Entry, varied: Varied) -> list[Any]:
    """The values along one axis of the grid."""
    if not entry.elements():
        entry.fail("give at least one value")
    if all(isinstance(value, Setting) for value in entry.value):  # a range, which has been read
        return list(entry.value)
    if varied.are_words(entry.value):
        return list(entry.value)
    numbers, scale = _numbers(entry, entry.elements(), varied)
    return [scale.setting(number) for number in numbers]


def _numbers(whole: Entry, entries: list[Entry], varied: Varied) -> tuple[list[Any], Scale]:
    """What `varied` reads. A point has one number for all scenarios, so it cannot follow what they set."""
    model = varied.model
    if texts := tuple(entry.value for entry in entries if isinstance(entry.value, str)):
        changing = set().union(*map(names_set, model.scenarios)) - {varied.name}
        spec = {"values": texts, "parameters": model.spec.value.get("parameters")}
        if used := changing - unused_parameters(spec, changing):
            name = min(used)
            whole.fail(
                f"a sweep tries plain numbers, but these values depend on {name!r}, which scenarios set; "
                f"write {varied.name} as `factor * {name}` in the spec, and vary the parameter `factor`"
            )
    return varied.read(whole, entries)


def _drawn(entry: Entry, varied: Varied, generator: Generator, count: int) -> list[Setting]:
    """`count` draws from a distribution: text such as "beta(90, 10)", or an object with `rvs`."""
    if hasattr(entry.value, "rvs"):
        bare = [float(value) for value in entry.value.rvs(size=count, random_state=generator)]
        scale = varied.scale_of_bare(entry, bare)
        return [scale.setting(value) for value in bare]
    name, _, rest = (part.strip() for part in entry.text().partition("("))
    if name not in _DISTRIBUTIONS:
        entry.fail(f"there is no distribution {name!r}; {suggestion(name, _DISTRIBUTIONS)}")
    wanted, function = _DISTRIBUTIONS[name]
    try:
        numbers, scale = _arguments(entry, varied, wanted.split(", "), rest)
        values = function(generator, *numbers, count)
        if not np.isfinite(values).all():
            raise ValueError("the draws are not numbers")
    except (ValueError, OverflowError, SpecError) as error:
        reason = error.problems[0].message if isinstance(error, SpecError) else error
        hint = "; for an error factor EF, sigma is log(EF) / 1.645" if name == "lognormal" else ""
        entry.fail(f"write {name}({wanted}), with valid numbers ({reason}){hint}")
    return [scale.setting(float(value)) for value in values]


def _arguments(entry: Entry, varied: Varied, names: list[str], text: str) -> tuple[list[float], Scale]:
    """A distribution's numbers, from what follows its opening bracket. A final unit is the draws'."""
    inside, bracket, unit = text.rpartition(")")
    if not bracket or len(parts := inside.split(",")) != len(names):
        raise ValueError("the numbers are missing")
    texts = dict(zip(names, parts, strict=True))
    scaled = [name for name in names if name not in _PLAIN_ARGUMENTS]
    if unit and not scaled:
        raise ValueError("its draws are plain numbers, and take no unit of measurement")
    entries = [with_value(entry, f"({texts[name]}){unit}" if unit else texts[name]) for name in scaled]
    values, scale = _numbers(entry, entries, varied)
    numbers = dict(zip(scaled, map(float, values), strict=True))
    return [
        numbers[name] if name in scaled else with_value(entry, texts[name]).number() for name in names
    ], scale
