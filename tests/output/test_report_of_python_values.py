"""A report on a system that no spec file could hold."""

from pathlib import Path

import pytest
from scipy import stats

import ugf


def both_up(levels):
    return levels["a"] * levels["b"]


def worse(x, y):
    return min(x, y)


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        ({"components": {"a": {"life": stats.expon()}, "b": {"mttf": 1}}}, "frozen (given in Python)"),
        ({"effectiveness": both_up}, "both_up (given in Python)"),
        ({"structure": ugf.combine(worse, "a", "b")}, "worse"),
        ({"structure": ugf.combine(ugf.Operator("weaker", worse), "a", "b")}, "weaker"),
    ],
)
def test_a_report_names_what_a_file_refuses(keys, shown):
    spec = {
        "components": {name: {"mttf": 1} for name in "ab"},
        "structure": ugf.series("a", "b"),
        "time": 0.5,
    }
    system = ugf.System(**spec | keys)
    assert "36.8%" in ugf.report(system, "report.html")
    assert shown in Path("report.html").read_text("utf-8")
    with pytest.raises(ugf.SpecError, match="file can"):
        ugf.dump(system, "system.yaml")
