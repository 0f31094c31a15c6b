import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def nec():
    return DATA / "nec"


@pytest.fixture(scope="session")
def awkward():
    return DATA / "awkward"


@pytest.fixture(scope="session")
def public():
    """Real files from instruments and solvers, whose licences keep them out of the repository."""
    beside = Path(__file__).parents[2] / "shared" / "samples" / "public"
    folder = Path(os.environ.get("RHOSCOPE_PUBLIC_SAMPLES", beside))
    if not folder.is_dir():
        pytest.skip("the public sample files are absent; set RHOSCOPE_PUBLIC_SAMPLES")
    return folder
