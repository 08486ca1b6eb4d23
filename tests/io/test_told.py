"""Habits of real files and libraries: each is read rightly, told or refused."""

import io
import itertools
import json
import uuid

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.stats
import xlsxwriter

import welmax as wm
from helpers import arcs_of, doubted, refused
from readings import costs, preferences, users
from welmax.base.run import Run
from welmax.cli import main
from welmax.errors import LEAST_VERSIONS
from welmax.io.cascade_logs import read_cascades

ONE_ITEM = wm.Catalog.from_utilities({"tea": 1})
SURVEY = "village,id,friend1,friend2 / A,1,2, / A,2,, / B,1,, / B,2,1,"


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def from_text(text, **options):
    return wm.read_graph(io.StringIO(lines(text)), **{"probability": 0.1} | options)


def from_frame(text, **options):
    frame = pd.read_csv(io.StringIO(lines(text)))
    return wm.Graph.from_frame(frame, **{"probability": 0.1} | options)


both_ways = pytest.mark.parametrize("load", [from_text, from_frame])


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("20 501 502 / 20 503 504 / 40 501 503 / 60 502 504", "501-502 503-504 501-503 502-504"),
        ("# timestamp,user_a,user_b / 0,1,2 / 300,1,3", "1-2 1-3"),
        ("# t node1 node2 / 0 1 2 / 300 1 3", "1-2 1-3"),
        (":START_ID(User),calls:int,:END_ID(User) / 1,5,2 / 2,9,3", "1-2 2-3"),
        ("id,kids,friend1,friend2 / 1,2,2,3 / 2,3,3, / 3,2,2,", "1-2 1-3 2-3 3-2"),
        ("personId:END_ID(P),personId:START_ID(P) / 1,2 / 2,3", "2-1 3-2"),
        ("# columns: target source / 1 2 / 1 3", "2-1 3-1"),
        ("from,to / a,b;c / b,c;a / c,a", "a-b a-c b-c b-a c-a"),
        ("Source,Target,type / a,b,direct message / b,c,mention", "a-b b-c"),
        ("1\t{2, 3} / 2\t{1} / 3\tset()", "1-2 1-3 2-1"),
        ("1,{2,3,4} / 2,{1}", "1-2 1-3 1-4 2-1"),
        ('user,friends / 1,"(2, 3)" / 2,"(1,)" / 3,()', "1-2 1-3 2-1"),
        ("1: [np.int64(2), np.int64(3)] / 2: [np.int64(1)]", "1-2 1-3 2-1"),
        ("user,friends / a,['b' 'c'] / b,['a']", "a-b a-c b-a"),
        ('{"nodes": [{"id": -1}, {"id": -2}], "links": [{"source": -1, "target": -2}]}', "-1--2"),
    ],
)
def test_what_is_declared_or_plain_is_read_in_silence(text, arcs):
    assert {f"{u}-{v}" for u, v in arcs_of(from_text(text))} == set(arcs.split())


@both_ways
@pytest.mark.parametrize(
    ("text", "message", "arcs"),
    [
        ("id,age,net1,net2,net3 / 1,30,2,3,4 / 2,41,1,3,", "'1' names '2', '3', '4", 5),
        ("id,mfriend1,mfriend2,ffriend1,ffriend2 / 1,2,,3, / 2,1,,3, / 3,,,,", "target=", 4),
        ("id,friend1,friend2 / 1,2, / 2,, / 3,, / Total,2,", "'Total' is read as a user", 2),
        (SURVEY, r"source=\['village', 'id'\]", 2),
        ("user_a,user_b / 0,-1 / 1,-1 / 2,-1 / 0,1", r"missing=\[-1\]", 4),
        ("from,to / ann,-1 / bo,-1 / cy,-1 / ann,bo", "-1.? is read as a node", 4),
        ("a,b / 1,9999 / 2,9999 / 3,9999 / 1,2 / 4,5", r"missing=\[9999\]", 5),
        ("id,friend1,friend2 / 1,2,77777777 / 2,3, / 3,1,", r"missing=\[77777777\]", 4),
        ("Source,Target,Type / a,b,Non orienté", "directed=True", 1),
        ("a,b" + " / 0,1 / 1,0" * 6, "only 2 users", 2),
        ("a,b / {1,2 / 3},2", "brackets", 2),
        ("from,to / a,b c / a,c / b,c / c,a", "'b c' is read as one user", 4),
        ("ego,alter,name1,name2 / 1,2,Al,Bo / 2,3,Bo,Al / 3,1,Al,Al", "'1' influences '2'", 3),
        ("id,friend_a,friend_b / 1,2,3 / 2,3,1 / 3,1,2", "others could be", 3),
        ("id,mfriend1,mfriend2,ffriend1,ffriend2 / 1,2,,13, / 2,1,,14,", "target=", 2),
        ("from,to / a,-8 / b,-8 / c,-8 / a,-9 / a,b", "-8.? is read as a node", 5),
        ("from,to / a,77777 / b,77777 / c,77777 / a,b", "77777.? is read as a node", 4),
        (
            "from,to" + "".join(f" / {u},{-6 - u % 4} / {u},{u + 1}" for u in range(20)),
            "missing=",
            40,
        ),
    ],
)
def test_doubtful_tables_are_told(load, text, message, arcs):
    with doubted(message):
        assert load(text).num_edges == arcs


@both_ways
def test_naming_the_ends_confirms_labels_that_are_all_tuples(load):
    text = 'from,to / "(0, 1)","(1, 1)" / "(0, 1)","(0, 0)"'
    with doubted("confirm them with source="):
        load(text)
    assert load(text, source="from", target="to").num_nodes == 3


def test_a_comment_in_prose_is_no_header():
    with doubted("others could be"):
        graph = from_text("# from follower to followee / 1 2 5 7 / 2 3 5 9 / 3 1 6 9")
    assert set(arcs_of(graph)) == {(1, 2), (2, 3), (3, 1)}


@both_ways
def test_a_flag_that_is_written_as_floats_is_told(load):
    with doubted("like a flag"):
        load("source,target,verified / a,b,0.0 / b,c,1.0", probability=None)


@both_ways
def test_lists_of_columns_beside_the_other_columns(load):
    typed = "Source,Target,Type / a,b,Undirected"
    assert load(typed, source="Source", target=["Target"]).num_edges == 2
    survey = "id,friend1,friend2 / 1,2,3 / 2,3, / 3,1,"
    assert load(survey, source="id", target=["friend1"], probability=None).num_edges == 3
    assert ("A/1", "A/2") in arcs_of(load("v,source,target / A,1,2", source=["v", "source"]))
    with doubted("if it is a place"):
        load("v1,a,v2,b / A,1,A,2 / A,2,B,3", source=["v1", "a"], target=["v2", "b"])


@both_ways
def test_lists_of_columns(load):
    expected = {("A/1", "A/2"), ("B/2", "B/1")}
    assert set(arcs_of(load(SURVEY, source=["village", "id"]))) == expected
    assert set(arcs_of(load(SURVEY, source=[0, 1], target=["friend1", "friend2"]))) == expected
    assert load(SURVEY, source=["village", "id"], target="friend1").num_nodes == 4
    weighted = "v,id,to,p / A,1,2,0.5 / B,1,2,0.25"
    assert arcs_of(load(weighted, source=["v", "id"], target="to", probability=None)) == {
        ("A/1", "A/2"): 0.5,
        ("B/1", "B/2"): 0.25,
    }
    coded = "id,x,y / 1,2,-9 / 2,-9, / 3,1,2"
    assert load(coded, source="id", target=["x", "y"], missing=[-9]).labels.tolist() == [1, 2, 3]
    for options, message in [
        ({"source": "id", "target": []}, "lists no column"),
        ({"source": "id", "target": ["id", "x"]}, "different columns"),
        ({"source": ["id", "x"]}, "target= must name"),
        ({"source": "id", "target": ["x", "y"], "weight": "y"}, "does not apply"),
        ({"source": "id", "target": "x", "missing": [""]}, "missing: an empty cell"),
    ]:
        with refused(message):
            load(coded, **options)


@both_ways
@pytest.mark.parametrize("code", [-1, 9999, 2**40, "nobody"])
def test_missing_drops_edges_and_keeps_their_other_ends(load, code):
    text = (
        f"from,to,p / 1,{code},0.1 / {code},2,0.2 / 2,3,0.3 / {code},{code},0.4 / 3,2,0.123456789"
    )
    graph = load(text, missing=[code, 77], probability=None)
    assert list(map(str, graph.labels)) == ["1", "2", "3"]
    assert list(arcs_of(graph).values()) == [0.3, 0.123456789]


def test_missing_across_many_blocks_of_edges():
    pairs = np.random.default_rng(0).integers(0, 50, (20_000, 2))
    pairs[3000:9000, 1] = 0
    graph = wm.Graph.from_frame(pd.DataFrame(pairs), missing=[0])
    assert set(arcs_of(graph)) == {(u, v) for u, v in pairs.tolist() if u and v and u != v}


def test_an_empty_missing_confirms_a_label():
    assert -1 in from_text("0,-1 / 1,-1 / 2,-1 / 0,1", missing=[]).labels


def test_the_command_line_tells_a_guess_and_takes_its_flags(write, capsys):
    path = str(write(lines("id,net1,net2,net3 / 1,2,3,-9 / 2,1,3,")))
    assert main(["info", path, "--missing=-9"]) == 0
    flags = "--source id --target net1 --target net2 --target net3"
    assert flags in capsys.readouterr().err
    for given in (flags, "--source id --target net1,net2,net3"):
        assert main(["info", path, *given.split(), "--missing", "-9,-8"]) == 0
        out, err = capsys.readouterr()
        assert "3 nodes and 4 arcs" in out and not err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",gala,picnic,fair / ann,1,1,0 / bo,0,1,1", "matrix that is not square"),
        ("1412345678901234561,1.5234567890123456e+18", "line 1: .*rounded"),
        ("1,2 / " * 400 + "3,1.5234567890123456e+18", "rounded"),
        ("nodedef>name,label / 1,Ann / edgedef>node1,node2 / 1,2", "GDF.*pandas.read_csv"),
        ("_id,_labels,name,_start,_end / 1,:U,Ann,, / 2,:U,Bo,, / ,,,1,2", "Neo4j"),
        ("```csv / a,b / 1,2 / ```", "Markdown"),
        ("| a | b | / |---|---| / | 1 | 2 |", "Markdown"),
        (json.dumps({"elements": {"nodes": [], "edges": []}}), "Cytoscape"),
        (json.dumps({"nodes": [{"data": {"id": 1}}], "edges": [{"data": {}}]}), "Cytoscape"),
    ],
    ids=lambda value: value[:20],
)
@pytest.mark.filterwarnings("ignore:all labels are text")
def test_other_kinds_of_file_are_refused_by_name(text, message):
    with refused(message):
        from_text(text)


@pytest.mark.parametrize("attributes", [{}, {"weight": 0.5}])
def test_a_multiline_adjacency_list_is_refused_by_name(tmp_path, attributes):
    graph = nx.empty_graph(["alone"])
    graph.add_edges_from([(0, 1), (0, 2), (1, 2)], **attributes)
    nx.write_multiline_adjlist(graph, tmp_path / "graph.adjlist")
    with refused("read_multiline_adjlist"):
        wm.read_graph(tmp_path / "graph.adjlist")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("nodedef>name / 1 / edgedef>node1,node2 / 1,2", "GDF"),
        ("```csv / a,b / 1,2 / ```", "fence"),
        ("| a | b | / |---|---| / | 1 | 2 |", "table"),
    ],
)
def test_the_line_that_a_refusal_gives_loads_the_file(write, text, name):
    path = write(lines(text))
    with refused(name) as caught:
        wm.read_graph(path)
    line = str(caught.value).split("load it with ")[1].split(" and pass")[0]
    frame = eval(
        line,
        {"pandas": pd, "io": io, "path": path, "open": lambda own: io.StringIO(own.read_text())},
    )
    assert set(arcs_of(wm.Graph.from_frame(frame))) == {(1, 2)}


def test_a_crosstab_is_no_edge_list():
    crossed = pd.crosstab(pd.Series([1, 1, 2], name="who"), pd.Series(list("aab"), name="event"))
    for load in (wm.Graph.from_frame, wm.Graph.from_scipy):
        with refused("not square"):
            load(crossed)


def test_other_libraries_keep_their_labels():
    network = nx.DiGraph([(2, 0), (0, 1)])
    matrix = nx.to_pandas_adjacency(network, dtype=bool)
    for given in (matrix, matrix[[1, 0, 2]], matrix.rename(columns=str)):
        assert set(arcs_of(wm.Graph.from_scipy(given))) == set(network.edges)
    converted = igraph.Graph.from_networkx(network)
    assert set(arcs_of(wm.Graph.from_igraph(converted))) == set(network.edges)
    with doubted("go by their positions"):
        wm.Graph.from_igraph(igraph.Graph([(0, 1)], vertex_attrs={"id": [7, 5]}))
    with doubted("'label'"):
        from_gml = {"id": [0.0, 1.0], "label": ["20", "10"]}
        wm.Graph.from_igraph(igraph.Graph([(0, 1)], vertex_attrs=from_gml))
    with doubted("-1 is read as a node"):
        wm.Graph.from_networkx(nx.star_graph([-1, 0, 1, 2]))


def test_a_type_column_holds_in_every_kind_of_table():
    frame = pd.DataFrame({"Source": ["a", "b"], "Target": ["b", "c"], "Type": "Undirected"})
    assert wm.Graph.from_frame(frame).num_edges == 4
    assert wm.read_graph(io.BytesIO(frame.to_parquet())).num_edges == 4
    assert wm.Graph.from_frame(frame, directed=True).num_edges == 2
    with refused("row 1: .*mixes"):
        wm.Graph.from_frame(frame.assign(Type=["Directed", "Undirected"]))


@both_ways
def test_two_columns_that_could_be_the_probability(load):
    text = "source,target,weight,activation_prob / 1,2,0.9,0.1"
    with doubted("'0.9'.*weight='weight'"):
        load(text, probability=None)
    assert arcs_of(load(text, probability=None, weight="activation_prob")) == {(1, 2): 0.1}


def test_networkx_s_undirected_adjacency_list(tmp_path):
    nx.write_adjlist(nx.karate_club_graph(), path := tmp_path / "g.adjlist")
    with doubted("directed=False"):
        wm.read_graph(path)
    assert wm.read_graph(path, directed=False).num_edges == 156
    assert from_text("a b c # a comment / b a", format="adjlist").num_nodes == 3


@pytest.mark.parametrize("save", [nx.write_gexf, nx.write_graphml, nx.write_gml])
def test_an_attribute_that_is_a_flag(tmp_path, save):
    save(nx.Graph([(1, 2, {"verified": 0}), (2, 3, {"verified": 1})]), tmp_path / "g")
    with doubted("like a flag"):
        wm.read_graph(tmp_path / "g")


def test_typed_tables(tmp_path):
    ids = [uuid.UUID(int=at) for at in (1, 2)]
    expected = {tuple(map(str, ids))}
    assert set(arcs_of(wm.Graph.from_frame(pd.DataFrame([ids])))) == expected
    ends = {"u": pa.array([ids[0].bytes], pa.uuid()), "v": pa.array([ids[1].bytes], pa.uuid())}
    pyarrow.parquet.write_table(pa.table(ends), tmp_path / "g.parquet")
    assert set(arcs_of(wm.read_graph(tmp_path / "g.parquet"))) == expected
    wide = pl.DataFrame({"from": [1], "to": [2], "hash": pl.Series([2**100], dtype=pl.Int128)})
    assert wm.Graph.from_frame(wide, weight=False).num_edges == 1
    wide.drop("hash").write_ipc_stream(tmp_path / "g.arrows")
    assert wm.read_graph(tmp_path / "g.arrows").num_edges == 1


def test_folders_of_other_tools(tmp_path):
    pl.DataFrame({"source": [1, 2], "target": [2, 3]}).write_parquet(
        tmp_path, partition_by="source"
    )
    assert set(arcs_of(wm.read_graph(tmp_path))) == {(1, 2), (2, 3)}
    (tmp_path / "_delta_log").mkdir()
    with refused("Delta Lake.*read_delta"):
        wm.read_graph(tmp_path)


def stata(frame, value_labels):
    frame.to_stata(file := io.BytesIO(), write_index=False, value_labels=value_labels)
    return io.BytesIO(file.getvalue())


def test_stata_s_value_labels_count_only_if_all_ids_have_them():
    edges, names = pd.DataFrame({"source": [1, 2], "target": [2, 3]}), {1: "a", 2: "b", 3: "c"}
    for labelled, labels in [
        ({"source": names}, [1, 2, 3]),
        ({"target": {3: "Don't know"}}, [1, 2, 3]),
        ({"source": names, "target": {2: "x", 3: "y"}}, [1, 2, 3]),
        ({"source": names, "target": names}, ["a", "b", "c"]),
    ]:
        assert wm.read_graph(stata(edges, labelled)).labels.tolist() == labels
    prices = pd.DataFrame({"user": [1, 2], "cost": [0, 5]})
    for labelled in ({"cost": {0: "free"}}, {"cost": {0: "free", 5: "dear"}}, {"user": names}):
        assert costs(stata(prices, labelled), [1, 2]) == {1: 0, 2: 5}
    assert costs(stata(prices, {"user": names}), ["a", "b"]) == {"a": 0, "b": 5}


def test_workbooks(tmp_path):
    path = tmp_path / "t.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([("user", "cost"), ("ann", "=2*3"), ("bob", 4)]):
            sheet.write_row(at, 0, row)
    with refused("line 2: the formula"):
        costs(path)
    book = openpyxl.Workbook()
    book.active.append(["secret", 1])
    book.active.sheet_state = "veryHidden"
    book.active = sheet = book.create_sheet()
    for row in [("user", "tea"), ("ann", 2), ("bob",), ("cy",)]:
        sheet.append(row)
    sheet.merge_cells("B2:B4")
    book.save(path)
    assert preferences(path, items=["tea"]) == {"tea": {"ann": 2, "bob": 2, "cy": 2}}
    pd.DataFrame({"from": "a", "to": ["b", "c"], "p": 0.5}).set_index(["from", "to"]).to_excel(path)
    assert arcs_of(wm.read_graph(path)) == {("a", "b"): 0.5, ("a", "c"): 0.5}


def test_a_header_in_a_comment():
    assert costs(io.StringIO(lines("# cost,user / 1,0 / 2,1 / 0,2")), [0, 1, 2]) == {
        0: 1,
        1: 2,
        2: 0,
    }


def test_single_precision_means_the_decimal_that_it_prints():
    graph, price = wm.Graph.from_edges([], [], nodes=range(3)), np.full(3, 4.9, np.float32)
    for given in (price, pd.DataFrame({"user": range(3), "cost": price})):
        plan = wm.solve(graph, ONE_ITEM, costs=given, spend=np.float32(14.7), seed=0)
        assert len(plan.allocation["tea"]) == 3
    values = np.random.default_rng(0).lognormal(0, 4, 2000).astype(np.float32)
    found = costs(pd.DataFrame({"user": range(2000), "cost": values}), range(2000))
    assert np.array_equal(np.float32(list(found.values())), values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cascade,user,time,adopted / 1,1,0,ja / 1,2,1,", "whatever column 'adopted'"),
        (
            "cascade,user,time,adopted / 1,1,0,1 / 1,2,1,0 / 2,1,0,1 / 2,2,1,0",
            "whatever column 'adopted'",
        ),
        ("cascade,user,time / 1,1,0 / 1,2,-1 / 2,1,0 / 2,2,-1", "line 3: .*never"),
        ("cascade,user,time / 1,1,0 / 1,2,9999 / 2,1,0 / 2,2,9999", "line 3: .*never"),
    ],
)
def test_a_log_may_list_those_who_did_not_adopt(text, message):
    with doubted(message):
        log_of(text)


def log_of(text):
    return read_cascades(users([1, 2]), io.StringIO(lines(text)), Run())


def test_a_log_s_users_are_where_the_labels_are():
    log = log_of("video_id,category,viewer_id,ts / v,fun,1,5 / v,fun,2,6")
    assert log.nodes.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("2026-01-31T18:30.5", "2026-01-31T18:30:30"),
        ("2026-01-31T18", "2026-01-31T18:00:00"),
        ("2026-01-31T18.25", "2026-01-31T18:15:00"),
        ("2026-01-31T24:00:00", "2026-02-01T00:00:00"),
        ("2026-W05-6", "2026-01-31"),
        ("2026-W01-1T06:00", "2025-12-29T06:00"),
        ("2026-031", "2026-01-31"),
        ("2024-366", "2024-12-31"),
        ("Jan 31 2026 6:30\u202fPM", "2026-01-31T18:30"),
    ],
)
def test_times_as_iso_8601_has_them(written, plain):
    times = log_of(f"cascade,user,time / 1,1,{written} / 2,1,{plain} / 3,1,2020-01-01").times
    assert times[0] == times[1]


@pytest.mark.parametrize("time", ["2026-366", "2025-W53-1", "2026-W05-8", "2026-01-31T24:01"])
def test_times_that_do_not_exist(time):
    with refused("line 3"):
        log_of(f"cascade,user,time / 1,1,2026-01-01 / 1,2,{time}")


def test_a_truncated_random_variable():
    noise = scipy.stats.truncate(scipy.stats.Normal(), -1, 1)
    catalog = wm.Catalog([wm.Item("tea", value=5, noise=noise)])
    found = wm.evaluate(wm.Graph.from_edges([], [], nodes=[1]), catalog, {"tea": [1]}, seed=0)
    assert found.welfare.mean == pytest.approx(5, abs=0.1)


def test_what_is_huge_or_endless_is_refused_before_it_is_listed(tmp_path):
    graph = wm.Graph.from_edges([0], [1])
    with refused("at most"):
        wm.frontier(graph, ONE_ITEM, range(10**9))
    with refused("at most"):
        wm.solve(graph, ONE_ITEM, 1, holding={"tea": range(10**9)})
    with refused("at most"):
        wm.evaluate(graph, ONE_ITEM, {"tea": itertools.repeat(0)})
    same = pa.chunked_array([np.zeros(10**6, np.int8)] * 20)
    pyarrow.parquet.write_table(pa.table({"user": same, "cost": same}), tmp_path / "t.parquet")
    with refused("500 times its size"):
        costs(tmp_path / "t.parquet", [0])


def test_an_old_optional_package_is_named(monkeypatch, pytestconfig):
    declared = (pytestconfig.rootpath / "pyproject.toml").read_text()
    assert all(f'"{name}>={least}"' in declared for name, least in LEAST_VERSIONS.items())
    monkeypatch.setattr(pa, "__version__", "14.0.2")
    with refused("pyarrow 15 or later", ImportError):
        wm.Graph.from_frame(pa.table({"u": [1], "v": [2]}))
