from contextlib import contextmanager

import pytest

import welmax as wm
from welmax.io.options import SamplingOptions, declared
from welmax.sampling.source import SampleSource


def arcs_of(graph):
    """{(source, target): probability}, by label."""
    entries = graph.to_scipy().tocoo()
    labels = graph.labels.tolist()
    ends = zip(entries.row, entries.col, strict=True)
    return {
        (labels[u], labels[v]): p for (u, v), p in zip(ends, entries.data.tolist(), strict=True)
    }


def source_of(graph, **options):
    """What the algorithms draw their samples from."""
    defaults = {name: option.default for name, option in declared(SamplingOptions).items()}
    return SampleSource(graph, {**defaults, **options})


@contextmanager
def refused(message, builtin=ValueError):
    with pytest.raises(wm.WelmaxError, match=message) as caught:
        yield
    assert isinstance(caught.value, builtin)


def doubted(message):
    return pytest.warns(wm.WelmaxWarning, match=message)


def noted(graph, text):
    return any(text in note for note in graph.notes)
