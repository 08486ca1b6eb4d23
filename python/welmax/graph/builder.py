"""Collects edges and builds the engine's graph from them.

Every reader feeds a `GraphBuilder`. The builder checks the weights, decides the rule that gives the
arcs their probabilities, and keeps the notes on what was assumed. A rule is a key of `RULES` or a
constant probability. A doubt is a note that is also issued as a warning.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .. import _core
from ..base import checks, limits
from ..base.checks import counted
from ..base.run import Run
from ..errors import Guess, InputError, about, warn
from ..frames.frame import Place, numbered
from . import labels, review
from .arrays import IndexedGraph
from .notes import Note, Topic

# Each rule's name, and the words for it in the notes.
RULES = {
    "weighted-cascade": "weighted cascade (1 / in-degree)",
    "trivalency": "trivalency (0.1, 0.01 or 0.001, at random but the same on every load)",
    "weights": "the weights",
    "proportional": "each weight over the sum of its target's in-weights",
}
BATCH = 1 << 20

T = TypeVar("T")


def _checked_rule(probability: Any) -> str | float:
    if isinstance(probability, str):
        return checks.one_of(probability, RULES, "probability rule")
    return checks.real(probability, "probability", 0, 1)


def _checked_missing(missing: Any) -> list[str]:
    is_one = isinstance(missing, str | numbers.Number)
    with about("missing"):
        given = [missing] if is_one else checks.listed(missing, "it", "labels", most=1000)
        codes = [str(labels.as_label(label)) for label in given]
        if "" in codes:
            raise InputError("an empty cell names nobody only in a list of columns, as target=[1]")
    return codes


def _weighting(rule: str | float) -> tuple[_core.Weighting, float]:
    """Return the engine's form of a rule: its kind, and the constant if it is one."""
    if isinstance(rule, float):
        return _core.Weighting.constant, rule
    return getattr(_core.Weighting, rule.replace("-", "_")), 0.0


def _note_on(rule: str | float) -> Note:
    if isinstance(rule, float):
        return Note(f"{rule:g} on every arc", Topic.ASSUMED)
    return Note(RULES[rule], Topic.GIVEN if rule in ("weights", "proportional") else Topic.ASSUMED)


def with_rule(graph: IndexedGraph, probability: Any, run: Run) -> IndexedGraph:
    """Return the graph under another rule. Its present probabilities serve as the weights."""
    if (rule := _checked_rule(probability)) == "weights":
        return graph
    network = graph.network(run).with_weighting(*_weighting(rule), run.context)
    return graph.with_network(network, [_note_on(rule)])


@dataclass
class Weights:
    """What is known of the weights that came with the edges."""

    # How messages refer to the weights, such as "column 'p'".
    name: str
    # Whether the column was only guessed, and starts with zeros and ones as a yes/no column does.
    may_be_flag: bool = False
    # The warning to give if they become the probabilities, where their column was only guessed.
    guess: Guess | None = None
    lowest: float = math.inf
    highest: float = -math.inf
    # The place of the first weight outside [0, 1], such as "line 7", or "" if there is none.
    first_improbable: str = ""

    def include(self, lowest: float, highest: float, first_improbable: str) -> None:
        """Take a further batch of weights into account."""
        self.lowest, self.highest = min(self.lowest, lowest), max(self.highest, highest)
        self.first_improbable = self.first_improbable or first_improbable


class GraphBuilder:
    """Gathers nodes and edges, and turns them into an `IndexedGraph`.

    A reader calls `accepts_weights` if its edges have weights, then adds nodes and edges, and at
    last calls `finish`. The engine's text parser adds to `collector` directly.
    """

    def __init__(
        self, probability: Any, run: Run, reverse: Any = False, missing: Any = None
    ) -> None:
        self.rule = None if probability is None else _checked_rule(probability)
        self.run = run
        self.collector = _core.EdgeCollector()
        self.weights: Weights | None = None
        self.reverse = checks.flag(reverse, "reverse")
        # The labels that stand for nobody, as text, or None if the user has not said.
        self.missing = None if missing is None else _checked_missing(missing)
        # Whether the user named the columns of both ends.
        self.are_ends_given = False
        # How the ends' columns were guessed. It is told once the edges are read, unless they
        # answer `ends_in_question`, where there is one, in its favour.
        self.guess_of_ends: Guess | None = None
        self.ends_in_question: review.EndsInQuestion | None = None
        # A warning that the arcs may run the wrong way. It is issued only if the graph turns out to
        # be directed.
        self.direction_doubt = ""
        # Whether the nodes were listed apart from the edges. If so, a label such as NULL is taken
        # to be meant, and gives no warning.
        self.has_listed_nodes = False
        # Returns the labels of `read_graph`'s `nodes=`. It is called after the edges are read,
        # because their labels show which column of that table holds the users.
        self.read_more_nodes: Callable[[], Any] | None = None
        self._notes: list[Note] = []
        self._doubted_labels: set[labels.Label] = set()

    def in_order(self, first: T, second: T) -> tuple[T, T]:
        """Return an edge's two listed ends as (source, target), swapped under `reverse`."""
        return (second, first) if self.reverse else (first, second)

    @property
    def needs_weights(self) -> bool:
        return self.rule in ("weights", "proportional")

    @property
    def reads_weights(self) -> bool:
        """Whether weights are used if the input has any."""
        return self.rule is None or self.needs_weights

    @property
    def weight_range(self) -> tuple[float, float]:
        """The least and the greatest weight that the rule allows."""
        return (0 if self.needs_weights else -math.inf, 1 if self.rule == "weights" else math.inf)

    def accepts_weights(
        self, name: str, may_be_flag: bool = False, guess: Guess | None = None
    ) -> bool:
        """Announce that the edges have weights, and return whether the rule will use them."""
        if self.reads_weights:
            self.weights = self.weights or Weights(name, may_be_flag, guess)
        else:
            self.note(f"{name} is not used, as another probability was asked for")
        return self.weights is not None

    def note(self, text: str, topic: Topic = Topic.OTHER) -> None:
        if (note := Note(text, topic)) not in self._notes:
            self._notes.append(note)

    def doubt(self, text: str | Guess) -> None:
        """Add a note, and issue it as a warning too."""
        self.note(str(text))
        warn(text)

    def drop_missing(self) -> None:
        """Remove the labels that stand for nobody, and their edges. The other ends stay users."""
        if dropped := sum(map(self.collector.drop_label, self.missing or ())):
            self.note(f"dropped {counted(dropped, 'edge')} with an end in missing=")

    def add_nodes(self, nodes: Any) -> None:
        """Add nodes from a list, an array or a range of labels."""
        self.has_listed_nodes = True
        for start in range(0, len(nodes), BATCH):
            part = nodes[start : start + BATCH]
            labels.number(
                self.collector,
                np.arange(part.start, part.stop) if isinstance(part, range) else part,
            )

    def require_room_for(self, nodes: int) -> None:
        """Raise an error if a declared number of nodes is too many, before any is allocated."""
        if nodes > _core.MAX_NODES:
            raise InputError(f"it declares {nodes:,} nodes; the limit is {_core.MAX_NODES:,}")
        # A small integer label is its own number in the engine. Larger ones need a hash table.
        bytes_each = 32 if nodes < _core.SMALL_LABELS else 130
        self.run.context.require_memory(
            nodes * bytes_each, f"the {nodes:,} declared nodes", "is that count right?"
        )

    def add_declared_nodes(self, first: int, size: int, named: int) -> None:
        """Add `size` nodes with consecutive labels from `first`, as a file's count declares.

        `named` is an upper bound on the nodes that the file's rows mention. A count far beyond it
        is refused, so that a tiny file cannot fill the memory.
        """
        self.require_room_for(size)
        if size - named > (limit := max(limits.UNNAMED_NODES, limits.UNNAMED_PER_NAMED * named)):
            raise InputError(
                f"it declares {size:,} nodes, and names at most {named:,}; the limit is "
                f"{limit:,} nodes without an edge"
            )
        self.add_nodes(range(first, first + size))

    def add_edges(
        self, sources: Any, targets: Any, weights: Any = None, place: Place | None = None
    ) -> None:
        """Add edges from lists or arrays of labels. `place` locates an edge for an error."""
        place = place or numbered("edge")
        values = None if self.weights is None else self._checked(weights, self.weights, place)
        for start in range(0, len(sources), BATCH):
            part = slice(start, start + BATCH)
            with about("sources"):
                tails = labels.number(self.collector, sources[part])
            with about("targets"):
                heads = labels.number(self.collector, targets[part])
            self.collector.add_edges(
                *self.in_order(tails, heads), None if values is None else values[part]
            )

    def _checked(self, given: Any, seen: Weights, place: Place) -> np.ndarray:
        """Return the weights as floats that the rule allows, and record their range in `seen`."""
        try:
            if np.iscomplexobj(given):
                raise TypeError("they are complex")
            weights = np.asarray(given, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{seen.name} must hold real numbers: {error}") from None
        lowest, highest = self.weight_range
        bad = np.flatnonzero(~(np.isfinite(weights) & (weights >= lowest) & (weights <= highest)))
        if bad.size:
            wanted = "a probability between 0 and 1" if highest == 1 else "a finite number"
            wanted += " that is not negative" if self.rule == "proportional" else ""
            raise InputError(
                f"{seen.name} is {weights[bad[0]]} at {place(bad[0])}, and must be {wanted}"
            )
        improbable = np.flatnonzero((weights < 0) | (weights > 1))
        first = place(improbable[0]) if improbable.size else ""
        seen.include(weights.min(initial=math.inf), weights.max(initial=-math.inf), first)
        return weights

    def finish(
        self, directed: bool, one_kind: bool = False, sum_repeats: bool = False
    ) -> IndexedGraph:
        """Build the graph, and add the notes on what was merged, dropped or assumed.

        With `one_kind`, integer labels become text if any label is text, which suits text files.
        With `sum_repeats`, the weights of a repeated arc are added, as in a sparse matrix.
        """
        self.drop_missing()
        question, guess = self.ends_in_question, self.guess_of_ends
        if guess and (question is None or question.is_a_guess(self.collector)):
            self.doubt(guess)
        else:
            guess = None
        rule, rows = self._settled_rule(), self.collector.num_edges
        # A guess of the ends has told of the weight too.
        if self.weights and self.weights.guess and not guess:
            self.doubt(self.weights.guess)
        if self.read_more_nodes is not None:
            self._add_more_nodes(self.read_more_nodes())
        with self.run.phase("building the graph"):
            network, node_labels, report = self.collector.build(
                directed,
                *_weighting(rule),
                sum_repeats,
                one_kind,
                self.run.context,
            )
        self._review(network, node_labels, rows if rows > report.repeats + 1 else 1, one_kind)
        self._note_direction(directed, bool(report.both_ways and self.weights))
        if report.self_loops:
            self.note(f"dropped {counted(report.self_loops, 'self loop')}, keeping the nodes")
        if report.repeats:
            how = {"weights": "as independent chances", "proportional": "by adding their weights"}
            merged = how.get(str(rule), "so that each counts once")
            merged = how["proportional"] if sum_repeats and rule in how else merged
            self.note(f"merged {counted(report.repeats, 'repeated arc')} {merged}")
        if report.both_ways:
            each = (
                ", and each direction keeps its own weight"
                if rule in RULES and self.weights
                else ""
            )
            self.note(f"{counted(report.both_ways, 'edge')} listed both ways count once{each}")
        source, topic = _note_on(rule)
        self.note(self.weights.name if self.weights and rule == "weights" else source, topic)
        return IndexedGraph(network, node_labels, self._notes)

    def _review(
        self, network: _core.Network, names: _core.Labels, rows: int, one_kind: bool
    ) -> None:
        """Warn of labels that seem to be no users. `rows` counts the edges, if they differ."""
        are_listed = self.has_listed_nodes or self.read_more_nodes is not None
        for doubt in review.doubts_about_text(names, one_kind, are_listed, self.are_ends_given):
            self.doubt(doubt)
        if len(names) <= 2 and rows >= 10 and not (self.has_listed_nodes or self.are_ends_given):
            self.doubt(
                f"its {rows:,} edges have only {counted(len(names), 'user')}; if they are "
                "marks such as 0 and 1, source= and target= name the right ones"
            )
        label = review.stand_in(network, names, self.run, not self.has_listed_nodes)
        if label is not None:
            self.doubt_nobody(label, "joins all the edges that have it")

    def doubt_nobody(self, label: labels.Label, evidence: str) -> None:
        """Warn, once for each label, that it may be a code for a missing value."""
        if self.missing != [] and label not in self._doubted_labels:
            self._doubted_labels.add(label)
            self.doubt(
                f"{label!r} is read as a node, and {evidence}; if it stands for a missing value, "
                f"drop it or read it with missing=[{label!r}], and if not, missing=[] confirms it"
            )

    def _add_more_nodes(self, nodes: Any) -> None:
        """Add the labels of `nodes=`, and warn if none of them is in an edge."""
        before = self.collector.census()
        with about("nodes"):
            labels.number(self.collector, nodes)
        after = self.collector.census()
        added = after.integers + after.texts - before.integers - before.texts
        self.note(f"nodes= adds {counted(added, 'user')} who are in no edge")
        if before.integers + before.texts and 0 < added == len(set(nodes)):
            self.doubt("none of the users in nodes= is in an edge; are they spelled alike?")

    def _note_direction(self, directed: bool, weighs_each_way: bool) -> None:
        """Note the direction. `weighs_each_way` means that some edge has a weight each way."""
        if directed:
            self.note("directed")
        else:
            self.note("undirected: each edge is two arcs", Topic.UNDIRECTED)
        if directed and self.direction_doubt:
            self.doubt(self.direction_doubt)
        if self.reverse and (directed or weighs_each_way):
            self.note("reversed: influence runs from each edge's second node to its first")
        elif self.reverse:
            self.doubt("reverse=True changes nothing, as the graph is undirected")

    def _settled_rule(self) -> str | float:
        """Return the rule that the user gave, or else the one that the weights suggest."""
        weights = self.weights
        if self.needs_weights and weights is None:
            raise InputError(f"probability={self.rule!r} needs weights, and the edges have none")
        if self.rule is not None:
            return self.rule
        if weights is None or weights.lowest > weights.highest:
            return "weighted-cascade"
        if weights.first_improbable:
            self.doubt(
                f"{weights.name} runs from {weights.lowest:g} to {weights.highest:g} (first "
                f"outside [0, 1] at {weights.first_improbable}), so it holds no probabilities and "
                "weighted cascade is used; probability='proportional' uses the weights, and "
                "probability='weighted-cascade' or a constant ignores them"
            )
            self.weights = None
            return "weighted-cascade"
        if weights.lowest == weights.highest and weights.lowest in (0, 1):
            self.doubt(
                f"{weights.name} is all {weights.lowest:g}, so every edge is "
                f"{'certain' if weights.lowest else 'dead'}; if that is not meant, pass "
                "probability='weighted-cascade' or a constant"
            )
        elif weights.may_be_flag and (weights.lowest, weights.highest) == (0, 1):
            self.doubt(
                f"{weights.name} holds 0 and 1, like a flag, and is read as probabilities; "
                "weight=False ignores it, and probability='weights' confirms it"
            )
        return "weights"
