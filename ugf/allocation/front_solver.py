"""Finding the designs of a front: all of them or, when the work is stopped, good ones all along it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ugf.algebra.designs import Designs, spread_out
from ugf.allocation.candidates.composition import leaf_designs, module_designs
from ugf.allocation.candidates.dominance import Preferences
from ugf.allocation.candidates.frequency import ENUMERATION, FrequencyDesigns
from ugf.allocation.candidates.listing import all_candidates, candidates, counts_of, thinned
from ugf.allocation.candidates.nominal import METHOD, NominalComposer, WholeDesigns
from ugf.allocation.conditions.score import is_average_without_bound
from ugf.allocation.conditions.series import averaged_form
from ugf.allocation.goals.comparison import ranked
from ugf.allocation.optimize import NOTHING_FITS
from ugf.allocation.problem import AllocationProblem
from ugf.allocation.progress import FrontWatch, StoppedError
from ugf.allocation.search.branch_and_bound import origin_of
from ugf.allocation.search.diagram.front import FrontSearch
from ugf.allocation.search.diagram.front_sketch import Sketch
from ugf.allocation.search.diagram.layers import Layers, idle_groups, index_layers, noise_of
from ugf.allocation.search.diagram.search import DiagramSearch
from ugf.allocation.search.diagram.tree import SearchTree
from ugf.allocation.search.products.front import front_designs
from ugf.allocation.search.products.search import ProductsSearch
from ugf.allocation.search.series.search import SeriesSearch
from ugf.errors import InfeasibleError, TooLargeError
from ugf.model.blocks import Fold

_HURRIED_ROWS = 2000  # listed for a group that was not reached in time
_HURRIED_COUNTS = 200_000  # designs times groups: all must be evaluated after time is up
_SET_SIZES = (4, 16, 64, 256)  # tried in turn after a stop, so that the first gives designs at once


class FrontDesigns(NamedTuple):
    """Designs among which is the front, the `method` that found them, and the `noise` in their index."""

    designs: WholeDesigns
    method: str
    noise: float = 0.0


class FrontSolver:
    """Composes and prunes design sets (Kettelle, 1962), and searches what that leaves on its diagram.

    It keeps its work so far, the listed `groups` and the `search`, for `when_stopped`.
    """

    def __init__(self, problem: AllocationProblem, watch: FrontWatch) -> None:
        self.problem, self.watch = problem, watch
        self.groups: dict[str, Designs] = {}
        self.search: FrontSearch | None = None
        self.whole: FrontDesigns | None = None
        self.is_composed = bool(problem.model.composed) or is_average_without_bound(problem)

    @cached_property
    def preferences(self) -> Preferences:
        """The rules of dominance."""
        return Preferences(self.problem, None)

    def solve(self) -> FrontDesigns:
        """The whole front."""
        if self.problem.is_frequency:
            listed = FrequencyDesigns(self.problem, self.watch.tick).candidates(whole_front=True)
            self.whole = FrontDesigns(listed, ENUMERATION)
        elif self.is_composed:
            designs = NominalComposer(self.problem, self.watch.tick, whole_front=True).candidates()
            self.whole = designs and FrontDesigns(designs, METHOD)
        elif self.problem.is_averaged:
            self._list_groups()
            self.whole = self._averaged(self.groups, self.watch.tick, None)
        else:
            self._list_groups()
            self.whole = self._by_added_resources()
        if self.whole is None:
            raise InfeasibleError(NOTHING_FITS)
        self.watch.count = len(self.whole.designs.uses)
        return self.whole

    def _list_groups(self) -> None:
        for name, group in self.problem.model.groups.items():
            self.watch.tick()
            listed = all_candidates(self.problem, group, self.preferences.of_group(name), self.watch.tick)
            if not len(listed):  # composing would not notice this of a group that the index does not read
                raise InfeasibleError(NOTHING_FITS)
            self.groups[name] = listed

    def _list_the_rest(self, tick: Callable[[], None]) -> None:
        """After a stop, short lists for the groups that were not reached."""
        for name, group in self.problem.model.groups.items():
            tick()
            if name not in self.groups:
                rule, budget = self.preferences.of_group(name), self.problem.budget
                self.groups[name], _ = candidates(self.problem, group, rule, budget, _HURRIED_ROWS, tick)

    def _averaged(
        self, groups: Mapping[str, Designs], tick: Callable[[], None], most: int | None
    ) -> FrontDesigns | None:
        """The front of an average or, with `most`, good designs along it."""
        budget = self.problem.budget
        products = averaged_form(self.problem, groups, self.preferences, budget, tick)
        if products is None:
            return None
        if isinstance(products, Layers):
            return self._on_a_diagram(products, tick if most else self._counting_tick)
        if not len(rows := front_designs(products, budget, tick, most)):
            return None
        origin = origin_of(products.stages, rows - products.starts)
        designs = Designs.unmeasured(products.uses[rows].sum(axis=1), origin)
        return FrontDesigns(self._whole_designs(designs), ProductsSearch.method)

    def _by_added_resources(self) -> FrontDesigns | None:
        """Compose the groups' candidates module by module."""
        problem, preferences, budget = self.problem, self.preferences, self.problem.budget
        tick = self.watch.tick
        roots = [summand.block for summand in problem.summands]
        # Composing pays where it prunes: on one index of one block, built by an operator that is monotone.
        composes = len(roots) == 1 and isinstance(roots[0], Fold) and roots[0].operator.monotone
        one_edge = problem.aim.is_chance and len(problem.model.demand.edges) == 1
        spared = () if composes else roots
        thorough = composes and one_edge  # a design is then one probability, so that pruning leaves few
        sets = module_designs(problem.top, self.groups, preferences, budget, tick, spared, thorough)
        if sets is None:
            raise InfeasibleError(NOTHING_FITS)

        # Either that reached the top, or the rest is searched on the index's diagram.
        idle = idle_groups(self.groups, preferences)
        if len(roots) > 1 or roots[0] not in sets or idle:
            return self._on_a_diagram(index_layers(problem, sets, preferences, idle), self._counting_tick)
        designs = sets[roots[0]]
        return FrontDesigns(
            self._whole_designs(designs), SeriesSearch.method, noise_of(problem, designs.terms)
        )

    def _on_a_diagram(self, layers: Layers, tick: Callable[[], None]) -> FrontDesigns | None:
        layers, budget = layers.by_importance(), self.problem.budget
        self.search = FrontSearch(SearchTree(layers, budget, len(budget), tick), ranked)
        if not len(designs := self.search.designs(layers.values)):
            return None
        return FrontDesigns(self._whole_designs(designs), DiagramSearch.method, layers.noise)

    def _counting_tick(self) -> None:
        if self.search is not None:
            self.watch.count = len(self.search.uses)
        self.watch.tick()

    def _whole_designs(self, designs: Designs) -> WholeDesigns:
        return WholeDesigns(counts_of(designs, self.groups), designs.uses, {})

    def when_stopped(self) -> FrontDesigns | None:
        """What `solve` had found or, if that does not span the front, what a moment's more work finds."""
        search, found = self.search, self.whole
        if found is None and search is not None and search.is_sketched and len(search.uses):
            layers = search.tree.layers
            known = self._whole_designs(search.known(layers.values))
            found = FrontDesigns(known, DiagramSearch.method, layers.noise)
        if found is None:
            has_diagram = not (self.is_composed or self.problem.is_averaged)
            found = self._sketched() if has_diagram else self._on_thinned_sets()
        if found is None:
            return None
        most = max(_SET_SIZES[-1], _HURRIED_COUNTS // len(found.designs.counts))
        return found._replace(designs=_thinned([found.designs], most))

    def _sketched(self) -> FrontDesigns | None:
        """A sketch on the diagram of the groups themselves, which needs no composed set."""
        problem, preferences, budget = self.problem, self.preferences, self.problem.budget
        sketch: Sketch | None = None
        tick = self.watch.moment(has_design=lambda: sketch is not None and sketch.has_climbed)
        with suppress(StoppedError, TooLargeError):
            self._list_the_rest(tick)
            if all(map(len, self.groups.values())):
                sets = leaf_designs(problem.top, self.groups, len(budget))
                layers = index_layers(problem, sets, preferences, idle_groups(self.groups, preferences))
                sketch = Sketch(SearchTree(layers, budget, len(budget), tick))
                sketch.climb()
                sketch.improve()
        if sketch is None or not len(designs := sketch.designs()):
            return None
        return FrontDesigns(self._whole_designs(designs), "local_search", sketch.tree.layers.noise)

    def _on_thinned_sets(self) -> FrontDesigns | None:
        """The exact method on a few designs of each set, and again on more while there is time."""
        found: list[FrontDesigns] = []
        tick = self.watch.moment(has_design=lambda: bool(found))
        with suppress(StoppedError, TooLargeError):
            for most in _SET_SIZES:
                found.extend(filter(None, [self._with_sets_of(most, tick)]))
        if not found:
            return None
        return found[0]._replace(designs=_thinned([one.designs for one in found], _HURRIED_COUNTS))

    def _with_sets_of(self, most: int, tick: Callable[[], None]) -> FrontDesigns | None:
        if self.problem.is_frequency:
            with suppress(InfeasibleError):  # a larger set may have a design that works
                listed = FrequencyDesigns(self.problem, tick, most).candidates(whole_front=True)
                return FrontDesigns(listed, ENUMERATION)
            return None
        if self.is_composed:
            designs = NominalComposer(self.problem, tick, whole_front=True, most=most).candidates()
            return designs and FrontDesigns(designs, METHOD)
        self._list_the_rest(tick)
        if not all(map(len, self.groups.values())):
            return None
        # More partial designs go on than any one group has, since each combines several groups.
        return self._averaged(thinned(self.groups, self.preferences, most), tick, 4 * most)


def _thinned(found: Sequence[WholeDesigns], most: int) -> WholeDesigns:
    """At `most` so many of all these designs, evenly spread."""
    uses = np.vstack([part.uses for part in found])
    totals = {name: np.concatenate([part.totals[name] for part in found]) for name in found[0].totals}
    rows = spread_out(np.column_stack([uses, *totals.values()]), most)
    counts = {name: np.vstack([part.counts[name] for part in found])[rows] for name in found[0].counts}
    return WholeDesigns(counts, uses[rows], {name: values[rows] for name, values in totals.items()})
