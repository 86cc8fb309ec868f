"""Spot checks of what a plugin declares. The engine prunes and regroups on the strength of it."""

import re
from collections.abc import Iterator

import numpy as np

from ugf.algebra.numbers import Array
from ugf.algebra.operators import Operator, apply_unchecked
from ugf.hooks.formats import Format
from ugf.hooks.kinds import Index, Law, Quantity
from ugf.hooks.networks import NetworkRule
from ugf.hooks.own_names import FIRST_GROUP_KEYS
from ugf.numerals import number_text

BLOCK_KEYS = ("series", "parallel", "k_of_n", "paths", "network")
GROUP_KEYS = (*FIRST_GROUP_KEYS, "beta", "beta_detected")
"""The keys that a group of any redundancy kind may have."""

COMMAND_NAMES = (
    *("evaluate", "optimize", "front", "sweep", "formula", "importance", "derivative", "over-time"),
    *("mean-time-to-failure", "failure-frequency", "draw", "init", "plugins", "schema"),
)
"""The commands that no plugin may take. Never add one: a plugin may have that name already, and keeps it."""

_RESERVED = {
    "commands": COMMAND_NAMES,
    "operators": BLOCK_KEYS,
    "blocks": BLOCK_KEYS,
    "quantities": FIRST_GROUP_KEYS,
    "laws": FIRST_GROUP_KEYS,
    "indices": ("effectiveness", "resources", "distribution", "design", "optimal", "bound", "method"),
}
_OWN_ENDINGS = (".yaml", ".yml", ".json", ".toml", ".csv", ".tsv", ".xlsx")
# Trial levels on both sides of 1, since probabilities and gains behave differently there.
_LEVELS = np.array([0.125, 0.3, 0.5, 0.75, 1.0, 2.0, 7.0, 40.0])
_SHORTCUTS = {"sum": np.add, "min": np.minimum, "max": np.maximum}


def faults(kind: str, item: object) -> Iterator[str]:
    """What is wrong with one item of a plugin, in words for its author."""
    name = getattr(item, "name", None)
    if not isinstance(name, str) or not name:
        yield f"each of its {kind} needs a name"
    elif name in _RESERVED.get(kind, ()):
        yield f"the name {name!r} is part of ugf itself; choose another"
    if isinstance(item, Operator):
        yield from _operator_faults(item, _LEVELS)
    elif isinstance(item, Quantity):
        yield from _quantity_faults(item)
    elif isinstance(item, Index) and item.better not in ("higher", "lower"):
        yield f"the index {item.name!r} has better={item.better!r}; use 'higher' or 'lower'"
    elif isinstance(item, Law) and item.function is None and item.parts is None:
        yield f"the law {item.name!r} needs a `function` or `parts`"
    elif isinstance(item, Format):
        yield from _format_faults(item)


def _format_faults(form: Format) -> Iterator[str]:
    """What is wrong with a format's endings."""
    if not form.endings or not all(re.fullmatch(r"\.[^.]+", str(ending)) for ending in form.endings):
        yield f"the format {form.name!r} needs a list of endings, such as ['.xml']"
    elif own := [ending for ending in form.endings if ending.lower() in _OWN_ENDINGS]:
        yield f"ugf itself reads files that end in {own[0]}; choose another ending"


def _quantity_faults(quantity: Quantity) -> Iterator[str]:
    """What is wrong with a quantity's declarations, its two operators or its network rule."""
    if quantity.better not in ("higher", "lower"):
        yield f"the quantity {quantity.name!r} has better={quantity.better!r}; use 'higher' or 'lower'"
    for operator in (quantity.series, quantity.parallel):
        yield from _operator_faults(operator, _own_levels(quantity))
    if (rule := quantity.network) is None:
        return
    whose = f"the network rule of {quantity.name!r}"
    if not isinstance(rule, NetworkRule):
        yield f"{whose} must be a function or a NetworkRule, not {rule!r}"
    elif rule.frontier is None and type(rule).solve is NetworkRule.solve:
        yield f"{whose} needs a `frontier` or a method `solve`"
    elif rule.frontier is not None and rule.nodes not in ("split", "series", "switch"):
        yield f"{whose} has a frontier, which sees no nodes; set `nodes` to 'split', 'series' or 'switch'"


def allows_level(quantity: Quantity, level: float) -> bool:
    """A level may pass the perfect one, as a gain may, if the operators keep their declarations there."""
    passes = level > quantity.perfect if quantity.better == "higher" else level < quantity.perfect
    if not passes:
        return True
    unbounded = Quantity(quantity.name, series=quantity.series, parallel=quantity.parallel)
    return not quantity.binary and not any(_quantity_faults(unbounded))


def keeps_declarations_below_zero(operator: Operator) -> bool:
    """Whether what an operator declares holds for levels of both signs. A product is not monotone there."""
    return not any(_operator_faults(operator, np.concatenate([-_LEVELS[::-2], _LEVELS[::2]])))


def _own_levels(quantity: Quantity) -> Array:
    """The trial levels from failed to perfect, or all of them if too few lie there."""
    low, high = sorted((quantity.failed, quantity.perfect))
    within: Array = _LEVELS[np.clip(_LEVELS, low, high) == _LEVELS]
    return within if len(within) > 2 else _LEVELS


def _operator_faults(operator: Operator, levels: Array) -> Iterator[str]:
    """The declarations that fail on some triple of these levels, each with an example."""

    def apply(left: Array, right: Array) -> Array:
        with np.errstate(all="ignore"):
            return apply_unchecked(operator, left, right)

    def differ(left: Array, right: Array) -> Array:
        return ~np.isclose(left, right, rtol=1e-9, atol=1e-12, equal_nan=True)

    if operator.acts_as not in (None, *_SHORTCUTS):
        yield f"the operator {operator.name!r} can act as 'sum', 'min' or 'max', not {operator.acts_as!r}"
        return
    x, y, z = np.meshgrid(levels, levels, levels, indexing="ij")
    wrong: dict[str, tuple[Array, ...]] = {}
    try:
        result = apply(x, y)
        if operator.commutative:
            wrong["commutative"] = differ(result, apply(y, x)), x, y
        if operator.associative:
            wrong["associative"] = differ(apply(result, z), apply(x, apply(y, z))), x, y, z
        if operator.monotone:
            falls = (apply(z, y) < result - 1e-9) | (apply(y, z) < apply(y, x) - 1e-9)
            wrong["monotone"] = falls & (z > x), x, y, z
        if operator.acts_as:
            wrong[f"a {operator.acts_as}"] = differ(result, _SHORTCUTS[operator.acts_as](x, y)), x, y
    except Exception as error:
        yield f"the operator {operator.name!r} fails on ordinary levels: {error!r}"
    for claim, (where, *arguments) in wrong.items():
        if where.any():
            example = ", ".join(number_text(argument[where][0]) for argument in arguments)
            yield f"the operator {operator.name!r} is declared {claim} but is not, for the levels {example}"
