"""A lower confidence bound on an allocation's welfare, from reverse samples or shared worlds."""

from __future__ import annotations

import math

from .. import _core
from ..base.run import Stream
from ..catalog import compiled
from ..sampling.placements import Placement
from ..sampling.scoring import RunningScores, Scorer, work_allowance
from .bounds import mean_at_least_bernstein, mean_at_least_betting
from .problem import Problem

# The bound's relative margin, as a share of epsilon.
_MARGIN = 0.08
# The pilot only sets the sample sizes: to this precision, with one in so many of the samples.
_PILOT_ERROR, _SAMPLES_PER_PILOT = 0.1, 16
# With fewer, that range alone would take the whole bound.
_LEAST_LOWER_SAMPLES = 1024
# The bound loses about ln(1/δ) over the number of worlds, which for these is some 6%.
_LEAST_WORLDS = 256
# A node in a giant part has several live arcs, so a visit there costs several times the usual.
_WORLDS_SHARE_OF_WORK = 1 / 6
# Where users differ a sample costs several times as much, so margins may be this much wider.
_PERSONAL_SLACK = 1.4


def slack_of(problem: Problem) -> float:
    """What either bound's margin is a share of."""
    return problem.accuracy.epsilon * (_PERSONAL_SLACK if problem.users_differ else 1)


def lower_bound(
    problem: Problem,
    whole: Placement,
    scorer: Scorer,
    on_worlds: bool,
    limit: int,
    log_inv_delta: float,
) -> tuple[float, RunningScores]:
    """With the pilot that set its sample size, which is the `scorer`'s.

    `limit` is the most reverse samples. Shared worlds are used if they cost less than those.
    """
    source = problem.source
    if on_worlds or (source.giant_size and source.shared_worlds_fit):
        pilot = scorer.shared_pilot()
        worlds = _worlds_needed(problem, pilot, log_inv_delta)
        if worlds * pilot.unit_cost <= limit * scorer.reverse_pilot().unit_cost:
            return _on_shared_worlds(problem, whole, worlds, pilot, log_inv_delta), pilot
    pilot = scorer.pilot(_PILOT_ERROR, limit // _SAMPLES_PER_PILOT)
    return _on_reverse_samples(problem, whole, pilot, limit, log_inv_delta), pilot


def _on_reverse_samples(
    problem: Problem, whole: Placement, pilot: RunningScores, limit: int, log_inv_delta: float
) -> float:
    catalog, n = problem.catalog, problem.source.total_weight
    seen = pilot.scores.welfare(0)
    debt = _deepest_debt(problem, whole)
    if seen.mean <= 0:
        return 0.0 - debt
    # Capping each user's utility can only lower the mean, and gives the terms a range.
    cap = compiled(catalog).utility_range(_seeded(whole)).top
    margin = _MARGIN * slack_of(problem) * seen.mean
    wanted = max(
        2 * log_inv_delta * seen.samples * (seen.stderr / margin) ** 2,
        7 * log_inv_delta * n * cap / margin,
    )
    affordable = work_allowance(problem.graph.num_arcs) / pilot.unit_cost
    samples = int(max(_LEAST_LOWER_SAMPLES, min(wanted, limit, affordable)))
    scorer = Scorer(problem.source, catalog, [whole], Stream.LOWER_BOUND)
    tally = scorer.draw("reverse", 0, samples, cap).welfare(0)
    mean, highest = tally.mean + debt, n * cap + debt
    return mean_at_least_bernstein(mean, tally.stderr, samples, highest, log_inv_delta) - debt


def _seeded(whole: Placement) -> int:
    return sum(1 << item for item, nodes in whole.items() if nodes)


def _deepest_debt(problem: Problem, whole: Placement) -> float:
    """How far below 0 a sample can be, where ties have users take what is worth less than that."""
    items = _seeded(whole)
    if not (problem.users_differ or compiled(problem.catalog).is_blurred(items)):
        return 0
    weight = max(compiled(problem.catalog).utility_range(items).weights)
    return problem.source.total_weight * weight * items.bit_count() * _core.TIE_TOLERANCE


def _worlds_needed(problem: Problem, pilot: RunningScores, log_inv_delta: float) -> float:
    seen, margin = pilot.scores.welfare(0), _MARGIN * slack_of(problem)
    if seen.mean <= 0:
        return math.inf
    variance = (seen.stderr / seen.mean) ** 2 * seen.samples
    return log_inv_delta * (1 / margin + 2 * variance / margin**2)


def _on_shared_worlds(
    problem: Problem, whole: Placement, wanted: float, pilot: RunningScores, log_inv_delta: float
) -> float:
    affordable = work_allowance(problem.graph.num_arcs) * _WORLDS_SHARE_OF_WORK / pilot.unit_cost
    scorer = Scorer(problem.source, problem.catalog, [whole], Stream.LOWER_BOUND)
    worlds = scorer.rounded_up("shared", max(_LEAST_WORLDS, min(wanted, affordable)))
    tally = scorer.draw("shared", 0, worlds).welfare(0)
    debt = _deepest_debt(problem, whole)
    return mean_at_least_betting(tally.mean + debt, tally.stderr, worlds, log_inv_delta) - debt
