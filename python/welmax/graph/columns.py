"""Chooses the columns that hold an edge's source, target and weight, in files and frames alike.

Start with `choose`. A reading is silent only if it is declared, by the user or by a header with
known names, or if it is plain: two columns, or two that share their users and a third that does
not. Any other is a guess, and is told. In these functions, `names` is None without a header.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..base import checks, limits
from ..errors import Guess, InputError
from ..frames.first_cells import Sample
from ..frames.frame import describe
from ..frames.roles import EDGE_WEIGHT, PARTLY, SOURCE, TARGET
from . import column_names, ends
from .builder import GraphBuilder
from .review import EndsInQuestion

_HOW_TO_CHOOSE = "source= and target= name the columns"
# Parts of the words for "directed" and "undirected" in the languages that Gephi exports in.
_SAYS_DIRECTION = re.compile(
    "(?i)orient|dirig|dire[ct]|gericht|skierow|yönlü|риент|аправл|[有無无]向"
)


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


def is_header(names: Sequence[str], wanted: Wanted) -> bool:
    """Return whether the row names a source and a target, or all that the user asked for."""
    folded = [name.casefold() for name in names]
    choices = [name for choice in wanted for name in (choice if is_list(choice) else [choice])]
    given = [name.strip().casefold() for name in choices if isinstance(name, str)]
    if given and all(name in folded for name in given):
        return True
    return all(any(role.rank(name) < PARTLY for name in names) for role in (SOURCE, TARGET))


def is_list(choice: Any) -> bool:
    """Return whether the user's choice is several columns, as a list or a pandas Index is."""
    return isinstance(choice, list | tuple | range) or getattr(choice, "ndim", 0) == 1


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


def as_argument(names: Sequence[str] | None, column: int) -> str | int:
    """Return what the user would give to choose the column: its name if that is its own."""
    name = names[column] if names else ""
    return name if names and name and not name.isdecimal() and names.count(name) == 1 else column


def first_cell(sample: Sample) -> str:
    return checks.shown(sample.cells[0]) if sample.cells else "nothing"


def choose(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    wanted: Wanted,
    builder: GraphBuilder,
    indexes: int = 0,
) -> Columns:
    """Return the columns of the source, the target and the weight, and note or tell the choice.

    The last `indexes` columns are a pandas index.
    """
    width = len(samples)
    limits.check_columns(width)
    is_left_to_us = wanted.source is None and wanted.target is None
    if is_left_to_us:
        _refuse_other_shapes(names, samples, indexes)
    pair, named = choose_ends(names, samples, wanted, indexes)
    first, second = builder.in_order(*(describe(names, end) for end in pair))
    if names or pair != (0, 1):
        builder.note(f"arcs run from {first} to {second}")
    if names and is_left_to_us:
        _doubt_direction(names, pair, builder)
    # An index cannot be the weight. Nor can an id or a time that was skipped before the ends.
    passed_over = [*range(width - indexes, width)]
    if (
        is_left_to_us
        and (names is None or not builder.needs_weights)
        and max(pair) < width - indexes
    ):
        passed_over += [at for at in range(min(pair)) if not _could_be_weight(names, samples, at)]
    chosen = Columns(
        *pair, choose_weight(names, samples, pair, wanted.weight, builder, passed_over)
    )
    builder.are_ends_given = wanted.source is not None and wanted.target is not None
    if width > 2 and not (builder.are_ends_given or builder.guess_of_ends):
        _tell_if_guessed(names, samples, chosen, named, wanted, builder)
    return chosen


def choose_ends(
    names: Sequence[str] | None, samples: Sequence[Sample], wanted: Wanted, indexes: int = 0
) -> tuple[tuple[int, int], ends.Named]:
    """Return the source's and the target's columns, and what the user and the header say of them.

    The columns of an index are considered first, because that is where the user sees them.
    """
    width = len(samples)
    *given, weight = (
        asked(choice, role, names, width) for role, choice in wanted._asdict().items()
    )
    taken = [column for column in (*given, weight) if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("source, target and weight must be different columns")
    shift = indexes if given == [None, None] else 0
    order = [column % width for column in range(-shift, width - shift)]
    free, named = [column for column in order if column not in taken], ends.Named(given)
    if names:
        free = ends.candidates(free, names)
        named = ends.by_names(given, free, names, samples)
        free = [column for column in free if column not in named.ends]
    if len(free) < named.ends.count(None):
        raise InputError(
            "an edge needs two columns, a source and a target; source= and target= name them"
        )
    if named.ends == [None, None]:
        free = sorted(ends.by_contents(free, samples), key=order.index)
    source, target = (free.pop(0) if end is None else end for end in named.ends)
    return (source, target), named


def _tell_if_guessed(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    chosen: Columns,
    named: ends.Named,
    wanted: Wanted,
    builder: GraphBuilder,
) -> None:
    """Warn unless the choice is declared or plain. If only all edges can show that, it waits."""

    def name_of(column: int) -> str:
        return names[column] if names else ""

    guess = _guess_of(names, samples, chosen, builder)
    given_weight = None if wanted.weight is None else chosen.weight
    left = [
        at
        for at, sample in enumerate(samples)
        if sample.values and at not in (*chosen[:2], given_weight)
    ]
    # pandas and R write the rows' numbers under an empty name.
    counted = [at for at in left if not (names and column_names.is_blank(names[at]))]
    is_named = None not in named.ends
    if named.has_rival or (len(counted) > 1 and not is_named):
        builder.guess_of_ends = guess
        return
    are_times = any(samples[end].is_unix_time for end in chosen[:2])
    others = [
        at
        for at in left
        if samples[at].can_hold_labels and (are_times or not samples[at].is_unix_time)
        if not _is_named_weight(names, at) and not column_names.is_time(name_of(at))
    ]
    if others:
        variety = max(len(samples[end].values) for end in chosen[:2])
        is_last_weight = builder.needs_weights and chosen == (0, 1, 2)
        is_likely = is_named or is_last_weight or not set(others) & set(counted)
        question = EndsInQuestion([samples[at] for at in others[:100]], variety, is_likely)
        builder.guess_of_ends, builder.ends_in_question = guess, question


def _guess_of(
    names: Sequence[str] | None, samples: Sequence[Sample], chosen: Columns, builder: GraphBuilder
) -> Guess:
    """Return the warning that shows the first row as it is read."""
    source, target, weight = chosen
    row = "{} influences {}".format(
        *builder.in_order(*(first_cell(samples[at]) for at in (source, target)))
    )
    arguments: dict[str, Any] = {
        "source": as_argument(names, source),
        "target": as_argument(names, target),
    }
    if builder.reads_weights:
        arguments["weight"] = weight is not None and as_argument(names, weight)
    return Guess(
        f"{describe(names, source)} and {describe(names, target)} are taken as the ends, but others "
        f"could be: in the first row, {row}"
        + ("" if weight is None else f" with the weight {first_cell(samples[weight])}"),
        arguments,
    )


def choose_weight(
    names: Sequence[str] | None,
    samples: Sequence[Sample],
    pair: Sequence[int],
    choice: Any,
    builder: GraphBuilder,
    passed_over: Sequence[int] = (),
) -> int | None:
    """Return the column whose weights are to be read, or None, and tell the builder of it.

    `pair` holds the ends, and `choice` is the user's `weight=`. The columns in `passed_over` are
    never guessed.
    """
    weight = asked(choice, "weight", names, len(samples))
    if weight is not None and not builder.reads_weights:
        raise InputError(f"weight={choice!r} would be ignored with probability={builder.rule!r}")
    others = [column for column in range(len(samples)) if column not in pair]
    is_guess = False
    if choice is None:
        candidates = [column for column in others if column not in passed_over]
        weight, is_guess = _likeliest_weight(names, samples, candidates, builder)
    if unused := [column for column in others if column != weight]:
        builder.note(not_used(names, unused))
    if weight is None:
        return None
    title = describe(names, weight)
    guess = Guess(
        f"{title} is taken as the weight, which in the first row is {first_cell(samples[weight])}, "
        "but another column or none could be",
        {"weight": as_argument(names, weight)},
    )
    may_be_flag = samples[weight].is_flag and choice is None and not _is_named_weight(names, weight)
    is_used = builder.accepts_weights(title, may_be_flag, guess if is_guess else None)
    return weight if is_used else None


def _likeliest_weight(
    names: Sequence[str] | None, samples: Sequence[Sample], others: list[int], builder: GraphBuilder
) -> tuple[int | None, bool]:
    """Return the column among `others` that seems to hold the weights, and whether it is a guess.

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
        return next(filter(is_plausible, others[:1]), None), len(others) > 1
    plausible = list(filter(is_plausible, others))
    ranks = {column: EDGE_WEIGHT.rank(names[column]) for column in others}
    if others and ranks[best := min(others, key=ranks.__getitem__)] < PARTLY:
        # Chances under any name are as good as a column that is only called the weight.
        rivals = [
            at for at in plausible if at != best and (ranks[at] < math.inf or ranks[best] > 0)
        ]
        return best, any(
            samples[at].are_chances or (builder.rule == "proportional" and ranks[at] < math.inf)
            for at in rivals
        )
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


def _could_be_weight(names: Sequence[str] | None, samples: Sequence[Sample], column: int) -> bool:
    return samples[column].kind == "fraction" or _is_named_weight(names, column)


def _is_named_weight(names: Sequence[str] | None, column: int) -> bool:
    return bool(names and EDGE_WEIGHT.rank(names[column]) < PARTLY)


def direction_column(
    names: Sequence[str] | None, samples: Sequence[Sample], builder: GraphBuilder
) -> tuple[int, bool] | None:
    """Return Gephi's Type column and whether its first row says Directed, or None without one."""
    for column, name in enumerate(names or ()):
        kind = "".join(samples[column].cells[:1])
        if name.lower() == "type" and kind.lower() in ("directed", "undirected"):
            return column, kind.lower() == "directed"
        if (
            len(samples[column].values) <= 2
            and _SAYS_DIRECTION.search(kind)
            and re.match("(?i)t[iyüí]|тип|类型", name)
        ):
            builder.doubt(
                Guess(
                    f"column {name!r} says {kind!r}, and each row is read as one arc, not two",
                    {"directed": True},
                )
            )
    return None


def _doubt_direction(names: Sequence[str], pair: Sequence[int], builder: GraphBuilder) -> None:
    """Prepare a warning if the names suggest that influence runs from target to source."""
    source, target = (names[end] for end in pair)
    if not builder.reverse and (column_names.is_led(source) or column_names.is_leading(target)):
        builder.direction_doubt = (
            f"column {source!r} is taken to influence column {target!r}, though their names "
            "suggest the opposite; reverse=True turns the arcs round, and source= and target= "
            "confirm them"
        )


def _refuse_other_shapes(
    names: Sequence[str] | None, samples: Sequence[Sample], indexes: int
) -> None:
    """Raise an error if the table is of a well-known kind that has no edge in each row."""
    if names is None:
        _refuse_edges_in_columns(samples)
    elif {"_id", "_start", "_end"} <= set(names) and not all(samples[names.index("_start")].cells):
        raise InputError(
            "it holds users and edges in one table, as Neo4j exports them; keep the edges with "
            "Graph.from_frame(pandas.read_csv(path).dropna(subset='_start'))"
        )
    elif len(samples) > 2 and not is_header(names, Wanted()):
        key, *entries = [*samples[-1:], *samples[:-1]] if indexes else samples
        are_marks = all(entry.is_flag or not entry.values for entry in entries)
        is_row_name = key.kind == "text" or (len(entries) > 2 and len(key.values) > 2)
        if key.never_repeats and is_row_name and are_marks:
            raise not_square()


def not_square() -> InputError:
    return InputError(
        "it is a matrix that is not square, or whose rows and columns name different things, such "
        "as people and events; with it in a pandas frame m, Graph.from_scipy(m @ m.T) joins the rows "
        f"that share a column, and if it lists edges, {_HOW_TO_CHOOSE}"
    )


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
