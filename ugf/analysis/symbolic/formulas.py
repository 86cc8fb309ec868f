"""An index as a sympy expression, and its derivative by a parameter."""

from collections.abc import Collection, Mapping, Set
from operator import mul
from typing import TYPE_CHECKING, Any

import numpy as np

from ugf.algebra.numbers import TOLERANCE, Array, as_fraction, is_symbolic
from ugf.analysis.averages.sensitivity import average_slope
from ugf.analysis.conditionals import component_worths, figure_meant, worst_and_best
from ugf.analysis.scenarios.averaging import mean_measure
from ugf.analysis.symbolic.load_growth import slope_by_demand
from ugf.engine.groups import part_terms
from ugf.errors import TooLargeError
from ugf.model.addresses import addresses_of
from ugf.model.components.proof_tests import is_averaged, refuse_tests
from ugf.model.goal import DOWNTIME, OVER_DURATION, Counts, DesignLike
from ugf.model.resolved import TIME, Model
from ugf.model.scenarios.rows import VARY_INSTEAD, exact_weights, names_set
from ugf.model.system import System, draft_of, exact_model_of, make_system, model_of, outline_of, system_of
from ugf.model.varying import as_parameters
from ugf.parsing.entry import Entry, argument
from ugf.parsing.expression import names_in, parse

if TYPE_CHECKING:
    import sympy


def formula(
    system: System,
    design: DesignLike | None = None,
    *,
    of: str | None = None,
    symbols: Collection[str] | None = None,
    expand: bool = False,
) -> "sympy.Expr":
    """An index as a sympy expression in the parameters' names, and in ``t`` where units have rates.

    Parameters
    ----------
    system : System
        The system. Its parameters need no values.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    of : str, optional
        Any result that a goal can name, by default the reliability, or "distribution" for the U-function in
        ``z``.
    symbols : collection of str, optional
        The parameters that stay symbols, by default all. The others take their values, so ``symbols=()``
        gives the exact rational number. An address such as "pumps.mttr" makes a symbol of that key.
    expand : bool
        Multiply the expression out. Otherwise it is nested, and often far shorter.

    Returns
    -------
    sympy.Expr
        Wrap a large expression in `Formula` to show or compute it.

    Raises
    ------
    SpecError
        If the system has no such index or parameter, or a failure model has no formula.
    TooLargeError
        If the expression would exceed a size limit.

    Examples
    --------
    >>> pair = ugf.System(components={"pump": {"reliability": "p", "units": 2}}, structure="pump")
    >>> ugf.formula(pair), ugf.formula(pair, expand=True)
    (1 - (1 - p)**2, -p**2 + 2*p)
    >>> ugf.formula(pair.replace(parameters={"p": 0.9}), symbols=())
    99/100
    """
    from ugf.analysis.symbolic.expressions import expanded

    kept = None
    if symbols is not None:
        names = [argument("symbols", name) for name in ([symbols] if isinstance(symbols, str) else symbols)]
        system = _with_keys_as_parameters(system, names)
        known = {**draft_of(system).parameter_names(), TIME: None}
        kept = {name.one_of(known, "parameter") for name in names}
    try:
        expression = _averaged_formula(system, design, of, kept)
        return expanded(expression) if expand else expression
    except RecursionError:
        raise TooLargeError("the formula is nested too deeply for sympy; keep fewer `symbols`") from None


def _averaged_formula(
    system: System, design: DesignLike | None, of: str | None, kept: Set[str] | None
) -> Any:
    """The weighted sum of the scenarios' formulas. What a scenario sets is no symbol in its own."""
    import sympy

    draft = draft_of(system)
    if not draft.scenarios:
        return _plain_formula(system, design, of, kept)
    kept = set(draft.free_names()) if kept is None else kept
    weights, of = _weights_and_figure(draft, kept, figure_meant(draft, of, ["distribution"])[0])
    formulas = (
        _plain_formula(system_of(one.model), design, of, kept - names_set(one)) for one in draft.scenarios
    )
    return sympy.Add(*map(mul, weights, formulas))


def _weights_and_figure(model: Model, symbols: Set[str], of: str) -> tuple[list[Any], str]:
    """Each scenario's exact weight, and the figure that it multiplies. A loss adds up over the durations."""
    weights, has_durations = exact_weights(model, symbols), "duration" in model.scenarios[0].rows[0]
    if has_durations and of in OVER_DURATION and of not in model.registry.indices:
        return weights, OVER_DURATION[of]
    total = sum(weights)
    return [weight / total for weight in weights] if has_durations or not is_symbolic(total) else weights, of


def _plain_formula(system: System, design: DesignLike | None, of: str | None, kept: Set[str] | None) -> Any:
    """The formula of a system without scenarios."""
    from ugf.analysis.symbolic.expressions import expression_of

    model = exact_model_of(system, kept)
    of, figure = figure_meant(model, of, [] if model.structure is None else ["distribution"])
    counts = model.counts(design)
    if of == DOWNTIME != figure.base:
        refuse_tests(model, counts, "a formula gives the probability at a time, not a long-run downtime")
    return as_fraction(figure.scale) * expression_of(model, part_terms(model, counts), figure.base)


def derivative(
    system: System, parameter: str, design: DesignLike | None = None, *, of: str | None = None
) -> float:
    """The derivative of an index by a parameter, at the system's values.

    Parameters
    ----------
    system : System
        The system.
    parameter : str
        A parameter's name, an address such as "pumps.mttr", or "time". A parameter with a unit of time is
        counted in the `time_unit`, as in a `formula`, but a `fit` is counted in FIT.
    design : mapping or Design, optional
        The units of the components that leave a choice, as in `evaluate`.
    of : str, optional
        Any result that a goal can name, by default the reliability.

    Returns
    -------
    float

    Raises
    ------
    SpecError
        If the parameter has no value, or sets a count or a block's state. If the parameter sets the demand,
        only "shortfall" and "unserved" have a derivative. At a corner, this derivative is taken from above.

    Notes
    -----
    An index is linear in each component's probabilities, so usually only these probabilities need a formula,
    and the chain rule does the rest in one numeric pass. Otherwise the whole formula is differentiated. A
    long-run average under proof tests is differentiated numerically, to six digits.

    Examples
    --------
    >>> pump = {"reliability": "p", "units": 2}
    >>> ugf.derivative(ugf.System(components={"pump": pump}, structure="pump", parameters={"p": 0.75}), "p")
    0.5
    """
    system = _with_keys_as_parameters(system, [argument("parameter", parameter)], needs_value=True)
    model, draft = outline_of(system), draft_of(system)
    reading = draft.reading
    if parameter == "time" and parameter not in reading.parameters:
        parameter = TIME
    values = {TIME: reading.time, **reading.parameters}
    choices = [name for name, value in values.items() if value is not None]
    argument("parameter", parameter).one_of(choices, "parameter with a value called")
    of, _ = figure_meant(model, of)
    if draft.scenarios:
        return _averaged_slope(draft, parameter, values[parameter], design, of)
    return _plain_slope(system, parameter, design, of)


def _averaged_slope(model: Model, parameter: str, value: Any, design: DesignLike | None, of: str) -> float:
    """By the product rule: a parameter may move a scenario's figure, and its weight too."""
    from ugf.analysis.symbolic.expressions import slope

    if all(parameter in names_set(scenario) for scenario in model.scenarios):
        argument("parameter", parameter).fail(f"every scenario sets {parameter!r}; {VARY_INSTEAD}")
    weights, of = _weights_and_figure(model, set(), asked := of)
    rises = np.array(
        [slope(weight, parameter, value) for weight in _weights_and_figure(model, {parameter}, asked)[0]]
    )
    if of == asked and abs(rises.sum()) > TOLERANCE * abs(rises).sum():
        model.spec["scenarios"].fail(
            f"the probabilities add up to 1 only at this value of {parameter!r}; write one probability as 1 "
            "minus the others"
        )
    total = 0.0
    for scenario, weight, rise in zip(model.scenarios, weights, rises, strict=True):
        if weight and parameter not in names_set(scenario):
            total += float(weight) * _plain_slope(system_of(scenario.model), parameter, design, of)
        if rise:
            _, figure = figure_meant(scenario.model, of)
            figures = mean_measure(scenario.model, model.counts(design))[1]
            # The rises add up to 0, so the risk may stand for the reliability. It keeps its digits.
            total += rise * (
                -figures["unreliability"] if of == "reliability" else figure.scale * figures[figure.base]
            )
    return float(total)


def _plain_slope(system: System, parameter: str, design: DesignLike | None, of: str) -> float:
    """The derivative in a system without scenarios."""
    from ugf.analysis.symbolic.expressions import slope

    model = model_of(system)
    value = {TIME: model.reading.time, **model.reading.parameters}[parameter]
    _, figure = figure_meant(model, of)
    if is_averaged(model, model.counts(design)):
        return average_slope(system, parameter, design, of)
    exact = exact_model_of(system, {parameter})
    counts, named = model.counts(design), argument("parameter", parameter)
    by_demand = figure.scale * slope_by_demand(model, exact, counts, named, figure.base)
    parts = part_terms(exact, exact.counts(design))
    # In symbols a common cause may have remnants that it lacks in numbers.
    has_same_levels = not exact.remnants() and all(terms.levels.dtype != object for terms in parts.values())
    if has_same_levels and not (of == "effectiveness" and _effectiveness_may_use_parameters(model)):
        slopes = {
            name: np.array([slope(chance, parameter, value) for chance in terms.probabilities])
            for name, terms in parts.items()
            if any(map(is_symbolic, terms.probabilities))
        }
        total = _by_chain_rule(model, counts, slopes, figure.base)
        if total is not None:
            return by_demand + figure.scale * total
    return by_demand + slope(formula(system, design, of=of, symbols=[parameter]), parameter, value)


def _with_keys_as_parameters(system: System, names: list[Entry], needs_value: bool = False) -> System:
    """The same system, with a parameter for each of the names that is a component's address."""
    draft = draft_of(system)
    dotted = [name for name in names if "." in name.text() and name.text() not in draft.parameter_names()]
    if not (addresses := addresses_of(draft, dotted, "there is no parameter")):
        return system
    for name in dotted:
        if needs_value and addresses[name.text()].value_in(system.spec) is None:
            name.fail(
                f"the spec does not specify {name.text()!r}; set it first, or name a key that is in the spec"
            )
    return make_system(as_parameters(draft, addresses), draft.registry, draft.reading.locate, False, System)


def _effectiveness_may_use_parameters(model: Model) -> bool:
    """If so, the worths of states move with a parameter too, which the chain rule would miss."""
    stated = model.spec["effectiveness"].value
    if isinstance(stated, str):
        return any(name in model.reading.parameters for name in names_in(parse(stated)))
    return isinstance(stated, dict)


def _by_chain_rule(model: Model, counts: Counts, slopes: Mapping[str, Array], of: str) -> float | None:
    """The index's derivative from those of each component's probabilities, (levels,); None if that fails."""
    parts = part_terms(model, counts)
    for name, by_level in slopes.items():
        # An infinite slope may meet a worth of 0, and a level that cannot occur may have no worth.
        if not np.isfinite(by_level).all() or len(by_level) != len(parts[name].levels):
            return None
    _, worths = component_worths(model, parts, "unreliability" if of == "reliability" else of)
    # A component's slopes add up to 0, so any level may be the base. The best keeps a small risk's digits.
    _, best = worst_and_best(model)
    total = sum(by_level @ worths[name].relative_to(best) for name, by_level in slopes.items())
    return float(-total if of == "reliability" else total) + 0.0  # never -0.0
