"""Files that are too large, too compressed or too deep are refused, and by name."""

import bz2
import io
import subprocess
import sys
import tarfile
import zipfile

import pandas as pd
import pytest
import zstandard

import welmax as wm
from helpers import arcs_of, on_posix, refused
from readings import costs, events
from welmax.base import limits
from welmax.campaign.files import read_campaign

STARTS = {"g.gml": b"graph [", "g.graphml": b"<graphml>", "groups.csv": b"node,group\n"}
CAPPED = """
import resource, sys
import welmax as wm
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
graph, catalog = wm.Graph.from_edges([1], [2]), wm.Catalog.from_utilities({"i": 1})
for path in sys.argv[1:]:
    try:
        if "groups" in path:
            wm.simulate(graph, catalog, {"i": [1]}, groups=path)
        wm.read_graph(path)
    except ValueError as error:
        print(error)
"""


@on_posix
def test_8_gib_of_blanks_are_refused_within_a_cap_on_memory(write):
    paths = []
    for suffix, compress in (("bz2", bz2.compress), ("zst", zstandard.compress)):
        blanks = compress(b" " * (1 << 23)) * (1 << 10)
        paths += [write(compress(own) + blanks, f"{name}.{suffix}") for name, own in STARTS.items()]
    done = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for path, line in zip(paths, done.stdout.splitlines(), strict=True):
        assert line.startswith(str(path))
        assert "limit" in line


@pytest.mark.parametrize(
    "text",
    [
        "<graphml>" + "".join(f'<graph><node id="n{own}">' for own in range(20_000)),
        "graph [" + " a [" * 20_000,
        '{"nodes": ' + "[" * 20_000,
    ],
    ids=["graphml", "gml", "json"],
)
def test_deep_nesting_is_refused(read, text):
    with refused(f"nested more than {limits.NESTING} deep"):
        read(text)


@pytest.mark.parametrize("text", [".".join("a" * 2000) + " = 1", "a = " + "[" * 2000 + "]" * 2000])
def test_a_deep_campaign_is_refused(write, text):
    with refused("c.toml.*nested"):
        read_campaign(str(write(text, "c.toml")))


def test_gml_edges_may_each_have_a_key_of_their_own(read):
    edges = "".join(f"edge [ source 0 target 1 k{own} 1 ]\n" for own in range(10_000))
    assert (
        read(f"graph [ directed 1 node [ id 0 ] node [ id 1 ] {edges} ]", weight=False).num_edges
        == 1
    )


def test_rows_and_columns_have_limits(write):
    with refused("line 2: the row is longer than"):
        costs(write("node,cost\nann," + "1" * 2 * limits.ROW_BYTES))
    with refused("line 402: .*(longer than|quote)"):
        events(write("cascade,node,time\n" + "1,ann,0\n" * 400 + '1,"' + "a\n" * limits.ROW_BYTES))
    with refused("columns, and the limit is 10,000"):
        costs(write("node,cost" + ",x" * limits.COLUMNS + "\nann,1" + ",1" * limits.COLUMNS))


def archive(kind, files):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as zipped:
            for name, contents in files.items():
                zipped.writestr(name, contents)
        return buffer.getvalue()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for name, contents in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(contents)
            tar.addfile(member, io.BytesIO(contents))
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["zip", "tar"])
@pytest.mark.parametrize(
    "files",
    [{"citation.txt": b"Lee 2020\n", "licensees.csv": b"1,2\n"}, {"rel.csv": b"1,2\n"}],
)
def test_an_archive_s_data_may_have_any_name(read, kind, files):
    assert set(arcs_of(read(archive(kind, files)))) == {(1, 2)}


def test_a_tar_that_ends_inside_a_header_is_refused(read):
    with refused("truncated"):
        read(archive("tar", {"a.csv": b"1,2\n", "README": b"x"})[: 1024 + 100])


def test_archives_within_archives_have_a_limit(read):
    contents = b"1,2\n"
    for _ in range(limits.ARCHIVE_LAYERS + 1):
        contents = archive("zip", {"inner": contents})
    with refused("archives within archives, past the limit"):
        read(contents)


@pytest.mark.parametrize(
    "names", [["0.part", "1.part"], ["000000_0", "000001_0"], ["part-0.csv", "part-1.csv"]]
)
def test_folders_of_parts(tmp_path, write, names):
    write("source,target\n1,2\n", names[0])
    write("source,target\n2,3\n", names[1])
    assert set(arcs_of(wm.read_graph(tmp_path))) == {(1, 2), (2, 3)}
    write("target,source\n3,2\n", names[1])
    with refused(f"{names[1]}: its header is 'target,source'"):
        wm.read_graph(tmp_path)


def test_hive_s_folders_give_a_column(tmp_path):
    log = pd.DataFrame({"cascade": [7, 7, 8], "node": ["ann", "bob", "cy"], "time": [0, 1, 2]})
    log.to_parquet(tmp_path, partition_cols=["cascade"])
    assert events(tmp_path) == events(log)
