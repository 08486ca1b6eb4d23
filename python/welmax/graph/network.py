"""`Graph`, the public face of a network."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..base import checks
from ..base.files import atomic_output
from ..base.run import Run
from ..errors import InputTypeError, optional_import
from . import adapters
from .arrays import IndexedGraph
from .builder import GraphBuilder, with_rule
from .columns import Wanted
from .labels import Label


def _copied(values: np.ndarray, kind: Any) -> np.ndarray:
    """Copy an array to the given dtype in pieces, as Ctrl-C cannot interrupt one NumPy copy."""
    copy = np.empty(len(values), kind)
    for first in range(0, len(values), 2**22):
        copy[first : first + 2**22] = values[first : first + 2**22]
    return copy


class Graph:
    """A social network in which each arc has a probability of passing influence on.

    An *arc* u → v is a directed edge, which says that user u can influence user v. In each
    simulated campaign the arc is *live*, and passes on what u adopts, with the arc's probability.
    Nodes keep your own labels, which are integers or strings. A graph cannot be changed.

    Make a graph with `read_graph`, `generate` or one of the `from_` methods, and not by calling
    `Graph` itself. Their argument `probability` says how the arcs get their probabilities:

    - `"weighted-cascade"`: each arc gets 1 divided by the in-degree of its target.
    - A number from 0 to 1: every arc gets that number.
    - `"trivalency"`: each arc gets 0.1, 0.01 or 0.001, at random but the same on every load.
    - `"weights"`: each arc gets its edge's weight, which must lie from 0 to 1.
    - `"proportional"`: each arc gets its weight divided by the sum of the weights into its target.
    - `None`, the default: `"weights"` if there are weights and all lie from 0 to 1, and otherwise
      `"weighted-cascade"`.

    An edge's first node influences its second. Pass `reverse=True` for data that run the other
    way, such as who follows, cites or retweets whom. Self loops are dropped and repeated arcs are
    merged, and `notes` says so.

    Examples
    --------
    >>> graph = Graph.from_edges(["ann", "bo"], ["cy", "cy"])
    >>> graph.labels.tolist(), graph.to_scipy().data.tolist()
    (['ann', 'bo', 'cy'], [0.5, 0.5])
    """

    def __init__(self, indexed: IndexedGraph, /) -> None:
        if not isinstance(indexed, IndexedGraph):
            raise InputTypeError("make a Graph with read_graph or Graph.from_edges and its like")
        self._indexed = indexed

    @classmethod
    def from_edges(
        cls,
        sources: Any,
        targets: Any,
        *,
        probability: Any = None,
        directed: bool = True,
        nodes: Iterable[Label] | None = None,
        weights: Any = None,
        reverse: bool = False,
    ) -> Graph:
        """Make a graph from the edges' sources and targets, given as two lists or arrays.

        Parameters
        ----------
        sources : array-like of int or str
            The label of each edge's first node, the one that has the influence.
        targets : array-like of int or str
            The label of each edge's second node, in the same order.
        probability : str or float or array-like of float, optional
            A rule or a constant, as described under `Graph`, or one probability for each edge.
        directed : bool, default True
            If False, each edge becomes two arcs, one in each direction.
        nodes : iterable of int or str, optional
            Further labels to include, for users who are in no edge.
        weights : array-like of float, optional
            One weight for each edge. It needs `probability` to be None, `"weights"` or
            `"proportional"`.
        reverse : bool, default False
            If True, influence runs from each target to its source.

        Returns
        -------
        Graph
            The new graph.

        Raises
        ------
        ValueError
            If the lengths differ, there is no node, a weight or a probability is out of range, or
            `weights` does not go with `probability`.
        TypeError
            If a label is neither a number nor a string, or an argument has the wrong type.

        Examples
        --------
        >>> Graph.from_edges(["ann", "bo"], ["bo", "cy"], probability=[0.5, 0.2])
        <Graph with 3 nodes and 2 arcs>
        >>> Graph.from_edges([1], [2], directed=False, nodes=[3])
        <Graph with 3 nodes and 2 arcs>
        """
        return cls(
            adapters.from_edges(sources, targets, probability, directed, nodes, weights, reverse)
        )

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        probability: Any = None,
        weight: str | bool | None = None,
        reverse: bool = False,
    ) -> Graph:
        """Make a graph from a networkx graph, including its isolated nodes.

        Parameters
        ----------
        graph : networkx.Graph
            A graph or multigraph, directed or not, whose nodes are integers or strings. An
            undirected edge becomes two arcs.
        probability : str or float, optional
            A rule or a constant, as described under `Graph`.
        weight : str or False, optional
            The edge attribute that holds the weights, or False to use none. By default it is the
            one with a name such as `weight`, `probability` or `p`, or else the only numeric one
            that is not a time or an id.
        reverse : bool, default False
            If True, influence runs against the direction of each edge.

        Returns
        -------
        Graph
            The new graph. Its `labels` are sorted, and so may not be in networkx's order.

        Raises
        ------
        ValueError
            If the attribute does not exist, or some edge's weight is missing or out of range.
        TypeError
            If `graph` is not a networkx graph, or a node is neither a number nor a string.

        Examples
        --------
        >>> import networkx as nx
        >>> Graph.from_networkx(nx.path_graph(3), probability=0.1)
        <Graph with 3 nodes and 4 arcs>
        """
        return cls(adapters.from_networkx(GraphBuilder(probability, Run(), reverse), graph, weight))

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        *,
        probability: Any = None,
        weight: str | bool | None = None,
        reverse: bool = False,
    ) -> Graph:
        """Make a graph from an igraph graph, including its isolated vertices.

        Parameters
        ----------
        graph : igraph.Graph
            The labels are its vertices' `name` attribute, or else their indices. An undirected edge
            becomes two arcs.
        probability : str or float, optional
            A rule or a constant, as described under `Graph`.
        weight : str or False, optional
            The edge attribute that holds the weights, or False to use none. By default it is found
            as in `from_networkx`.
        reverse : bool, default False
            If True, influence runs against the direction of each edge.

        Returns
        -------
        Graph
            The new graph. Its `labels` are sorted, and so may not be in igraph's order.

        Raises
        ------
        ValueError
            If two vertices have the same name, the attribute does not exist, or some edge's weight
            is missing or out of range.
        TypeError
            If `graph` is not an igraph graph.

        Examples
        --------
        >>> import igraph
        >>> Graph.from_igraph(igraph.Graph([(0, 1), (1, 2)], directed=True))
        <Graph with 3 nodes and 2 arcs>
        """
        return cls(adapters.from_igraph(GraphBuilder(probability, Run(), reverse), graph, weight))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        probability: Any = None,
        directed: bool = True,
        labels: Iterable[Label] | None = None,
        reverse: bool = False,
    ) -> Graph:
        """Make a graph from an adjacency matrix.

        Parameters
        ----------
        matrix : scipy.sparse array or matrix or numpy.ndarray or DataFrame
            A square matrix. Each entry `[u, v]` that is not zero is an edge from u to v, with that
            weight. A matrix of booleans gives edges without weights.
        probability : str or float, optional
            A rule or a constant, as described under `Graph`.
        directed : bool, default True
            If False, each entry becomes two arcs, one in each direction.
        labels : iterable of int or str, optional
            The label of each row and column. By default they are a frame's own, or 0 to n - 1.
        reverse : bool, default False
            If True, influence runs from each entry's column to its row.

        Returns
        -------
        Graph
            The new graph, with a node for every row.

        Raises
        ------
        ValueError
            If the matrix is not square, a weight is out of range, or the labels repeat or are not
            as many as the rows.
        TypeError
            If `matrix` is neither a sparse matrix nor an array.

        Examples
        --------
        >>> import numpy as np
        >>> Graph.from_scipy(np.array([[0, 0.5], [0, 0]]), labels=["ann", "bo"])
        <Graph with 2 nodes and 1 arc>
        """
        builder = GraphBuilder(probability, Run(), reverse)
        return cls(adapters.from_matrix(builder, matrix, directed, labels))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        probability: Any = None,
        directed: bool | None = None,
        source: str | int | Sequence[str | int] | None = None,
        target: str | int | Sequence[str | int] | None = None,
        weight: str | int | bool | None = None,
        reverse: bool = False,
        missing: Iterable[Label] | None = None,
    ) -> Graph:
        """Make a graph from a table that has an edge in each row.

        Columns that you do not name are found from their names and contents, as in a file, and
        a guess gives a warning. A pandas index may hold the source or the target. A survey's
        table with columns such as `id`, `friend1` and `friend2` gives an edge for each friend that
        is named. `from_pandas` is another name for this method.

        Parameters
        ----------
        frame : DataFrame
            A table of pandas, Polars, Arrow or DuckDB, or any other that offers the Arrow stream.
        probability : str or float, optional
            A rule or a constant, as described under `Graph`.
        directed : bool, optional
            If False, each edge becomes two arcs, one in each direction. By default the graph is
            directed, unless a column `Type` says otherwise.
        source : str or int or list, optional
            The column of the nodes that have the influence, by its name or its position from 0.
            Several columns identify a user together, whose label is their values joined by `/`.
            The targets take all but the last from their row.
        target : str or int or list, optional
            The column of the nodes that are influenced, by its name or its position from 0.
            A list names a survey's columns of nominees, in which an empty cell names nobody.
        weight : str or int or False, optional
            The column of the weights, by its name or its position from 0, or False to use none.
        reverse : bool, default False
            If True, influence runs from each target to its source.
        missing : iterable of labels, optional
            Labels that stand for nobody, such as `[-1, 9999]`. Their edges are dropped, and the
            users at the other ends are kept. `[]` says that there are none.

        Returns
        -------
        Graph
            The new graph.

        Raises
        ------
        ValueError
            If a named column does not exist, a cell is missing, or a weight is out of range.
        TypeError
            If `frame` is not a table.
        ImportError
            If the table is read through the Arrow stream and pyarrow is not installed.

        Examples
        --------
        >>> import pandas as pd
        >>> calls = pd.DataFrame({"who": ["ann", "bo"], "whom": ["bo", "cy"], "p": [0.5, 0.2]})
        >>> Graph.from_frame(calls, source="who", target="whom").to_scipy().data
        array([0.5, 0.2])
        """
        builder = GraphBuilder(probability, Run(), reverse, missing)
        return cls(adapters.from_frame(builder, frame, directed, Wanted(source, target, weight)))

    from_pandas = from_frame

    @property
    def num_nodes(self) -> int:
        """The number of nodes, including those that have no arc.

        Examples
        --------
        >>> Graph.from_edges(["ann"], ["bo"], nodes=["cy"]).num_nodes
        3
        """
        return self._indexed.num_nodes

    @property
    def num_edges(self) -> int:
        """The number of arcs. An undirected edge counts as two.

        Examples
        --------
        >>> Graph.from_edges(["ann"], ["bo"], directed=False).num_edges
        2
        """
        return self._indexed.num_arcs

    @property
    def labels(self) -> np.ndarray:
        """The nodes' labels as a read-only array: the integers in order, and then the strings.

        Wherever welmax takes or returns one value for each node, the values are in this order.

        Examples
        --------
        >>> Graph.from_edges(["bo", 7], ["ann", 3]).labels.tolist()
        [3, 7, 'ann', 'bo']
        """
        return self._indexed.label_array

    @property
    def notes(self) -> list[str]:
        """A list of sentences on what was assumed, merged or dropped when the graph was made.

        Examples
        --------
        >>> Graph.from_edges([1, 2], [2, 2], probability=0.1).notes
        ['directed', 'dropped 1 self loop, keeping the nodes', 'probabilities: 0.1 on every arc']
        """
        return list(map(str, self._indexed.notes))

    def with_probability(self, probability: str | float) -> Graph:
        """Return a graph with the same nodes and arcs, and other probabilities.

        The two graphs share their arcs in memory, so this is cheaper than loading the graph again.

        Parameters
        ----------
        probability : str or float
            A rule or a constant, as described under `Graph`. For `"weights"` and `"proportional"`,
            this graph's probabilities serve as the weights.

        Returns
        -------
        Graph
            The new graph. This one is not changed.

        Raises
        ------
        ValueError
            If the rule is unknown, or the number does not lie from 0 to 1.
        TypeError
            If `probability` is neither a string nor a number.

        Examples
        --------
        >>> Graph.from_edges(["ann", "bo"], ["cy", "cy"]).with_probability(0.1).to_scipy().data
        array([0.1, 0.1])
        """
        return Graph(with_rule(self._indexed, probability, Run()))

    def to_scipy(self) -> Any:
        """Return the arcs' probabilities as a sparse adjacency matrix.

        Returns
        -------
        scipy.sparse.csr_array
            Entry `[u, v]` is the probability of the arc u → v. The rows and the columns are in the
            order of `labels`.

        Raises
        ------
        ImportError
            If SciPy is not installed.

        Examples
        --------
        >>> Graph.from_edges(["ann"], ["bo"], probability=0.5).to_scipy().toarray().tolist()
        [[0.0, 0.5], [0.0, 0.0]]
        """
        sparse = optional_import("scipy.sparse", "to_scipy")
        run = Run()
        # The engine stores each node's in-arcs, and a CSR row holds a node's out-arcs.
        with run.phase("turning the graph round"):
            out = self._indexed.network(run).transposed(run.context)
            probabilities = out.probabilities(run.context)
        index = np.int32 if self.num_edges < 2**31 else np.int64
        rows = [
            _copied(*array)
            for array in ((probabilities, float), (out.sources, index), (out.offsets, index))
        ]
        return sparse.csr_array(tuple(rows), shape=(self.num_nodes, self.num_nodes))

    def to_networkx(self) -> Any:
        """Return the graph as a directed networkx graph.

        Returns
        -------
        networkx.DiGraph
            It has the same labels, and each arc's probability is its `weight` attribute.

        Raises
        ------
        ImportError
            If networkx is not installed.

        Examples
        --------
        >>> Graph.from_edges(["ann"], ["bo"], probability=0.5).to_networkx()["ann"]["bo"]
        {'weight': 0.5}
        """
        network = self._indexed.network()
        graph = optional_import("networkx", "to_networkx").DiGraph()
        graph.add_nodes_from(self.labels.tolist())
        sources = self.labels[network.sources].tolist()
        targets = np.repeat(self.labels, np.diff(network.offsets).astype(np.int64)).tolist()
        weights = network.probabilities(Run().context).tolist()
        graph.add_weighted_edges_from(zip(sources, targets, weights, strict=True))
        return graph

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph in the .wmg format, which `read_graph` opens at once at any size.

        The file keeps the labels, the arcs, their probabilities and the notes.

        Parameters
        ----------
        path : str or os.PathLike
            Where to write. An existing file is replaced only once the new one is complete.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> Graph.from_edges(["ann"], ["bo"]).save("friends.wmg")
        >>> read_graph("friends.wmg")
        <Graph with 2 nodes and 1 arc>
        """
        with atomic_output(path) as file:
            self._indexed.write(file, Run())

    @classmethod
    def _from_saved(cls, contents: bytes, name: str) -> Graph:
        """Rebuild a pickled graph. Stored pickles refer to this method, so its name must stay."""
        return cls(IndexedGraph.from_saved(contents, name))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._from_saved, (self._indexed.to_bytes(Run()), "the pickled graph")

    def __repr__(self) -> str:
        return f"<Graph with {self._indexed.size_in_words}>"


def indexed(graph: Graph) -> IndexedGraph:
    """Return the `IndexedGraph` inside a user's graph, for use by the other layers."""
    return checks.instance(graph, Graph, "graph")._indexed  # noqa: SLF001
