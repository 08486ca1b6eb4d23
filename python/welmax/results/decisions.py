"""The answers to questions about a plan: forecasts, budget curves and robust plans."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import checks
from ..base.views import View
from ..errors import InputError, optional_import
from ..graph.labels import Label
from . import decision_views
from .common import AS_WELFARE, ComparedByArrays, Estimate, Outcome, Shown
from .views import objective_name

if TYPE_CHECKING:
    from . import Result


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(ComparedByArrays, Outcome):
    """What single campaigns come to, from `forecast`.

    Attributes
    ----------
    welfare : numpy.ndarray
        The users' total utility in each simulated campaign.
    objective : numpy.ndarray
        What the planner counts in each.
    reach : numpy.ndarray
        The number of users who adopt anything in each.
    adoptions : dict
        From each item's name to such an array of its adopters.
    chances : dict
        From each item's name to an array of each user's chance to adopt it.
    labels : numpy.ndarray
        The users, in the order of those arrays.
    seed : int
        The random seed that repeats the run.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=0.5)
    >>> outcomes = forecast(graph, Catalog.from_utilities({"i": 2}), {"i": ["u"]}, seed=0)
    >>> sorted(set(outcomes.welfare.tolist())), outcomes.chances["i"].round(1).tolist()
    ([2.0, 4.0], [1.0, 0.5])
    """

    welfare: np.ndarray
    adoptions: dict[str, np.ndarray]
    reach: np.ndarray
    chances: dict[str, np.ndarray]
    labels: np.ndarray
    seed: int
    objective: np.ndarray = AS_WELFARE
    notes: list[str] = field(default_factory=list, compare=False)

    def columns(self) -> dict[str, np.ndarray]:
        """Return the columns of `to_frame`. An item called `node` gets an underscore."""
        chances = {
            f"{item}_" if item == "node" else item: own for item, own in self.chances.items()
        }
        return {"node": self.labels, **chances}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each user, and its chance for each item."""
        return optional_import("pandas", "to_frame").DataFrame(self.columns())

    def _view(self) -> View:
        return decision_views.of_forecast(self)


@dataclass(frozen=True, repr=False)
class Frontier(Shown):
    """The best plan at each of several budgets or sums to spend, from `frontier`.

    Attributes
    ----------
    results : list of Result
        One for each step, in the order given. All are scored on the same worlds.
    varied : str
        Which limit has the steps: `"budgets"` or `"spend"`.
    steps : list
        The steps as they were given.
    sizes : list of float
        Each step in units: the seeds of all items together, or money.
    marginals : list of Estimate or None
        What each further unit adds to the objective, since the next smaller step. It is None for a
        step that is no larger than another.
    seed : int
        The random seed that repeats the run.
    seconds : float
        The time that the call took.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v", "x"], ["v", "w", "y"], probability=1)
    >>> curve = frontier(graph, Catalog.from_utilities({"i": 1}), budgets=[1, 2], seed=0)
    >>> [own.mean for own in curve.marginals], curve.cheapest(3).allocation
    ([3.0, 2.0], {'i': ['u']})
    """

    results: list[Result]
    varied: str
    steps: list[Any]
    sizes: list[float]
    marginals: list[Estimate | None]
    seed: int
    seconds: float = field(default=0, compare=False)

    def cheapest(self, welfare: float) -> Result:
        """Find the smallest step that reaches a goal.

        Parameters
        ----------
        welfare : float
            The least expected welfare, or objective if the frontier has another.

        Returns
        -------
        Result

        Raises
        ------
        ValueError
            If no step reaches it.
        """
        goal = checks.real(welfare, "welfare")
        for place in sorted(range(len(self.sizes)), key=self.sizes.__getitem__):
            if self.results[place].objective.mean >= goal:
                return self.results[place]
        best = max(self.results, key=lambda result: result.objective.mean)
        raise InputError(
            f"no step reaches {goal:,.10g}: the most {objective_name(best)} is {best.objective}, "
            f"at {self.varied}={self.steps[self.results.index(best)]}"
        )

    def records(self) -> list[dict[str, Any]]:
        """Return the rows of `to_frame`, as dicts."""
        rows = []
        for step, result, marginal in zip(self.steps, self.results, self.marginals, strict=True):
            row = {self.varied: step, "seeds": sum(map(len, result.allocation.values()))}
            if result.spent is not None:
                row["spent"] = math.fsum(result.spent.values())
            if result.goal:
                row |= {
                    "objective": result.objective.mean,
                    "objective_stderr": result.objective.stderr,
                }
            row |= {
                "welfare": result.welfare.mean,
                "stderr": result.welfare.stderr,
                "adopters": result.reach.mean,
                "marginal": marginal.mean if marginal else math.nan,
                "marginal_stderr": marginal.stderr if marginal else math.nan,
            }
            rows.append(row)
        return rows

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each step, and what a further unit buys."""
        return optional_import("pandas", "to_frame").DataFrame(self.records())

    def _view(self) -> View:
        return decision_views.of_frontier(self)


@dataclass(frozen=True, repr=False)
class RobustPlan(Shown):
    """One allocation for several scenarios, from `solve_robust`.

    A plan's *share* in a scenario is its welfare there, divided by that of the scenario's own plan.
    Under another objective, it is the ratio of their gains over the fixed seeds. Where nothing can
    be gained, it is what the plan leaves of the objective. Such a scenario is only listed if it has
    floors, or if the plan does harm there.

    Attributes
    ----------
    allocation : dict
        From each item to its new seeds.
    shares : dict
        From each scenario to that allocation's share there.
    results : dict
        From each scenario to a `Result` for that allocation there, certified against that
        scenario's optimum. All the certificates hold together.
    own_plans : dict
        From each scenario to the allocation that is best for it alone.
    own_shares : dict
        `own_shares[a][b]` is the share in scenario b of scenario a's own plan.
    notes : list of str
        What else there is to know, such as a scenario that was left out.
    seed : int
        The random seed that repeats the run.
    seconds : float
        The time that the call took.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "u"], ["v", "w"])
    >>> catalog = Catalog.from_utilities({"i": 1})
    >>> plan = solve_robust(graph, catalog, 1, scenarios={"low": 0.1, "high": 0.9}, seed=0)
    >>> plan.allocation, plan.shares
    ({'i': ['u']}, {'low': 1.0, 'high': 1.0})
    """

    allocation: dict[str, list[Label]]
    results: dict[Any, Result]
    shares: dict[Any, float]
    own_plans: dict[Any, dict[str, list[Label]]]
    own_shares: dict[Any, dict[Any, float]]
    notes: list[str]
    seed: int
    seconds: float = field(default=0, compare=False)

    def shares_by_plan(self) -> dict[str, dict[Any, float]]:
        """Return the rows of `to_frame`, as a dict of dicts."""
        own = {f"best for {name}": shares for name, shares in self.own_shares.items()}
        return {"robust": self.shares, **own}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame of shares: a row for each plan, a column for each scenario."""
        frame = optional_import("pandas", "to_frame").DataFrame.from_dict(
            self.shares_by_plan(), orient="index"
        )
        return frame.rename_axis("plan")

    def _view(self) -> View:
        return decision_views.of_robust_plan(self)
