import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real prices and studies, which is not part of the project."""
    folder = os.environ.get("HEDGE_TEST_DATA")
    if not folder or not (Path(folder) / "data").is_dir():
        pytest.skip("HEDGE_TEST_DATA does not name a folder of real prices")
    return Path(folder).resolve()
