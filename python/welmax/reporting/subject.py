"""What a report is about, and the further figures that it works out for that."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from ..api.compare import compare
from ..api.evaluate import evaluate
from ..api.explain import explain
from ..api.forecast import forecast
from ..api.recall import recalled
from ..campaign.diffusion import Diffusion
from ..campaign.keywords import SimulateOptions, declared, defaults_of
from ..catalog import Catalog
from ..errors import InputError, MemoryLimitError, WelmaxWarning
from ..graph import Graph
from ..results import (
    Comparison,
    Evaluation,
    Explanation,
    Forecast,
    Outcome,
    Result,
    Seeds,
    all_seeds,
)
from ..results.campaign import AllSeeds, are_same, for_users
from ..sampling.source import SampleSource

Answer = TypeVar("Answer")

# Enough to rank the seeds, or two plans, in a fraction of the time that choosing them took.
_ROUGH = 0.02


class Wishes(NamedTuple):
    """What the report's own arguments ask for. None means the default."""

    # What to measure the gain against: an algorithm's name, an allocation or a result.
    baseline: Any = None
    # The number of campaigns that the forecast simulates.
    samples: int | None = None


class Subject:
    """One allocation's outcome, with its campaign."""

    def __init__(
        self,
        graph: Graph,
        catalog: Catalog,
        outcome: Outcome,
        given: Mapping[str, Any],
        wishes: Wishes,
    ) -> None:
        """The `given` options override those that the outcome remembers."""
        self.graph, self.catalog, self.outcome = graph, catalog, outcome
        self.baseline = "simple" if wishes.baseline is None else wishes.baseline
        self._samples, self._given = wishes.samples, given
        remembered = recalled(graph, outcome, declared(SimulateOptions), given)
        seed = {"seed": getattr(outcome, "seed", None)}
        # Further calls get these options, so that they are about the same campaign.
        self.options: dict[str, Any] = (
            defaults_of(SimulateOptions) | seed | remembered | dict(given)
        )
        self.limits = outcome.campaign.limits if outcome.campaign else {}
        self.seeds: Seeds
        self.fixed: Seeds
        if isinstance(outcome, Result):
            self.new, self.fixed, self.seeds = outcome.allocation, outcome.fixed, all_seeds(outcome)
        elif outcome.campaign:
            self.seeds, self.fixed = (
                outcome.campaign.seeds,
                getattr(outcome.campaign.seeds, "fixed", {}),
            )
            self.new = {
                item: [node for node in nodes if node not in self.fixed.get(item, ())]
                for item, nodes in self.seeds.items()
            }
        else:
            raise InputError(
                "this result is from an older release, which did not keep its seeds; "
                "evaluate the allocation again"
            )

    @property
    def is_another_campaign(self) -> bool:
        """Whether the given options differ from those that the outcome's figures are of."""
        names = [kind.name for kind in Diffusion.kinds() if kind.name in self._given]
        # Groups change nothing in the diffusion.
        if self.outcome.campaign is None or not (names := [*set(names) - {"groups"}]):
            return False
        with SampleSource(self.graph, cast(Any, self.options), self.catalog) as source:
            now = for_users(source.diffusion.stored(source.setting), source.graph.label_array)
        before = recalled(self.graph, self.outcome, names, ())
        return not all(are_same(before[name], now[name]) for name in names)

    def scored_anew(self) -> Evaluation:
        """Return the seeds' figures under the given options, within the outcome's limits."""
        seeds, groups = AllSeeds(self.seeds, self.fixed), self.options["groups"]
        scored = self._quietly(evaluate, seeds, groups=groups)
        assert scored.campaign is not None
        return replace(scored, campaign=replace(scored.campaign, limits=self.limits))

    def _quietly(self, call: Callable[..., Answer], *arguments: Any, **options: Any) -> Answer:
        """Make a call in this campaign without warnings: a rough figure's interval shows that."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WelmaxWarning)
            given = {**self.options, "groups": None, **options}
            return call(self.graph, self.catalog, *arguments, **given)

    @cached_property
    def explanation(self) -> Explanation | None:
        """What each new seed adds, or None if there is none."""
        if isinstance(self.outcome, Explanation):
            return self.outcome
        if not any(self.new.values()):
            return None
        return self._quietly(explain, self.new, fixed=self.fixed, rel_error=_ROUGH)

    @cached_property
    def forecast(self) -> Forecast | None:
        """A forecast, or None if the copy of the graph that it needs does not fit in memory."""
        if isinstance(self.outcome, Forecast):
            return self.outcome
        try:
            return self._quietly(forecast, self.seeds, samples=self._samples)
        except MemoryLimitError:
            return None

    @cached_property
    def against_baseline(self) -> Comparison | None:
        """A comparison of the plan with the baseline, within the same limits."""
        if not any(self.new.values()):
            return None
        limits = {"budgets": {item: len(nodes) for item, nodes in self.new.items()}}
        if self.limits:
            limits = recalled(self.graph, self.outcome, self.limits, ())
        groups = self.options["groups"] if limits.get("quotas") else None
        entries = {"plan": self.new, "baseline": self.baseline}
        return self._quietly(compare, algorithms=entries, fixed=self.fixed, groups=groups, **limits)
