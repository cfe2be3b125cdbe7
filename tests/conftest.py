import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public graphs, which is not part of the repository."""
    if not os.environ.get("FASTTRI_DATA"):
        pytest.skip("FASTTRI_DATA does not name the folder of public graphs")
    return Path(os.environ["FASTTRI_DATA"])
