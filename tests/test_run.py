import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import welmax as wm
from welmax import _core
from welmax.run import default_threads, memory_bytes

ONE = wm.Catalog.from_utilities({"a": 1})


def seeds_of(graph):
    return wm.select_seeds(graph, 5, epsilon=0.3, seed=0, threads=2).seeds


@pytest.mark.skipif(not _core.HAS_OPENMP, reason="built without OpenMP")
def test_threads_follow_omp_num_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7,2")
    assert default_threads() == 7


def test_memory_sizes():
    sizes = [memory_bytes(size) for size in (5, "5", "2KiB", "2 kB", "1.5G")]
    assert sizes == [5, 5, 2048, 2000, 3 * 2**29]


def test_progress_goes_to_standard_error_only_when_wanted(network, capsys):
    wm.select_seeds(network, 2, epsilon=0.4)
    assert capsys.readouterr() == ("", "")
    wm.select_seeds(network, 2, epsilon=0.4, progress=True)
    assert "selecting" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["forward", "reverse"])
def test_ctrl_c_stops_endless_work_and_leaves_the_graph_usable(network, method):
    before = seeds_of(network)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        wm.evaluate(network, ONE, {"a": before}, method=method, samples=10**13)
    assert seeds_of(network) == before


def test_python_threads_share_a_graph(network):
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(seeds_of, [network] * 3)) == [seeds_of(network)] * 3


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_work_in_parallel(network):
    expected = seeds_of(network)
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(seeds_of(network)), daemon=True)
    child.start()
    assert answers.get(timeout=60) == expected
    child.join()
