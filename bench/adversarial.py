"""`auto` against the simple plans, the published algorithms and plain exchanges, on hard campaigns.

Plain exchanges start from the best simple plan. They replace one seed at a time with the best
(user, item) of all, by the true cascade, until none gains. All plans are scored on common, fresh
worlds. A share is of the welfare, or under another objective of the gain over the fixed seeds.
"""

from __future__ import annotations

import argparse
import statistics
import time
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import welmax as wm
from adversarial_campaigns import KINDS, Campaign, campaign
from harness import print_row
from welmax.algorithms.problem import Problem
from welmax.algorithms.registry import ALGORITHMS
from welmax.algorithms.solver.search.forward import try_offers
from welmax.base.run import Stream
from welmax.campaign.keywords import SolveOptions, defaults_of
from welmax.campaign.option import Demand
from welmax.campaign.placements import Placement, placement_of
from welmax.sampling.scoring import Scorer
from welmax.sampling.source import SampleSource

RULES = ("simple", "degree", "seqgrd", "seqgrd-nm", "maxgrd", "bundlegrd", "supgrd")
# The visits for one count of every user's gain, and the most worlds that this may buy.
EXCHANGE_WORK, MOST_WORLDS = 2e7, 400
SCORING_WORLDS = 20_000


class Shares(NamedTuple):
    """What `auto` achieved, over the best of the rules and over plain exchanges."""

    of_rules: float
    of_exchanges: float
    seconds: float


def plain_exchanges(problem: Problem, start: Placement) -> Placement:
    n, items = problem.graph.num_nodes, list(problem.open_budgets)
    nodes, offers = np.repeat(np.arange(n), len(items)), np.tile([1 << own for own in items], n)
    offers, constraints = offers.astype(np.uint64), problem.constraints
    rows, usage = constraints.rows(nodes), constraints.usage_of(offers, nodes)

    def with_best_seed(plan: Placement, worlds: int) -> tuple[Placement, float]:
        """Returns the plan with one more seed if any gains, and the visits for a world."""
        slack = -constraints.excess(plan).astype(np.int64)
        is_open = (usage <= slack[rows]).all(axis=1) & (problem.barred_items(nodes) & offers == 0)
        for item, seeds in plan.items():
            is_open &= ~(
                np.isin(nodes, seeds)
                & ((offers == 1 << item) | ~problem.fit_one_user(offers | 1 << item))
            )
        if not is_open.any():
            return plan, 1
        whole, places = problem.fixed + plan, np.flatnonzero(is_open)
        tried = try_offers(
            problem, whole, nodes[places], offers[places], range(worlds), Stream.SEARCH
        )
        best = places[tried.means.argmax()]
        added = Placement({int(offers[best]).bit_length() - 1: [int(nodes[best])]})
        return plan + added if tried.means.max() > 0 else plan, tried.replaying

    def value(plan: Placement) -> float:
        whole = [problem.fixed + plan]
        scorer = Scorer(problem.source, problem.catalog, whole, Stream.SEARCH)
        return scorer.draw("forward", 0, 10 * worlds).objective(0).mean

    worlds = int(np.clip(EXCHANGE_WORK / with_best_seed(Placement(), 1)[1], 8, MOST_WORLDS))
    best, best_value, has_gained = start, value(start), True
    while has_gained:
        has_gained = False
        for out in [None, *((item, node) for item in best for node in best[item])]:
            rest = {item: [v for v in seeds if (item, v) != out] for item, seeds in best.items()}
            plan = with_best_seed(Placement(rest), worlds)[0]
            if (its_value := value(plan)) > best_value + 1e-3 * abs(best_value):
                best, best_value, has_gained = plan, its_value, True
    return best


def plans_by_rule(case: Campaign, problem: Problem, seed: int) -> dict[str, Any]:
    """An algorithm that cannot honour some option is run blind to it, if it can be at all."""
    given = {**case.diffusion, **case.limits, "threads": 1}
    names = [
        name
        for name in RULES
        if not problem.options_with(~(ALGORITHMS[name].honours | Demand.IGNORABLE))
    ]
    names = [name for name in names if name != "supgrd" or len(case.budgets) == 1]
    found = wm.compare(
        case.graph, case.catalog, case.budgets, names, samples=64, seed=seed, **given
    )
    return {name: result.allocation for name, result in found.results.items()}


def shares(seed: int, **options: Any) -> Shares:
    warnings.simplefilter("ignore", wm.WelmaxWarning)
    case, started = campaign(seed), time.process_time()
    given = {**case.diffusion, **case.limits, "threads": 1}
    ours = wm.solve(
        case.graph, case.catalog, case.budgets, seed=seed, **given, **options
    ).allocation
    seconds = time.process_time() - started
    everything: Any = {**defaults_of(SolveOptions), **given, "seed": seed + 10**6}
    with SampleSource(case.graph, everything, case.catalog) as source:
        problem = Problem.checked(source, case.budgets, everything)
        plans = [
            placement_of(problem.graph, problem.catalog, allocation, "allocation", problem.run)
            for allocation in (ours, *plans_by_rule(case, problem, seed).values())
        ]
        plans.append(plain_exchanges(problem, plans[1]))
        whole = [problem.fixed + plan for plan in (*plans, Placement())]
        scores = Scorer(source, problem.catalog, whole, Stream.SCORE).draw(
            "forward", 0, SCORING_WORLDS
        )
    values = np.array([scores.objective(column).mean for column in range(len(whole))])
    value, *by_rule, exchanged = values[:-1] - values[-1] * problem.counts_gain
    return Shares(*(value / own if own > 1e-9 else 1 for own in (max(by_rule), exchanged)), seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first campaign's seed")
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.campaigns)
    by_kind = defaultdict(dict[int, Shares])
    with ProcessPoolExecutor(arguments.processes) as pool:
        for seed, found in zip(seeds, pool.map(shares, seeds), strict=True):
            by_kind[KINDS[seed % len(KINDS)].__name__][seed] = by_kind["all"][seed] = found
    print_row("Kind", "Least share of the best rule", "Over 1% short", "Least share of exchanges", "Over 3% short", "Mean share of exchanges", "Median time")  # fmt: skip
    print_row(*["---"] * 7)
    for kind, found in sorted(by_kind.items(), key=lambda pair: pair[0] == "all"):
        cells = []
        for column, allowed in ((0, 0.99), (1, 0.97)):
            worst = min(found, key=lambda seed, found=found, column=column: found[seed][column])
            short = sum(own[column] < allowed for own in found.values())
            cells += [f"{found[worst][column]:.3f} (seed {worst})", f"{short} of {len(found)}"]
        mean = statistics.geometric_mean(max(own.of_exchanges, 1e-3) for own in found.values())
        seconds = statistics.median(own.seconds for own in found.values())
        print_row(kind.replace("_", " "), *cells, f"{mean:.3f}", f"{seconds:.1f} s")


if __name__ == "__main__":
    main()
