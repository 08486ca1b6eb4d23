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
# On weighted sets, so are seeds that add less than this share of one user's highest utility.
_LEAST_WEIGHT = 1 / 16


def is_costly(spec: RRSetSpec, samples: float) -> bool:
    return samples > max(_COSTLY_SAMPLES, spec.network.num_arcs / _ARCS_PER_SAMPLE)


def is_futile(spec: RRSetSpec, k: int, samples: float, epsilon: float) -> bool:
    """Whether to spare this many samples because any k free nodes are within ε of the best.

    That holds if no node tells more than ε others on average, or has time to. It is just where RR
    sets are weakest: nodes differ so little that telling them apart takes billions.
    """
    # On weighted sets a rival's own seeds may be chosen too, and those are not alike.
    has_enough_free = not spec.weighted or spec.num_eligible - len(spec.fixed) >= k
    return (
        is_costly(spec, samples)
        and has_enough_free
        and not spec.source.is_weighted
        and (
            spec.source.diffusion.deadline == 0
            or spec.network.max_out_strength(spec.run.context) <= epsilon
        )
    )


def is_hopeless(spec: RRSetSpec, samples: float, gain: float) -> bool:
    """Whether to do without the proof, as the best seeds add so little.

    On plain sets and without limits, k seeds reach k nodes at least. Else there may be nothing.
    """
    least = _LEAST_SHARE * spec.num_nodes
    if spec.eligible is None and not spec.source.is_weighted:
        least = min(least, _LEAST_WEIGHT) if spec.weighted else 0
    return samples >= min(_PATIENCE, _PATIENCE_PER_NODE * spec.num_nodes) and gain < least


def warn_of_no_proof() -> None:
    warn(
        "the nodes that may be seeded reach too little of the audience to be told apart well by "
        "reverse samples, so there is no guarantee; "
        "solve(..., algorithm='greedywm') simulates forward"
    )
