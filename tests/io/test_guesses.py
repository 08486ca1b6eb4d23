"""A guess about a table is right, or it is told: in text, in Parquet and in every kind of frame."""

import io
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import welmax as wm
from helpers import arcs_of, doubted, noted, refused, with_warnings

PEOPLE = {("ann", "bob"), ("bob", "cy")}
RING = {(1, 2), (2, 3), (3, 1)}


def through_parquet(frame, **options):
    return wm.read_graph(io.BytesIO(frame.to_parquet()), **options)


TYPED = {
    "pandas": wm.Graph.from_pandas,
    "arrow": lambda frame, **options: wm.Graph.from_frame(pa.Table.from_pandas(frame), **options),
    "parquet": through_parquet,
}
ALL = {
    **TYPED,
    "text": lambda frame, **options: wm.read_graph(
        io.StringIO(frame.to_csv(index=False)), **options
    ),
}
typed = pytest.mark.parametrize("load", TYPED.values(), ids=TYPED)
every_way = pytest.mark.parametrize("load", ALL.values(), ids=ALL)


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")), keep_default_na=False)


@every_way
@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("tweet_id,author,mentioned / 901,ann,bob / 902,bob,cy", PEOPLE),
        ("when,x,y / 2020-01-01,ann,bob / 2020-01-01,bob,cy", PEOPLE),
        ("user,verb,friend / ann,likes,bob / bob,likes,cy", PEOPLE),
        ("at,x,y / 1600000000,1,2 / 1600000000,2,3 / 1600000009,3,1", RING),
        ("post,x,y / 901,1,2 / 902,2,3 / 907,3,1", RING),
        ("x,y,timestamp / 1,2,1600000000 / 2,3,1600000000 / 3,1,1600000009", RING),
        ("x,y,post_id / 1,2,901 / 2,3,902 / 3,1,907", RING),
        ("followee,follower / ann,bob / bob,cy", PEOPLE),
    ],
)
def test_the_ends_are_the_columns_that_share_their_values(load, text, arcs):
    graph = load(table(text))
    assert set(arcs_of(graph)) == arcs
    assert noted(graph, "weighted cascade")


@every_way
@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("tweet,lang,x,y / 901,en,ann,bob / 902,en,bob,cy", PEOPLE),
        ("user,friend,x_land,y_land / ann,bob,HU,HU / bob,cy,HU,RO", PEOPLE),
        (
            "spam,at,x,y / 0,1214000001,7,8 / 1,1214000502,8,9 / 0,1214000903,9,7",
            {(7, 8), (8, 9), (9, 7)},
        ),
        ("src,dst,sender,receiver / 1,2,7,8 / 2,3,8,9 / 3,1,9,7", RING),
        ("x,y,z / 101,201,301 / 102,202,302", {(101, 201), (102, 202)}),
        ("source,target,via / 1,7,2 / 2,8,3 / 3,9,1", {(1, 7), (2, 8), (3, 9)}),
    ],
)
def test_a_guess_is_told_with_the_arguments_that_confirm_it(load, text, arcs):
    with doubted("in the first row, '.+' influences '.+'.*confirm it with source=") as caught:
        assert set(arcs_of(load(table(text), probability=1))) == arcs
    confirmed = load(table(text), probability=1, **caught[0].message.confirmed_by)
    assert set(arcs_of(confirmed)) == arcs


def test_the_same_without_a_header(read):
    assert set(arcs_of(read("2020-01-01 ann bob\n2020-01-02 bob cy\n"))) == PEOPLE
    assert set(arcs_of(read("0,ann,bob\n1,bob,cy\n"))) == PEOPLE
    assert set(arcs_of(read("1600000000 1 2\n1600000001 2 3\n1600000002 3 1\n"))) == RING
    with doubted("second column and the third column are taken as the ends.*source="):
        assert set(arcs_of(read("0,1,2\n1,2,3\n2,3,1\n"))) == RING


@pytest.mark.parametrize("seed", range(30))
def test_counts_and_ratings_are_never_taken_for_an_end(read, seed):
    rng = random.Random(seed)
    nodes, top = rng.choice([30, 1000, 10**6]), rng.choice([2, 5, 100])
    sources = [rng.randrange(rng.choice([3, nodes])) for _ in range(rng.choice([20, 400]))]
    rows = [(u, rng.randrange(nodes), rng.randint(1, top)) for u in sources]
    rows = sorted(rows) if seed % 2 else rows
    text = "".join("{} {} {}\n".format(*row) for row in rows)
    graph, _ = with_warnings(lambda: read(text, probability=0.1, header=False))
    assert set(arcs_of(graph)) == {(u, v) for u, v, _ in rows if u != v}


@typed
def test_an_index_may_hold_the_ends(load):
    frame = table("a,b,n / 1,2,5 / 2,3,6 / 3,1,7")
    grouped = frame.groupby(["a", "b"]).agg(low=("n", "min"), high=("n", "max"))
    with doubted("column 'a' and column 'b' are taken"):
        assert set(arcs_of(load(grouped, weight=False))) == RING
    assert set(arcs_of(load(frame[["a", "b"]].set_index("a")))) == RING
    assert set(arcs_of(load(frame[["a", "b"]].set_index(pd.Index(list("xyz")))))) == RING
    assert set(arcs_of(load(frame.assign(n=[901, 905, 907]).set_index("n")))) == RING
    assert set(arcs_of(load(frame.set_index("n"), source=0, target=1))) == RING
    even = pd.DataFrame({"b": [2, 3], "p": [0.5, 0.25]}, pd.RangeIndex(1, 3, name="a"))
    assert arcs_of(load(even)) == {(1, 2): 0.5, (2, 3): 0.25}


@typed
def test_numbers_and_their_text_are_one_node(load):
    assert (
        set(arcs_of(load(pd.DataFrame({"source": [1, 2, 3], "target": ["2", "3", "1"]})))) == RING
    )
    assert load(pd.DataFrame({"source": ["1"], "target": ["2"]})).labels.tolist() == ["1", "2"]


def test_decimal_ids():
    ids = pa.array([1, 2, 3], pa.decimal128(20, 0))
    assert set(arcs_of(wm.Graph.from_frame(pa.table({"u": ids, "v": ids.take([1, 2, 0])})))) == RING


@every_way
@pytest.mark.parametrize("names", ["follower,followee", "citing_id,cited_id", "user,follows"])
def test_names_that_run_against_influence_are_told(load, names):
    frame = table(f"{names} / ann,star / bob,star")
    with doubted("reverse=True"):
        load(frame)
    assert set(arcs_of(load(frame, reverse=True))) == {("star", "ann"), ("star", "bob")}
    assert load(frame, directed=False).num_edges == 4
    source, target = names.split(",")
    assert ("ann", "star") in arcs_of(load(frame, source=source, target=target))


def test_reverse_comes_before_the_probabilities(read):
    expected = {(3, 1): 1, (3, 2): 1}
    assert arcs_of(read("1 3\n2 3\n", reverse=True)) == expected
    assert arcs_of(wm.Graph.from_edges([1, 2], [3, 3], reverse=True)) == expected
    matrix = np.array([[0, 0, 1], [0, 0, 1], [0, 0, 0]], bool)
    assert arcs_of(wm.Graph.from_scipy(matrix, labels=[1, 2, 3], reverse=True)) == expected
    with doubted("changes nothing"):
        read("1 3\n", reverse=True, directed=False)


@every_way
def test_a_flag_is_no_silent_probability(load):
    frame = table("source,target,is_spam / 1,2,0 / 2,3,1")
    with doubted("like a flag"):
        load(frame)
    assert arcs_of(load(frame, probability="weights")) == {(1, 2): 0, (2, 3): 1}


@every_way
@pytest.mark.parametrize("gap", ["\\N", "NULL", "NA", "nan", "None"])
def test_a_missing_value_is_no_silent_hub(load, gap):
    with doubted("stands for a missing value"):
        load(pd.DataFrame({"source": ["ann", "bob", "cy"], "target": ["bob", gap, gap]}))


def test_namibia_is_a_country(read):
    assert "NA" in read("ZA,NA\nNA,AO\n").labels


def test_an_id_that_a_spreadsheet_rounded_late_in_the_file(read):
    rows = "".join(f"{v},{v + 1},x\n" for v in range(400))
    with doubted("line 402: the label '1.25018E\\+12'.*rounded"):
        read(f"from,to,note\n{rows}7,1.25018E+12,x\n")
    assert read(f"from,to,note\n{rows}7,9,1.25018E+12\n").num_edges == 401


def test_quotes_protect_commas_between_blanks(read):
    assert set(arcs_of(read('ann "Kim, B"\nbob "Roy, C"\n'))) == {
        ("ann", "Kim, B"),
        ("bob", "Roy, C"),
    }


def test_edges_in_columns_are_refused(read):
    with refused("transpose"):
        wm.Graph.from_frame(pd.DataFrame([[0, 1, 2, 3], [1, 2, 3, 0]]))
    with refused("transpose"):
        read("5 6 7 8 9\n6 7 8 9 5\n")


def test_wide_tables(read):
    def wide(columns):
        return ",".join(f"c{at}" for at in range(columns)) + "\n" + "1,2" + ",x" * (columns - 2)

    assert read(wide(2000), source="c0", target="c1").num_edges == 1
    with refused("the limit is 10,000"):
        read(wide(10_001))


@pytest.mark.parametrize(
    "mask",
    [
        np.array([0, 0, 1, 0, 1]),
        np.array([0, 0, 1, 0, 1], bool),
        [0, 0, 1, 0, 1],
        pd.Series([0, 1, 1], [4, 3, 2]),
        {0: 0, 2: 1},
    ],
    ids=str,
)
def test_a_mask_is_no_list_of_nodes(mask):
    graph, catalog = wm.Graph.from_edges(range(4), range(1, 5)), wm.Catalog.from_utilities({"a": 1})
    with refused("mask of 0 and 1"):
        wm.evaluate(graph, catalog, {"a": mask})
    with refused("mask of 0 and 1"):
        wm.solve(graph, catalog, 1, eligible={"a": mask})
