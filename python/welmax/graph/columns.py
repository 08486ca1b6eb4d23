"""Chooses the columns that hold an edge's source, target and weight, in files and frames alike.

Start with `choose`. A reading is silent only if it is declared, by the user or by a header with
known names, or if it is plain: two columns, or two that share their users and a third that does
not. Any other is a guess, and is told.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..base import limits
from ..errors import Guess, InputError
from ..frames import Frame
from ..frames.first_cells import Sample
from ..frames.roles import EDGE_WEIGHT, PARTLY, SOURCE, TARGET
from . import column_names, ends
from .builder import GraphBuilder
from .review import EndsInQuestion

_HOW_TO_CHOOSE = "source= and target= name the columns"
NOT_SQUARE = (
    "it is a matrix that is not square, or whose rows and columns name different things, such as "
    "people and events; for such a pandas frame m, Graph.from_scipy(m @ m.T) joins the rows that "
    f"share a column, and if it lists edges, {_HOW_TO_CHOOSE}"
)
# Parts of the words for "directed" and "undirected" in the languages that Gephi exports in.
_SAYS_DIRECTION = re.compile("(?i)orient|dirig|dire(cted|c[iț]|tt)|gericht|skierow|yönl|риент|向")


class Wanted(NamedTuple):
    """The user's choice for each column: a name, a position from 0, or None to work it out.

    The source and the target may be lists of those. `weight=False` means that none is to be used.
    """

    source: Any = None
    target: Any = None
    weight: Any = None


class Columns(NamedTuple):
    """The positions of the chosen columns."""

    source: int
    target: int
    weight: int | None


def is_header(names: Sequence[str], wanted: Sequence[Any] = ()) -> bool:
    """Return whether the row names a source and a target, or all that the user asked for."""
    choices = [name for choice in wanted for name in (choice if is_list(choice) else [choice])]
    given = {name.strip().casefold() for name in choices if isinstance(name, str)}
    if given and given <= {name.casefold() for name in names}:
        return True
    return any(map(SOURCE.fits, names)) and any(map(TARGET.fits, names))


def is_list(choice: Any) -> bool:
    """Return whether the user's choice is several columns, as a list or a pandas Index is."""
    return isinstance(choice, list | tuple | range) or getattr(choice, "ndim", 0) == 1


def _asked(frame: Frame, choice: Any, role: str) -> int | None:
    is_none = choice is None or (choice is False and role == "weight")
    return None if is_none else frame.position(choice, role)


def choose(frame: Frame, wanted: Wanted, builder: GraphBuilder) -> Columns:
    """Return the columns of the source, the target and the weight, and note or tell the choice."""
    limits.check_columns(len(frame.samples))
    is_left_to_us = wanted.source is None and wanted.target is None
    if is_left_to_us:
        _refuse_other_shapes(frame)
    pair, named = choose_ends(frame, wanted)
    if frame.names or pair != (0, 1):
        builder.note("arcs run from {} to {}".format(*builder.in_order(*map(frame.describe, pair))))
    if is_left_to_us:
        _doubt_direction(frame.name_of(pair[0]), frame.name_of(pair[1]), builder)
    # An index cannot be the weight. Nor can an id or a time that was skipped before the ends.
    passed_over = frame.columns[: frame.indexes]
    may_skip = is_left_to_us and not (frame.names and builder.needs_weights)
    for at in range(min(pair) if may_skip and not frame.is_index(max(pair)) else 0):
        if frame.samples[at].kind != "fraction" and not EDGE_WEIGHT.fits(frame.name_of(at)):
            passed_over.append(at)
    chosen = Columns(*pair, choose_weight(frame, wanted.weight, builder, pair, passed_over))
    builder.are_ends_given = wanted.source is not None and wanted.target is not None
    if len(frame.samples) > 2 and not (builder.are_ends_given or builder.guess_of_ends):
        _question_ends(frame, chosen, named, wanted, builder)
    return chosen


def choose_ends(frame: Frame, wanted: Wanted) -> tuple[tuple[int, int], ends.Named]:
    """Return the source's and the target's columns, and what the user and the header name."""
    *given, weight = (_asked(frame, choice, role) for role, choice in wanted._asdict().items())
    taken = [column for column in (*given, weight) if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("source, target and weight must be different columns")
    order = frame.columns if given == [None, None] else sorted(frame.columns)
    free = ends.candidates([column for column in order if column not in taken], frame)
    named = ends.by_names(given, free, frame)
    free = [column for column in free if column not in named.ends]
    if len(free) < named.ends.count(None):
        raise InputError(f"an edge needs two columns, a source and a target; {_HOW_TO_CHOOSE}")
    if named.ends == [None, None]:
        free = sorted(ends.by_contents(free, frame.samples), key=order.index)
    source, target = (free.pop(0) if end is None else end for end in named.ends)
    return (source, target), named


def _question_ends(
    frame: Frame, chosen: Columns, named: ends.Named, wanted: Wanted, builder: GraphBuilder
) -> None:
    """Have the builder tell the choice, unless it is declared or the edges show it to be plain."""
    samples, is_named = frame.samples, None not in named.ends
    settled = chosen[:2] if wanted.weight is None else chosen
    left = [at for at in frame.columns if samples[at].values and at not in settled]
    # pandas and R write the rows' numbers under an empty name.
    counted = {at for at in left if not (frame.names and column_names.is_blank(frame.names[at]))}
    are_times = any(samples[end].is_unix_time for end in chosen[:2])
    others = [
        at
        for at in left[:100]
        if samples[at].can_hold_labels and (are_times or not samples[at].is_unix_time)
        if not (EDGE_WEIGHT.fits(frame.name_of(at)) or column_names.is_time(frame.name_of(at)))
    ]
    if named.has_rival or (len(counted) > 1 and not is_named):
        builder.guess_of_ends = _guess_of(frame, chosen, builder)
    elif others:
        variety = max(len(samples[end].values) for end in chosen[:2])
        is_last_weight = builder.needs_weights and chosen == (0, 1, 2)
        is_likely = is_named or is_last_weight or counted.isdisjoint(others)
        builder.guess_of_ends = _guess_of(frame, chosen, builder)
        builder.ends_in_question = EndsInQuestion(
            [samples[at] for at in others], variety, is_likely
        )


def _guess_of(frame: Frame, chosen: Columns, builder: GraphBuilder) -> Guess:
    """Return the warning that shows the first row as it is read."""
    source, target, weight = chosen
    row = " influences ".join(builder.in_order(frame.first_cell(source), frame.first_cell(target)))
    row += "" if weight is None else f" with the weight {frame.first_cell(weight)}"
    arguments = {"source": frame.choice_of(source), "target": frame.choice_of(target)}
    if builder.reads_weights:
        arguments["weight"] = weight is not None and frame.choice_of(weight)
    taken = f"{frame.describe(source)} and {frame.describe(target)} are taken as the ends"
    return Guess(f"{taken}, but others could be: in the first row, {row}", arguments)


def choose_weight(
    frame: Frame,
    choice: Any,
    builder: GraphBuilder,
    pair: Sequence[int] = (),
    skip: Sequence[int] = (),
) -> int | None:
    """Return the column whose weights are to be read, or None, and tell the builder of it.

    `choice` is the user's `weight=`, and `pair` holds the ends. No column in `skip` is guessed.
    """
    weight, is_guess = _asked(frame, choice, "weight"), False
    if weight is not None and not builder.reads_weights:
        raise InputError(f"weight={choice!r} would be ignored with probability={builder.rule!r}")
    others = [column for column in range(len(frame.samples)) if column not in pair]
    if choice is None:
        weight, is_guess = _likeliest_weight(
            frame, [at for at in others if at not in skip], builder
        )
    if unused := [column for column in others if column != weight]:
        builder.note(frame.not_used(unused))
    if weight is None:
        return None
    title, first = frame.describe(weight), frame.first_cell(weight)
    reading = (
        f"{title} is taken as the weight, {first} in the first row, but others or none could be"
    )
    guess = Guess(reading, {"weight": frame.choice_of(weight)}) if is_guess else None
    is_unnamed = choice is None and not EDGE_WEIGHT.fits(frame.name_of(weight))
    sample = frame.samples[weight]
    may_be_flag = is_unnamed and (sample.values <= {"0", "1"} if frame.names else sample.is_flag)
    return weight if builder.accepts_weights(title, may_be_flag, guess) else None


def take_own_weights(choice: Any, builder: GraphBuilder) -> None:
    """Announce the one weight that a format gives each edge, unless `choice` is False."""
    choose_weight(Frame(["weight"], [Sample()]), choice, builder)


def _likeliest_weight(
    frame: Frame, others: list[int], builder: GraphBuilder
) -> tuple[int | None, bool]:
    """Return the column among `others` that seems to hold the weights, and whether it is a guess.

    With a header, it is the one with a usual name, or else the only plausible one. Without a
    header, only the first of them is considered.
    """
    names, samples = frame.names, frame.samples

    def is_plausible(column: int) -> bool:
        name, sample = frame.name_of(column), samples[column]
        if names and column_names.is_row_number(name):
            return False
        if builder.needs_weights:
            return sample.numeric or not names
        says_when = column_names.is_time(name) or sample.is_unix_time
        return sample.numeric and not says_when and not column_names.IDENTIFIER.search(name)

    if names is None:
        return next(filter(is_plausible, others[:1]), None), len(others) > 1
    plausible = list(filter(is_plausible, others))
    ranks = {column: EDGE_WEIGHT.rank(names[column]) for column in others}
    if others and ranks[best := min(others, key=ranks.__getitem__)] < PARTLY:
        # Chances under any name are as good as a column that is only called the weight.
        named = {at for at in plausible if at != best and ranks[at] < math.inf}
        has_chances = any(
            samples[at].are_chances for at in (plausible if ranks[best] else named) if at != best
        )
        return best, has_chances or (builder.rule == "proportional" and bool(named))
    if len(plausible) > 1 and builder.reads_weights:
        listed = ", ".join(repr(names[column]) for column in plausible[:8])
        unsure = f"any of {listed} could be the weight; name it with weight="
        if builder.needs_weights:
            raise InputError(unsure)
        builder.doubt(f"{unsure}, or pass weight=False; none is used")
    if len(plausible) != 1:
        return None, False
    has_more = sum(not column_names.is_blank(names[column]) for column in others) > 1
    return plausible[0], has_more and ranks[plausible[0]] == math.inf


def direction_column(frame: Frame, builder: GraphBuilder) -> tuple[int, bool] | None:
    """Return Gephi's Type column and whether its first row says Directed, or None without one."""
    for column, name in enumerate(frame.names or ()):
        kind = "".join(frame.samples[column].cells[:1])
        if name.lower() == "type" and kind.lower() in ("directed", "undirected"):
            return column, kind.lower() == "directed"
        if re.match("(?i)t[iyü]p?[eor]?$|тип|类型", name) and _SAYS_DIRECTION.search(kind):
            reading = f"column {name!r} says {kind!r}, and each row is read as one arc, not two"
            builder.doubt(Guess(reading, {"directed": True}))
    return None


def _doubt_direction(source: str, target: str, builder: GraphBuilder) -> None:
    """Prepare a warning if the ends' names suggest that influence runs from target to source."""
    if not builder.reverse and (column_names.is_led(source) or column_names.is_leading(target)):
        builder.direction_doubt = (
            f"column {source!r} is taken to influence column {target!r}, though their names "
            "suggest the opposite; reverse=True turns the arcs round, and source= and target= "
            "confirm them"
        )


def _refuse_other_shapes(frame: Frame) -> None:
    """Raise an error if the table is of a well-known kind that has no edge in each row."""
    names, samples = frame.names, frame.samples
    if names is None:
        _refuse_edges_in_columns(samples)
    elif {"_id", "_start", "_end"} <= set(names) and not all(samples[names.index("_start")].cells):
        raise InputError(
            "it holds users and edges in one table, as Neo4j exports them; keep the edges with "
            "Graph.from_frame(pandas.read_csv(path).dropna(subset='_start'))"
        )
    elif len(samples) > 2 and not is_header(names):
        key, *entries = (samples[at] for at in frame.columns)
        is_row_name = key.kind == "text" or (len(entries) > 2 and len(key.values) > 2)
        if (
            key.never_repeats
            and is_row_name
            and all(entry.values <= {"0", "1"} for entry in entries)
        ):
            raise InputError(NOT_SQUARE)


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
