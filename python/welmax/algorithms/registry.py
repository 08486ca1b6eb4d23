"""The table of algorithms by name, with the options that each can honour."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..base import checks
from ..campaign.option import Demand
from ..errors import InputError
from .baselines.balance import balance_c, two_items
from .baselines.centrality import at_random, degree, pagerank
from .baselines.greedywm import greedywm
from .baselines.selectors import celf, degree_discount, imm, opim
from .baselines.tcim import tcim
from .baselines.turns import round_robin, snake
from .problem import Problem, Solution
from .published.bundlegrd import bundlegrd
from .published.maxgrd import maxgrd, seqgrd_or_maxgrd
from .published.seqgrd import seqgrd, seqgrd_nm
from .published.supgrd import check_one_item, supgrd
from .solver.best_simple import best_simple
from .solver.loop import auto


class Algorithm(NamedTuple):
    """An algorithm's function, and what its callers need to know about it."""

    # Except for the default solver, it is only called on a problem with some budget above 0.
    choose: Callable[[Problem], Solution]
    # The demands of a campaign that it can meet, and the keywords of `SolverEffort` that it takes.
    honours: Demand = Demand.NOTHING
    steered_by: tuple[str, ...] = ()
    # Raises an error, before any work is done, for a kind of problem that it cannot solve.
    check: Callable[[Problem], object] = lambda _: None
    # Whether `epsilon` and `ell` have any effect on it for this problem.
    uses_accuracy: Callable[[Problem], bool] = lambda _: True
    # Whether its choice is so random that one run says little about it.
    is_lottery: bool = False
    # Whether it is a user's function that is given the random seed. With that seed, `evaluate`
    # would show it the very worlds on which answers are usually scored.
    knows_seed: bool = False
    # Whether it only ranks users, in an order that knows nothing of how they behave.
    is_ranking: bool = False


_ALL_BUT_FLOORS = ~Demand.FLOORS
_EFFORT = ("gap", "time_limit", "certify")
_ranking = partial(Algorithm, honours=_ALL_BUT_FLOORS, is_ranking=True)

ALGORITHMS = {
    "auto": Algorithm(auto, ~Demand.NOTHING, _EFFORT),
    "seqgrd": Algorithm(seqgrd, Demand.CLUSTER),
    "seqgrd-nm": Algorithm(seqgrd_nm, Demand.CLUSTER),
    "maxgrd": Algorithm(maxgrd, Demand.CLUSTER),
    "seqgrd-or-maxgrd": Algorithm(seqgrd_or_maxgrd, Demand.CLUSTER),
    "supgrd": Algorithm(supgrd, Demand.CLUSTER, check=check_one_item),
    "bundlegrd": Algorithm(bundlegrd, Demand.CLUSTER),
    "greedywm": Algorithm(
        greedywm,
        Demand.OWN_UTILITIES | Demand.BEHAVIOUR | Demand.LISTS_PER_ITEM,
        ("worlds", "lazy"),
        uses_accuracy=lambda problem: not problem.effort.worlds,
    ),
    "tcim": Algorithm(tcim, Demand.CLUSTER | Demand.LISTS_PER_ITEM),
    "balance-c": Algorithm(balance_c, Demand.LISTS_PER_ITEM, check=two_items),
    "round-robin": Algorithm(round_robin, Demand.CLUSTER),
    "snake": Algorithm(snake, Demand.CLUSTER),
    "degree": _ranking(degree, uses_accuracy=lambda _: False),
    "pagerank": _ranking(pagerank, uses_accuracy=lambda _: False),
    "random": Algorithm(at_random, _ALL_BUT_FLOORS, uses_accuracy=lambda _: False, is_lottery=True),
    "imm": _ranking(imm),
    "opim": _ranking(opim),
    "celf": _ranking(
        celf,
        honours=_ALL_BUT_FLOORS & ~Demand.CLUSTER,
        steered_by=("worlds",),
        uses_accuracy=lambda problem: not problem.effort.worlds,
    ),
    "degree-discount": _ranking(degree_discount, uses_accuracy=lambda _: False),
    "simple": Algorithm(best_simple, _ALL_BUT_FLOORS, _EFFORT),
}


def steered_by(keyword: str) -> list[str]:
    """Return the names of the algorithms that take this keyword of `SolverEffort`."""
    return [name for name, own in ALGORITHMS.items() if keyword in own.steered_by]


def _refusal(name: str, option: str, able: list[str], hint: str = "") -> InputError:
    return InputError(f"{name} cannot honour {option}; these can: {', '.join(able)}{hint}")


def refuse_demands(name: str, honours: Demand, problem: Problem) -> None:
    """Raise an error that names an option in use whose demand is not among those honoured."""
    cluster = {} if problem.source.is_local else {"client": Demand.CLUSTER}
    for option, demand in (cluster | problem.demands).items():
        if demand not in honours:
            hint = f"; compare runs {name} blind to it" if demand in Demand.IGNORABLE else ""
            able = [other for other, own in ALGORITHMS.items() if demand in own.honours]
            raise _refusal(name, option, able, hint)


def able_to_solve(name: str, problem: Problem, ignored: Demand = Demand.NOTHING) -> Algorithm:
    """Return the named algorithm, or raise an error that names an option it cannot honour."""
    algorithm = ALGORITHMS[checks.one_of(name, ALGORITHMS, "algorithm")]
    for keyword, option in problem.effort.in_use.items():
        if keyword not in algorithm.steered_by:
            raise _refusal(name, option, steered_by(keyword))
    refuse_demands(name, algorithm.honours | ignored, problem)
    if problem.open_budgets:
        algorithm.check(problem)
    return algorithm
