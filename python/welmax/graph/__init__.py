"""The social network: nodes with the users' own labels, and arcs with probabilities.

Start with `Graph` in `network`. It wraps an `IndexedGraph` (in `arrays`), whose nodes are
numbers, and `labels` translates between the two. Every graph is made by the `GraphBuilder` (in
`builder`), which is fed by `adapters` for objects in memory, by `generation` for random graphs, and
by the file readers in `welmax.io.graphs`. For a table, `columns` decides which columns hold the
edges.

An edge is a pair as the input lists it. An arc is one direction of influence, so an undirected edge
gives two arcs. An edge's ends are its source and its target.
"""

from .network import Graph as Graph
from .network import indexed as indexed
