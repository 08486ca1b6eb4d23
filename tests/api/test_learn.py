import itertools
import math
import random
from collections import Counter

import pytest

import welmax as wm
from helpers import doubted, refused

GENRES = ["indie", "rock", "industrial", "progressive_metal"]
LOG = [["a"]] * 5 + [["b"]] * 3 + [["c d"], ["a", "b"], ["b", "a"], ["a", "a"], ["c d", "b"]]


def probabilities(catalog):
    values = {(item.name,): item.value for item in catalog.items} | dict(catalog.bundles)
    return {frozenset(names): math.exp(value) / 10_000 for names, value in values.items()}


def test_table_5(data):
    catalog = wm.learn_catalog(
        data / "lastfm-genres-5-25.txt", GENRES, labels=data / "lastfm-genres-labels.txt"
    )
    found = probabilities(catalog)
    shares = [found[frozenset([name])] for name in GENRES]
    assert shares == pytest.approx([0.10748, 0.09099, 0.01489, 0.01102], abs=1e-5)
    assert [round(item.value, 1) for item in catalog.items] == [7.0, 6.8, 5.0, 4.7]
    assert round(catalog.bundles["indie", "rock"], 2) == 5.70
    assert catalog.relation == "exclusive"


@pytest.mark.parametrize("seed", range(5))
def test_against_listing_every_multiset(seed):
    rng = random.Random(seed)
    log = [rng.choices("abcdef", [9, 6, 4, 2, 1, 0.3], k=rng.randint(1, 4)) for _ in range(3000)]
    counts = Counter(tuple(sorted(selection)) for selection in log)
    frequent = sorted((s for s in counts if len(s) > 1), key=lambda s: (counts[s], s))[-6:]
    rest = Counter(own for s in log if tuple(sorted(s)) not in frequent for own in s)
    expected = {frozenset(own): times / rest.total() for own, times in rest.items()}
    for size in (2, 3, 4):
        total = sum(len(selection) == size for selection in log)
        known = {s: counts[s] / total for s in frequent if len(s) == size}
        others = {
            s: math.prod(rest[own] for own in s)
            for s in itertools.combinations_with_replacement("abcdef", size)
            if s not in known
        }
        scale = (1 - sum(known.values())) / sum(others.values())
        every = known | {s: scale * product for s, product in others.items()}
        expected |= {frozenset(s): p for s, p in every.items() if len(set(s)) == size and p >= 1e-4}
    wanted = {names: p for names, p in expected.items() if "c" not in names}
    assert probabilities(wm.learn_catalog(log, list("fabde"))) == pytest.approx(wanted)


@pytest.mark.parametrize(
    "line",
    [
        lambda own: ",".join(own),
        lambda own: "\t".join(own),
        lambda own: "; ".join(own) + ";;",
        lambda own: " ".join(f'"{name}"' for name in own),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(write, line, encoding):
    path = write(("# a note\r\n\r\n" + "\r\n".join(map(line, LOG))).encode(encoding))
    names = ["a", "b", "c d"]
    assert probabilities(wm.learn_catalog(path, names)) == probabilities(
        wm.learn_catalog(LOG, names)
    )


@pytest.mark.parametrize(
    "labels",
    ["1 folk, old\n2 jazz\n", 'id,name\n1,"folk, old"\n2,jazz\n', {1: "folk, old", "2": "jazz"}],
)
def test_items_go_by_label_or_by_id(write, labels):
    labels = write(labels) if isinstance(labels, str) else labels
    catalog = wm.learn_catalog([[1], [1], [2], [3]], ["jazz", 1, "3"], labels=labels)
    assert catalog.names == ("jazz", "folk, old", "3")
    assert probabilities(catalog)[frozenset(["folk, old"])] == pytest.approx(0.5)


def test_an_item_that_is_never_wanted_alone():
    with doubted("'b' is only selected in frequent bundles"):
        catalog = wm.learn_catalog([["a"], ["a", "b"]], ["a", "b"])
    assert catalog.items[1].value < 0 < catalog.bundles["a", "b"]


def test_ids_that_look_alike_are_doubted():
    with doubted("both 'tea' and 'Tea'"):
        wm.learn_catalog([["tea"], ["Tea"]], ["tea"])


def test_bad_input(write):
    for message, selections, items, labels in [
        ("'rok' is in no selection; did you mean 'rock'", [[1]], ["rok"], {1: "rock"}),
        ("label of several ids", [[1], [2]], ["x"], {1: "x", 2: "x"}),
        ("given twice", LOG, ["a", "a"], None),
        ("items must hold 1 to 64", LOG, [], None),
        (r"selections\[1\]: it must be a list", [["a"], "ab"], ["a"], None),
        ("holds no selection", write("# nothing\n"), ["a"], None),
        ("one.txt, line 2: expected an id and its name", LOG, ["a"], write("a x\nb\n", "one.txt")),
        ("line 2: the id a already", LOG, ["a"], write("a x\na y\n", "two.txt")),
    ]:
        with refused(message):
            wm.learn_catalog(selections, items, labels=labels)


def test_counts_and_the_order_of_lines(write):
    lines = [*map(str, range(6000)), *["1,2"] * 30]
    counted = Counter(tuple(line.split(",")) for line in lines)
    logs = [counted, write("\n".join(lines)), write("\n".join(lines[::-1]), "other")]
    first, *others = (probabilities(wm.learn_catalog(log, [1, 2])) for log in logs)
    assert others == [first, first]
    assert first[frozenset("12")] == pytest.approx(1)
    assert wm.learn_catalog({("a",): 99, ("b",): 1}, ["b"]).items[0].value == pytest.approx(
        math.log(100)
    )
