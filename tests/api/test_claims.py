"""What a planner is told: the report's gain, waves, times, and results beside published ones."""

import html
import os
import re
import runpy
from pathlib import Path

import pytest
import threadpoolctl

import welmax as wm
from helpers import doubted, refused
from welmax.base.host import default_threads

APP = wm.Catalog.from_utilities({"app": 1})
PATH = wm.Graph.from_edges(range(5), range(1, 6), probability=1)


@pytest.fixture
def words(tmp_path, monkeypatch):
    monkeypatch.setattr("welmax.reporting.figures._figure", lambda *_: "")

    def words(graph, catalog, result, **options):
        wm.report(graph, catalog, result, tmp_path / "r.html", **options)
        return html.unescape(re.sub("<[^>]*>", " ", (tmp_path / "r.html").read_text("utf-8")))

    return words


def test_the_gain_is_over_the_best_simple_plan_or_the_user_s_own(words):
    # The hub and its friends dislike the item, so degree gets nothing and a rule of thumb ties.
    graph = wm.Graph.from_edges([0, 0, 0, 5], [1, 2, 3, 6], probability=1)
    tastes = {"app": dict.fromkeys(range(4), -5)}
    plan = wm.solve(graph, APP, 1, preferences=tastes, seed=0)
    assert re.search(
        r"thumb .*goes by .* gives 2 welfare. This plan is level", words(graph, APP, plan)
    )
    assert "by degree, within the same limits, gives 0 welfare" in words(
        graph, APP, plan, baseline="degree"
    )
    own = wm.solve(graph, APP, 1, preferences=tastes, eligible=[6], seed=0)
    for baseline in ({"app": [6]}, own):
        assert "which is 100.0% more" in words(graph, APP, plan, baseline=baseline)
    assert "from 321 that" in words(graph, APP, plan, samples=321)
    with refused("unknown baseline"):
        words(graph, APP, plan, baseline="degre")
    with refused("samples= does not apply"):
        words(graph, APP, wm.frontier(graph, APP, [1, 2], seed=0), samples=10)


@pytest.mark.parametrize(
    ("is_free", "sentences"),
    [
        (False, ["pays its price", "pay about 10 of the revenue", "Revenue less cost is 53"]),
        (True, ["get app free", "Revenue less cost is 43"]),
    ],
)
def test_the_report_says_who_pays_and_what_is_left(words, is_free, sentences):
    catalog = wm.Catalog([wm.Item("app", value=11, price=10, free_sample=is_free)])
    groups = dict.fromkeys(range(3, 6), "far")
    options = {"costs": {0: 7}, "spend": 7, "objective": "revenue", "groups": groups, "seed": 0}
    page = words(PATH, catalog, wm.solve(PATH, catalog, **options))
    assert all(sentence in page for sentence in sentences)
    assert re.search(r"members\s+revenue.*far\s+3\s+30\s+10\s", page, re.DOTALL)


@pytest.mark.parametrize("call", [wm.solve, wm.compare])
@pytest.mark.parametrize("option", [{"deadline": 0}, {"contacts": 2}, {"node_weights": {0: 1}}])
def test_a_report_under_other_options_scores_anew_and_proves_nothing(words, call, option):
    plan = call(PATH, APP, 1, *[["auto"]] * (call is wm.compare), seed=0)
    page = words(PATH, APP, plan, **option)
    assert re.search(r"It gives +1 welfare", page)
    assert "Nothing is proved" in page


def test_a_report_s_options_are_the_result_s_own_unless_they_differ(words):
    chances = {0: 0.5, 1: 0.25}
    plan = wm.solve(PATH, APP, 1, acceptance=chances, seed=0)
    assert "It is proved" in words(PATH, APP, plan)
    assert "It is proved" in words(PATH, APP, plan, acceptance=chances, groups={0: "a"})
    assert re.search(r"It gives +6 welfare", words(PATH, APP, plan, acceptance=None))
    curve = wm.frontier(PATH, APP, [1, 2], seed=0)
    with doubted("as it was planned"):
        assert words(PATH, APP, curve, deadline=0) == words(PATH, APP, curve)


def test_the_report_says_that_its_baseline_may_miss_the_floors(words):
    plan = wm.solve(PATH, APP, 1, min_adopters={"app": 2}, seed=0)
    assert "not held to the floors" in words(PATH, APP, plan)


def test_an_evaluation_s_fixed_seeds_are_not_paid_for(words):
    graph = wm.Graph.from_edges([0, 2], [1, 3], probability=1)
    plan = wm.solve(graph, APP, {"app": 1}, fixed={"app": [0]}, seed=0)
    page = words(graph, APP, wm.evaluate(graph, APP, plan, seed=0))
    assert re.search(r"It costs +1 seed .*Already seeded with app +0", page, re.DOTALL)


def test_a_cascade_s_own_holders_still_hold():
    first = wm.simulate(PATH, APP, {"app": [4]})
    second = wm.simulate(PATH, APP, {"app": [2]}, holding=first)
    assert wm.evaluate(PATH, APP, {"app": [0, 4]}, holding=second).reach.mean == 2


def test_a_cascade_that_a_deadline_stopped_is_told():
    with doubted("round 1 have told nobody.*fixed="):
        wm.evaluate(
            PATH, APP, {"app": [5]}, holding=wm.simulate(PATH, APP, {"app": [0]}, deadline=1)
        )
    ended = wm.simulate(PATH, APP, {"app": [4]}, deadline=3)
    assert wm.evaluate(PATH, APP, {"app": [0]}, holding=ended).reach.mean == 4


def test_compare_s_times():
    plan = wm.solve(PATH, APP, 1, seed=0)
    comparison = wm.compare(PATH, APP, 1, {"plan": plan, "degree": "degree"}, repeats=3, seed=0)
    assert comparison["plan"].timings == plan.timings
    assert re.search(r"degree .* \d\.\d\d s ± \d\.\d\d s", str(comparison))


@pytest.mark.skipif(os.name == "nt" or not wm._core.HAS_OPENMP, reason="it needs a shared OpenMP")
def test_threadpoolctl_limits_the_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    with threadpoolctl.threadpool_limits(5):
        assert default_threads() == 5
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr("welmax.base.host._WAS_ASKED", False)
    with threadpoolctl.threadpool_limits(1):
        assert default_threads() == 1


def test_the_exact_solutions_are_matched(data, monkeypatch):
    bench = Path(__file__).parents[2] / "bench"
    monkeypatch.syspath_prepend(bench)
    rows = list(
        runpy.run_path(bench / "published.py")["exact_solutions"](data / "published", 20_000)
    )
    assert len(rows) == 9
    for row in rows:
        assert row.lead.mean > -0.01 * row.published, row.problem
        # Their plan is a plan, so it cannot be above our bound.
        assert row.result.certificate.upper_bound > 0.995 * row.published, row.problem
        assert row.result.certificate.ratio > 0.9, row.problem
