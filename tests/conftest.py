import gc
import os
from pathlib import Path

# The tests run in two processes, whose idle BLAS threads would spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest

import nobinxi as nx
from project import ROOT

# Numba and the tests hold millions of lasting objects, which need not be searched for garbage.
gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "workflow":
            item.add_marker("workflow")
    # The long files come late in the alphabet. Run first, they leave no process idle at the end.
    # The installs keep one process busy, or both would compile the same kernels at once.
    items.sort(key=lambda item: (item.path.name == "test_package.py", item.path), reverse=True)
    gc.freeze()


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture(scope="session")
def reference():
    """Other people's files, which the project does not ship."""
    folder = os.environ.get("NOBINXI_REFERENCE_DATA")
    if not folder:
        pytest.skip("NOBINXI_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def published():
    """Find, by name or pattern, a file that `./reproduce published` fetches."""
    given = Path(os.environ.get("NOBINXI_REFERENCE_DATA") or ROOT).resolve()
    folders = [given / "published", given / "summit_halos", *ROOT.glob("downloads/published/*")]

    def find(pattern):
        found = (path for folder in folders for path in folder.glob(pattern))
        return next(found, None) or pytest.skip(f"`./reproduce published` fetches {pattern}")

    return find


@pytest.fixture(scope="session")
def linear():
    return nx.Cosmology().linear_power(0.5)


@pytest.fixture(scope="session")
def damped(linear):
    return linear.scaled(bias=2.6, damping=linear.smearing())


@pytest.fixture(scope="session")
def laguerre():
    return nx.Laguerre(10, r_min=60, r_max=120, smearing=6.49)


@pytest.fixture(scope="session")
def box():
    return nx.Catalog(np.random.default_rng(1).uniform(0, 300, (700, 3)), 300)
