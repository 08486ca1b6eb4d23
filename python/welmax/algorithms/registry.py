"""The table of algorithms by name, with the options that each can honour."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..base import checks
from ..errors import InputError
from .baselines.balance import balance_c, two_items
from .baselines.centrality import at_random, degree, pagerank
from .baselines.greedywm import greedywm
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
    # The names from `Problem.special_options` that it honours.
    options: tuple[str, ...] = ()
    # Raises an error, before any work is done, for a kind of problem that it cannot solve.
    check: Callable[[Problem], object] = lambda _: None
    # Whether `epsilon` and `ell` have any effect on it for this problem.
    uses_accuracy: Callable[[Problem], bool] = lambda _: True
    # Whether its choice is so random that one run says little about it.
    is_lottery: bool = False
    # Whether it is a user's function that is given the random seed. With that seed, `evaluate`
    # would show it the very worlds on which answers are usually scored.
    knows_seed: bool = False


_PER_ITEM = "eligible per item"
# An algorithm that cannot honour the ignorable options can still be run without them, and its
# answer be scored with them.
USERS = ("preferences", "personal_noise", "holding")
IGNORABLE = (*USERS, "objective")
FLOORS = ("min_adopters", "min_welfare")
EFFORT = ("gap", "time_limit", "certify=False")
_ALL_BUT_FLOORS = ("client", "spend", "quotas", "one_per_user", *IGNORABLE, _PER_ITEM)

ALGORITHMS = {
    "auto": Algorithm(auto, (*_ALL_BUT_FLOORS, *FLOORS, *EFFORT)),
    "seqgrd": Algorithm(seqgrd, ("client",)),
    "seqgrd-nm": Algorithm(seqgrd_nm, ("client",)),
    "maxgrd": Algorithm(maxgrd, ("client",)),
    "seqgrd-or-maxgrd": Algorithm(seqgrd_or_maxgrd, ("client",)),
    "supgrd": Algorithm(supgrd, ("client",), check=check_one_item),
    "bundlegrd": Algorithm(bundlegrd, ("client",)),
    "greedywm": Algorithm(
        greedywm,
        ("worlds", "lazy", *USERS, _PER_ITEM),
        uses_accuracy=lambda problem: not problem.worlds,
    ),
    "tcim": Algorithm(tcim, ("client", _PER_ITEM)),
    "balance-c": Algorithm(balance_c, (_PER_ITEM,), check=two_items),
    "round-robin": Algorithm(round_robin, ("client",)),
    "snake": Algorithm(snake, ("client",)),
    "degree": Algorithm(degree, _ALL_BUT_FLOORS, uses_accuracy=lambda _: False),
    "pagerank": Algorithm(pagerank, _ALL_BUT_FLOORS, uses_accuracy=lambda _: False),
    "random": Algorithm(at_random, _ALL_BUT_FLOORS, uses_accuracy=lambda _: False, is_lottery=True),
    "simple": Algorithm(best_simple, (*_ALL_BUT_FLOORS, *EFFORT)),
}


def able_to_solve(name: str, problem: Problem) -> Algorithm:
    """Return the named algorithm, or raise an error that names an option it cannot honour."""
    algorithm = ALGORITHMS[checks.one_of(name, ALGORITHMS, "algorithm")]
    for option in problem.special_options:
        if option not in algorithm.options:
            able = ", ".join(other for other in ALGORITHMS if option in ALGORITHMS[other].options)
            hint = f"; compare runs {name} blind to it" if option in IGNORABLE else ""
            raise InputError(f"{name} cannot honour {option}; these can: {able}{hint}")
    if problem.open_budgets:
        algorithm.check(problem)
    return algorithm
