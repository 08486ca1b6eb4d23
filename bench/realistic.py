"""Campaigns as analysts pose them, each against a simpler one: time, certificate and memory.

The folder holds hep.txt, Deezer's edges and genres under deezer/, and the Karnataka villages under
villages/. Times are CPU seconds on one thread, and each case runs in a process of its own.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import welmax as wm
from harness import peak_memory, print_row

ONE_THREAD: dict[str, Any] = {"threads": 1, "seed": 1, "progress": False}
C1, ONE_ITEM = wm.presets.catalog("c1"), wm.Catalog.from_utilities({"item": 1})
CASES: dict[str, Callable[[Path], str]] = {}


def case(function: Callable[[Path], str]) -> Callable[[Path], str]:
    CASES[function.__name__] = function
    return function


def generated(users: int) -> wm.Graph:
    return wm.generate(users, 5 * users, seed=1)


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.process_time()
    answer = call(*arguments, **{**ONE_THREAD, **options})
    return time.process_time() - started, answer


def solved(*arguments: Any, **options: Any) -> str:
    seconds, result = timed(wm.solve, *arguments, **options)
    certified = f", certified {result.certificate.ratio:.3f}" if result.certificate else ""
    return f"{seconds:.2f} s for {result.objective}{certified}"


def within_limits(call: Callable[..., Any], *arguments: Any, **options: Any) -> str:
    """The call's time and how far it raises the process's peak memory, or why it is refused."""
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_memory()
    try:
        seconds, _ = timed(call, *arguments, **options)
    except MemoryError as error:
        return f"refused after {(peak_memory() - before) / 2**20:.0f} MiB: {error}"
    return f"{seconds:.2f} s, {(peak_memory() - before) / 2**20:.0f} MiB"


def behind_a_giant(**options: Any) -> str:
    graph = generated(200_000).with_probability(0.05)
    plain, other = (solved(graph, C1, 20, certify=False, **own) for own in ({}, options))
    return f"{other}; without, {plain}"


@case
def one_holder(_: Path) -> str:
    return behind_a_giant(holding={"i": [0]})


@case
def preferences(_: Path) -> str:
    likings = np.random.default_rng(0).normal(0, 0.5, (2, 200_000))
    return behind_a_giant(preferences=dict(zip(C1.names, likings, strict=True)))


@case
def deezer(folder: Path) -> str:
    graph = wm.read_graph(folder / "deezer" / "HU_edges.csv", directed=False)
    liked = json.loads((folder / "deezer" / "HU_genres.json").read_text())
    values, labels = {"Dance": 4, "Rap/Hip Hop": 5.5, "Rock": 7}, np.array(graph.labels)
    fans = {genre: np.array([genre in liked[str(user)] for user in labels]) for genre in values}
    items = [
        wm.Item(name, own, own + 1, personal_noise=wm.Normal(1)) for name, own in values.items()
    ]
    return solved(
        graph,
        wm.Catalog(items),
        preferences={genre: 2.0 * own for genre, own in fans.items()},
        holding={
            genre: labels[own & (labels % 30 == rest)].tolist()
            for rest, (genre, own) in enumerate(fans.items())
        },
        costs=10 + np.diff(graph.to_scipy().tocsr().indptr) / 5,
        spend=1000,
        objective="revenue",
        one_per_user=True,
        deadline=4,
    )


@case
def village_floors(folder: Path) -> str:
    import pandas as pd

    graph = wm.read_graph(folder / "villages" / "microfi_edges.txt", directed=False)
    homes = pd.read_csv(folder / "villages" / "microfi_households.csv").set_index("hh")
    homes = homes[homes.index.isin(graph.labels)]
    groups = (homes.religion == "hindu").astype(str) + (homes.electricity > 0).astype(str)
    solve = partial(solved, graph, ONE_ITEM, 76, epsilon=0.2, certify=False)
    rows = [f"without floors, {solve()}"]
    for parts in (8, 4):
        started, floors = time.process_time(), (groups.value_counts() / parts).to_dict()
        try:
            rows.append(f"1/{parts}, {solve(groups=groups.to_dict(), min_welfare=floors)}")
        except ValueError:
            rows.append(f"1/{parts}, refused in {time.process_time() - started:.2f} s")
    return "; ".join(rows)


@case
def tutorial(_: Path) -> str:
    homes = np.random.default_rng(3).random((220, 2)) * [2, 1]
    are_near = np.linalg.norm(homes[:, None] - homes, axis=2) < 0.14
    graph = wm.Graph.from_edges(*np.nonzero(np.triu(are_near, 1)), directed=False, probability=0.3)
    items = wm.Item("tea", 4, 3), wm.Item("coffee", 4.7, 3, wm.Normal(0.3)), wm.Item("cake", 1.8, 2)
    catalog = wm.Catalog(items, bundles={("tea", "cake"): 7})
    return solved(graph, catalog, {"tea": 3, "coffee": 3, "cake": 2})


@case
def clique(_: Path) -> str:
    return solved(wm.Graph.from_edges(*np.nonzero(1 - np.eye(500))), C1, 5)


@case
def many_seeds(_: Path) -> str:
    return solved(generated(2000), C1, 1000, one_per_user=True)


@case
def many_items(folder: Path) -> str:
    graph, blocking = (
        wm.read_graph(folder / "hep.txt", directed=False),
        {"i": 2, "j": 0.11, "k": 0.1, ("i", "k"): 2.1},
    )
    rows = []
    for more in (3, 4, 12):
        catalog = wm.Catalog.from_utilities(blocking | {f"extra {own}": 0.1 for own in range(more)})
        rows.append(f"{more} more, {solved(graph, catalog, 10)}")
    return "; ".join(rows)


@case
def whole_seeds(_: Path) -> str:
    leaves = np.flatnonzero(np.arange(200) % 100)
    stars = wm.Graph.from_edges(leaves // 100 * 100, leaves, probability=1)
    return f"{solved(stars, ONE_ITEM, costs=6, spend=11)}; by budget, {solved(stars, ONE_ITEM, 1)}"


@case
def after_a_solve(_: Path) -> str:
    graph = generated(20_000)
    solving, result = timed(wm.solve, graph, C1, 20)
    forecasting, _ = timed(wm.forecast, graph, C1, result)
    with tempfile.TemporaryDirectory() as place:
        reporting, _ = timed(wm.report, graph, C1, result, Path(place, "report.html"))
    return f"solve {solving:.2f} s, forecast {forecasting:.2f} s, report {reporting:.2f} s"


@case
def scenarios(_: Path) -> str:
    rows = []
    for size in (2, 20):
        rules = {f"p = {own:.4f}": own for own in np.linspace(0.01, 0.05, size).tolist()}
        seconds, _ = timed(wm.solve_robust, generated(2000), C1, 10, scenarios=rules)
        rows.append(f"{size} in {seconds:.2f} s")
    return "; ".join(rows)


@case
def steps(_: Path) -> str:
    rows = []
    for size in (10, 100):
        seconds, curve = timed(
            wm.frontier, generated(2000), C1, range(100 // size, 101, 100 // size)
        )
        rows.append(
            f"{size} in {seconds:.2f} s, scoring {curve.results[0].timings['evaluating']:.2f} s"
        )
    return "; ".join(rows)


@case
def frontier_limits(_: Path) -> str:
    options = {"groups": np.arange(2000) % 1000, "time_limit": 1, "max_memory": "50MiB"}
    return within_limits(wm.frontier, generated(2000), C1, range(1, 21), **options)


@case
def many_groups(_: Path) -> str:
    options = {"groups": np.arange(200_000) % 10_000, "max_memory": "30MiB"}
    return within_limits(wm.solve, generated(200_000), C1, 20, **options)


@case
def forecast_memory(_: Path) -> str:
    catalog = wm.Catalog.from_utilities({f"item {own}": 1 for own in range(64)})
    seeds = {name: [user] for user, name in enumerate(catalog.names)}
    return within_limits(wm.forecast, generated(200_000), catalog, seeds, max_memory="80MiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--baseline", help="a Python that has another build, to run in turn")
    parser.add_argument("--patience", type=float, default=120, help="seconds for one case")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for name in arguments.cases:
        if arguments.here:
            warnings.simplefilter("ignore")
            print(CASES[name](arguments.folder))
            continue
        cells = []
        for python in filter(None, (sys.executable, arguments.baseline)):
            command = [python, __file__, arguments.folder, "--here", "--cases", name]
            cells.append("unfinished")
            with contextlib.suppress(subprocess.TimeoutExpired):
                printed = subprocess.check_output(command, text=True, timeout=arguments.patience)
                cells[-1] = printed.strip()
        print_row(name.replace("_", " "), *cells)


if __name__ == "__main__":
    main()
