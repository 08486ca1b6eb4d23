"""A catalog in the engine's terms: items by position, and sets of them as bit masks."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .. import _core
from ..base import checks
from ..errors import InputError
from ..noise import compile_noise
from . import relations


class CompiledCatalog:
    def __init__(self, items: Sequence[tuple[str, float, Any]]) -> None:
        """From each item's name, utility and noise."""
        self.positions: dict[str, int] = {}
        for position, (name, _, _) in enumerate(items):
            if self.positions.setdefault(name, position) != position:
                raise InputError(f"the item name {name!r} is repeated")
        self.noises = [compile_noise(noise) for _, _, noise in items]
        # The items', and after them the bundles', which the catalog adds as it is made.
        self.utilities = {1 << item: utility for item, (_, utility, _) in enumerate(items)}

    @cached_property
    def engine(self) -> _core.Catalog:
        return _core.Catalog(
            [(self.utilities[1 << item], noise.engine) for item, noise in enumerate(self.noises)],
            list(self.utilities.items())[len(self.noises) :],
        )

    def position(self, name: Any) -> int:
        return self.positions[checks.one_of(name, self.positions, "item")]

    @cached_property
    def truncated_utilities(self) -> list[float]:
        """Each item's expected utility, with negative values counted as 0."""
        return [
            noise.engine.mean_positive_part(self.utilities[1 << item])
            for item, noise in enumerate(self.noises)
        ]

    @property
    def is_supermodular(self) -> bool:
        """As complementary items are; but also a single item, and items whose values just add."""
        return relations.is_supermodular(self.utilities, len(self.noises))

    def can_adopt(self, offered: int) -> bool:
        """Whether a user who is offered these items takes any, in some world."""
        return any(
            relations.highest_utility(items, utility, self.noises) >= -_core.TIE_TOLERANCE
            for items, utility in self.utilities.items()
            if not items & ~offered
        )
