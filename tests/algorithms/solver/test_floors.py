import random
import re

import pytest

import welmax as wm
from helpers import refused
from oracle import agrees, random_instance, varied
from welmax.algorithms.solver.search.floors import Floors

TWO = wm.Catalog.from_utilities({"i": 5, "j": 1})
STARS = wm.Graph.from_edges([0, 0, 0, 4], [1, 2, 3, 5], probability=1, nodes=[6])


@pytest.mark.parametrize("seed", range(30))
def test_against_every_allocation_that_keeps_the_floors(seed):
    rng = random.Random(seed)
    instance = random_instance(seed, ["exclusive", "competing", "mixed"][seed % 3], 6, 2, 3)
    instance = varied(instance, seed, threshold=seed // 4 % 2, weighted=seed // 8 % 2)
    budgets = {"a": 1, "b": 1 + seed % 2}
    eligible = {"a": rng.sample(range(6), 4)} if seed % 5 == 0 else None
    outcomes = instance.outcomes(budgets, eligible=eligible)
    free = max(outcomes, key=lambda outcome: outcome.welfare)
    # Floors that some allocation keeps with room to spare, and the best one does not if possible.
    name = min("ab", key=free.adoptions.get)
    example = rng.choice(
        [own for own in outcomes if own.adoptions[name] > 1.1 * free.adoptions[name]] or outcomes
    )
    floors = {own: 0.95 * example.adoptions[own] for own in ("ab" if seed % 4 == 0 else name)}

    def keeps(outcome, room=1):
        return all(outcome.adoptions[own] >= room * least for own, least in floors.items())

    options = {"eligible": eligible, "min_adopters": floors, "seed": seed, **instance.options}
    result = wm.solve(instance.graph, instance.catalog, budgets, **options)
    exact = instance.exact(result.allocation)
    assert keeps(exact)
    assert exact.welfare >= 0.95 * max(own.welfare for own in outcomes if keeps(own, 1.03))
    assert result.certificate.upper_bound >= free.welfare - 1e-9
    if any(floors.values()):
        assert result.floor_cost.mean == pytest.approx(
            free.welfare - exact.welfare, abs=0.06 * free.welfare + 1e-9
        )


def test_the_cost_is_shown():
    result = wm.solve(STARS, TWO, 1, min_adopters={"j": 4}, seed=0)
    assert (result.allocation, result.min_adopters) == ({"i": [4], "j": [0]}, {"j": 4})
    assert agrees(result.floor_cost, 22 - 14)
    assert "Floors kept: j 4. They cost 8 ± 0 of welfare (36.4%)." in str(result)


def test_a_floor_that_holds_anyway_changes_nothing(network):
    free, kept = (
        wm.solve(network, wm.presets.catalog("c3"), 4, min_adopters=floors, epsilon=0.4, seed=0)
        for floors in (None, {"j": 4})
    )
    assert (kept.allocation, kept.floor_cost.mean, free.floor_cost) == (free.allocation, 0, None)


def test_a_floor_protects_an_item_that_is_only_fixed():
    result = wm.solve(STARS, TWO, 1, fixed={"j": [0]}, min_adopters={"j": 4}, seed=0)
    assert result.allocation == {"i": [4]}


@pytest.mark.parametrize("budgets", [1, 0])
def test_floors_out_of_reach_say_how_near_it_came(budgets):
    with refused(re.escape(f"'j' {1 + 4 * budgets} ± 0 adopters for a floor of 5.5")):
        wm.solve(STARS, TWO, {"j": budgets}, fixed={"j": [6]}, min_adopters={"j": 5.5}, seed=0)


def test_bad_floors():
    for options, message in [
        ({"algorithm": "seqgrd"}, "seqgrd cannot honour min_adopters; these can: auto"),
        ({"min_adopters": {"k": 1}}, "min_adopters: unknown item"),
        ({"min_adopters": {"i": -1}}, "0 or more"),
        ({"min_adopters": {"j": 1}}, "neither a budget nor fixed seeds"),
        ({"min_adopters": 3}, "must map"),
    ]:
        with refused(message):
            wm.solve(STARS, TWO, {"i": 1}, **{"min_adopters": {"i": 1}, **options})


def test_the_weakest_genre_on_nethept(nethept):
    catalog, floors = wm.presets.catalog("lastfm"), {"progressive_metal": 190}
    result = wm.solve(nethept, catalog, 10, min_adopters=floors, seed=0)
    check = wm.evaluate(
        nethept, catalog, result.allocation, method="forward", samples=20_000, seed=1
    )
    assert min(own.adoptions["progressive_metal"].mean for own in (result, check)) >= 190
    assert 0 < result.floor_cost.mean < 0.03 * 5028
    assert check.welfare.mean > 0.97 * 5028


@pytest.mark.parametrize(("size", "floor"), [(10, 3), (30, 4), (1000, 4)])
def test_many_small_steps_can_beat_giving_up_the_hub(size, floor):
    star = wm.Graph.from_edges([0] * (size - 1), range(1, size), probability=1)
    result = wm.solve(star, TWO, {"i": 1, "j": 5}, min_adopters={"j": floor}, seed=0)
    assert (result.allocation["i"], len(result.allocation["j"])) == ([0], floor)
    assert result.notes[0].endswith("raise welfare and keep the floors")


def test_floors_that_hold_anyway_cost_one_check_however_many(network, monkeypatch):
    checks, check = [], Floors.check
    monkeypatch.setattr(Floors, "check", lambda *a, **k: checks.append(1) or check(*a, **k))
    floors = dict.fromkeys(range(100), 0.01)
    options = {"groups": network.labels % 100, "certify": False, "epsilon": 0.4, "seed": 0}
    kept = wm.solve(network, TWO, 5, min_welfare=floors, **options)
    assert len(checks) == 1
    assert kept.allocation == wm.solve(network, TWO, 5, **options).allocation
