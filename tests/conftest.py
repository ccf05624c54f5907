import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def real_networks():
    """The folder of published network files, whose licences keep them out of this project."""
    folder = os.environ.get("NETOPT_TEST_NETWORKS")
    if not folder:
        pytest.skip("set NETOPT_TEST_NETWORKS to a folder of the published network files")
    return Path(folder).resolve()


def pytest_addoption(parser):
    parser.addoption("--fuzz-rounds", type=int, default=40, help="garbled files per network format")
