"""Hypothesis profiles: seeded and quick by default, `--hypothesis-profile=deep` on request."""

from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

COMMON = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=25, derandomize=True, **COMMON)
settings.register_profile("deep", max_examples=500, derandomize=False, print_blob=True, **COMMON)
settings.load_profile("quick")


def pytest_sessionstart():
    # The suite's matrices are small: a second BLAS thread only costs time.
    import scipy.linalg  # noqa: F401

    threadpool_limits(1)
