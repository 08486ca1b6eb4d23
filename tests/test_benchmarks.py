"""Each benchmark runs, at a size that measures nothing."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import welmax as wm
from helpers import arcs_of

BENCH = Path(__file__).parents[1] / "bench"


@pytest.fixture
def run(tmp_path):
    graph = tmp_path / "g.wmg"
    wm.generate(300, 2000, seed=1).save(graph)

    edges = tmp_path / "g.txt"
    edges.write_text("".join(f"{u} {v}\n" for u, v in arcs_of(wm.read_graph(graph))))

    def run(script, *flags, status=0):
        arguments = [str({"GRAPH": graph, "EDGES": edges}.get(flag, flag)) for flag in flags]
        done = subprocess.run(
            [sys.executable, BENCH / script, *arguments], capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run


def test_quality(run):
    printed = run(
        "quality.py",
        "GRAPH",
        "--scale=0.04",
        "--worlds=100",
        "--repeats=1",
        "--only",
        "c6",
        "mixed",
    )
    assert "| c6 2 |" in printed
    assert "| mixed 1 1 1 |" in printed


def test_scaling(run):
    assert "10 x samples" in run("scaling.py", "--nodes=200", "--epsilon=0.6", "--items=1")


def test_campaigns(run, tmp_path):
    (folder := tmp_path / "deezer").mkdir()
    edges = (tmp_path / "g.txt").read_text()
    (folder / "HU_edges.csv").write_text(edges)
    printed = run("campaigns.py", tmp_path, "--epsilon=0.6", "--only", "limits", "explanations")
    assert "| Deezer, one item, spend 3,000 |" in printed
    assert "| explain, c3 |" in printed


def test_goals(run, tmp_path):
    (folder := tmp_path / "villages").mkdir()
    pairs = [(user, user // 3) for user in range(1, 800)]
    (tmp_path / "hep.txt").write_text("".join(f"{u} {v}\n" for u, v in pairs))
    (folder / "microfi_edges.txt").write_text("".join(f"{2 * u} {2 * v}\n" for u, v in pairs))
    assert "| Five in each village |" in run("goals.py", tmp_path, "--repeats=1", "--epsilon=0.6")


def test_decisions(run):
    printed = run("decisions.py", "GRAPH", "--repeats=1", "--budget=8", "--epsilon=0.6")
    assert all(f"| {row}" in printed for row in ("spend", "Least share", "lt, trivalency"))


def test_a_slice_of_the_adversarial_campaigns(run):
    printed = run("adversarial.py", "--first=17", "--campaigns=4", "--processes=1")
    cells = printed.splitlines()[-1].split(" | ")
    assert (cells[0], cells[2], cells[4]) == ("| all", "0 of 4", "0 of 4")


def test_blind_spots(run):
    rows = [line.split("|") for line in run("blind_spots.py", "--instances=4").splitlines()[2:]]
    assert len(rows) == 4
    assert min(float(row[3]) for row in rows) >= 0.95


def test_behaviour(run, tmp_path):
    (tmp_path / "deezer").mkdir()
    (tmp_path / "deezer" / "HU_edges.csv").write_text((tmp_path / "g.txt").read_text())
    assert "Deezer, seeds who decline |" in run("behaviour.py", tmp_path, "declining")


def test_shapes(run):
    printed = run("shapes.py", "--users=400", "--only", "ladder", "p = 0")
    assert "| p = 0 | 15 ± 0 | 0.9" in printed


def test_large_cascades(run):
    printed = run(
        "large_cascades.py",
        "EDGES",
        "--repeats=1",
        "--scale=0.04",
        "--others",
        "--catalogs",
        "one",
        "--probabilities",
        "0.3",
    )
    assert "| one | 0.9" in printed


@pytest.mark.parametrize(
    ("peer", "answer"),
    [
        ("subsim", "mkdir -p result/seed; seq 0 2 > result/seed/s; echo '|Time (sec): 0.5'"),
        ("pacim", "echo 'average total time: 0.5'; echo 'seeds: 0 1 2'"),
        ("hyperfuser", "echo '0 1.0 0.1 3%'; echo '1 2.0 0.5 3%'"),
    ],
)
def test_versus_peers(run, tmp_path, peer, answer):
    (program := tmp_path / "peer").write_text(f"#!/bin/sh\n{answer}\n")
    program.chmod(0o755)
    flags = [f"--{peer}", program, "--repeats=1", "--worlds=50", "-k3", "--settings=1"]
    assert "| 500.0 ms |" in run(
        "versus_peers.py", "GRAPH", *flags, "--record", tmp_path / "r.jsonl"
    )
    assert (tmp_path / "r.png").exists()


def test_scale(run):
    assert "certified" in run(
        "scale.py", "300,2000", "--text", "--budget=2", "--algorithms", "supgrd", "auto"
    )
    assert "| simulate |" in run("scale.py", "300,2000", "--uneven", "--algorithms", "simulate")


def test_simulation(run):
    assert "to 1%" in run("simulation.py", "GRAPH", "--worlds=20", "--peer-worlds=5", "--repeats=1")


@pytest.mark.skipif(not find_spec("pynetim"), reason="PyNetIM comes with the 'bench' extra")
def test_versus_pynetim(run):
    assert "welmax, 2 threads" in run("versus_pynetim.py", "GRAPH", "-k", 2, "--repeats=1")


def test_offsets(run):
    assert "found the planted node" in run("offsets.py", "--nodes=100")


def test_the_papers_experiments_run_time_out_and_resume(run, tmp_path, write, monkeypatch):
    flags = ["paper/run.py", "--quick", "--out", tmp_path / "out"]
    first = run(*flags, "--figures", "6c")
    rest = run(*flags)
    assert first.count("\tdone\t") == 6
    assert "failed" not in rest
    assert "\t50 10 10\t" in first
    assert "\t50 10 10\t" not in rest
    made = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"figure3.png", "figure6d.csv", "figure7.png", "table6.md"} <= made

    write("import time\ndef slow(*_):\n    time.sleep(1000)\n", "mine.py")
    monkeypatch.chdir(tmp_path)
    flags[-1] = tmp_path / "own"
    flags += ["--figures=3"]
    run(*flags)
    flags += ["--method=mine:slow", "--time-limit=0.2"]
    assert run(*flags).count("\ttimed out") == 2
    assert "timed out" in (tmp_path / "own" / "figure3.csv").read_text()
    assert "mine:slow" not in run(*flags)


def test_on_cluster(run):
    flags = ["--algorithm=seqgrd-nm", "--budget=2", "--epsilon=0.5", "--repeats=1"]
    assert run("on_cluster.py", "GRAPH", *flags).count("| yes |") == 2


def test_adoption_counts(run, write):
    ring = write("".join(f"{v} {(v + 1) % 200}\n" for v in range(200)))
    assert "| blocking 40 | snake | 648 / 581 / 669 |" in run(
        "paper/adoption_counts.py", ring, "--repeats=1"
    )


def test_the_papers_experiments_refuse_another_graph_and_a_missing_method(run, write, tmp_path):
    flags = [
        "paper/run.py",
        write("1 2\n2 3\n"),
        "--quick",
        "--figures=6c",
        "--out",
        tmp_path / "out",
    ]
    run(*flags)
    assert "another graph called graph" in run(*flags, "--undirected", status=1)
    assert "No module named 'nowhere'" in run(*flags, "--method=nowhere:f", status=2)


def test_learning(run):
    assert run("learning.py", "GRAPH", "--events", "300").count("% |") == 1


def test_rr_sets(run):
    assert "| lt |" in run("rr_sets.py", "GRAPH", "--members=1000", "--repeats=1")


def test_logs(run):
    assert "| 200 | quoted |" in run("logs.py", "--events=200", "--kinds=quoted", "--repeats=1")
