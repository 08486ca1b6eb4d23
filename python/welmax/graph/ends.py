"""Finds the two columns that hold an edge's ends, where the user has not named them.

`by_names` goes by the header. `by_contents` is a guess from the first cells. It can be simple,
because `columns` tells the user of any guess that the data do not make plain.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ..frames import Frame
from ..frames.first_cells import Sample
from ..frames.roles import EDGE_WEIGHT, SOURCE, TARGET, USER, Role
from .column_names import NOMINEE, is_row_number, is_time, pairs_of_users

# The ends are looked for among this many columns at most.
_MOST_CANDIDATES = 30


class Named(NamedTuple):
    """The columns that the header names as the source and the target, with None for neither."""

    ends: list[int | None]
    # Whether a column that is left out has as good a name.
    has_rival: bool = False


def candidates(free: Sequence[int], frame: Frame) -> list[int]:
    """Return the `free` columns that could be ends by their names, with the likeliest first."""
    names = {at: frame.name_of(at) for at in free}
    # A column that is named as the weight cannot be an end, though a lone letter is too vague.
    fit = [at for at in free if len(names[at]) == 1 or not EDGE_WEIGHT.fits(names[at])]
    return sorted(fit, key=lambda at: is_row_number(names[at]) or is_time(names[at]))


def by_names(given: list[int | None], free: list[int], frame: Frame) -> Named:
    """Complete the `given` ends from those `free` columns whose names say that they are ends."""
    (source, tied_source), (target, tied_target) = (
        _best_named(role, free, frame) if end is None else (end, False)
        for role, end in zip((SOURCE, TARGET), given, strict=True)
    )
    usual = Named([source, target], tied_source or tied_target)
    if given != [None, None]:
        return usual
    names = [frame.name_of(at) for at in free]
    pairs = [[free[first], free[second]] for first, second in pairs_of_users(names)]
    if source is not None and target is not None:
        is_sure = SOURCE.rank(frame.name_of(source)) == TARGET.rank(frame.name_of(target)) == 0
        return Named([*free[:2]], is_sure) if free[:2] in pairs else usual
    # After a user's own column, as in "ego,friend_a,friend_b", a pair may be about that user.
    users = [*filter(USER.fits, (frame.name_of(at) for at in free if pairs and at < pairs[0][0]))]
    if pairs and all(map(is_row_number, users)):
        are_nominees = bool(users and NOMINEE.search(frame.name_of(pairs[0][0]).casefold()))
        return Named([*pairs[0]], len(pairs) > 1 or are_nominees)
    # A lone word such as "origin" beyond the first two columns only describes the edge.
    return Named([end if end in free[:2] else None for end in (source, target)])


def _best_named(role: Role, free: list[int], frame: Frame) -> tuple[int | None, bool]:
    """Return the column whose name fits the role best, and whether another fits as well."""

    def misfit(at: int) -> tuple[bool, float, bool]:
        name, sample = frame.name_of(at), frame.samples[at]
        return (
            not sample.can_hold_labels or sample.is_unix_time,
            role.rank(name),
            not role.is_exactly(name),
        )

    named = sorted((at for at in free if role.fits(frame.name_of(at))), key=misfit)
    return next(iter(named), None), len(named) > 1 and misfit(named[0]) == misfit(named[1])


def by_contents(free: Sequence[int], samples: Sequence[Sample]) -> list[int]:
    """Return the first two columns that can hold labels, unless two others clearly share theirs."""
    fit = _without_times_and_row_numbers(free[:_MOST_CANDIDATES], samples)
    if len(fit) < 3:
        return fit if len(fit) == 2 else [*free[:2]]
    first, second, third = (samples[at] for at in fit[:3])
    texts, integers = (
        [at for at in fit if samples[at].kind == kind] for kind in ("text", "integer")
    )
    for pair in (*itertools.combinations(texts, 2), *itertools.pairwise(integers)):
        if _are_likelier(samples[pair[0]], samples[pair[1]], first, second):
            return [*pair]
    is_key = first.never_repeats and first.kind != second.kind == third.kind
    return fit[1:3] if is_key and not first.overlap(second) else fit[:2]


def _without_times_and_row_numbers(free: Sequence[int], samples: Sequence[Sample]) -> list[int]:
    """Return the columns that can hold labels. A time does not stand between an edge's ends."""
    fit = [at for at in free if samples[at].can_hold_labels]
    # An id may look like a Unix time, but then so does the other end's.
    times = [at for at in fit if samples[at].is_unix_time]
    if len(times) == 1 and len(fit) > 2:
        time, rest = times[0], [at for at in fit if at not in times]
        if not any(samples[time].overlap(samples[at]) for at in rest):
            fit = rest[1:] if time == fit[1] and len(rest) > 2 else rest
    if len(fit) > 2 and samples[fit[0]].counts_rows:
        numbers, one, other = (samples[at] for at in fit[:3])
        is_varied = len(other.values) >= 30 and numbers.overlap(one) < 0.25
        is_pair = one.kind == other.kind and not other.is_flag
        if is_pair and (is_varied or one.overlap(other) > numbers.overlap(one)):
            return fit[1:]
    return fit


def _are_likelier(one: Sample, other: Sample, first: Sample, second: Sample) -> bool:
    """Return whether two columns are likelier to be the ends than the first two.

    Counts equal labels by chance, a sorted file starts with few sources, and the ends' countries
    share values too. So the two must share far more than the first, and have more values.
    """
    shared = one.overlap(other)
    if one.kind == "text":
        least, is_first_unlike = 0.0, len(first.values) < len(second.values)
    else:
        least, is_first_unlike = 0.25, first.never_repeats or (first.is_flag and shared > 0.5)
    is_varied = len(one.values | other.values) + is_first_unlike > len(second.values)
    return shared > least + 10 * first.overlap(second) and (is_varied or first.kind != second.kind)
