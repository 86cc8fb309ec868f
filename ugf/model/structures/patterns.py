"""`copies` as they are read: a pattern once, and a placeholder for each copy of it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ugf.limits import check_size, size_limit
from ugf.model.blocks import Block, bottom_up
from ugf.parsing.entry import Entry, problem_at

COPIES = "copies"
"""The key in a spec."""


@dataclass(eq=False)
class Pattern:
    """What one `copies` states. Its blocks are filled in once they have been read."""

    entry: Entry
    written: Entry
    """What stands under `of`."""
    block: Block | None = None
    shared: tuple[Block, ...] = ()
    """The components, blocks and gates under `sharing`."""
    shared_causes: set[str] = field(default_factory=set)
    size: int = 0
    """The blocks of one copy, with those of the copies in it."""

    @cached_property
    def contents(self) -> set[Block]:
        """All that stands in it, even in the patterns within."""
        assert self.block is not None
        return set(bottom_up(self.block, through_copies))


@dataclass(frozen=True, eq=False, repr=False)
class Copy(Block):
    """Stands for one copy until that is made. It has no members, since it holds none of the pattern's."""

    pattern: Pattern


def through_copies(block: Block) -> tuple[Block, ...]:
    """A block's members, or a copy's pattern."""
    if isinstance(block, Copy) and block.pattern.block is not None:
        return (block.pattern.block,)
    return block.members


def size_in_copies(blocks: Iterable[Block]) -> int:
    """How many blocks the copies among these will have."""
    return sum(block.pattern.size for block in blocks if isinstance(block, Copy))


def check_copies(size: int, entry: Entry) -> None:
    """Refuse so many copied components and blocks, if they are too many, before any is made."""
    if size <= size_limit(COPIES):  # finding the entry's place takes as long as it is deep
        return
    remedy = "Nested copies multiply the size. For simple redundancy use `units`, which is much faster."
    what = problem_at(entry, "the number of components and blocks in all the copies")
    check_size(COPIES, size, str(what), remedy)


def meant_by_all(spec: Mapping[str, Any]) -> list[str]:
    """The components that `all` stands for: all but those that are named in patterns and nowhere else."""
    blocks, tree = spec.get("blocks"), spec.get("fault_tree")
    tree = tree if isinstance(tree, dict) else {}
    sections = [section for section in (blocks, tree.get("gates")) if isinstance(section, dict)]
    definitions = {str(name): value for section in sections for name, value in section.items()}
    tops = [spec.get("structure"), tree.get("top")]
    copied = {name for name, is_copied in names_in([*tops, *definitions], definitions) if is_copied}
    if copied:
        tops += [name for name in definitions if name not in copied]
        copied -= {name for name, is_copied in names_in(tops, definitions) if not is_copied}
    return [name for name in map(str, spec["components"]) if name not in copied]


def names_in(written: Iterable[Any], definitions: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    """The names in some blocks or gates as they were written, and whether each stands in a pattern.

    The `definitions` of names are followed. Nothing has been checked yet, so any value may stand anywhere.
    """
    waiting, seen = [(value, False) for value in written], set()
    while waiting:
        value, is_copied = waiting.pop()
        if (id(value), is_copied) in seen:  # an alias or a definition is followed once
            continue
        seen.add((id(value), is_copied))
        if isinstance(value, tuple):
            waiting += [(member, is_copied) for member in value]
        elif isinstance(value, dict):
            for key, body in value.items():
                if key == COPIES and isinstance(body, dict):
                    waiting += [(body.get("of"), True), (body.get("sharing"), is_copied)]
                else:
                    waiting += [(member, is_copied) for member in _members_under(key, body)]
        elif value is not None:
            yield str(value), is_copied
            waiting.append((definitions.get(str(value)), is_copied))


def _members_under(key: object, body: Any) -> list[Any]:
    """Where the members stand under a block's one key. A network's nodes are no blocks."""
    if not isinstance(body, dict):
        return [body]
    if key != "network":
        return [body.get("of", body)]
    lists = [links for links in (body.get("edges"), body.get("arcs")) if isinstance(links, tuple)]
    on_links = [link[2] for links in lists for link in links if isinstance(link, tuple) and len(link) > 2]
    return [*on_links, *(body["nodes"].values() if isinstance(body.get("nodes"), dict) else ())]
