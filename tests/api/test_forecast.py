import json
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import welmax as wm
from helpers import refused
from mixes import planners_mix
from oracle import diffuse, random_allocation, random_instance

SAMPLES = 20_000


@pytest.mark.parametrize("seed", range(16))
def test_chances_and_means_are_those_of_exact_enumeration(seed):
    instance = planners_mix(seed).instance
    seeds = random_allocation(instance, seed)
    exact = instance.exact(seeds)
    found = wm.forecast(
        instance.graph, instance.catalog, seeds, samples=SAMPLES, seed=0, **instance.options
    )
    for name, chances in found.chances.items():
        expected = np.array([exact.chances[name, node] for node in range(instance.size)])
        margin = 4.5 * np.sqrt(np.abs(expected * (1 - expected)) / SAMPLES)
        assert np.all(np.abs(chances - expected) <= margin + 1e-9)
    pairs = [(found.adoptions[name], exact.adoptions[name]) for name in instance.names]
    pairs += [(getattr(found, own), getattr(exact, own)) for own in ("welfare", "objective")]
    for outcomes, mean in [*pairs, (found.reach, exact.reach)]:
        assert abs(outcomes.mean() - mean) <= 4.5 * stats.sem(outcomes) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_single_outcomes_have_the_exact_distribution(seed):
    """The estimators may weight their noise, but each of these must be a campaign as it comes."""
    instance = random_instance(seed, noisy=2)
    seeds, exact = random_allocation(instance, seed), Counter()
    for live, chance in instance.arc_worlds:
        for tables, of_noise in instance.noise_worlds:
            held = diffuse(range(instance.size), live, seeds, tables, instance.names)
            exact[sum(tables[v][own] for v, own in held.items())] += chance * of_noise
    found = wm.forecast(instance.graph, instance.catalog, seeds, samples=SAMPLES, seed=0)
    seen = Counter(found.welfare.round(6).tolist())
    assert seen.keys() <= exact.keys()
    for welfare, chance in exact.items():
        assert stats.binomtest(seen[welfare], SAMPLES, min(chance, 1)).pvalue > 1e-5


def test_threads_change_nothing_and_it_is_stored_whole(network):
    seeds, catalog = {"i": range(5), "j": range(3, 9)}, wm.presets.catalog("c3")
    one, four = (
        wm.forecast(network, catalog, seeds, samples=700, seed=3, threads=own) for own in (1, 4)
    )
    assert one == four == pickle.loads(pickle.dumps(one))
    assert one != wm.forecast(network, catalog, seeds, samples=700, seed=4)
    assert json.loads(json.dumps(one.to_dict()))["welfare"] == one.welfare.tolist()
    frame = one.to_frame()
    assert frame["node"].tolist() == network.labels.tolist()
    assert frame["i"].sum() == pytest.approx(one.adoptions["i"].mean())


def test_the_printout_has_percentiles_and_sets_them_apart_from_the_means_interval():
    star = wm.Graph.from_edges([0] * 100, range(1, 101), probability=0.5)
    found = wm.forecast(star, wm.Catalog.from_utilities({"i": 1}), {"i": [0]}, seed=0)
    row = next(line for line in str(found).splitlines() if line.startswith("welfare"))
    expected = [51, *(1 + stats.binom(100, 0.5).ppf([0.1, 0.5, 0.9]))]
    assert list(map(float, row.split()[1:])) == pytest.approx(expected, abs=1)
    assert "is no forecast" in str(found)
    assert "<table" in found._repr_html_()


@pytest.mark.parametrize("samples", [0, -1, 2.5])
def test_bad_numbers_of_samples(samples, network):
    with refused("samples", Exception):
        wm.forecast(network, wm.presets.catalog("c1"), {"i": [0]}, samples=samples)


@pytest.mark.parametrize("samples", [None, 300])
def test_a_time_limit_keeps_the_first_campaigns_and_says_so(samples, network):
    given = network, wm.presets.catalog("c1"), {"i": range(5)}
    options = {"samples": samples, "seed": 3, "groups": {0: "a", 1: "b"}}
    whole = wm.forecast(*given, **options)
    assert wm.forecast(*given, **options, time_limit=1e6) == whole
    hurried = wm.forecast(*given, **options, time_limit=1e-9)
    assert hurried.welfare.tolist() == whole.welfare[:1].tolist()
    assert hurried.chances["i"].sum() == hurried.adoptions["i"][0]
    assert "time_limit allowed only 1 campaign" in str(hurried)
    assert set(hurried.by_group) == {"a", "b"}


def test_a_time_limit_ends_a_forecast_that_would_take_hours(network):
    given = network, wm.presets.catalog("c1"), {"i": range(5)}
    assert len(wm.forecast(*given, samples=2**32 - 1, time_limit=0.1).welfare) < 10**7
    with refused("time_limit"):
        wm.forecast(*given, time_limit=0)
