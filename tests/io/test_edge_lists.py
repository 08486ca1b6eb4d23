import pytest

import welmax as wm
from helpers import arcs_of, doubted, noted, refused

WEIGHTED = {(1, 2): 0.5, (2, 3): 0.25}
PLAIN = {(1, 2): 1, (2, 3): 1}
RING = "".join(f"{v} {(v + 1) % 40}\n" for v in range(40))


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 3 0.25\n",
        "1\t2\t0.5\r\n2\t3\t2.5e-1",
        "  1   2 \t.5\r\r2 3 +0.25  # a remark\r",
        "1 2\t0.5\n2 3\t0.25\n",
        "1 2 0,5\n2 3 0,25\n",
        "1, 2, 0.5\n2, 3, 0.25\n",
        "1|2|0.5\n2|3|0.25\n",
        "1;2;0,5\n;;\n2;3;0,25\n",
        '"1","2","0,5"\n"2","3","0,25"\n',
        "sep=;\n1;2;0,5\n2;3;0,25\n",
        "# a comment\n% another\n\n1 2 0.5\n#9 9 1\n2 3 0.25\n\x1a",
        "% asym posweighted\n1 2 0.5 1700000000\n2 3 0.25 1700000001\n",
        "1 2 {'weight': 0.5}\n2 3 {'a': 'x, y', 'weight': np.float64(0.25)}\n",
        "1,2,{'n': [1, 2], 'p': 0.5}\n2,3,{'p': 0.25, 'n': []}\n",
        "Source,Target,Weight\n1,2,0.5\n2,3,0.25\n",
        '"V1" "V2" "V3"\n"7" 1 2 0.5\n"4" 2 3 0.25\n',
        ",0,1,2\n0,1,2,0.5\n1,2,3,0.25\n",
        "1\t\t2\t\t0.5\n2\t\t3\t\t0.25\n",
        "user1,user2,start,end,p\n1,2,2001,2005,0.5\n2,3,2002,2006,0.25\n",
        'WEIGHT,Note,to,From\n0.5,"two\nlines",2,1\n0.25,,3,2\n',
        "source,target,weight,note\n1,2,0.5\n2,3,0.25,x\n",
        "source,target,weight,,\n1,2,0.5,,\n2,3,0.25,,\n,,,,\n",
        "My network,,\nMade in 2020,,\n,,\nsource,target,p\n1,2,0.5\n2,3,0.25\n",
        "A title, with, many, commas\n\nfollowed;follower;influence\n1;2;0,5\n2;3;0,25\n",
        ",a,b,prob\n0,1,2,0.5\n1,2,3,0.25\n",
        '"from" "to" "weight"\n"1" 1 2 0.5\n"2" 2 3 0.25\n',
        "# target source weight\n2 1 0.5\n3 2 0.25\n",
        "source,target,weight\n1,2,0.5\nsource,target,weight\n2,3,0.25\n",
        "1.000000e+00 2.000000e+00 5.0e-01\n2.0 3.0 0.25\n",
        "3 2\n1 2 0.5\n2 3 0.25\n",
    ],
)
def test_the_same_graph_as_people_write_it(read, text):
    assert arcs_of(read(text)) == WEIGHTED


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("Ann Lee,Bo 2\nBo 2,Cy\n", [("Ann Lee", "Bo 2"), ("Bo 2", "Cy")]),
        ("Lee, Ann;Bo\nBo;Cy\n", [("Lee, Ann", "Bo"), ("Bo", "Cy")]),
        ("Node 1\tNode 2\n", [("Node 1", "Node 2")]),
        ('"Lee, Ann",O"Neil\n"say ""hi""",Bo\n', [("Lee, Ann", 'O"Neil'), ('say "hi"', "Bo")]),
        ('"Ann Lee" Bo\nBo "Cy Young"\n', [("Ann Lee", "Bo"), ("Bo", "Cy Young")]),
        ("C# F#\n# a comment\nF# #x\n", [("C#", "F#"), ("F#", "#x")]),
        ("José 李\n", [("José", "李")]),
        ("007 7\n7 -0\n", [("007", "7"), ("7", "-0")]),
        ("1.10 1.1\n", [("1.10", "1.1")]),
        ("u v\nv w\n", [("u", "v"), ("v", "w")]),
        ("from to\nto be\n", [("from", "to"), ("to", "be")]),
        ("node1,node2\nnode3,node4\n", [("node1", "node2"), ("node3", "node4")]),
        ("gene_a,gene_b\nTP53,MDM2\n", [("TP53", "MDM2")]),
        ('"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n', [("a", "b"), ("b", "c")]),
        ("Exported,2020-01-01\nSource,Target\nann,bo\n", [("ann", "bo")]),
        ("node1,node2,origin\nann,bo,web\n", [("ann", "bo")]),
        ("caller,callee,source\nann,bo,web\nbo,cy,web\n", [("ann", "bo"), ("bo", "cy")]),
        ("date,followee,follower\n2020-01-01,ann,bo\n", [("ann", "bo")]),
        ("id1,id2\nann,bo\n", [("ann", "bo")]),
        ("v1 v2\nv3 v4\n", [("v1", "v2"), ("v3", "v4")]),
        ("NA,null\n", [("NA", "null")]),
        ("-9223372036854775808 9223372036854775807\n", [(-(2**63), 2**63 - 1)]),
        ("134217727 134217728\n", [(2**27 - 1, 2**27)]),
        ("1 18446744073709551616\n", [("1", "18446744073709551616")]),
    ],
)
def test_labels(read, text, arcs):
    assert set(arcs_of(read(text))) == set(arcs)


@pytest.mark.parametrize(
    ("text", "options", "arcs"),
    [
        ("a,b,c\n2,1,0.5\n3,2,0.25\n", {"source": "B", "target": "a"}, WEIGHTED),
        ("x 0.5 1 2\nx 0.25 2 3\n", {"source": 2, "target": 3, "weight": 1}, WEIGHTED),
        ("source,target,weight,mine\n1,2,9,0.5\n2,3,9,0.25\n", {"weight": "mine"}, WEIGHTED),
        ("1 2 {'weight': 9, 'x': 0.5}\n2 3 {'weight': 9, 'x': 0.25}\n", {"weight": "x"}, WEIGHTED),
        ("1 2 0.5\n2 3 0.25\n", {"weight": False}, PLAIN),
        ("1 2 bad\n2 3 0.25\n", {"probability": 1}, PLAIN),
        ("1 2 {}\n2 3 {}\n", {}, PLAIN),
        ("1:2\n2:3\n", {"delimiter": ":"}, PLAIN),
        ("! remark\n1 2\n2 3\n", {"comment": "!"}, PLAIN),
        ("who,whom\nann,bo\n", {"header": True}, {("ann", "bo"): 1}),
        ("source,target\nann,bo\n", {"header": False}, {("source", "target"): 1, ("ann", "bo"): 1}),
        ("#a #b\n", {"comment": ""}, {("#a", "#b"): 1}),
    ],
)
def test_options_override_each_guess(read, text, options, arcs):
    assert arcs_of(read(text, **options)) == arcs


@pytest.mark.parametrize(
    ("text", "options", "nodes", "arcs"),
    [
        ("3 2\n0 1\n1 2\n", {}, 3, 2),
        ("5 2\n0 1\n1 2\n", {}, 5, 2),
        ("4 2\n1 2\n2 3\n", {}, 4, 2),
        ("3 3 2\n1 2\n2 3\n", {}, 3, 2),
        ("3 2\na b\nb c\n", {}, 3, 2),
        ("40 41\n" + RING, {}, 40, 40),
        ("39 40\n" + RING, {}, 40, 40),
        ("3 2\n0 1\n1 2\n", {"header": False}, 4, 3),
        ("3 1\n1 2\n2 3\n", {}, 3, 3),
        ("1 2\n2 3\n3 1\n", {}, 3, 3),
        ("1000000 2\n1 2\n2 3\n", {}, 4, 3),
        ("2 1\n", {}, 2, 1),
        ("4 6\n0 1\n1 2\n2 3\n", {}, 4, 3),
    ],
)
def test_a_first_line_of_counts_is_told_from_an_edge(read, text, options, nodes, arcs):
    graph = read(text, **options)
    assert (graph.num_nodes, graph.num_edges) == (nodes, arcs)
    assert noted(graph, "taken as the counts") == (arcs < text.count("\n"))


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("# Undirected graph: x\n# Nodes: 3 Edges: 2\n1\t2\n2\t3\n", 4),
        ("# Directed graph (each unordered pair of nodes is saved once)\n1\t2\n2\t3\n", 2),
        ("% sym unweighted\n% 2 3 3\n1 2\n2 3\n", 4),
        ("% asym unweighted\n1 2\n2 3\n", 2),
        ("Source,Target,Type,Id\n1,2,Undirected,0\n2,3,Undirected,1\n", 4),
    ],
)
def test_a_file_may_declare_its_direction(read, text, arcs):
    assert read(text).num_edges == arcs
    assert read(text, directed=True).num_edges == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Nodes: 3 Edges: 9\n1 2\n2 3\n", "declare 3 nodes and 9 edges, but .* 2 edges"),
        ("% asym x\n% 2 7 7\n1 2\n2 3\n", "declare 7 nodes"),
        ("80 900\n" + RING, "is it truncated"),
        (
            "from,to,rating\n1,2,1\n2,3,-4\n",
            "column 'rating' runs from -4 to 1.*line 3.*'proportional'",
        ),
        ("1 2 1\n2 3 1.0\n", "every edge is certain"),
        ("from,to,calls,minutes\n1,2,0.1,0.2\n", "'calls', 'minutes' could be the weight"),
        (RING + "3 x7\n", "first is on line 41"),
        ("a,#b\n#b,c\n", "1 row starting with #"),
        ("Who,Whom\na,b\nb,c\nc,a\n", "header=True"),
        ("40 440\n" + RING * 10 + RING[:-30], "is it truncated"),
        ("5 3\na b\nb c\nc d\n", "taken as the counts"),
        ("source,target\nann,bo\n% Club,bo\n", "1 line starting with # or % could be edges"),
        ("Ann Lee,Bo\nAnn\xa0Lee,Cy\n", "look alike"),
        ("a,b;c\nd,e;f\n", "delimiter= settles"),
    ],
)
def test_doubts_are_warned_of_and_noted(read, text, message):
    with doubted(message) as caught:
        graph = read(text)
    assert str(caught[0].message) in graph.notes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("# nothing\n\n", {}, "empty"),
        ("source,target\n", {}, "empty"),
        ("0 1\n\n2\n3 4\n", {}, "graph.txt, line 3: expected 2 fields, found 1"),
        ("7\n0 1\n1 2\n", {}, "line 1: expected 2 fields"),
        ("0 1\n1 2 0.5\n2 3 0.5\n", {}, "line 1: expected 3 fields"),
        (RING * 2000 + "1 2 3\n", {}, "line 80001: expected 2 fields, found 3"),
        ("a b\nb c\nAnn Lee c\n", {}, "line 3: .*quote labels"),
        ("a,b\nb,c\nLee, Ann,c\n", {}, "line 3: .*in quotes"),
        ("a,b\nc,\n", {}, "line 2: a node's label is missing"),
        ("from,to,note\n1,2,x\n3,4", {}, "line 3: .*truncated"),
        ("0 1 0.5\n1 2 abc\n", {}, "line 2: the weight 'abc' is not a finite number"),
        ("0 1 abc\n1 2 0.5\n", {}, "line 1: the weight 'abc'"),
        ("0 1 0.5\r1 2 nan\r", {}, "line 2: the weight 'nan'"),
        ("0,1,0.5\n1,2,\n", {}, "line 2: the weight is missing"),
        ("0 1 {'weight': 0.5}\n1 2 {}\n", {}, "line 2: no 'weight'"),
        ("0 1 0.5\n1 2 1.5\n", {"probability": "weights"}, "line 2: .*not a probability"),
        ("0 1 5\n1 2 -1\n", {"probability": "proportional"}, "line 2: .*negative"),
        ("0;1;5\n1;2;1,234\n", {"probability": "proportional"}, "line 2: .*thousands"),
        ("0 1\n", {"probability": "weights"}, "needs weights"),
        ('a,b\nb,"c\nc,d\n', {}, "line 2: a quote is not closed"),
        ("a b\nb c\x01d\n", {}, "line 2: .*control character"),
        ("1:2\n", {}, "delimiter="),
        ("a,b,NA\nb,c,0.5\nc,a,0.2\n", {}, "line 1: the weight 'NA'"),
        ("from,to,strength\na,b,NA\nb,c,0.5\n", {}, "line 2: the weight 'NA'"),
        ("source,weight\na,0.5\n", {}, "two columns"),
        ("Ann Lee Bo Ray {'weight': 0.5}\n", {}, "line 1: .*which words"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", {}, "line 1: .*which words"),
        ("from,to\n1,2\n2,3\n#REF!,3\n", {}, "line 4: .*spreadsheet's error"),
        ("from,to\n1.23457E+17,5\n", {}, "line 2: .*rounded"),
        ("from,to,Type\n" + "1,2,Directed\n" * 400 + "2,3,Undirected\n", {}, "line 402: .*mixes"),
        ("% bip unweighted\n1 1\n", {}, "bipartite"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", {}, "mixes directed and undirected"),
        ("0 1\n" + "x" * 2**21, {}, "line 2: .*1 MiB"),
        ("from,to\n1,2\n", {"source": "form"}, "did you mean 'from'"),
        ("1,2\n2,3\n", {"source": "from"}, "no header"),
        ("1,2\n2,3\n", {"source": 2}, "at most 1"),
        ("1,2\n2,3\n", {"source": 0, "target": 0}, "different columns"),
        ("1,2,0.5\n", {"weight": 2, "probability": 0.1}, "ignored"),
        ("1,2\n", {"delimiter": "ab"}, "delimiter must be"),
        ("1,2\n", {"format": "csvv"}, "did you mean 'csv'"),
        ('{"nodes": []}', {}, "JSON"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_refused_with_the_cause(read, text, options, message):
    with refused(message):
        read(text, **options)


def test_declared_counts_settle_a_doubtful_first_row(read):
    assert read("# Nodes: 4 Edges: 3\n3 2\n2 1\n1 0\n").num_edges == 3


def test_a_missing_file(tmp_path):
    with refused("absent.txt: No such file", FileNotFoundError):
        wm.read_graph(tmp_path / "absent.txt")
