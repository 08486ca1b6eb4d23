"""Bytes from a file or standard input, unpacked. Compression is known by content, not by name."""

from __future__ import annotations

import io
import itertools
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from ..errors import InputError, optional_import

CHUNK = 1 << 23
_MAX_LAYERS = 4
# What lies beside the data in an archive or a folder: KONECT's and Spark's own files among it.
_CLUTTER = re.compile(
    r"/$|(^|/)(__MACOSX/|(\.DS_Store|\._[^/]*|(readme|licen[cs]e)[^/]*|(meta|ent|rel)\.[^/]*)$)",
    re.I,
)


class Stream:
    """Chunks of bytes, with look-ahead."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._ahead = b""

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end."""
        parts, have = [self._ahead], len(self._ahead)
        while have < size and (chunk := next(self._chunks, None)) is not None:
            parts.append(chunk)
            have += len(chunk)
        self._ahead = b"".join(filter(None, parts))
        return self._ahead[:size]

    def skip(self, size: int) -> None:
        self.peek(size)
        self._ahead = self._ahead[size:]

    def __iter__(self) -> Iterator[bytes]:
        ahead, self._ahead = self._ahead, b""
        return itertools.chain([ahead], self._chunks)


def _decompressor_for(start: bytes) -> tuple[str, Callable[[], Any]] | None:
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
    try:
        if not hasattr(decompressor, "needs_input"):
            yield decompressor.decompress(data)
            return
        yield decompressor.decompress(data, CHUNK)
        while not decompressor.needs_input and not decompressor.eof:
            yield decompressor.decompress(b"", CHUNK)
    except MemoryError:
        raise
    except Exception as error:  # each library has its own
        raise InputError(f"the {kind} data are corrupt ({error})") from None


def _decompressed(packed: Stream, kind: str, start: Callable[[], Any]) -> Iterator[bytes]:
    """Every member of the archive. The libraries' file classes can stop silently at a bad one."""
    step = 1 << 13  # small, as zlib and zstd take no limit on their output
    decompressor = None
    for chunk in packed:
        for offset in range(0, len(chunk), step):
            data = chunk[offset : offset + step]
            while data := data if decompressor else data.lstrip(b"\0"):
                decompressor = decompressor or start()
                yield from _inflate(decompressor, data, kind)
                if not decompressor.eof:
                    break
                data, decompressor = decompressor.unused_data, None
    if decompressor:
        raise InputError(f"the {kind} file is truncated")


def _in_large_chunks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    gathered = bytearray()
    for piece in pieces:
        gathered += piece
        if len(gathered) >= CHUNK:
            yield bytes(gathered)
            gathered.clear()
    yield bytes(gathered)


def _unzipped(archive_file: IO[bytes]) -> tuple[str, Iterator[bytes]]:
    import zipfile

    try:
        archive = zipfile.ZipFile(archive_file)
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"the zip file is truncated or corrupt ({error})") from None
    names = archive.namelist()
    names = [name for name in names if not _CLUTTER.search(name)] or [
        name for name in names if re.search(r"(^|/)(meta|ent|rel)\.", name)
    ]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError("this is an office document; save the sheet as CSV")
    if len(names) != 1:
        raise InputError(
            f"the zip file must hold one file, and holds {len(names)} ({', '.join(names[:5])}); "
            "unpack the one to read"
        )

    def contents() -> Iterator[bytes]:
        try:
            with archive.open(names[0]) as member:
                yield from iter(lambda: member.read(CHUNK), b"")
        except MemoryError:
            raise
        except Exception as error:  # zipfile passes on each decompressor's own
            raise InputError(f"the zip file is corrupt or cannot be read ({error})") from None

    return names[0], contents()


class _AsFile(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self._rest = filter(None, chunks), memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size


def _untarred(packed: Stream) -> tuple[str, Iterator[bytes]]:
    """It is read as it streams, so a second file shows only at the end."""
    import tarfile

    def name_then_contents() -> Iterator[bytes]:
        raw, found = _AsFile(packed), ""
        try:
            with tarfile.open(fileobj=raw, mode="r|", bufsize=1 << 20) as archive:
                for member in archive:
                    if not member.isfile() or _CLUTTER.search(member.name):
                        continue
                    if found:
                        raise InputError(
                            f"the tar archive must hold one file, and holds {found} and "
                            f"{member.name}; unpack the one to read"
                        )
                    found, file = member.name, archive.extractfile(member)
                    yield os.fsencode(found)
                    while file and (chunk := file.read(CHUNK)):
                        yield chunk
        except tarfile.TarError as error:
            raise InputError(f"the tar archive is truncated or corrupt ({error})") from None
        raw.readall()  # a checksum comes last
        if not found:
            raise InputError("the tar archive holds no file of data")

    contents = name_then_contents()
    return os.fsdecode(next(contents)), contents


class Source:
    """An opened input. `name` lacks any compression suffix; `file` is set if it can be mapped."""

    def __init__(
        self, file: IO[Any], name: str, report: Callable[[float, str], None], is_ours: bool
    ) -> None:
        self.name = name
        self.file: IO[bytes] | None = file if is_ours and file.seekable() else None
        self.stream = Stream(self._chunks(file, report))
        for _ in range(_MAX_LAYERS):
            start = self.stream.peek(10)
            if start.startswith((b"PK\3\4", b"PK\5\6")):
                self.name, chunks = _unzipped(self.file or io.BytesIO(b"".join(self.stream)))
            elif found := _decompressor_for(start):
                self.name = re.sub(r"\.(gz|gzip|bz2|xz|zst|zstd)$", "", self.name, flags=re.I)
                chunks = _in_large_chunks(_decompressed(self.stream, *found))
            elif self.stream.peek(265)[257:] in (b"ustar\x0000", b"ustar  \0"):
                self.name, chunks = _untarred(self.stream)
            else:
                break
            self.stream, self.file = Stream(chunks), None

    @staticmethod
    def _chunks(file: IO[Any], report: Callable[[float, str], None]) -> Iterator[bytes]:
        done, size = 0, 1 << 16  # a mapped file is only peeked at
        while chunk := _read(file, size):
            done, size = done + len(chunk), CHUNK
            report(done, "bytes")
            yield chunk


def _read(file: IO[Any], size: int) -> bytes:
    try:
        chunk = file.read(size)
        return chunk.encode() if isinstance(chunk, str) else bytes(chunk)
    except (ValueError, EOFError) as error:  # the user's own file: closed, or in another encoding
        raise InputError(f"it cannot be read ({error})") from None


def name_of(file: IO[Any]) -> str:
    name = getattr(file, "name", None)
    return name if isinstance(name, str) and name else "the open file"


@contextmanager
def opened(
    path: str | IO[Any], report: Callable[[float, str], None] = lambda *_: None
) -> Iterator[Source]:
    """A file that is already open is read from where it stands, and left open."""
    if path == "-" and sys.stdin is None:
        raise InputError("it is closed")
    if not isinstance(path, str):
        yield Source(path, os.path.basename(name_of(path)), report, is_ours=False)
    elif path == "-":
        yield Source(sys.stdin.buffer, path, report, is_ours=False)
    else:
        with open(path, "rb") as file:
            yield Source(file, os.path.basename(path), report, is_ours=True)


def parts_in(folder: str) -> list[str]:
    """The files that Spark, Hadoop or Dask wrote one table in, if this is such a folder."""
    names = sorted(os.listdir(folder))
    data = [name for name in names if name[0] not in "._" and not _CLUTTER.search(name)]
    parts = [name for name in data if re.match(r"part[-._]", name)]
    if parts and (others := [name for name in data if name not in parts]):
        raise InputError(f"it holds {others[0]} beside its part files; move that, or name one file")
    if parts and "_temporary" in names and "_SUCCESS" not in names:
        raise InputError(
            "it holds _temporary and no _SUCCESS, so the job that writes it has not ended"
        )
    return [os.path.join(folder, name) for name in parts]
