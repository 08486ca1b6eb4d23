"""How items spread, and how much each user counts: checked once, and applied in one place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from ..base import checks
from ..base.run import Run
from ..errors import InputError, InputTypeError
from ..graph.arrays import IndexedGraph
from ..io.options import MODELS, DiffusionOptions


@dataclass(frozen=True)
class Diffusion:
    """It travels whole to each worker of a cluster, where `on` is called as it is here."""

    model: str
    # In node order; None where everyone counts 1.
    node_weights: np.ndarray | None

    @classmethod
    def checked(cls, graph: IndexedGraph, options: DiffusionOptions, run: Run) -> Diffusion:
        model, weights = checks.one_of(options["model"], MODELS, "model"), options["node_weights"]
        if model == "lt":
            _check_thresholds(graph, run)
        return cls(model, None if weights is None else _weights(graph, weights))

    def on(self, graph: IndexedGraph, run: Run) -> _core.Network:
        """What the engine draws samples from."""
        model = getattr(_core.Model, self.model)
        return graph.network(run).under(model, self.node_weights, run.context)


def _check_thresholds(graph: IndexedGraph, run: Run) -> None:
    with run.phase("checking the graph"):
        overweight = graph.network(run).first_overweight(run.context)
    if overweight:
        raise InputError(
            f"model='lt' needs each node's in-weights to add up to at most 1, but those of "
            f"node {graph.labels_of(overweight[:1])[0]!r} add up to {overweight[1]:.7g}; "
            "probability='proportional' or 'weighted-cascade' sees to that"
        )


def _weights(graph: IndexedGraph, given: Any) -> np.ndarray:
    # A pandas Series is no Mapping, but its index says whose each weight is.
    if isinstance(given, Mapping) or (hasattr(given, "items") and getattr(given, "ndim", 0) == 1):
        nodes = graph.find(list(given.keys()), "node_weights")
        values = _numbers([weight for _, weight in given.items()])
        distinct, counts = np.unique(nodes, return_counts=True)
        if len(distinct) < len(nodes):
            (label,) = graph.labels_of(distinct[counts > 1][:1])
            raise InputError(f"node_weights gives node {label!r} two weights")
        weights = np.zeros(graph.num_nodes)
        weights[nodes] = values
    elif isinstance(given, set | frozenset):
        raise InputTypeError("node_weights is a set; write dict.fromkeys(labels, 1)")
    else:
        is_array = isinstance(given, np.ndarray) and given.ndim
        weights = _numbers(given if is_array else checks.listed(given, "node_weights", "numbers"))
        if len(weights) != graph.num_nodes:
            raise InputError(
                f"node_weights holds {checks.counted(len(weights), 'number')}, but the graph has "
                f"{checks.counted(graph.num_nodes, 'node')}; give one for each of graph.labels, "
                "or a mapping from labels to weights"
            )
    bad = np.flatnonzero(~((weights >= 0) & (weights < 1e30)))[:1]
    if bad.size:
        raise InputError(
            f"node_weights: the weight of node {graph.labels_of(bad)[0]!r} must be from 0 to "
            f"1e30, not {weights[bad[0]]}"
        )
    if weights.max() < 1e-30:
        raise InputError("node_weights gives nobody a weight above 0")
    return weights


def _numbers(values: Any) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "biufO":
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputTypeError(
        f"node_weights must hold one number for a node, not {checks.shown(values)}"
    )
