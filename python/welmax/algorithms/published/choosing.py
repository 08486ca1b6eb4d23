"""Decides which of several allocations is best, on samples that did not choose them."""

from __future__ import annotations

from collections.abc import Sequence

from ...base.run import Stream
from ...campaign.placements import Placement
from ...sampling.scoring import Scorer
from ...sampling.stopping import decision, leader
from ..problem import Problem

# A lead of less than this share of the welfare is not worth the samples that would settle it.
_INDIFFERENCE = 0.005


def best_of(
    problem: Problem, candidates: Sequence[Placement], indifference: float = _INDIFFERENCE
) -> int:
    """Return the index of the new seeds that give the most welfare beside the fixed ones.

    A tie goes to the earlier candidate.
    """
    if all(candidate == candidates[0] for candidate in candidates):
        return 0
    whole = [problem.fixed + candidate for candidate in candidates]
    with problem.run.phase("comparing"):
        scorer = Scorer(problem.source, problem.catalog, whole, Stream.COMPARE)
        running, _ = scorer.until(decision(len(whole), indifference))
    return leader(scorer.figures(running.method, running.scores, is_plain=True), len(whole))
