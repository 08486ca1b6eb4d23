import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import pytest
import zstandard

from helpers import arcs_of, doubted, refused

TEXT = "source,target\nJosé,Zoë\nZoë,€uro\n"
ARCS = {("José", "Zoë"): 1, ("Zoë", "€uro"): 1}
LONG = "".join(f"{v} {v * v % 9973}\n" for v in range(5000)).encode()


def zipped(data, *others):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("folder/edges.csv", *others):
            archive.writestr(name, data)
    return file.getvalue()


STREAMS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    zstandard.ZstdCompressor(write_checksum=True).compress,
]


@pytest.mark.parametrize(
    "pack", [*STREAMS, zipped, lambda data: zipped(gzip.compress(data), "__MACOSX/x")]
)
def test_archives_are_known_by_content(read, pack):
    assert arcs_of(read(pack(TEXT.encode()))) == ARCS


@pytest.mark.parametrize("pack", STREAMS)
def test_every_member_is_read_and_a_bad_one_is_no_silent_end(read, pack):
    first, second = pack(LONG[:999]), pack(LONG[999:])
    assert arcs_of(read(first + second)) == arcs_of(read(LONG))
    with refused("corrupt"):
        read(first + b"X" + second[1:])


@pytest.mark.parametrize("pack", [*STREAMS, zipped])
def test_a_damaged_archive_never_gives_a_partial_graph(read, pack):
    packed = pack(LONG)
    for end in (20, len(packed) // 2, len(packed) - 1):
        with refused("truncated"):
            read(packed[:end])
    with refused("corrupt|truncated"):
        read(packed[:500] + bytes(8) + packed[508:])


def test_archives_of_several_files_are_refused(read):
    with refused("holds 2"):
        read(zipped(LONG, "other.csv"))
    with refused("save the sheet as CSV"):
        read(zipped(LONG, "[Content_Types].xml"))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_encodings_are_recognised(read, encoding):
    assert arcs_of(read(TEXT.encode(encoding))) == ARCS


def test_a_code_page_is_guessed_aloud_or_named(read):
    with doubted("line 2 is not UTF-8, so Windows-1252"):
        assert arcs_of(read(TEXT.encode("cp1252"))) == ARCS
    assert arcs_of(read("Łódź,Győr\n".encode("cp1250"), encoding="cp1250")) == {("Łódź", "Győr"): 1}


def test_a_code_page_is_noticed_late_in_a_file(read):
    with doubted("Windows-1252"):
        assert "é" in read(b"a b\nb c\n" * 20_000 + b"a \xe9\n").labels


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (TEXT.encode() + b"\xe9,x\n", {}, "line 4: the text is not valid UTF-8"),
        (TEXT.encode("utf-16")[:-1], {}, "not valid utf-16"),
        (TEXT.encode("cp1252"), {"encoding": "utf-8"}, "line 2"),
        (TEXT, {"encoding": "klingon"}, "unknown encoding"),
        (TEXT, {"encoding": "zip"}, "unknown encoding"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "binary"),
        (bytes(5000), {}, "binary"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_undecodable_files_are_refused(read, contents, options, message):
    with refused(message):
        read(contents, **options)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_standard_input(pack):
    command = [sys.executable, "-m", "welmax", "info", "-"]
    done = subprocess.run(command, input=pack(TEXT.encode()), capture_output=True, check=True)
    assert done.stdout.startswith(b"3 nodes and 2 arcs")
