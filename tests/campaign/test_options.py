"""What holds for every option, so that a new one is tested by giving it a value here."""

import pickle

import pytest

import welmax as wm
from helpers import source_of
from welmax import _core
from welmax.algorithms.problem import Problem
from welmax.campaign.diffusion import Diffusion
from welmax.campaign.keywords import SolveOptions, declared, defaults_of
from welmax.campaign.placements import Placement
from welmax.campaign.whole import Limits
from welmax.results.campaign import are_same, for_users

GRAPH = wm.Graph.from_edges(["u", "v", "w"], ["v", "w", "x"], probability=0.5)
CATALOG = wm.Catalog([wm.Item("a", 3, 1), wm.Item("b", 2, 1)])
IN_USE = {
    "model": "lt",
    "node_weights": {"u": 2, "w": 1},
    "preferences": {"a": {"v": -1}},
    "holding": {"b": ["x"]},
    "objective": {"a": 2},
    "groups": {"u": "first", "v": "second"},
    "deadline": 0,
    "acceptance": {"a": {"u": 0.5, "v": 1}},
    "contacts": {"w": 2},
    "fixed": {"b": ["w"]},
    "costs": {"u": 1, "v": 2},
    "spend": 4,
    "quotas": {"first": 1},
    "eligible": ["u", "v"],
    "one_per_user": True,
    "min_adopters": {"a": 0.5},
    "min_welfare": {"second": 0.25},
}
KINDS = [*Diffusion.kinds(), *Limits.kinds()]


def problem_with(**options):
    given = defaults_of(SolveOptions) | options
    return Problem.checked(source_of(GRAPH, CATALOG, **given), {"a": 1}, given)


def as_keywords(problem):
    setting = problem.source.setting
    return for_users(
        problem.diffusion.stored(setting) | problem.limits.stored(setting), GRAPH.labels
    )


def test_every_option_is_a_keyword_of_solve_and_has_a_value_here():
    assert {kind.name for kind in KINDS} == IN_USE.keys()
    assert all(declared(SolveOptions)[kind.name] is kind.keyword for kind in KINDS)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_an_option_is_in_use_only_if_it_is_given(kind):
    needed = {"groups": IN_USE["groups"]} if kind.name in ("quotas", "min_welfare") else {}
    problem = problem_with(**needed, **{kind.name: IN_USE[kind.name]})
    in_use = {own.name for own in (*problem.diffusion, *problem.limits) if own}
    assert in_use == {kind.name, *needed}
    assert (kind.name in problem.demands) == bool(kind.demand)


@pytest.mark.parametrize("left_out", ["model", "contacts"])
def test_options_give_themselves_back(left_out):
    first = as_keywords(problem_with(**{key: IN_USE[key] for key in IN_USE.keys() - {left_out}}))
    assert are_same(as_keywords(problem_with(**first)), first)
    assert as_keywords(problem_with()) == {kind.name: kind.keyword.default for kind in KINDS}


def test_placements_are_keys_whatever_the_order_of_their_seeds():
    known = {Placement({0: [1, 2], 1: []}): "found"}
    assert known[Placement({0: [2]}) + Placement({0: [1]})] == "found"
    assert Placement({1: [1, 2]}) not in known


def test_a_request_to_the_engine_pickles():
    space = _core.ForwardSpace(
        candidates=[0], fixed=[(2, 2)], items=3, counted=0, counted_groups=[]
    )
    source = source_of(GRAPH.with_probability(1), CATALOG)
    model = _core.ForwardWorlds(
        source.network,
        source.here.engine_of(CATALOG),
        pickle.loads(pickle.dumps(space)),
        source.run.context,
    )
    model.draw(source.here.own_samples(0, 0, 1))
    assert model.totals[0] * model.units[0] == 2
