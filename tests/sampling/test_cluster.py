"""On a real cluster of separate processes, on this machine's loopback address."""

import gc
import logging
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from scipy import stats

import welmax as wm
from helpers import arcs_of, refused, timeless
from welmax.cli import main
from welmax.sampling.cluster.backend import ClusterBackend

distributed = pytest.importorskip("distributed")
C3, C6, MIXED = map(wm.presets.catalog, ("c3", "c6", "mixed"))
JOBS = {
    "seqgrd": {"catalog": wm.presets.catalog("blocking"), "budgets": 6},
    "supgrd": {"catalog": C6, "budgets": 6, "fixed": {"j": range(40)}},
    "auto": {"catalog": wm.presets.catalog("c1"), "budgets": 6},
}


def local_cluster(workers, **settings):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    options |= settings
    return distributed.LocalCluster(n_workers=workers, silence_logs=logging.CRITICAL, **options)


@pytest.fixture(scope="module")
def client():
    """Shared, so no test may harm it."""
    with local_cluster(3) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(3, timeout=120)
        yield client


@pytest.fixture(scope="module")
def direct_client(client):
    """For long tests. It skips the scheduler on its way to the workers, which is faster."""
    options = {"set_as_default": False, "direct_to_workers": True}
    with distributed.Client(client.scheduler.address, **options) as direct:
        yield direct


@pytest.fixture
def disposable_client():
    """For a test that harms a worker.

    Dask starts a killed worker again. But 15 s later it retires that worker for good if it is down
    at that moment, as it is when the next test has just killed it.
    """
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


@pytest.fixture
def traffic(caplog):
    caplog.set_level(logging.DEBUG, "welmax.cluster")
    return lambda: [own.traffic for own in caplog.records if hasattr(own, "traffic")][-1]


def solve(graph, algorithm, **options):
    return wm.solve(
        graph, algorithm=algorithm, **{**JOBS[algorithm], "epsilon": 0.3, "seed": 4, **options}
    )


def held_by_workers(client):
    def count():
        import gc

        return sum(type(own).__name__.endswith(("Shard", "ShardHost")) for own in gc.get_objects())

    deadline = time.monotonic() + 20
    while (held := sum(client.run(count).values())) and time.monotonic() < deadline:
        time.sleep(0.1)
    return held


@pytest.mark.parametrize("algorithm", JOBS)
def test_results_are_identical(network, client, algorithm):
    assert solve(network, algorithm, client=client) == solve(network, algorithm)


@pytest.mark.parametrize("rules", ["acceptance", "the others"])
def test_rules_of_behaviour_give_the_same_bits(direct_client, rules):
    graph = wm.generate(60, 240, seed=1, probability=0.2)
    chances = dict.fromkeys(range(0, 60, 2), 0.7)
    catalog, options = C3, {"acceptance": {"i": chances}, "fixed": {"j": [0]}}
    if rules == "the others":
        catalog = wm.Catalog([wm.Item("i", 2, 1, free_sample=True, sharing=0.8)])
        options = {"contacts": dict.fromkeys(range(30), 2), "acceptance": chances}

    def answers(**where):
        result = wm.solve(graph, catalog, {"i": 5}, epsilon=0.45, seed=0, **options, **where)
        selected = wm.select_seeds(graph, 2, acceptance=chances, seed=0, **where)
        return timeless(result.to_dict()), selected.seeds, selected.spread

    assert answers(client=direct_client) == answers()


@pytest.mark.parametrize("options", [{}, {"holding": {"i": range(0, 6000, 3)}}])
def test_samples_are_fetched_where_they_fit_and_asked_where_not(
    network, direct_client, traffic, monkeypatch, options
):
    alone = solve(network, "auto", **options)
    assert solve(network, "auto", client=direct_client, **options) == alone
    few = traffic()["round trips"]
    monkeypatch.setattr("welmax.sampling.source._MOST_FETCHED", 0)
    assert solve(network, "auto", client=direct_client, **options) == alone
    assert few < 0.75 * traffic()["round trips"]
    assert options or few <= 200


def test_one_worker_then_two(network):
    with local_cluster(1) as cluster, distributed.Client(cluster) as client:
        assert solve(network, "auto", client=client) == (alone := solve(network, "auto"))
        cluster.scale(2)
        client.wait_for_workers(2, timeout=60)
        assert solve(network, "auto", client=client, threads=2) == alone


def test_questions_about_a_plan(network, direct_client):
    seeds, quick = {"i": [0, 4], "j": [8]}, {"epsilon": 0.5}
    scenarios = {"weak": 0.02, "usual": "weighted-cascade"}
    for work, arguments, options in [
        (wm.forecast, [seeds], {"samples": 301, "node_weights": network.labels % 3}),
        (wm.frontier, [[1, 2]], quick),
        (wm.solve_robust, [2], {"scenarios": scenarios, **quick}),
        (lambda *given, **own: arcs_of(wm.calibrate(*given, **own)), [seeds, 900], {}),
    ]:
        alone = work(network, C3, *arguments, seed=2, **options)
        assert work(network, C3, *arguments, seed=2, client=direct_client, **options) == alone


def test_every_call_and_option(network, direct_client):
    seeds = {"a": [0, 4, 8], "c": [0, 76]}
    audience = {"model": "lt", "node_weights": network.labels % 3}
    limited = {"eligible": network.labels[::2], "epsilon": 0.4, **audience}
    users = {
        "preferences": {"i": network.labels % 3 - 1},
        "groups": network.labels % 4,
        "deadline": 3,
    }
    planners = {
        "objective": {"i": -1, "j": 1},
        "fixed": {"i": [0]},
        "holding": {"i": network.labels[5::9]},
        "groups": network.labels % 4,
        "quotas": 1,
        "one_per_user": True,
    }
    dense = wm.generate(3000, 30_000, probability=0.15, seed=1)
    for work, *arguments, options in [
        (wm.evaluate, network, MIXED, seeds, {"method": "forward", "samples": 1001, **audience}),
        (wm.evaluate, network, MIXED, seeds, {"method": "reverse"}),
        (wm.certify, network, MIXED, seeds, 3, limited),
        (
            wm.certify,
            network,
            wm.presets.catalog("lastfm"),
            {},
            2,
            {"fixed": {"rock": [0]}, "epsilon": 0.3},
        ),
        (wm.select_seeds, network, [5, 40], {"fixed": [0], **limited}),
        (wm.select_seeds, network, 20, {"rule": "opim"}),
        (wm.select_seeds, dense, 16, {"rule": "opim", "epsilon": 0.3}),
        (wm.select_seeds, dense, [9, 16], {"epsilon": 0.05}),
        (
            wm.select_seeds,
            dense,
            5,
            {"fixed": [0], "epsilon": 0.05, "node_weights": dense.labels % 3},
        ),
        (wm.solve, dense, MIXED, 3, {"epsilon": 0.3}),
        (wm.solve, network, C3, 3, {"gap": 0.2, "confidence": 0.99}),
        (wm.solve, network, C3, 2, {"certify": False, "epsilon": 0.6}),
        (wm.solve, dense, C6, 3, {"algorithm": "supgrd", "fixed": {"j": [0]}, "epsilon": 0.2}),
        (wm.select_seeds, wm.Graph.from_edges([0], [1], probability=1), 2, {}),
        (wm.solve, network, C3, 2, {"min_adopters": {"j": 400}, "epsilon": 0.5}),
        (
            wm.solve,
            network,
            C3,
            {"spend": 20, "costs": 2 + network.labels % 5, "epsilon": 0.5, **users},
        ),
        (
            wm.explain,
            network,
            C3,
            {"i": [0, 4], "j": [0]},
            {"samples": 9000, "method": "reverse", **users},
        ),
        (wm.solve, network, C3, {"epsilon": 0.5, **planners}),
        (wm.compare, network, C3, 3, ["tcim", "snake", "maxgrd"], limited),
    ]:
        assert work(*arguments, seed=1, client=direct_client, **options) == work(
            *arguments, seed=1, **options
        )


def test_a_time_limit_stops_the_workers_and_frees_their_samples(network, client):
    result = solve(network, "auto", client=client, epsilon=1e-4, time_limit=2)
    assert result.status == "time_limit"
    assert all(result.allocation.values())
    assert not held_by_workers(client)


@pytest.mark.parametrize(
    ("algorithm", "method", "nth"),
    [("seqgrd", "gains", 5), ("supgrd", "add", 2), ("auto", "totals", 12), ("auto", "packed", 1)],
)
def test_a_worker_killed_mid_run(
    network, disposable_client, traffic, monkeypatch, algorithm, method, nth
):
    client, run, seen = disposable_client, ClusterBackend._run, []
    victim = max(client.run(os.getpid).values())

    def kill_and_run(backend, key, invocation, effect):
        seen.append(invocation.function.__name__)
        if seen[-1] == method and seen.count(method) == nth:
            os.kill(victim, signal.SIGKILL)
        return run(backend, key, invocation, effect)

    monkeypatch.setattr(ClusterBackend, "_run", kill_and_run)
    if method != "packed":
        monkeypatch.setattr("welmax.sampling.source._MOST_FETCHED", 0)
    assert solve(network, algorithm, client=client) == solve(network, algorithm)
    assert traffic()["losses"] >= 1


def test_a_saved_graph_is_mapped_or_sent_and_another_is_refused(network, client, traffic, tmp_path):
    network.save(path := tmp_path / "g.wmg")
    saved, expected = wm.read_graph(path), solve(network, "seqgrd")
    size = path.stat().st_size
    assert solve(saved, "seqgrd", client=client) == expected
    assert traffic()["bytes sent to set_up"] < size / 10
    wm.generate(6000, 20_000, seed=8).save(path)
    with refused("worker tcp://127.0.0.1.*g.wmg is another graph", RuntimeError):
        solve(saved, "seqgrd", client=client)
    path.unlink()
    assert solve(saved, "seqgrd", client=client) == expected
    assert 3 * size <= traffic()["bytes sent to set_up"] < 4 * size


def test_a_noise_of_the_users_own_class_reaches_the_workers(network, client):
    class Coin(stats.rv_discrete):
        def _pmf(self, k):
            return abs(k) / 2

    catalog = wm.Catalog.from_utilities({"a": 0.5}, Coin(a=-1, b=1)())
    job = {"graph": network, "catalog": catalog, "allocation": {"a": [0]}, "seed": 0}
    assert wm.evaluate(**job, client=client) == wm.evaluate(**job)


def test_another_version_is_refused(network, disposable_client):
    def set_version():
        import welmax

        welmax.__version__ = "0.0.1"

    odd = list(disposable_client.nthreads())[:1]
    disposable_client.run(set_version, workers=odd)
    with refused(f"worker {odd[0]} has welmax 0.0.1, but this is", RuntimeError):
        solve(network, "seqgrd", client=disposable_client)


def test_a_graph_that_dask_would_not_let_a_worker_map_is_refused_at_once(tmp_path):
    wm.generate(1000, 5000, seed=1).save(small := tmp_path / "small.wmg")
    wm.generate(100_000, 3_000_000, seed=1).save(large := tmp_path / "large.wmg")

    def leave_room(dask_worker, size):
        # Only the worker's own record is lowered, so that its nanny does not really end it.
        used = dask_worker.monitor.get_process_memory()
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.memory_manager.memory_limit = int((used + size) / 0.95)

    with local_cluster(1) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        wm.select_seeds(wm.read_graph(small), 1, client=client)
        client.run(leave_room, size=6 * 2**20)
        with refused("must hold the whole graph, 11 MiB.*--memory-limit 0", RuntimeError):
            wm.select_seeds(wm.read_graph(large), 1, client=client)
        assert wm.select_seeds(wm.read_graph(small), 1, client=client).seeds


def test_a_scheduler_does_not_find_itself_idle_during_a_job(network, client):
    def seems_idle(graph, catalog, budgets, fixed):
        def transitions(dask_scheduler):
            return dask_scheduler.transition_counter

        # This count is what a scheduler with an idle_timeout watches.
        before, deadline = client.run_on_scheduler(transitions), time.monotonic() + 60
        while client.run_on_scheduler(transitions) < before + 8 and time.monotonic() < deadline:
            time.sleep(0.1)
        assert time.monotonic() < deadline
        return {}

    wm.solve(network, C3, 1, algorithm=seems_idle, client=client)
    for thread in threading.enumerate():
        if "_look_busy" in thread.name:
            thread.join(60)
            assert not thread.is_alive()


def test_repeats_are_the_same_on_a_cluster_and_share_its_workers(network, client, caplog):
    caplog.set_level(logging.DEBUG, "welmax.cluster")
    job = {"algorithms": ["seqgrd-nm", "degree"], "repeats": 2, "epsilon": 0.6, "seed": 0}
    job["samples"] = 1000
    assert wm.compare(network, C3, 2, client=client, **job) == wm.compare(network, C3, 2, **job)
    assert sum(hasattr(record, "traffic") for record in caplog.records) == 1


def test_errors_and_ctrl_c_free_the_workers(network, client, ctrl_c):
    with refused("worker tcp.*the samples would need", MemoryError):
        solve(network, "seqgrd", client=client, epsilon=0.01, max_memory="1MiB")
    assert held_by_workers(client) == 0
    ctrl_c(1)
    # A notebook keeps the traceback, and with it the call's objects.
    with pytest.raises(KeyboardInterrupt) as _traceback:
        wm.evaluate(network, C3, {"i": [0]}, method="forward", samples=10**13, client=client)
    gc.collect()
    assert held_by_workers(client) == 0
    assert solve(network, "supgrd", client=client) == solve(network, "supgrd")


def test_what_cannot_run_on_a_cluster_is_refused(network, client):
    for algorithm in ("greedywm", "balance-c"):
        with refused(f"{algorithm} cannot honour client"):
            wm.solve(network, C3, 1, algorithm=algorithm, client=client)
    with refused("must be a distributed.Client", TypeError):
        wm.solve(network, C3, 1, client="tcp://127.0.0.1:8786")
    closed = distributed.Client(client.scheduler.address, set_as_default=False)
    closed.close()
    with refused("the client is closed", RuntimeError):
        wm.solve(network, C3, 1, client=closed)


def test_the_command_line(network, client, traffic, tmp_path, capsys):
    network.save(path := tmp_path / "g.wmg")
    command = ["seeds", str(path), "-k3", "--seed=0"]
    assert main(command) == 0
    alone = capsys.readouterr().out
    assert main([*command, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == alone
    assert traffic()["round trips"] > 0
    assert main([*command, "--scheduler", "missing.json"]) == 2


def test_dask_is_not_imported_without_a_client():
    program = (
        "import sys, welmax as wm, welmax.cli\n"
        "wm.solve(wm.generate(50, 200), wm.presets.catalog('c1'), 1, epsilon=0.5)\n"
        "sys.exit(any(name.startswith(('dask', 'distributed')) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
