"""Large cascades: tiny graphs forced down their path, against enumeration; and true ones."""

import math
import random
import statistics
import time

import numpy as np
import pytest
from scipy import stats

import welmax as wm
from helpers import refused, source_of
from oracle import KINDS, Instance, agrees, random_allocation, random_instance, subsets, varied
from welmax.algorithms import shared_worlds
from welmax.algorithms.accuracy import Accuracy
from welmax.algorithms.bounds import mean_at_least_betting
from welmax.algorithms.published import orders
from welmax.algorithms.solver.proof import dual_size
from welmax.sampling import source
from welmax.sampling.cascade_sizes import CascadeSizes, meet_every_large_set
from welmax.sampling.rr_sets import RRSetSpec, SeedOrder
from welmax.sampling.world_pool import WorldPool

ONE = wm.Catalog.from_utilities({"a": 1})
RATIO = 0.9 - 1 / math.e


@pytest.fixture
def forced(monkeypatch):
    """Any graph passes for one with a giant part, and sets of three nodes for large ones."""
    monkeypatch.setattr(source, "measure_cascades", lambda *_: CascadeSizes(0.5, 1e9))
    monkeypatch.setattr(shared_worlds, "_LEAST_BUDGET_FOR_SENTINEL", 2)
    monkeypatch.setattr(orders, "_FIRST_CUT", 3)
    monkeypatch.setattr(dual_size.DualSizes, "_best_cut", lambda *_: 3)


def giant(kind):
    if kind == "uneven":
        arcs = wm.generate(4000, 60_000, seed=1).to_scipy()
        arcs.data = np.random.default_rng(0).beta(0.5, 5, arcs.nnz)
        return wm.Graph.from_scipy(arcs)
    probability = "trivalency" if kind == "trivalency" else 0.08
    edges = 60_000 if kind != "undirected" else 25_000
    return wm.generate(4000, edges, directed=kind == "directed", probability=probability, seed=1)


@pytest.fixture(scope="module", params=["directed", "undirected", "trivalency", "uneven"])
def dense(request):
    return giant(request.param)


def cliques(sizes, probability):
    starts = np.cumsum([0, *sizes])
    arcs = [
        (start + u, start + v)
        for start, size in zip(starts, sizes, strict=False)
        for u in range(size)
        for v in range(size)
        if u != v
    ]
    return wm.Graph.from_edges(*zip(*arcs, strict=True), probability=probability)


@pytest.mark.parametrize("seed", range(24))
def test_estimates_agree_with_enumeration(seed):
    instance = varied(random_instance(seed, noisy=2), seed, seed % 4 == 3, seed % 3 == 1)
    seeds = random_allocation(instance, seed)
    if seed % 2 == 0:  # seeds that are all alike go 64 worlds at a time
        seeds = dict.fromkeys(instance.names[: 1 + seed % 3], seeds["a"])
    found = wm.evaluate(
        instance.graph,
        instance.catalog,
        seeds,
        method="shared",
        samples=3000,
        seed=seed,
        **instance.options,
    )
    exact = instance.exact(seeds)
    assert agrees(found.welfare, exact.welfare)
    assert agrees(found.reach, exact.reach)
    assert all(agrees(found.adoptions[name], exact.adoptions[name]) for name in instance.names)


@pytest.mark.parametrize("seed", range(12))
def test_a_pools_gains_agree_with_enumeration(seed):
    plain = Instance(7, random_instance(seed, size=7, uncertain=7).arcs, {"a": 1})
    instance, fixed = varied(plain, seed, weighted=seed % 3 == 0), [seed % 7] * (seed % 2)
    drawn = source_of(instance.graph, seed=seed, **instance.options)
    pool, per_user = WorldPool(RRSetSpec(drawn, fixed)), 7 / drawn.total_weight

    def reach(*seeds):
        return per_user * instance.exact({"a": [*fixed, *seeds]}).reach

    pool.draw(list(range(7)), 0, 20_000)
    order = pool.select(3)
    # A reach lies within 0 and 7, so this is at least four standard errors.
    assert order.gains == pytest.approx(
        [reach(*order.seeds[:k]) - reach() for k in range(4)], abs=0.1
    )
    assert order.gains[1] >= max(map(reach, range(7))) - reach() - 0.1
    gains, covered = pool.marginal_reach([6], 0, 20_000)
    assert covered == pytest.approx(reach(6), abs=0.1)
    assert gains == pytest.approx([reach(6, v) - reach(6) for v in range(7)], abs=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_forced_selection_meets_the_guarantee(forced, seed):
    instance = Instance(7, random_instance(seed, size=7, uncertain=6).arcs, {"a": 1})
    fixed, eligible = [0] * (seed % 2), range(1 + seed % 3, 7)

    def added(seeds):
        return instance.exact({"a": [*fixed, *seeds]}).reach - instance.exact({"a": fixed}).reach

    found = wm.select_seeds(instance.graph, [2, 3], fixed=fixed, eligible=eligible, seed=seed)
    assert len(set(found.seeds) & set(eligible)) == 3
    assert agrees(found.spread, instance.exact({"a": fixed + found.seeds}).reach)
    for k in (2, 3):
        assert added(found.seeds[:k]) >= RATIO * max(map(added, subsets(eligible, k)))


def test_the_forced_certificate_is_sound_and_the_answers_good(forced):
    shares = []
    for seed in range(20):
        instance = varied(
            random_instance(seed, KINDS[seed % 4], items=2 + seed % 2, uncertain=2),
            seed,
            weighted=seed % 5 == 4,
        )
        budgets, fixed = (
            {"a": 1, "b": 1 + seed % 2},
            {instance.names[-1]: [seed % 5]} if seed % 3 == 0 else {},
        )
        options = {"fixed": fixed, "epsilon": 0.3, "seed": seed, **instance.options}
        result = wm.solve(instance.graph, instance.catalog, budgets, **options)
        optimum, welfare = (
            instance.optimum(budgets, fixed),
            instance.exact(result.allocation, fixed).welfare,
        )
        assert result.certificate.lower_bound <= welfare + 1e-9
        assert result.certificate.upper_bound >= optimum - 1e-9
        shares += [welfare / optimum] if optimum else []
    assert statistics.mean(shares) > 0.97


@pytest.mark.parametrize("seed", range(6))
def test_forced_supgrd_meets_its_guarantee(forced, seed):
    instance = Instance(
        6, random_instance(seed, size=6).arcs, {"a": 3, "b": 0.5, "c": 2}, {"a": 0.5}
    )
    fixed = {"b": [0, 1], "c": [2]}
    result = wm.solve(
        instance.graph, instance.catalog, 2, fixed=fixed, algorithm="supgrd", seed=seed
    )
    assert result.guarantee == pytest.approx(RATIO)
    assert instance.exact(result.allocation, fixed).welfare >= 0.97 * instance.optimum(
        {"a": 2}, fixed
    )


@pytest.mark.parametrize("fixed", [[], [700]])
def test_the_proof_passes_good_seeds_and_not_poor_ones(fixed):
    spec = RRSetSpec(source_of(cliques([300, 300, 100, 2], 0.05), seed=0), fixed)
    assert spec.source.giant_size

    def is_proved(*seeds):
        order = SeedOrder(list(seeds), [0, 300, 600], math.inf, 1)
        return orders.has_guarantee(spec, order, 2, Accuracy(0.1, 7))

    assert is_proved(0, 300)
    assert not is_proved(0, 1)


def test_seeds_that_are_not_proved_give_way_to_imms(dense, monkeypatch):
    monkeypatch.setattr(orders, "has_guarantee", lambda *_: False)
    assert wm.select_seeds(dense, 20, seed=0).samples % dense.num_nodes


@pytest.mark.parametrize("failing", [0, 0.003, 0.02, 0.3])
def test_the_betting_bound_allows_for_failures_that_it_has_not_seen(failing):
    worlds, delta = 300, 0.01
    failures = np.arange(worlds + 1)
    means = 1 - failures / worlds
    errors = np.sqrt(means * (1 - means) / (worlds - 1))
    found = np.array(
        [
            mean_at_least_betting(*seen, worlds, -math.log(delta))
            for seen in zip(means, errors, strict=True)
        ]
    )
    chances = stats.binom.pmf(failures, worlds, failing)
    assert chances[found > 1 - failing].sum() <= delta
    assert chances @ found > 0.8 * (1 - failing)


def test_selection_is_as_good_as_imms_on_any_threads(dense):
    found, again = (wm.select_seeds(dense, 20, seed=0, threads=threads) for threads in (1, 3))
    assert found == again
    assert found.samples % dense.num_nodes == 0
    imm = wm.select_seeds(dense, 20, rule="imm", epsilon=0.2, seed=0)
    both = {"auto": {"a": found.seeds}, "imm": {"a": imm.seeds}}
    scored = wm.compare(dense, ONE, 20, both, method="forward", samples=1000, seed=1)
    assert scored.differences["auto"]["imm"].interval(0.999)[1] > 0
    reach = scored["auto"].reach
    assert abs(found.spread.mean - reach.mean) < 4 * math.hypot(found.spread.stderr, reach.stderr)


def test_small_cascades_stop_short_of_imms_samples_and_are_as_good():
    graph = wm.generate(20_000, 400_000, seed=1)
    settled, imm = (wm.select_seeds(graph, 100, rule=rule, seed=0) for rule in ("auto", "imm"))
    assert settled.samples < imm.samples
    both = {"settled": {"a": settled.seeds}, "imm": {"a": imm.seeds}}
    lead = wm.compare(graph, ONE, 100, both, rel_error=0.003, seed=1).differences["settled"]["imm"]
    assert lead.mean > -0.006 * imm.spread.mean


def test_settled_seeds_that_are_not_proved_give_way_to_imms(network, monkeypatch):
    settled = wm.select_seeds(network, 9, seed=0)
    monkeypatch.setattr(orders, "has_guarantee", lambda *_: False)
    assert wm.select_seeds(network, 9, seed=0).samples > settled.samples


def test_auto_is_well_certified_and_beats_the_published(dense):
    catalog = wm.presets.catalog(random.Random(dense.num_edges).choice(["c1", "mixed"]))
    scored = wm.compare(dense, catalog, 8, ["auto", "seqgrd-nm", "bundlegrd"], seed=0)
    assert scored.method == "shared"
    for other in ("seqgrd-nm", "bundlegrd"):
        assert scored.differences["auto"][other].interval(0.999)[1] >= 0
    proof, seeds = scored["auto"].certificate, scored["auto"].allocation
    truth = wm.evaluate(dense, catalog, seeds, method="forward", samples=4000, seed=1).welfare
    assert proof.ratio > 0.9
    assert proof.lower_bound < truth.interval(0.9999)[1]
    assert proof.upper_bound > truth.interval(0.9999)[0]


def test_a_rough_search_behind_a_giant_part_keeps_to_shared_worlds():
    graph = wm.generate(3000, 30_000, probability=0.15, seed=1)
    result = wm.solve(graph, wm.presets.catalog("mixed"), 3, epsilon=0.5, certify=False, seed=0)
    assert all(entry.samples % graph.num_nodes == 0 for entry in result.history)


def test_every_giant_part_gets_a_seed():
    seeds = wm.select_seeds(
        cliques([600, 560, 530, *[3] * 50], 0.02), 8, epsilon=0.05, seed=0
    ).seeds
    assert set(np.searchsorted([600, 1160, 1690], seeds, side="right")) == {0, 1, 2, 3}


def test_greedy_looks_past_the_many_nodes_that_gain_the_same_giant_part(forced):
    # Two hundred nodes tell a hub with a large audience, and twenty tell two others each.
    arcs = [(u, 300) for u in range(200)] + [(300, v) for v in range(301, 400)]
    arcs += [(u, v + u) for u in range(200, 220) for v in (20, 40)]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=1.0)
    catalog = wm.presets.catalog("c6")
    result = wm.solve(graph, catalog, 12, fixed={"j": [259]}, algorithm="supgrd", seed=0)
    assert sum(node >= 200 for node in result.allocation["i"]) == 11


def test_a_cascade_that_rarely_dies_out_gets_more_worlds(monkeypatch):
    # Worlds this small would otherwise be drawn by the hundred in any case.
    monkeypatch.setattr("welmax.sampling.scoring._CHEAP_VISITS", 0)
    graph = cliques([400], 0.01)
    sure, unsure = (
        wm.evaluate(graph, ONE, {"a": seeds}, rel_error=0.05, seed=0) for seeds in (range(20), [0])
    )
    assert (sure.method, unsure.method) == ("shared", "shared")
    assert unsure.reach.samples >= 512
    assert sure.reach.samples < 512


def test_a_long_path_is_followed_to_its_end():
    nodes = np.random.default_rng(0).permutation(200_000)
    graph = wm.Graph.from_edges(nodes[:-1], nodes[1:], probability=1)
    assert (
        wm.evaluate(graph, ONE, {"a": nodes[:1]}, method="shared", samples=2).reach.mean == 200_000
    )


def test_memory_progress_and_ctrl_c(capsys, ctrl_c):
    graph, seeds = giant("directed"), {"i": [0], "j": [1]}
    catalog = wm.presets.catalog("c1")
    with refused("whole worlds would need", MemoryError):
        wm.evaluate(graph, catalog, seeds, method="shared", max_memory="200KiB")
    for allocation in (seeds, {"i": [0]}):
        started = time.monotonic()
        ctrl_c(0.7)
        with pytest.raises(KeyboardInterrupt):
            wm.evaluate(graph, catalog, allocation, method="shared", samples=10**12, progress=True)
        assert time.monotonic() - started < 20
        assert "evaluating" in capsys.readouterr().err


@pytest.mark.parametrize(("seeds", "takes_off"), [([0], True), ([], False)])
def test_the_trial_of_taking_off_ends_though_no_set_is_large(seeds, takes_off):
    star = wm.Graph.from_edges([0] * 9, range(1, 10), probability=1)
    assert meet_every_large_set(source_of(star).backend, seeds, 512) is takes_off


def test_fixed_seeds_alone_are_certified_behind_a_giant_part():
    graph = wm.generate(600, 3000, directed=False, probability=0.4, seed=1)
    catalog = wm.Catalog.from_utilities({"a": 1, "b": 0.5})
    result = wm.solve(graph, catalog, {"a": 0}, fixed={"b": [0]}, epsilon=0.4, seed=0)
    assert not result.allocation["a"]
    assert result.certificate.upper_bound >= 0.95 * result.welfare.mean > 100
