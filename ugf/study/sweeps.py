"""Evaluating or optimizing a system at many points."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, NamedTuple, overload

import numpy as np

from ugf.analysis.results import Result, Subject, for_json, under_truer_names
from ugf.display import Displayed
from ugf.errors import SpecError, UgfWarning
from ugf.executors import as_finished
from ugf.model.availability import wording
from ugf.model.goal import WITH_REPAIR
from ugf.model.system import System, draft_of
from ugf.model.varying import Setting, Written
from ugf.parsing.entry import argument
from ugf.study.checkpoint import Study, checkpointed
from ugf.study.draws import (
    Target,
    asked_of_each_draw,
    chance_of_missing,
    distribution_text,
    influences,
    target_of,
    target_of_sweep,
)
from ugf.study.points import (
    check_names_are_free,
    for_the_frequency,
    make_points,
    shown,
    units_of,
    varied_inputs,
    warn_of_unused_inputs,
)
from ugf.study.rows import Question, Row


class SweepPlan(NamedTuple):
    """The columns that a sweep varies, and the one that its optimizations make as good as they can."""

    grid: Sequence[str]
    drawn: Sequence[str]
    objective: str | None = None
    is_pruned: bool = False
    distributions: Mapping[str, str] = {}
    """What each drawn column is drawn from, in words."""
    seed: int = 0
    target: Target | None = None
    """What the draws are held against."""
    design: Mapping[str, Any] | None = None
    """The design that was given."""


class Sweep(Displayed, Result, Sequence[Row]):
    """What `sweep` returns: a tidy table, with one dictionary for each point. `pandas.DataFrame` takes it.

    A row has the point's values and its ``status``. If the status is "done", the indices and resources
    follow. If it is "infeasible", "too_large" or "error", a ``message`` follows. The row of an optimization
    also has ``optimal``, ``gap`` and ``design``. The row of a draw has the number of its ``sample``.

    Parameters
    ----------
    rows : sequence of dict
        The rows, in the order of the points.
    grid, drawn : sequence of str
        The columns whose values were listed, and those whose values were drawn.

    Examples
    --------
    >>> system = ugf.System(components={"pump": {"reliability": "p"}}, structure="pump")
    >>> table = ugf.sweep(system, {"p": [0.5, 0.75]})
    >>> len(table), table[1]["status"], table[1]["unreliability"]
    (2, 'done', 0.25)
    """

    def __init__(
        self,
        rows: Sequence[Row],
        grid: Sequence[str],
        drawn: Sequence[str],
        _subject: Subject | None = None,
        _plan: SweepPlan | None = None,
    ) -> None:
        self._subject, self._plan = _subject or Subject(), _plan or SweepPlan(grid, drawn)
        self._system: System | None = None
        self._rows = [row | under_truer_names(row, self._subject.wording) for row in rows]

    def percentiles(self, shares: Iterable[float] = (5, 50, 95)) -> list[Row]:
        """The percentiles of every result over the draws, at each point of the grid.

        Parameters
        ----------
        shares : iterable of float
            The percentiles wanted, each from 0 to 100.

        Returns
        -------
        list of dict
            A row for each grid point and ``percentile``, over the finished draws. ``done`` counts these
            draws, and ``samples`` counts all draws. Each value comes from one draw, with no interpolation.

        Raises
        ------
        SpecError
            If a share is not between 0 and 100.

        Examples
        --------
        >>> system = ugf.System(components={"pump": {"reliability": "p"}}, structure="pump")
        >>> table = ugf.sweep(system, draws={"p": "uniform(0.8, 1)"}, samples=500)
        >>> [round(row["reliability"], 1) for row in table.percentiles((1, 50, 99))]
        [0.8, 0.9, 1.0]
        """
        shares = list(shares)
        if not all(0 <= share <= 100 for share in shares):
            raise SpecError("a percentile must be between 0 and 100")
        table = []
        for rows in self._by_grid_point():
            point = self._point(rows)
            done = [row for row in rows if row["status"] == "done"]
            columns = self._figure_columns(done)
            for share in shares:
                figures = {
                    name: float(np.percentile(column, share, method="inverted_cdf"))
                    for name, column in columns.items()
                }
                table.append(point | {"percentile": share, "done": len(done), "samples": len(rows)} | figures)
        return table

    def chance_of_missing(self, target: Written | None = None, of: str | None = None) -> list[Row]:
        """The share of the draws that miss a target, at each point of the grid.

        Parameters
        ----------
        target : float or str, optional
            The lower limit of the result, or its upper limit if less is better. By default it is the target
            that `sweep` was given, or else the goal's.
        of : str, optional
            The result that this `target` is for: an index as in a goal, or a resource.

        Returns
        -------
        list of dict
            The ``chance``, its ``standard_error``, and ``low`` and ``high``, which bound it with 95%
            confidence. ``samples`` counts all draws, ``judged`` counts the draws that could be judged, and
            ``missed`` counts the draws that missed the target. The target is given as ``of`` with ``at_most``
            or ``at_least``. A target for the reliability is given as a limit on the unreliability.

        Raises
        ------
        SpecError
            If nothing was drawn, or there is no target.

        Examples
        --------
        >>> system = ugf.System(components={"pump": {"reliability": "p"}}, structure="pump")
        >>> [found] = ugf.sweep(system, draws={"p": "uniform(0.8, 1)"}, samples=500).chance_of_missing(0.85)
        >>> found["low"] < 0.25 < found["high"]
        True
        """
        wanted, varied = self._plan.target, [*self._plan.grid, *self._plan.drawn]
        if target is not None or of is not None:
            wanted = None
            if self._system is not None and target is not None:
                wanted = target_of(draft_of(self._system), target, of, varied)
        if wanted is None or not self._plan.drawn:
            raise SpecError(
                "the probability of missing a target needs `draws`, and a `target` that is the same in all "
                "draws"
            )
        return [self._point(rows) | chance_of_missing(rows, wanted) for rows in self._by_grid_point()]

    def influence(self, of: str | None = None) -> list[Row]:
        """The drawn inputs, in falling order of influence, at each point of the grid.

        Parameters
        ----------
        of : str, optional
            The result to explain. By default it is the result that the goal or the target names.

        Returns
        -------
        list of dict
            For each ``input``, the ``share`` of the result's spread that it explains alone, with its
            ``standard_error``. The share is the first-order Sobol index of the result's ranks. ``when_low``
            and ``when_high`` are the result's medians in the tenth of the draws where the input is lowest,
            and where it is highest. ``least`` and ``most`` give the range of the medians over all tenths. The
            list is empty if fewer than 50 draws have the result, or the result does not vary.

        Raises
        ------
        SpecError
            If the rows have no such result.

        Examples
        --------
        >>> parts = {"pump": {"reliability": "p"}, "valve": {"reliability": "v"}}
        >>> system = ugf.System(components=parts, structure=ugf.series(*parts))
        >>> table = ugf.sweep(system, draws={"v": "uniform(0.98, 1)", "p": "uniform(0.8, 1)"}, samples=100)
        >>> [row["input"] for row in table.influence()]
        ['p', 'v']
        """
        if not (done := [row for row in self._rows if row["status"] == "done"]):
            return []
        of = argument("of", of or main_figure(self)).one_of(self._figure_columns(done), "figure")
        return [
            self._point(rows) | row
            for rows in self._by_grid_point()
            for row in influences(rows, self._plan.drawn, of)
        ]

    def _point(self, rows: list[Row]) -> Row:
        return {name: rows[0][name] for name in self._plan.grid}

    def _by_grid_point(self) -> Iterable[list[Row]]:
        """The rows of each point of the grid. Values that are one float but not one number are two points."""
        groups = defaultdict(list)
        for row in self._rows:
            values = (row[name] for name in self._plan.grid)
            point = tuple(value.exact if isinstance(value, Setting) else value for value in values)
            groups[point].append(row)
        return groups.values()

    def _figure_columns(self, done: list[Row]) -> dict[str, list[float]]:
        """The values of each figure in these finished rows."""
        left_out = {*self._plan.grid, *self._plan.drawn}
        if not all("mean" in row for row in done):  # a design too wide for it has none
            left_out.add("mean")
        first = done[0] if done else {}
        names = [name for name, value in first.items() if isinstance(value, float) and name not in left_out]
        return {name: [row.get(name, 0.0) for row in done] for name in names}

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints.

        Returns
        -------
        dict
            The ``rows`` and, if anything was drawn, the default ``percentiles``, the ``influence`` of the
            inputs and, with a target, the ``chance_of_missing`` it.
        """
        content = {"rows": list(self)}
        if self._plan.drawn:
            content["percentiles"] = self.percentiles()
            if self._plan.target is not None:
                content["chance_of_missing"] = self.chance_of_missing()
            content["influence"] = self.influence()
        return dict(for_json(content))

    @overload
    def __getitem__(self, position: int) -> Row: ...
    @overload
    def __getitem__(self, position: slice) -> list[Row]: ...
    def __getitem__(self, position: int | slice) -> Row | list[Row]:
        return self._rows[position]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_system": None}  # it may hold functions that cannot be pickled

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<ugf.Sweep of {len(self):,} points over {', '.join([*self._plan.grid, *self._plan.drawn])}>"


def plan_of(table: Sweep) -> SweepPlan:
    """What a sweep varied and sought, for its picture."""
    return table._plan


def system_of(table: Sweep) -> System | None:
    """The system that was swept, unless the table has been copied or was made by hand."""
    return table._system


def main_figure(table: Sweep) -> str:
    """What the goal seeks or the target is for, else the main index. A reliability gives way to its risk."""
    plan = table._plan
    first = next((row for row in table if row["status"] == "done"), {})
    wanted = plan.objective, plan.target and plan.target.of, "reliability", "effectiveness"
    name = next((name for name in wanted if name in first), "reliability")
    return "unreliability" if WITH_REPAIR.get(name, name) in WITH_REPAIR.values() else name


def sweep(
    system: System,
    over: Mapping[str, Iterable[Written]] | None = None,
    *,
    draws: Mapping[str, Any] | None = None,
    samples: int = 1000,
    seed: int = 0,
    optimize: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    **keywords: Any,
) -> Sweep:
    """Evaluate or optimize a system at every point of a grid, and for seeded draws of uncertain inputs.

    Parameters
    ----------
    system : System
        The system.
    over : mapping, optional
        The values to try for each input, in every combination. An input is a parameter, an address such as
        "pumps.mttr" or "pumps.large.cost", "time", "demand", "target" or "limits.RESOURCE". A value is a
        number, text such as "3 days" or "1 - 1e-18", or a word for a key such as `redundancy`.
    draws : mapping, optional
        The distribution of each uncertain input: text such as "beta(90, 10)" or "uniform(1, 9) days", or an
        object with ``rvs``. Every point of the grid gets the same draws.
    samples : int
        The number of draws.
    seed : int
        The random seed of the draws.
    optimize : bool, optional
        Whether each point is optimized, or evaluated. By default it is optimized if there is no `design`, and
        the system has a decision or the call has a keyword of a goal.
    checkpoint : path, optional
        A file in which rows are saved as they finish. A second run of the same sweep skips them.
    executor : concurrent.futures.Executor, optional
        Spreads the points over workers. It does not change the result.
    progress : callable, optional
        ``progress(done, total)`` is called after each row.
    **keywords
        For `evaluate`: `design`, `prune` and `demand_only`. For `optimize`: those of a goal, `method` and
        `time_limit`. With `draws` and nothing to minimize, `target` and `of` say what each draw should reach.
        ``of="frequency"`` adds the failure frequency and the mean up and down times to each evaluation.

    Returns
    -------
    Sweep
        A row for each point. A point that fails has a status and a message, and does not stop the others.
        A time or a rate that was given with its unit is shown in the `time_unit`.

    Raises
    ------
    SpecError
        If an input is unknown, a value or a keyword does not fit, or the checkpoint belongs to another sweep.
    TooLargeError
        If there are more points than the size limit allows.

    Examples
    --------
    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"min": 1}}
    >>> table = ugf.sweep(ugf.System(components={"pumps": pumps}, structure="pumps"), {"limits.cost": [1, 4]})
    >>> [(row["status"], row.get("reliability")) for row in table]
    [('infeasible', None), ('done', 0.75)]
    """
    model, over, draws = draft_of(system), over or {}, draws or {}
    varied = varied_inputs(model, over=over, draws=draws)
    varied, keywords = for_the_frequency(model, varied, keywords)
    points = make_points(over, draws, samples, seed, varied, model)
    question = Question.of(
        system, varied, optimize, asked_of_each_draw(model, keywords, optimize) if draws else keywords
    )
    target = target_of_sweep(model, varied, keywords) if draws else None
    check_names_are_free(model, varied, keywords.get("of"))
    warn_of_unused_inputs(model, varied, question)

    study = Study(system, points, question.optimizes, question.keywords)
    with checkpointed(Path(checkpoint) if checkpoint else None, study) as (saved, save):
        missing = [(number, point) for number, point in enumerate(points) if number not in saved]
        for (number, _), row in as_finished(question.row, missing, executor):
            save(number, saved.setdefault(number, row))
            if progress is not None:
                progress(len(saved), len(points))
    rows = [saved[number] | shown(point) for number, point in enumerate(points)]
    if all(row["status"] == "error" for row in rows):
        warnings.warn(
            f"every point failed; the first error is: {rows[0]['message']}", UgfWarning, stacklevel=2
        )

    is_pruned = "prune" in question.keywords
    plan = SweepPlan(list(over), list(draws), question.objective(), is_pruned)
    subject = Subject.of(model)._replace(wording=wording(model, taken=varied))
    subject = subject.with_inputs(model, dict.fromkeys(varied, "") | units_of(points[0]))
    plan = plan._replace(
        distributions={name: distribution_text(distribution) for name, distribution in draws.items()},
        seed=seed,
        target=target,
        design=getattr(design := keywords.get("design"), "design", design),
    )
    table = Sweep(rows, plan.grid, plan.drawn, subject, plan)
    table._system = system
    return table
