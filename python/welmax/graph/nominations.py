"""Recognises a table of nominations, as surveys of social networks produce.

Such a table has a row for each respondent, and numbered columns such as friend1 and friend2 for the
people whom the respondent names. Those people are the nominees.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from ..frames.first_cells import Sample
from ..frames.frame import describe
from . import column_names, columns
from .builder import GraphBuilder

_NUMBERED = re.compile(r"(.*?[a-z])[\W_]*(\d{1,2})(?:[\W_]*(?:id|name))?")
_NOMINEE = re.compile("friend|alter|nom|contact|neighbo|peer|choice|advi[sc]|confidant|named")


class Nominations(NamedTuple):
    """The positions of the respondents' column and of the nominees' columns."""

    respondent: int
    nominees: list[int]


def is_numbered_nominee(name: str) -> bool:
    """Return whether a column's name is like "friend1" or "contact_2"."""
    return bool(_NUMBERED.fullmatch(name.casefold()) and _NOMINEE.search(name.casefold()))


def find_nominations(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    wanted: columns.Wanted,
    builder: GraphBuilder,
) -> Nominations | None:
    """Return the columns of a table of nominations, or None if this is no such table.

    The nominees' columns have numbered names with a common stem, and usually share values with the
    respondents' column. Two numbered columns count only if the stem is a word such as "friend",
    because "id,node1,node2" is an ordinary edge list.
    """
    if names is None or wanted.target is not None or columns.is_header(names, columns.Wanted()):
        return None
    families: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        if found := _NUMBERED.fullmatch(name.casefold()):
            families.setdefault(found[1], []).append(column)
    asked = columns.asked(wanted.source, "source", names, len(names))
    plausible = [
        (stem, positions)
        for stem, positions in families.items()
        if len(positions) >= (2 if _NOMINEE.search(stem) else 3) and asked not in positions
    ]
    # Generic names from the first column on, such as V1 to V3, leave no respondent before them.
    plausible = [
        (stem, positions)
        for stem, positions in plausible
        if positions[0] > 0 or asked is not None or _NOMINEE.search(stem)
    ]
    if not plausible:
        return None
    stem, nominees = max(plausible, key=lambda family: bool(_NOMINEE.search(family[0])))
    named = Sample([cell for column in nominees for cell in samples[column].cells])
    others = [at for at in range(nominees[0]) if not column_names.is_blank(names[at])]
    if not others:
        later = (at for at in range(len(names)) if at not in nominees)
        others = [at for at in later if samples[at].overlap(named) > 0.5]
    respondent = asked
    if respondent is None and others:
        respondent = max(others, key=lambda at: samples[at].overlap(named))
    if respondent is None:
        return None
    # If every row has an id and exactly two friends, the friends may be the ends of an edge. They
    # are taken as that if none of them is among the ids.
    is_pair = len(nominees) == 2 and all(named.cells)
    could_be_edges = is_pair and asked is None and column_names.is_row_number(names[respondent])
    is_shared = samples[respondent].overlap(named) > 0
    if not is_shared and (could_be_edges or not _NOMINEE.search(stem)):
        return None
    if not _NOMINEE.search(stem) and (named.kind == "fraction" or len(others) > 1):
        return None
    _report(names, Nominations(respondent, nominees), could_be_edges, wanted, builder)
    return Nominations(respondent, nominees)


def _report(
    names: Sequence[str],
    found: Nominations,
    could_be_edges: bool,
    wanted: columns.Wanted,
    builder: GraphBuilder,
) -> None:
    """Note how the table is read, warn if it could be an edge list, and refuse `weight=`."""
    if wanted.weight not in (None, False):
        raise InputError(
            "weight= does not apply to a table of nominations; source= and target= read one edge "
            "from each row"
        )
    first, last = (describe(names, found.nominees[at]) for at in (0, -1))
    ends = builder.in_order(describe(names, found.respondent), f"each of {first} to {last}")
    builder.note("read as nominations: arcs run from {} to {}".format(*ends))
    if unused := [at for at in range(len(names)) if at not in (found.respondent, *found.nominees)]:
        builder.note(columns.not_used(names, unused))
    if could_be_edges:
        builder.doubt(
            f"each row is read as a respondent who names two friends, but could be one edge from "
            f"{first} to {last}; source={names[found.respondent]!r} confirms the first, and "
            "source= with target= gives the second"
        )
