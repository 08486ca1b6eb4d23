import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import welmax as wm
from helpers import on_posix
from welmax.base.run import memory_bytes

ONE = wm.Catalog.from_utilities({"a": 1})


def seeds_of(graph):
    return wm.select_seeds(graph, 5, epsilon=0.3, seed=0, threads=2).seeds


def test_numpy_generators_are_seeds(network):
    def solved(seed):
        return wm.solve(network, ONE, 3, algorithm="random", seed=seed)

    generator = np.random.default_rng(1)
    first, second = solved(generator), solved(generator)
    assert first == solved(np.random.default_rng(1)) == solved(first.seed) != second
    assert solved(np.random.SeedSequence(4)) == solved(np.random.SeedSequence(4))


def test_memory_sizes():
    sizes = [memory_bytes(size) for size in (5, "5", "2KiB", "2 kB", "1.5G")]
    assert sizes == [5, 5, 2048, 2000, 3 * 2**29]


@pytest.mark.parametrize(
    "endless",
    [
        lambda graph: wm.evaluate(graph, ONE, {"a": [0]}, method="forward", samples=10**13),
        lambda graph: wm.evaluate(graph, ONE, {"a": [0]}, method="reverse", samples=10**13),
        lambda graph: wm.solve(graph, ONE, 1, algorithm="greedywm", worlds=10**9, model="lt"),
        lambda graph: wm.compare(graph, ONE, 1, ["snake"], samples=10**13, threads=3),
    ],
)
def test_ctrl_c_stops_endless_work_and_leaves_the_graph_usable(network, endless, ctrl_c):
    before = seeds_of(network)
    # The timer's thread can only run if the work has released the GIL.
    ctrl_c(0.2)
    with pytest.raises(KeyboardInterrupt):
        endless(network)
    assert seeds_of(network) == before


def test_python_threads_share_a_graph(network):
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(seeds_of, [network] * 3)) == [seeds_of(network)] * 3


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@on_posix
def test_a_forked_child_can_work_in_parallel(network):
    expected = seeds_of(network)
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    child = context.Process(target=lambda: answers.put(seeds_of(network)), daemon=True)
    child.start()
    assert answers.get(timeout=60) == expected
    child.join()


def test_a_spawned_child_takes_and_gives_pickles(network):
    job = {"graph": network, "catalog": wm.presets.catalog("c3"), "budgets": 2, "epsilon": 0.5}
    expected = wm.solve(**job, seed=0, threads=2)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(wm.solve, kwds={**job, "seed": 0, "threads": 2}) == expected


@pytest.mark.parametrize("samples", [2, 10**13])
def test_python_can_exit_while_a_daemon_thread_works(samples):
    program = f"""
import threading, time, welmax as wm
graph, catalog = wm.generate(500, 2000), wm.presets.catalog("c1")
def work():
    while True:
        wm.evaluate(graph, catalog, {{"i": [0]}}, samples={samples}, threads=2)
class SlowToGo:
    def __del__(self, wait=threading.Event().wait):
        wait(0.2)
import sys, types
sys.modules["other"] = types.ModuleType("other")
sys.modules["other"].kept = SlowToGo()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


def test_importing_needs_numpy_alone():
    program = (
        "import sys; before = {*sys.modules}; import welmax.cli; print(*{*sys.modules} - before)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    packages = {name.partition(".")[0] for name in printed.split() if not name.startswith("_")}
    assert packages - sys.stdlib_module_names <= {"welmax", "numpy", "tomli", "cython_runtime"}
