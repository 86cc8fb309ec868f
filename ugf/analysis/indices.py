"""From the distributions of the components to the figures of the system."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from ugf.algebra.demand import Demand
from ugf.algebra.elementwise import elementwise
from ugf.algebra.numbers import Array, exact_levels, is_symbolic, objects, plain
from ugf.algebra.terms import Terms, expectation
from ugf.engine.caps import Caps, demand_caps
from ugf.engine.distribution import Engine
from ugf.engine.enumeration import enumerate_index, readable_blocks
from ugf.engine.simplify import EvaluationPlan, plan, plan_given
from ugf.errors import PluginError, UgfError
from ugf.hooks.kinds import Index
from ugf.model.resolved import Model
from ugf.parsing.arithmetic import to_sympy

CHANCES = ("reliability", "unreliability")
"""The indices that are probabilities, and add up to 1."""

_LEVELS_AT_ONCE = 2**17  # a megabyte of floats


def slices_of(levels: Array) -> list[slice]:
    """The levels in slices, since an index may need several arrays as long as those that it is given."""
    return [slice(start, start + _LEVELS_AT_ONCE) for start in range(0, len(levels), _LEVELS_AT_ONCE)]


def worth(model: Model, index: str, levels: Array) -> Array:
    """What each level is worth to an index, which is the expectation of that: (levels,)."""
    declared = model.registry.indices[index]
    try:
        if declared.on_arrays:
            return np.broadcast_to(declared.function(levels, model.demand), levels.shape)
        if levels.dtype == object:
            return objects(_exact_worth(declared, level, model.demand) for level in levels)
        return elementwise(lambda level: declared.function(level, model.demand), levels)
    except (UgfError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"the index {index!r} failed: {error!r}") from error


def _exact_worth(index: Index, level: Any, demand: Demand) -> Any:
    """What one exact or symbolic level contributes to an index."""
    try:
        return plain(index.function(level, demand))
    except (TypeError, AttributeError, IndexError):  # it takes arrays alone
        return np.ravel(index.function(objects([level]), demand))[0]


class _Token:
    """Takes the place of the levels. It can be handed on, but not computed with, compared or looked up."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("a token has no value")

    # A plain object refuses arithmetic and order, but would answer all of these. `isinstance` asks the last.
    __eq__ = __hash__ = __bool__ = __repr__ = __getattribute__ = _refuse


def plain_form(index: Index) -> str | None:
    """What an index returns as it is: the "levels", or the demand's "met", "unmet" or "shortfall" of them.

    Its function is called on a `_Token`, so one that comes back was only handed on. None for any other.
    """
    forms: dict[str, Any] = {name: _Token() for name in ("levels", "met", "unmet", "shortfall")}

    def method(name: str) -> Callable[[Any], Any]:
        return lambda levels: forms[name] if levels is forms["levels"] else None

    demand: Any = SimpleNamespace(**{name: method(name) for name in forms if name != "levels"})
    with suppress(Exception):  # any function that computes will refuse a token, each in its own way
        returned: object = index.function(forms["levels"], demand)
        return next((name for name, token in forms.items() if returned is token), None)
    return None


def index_names(model: Model) -> list[str]:
    """The indices of a structure that are defined here: some need a stated demand."""
    indices = model.registry.indices
    return [name for name, index in indices.items() if model.demand.stated or not index.needs_demand]


def survives_a_cap(model: Model, index: str) -> bool:
    """Whether an index is known to be the same at all levels that meet every demand."""
    if index not in index_names(model) or not model.registry.indices[index].monotone:
        return False
    # A monotone index that is the same at two levels is the same between them.
    demand = model.demand
    if demand.better == "higher":
        ends = [demand.levels[-1] if demand.stated else demand.edges[-1], np.inf]
    else:
        ends = [np.nextafter(demand.edges[0], -np.inf), -np.inf]
    with suppress(UgfError), np.errstate(all="ignore"):
        just_enough, best = worth(model, index, np.array(ends, float))
        return bool(just_enough == best)
    return False


def demand_indices(model: Model) -> list[str]:
    """The indices that a cap at the highest demand leaves as they are."""
    return [name for name in index_names(model) if survives_a_cap(model, name)]


def caps_for(model: Model, parts: Mapping[str, Terms], indices: Sequence[str]) -> Caps:
    """The caps on the blocks of the model's plan that change none of these indices."""
    structure = plan(model).structure
    caps = {} if structure is None else demand_caps(structure, parts, model.demand)
    return caps if caps and all(survives_a_cap(model, name) for name in indices) else {}


def measure(
    model: Model,
    parts: Mapping[str, Terms],
    only: Sequence[str] | None = None,
    new_engine: Callable[..., Engine] = Engine,
) -> tuple[Terms | None, dict[str, Any]]:
    """The system's distribution and every index.

    An index is the expectation of its `worth`, so all cost one distribution. That is None without a
    structure. Its probabilities are (levels,), or (levels, times) over time.

    If `only` some indices of the structure are wanted, levels are capped where they allow it, and no
    distribution is given.
    """
    simplified = plan_given(model, parts)
    engine = new_engine(parts, caps=None if only is None else caps_for(model, parts, only), all_levels=False)
    terms, figures = None, {}
    if simplified.structure is not None:
        levels, probabilities = engine.distribution(simplified.structure)
        # Rounding makes the total drift from 1 in a long structure; all terms share that drift.
        terms = Terms(levels, probabilities / probabilities.sum(axis=0))
        for name in index_names(model) if only is None else only:
            value = sum(
                expectation(terms.probabilities[some], worth(model, name, levels[some]))
                for some in slices_of(levels)
            )
            figures[name] = np.minimum(value, 1.0) if name in CHANCES else value
    if only is not None:
        return None, figures
    if model.effectiveness is not None:
        figures["effectiveness"] = effectiveness(model, simplified, engine)
    return terms, figures


def effectiveness(model: Model, simplified: EvaluationPlan, engine: Engine) -> Any:
    """The sum over all states of probability times conditional effectiveness (Ushakov, 1967)."""
    if callable(model.effectiveness):
        blocks = readable_blocks(model, simplified.structure)
        return checked_effectiveness(model, enumerate_index(model.effectiveness, engine, blocks))
    total: Any = 0
    for weight, block in simplified.summands:
        levels, probabilities = engine.distribution(block)
        values = exact_levels(levels) if probabilities.dtype == object else levels
        with np.errstate(invalid="ignore"):
            total = total + weight * expectation(probabilities, values)
    return checked_effectiveness(model, total)


def checked_effectiveness(model: Model, value: Any) -> Any:
    """The value as it is, or an error at the spec's `effectiveness` if it is NaN."""
    # Only NaN differs from itself, though sympy's does not; np.isnan refuses exact numbers.
    if np.any(value != value) or (is_symbolic(value) and value == to_sympy(np.nan)):
        stated = model.spec["effectiveness"]
        if isinstance(stated.value, dict):
            stated.fail(
                "a state that can occur has no row; add it, or give all such states a value with `otherwise`"
            )
        stated.fail(
            "this has no value in a state that can occur, as with 0/0 or the logarithm of a negative number; "
            "guard it with `a if test else b`"
        )
    return value
