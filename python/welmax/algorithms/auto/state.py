"""An allocation under search: which candidate has which new items, and what changes would gain.

Sets of items are bit masks, and candidates go by their place in the engine's list.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ... import _core
from ...base.run import Stream
from ...catalog import Catalog
from ...catalog.relations import members
from ...sampling.figures import Floor
from ...sampling.placements import Placement, engine_seeds, items_by_node
from ...sampling.shards import ShardContext, total
from ..problem import Problem
from ..spending import Wallet

# Of the roots behind a giant part, as many are kept as make this many candidates' visits in all.
_CROWD_VISITS = 3 * 2**20
# Where users differ each change runs cascades, so sketches from this size up are thinned out.
_THINNED_FROM = 64
# An adopter's subsidy of this is about the best utility that there is. A group's welfare is counted
# in as many of the engine's units, so that it takes the same subsidies.
TOP_SUBSIDY = 2**24 // _core.ONE_ADOPTER


class Change(NamedTuple):
    candidate: int
    added: int
    removed: int = 0


class SketchShard:
    def __init__(
        self,
        shard: ShardContext,
        catalog: Catalog,
        candidates: list[int],
        leaders: list[int],
        fixed: Placement,
        in_play: int,
        floors: list[Floor],
        samples: int,
        crowd_visits: int,
        thinned_from: int,
        enough_leaders: int,
    ) -> None:
        self._context = shard.context
        items = sum(1 << floor.number for floor in floors if not floor.is_welfare)
        groups = [floor.number for floor in floors if floor.is_welfare]
        space = _core.SearchSpace(
            candidates,
            engine_seeds(fixed),
            in_play,
            items,
            crowd_visits,
            leaders,
            groups,
            thinned_from,
            enough_leaders,
        )
        sketches = shard.own_samples(Stream.SKETCH, 0, samples)
        self._model = _core.WelfareModel(
            shard.network, shard.engine_of(catalog), space, sketches, shard.context
        )

    def costs(self) -> np.ndarray:
        return np.array(self._model.costs)

    def unit(self) -> float:
        return self._model.unit

    def totals(self) -> np.ndarray:
        return np.array(self._model.totals)

    def mean_worth(self, offered: int) -> int:
        return self._model.mean_row(offered)[0]

    def gains(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        return self._model.gains(candidates, items, self._context)

    def apply(self, candidates: Sequence[int], items: Sequence[int]) -> None:
        self._model.apply(candidates, items, self._context)


class SearchState:
    """Figures come as *rows*, in the engine's whole units: the welfare, and then each figure
    that has a floor. A row's *merit* is its welfare plus a subsidy for each unit of those."""

    def __init__(
        self,
        problem: Problem,
        candidates: Iterable[int],
        samples: int,
        shared: bool = False,
        leaders: Iterable[int] = (),
    ) -> None:
        """The `samples` are sketches, or whole worlds if they are `shared`. `leaders` are the
        candidates that are likely seeds."""
        self._budgets = problem.open_budgets
        self._nodes = np.array(sorted({*candidates, *problem.fixed_nodes}))
        self.counted = sorted(problem.floors)
        self._divisors = np.array(
            [1, *(TOP_SUBSIDY if floor.is_welfare else 1 for floor in self.counted)]
        )
        self._shards = problem.source.backend.create(
            SketchShard,
            problem.catalog,
            self._nodes.tolist(),
            list(leaders),
            problem.fixed,
            problem.in_play,
            self.counted,
            samples,
            max(1, _CROWD_VISITS // samples) if shared else 0,
            _THINNED_FROM if problem.users_differ else 0,
            problem.enough_leaders,
        )
        self._costs = total(self._shards.query(SketchShard.costs))
        self._totals: np.ndarray | None = None
        # Sketches looked at so far: a measure of effort that does not depend on the machine.
        self.work = 0
        self.roots = samples * problem.graph.num_nodes if shared else samples
        self.subsidies = np.zeros(len(self.counted), np.int64)
        # What a candidate cannot be given, as it has it already or is not eligible.
        self.barred = self.items_of(problem.fixed)
        for item in self._budgets:
            self.barred[~problem.eligibility.allows(item, self._nodes)] |= np.uint64(1 << item)
        self.items = np.zeros_like(self.barred)
        # The budget that each item has left.
        self.spare = dict(self._budgets)
        self._spending = problem.spending
        self._seed_costs = {item: problem.spending.at(item, self._nodes) for item in self._budgets}
        self.wallet = Wallet(problem.spending)
        # Greedy sizes up a seed by this much of its share of the purse, and the rest of one seed's
        # share of all.
        self.thrift = 1.0
        self._per_seed = 1 / max(1, problem.most_seeds)

    @property
    def totals(self) -> np.ndarray:
        if self._totals is None:
            self._totals = total(self._shards.query(SketchShard.totals)) // self._divisors
        return self._totals

    @property
    def cost_of_pass(self) -> int:
        """The work of trying one change at every candidate."""
        return int(self._costs.sum())

    @property
    def unit(self) -> float:
        """The utility of one unit of welfare."""
        return self._shards.query(SketchShard.unit)[0]

    def units_per(self, floor: Floor) -> float:
        """Of one root's adoption, or of one unit of its utility."""
        return 1 / (self.unit * TOP_SUBSIDY) if floor.is_welfare else _core.ONE_ADOPTER

    @property
    def merit(self) -> int:
        return int(self._merits(self.totals))

    def _merits(self, rows: np.ndarray) -> np.ndarray:
        merits: np.ndarray = rows[..., 0]
        return merits + rows[..., 1:] @ self.subsidies if self.counted else merits

    @property
    def affordable(self) -> int:
        return sum(1 << item for item, left in self.spare.items() if left > 0)

    @property
    def purses(self) -> dict[int, float]:
        return self._spending.purses

    def prices(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        """A row for each candidate, with what its items take out of each purse."""
        prices = np.zeros((len(candidates), len(self.purses)))
        for column, purse in enumerate(self.purses):
            for item in (item for item in self._budgets if purse >> item & 1):
                has = items & np.uint64(1 << item) != 0
                prices[has, column] += self._seed_costs[item][candidates[has]]
        return prices

    @property
    def money(self) -> np.ndarray:
        """What is left in each purse, with a margin for rounding: `can_pay` has the last word."""
        return np.array(
            [
                float(self.wallet.left[purse]) + 1e-12 * amount
                for purse, amount in self.purses.items()
            ]
        )

    def sizes(self, candidates: np.ndarray, items: np.ndarray) -> np.ndarray:
        """What gains are divided by."""
        sizes = np.zeros(len(candidates))
        for item in members(int(np.bitwise_or.reduce(items))):
            has = items & np.uint64(1 << item) != 0
            if self._spending.purse_of(item):
                shares = self._seed_costs[item][candidates[has]] / max(
                    self._spending.amount_for(item), 1e-300
                )
                sizes[has] += self.thrift * shares + (1 - self.thrift + 1e-9) * self._per_seed
            else:
                sizes[has] += 1 / self._budgets[item] if self.purses else 1
        return sizes

    def can_pay(self, changes: Iterable[Change]) -> bool:
        return self.wallet.can_pay(self._bills(changes))

    def _bills(self, changes: Iterable[Change]) -> Iterator[tuple[int, float]]:
        for candidate, added, removed in changes:
            for item in members(added | removed):
                yield item, self._seed_costs[item][candidate] * (-1 if removed >> item & 1 else 1)

    def mean_worth(self, offered: int) -> int:
        return int(self._shards.query(SketchShard.mean_worth, offered)[0])

    def items_of(self, placement: Placement) -> np.ndarray:
        offered = items_by_node(placement)
        items = np.zeros(len(self._nodes), np.uint64)
        items[np.searchsorted(self._nodes, list(offered))] = np.array(
            list(offered.values()), np.uint64
        )
        return items

    def placement_of(self, items: np.ndarray) -> Placement:
        return {
            item: self._nodes[items & np.uint64(1 << item) != 0].tolist() for item in self._budgets
        }

    def gained_rows(
        self, candidates: np.ndarray, added: np.ndarray, removed: np.ndarray
    ) -> np.ndarray:
        """What each change alone would gain. Those at one candidate should be side by side."""
        items = self.items[candidates] & ~removed | added
        self.work += int(self._costs[candidates].sum())
        rows: np.ndarray = total(self._shards.query(SketchShard.gains, candidates, items))
        rows = rows.reshape(-1, 1 + len(self.counted))
        return rows // self._divisors if self.counted else rows

    def gains(self, candidates: np.ndarray, added: np.ndarray, removed: np.ndarray) -> np.ndarray:
        return self._merits(self.gained_rows(candidates, added, removed))

    def gains_of(self, changes: Sequence[Change]) -> list[int]:
        if not changes:
            return []
        candidates, added, removed = np.array(changes, np.uint64).reshape(-1, 3).T
        gains: list[int] = self.gains(candidates, added, removed).tolist()
        return gains

    def allows(self, change: Change) -> bool:
        """Whether the candidate has what is to go and lacks what is to come, budgets aside."""
        held = int(self.items[change.candidate])
        has = held | int(self.barred[change.candidate])
        return held & change.removed == change.removed and not has & change.added

    def make(self, changes: Iterable[Change]) -> None:
        for candidate, added, removed in changes:
            items = int(self.items[candidate]) & ~removed | added
            self.items[candidate] = items
            self._apply([candidate], [items])
            self.wallet.pay(self._bills([Change(candidate, added, removed)]))
            for item in members(added | removed):
                self.spare[item] += 1 if removed >> item & 1 else -1

    def reset(self, items: np.ndarray) -> None:
        changed = np.flatnonzero(items != self.items)
        self._apply(changed.tolist(), items[changed].tolist())
        pairs = zip(
            changed.tolist(), self.items[changed].tolist(), items[changed].tolist(), strict=True
        )
        self.wallet.pay(self._bills(Change(at, new & ~old, old & ~new) for at, old, new in pairs))
        self.items = items.copy()
        for item, budget in self._budgets.items():
            self.spare[item] = budget - int(np.count_nonzero(items & np.uint64(1 << item)))

    def _apply(self, candidates: list[int], items: list[int]) -> None:
        if candidates:
            self._shards.update_later(SketchShard.apply, candidates, items)
            self.work += sum(int(self._costs[candidate]) for candidate in candidates)
            self._totals = None
