"""The options that make a network of a graph, or of a table with a row for each link."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ugf.errors import SpecError


def network_keys(
    sources: Sequence[str],
    target: str | None,
    terminals: Sequence[str],
    loads: Mapping[str, str],
    links: Mapping[str, str],
    columns: Mapping[str, str],
) -> dict[str, Any] | None:
    """The keys of a spec's `network` that these options stand for, or None if none is given."""
    # One --terminals lists its nodes with commas. Repeated, each is one node, and may hold a comma.
    listed = [node.strip() for node in terminals[0].split(",")] if len(terminals) == 1 else list(terminals)
    keys = {
        "source": sources[0] if len(sources) == 1 else list(sources),
        "target": target,
        "terminals": "all" if listed == ["all"] else listed,
        "loads": {node: _value(amount) for node, amount in loads.items()},
        "links": {key: _value(text) for key, text in links.items()},
        "columns": dict(columns),
    }
    return {key: value for key, value in keys.items() if value} or None


def _value(text: str) -> Any:
    """A value as a spec would hold it, so that `{min: 0, max: 1}` is a mapping."""
    from ugf.spec.formats import yaml_format

    with suppress(SpecError):
        return yaml_format.read(text, "the option")[0]
    return text
