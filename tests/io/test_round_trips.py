"""Random graphs, written by other libraries or by plain formatting, and read in odd chunks."""

import csv
import io
import random

import networkx as nx
import numpy as np
import pytest
import scipy.io

from helpers import arcs_of
from welmax.io import streams

WORDS = ["Ann Lee", "O'Neil", 'say "hi"', "a,b", "x;y", "Zoë", "李", "C#", "007", "1e5", "7", "{z}"]


def random_graph(rng, pool):
    graph = nx.DiGraph()
    for _ in range(rng.randint(8, 60)):
        graph.add_edge(
            *rng.sample(pool, 2), weight=round(rng.uniform(0.001, 0.999), rng.randint(3, 17))
        )
    return graph


def table(delimiter, decimal="."):
    def write(graph, rng):
        names = rng.sample(["Source", "TARGET", "weight", "note"], 4)
        text = io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.DictWriter(
            text, names, delimiter=delimiter, quoting=quoting, lineterminator="\n"
        )
        writer.writeheader()
        for u, v, p in graph.edges(data="weight"):
            note = rng.choice(["", "plain", "two\nlines"])
            writer.writerow(
                {"Source": u, "TARGET": v, "weight": str(p).replace(".", decimal), "note": note}
            )
        return text.getvalue()

    return write


def rows(preamble, separator):
    def write(graph, _):
        lines = [separator.join(map(str, edge)) for edge in graph.edges(data="weight")]
        return "\n".join([preamble.format(n=len(graph), m=len(lines)), *lines])

    return write


def matrix_market(graph, _):
    file = io.BytesIO()
    scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph, sorted(graph)), symmetry="general")
    return file.getvalue().decode()


def metis(graph, _):
    lines = [
        " ".join(f"{v} {data['weight']}" for v, data in graph[u].items()) for u in sorted(graph)
    ]
    return "\n".join([f"{len(graph)} {graph.size()} 1", *lines, ""])


def by_networkx(generate):
    return lambda graph, _: "\n".join(generate(graph))


FORMS = {
    "snap.txt": ("integers", rows("# Directed graph\n# Nodes: {n} Edges: {m}", "\t")),
    "out.konect": ("integers", rows("% asym posweighted\n% {m} {n} {n}", " ")),
    "repository.edges": ("integers", rows("", ",")),
    "counted.txt": ("numbered", rows("{n} {m}", " ")),
    "dictionaries.edgelist": ("integers", by_networkx(nx.generate_edgelist)),
    "comma.csv": ("words", table(",")),
    "semicolon.csv": ("words", table(";", ",")),
    "tab.tsv": ("words", table("\t")),
    "matrix.mtx": ("numbered", matrix_market),
    "adjacency.graph": ("numbered", metis),
    "pajek.net": ("integers", by_networkx(nx.generate_pajek)),
    "nested.gml": ("words", by_networkx(nx.generate_gml)),
    "markup.graphml": ("words", by_networkx(nx.generate_graphml)),
}


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("seed", range(12))
def test_round_trip(name, seed, read, monkeypatch):
    rng = random.Random(f"{name}{seed}")
    kind, write = FORMS[name]
    integers = [
        rng.randint(-(2**bits), 2**bits) for bits in np.linspace(3, 62, 12, dtype=int).tolist()
    ]
    graph = random_graph(rng, WORDS if kind == "words" else list(set(integers)))
    if kind == "numbered":
        graph = nx.convert_node_labels_to_integers(graph, first_label=1)
    text = write(graph, rng).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    contents = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))

    def in_odd_chunks(stream):
        whole = b"".join(chunks_of(stream))
        size = rng.choice([1, 2, 3, 7, 64, 301])
        return (whole[at : at + size] for at in range(0, len(whole), size))

    chunks_of = streams.Stream.__iter__
    monkeypatch.setattr(streams.Stream, "__iter__", in_odd_chunks)
    assert arcs_of(read(contents, name)) == {(u, v): p for u, v, p in graph.edges(data="weight")}
