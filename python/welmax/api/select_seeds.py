"""Classic influence maximization: one item, and the most nodes reached."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..algorithms.accuracy import Accuracy
from ..algorithms.published.opim import opim
from ..algorithms.published.orders import proved_order
from ..algorithms.published.prima import prima
from ..base import checks
from ..campaign.eligibility import Eligible, eligible_nodes
from ..campaign.keywords import SelectOptions, takes
from ..campaign.placements import Placement, seeds_of
from ..errors import InputError, InputTypeError, warn
from ..graph import Graph
from ..graph.labels import Label
from ..results import Estimate, SeedSelection
from ..sampling.figures import Figure
from ..sampling.rr_sets import RRSetSpec, SeedOrder
from ..sampling.source import SampleSource
from .evaluate import USUAL_EFFORT, assess

if TYPE_CHECKING:
    from typing_extensions import Unpack


RULES = ("auto", "imm", "opim")


@takes(SelectOptions)
def select_seeds(
    graph: Graph,
    k: int | Iterable[int],
    *,
    fixed: Iterable[Label] = (),
    rule: str = "auto",
    eligible: Iterable[Label] | None = None,
    **options: Unpack[SelectOptions],
) -> SeedSelection:
    """Choose the k users from whom one item spreads the furthest: classic influence maximization.

    Their spread, the expected number of users reached, is within 1 - 1/e - `epsilon` of the best.

    Parameters
    ----------
    k : int or list of int
        The number of seeds. With several numbers, the first that many seeds have the guarantee for
        each.
    fixed : list, optional
        The labels of seeds that are already placed. The new ones are chosen for what they add.
    rule : str, default "auto"
        When to stop sampling. `"auto"` stops when more samples would gain next to nothing, and
        `"imm"` when IMM's theorem says so; their seeds are about as good. `"opim"` stops as soon as
        the guarantee is proved. It is many times faster, its seeds are a few percent worse, and its
        `spread` is a rougher estimate.
    eligible : list or table, optional
        The labels of the only users who may be seeded.

    Returns
    -------
    SeedSelection

    Raises
    ------
    ValueError
        If k is more than the number of users, or a user is unknown.
    MemoryError
        If the samples do not fit in `max_memory`.

    Examples
    --------
    >>> select_seeds(Graph.from_edges([1, 1, 2], [2, 3, 4], probability=0.5), 1).seeds
    [1]
    """
    started = time.perf_counter()
    source = SampleSource(graph, options)
    n, run = graph.num_nodes, source.run
    sizes = checks.listed(k, "k", "budgets") if isinstance(k, Iterable) else [k]
    budgets = {checks.budget(size, "the budget k", n) for size in sizes}
    if not budgets:
        raise InputError("k must hold at least one budget")
    if checks.one_of(rule, RULES, "rule") == "opim" and len(budgets) > 1:
        raise InputError("rule='opim' takes one budget; for several, use rule='imm'")
    accuracy = Accuracy.checked(options, n)
    if isinstance(eligible, Mapping):
        raise InputTypeError("eligible must be a list of node labels, as there is only one item")
    placed = seeds_of(source.graph, () if fixed is None else fixed, "fixed", run)
    if source.diffusion.contacts:
        raise InputError(
            "select_seeds cannot honour contacts above 1, as its guarantee needs seeds that gain "
            "less together than apart; solve can"
        )
    source.set_fixed(Placement({0: placed}))
    spec = RRSetSpec(source, placed, _willing(source, eligible)).offering(source.catalog, 1)

    largest = max(budgets)
    with source:
        if rule == "opim" and largest:
            order, share = opim(spec, largest, accuracy)
            # Reuse the rule's own estimate, if any: one to ±1% would cost more than the choice.
            if share is None:
                spread = assess(source, source.catalog, Placement({0: placed + order.seeds})).reach
            else:
                spread = Figure.of_share(share, order.samples, source.total_weight).estimate
        else:
            order, spread = _order_and_spread(spec, budgets, accuracy, rule)
    if len(order.seeds) < largest:
        warn(
            f"only {len(order.seeds):,} of {largest:,} seeds were chosen: all other nodes are "
            + ("fixed" if eligible is None else "fixed or not eligible")
            + ", or would never take part" * spec.may_decline
        )
    timings = {**run.timings, "total": time.perf_counter() - started}
    return SeedSelection(
        source.graph.labels_of(order.seeds),
        spread,
        order.samples,
        run.seed,
        timings,
        source.diffusion.deadline.last_round,
        list(run.notes),
    )


def _willing(source: SampleSource, eligible: Iterable[Label] | None) -> Eligible:
    """Return the eligible nodes, less those who are sure to decline."""
    nodes = eligible_nodes(source.graph, eligible, "eligible", source.run)
    if (chances := source.diffusion.chances_under(source.catalog, 1)).min() > 0:
        return nodes
    willing = np.flatnonzero(chances).astype(np.uint32)
    if not (willing := willing if nodes is None else np.intersect1d(nodes, willing)).size:
        raise InputError("acceptance is 0 for every user who may be seeded")
    return willing


def _order_and_spread(
    spec: RRSetSpec, budgets: set[int], accuracy: Accuracy, rule: str
) -> tuple[SeedOrder, Estimate]:
    # The proof of the guarantee may have estimated the spread already.
    spreads: dict[tuple[int, ...], Estimate] = {}

    def spread_of(seeds: list[int], method: str = "shared") -> Estimate:
        if tuple(seeds) not in spreads:
            effort = USUAL_EFFORT._replace(method=method)
            spreads[tuple(seeds)] = assess(
                spec.source, spec.source.catalog, Placement({0: spec.fixed + seeds}), effort
            ).reach
        return spreads[tuple(seeds)]

    order = (
        prima(spec, budgets, accuracy)
        if rule == "imm"
        else proved_order(spec, budgets, accuracy, spread_of, may_settle=True)
    )
    return order, spread_of(order.seeds, "auto")
