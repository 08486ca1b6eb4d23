"""`auto` against greedyWM and the published algorithms, where spread is a poor guide to worth.

Each instance has 50 to 500 nodes in loosely joined communities. The seeds that matter serve a fixed
product's users, a rival's territory or a small audience, in any unit of utility.
"""

import argparse
import statistics
import warnings
from collections import defaultdict
from typing import Any

import numpy as np

import welmax as wm

KINDS = ("add-on", "territory", "audience", "pairs")
PUBLISHED = ("seqgrd", "seqgrd-nm", "maxgrd", "bundlegrd")


def communities(rng: np.random.Generator) -> tuple[wm.Graph, list[np.ndarray]]:
    """The communities come from the smallest to the largest, each with its hub first."""
    nodes = int(rng.integers(50, 501))
    cuts = rng.choice(np.arange(4, nodes - 3, 4), int(rng.integers(4, nodes // 9 + 1)), False)
    groups = sorted(np.split(np.arange(nodes), np.sort(cuts)), key=len)
    edges = [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(len(groups))]
    for group in groups:
        lead = rng.choice([1, 3, len(group)])
        edges += [(rng.choice(group[: min(at, lead)]), group[at]) for at in range(1, len(group))]
        edges += [tuple(rng.choice(group, 2, replace=False)) for _ in range(len(group) // 3)]
    sources, targets = np.unique(np.array(edges), axis=0).T
    rules = ["weighted-cascade", 0.3, 0.7, rng.uniform(0.05, 1, len(sources))]
    graph = wm.Graph.from_edges(
        sources, targets, directed=bool(rng.random() < 0.6), probability=rules[rng.integers(4)]
    )
    return graph, groups


def instance(seed: int) -> tuple[wm.Graph, wm.Catalog, dict[str, int], dict[str, Any]]:
    rng = np.random.default_rng(seed)
    graph, groups = communities(rng)
    small = [groups[at] for at in rng.choice(len(groups) // 2, 2, replace=False)]
    hubs, members = [int(group[0]) for group in small], np.concatenate(small).tolist()
    budgets = {"new": int(rng.integers(1, 4))}
    options: dict[str, Any] = {"fixed": {"old": hubs}}
    utilities: dict[Any, float] = {"old": 1, "new": rng.choice([0.01, 0.2, -0.5])}
    kind = KINDS[seed % len(KINDS)]
    if kind == "add-on":
        utilities["old", "new"] = 10
    elif kind == "territory":
        utilities = {"old": rng.choice([0.05, 0.5, 1.5]), "new": 1}
        options["fixed"] = {"old": [int(group[0]) for group in groups[2:]]}
    elif kind == "audience":
        utilities = {"old": 1, "new": rng.choice([2, -1])}
        options = {"node_weights": dict.fromkeys(members, 1)}
        budgets["old"] = 1
    else:
        utilities["old", "new"] = 8
        options = {"eligible": {"old": members}}
        budgets["old"] = 2
    unit, sigma = rng.choice([1e-5, 1, 1e6]), rng.choice([0, 0.1, 0.4])
    catalog = wm.Catalog.from_utilities(
        {key: unit * utility for key, utility in utilities.items()}, wm.Normal(unit * sigma)
    )
    return graph, catalog, budgets, options


def share_of_the_best(seed: int) -> float:
    graph, catalog, budgets, options = instance(seed)
    others = ["greedywm"] if "eligible" in options else ["greedywm", *PUBLISHED]
    others += ["supgrd"] * (len(budgets) == 1)
    found = wm.compare(graph, catalog, budgets, ["auto", *others], worlds=500, seed=seed, **options)
    welfare = {name: result.welfare.mean for name, result in found.results.items()}
    return welfare.pop("auto") / max(welfare.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first instance's seed")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", wm.WelmaxWarning)
    shares = defaultdict(dict[int, float])
    for seed in range(arguments.first, arguments.first + arguments.instances):
        shares[KINDS[seed % len(KINDS)]][seed] = share_of_the_best(seed)
    print("| Kind | Mean share of the best other | Least | At seed |\n|---|---|---|---|")
    for kind, by_seed in shares.items():
        worst = min(by_seed, key=by_seed.__getitem__)
        mean = statistics.mean(min(1, share) for share in by_seed.values())
        print(f"| {kind} | {mean:.4f} | {by_seed[worst]:.3f} | {worst} |")


if __name__ == "__main__":
    main()
