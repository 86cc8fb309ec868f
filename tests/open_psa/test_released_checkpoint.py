"""A sweep over the law `open_psa` resumes from a release's checkpoint, whatever the law's code is now."""

import json
import sys

import pytest

import ugf

RELEASED_FINGERPRINTS = {
    (3, 11): "7643371d13ccfdb3941c2602e697b8f857076ffe496636d43cfb5ea902aef20e",
    (3, 12): "d5e6e838475e8acc9f9f717112d38b3b88c6c52f99f83a30b48e94b8fa4fb5ef",
    (3, 13): "f506ad468f709ee13c3f63547a982d2b371dc4ec8fbe7bf3cd6c9df04fa672e4",
}


@pytest.mark.skipif(sys.version_info[:2] not in RELEASED_FINGERPRINTS, reason="none is known for this Python")
def test_the_saved_rows_are_kept(tmp_path):
    header = {"ugf_sweep": 2, "fingerprint": RELEASED_FINGERPRINTS[sys.version_info[:2]]}
    saved = {"r": 0.001, "status": "done", "reliability": 0.5, "unreliability": 0.5, "mean": 0.5}
    path = tmp_path / "checkpoint.jsonl"
    path.write_text(f"{json.dumps(header)}\n{json.dumps({'number': 0, 'row': saved})}\n")

    diesel = {"open_psa": {"GLM": [0.02, "r", 0.1, {"system-mission-time": []}]}}
    system = ugf.System(components={"a": diesel}, parameters={"r": 1e-3}, structure="a", time=3)
    first, _ = ugf.sweep(system, {"r": [1e-3, 2e-3]}, checkpoint=path)
    assert first["reliability"] == 0.5
