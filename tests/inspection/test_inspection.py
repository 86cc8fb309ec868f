"""The inspection plugin's mathematics, against closed forms, differences and a grid search."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats
from ugf_inspection import Strategy, load, minimize, optimize, options, quasi_gradient, simulate

import ugf

VESSEL = Path(__file__).parents[2] / "specs" / "inspection" / "vessel.yaml"
ALWAYS = (-1, 0)
DEFECTS = {"count": {0: 0.2, 1: 0.3, 3: 0.5}, "mean_size": 2, "intensity_per_size": 0.01}
SMALL = {"interval": 1, "noise": 0.5, "threshold": 1}


def agrees(estimate, exact, precision=0.02):
    return abs(estimate.mean - exact) < 4 * estimate.error < 4 * precision * abs(exact)


def test_without_defects_everything_is_certain():
    costs = {"failure": 100, "profit": 2, "small": 1}
    spec = {"horizon": 1, "base_intensity": {0.2: 0.1, 0.6: 0.3, 1.4: 0.7}, "costs": costs}
    result = simulate(load(spec | {"small": SMALL | {"interval": 0.1}}), Strategy(), paths=10)
    exposure = 0.2 * 0.1 + 0.8 * 0.3
    assert result.cost == pytest.approx((100 * exposure - 2 + 9, 0))
    assert result.failure_probability.mean == pytest.approx(1 - math.exp(-exposure))


def test_defects_that_never_grow_fail_as_their_laplace_transform_says():
    result = simulate(load({"horizon": 5, "defects": DEFECTS}), Strategy(), paths=20_000)
    assert agrees(result.failure_probability, 0.8 - 0.3 / 1.1 - 0.5 / 1.1**3)


def test_shocks_grow_defects_exponentially_and_restart_the_schedule():
    spec = {"horizon": 2, "defects": DEFECTS, "shocks": {"rate": 0.8, "mean_growth": 0.25}, "small": SMALL}
    parts = simulate(load(spec | {"costs": {"failure": 1, "small": 1}}), Strategy(), paths=50_000).breakdown
    assert agrees(parts["failures"], 0.036 * math.expm1(0.2 * 2) / 0.2)
    # A regular inspection comes after a quiet year, from the start or from a shock in the first year.
    assert agrees(parts["small_inspections"], 0.8 * 2 + math.exp(-0.8) * (1 + 0.8))


def test_repairing_every_time_renews_the_defects():
    model = load({"horizon": 3, "defects": DEFECTS, "small": SMALL, "costs": {"large": 1, "repair": 10}})
    result = simulate(model, Strategy(repair=ALWAYS, large=ALWAYS), paths=20_000)
    assert result.cost.mean == pytest.approx(22)
    assert agrees(result.failure_probability, 1 - (0.2 + 0.3 / 1.02 + 0.5 / 1.02**3) ** 3)


def test_stopping_comes_before_repair_and_an_option_pays_for_the_lost_time():
    spec = {"horizon": 9, "shocks": {"rate": 2, "mean_growth": 1}, "small": SMALL}
    model, strategy = load(spec | {"costs": {"repair": 5, "profit": 3}}), Strategy(ALWAYS, ALWAYS, ALWAYS)
    result = simulate(model, strategy, paths=20_000)
    assert agrees(result.operating_time, -math.expm1(-2) / 2)
    assert result.breakdown["repairs"].mean == 0
    assert options(model, {"quit": strategy}, paths=20_000)[0]["cost"] == pytest.approx(27 + result.cost.mean)


@pytest.mark.parametrize("limit", [0.3, 2.5], ids=["under the threshold", "over it"])
def test_one_look_at_one_defect_matches_quadrature(limit):
    model = load(
        {
            "horizon": 2,
            "base_intensity": 0.1,
            "defects": DEFECTS | {"count": 1},
            "signal": {"intercept": 0.3, "slope": 1.5},
            "small": SMALL,
            "costs": {"large": 1},
        }
    )

    def called(limit):
        least = max(0, 0.3 + 1.5 * math.log(limit))
        return integrate.quad(
            lambda size: stats.norm.sf(least, 0.3 + 1.5 * math.log(size), 0.5) * math.exp(-size / 2) / 2,
            0,
            60,
        )[0]

    strategy = Strategy(large=(0.1 + 0.01 * limit, 0))
    assert agrees(simulate(model, strategy, paths=30_000).cost, called(limit))
    slope = quasi_gradient(model, strategy, paths=60_000)["large intercept"]
    exact = (called(limit + 0.01) - called(limit - 0.01)) / 0.0002
    assert agrees(slope, exact) if exact else slope == (0, 0)


def test_the_intervals_cover_the_truth_as_often_as_they_say():
    model = load({"horizon": 5, "defects": DEFECTS, "costs": {"failure": 1}})
    costs = [simulate(model, Strategy(), paths=400, seed=seed).cost for seed in range(300)]
    assert 0.91 < np.mean([cost.low < 0.18 < cost.high for cost in costs]) < 0.99


@pytest.mark.parametrize(
    ("point", "repair"),
    [((3.6, -0.2, 1.6, 0.1, 1.9, 0.2), 20), ((4, -1, 1.4, 0.6, 1.9, 0.2), 12)],
    ids=["stop over repair", "lines that cross"],
)
def test_the_quasi_gradient_matches_central_differences(point, repair):
    # High thresholds hide many signals, so the atoms matter.
    # The repair's cost keeps all six derivatives far from 0, where a wrong factor would not show.
    model = load(
        {
            "horizon": 3,
            "base_intensity": {0: 0.1, 3: 0.3},
            "defects": {"count": {0: 0.1, 2: 0.4, 3: 0.5}, "mean_size": 2, "intensity_per_size": 0.5},
            "shocks": {"rate": 0.3, "mean_growth": 0.2},
            "signal": {"intercept": 0.2, "slope": 1.3},
            "small": {"interval": 1.1, "noise": 0.9, "threshold": 2},
            "large": {"noise": 0.7, "threshold": 1.6},
            "costs": {"failure": 1, "profit": 14, "small": 0.1, "large": 2, "repair": repair},
        }
    )
    point = np.array(point)
    gradient = quasi_gradient(model, point, paths=400_000, seed=1)
    for nudge, estimate in zip(np.diag([0.15, 0.08] * 3), gradient.values(), strict=True):
        costs = [
            [simulate(model, point + sign * nudge, paths=10_000, seed=seed).cost.mean for sign in (1, -1)]
            for seed in range(15)
        ]
        differences = np.array(costs) @ [1, -1] / (2 * nudge.sum())
        allowed = 4 * math.hypot(estimate.error, stats.sem(differences))
        assert abs(estimate.mean - differences.mean()) < allowed < 0.15 * abs(estimate.mean)


def test_a_line_that_crosses_the_base_intensity_gets_a_warning():
    with pytest.warns(ugf.UgfWarning, match="the stop line crosses the base intensity"):
        quasi_gradient(load(VESSEL), Strategy(stop=(0.1, -0.02)), paths=10)


def test_the_optimiser_does_as_well_as_a_grid_search_from_several_starts():
    model = load(VESSEL)
    lower, upper = map(np.ravel, model.bounds)
    shares = itertools.product((0.1, 0.5), (0, 0.5), (0.1, 0.4), (0.1, 0.4, 0.7), (0.1, 0.4), (0.2, 0.6))
    grid = [lower + share * (upper - lower) for share in shares]
    searched = min(grid, key=lambda point: simulate(model, point, paths=4000).cost.mean)

    def fresh(strategy):
        return simulate(model, strategy, paths=30_000, seed=99).cost

    to_match, hands_off = fresh(searched), fresh(Strategy())
    for start in (None, *model.bounds):
        cost = fresh(optimize(model, start, paths=2500, iterations=60).strategy)
        assert cost.mean < to_match.mean + 2 * to_match.error
        assert cost.high < hands_off.low - 5


def test_the_descent_copes_with_noise_bounds_and_unequal_scales():
    weights = np.array([1000, 1, 0.01, 1])

    def sample(point, random):
        miss = point - random.normal([1, -2, 9, 0], 0.1)
        return weights @ miss**2, 2 * weights * miss

    descent = minimize(sample, [-9, 4, 0, 2], [-5, -5, -5, 2], [5, 5, 5, 2], iterations=1000)
    assert descent.converged
    assert descent.moves[-1] < 1e-3 <= descent.moves[:-1].min()
    assert descent.point == pytest.approx([1, -2, 5, 2], abs=0.1)
    assert np.abs(descent.points).max() == 5
    assert not minimize(sample, [0] * 4, [-5] * 4, [5] * 4, iterations=3).converged


def test_the_seed_decides_the_result_and_the_workers_do_not():
    model, settings = load(VESSEL), {"paths": 5100, "iterations": 2}
    alone = optimize(model, **settings)
    with ThreadPoolExecutor(3) as executor:
        assert optimize(model, executor=executor, **settings).to_dict() == alone.to_dict()
    assert optimize(model, seed=1, **settings).strategy != alone.strategy


@pytest.mark.parametrize("factor", [1000, -1000, 1e9])
@pytest.mark.parametrize("wild_call", [1, 2, 3, 8, 20])
def test_one_wild_gradient_does_not_end_the_descent_early(wild_call, factor):
    calls = itertools.count(1)

    def sample(point, random):
        return ((point - 0.9) ** 2).sum(), 2 * (point - 0.9) * [1, factor if next(calls) == wild_call else 1]

    descent = minimize(sample, [0, 0], [0, 0], [1, 1])
    assert descent.converged
    assert descent.point == pytest.approx([0.9, 0.9], abs=0.005)


def test_small_inspections_need_no_interval():
    spec = {"horizon": 2, "shocks": {"rate": 3, "mean_growth": 1}, "costs": {"small": 1}}
    model = load(spec | {"small": {"noise": 0.5, "threshold": 1}})
    assert agrees(simulate(model, Strategy(), paths=20_000).cost, 6)
