"""The main job: choose whom to seed with which item."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from ..algorithms.problem import Problem, Solution
from ..algorithms.registry import ALGORITHMS, Algorithm
from ..base.run import Stream
from ..campaign.floors import Floor
from ..campaign.keywords import SolveOptions, takes
from ..campaign.option import Demand
from ..campaign.placements import Placement, labelled
from ..catalog import Catalog
from ..graph import Graph
from ..results import Evaluation, Result
from ..results.views import unadopted
from ..sampling.scoring import RunningScores
from ..sampling.source import SampleSource
from ..sampling.stopping import floors_settled
from .evaluate import USUAL_EFFORT, evaluation_of, score_within, seconds_for_groups
from .own_algorithms import Call, OwnFunction, algorithm_for, name_of
from .recall import limits_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

ONE_DRAW = "the figures are of this one random draw; compare gives the mean of many"


@takes(SolveOptions)
def solve(
    graph: Graph,
    catalog: Catalog,
    budgets: int | Mapping[str, int | None] | None = None,
    *,
    algorithm: str | OwnFunction = "auto",
    **options: Unpack[SolveOptions],
) -> Result:
    """Choose whom to seed with which item, so that the expected welfare is as high as possible.

    Welfare is the sum of the utilities of what all users adopt. The result has the seeds, what to
    expect of them, and by default a certificate of how near the best possible they are.

    The options fall into six groups, and most calls need few of them:

    - Limits on the seeds: `spend`, `costs`, `fixed`, `eligible`, `quotas`, `one_per_user`.
    - The users: `preferences`, `holding`, `acceptance`, `contacts`, `node_weights`, `groups`.
    - The goal: `objective`, `min_adopters`, `min_welfare`.
    - The cascade: `model`, `deadline`.
    - Accuracy: `gap` or `time_limit` for a sooner answer, and `epsilon` for a finer one. You
      will seldom need `confidence`, `certify` or `ell`. `worlds` and `lazy` are for baselines.
    - The run: `seed`, `threads`, `max_memory`, `progress`, `client`.

    Parameters
    ----------
    algorithm : str or function, default "auto"
        `"auto"` optimises the objective itself, and certifies its answer. `"simple"` gives the
        best of the rules of thumb that `"auto"` starts from. The published algorithms
        are `"seqgrd"`, `"seqgrd-nm"`, `"maxgrd"`, `"seqgrd-or-maxgrd"`, `"supgrd"` and
        `"bundlegrd"`. The baselines are `"greedywm"`, `"tcim"`, `"balance-c"`, `"round-robin"`,
        `"snake"`, `"degree"`, `"pagerank"` and `"random"`, and the classic selectors `"imm"`,
        `"opim"`, `"celf"` and `"degree-discount"`. A function of your own is called as
        `function(graph, catalog, budgets, fixed)`, with any options that its signature names, and
        returns a dict from item names to labels.

    Returns
    -------
    Result
        An item gets fewer seeds than its budget if more would not help, and a note says so.

    Raises
    ------
    ValueError
        If an item or a user is unknown, an option is out of range or beyond the algorithm, or no
        allocation is found that keeps the floors.
    MemoryError
        If the samples do not fit in `max_memory`.

    Examples
    --------
    >>> graph = Graph.from_edges(["ann", "bo"], ["bo", "cy"], probability=1)
    >>> catalog = Catalog([Item("tea", value=5, price=3)])
    >>> result = solve(graph, catalog, budgets=1, seed=0)
    >>> result.allocation, result.welfare.mean
    ({'tea': ['ann']}, 6.0)
    """
    started = time.perf_counter()
    name = name_of(algorithm)
    with SampleSource(graph, options, catalog) as source:
        problem = Problem.checked(source, budgets, options)
        problem = problem.sooner_by(seconds_for_groups(source, 1))
        chosen = algorithm_for(algorithm, problem, Call(graph, catalog, options))
        solution = choose(chosen, problem)
        whole = problem.fixed + solution.placement
        running, notes = estimate(problem, [whole], solution.near_floors, scoring_stream([chosen]))
        outcome = evaluation_of(running, 0, problem.catalog, source, whole)
        if chosen.is_lottery:
            notes.append(ONE_DRAW)
        solution = replace(solution, notes=solution.notes + notes)
    timings = {**source.run.timings, "total": time.perf_counter() - started}
    return result_of(problem, solution, outcome, name, timings)


def estimate(
    problem: Problem,
    placements: list[Placement],
    near_floors: tuple[Floor, ...] = (),
    stream: Stream = Stream.SCORE,
) -> tuple[RunningScores, list[str]]:
    """Score allocations on samples that had no part in choosing them.

    Returns the scores, and a note if the time limit cut the sampling short. Sampling goes on until
    it is clear whether the first allocation keeps the `near_floors`.
    """
    near = {floor: problem.floors[floor] for floor in near_floors}
    rules = (floors_settled(near, problem.rough_floor_error),) if near else ()
    effort = USUAL_EFFORT._replace(rules=rules, stream=stream)
    return score_within(problem.seconds_left, problem.source, problem.catalog, placements, effort)


def scoring_stream(algorithms: Iterable[Algorithm]) -> Stream:
    """Return a stream of worlds that none of the algorithms can have chosen its seeds on."""
    may_have_seen = any(algorithm.knows_seed for algorithm in algorithms)
    return Stream.UNSEEN_SCORE if may_have_seen else Stream.SCORE


def choose(algorithm: Algorithm, problem: Problem) -> Solution:
    """Run an algorithm, and add the notes that hold for any algorithm."""
    # If all budgets are 0, only the default solver has work to do: it certifies and checks floors.
    if problem.open_budgets or algorithm is ALGORITHMS["auto"]:
        solution = algorithm.choose(problem)
    else:
        solution = Solution(Placement(), guarantee=1.0)
    is_unused = (
        not algorithm.uses_accuracy(problem)
        and problem.accuracy.effort(problem.graph.num_nodes) != 1
    )
    unused = (
        ["epsilon, ell and confidence play no part in this choice of seeds"] if is_unused else []
    )
    if algorithm.is_ranking and (rules := problem.options_with(Demand.BEHAVIOUR)):
        unused.append(f"the users were ranked blind to {' and '.join(rules)}")
    return completed(problem, replace(solution, notes=solution.notes + unused))


def completed(problem: Problem, solution: Solution) -> Solution:
    """Give the solution an entry for every item with a budget, and the notes on the limits."""
    return replace(
        solution,
        placement=Placement({item: solution.placement.get(item, []) for item in problem.budgets}),
        notes=problem.room.notes + solution.notes,
    )


def _accounts(problem: Problem, placement: Placement) -> dict[str, Any]:
    """Return the fields of a `Result` on money, or none if seeds have no price."""
    spending, names = problem.spending, problem.catalog.names
    if not (spending.costs or spending.money_budgets):
        return {"costs": None}
    return {
        "spent": {names[item]: spent for item, spent in spending.spent(placement).items()},
        "costs": {
            names[item]: spending.at(item, nodes).tolist() for item, nodes in placement.items()
        },
    }


def result_of(
    problem: Problem,
    solution: Solution,
    outcome: Evaluation,
    algorithm: str,
    timings: dict[str, float],
) -> Result:
    """Build the result from a solution and its scores, in the user's own names and labels."""
    assert outcome.campaign is not None
    outcome = replace(outcome, campaign=replace(outcome.campaign, limits=limits_of(problem)))
    fixed = labelled(problem.graph, problem.catalog, problem.fixed)
    # A result repeats whatever it has a field for: of the limits, the evaluation and the solution.
    known = problem.limits.stored(problem.source.setting) | vars(outcome) | vars(solution)
    known |= {
        "allocation": labelled(problem.graph, problem.catalog, solution.placement),
        "fixed": fixed,
        "algorithm": algorithm,
        "notes": outcome.notes + solution.notes + unadopted(outcome, fixed),
        "timings": timings,
        **_accounts(problem, solution.placement),
    }
    return Result(**{own.name: known[own.name] for own in fields(Result) if own.name in known})
