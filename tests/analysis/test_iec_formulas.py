"""The manual's table of ugf's PFDavg beside the simplified formulas of IEC 61508-6."""

import math
from pathlib import Path

import pytest

import ugf

PAGE = Path(__file__).parents[2] / "docs" / "proof-tests.md"
COVERAGE, BETA, BETA_DETECTED, MTTR, INTERVAL = 0.6, 0.02, 0.01, 8, 8760
VOTES = {"1oo1": (1, 1), "1oo2": (1, 2), "2oo2": (2, 2), "2oo3": (2, 3)}


def simplified(needs, units, rate):
    detected, hidden = COVERAGE * rate, (1 - COVERAGE) * rate
    channel_down, group_down = ((1 - COVERAGE) * INTERVAL / share + MTTR for share in (2, 3))
    if needs == units:
        return units * rate * channel_down
    own = (1 - BETA_DETECTED) * detected + (1 - BETA) * hidden
    common = BETA_DETECTED * detected * MTTR + BETA * hidden * (INTERVAL / 2 + MTTR)
    return math.perm(units, 2) * own**2 * channel_down * group_down + common


def row(vote, fit):
    needs, units = VOTES[vote]
    channel = {"fit": fit, "diagnostic_coverage": COVERAGE, "mttr": MTTR, "test_interval": INTERVAL}
    group = channel | {"units": units, "needs": needs, "beta": BETA, "beta_detected": BETA_DETECTED}
    exact = ugf.evaluate(ugf.System(components={"a": group}, structure="a")).unavailability
    formula = simplified(needs, units, fit * 1e-9)
    return f"| {vote} | {fit:,} FIT | {formula:.3e} | {exact:.3e} | {1 - exact / formula:.1%} |"


@pytest.mark.parametrize("fit", [500, 50_000])
@pytest.mark.parametrize("vote", VOTES)
def test_the_manual_has_these_values(vote, fit):
    assert row(vote, fit) in PAGE.read_text("utf-8").splitlines()
