"""Hypothesis profiles: seeded and quick by default, `--hypothesis-profile=deep` on request."""

import signal

from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

COMMON = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=25, derandomize=True, **COMMON)
settings.register_profile("deep", max_examples=250, derandomize=False, print_blob=True, **COMMON)
settings.load_profile("quick")


def pytest_sessionstart():
    # The suite's matrices are small: a second BLAS thread only costs time.
    import scipy.linalg  # noqa: F401

    threadpool_limits(1)
    # `pytest &` starts with SIGINT ignored, and the commands that tests interrupt would inherit that.
    # A handler is not inherited, so one that does nothing keeps us deaf and lets them hear.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)
