import os
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

from shakeloss.formats.archive import read_archive
from shakeloss.parallel import single_threaded_blas
from shakeloss.pipeline import measure_stations
from shakeloss.progress import Stages
from tests.prerequisites import lacking
from tests.scheduling import SharingFixtures, longest_first

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    items.sort(key=longest_first)


def pytest_xdist_make_scheduler(config, log):
    return SharingFixtures(config, log)


@pytest.fixture(scope="session")
def real_data_folder():
    default = Path(__file__).parents[2] / "shared" / "data"
    return Path(os.environ.get("SHAKELOSS_TEST_DATA", default)).resolve()


@pytest.fixture(scope="session")
def real_data(real_data_folder):
    """The folder of real records and reference values, which the repository may not hold."""
    if not (real_data_folder / "archives").is_dir():
        lacking(f"no real data in {real_data_folder}; set SHAKELOSS_TEST_DATA")
    return real_data_folder


@pytest.fixture(scope="session")
def real_archive(real_data):
    """Reads one of the real archives by name, once."""
    return cache(lambda name: read_archive(real_data / "archives" / name))


@pytest.fixture(scope="session")
def real_stations(real_archive):
    """A real archive's measured stations, before any check that needs the event."""
    return cache(lambda name: measure_stations(real_archive(name), Stages()))


@pytest.fixture(scope="session", autouse=True)
def _no_exports():
    """Few tests look at them, and those ask for them with `with_exports`."""
    with patch("shakeloss.pipeline.export"):
        yield


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    with single_threaded_blas():
        yield
