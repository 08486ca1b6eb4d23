"""Solves the campaigns of docs/behaviour.md, each beside the plain campaign that it departs from.

python bench/behaviour.py FOLDER [NAME ...]

The folder holds hep.txt, deezer/HU_edges.csv, villages/microfi_edges.txt and published/EmailCore.txt. Every plan is scored afresh
under the true rule. "Blind" is the plan that is made as if the rule did not exist.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import welmax as wm

ONE_ITEM = wm.Catalog.from_utilities({"idea": 1})
RUMOUR = wm.Catalog.from_utilities({"vaccine": 2, "rumour": 1}, sharing={"vaccine": 0})
RUMOUR_STARTS = {
    "EmailCore": [61, 486, 786, 2, 139, 667, 234, 418, 872, 913],
    "NetHEPT": [100, 474, 287, 14, 239, 266, 27, 196, 639, 705],
}


class Case(NamedTuple):
    """A campaign, and the plain one whose time and plan it is compared with."""

    name: str
    graph: wm.Graph
    catalog: wm.Catalog
    budget: int
    options: dict[str, Any]
    plain_catalog: wm.Catalog = ONE_ITEM
    plain_options: dict[str, Any] | None = None


def declining(folder: Path) -> Iterator[Case]:
    graph = wm.read_graph(folder / "deezer/HU_edges.csv", directed=False)
    chances = {user: (7 * user % 10 + 0.5) / 10 for user in graph.labels.tolist()}
    yield Case("Deezer, seeds who decline", graph, ONE_ITEM, 50, {"acceptance": chances})


def contacts(folder: Path) -> Iterator[Case]:
    path = folder / "villages/microfi_edges.txt"
    graph = wm.read_graph(path, directed=False, probability=0.3)
    yield Case("villages, two contacts", graph, ONE_ITEM, 76, {"contacts": 2})
    needed = {user: 2 for user in graph.labels.tolist() if user % 5}
    weaker = graph.with_probability(0.2)
    yield Case("villages, two for most", weaker, ONE_ITEM, 76, {"contacts": needed})


def vaccines(folder: Path) -> Iterator[Case]:
    email = wm.read_graph(folder / "published/EmailCore.txt", directed=True, probability=0.04)
    hep = wm.read_graph(folder / "hep.txt", directed=False)
    for name, graph, doses in (
        ("EmailCore", email, 20),
        ("EmailCore", email, 40),
        ("NetHEPT", hep, 20),
    ):
        starts = RUMOUR_STARTS[name]
        others = {"eligible": sorted(set(graph.labels.tolist()) - set(starts))}
        options = {"fixed": {"rumour": starts}, "objective": {"rumour": -1}, **others}
        yield Case(f"{name}, {doses} vaccines", graph, RUMOUR, doses, options, ONE_ITEM, others)


def samples(folder: Path) -> Iterator[Case]:
    graph = wm.read_graph(folder / "hep.txt", directed=False)
    fans = {user: 3 for user in graph.labels.tolist() if user % 2 == 0}
    options = {"preferences": {"idea": fans}, "objective": "revenue"}
    free, paid = (wm.Catalog([wm.Item("idea", 9, 10, free_sample=own)]) for own in (True, False))
    yield Case("NetHEPT, free samples", graph, free, 20, options, paid, options)


GROUPS: dict[str, Callable[[Path], Iterator[Case]]] = {
    own.__name__: own for own in (declining, contacts, vaccines, samples)
}


def timed(
    case: Case, catalog: wm.Catalog, options: dict[str, Any], seed: int
) -> tuple[wm.Result, float]:
    started = time.perf_counter()
    result = wm.solve(case.graph, catalog, case.budget, seed=seed, **options)
    return result, time.perf_counter() - started


def row_of(case: Case, seed: int) -> str:
    plain, plain_seconds = timed(case, case.plain_catalog, case.plain_options or {}, seed)
    result, seconds = timed(case, case.catalog, case.options, seed)
    plans = {
        "auto": result.allocation,
        "blind": {case.catalog.names[0]: plain.allocation["idea"]},
        "degree": "degree",
    }
    scored = wm.compare(
        case.graph, case.catalog, case.budget, plans, rel_error=0.003, seed=seed + 1, **case.options
    )
    figures = " | ".join(f"{abs(scored.results[name].objective.mean):,.1f}" for name in plans)
    certified = f"{result.certificate.ratio:.2f}" if result.certificate else "none"
    times = f"{seconds:.2f} s | {seconds / plain_seconds:.1f}"
    return f"| {case.name} | {figures} | {certified} | {times} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("groups", nargs="*", metavar="NAME", help=", ".join(GROUPS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| campaign | auto | blind | degree | certified | time | over the plain solve's |")
    for name in arguments.groups or GROUPS:
        for case in GROUPS[name](arguments.folder):
            print(row_of(case, arguments.seed), flush=True)


if __name__ == "__main__":
    main()
