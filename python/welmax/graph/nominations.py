"""Finds the columns of a table of nominations, as surveys of social networks produce.

Such a table has a row for each respondent, and columns such as friend1 and friend2 for the people
whom the respondent names. Those people are the nominees.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import Guess, InputError
from ..frames.first_cells import Sample
from ..frames.frame import describe
from ..frames.roles import PARTLY, USER
from . import column_names, columns
from .builder import GraphBuilder

_NUMBERED = re.compile(r"(.*?[a-z])[\W_]*(\d{1,2})(?:[\W_]*(?:id|name))?")
_NOMINEE = re.compile("friend|alter|nom|contact|neighbo|peer|choice|advi[sc]|confidant|named")


class Nominations(NamedTuple):
    """The positions of the columns that identify the respondent, and of the nominees' columns."""

    # The last holds the respondent's own id. Any before it, such as the village, apply to the
    # nominees too.
    respondent: list[int]
    nominees: list[int]
    weight: int | None = None
    # Whether the user named the respondent's columns.
    is_given: bool = False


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

    A list for the source or the target makes it one. So do numbered names that have a common stem.
    """
    wanted = wanted._replace(
        source=_split(wanted.source, names or ()), target=_split(wanted.target, names or ())
    )
    is_asked = columns.is_list(wanted.source) or columns.is_list(wanted.target)
    if not is_asked and (
        wanted.target is not None or columns.is_header(names or (), columns.Wanted())
    ):
        return None
    respondent, nominees = (
        _asked(choice, role, names, len(samples))
        for role, choice in (("source", wanted.source), ("target", wanted.target))
    )
    if len({*respondent, *nominees}) < len(respondent) + len(nominees):
        raise InputError("source and target must be different columns")
    families = {"": nominees} if nominees else _families(names or (), respondent)
    if not families and is_asked:
        raise InputError("source= is a list, so target= must name the columns of the other end")
    if not families:
        return None
    stem = max(families, key=lambda stem: bool(_NOMINEE.search(stem)))
    is_known = bool(nominees or _NOMINEE.search(stem))
    named = _pooled(families[stem], samples)
    is_given = is_declared = bool(respondent)
    if not is_given:
        taken = {column for family in families.values() for column in family}
        respondent, is_declared = _respondent(names, samples, taken, named)
    if not respondent and is_asked:
        raise InputError("target= is a list, so source= must name the respondents' column")
    if not respondent:
        return None
    own = samples[respondent[-1]]
    # If every row has an id and exactly two friends, the friends may be the ends of an edge.
    could_be_edges = len(families[stem]) == 2 and all(named.cells) and not is_given
    could_be_edges &= not nominees and column_names.is_row_number(_name(names, respondent[-1]))
    if not is_asked and not own.overlap(named) and (could_be_edges or not is_known):
        return None
    # Further sets of columns hold nominees too if their names say so and they name respondents.
    sharing = [
        other
        for other, family in families.items()
        if other == stem or own.overlap(_pooled(family, samples)) >= own.overlap(named) / 4
    ]
    nominees = [
        at for other in sharing if other == stem or _NOMINEE.search(other) for at in families[other]
    ]
    found = Nominations(
        respondent,
        nominees,
        _weight(names, samples, respondent, nominees, wanted, builder),
        is_given,
    )
    is_guess = could_be_edges or len(sharing) > 1 or not (is_known and is_declared)
    _report(names, samples, found, is_guess, could_be_edges, builder)
    return found


def _split(choice: Any, names: Sequence[str]) -> Any:
    """Return a choice such as "friend1,friend2" as a list, unless a column has that very name."""
    parts = choice.split(",") if isinstance(choice, str) and choice not in names else []
    return parts if len(parts) > 1 and set(parts) <= set(names) else choice


def _asked(choice: Any, role: str, names: Sequence[str] | None, width: int) -> list[int]:
    """Return the positions of the columns that the user chose for a role."""
    choices = list(choice) if columns.is_list(choice) else [choice]
    if not choices:
        raise InputError(f"{role}= lists no column")
    found = (columns.asked(own, role, names, width) for own in choices)
    return [column for column in found if column is not None]


def _name(names: Sequence[str] | None, column: int) -> str:
    return names[column] if names else ""


def _pooled(family: list[int], samples: Sequence[Sample]) -> Sample:
    return Sample([cell for column in family for cell in samples[column].cells])


def _families(names: Sequence[str], respondent: list[int]) -> dict[str, list[int]]:
    """Return the sets of numbered columns by their stems, or {} if none could hold nominees.

    Two columns count only if their stem is a word such as "friend", because "id,node1,node2" is an
    edge list. Names from the first column on, such as V1 to V3, leave no respondent before them.
    """
    families: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        if (found := _NUMBERED.fullmatch(name.casefold())) and column not in respondent:
            families.setdefault(found[1], []).append(column)

    def is_plausible(stem: str) -> bool:
        size, has_respondent = len(families[stem]), families[stem][0] > 0 or bool(respondent)
        return size >= 2 if _NOMINEE.search(stem) else size >= 3 and has_respondent

    stems = sorted(families, key=lambda stem: not is_plausible(stem))
    return {stem: families[stem] for stem in stems} if stems and is_plausible(stems[0]) else {}


def _respondent(
    names: Sequence[str] | None, samples: Sequence[Sample], taken: set[int], named: Sample
) -> tuple[list[int], bool]:
    """Return the respondents' column, in a list that may be empty, and whether its name settles it.

    It is a column with a name for users that shares values with the nominees. Failing that, it is
    the column that shares the most, though counts such as the number of children do so by chance.
    """
    free = [at for at in range(len(samples)) if at not in taken and samples[at].can_hold_labels]
    free = [at for at in free if not (names and column_names.is_blank(names[at]))] or free
    ranks = {at: USER.rank(_name(names, at)) for at in free}
    users = [
        at
        for at in free
        if ranks[at] < PARTLY or (ranks[at] < math.inf and samples[at].never_repeats)
    ]
    sharing = [at for at in users if samples[at].overlap(named)]
    if not (
        likely := sharing or [at for at in free if samples[at].overlap(named)] or users or free
    ):
        return [], False
    best = max(likely, key=lambda at: (samples[at].never_repeats, samples[at].overlap(named)))
    return [best], len(free) == 1 or (sharing or users) == [best]


def _weight(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    respondent: list[int],
    nominees: list[int],
    wanted: columns.Wanted,
    builder: GraphBuilder,
) -> int | None:
    """Return the weights' column. Only a row that has one nominee can have a weight."""
    has_one = len(nominees) == 1
    if not has_one and wanted.weight is not None and wanted.weight is not False:
        raise InputError(
            "weight= does not apply to a table of nominations; source= and target= read one edge "
            "from each row"
        )
    choice = wanted.weight if has_one else False
    return columns.choose_weight(names, samples, [*respondent, *nominees], choice, builder)


def _report(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    found: Nominations,
    is_guess: bool,
    could_be_edges: bool,
    builder: GraphBuilder,
) -> None:
    """Note how the table is read, and warn if that is a guess."""
    first, last = (describe(names, found.nominees[at]) for at in (0, -1))
    who = " with ".join(describe(names, column) for column in found.respondent)
    pair = builder.in_order(who, first if first == last else f"each of {first} to {last}")
    reading = "read as nominations: arcs run from {} to {}".format(*pair)
    builder.note(reading)
    if not is_guess:
        return
    if could_be_edges:
        reading += "; each row names two friends, but could be one edge between them"
    filled = [samples[at] for at in found.nominees if "".join(samples[at].cells[:1])]
    row = ", ".join(map(columns.first_cell, filled)) or "nobody"
    source, target = ([columns.as_argument(names, at) for at in part] for part in found[:2])
    builder.doubt(
        Guess(
            f"it is {reading}: in the first row, {columns.first_cell(samples[found.respondent[-1]])} names {row}",
            {"source": source if len(source) > 1 else source[0], "target": target},
        )
    )
