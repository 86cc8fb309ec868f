import itertools
import math

import pytest
from hypothesis import given, settings
from random_specs import generators

import ugf


def in_series(*components, **more):
    named = {f"c{at}": {"units": {"min": 1}} | each for at, each in enumerate(components)}
    return ugf.System(components=named, structure=ugf.series(*named), **more)


def units(design):
    return [sum(counts.values()) for counts in design.design.values()]


def steps_by_hand(risks, costs, budget):
    """One unit at a time, to the group where log R gains most for the money, while any fits."""
    counts = [1] * len(risks)

    def rate(at):
        return (
            math.log1p(-(risks[at] ** (counts[at] + 1))) - math.log1p(-(risks[at] ** counts[at]))
        ) / costs[at]

    left = budget - sum(costs)
    while fitting := [at for at, cost in enumerate(costs) if cost <= left]:
        best = max(fitting, key=rate)
        counts[best] += 1
        left -= costs[best]
    return counts


@settings(max_examples=40)
@given(generators)
def test_marginal_allocation_takes_the_papers_steps_in_long_groups(generator):
    risks = [generator.uniform(0.3, 0.95) for _ in range(3)]
    costs, budget = [generator.randint(2, 6) for _ in risks], generator.randint(30, 150)
    system = in_series(*({"unreliability": q, "cost": cost} for q, cost in zip(risks, costs, strict=True)))
    found = ugf.optimize(system, limits={"cost": budget}, method="marginal")
    assert units(found) == steps_by_hand(risks, costs, budget)


@pytest.mark.parametrize("method", ["marginal", "steepest", "steepest_first_order"])
@pytest.mark.parametrize(("groups", "needed"), [(2, 4), (3, 5), (2, 12)])
def test_groups_that_all_start_short_of_the_demand_share_the_budget(method, groups, needed):
    system = in_series(*[{"reliability": 0.9, "capacity": 1, "cost": 1}] * groups, demand=needed)
    found = ugf.optimize(system, limits={"cost": groups * needed}, method=method)
    assert (found.method, units(found)) == (method, [needed] * groups)


@pytest.mark.parametrize("method", ["marginal", "steepest"])
def test_nothing_is_claimed_for_a_budget_on_which_no_design_works(method):
    system = in_series(*[{"reliability": 0.9, "capacity": 1, "cost": 1}] * 2, demand=4)
    found = ugf.optimize(system, limits={"cost": 7}, method=method)
    assert (found.reliability, found.optimal, found.steps) == (0, True, ())


def test_steepest_descent_climbs_from_a_tiny_reliability():
    system = in_series(*[{"reliability": 1e-6, "cost": 1}] * 3)
    assert units(ugf.optimize(system, limits={"cost": 9}, method="steepest")) == [3, 3, 3]
    assert units(ugf.optimize(system, minimize="cost", target=7.9e-18, method="steepest")) == [2, 2, 2]


@pytest.mark.parametrize("target", [5, 25, 27, 100, 500])
def test_steepest_descent_reaches_a_mean_with_unbounded_units(target):
    system = in_series({"reliability": 0.9, "capacity": 10, "cost": 1})
    found = ugf.optimize(system, minimize="cost", of="mean", target=target, method="steepest")
    assert (found.method, units(found)) == ("steepest", [math.ceil(target / 9)])


def test_terms_are_looked_up_at_whole_numbers_within_the_budget():
    tables = [[9, 4, 2, 1, 0.5], [20, 8, 3]]
    terms = [table.__getitem__ for table in tables]
    assert ugf.marginal_allocation(terms, [1, 2], at_most=4, start=0).x == (2, 1)
    assert ugf.marginal_allocation(terms[:1], [1], at_most=4, start=0).optimal


def test_a_continuous_term_is_not_called_beyond_the_budget():
    found = ugf.marginal_allocation([lambda x: math.sqrt(2.5 - x) ** 4], [1], at_most=2.5, precision=1e-6)
    assert found.x == pytest.approx([2.5], abs=1e-6)


@given(generators)
def test_terms_may_be_infinite_where_a_variable_is_not_allowed(generator):
    def term(top, low):
        return lambda x: top / (x - low) if low < x < 7 else math.inf

    terms = [term(generator.uniform(1, 9), generator.randint(0, 2)) for _ in range(2)]
    weights, limit = [generator.randint(1, 3) for _ in terms], generator.randint(1, 30)
    optimum = min(
        terms[0](x) + terms[1](y)
        for x, y in itertools.product(range(8), repeat=2)
        if weights[0] * x + weights[1] * y <= limit
    )
    if optimum == math.inf:
        with pytest.raises(ugf.InfeasibleError, match="finite"):
            ugf.marginal_allocation(terms, weights, at_most=limit, start=0)
    else:
        found = ugf.marginal_allocation(terms, weights, at_most=limit, start=0)
        assert -math.inf < found.bound - 1e-12 <= optimum <= found.value + 1e-12 < math.inf


def test_a_term_that_is_not_convex_proves_nothing():
    terms = [[10, 9, 0, 0].__getitem__, [10, 8, 6.5, 6].__getitem__]
    with pytest.warns(ugf.UgfWarning, match=r"functions\[0\] is not convex at 1"):
        found = ugf.marginal_allocation(terms, [1, 1], at_most=3, start=0)
    assert (found.optimal, found.bound) == (False, -math.inf)


def test_a_term_that_is_no_number_is_refused():
    with pytest.raises(ugf.SpecError, match=r"functions\[0\] gives nan at 1"):
        ugf.marginal_allocation([lambda x: math.nan], [1], at_most=3)


@pytest.mark.parametrize("precision", [None, 1e-9])
@pytest.mark.parametrize("constraint", [{"at_most": 1}, {"at_least": 11, "stop": 5}])
def test_an_impossible_constraint_is_refused_before_any_term_is_called(constraint, precision):
    calls = []
    with pytest.raises(ugf.InfeasibleError):
        ugf.marginal_allocation([calls.append] * 2, [1, 1], precision=precision, **constraint)
    assert not calls


def test_continuous_variables_can_end_on_their_stops():
    found = ugf.marginal_allocation([lambda x: x * x] * 2, [1, 3], at_least=9.2, stop=2.3, precision=1e-9)
    assert found.x == pytest.approx([2.3, 2.3], abs=1e-9)


def test_continuous_variables_look_for_finite_values_but_not_for_ever():
    terms = [lambda x: 4 / (x - 2) if x > 2 else math.inf] * 2
    found = ugf.marginal_allocation(terms, [1, 1], at_most=4.5, start=0, precision=1e-6)
    assert found.x == pytest.approx([2.25, 2.25], abs=1e-6)
    assert 32 - 1e-3 < found.bound <= 32
    with pytest.raises(ugf.InfeasibleError, match="in steps down to"):
        ugf.marginal_allocation(terms, [1, 1], at_most=3, start=0, precision=1e-9)
