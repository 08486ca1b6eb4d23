"""Finds the columns of a table of nominations, as surveys of social networks produce.

Such a table has a row for each respondent, and columns such as friend1 and friend2 for the people
whom the respondent names. Those people are the nominees.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

from ..errors import Guess, InputError
from ..frames import Frame
from ..frames.first_cells import Sample
from ..frames.roles import PARTLY, TARGET, USER
from . import column_names, columns
from .builder import GraphBuilder
from .column_names import NOMINEE
from .columns import Wanted

_NUMBERED = re.compile(r"(.*?[a-z])[\W_]*(\d{1,2})(?:[\W_]*(?:id|name))?")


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
    return bool(_NUMBERED.fullmatch(name.casefold()) and NOMINEE.search(name.casefold()))


def find_nominations(frame: Frame, wanted: Wanted, builder: GraphBuilder) -> Nominations | None:
    """Return the columns of a table of nominations, or None if this is no such table.

    A list for the source or the target makes it one. So do numbered names that have a common stem.
    """
    names = frame.names or ()
    source, target = (_split(choice, names) for choice in wanted[:2])
    is_asked = columns.is_list(source) or columns.is_list(target)
    if not is_asked and (target is not None or columns.is_header(names)):
        return None
    respondent, nominees = _asked(frame, source, "source"), _asked(frame, target, "target")
    if len({*respondent, *nominees}) < len(respondent) + len(nominees):
        raise InputError("source and target must be different columns")
    if is_asked and not nominees:
        nominees = [at for at, name in enumerate(names) if TARGET.rank(name) == 0]
    families = {"named": nominees} if nominees else _families(names, respondent)
    cells = [sample.cells for sample in frame.samples]
    pooled = {stem: Sample([*chain(*(cells[at] for at in own))]) for stem, own in families.items()}
    stem = max(families, key=lambda stem: bool(NOMINEE.search(stem)), default="")
    is_given = is_declared = bool(respondent)
    if families and not is_given:
        respondent, is_declared = _respondent(frame, {*chain(*families.values())}, pooled[stem])
    if not (families and respondent):
        if is_asked:
            raise InputError("with a list of columns, source= and target= must name both ends")
        return None
    shares = {stem: frame.samples[respondent[-1]].overlap(own) for stem, own in pooled.items()}
    # If every row has an id and exactly two friends, the friends may be the ends of an edge.
    is_pair = len(families[stem]) == 2 and all(pooled[stem].cells) and not (is_given or is_asked)
    could_be_edges = is_pair and column_names.is_row_number(frame.name_of(respondent[-1]))
    is_unclear = could_be_edges or not NOMINEE.search(stem)
    if is_unclear and not (is_asked or shares[stem]):
        return None
    # Further sets of columns hold nominees too if their names say so and they name respondents.
    sharing = [other for other in families if shares[other] >= shares[stem] / 4]
    nominees = [at for own in sharing if own == stem or NOMINEE.search(own) for at in families[own]]
    if len(nominees) > 1 and wanted.weight is not None and wanted.weight is not False:
        raise InputError("weight= does not apply to a row that has several nominees")
    choice = wanted.weight if len(nominees) == 1 else False
    left_out = [at for at, name in enumerate(names) if is_numbered_nominee(name)]
    weight = columns.choose_weight(frame, choice, builder, [*respondent, *nominees], left_out)
    place, first = (frame.samples[own[0]] for own in (respondent, nominees))
    is_place = 1 < len(respondent) == len(nominees) and nominees[0] not in left_out
    if is_place and place.overlap(first) > frame.samples[respondent[-1]].overlap(first):
        builder.doubt(
            f"{frame.describe(nominees[0])} is read as nominees, as all of target= is; if it is a "
            "place, as in an edge between villages, join it to the id's column first"
        )
    found = Nominations(respondent, nominees, weight, is_given)
    guess = _guess_of(frame, found, could_be_edges, builder)
    if is_unclear or len({*sharing, *filter(NOMINEE.search, families)}) > 1 or not is_declared:
        builder.doubt(guess)
    else:
        builder.note(guess.reading.partition(";")[0])
    return found


def _split(choice: Any, names: Sequence[str]) -> Any:
    """Return a choice such as "friend1,friend2" as a list, unless a column has that very name."""
    parts = choice.split(",") if isinstance(choice, str) and choice not in names else []
    return parts if len(parts) > 1 and set(parts) <= set(names) else choice


def _asked(frame: Frame, choice: Any, role: str) -> list[int]:
    """Return the positions of the columns that the user chose for a role."""
    choices = list(choice) if columns.is_list(choice) else [choice]
    if not choices:
        raise InputError(f"{role}= lists no column")
    return [frame.position(own, role) for own in choices if choice is not None]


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
        return size >= 2 if NOMINEE.search(stem) else size >= 3 and has_respondent

    stems = sorted(families, key=lambda stem: not is_plausible(stem))
    return {stem: families[stem] for stem in stems} if stems and is_plausible(stems[0]) else {}


def _respondent(frame: Frame, taken: set[int], named: Sample) -> tuple[list[int], bool]:
    """Return the respondents' column, in a list that may be empty, and whether its name settles it.

    It is a column with a name for users that shares values with the nominees. Failing that, it is
    the column that shares the most, though counts such as the number of children do so by chance.
    """
    samples = frame.samples
    free = [at for at in frame.columns if at not in taken and samples[at].can_hold_labels]
    free = [at for at in free if not column_names.is_blank(frame.name_of(at))] or free
    ranks = {at: USER.rank(frame.name_of(at)) for at in free}
    users = [at for at in free if ranks[at] < (math.inf if samples[at].never_repeats else PARTLY)]
    sharing = [at for at in free if samples[at].overlap(named)]
    sure = [at for at in users if at in sharing]
    likely = sure or sharing or users or free
    likely = sorted(
        likely, key=lambda at: (not samples[at].never_repeats, -samples[at].overlap(named))
    )
    return likely[:1], len(free) == 1 or (sure or users) == likely[:1]


def _guess_of(frame: Frame, found: Nominations, is_pair: bool, builder: GraphBuilder) -> Guess:
    """Return how the table is read. `is_pair` means that it could also be a list of edges."""
    first, last = (frame.describe(found.nominees[at]) for at in (0, -1))
    who = " with ".join(map(frame.describe, found.respondent))
    pair = builder.in_order(who, first if first == last else f"each of {first} to {last}")
    named = ", ".join(cell for at in found.nominees if (cell := frame.first_cell(at)) != "''")
    source, target = (list(map(frame.choice_of, part)) for part in found[:2])
    return Guess(
        "read as nominations: arcs run from {} to {}; ".format(*pair)
        + f"in the first row, {frame.first_cell(found.respondent[-1])} names {named or 'nobody'}"
        + "; each row names two friends, but could be one edge between them" * is_pair,
        {"source": source if len(source) > 1 else source[0], "target": target},
    )
