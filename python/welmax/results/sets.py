"""Reverse reachable sets as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.checks import counted
from ..base.views import View
from ..errors import optional_import
from .common import ComparedByArrays, Shown
from .views import as_notes


@dataclass(frozen=True, repr=False, eq=False)
class RRSets(ComparedByArrays, Shown):
    """Reverse reachable (RR) sets, from `rr_sets`. ``len(sets)`` is their number.

    Users are given by their positions in `Graph.labels`. The arrays are the engine's own, not
    copies, and are yours to change.

    Attributes
    ----------
    roots : numpy.ndarray
        The user from whom each set was grown.
    offsets : numpy.ndarray
        Set ``i`` is ``nodes[offsets[i]:offsets[i + 1]]``.
    nodes : numpy.ndarray
        The members of all the sets. Each set starts with its root, and goes on by depth.
    depths : numpy.ndarray
        For each entry of `nodes`, the number of arcs on its shortest live path to the root.
    num_nodes : int
        The number of users in the graph.
    total_weight : float
        The same, or the sum of the node weights. Times the share of the sets that hold one of some
        seeds, it estimates the users whom those seeds reach.
    seed : int
        The random seed that draws these sets again.
    notes : list of str
        How a table of node weights was read.

    Examples
    --------
    >>> sets = rr_sets(Graph.from_edges(["u"], ["v"], probability=1), 1, node_weights={"v": 1})
    >>> sets.nodes.tolist(), sets.depths.tolist()
    ([1, 0], [0, 1])
    """

    roots: np.ndarray
    offsets: np.ndarray
    nodes: np.ndarray
    depths: np.ndarray
    num_nodes: int
    total_weight: float
    seed: int
    notes: list[str] = field(default_factory=list, compare=False)

    def __len__(self) -> int:
        return len(self.roots)

    def to_scipy(self) -> Any:
        """The sets as a sparse matrix.

        Returns
        -------
        scipy.sparse.csr_array
            It has a row for each set and a column for each user, with a 1 for each member.
        """
        sparse = optional_import("scipy.sparse", "to_scipy")
        index = np.int32 if max(len(self.nodes), self.num_nodes) < 2**31 else np.int64
        # SciPy sorts a row's indices in place, which would part them from their depths.
        columns, offsets = self.nodes.astype(index), self.offsets.astype(index)
        ones = np.ones(len(columns), np.int32)
        return sparse.csr_array((ones, columns, offsets), shape=(len(self), self.num_nodes))

    def _view(self) -> View:
        members = counted(len(self.nodes), "member")
        heading = f"{counted(len(self), 'RR set')} with {members} in all, seed {self.seed}"
        return View(heading, lines=as_notes(self.notes))
