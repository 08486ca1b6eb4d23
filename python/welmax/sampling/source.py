"""The source of one call's samples: its graph, its diffusion, and where the samples are kept.

The source also remembers what its *pilots* found. Those are small trial samples that decide how to
draw the real ones.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run
from ..campaign.audience import NodeWeights
from ..campaign.diffusion import Diffusion
from ..campaign.keywords import SourceOptions
from ..campaign.option import Setting
from ..campaign.placements import Placement, placement_and_fixed
from ..catalog import CampaignCatalog, Catalog, compiled
from ..errors import warn
from ..graph import Graph, indexed
from ..graph.arrays import IndexedGraph
from .cascade_sizes import CascadeSizes, measure_cascades
from .shards import Backend, LocalBackend, ReseededBackend, ShardContext

Measure = TypeVar("Measure")

# With this catalog, the welfare of some seeds equals their spread.
ONE_ITEM = Catalog.from_utilities({"item": 1})
# Sending more bytes than this takes longer than the round trips that it would spare.
_MOST_FETCHED = 2**28


class SampleSource:
    """A diffusion on a graph, with the run and the backend. Leaving ``with`` frees the workers."""

    def __init__(
        self,
        graph: Graph,
        options: SourceOptions,
        catalog: Catalog = ONE_ITEM,
        run: Run | None = None,
        checked: Diffusion | None = None,
    ) -> None:
        """Check the diffusion's options, and apply them to the graph and the catalog.

        Several sources can share one `run`, and a diffusion that was `checked` for the same users.
        """
        self.run = run = run or Run(
            options["seed"], options["threads"], options["progress"], options["max_memory"]
        )
        self.graph = indexed(graph)
        self.graph.network(run)  # This verifies a saved graph, on this run's threads.
        self._client = options.get("client")
        self._has_warned, self.fixed = False, Placement()
        setting = Setting(self.graph, checks.instance(catalog, Catalog, "catalog"), run)
        self.apply(checked.rechecked(setting) if checked else Diffusion.checked(options, setting))
        self.catalog = self.diffusion.seen_by_users(catalog)

    @property
    def setting(self) -> Setting:
        return Setting(self.graph, self.catalog, self.run, [*self.diffusion])

    def set_fixed(self, fixed: Placement) -> None:
        """Say which seeds are fixed, and so cannot decline. That replaces `catalog`."""
        self.fixed = fixed
        if (
            isinstance(self.catalog, CampaignCatalog)
            and compiled(self.catalog).behaviour.may_decline
        ):
            self.catalog = self.catalog.with_fixed(fixed.for_engine())

    def seeds_of(self, allocation: Any) -> Placement:
        """Convert a call's `allocation`, and take note of any fixed seeds in it."""
        seeds, fixed = placement_and_fixed(
            self.graph, self.catalog, allocation, "allocation", self.run
        )
        self.set_fixed(fixed)
        return seeds

    def apply(self, diffusion: Diffusion) -> None:
        """Switch to this diffusion: open a backend for it, and forget what the pilots found."""
        self.diffusion = diffusion
        here = ShardContext.of(diffusion, self.graph, self.run)
        if self._client is None:
            self.draw_from(here, LocalBackend(here))
        else:
            from .cluster.backend import ClusterBackend

            self.draw_from(here, ClusterBackend(self._client, self.graph, diffusion, self.run))

    def draw_from(self, here: ShardContext, backend: Backend) -> None:
        """Set where samples come from. `here` is for work that stays in this process."""
        self.here, self.network, self.backend = here, here.network, backend
        self._measured: dict[Callable[[SampleSource], Any], Any] = {}

    def for_audience(self, node_weights: np.ndarray) -> SampleSource:
        """Return a source with other node weights, in the same run.

        There must be no preferences, since their distributions were computed with the old weights.
        """
        assert not self.diffusion.preferences
        other = copy.copy(self)
        other.apply(replace(self.diffusion, node_weights=NodeWeights(node_weights)))
        return other

    def on_graph(self, graph: IndexedGraph) -> SampleSource:
        """Return a source for another graph with the same users, in the same run."""
        other = copy.copy(self)
        other.graph = graph
        other.apply(self.diffusion)
        return other

    def repeated(self, number: int) -> SampleSource:
        """Return a source with independent samples, for running an algorithm again."""
        other = copy.copy(self)
        other.run = self.run.repeated(number)
        seed = other.run.seed
        other.draw_from(self.here._replace(seed=seed), ReseededBackend(self.backend, seed))
        return other

    def on_other_streams(self, number: int) -> SampleSource:
        """Return a source whose samples are independent of this one's, but in the same run."""
        other = self.repeated(number)
        other.run = self.run
        return other

    def __enter__(self) -> SampleSource:
        return self

    def __exit__(self, *_: object) -> None:
        self.backend.close()

    @property
    def is_local(self) -> bool:
        return self._client is None

    @property
    def room_to_fetch(self) -> int:
        """The most bytes of samples to bring here from each worker, to spare round trips."""
        return min(_MOST_FETCHED, self.run.context.memory_limit // 4) // self.backend.num_shards

    @property
    def is_weighted(self) -> bool:
        return bool(self.diffusion.node_weights)

    @property
    def total_weight(self) -> float:
        """The size of the audience: the number of users, each counted by its weight."""
        return self.network.total_weight

    def may_take(self, shortcut: _core.Shortcut, catalog: Catalog) -> bool:
        """Return whether one of the engine's shortcuts holds for this catalog's cascades."""
        return shortcut.applies(compiled(catalog).engine, self.network)

    def once(self, pilot: Callable[[SampleSource], Measure]) -> Measure:
        """Return what a pilot finds. It is run only the first time that it is asked for."""
        if pilot not in self._measured:
            self._measured[pilot] = pilot(self)
        measured: Measure = self._measured[pilot]
        return measured

    @property
    def cascades(self) -> CascadeSizes | None:
        """The sizes of the reverse reachable sets, or None if there can be no giant part."""
        return self.once(_cascade_sizes)

    @property
    def giant_size(self) -> float:
        """Roughly how many nodes a giant part reaches, or 0 if there is none."""
        return self.cascades.large_share * self.graph.num_nodes if self.cascades else 0

    @property
    def forward_fits(self) -> bool:
        """Whether there is enough memory for forward simulation."""
        return self._fits(
            self.network.out_arcs_bytes + 16 * self.graph.num_nodes * self.run.threads
        )

    @property
    def shared_worlds_fit(self) -> bool:
        """Whether there is enough memory for shared worlds."""
        return self._fits(self.network.shared_worlds_bytes(self.run.context))

    def warn_of_slower_method(self) -> None:
        """Warn, once, that shared worlds would be faster but do not fit in memory."""
        if self._has_warned:
            return
        self._has_warned, context = True, self.run.context
        needed = math.ceil(2 * self.network.shared_worlds_bytes(context) / 2**20)
        warn(
            f"cascades are large, and the fast method for them needs {needed:,} MiB where "
            f"{context.memory_limit // 2**20:,} MiB may be used, so one that can be far slower is "
            "taken; raise max_memory, or use fewer threads"
        )

    def _fits(self, size: int) -> bool:
        """Return whether this many bytes fit, leaving as much again for the samples."""
        is_trifle = size < 2**20 and self.run.given_memory is None
        return is_trifle or size < self.run.context.memory_limit / 2

    def prepare(self) -> None:
        """Build the sampling tables on every shard now, so that the first samples need not."""
        self.backend.create(_SetupShard).query(_SetupShard.prepare)


def _cascade_sizes(source: SampleSource) -> CascadeSizes | None:
    return measure_cascades(source.network, source.backend, source.run)


class _SetupShard:
    def __init__(self, shard: ShardContext) -> None:
        self._shard = shard

    def prepare(self) -> None:
        self._shard.network.prepare(self._shard.context)
