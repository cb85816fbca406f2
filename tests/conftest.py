import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.loopback import confine_lsl

# Before anything imports pylsl; processes that the tests start inherit it.
confine_lsl(Path(tempfile.gettempdir()))
# Tests run side by side, and BLAS threads that spin would starve the live ones.
os.environ.setdefault("OMP_NUM_THREADS", "1")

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


@pytest.fixture(scope="session")
def speller_model():
    from support.simulated import train_speller

    return train_speller()


@pytest.fixture(scope="session")
def cue_model():
    from support.simulated import train_cues

    return train_cues()


@pytest.fixture(scope="session")
def speller_file(speller_model, tmp_path_factory):
    from bcid.calibration.model import save_model

    save_model(speller_model, path := tmp_path_factory.mktemp("models") / "simulated.bcid")
    return path


@pytest.fixture(scope="session")
def grid_s8(data):
    """A real person's model, and their recording of WATER with the targets hidden."""
    from bcid.calibration.readers import read
    from bcid.calibration.training import train
    from support.simulated import unlabelled

    model = train([read(data / "p300" / "grid-s8-train_raw.fif")])
    return model, unlabelled(read(data / "p300" / "grid-s8-test_raw.fif"))
