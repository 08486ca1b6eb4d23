"""Guesses from their first cells which two columns hold an edge's ends.

This is used when the columns' names do not tell. The main evidence is overlap: sources and targets
are drawn from the same nodes, so their columns share values.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..frames.first_cells import UNIX_TIME, Sample

# The ends are looked for among this many columns at most.
_MOST_CANDIDATES = 30


class Guess(NamedTuple):
    """The positions of the source's and the target's columns."""

    ends: tuple[int, int]
    # Whether other columns could plausibly be the ends too.
    is_doubtful: bool


def ends_among(columns: Sequence[int], samples: Sequence[Sample]) -> Guess:
    """Return the first two columns that are left once ids, times and the like are skipped.

    Small numbers, such as ratings, coincide with node ids by chance. So overlap alone decides only
    among columns of text. A column of numbers is skipped only if it looks like an id, a time, a
    flag or a fraction.
    """
    remaining, is_doubtful = list(columns[:_MOST_CANDIDATES]), False
    while len(remaining) > 2:
        first, second, third = (samples[column] for column in remaining[:3])
        shared = first.overlap(second)
        unfit = [
            at
            for at, sample in enumerate((first, second))
            if sample.kind == "date" or (sample.kind == "fraction" and not shared)
        ]
        if unfit and sum(samples[column].kind in ("integer", "text") for column in remaining) >= 2:
            del remaining[unfit[0]]
        elif second.is_unix_time and not (first.is_unix_time or third.is_unix_time or shared):
            # The second column looks like a time. If the two after it overlap, they are the ends.
            # Otherwise the first two are taken, with a doubt if the first and third overlap.
            later = third.overlap(samples[remaining[3]]) if len(remaining) > 3 else 0
            if later > first.overlap(third) or (later and first.is_flag):
                del remaining[:2]
            else:
                return Guess((remaining[0], remaining[1]), bool(first.overlap(third)))
        elif first.is_flag and len(second.values) > 2 and second.overlap(third) > 0.5:
            # The first column looks like a yes/no flag before the ends.
            if shared:
                return Guess((remaining[0], remaining[1]), True)
            del remaining[0]
        elif not shared and (pair := _overlapping_text_columns(remaining, samples)):
            return Guess(pair, is_doubtful)
        elif _describes_row(first, second, third):
            is_doubtful |= bool(shared) or not second.overlap(third)
            del remaining[0]
        elif not shared and first.kind == third.kind != second.kind and first.overlap(third):
            # The first and third columns overlap. A constant between them is a relation's name, as
            # in "ann likes bo". Anything else may be an item that is followed by its rating.
            if len(second.values) > 1:
                return Guess((remaining[0], remaining[1]), True)
            del remaining[1]
        else:
            break
    return Guess((remaining[0], remaining[1]), is_doubtful)


def _overlapping_text_columns(
    columns: list[int], samples: Sequence[Sample]
) -> tuple[int, int] | None:
    """Return the first pair of text columns that share values, or None."""
    first, second = (samples[column] for column in columns[:2])
    wordy = [column for column in columns if samples[column].kind == "text"]
    for one, other in itertools.combinations(wordy, 2):
        # If the first two columns could be the ends, a later pair needs more evidence than overlap.
        # It might hold attributes of the ends, such as their countries.
        if one not in columns[:2] and first.kind == second.kind:
            variety = len(samples[one].values | samples[other].values)
            if not first.never_repeats or variety <= len(second.values):
                continue
        if samples[one].overlap(samples[other]):
            return one, other
    return None


def _describes_row(first: Sample, second: Sample, third: Sample) -> bool:
    """Return whether the first column is an id, a row number or a time before the two ends."""
    if second.kind != third.kind or (third.is_flag and not second.is_flag):
        return False
    shared, later = first.overlap(second), second.overlap(third)
    if first.is_unix_time and not shared and (later or len(first.values) > 1):
        return not any(re.fullmatch(UNIX_TIME, value) for value in second.values | third.values)
    if not first.never_repeats or third.is_unix_time:
        return False
    if first.counts_rows:
        varied = len(third.values) >= 30 and shared < 0.25
        return later > shared or varied or first.kind != second.kind
    if first.kind == second.kind == "integer" and not shared and later:
        return min(map(len, first.values)) > max(map(len, second.values | third.values))
    return first.kind != second.kind
