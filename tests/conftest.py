import os
import re
import signal
import threading
from functools import partial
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


@pytest.fixture
def ctrl_c():
    """Presses it after some seconds. A job started in the background would otherwise ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    # On Windows, os.kill would end the process.
    press = signal.raise_signal if os.name == "nt" else partial(os.kill, os.getpid())
    yield lambda seconds: threading.Timer(seconds, press, [signal.SIGINT]).start()
    signal.signal(signal.SIGINT, before)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Under Wine, Polars imports but cannot load its engine."""
    try:
        return (yield)
    except NameError as error:
        if os.name == "nt" and re.search("PySeries|PyDataFrame|_POLARS", str(error)):
            pytest.skip("Polars does not load here")
        raise
