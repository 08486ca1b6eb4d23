import numpy as np

import welmax as wm
from helpers import refused


def test_degrees_follow_the_quadrant_weights_and_ids_are_shuffled():
    arcs = wm.generate(2**16, 50_000, seed=1).to_scipy()
    for degrees in (np.diff(arcs.indptr), np.diff(arcs.tocsc().indptr)):
        # The hub is in the heavier half at each of 16 levels, and 16 nodes are at all but one.
        hub, *runners_up = np.argsort(-degrees)[:17]
        assert hub == 0
        assert 0.8 < degrees[hub] / (50_000 * 0.76**16) < 1.1
        assert 0.85 < degrees[runners_up].mean() / (50_000 * 0.76**15 * 0.24) < 1.1
        assert not any(int(node).bit_count() == 1 for node in runners_up)


def test_seeds_give_different_graphs():
    first, second = (wm.generate(100, 500, seed=seed).to_scipy() for seed in (1, 2))
    assert (first != second).nnz > 100


def test_a_graph_that_cannot_fit_is_refused_before_it_is_drawn():
    with refused("would need about", MemoryError):
        wm.generate(10**6, 2**36)
