"""What every option of a campaign can do, and how a keyword of the public calls is declared."""

from __future__ import annotations

import enum
import inspect
from collections.abc import Iterator, Mapping, Sized
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, cast, get_type_hints

from ..base.run import Run
from ..catalog import Catalog
from ..graph.arrays import IndexedGraph
from .kinds import Kind

if TYPE_CHECKING:
    from typing_extensions import Self

    from .placements import Placement
    from .whole import Campaign

Own = TypeVar("Own", bound="Option")


class Scope(enum.Flag):
    """Where the key may stand in a campaign file."""

    NOWHERE = 0
    CAMPAIGN = enum.auto()
    ITEM = enum.auto()
    BOTH = CAMPAIGN | ITEM


class Keyword(NamedTuple):
    """A keyword's default, and how it is given outside Python. `help` is for its flag."""

    default: Any
    # None if the command line has no plain flag for it.
    kind: Kind | None = None
    help: str = ""
    scope: Scope = Scope.NOWHERE
    # For one that an item can have too: whether items inherit the campaign's value.
    is_inherited: bool = False
    # Its entry in the calls' docstrings, unless `keyword_docs` has that.
    entry: str = ""


class Demand(enum.Flag):
    """What an option asks of an algorithm, beyond sampling the campaign's graph and audience."""

    NOTHING = 0
    OWN_UTILITIES = enum.auto()
    OBJECTIVE = enum.auto()
    LIMITS = enum.auto()
    LISTS_PER_ITEM = enum.auto()
    FLOORS = enum.auto()
    CLUSTER = enum.auto()
    BEHAVIOUR = enum.auto()
    # An algorithm can be run without these, and its answer be scored with them.
    IGNORABLE = OWN_UTILITIES | OBJECTIVE | BEHAVIOUR


@dataclass
class Setting:
    """What options are checked against: a call's arguments, and its options so far."""

    graph: IndexedGraph
    catalog: Catalog
    run: Run
    options: list[Option] = field(default_factory=list)

    def option(self, kind: type[Own]) -> Own:
        return next(own for own in self.options if type(own) is kind)


class Option:
    """One checked option. A subclass is a dataclass, which without arguments is the default.

    It is true if it is in use, which is unless its first field is None, False or empty. A
    subclass's docstring is its entry in the calls' docstrings.
    """

    name: ClassVar[str]
    keyword: ClassVar[Keyword]
    demand: ClassVar[Demand] = Demand.NOTHING
    # Whether a user's own function should be told of it, and of which other options with it.
    shapes_seeds: ClassVar[bool] = True
    needs: ClassVar[tuple[str, ...]] = ()
    # Whether a call that is given a result takes up the value that the result was solved with.
    is_recalled: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        head, _, rest = inspect.cleandoc(cls.__doc__ or "").partition("\n")
        cls.keyword = cls.keyword._replace(
            entry=f"{cls.name} : {head}" + rest.replace("\n", "\n    ")
        )

    @classmethod
    def checked(cls, given: Any, setting: Setting) -> Self:
        """Build it from a value other than the default, or raise an error that names it."""
        raise NotImplementedError

    def __bool__(self) -> bool:
        first = next(iter(vars(self).values()))
        return (
            len(first) > 0 if isinstance(first, Sized) else first is not None and first is not False
        )

    def stored(self, setting: Setting) -> Any:
        """Return what gives it again, in the user's names: by default its first field."""
        return next(iter(vars(self).values()))

    def rechecked(self, setting: Setting) -> Self:
        """Return it for another graph and catalog, which have the same users and items."""
        return self

    def refuse_breach(self, campaign: Campaign, seeds: Placement, subject: str) -> None:
        """Raise an error if these seeds, the fixed ones among them, break this option."""

    @classmethod
    def assumptions(cls, given: Any, catalog: Catalog) -> list[str]:
        """Return what a report must say was assumed, if the option had this value."""
        return []

    @classmethod
    def facts(cls, stored: Any) -> list[str]:
        """Return what a report lists among its inputs, for this stored value."""
        return []


class Options:
    """A base for dataclasses whose fields are options. They are checked in the fields' order."""

    @classmethod
    def kinds(cls) -> list[type[Option]]:
        return list(get_type_hints(cls).values())

    @classmethod
    def checked(cls, given: Mapping[str, Any], setting: Setting) -> Self:
        """Build it from a call's keywords. An option that the call lacks has its default."""
        for kind in (kinds := cls.kinds()):
            value = given.get(kind.name, kind.keyword.default)
            is_default = value is kind.keyword.default
            setting.options.append(kind() if is_default else kind.checked(value, setting))
        return cls(*map(setting.option, kinds))

    def __iter__(self) -> Iterator[Option]:
        return iter(cast(dict[str, Option], vars(self)).values())

    def rechecked(self, setting: Setting) -> Self:
        return type(self)(*(own.rechecked(setting) for own in self))

    def stored(self, setting: Setting) -> dict[str, Any]:
        """Return each option's value by its name, as a result keeps it."""
        return {own.name: own.stored(setting) if own else own.keyword.default for own in self}
