"""What the default solver tells the user beside its answer, above all what is not known."""

from __future__ import annotations

from dataclasses import replace

from ...base import checks
from ...campaign.placements import Placement
from ...catalog import compiled
from ...errors import InputError, warn
from ...results import Certificate
from ..problem import NO_UPPER_BOUND, Problem

# A certified ratio under this gets a note.
_LOW_RATIO = 0.8

CUT_SHORT = "time_limit cut the work short; with more time the answer may be better"
_FUTILE_OBJECTIVE = (
    "no seed can gain under this objective: no item with a budget leads to an adoption that counts "
    "above 0, or can stop one of the fixed seeds' that counts below 0"
)
_FUTILE_HOLDERS = (
    "nothing can be gained: every user who counts, or every user who may be seeded, already holds "
    "something that rules out each item with a budget"
)


def futile_seeds(problem: Problem) -> list[str]:
    """Warn if there are budgets but no seed can gain, and return the warning as a note."""
    if not problem.open_budgets or problem.can_gain:
        return []
    note = _FUTILE_HOLDERS if problem.is_shut_by_holders else _FUTILE_OBJECTIVE
    warn(note)
    return [note]


def without_futile_seeds(problem: Problem, given: Placement | None) -> tuple[Problem, list[str]]:
    """Return `futile_seeds`' note, and the problem without budgets if they then serve nothing."""
    if not (notes := futile_seeds(problem)) or problem.floors or given is not None:
        return problem, notes
    closed = problem.room._replace(sizes=dict.fromkeys(problem.budgets, 0))
    return replace(problem, room=closed), notes


def out_of_time_for_floors() -> InputError:
    return InputError(
        "time_limit passed before any allocation was confirmed to keep the floors; allow more time"
    )


def without_upper_bound(problem: Problem) -> InputError | None:
    """Return an error that says why, if a certificate is wanted but there can be none."""
    if problem.effort.certify and not problem.has_upper_bound:
        return InputError(f"there is no certificate: {NO_UPPER_BOUND}")
    return None


def unused_room(problem: Problem, placement: Placement) -> list[str]:
    """Return notes on the budgets, or the quotas, that the answer does not fill."""
    goal = "the objective" if problem.counts_gain else "welfare"
    kept = ["the floors", *problem.rules] if problem.floors else problem.rules
    reason = f"no place was found where another would raise {goal}"
    if kept:
        reason += f" and keep {' and '.join(kept)}"
    counted = problem.constraints.counted
    notes = [
        f"{problem.catalog.names[item]!r} leaves "
        f"{checks.counted(budget - len(placement.get(item, ())), 'seed')} "
        f"of its {budget:,} unused: {reason}"
        for item, budget in problem.open_budgets.items()
        if len(placement.get(item, ())) < budget
        and item in counted
        and not problem.spending.money_budget_of(item)
    ]
    unused = problem.most_seeds - placement.size
    if problem.quotas and not problem.constraints.common and unused > 0:
        notes.append(f"quotas have room for {checks.counted(unused, 'more seed')}, but {reason}")
    return notes


def low_ratio(problem: Problem, proved: Certificate | None, without_margins: float) -> list[str]:
    """Return a note if little is certified, which says whether the bound is known to be loose.

    `without_margins` is about the ratio that any number of samples would certify.
    """
    if proved is None or proved.ratio >= _LOW_RATIO:
        return []
    if without_margins >= _LOW_RATIO:
        reason = (
            "much of the rest is sampling error, which more time or a smaller epsilon or gap would "
            "lessen"
        )
    elif kinds := _loose_kinds(problem):
        reason = (
            f"the upper bound is known to be loose {' and '.join(kinds)}, so the allocation may be "
            "much nearer the best"
        )
    else:
        reason = (
            "the upper bound is not known to be loose for this kind of campaign, so a much better "
            "allocation may exist"
        )
    return [f"only {int(100 * proved.ratio)}% of the best is certified: {reason}"]


def _loose_kinds(problem: Problem) -> list[str]:
    """Return the traits of the campaign that the upper bound is known to allow too much for."""
    catalog, items = compiled(problem.catalog), problem.in_play.bit_count()
    has_bundles = len(catalog.best_utilities) > len(catalog.noises)
    groups = problem.eligibility.groups(problem.open_budgets)
    are_kept_apart = not problem.fit_one_user(problem.in_play) or len(groups) > 1
    traits = {
        "where users differ": problem.users_differ,
        "under another objective": problem.counts_gain and items > 1,
        "for seeds that help by blocking": problem.counts_gain
        and min(catalog.behaviour.sharing) < 1,
        "under floors": problem.floors,
        "with three or more items": items > 2,
        "where a bundle's items must go to different users": has_bundles and are_kept_apart,
        "where money buys few seeds": problem.spending.money_budgets and problem.most_seeds < 10,
        "behind a giant part": problem.source.giant_size and items > 1,
    }
    return [trait for trait, is_so in traits.items() if is_so]
