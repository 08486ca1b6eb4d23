"""The simple plans, and that the answer is never worse than they are, whenever the solver stops."""

import numpy as np
import pytest

import welmax as wm
from helpers import doubted, refused, stars, timeless, tune
from mixes import planners_mix
from welmax.algorithms.solver.search import forward, one_step
from welmax.sampling.scoring import Scorer

ONE = wm.Catalog.from_utilities({"a": 1})
C1 = wm.presets.catalog("c1")


def notes(result):
    return " ".join(result.notes)


def test_simple_goes_by_degree_where_nothing_beats_it():
    graph, hubs = stars(9, 7, 5)
    result = wm.solve(graph, ONE, 2, algorithm="simple", seed=0)
    assert (result.allocation, result.certificate) == ({"a": hubs[:2]}, None)
    assert "the best simple plan goes by degree" in result.notes


def test_simple_goes_by_the_fans_next_door_for_the_money():
    graph, hubs = stars(30, 20, 12, 12)
    fans = {"a": dict.fromkeys(range(hubs[1], graph.num_nodes), 2)}
    costs = dict(zip(hubs, [10, 10, 5, 5], strict=True))
    options = {"preferences": fans, "costs": costs, "spend": 10, "seed": 0}
    result = wm.solve(graph, wm.Catalog.from_utilities({"a": -1}), algorithm="simple", **options)
    assert (result.allocation, result.welfare.mean) == ({"a": hubs[2:]}, 24)
    assert "goes by one step's worth for the money" in notes(result)


def test_simple_goes_by_reach_along_a_chain():
    graph = wm.Graph.from_edges(
        [*range(20), *[30] * 5], [*range(1, 21), *range(31, 36)], probability=1
    )
    result = wm.solve(graph, ONE, 1, algorithm="simple", seed=0)
    assert result.allocation == {"a": [0]}
    assert "goes by reach" in notes(result)


def test_simple_takes_every_option_of_auto_but_floors(network):
    options = {"algorithm": "simple", "epsilon": 0.3, "seed": 0}
    by_gap = wm.solve(network, C1, 3, gap=0.3, **options)
    assert by_gap.certificate.ratio >= 0.7
    assert wm.solve(network, C1, 3, certify=False, **options).allocation == by_gap.allocation
    assert "time_limit cut" in notes(wm.solve(network, C1, 3, time_limit=1e-6, **options))
    with refused("simple cannot honour min_adopters"):
        wm.solve(network, C1, 3, min_adopters={"j": 1}, **options)


@pytest.mark.filterwarnings("ignore::welmax.WelmaxWarning")
@pytest.mark.parametrize("seed", range(20))
def test_simple_keeps_every_limit_and_lies_between_degree_and_auto(seed):
    mix = planners_mix(seed)
    plans = [
        mix.solve(algorithm=name, seed=seed).allocation for name in ("degree", "simple", "auto")
    ]
    by_degree, simple, auto = map(mix.value, plans)
    assert mix.allows(plans[1])
    assert by_degree - 0.02 * abs(by_degree) - 1e-9 <= simple <= 1.01 * auto + 1e-9


def test_on_a_huge_graph_a_sample_of_arcs_finds_the_same_hubs(monkeypatch):
    graph = wm.generate(20_000, 200_000, seed=1)
    hubs = wm.solve(graph, ONE, 1, algorithm="degree").allocation
    monkeypatch.setattr(one_step, "_MOST_ARCS", 1000)
    monkeypatch.setattr(one_step, "_DRAWN_ARCS", (2**6, 2**14))
    assert wm.solve(graph, ONE, 1, time_limit=1e-6, seed=0).allocation == hubs
    # Too few of the arcs belong to so many seeds, so all are counted.
    many = wm.solve(graph, ONE, 2000, time_limit=1e-6, seed=0).allocation
    assert many == wm.solve(graph, ONE, 2000, algorithm="degree").allocation


def test_with_no_time_every_step_of_a_frontier_goes_by_degree(network):
    curve = wm.frontier(network, C1, [5, 50], time_limit=1e-6, seed=0)
    for budget, result in zip([5, 50], curve.results, strict=True):
        assert result.allocation == wm.solve(network, C1, budget, algorithm="degree").allocation
        assert result.status == "time_limit"
        assert "these seeds go by degree" in notes(result)


def test_seeds_that_few_samples_cannot_see_are_not_dropped(monkeypatch):
    tune(monkeypatch, source="sketches", search_allowance=1e-4, least_hits_per_seed=1)
    graph = wm.generate(40_000, 60_000, probability=0.01, seed=1)
    result = wm.solve(graph, ONE, 300, certify=False, seed=0)
    assert len(result.allocation["a"]) == 300
    assert "unused" not in notes(result)
    assert result.welfare.mean >= 0.99 * wm.solve(graph, ONE, 300, algorithm="degree").welfare.mean


def test_a_frontier_keeps_floors_among_users_without_arcs():
    graph, _ = stars(10, nodes=2000)
    options = {"groups": dict.fromkeys(range(1900, 2000), "far"), "min_welfare": {"far": 1.5}}
    curve = wm.frontier(graph, ONE, [3, 4], seed=0, **options)
    assert [result.welfare.mean for result in curve.results] == [12, 13]
    assert all(result.by_group["far"].welfare.mean >= 2 for result in curve.results)


@pytest.mark.parametrize("options", [{}, {"eligible": range(50)}, {"node_weights": {3: 1}}])
def test_where_holders_leave_nothing_to_gain_no_seed_is_given(options, network):
    holders = range(50) if options else network.labels
    with doubted("nothing can be gained"):
        result = wm.solve(network, ONE, 5, holding={"a": holders}, seed=0, **options)
    assert (result.allocation, result.certificate.ratio) == ({"a": []}, 1)


def test_holders_who_could_take_an_add_on_are_worth_seeding():
    graph, hubs = stars(5, 3)
    catalog = wm.Catalog.from_utilities({"base": 1, "more": -1, ("base", "more"): 3})
    result = wm.solve(graph, catalog, {"more": 1}, holding={"base": graph.labels}, seed=0)
    assert (result.allocation, result.welfare.mean) == ({"more": hubs[:1]}, 10)


@pytest.mark.parametrize(
    ("source", "name"), [("sketches", "sketches"), ("forward", "forward worlds")]
)
def test_either_source_gives_one_answer_on_any_threads_and_is_in_the_history(
    source, name, network, monkeypatch
):
    tune(monkeypatch, source=source)
    one, three = (wm.solve(network, C1, 3, epsilon=0.4, seed=0, threads=own) for own in (1, 3))
    assert timeless(one.to_dict()) == timeless(three.to_dict())
    assert {entry.source for entry in one.history} - {None} == {name}
    assert one.history[0].source == name
    assert one.certificate.ratio > 0.8


def test_forward_worlds_that_do_not_fit_give_way_to_sketches(monkeypatch):
    def too_large(*_):
        raise wm.errors.MemoryLimitError("the forward worlds would need 9 GiB")

    graph, hubs = stars(9, 7, 5)
    assert wm.solve(graph, ONE, 2, seed=0).history[0].source == "forward worlds"
    monkeypatch.setattr(forward.ForwardShard, "draw", too_large)
    result = wm.solve(graph, ONE, 2, seed=0)
    assert (result.allocation, result.history[0].source) == ({"a": hubs[:2]}, "sketches")
    assert result.notes == []


def test_the_history_names_the_rule_of_prices(network, monkeypatch):
    def rules(catalog, **options):
        result = wm.solve(network, catalog, 2, epsilon=0.5, seed=0, **options)
        return {entry.prices for entry in result.history} - {None}

    rivals = wm.presets.catalog("c2")
    assert rules(rivals) == {"arrival"}
    assert rules(ONE, preferences={"a": np.arange(6000) % 2}) == {"personal"}
    assert rules(rivals, certify=False) == set()
    tune(monkeypatch, prices_use_order=False)
    assert rules(rivals) == {"tabled"}


def test_a_low_ratio_says_whether_the_bound_is_known_to_be_loose(network):
    # The cheap hub leaves room for most of the other, which no count of dear seeds rules out.
    graph, hubs = stars(200, 240)
    dear = wm.solve(graph, ONE, costs=dict(zip(hubs, [3, 10], strict=True)), spend=10, seed=0)
    assert dear.certificate.ratio < 0.8
    assert "known to be loose where money buys few seeds" in notes(dear)
    rough = wm.solve(network, ONE, 3, epsilon=0.6, gap=0.6, seed=0)
    assert rough.certificate.ratio < 0.8
    assert "much of the rest is sampling error" in notes(rough)
    assert "is certified" not in notes(wm.solve(graph, ONE, 1, seed=0))


def test_a_long_test_goes_on_without_the_plans_that_have_lost(monkeypatch):
    graph, hubs = stars(400, 300, 200, 100)
    widths, until = [], Scorer.until

    def noted(scorer, *arguments, **options):
        running, is_met = until(scorer, *arguments, **options)
        widths.append((len(scorer._placements), is_met))
        return running, is_met

    monkeypatch.setattr(Scorer, "until", noted)
    monkeypatch.setattr(Scorer, "cheaper", lambda scorer, _: scorer.reverse_pilot())
    monkeypatch.setattr("welmax.sampling.scoring._LAST_REVERSE_PILOT", 512)
    tune(monkeypatch, cheap_work=0)
    rivals = wm.Catalog.from_utilities({"a": 1, "b": 0.9, ("a", "b"): -1})
    result = wm.solve(graph, rivals, 2, certify=False, seed=0)
    assert result.allocation == {"a": hubs[:2], "b": hubs[2:]}
    (entrants, first_is_met), (left, is_met) = widths[:2]
    assert (left < entrants, first_is_met, is_met) == (True, False, True)
