"""A known graph or table is written in many disguises, and is always read rightly or told."""

import io
import random

import pandas as pd
import pytest

import welmax as wm
from helpers import arcs_of, with_warnings
from readings import costs

END_NAMES = ["source target", "From To", "user_a user_b", "who whom", "i j", "src_id dst_id"]


def paddings(rng, rows):
    """Columns that real tables have beside the ones that matter."""
    return {
        "timestamp": sorted(1_600_000_000 + rng.randrange(10**6) for _ in range(rows)),
        "t": sorted(20 * rng.randrange(rows) for _ in range(rows)),
        "day": [f"2026-01-{rng.randint(1, 28):02}" for _ in range(rows)],
        "calls": [rng.randint(1, 9) for _ in range(rows)],
        "age": [rng.randint(18, 80) for _ in range(rows)],
        "row": list(range(rows)),
        "verified": [rng.randrange(2) for _ in range(rows)],
        "channel": [rng.choice(["web", "phone", "mail"]) for _ in range(rows)],
        "km": [round(rng.uniform(1, 50), 2) for _ in range(rows)],
    }


def users(rng):
    size, spell = rng.choice([12, 40, 300]), rng.choice([int, (1000).__add__, "u{}".format])
    return [spell(at) for at in range(size)]


def disguised(rng, needed):
    """The columns with others among them, in their own order: as a frame, or as a text."""
    extra = paddings(rng, len(next(iter(needed.values()))))
    names = list(needed)
    for name in rng.sample(list(extra), rng.randrange(4)):
        names.insert(rng.randint(0, len(names)), name)
    frame = pd.DataFrame({name: (needed | extra)[name] for name in names})
    if rng.random() < 0.25:
        return frame
    has_header = rng.random() < 0.6
    text = frame.to_csv(index=False, header=has_header, sep=rng.choice(",;\t "))
    return f"# {text}" if has_header and rng.random() < 0.2 else text


def disguised_graph(seed):
    rng = random.Random(seed)
    people = users(rng)
    edges = [tuple(rng.sample(people, 2)) for _ in range(rng.choice([2, 6]) * len(people))]
    edges = sorted(edges) if rng.random() < 0.5 else edges
    ends = zip(rng.choice(END_NAMES).split(), zip(*edges, strict=True), strict=True)
    return disguised(rng, dict(ends)), set(edges)


def loaded(given, **options):
    if isinstance(given, str):
        return wm.read_graph(io.StringIO(given), probability=0.1, **options)
    return wm.Graph.from_frame(given, probability=0.1, **options)


def test_a_graph_is_read_rightly_or_told():
    silent = 0
    for seed in range(250):
        given, edges = disguised_graph(seed)
        try:
            graph, told = with_warnings(lambda given=given: loaded(given))
        except ValueError as error:
            assert "source=" in str(error), seed
            continue
        assert told or set(arcs_of(graph)) == edges, seed
        silent += not told
        for guess in (own for own in told if own.confirmed_by):
            again, left = with_warnings(lambda g=given, own=guess: loaded(g, **own.confirmed_by))
            assert arcs_of(again) == arcs_of(graph), seed
            assert not any(own.confirmed_by for own in left), seed
    # A warning on every file would pass the test above, and teach users to ignore warnings.
    assert silent > 125


@pytest.mark.parametrize("names", ["user cost", "id price", "who asks", "customer_id fee"])
def test_costs_are_read_rightly_or_told(names):
    silent = 0
    for seed in range(100):
        rng = random.Random(seed)
        people = users(rng)
        listed = rng.sample(people, len(people) // 2)
        prices = [rng.choice([rng.randint(1, 9), round(rng.uniform(1, 9), 2)]) for _ in listed]
        columns = list(zip(names.split(), (listed, prices), strict=True))
        given = disguised(rng, dict(rng.sample(columns, 2)))
        given = io.StringIO(given) if isinstance(given, str) else given
        try:
            found, told = with_warnings(lambda given=given, own=people: costs(given, own))
        except ValueError:
            continue
        assert told or found == dict(zip(listed, prices, strict=True)), seed
        silent += not told
    assert silent > 10
