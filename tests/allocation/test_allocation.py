import oracle
import pytest
import random_specs
from agreement import check_cheapest, check_front, check_highest, close
from hypothesis import given, settings
from random_specs import generators

import ugf
from ugf.allocation import solver
from ugf.allocation.candidates import counts


def an_index(generator, spec):
    return generator.choice(["reliability"] * 2 + ["mean"] * (spec.get("quantity") != "resistance"))


def chain(*groups, **keys):
    components = {f"c{at}": group for at, group in enumerate(groups)}
    return ugf.System(components=components, structure=ugf.series(*components), **keys)


@settings(max_examples=150)
@given(generators)
def test_the_highest_index_agrees_with_enumeration(generator):
    spec = random_specs.series_parallel_choice(generator)
    check_highest(spec, an_index(generator, spec), random_specs.limits(generator))


@settings(max_examples=150)
@given(generators)
def test_the_least_cost_agrees_with_enumeration(generator):
    spec = random_specs.series_parallel_choice(generator)
    target = generator.choice([0, 0.3, 0.5, 0.75, 0.9, 0.99, 1])
    check_cheapest(spec, an_index(generator, spec), random_specs.limits(generator), target)


@settings(max_examples=150)
@given(generators)
def test_the_front_agrees_with_enumeration(generator):
    spec = random_specs.series_parallel_choice(generator)
    check_front(spec, an_index(generator, spec), random_specs.limits(generator))


@settings(max_examples=60)
@given(generators)
def test_stand_ins_and_pruning_within_a_group_lose_no_optimum(generator):
    spec = random_specs.series_parallel_choice(generator)
    for group in list(spec["components"].values())[:2]:
        del group["units"]["max"]
    index, limits = an_index(generator, spec), {"weight": 6}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "_FIRST_ROWS", dict.fromkeys(solver._FIRST_ROWS, 1))
        patch.setattr(counts, "PRUNE_FROM", 1)
        check_highest(spec, index, limits, most=6)
        check_cheapest(spec, index, limits, generator.choice([0.5, 0.9]), most=6)


@settings(max_examples=30)
@given(generators)
def test_the_search_and_the_front_agree_on_long_chains(generator):
    groups = [random_specs.decision(generator, "binary", most=4) for _ in range(12)]
    system, limits = chain(*groups), {"cost": 45, "weight": 80}
    designs = ugf.front(system, limits=limits)
    tighter = {"cost": generator.randint(35, 45), "weight": generator.randint(65, 80)}
    best = ugf.optimize(system, limits=tighter)
    assert designs.best(limits=tighter).unreliability == close(best.unreliability)
    goal = {"minimize": "weight", "target": 0.9 * best.reliability}
    assert (
        designs.best(**goal).resources["weight"]
        == ugf.optimize(system, limits=limits, **goal).resources["weight"]
    )


def test_designs_are_ranked_however_reliable_they_are():
    system = chain(
        {"reliability": 0.999, "cost": 1, "units": {}},
        {"reliability": 0.9999, "cost": 2, "units": {}},
    )
    assert ugf.optimize(system, limits={"cost": 18}).unreliability == close(1.0001e-20)
    assert ugf.front(system, limits={"cost": 18})[-1].design == {"c0": {"c0": 8}, "c1": {"c1": 5}}


def test_decimal_costs_fit_a_decimal_budget():
    system = chain({"reliability": 0.9, "cost": 0.1}, {"reliability": 0.9, "cost": 0.2})
    assert ugf.optimize(system, limits={"cost": 0.3}).resources == {"cost": 0.3}


def test_costs_with_no_common_step():
    groups = [{"reliability": 0.8, "cost": 2**0.5 * share, "units": {"max": 3}} for share in (1, 1, 1.7)]
    spec = chain(*groups).to_dict()
    best = max(value for value, _ in oracle.designs(spec, "reliability", {"cost": 11}))
    assert ugf.optimize(chain(*groups), limits={"cost": 11}).reliability == close(best)


@pytest.mark.parametrize(("fixed", "target"), [(0.95, 0.99), (1, 1)])
def test_a_target_that_no_number_of_units_reaches(fixed, target):
    system = chain({"reliability": 0.8, "cost": 1, "units": {}}, {"reliability": fixed})
    with pytest.raises(ugf.InfeasibleError, match="no design reaches") as raised:
        ugf.optimize(system, minimize="cost", target=target)
    assert raised.value.best == close(fixed)


def test_a_goal_that_nothing_bounds_is_refused():
    system = chain({"reliability": 0.8, "units": {}}, {"reliability": 0.9, "cost": 1})
    for call in (ugf.optimize, ugf.front):
        with pytest.raises(ugf.SpecError, match=r"c0\.units: nothing bounds"):
            call(system, limits={"cost": 5})


def test_keywords_override_the_goal():
    system = chain(
        {"reliability": 0.5, "cost": 1, "weight": 2, "units": {}}, goal={"limits": {"cost": 3, "weight": 4}}
    )
    assert ugf.optimize(system).reliability == 0.75
    assert ugf.optimize(system, limits={"weight": None}).reliability == 0.875
    assert ugf.optimize(system, minimize="cost", target=0.5).resources["cost"] == 1
    with pytest.raises(ugf.SpecError, match="did you mean 'cost'"):
        ugf.optimize(system, limits={"costs": 1})


def test_a_front_answers_only_within_its_own_limits():
    designs = ugf.front(chain({"reliability": 0.5, "cost": 1, "units": {}}), limits={"cost": 3})
    with pytest.raises(ugf.SpecError, match="ends at a cost of 3"):
        designs.best(limits={"cost": 4})
    with pytest.raises(ugf.InfeasibleError, match=r"0\.875"):
        designs.best(minimize="cost", target=0.9)


def test_cold_spares_can_be_allocated():
    system = chain({"reliability": 0.6, "cost": 1, "units": {}, "redundancy": "cold"})
    assert ugf.optimize(system, minimize="cost", target=0.98).design == {"c0": {"c0": 3}}


def test_a_component_that_nothing_uses_gets_its_cheapest_design():
    components = {name: {"reliability": 0.5, "cost": 1, "units": {}} for name in "ab"}
    with pytest.warns(ugf.UgfWarning, match="nothing uses"):
        system = ugf.System(components=components, structure="a", goal={"limits": {"cost": 4}})
    assert ugf.optimize(system).design == ugf.front(system)[-1].design == {"a": {"a": 3}, "b": {"b": 1}}


def test_underflow_is_not_certainty():
    system = chain({"unreliability": 1e-9, "cost": 1, "units": {"min": 40, "max": 50}})
    with pytest.raises(ugf.InfeasibleError):
        ugf.optimize(system, minimize="cost", target=1)


def test_a_size_limit_is_never_taken_for_a_max():
    system = chain({"reliability": 1e-3, "cost": 1, "units": {}})
    with ugf.size_limits(units=100):
        assert ugf.optimize(system, limits={"cost": 300}).design == {"c0": {"c0": 300}}


def test_a_group_that_levels_off_under_the_target_is_given_up():
    system = chain({"mttf": 100, "cost": 1, "units": {}, "redundancy": "cold", "switch": 0.9}, time=100)
    with pytest.raises(ugf.TooLargeError, match="give the component's `units` a `max`"):
        ugf.optimize(system, minimize="cost", target=0.95)


def test_marginal_allocation_claims_no_optimum_on_rounding_noise():
    variants = [(2e-8, 1), (9e-10, 9.9), (1e-12, 10)]
    options = [{"name": str(cost), "unreliability": risk, "cost": cost} for risk, cost in variants]
    system = chain({"reliability": 1, "cost": 1, "units": {"min": 0, "max": 1}}, {"options": options})
    quick = ugf.optimize(system, minimize="cost", target=1 - 1e-9, method="marginal")
    assert (quick.optimal, quick.bound <= 10.9 <= quick.resources["cost"]) == (False, True)


def test_the_complement_product_is_not_pruned_on_above_one():
    options = [{"name": str(level), "states": {level: 1}} for level in (1, 5)]
    system = chain({"options": options}, {"states": {3: 1}}).replace(structure={"complement_product": "all"})
    assert ugf.optimize(system, maximize="mean").mean == 1
