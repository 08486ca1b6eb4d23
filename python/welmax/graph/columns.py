"""Which columns of a table hold the source, the target and the weight."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..base import checks
from ..errors import InputError
from .builder import GraphBuilder

_NAMES = {
    "source": ("source", "src", "from", "sender", "origin", "start", "u"),
    "target": (
        "target",
        "dst",
        "tgt",
        "dest",
        "destination",
        "to",
        "receiver",
        "recipient",
        "end",
        "v",
    ),
    "weight": ("probability", "prob", "p", "weight", "weights", "edgeweight", "w"),
}
_NODE_WORDS = re.compile(
    "node|vertex|user|person|id|name|v|x|col|column|ego|alter|follow(er|ee|ed|ing)|friend|"
    "calle[re]|author|actor|cit(ing|ed)|parent|child|head|tail|character|influencer"
)
_TIME_NAMES = ("date", "time", "timestamp", "datetime", "year")
_ROW_NUMBER_NAMES = ("", "id", "index", "edge", "edgeid", "key", "unnamed0", "row", "no")


class Wanted(NamedTuple):
    """The user's choices: a name, a position from 0, or None to guess. No weight is False."""

    source: Any = None
    target: Any = None
    weight: Any = None


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _known(names: Sequence[str], role: str) -> int | None:
    """Where a usual name for the role stands, alone or as in FromNodeId."""
    stems = [
        re.sub(r"(?<=.)(node|vertex|user)?(id|name|label)?$", "", _folded(n), count=1)
        for n in names
    ]
    return next((stems.index(name) for name in _NAMES[role] if name in stems), None)


def is_header(names: Sequence[str], wanted: Wanted) -> bool:
    """Whether the row names a source and a target, or a column that the user asked for."""
    folded = [name.casefold() for name in names]
    asked = [name.strip().casefold() for name in wanted if isinstance(name, str)]
    if asked and all(name in folded for name in asked):
        return True
    return _known(names, "source") is not None and _known(names, "target") is not None


def _are_twins(names: Sequence[str]) -> re.Match[str] | None:
    """Like "person1, person2" or "gene_a, gene_b"."""
    return re.fullmatch(r"(.{3,}?)[1a]\n\1[2b]", "\n".join(names[:2]).lower())


def sounds_like_header(names: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether the row has the words that people name nodes' columns with, and no cell has them."""
    stems = [re.sub(r"(?<=.)(id|name)?[0-9]?$", "", _folded(name), count=1) for name in names]
    words = [
        stem
        for stem, name in zip(stems, names, strict=True)
        if _NODE_WORDS.fullmatch(stem) and len(name) > 1
    ]
    if len(words) < 2 and (twins := _are_twins(names)):
        words = [_folded(twins[1])] * 2
    alike = re.compile(rf"({'|'.join(words)})(id|name)?([0-9]*|[a-z])")
    return len(words) >= 2 and not any(alike.fullmatch(_folded(cell)) for cell in cells)


def describe(names: Sequence[str] | None, position: int) -> str:
    if names and names[position]:
        return f"column {names[position]!r}"
    ordinals = ("first", "second", "third", "fourth", "fifth")
    return f"the {ordinals[position]} column" if position < 5 else f"column {position} (from 0)"


def _asked(choice: Any, role: str, names: Sequence[str] | None, width: int) -> int | None:
    if choice is None or (choice is False and role == "weight"):
        return None
    if not isinstance(choice, str):
        return checks.whole(
            choice, f"{role} (a column's name, or its position from 0)", 0, width - 1
        )
    if names is None:
        raise InputError(
            f"{role}={choice!r} names a column, but no header was found; "
            "pass header=True, or the column's position from 0"
        )
    for spell in (str, lambda name: name.strip().casefold()):
        matches = [column for column, name in enumerate(names) if spell(name) == spell(choice)]
        if len(matches) > 1:
            raise InputError(f"several columns are named {choice!r}; give {role}= a position")
        if matches:
            return matches[0]
    return names.index(checks.one_of(choice, names, f"{role} column"))


def choose_ends(names: Sequence[str] | None, width: int, wanted: Wanted) -> tuple[int, int]:
    ends = [
        _asked(wanted.source, "source", names, width),
        _asked(wanted.target, "target", names, width),
    ]
    weight = _asked(wanted.weight, "weight", names, width)
    taken = [column for column in (*ends, weight) if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("source, target and weight must be different columns")
    free = [column for column in range(width) if column not in taken]
    if names:
        # Row numbers and times are the last resort for a node's label, and weights are none.
        free = [
            column
            for column in free
            if len(names[column]) == 1 or column != _known(names, "weight")
        ]
        free.sort(key=lambda column: _folded(names[column]) in _ROW_NUMBER_NAMES + _TIME_NAMES)
        known = [_known(names, role) for role in ("source", "target")]
        # A lone "origin", or "start" and "end" after "user1" and "user2", describe the edge.
        paired = (None not in known or taken) and not _are_twins([names[column] for column in free])
        for side, column in enumerate(known):
            if (
                ends[side] is None
                and column is not None
                and column in (free if paired else free[:2])
            ):
                ends[side] = column
        free = [column for column in free if column not in ends]
    if len(free) < ends.count(None):
        raise InputError(
            "an edge needs two columns, a source and a target; source= and target= name them"
        )
    spare = iter(sorted(free[: ends.count(None)]))
    source, target = (next(spare) if end is None else end for end in ends)
    return source, target


def choose_weight(
    names: Sequence[str] | None,
    numeric: Sequence[bool],
    ends: Sequence[int],
    choice: Any,
    builder: GraphBuilder,
) -> int | None:
    """The column whose weights are to be read, if any."""
    weight = _asked(choice, "weight", names, len(numeric))
    if weight is not None and not (builder.rule is None or builder.needs_weights):
        raise InputError(f"weight={choice!r} would be ignored with probability={builder.rule!r}")
    others = [column for column in range(len(numeric)) if column not in ends]
    if choice is None and names is None:
        weight = next(
            (column for column in others[:1] if numeric[column] or builder.needs_weights), None
        )
    elif choice is None and names is not None:
        weight = _known(
            ["" if column in ends else name for column, name in enumerate(names)], "weight"
        )
        plausible = [
            column
            for column in others
            if numeric[column] and _folded(names[column]) not in _ROW_NUMBER_NAMES
        ]
        if weight is None and len(plausible) == 1:
            weight = plausible[0]
        elif weight is None and plausible and (builder.rule is None or builder.needs_weights):
            listed = ", ".join(repr(names[column]) for column in plausible)
            unsure = f"any of {listed} could be the weight; name it with weight="
            if builder.needs_weights:
                raise InputError(unsure)
            builder.doubt(f"{unsure}, or pass weight=False; none is used")
    if unused := [describe(names, column) for column in others if column != weight]:
        builder.note(f"not used: {', '.join(unused[:8])}{' and more' * (len(unused) > 8)}")
    if weight is None or not builder.accepts_weights(describe(names, weight)):
        return None
    return weight


def choose(
    names: Sequence[str] | None, numeric: Sequence[bool], wanted: Wanted, builder: GraphBuilder
) -> Columns:
    ends = choose_ends(names, len(numeric), wanted)
    if names or ends != (0, 1):
        builder.note(f"arcs run from {describe(names, ends[0])} to {describe(names, ends[1])}")
    return Columns(*ends, choose_weight(names, numeric, ends, wanted.weight, builder))
