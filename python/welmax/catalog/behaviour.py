"""How users behave, as far as that is the same on every graph, and what each user adds to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core


class UserData(NamedTuple):
    """All that sampling needs of single users. An array is empty where all users are alike."""

    preferences: _core.Preferences = _core.Preferences()
    # By node: which set of items it already holds, as in `Holdings.kinds`.
    holder_kinds: np.ndarray = np.zeros(0, np.uint32)
    # For each of the `Behaviour`'s columns, each node's chance to take part as a seed.
    chances: tuple[np.ndarray, ...] = ()
    contacts: np.ndarray = np.zeros(0, np.uint32)


class Behaviour(NamedTuple):
    """The rules by which users depart from the paper's. The defaults are the paper's model."""

    # By item: the price that its seeds are spared, and the chance that an adopter tells of it.
    gifts: tuple[float, ...] = ()
    sharing: tuple[float, ...] = ()
    # Whether the objective is revenue, to which a free sample adds nothing.
    counts_revenue: bool = False
    # Items whose seeds take part with the same chances share a *column*. These are each item's
    # column, and each column's highest chance. Both are empty if seeds always take part.
    columns: tuple[int, ...] = ()
    highest_chances: tuple[float, ...] = ()
    # The fixed seeds, who have said yes already, each with its items.
    fixed: tuple[tuple[int, int], ...] = ()
    # The most users who must tell anyone of an item.
    most_contacts: int = 1

    @property
    def free_items(self) -> int:
        return sum(1 << item for item, gift in enumerate(self.gifts) if gift)

    @property
    def may_decline(self) -> bool:
        return bool(self.columns)

    @property
    def changes_spread(self) -> bool:
        """Whether any rule bears on the cascade once it is known who the seeds are."""
        return bool(self.free_items) or min(self.sharing) < 1 or self.most_contacts > 1

    @property
    def is_random(self) -> bool:
        return self.may_decline or any(0 < chance < 1 for chance in self.sharing)

    def applied_to(self, engine: _core.Catalog, users: UserData) -> _core.Catalog:
        by_node = users.chances or (np.zeros(0),) * len(self.highest_chances)
        return engine.with_behaviour(
            list(zip(self.highest_chances, by_node, strict=False)),
            self.columns,
            self.fixed,
            self.gifts,
            self.counts_revenue,
            self.sharing,
            (self.most_contacts, users.contacts if self.most_contacts > 1 else users.contacts[:0]),
        )
