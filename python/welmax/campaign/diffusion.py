"""The options that say how items spread, what each user is like, and what is counted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..base import checks
from ..catalog import CampaignCatalog, Catalog
from ..errors import InputError
from . import kinds
from .audience import NodeWeights
from .groups import Groups
from .holdings import Holdings
from .objective import Objective
from .option import Keyword, Option, Options, Scope, Setting
from .preferences import Preferences


@dataclass(frozen=True)
class Model(Option):
    """str, default "ic"

    The default is `"ic"`, the independent cascade, in which arcs are live independently. Under
    `"lt"`, linear threshold, each user listens to at most one neighbour.
    """

    name = "model"
    keyword = Keyword(
        "ic", kinds.MODEL, "ic, the independent cascade, or lt, linear threshold", Scope.CAMPAIGN
    )

    is_threshold: bool = False

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Model:
        return cls(checks.one_of(given, kinds.MODELS, "model") == "lt").rechecked(setting)

    def stored(self, setting: Setting) -> str:
        return "lt"

    def rechecked(self, setting: Setting) -> Model:
        if not self:
            return self
        graph, run = setting.graph, setting.run
        with run.phase("checking the graph"):
            overweight = graph.network(run).first_overweight(run.context)
        if overweight:
            raise InputError(
                f"model='lt' needs each node's in-weights to add up to at most 1, but those of "
                f"node {graph.labels_of(overweight[:1])[0]!r} add up to {overweight[1]:.7g}; "
                "probability='proportional' or 'weighted-cascade' sees to that"
            )
        return self

    @classmethod
    def assumptions(cls, given: Any, catalog: Catalog) -> list[str]:
        model = cls.in_words(given)
        return [f"It is assumed that items spread by {model}, along this network's arcs alone."]

    @staticmethod
    def in_words(given: str) -> str:
        return "linear threshold" if given == "lt" else "the independent cascade"


@dataclass(frozen=True)
class Deadline(Option):
    """int, optional

    The last round that counts. Seeds choose in round 0.
    """

    name = "deadline"
    keyword = Keyword(
        None, kinds.ROUND, "the last round that counts; seeds choose in round 0", Scope.CAMPAIGN
    )

    last_round: int | None = None

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Deadline:
        return cls(checks.whole(given, "deadline"))


@dataclass(frozen=True)
class Diffusion(Options):
    """The checked options of a diffusion. A cluster's workers get it pickled whole."""

    model: Model
    node_weights: NodeWeights
    preferences: Preferences
    holdings: Holdings
    objective: Objective
    groups: Groups
    deadline: Deadline

    def seen_by_users(self, catalog: Catalog) -> Catalog:
        """Return the catalog with the preferences, holdings and objective attached.

        Sampling with the plain catalog would ignore all three.
        """
        parts = self.preferences.spreads, self.holdings.shares, self.objective.payoffs
        return CampaignCatalog(catalog, *parts) if any(parts) else catalog
