"""Two cases in which IMM and OPIM-C would draw billions of samples to no purpose."""

from __future__ import annotations

from ..errors import warn
from ..sampling.rr_sets import RRSetSpec

# Checking for a graph without influence takes a pass over the arcs. That is worth it once the
# samples are more than this many, and more than one for so many arcs.
_COSTLY_SAMPLES = 2**20
_ARCS_PER_SAMPLE = 16
# Seeds that reach less than this share of the audience are met by too few samples...
_LEAST_SHARE = 2**-15
# ...which is believed after this many, or this many for each node of a tiny graph.
_PATIENCE = 2**22
_PATIENCE_PER_NODE = 2**16


def is_futile(spec: RRSetSpec, samples: float, epsilon: float) -> bool:
    """Whether to spare this many samples because any free nodes are within ε of the best.

    That holds if no node tells more than ε others on average. It is just where RR sets are
    weakest: nodes differ so little that telling them apart takes billions.
    """
    costly = samples > max(_COSTLY_SAMPLES, spec.network.num_arcs / _ARCS_PER_SAMPLE)
    alike = not spec.source.is_weighted
    return costly and alike and spec.network.max_out_strength(spec.run.context) <= epsilon


def is_hopeless(spec: RRSetSpec, samples: float, gain: float) -> bool:
    """Whether to do without the proof, as the best seeds add so little.

    Without limits, k seeds reach k nodes at least. With them, there may be nothing to reach.
    """
    limited = spec.eligible is not None or spec.source.is_weighted
    patient = samples < min(_PATIENCE, _PATIENCE_PER_NODE * spec.num_nodes)
    return limited and not patient and gain < _LEAST_SHARE * spec.num_nodes


def warn_of_no_proof() -> None:
    warn(
        "the nodes that may be seeded reach under 1/30,000 of the audience, too little to "
        "be told apart well by reverse samples, so there is no guarantee; "
        "solve(..., algorithm='greedywm') simulates forward"
    )
