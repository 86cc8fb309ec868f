"""The plugins that come with ugf hold to the names that any plugin can use, and those are all documented."""

import ast
from pathlib import Path

import pytest

import ugf
import ugf.toolkit

ROOT = Path(__file__).parents[2]
PUBLIC = {"ugf": {*ugf.__all__, "toolkit"}, "ugf.toolkit": set(ugf.toolkit.__all__)}


def names_taken_from_ugf(path):
    """(module, name) for each import from ugf, and for each attribute of the two public modules."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "ugf":
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.rpartition(".")[::2] for alias in node.names if alias.name[:4] == "ugf.")
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in PUBLIC:
            yield ast.unparse(node.value), node.attr


@pytest.mark.parametrize(
    "folder", ["ugf/builtin", "plugins/ugf_inspection", "plugins/ugf_open_psa", "plugins/template"]
)
def test_a_plugin_takes_only_public_names(folder):
    taken = {pair for path in (ROOT / folder).rglob("*.py") for pair in names_taken_from_ugf(path)}
    foreign = {(module, name) for module, name in taken if not module.startswith(folder.replace("/", "."))}
    assert foreign
    assert {(module, name) for module, name in foreign if name not in PUBLIC.get(module, ())} == set()


@pytest.mark.parametrize("name", sorted(PUBLIC["ugf.toolkit"] - PUBLIC["ugf"] - {"Array"}))
def test_each_name_of_the_toolkit_has_an_example_and_is_in_the_manual(name):
    assert ">>>" in getattr(ugf.toolkit, name).__doc__
    assert f"`{name}`" in (ROOT / "docs/plugin-reference.md").read_text("utf-8")
