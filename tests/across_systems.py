"""Writes a graph and some plans on one system, and opens them on another.

Run it as `across_systems.py write NAME`, and then as `across_systems.py read NAME`.
"""

import pickle
import sys
from pathlib import Path

import welmax as wm

PRESETS = ("c1", "c3", "mixed")


def plans_on(graph):
    """A plan for each preset, with and without a giant part."""
    return {
        (name, probability): wm.solve(
            graph.with_probability(probability), wm.presets.catalog(name), 5, seed=0
        )
        for name in PRESETS
        for probability in ("weighted-cascade", 0.1)
    }


def main(action, name):
    graph = wm.generate(2000, 10_000, seed=1)
    saved, pickled = Path(f"{name}.wmg"), Path(f"{name}.pickle")
    if action == "write":
        graph.save(saved)
        pickled.write_bytes(pickle.dumps((graph, plans_on(graph))))
        return
    their_graph, theirs = pickle.loads(pickled.read_bytes())
    for other in (their_graph, wm.read_graph(saved)):
        other.save("again.wmg")
        graph.save("own.wmg")
        assert Path("again.wmg").read_bytes() == Path("own.wmg").read_bytes()
    ours = plans_on(graph)
    same = [key for key in ours if ours[key].allocation == theirs[key].allocation]
    to_the_bit = [key for key in same if ours[key].welfare.mean == theirs[key].welfare.mean]
    print(f"Files from {name} open. Of {len(ours)} plans, {len(same)} have the same seeds,")
    print(f"and {len(to_the_bit)} the same welfare to the last bit.")


if __name__ == "__main__":
    main(*sys.argv[1:])
