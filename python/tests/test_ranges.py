import gzip
import pickle
import random

import pytest

import xpathc
from xpathc import _files, _native, _ranges
from xpathc._query import Settings

FIELDS = {"id": "@id", "text": ".", "head": "/r/head", "parent": "name(..)"}
TRAPS = [
    "<!-- <row id='c'/> <row id='d'>x</row> <row id='e'/> -->",
    "<![CDATA[ <row id='c'/> <row id='d'/> ]]>",
    "<row id='n'><row id='i'/> <row id='j'/></row>",
    "<part><row id='p'/> <row id='q'/> <row id='r'/></part>",
    "<r xmlns='urn:other'><row id='o'/> <row id='o'/></r>",
    "<rows/>",
]


def document(rng, trap_rate):
    parts = ["<?xml version='1.0'?>\r\n<r><head>h</head>"]
    for number in range(300):
        parts.append(f"<row id='{number}'>é{'x' * rng.randrange(30)}</row>")
        parts.append(rng.choice(TRAPS) if rng.random() < trap_rate else rng.choice(["", "\r\n"]))
    return "".join([*parts, "</r>"]).encode()


def planned(path, length, exactly, fields=FIELDS):
    query = _native.Query(Settings.of("//row", fields))
    (file,) = _files.find(str(path))
    return query, pickle.loads(pickle.dumps(_ranges.plan(query, file, length, exactly)))


def rows(query, ranges):
    return [row for one in ranges for batch in one.read(query) for row in batch.to_pylist()]


def test_no_row_is_lost_or_doubled_without_an_error(tmp_path):
    path, outcomes = tmp_path / "in.xml", []
    for seed in range(150):
        rng = random.Random(seed)
        path.write_bytes(document(rng, rng.choice([0, 0.01, 0.2])))
        length = rng.choice([70, 400, 2000])
        expected = xpathc.read(path, "//row", FIELDS, jobs=1).read_all().to_pylist()
        query, exact = planned(path, length, True)
        assert len(exact) > 2 and rows(query, exact) == expected, seed
        query, guessed = planned(path, length, False)
        try:
            assert rows(query, guessed) == expected, seed
            outcomes.append(len(guessed) > 2)
        except xpathc.Error as error:
            assert 'cuts="exact"' in str(error), seed
            outcomes.append("failed")
    assert outcomes.count(True) > 50 and outcomes.count("failed") > 10


def test_what_cannot_split_is_one_range(tmp_path):
    path, xml = tmp_path / "in", document(random.Random(0), 0)
    path.write_bytes(xml)
    assert len(planned(path, 100, False, {"n": "position()"})[1]) == 1
    path.write_bytes(gzip.compress(xml))
    query, ranges = planned(path, 100, False)
    assert len(ranges) == 1 and len(rows(query, ranges)) == 300


def test_a_fault_has_its_true_position(tmp_path):
    path = tmp_path / "in"
    path.write_bytes(document(random.Random(0), 0).replace(b"id='250'", b"id=250"))
    errors = []
    for length, exactly in [(10**6, False), (500, True), (500, False)]:
        with pytest.raises(xpathc.Error) as raised:
            rows(*planned(path, length, exactly))
        errors.append((raised.value.line, raised.value.offset))
    assert errors[1] == errors[0] and errors[2] == (None, errors[0][1])


def test_files_folders_and_globs(tmp_path):
    for name in ["a.xml", "b[1].txt", "_SUCCESS", "sub/c.xml", "sub/.c.xml.crc"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("<r/>")

    def names(location):
        return [file.path.removeprefix(f"{tmp_path}/") for file in _files.find(location)]

    assert names(str(tmp_path)) == ["a.xml", "b[1].txt", "sub/c.xml"]
    assert names(f"{tmp_path}/*.xml") == names(f"file://{tmp_path}/?.xml") == ["a.xml"]
    assert names(f"{tmp_path}/*/*.xml") == ["sub/c.xml"]
    assert names(f"{tmp_path}/b[1].txt") == ["b[1].txt"]
    with pytest.raises(FileNotFoundError):
        names(f"{tmp_path}/*.json")
