"""The `Problem` that every algorithm is given, and the `Solution` that it returns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

from .. import _core
from ..base.run import Run
from ..campaign.floors import Floor, MinAdopters, MinWelfare
from ..campaign.keywords import CertifyOptions
from ..campaign.placements import Placement
from ..campaign.spending import Spend
from ..campaign.whole import Campaign, Limits
from ..catalog.relations import members
from ..errors import InputError, WelmaxError
from ..results import Certificate, Estimate, Round
from ..sampling.rr_sets import RRSetSpec
from ..sampling.rr_shards import MakeRule
from ..sampling.source import SampleSource
from .accuracy import Accuracy, SolverEffort

NO_UPPER_BOUND = "no upper bound is known for contacts above 1, where seeds need each other"


@dataclass(frozen=True)
class Problem(Campaign):
    """A campaign, with the source of its samples and the accuracy that is wanted."""

    source: SampleSource
    accuracy: Accuracy
    effort: SolverEffort

    @classmethod
    def checked(cls, source: SampleSource, budgets: Any, options: CertifyOptions) -> Problem:
        """Build it from a call's arguments, or raise an error that names the bad one."""
        limits = Limits.checked(options, setting := source.setting)
        room = limits.room(budgets, setting)
        source.set_fixed(limits.fixed.placement)
        accuracy = Accuracy.checked(options, source.graph.num_nodes)
        campaign = source.graph, source.catalog, source.diffusion, limits, room
        problem = cls(*campaign, source, accuracy, SolverEffort.checked(options))
        problem.refuse_conflicts()
        if problem.effort.gap and not problem.has_upper_bound:
            raise InputError(
                f"gap cannot be honoured, since {NO_UPPER_BOUND}; give epsilon instead"
            )
        return problem

    def on(self, source: SampleSource) -> Problem:
        """Return the same limits on another source's graph, catalog and diffusion."""
        source.set_fixed(self.fixed)
        graph, catalog, diffusion = source.graph, source.catalog, source.diffusion
        return replace(self, source=source, graph=graph, catalog=catalog, diffusion=diffusion)

    def limited_to(self, budgets: Any, spend: Any) -> Problem:
        """Return the same campaign with other budgets and another `spend`."""
        setting = self.source.setting
        limits = replace(
            self.limits, spend=Spend() if spend is None else Spend.checked(spend, setting)
        )
        return replace(self, limits=limits, room=limits.room(budgets, setting))

    def without_floors(self) -> Problem:
        limits = replace(self.limits, min_adopters=MinAdopters(), min_welfare=MinWelfare())
        return replace(self, limits=limits)

    def within(self, seconds: float) -> Problem:
        """Return the same problem with its time limit, if it has one, `seconds` from now."""
        limit = self.effort.time_limit
        if limit:
            limit = self.run.seconds + max(0, seconds)
        return replace(self, effort=replace(self.effort, time_limit=limit))

    def sooner_by(self, seconds: float) -> Problem:
        """Return the same problem, with this much of any time limit set aside."""
        return self.within(self.seconds_left - seconds) if seconds else self

    def alarm_at(self, share: float) -> AbstractContextManager[None]:
        """Return a context whose work is cut short once this share of the time limit has passed."""
        limit = self.effort.time_limit or math.inf
        return self.run.alarm.set_for(share * limit - self.run.seconds)

    @property
    def seconds_left(self) -> float:
        return (self.effort.time_limit or math.inf) - self.run.seconds

    @property
    def run(self) -> Run:
        return self.source.run

    @property
    def rough_floor_error(self) -> float:
        """The standard error, as a share of a floor, that will do for one kept with ease."""
        return self.accuracy.epsilon / 10

    @property
    def fits_sketches(self) -> bool:
        """Whether the search's sketches allow for how these users behave."""
        return self.source.may_take(_core.TABLED_USERS, self.catalog)

    @property
    def has_upper_bound(self) -> bool:
        return self.source.may_take(_core.UPPER_BOUND, self.catalog)

    @property
    def certifies(self) -> bool:
        """Whether a certificate is wanted, and there is a bound to base it on."""
        return self.effort.certify and self.has_upper_bound

    def sets_for(
        self, items: int, fixed: Sequence[int] = (), rule: MakeRule | None = None
    ) -> RRSetSpec:
        """Return reverse reachable sets of the nodes that may get, and would take, these items."""
        eligible, barred = self.eligibility.of_any(members(items)), () if rule else None
        return RRSetSpec(self.source, fixed, eligible, rule, barred).offering(self.catalog, items)

    @property
    def goes_by_depths(self) -> bool:
        """Whether what a user adopts may follow from how far away the seeds are."""
        return self.source.may_take(_core.BY_DEPTHS, self.catalog)


@dataclass(frozen=True)
class Solution:
    """An algorithm's answer: the new seeds, and the ratio that its theorem proves here."""

    placement: Placement
    guarantee: float | None = None
    notes: list[str] = field(default_factory=list)
    certificate: Certificate | None = None
    # The value that was given up to keep the floors.
    floor_cost: Estimate | None = None
    # The floors that it keeps with little to spare, whose figures need a more precise estimate.
    near_floors: tuple[Floor, ...] = ()
    # Why the default solver stopped, and what each of its rounds found.
    status: str | None = None
    history: list[Round] | None = None
    # If a certificate was wanted but could not be had: the error to raise for a caller who needs
    # one.
    why_unproved: WelmaxError | None = None
