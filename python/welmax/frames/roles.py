"""The roles that a table's columns can have, and the names that people give such columns.

A column's name has a rank for each role, and a lower rank is a better fit. For the cost, "cost"
ranks 0, "price" 1 and "amount" 2.
"""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import NamedTuple

from ..base import limits

# This is added to the rank of a name that only contains one of the role's words, as cost_usd does.
# So a rank below PARTLY means that the whole name fits.
PARTLY = 3


class Role(NamedTuple):
    """What a column can stand for, such as the user or the cost."""

    # The argument that names its column: of `Table`, or of `read_graph` for an edge's roles.
    key: str
    # What messages call a value in the column.
    noun: str
    # The usual names for each rank, from the surest to the vaguest, separated by spaces.
    names: tuple[str, ...]

    def rank(self, name: str) -> float:
        """Return how well the name fits: 0 at best, and infinity if it does not fit at all."""
        spellings, words = _spellings(name)
        for rank, known in enumerate(self.names):
            if not spellings.isdisjoint(known.split()):
                return rank
        for rank, known in enumerate(self.names):
            if not words.isdisjoint(known.split()):
                return PARTLY + rank
        return math.inf

    def fits(self, name: str) -> bool:
        """Return whether the whole name is a usual one for the role."""
        return self.rank(name) < PARTLY

    def is_exactly(self, name: str) -> bool:
        """Return whether the name is one of the role's own, without any ending."""
        return any(name.strip().casefold() in known.split() for known in self.names)


@lru_cache(maxsize=2 * limits.COLUMNS)
def _spellings(name: str) -> tuple[frozenset[str], frozenset[str]]:
    """Return the forms of the whole name, and its single words of three letters or more.

    The forms are in lower case without punctuation: as it is, without an ending such as _id or
    _node_id, and without a plural s.
    """
    # Graph databases add a type to the name, as in calls:int and :START_ID(User).
    name = re.sub(r"(?<=_ID)\(\w+\)$|(?<=\w):(int|long|float|double|string)$", "", name[:200])
    name = re.sub(r"^\w+(?=:(START|END)_ID)", "", name)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    whole = "".join(words)
    stem = re.sub(r"(?<=..)(ids?|idstr|no|nr|number|name|key|code|label)$", "", whole)
    stems = {whole, stem, re.sub(r"(?<=...)s$", "", whole)}
    stems.add(re.sub(r"(?<=.)(node|vertex|user)$", "", stem))
    return frozenset(stems), frozenset(word for word in words if len(word) > 2)


# The second rank's words may also describe the edge, as the start of a call does.
SOURCE = Role("source", "source", ("source src from sender", "origin start u uid"))
TARGET = Role(
    "target", "target", ("target dst tgt dest destination to receiver recipient", "end v vid")
)
EDGE_WEIGHT = Role("weight", "weight", ("probability prob p", "weight edgeweight w"))
USER = Role(
    "node",
    "user",
    (
        "node user customer client member person household hh account vertex respondent "
        "subscriber participant student employee uid",
        "label name screenname handle author who seed adopter voter ego",
        "id",
    ),
)
ITEM = Role("item", "item", ("item", "product"))
COST = Role("value", "cost", ("cost", "price fee charge payment incentive", "value amount"))
WEIGHT = Role("value", "weight", ("weight", "wt importance", "value score"))
PREFERENCE = Role(
    "value", "preference", ("preference", "pref taste utility affinity", "value score")
)
CHANCE = Role("value", "chance", ("acceptance accept", "chance probability prob", "value rate p"))
CONTACTS = Role("value", "number of contacts", ("contact contacts", "threshold", "value"))
GROUP = Role("value", "group", ("group", "segment community cluster category class", "value"))
CASCADE = Role(
    "cascade",
    "cascade",
    (
        "cascade",
        "item thread post tweet retweet status message story article video url meme product "
        "content",
        "topic hashtag tag",
    ),
)
TIME = Role(
    "time",
    "time",
    ("time timestamp datetime ts", "date createdat created day", "round step t when"),
)
ALL = (USER, ITEM, COST, WEIGHT, PREFERENCE, CHANCE, GROUP, CASCADE, TIME)
