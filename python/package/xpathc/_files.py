"""Finds files on any file system that `pyarrow.fs` opens."""

import fnmatch
import os
import re
from dataclasses import dataclass

from pyarrow import fs

_WILDCARD = re.compile(r"[*?\[]")
_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")


@dataclass(frozen=True)
class File:
    system: fs.FileSystem
    path: str
    size: int


def find(location: str) -> list[File]:
    """The files that a path, a folder or a glob names, in order.

    As in Spark's own sources, names in a folder that start with `.` or `_` are passed over.
    """
    system, path, patterns = _open(location)
    found = [system.get_file_info(path)]
    for pattern in patterns:
        found = [
            child
            for folder in found
            for child in _children(system, folder)
            if fnmatch.fnmatchcase(child.base_name, pattern)
        ]
    found = [info for info in found if info.type != fs.FileType.NotFound]
    if not found:
        raise FileNotFoundError(f"no file matches {location}")
    return [file for info in found for file in _files(system, info)]


def _open(location: str) -> tuple[fs.FileSystem, str, list[str]]:
    """The file system, the path up to the first wildcard, and the patterns after that."""
    is_uri = _URI.match(location) is not None
    options = ""
    if not is_uri:
        location = os.path.abspath(location)
    elif query := re.search(r"\?\w+=.*", location):
        location, options = location[: query.start()], query.group()
    parts = location.split("/")
    wild = [index for index, part in enumerate(parts) if _WILDCARD.search(part)]
    fixed = wild[0] if wild and (is_uri or not os.path.exists(location)) else len(parts)
    base = "/".join(parts[:fixed]) or "/"
    system, path = (
        fs.FileSystem.from_uri(base + options) if is_uri else (fs.LocalFileSystem(), base)
    )
    return system, path, [pattern for pattern in parts[fixed:] if pattern]


def _children(system: fs.FileSystem, folder: fs.FileInfo) -> list[fs.FileInfo]:
    if folder.type != fs.FileType.Directory:
        return []
    children = system.get_file_info(fs.FileSelector(folder.path))
    shown = (child for child in children if not child.base_name.startswith((".", "_")))
    return sorted(shown, key=lambda child: child.path)


def _files(system: fs.FileSystem, info: fs.FileInfo) -> list[File]:
    if info.type == fs.FileType.File:
        return [File(system, info.path, info.size)]
    return [file for child in _children(system, info) for file in _files(system, child)]
