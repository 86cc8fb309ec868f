"""Systems, formulas and results in their form before version 0.3, which is how checkpoints know them.

A user's function may hold one, as a baseline for instance. It still means what it did, so a class that has
moved, or keeps its private state in another way, must not turn the study into another.
"""

from typing import Any

from ugf.allocation.design import Design
from ugf.analysis import notes
from ugf.analysis.averages.time_average import TimeAverage
from ugf.analysis.cut_sets.listing import CutSets
from ugf.analysis.evaluation import Evaluation
from ugf.analysis.first_failure.mission import Mission
from ugf.analysis.frequency import Frequency
from ugf.analysis.importance import Importance
from ugf.analysis.over_time import Curves
from ugf.analysis.results import Subject, subject_of
from ugf.hooks.kinds import States
from ugf.hooks.registry import BUILT_IN, Registry
from ugf.hooks.specifications import KINDS
from ugf.parsing.reading import nowhere
from ugf.spec.locating import Locator
from ugf.study.built_in_digests import released_item
from ugf.study.solving import Solution

RELEASED_NAMES = {
    "ugf.model.frozen.TotalsInOrder": "ugf.model.frozen.Frozen",
    "ugf.analysis.evaluation._outages_per_year": "ugf.analysis.yearly.outages_per_year",
    "ugf.study.sweeps.SweepPlan": "ugf.study.sweeps.Plan",
    "ugf.spec.files._SpecText": "ugf.spec.files._Document",
    "ugf.analysis.approximate.estimate.Approximation": "ugf.analysis.approximate.bounds.Approximation",
    "ugf.chains.sympy_functions.DividedExp": "ugf.builtin.markov.exponentials.DividedExp",
    "ugf.chains.sympy_functions.MatrixExponential": "ugf.builtin.markov.exponentials.MatrixExponential",
    "ugf.chains.sympy_functions._entry_in_floats": "ugf.builtin.markov.exponentials._entry_in_floats",
}
"""By the name that each has today."""

_RELEASED_NOTES = {
    notes.AVERAGED_OVER_TESTS: "These are long-run averages over the proof tests, to nine digits.",
    notes.TESTED_AT_ONE_TIME: "These are the chances of being up and down at that very time. For their "
    "average up to then (PFDavg), use `ugf time-average`.",
    notes.REPAIRED_AT_ONE_TIME: "These are the chances of being up and down at that very time. For the "
    "chance of any failure up to then, use `ugf mission-reliability`.",
    notes.BARE_TIMES: "Bare times are taken as hours; if they are not, state a `time_unit`.",
    notes.DEMAND_ONLY: "These are the demand's figures alone, and exact. The mean and the distribution are "
    "left out.",
    notes.NO_MEAN: "There is no mean, because the whole distribution is past the size limits. These are the "
    "demand's figures alone, and exact.",
}
_DESIGN_FIELDS = (
    "design indices resources optimal method bound gap steps dominated total _uses "
    "loss_time unserved downtime_hours_per_year"
)
_BUILT_IN_ITEMS = {
    "operators": "sum min max product complement_product reciprocal_sum",
    "quantities": "binary reliability capacity lifetime resistance capacitance conductance "
    "cost weight volume",
    "laws": "reliability unreliability availability unavailability states failure_rate mttf mtbf fit weibull "
    "lognormal markov life",
    "redundancies": "hot cold warm",
    "indices": "reliability unreliability mean shortfall",
    "commands": "",
    "formats": "",
}
"""A later built-in item is left out of a registry. Like the rest of ugf, it is the same for every study."""


def released_type(thing: Any) -> str:
    """What an object's class was called, without its module."""
    name = RELEASED_NAMES.get(f"{type(thing).__module__}.{type(thing).__qualname__}")
    if isinstance(thing, Locator):
        name, _ = released_locator(thing)
    return name.rpartition(".")[2] if name else type(thing).__qualname__


def released_locator(locator: Locator) -> tuple[str, dict[str, Any]]:
    """The class and the state of what found a loaded system's lines. Each kind of file had its own class.

    Only messages depend on it, so a wrong guess at the kind can refuse a checkpoint but not mistake one.
    """
    places, otherwise, stated = (vars(locator)[name] for name in ("_locations", "_otherwise", "_stated"))
    sections = {key[0] for key in places if key}
    if isinstance(otherwise, Locator) and list(vars(otherwise)["_locations"]) == [()]:  # a tree alone
        places, otherwise = {**vars(otherwise)["_locations"], **places}, nowhere
    elif sections <= {"components", "demand"}:
        places = {**places, **dict.fromkeys(stated, ("", 0))}
        return "ugf.spec.linked.RowLocator", {"otherwise": otherwise, "places": places}
    elif "fault_tree" not in sections:
        state = {"origins": stated, "otherwise": otherwise, "places": places}
        return "ugf.spec.networks.linked.LinkLocator", state
    return "ugf.spec.foreign.PlaceLocator", {"otherwise": otherwise, "places": places | dict.fromkeys(stated)}


def released_recipe(thing: Any, arguments: Any, state: Any) -> tuple[Any, Any]:
    """The arguments and the state by which pickle would have made this object before version 0.3."""
    from ugf.study.sweeps import Sweep, SweepPlan  # that module needs this one, for its checkpoints

    if isinstance(thing, SweepPlan):
        target = [thing.target] if thing.target else []  # the other later fields only label its picture
        return (SweepPlan, thing.grid, thing.drawn, thing.objective, thing.is_pruned, *target), state
    if isinstance(thing, Subject):
        return (Subject, thing.name, thing.time_unit, thing.aim), state
    if isinstance(thing, Registry):
        kept = {name: value for name, value in state.items() if name not in KINDS}
        return arguments, kept | _released_items(thing)
    if isinstance(thing, Sweep):
        axes = {"_grid": state["_plan"].grid, "_drawn": state["_plan"].drawn}
        return arguments, _without(state, "_system") | axes | {"_wording": dict(subject_of(thing).wording)}
    return arguments, _released_result(thing, state)


def _released_result(thing: Any, state: Any) -> Any:
    """The state that a result had. That of any other object stays as it is."""
    subject = subject_of(thing)
    wording = {"_wording": dict(subject.wording)}
    noted = {"_notes": {name: _RELEASED_NOTES.get(text, text) for name, text in subject.notes.items()}}
    match thing:
        case Design():
            return {name: getattr(thing, name) for name in _DESIGN_FIELDS.split()} | wording | noted
        case Evaluation():
            return state | wording | noted | {"_demand": subject.demand, "_quantity": subject.quantity}
        case Curves() | Importance():
            return state | wording
        case TimeAverage():
            return _without(state, "_subject") | wording
        case CutSets():
            return _without(state, "_subject", "demand", "averaged")  # these only say what was asked
        case Mission() if not thing.bound:  # then its hopeful ends only repeat the others
            return {name: state[name] for name in ("time", "reliability", "unreliability", "bound")}
        case Solution():
            stated = {name: value for name, value in state.items() if value is not None}
            return _without(stated, "_subject") | wording
        case States():
            return _without(state, *(name for name in ("hazard", "tested_rates") if state[name] is None))
        case Mission() | Frequency():
            return _without(state, "_subject")
    return state


def _without(state: dict[str, Any], *later: str) -> dict[str, Any]:
    """An object's attributes, less some that it has gained since."""
    return {name: value for name, value in state.items() if name not in later}


def _released_items(registry: Registry) -> dict[str, Any]:
    """A registry's items by their kinds, and their owners."""
    tables: dict[str, Any] = {kind: {} for kind in ("owners", *_BUILT_IN_ITEMS)}
    for (kind, name), owner in registry.owners.items():
        if owner != BUILT_IN or name in _BUILT_IN_ITEMS.get(kind, "").split():
            tables["owners"][kind, name] = owner
            tables.setdefault(kind, {})[name] = released_item(registry, kind, name)
    return tables
