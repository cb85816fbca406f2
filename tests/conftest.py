import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.loopback import confine_lsl

# Before anything imports pylsl; processes that the tests start inherit it.
confine_lsl(Path(tempfile.gettempdir()))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real EEG."""
    folder = os.environ.get("BCID_TEST_DATA")
    if not folder:
        pytest.skip("needs real EEG: set BCID_TEST_DATA to its folder (see docs/development.md)")
    return Path(folder).resolve()
