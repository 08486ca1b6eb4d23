"""What the names of an edge table's columns reveal about them, beyond the usual names of roles.

Names are compared without regard to case or punctuation.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..frames.roles import USER

# Someone who follows, cites or retweets another is the one who is influenced. The first pattern
# names that side of such a relation, and the second names the side that has the influence.
_INFLUENCED = (
    "followers?|citing|citer|retweeter|retweeting|reposter|subscriber|fan|trust[eo]r|influenced"
)
_INFLUENCER = (
    "follow(ee|ed|ing|s)|cited|cites|references?|retweete[de]|reposted|subscribedto|trustee|"
    "trusted|leader|influencer|originalauthor"
)
_NOUN = "(user|paper|patent|author|account|node)?(id|name|screenname)?"
_NODE_WORDS = re.compile(
    "node|vertex|user|person|id|name|v|x|col|column|ego|alter|friend|calle[re]|author|actor|"
    f"parent|child|head|tail|character|({_INFLUENCED}|{_INFLUENCER}){_NOUN}"
)
NOMINEE = re.compile("friend|alter|nom|contact|neighbo|peer|choice|advi[sc]|confidant|named")
# A name that ends in the word "id", as post_id and postId do.
IDENTIFIER = re.compile(r"[\W_](?i:id)$|[a-z]I[dD]$")
_TIMES = ("date", "time", "timestamp", "datetime", "year", "createdat", "ts")
_ROW_NUMBERS = ("", "id", "index", "edge", "edgeid", "key", "unnamed0", "row", "no")


def _folded(name: str) -> str:
    """Return the name in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.casefold())


def is_blank(name: str) -> bool:
    """Return whether the name is empty, or is the "Unnamed: 0" that pandas gives for that."""
    return _folded(name) in ("", "unnamed0")


def is_row_number(name: str) -> bool:
    return _folded(name) in _ROW_NUMBERS


def is_time(name: str) -> bool:
    return _folded(name) in _TIMES


def is_led(name: str) -> bool:
    """Return whether the name is that of the influenced side, such as "follower"."""
    return re.fullmatch(f"({_INFLUENCED}){_NOUN}", _folded(name)) is not None


def is_leading(name: str) -> bool:
    """Return whether the name is that of the influencing side, such as "followee"."""
    return re.fullmatch(f"({_INFLUENCER}){_NOUN}", _folded(name)) is not None


def _twins(names: Sequence[str]) -> list[tuple[int, int, str]]:
    """Return each pair such as person1 and person2, or gene_a and gene_b, and its common stem.

    Names that go on to a third, as V1 to V3 do, only number the columns.
    """
    places = {_folded(name): at for at, name in enumerate(names)}
    return [
        (first, places[name[:-1] + second], name[:-1])
        for name, first in places.items()
        for last, second, third in ("123", "abc")
        if name.endswith(last) and len(names[first]) > 3
        if name[:-1] + second in places and name[:-1] + third not in places
    ]


def pairs_of_users(names: Sequence[str]) -> list[list[int]]:
    """Return the pairs of columns with names such as user1 and user2, or follower and followee."""
    pairs = [
        [a, b] for a, b, stem in _twins(names) if _NODE_WORDS.fullmatch(stem) or USER.fits(stem)
    ]
    led, leading = (
        [at for at, name in enumerate(names) if side(name)] for side in (is_led, is_leading)
    )
    return pairs + ([sorted([led[0], leading[0]])] if led and leading else [])


def sounds_like_header(names: Sequence[str], cells: Sequence[str]) -> bool:
    """Return whether a first row has two typical names for columns of nodes.

    It does not count if the `cells` below look the same: above "node3,node4", the row "node1,node2"
    is an edge.
    """
    stems = [re.sub(r"(?<=.)(id|name)?[0-9]?$", "", _folded(name), count=1) for name in names]
    words = [
        stem
        for stem, name in zip(stems, names, strict=True)
        if _NODE_WORDS.fullmatch(stem) and len(name) > 1
    ]
    if len(words) < 2 and (pairs := _twins(names[:2])):
        words = [pairs[0][2]] * 2
    if len(words) < 2:
        return False
    alike = re.compile(rf"({'|'.join(set(words))})(id|name)?([0-9]*|[a-z])")
    return not any(alike.fullmatch(_folded(cell)) for cell in set(cells))
