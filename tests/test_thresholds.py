"""A threshold that is renamed or removed must not silently stay high in the tests that lower it."""

import thresholds


def test_every_lowered_threshold_exists(monkeypatch):
    assert thresholds.lower(monkeypatch) == []
