"""Unpacks compressed files, and zip and tar archives, a chunk at a time.

An archive must hold one file of data, and may have READMEs and the like beside it. Unpacking is
done in bounded steps, so that a small file which expands enormously is refused before it fills the
memory.
"""

from __future__ import annotations

import copy
import io
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from ..base import limits
from ..errors import InputError, WelmaxError, blaming, optional_import

CHUNK = 1 << 23
# How likely a file in an archive is to be the data, from the most likely to the least.
DATA, PERHAPS_DATA, CITATION, NO_DATA = range(4)


def rank_as_data(path: str) -> int:
    """Return `DATA`, `PERHAPS_DATA`, `CITATION` or `NO_DATA`, judging by the file's name."""
    name = os.path.basename(path).lower()
    if not name or "__MACOSX/" in path or name.startswith(("._", ".ds_store")):
        return NO_DATA
    is_about_data = re.match(r"readme|(licen[cs]es?|citation|copying)([\W_]|$)", name)
    if is_about_data and not re.search(r"\.(csv|tsv|parquet|xlsx)", name):
        return CITATION if name.startswith("citation") else NO_DATA
    # KONECT keeps meta.*, ent.* and rel.* beside its edges.
    return PERHAPS_DATA if is_about_data or re.match(r"(meta|ent|rel)\.", name) else DATA


class Expansion:
    """Enforces the limit on expansion across all layers of a packed file.

    What each layer puts out is compared with `packed`, the bytes read so far from the file itself.
    """

    def __init__(self) -> None:
        self.packed = 0

    def checked(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Yield a layer's output in large chunks, and raise an error if it exceeds the limit."""
        gathered, unpacked = bytearray(), 0
        for chunk in chunks:
            unpacked += len(chunk)
            limits.check_expansion(self.packed, unpacked)
            gathered += chunk
            if len(gathered) >= CHUNK:
                yield bytes(gathered)
                gathered.clear()
        yield bytes(gathered)

    def counted(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the file's own bytes in small pieces, and count each as it is consumed."""
        for chunk in chunks:
            for offset in range(0, len(chunk), 1 << 16):
                self.packed += len(piece := chunk[offset : offset + (1 << 16)])
                yield piece


def decompressor_for(start: bytes) -> tuple[str, Callable[[], Any]] | None:
    """Recognise a compression by a file's first bytes, or return None.

    The result is its name and a function that makes a decompressor.
    """
    if start.startswith(b"\x1f\x8b"):
        return "gzip", lambda: optional_import("zlib", "gzip").decompressobj(wbits=31)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", start):
        return "bzip2", optional_import("bz2", "bzip2").BZ2Decompressor
    if start.startswith(b"\xfd7zXZ\0"):
        return "xz", optional_import("lzma", "xz").LZMADecompressor
    if re.match(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", start):
        zstandard = optional_import("zstandard", "a zstd file")
        return "zstd", lambda: zstandard.ZstdDecompressor(max_window_size=2**31).decompressobj()
    return None


def _inflate(decompressor: Any, data: bytes, kind: str) -> Iterator[bytes]:
    """Yield what the data decompress to, in bounded pieces if the library allows that."""
    with blaming(f"the {kind} data are corrupt"):
        if not hasattr(decompressor, "needs_input"):
            yield decompressor.decompress(data)
            return
        yield decompressor.decompress(data, CHUNK)
        while not decompressor.needs_input and not decompressor.eof:
            yield decompressor.decompress(b"", CHUNK)


def decompressed(packed: Iterable[bytes], kind: str, start: Callable[[], Any]) -> Iterator[bytes]:
    """Yield the contents of a compressed file, which may be several streams end to end.

    The libraries' own file classes are not used, because they can stop silently at a damaged
    stream.
    """
    # The output of zlib and zstd is bounded by feeding them little at a time. One step can give at
    # most 8 MiB from zlib and 32 MiB from zstd.
    step = 1 << 10 if kind == "zstd" else 1 << 13
    decompressor = None
    for chunk in packed:
        for offset in range(0, len(chunk), step):
            data = chunk[offset : offset + step]
            # Zero bytes between two streams are padding.
            while data := data if decompressor else data.lstrip(b"\0"):
                decompressor = decompressor or start()
                yield from _inflate(decompressor, data, kind)
                if not decompressor.eof:
                    break
                data, decompressor = decompressor.unused_data, None
    if decompressor:
        raise InputError(f"the {kind} file is truncated")


def _data_file_among(names: list[str], kind: str) -> str:
    """Return the name of the archive's file of data, or raise an error if there is not just one."""
    best = min(map(rank_as_data, names), default=NO_DATA)
    if best == NO_DATA:
        raise InputError(f"the {kind} archive holds no file of data")
    likeliest = [name for name in names if rank_as_data(name) == best]
    if len(likeliest) > 1:
        raise InputError(
            f"the {kind} archive must hold one file, and holds {len(likeliest)} "
            f"({', '.join(likeliest[:5])}); unpack the one to read"
        )
    return likeliest[0]


def unzipped(file: IO[bytes], packed: int) -> tuple[str, Iterator[bytes]] | None:
    """Return the name and the contents of a zip archive's file of data.

    Return None if the archive is an Excel workbook. `packed` is the size of the outermost file.
    """
    import zipfile

    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"the zip file is truncated or corrupt ({error})") from None
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        limits.check_expansion(packed, sum(entry.file_size for entry in archive.infolist()))
        if any(entry.compress_type > zipfile.ZIP_DEFLATED for entry in archive.infolist()):
            raise InputError("the workbook is compressed in a way that Excel does not use")
        return None
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("this office document is not read; save the sheet as CSV or .xlsx")
    member = copy.copy(archive.getinfo(_data_file_among(names, "zip")))
    limits.check_expansion(packed, member.file_size)
    if member.compress_type == zipfile.ZIP_BZIP2:
        # zipfile would decompress bzip2 without any bound. So the member is passed on still
        # compressed, and is unpacked as the next layer.
        member.compress_type, member.file_size = zipfile.ZIP_STORED, member.compress_size
        del member.CRC

    def contents() -> Iterator[bytes]:
        step = 1 << 12 if member.compress_type == zipfile.ZIP_LZMA else CHUNK
        with blaming("the zip file is corrupt or cannot be read"), archive.open(member) as unpacked:
            yield from iter(lambda: unpacked.read(step), b"")

    return member.filename, contents()


class _AsFile(io.RawIOBase):
    """A readable file over chunks of bytes, as tarfile needs."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self._rest = filter(None, chunks), memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size


def _tar_members(packed: Iterable[bytes]) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield the name and the contents of each regular file in a tar archive."""
    import tarfile

    class Header(tarfile.TarInfo):
        @classmethod
        def fromtarfile(cls, archive: Any) -> Any:
            """Raise an error for a damaged header, which tarfile would take for the end."""
            try:
                return super().fromtarfile(archive)
            except tarfile.HeaderError as error:
                if type(error).__name__ == "EOFHeaderError":
                    raise
                raise tarfile.ReadError(str(error)) from None

    def guarded(read: Callable[[], Any]) -> Any:
        try:
            return read()
        except WelmaxError:
            raise
        except (tarfile.TarError, ValueError, RecursionError) as error:
            raise InputError(f"the tar archive is truncated or corrupt ({error})") from None

    def contents(file: Any) -> Iterator[bytes]:
        return iter(lambda: guarded(lambda: file.read(CHUNK)), b"")

    raw = _AsFile(packed)
    with guarded(
        lambda: tarfile.open(fileobj=raw, mode="r|", bufsize=1 << 20, tarinfo=Header)
    ) as archive:
        while (member := guarded(archive.next)) is not None:
            if member.isfile() and not member.issparse():
                yield member.name, contents(archive.extractfile(member))
    while raw.read(CHUNK):
        pass  # read to the end, where any compression around the archive has its checksum


def untarred(packed: Iterable[bytes]) -> tuple[str, Iterator[bytes]]:
    """Return the name and the contents of a tar archive's file of data.

    The archive is read as a stream, so a second file of data is reported only after the first has
    been read.
    """

    def name_then_contents() -> Iterator[bytes]:
        """Yield the file's name first, which is known only part of the way through the stream."""
        names: list[str] = []
        best = NO_DATA
        # A file that may be the data waits here, in case a likelier one follows.
        with tempfile.SpooledTemporaryFile(CHUNK) as waiting:
            for name, contents in _tar_members(packed):
                names.append(name)
                if (rank := rank_as_data(name)) == DATA:
                    yield os.fsencode(_data_file_among(names, "tar"))
                    yield from contents
                elif rank < best:
                    waiting.seek(0)
                    waiting.truncate()
                    for chunk in contents:
                        waiting.write(chunk)
                best = min(best, rank)
            if best != DATA:
                yield os.fsencode(_data_file_among(names, "tar"))
                waiting.seek(0)
                yield from iter(lambda: waiting.read(CHUNK), b"")

    contents = name_then_contents()
    return os.fsdecode(next(contents)), contents
