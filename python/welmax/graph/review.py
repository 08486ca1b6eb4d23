"""Looks at a graph as it is built for signs that the input does not mean what it was read as.

Every source gets this review: files of any format, frames, and other libraries' objects.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run
from ..frames.first_cells import MISSING_WORDS, Sample, is_integer, word_for_nobody
from .labels import Label

# At most this many of the text labels that hold a telltale character are examined.
_MOST_LABELS = 100_000
# The numbers that surveys and databases use for "nobody".
CODE, _MOST_CODES = re.compile(r"0|-\d+|9+9|(\d)\1{4,}"), 6
_EXPONENT = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_WRAPPED = re.compile(r"""b?(['"]).*\1|\[.*\]|\{(?![a-zA-Z]+\}).*\}|\(.*\)|np\.\w+\(.*\)""")


class EndsInQuestion(NamedTuple):
    """A choice of the ends that is silent only if all the edges bear it out."""

    # The first cells of the columns that were left out, and could hold users.
    others: list[Sample]
    # The most distinct values among an end's first cells.
    variety: int
    # Whether names or a rule that needs weights speak for the choice, so that it takes evidence
    # against it to make it a guess.
    is_likely: bool

    def is_a_guess(self, collector: _core.EdgeCollector) -> bool:
        """Return whether the ends hardly share their users, or another column shares them too.

        Ratings and other small counts are labels by chance, and are told by their few values.
        """
        has_rival = any(
            3 * len(other.values) > max(3, self.variety)
            and 2 * sum(map(collector.has_label, other.values)) > len(other.values)
            for other in self.others
        )
        if has_rival != self.is_likely:
            return has_rival
        sources, targets, both = collector.count_ends()
        if self.is_likely:
            return 10 * both < min(sources, targets)
        return 5 * both < sources + targets - both


def doubts_about_text(
    labels: _core.Labels, is_from_text: bool, are_listed: bool, are_ends_given: bool
) -> Iterator[str]:
    """Yield a warning for labels that are spelled twice, or are pieces of another notation.

    `are_listed` means that the nodes were listed apart from the edges.
    """
    for label in labels.holding(bytes(range(128, 256)), _MOST_LABELS) if is_from_text else ():
        plain = unicodedata.normalize("NFKC", label)
        if plain != label and labels.find_text(plain) is not None:
            yield f"the labels {label!a} and {plain!a} look alike, and are different nodes"
            break
    marked = labels.holding(b"[]{}()'\"+", _MOST_LABELS)
    odd = [label for label in marked if _is_notation(label)]
    for label in labels.holding(b";|, ", 100) if not are_listed else ():
        parts = re.split("[;|, ]+", label)
        odd += [label] * all(labels.find_text(part) is not None for part in parts)
    # Listed or declared nodes that are all written so, as tuples are, have been named on purpose.
    are_all_so = len(odd) == min(len(labels), _MOST_LABELS) and all(map(_WRAPPED.fullmatch, odd))
    if odd and not (are_all_so and (are_listed or are_ends_given)):
        yield (
            f"{checks.shown(odd[0])} is read as one user, with its brackets, marks or exponent; "
            "if it is part of a list, give each edge a row or pass format='adjlist', and otherwise "
            "write the ids plainly" + ", or confirm them with source= and target=" * are_all_so
        )


def _is_notation(label: str) -> bool:
    """Return whether the label is wrapped, half wrapped or a float, unlike "Lee (Ann)"."""
    is_torn = any(label.count(left) != label.count(right) for left, right in ("[]", "{}", "()"))
    is_at_edge = label[0] in "[{(" or label[-1] in "]})"
    return (is_torn and is_at_edge) or bool(_WRAPPED.fullmatch(label) or _EXPONENT.fullmatch(label))


def out_of_range(values: np.ndarray | Sequence[int]) -> list[int]:
    """Return the positions of the few sorted, distinct numbers that lie far from all the others.

    Codes for "nobody" do: -1 among ids from 0, or 8888 and 9999 among ids up to 500. Far means
    twenty times the others' mean gap. Among scattered ids such gaps are common, so there a number
    must also be written like a code, with at most two different digits.
    """
    size = len(values)
    if size < 3:
        return []
    few = max(1, min(_MOST_CODES, (size - 2) // 3))
    lowest, highest = (list(map(int, part)) for part in (values[: few + 1], values[-few - 1 :]))
    gap = max(1, (highest[0] - lowest[-1]) / max(1, size - 2 * few - 1))
    pairs = enumerate(itertools.pairwise(lowest))
    below = [at + 1 for at, (low, high) in pairs if high - low > 20 * gap or low < 0 <= high]
    pairs = enumerate(itertools.pairwise(highest))
    above = [few - at for at, (low, high) in pairs if high - low > 20 * gap]
    far = [*range(max(below, default=0)), *range(size - max(above, default=0), size)]
    is_packed = gap <= 100 and size > 3
    return [at for at in far if is_packed or len(set(str(abs(int(values[at]))))) <= 2]


def stand_in(
    network: _core.Network, labels: _core.Labels, run: Run, may_be_word: bool
) -> Label | None:
    """Return a word such as NULL, or a number out of the others' range that has the most arcs."""
    if len(labels.integers) == len(labels):
        odd = out_of_range(labels.integers)
    else:
        first = labels.at(np.arange(min(len(labels), 100), dtype=np.uint32))
        word = word_for_nobody(lambda word: labels.find_text(word) is not None, first)
        if may_be_word and word is not None and not set(first) <= set(MISSING_WORDS):
            return word
        # Numbers sort before words, so these are a few codes among names.
        numbers = [str(label) for label in first if is_integer(str(label))]
        are_codes = len(numbers) < len(first) and all(map(CODE.fullmatch, numbers))
        odd = [*range(len(numbers) * are_codes)]
    if not odd:
        return None
    arcs = np.diff(network.offsets) + network.out_degrees(run.context)
    node = max(odd, key=arcs.__getitem__)
    return labels.at(np.array([node], np.uint32))[0] if arcs[node] >= max(3, arcs.max()) else None
