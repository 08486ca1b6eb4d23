"""What a release stored must open in every later one. The files must never be made again."""

import inspect
import json
import pickle
import re
import typing
from pathlib import Path

import pytest

import interface
import welmax as wm
from helpers import arcs_of
from welmax.cli import main
from welmax.graph import indexed
from welmax.graph.notes import Topic

RELEASES = sorted((Path(__file__).parent / "stored").glob("0.*/"))
each_release = pytest.mark.parametrize(
    "release", [own for own in RELEASES if own.is_dir()], ids=lambda folder: folder.name
)


@each_release
def test_every_name_argument_and_flag_is_still_there(release):
    released = json.loads((release / "interface.json").read_text())
    names, flags = interface.names(), interface.flags()
    assert released["names"].keys() <= names.keys()
    for name, parameters in released["names"].items():
        then, now = (parameters or "").split(), (names[name] or "").split()
        by_position = [own for own in then if not own.startswith("*")]
        assert now[: len(by_position)] == by_position, name
        assert {own.lstrip("*") for own in then} <= {own.lstrip("*") for own in now}, name
    for command, own in released["flags"].items():
        assert set(own.split()) <= set(flags[command].split()), command


@each_release
def test_saved_graphs(release):
    rows = map(str.split, (release / "arcs.txt").read_text().splitlines())
    arcs = {(int(source), int(target)): float(chance) for source, target, chance in rows}
    assert arcs_of(wm.read_graph(release / "graph.wmg")) == arcs


@each_release
@pytest.mark.parametrize("allocation", [None, "allocation.json", "allocation.csv"])
def test_campaigns_and_allocations(release, allocation, capsys):
    then = json.loads((release / "allocation.json").read_text())
    files = [str(release / name) for name in ("graph.wmg", "campaign.toml", allocation) if name]
    assert main(["evaluate" if allocation else "solve", *files, "--json", "--seed=0"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert now["welfare"]["mean"] == pytest.approx(then["welfare"]["mean"], rel=0.03)


def test_pickles_of_release_0_1_0():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.1.0.pickle").read_bytes())
    assert arcs_of(stored["graph"]) == {("u", "v"): 1, ("v", 3): 1, (3, 4): 0.5}
    assert stored["catalog"].items[0] == wm.Item("i", 4, 3, wm.Normal(1, 0.4))
    assert dict(stored["catalog"].bundles) == {("i", "j"): 5}
    for name, fields in stored["dicts"].items():
        assert holds(stored[name].to_dict(), fields)
        assert "seed 1" in str(stored[name]).lower()


def test_pickles_of_release_0_2_0():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.2.0.pickle").read_bytes())
    assert arcs_of(stored["graph"]) == {("u", "v"): 1, ("v", 3): 1, (3, 4): 0.5}
    assert stored["catalog"].items[1] == wm.Item("j", 2, 0, wm.Uniform(0.5))
    for name, fields in stored["dicts"].items():
        assert holds(stored[name].to_dict(), fields)
        assert "seed 1" in str(stored[name]).lower()
    comparison = stored["comparison"]
    assert comparison.to_frame()["algorithm"].tolist() == ["auto", "paper", "mine"]
    assert comparison["mine"].allocation["i"] == ["v"]
    assert comparison.differences["auto"]["mine"].mean > 0


def test_pickles_of_release_0_3_0():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.3.0.pickle").read_bytes())
    assert arcs_of(stored["graph"]) == {("u", "v"): 1, ("v", 3): 1, (3, 4): 0.5}
    assert stored["catalog"].items[0].personal_noise == wm.Normal(0.1)
    for name, fields in stored["dicts"].items():
        assert holds(stored[name].to_dict(), fields)
        assert "seed 1" in str(stored[name]).lower()
    result = stored["result"]
    assert (result.status, result.history) == (None, None)
    assert pickle.loads(pickle.dumps(result)) == result


def test_pickles_of_release_0_4_0():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.4.0.pickle").read_bytes())
    for name, fields in stored["dicts"].items():
        assert holds(stored[name].to_dict(), fields)
        assert "seed 1" in str(stored[name]).lower()
    graph, catalog, result = stored["graph"], stored["catalog"], stored["result"]
    again = wm.evaluate(graph, catalog, result, seed=1)
    assert again.objective.mean == pytest.approx(result.objective.mean, rel=0.03)
    assert (again.holders, again.goal, list(again.by_group)) == ({"j": 1}, "revenue", ["a", "b"])
    assert wm.certify(graph, catalog, result, seed=1, epsilon=0.5).ratio > 0.5


def test_pickles_of_release_0_5_0():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.5.0.pickle").read_bytes())
    for name, fields in stored["dicts"].items():
        assert holds(stored[name].to_dict(), fields)
        assert "seed 1" in str(stored[name]).lower()
    graph, catalog, result = stored["graph"], stored["catalog"], stored["result"]
    assert (catalog.items[0].free_sample, catalog.items[0].sharing) == (True, 0.8)
    again = wm.evaluate(graph, catalog, result, seed=1)
    assert again.objective.mean == pytest.approx(result.objective.mean, rel=0.03)
    assert again.behaviour == result.behaviour is not None


def test_the_notes_of_stored_graphs_keep_their_words_and_get_their_topics():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.4.0.pickle").read_bytes())
    for graph in (stored["graph"], pickle.loads(pickle.dumps(stored["graph"]))):
        assert graph.notes == [
            "undirected: each edge is two arcs",
            "probabilities: 0.5 on every arc",
        ]
        assert [note.topic for note in indexed(graph).notes] == [Topic.UNDIRECTED, Topic.ASSUMED]
    assert indexed(stored["calibrated"]).probability_note.topic is Topic.CALIBRATED


def test_new_pickles_name_only_the_packages_that_old_ones_do():
    stored = pickle.loads((Path(__file__).parent / "stored" / "0.4.0.pickle").read_bytes())
    named = set(re.findall(rb"cwelmax\.(\w+)[\w.]*\n", pickle.dumps(stored, 2)))
    assert named == {b"graph", b"catalog", b"noise", b"results"}


@pytest.mark.parametrize("kind", [wm.Graph, wm.Catalog, wm.Item, wm.Normal, wm.Result])
def test_a_class_can_still_be_inspected(kind):
    assert f"class {kind.__name__}" in inspect.getsource(kind)
    assert set(inspect.get_annotations(kind)) <= set(typing.get_type_hints(kind))


def holds(now, then):
    """Whether all that was there is still there; a later release may add fields."""
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    if not isinstance(then, dict):
        return now == then
    return all(key in now and holds(now[key], value) for key, value in then.items())
