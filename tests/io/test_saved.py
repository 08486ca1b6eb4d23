import gzip
import re
import sys
from pathlib import Path

import pytest

import welmax as wm
from helpers import arcs_of, refused
from welmax.graph import arrays

VERSION_1 = Path(__file__).parents[1] / "stored" / "version1.wmg"


@pytest.mark.parametrize("probability", [None, 0.3, "trivalency"])
@pytest.mark.parametrize("labels", [[0, 1, 2], [-(2**63), 5, 2**40], ["é\n", "", 7]])
def test_a_saved_graph_is_the_same_graph(tmp_path, read, probability, labels):
    graph = wm.Graph.from_edges(
        labels, labels[1:] + labels[1:2], probability=probability, nodes=[9]
    )
    graph.save(tmp_path / "g.wmg")
    for copy in (
        wm.read_graph(tmp_path / "g.wmg"),
        read(gzip.compress((tmp_path / "g.wmg").read_bytes())),
    ):
        assert (arcs_of(copy), copy.labels.tolist(), copy.notes) == (
            arcs_of(graph),
            graph.labels.tolist(),
            graph.notes,
        )
        assert wm.select_seeds(copy, 2, seed=1) == wm.select_seeds(graph, 2, seed=1)


def test_a_file_of_version_1_still_opens():
    graph = wm.read_graph(VERSION_1)
    assert arcs_of(graph) == {(-3, "Zoë"): 0.5, ("Zoë", 2**40): 0.25, ("b", "Zoë"): 1}
    assert graph.notes == ["directed", "probabilities: the probability array"]


def test_only_a_rule_that_version_1_lacks_is_saved_as_version_2(tmp_path):
    for probability, version in ((0.1, 1), ("proportional", 1), ("trivalency", 2)):
        wm.read_graph(VERSION_1).with_probability(probability).save(tmp_path / "g.wmg")
        assert (tmp_path / "g.wmg").read_bytes()[8] == version


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's page counts")
def test_sampling_leaves_a_mapped_graphs_probabilities_out_of_memory_and_whole(tmp_path):
    graph = wm.generate(20_000, 3_000_000, probability="trivalency", seed=1)
    graph = graph.with_probability("proportional")
    graph.save(path := tmp_path / "uneven.wmg")
    mapped = wm.read_graph(path)
    chosen = [wm.select_seeds(own, 3, rule="opim", seed=0) for own in (mapped, graph)]
    (resident,) = re.findall(
        rf"{re.escape(str(path))}\n(?:.*\n)*?Rss: *(\d+) kB", Path("/proc/self/smaps").read_text()
    )
    assert chosen[0] == chosen[1]
    assert 1024 * int(resident) < path.stat().st_size / 4
    assert (mapped.to_scipy() != graph.to_scipy()).nnz == 0


def test_no_damaged_byte_goes_unnoticed(read):
    sound, expected = VERSION_1.read_bytes(), arcs_of(wm.read_graph(VERSION_1))
    harmless = 0
    for at in range(len(sound)):
        try:
            graph = read(sound[:at] + bytes([sound[at] ^ 0x10]) + sound[at + 1 :], f"{at}.wmg")
        except wm.WelmaxError as error:
            assert "corrupt" in str(error) or "newer" in str(error)
        else:
            harmless += 1
            assert (sound[at], arcs_of(graph)) == (0, expected)  # padding
    assert harmless < 0.6 * len(sound)


def test_every_truncation_is_refused(read):
    sound = VERSION_1.read_bytes()
    for end in range(0, len(sound), 7):
        with refused("truncated"):
            read(sound[:end], "g.wmg")


def test_a_newer_version_asks_for_an_upgrade(read):
    sound = VERSION_1.read_bytes()
    with refused("version 3, by a newer welmax"):
        read(sound[:8] + b"\3" + sound[9:])


def test_a_large_file_is_checked_at_its_first_use(read, monkeypatch):
    monkeypatch.setattr(arrays, "_VERIFY_AT_ONCE", 0)
    sound = VERSION_1.read_bytes()
    graph = read(sound[:320] + b"\xff" * 4 + sound[324:])
    assert graph.num_edges == 3
    for use in (graph.to_scipy, lambda: graph.labels, lambda: wm.select_seeds(graph, 1)):
        with refused("graph.txt: the saved graph is corrupt"):
            use()


@pytest.mark.parametrize("option", [{"directed": False}, {"probability": 0.1}])
def test_options_that_would_be_ignored_are_refused(option):
    with refused("does not apply"):
        wm.read_graph(VERSION_1, **option)


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere a mapped file can be replaced")
def test_a_mapped_file_is_left_whole_with_a_clear_error(write, monkeypatch):
    monkeypatch.setattr("welmax.base.host.system.LEAST_BYTES_TO_MAP", 1)
    path = write(VERSION_1.read_bytes(), "g.wmg")
    old = wm.read_graph(path)
    assert wm.select_seeds(old, 1, seed=0).spread.mean > 1
    with refused("in use, and is left as it was", OSError):
        wm.Graph.from_edges([0], [1]).save(path)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], VERSION_1.read_bytes())


def test_saving_over_an_open_graph_leaves_it_whole(write):
    path = write(VERSION_1.read_bytes(), "g.wmg")
    old = wm.read_graph(path)
    wm.Graph.from_edges([0], [1]).save(path)
    assert (len(arcs_of(old)), wm.read_graph(path).num_edges) == (3, 1)
    with refused("is a folder", OSError):
        old.save(path.parent)
