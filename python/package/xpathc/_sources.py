"""Paths and file objects, in the one form that the native half takes."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

_READ_BYTES = 1 << 20


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source: TypeAlias = str | os.PathLike[str] | BinaryFile
Sources: TypeAlias = Source | Iterable[Source]


@dataclass(frozen=True)
class Opened:
    name: str
    content: str | Callable[[int], bytes]
    """A path, or what gives some bytes from an offset on."""
    is_stream: bool = False
    """Whether it gives its bytes only once."""


def open_all(sources: Sources) -> list[Opened]:
    is_one = isinstance(sources, str | bytes | os.PathLike) or hasattr(sources, "read")
    return [_open(one) for one in ([sources] if is_one else sources)]  # type: ignore[union-attr]


def _open(source: Any) -> Opened:
    if hasattr(source, "read"):
        return _open_object(source)
    if isinstance(source, bytes):
        raise TypeError("a source is a path or a binary file; put XML into `io.BytesIO`")
    path = os.fsdecode(source)
    # A missing file raises now, and as `open` would. Opening a named pipe would block.
    os.stat(path)
    if os.path.isfile(path):
        open(path, "rb").close()
    return Opened(_printable(path), os.path.abspath(path) if path == "-" else path)


def _printable(name: str) -> str:
    return os.fsencode(name).decode(errors="replace")


def _open_object(file: Any) -> Opened:
    # `gzip.GzipFile` says that it can seek, whatever lies beneath it.
    layers = [file, getattr(file, "fileobj", None) or file]
    is_stream = not all(getattr(layer, "seekable", bool)() for layer in layers)
    start, position = 0 if is_stream else file.tell(), 0

    def read_at(offset: int) -> bytes:
        nonlocal position
        if offset != position:
            file.seek(start + offset)
        read = file.read(_READ_BYTES)
        if not isinstance(read, bytes | bytearray | memoryview):
            raise TypeError('the file has to give bytes; open it with mode "rb"')
        position = offset + len(read)
        return bytes(read)

    name = getattr(file, "name", None)
    return Opened(
        _printable(name) if name and isinstance(name, str) else "<file>", read_at, is_stream
    )
