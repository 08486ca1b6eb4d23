"""Several algorithms on one campaign, scored on the same worlds.

The algorithms run in *rounds*, one for each random seed. All their choices are then scored
together, and the runs of each algorithm are pooled into one result.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..algorithms.accuracy import SolverEffort
from ..algorithms.problem import Problem, Solution
from ..algorithms.registry import ALGORITHMS, Algorithm, able_to_solve, steered_by
from ..base import checks
from ..campaign.keywords import CompareOptions, takes
from ..campaign.option import Demand
from ..campaign.placements import Placement
from ..catalog import Catalog, as_in_the_paper
from ..errors import InputError, InputTypeError
from ..graph import Graph
from ..results import Comparison, Estimate, Result
from ..results.pooling import pooled_difference, pooled_result
from ..sampling.scoring import RunningScores
from ..sampling.source import SampleSource
from .evaluate import Effort, evaluation_of, score
from .own_algorithms import Call, OwnFunction, name_of, own_algorithm
from .recall import recalls
from .solve import choose, result_of, scoring_stream

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The least runs of "random". A few lucky draws carry its mean, and fewer runs often miss them all.
_LOTTERY_RUNS = 50
_MOST_REPEATS = 10_000
# Scoring compares every pair of allocations in each world, so many runs are scored in batches.
_BATCH_ALLOCATIONS = 32


@recalls
@takes(CompareOptions)
def compare(
    graph: Graph,
    catalog: Catalog,
    budgets: int | Mapping[str, int | None] | None = None,
    algorithms: Iterable[str | OwnFunction] | Mapping[str, Any] = (),
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Solve a campaign in several ways, and score all the answers on the same random worlds.

    Each algorithm chooses what `solve` would with the same seed. Differences are taken world by
    world, so they are far more precise than the welfares themselves.

    An algorithm that cannot honour `objective`, `preferences`, `holding` or personal noise chooses
    without them and is scored with them; its result's `blind_to` says so. All must honour the
    limits.

    Parameters
    ----------
    algorithms : list or dict
        Names or functions, as in `solve`. A dict gives each entry a name, and may also hold
        finished allocations and results. Results bring their campaign's options, on which they must
        agree.

    Returns
    -------
    Comparison

    Raises
    ------
    ValueError
        If an algorithm cannot honour a limit, or an allocation breaks one.
    MemoryError
        If the samples do not fit in `max_memory`.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v", "x"], ["v", "w", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 10, "j": 1})
    >>> comparison = compare(graph, catalog, 1, {"paper": "maxgrd", "mine": {"i": ["v"]}})
    >>> comparison.best, comparison.differences["paper"]["mine"].mean
    ('paper', 10.0)
    """
    effort = Effort.checked(options)
    repeats = checks.whole(options["repeats"], "repeats", 1, _MOST_REPEATS)
    with SampleSource(graph, options, catalog) as source:
        problem = Problem.checked(source, budgets, options)
        entries = _entries(algorithms, Call(graph, catalog, options), problem)
        if repeats > 1 and all(entry.is_finished for entry in entries.values()):
            raise InputError("repeats is for algorithms, and these are all finished allocations")
        with source.run.phase("preparing"):  # or the first algorithm would be charged for it
            source.prepare()
        rounds = _run_all(entries, problem, repeats)
        effort = effort._replace(stream=scoring_stream(own.algorithm for own in entries.values()))
        runs: dict[str, list[Result]] = {name: [] for name in entries}
        leads: dict[tuple[str, str], list[Estimate]] = {}
        for number, (running, columns) in enumerate(_score_rounds(problem, rounds, effort)):
            figures = running.figures
            for name, choice in rounds[number].items():
                if choice.number == number:
                    runs[name].append(
                        _result(name, entries[name], choice, problem, running, columns[name])
                    )
                for other, rival in rounds[number].items():
                    if number in (choice.number, rival.number):
                        lead = figures.lead(columns[name], columns[other]).estimate
                        leads.setdefault((name, other), []).append(lead)
    results = {name: pooled_result(own) for name, own in runs.items()}
    differences = {
        name: {
            other: pooled_difference(leads[name, other], runs[name], runs[other])
            for other in entries
        }
        for name in entries
    }
    repeated = {name: own for name, own in runs.items() if len(own) > 1}
    return Comparison(results, differences, running.method, source.run.seed, repeated)


class _Entry(NamedTuple):
    """An algorithm, the problem as it sees it, and the options that it has to do without."""

    algorithm: Algorithm
    problem: Problem
    blind_to: list[str] | None = None
    # Whether it is a finished allocation, which there is no running again.
    is_finished: bool = False
    # If it is a result, the time that its own call took.
    timings: dict[str, float] | None = None

    def runs(self, repeats: int) -> int:
        if self.algorithm.is_lottery:
            # A multiple of the others' runs, so that each of theirs is paired equally often.
            return repeats * math.ceil(_LOTTERY_RUNS / repeats)
        return 1 if self.is_finished else repeats


class _Choice(NamedTuple):
    """What one run of an algorithm chose."""

    number: int
    seed: int
    solution: Solution
    # With the fixed seeds.
    placement: Placement
    timings: dict[str, float]


def _run_all(
    entries: Mapping[str, _Entry], problem: Problem, repeats: int
) -> list[dict[str, _Choice]]:
    """Run a round for each random seed. An algorithm with fewer runs has its choices reused."""
    runs = {name: entry.runs(repeats) for name, entry in entries.items()}
    rounds: list[dict[str, _Choice]] = []
    for number in range(max(runs.values())):
        source = problem.source.repeated(number) if number else problem.source
        choices, run = {}, source.run
        for name, entry in entries.items():
            if number >= runs[name]:
                choices[name] = rounds[number % runs[name]][name]
                continue
            run.restart_clock()
            solution = choose(entry.algorithm, replace(entry.problem, source=source))
            placement = problem.fixed + solution.placement
            timings = entry.timings or {**run.timings, "total": sum(run.timings.values())}
            choices[name] = _Choice(number, run.seed, solution, placement, timings)
        rounds.append(choices)
    return rounds


def _score_rounds(
    problem: Problem, rounds: Sequence[Mapping[str, _Choice]], effort: Effort
) -> Iterator[tuple[RunningScores, dict[str, int]]]:
    """Yield each round's scores, and the algorithms' columns in them. All use the same worlds."""
    placements: list[dict[int, list[int]]] = []
    waiting: list[dict[str, int]] = []
    for number, choices in enumerate(rounds, 1):
        for choice in choices.values():
            if dict(choice.placement) not in placements:
                placements.append(dict(choice.placement))
        waiting.append(
            {name: placements.index(dict(own.placement)) for name, own in choices.items()}
        )
        if len(placements) >= _BATCH_ALLOCATIONS or number == len(rounds):
            running = score(problem.source, problem.catalog, [*map(Placement, placements)], effort)
            yield from ((running, columns) for columns in waiting)
            effort = effort._replace(method=running.method, samples=running.scores.samples)
            placements, waiting = [], []


def _result(
    name: str, entry: _Entry, choice: _Choice, problem: Problem, running: RunningScores, column: int
) -> Result:
    outcome = evaluation_of(running, column, problem.catalog, problem.source, choice.placement)
    result = result_of(
        problem, choice.solution, replace(outcome, seed=choice.seed), name, choice.timings
    )
    if not entry.blind_to:
        return result
    note = f"chosen blind to {' and '.join(entry.blind_to)}, but scored with it"
    return replace(result, guarantee=None, blind_to=entry.blind_to, notes=[*result.notes, note])


def _named(name: str, problem: Problem) -> _Entry:
    """Set up a built-in algorithm, without the options that are meant for others."""
    algorithm = ALGORITHMS[checks.one_of(name, ALGORITHMS, "algorithm")]
    steering = {keyword: getattr(problem.effort, keyword) for keyword in algorithm.steered_by}
    problem = replace(problem, effort=SolverEffort(**steering))
    if not problem.options_with(Demand.IGNORABLE & ~algorithm.honours):
        return _Entry(able_to_solve(name, problem), problem)
    # If it must ignore one of these options, it chooses in the paper's model and ignores them all.
    blind = replace(problem, catalog=as_in_the_paper(problem.catalog))
    return _Entry(
        able_to_solve(name, blind, Demand.IGNORABLE), blind, problem.options_with(Demand.IGNORABLE)
    )


def _entries(algorithms: Any, call: Call, problem: Problem) -> dict[str, _Entry]:
    """Check the user's list of algorithms, before any of them runs."""
    if isinstance(algorithms, Mapping):
        named = [
            (checks.instance(key, str, "each name"), entry) for key, entry in algorithms.items()
        ]
    else:
        given = checks.listed(algorithms, "algorithms", "names or functions")
        named = [(_name_of(entry), entry) for entry in given]
    entries: dict[str, _Entry] = {}
    for name, entry in named:
        if name in entries:
            raise InputError(f"algorithms holds {name!r} twice")
        if isinstance(entry, str):
            entries[name] = _named(entry, problem)
        else:
            algorithm = own_algorithm(name, entry, problem, call)
            timings = dict(entry.timings) if isinstance(entry, Result) else None
            entries[name] = _Entry(algorithm, problem, None, not callable(entry), timings)
    if not entries:
        raise InputError("algorithms must hold at least one")
    for keyword, option in problem.effort.in_use.items():
        if not any(keyword in entry.algorithm.steered_by for entry in entries.values()):
            owner = steered_by(keyword)[0]
            raise InputError(f"{option} is for {owner}, which is not among the algorithms")
    return entries


def _name_of(entry: Any) -> str:
    if not isinstance(entry, str) and not callable(entry):
        raise InputTypeError(
            f"each algorithm must be a name or a function, not {checks.shown(entry)}; "
            "give allocations names, in a mapping"
        )
    return name_of(entry)
