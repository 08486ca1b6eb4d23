import os
from pathlib import Path

import pytest

import welmax as wm

DATA = Path(os.environ.get("WELMAX_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which are not part of the project."""
    if not (DATA / "hep.txt").exists():
        pytest.skip("the public data sets are absent; WELMAX_DATA names their folder")
    return DATA


@pytest.fixture(scope="session")
def nethept(data):
    return wm.read_graph(data / "hep.txt", directed=False)


@pytest.fixture(scope="session")
def network():
    """A skewed graph, large enough for every parallel loop to have several tasks."""
    return wm.generate(6000, 20_000, directed=False, seed=7)


@pytest.fixture
def write(tmp_path):
    def write(contents, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return write
