"""Seeds whose worth a ranking by spread does not show."""

import pytest

import welmax as wm
from helpers import stars


@pytest.mark.parametrize("unit", [1e-4, 1, 1e9])
def test_an_add_on_goes_to_the_small_hub_of_the_fixed_product(unit):
    graph, hubs = stars(*[100] * 100, 41)
    utilities = {"base": unit, "addon": 0.01 * unit, ("base", "addon"): 10 * unit}
    catalog = wm.Catalog.from_utilities(utilities)
    result = wm.solve(graph, catalog, {"addon": 1}, fixed={"base": hubs[-1:]}, seed=0)
    assert result.allocation == {"addon": hubs[-1:]}
    assert result.welfare.mean == pytest.approx(410 * unit)
    assert result.certificate.ratio > 0.85


@pytest.mark.parametrize(("utility", "sigma"), [(-3.7, 1), (-2, 1), (1e-10, 0)])
def test_seeds_and_ratio_do_not_depend_on_how_seldom_an_item_is_adopted(network, utility, sigma):
    def solved(catalog):
        return wm.solve(network, catalog, 5, epsilon=0.2, seed=0)

    plain = wm.Catalog.from_utilities({"a": 1})
    usual, rare = solved(plain), solved(wm.Catalog.from_utilities({"a": utility}, wm.Normal(sigma)))
    assert wm.evaluate(network, plain, rare.allocation).reach.mean > 0.96 * usual.reach.mean
    assert rare.certificate.ratio > usual.certificate.ratio - 0.05


def test_two_separate_cliques_are_certified():
    arcs = [(u, v) for u in range(100) for v in range(100) if u != v and u // 50 == v // 50]
    graph = wm.Graph.from_edges(*zip(*arcs, strict=True), probability=0.3)
    result = wm.solve(graph, wm.Catalog.from_utilities({"a": 1}), 1, epsilon=0.3, seed=0)
    assert result.certificate.ratio > 0.9
