"""The gap, the time limit and `certify=False`: when the loop stops, and what it then says."""

import itertools
import math
import pickle
from types import SimpleNamespace

import pytest

import welmax as wm
from helpers import refused, stars
from welmax.algorithms.solver.proof import conditions
from welmax.algorithms.solver.search import searcher
from welmax.base import run

C1 = wm.presets.catalog("c1")


@pytest.fixture(scope="module")
def usual(network):
    return wm.solve(network, C1, 5, seed=0)


def notes(result):
    return " ".join(result.notes)


def test_the_default_converges_and_its_history_ends_at_the_certificate(usual):
    last, certificate = usual.history[-1], usual.certificate
    assert usual.status == "converged"
    assert f"converged after {len(usual.history)} rounds" in str(usual)
    assert last.lower_bound == certificate.lower_bound
    assert last.upper_bound == certificate.upper_bound
    assert last.welfare == pytest.approx(usual.welfare.mean, rel=0.03)
    assert len(usual.history) > 1
    for earlier, later in itertools.pairwise(usual.history):
        assert earlier.seconds < later.seconds
        assert earlier.samples < later.samples
        assert later.upper_bound is None or later.upper_bound <= (earlier.upper_bound or math.inf)
    assert usual.to_dict()["history"][-1]["samples"] == last.samples
    assert pickle.loads(pickle.dumps(usual)).history == usual.history


def test_a_gap_stops_it_sooner_and_repeats_on_any_threads(network, usual):
    result, again = (
        wm.solve(network, C1, 5, gap=0.15, confidence=0.99, seed=0, threads=threads)
        for threads in (1, 3)
    )
    assert (result.status, result.certificate.confidence) == ("gap", 0.99)
    assert result.certificate.ratio >= 0.85
    assert result.history[-1].samples < usual.history[-1].samples / 3
    assert result == again


def test_a_gap_just_past_the_default_is_reached_by_narrower_margins():
    graph = wm.Graph.from_edges([0] * 30, range(1, 31), probability=0.5, nodes=range(300))
    one = wm.Catalog.from_utilities({"a": 1})
    assert wm.solve(graph, one, 1, epsilon=0.3, seed=0).certificate.ratio < 0.95
    assert wm.solve(graph, one, 1, epsilon=0.3, gap=0.05, seed=0).status == "gap"


def test_a_gap_out_of_reach_takes_about_the_usual_samples_and_says_so(network, usual):
    result = wm.solve(network, C1, 5, gap=0.001, seed=0)
    assert result.status == "converged"
    assert result.history[-1].samples < 2 * usual.history[-1].samples
    assert "a gap of 0.001 was not reached" in notes(result)


def test_without_a_certificate_the_allocation_is_the_same(network, usual):
    result = wm.solve(network, C1, 5, certify=False, seed=0)
    assert (result.allocation, result.certificate) == (usual.allocation, None)
    assert "certifying" not in result.timings
    assert {entry.upper_bound for entry in result.history} == {None}


def test_other_algorithms_have_no_status_but_take_a_confidence(network):
    result = wm.solve(network, C1, 2, algorithm="seqgrd-nm", confidence=0.99, seed=0)
    assert (result.status, result.history) == (None, None)
    sure, unsure = (wm.select_seeds(network, 2, confidence=own, seed=0) for own in (0.999999, 0.9))
    assert sure.samples > unsure.samples


def test_the_attempts_shares_of_delta_add_up_to_no_more_than_all():
    for likely in (None, 0, 1):
        shares = [conditions.share_of_attempt(attempt, likely) for attempt in range(200)]
        assert 0.999 < math.fsum(shares) <= 1


@pytest.fixture
def late(monkeypatch):
    """Stops the solver's clock, and moves it on by an hour at the nth call of a function."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(run, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    def at(module, name, nth):
        function, calls = getattr(module, name), itertools.count(1)

        def delayed(first, *rest):
            clock.now += 3600 * (next(calls) == nth)
            getattr(first, "problem", first).run.alarm.check()
            return function(first, *rest)

        monkeypatch.setattr(module, name, delayed)

    return at


@pytest.mark.parametrize(
    ("module", "step", "nth", "note"),
    [
        (searcher, "Pools", 1, "before the first round ended"),
        (searcher, "Pools", 2, "before anything was proved"),
        (conditions, "upper_bound", 1, "before anything was proved"),
    ],
)
def test_out_of_time_there_is_still_an_allocation(network, usual, late, module, step, nth, note):
    late(module, step, nth)
    result = wm.solve(network, C1, 5, time_limit=60, seed=0)
    assert (result.status, result.certificate) == ("time_limit", None)
    assert note in notes(result)
    assert list(map(len, result.allocation.values())) == [5, 5]
    assert result.welfare.mean > 0.8 * usual.welfare.mean


def test_out_of_time_the_last_proof_stands(network, usual, late):
    late(conditions, "upper_bound", 2)
    result = wm.solve(network, C1, 5, time_limit=60, seed=0)
    assert result.status == "time_limit"
    assert 0.7 < result.certificate.ratio < usual.certificate.ratio


def test_out_of_time_floors_are_never_passed_off_as_kept(network, late):
    late(searcher, "Pools", 1)
    with refused("time_limit passed before any allocation was confirmed to keep the floors"):
        wm.solve(network, C1, 5, min_adopters={"j": 1}, time_limit=60, seed=0)


def test_the_engine_is_cut_short_in_work_that_would_take_days(network):
    assert wm.solve(network, C1, 5, epsilon=1e-4, time_limit=0.5, seed=0).status == "time_limit"


def test_a_proof_that_does_not_fit_in_memory_leaves_the_seeds(network, usual, monkeypatch):
    def too_large(*_):
        raise wm.errors.MemoryLimitError("the samples would need 9 GiB")

    monkeypatch.setattr(conditions, "upper_bound", too_large)
    result = wm.solve(network, C1, 5, seed=0)
    assert (result.allocation, result.certificate) == (usual.allocation, None)
    assert "there is no certificate" in notes(result)
    assert "9 GiB" in notes(result)
    with refused("9 GiB", MemoryError):
        wm.certify(network, C1, usual.allocation, 5, seed=0)


def test_with_little_memory_the_bound_is_looser(network):
    result = wm.solve(network, C1, 5, epsilon=0.03, max_memory="24MiB", seed=0)
    assert "the proof had to do with fewer samples" in notes(result)
    assert result.certificate.ratio > 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"gap": own}, "gap must ") for own in (0, 1, -0.1, math.nan)),
        *(({"confidence": own}, "confidence must ") for own in (0, 1, 99)),
        *(({"time_limit": own}, "time_limit must be") for own in (0, -1, math.nan)),
        ({"confidence": 0.99, "ell": 1}, "give confidence or ell, not both"),
        ({"certify": False, "gap": 0.1}, "gap is about the certificate"),
        ({"certify": False, "confidence": 0.9}, "confidence is about the certificate"),
        ({"algorithm": "seqgrd", "gap": 0.1}, "seqgrd cannot honour gap"),
        ({"algorithm": "degree", "time_limit": 1}, "degree cannot honour time_limit"),
    ],
)
def test_senseless_efforts_are_refused_by_name(options, message):
    with refused(message):
        wm.solve(stars(3)[0], C1, 1, **options)
