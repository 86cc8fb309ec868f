"""Settings that the tests and the docstring examples share."""

import pathlib

import pytest
from hypothesis import HealthCheck, Phase, settings

import ugf

pytest_plugins = ["thresholds"]
pytest.register_assert_rewrite("agreement", "questions")  # so that their failures show the values

# The only input is a seed, which shrinking cannot make simpler.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--crossings", type=int, default=1, help="how many seeds tests/crossing runs")


@pytest.fixture(autouse=True)
def _clean_slate(doctest_namespace, tmp_path, monkeypatch):
    doctest_namespace.update(ugf=ugf, pathlib=pathlib)
    monkeypatch.chdir(tmp_path)
    with ugf.isolated_plugins():
        yield
