"""Graphs that are no list of edges: adjacency lists, matrices, nominations, GEXF and JSON."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import welmax as wm
from helpers import arcs_of, doubted, noted, refused

TRIANGLE = {(1, 2), (1, 3), (2, 1), (2, 3)}
PATH = {("a", "b"), ("b", "a"), ("b", "c")}


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("1\t2,3\n2\t1,3\n", TRIANGLE),
        ("1: 2 3\n2: 1 3\n3:\n", TRIANGLE),
        ('user,friends\n1,"[2, 3]"\n2,"[1, 3]"\n', TRIANGLE),
        ("a -> b\nb -> a, c\n", PATH),
        ("0,7,8,9\n7,0,1,0\n8,0,0,1\n9,0,0,0\n", {(7, 8), (8, 9)}),
        ("name,age,friend_1,friend_2\na,31,b,\nb,45,a,c\nc,27,,\n", PATH),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,0,0\n", PATH),
        ("Who asks whom\n\n,A,B,C,\na,0,1,0,\nb,1,0,1,\nc,0,0,0,\n", PATH),
        ("friend1,friend2,name\nb,,a\na,c,b\n,,c\n", PATH),
        ("a;b;c\n0;1;0\n1;0;1\n0;0;0\n", PATH),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 0 0\n', PATH),
        (",c,b,a\na,0,1,0\nb,1,0,1\nc,0,0,0\n", PATH),
        ("0,1,0\n1,0,1\n0,0,0\n", {(0, 1), (1, 0), (1, 2)}),
        ("1,ann\n2,bob\n3,cy\n\n1,2\n2,3\n", {(1, 2), (2, 3)}),
    ],
)
def test_the_shape_is_worked_out(read, text, arcs):
    assert set(arcs_of(read(text))) == arcs


def test_nominations_in_a_frame():
    frame = pd.DataFrame({"id": [1, 2, 3], "friend1": [2, 3, None], "friend2": [3, 1, None]})
    assert set(arcs_of(wm.Graph.from_frame(frame))) == TRIANGLE


def test_two_nominations_could_be_an_edge(read):
    text = "id,friend1,friend2\n1,2,3\n2,3,1\n"
    with doubted("names two friends, but could be one edge"):
        assert set(arcs_of(read(text))) == TRIANGLE
    assert set(arcs_of(read(text, source="id"))) == TRIANGLE
    assert set(arcs_of(read(text, source=1, target=2))) == {(2, 3), (3, 1)}


def test_names_with_commas_are_no_lists(read):
    with doubted("delimiter= settles it"):
        assert set(arcs_of(read("Lee, Ann\tRay, Bo\n"))) == {("Lee, Ann", "Ray, Bo")}


@pytest.mark.parametrize("size", [3, 4, 9])
def test_a_symmetric_matrix_s_first_row_is_no_header(tmp_path, size):
    upper = np.triu(np.random.default_rng(size).random((size, size)), 1)
    np.savetxt(tmp_path / "g.csv", upper + upper.T, delimiter=",")
    assert np.array_equal(wm.read_graph(tmp_path / "g.csv").to_scipy().toarray(), upper + upper.T)


def test_a_matrix_s_names_match_however_their_accents_are_encoded(read):
    graph = read(",a,Zoe\u0308,c\na,0,0.5,0\nZo\xeb,0,0,0.25\nc,0,0,0\n")
    assert arcs_of(graph) == {("a", "Zo\xeb"): 0.5, ("Zo\xeb", "c"): 0.25}


def test_three_rows_of_three_could_be_either(read):
    text = "0 2 1\n1 0 1\n2 1 0\n"
    with doubted("read as three edges, but could be a matrix"):
        assert read(text, probability=1).num_edges == 3
    assert read(text, format="matrix", probability=1).num_edges == 6


def write_json(network, path, edges):
    path.write_text(json.dumps(nx.node_link_data(network, edges=edges)))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("g.gexf", nx.write_gexf),
        ("g.json", lambda network, path: write_json(network, path, "links")),
        ("g", lambda network, path: write_json(network, path, "edges")),
        ("g.csv", lambda network, path: nx.to_pandas_adjacency(network).to_csv(path)),
    ],
)
def test_what_networkx_writes_is_read_as_networkx_has_it(tmp_path, kind, name, save):
    network = kind(nx.gnm_random_graph(30, 60, seed=1, directed=True))
    network = nx.relabel_nodes(network, lambda own: f"ü {own}")
    network.add_node("alone")
    for number, (_, _, attributes) in enumerate(network.edges(data=True)):
        attributes["weight"] = (number + 1) / 64
    save(network, tmp_path / name)
    graph = wm.read_graph(tmp_path / name)
    assert set(graph.labels) == set(network)
    assert arcs_of(graph) == {(u, v): p for u, v, p in network.to_directed().edges(data="weight")}


def test_networkx_s_adjacency_list(tmp_path):
    network = nx.gnm_random_graph(30, 40, seed=1, directed=True)
    nx.write_adjlist(network, tmp_path / "g.adjlist")
    graph = wm.read_graph(tmp_path / "g.adjlist")
    assert (set(graph.labels), set(arcs_of(graph))) == (set(network), set(network.edges))


def test_matlab_version_4(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"A": np.array([[0, 1.0], [0, 0]])}, format="4")
    assert set(arcs_of(wm.read_graph(tmp_path / "g.mat"))) == {(1, 2)}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,1,0\n1,0,1\n", {"format": "matrix"}, "has 2 rows of 3 entries"),
        ("0,1,0\n1,0,x\n0,0,0\n", {"format": "matrix"}, "line 2: an entry must be a number"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', {}, "not declared"),
        (",a,b,c\na,0,1,0\nb,1,0,NA\nc,0,0,0\n", {}, "line 3: an entry must be a number"),
        (",a,b,c\na,0,0.5,0\nB.,1,0,1\nc,0,0,0\n", {}, "line 3: .* no column is named 'B.'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,0,0\nTotal,1,1,1\n", {}, "line 5: .* named 'Total'"),
        ('{"nodes": [{"id": 1}], "links": [', {}, "JSON"),
        ('<gexf><graph><nodes><node id="a"/></nodes>', {}, "truncated"),
        (
            '<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph><node id="Ren&eacute;"/>'
            "</graph></graphml>",
            {},
            "entit",
        ),
        ('<!DOCTYPE gexf [<!ENTITY a "b">]><gexf><graph/></gexf>', {}, "entit"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, text, options, message):
    with refused(message):
        read(text, **options)


def test_users_in_no_edge_join_the_graph(read, write):
    assert read("1 2\n", nodes=[2, "3"]).labels.tolist() == [1, 2, 3]
    graph = read("a b\n", nodes=write("age,name\n31,a\n45,z\n", "people.csv"))
    assert graph.labels.tolist() == ["a", "b", "z"]
    assert noted(graph, "'name' is the user")
