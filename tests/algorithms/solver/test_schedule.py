"""The schedule alone, on histories that are written by hand."""

import random

import pytest

from welmax.algorithms.solver.schedule import (
    Attempt,
    DualRoom,
    History,
    Prove,
    Search,
    Searched,
    Stop,
    next_step,
)

START = History(first_size=10_000, cheap_work=0, epsilon=0.1)
ROOM = DualRoom(usual=1e6, least=256, fitting=1e12)


def after(history, **shown):
    """Takes the next step, and returns the history in which it has shown this."""
    step = next_step(history)
    if isinstance(step, Search):
        usual = {"size": round(step.size), "work": step.size / 1e8, "value": 100, "error": 0.001}
        done = Searched(step, **usual | {"has_improved": not step.is_follow_up} | shown)
    else:
        room = ROOM._replace(largest=ROOM.samples(step.width))
        done = Attempt(
            step.width, **{"dual": 102, "value": 100, "ratio": 0.8, "room": room} | shown
        )
    return history._replace(steps=(*history.steps, done))


SETTLED = after(after(START, lead=0.3), lead=0.01)


def test_it_searches_until_it_has_settled_and_then_proves_roughly_and_finely():
    assert next_step(START).size == 10_000
    assert next_step(after(START, lead=0.3)).size == 80_000
    assert next_step(SETTLED) == Prove(3.3)
    assert next_step(after(SETTLED)) == Prove(1)
    assert next_step(after(after(SETTLED))) == Stop("converged")


def test_a_round_is_as_large_as_the_regret_asks_for():
    sizes = [
        next_step(after(after(START, lead=0.3), lead=own, progress=1)).size
        for own in (0.03, 0.1, 0.9)
    ]
    assert sizes[0] == 2.5 * 80_000 < sizes[1] < sizes[2] == 8 * 80_000


@pytest.mark.parametrize("shown", [{"error": 0.03}, {"blindness": 4}])
def test_a_first_round_that_agrees_by_chance_has_not_settled(shown):
    assert isinstance(next_step(after(START)), Prove)
    assert isinstance(next_step(after(START, **shown)), Search)


def test_an_incumbent_that_held_its_place_is_not_taken_for_the_search_s_answer():
    first = after(START, lead=0.3)
    assert isinstance(next_step(after(first, lead=0.02, progress=1)), Prove)
    assert isinstance(next_step(after(first, lead=0.02, progress=1, has_improved=False)), Search)


def test_nor_is_a_simple_plan_that_the_round_before_lost_to():
    first = after(START, lead=0.3, has_improved=False)
    assert isinstance(next_step(after(first, lead=0.02, progress=1, last_lag=0.001)), Prove)
    assert isinstance(next_step(after(first, lead=0.02, progress=1, last_lag=0.05)), Search)


def test_cheap_rounds_are_made_even_once_it_has_settled():
    cheap = SETTLED._replace(cheap_work=3 * SETTLED.rounds[-1].work)
    assert next_step(cheap).size == pytest.approx(240_000)
    assert isinstance(next_step(cheap._replace(gap=0.1)), Prove)


def test_it_has_not_converged_while_pricing_or_the_dual_names_someone():
    priced = after(after(START, lead=0.3), lead=0.01, promise=0.05)
    for history in (priced, after(SETTLED, names_unseen=True)):
        step = next_step(history)
        assert (step.is_follow_up, step.size) == (True, 20_000)
        assert isinstance(next_step(after(history)), Prove)
        again = next_step(after(history, has_improved=True))
        assert (again.is_follow_up, again.size) == (False, 80_000)


def test_a_new_incumbent_is_proved_anew():
    proved = after(after(SETTLED), names_unseen=True)
    assert next_step(after(proved)) == Stop("converged")
    assert next_step(after(after(proved, has_improved=True))) == Prove(1)


def test_a_gap_stops_it_as_soon_as_it_is_reached():
    early = after(after(START._replace(gap=0.2), lead=0.3), lead=0.1, progress=1)
    assert next_step(early) == Prove(3.3)
    assert next_step(after(early, ratio=0.81)) == Stop("gap")
    assert 1 < next_step(after(early, ratio=0.75, dual=118)).width < 3.3
    assert isinstance(next_step(after(early, ratio=0.6, dual=150)), Search)


def test_under_a_time_limit_the_plan_comes_first_and_the_status_says_so():
    assert next_step(after(START, lead=0.3, time=0.2)).size == pytest.approx(40_000)
    late = after(START, lead=0.3, time=0.7)
    assert next_step(late) == Prove(3.3)
    assert next_step(after(after(late))) == Stop("time_limit")
    no_time = ROOM._replace(in_time=1000, largest=1000)
    assert next_step(after(SETTLED, room=no_time)) == Stop("time_limit")


def test_running_out_of_memory_shrinks_a_first_round_and_ends_later_ones():
    assert next_step(after(START, size=0)).size == 1250
    assert isinstance(next_step(after(after(START, size=0), size=0)), Stop)
    assert next_step(after(after(START, lead=0.3), size=0)) == Prove(3.3)


def test_unmet_floors_call_for_another_round_if_there_may_be_one():
    early = after(after(START._replace(gap=0.2), lead=0.3), lead=0.1, progress=1)
    unmet = {"keeps_floors": False, "dual": 0, "ratio": 0, "room": DualRoom()}
    assert isinstance(next_step(after(early, **unmet)), Search)
    assert isinstance(next_step(after(SETTLED, **unmet)), Stop)


@pytest.mark.parametrize("seed", range(200))
def test_whatever_the_steps_show_it_stops_and_only_after_trying_to_prove_the_incumbent(seed):
    rng = random.Random(seed)
    history = START._replace(gap=rng.choice([None, 0.01, 0.1]), cheap_work=rng.choice([0, 0.01]))
    while not isinstance(step := next_step(history), Stop):
        assert len(history.steps) < 150
        assert next_step(history) == step
        if isinstance(step, Search):
            signs = {name: rng.choice([0, 0.01, 0.3]) for name in ("lead", "progress", "promise")}
            history = after(history, has_improved=rng.random() < 0.9, **signs)
        else:
            ratio, names = rng.uniform(0.5, 0.92), rng.random() < 0.5
            history = after(history, dual=rng.uniform(100, 130), ratio=ratio, names_unseen=names)
    since = history.steps[history.steps.index(history.last_attempt) + 1 :]
    assert not any(search.has_improved for search in since)
