"""Which of Deezer's Hungarian users should get which of four genres' playlists?

The folder holds HU_edges.csv and HU_genres.json, from SNAP's gemsec-Deezer (Rozemberczki, Davies,
Sarkar and Sutton, ASONAM 2019). The friendships and the likes are real; all constants below are
assumed. docs/studies.md explains the result.
"""

from __future__ import annotations

import argparse
import csv
import json
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import welmax as wm

GENRES = ["Dance", "Rap/Hip Hop", "Rock", "Metal"]
# A playlist's utility to those who like its genre, and to the others. Each user keeps only one.
TO_FANS, TO_OTHERS = 3, -1
# A seed costs a fee, and one more for each friend.
FEE, SPEND = 10, 3000
DEADLINE = 3


def write_table(path: Path, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])


def write_campaign(data: Path, out: Path) -> None:
    graph = wm.read_graph(data / "HU_edges.csv", directed=False)
    graph.save(out / "friends.wmg")
    likes = json.loads((data / "HU_genres.json").read_text())
    fans = (
        (user, genre, TO_FANS - TO_OTHERS)
        for user, liked in likes.items()
        for genre in GENRES
        if genre in liked
    )
    write_table(out / "tastes.csv", ["node", "item", "value"], fans)
    prices = FEE + np.diff(graph.to_scipy().indptr)
    write_table(out / "prices.csv", ["node", "cost"], zip(graph.labels, prices, strict=True))
    items = "".join(f'\n[items."{genre}"]\nvalue = {TO_OTHERS}\n' for genre in GENRES)
    (out / "campaign.toml").write_text(
        f'preferences = "tastes.csv"\ncosts = "prices.csv"\n'
        f"spend = {SPEND}\ndeadline = {DEADLINE}\n{items}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=Path("deezer-study"), help="a folder to write")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    write_campaign(arguments.folder, arguments.out)
    command = (
        "compare friends.wmg campaign.toml --algorithms auto,simple,degree --seed 0 "
        "--report report.html"
    )
    subprocess.run(
        [sys.executable, "-m", "welmax", *command.split()], cwd=arguments.out, check=True
    )
    print(f"The report is {arguments.out / 'report.html'}")


if __name__ == "__main__":
    main()
