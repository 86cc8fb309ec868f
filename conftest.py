"""Settings that the tests and the docstring examples share."""

import pytest
from hypothesis import HealthCheck, settings

import ugf

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _clean_slate(doctest_namespace):
    doctest_namespace["ugf"] = ugf
    with ugf.isolated_plugins():
        yield
