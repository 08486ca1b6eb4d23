"""The engine's samples, for those who write their own algorithms."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Stream
from ..campaign.keywords import SourceOptions, WorldOptions, defaults_of, takes
from ..graph import Graph
from ..graph.notes import Note, Topic
from ..results import RRSets
from ..sampling.source import SampleSource

if TYPE_CHECKING:
    from typing_extensions import Unpack


@takes(SourceOptions)
def rr_sets(graph: Graph, count: int, **options: Unpack[SourceOptions]) -> RRSets:
    """Draw reverse reachable (RR) sets, the samples on which most seed selectors are built.

    Each set has a random user as its root, and holds everyone from whom word would reach that user
    in one random world. With `node_weights`, roots are drawn in proportion to them. A `deadline`
    leaves out the users who are more arcs than that from the root.

    The sets are independent of each other. They are also independent of the samples on which an
    allocation is scored or certified, even under the same seed.

    Parameters
    ----------
    count : int
        The number of sets. Under one seed, a longer list of sets begins with the shorter one.

    Returns
    -------
    RRSets

    Raises
    ------
    MemoryError
        If the sets do not fit in `max_memory`. Drawing them takes 13 bytes for each member.

    Examples
    --------
    >>> graph = Graph.from_edges(["u", "v"], ["v", "w"], probability=1)
    >>> sets = rr_sets(graph, 1000, seed=0)
    >>> sets_with_u = int((sets.nodes == 0).sum())
    >>> sets.total_weight * sets_with_u / len(sets)  # the users whom u reaches
    3.0
    """
    count = checks.whole(count, "count", 0, 2**48)
    source = SampleSource(graph, options)
    run = source.run
    with run.phase("sampling"):
        run.expect(count)
        samples = _core.SampleRange(run.worlds(Stream.FOR_USERS), 0, count)
        roots, offsets, nodes, depths = _core.draw_rr_sets(source.network, samples, run.context)
    # Signed numbers are safer to subtract, and NumPy counts and repeats by no others.
    position = np.int32 if graph.num_nodes <= 2**31 else np.uint32
    return RRSets(
        roots.view(position),
        offsets.view(np.int64),
        nodes.view(position),
        depths.view(position),
        graph.num_nodes,
        source.total_weight,
        run.seed,
        list(run.notes),
    )


@takes(WorldOptions)
def sample_world(graph: Graph, **options: Unpack[WorldOptions]) -> Graph:
    """Draw one random world: decide of every arc whether it is live, and so passes word on.

    Returns
    -------
    Graph
        The same users and the live arcs, each with probability 1. Its notes record the seed.

    Raises
    ------
    ValueError
        Under `model="lt"`, if the probabilities of the arcs into some user add up to more than 1.

    Examples
    --------
    >>> sample_world(Graph.from_edges(["u", "v"], ["v", "w"], probability=[1, 0]))
    <Graph with 3 nodes and 1 arc>
    """
    source = SampleSource(graph, cast(SourceOptions, defaults_of(SourceOptions) | dict(options)))
    run = source.run
    with run.phase("sampling"):
        live = _core.live_network(source.network, run.worlds(Stream.FOR_USERS), 0, run.context)
    note = f"1 for the arcs that are live in one world of {options['model']}, with seed {run.seed}"
    return Graph(source.graph.with_network(live, [Note(note, Topic.GIVEN)]))
