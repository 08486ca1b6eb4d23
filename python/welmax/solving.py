"""The main job: choose whom to seed with which item."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping

from . import checks
from .algorithms import ALGORITHMS
from .algorithms.certificate import certificate_for
from .catalog import Catalog
from .evaluation import assess
from .graph import Graph
from .labels import Label
from .problem import Choice, Problem, combined, labelled
from .results import Result
from .run import Run


def solve(
    graph: Graph,
    catalog: Catalog,
    budgets: int | Mapping[str, int],
    *,
    fixed: Mapping[str, Iterable[Label]] | None = None,
    algorithm: str = "auto",
    epsilon: float = 0.1,
    ell: float = 1,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    max_memory: int | str | None = None,
) -> Result:
    """Choose seeds for each item so that the expected social welfare is as high as possible.

    Parameters
    ----------
    budgets : int or mapping
        The number of new seeds for each named item, or for every item that is not in `fixed`.
    fixed : mapping, optional
        Seeds that are already placed, from item names to labels.
    algorithm : str
        ``"auto"`` optimises welfare itself and certifies its answer. The published algorithms are
        ``"seqgrd"``, ``"seqgrd-nm"``, ``"maxgrd"``, ``"seqgrd-or-maxgrd"``, ``"supgrd"`` and
        ``"bundlegrd"``.
    epsilon : float
        The slack in the guarantee. Halving it takes four times the samples.
    ell : float
        What is proved holds with probability 1 - 1/n^ell, and at least 99%.
    seed : int, optional
        The same seed gives the same result on any number of threads. By default it is fresh, and
        the result records it.
    threads : int, optional
        By default the cores that this process may use, or ``OMP_NUM_THREADS``.
    progress : bool, optional
        By default, shown for long work on a terminal or in a notebook.
    max_memory : int or str, optional
        Bytes, or a size such as ``"8GiB"``, that the work may take beyond the graph itself. By
        default, most of what is free.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v", "x"], ["v", "w", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 10, "j": 1})
    >>> solve(graph, catalog, 1, algorithm="maxgrd").allocation
    {'i': ['u'], 'j': []}
    """
    started = time.perf_counter()
    run = Run(seed, threads, progress, max_memory)
    choose = ALGORITHMS[checks.one_of(algorithm, ALGORITHMS, "algorithm")]
    problem = Problem.checked(graph, catalog, budgets, fixed, epsilon, ell)
    if problem.open_budgets:
        choice = choose(problem, run)
    else:
        certificate = certificate_for(problem, {}, None, run) if algorithm == "auto" else None
        choice = Choice({}, guarantee=1.0, certificate=certificate)
    placement = {item: choice.placement.get(item, []) for item in problem.budgets}
    outcome = assess(graph, catalog, combined(problem.fixed, placement), run)
    return Result(
        allocation=labelled(graph, catalog, placement),
        fixed=labelled(graph, catalog, problem.fixed),
        welfare=outcome.welfare,
        adoptions=outcome.adoptions,
        reach=outcome.reach,
        guarantee=choice.guarantee,
        certificate=choice.certificate,
        algorithm=algorithm,
        seed=run.seed,
        notes=choice.notes,
        timings={**run.timings, "total": time.perf_counter() - started},
    )
