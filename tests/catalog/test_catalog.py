import math
import pickle

import pytest
from scipy import stats

import welmax as wm
from helpers import doubted, refused
from oracle import KINDS, agrees, random_instance

LONE = wm.Graph.from_edges([], [], nodes=[0])


@pytest.mark.parametrize(
    ("name", "relation", "superior"),
    [
        ("c1", "competing", None),
        ("c3", "competing", None),
        ("c5", "exclusive", "i"),
        ("c6", "exclusive", "i"),
        ("blocking", "competing", "i"),
        ("lastfm", "exclusive", "indie"),
        ("complements", "complementary", None),
        ("mixed", "mixed", None),
    ],
)
def test_presets_are_classified(name, relation, superior):
    catalog = wm.presets.catalog(name)
    assert (catalog.relation, catalog.superior_item) == (relation, superior)


@pytest.mark.parametrize(
    ("utilities", "relation"),
    [
        ({"a": 5, "b": 1, ("a", "b"): 0.5}, "exclusive"),
        ({"a": 5, "b": 1, ("a", "b"): 2}, "competing"),  # taken by whoever already holds b
        ({"a": 1, "b": 1, "c": 1, ("a", "b", "c"): 2}, "mixed"),
        ({"a": 1, "b": 1, "c": 1, ("a", "b"): 3}, "mixed"),
    ],
)
def test_relation_counts_unlisted_bundles_as_worthless(utilities, relation):
    assert wm.Catalog.from_utilities(utilities).relation == relation


@pytest.mark.parametrize(
    ("noise", "distribution"),
    [
        (wm.Normal(1.5), stats.norm(0, 1.5)),
        (wm.Normal(2, bound=1), stats.truncnorm(-0.5, 0.5, scale=2)),
        (wm.Uniform(2), stats.uniform(-2, 4)),
        (stats.laplace(), stats.laplace()),
        (stats.t(3), stats.t(3)),
        (stats.expon(loc=-1), stats.expon(loc=-1)),
    ],
)
@pytest.mark.parametrize("utility", [-0.4, 0.7])
def test_noise_follows_its_distribution(noise, distribution, utility):
    catalog = wm.Catalog([wm.Item("a", 3 + utility, 3, noise)])
    expected = distribution.expect(lambda x: x + utility, lb=-utility)
    assert catalog.u_min == catalog.u_max == pytest.approx(expected, rel=1e-3)
    found = wm.evaluate(LONE, catalog, {"a": [0]}, samples=100_000, seed=1)
    assert agrees(found.welfare, expected)
    assert agrees(found.reach, distribution.sf(-utility))


def test_discrete_noise_keeps_its_atoms():
    catalog = wm.Catalog([wm.Item("a", 0, noise=stats.bernoulli(0.3, loc=-0.3))])
    assert catalog.u_min == pytest.approx(0.3 * 0.7, abs=1e-12)


def test_u_max_is_the_expected_best_bundle():
    for seed in range(2 * len(KINDS)):
        instance = random_instance(seed, noisy=2)
        best = [max(tables[0].values()) for tables, _ in instance.noise_worlds]
        assert instance.catalog.u_max == pytest.approx(sum(best) / len(best), rel=2e-3)
    two = wm.Catalog.from_utilities({"a": 50, "b": 50}, wm.Normal(1))
    assert two.u_max == pytest.approx(50 + 1 / math.sqrt(math.pi), abs=2e-3)


def test_from_function_takes_prices_from_the_items():
    items = [wm.Item("a", 0, price=1), wm.Item("b", 9, price=2), "c"]
    with doubted("'b' has value 9"):
        catalog = wm.Catalog.from_function(
            items, lambda names: 4 * len(names) if len(names) < 3 else None
        )
    assert set(catalog.bundles) == {("a", "b"), ("a", "c"), ("b", "c")}
    assert (catalog.u_min, catalog.u_max) == (2, 7)


def test_a_catalog_pickles():
    catalog = wm.presets.catalog("mixed")
    copy = pickle.loads(pickle.dumps(catalog))
    assert (copy.items, copy.bundles, copy.u_max) == (catalog.items, catalog.bundles, catalog.u_max)


A, B = wm.Item("a", 1), wm.Item("b", 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: wm.Item("a", math.nan), "item 'a': value must be a finite"),
        (lambda: wm.Item("a", 1, math.inf), "price must be a finite"),
        (lambda: wm.Item("a", "1"), "value must be a number"),
        (lambda: wm.Item("", 1), "name"),
        (lambda: wm.Item("a", 1, noise=1.0), "noise must be None"),
        (lambda: wm.Item("a", 1, noise=stats.norm(1)), "mean 0"),
        (lambda: wm.Item("a", 1, noise=stats.cauchy()), "mean 0"),
        (lambda: wm.Normal(-1), "sigma"),
        (lambda: wm.Normal(1, math.nan), "bound"),
        (lambda: wm.Uniform(math.inf), "half_width"),
        (lambda: wm.Catalog([]), "1 to 64"),
        (lambda: wm.Catalog(wm.Item(str(at), 1) for at in range(65)), "not 65"),
        (lambda: wm.Catalog([A, A]), "'a' is repeated"),
        (lambda: wm.Catalog([A, B], {("a", "z"): 1}), "unknown item 'z'"),
        (lambda: wm.Catalog([A, B], {("a",): 1}), "two or more"),
        (lambda: wm.Catalog([A, B], {("a", "a"): 1}), "repeats"),
        (lambda: wm.Catalog([A, B], {("a", "b"): 1, ("b", "a"): 2}), "twice"),
        (lambda: wm.Catalog([A, B], {("a", "b"): math.nan}), "finite"),
        (lambda: wm.Catalog.from_utilities({"a": 1}, {"z": wm.Normal(1)}), "noise: unknown item"),
        (lambda: wm.Catalog.from_function(map(str, range(17)), len), "up to 16"),
        (lambda: wm.presets.catalog("lastfn"), "did you mean 'lastfm'"),
    ],
)
def test_bad_catalogs_are_refused(make, message):
    with refused(message):
        make()
