import pytest

from helpers import source_of
from oracle import Instance, random_instance
from welmax import _core
from welmax.campaign.placements import Placement
from welmax.catalog import compiled
from welmax.sampling.rr_sets import RRPool, RRSetSpec

CATALOGS = {
    "always adopted": ({"a": 3, "b": 2, "c": 1}, {"a": 0.5}),
    "an inferior item can be negative": ({"a": 3, "b": 0.5, "c": 1}, {"b": 1, "a": 0.5}),
    "an inferior item is never adopted": ({"a": 3, "b": -1, "c": 2}, {}),
    "the superior item can be negative": ({"a": 0.5, "b": -2, "c": -3}, {"a": 1}),
}


@pytest.mark.parametrize("case", CATALOGS)
@pytest.mark.parametrize("seed", range(5))
def test_covered_weight_is_an_unbiased_estimate_of_marginal_welfare(case, seed):
    instance = Instance(6, random_instance(seed, size=6).arcs, *CATALOGS[case])
    fixed = {"b": [0, 1], "c": [2]}
    seeds = Placement({1: fixed["b"], 2: fixed["c"]}).for_engine()
    rule = _core.WelfareSets(6, compiled(instance.catalog).engine, 0, seeds)
    pool = RRPool(RRSetSpec(source_of(instance.graph, seed=seed), [], rule=lambda: rule), 0)
    pool.grow(200_000)
    # Weights lie in [0, 1], so this is at least four standard errors.
    margin = 4 * 6 * rule.scale * 0.5 / 200_000**0.5
    for chosen in ([0], [1], [2], [3], [4], [5], [0, 3], [2, 4, 5]):
        order = pool.select(len(chosen), barred=[v for v in range(6) if v not in chosen])
        marginal = instance.exact({"a": chosen}, fixed).welfare - instance.exact(fixed).welfare
        assert rule.scale * order.gains[-1] == pytest.approx(marginal, abs=margin)
