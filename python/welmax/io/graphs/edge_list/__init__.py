"""Reads text edge lists.

The first rows settle the dialect, which is the delimiter, the columns and all else that the
engine's parser must know. The engine then parses the whole file on all threads.

Start with `reading`. `layout` finds the titles and the header. `declarations` handles what
the file says about itself, such as its numbers of nodes and edges. `review` looks for signs that
the file does not mean what it seems to.
"""

from .reading import parse_rows as parse_rows
from .reading import read_edge_list as read_edge_list
