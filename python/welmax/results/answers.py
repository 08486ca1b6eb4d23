"""Chosen seeds, with what was proved of them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..base.views import View
from ..errors import optional_import
from ..graph.labels import Label
from . import views
from .campaign import AllSeeds
from .common import AS_WELFARE, Estimate, Outcome, PlainData, Shown
from .records import records_of

# From item names to labels.
Seeds = dict[str, list[Label]]


@dataclass(frozen=True, repr=False)
class Certificate(Shown):
    """A proof of how near the best possible an allocation is, within the same limits.

    Attributes
    ----------
    ratio : float
        The allocation has at least this share of the best allocation's welfare. It is
        `lower_bound / upper_bound`, and the true share is usually higher.
    upper_bound : float
        No allocation within the limits has more expected welfare than this.
    lower_bound : float
        This allocation has at least this much.
    confidence : float
        The probability with which both bounds hold.
    is_of_gain : bool
        True under any objective but welfare. The figures are then of the *gain*: how much higher
        the objective is than with the fixed seeds alone. If `lower_bound` is below 0, the new seeds
        may do harm, and no share is proved.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> certificate = solve(graph, catalog, 1, seed=0).certificate
    >>> certificate.lower_bound <= 6 <= certificate.upper_bound
    True
    """

    ratio: float
    upper_bound: float
    lower_bound: float
    confidence: float
    is_of_gain: bool = False

    def _view(self) -> View:
        return views.of_certificate(self)


@dataclass(frozen=True)
class Round(PlainData):
    """How the default solver stood at the end of one round: an entry of `Result.history`.

    Attributes
    ----------
    seconds : float
        The time taken so far.
    samples : int
        The samples that the search and the upper bound have drawn so far.
    welfare : float
        A rough estimate for the best allocation so far; `Result.welfare` is the one to quote. Under
        another objective, this and the bounds are of the gain over the fixed seeds alone.
    lower_bound : float or None
        A bound on that allocation's welfare, once one is proved.
    upper_bound : float or None
        A bound on the optimum. All the bounds of a history hold together, at the certificate's
        confidence.
    source : str or None
        Where the round's search took its gains from: `"sketches"`, `"shared worlds"` or
        `"forward worlds"`. If two are named, the first only proposed. None if it did not search.
    prices : str or None
        The rule of prices in the round's upper bound, such as `"tabled"`, or None if it made none.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> last = solve(graph, Catalog.from_utilities({"i": 2}), 1, seed=0).history[-1]
    >>> last.lower_bound <= 6 <= last.upper_bound
    True
    """

    seconds: float = field(compare=False)
    samples: int
    welfare: float
    lower_bound: float | None
    upper_bound: float | None
    source: str | None = None
    prices: str | None = None


@dataclass(frozen=True, repr=False)
class Result(Outcome):
    """An allocation and what it achieves, from `solve`.

    Pass it to any call that takes an allocation, and that call means the same campaign.

    Attributes
    ----------
    allocation : dict
        From each item that had a budget to the labels of its new seeds.
    fixed : dict
        The seeds that were already placed. The estimates count these and the new ones alike.
    welfare : Estimate
        The users' total utility.
    objective : Estimate
        What the planner counts. It is the welfare, unless the call was given another objective.
    adoptions : dict
        From each item's name to an `Estimate` of its adopters.
    reach : Estimate
        The number of users who adopt anything.
    certificate : Certificate or None
        How near the best possible the allocation is proved to be. Only `"auto"` gives one.
    guarantee : float or None
        The share of the optimum that a published algorithm's theorem proves, if its conditions
        hold.
    status : str or None
        Why `"auto"` stopped: `"gap"`, `"converged"` or `"time_limit"`.
    history : list of Round or None
        How `"auto"` stood after each round. `plots.convergence` draws it.
    spent : dict or None
        With `costs` or `spend`: what each item's new seeds cost together.
    costs : dict or None
        The same for each seed, in the order of `allocation`.
    floor_cost : Estimate or None
        What the floors cost in the objective, against the best allocation found without them.
    min_adopters, min_welfare, spend, quotas, one_per_user : object
        As they were given.
    blind_to : list of str or None
        From `compare`: the options that the algorithm could not honour, but is scored with.
    algorithm : str
        The name of the algorithm.
    seed : int
        The random seed that repeats the run.
    timings : dict
        The seconds that each phase took, and their `"total"`.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> result = solve(graph, catalog, 1, seed=0)
    >>> result.allocation, result.welfare.mean
    ({'i': ['u']}, 6.0)
    """

    allocation: dict[str, list[Label]]
    fixed: dict[str, list[Label]]
    welfare: Estimate
    adoptions: dict[str, Estimate]
    reach: Estimate
    guarantee: float | None
    certificate: Certificate | None
    algorithm: str
    seed: int
    notes: list[str] = field(compare=False)
    timings: dict[str, float] = field(compare=False)
    min_adopters: dict[str, float] | None = None
    floor_cost: Estimate | None = None
    min_welfare: dict[Label, float] | None = None
    blind_to: list[str] | None = None
    spend: float | dict[str, float] | None = None
    spent: dict[str, float] | None = None
    costs: dict[str, list[float]] | None = None
    status: str | None = None
    history: list[Round] | None = None
    objective: Estimate = AS_WELFARE
    quotas: dict[Label, int] | None = None
    one_per_user: bool = False

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each new seed: its item, node and any cost."""
        rows = [(item, node) for item, nodes in self.allocation.items() for node in nodes]
        frame = optional_import("pandas", "to_frame").DataFrame(rows, columns=["item", "node"])
        return frame.assign(cost=[*itertools.chain(*self.costs.values())]) if self.costs else frame

    def _view(self) -> View:
        return views.of_result(self)


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """Several algorithms' results, from `compare`. `comparison[name]` is one of them.

    Attributes
    ----------
    results : dict
        From each name to its `Result`, whose timings leave out the common scoring. A result that
        you gave keeps its own.
    differences : dict
        `differences[a][b]` is an `Estimate` of a's objective minus b's, taken world by world.
    runs : dict
        From each algorithm that ran more than once to the `Result` of each of its runs. Its entry
        in `results` then has their mean figures, and the first run's allocation.
    method : str
        The estimator that was used.
    seed : int
        The random seed that repeats the run.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> comparison = compare(graph, catalog, 1, {"mine": {"i": ["w"]}, "paper": "seqgrd"})
    >>> comparison.best, comparison["mine"].welfare.mean
    ('paper', 2.0)
    """

    results: dict[str, Result]
    differences: dict[str, dict[str, Estimate]]
    method: str
    seed: int
    runs: dict[str, list[Result]] = field(default_factory=dict, repr=False)

    @property
    def best(self) -> str:
        """The name with the highest estimated objective."""
        return max(self.results, key=lambda name: self.results[name].objective.mean)

    def __getitem__(self, name: str) -> Result:
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each algorithm, and its lag behind the best."""
        return optional_import("pandas", "to_frame").DataFrame(records_of(self))

    def _view(self) -> View:
        return views.of_comparison(self)


@dataclass(frozen=True, repr=False)
class SeedSelection(Shown):
    """The most influential users, from `select_seeds`.

    Attributes
    ----------
    seeds : list
        Their labels, in the order in which they were chosen.
    spread : Estimate
        The expected number of users whom they and the fixed seeds reach.
    samples : int
        The number of reverse reachable sets that they were chosen on.
    seed : int
        The random seed that repeats the run.
    timings : dict
        The seconds that each phase took, and their `"total"`.
    deadline : int or None
        As it was given.
    notes : list of str
        How any tables were read.

    Examples
    --------
    >>> selection = select_seeds(Graph.from_edges(["u"], ["v"], probability=1), 1)
    >>> selection.seeds, selection.spread.mean
    (['u'], 2.0)
    """

    seeds: list[Label]
    spread: Estimate
    samples: int
    seed: int
    timings: dict[str, float] = field(compare=False)
    deadline: int | None = None
    notes: list[str] = field(default_factory=list, compare=False)

    def _view(self) -> View:
        return views.of_selection(self)


def all_seeds(result: Result) -> AllSeeds:
    """Return each item's new and fixed seeds together."""
    new, fixed = result.allocation, result.fixed
    return AllSeeds(
        {name: new.get(name, []) + fixed.get(name, []) for name in result.adoptions}, fixed
    )
