"""Chooses the columns that hold an edge's source, target and weight, in files and frames alike.

Start with `choose`. The user's choices come first, then the columns' names (`column_names`), and
then their first cells (`column_contents`). A guess that could be wrong gives a warning. In these
functions, `names` is None for a table without a header.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..base import checks, limits
from ..errors import InputError
from ..frames.first_cells import Sample
from ..frames.frame import describe
from . import column_names
from .builder import GraphBuilder
from .column_contents import Guess, ends_among

_HOW_TO_CHOOSE = "source= and target= name the columns"


class Wanted(NamedTuple):
    """The user's choice for each column: a name, a position from 0, or None to guess.

    `weight=False` means that no weights are to be used.
    """

    source: Any = None
    target: Any = None
    weight: Any = None


class Columns(NamedTuple):
    """The positions of the chosen columns."""

    source: int
    target: int
    weight: int | None


def is_header(names: Sequence[str], wanted: Wanted) -> bool:
    """Return whether the row names a source and a target, or all that the user asked for."""
    folded = [name.casefold() for name in names]
    given = [name.strip().casefold() for name in wanted if isinstance(name, str)]
    if given and all(name in folded for name in given):
        return True
    return all(column_names.usual(names, role) is not None for role in ("source", "target"))


def not_used(names: Sequence[str] | None, unused: Sequence[int]) -> str:
    """Return the note that lists the unused columns."""
    first = ", ".join(describe(names, column) for column in unused[:8])
    return f"not used: {first}{' and more' if len(unused) > 8 else ''}"


def asked(choice: Any, role: str, names: Sequence[str] | None, width: int) -> int | None:
    """Return the position of the column that the user chose for a role, or None if none was.

    A name is matched exactly if it can be, and otherwise without regard to case or outer spaces.
    """
    if choice is None or (choice is False and role == "weight"):
        return None
    if not isinstance(choice, str):
        return checks.whole(
            choice, f"{role} (a column's name, or its position from 0)", 0, width - 1
        )
    if names is None:
        raise InputError(
            f"{role}={choice!r} names a column, but no header was found; "
            "give the column's position from 0"
            + (", or header=True" if role in Wanted._fields else "")
        )
    for spell in (str, lambda name: name.strip().casefold()):
        matches = [column for column, name in enumerate(names) if spell(name) == spell(choice)]
        if len(matches) > 1:
            raise InputError(f"several columns are named {choice!r}; give {role}= a position")
        if matches:
            return matches[0]
    return names.index(checks.one_of(choice, names, f"{role} column"))


def _take_named_ends(
    ends: list[int | None], free: list[int], names: Sequence[str], is_any_given: bool
) -> list[int]:
    """Fill in those `ends` whose columns have usual names.

    Return the `free` columns that are left, with the likeliest ends first.
    """
    # A column that is named as the weight cannot be an end, though a lone letter such as "p" is too
    # vague to count. Row numbers and times are tried last.
    weight = column_names.usual(names, "weight")
    free = [column for column in free if len(names[column]) == 1 or column != weight]
    free.sort(
        key=lambda at: column_names.is_row_number(names[at]) or column_names.is_time(names[at])
    )
    known = [column_names.usual(names, role) for role in ("source", "target")]
    # Words such as "origin", "start" and "end" may only describe the edge. Beyond the first two
    # columns they count only if both ends have usual names or the user chose a column, and never
    # after a pair like user1 and user2.
    are_twins = column_names.twins([names[column] for column in free[:2]])
    paired = (None not in known or is_any_given) and not are_twins
    for side, column in enumerate(known):
        if ends[side] is None and column in (free if paired else free[:2]):
            ends[side] = column
    related = [
        next((column for column in free if is_role(names[column])), None)
        for is_role in (column_names.is_led, column_names.is_leading)
    ]
    if ends == [None, None] and not is_any_given and (are_twins or None not in related):
        ends[:] = free[:2] if are_twins else [column for column in free if column in related]
    return [column for column in free if column not in ends]


def choose_ends(
    names: Sequence[str] | None, samples: Sequence[Sample], wanted: Wanted, indexes: int = 0
) -> Guess:
    """Return the source's and the target's columns, and whether that choice is in doubt.

    The last `indexes` columns are a pandas index. They are considered first, because that is where
    the user sees them.
    """
    width = len(samples)
    ends = [
        asked(wanted.source, "source", names, width),
        asked(wanted.target, "target", names, width),
    ]
    weight = asked(wanted.weight, "weight", names, width)
    taken = [column for column in (*ends, weight) if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("source, target and weight must be different columns")
    shift = indexes if ends == [None, None] else 0
    order = [column % width for column in range(-shift, width - shift)]
    free = [column for column in order if column not in taken]
    if names:
        free = _take_named_ends(ends, free, names, bool(taken))
    if len(free) < ends.count(None):
        raise InputError(
            "an edge needs two columns, a source and a target; source= and target= name them"
        )
    spare, is_doubtful = free[: ends.count(None)], False
    if len(spare) == 2:
        pair, is_doubtful = ends_among(free, samples)
        spare = sorted(pair, key=order.index)
        # An index whose values never repeat may be only the rows' key, and not an end.
        rivals = [samples[at] for at in free if at not in spare and at < width - indexes]
        if spare[0] >= width - indexes > spare[1] and samples[spare[0]].never_repeats:
            is_doubtful |= any(samples[spare[1]].overlap(rival) for rival in rivals)
    source, target = (spare.pop(0) if end is None else end for end in ends)
    return Guess((source, target), is_doubtful)


def _guessed_weight(
    names: Sequence[str] | None, samples: Sequence[Sample], others: list[int], builder: GraphBuilder
) -> int | None:
    """Return the column among `others` that seems to hold the weights, or None.

    With a header, it is the one with a usual name, or else the only plausible one. Without a
    header, only the first of them is considered.
    """

    def is_plausible(column: int) -> bool:
        name, sample = names[column] if names else "", samples[column]
        if names and column_names.is_row_number(name):
            return False
        if builder.needs_weights:
            return sample.numeric or not names
        says_when = column_names.is_time(name) or sample.is_unix_time
        return sample.numeric and not says_when and not column_names.is_identifier(name)

    if names is None:
        return next(filter(is_plausible, others[:1]), None)
    if (named := column_names.usual([names[column] for column in others], "weight")) is not None:
        return others[named]
    plausible = list(filter(is_plausible, others))
    if len(plausible) > 1 and builder.reads_weights:
        listed = ", ".join(repr(names[column]) for column in plausible[:8])
        unsure = f"any of {listed} could be the weight; name it with weight="
        if builder.needs_weights:
            raise InputError(unsure)
        builder.doubt(f"{unsure}, or pass weight=False; none is used")
    return plausible[0] if len(plausible) == 1 else None


def choose_weight(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    ends: Sequence[int],
    choice: Any,
    builder: GraphBuilder,
    passed_over: Sequence[int] = (),
) -> int | None:
    """Return the column whose weights are to be read, or None, and tell the builder of it.

    `choice` is the user's `weight=`. The columns in `passed_over` are never guessed.
    """
    weight = asked(choice, "weight", names, len(samples))
    if weight is not None and not builder.reads_weights:
        raise InputError(f"weight={choice!r} would be ignored with probability={builder.rule!r}")
    others = [column for column in range(len(samples)) if column not in ends]
    if choice is None:
        candidates = [column for column in others if column not in passed_over]
        weight = _guessed_weight(names, samples, candidates, builder)
    if unused := [column for column in others if column != weight]:
        builder.note(not_used(names, unused))
    if weight is None:
        return None
    may_be_flag = samples[weight].is_flag and choice is None and not _is_named_weight(names, weight)
    return weight if builder.accepts_weights(describe(names, weight), may_be_flag) else None


def _refuse_edges_in_columns(samples: Sequence[Sample]) -> None:
    """Raise an error if the table seems transposed, with one edge in each column.

    That is how graph learning libraries store their `edge_index`.
    """
    kinds = {sample.kind for sample in samples}
    is_wide = len(samples) >= 4 and len(samples[0].cells) == 2 and len(kinds) == 1
    if is_wide and not any(sample.is_unix_time for sample in samples):
        upper, lower = ({sample.cells[row] for sample in samples[2:]} for row in (0, 1))
        are_labels = kinds == {"integer"} or all(map(str.isalnum, upper | lower))
        if are_labels and (len(upper | lower) > 2 or len(samples) > 5):
            raise InputError(
                f"it has 2 rows of {len(samples):,} columns, so each column may be an edge; "
                f"transpose it, or let {_HOW_TO_CHOOSE}"
            )


def _doubt_direction(names: Sequence[str], ends: Sequence[int], builder: GraphBuilder) -> None:
    """Prepare a warning if the names suggest that influence runs from target to source."""
    source, target = (names[end] for end in ends)
    if not builder.reverse and (column_names.is_led(source) or column_names.is_leading(target)):
        builder.direction_doubt = (
            f"column {source!r} is taken to influence column {target!r}, though their names "
            "suggest the opposite; reverse=True turns the arcs round, and source= and target= "
            "confirm them"
        )


def _could_be_weight(names: Sequence[str] | None, samples: Sequence[Sample], column: int) -> bool:
    return samples[column].kind == "fraction" or _is_named_weight(names, column)


def _is_named_weight(names: Sequence[str] | None, column: int) -> bool:
    return bool(names and column_names.usual([names[column]], "weight") == 0)


def choose(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    wanted: Wanted,
    builder: GraphBuilder,
    indexes: int = 0,
) -> Columns:
    """Return the columns of the source, the target and the weight, and note the choice."""
    width = len(samples)
    limits.check_columns(width)
    is_guessed = wanted.source is None and wanted.target is None
    if is_guessed and names is None:
        _refuse_edges_in_columns(samples)
    ends, is_doubtful = choose_ends(names, samples, wanted, indexes)
    if is_doubtful and builder.needs_weights and wanted.weight is None and width == 3:
        # The rule needs weights, so one of the three columns holds them. Blank samples leave the
        # choice of the ends to the names and the order.
        ends, is_doubtful = choose_ends(names, [Sample()] * 3, wanted, indexes)
    first, second = (describe(names, end) for end in ends)
    if is_doubtful:
        builder.doubt(
            f"{first} and {second} are taken as the ends, but others could be; {_HOW_TO_CHOOSE}"
        )
    if names or ends != (0, 1):
        builder.note("arcs run from {} to {}".format(*builder.in_order(first, second)))
    if names and is_guessed:
        _doubt_direction(names, ends, builder)
    # An index cannot be the weight. Nor can an id or a time that was skipped before the ends.
    passed_over = [*range(width - indexes, width)]
    if is_guessed and (names is None or not builder.needs_weights) and max(ends) < width - indexes:
        passed_over += [at for at in range(min(ends)) if not _could_be_weight(names, samples, at)]
    return Columns(*ends, choose_weight(names, samples, ends, wanted.weight, builder, passed_over))
