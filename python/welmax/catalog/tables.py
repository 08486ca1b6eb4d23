"""The catalog as the engine sees it, and the bounds on utilities that the algorithms need.

Items go by position, and a set of items is a bit mask. A holder is a user who has some items before
the campaign starts. The items in play are those that a campaign seeds. The audience is all users,
each counted by their node weight.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .. import _core
from ..base import checks
from ..errors import InputError
from ..noise import CompiledNoise, compile_noise
from ..noise.tables import CELL_ERROR
from . import relations
from .behaviour import Behaviour, UserData

# Utilities below this are so small that the tolerance for ties affects what users choose.
_TINY_UTILITY = 1000 * _core.TIE_TOLERANCE


class PreferenceSpread(NamedTuple):
    """The distribution of one item's preferences over the audience, with values rounded up."""

    # The item's column in the engine's table of preferences.
    column: int
    # The values that occur, and the share of the audience that has each.
    values: list[float]
    shares: list[float]
    # The lowest and the highest preference of any user, even one whose weight is 0.
    lowest: float
    highest: float


class CompiledCatalog:
    """A catalog's utilities and noises by position, from which the engine's catalog is made."""

    def __init__(self, items: Sequence[tuple[str, float, Any, Any]], behaviour: Behaviour) -> None:
        """Compile the items, each given as its name, utility, noise and personal noise."""
        self.positions: dict[str, int] = {}
        for position, (name, *_) in enumerate(items):
            if self.positions.setdefault(name, position) != position:
                raise InputError(f"the item name {name!r} is repeated")
        # Each entry's `engine` is the shared noise alone. Its `lowest` and `highest` are widened to
        # cover the personal noise, the preferences and free samples too.
        self.noises = [compile_noise(noise, utility) for _, utility, noise, _ in items]
        # From a set to its utility without noise. The single items come first, and `Catalog` adds
        # the bundles after them.
        self.utilities = {1 << item: utility for item, (_, utility, *_) in enumerate(items)}
        # By item. An item that has no personal noise, or no preferences, has no entry.
        self.personal_noises: dict[int, CompiledNoise] = {}
        self.preferences: dict[int, PreferenceSpread] = {}
        for item, (_, utility, _, given) in enumerate(items):
            if (noise := compile_noise(given, utility)).spread > 0:
                self.personal_noises[item] = noise
                self._widen(item, noise.lowest, noise.highest)
        self.behaviour = behaviour
        for item, gift in enumerate(behaviour.gifts):
            self._widen(item, 0, gift)
        # From each set of items that some users already hold, to those users' share of the
        # audience.
        self.holders: dict[int, float] = {}
        # What the planner counts for an adoption of each item. It is empty if welfare is counted.
        self.payoffs: tuple[float, ...] = ()
        self._ranges: dict[int, _core.UtilityRange] = {}

    def add_preferences(self, spreads: Mapping[int, PreferenceSpread]) -> None:
        self.preferences = dict(spreads)
        for item, spread in spreads.items():
            self._widen(item, spread.lowest, spread.highest)

    def _widen(self, item: int, lowest: float, highest: float) -> None:
        """Extend the range of an item's noise by the range of a further term."""
        noise = self.noises[item]
        self.noises[item] = noise._replace(
            lowest=noise.lowest + lowest, highest=noise.highest + highest
        )

    @property
    def users_differ(self) -> bool:
        gifts = self.behaviour.free_items
        return bool(self.personal_noises or self.preferences or self.holders or gifts)

    @cached_property
    def utilities_by_holding(self) -> list[dict[int, float]]:
        """The utilities for users who hold nothing, and then those for each kind of holder."""
        return [self.utilities, *(relations.beyond(held, self.utilities) for held in self.holders)]

    @cached_property
    def best_utilities(self) -> dict[int, float]:
        """Each set that some user can adopt, with its highest utility to any kind of holder."""
        best: dict[int, float] = {}
        for table in self.utilities_by_holding:
            best |= {
                items: max(utility, best.get(items, utility)) for items, utility in table.items()
            }
        return best

    def additions_to(self, item: int) -> tuple[_core.Noise, _core.Noise, _core.Noise]:
        """Return the distributions of an item's shared noise, personal noise and preference."""
        personal, spread = self.personal_noises.get(item), self.preferences.get(item)
        return (
            self.noises[item].engine,
            personal.engine if personal else _core.Noise(),
            _core.Noise.atoms(spread.values, spread.shares, True) if spread else _core.Noise(),
        )

    @cached_property
    def engine(self) -> _core.Catalog:
        """The engine's catalog, without the data on individual users.

        It serves for expectations and bounds. Sampling needs `engine_with`.
        """
        return self.engine_with(UserData())

    @cached_property
    def engine_for_alike(self) -> _core.Catalog:
        """The engine's catalog as if no user differed from the rest."""
        engine = _core.Catalog(
            [(self.utilities[1 << item], noise.engine) for item, noise in enumerate(self.noises)],
            list(self.utilities.items())[len(self.noises) :],
        )
        return engine.with_payoffs(list(self.payoffs)) if self.payoffs else engine

    def engine_with(self, users: UserData) -> _core.Catalog:
        """Return the engine's catalog for sampling, with what it must know of each user."""
        engine = self.engine_for_alike
        if self.users_differ:
            engine = engine.for_users(self._personal_parts, users.preferences)
        if self.holders:
            holders = [_core.Holders(*set_and_share) for set_and_share in self.holders.items()]
            engine = engine.for_holders(holders, users.holder_kinds)
        return self.behaviour.applied_to(engine, users)

    @cached_property
    def _personal_parts(self) -> list[_core.PersonalPart]:
        parts = []
        for item in range(len(self.noises)):
            (_, personal, preferences), spread = self.additions_to(item), self.preferences.get(item)
            parts.append(
                _core.PersonalPart(personal, spread.column if spread else None, preferences)
            )
        return parts

    def position(self, name: Any) -> int:
        """Return the position of the named item, or raise an error that suggests a near name."""
        return self.positions[checks.one_of(name, self.positions, "item")]

    @cached_property
    def truncated_utilities(self) -> list[float]:
        """Each item's expected utility under its shared noise, counting negative values as 0."""
        return [
            noise.engine.mean_positive_part(self.utilities[1 << item])
            for item, noise in enumerate(self.noises)
        ]

    @property
    def table_error(self) -> float:
        """The relative amount by which tabulated noises can make expected utilities too low.

        It is 0 for a single item and identical users, because the table is then split exactly at
        the value where the item is first adopted.
        """
        noises = [*self.noises, *self.personal_noises.values()]
        is_alone = len(self.noises) == 1 and not self.users_differ
        is_exact = is_alone or all(noise.is_exact for noise in noises)
        return 0 if is_exact else CELL_ERROR

    def hidden_in_tails(self, items: int) -> float:
        """Return a bound on one user's expected utility that the noise tables' tails may miss.

        A table's last cell replaces the whole upper tail by its mean. That loses nothing if the
        cell lies far beyond every utility, since no user's choice then changes within it.
        """
        noises = [self.noises[item] for item in relations.members(items)]
        noises += [noise for item, noise in self.personal_noises.items() if items >> item & 1]
        if not any(noise.tail.excess for noise in noises):
            return 0
        largest = max(
            abs(utility) for table in self.utilities_by_holding for utility in table.values()
        ) + sum(max(-spread.lowest, spread.highest) for spread in self.preferences.values())
        return sum(noise.tail.excess for noise in noises if noise.tail.edge < 2 * largest)

    def noisy_among(self, items: int) -> int:
        """Return the subset of these items that have shared or personal noise."""
        return sum(
            1 << item
            for item in relations.members(items)
            if self.noises[item].spread > 0 or item in self.personal_noises
        )

    def is_certain(self, items: int) -> bool:
        """Return whether only the arcs leave anything to chance, with these items seeded."""
        return not self.noisy_among(items) and not self.behaviour.is_random

    def is_blurred(self, in_play: int) -> bool:
        """Return whether some utility is so small that the tolerance for ties decides choices.

        Users may then adopt something of negative utility, or a bundle that is worth less than a
        part of it.
        """
        spreads = [noise.spread for noise in self.noises]
        for items, utility in self.utilities.items():
            if abs(utility) < _TINY_UTILITY and not items & ~in_play:
                spread = sum(spreads[item] for item in relations.members(items))
                is_plain = items.bit_count() == 1 and utility >= 0 and spread == 0
                if not is_plain and 0 < abs(utility) + spread < _TINY_UTILITY:
                    return True
        return False

    def most_owed_to(self, item: int, in_play: int) -> float:
        """Bound a user's expected utility from the worlds in which anyone could hold the item.

        If users differ, no finite bound is computed: the result is 0 or infinite.
        """
        if self.users_differ:
            return math.inf if self.can_hold(item, in_play) else 0
        others = in_play & ~(1 << item)
        added = relations.most_added(item, others, self.utilities, self.noises)
        if added == math.inf:
            return added
        noise, reached = self.noises[item].engine, -added - 2 * _core.TIE_TOLERANCE
        chance = noise.share_above(reached)
        return noise.mean_positive_part(added) + (chance * self.best_utility if chance else 0.0)

    @cached_property
    def best_utility(self) -> float:
        """An upper bound on the expected utility of the best item or bundle."""
        hidden = self.hidden_in_tails((1 << len(self.noises)) - 1)
        return self.engine.expected_best_utility() * (1 + self.table_error) + hidden

    @property
    def is_supermodular(self) -> bool:
        """Whether the items are complementary, or their values just add, or there is only one."""
        return relations.is_supermodular(self.utilities, len(self.noises))

    def utility_range(self, offered: int) -> _core.UtilityRange:
        """Return the engine's summary of what one user can get from these items. It is cached."""
        if offered not in self._ranges:
            self._ranges[offered] = self.engine.utility_range(offered)
        return self._ranges[offered]

    def can_hold(self, item: int, in_play: int) -> bool:
        """Return False if nobody can adopt the item in any world, given the items in play."""
        others = in_play & ~(1 << item)
        added = max(
            relations.most_added(item, others, table, self.noises)
            for table in self.utilities_by_holding
        )
        return added > -math.inf and added + self.noises[item].highest >= -_core.TIE_TOLERANCE

    def kinds_open_to(self, new: int, in_play: int) -> list[bool]:
        """Return whether each kind in `Holdings.kinds` holds nothing, or may take a `new` item."""
        return [
            not kind
            or any(
                items & new and not items & ~in_play and self._can_reach_zero(items, utility)
                for items, utility in table.items()
            )
            for kind, table in enumerate(self.utilities_by_holding)
        ]

    def can_adopt(self, offered: int) -> bool:
        """Return whether a user who is offered these items adopts any of them in some world."""
        return any(self._adoptable(offered))

    def _adoptable(self, offered: int) -> Iterator[int]:
        """Yield the subsets of these items whose utility can reach 0 for some user."""
        return (
            items
            for items, utility in self.best_utilities.items()
            if not items & ~offered and self._can_reach_zero(items, utility)
        )

    def _can_reach_zero(self, items: int, utility: float) -> bool:
        highest = relations.highest_utility(items, utility, self.noises)
        return highest >= -_core.TIE_TOLERANCE * items.bit_count()

    def payoff_changes(self, new: int, fixed: int) -> tuple[float, float]:
        """Return the most by which new seeds can lower, and can raise, one user's payoff.

        `new` and `fixed` are the sets of items that have new and fixed seeds. Neither of the two
        results is negative.
        """
        before = [0.0, *self._payoffs_from(fixed)]
        goes_straight = not self.users_differ and not self.behaviour.changes_spread
        if goes_straight and relations.is_exclusive(self.utilities, self.noises):
            # Each user takes the item that arrives first, so any change is to one of the new items.
            after = self._payoffs_from(new)
        else:
            after = [0.0, *self._payoffs_from(new | fixed)] if new else []
        if not after:
            return 0, 0
        return max(0, max(before) - min(after)), max(0, max(after) - min(before))

    def most_gained_at_seed(self, item: int, in_play: int, fixed: int) -> float:
        """Return the most by which a user's payoff can rise, if it takes this item as a gift."""
        sets = (items for items in self._adoptable(in_play) if items >> item & 1)
        after = [self.payoff(items, 1 << item) for items in sets]
        return max([0.0, *after]) - min([0.0, *self._payoffs_from(fixed)])

    def _payoffs_from(self, offered: int) -> list[float]:
        """Return the payoffs that these items can give, both as bought and as free samples."""
        sets = self._adoptable(offered)
        return [self.payoff(items, seeded) for items in sets for seeded in (0, items)]

    def payoff(self, items: int, seeded: int) -> float:
        """Return what the planner counts, if a seed of the `seeded` items adopts these."""
        unpaid = seeded & self.behaviour.free_items if self.behaviour.counts_revenue else 0
        return sum(self.payoffs[item] for item in relations.members(items & ~unpaid))
