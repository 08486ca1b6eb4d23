"""What all results are made of: estimates, and the ways to print and to turn into a dict."""

from __future__ import annotations

import dataclasses
import inspect
import math
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from ..base import checks
from ..base.views import View
from ..graph.labels import Label
from .campaign import CampaignRecord, are_same


class PlainData:
    """A base for dataclasses that turn into a dict, and whose old pickles keep loading."""

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes by name, in types that `json` can write."""
        entries: dict[str, Any] = _plain(self)
        return entries

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. Fields that were added after it was written get their defaults."""
        vars(self).update(state)
        for own in dataclasses.fields(cast(Any, self)):
            if own.default_factory is not dataclasses.MISSING:
                vars(self).setdefault(own.name, own.default_factory())
        getattr(self, "__post_init__", lambda: None)()


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        shown = [own.name for own in dataclasses.fields(value) if own.repr]
        return {name: _plain(getattr(value, name)) for name in shown}
    if isinstance(value, dict):
        return {key: _plain(own) for key, own in value.items()}
    if isinstance(value, list):
        return [_plain(own) for own in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


class ComparedByArrays:
    """Equality for a dataclass with arrays among its fields, whose own == is ambiguous."""

    def __eq__(self, other: object) -> bool:
        names = [own.name for own in dataclasses.fields(cast(Any, self)) if own.compare]
        return type(other) is type(self) and all(
            are_same(getattr(self, name), getattr(other, name)) for name in names
        )


class Counted:
    """A base for dataclasses with a `welfare` and an `objective`, which defaults to the welfare."""

    def __post_init__(self) -> None:
        if vars(self).get("objective") is None:
            vars(self)["objective"] = vars(self)["welfare"]


# The default of such a class's `objective`.
AS_WELFARE = cast(Any, None)


class Shown(PlainData):
    """A base for results that print as a table, in a terminal and in a notebook."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


@dataclass(frozen=True)
class Estimate(PlainData):
    """A mean that was estimated from samples. It prints with its 95% margin.

    The margin says how well the mean is known. It does not say how much single campaigns vary, for
    which there is `forecast`. `float(estimate)` is the mean.

    Attributes
    ----------
    mean : float
        The estimate itself. Its samples had no part in choosing the seeds.
    stderr : float
        Its standard error, with an allowance for rare events that the samples may have missed.
    samples : int
        The number of samples.

    Examples
    --------
    >>> print(Estimate(mean=100.0, stderr=2.0, samples=5000))
    100.0 ± 3.9
    """

    mean: float
    stderr: float
    samples: int

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return the two-sided confidence interval, by the normal approximation.

        Parameters
        ----------
        confidence : float, default 0.95
            The probability that such an interval holds the true mean.

        Returns
        -------
        tuple of float
            Its lower and upper ends.
        """
        from statistics import NormalDist

        checks.share(confidence, "confidence")
        margin = -NormalDist().inv_cdf((1 - confidence) / 2) * self.stderr
        return self.mean - margin, self.mean + margin

    def __float__(self) -> float:
        return self.mean

    def __str__(self) -> str:
        """The mean and the 95% margin, to the digits that the margin supports."""
        margin = self.interval()[1] - self.mean
        if margin <= 1e-9 * abs(self.mean):
            return f"{self.mean + 0.0:,.10g} ± 0"
        digits = max(0, 1 - math.floor(math.log10(margin)))
        # Adding 0 takes the sign off a mean that rounds to -0.
        return f"{round(self.mean, digits) + 0.0:,.{digits}f} ± {margin:,.{digits}f}"


@dataclass(frozen=True)
class GroupOutcome(Counted, PlainData):
    """What one group's members get: an entry of a result's `by_group`.

    Attributes
    ----------
    size : float
        The number of members, each counted by node weight.
    welfare : Estimate
        The users' total utility.
    objective : Estimate
        What the planner counts. It is the welfare, unless the call was given another objective.
    adoptions : dict
        From each item's name to an `Estimate` of its adopters.
    reach : Estimate
        The number of users who adopt anything.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> catalog = Catalog.from_utilities({"i": 2})
    >>> young = evaluate(graph, catalog, {"i": ["v"]}, groups={"u": 20, "w": 20}).by_group[20]
    >>> young.size, young.welfare.mean
    (2, 2.0)
    """

    size: float
    welfare: Estimate
    adoptions: dict[str, Estimate]
    reach: Estimate
    objective: Estimate = AS_WELFARE


_OUTCOME_ATTRIBUTES = """
by_group : dict or None
    With `groups`: from each group's name to its `GroupOutcome`.
goal : str or dict or None
    What `objective` counts, if that is not the welfare.
deadline : int or None
    As it was given.
preferences, personal_noise : list of str or None
    The items that had any.
holders : dict or None
    From each item to the number of users who held it before the campaign.
behaviour : dict or None
    From the name of each rule of behaviour that was in use, such as `"contacts"`, to words for it.
notes : list of str
    What else there is to know, such as how a table was read.
"""


@dataclass(frozen=True, repr=False, kw_only=True)
class Outcome(Counted, Shown):
    """The fields of every result on an allocation. Each is None if its option was not given."""

    by_group: dict[Label, GroupOutcome] | None = None
    # The items that have any.
    preferences: list[str] | None = None
    personal_noise: list[str] | None = None
    deadline: int | None = None
    # By item: how many users held it before the campaign.
    holders: dict[str, int] | None = None
    # What `objective` counts, if not welfare: "revenue", or from item names to numbers.
    goal: str | dict[str, float] | None = None
    behaviour: dict[str, str] | None = None
    # For the calls that take this result in place of an allocation. Older pickles have none.
    campaign: CampaignRecord | None = field(default=None, repr=False, compare=False)

    def __init_subclass__(cls) -> None:
        """Add these fields to the attributes that a subclass's docstring lists."""
        own, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("\n\nExamples")
        cls.__doc__ = own + _OUTCOME_ATTRIBUTES.rstrip() + heading + examples

    def to_dict(self) -> dict[str, Any]:
        entries = super().to_dict()
        last = {own.name: entries.pop(own.name) for own in dataclasses.fields(Outcome) if own.repr}
        return entries | last
