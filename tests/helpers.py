import functools
import math
import re
import sys
import warnings
from contextlib import contextmanager

import numpy as np
import pytest

import welmax as wm
from welmax.algorithms.registry import ALGORITHMS
from welmax.algorithms.solver import loop
from welmax.algorithms.solver.proof import conditions
from welmax.algorithms.solver.tuning import Tuning
from welmax.campaign.keywords import SamplingOptions, declared
from welmax.campaign.placements import Placement
from welmax.sampling.source import ONE_ITEM, SampleSource


def arcs_of(graph):
    """{(source, target): probability}, by label."""
    entries = graph.to_scipy().tocoo()
    labels = graph.labels.tolist()
    ends = zip(entries.row, entries.col, strict=True)
    return {
        (labels[u], labels[v]): p for (u, v), p in zip(ends, entries.data.tolist(), strict=True)
    }


def source_of(graph, catalog=ONE_ITEM, **options):
    """What the algorithms draw their samples from."""
    defaults = {name: option.default for name, option in declared(SamplingOptions).items()}
    return SampleSource(graph, {**defaults, **options}, catalog)


def tune(monkeypatch, **changes):
    """Has `solve` and `certify` pass the default solver these settings."""
    tuned = functools.partial(loop.auto, tuning=Tuning(**changes))
    monkeypatch.setitem(ALGORITHMS, "auto", ALGORITHMS["auto"]._replace(choose=tuned))
    monkeypatch.setattr(sys.modules["welmax.api.certify"], "auto", tuned)


def blind_the_bound(monkeypatch, node):
    """The dual gets this node as its only candidate, and may add none. It must still hold."""
    bound = conditions.upper_bound

    def blinded(problem, guide, *rest):
        return bound(
            problem, guide._replace(candidates={node}, leaders=[], incumbent=Placement()), *rest
        )

    monkeypatch.setattr(conditions, "upper_bound", blinded)
    tune(monkeypatch, loose=math.inf)


on_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such thing")


def timeless(fields):
    """A result's dict without the clock's readings, or the notes on how files were read."""
    notes = [note for note in fields.get("notes", ()) if not re.match(r"\S+ from (/|\w:\\)", note)]
    history = [{**entry, "seconds": None} for entry in fields.get("history") or ()]
    return {**fields, "timings": None, "history": history, "notes": notes}


@contextmanager
def refused(message, builtin=ValueError):
    with pytest.raises(wm.WelmaxError, match=message) as caught:
        yield caught
    assert isinstance(caught.value, builtin)


def doubted(message):
    return pytest.warns(wm.WelmaxWarning, match=message)


def noted(graph, text):
    return any(text in note for note in graph.notes)


def stars(*sizes, bridges=(), nodes=0):
    """Hubs with certain arcs to their leaves. Bridges are (star, star, probability).

    Returns the graph and its hubs.
    """
    hubs = np.cumsum([0, *sizes[:-1]]).tolist()
    sources = np.repeat(hubs, sizes)
    targets = np.arange(sum(sizes))
    is_leaf = sources != targets
    graph = wm.Graph.from_edges(
        [*sources[is_leaf].tolist(), *(hubs[u] for u, _, _ in bridges)],
        [*targets[is_leaf].tolist(), *(hubs[v] for _, v, _ in bridges)],
        probability=[1.0] * int(is_leaf.sum()) + [p for _, _, p in bridges],
        nodes=range(max(nodes, sum(sizes))),
    )
    return graph, hubs


def cores(*sizes, one_way=(), bridges=(), nodes=0):
    """Like `stars`, but with arcs both ways, except in the stars numbered in `one_way`."""
    graph, hubs = stars(*sizes, bridges=bridges, nodes=nodes)
    arcs = arcs_of(graph)
    for star, (hub, size) in enumerate(zip(hubs, sizes, strict=True)):
        if star not in one_way:
            arcs |= {(leaf, hub): 1.0 for leaf in range(hub + 1, hub + size)}
    ends = zip(*arcs, strict=True)
    return wm.Graph.from_edges(*ends, probability=list(arcs.values()), nodes=graph.labels), hubs


# Balance-C would rather that a lone item reached nobody, and the last three know no model.
SEEKING_WELFARE = [
    name
    for name in ALGORITHMS
    if name not in ("balance-c", "degree", "degree-discount", "pagerank", "random")
]


def with_warnings(call):
    """The call's result, and the warnings that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", wm.WelmaxWarning)
        return call(), [own.message for own in caught if own.category is wm.WelmaxWarning]
