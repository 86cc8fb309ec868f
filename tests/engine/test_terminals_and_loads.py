"""Networks with several terminals or several loads, against enumeration."""

import itertools
import math
import random
from collections import Counter

import networkx
import pytest

import ugf

pytestmark = pytest.mark.filterwarnings("ignore:.*no route:ugf.UgfWarning")


def random_network(seed, levels, nodes=6, links=9):
    """Components on a random multigraph, some of them shared, with perfect links and failing nodes."""
    draw = random.Random(seed)
    pairs = draw.sample(list(itertools.combinations("abcdefgh"[:nodes], 2)), links)
    pairs += [draw.choice(pairs), (pairs[0][0],) * 2]
    names = [f"c{index}" for index in range(8 if len(levels) == 2 else 6)]
    components = {}
    for name in names:
        low, high = sorted(draw.sample(levels, 2))
        chance = draw.uniform(0.1, 0.5)
        components[name] = {low: chance, high: 1 - chance}
    blocks = itertools.cycle(names)
    edges = [[*pair, next(blocks)] if draw.random() < 0.9 else list(pair) for pair in pairs]
    touched = sorted({node for pair in pairs for node in pair})
    failing = {node: next(blocks) for node in draw.sample(touched, draw.randint(0, 2))}
    return draw, components, {"edges": edges, "nodes": failing, "spurs": True}, touched


def enumerated(components, level_in):
    found = Counter()
    for state in itertools.product(*(each.items() for each in components.values())):
        levels = {name: level for name, (level, _) in zip(components, state, strict=True)}
        found[level_in(levels)] += math.prod(chance for _, chance in state)
    return found


def joined_level(network, terminals, levels, candidates):
    """The highest level at which a search from one terminal finds them all."""
    for least in sorted(candidates, reverse=True):
        down = {node for node, name in network["nodes"].items() if levels[name] < least}
        working = [edge[:2] for edge in network["edges"] if len(edge) == 2 or levels[edge[2]] >= least]
        found = {terminals[0]} - down
        for _ in working:
            found |= {node for edge in working if found.intersection(edge) for node in edge} - down
        if found.issuperset(terminals):
            return least
    return 0


def assert_same(system, expected):
    distribution = ugf.evaluate(system).distribution
    found = dict(zip(distribution.levels.tolist(), distribution.probabilities.tolist(), strict=True))
    assert {level: chance for level, chance in found.items() if chance} == pytest.approx(dict(expected))


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")
@pytest.mark.parametrize("seed", range(50))
def test_terminals_agree_with_enumeration(seed):
    binary = seed % 2 == 0
    levels = [0, 1] if binary else [0, 2, 3, 7]
    size = (5 + seed % 4, 7 + seed % 3) if seed < 30 else (8, 8)  # sparse ones have cut nodes and dead ends
    draw, components, network, nodes = random_network(seed, levels, *size)
    terminals = draw.sample(nodes, min(len(nodes), draw.randint(2, 7)))
    system = ugf.System(
        components={name: {"states": states} for name, states in components.items()},
        quantity="binary" if binary else "lifetime",
        structure={"network": network | {"terminals": "all" if terminals == nodes else terminals}},
    )
    candidates = levels if binary else [*levels, math.inf]
    assert_same(system, enumerated(components, lambda at: joined_level(network, terminals, at, candidates)))


@pytest.mark.filterwarnings("ignore::ugf.UgfWarning")
@pytest.mark.parametrize("seed", range(6))
def test_loads_agree_with_the_least_cut(seed):
    draw, components, network, nodes = random_network(seed, [0, 2, 3, 7], 5, 7)
    network["nodes"] = {}
    loads = {node: draw.randint(1, 4) for node in draw.sample(nodes, 3)}

    def delivered(levels):
        def cut(side):
            crossing = [edge for edge in network["edges"] if (edge[0] in side) != (edge[1] in side)]
            served = sum(loads.get(node, 0) for node in side)
            return served + sum(levels[edge[2]] if edge[2:] else math.inf for edge in crossing)

        others = (each for size in range(len(nodes)) for each in itertools.combinations(nodes[1:], size))
        return min(cut({nodes[0], *each}) for each in others)

    system = ugf.System(
        components={name: {"states": states} for name, states in components.items()},
        structure={"network": network | {"source": nodes[0], "loads": loads}},
    )
    expected = enumerated(components, delivered)
    assert_same(system, expected)
    assert ugf.evaluate(system).reliability == pytest.approx(expected[sum(loads.values())])


def complete(terminals="all", **unit):
    graph = networkx.complete_graph(4)
    for _, _, attributes in graph.edges(data=True):
        attributes.update(unit or {"reliability": 0.9})
    return ugf.System.from_graph(graph, terminals=terminals)


def all_of_four(p):
    """The complete graph on four nodes has 16 spanning trees, and any four of its links connect it."""
    return sum(count * p**up * (1 - p) ** (6 - up) for up, count in {3: 16, 4: 15, 5: 6, 6: 1}.items())


def test_terminals_work_in_every_analysis():
    system, exact = complete(), all_of_four(0.9)
    assert ugf.evaluate(system).reliability == pytest.approx(exact)
    assert list(ugf.cut_sets(system).by_order) == [0, 0, 4, 3]
    for keys in ({"samples": 20_000}, {"prune": 1e-3}):
        low, high = ugf.evaluate(system, **keys).approximation.intervals["reliability"]
        assert low - 1e-12 <= exact <= high + 1e-12 < low + 0.02
    ageing = complete(failure_rate=0.1).replace(time=2)
    assert ugf.evaluate(ageing).reliability == pytest.approx(all_of_four(math.exp(-0.2)))


def test_the_cheapest_links_that_connect_are_a_least_spanning_tree():
    graph = networkx.complete_graph(4)
    for cost, (_, _, link) in enumerate(graph.edges(data=True), 1):
        link.update(reliability=0.9, cost=cost, units={"min": 0, "max": 1})
    best = ugf.optimize(ugf.System.from_graph(graph, terminals="all"), minimize="cost", target=0.7)
    assert best.reliability == pytest.approx(0.9**3)
    assert best.resources["cost"] == 1 + 2 + 3


def test_a_picture_shows_the_terminals_and_the_loads(tmp_path):
    line = networkx.path_graph(4)
    networkx.set_edge_attributes(line, 0.9, "reliability")
    ugf.draw(ugf.System.from_graph(line, terminals=[0, 1, 3]), tmp_path / "terminals.svg")
    assert (tmp_path / "terminals.svg").read_text(encoding="utf-8").count("(terminal)") == 3
    ugf.draw(supply(loads={(0, 1): 0.25, (0, 2): 0.5}), tmp_path / "loads.svg")
    assert "(load 0.25)" in (tmp_path / "loads.svg").read_text(encoding="utf-8")


def supply(**ends):
    graph = networkx.path_graph([(0, 0), (0, 1), (0, 2)])
    for _, _, link in graph.edges(data=True):
        link.update(reliability=0.9, capacity=1)
    return ugf.System.from_graph(graph, (0, 0), **ends)


def test_the_demand_is_the_sum_of_the_loads_unless_it_is_stated():
    system = supply(loads={(0, 1): 0.1, (0, 2): 0.2})
    assert ugf.evaluate(system).reliability == pytest.approx(0.81)
    assert ugf.evaluate(system.replace(demand=0.1)).reliability == pytest.approx(0.9)


@pytest.mark.parametrize("suffix", ["yaml", "json", "toml"])
def test_terminals_and_loads_are_saved(tmp_path, suffix):
    for system in (complete(), complete([0, 1, 3]), supply(loads={(0, 1): 0.5, (0, 2): 0.5})):
        ugf.dump(system, tmp_path / f"network.{suffix}")
        again = ugf.load(tmp_path / f"network.{suffix}")
        assert ugf.evaluate(again).reliability == pytest.approx(ugf.evaluate(system).reliability)


@pytest.mark.parametrize(
    ("unit", "keys", "message"),
    [
        ({}, {"source": "a", "target": ["b", "c"]}, "`terminals: .*`loads: "),
        ({}, {"terminals": ["a", "a"]}, "at least two"),
        ({}, {"terminals": ["a", "z"]}, "no link touches"),
        ({}, {"terminals": "a"}, "list of nodes"),
        ({}, {"terminals": "all", "source": "a"}, "cannot be used together"),
        ({}, {"terminals": "all", "arcs": [["c", "a", "x"]]}, "one-way"),
        ({}, {}, "specify which nodes the network connects"),
        ({}, {"source": "a", "loads": {"c": 1}}, "no component has a `capacity`"),
        ({"capacity": 2}, {"terminals": "all"}, "no single capacity"),
        ({"capacity": 2}, {"source": "a", "loads": ["c"]}, "with the amount"),
        ({"capacity": 2}, {"source": "a", "loads": {"c": 0}}, "above 0"),
        ({"capacity": 2}, {"source": "a", "target": "b", "loads": {"c": 1}}, "takes the place"),
    ],
)
def test_ends_that_mean_nothing_are_refused(unit, keys, message):
    network = {"edges": [["a", "b", "x"], ["b", "c", "x"]], **keys}
    with pytest.raises(ugf.SpecError, match=message):
        ugf.System(components={"x": {"reliability": 0.9, **unit}}, structure={"network": network})


def test_a_failing_node_that_joins_the_terminals_counts_once():
    network = {
        "edges": [[end, "hub", end] for end in "abc"],
        "nodes": {"hub": "switch"},
        "terminals": list("abc"),
    }
    components = {name: {"reliability": 0.9} for name in [*"abc", "switch"]}
    system = ugf.System(components=components, structure={"network": network})
    assert ugf.evaluate(system).reliability == pytest.approx(0.9**4)
