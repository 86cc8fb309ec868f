"""A checkpoint's rows are used where they are right, though its fingerprint sees only floats."""

import json
from pathlib import Path

import pytest

import ugf
from ugf.study.checkpoint import Study
from ugf.study.older_checkpoints import first_fingerprint

FILE = Path("rows.jsonl")


def one(unit, **parameters):
    return ugf.System(components={"a": unit}, structure="a", time=1000, parameters=parameters)


def write_older(system, over, version):
    """As an older ugf would, but with rows that can be told from new ones."""
    points = [{name: row[name] for name in over} for row in ugf.sweep(system, over)]
    fingerprint = Study(system, points, False, {}).fingerprint()
    if version == 1:
        fingerprint = first_fingerprint([system.spec, points, False, {}])
    rows = [{"number": at, "row": point | {"status": "done", "older": 1}} for at, point in enumerate(points)]
    lines = [{"ugf_sweep": version, "fingerprint": fingerprint}, *rows]
    FILE.write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("system", "over"),
    [
        (one({"fit": "f"}, f="500 FIT"), {"f": [100, 1000]}),
        (one({"fit": "2 * f"}, f="500 FIT"), {"time": ["1 year"]}),
        (one({"fit": "f * k"}, f=500, k=2), {"k": [1, "1/3"]}),
        (one({"failure_rate": "f * k"}, f="500 FIT", k=2), {"f": ["1000 FIT"]}),
        (one({"fit": "500 * on / day"}, on="8 h", day="1 day"), {"on": ["2 h"], "day": ["2 days"]}),
    ],
)
def test_right_rows_resume(system, over, version):
    write_older(system, over, version)
    assert all("older" in row for row in ugf.sweep(system, over, checkpoint=FILE))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("system", "over", "kept"),
    [
        (one({"fit": "f"}, f="500 FIT"), {"f": [0, "1000 FIT"]}, [True, False]),
        (one({"fit": "f"}), {"f": ["1000 FIT"]}, [False]),
        (one({"fit": "g"}, f="500 FIT", k=2, g="f * k"), {"k": [1]}, [False]),
        (one({"mttf": "life days"}, life=10), {"life": ["20 days"]}, [False]),
        (one({"reliability": "p"}), {"p": [0.9, "1 - 1e-18"]}, [True, False]),
    ],
)
def test_wrong_rows_are_worked_out_again_once(system, over, kept, version):
    write_older(system, over, version)
    with pytest.warns(ugf.UgfWarning, match=rf"rows.jsonl: .* again \(1 of {len(kept)}\)"):
        table = ugf.sweep(system, over, checkpoint=FILE)
    assert ["older" in row for row in table] == kept
    assert table[-1] == ugf.sweep(system, over)[-1]
    again = ugf.sweep(system, over, checkpoint=FILE, progress=lambda *_: pytest.fail("a row is redone"))
    assert list(again) == list(table)


def test_values_that_are_one_float_do_not_share_a_row():
    system = one({"reliability": "p"})
    ugf.sweep(system, {"p": ["1 - 1e-18"]}, checkpoint=FILE)
    with pytest.warns(ugf.UgfWarning, match="calculated again"):
        assert ugf.sweep(system, {"p": ["1 - 1e-19"]}, checkpoint=FILE)[0]["unreliability"] == 1e-19
