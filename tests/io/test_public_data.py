import pytest

import welmax as wm

pytestmark = pytest.mark.filterwarnings("ignore:.*(holds no probabilities|every edge is certain)")


@pytest.mark.parametrize(
    ("name", "nodes", "arcs", "edges", "directed"),
    [
        ("formats/aeroporti.edgelist", 112, 234, 127, True),
        ("formats/chesapeake.mtx", 39, 170, 170, False),
        ("formats/crisis-edges.csv", 96, 273, 273, True),
        ("formats/dolphins.gml", 62, 159, 159, False),
        ("formats/dolphins.net", 62, 159, 159, False),
        ("formats/fb-pages-food.edges", 620, 2091, 2091, True),
        ("formats/got-edges.csv", 107, 352, 352, True),
        ("formats/got-network.graphml", 107, 352, 352, False),
        ("formats/lesmis.graph", 77, 508, 254, False),
        ("formats/out.moreno_train_train", 64, 243, 243, False),
        ("formats/NetHEPT-32235.txt", 15233, 32213, 31376, True),
        ("congress.edgelist", 475, 13289, 10222, True),
        ("facebook_combined.txt.gz", 4039, 88234, 88234, True),
        ("soc-Slashdot0902.txt.gz", 82168, 870161, 504230, True),
        ("hep.txt", 15233, 32213, 31376, True),
    ],
)
def test_published_counts(data, name, nodes, arcs, edges, directed):
    for asked, expected in [
        (True, arcs),
        (False, 2 * edges),
        (None, arcs if directed else 2 * edges),
    ]:
        graph = wm.read_graph(data / name, directed=asked)
        assert (graph.num_nodes, graph.num_edges) == (nodes, expected)
