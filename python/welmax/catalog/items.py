"""`Item` and `Catalog`: what users can adopt, and what each bundle is worth to them."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

from .. import _core
from ..base import checks
from ..errors import InputError, InputTypeError, about, printable, warn
from ..noise import check_noise
from . import relations
from .behaviour import Behaviour
from .tables import CompiledCatalog, PreferenceSpread

MAX_FUNCTION_ITEMS = 16


@dataclass(frozen=True)
class Item:
    """Something that users can adopt, such as a product.

    A user's *utility* for the item alone is `value - price + noise + personal_noise`. A user who
    hears of it, and of no other item, adopts it if that utility is 0 or more.

    Parameters
    ----------
    name : str
        The name by which budgets, allocations and results refer to the item.
    value : float
        What the item is worth to a user, on average.
    price : float, default 0
        What a user pays for it.
    noise : Normal or Uniform or a SciPy distribution, optional
        The uncertainty about how good the item is, with mean 0. It is drawn once for each simulated
        campaign, and all users share that draw.
    personal_noise : Normal or Uniform or a SciPy distribution, optional
        The variation in taste between users, with mean 0. It is drawn independently for each user
        in each simulated campaign.
    free_sample : bool, default False
        With True, the item's seeds pay nothing for it. Everyone else pays.
    sharing : float, default 1
        The chance that an adopter tells others of the item. An item that users prefer, with a
        sharing of 0, is a vaccine.

    Raises
    ------
    ValueError
        If the value or the price is not finite, a noise's mean is not 0, `sharing` is not from 0
        to 1, or a free sample's price is below 0.
    TypeError
        If the name is not a non-empty string, or another argument has the wrong type.

    Examples
    --------
    >>> tea = Item("tea", value=4, price=3)
    >>> Catalog([tea]).u_max
    1.0
    >>> Item("cake", value=5, price=4, noise=Normal(0.5)).noise
    Normal(sigma=0.5, bound=None)
    """

    name: str
    value: float
    price: float = 0
    noise: Any = None
    personal_noise: Any = None
    free_sample: bool = False
    sharing: float = 1

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputTypeError(
                f"an item's name must be a non-empty string, not {checks.shown(self.name)}"
            )
        object.__setattr__(self, "name", str(self.name))
        with about(f"item {self.name!r}"):
            object.__setattr__(self, "value", checks.real(self.value, "value"))
            object.__setattr__(self, "price", checks.real(self.price, "price"))
            check_noise(self.noise)
            check_noise(self.personal_noise, "personal_noise")
            object.__setattr__(self, "free_sample", checks.flag(self.free_sample, "free_sample"))
            object.__setattr__(self, "sharing", checks.real(self.sharing, "sharing", 0, 1))
            if self.free_sample and self.price < 0:
                raise InputError(f"a free_sample needs a price of 0 or more, not {self.price:g}")


class Catalog:
    """The items of a campaign, and the bundles of them that a user can hold.

    A *bundle* is a set of two or more items with a value of its own. Its utility is that value,
    less the items' prices, plus the items' noises. Among the items that a user has heard of, the
    user adopts the item or bundle with the highest utility, and never gives an item up. A set that
    is not listed as a bundle is never adopted, so without bundles each user takes one item at most.

    Parameters
    ----------
    items : iterable of Item
        From 1 to 64 items with different names. Where two choices of the same size have the same
        utility, the one with the earlier item wins.
    bundles : mapping, optional
        From a tuple of item names to the bundle's value, before the prices are subtracted.

    Raises
    ------
    ValueError
        If there are no items or too many, a name repeats, or a bundle is listed twice, has fewer
        than two items or names an unknown one. Also if a SciPy noise cannot be tabulated.
    TypeError
        If an element of `items` is not an `Item`, or `bundles` is not a mapping to numbers.

    Examples
    --------
    >>> catalog = Catalog([Item("tea", 4, 3), Item("cake", 5, 4)], {("tea", "cake"): 10})
    >>> catalog.relation, catalog.u_max
    ('complementary', 3.0)
    """

    def __init__(
        self, items: Iterable[Item], bundles: Mapping[tuple[str, ...], float] | None = None
    ) -> None:
        self._items = tuple(
            checks.instance(item, Item, "each item")
            for item in checks.listed(items, "items", "Item")
        )
        if not 1 <= len(self._items) <= _core.MAX_ITEMS:
            raise InputError(f"a catalog has 1 to {_core.MAX_ITEMS} items, not {len(self._items)}")
        self._compiled = CompiledCatalog(
            [
                (item.name, item.value - item.price, item.noise, item.personal_noise)
                for item in self._items
            ],
            Behaviour(
                tuple(item.price * item.free_sample for item in self._items),
                tuple(item.sharing for item in self._items),
            ),
        )
        self._bundles: dict[tuple[str, ...], float] = {}
        if bundles is not None:
            for names, value in checks.mapping(bundles, "bundles", "names to values").items():
                with about(f"bundle {checks.shown(names)}"):
                    self._add_bundle(names, value)

    def _add_bundle(self, names: Any, value: Any) -> None:
        """Check a bundle, and record its value here and its utility in the compiled catalog."""
        positions = sorted(
            self._compiled.position(name) for name in checks.listed(names, "it", "names")
        )
        if len(set(positions)) != len(positions):
            raise InputError("it repeats an item")
        if len(positions) < 2:
            raise InputError("a bundle has two or more items; one item's value goes in its Item")
        items = sum(1 << position for position in positions)
        if items in self._compiled.utilities:
            raise InputError("it is listed twice")
        value = checks.real(value, "its value")
        self._bundles[tuple(self._items[position].name for position in positions)] = value
        self._compiled.utilities[items] = value - sum(
            self._items[position].price for position in positions
        )

    @classmethod
    def from_utilities(
        cls,
        utilities: Mapping[str | tuple[str, ...], float],
        noise: Any = None,
        personal_noise: Any = None,
        sharing: float | Mapping[str, float] = 1,
    ) -> "Catalog":
        """Make a catalog from the utilities of its items and bundles.

        Each utility is used as a value, and every price is 0.

        Parameters
        ----------
        utilities : mapping
            From an item's name, or from a tuple of names for a bundle, to its mean utility.
        noise : distribution or mapping, optional
            The noise that all users share, as in `Item`. Give one distribution for every item, or a
            mapping from item names to distributions.
        personal_noise : distribution or mapping, optional
            The noise that is drawn for each user, given in the same way.
        sharing : float or mapping, default 1
            The chance that an adopter tells of an item: one for every item, or some by name.

        Returns
        -------
        Catalog
            The catalog, with the items in the order of the mapping.

        Raises
        ------
        ValueError
            If any argument names an unknown item, or for any reason that `Catalog` gives.
        TypeError
            If `utilities` is not a mapping from names to numbers.

        Examples
        --------
        >>> Catalog.from_utilities({"i": 2, "k": 0.1, ("i", "k"): 2.1}).relation
        'competing'
        """
        singles: list[tuple[Any, float]] = []
        bundles = {}
        for key, utility in checks.mapping(utilities, "utilities", "names to numbers").items():
            names = tuple(key) if isinstance(key, tuple | frozenset) else (key,)
            if len(names) == 1:
                singles.append((names[0], utility))
            else:
                bundles[names] = utility
        given = {"noise": noise, "personal_noise": personal_noise, "sharing": sharing}
        by_name = {
            key: value if isinstance(value, Mapping) else {name: value for name, _ in singles}
            for key, value in given.items()
        }

        def item_of(name: str, value: float) -> Item:
            return Item(
                name, value, **{key: own[name] for key, own in by_name.items() if name in own}
            )

        catalog = cls([item_of(*single) for single in singles], bundles)
        for key, named in by_name.items():
            with about(key):
                # Looking a name up raises an error if no item has it.
                for name in named:
                    compiled(catalog).position(name)
        return catalog

    @classmethod
    def from_function(
        cls, items: Iterable[Item | str], value: Callable[[frozenset[str]], float | None]
    ) -> "Catalog":
        """Make a catalog whose values all come from a function of a set of items.

        The function is called once for every non-empty set, so there can be 16 items at most.

        Parameters
        ----------
        items : iterable of Item or str
            The items' names, or `Item` objects that give their prices and noises. An `Item`'s own
            value is replaced by the function's, with a warning if it is neither 0 nor the same.
        value : callable
            Takes a frozenset of one or more names, and returns that set's value. For a set of two
            or more it may return None, which means that the set is never adopted.

        Returns
        -------
        Catalog
            The catalog, with every set that has a value listed as a bundle.

        Raises
        ------
        ValueError
            If there are more than 16 items, or for any reason that `Catalog` gives.
        TypeError
            If `value` cannot be called, or returns something that is not a number.

        Examples
        --------
        >>> Catalog.from_function(["a", "b", "c"], lambda names: len(names) ** 0.5).relation
        'competing'
        """
        given = checks.listed(items, "items", "Item or names")
        if len(given) > MAX_FUNCTION_ITEMS:
            raise InputError(
                f"from_function takes up to {MAX_FUNCTION_ITEMS} items, not {len(given)}; "
                "for more, list the bundles"
            )
        if not callable(value):
            raise InputTypeError(f"value must be a function, not {checks.shown(value)}")
        valued = []
        for item in (item if isinstance(item, Item) else Item(item, 0) for item in given):
            alone: Any = value(frozenset([item.name]))
            valued.append(replace(item, value=alone))
            if item.value and abs(item.value - alone) > _core.TIE_TOLERANCE:
                warn(
                    f"item {item.name!r} has value {item.value:g}; the function's {alone:g} is used"
                )
        names = cls(valued).names
        values = {
            bundle: value(frozenset(bundle))
            for size in range(2, len(names) + 1)
            for bundle in itertools.combinations(names, size)
        }
        return cls(valued, {bundle: worth for bundle, worth in values.items() if worth is not None})

    @property
    def items(self) -> tuple[Item, ...]:
        """The items, as a tuple in the order in which they were given.

        Examples
        --------
        >>> Catalog([Item("tea", 4, 3)]).items[0].price
        3.0
        """
        return self._items

    @property
    def names(self) -> tuple[str, ...]:
        """The items' names, as a tuple in the order in which the items were given.

        Examples
        --------
        >>> Catalog.from_utilities({"tea": 1, "cake": 2}).names
        ('tea', 'cake')
        """
        return tuple(self._compiled.positions)

    @property
    def bundles(self) -> Mapping[tuple[str, ...], float]:
        """A read-only mapping from each bundle's names, in the items' order, to its value.

        Examples
        --------
        >>> dict(Catalog.from_utilities({"tea": 1, "cake": 2, ("cake", "tea"): 4}).bundles)
        {('tea', 'cake'): 4.0}
        """
        return MappingProxyType(self._bundles)

    @cached_property
    def relation(self) -> str:
        """One word for whether the items compete with or complement each other.

        It decides which algorithms' guarantees apply, and is the first of these that holds:

        - `"exclusive"`: nobody can ever hold two items, whatever the noise.
        - `"competing"`: an item never adds more to a larger set than to a smaller one (the value is
          submodular). An unlisted bundle counts as worthless.
        - `"complementary"`: every bundle is listed, and an item never adds less to a larger set
          than to a smaller one (the value is supermodular).
        - `"mixed"`: anything else.

        Examples
        --------
        >>> Catalog.from_utilities({"tea": 1, "coffee": 1}).relation
        'exclusive'
        >>> Catalog.from_utilities({"tea": 1, "cake": 1, ("tea", "cake"): 3}).relation
        'complementary'
        """
        return relations.relation(self._compiled.utilities, self._compiled.noises)

    @property
    def u_min(self) -> float:
        """The lowest expected utility of a single item, with a negative utility counted as 0.

        Some algorithms' guarantees are proportional to `u_min / u_max`. Both leave out personal
        noise.

        Examples
        --------
        >>> Catalog.from_utilities({"tea": 1, "coffee": 3}).u_min
        1.0
        """
        return min(self._compiled.truncated_utilities)

    @property
    def u_max(self) -> float:
        """The expected utility of a user who can choose freely among all items and bundles.

        With noise it is an upper bound. That is usually within 0.1% of the truth, but may be a few
        percent above it if more than four noisy items form bundles. It leaves out personal noise.

        Examples
        --------
        >>> Catalog.from_utilities({"tea": 1, "coffee": 3}).u_max
        3.0
        """
        return self._compiled.best_utility

    @property
    def superior_item(self) -> str | None:
        """The name of the item that always beats every other single item, or None.

        Its lowest possible utility must be above each other item's highest, which needs the noises
        to be bounded.

        Examples
        --------
        >>> Catalog.from_utilities({"tea": 1, "coffee": 3}, Uniform(0.5)).superior_item
        'coffee'
        >>> Catalog.from_utilities({"tea": 1, "coffee": 3}, Normal(0.5)).superior_item is None
        True
        """
        spans = {
            item.name: (
                item.value - item.price + noise.lowest,
                item.value - item.price + noise.highest,
            )
            for item, noise in zip(self._items, self._compiled.noises, strict=True)
        }
        best = max(spans, key=spans.__getitem__)
        lowest = spans.pop(best)[0] - _core.TIE_TOLERANCE
        return best if all(lowest > highest for _, highest in spans.values()) else None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._items, self._bundles)

    def __repr__(self) -> str:
        bundles = checks.counted(len(self._bundles), "bundle")
        return printable(f"<Catalog of {', '.join(self.names)}, with {bundles}>")


class CampaignCatalog(Catalog):
    """A catalog together with one campaign's preferences, holdings, objective and behaviour.

    It knows how those are distributed over the users, but not which user has
    which. That keeps it small enough to send with every task on a cluster.
    """

    def __init__(
        self,
        catalog: Catalog,
        spreads: Mapping[int, PreferenceSpread],
        holders: Mapping[int, float],
        payoffs: tuple[float, ...],
        behaviour: Behaviour,
    ) -> None:
        super().__init__(catalog.items, catalog.bundles)
        self._compiled.add_preferences(spreads)
        self._compiled.holders, self._compiled.payoffs = dict(holders), payoffs
        self._compiled.behaviour = behaviour
        self._arguments = catalog, spreads, holders, payoffs

    def with_fixed(self, seeds: Iterable[tuple[int, int]]) -> "CampaignCatalog":
        """Return it for a campaign in which these seeds, each with its items, have said yes."""
        return type(self)(*self._arguments, self._compiled.behaviour._replace(fixed=tuple(seeds)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self._arguments, self._compiled.behaviour)


def as_in_the_paper(catalog: Catalog) -> Catalog:
    """Return the catalog with only the items' values, prices and shared noise.

    This is the model of the paper, in which all users are alike and the planner counts welfare.
    """
    items = [Item(item.name, item.value, item.price, item.noise) for item in catalog.items]
    return Catalog(items, catalog.bundles)


def compiled(catalog: Catalog) -> CompiledCatalog:
    """Return the `CompiledCatalog` inside a user's catalog, for use by the other layers."""
    return catalog._compiled  # noqa: SLF001
