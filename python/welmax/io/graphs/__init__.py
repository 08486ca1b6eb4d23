"""Reads graphs from files.

Start with `reading`, and then `formats`, which recognises a file's format and lists the
readers. Each format has a module whose reader feeds a `GraphBuilder`. `edge_list` is the most used
and the most involved. `records` and `xml` are shared by the formats that list nodes and edges
separately, and `options` holds what the user said about the file.
"""

from .reading import read_graph as read_graph
