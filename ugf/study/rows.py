"""What a sweep asks at each point, and the row that holds the answer."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Self

from ugf.allocation.design import downtime_of, further_figures
from ugf.allocation.optimize import optimize
from ugf.analysis.evaluation import evaluate
from ugf.analysis.frequency import FREQUENCY, failure_frequency, means_frequency
from ugf.errors import InfeasibleError, SpecError, TooLargeError, UgfError
from ugf.model.addresses import Address
from ugf.model.components.totals import UNITS
from ugf.model.goal import DOWNTIME, overridden
from ugf.model.resolved import Model
from ugf.model.system import System, draft_of
from ugf.model.varying import Setting, Varied, changes_for

Row = dict[str, Any]
"""A point's values, its `status`, and either its figures or a `message`."""

OWN_COLUMNS = (
    *("sample", "status", "message", "design", "optimal", "gap", "loss_time", "unserved", "effectiveness"),
    *("percentile", "done", "samples"),
)
"""The columns of rows and of percentiles, besides the indices and the resources."""

FREQUENCY_COLUMNS = (FREQUENCY, "mean_up_time", "mean_down_time")
"""Those that ``of="frequency"`` adds."""

_LIMIT = "limits."
_TO_OPTIMIZE = ("maximize", "minimize", "target", "of", "limits", "prices", "method", "time_limit")
_TO_EVALUATE = ("design", "prune", "demand_only")
_STATUS = {InfeasibleError: "infeasible", TooLargeError: "too_large"}


def goal_inputs(model: Model) -> list[str]:
    """The figures of a goal that a sweep can vary."""
    return ["target", *(_LIMIT + name for name in (*model.resources, UNITS))]


class Question(NamedTuple):
    """An evaluation or an optimization, to be made at any point. It travels to the workers."""

    system: System
    addresses: Mapping[str, Address]
    """Where the varied inputs stand in the spec. The figures of a goal have no place there."""
    optimizes: bool
    keywords: Mapping[str, Any]
    """Those of `evaluate` or of `optimize`."""

    @classmethod
    def of(
        cls, system: System, inputs: Mapping[str, Varied], optimizes: bool | None, given: Mapping[str, Any]
    ) -> Self:
        """The question that a sweep's arguments ask. A keyword that it would ignore is refused."""
        addresses = {name: varied.address for name, varied in inputs.items() if varied.address}
        # A keyword at its default is left out, so that it has no part in a checkpoint's fingerprint.
        keywords = {key: value for key, value in given.items() if value is not None}
        if not keywords.get("demand_only"):
            keywords.pop("demand_only", None)
        _refuse_mean_life(system, given.get("of"))
        varies_goal = len(addresses) < len(inputs)
        asked = (
            keywords.keys() - {"of"}
            if means_frequency(draft_of(system), given.get("of"))
            else keywords.keys()
        )
        if optimizes is None:
            has_goal = varies_goal or bool(asked - {*_TO_EVALUATE})
            optimizes = (has_goal or _has_decision(system, addresses.values())) and "design" not in keywords
        _refuse_unused([key for key in keywords if key in asked], optimizes, varies_goal)
        return cls(system, addresses, optimizes, keywords)

    def objective(self) -> str | None:
        """The figure that the goal maximizes or minimizes, or that an evaluation is asked for, if any."""
        if not self.optimizes:
            return self.keywords.get("of")
        goal = self.goal()
        return "total" if goal.get("prices") else goal.get("minimize") or goal.get("maximize")

    def goal(self) -> dict[str, Any]:
        """The spec's goal under the keywords. An evaluation has none."""
        if not self.optimizes:
            return {}
        model = draft_of(self.system)
        stated = overridden(model.spec.get("goal", {}).value, self.keywords, (*model.resources, UNITS))
        limits = {**(stated.get("limits") or {}), **self.keywords.get("limits", {})}
        return {**stated, **self.keywords, "limits": limits}

    def row(self, numbered: tuple[int, Row]) -> Row:
        """The row of one numbered point. A failure becomes its status and message."""
        _, point = numbered
        settings = {name: value for name, value in point.items() if isinstance(value, Setting)}
        values = point | {name: float(setting) for name, setting in settings.items()}
        try:
            changes = changes_for(point, self.addresses)
            system = self.system.replace(**changes) if changes else self.system
            figures = self._optimum(system, settings) if self.optimizes else self._evaluation(system)
        except (UgfError, MemoryError) as error:
            status = _STATUS.get(type(error), "error")
            return values | {"status": status, "message": str(error) or "out of memory"}
        return values | figures | values  # they come first, and a parameter called `units` keeps its column

    def _evaluation(self, system: System) -> Row:
        keywords = dict(self.keywords)
        more = {}
        if keywords.pop("of", None):
            found = failure_frequency(system, keywords.get("design"))
            more = {name: getattr(found, name) for name in FREQUENCY_COLUMNS} | {
                "enablers": ", ".join(found.enablers) or None
            }
        result = evaluate(system, **keywords)
        return _figures(result, {"loss_time": result.loss_time, "unserved": result.unserved} | more)

    def _optimum(self, system: System, settings: Mapping[str, Setting]) -> Row:
        goal = {**self.keywords, "limits": dict(self.keywords.get("limits", {}))}
        for name in (name for name in settings if name not in self.addresses):
            if name == "target":
                goal[name] = settings[name].exact
            elif name.startswith(_LIMIT):
                goal["limits"][name.removeprefix(_LIMIT)] = settings[name].exact
        best = optimize(system, **goal)
        further, asked = further_figures(best), self.goal()
        if DOWNTIME in (asked.get("of"), asked.get("minimize"), *(asked.get("prices") or ())):
            further |= downtime_of(best)
        more = {name: value for name, value in further.items() if name not in best.resources}
        return _figures(best, more | {"optimal": best.optimal, "gap": best.gap, "design": best.design})


def _has_decision(system: System, varied: Collection[Address]) -> bool:
    """Whether any component leaves its option open, or a number of units that the sweep does not set."""
    settled = {address.key[1] for address in varied if address.key[2:] == ("units",)}
    return any(
        "options" in group or (isinstance(group.get("units"), dict) and name not in settled)
        for name, group in system.spec["components"].items()
    )


def _refuse_mean_life(system: System, of: str | None) -> None:
    """`solve` takes this `of`, so people try it in a sweep too."""
    if of == "mean_time_to_failure" and of not in draft_of(system).registry.indices:
        raise SpecError(
            "a sweep does not calculate the mean_time_to_failure; run `ugf mean-time-to-failure` with "
            "`--set NAME=VALUE` for each value, or call `mean_time_to_failure` in a Python loop"
        )


def _refuse_unused(keywords: Collection[str], optimizes: bool, varies_goal: bool) -> None:
    """Refuse what a sweep of this kind would ignore."""
    unused = [key for key in keywords if key not in (_TO_OPTIMIZE if optimizes else _TO_EVALUATE)]
    if varies_goal and not optimizes:
        unused.append("a goal")
    if unused:
        raise SpecError(f"a sweep that {'optimizes' if optimizes else 'evaluates'} does not use {unused[0]}")


def _figures(result: Any, more: Row) -> Row:
    """A finished row's figures: the indices, the resources, and those of `more` that have a value."""
    present = {name: value for name, value in more.items() if value is not None}
    return {"status": "done", **result.indices, **result.resources, **present}
