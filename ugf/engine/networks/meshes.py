"""The irreducible part of a network, in the form that its quantity's rule works on."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ugf.algebra.demand import ordered_levels
from ugf.algebra.numbers import Array
from ugf.hooks.kinds import Quantity
from ugf.hooks.networks import Link, Wiring
from ugf.model.blocks import Applied, Block, Fold, Mesh, Network

_MOST_LINKS_SHOWN = 20


@dataclass(frozen=True)
class _Exit:
    """The second half of a node that is split in two."""

    node: Hashable


def as_mesh(network: Network, quantity: Quantity) -> Block:
    rule, links = quantity.network, network.links
    if rule is None:
        network.entry.fail(
            f"series and parallel steps leave the links {_shown(links)}, and {quantity.name!r} has no rule "
            "for such a network; give the quantity a `network` function"
        )
    if not rule.one_way and (arcs := tuple(link for link in links if link.one_way)):
        network.entry.fail(f"{quantity.name} in a mesh needs two-way links, but {_shown(arcs)} is one-way")
    blocks = list(network.members[: len(links)])
    failing = dict(zip(network.failing, network.members[len(links) :], strict=True))
    joints = [(link,) for link in links]
    if rule.nodes == "own":
        wiring = Wiring(tuple(joints), network.failing, network.sources[0], network.target)
        return Mesh(rule, wiring, members=network.members)
    two_way = {node for link in links if not link.one_way for node in link[:2]}
    split = {
        node: failing.pop(node) for node in list(failing) if rule.nodes == "split" or node not in two_way
    }
    if rule.nodes == "switch":
        failing = {
            node: Applied(partial(_switch, network, quantity, node), members=(block,))
            for node, block in failing.items()
        }
    for position, link in enumerate(links):
        if ends := [failing[node] for node in link[:2] if node in failing]:
            blocks[position] = Fold(quantity.series, "series", members=(blocks[position], *ends))

    def rewired(link: Link) -> tuple[Link, ...]:
        if link.tail not in split and link.head not in split:
            return (link,)
        ways = [link[:2]] if link.one_way else [link[:2], link[1::-1]]
        return tuple(Link(_Exit(tail) if tail in split else tail, head, True) for tail, head in ways)

    all_joints = (*map(rewired, links), *((Link(node, _Exit(node), True),) for node in split))
    return Mesh(
        rule, Wiring(all_joints, (), network.sources[0], network.target), members=(*blocks, *split.values())
    )


def _switch(network: Network, quantity: Quantity, node: Hashable, levels: Array) -> Array:
    if not np.isin(ordered_levels(levels), (quantity.failed, quantity.perfect)).all():
        network.entry["nodes"].fail(
            f"three or more links meet at {node!r}, so it can only be a switch, whose {quantity.name} is "
            f"{quantity.perfect:g} while it works; put any other {quantity.name} on the links"
        )
    return levels


def _shown(links: tuple[Link, ...]) -> str:
    texts = [f"{link.tail}{'→' if link.one_way else '–'}{link.head}" for link in links[:_MOST_LINKS_SHOWN]]
    return ", ".join(texts + ["…"] * (len(links) > _MOST_LINKS_SHOWN))
