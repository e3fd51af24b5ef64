"""Finds the files that Spark's own sources would, on any file system that `pyarrow.fs` opens."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import quote, unquote

from pyarrow import fs

from ._errors import Error
from ._sources import Opened

_WILDCARD = re.compile(r"[*?\[\\]")
_URI = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):(?://([^/]*)|(?=/))(.*?)(\?\w+=.*)?", re.DOTALL)
_GLOB_TOKEN = re.compile(r"\\(.)|\[([!^]?)((?:\\.|[^\]])+)\]|(.)", re.DOTALL)
# Each read from a server costs a round trip, so reads grow from the first size to the second.
_READ_BYTES = (256 << 10, 16 << 20)


@dataclass(frozen=True)
class File:
    system: fs.FileSystem
    path: str
    name: str
    """Its path, or its URI without any password."""
    size: int
    modified: int

    @contextmanager
    def open(self) -> Iterator[Opened]:
        """Refuses a file that has changed since it was listed, before it is read or meanwhile."""
        self._expect_unchanged()
        try:
            if isinstance(self.system, fs.LocalFileSystem):
                yield Opened(self.name, self.path)
                return
            with self.system.open_input_file(self.path) as file:
                size = _READ_BYTES[0] // 2

                def read_at(offset: int) -> bytes:
                    nonlocal size
                    size = min(2 * size, _READ_BYTES[1])
                    left = min(size, self.size - offset)
                    return bytes(file.read_at(left, offset)) if left > 0 else b""

                yield Opened(self.name, read_at)
        finally:
            self._expect_unchanged()

    def _expect_unchanged(self) -> None:
        now = self.system.get_file_info(self.path)
        if (now.size, _modified(self.system, now)) != (self.size, self.modified):
            raise Error(f"{self.name}: it has changed since the job was planned", "io")


def _modified(system: fs.FileSystem, info: fs.FileInfo) -> int:
    # S3 gives milliseconds in a listing, and only seconds for one object.
    return int(info.mtime_ns or 0) // (1 if isinstance(system, fs.LocalFileSystem) else 10**9)


def find(locations: list[str]) -> list[File]:
    """The files that are not empty, of some paths, folders and globs. Each comes once, in order."""
    files: dict[tuple[str, str], File] = {}
    for location in locations:
        uri = _URI.fullmatch(location)
        scheme, host, path, options = uri.groups("") if uri else ("file", "", location, "")
        server = "" if scheme == "file" else f"{scheme}://{host}"
        # As for Hadoop, a path is a glob and has no escapes. The other readings come second.
        readings = [(path, True), (path, False), *([(unquote(path), True)] if uri else [])]
        for text, is_glob in readings:
            spellings = _without_braces(text) if is_glob else [text]
            if found := [
                one for each in spellings for one in _match(server, each, options, is_glob)
            ]:
                break
        else:
            raise FileNotFoundError(f"no file matches {_without_password(server)}{path}")
        for system, root, info in found:
            for file in _files(system, info):
                name = _without_password(server) + file.path.removeprefix(root)
                modified = _modified(system, file)
                files[options, name] = File(system, file.path, name, file.size, modified)
    return list(files.values())


def _without_password(server: str) -> str:
    return re.sub(r"//[^/@]*:[^/]*@", "//", server)


def _without_braces(glob: str) -> list[str]:
    """A glob for each choice among the alternatives in braces."""
    starts: list[list[int]] = []
    for token in _GLOB_TOKEN.finditer(glob):
        if token[0] == "{":
            starts.append([token.start()])
        elif token[0] == "," and starts:
            starts[-1].append(token.start())
        elif token[0] == "}" and starts:
            marks = [*starts[-1], token.start()]
            before, after = glob[: marks[0]], glob[token.end() :]
            choices = (glob[marks[n] + 1 : marks[n + 1]] for n in range(len(marks) - 1))
            return [one for choice in choices for one in _without_braces(before + choice + after)]
    return [glob]


def _pattern(glob: str) -> re.Pattern[str]:
    def translate(token: re.Match[str]) -> str:
        escaped, negation, letters, other = token.groups()
        if letters:
            members = re.sub(r"\\(.)|([^-])", lambda one: re.escape(one[1] or one[2]), letters)
            return f"[{'^' * len(negation)}{members}]"
        return {"*": ".*", "?": "."}.get(other) or re.escape(escaped or other)

    return re.compile(_GLOB_TOKEN.sub(translate, glob), re.DOTALL)


def _match(
    server: str, path: str, options: str, is_glob: bool
) -> list[tuple[fs.FileSystem, str, fs.FileInfo]]:
    """What a path without braces names. With each comes the path of its server's root."""
    start = [] if server or os.path.isabs(path) else os.getcwd().split("/")
    parts = [part for part in path.split("/") if part]
    wild = (index for index, part in enumerate(parts) if is_glob and _WILDCARD.search(part))
    fixed = next(wild, len(parts))
    base = os.path.normpath("/" + "/".join(filter(None, start + parts[:fixed])))
    if server:
        # Hadoop has several schemes for S3.
        uri = re.sub("^s3[an]:", "s3:", server) + quote(base) + options
        system, full = fs.FileSystem.from_uri(uri)
    else:
        system, full = fs.LocalFileSystem(), base
    found = [system.get_file_info(full)]
    for pattern in map(_pattern, parts[fixed:]):
        children = (child for folder in found for child in _children(system, folder))
        found = [child for child in children if pattern.fullmatch(child.base_name)]
    root = full.removesuffix(base.rstrip("/")).rstrip("/")
    return [(system, root, info) for info in found if info.type != fs.FileType.NotFound]


def _children(system: fs.FileSystem, folder: fs.FileInfo) -> list[fs.FileInfo]:
    if folder.type != fs.FileType.Directory:
        return []
    return sorted(system.get_file_info(fs.FileSelector(folder.path)), key=lambda child: child.path)


def _is_data(info: fs.FileInfo) -> bool:
    """Whether Spark would look at it. A name such as `_day=1` is that of a partition."""
    name = info.base_name
    is_hidden = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return not is_hidden and not name.endswith("._COPYING_")


def _files(system: fs.FileSystem, info: fs.FileInfo) -> list[fs.FileInfo]:
    if info.type == fs.FileType.File:
        return [info] if _is_data(info) and info.size else []
    children = filter(_is_data, _children(system, info))
    return [file for child in children for file in _files(system, child)]
