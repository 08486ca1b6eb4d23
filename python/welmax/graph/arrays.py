"""The graph as the engine sees it: nodes by number, and the labels that go with the numbers.

A node's number is the position of its label in sorted order, with integers before strings.
"""

from __future__ import annotations

import io
import mmap
import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .. import _core
from ..base import checks
from ..base.checks import counted
from ..base.run import Run
from ..errors import about
from .labels import Label, find_all
from .notes import Note

# A saved graph of up to this many bytes is verified when it is opened. A larger one is verified at
# its first use, so that opening it is instant.
_VERIFY_AT_ONCE = 1 << 24
_HEADER_BYTES = 144


class InNodeOrder(np.ndarray):
    """An array that is known to be in the order of `graph.labels`, and so needs no warning."""


class MappedFile(NamedTuple):
    """The .wmg file that a graph is memory-mapped from."""

    path: str
    # The header holds the checksums, so it identifies the file's contents.
    header: bytes


class IndexedGraph:
    """The engine's arcs and labels, with the notes on how they were loaded."""

    def __init__(self, network: _core.Network, names: _core.Labels, notes: Iterable[Note]) -> None:
        self._network, self._labels = network, names
        self._unverified: tuple[_core.SavedGraph, str] | None = None
        self.num_nodes, self.num_arcs = network.num_nodes, network.num_arcs
        self.notes = tuple(notes)
        self.file: MappedFile | None = None
        # The name of the source, such as "networkx", if it listed the nodes in another order. The
        # user's lists of values may follow that order by mistake.
        self.reordered_from = ""

    @staticmethod
    def from_saved(contents: bytes | mmap.mmap, name: str) -> IndexedGraph:
        """Open a graph from the bytes of a .wmg file, which error messages call `name`."""
        saved = _core.SavedGraph(contents, isinstance(contents, mmap.mmap))
        notes = saved.notes().decode(errors="replace").split("\n")
        graph = IndexedGraph(
            saved.network(), saved.labels(), map(Note.from_stored, filter(None, notes))
        )
        if isinstance(contents, mmap.mmap):
            graph.file = MappedFile(os.path.abspath(name), contents[:_HEADER_BYTES])
        if len(contents) <= _VERIFY_AT_ONCE:
            saved.verify(Run().context)
        else:
            graph._unverified = saved, name
        return graph

    def _verify(self, run: Run | None) -> None:
        """Check a saved graph's checksums and bounds, if that was put off when it was opened."""
        if (unverified := self._unverified) is not None:
            saved, name = unverified
            run = run or Run()
            with about(name), run.phase("checking the graph"):
                saved.verify(run.context)
            self._unverified = None

    def network(self, run: Run | None = None) -> _core.Network:
        """Return the engine's arcs and probabilities, after any check that was put off."""
        self._verify(run)
        return self._network

    @property
    def labels(self) -> _core.Labels:
        self._verify(None)
        return self._labels

    @cached_property
    def label_array(self) -> np.ndarray:
        """Every node's label, as a read-only array."""
        if len(integers := self.labels.integers) == self.num_nodes:
            return integers
        every = np.array(self.labels_of(np.arange(self.num_nodes)), dtype=object)
        every.flags.writeable = False
        return every

    @property
    def probability_note(self) -> Note | None:
        """The note that says where the probabilities came from."""
        return next((note for note in self.notes if note.is_on_probabilities), None)

    def with_network(self, network: _core.Network, notes: Iterable[Note]) -> IndexedGraph:
        """Return a graph with these labels and a network that has other probabilities.

        The given notes replace the old ones about the probabilities.
        """
        kept = [note for note in self.notes if not note.is_on_probabilities]
        other = IndexedGraph(network, self.labels, [*kept, *notes])
        other.reordered_from = self.reordered_from
        return other

    @property
    def most_listed(self) -> int:
        """The most users that a range or an iterator may yield. It may name each several times."""
        return 10**6 + 4 * self.num_nodes

    def find(self, given: Any, name: str) -> np.ndarray:
        """Return the node number of each label. Errors call the labels `name`."""
        is_array = isinstance(given, np.ndarray) and given.ndim == 1
        values = given if is_array else checks.listed(given, name, "node labels", self.most_listed)
        with about(name):
            return find_all(self.labels, values)

    def labels_of(self, nodes: Sequence[int] | np.ndarray) -> list[Label]:
        return self.labels.at(np.asarray(nodes, dtype=np.uint32))

    def first_arc(self) -> list[Label]:
        """Return the labels of one arc's source and target, or [] if there is no arc."""
        network = self.network()
        target = int(np.searchsorted(network.offsets, np.uint64(0), side="right")) - 1
        return self.labels_of([network.sources[0], target]) if self.num_arcs else []

    def write(self, file: BinaryIO, run: Run) -> None:
        """Write the graph in the .wmg format."""
        network = self.network(run)
        notes = "\n".join(note.stored for note in self.notes)
        with run.phase("saving"):
            _core.save_graph(network, self._labels, notes, file.write, run.context)

    def to_bytes(self, run: Run) -> bytes:
        contents = io.BytesIO()
        self.write(contents, run)
        return contents.getvalue()

    @property
    def size_in_words(self) -> str:
        return f"{counted(self.num_nodes, 'node')} and {counted(self.num_arcs, 'arc')}"
