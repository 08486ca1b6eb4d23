"""What an allocation achieves: on average, seed by seed, and in one cascade."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..base.views import View
from ..errors import optional_import
from ..graph.labels import Label
from . import views
from .common import AS_WELFARE, Counted, Estimate, Outcome, PlainData
from .records import contribution_records


@dataclass(frozen=True, repr=False)
class Evaluation(Outcome):
    """What an allocation achieves on average, from `evaluate`.

    Attributes
    ----------
    welfare : Estimate
        The users' total utility.
    objective : Estimate
        What the planner counts. It is the welfare, unless the call was given another objective.
    adoptions : dict
        From each item's name to an `Estimate` of its adopters.
    reach : Estimate
        The number of users who adopt anything.
    method : str
        The estimator that was used.
    seed : int
        The random seed that repeats the run.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> evaluation = evaluate(graph, catalog, {"i": ["v"]})
    >>> evaluation.welfare.mean, evaluation.reach.mean
    (4.0, 2.0)
    """

    welfare: Estimate
    adoptions: dict[str, Estimate]
    reach: Estimate
    method: str
    seed: int
    objective: Estimate = AS_WELFARE
    notes: list[str] = field(default_factory=list, compare=False)

    def _view(self) -> View:
        return views.of_evaluation(self)


@dataclass(frozen=True)
class Contribution(Counted, PlainData):
    """What would be lost without one seed: an entry of `Explanation.seeds`.

    Attributes
    ----------
    item : str
        The item that it is seeded with.
    node : int or str
        The user's label.
    welfare : Estimate
        What it adds to the welfare. This and the other figures can be negative.
    objective : Estimate
        What it adds to the objective.
    adoptions : dict
        From each item's name to an `Estimate` of what it adds to that item's adopters.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=1)
    >>> (seed,) = explain(graph, Catalog.from_utilities({"i": 3}), {"i": ["u"]}).seeds
    >>> seed.welfare.mean, seed.adoptions["i"].mean
    (6.0, 2.0)
    """

    item: str
    node: Label
    welfare: Estimate
    adoptions: dict[str, Estimate]
    objective: Estimate = AS_WELFARE


@dataclass(frozen=True, repr=False)
class Explanation(Outcome):
    """What each seed of an allocation adds, from `explain`.

    Attributes
    ----------
    seeds : list of Contribution
        One for each seed.
    welfare : Estimate
        The welfare of the whole allocation.
    objective : Estimate
        Its objective.
    method : str
        The estimator that was used.
    seed : int
        The random seed that repeats the run.

    Examples
    --------
    >>> graph = Graph.from_edges(["u"], ["v"], probability=1)
    >>> explain(graph, Catalog.from_utilities({"i": 3}), {"i": ["u"]}).to_dict()["seeds"][0]["node"]
    'u'
    """

    seeds: list[Contribution]
    welfare: Estimate
    method: str
    seed: int
    objective: Estimate = AS_WELFARE
    notes: list[str] = field(default_factory=list, compare=False)

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each seed."""
        return optional_import("pandas", "to_frame").DataFrame(contribution_records(self))

    def _view(self) -> View:
        return views.of_explanation(self)


class Adoption(NamedTuple):
    """`node` took `item` in `round`, having heard of it from `told_by`; None if it was seeded."""

    node: Label
    item: str
    round: int
    told_by: Label | None


@dataclass(frozen=True, repr=False)
class Cascade(Outcome):
    """One random run of a campaign, from `simulate`.

    Attributes
    ----------
    events : list
        Every adoption, as a named tuple of `node`, `item`, `round` and `told_by`. Seeds choose in
        round 0, and were told by None.
    welfare : float
        The users' total utility in this run.
    objective : float
        What the planner counts in this run.
    noise : dict
        From each item's name to the noise that all users shared.
    seed : int
        The random seed that repeats the run.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> simulate(graph, catalog, {"i": ["v"]}).holdings
    {'v': {'i'}, 'w': {'i'}}
    """

    events: list[Adoption]
    welfare: float
    noise: dict[str, float]
    seed: int
    objective: float = AS_WELFARE
    notes: list[str] = field(default_factory=list, compare=False)

    @property
    def holdings(self) -> dict[Label, set[str]]:
        """From each adopter to the set of items that it took in this cascade."""
        held: dict[Label, set[str]] = {}
        for event in self.events:
            held.setdefault(event.node, set()).add(event.item)
        return held

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "events": [event._asdict() for event in self.events]}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each event."""
        pandas = optional_import("pandas", "to_frame")
        # As objects, or integer labels beside a None would become floats.
        frame = pandas.DataFrame(self.events, columns=Adoption._fields, dtype=object)
        return frame.assign(**frame.drop(columns="told_by").infer_objects())

    def _view(self) -> View:
        return views.of_cascade(self)
