"""Seeds that no ranking names: brokers, teams, rare fans and blockers."""

import csv

import numpy as np
import pytest

import welmax as wm
from helpers import arcs_of, cores, stars, tune
from welmax.algorithms.solver.search import candidates, searcher
from welmax.algorithms.solver.search.pricing import Priced

ONE = wm.Catalog.from_utilities({"a": 1})
each_source = pytest.mark.parametrize("source", [None, "sketches", "forward"])


def brokered(number, size, reached):
    """Equal cores, and a last user with certain arcs into some of them."""
    bridges = [(number, core, 1) for core in range(reached)]
    return cores(*[size] * number, 1, bridges=bridges)[0]


@pytest.mark.parametrize(("size", "budget"), [(260, 1), (260, 3), (2500, 2)])
def test_a_broker_behind_large_cores_is_found(size, budget):
    number = 40 if size < 1000 else 8
    result = wm.solve(brokered(number, size, number // 2), ONE, budget, certify=False, seed=0)
    assert result.welfare.mean == 1 + size * (number // 2 + budget - 1)


@each_source
def test_pricing_alone_finds_the_broker(source, monkeypatch):
    tune(monkeypatch, source=source)
    monkeypatch.setattr(candidates, "far_reaching", lambda *_: [])
    assert wm.solve(brokered(40, 260, 20), ONE, 2, certify=False, seed=0).welfare.mean == 5461


def test_the_dual_alone_finds_the_broker(monkeypatch):
    tune(monkeypatch, source="sketches")
    monkeypatch.setattr(candidates, "far_reaching", lambda *_: [])
    monkeypatch.setattr(searcher, "price_everyone", lambda *_: Priced(set(), [], 0))
    graph = brokered(40, 260, 20)
    assert wm.solve(graph, ONE, 2, certify=False, seed=0).welfare.mean == 520
    assert wm.solve(graph, ONE, 2, seed=0).welfare.mean == 5461


@each_source
@pytest.mark.parametrize(("decoys", "pairs"), [(40, 1), (400, 3)])
def test_complements_that_must_start_apart_meet_at_a_hub(decoys, pairs, source, monkeypatch):
    tune(monkeypatch, source=source)
    bridges = [(decoys + pairs + pair, decoys + pair, 1) for pair in range(pairs)]
    graph, _ = stars(*[12] * decoys, *[10] * pairs, *[1] * pairs, bridges=bridges)
    catalog = wm.Catalog.from_utilities({"a": 0.1, "b": -1, ("a", "b"): 10})
    result = wm.solve(graph, catalog, pairs, one_per_user=True, certify=False, seed=decoys)
    assert result.welfare.mean == pytest.approx(100.1 * pairs)


def test_complements_meet_in_large_parts_where_shared_worlds_keep_no_paths():
    graph, _ = cores(*[280] * 8, 1, bridges=[(8, 0, 0.8)])
    catalog = wm.Catalog.from_utilities({"a": 0.1, "b": -1, ("a", "b"): 3})
    result = wm.solve(graph, catalog, 2, one_per_user=True, certify=False, seed=0)
    assert result.welfare.mean >= 2 * 280 * 3
    assert any("forward worlds" in (entry.source or "") for entry in result.history)


@each_source
@pytest.mark.parametrize("seed", range(3))
def test_a_bundle_that_only_a_few_fans_would_take_is_an_offer(seed, source, monkeypatch):
    tune(monkeypatch, source=source)
    graph, hubs = stars(*[12] * 40, 10)
    catalog = wm.Catalog.from_utilities({"a": -1, "b": -1, ("a", "b"): -0.2})
    fans = dict.fromkeys("ab", dict.fromkeys(range(hubs[-1], hubs[-1] + 10), 0.6))
    result = wm.solve(graph, catalog, 1, preferences=fans, certify=False, seed=seed)
    assert result.welfare.mean == pytest.approx(10)


def test_vaccines_leave_no_more_than_degree_does(data):
    graph = wm.read_graph(data / "published" / "EmailCore.txt", probability="trivalency")
    n, arcs = graph.num_nodes, arcs_of(graph)
    # Each user hears at one node and tells from another, which turns the vaccine down.
    split = {(u + n, v): p for (u, v), p in arcs.items()} | {(v, v + n): 1 for v in range(n)}
    halves = wm.Graph.from_edges(*zip(*split, strict=True), probability=list(split.values()))
    rumour = [61, 486, 786, 2, 139, 667, 234, 418, 872, 913]
    others = sorted({*range(n)} - {*rumour})
    catalog = wm.Catalog.from_utilities({"rumour": 1, "vaccine": 2})
    diffusion = {
        "objective": {"rumour": -1},
        "preferences": {"vaccine": dict.fromkeys(range(n, 2 * n), -9)},
        "node_weights": dict.fromkeys(range(n), 1),
        "seed": 0,
    }
    limits = {"fixed": {"rumour": rumour}, "eligible": others, "certify": False}
    result = wm.solve(halves, catalog, {"vaccine": 20}, **limits, **diffusion)
    degrees = np.bincount([u for u, _ in arcs], minlength=n)
    by_degree = {"rumour": rumour, "vaccine": sorted(others, key=lambda v: -degrees[v])[:20]}
    left = wm.evaluate(halves, catalog, by_degree, **diffusion).adoptions["rumour"].mean
    assert result.adoptions["rumour"].mean <= left


def test_few_eligible_outsiders_do_as_well_as_greedy_on_rr_sets(data):
    deezer = wm.read_graph(data / "deezer" / "HU_edges.csv", directed=False)
    arcs, n = deezer.to_scipy().tocoo(), deezer.num_nodes
    degrees = np.bincount(arcs.col)
    graph = wm.Graph.from_edges(
        np.r_[arcs.row, n + np.arange(n)],
        np.r_[arcs.col, np.arange(n)],
        probability=np.r_[arcs.data, np.minimum(0.9, 0.3 / np.sqrt(degrees / degrees.mean()))],
    )
    options = {"eligible": range(n, 2 * n), "node_weights": dict.fromkeys(range(n), 1)}
    assert wm.solve(graph, ONE, 50, certify=False, seed=0, **options).welfare.mean > 289


@pytest.mark.parametrize("name", ["organicfood", "orms", "skateboarding"])
def test_published_exact_solutions_are_matched(name, data):
    graph = wm.read_graph(data / "published" / f"{name}.txt")
    with (data / "published" / "exact-solutions.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["graph"] == name]
    assert len(rows) == 3
    for row in rows:
        exact = {"exact": lambda *_, row=row: {"a": list(map(int, row["seeds"].split()))}}
        ours = wm.solve(graph, ONE, int(row["k"]), certify=False, seed=0)
        found = wm.compare(
            graph, ONE, int(row["k"]), {"ours": ours, **exact}, samples=40_000, seed=1
        )
        lead = found.differences["ours"]["exact"].mean
        assert lead >= -0.002 * float(row["spread"])
