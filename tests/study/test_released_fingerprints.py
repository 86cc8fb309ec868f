"""What checkpoints before version 0.3 know of ugf: the names of things, and the state of plugin items.

A study's fingerprint takes in whatever the user's functions and plugins hold. If one of these values changes,
such a study's checkpoint is refused. The items hold only libraries' functions, so that no bytecode is hashed.
"""

import math
import operator
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

import ugf
from ugf.study.fingerprints import fingerprint, library_name

MODULES = {
    "algebra.operators": "Operator",
    "algebra.triplets.sets": "Triplets",
    "algebra.ufunction": "UFunction",
    "allocation.descent.separable": "marginal_allocation",
    "allocation.design": "Design",
    "allocation.front": "Front front",
    "allocation.optimize": "optimize",
    "allocation.progress": "FrontProgress Progress",
    "analysis.averages.time_average": "TimeAverage time_average",
    "analysis.cut_sets.listing": "CutSets cut_sets",
    "analysis.evaluation": "Evaluation evaluate",
    "analysis.first_failure.mission": "Mission mission_reliability",
    "analysis.frequency": "Frequency failure_frequency",
    "analysis.importance": "Importance importance",
    "analysis.mean_life": "mean_time_to_failure",
    "analysis.over_time": "Curves over_time",
    "analysis.symbolic.formulas": "derivative formula",
    "analysis.symbolic.notation": "Formula",
    "errors": "InfeasibleError PluginError SpecError TooLargeError UgfError UgfWarning",
    "executors": "workers",
    "hooks.formats": "Format SourceFile",
    "hooks.kinds": "Command Index Law Quantity Redundancy States",
    "hooks.registry": "isolated_plugins plugins register",
    "hooks.specifications": "hookimpl",
    "limits": "size_limits",
    "model.building": "Component Option combine k_of_n network parallel paths series",
    "model.system": "System",
    "output.drawing.diagrams": "draw",
    "output.endings": "check_ending",
    "output.export": "save",
    "output.plots.results": "plot",
    "output.progress": "progress_bar",
    "output.report.page": "report",
    "parsing.entry": "Entry",
    "spec.files": "dump load reading",
    "spec.tables.catalogue": "read_table",
    "study.solving": "Solution solve",
    "study.sweeps": "Sweep sweep",
}

DIGESTS = {
    "operator": "4ab84cbc969c5c52",
    "declared operator": "7a7a6958d596778e",
    "quantity": "757d6196a544a40a",
    "quantity with a rule": "35c45a14dab76195",
    "like binary": "e7272d8ab602ae2e",
    "like reliability": "dde8d6f0f42c2307",
    "like capacity": "00c3b72edc77b438",
    "like lifetime": "e7272d8ab602ae2e",
    "like resistance": "a7fffa6cba84fd5e",
    "like conductance": "7d6ac5363f7bdd46",
    "like cost": "6ce068cd6543f7b7",
    "law": "3a45480a40b8d588",
    "law with keys": "b9952d9fd88e52f9",
    "plain redundancy": "0d3c867c8e377717",
    "redundancy": "537783ab0a0b0c9d",
    "index": "57dc71e03bd1d5d6",
    "declared index": "7a81be64c0676ffe",
    "states": "73cfbd7b4f170a2d",
    "chain": "6dc73731ad26f03b",
    "format": "265223d76dbbf63d",
    "command": "b7778c556f979282",
}


def items():
    built_in = ugf.plugins()["ugf"]
    quantities = ("binary", "reliability", "capacity", "lifetime", "resistance", "conductance", "cost")
    return {
        "operator": ugf.Operator("noise", math.hypot),
        "declared operator": ugf.Operator(
            "total", operator.add, monotone=True, acts_as="sum", on_arrays=True
        ),
        "quantity": ugf.Quantity("delay", series=sum, parallel=min, failed=math.inf, better="lower"),
        "quantity with a rule": ugf.Quantity("noise", series=math.hypot, parallel=max, network=math.fsum),
        **{f"like {name}": _like(built_in["quantities"][name]) for name in quantities},
        "law": ugf.Law("tested", math.exp),
        "law with keys": ugf.Law("tested", math.exp, keys=("trials",)),
        "plain redundancy": ugf.Redundancy("side_by_side"),
        "redundancy": ugf.Redundancy("batch", math.prod, keys=("lot",)),
        "index": ugf.Index("square", operator.mul),
        "declared index": ugf.Index("loss", operator.sub, needs_demand=True, monotone=True, better="lower"),
        "states": ugf.States((0.1, 0.9)),
        "chain": ugf.States((0, 1), (0, 5), rates=((0, 2), (1, 0)), ages=True, tests=((1, 2),)),
        "format": ugf.Format("parts", math.fsum, endings=(".parts",)),
        "command": ugf.Command("greet", dict),
    }


def _like(quantity):
    return ugf.Quantity("own", series=quantity.series, parallel=quantity.parallel, network=quantity.network)


def test_public_classes_and_functions_are_known_by_their_released_names():
    released = {name: f"ugf.{module}.{name}" for module, names in MODULES.items() for name in names.split()}
    assert {name: library_name(getattr(ugf, name)) for name in released} == released


@pytest.mark.parametrize("name", DIGESTS)
def test_a_plugin_item_has_its_released_fingerprint(name):
    assert fingerprint(items()[name]).startswith(DIGESTS[name])


def test_a_later_field_counts_once_it_is_set():
    assert fingerprint(ugf.States((0.1, 0.9), repaired=True)) != fingerprint(ugf.States((0.1, 0.9)))


def test_a_field_of_a_plugins_own_subclass_counts_even_at_its_default():
    @dataclass(frozen=True)
    class Derated(ugf.Law):
        factor: float = 1.0

    whole, bare = Derated("derated", math.exp), Derated("derated", math.exp)
    del vars(bare)["factor"]
    assert fingerprint(whole) != fingerprint(bare)


def test_a_plugin_that_holds_all_the_built_in_items_has_its_released_fingerprint():
    built_in = ugf.plugins()["ugf"]
    del built_in["quantities"]["balance"]  # the release did not have it
    functions = [law.function for law in built_in["laws"].values()]
    copy = replace(built_in["indices"]["mean"], name="copy")
    with_items = [list(built_in[kind].values()) for kind in ("quantities", "laws", "redundancies", "indices")]
    assert fingerprint([*with_items, functions, copy]).startswith("0b2e6b42feb3e709")


def test_a_design_that_a_sweep_is_given_has_its_released_fingerprint():
    pumps = {"mttf": 1, "mttr": 1, "cost": 1, "units": {"max": 4}}  # every figure is exact in binary
    system = ugf.System(components={"pumps": pumps}, structure="pumps")
    designs = [ugf.optimize(system, limits={"cost": 3}), ugf.front(system)[1]]
    assert [fingerprint(design)[:16] for design in designs] == ["03cc275ecfa9c1f6", "915cda16d437a9a3"]


def test_the_functions_in_a_formula_have_their_released_fingerprints():
    from ugf.chains.sympy_functions import DividedExp, MatrixExponential

    assert fingerprint([DividedExp, MatrixExponential, MatrixExponential._imp_]).startswith(
        "29221b5343ddf86a"
    )


def test_results_that_a_users_function_holds_have_their_released_fingerprints():
    plain = ugf.System(components={"pump": {"reliability": 0.5, "cost": 1}}, structure="pump")
    repaired = ugf.System(components={"pump": {"mttf": 1, "mttr": 1}}, structure="pump")
    results = [
        ugf.evaluate(plain),
        ugf.evaluate(plain, prune=1e-9),
        ugf.importance(plain),
        ugf.over_time(repaired, [0]),
        ugf.mission_reliability(repaired, 0),
    ]
    assert fingerprint(results).startswith("75e4b34693df7eb8")


def test_tables_that_a_users_function_holds_have_their_released_fingerprints():
    plain = ugf.System(components={"pump": {"reliability": 0.5, "cost": 1}}, structure="pump")
    repaired = ugf.System(components={"pump": {"mttf": 1, "mttr": 1}}, structure="pump")
    average = ugf.time_average(plain, 1)
    average.indices.update(dict.fromkeys(average.indices, 0.5 - 2**-54))  # as the release rounded them
    results = [
        ugf.sweep(repaired, {"time": ["0 days"]}),
        ugf.sweep(plain, {"limits.cost": [0, 1]}),
        ugf.cut_sets(plain),
        average,
    ]
    assert fingerprint(results).startswith("cccbf7bf71bfdc07")


LOADED = {
    "spec.yaml": "components: {pump: {reliability: 0.5}}\nstructure: pump",
    "table.yaml": "tables: [{file: parts.csv}]\ncomponents: {pump: {units: 2}}\nstructure: pump",
    "network.yaml": "structure: {network: {file: links.csv, source: a, target: b, links: {mttf: 1}}}",
    "tree.xml": '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><basic-event name="e"/>'
    '</define-gate><define-basic-event name="e"><float value="0.5"/></define-basic-event>'
    "</define-fault-tree></opsa-mef>",
}


def systems():
    Path("parts.csv").write_text("component,reliability\npump,0.5\n")
    Path("links.csv").write_text("from,to\na,b\n")
    for name, text in LOADED.items():
        Path(name).write_text(text)
    repaired = ugf.System(components={"pump": {"mttf": 1, "mttr": 1}}, structure="pump")
    return [repaired, ugf.evaluate(repaired), *map(ugf.load, LOADED)]


def test_systems_that_a_users_function_holds_have_their_released_fingerprints():
    """A system holds the bundled plugins, whose digests in the release took in their bytecode."""
    released = {(3, 11): "1c1fe41961b5a016", (3, 12): "865816b8a4c03366", (3, 13): "7bcff3e511d32828"}
    if sys.version_info[:2] not in released:
        pytest.skip("the release was not made for this version of Python")
    assert fingerprint(systems()).startswith(released[sys.version_info[:2]])


def test_a_held_system_is_known_by_its_own_plugins_too():
    def system_with(factor):
        with ugf.isolated_plugins():
            ugf.register(ugf.Index("scaled", lambda levels, _: factor * levels))
            return ugf.System(components={"pump": {"reliability": 0.5}}, structure="pump")

    assert fingerprint(system_with(2)) == fingerprint(system_with(2)) != fingerprint(system_with(3))


def test_results_with_reworded_notes_have_their_released_fingerprints():
    repaired, tested = {"mttf": 1, "mttr": 1}, {"failure_rate": 0, "test_interval": 1}
    results = [
        ugf.evaluate(ugf.System(components={"pump": unit}, structure="pump", **keys), **keywords)
        for unit, keys, keywords in [
            (repaired, {"time": 0}, {}),
            (tested, {"time": 0}, {}),
            ({"reliability": 0.5, "capacity": 2}, {"demand": 1}, {"demand_only": True}),
        ]
    ]
    released = ["6a83d245b705bcad", "edcb19e22e57755e", "f82f63e392b10151"]
    assert [fingerprint(result)[:16] for result in results] == released
