"""The quick methods: Babayev's marginal allocation, and Ushakov's steepest descent on any structure."""

from collections.abc import Mapping, Sequence

import numpy as np

from ugf.algebra.designs import Designs
from ugf.algebra.numbers import TOLERANCE, Array
from ugf.allocation.anywhere import Anywhere
from ugf.allocation.candidates import chosen_counts
from ugf.allocation.chain import Chain, series_losses
from ugf.allocation.layers import Layers, idle_groups, index_layers
from ugf.allocation.marginal import climb
from ugf.allocation.modules import Composer
from ugf.allocation.search import slack
from ugf.allocation.solver import Solver
from ugf.allocation.spaces import series_members
from ugf.allocation.watch import Move, Solution
from ugf.model.blocks import Part, bottom_up


def marginal(solver: Solver, groups: Mapping[str, Designs], budget: Array, covers: bool) -> Solution | None:
    problem, target = solver.problem, solver.target
    members = series_members(problem) or ()
    names = {member.name for member in members if isinstance(member, Part)}
    if len(names) < len(members) or not members or problem.counted != 1 or np.isfinite(budget[1:]).any():
        problem.aim.entry.fail(
            "marginal allocation is for the reliability of components in series, with one demand level "
            "and one resource in the goal; use the method `steepest`, or the exact one"
        )
    stages, met = list(groups.values()), problem.model.demand.met
    losses = [series_losses(each, met(each.terms.levels)) * (name in names) for name, each in groups.items()]
    hulls = [_envelope(stage.uses[:, 0], loss) for stage, loss in zip(stages, losses, strict=True)]
    picks, scale = [hull[0] for hull in hulls], Chain(stages[:1], losses[:1], budget, 1)

    def ladder(group: int, taken: int) -> tuple[float, float] | None:
        if taken + 1 == len(hulls[group]):
            return None
        rows = hulls[group][taken : taken + 2]
        [spent], [change] = (
            np.diff(stages[group].uses[rows, 0]).tolist(),
            np.diff(losses[group][rows]).tolist(),
        )
        return (change, spent) if target is None else (spent, -change)

    def total_loss() -> float:
        return float(sum(loss[pick] for loss, pick in zip(losses, picks, strict=True)))

    # For a target every step is put in order, and the loss is added afresh after each: a running
    # difference from a large first loss would not show whether a tiny target is met.
    room = budget[0] - _uses(stages, picks)[0] if target is None else np.inf
    found, wanted = climb(ladder, len(stages), room, target is not None, 0.0), -np.inf
    if target is not None:
        wanted = scale.loss(target) + slack(scale.loss(target))
    moves: list[Move] = []
    gap = found.change - found.bound if target is None else 0.0
    for group, rate in found.steps:
        if total_loss() <= wanted:
            break
        before = _uses(stages, picks)[0]
        picks[group] = hulls[group][hulls[group].index(picks[group]) + 1]
        gradient = (rate if target is None else -1 / rate) / problem.step[0]
        moves.append(_move(stages, picks, group, gradient, scale.value(total_loss())))
        if target is not None:
            gap = (moves[-1].uses[0] - before) * (total_loss() < wanted - 2 * slack(wanted))
    uses, loss = _uses(stages, picks), total_loss()
    if (uses > budget).any() or (target is not None and loss > wanted):
        return None
    bound = min(1.0, scale.value(max(0.0, loss - gap))) if target is None else problem.amount(uses[0] - gap)
    return Solution(
        chosen_counts(stages, picks), scale.value(loss), uses, "marginal", bound if gap > 0 else None, moves
    )


def _envelope(spending: Array, losses: Array) -> list[int]:
    """The expedient variants on the convex envelope of loss against spending, from the cheapest up."""
    hull = [int(np.lexsort([losses, spending])[0])]
    while len(ahead := np.flatnonzero((losses < losses[hull[-1]]) & (spending > spending[hull[-1]]))):
        extra = spending[ahead] - spending[hull[-1]]
        hull.append(int(ahead[np.lexsort([extra, (losses[ahead] - losses[hull[-1]]) / extra])[0]]))
    return hull


def steepest(
    solver: Solver, groups: Mapping[str, Designs], budget: Array, covers: bool, *, first_order: bool
) -> Solution | None:
    """The index is linear in each group's probabilities, so one gradient rates all of its variants."""
    problem, target = solver.problem, solver.target
    blocks = set(bottom_up(problem.top))
    sets = Composer(solver.preferences, budget, solver.watch.tick).compose(problem.top, groups, spared=blocks)
    assert sets is not None
    layers = index_layers(problem, sets, solver.preferences, idle_groups(groups, solver.preferences))
    stages, scale = layers.stages, Anywhere(layers, budget, problem.counted, solver.watch.tick)
    # Several limits count by the share of each that a step takes.
    weights = (np.arange(len(budget)) == 0) * problem.step
    if target is None and problem.counted > 1:
        weights = np.where(np.isfinite(budget), 1 / np.maximum(budget, 1e-300), 0)
    spending = [stage.uses @ weights for stage in stages]
    picks = [int(each.argmin()) for each in spending]
    moves: list[Move] = []
    loss = float(layers.masses(_chances(stages, picks))[-1] @ scale.losses)
    while target is None or loss > scale.loss(target) + slack(loss):
        solver.watch.tick()
        chances = _chances(stages, picks)
        step = _best_step(
            layers,
            (first_order_gradients if first_order else Layers.gradients)(layers, chances),
            picks,
            spending,
            budget,
        )
        if step is None:  # where two absent groups are in series, neither alone has any gradient
            blurred = [
                0.999 * own + 0.001 * stage.terms.probabilities.mean(axis=1)
                for own, stage in zip(chances, stages, strict=True)
            ]
            step = _best_step(layers, layers.gradients(blurred), picks, spending, budget)
        if step is None:
            break
        gradient, group, pick = step
        picks[group] = pick
        before, loss = loss, float(layers.masses(_chances(stages, picks))[-1] @ scale.losses)
        moves.append(_move(stages, picks, group, gradient, scale.value(loss)))
        if loss > before + slack(before) or len(moves) > sum(map(len, stages)):
            break
    uses = _uses(stages, picks)
    if (uses > budget).any() or (target is not None and loss > scale.loss(target) + slack(loss)):
        return None
    within = (
        np.minimum(budget, np.where(np.arange(len(budget)) == 0, uses * (1 + TOLERANCE), np.inf))
        if target is not None
        else budget
    )
    make = solver.maker(groups, within) if covers else None
    bound = solver.first_bound(make(within)) if make else solver.watch.bound
    method = "steepest_first_order" if first_order else "steepest"
    return Solution(chosen_counts(stages, picks), scale.value(loss), uses, method, bound, moves)


def _best_step(
    layers: Layers, gradients: Sequence[Array], picks: Sequence[int], spending: Sequence[Array], budget: Array
) -> tuple[float, int, int] | None:
    """The steepest move that fits. From any variant, that is the next corner of the concave envelope."""
    left, best = budget - _uses(layers.stages, picks), None
    for group, (stage, gradient, pick) in enumerate(zip(layers.stages, gradients, picks, strict=True)):
        if np.ptp(gradient) <= TOLERANCE * np.abs(gradient).max():
            continue
        chances = stage.terms.probabilities
        # Counting from the best level leaves only the small probabilities, which are the precise ones.
        gains = (gradient - gradient.max()) @ (chances - chances[:, pick, None])
        extra = spending[group] - spending[group][pick]
        rows = np.flatnonzero(
            (gains > 0) & (extra >= 0) & (stage.uses - stage.uses[pick] <= left).all(axis=1)
        )
        if len(rows):
            with np.errstate(divide="ignore"):
                rates = gains[rows] / extra[rows]
            row = np.lexsort([-gains[rows] * np.isinf(rates), -rates])[0]
            if best is None or rates[row] > best[0]:
                best = float(rates[row]), group, int(rows[row])
    return best


def first_order_gradients(layers: Layers, probabilities: Sequence[Array]) -> list[Array]:
    """The gradients from the states in which at most one other group is off its likeliest level.

    For two-state groups this is (φ_E - φ_i) + Σ_k q_k·[(φ_k - φ_ik) - (φ_E - φ_i)], where E has all working.
    """
    usual = [np.eye(len(chances))[chances.argmax()] for chances in probabilities]
    masses, changes = layers.masses(usual), [0 * layers.start]
    for layer, (chances, own) in enumerate(zip(probabilities, usual, strict=True)):
        changes.append(
            layers.passed(layer, changes[-1], own) + layers.passed(layer, masses[layer], chances - own)
        )
    ahead, change_ahead, found = layers.gains(), 0 * layers.gains(), []
    for layer in reversed(range(len(usual))):
        by_level, change_by_level = ahead[layers.tables[layer]], change_ahead[layers.tables[layer]]
        found.append(by_level @ (masses[layer] + changes[layer]) + change_by_level @ masses[layer])
        ahead = usual[layer] @ by_level
        change_ahead = usual[layer] @ change_by_level + (probabilities[layer] - usual[layer]) @ by_level
    return found[::-1]


def _chances(stages: Sequence[Designs], picks: Sequence[int]) -> list[Array]:
    return [stage.terms.probabilities[:, pick] for stage, pick in zip(stages, picks, strict=True)]


def _uses(stages: Sequence[Designs], picks: Sequence[int]) -> Array:
    return np.asarray(sum(stage.uses[pick] for stage, pick in zip(stages, picks, strict=True)))


def _move(stages: Sequence[Designs], picks: Sequence[int], group: int, gradient: float, value: float) -> Move:
    [(name, counts)] = chosen_counts([stages[group]], [picks[group]]).items()
    return Move(name, counts, float(gradient), value, _uses(stages, picks))
