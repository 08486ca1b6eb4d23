"""The options that say how items spread, what each user is like, and what is counted."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..catalog import CampaignCatalog, Catalog, compiled
from ..catalog.behaviour import UserData
from ..catalog.relations import members
from ..errors import InputError
from . import kinds
from .audience import NodeWeights
from .behaviour import Acceptance, Contacts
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
    acceptance: Acceptance
    contacts: Contacts

    def seen_by_users(self, catalog: Catalog) -> Catalog:
        """Return the catalog with the preferences, holdings, objective and behaviour attached.

        Sampling with the plain catalog would ignore them all.
        """
        parts = self.preferences.spreads, self.holdings.shares, self.objective.payoffs
        behaviour = compiled(catalog).behaviour._replace(
            counts_revenue=self.objective.goal == "revenue",
            columns=self.acceptance.column_of,
            highest_chances=tuple(float(own.max()) for own in self.acceptance.columns),
            most_contacts=self.contacts.most or 1,
        )
        is_plain = not any(parts) and behaviour == compiled(catalog).behaviour
        return catalog if is_plain else CampaignCatalog(catalog, *parts, behaviour)

    def of_each_user(self) -> UserData:
        """Return what that catalog leaves out."""
        contacts = self.contacts.by_node
        return UserData(
            _core.Preferences(self.preferences.cells, self.preferences.levels),
            self.holdings.kinds,
            tuple(own if own.ndim else np.zeros(0) for own in self.acceptance.columns),
            np.zeros(0, np.uint32) if contacts is None else contacts,
        )

    def chances_under(self, catalog: Catalog, items: int) -> np.ndarray:
        """Return the chance that a seed takes up any of these items, by node or for all at once.

        It is 1 under a catalog that was made blind to it.
        """
        if not (items and compiled(catalog).behaviour.may_decline):
            return np.array(1.0)
        columns = {id(own): own for own in map(self.acceptance.of, members(items))}
        return np.asarray(functools.reduce(np.maximum, columns.values()))

    def behaviour_in_words(self, catalog: Catalog) -> dict[str, str]:
        """Return each rule of behaviour that is in use, by its keyword."""
        items = catalog.items
        words = {own.name: own.in_words(catalog) for own in (self.acceptance, self.contacts) if own}
        words["free_sample"] = ", ".join(own.name for own in items if own.free_sample)
        words["sharing"] = ", ".join(
            f"{own.sharing:g} for {own.name}" for own in items if own.sharing < 1
        )
        return {name: own for name, own in words.items() if own}
