"""How the suite runs: on two cores, seeded and quick; `--hypothesis-profile=deep` on request."""

import os
import signal

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

COMMON = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=25, derandomize=True, **COMMON)
settings.register_profile("deep", max_examples=250, derandomize=False, print_blob=True, **COMMON)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """The whole suite takes two workers. A part of it, `-n` or `--pdb` is left as it was asked for."""
    whole = config.args_source is pytest.Config.ArgsSource.TESTPATHS and not config.option.usepdb
    unasked = getattr(config.option, "numprocesses", 0) is None and not hasattr(config, "workerinput")
    if whole and unasked and (os.cpu_count() or 1) > 1:
        config.option.numprocesses, config.option.dist = 2, "loadfile"


def pytest_sessionstart():
    # The suite's matrices are small: a second BLAS thread only costs time.
    import scipy.linalg  # noqa: F401

    threadpool_limits(1)
    # `pytest &` starts with SIGINT ignored, and the commands that tests interrupt would inherit that.
    # A handler is not inherited, so one that does nothing keeps us deaf and lets them hear.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda *_: None)
