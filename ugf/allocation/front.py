"""Every design that no other beats: the front of the index against the resources."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, overload

import numpy as np

from ugf.algebra.designs import undominated
from ugf.algebra.numbers import TOLERANCE, Array, without_noise
from ugf.allocation.candidates.nominal import WholeDesigns, meets, ranked_totals
from ugf.allocation.design import Design, unit_fields
from ugf.allocation.front_solver import FrontDesigns, FrontSolver
from ugf.allocation.goals.comparison import index_losses, indices_of, reaching
from ugf.allocation.goals.scores import examined
from ugf.allocation.optimize import model_to_search, proven_optimum
from ugf.allocation.problem import AllocationProblem, solving
from ugf.allocation.progress import FrontProgress, FrontWatch, StoppedError
from ugf.analysis.results import Result, Subject, about, name_in, spans, under_truer_names
from ugf.display import Displayed
from ugf.errors import InfeasibleError, SpecError, TooLargeError, UgfError
from ugf.model.availability import called, index_meant
from ugf.model.components.totals import UNITS
from ugf.model.goal import Aim
from ugf.model.narrowing import narrowed_models
from ugf.model.resolved import Model
from ugf.model.system import System, outline_of
from ugf.numerals import number_text
from ugf.parsing.entry import argument

_UNFINISHED = "this front is not complete; give it more time, or use `optimize`"


class Front(Sequence[Design], Displayed, Result):
    """A Pareto front: the designs that no other beats in the index `of` and all `resources`, cheapest first.

    `front` makes it. It is a sequence of `Design`, so it can be indexed, sliced and looped over.

    Attributes
    ----------
    of : str
        The index by which the designs are compared.
    resources : tuple of str
        The resources by which the designs are compared.
    complete : bool
        False if the work was stopped. Its designs are then only the best that were found within the time
        limit.
    columns : mapping of str to numpy.ndarray
        Each index and each resource of all the designs, for a plot or a data frame.

    Examples
    --------
    >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"max": 4}}
    >>> designs = ugf.front(ugf.System(components={"pumps": pumps}, structure="pumps"))
    >>> [(design.resources["cost"], design.reliability) for design in designs]
    [(2.0, 0.5), (4.0, 0.75), (6.0, 0.875), (8.0, 0.9375)]
    >>> designs.best(limits={"cost": 5}).reliability, designs.best(minimize="cost", target=0.8).resources
    (0.75, {'cost': 6.0})
    """

    def __init__(
        self,
        problem: AllocationProblem,
        found: FrontDesigns,
        tick: Callable[[], None] = lambda: None,
        complete: bool = True,
    ) -> None:
        (counts, uses, nominal), method, noise = found
        self._problem, self._method, self._noise, self._complete = problem, method, noise, complete
        self._subject = Subject.of(problem.model)
        figures, composed = indices_of(problem, counts, tick), problem.model.composed
        losses = [ranked_totals(composed[name].sign * totals) for name, totals in nominal.items()]
        kept = undominated(uses, np.hstack([index_losses(figures, problem.aim, noise), *losses]))
        self._counts = {name: table[kept] for name, table in counts.items()}
        self._figures = {name: values[kept] for name, values in figures.items()}
        self._over_duration = {
            name: span * self._figures[index]
            for name, (index, span) in spans(problem.model, self._subject).items()
            if index in figures
        }
        added = without_noise((uses[kept] + problem.least) * problem.step)
        self._uses = np.column_stack([added, *(nominal[name][kept] for name in composed)])

    @property
    def complete(self) -> bool:
        """False if the work was stopped. Better designs may then be missing."""
        return self._complete

    @property
    def of(self) -> str:
        """The name of the index by which the designs are compared."""
        return self._problem.aim.index

    @property
    def resources(self) -> tuple[str, ...]:
        """The names of the resources by which the designs are compared."""
        return (*self._problem.resources, *self._problem.model.composed)

    @cached_property
    def columns(self) -> Mapping[str, Array]:
        """Each index and each resource as an array, one entry for each design."""
        columns = self._over_duration | self._figures | dict(zip(self.resources, self._uses.T, strict=True))
        columns |= under_truer_names(self._figures, self._subject.wording)
        return {name: values.copy() for name, values in columns.items()}

    def best(
        self,
        *,
        minimize: str | None = None,
        target: float | str | None = None,
        limits: Mapping[str, float] | None = None,
        prices: Mapping[str, float] | None = None,
    ) -> Design:
        """Pick the optimum for a goal from the front. Only a target of certainty may need a new search.

        Parameters
        ----------
        minimize : str, optional
            A resource, with a `target` or `prices`. By default the index is made as good as it can be.
        target : float or str, optional
            What the front's index must reach.
        limits : mapping of str to float, optional
            The upper limit of each resource. No limit may be looser than the front's own limit.
        prices : mapping of str to float, optional
            For the front of a loss, what one unit of it costs in the minimized resource.

        Returns
        -------
        Design
            If the front is not `complete`, the best of its own designs, which is not `optimal`.

        Raises
        ------
        InfeasibleError
            If no design meets the goal.
        SpecError
            If the answer may not be on this front: the goal has another index, or a looser limit.
        TooLargeError
            If the front is not `complete`, and none of its designs is known to meet the goal.

        Examples
        --------
        >>> pumps = {"reliability": 0.5, "cost": 2, "units": {"max": 4}}
        >>> designs = ugf.front(ugf.System(components={"pumps": pumps}, structure="pumps"))
        >>> designs.best(minimize="cost", target=0.8)
        <ugf.Design of 3 units: reliability 0.875, cost 6, optimal>
        """
        aim = self._aim(minimize, target, limits or {}, prices)
        rows = self._rows_within(aim)
        losses = index_losses(self._figures, self._problem.aim, self._noise)[:, 0]
        if aim.minimize is None:
            return self[int(rows[losses[rows].argmin()])]
        spent = self._uses[:, self.resources.index(aim.minimize)]
        if not aim.prices:
            return self._cheapest(aim, rows, losses, spent)
        totals = spent + replace(aim, weights=aim.prices).weighed(self._figures)
        tied = rows[totals[rows] <= totals[rows].min() + TOLERANCE * abs(totals[rows].min())]
        row = int(tied[spent[tied].argmin()])
        return replace(self[row], total=float(totals[row]))

    def _aim(
        self,
        minimize: str | None,
        target: float | str | None,
        limits: Mapping[str, float],
        prices: Mapping[str, float] | None,
    ) -> Aim:
        """The goal that the arguments of `best` state, if it is about what the front is over."""
        model, own, index = self._problem.model, self._problem.aim, self.of
        goal: dict[str, Any] = {"minimize": minimize, "of": index if prices is None else None}
        if minimize is None or (index_meant(model, minimize) == index and minimize not in self.resources):
            goal = best_of(model, index)
        aim = model.aim(**goal, target=target, prices=prices, limits=dict(own.limits) | dict(limits))
        if (aim.prices or aim.weights).keys() != own.weights.keys():
            raise SpecError(
                f"this front is only for {called(model, index)}; use `optimize` for another index"
            )
        if UNITS not in self.resources and (aim.minimize == UNITS or aim.limits.get(UNITS, np.inf) < np.inf):
            raise SpecError("this front does not count units; make a front with a limit on `units`")
        return replace(aim, is_chance=own.is_chance)

    def _cheapest(self, aim: Aim, rows: Array, losses: Array, spent: Array) -> Design:
        """Of the designs in these `rows`, the one that reaches the target and spends least."""
        model = self._problem.model
        name, enough = called(model, self.of), rows[reaching(self._figures, aim, self._noise)[rows]]
        if not self.complete and (aim.asks_certainty or not len(enough)):
            raise TooLargeError(f"no design is known to reach that {name}, but {_UNFINISHED}")
        if not len(enough):
            best = float(aim.weighed(self._figures)[rows[losses[rows].argmin()]])
            raise InfeasibleError(
                f"no design reaches that {name}; the best attainable is {number_text(best)}", best
            )
        if aim.asks_certainty:
            # A risk of 0 may be underflow, which may also have pushed a flawless design off the front.
            return proven_optimum(model, aim)
        cheapest_first = np.lexsort([losses[enough], spent[enough]])
        return self[int(enough[cheapest_first[0]])]

    def _rows_within(self, aim: Aim) -> Array:
        """The designs within an aim's limits, if the front holds all that the aim could choose."""
        composed, outer = self._problem.model.composed, self._problem.aim.limits
        if aim.minimize and aim.minimize in composed and composed[aim.minimize].sign < 0:
            raise SpecError(f"this front favours a higher {aim.minimize}; use `optimize` for the minimum")
        fits = np.ones(len(self), dtype=bool)
        for name, totals in zip(self.resources, self._uses.T, strict=True):
            sign = composed[name].sign if name in composed else 1
            bound, end = aim.limits.get(name, np.inf), outer.get(name, np.inf)
            if end < np.inf and (bound == np.inf or sign * bound > sign * end):
                looser = "higher" if sign > 0 else "lower"
                raise SpecError(
                    f"this front ends at a {name} of {number_text(end)}; make a front with a {looser} limit"
                )
            fits &= meets(totals, sign, bound)
        if not fits.any() and not self.complete:
            raise TooLargeError(f"no design is known to fit these limits, but {_UNFINISHED}")
        if not fits.any():
            raise InfeasibleError("no design fits these limits")
        return np.flatnonzero(fits)

    def to_dict(self) -> dict[str, Any]:
        """The front as plain data, which is what ``--json`` prints."""
        return {"of": self.of, "complete": self.complete, "designs": [design.to_dict() for design in self]}

    def __len__(self) -> int:
        return len(self._uses)

    @overload
    def __getitem__(self, position: int) -> Design: ...
    @overload
    def __getitem__(self, position: slice) -> list[Design]: ...
    def __getitem__(self, position: int | slice) -> Design | list[Design]:
        if isinstance(position, slice):
            return [self[row] for row in range(len(self))[position]]
        model = self._problem.model
        totals = dict(zip(self.resources, self._uses[position].tolist(), strict=True))
        losses: dict[str, Any] = {
            name: float(values[position]) for name, values in self._over_duration.items()
        }
        return Design(
            indices={name: float(values[position]) for name, values in self._figures.items()},
            resources={name: totals[name] for name in self._problem.reported},
            **unit_fields(model, {name: table[position].tolist() for name, table in self._counts.items()}),
            optimal=self.complete,
            method=self._method,
            **losses,
            _subject=self._subject,
            _index=self.of,
        )

    def __iter__(self) -> Iterator[Design]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        state = "" if self.complete else ", not complete"
        names = name_in(self, self.of), *self.resources
        return f"<ugf.Front of {len(self):,} designs{state}: {', '.join(names)}>"


def front(
    system: System,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    limits: Mapping[str, float | None] | None = None,
    time_limit: float | None = None,
    progress: Callable[[FrontProgress], object] | None = None,
) -> Front:
    """Find every design within the limits that no other beats in the goal's index and in all resources.

    Parameters
    ----------
    system : System
        Its components' `options` and ranges of `units` are the choices.
    maximize : str, optional
        The index, as in `optimize`. By default it is the index of the spec's goal.
    minimize : str, optional
        In place of `maximize`, a loss such as "unserved".
    limits : mapping of str to float or None, optional
        The upper limit of each resource, inclusive. These limits are merged with the goal's limits. None
        removes a limit of the goal.
    time_limit : float, optional
        The time limit in seconds. At the limit, ugf takes a few more seconds to fill gaps, and returns a
        front that is not `complete`. This front has good designs from the cheapest up to the limits, with no
        proof.
    progress : callable, optional
        It is called with a `FrontProgress` up to ten times a second. If it returns True, the work stops as it
        does at the time limit.

    Returns
    -------
    Front
        The designs, cheapest first. Its `best` answers any tighter limit or target.

    Raises
    ------
    InfeasibleError
        If no design fits the limits.
    SpecError
        If an argument is invalid, or nothing bounds a component's units.
    TooLargeError
        If the front exceeds a size limit and has no `time_limit`, or is stopped before it has any design.

    Notes
    -----
    This is the dominating sequence of Kettelle (1962), for several resources and any structure.

    Examples
    --------
    >>> pumps = {"reliability": 0.9, "cost": 2, "units": {"min": 1}}
    >>> ugf.front(ugf.System(components={"pumps": pumps}, structure="pumps"), limits={"cost": 9})
    <ugf.Front of 4 designs: reliability, cost>
    """
    model = outline_of(system)
    if minimize is not None:
        losses = [name for name, criterion in model.criteria().items() if criterion.better == "lower"]
        argument("minimize", minimize).one_of(losses, "index to minimize called")
    aim = model.aim(maximize=maximize, minimize=minimize, limits=limits)
    if time_limit is not None:
        time_limit = argument("time_limit", time_limit).number(at_least=0, infinite=True)
    model, watch = model_to_search(system, aim), FrontWatch(time_limit, progress)
    designs = solving(model, examined(model, aim), lambda problem: _front(problem, watch))
    watch.count = len(designs)
    watch.tell(watch.progress())
    return about(designs, Subject.of(model, aim))


def best_of(model: Model, index: str) -> dict[str, Any]:
    """The goal of making an index as good as it can be."""
    return {"maximize" if model.criteria()[index].better == "higher" else "minimize": index}


def _front(problem: AllocationProblem, watch: FrontWatch) -> Front:
    """The whole front or, if it is stopped or too large for a timed run, what there is of it."""
    problem.check_bounded(by_minimizing=False)
    if len(ways := narrowed_models(problem.model)) > 1:
        return _front_of_ways(problem, ways, watch)
    solver = FrontSolver(problem, watch)
    failure = TooLargeError("the front was stopped before it found a design; allow it more time")
    try:
        return Front(problem, solver.solve(), watch.tick)
    except StoppedError:
        pass
    except TooLargeError as error:
        if watch.deadline == math.inf:
            raise
        failure = error
    if (found := solver.when_stopped()) is None:
        raise failure
    return Front(problem, found, complete=False)


def _front_of_ways(problem: AllocationProblem, ways: Sequence[Model], watch: FrontWatch) -> Front:
    """The front of all the designs on the fronts of these narrowed models; `ways.py` says why."""
    fronts: list[Front] = []
    failures: list[UgfError] = []
    for way in ways:
        try:
            fronts.append(solving(way, problem.aim, lambda own: _front(own, watch)))
        except (InfeasibleError, TooLargeError) as failure:
            if isinstance(failure, TooLargeError) and watch.deadline == math.inf:
                raise
            failures.append(failure)
    is_stopped = [failure for failure in failures if isinstance(failure, TooLargeError)]
    if not fronts:
        raise (is_stopped or failures)[0]
    counts = {}
    for name, group in problem.model.groups.items():
        one_unit = np.eye(len(group.options), dtype=int)  # of each option, as counts of all the options
        kept = (own._problem.model.kept.get(name, range(len(one_unit))) for own in fronts)
        counts[name] = np.vstack(
            [own._counts[name] @ one_unit[list(at)] for own, at in zip(fronts, kept, strict=True)]
        )
    amounts, added = np.vstack([own._uses for own in fronts]), len(problem.resources)
    uses = without_noise(amounts[:, :added] / problem.step) - problem.least
    designs = WholeDesigns(counts, uses, dict(zip(problem.model.composed, amounts[:, added:].T, strict=True)))
    found = FrontDesigns(designs, fronts[0]._method, max(own._noise for own in fronts))
    return Front(problem, found, complete=not is_stopped and all(own.complete for own in fronts))
