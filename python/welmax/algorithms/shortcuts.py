"""Detects two cases in which IMM and OPIM-C would draw billions of samples to no purpose.

Sampling is *futile* if nodes have so little influence that any seeds are nearly the best; the
guarantee then holds without samples. It is *hopeless* if even the best seeds cover too few reverse
reachable (RR) sets to be measured; the guarantee is then given up.
"""

from __future__ import annotations

from ..errors import warn
from ..sampling.rr_sets import RRSetSpec

# Checking for a graph without influence takes a pass over the arcs. That is worthwhile once there
# are more samples than this, and more than one for every 16 arcs.
_COSTLY_SAMPLES = 2**20
_ARCS_PER_SAMPLE = 16
# Seeds that reach less than this share of the audience cover too few RR sets to be measured.
_LEAST_SHARE = 2**-15
# That verdict needs this many samples, or on a tiny graph this many for each node.
_PATIENCE = 2**22
_PATIENCE_PER_NODE = 2**16
# On weighted sets, with every node eligible and counting 1, the seeds must also add less than this
# share of one user's highest utility.
_LEAST_WEIGHT = 1 / 16


def is_costly(spec: RRSetSpec, samples: float) -> bool:
    """Return whether this many samples cost enough to be worth trying to avoid."""
    return samples > max(_COSTLY_SAMPLES, spec.network.num_arcs / _ARCS_PER_SAMPLE)


def is_futile(spec: RRSetSpec, k: int, samples: float, epsilon: float) -> bool:
    """Return whether to skip these samples because any k unseeded nodes are within ε of the best.

    That holds if no node passes an item to more than ε others on average, or if the deadline leaves
    no time to. RR sets are at their weakest there: nodes differ so little that telling them apart
    takes billions.
    """
    # On weighted sets a rival's seeds may be chosen too, and those are not interchangeable.
    has_enough_free = not spec.weighted or spec.num_eligible - len(spec.fixed) >= k
    return (
        is_costly(spec, samples)
        and has_enough_free
        and spec.counts_seeds_alike
        and (
            spec.source.diffusion.deadline.last_round == 0
            or spec.network.max_out_strength(spec.run.context) <= epsilon
        )
    )


def is_hopeless(spec: RRSetSpec, samples: float, gain: float) -> bool:
    """Return whether to give up the proof, because the best seeds add only `gain` nodes.

    That never happens on plain sets if every node is eligible and counts 1, since a seed then
    reaches at least itself. Otherwise there may be nothing to gain at all.
    """
    least = _LEAST_SHARE * spec.num_nodes
    if spec.eligible is None and spec.counts_seeds_alike:
        least = min(least, _LEAST_WEIGHT) if spec.weighted else 0
    return samples >= min(_PATIENCE, _PATIENCE_PER_NODE * spec.num_nodes) and gain < least


def warn_of_no_proof() -> None:
    warn(
        "the nodes that may be seeded reach too little of the audience to be told apart well by "
        "reverse samples, so there is no guarantee; "
        "solve(..., algorithm='greedywm') simulates forward"
    )
