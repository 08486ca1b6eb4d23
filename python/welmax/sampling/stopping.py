"""Rules for when there are enough samples: for an estimate, a decision, or a check of floors.

A rule reports its *shortfall*, the factor by which the samples must still grow. Its *patience*
scales the work that `Scorer.until` spends before it gives up. A *column* is one of the allocations
that are scored together.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from .. import _core
from ..campaign.floors import Floor
from .figures import Z_95, Figure, Figures

# A precision finer than this is allowed more work, in proportion to the samples that it needs.
_USUAL_REL_ERROR = 0.01
# A floor is settled once the standard error is a quarter of the figure's distance from it. But no
# error below this share of the floor is asked for.
_FINEST_FLOOR_ERROR = 0.003
# So many visits take about a twentieth of a second.
_CHEAP_FLOOR_VISITS = 2e6
# A lead of this many standard errors is clear. It is set high because the lead is tested
# repeatedly.
_CLEAR_LEAD = 3.5
# A difference that is only reported may have a standard error of this share of itself, or of this
# share of the welfare.
_DIFFERENCE_ERROR, _DIFFERENCE_ERROR_OF_WELFARE = 0.05, 0.001
# A floor is a promise, and deserves more work than an estimate; a close decision deserves less.
_FLOOR_PATIENCE, _DECISION_PATIENCE = 4, 0.25


class StoppingRule(NamedTuple):
    """A test of whether there are enough samples, and of how many more are needed."""

    # Gives the factor by which the samples must still grow, which is at most 1 once the rule is
    # met.
    shortfall: Callable[[Figures], float]
    # Multiplies the work after which the rule is given up.
    patience: float = 1
    # Whether an interval will be reported from the samples. If not, they only decide a choice.
    is_reported: bool = True


def precision(rel_error: float, columns: int = 1) -> StoppingRule:
    """Return a rule that is met when every welfare and objective is known to `rel_error`.

    Each 95% interval must be within that share of the figure's own size, or of a tenth of the
    largest column's if that is more.
    """

    def growth(found: list[tuple[Figure, float]]) -> float:
        least = max(size for _, size in found) / 10
        return max(figure.growth_for(rel_error * max(size, least) / Z_95) for figure, size in found)

    def shortfall(figures: Figures) -> float:
        welfares = [figures.welfare(column) for column in range(columns)]
        return max(
            growth([(welfare, welfare.mean) for welfare in welfares]),
            growth([(figures.objective(at), figures.scale(at)) for at in range(columns)]),
        )

    return StoppingRule(shortfall, max(1, min(1e100, _USUAL_REL_ERROR / rel_error) ** 2))


def floors_settled(floors: Mapping[Floor, float], rough_error: float = 0) -> StoppingRule:
    """Return the rule for checking floors.

    It is met when each figure is clearly above or below its floor, or is too near it to tell. Once
    the samples are no longer cheap, an error of `rough_error` times the floor will do.
    """

    def growth(figures: Figures, finest: float) -> float:
        found = [(figures.under(floor), least) for floor, least in floors.items()]
        return max(
            figure.growth_for(max(finest * least, abs(figure.mean - least) / 4))
            for figure, least in found
        )

    def shortfall(figures: Figures) -> float:
        if not rough_error:
            return growth(figures, _FINEST_FLOOR_ERROR)
        cheap = max(_CHEAP_FLOOR_VISITS / max(figures.work, 1), growth(figures, rough_error))
        return min(growth(figures, _FINEST_FLOOR_ERROR), cheap)

    return StoppingRule(shortfall, _FLOOR_PATIENCE)


def all_of(rules: Sequence[StoppingRule]) -> StoppingRule:
    """Return a rule that is met when all of these are."""
    return StoppingRule(
        lambda figures: max(rule.shortfall(figures) for rule in rules),
        max(rule.patience for rule in rules),
    )


def leader(figures: Figures, columns: int) -> int:
    """Return the column with the highest objective. A tie goes to the earliest."""
    best = 0
    for column in range(1, columns):
        if figures.lead(column, best).mean > _core.TIE_TOLERANCE * figures.scale(best):
            best = column
    return best


def decision(columns: int, indifference: float) -> StoppingRule:
    """Return a rule that is met when the leader is clearly ahead of every other column.

    A lead below `indifference`, as a share of the objective's scale, need not be settled.
    """

    def shortfall(figures: Figures) -> float:
        best = leader(figures, columns)
        negligible = indifference * figures.scale(best)
        leads = [figures.lead(best, other) for other in range(columns) if other != best]
        return max(lead.growth_for(max(lead.mean / _CLEAR_LEAD, negligible / 2)) for lead in leads)

    return StoppingRule(shortfall, _DECISION_PATIENCE, is_reported=False)


def paired_difference() -> StoppingRule:
    """Return a rule that is met when column 0's lead over column 1 is known well enough.

    Its standard error must be within 5% of the lead, or within 0.1% of the objective's scale.
    """

    def shortfall(figures: Figures) -> float:
        lead = figures.lead(0, 1)
        allowed = max(
            _DIFFERENCE_ERROR * abs(lead.mean),
            _DIFFERENCE_ERROR_OF_WELFARE * figures.scale(0),
        )
        return lead.growth_for(allowed) if allowed > 0 else 0

    return StoppingRule(shortfall)
