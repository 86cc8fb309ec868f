"""Minimal cut sets and single points by brute force, from all the joint states of a `World`."""

import itertools

import numpy as np
from pytest import approx


def merits(world, levels):
    """Each component's own level, signed so that more is better, and 0 or 1 for each common event."""
    sign = -1 if world.quantity == "resistance" else 1
    common = {f"common cause of {name}": sources[0] for name, sources in world.events.items() if sources}
    spared = [1 if source in common.values() else level for source, level in enumerate(levels)]
    own = {name: sign * world._own_level(name, spared) for name in world.spec["components"]}
    return own | {name: levels[source] for name, source in (common | world.causes).items()}


def check_cut_sets(world, found):
    """Compare all that was `found`, or return False if the hardest demand is never met."""
    joint = list(itertools.product(*(source.levels for source in world.sources)))
    states = [merits(world, levels) for levels in joint]
    names, table = list(states[0]), np.array([list(state.values()) for state in states], float)
    fails, best = world.success() < 1 - 1e-9, table.max(axis=0)  # it misses some demand, so the hardest
    is_cause = np.isin(names, list(world.causes))
    failing = np.unique(table[fails & np.isin(table[:, is_cause], (0, 1)).all(axis=1)], axis=0)
    minimal = [row for row in failing if (failing >= row).all(axis=1).sum() == 1]
    if any((row == best).all() for row in minimal):
        return False

    def members(row):
        return frozenset(name for name, merit, top in zip(names, row, best, strict=True) if merit < top)

    def probability(row):
        """A cause that has left only some components down counts while the system is failed."""
        holds = np.where(is_cause & (row < best), table < best, table <= row)
        return world.chances[holds.all(axis=1) & fails].sum()

    expected = {}
    for row in minimal:
        expected.setdefault(members(row), []).append(probability(row))
    result = found()
    assert result.count == len(minimal)
    every = sorted(itertools.chain(*expected.values()), reverse=True)
    assert sum(every) >= world.chances[fails].sum() - 1e-8
    assert [cut.probability for cut in result.cut_sets] == approx(every[: len(result.cut_sets)], abs=1e-8)
    for cut in result.cut_sets + result.single_points:
        assert approx(cut.probability, abs=1e-8) in expected[frozenset(cut.components)]

    # A group whose units wait for each other is one source here, so its single units cannot be seen.
    owners = [(name, parts) for name, units in world.units.items() for parts in units]
    owners += [(f"common cause of {name}", sources) for name, sources in world.events.items()]
    owners += [(name, [source]) for name, source in world.causes.items()]
    perfect = [max(source.levels) for source in world.sources]
    for name, parts in owners:
        for part in parts if world.quantity == "resistance" and name in world.units else ():
            perfect[part] = min(world.sources[part].levels)
    singles = {
        name
        for levels in itertools.compress(joint, fails)
        for name, parts in owners
        if all(level == perfect[source] or source in parts for source, level in enumerate(levels))
    }
    listed = {name for cut in result.single_points for name in cut.components}
    assert listed - world.whole_groups == singles - world.whole_groups
    return True
