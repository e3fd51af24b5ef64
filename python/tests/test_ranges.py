import gzip
import os
import pickle
import random

import pytest

import xpathc
from xpathc import _files, _ranges
from xpathc._settings import Call, Settings

TABLES = [
    ("//row", {"id": "@id", "text": ".", "k": "../@k"}, {}),
    ("//row", {"id": "@id", "head": "/r/head", "parent": "name(..)"}, {"id": "int"}),
    ("/r/*/*", {"k": "../@k", "title": "../title", "n": "../@n"}, {"n": "int"}),
    ("//*[@k = 'b']/row | //way", {"v": {"query": "v", "list": True, "fields": {"t": "."}}}, {}),
    ("//g[title]/row", {"id": "@id"}, {}),
    ("//row[2]", {"id": "@id"}, {}),
]
TRAPS = [
    "<!-- <row id='1'/> <row id='2'>x</row> </g><g k='c'> <row id='3'/> -->",
    "<![CDATA[ <row id='1'/> <!-- <row id='2'/> ]]>",
    "<?pi <row id='1'/> <row id='2'/> ?>",
    "<row id='1'><row id='2'/> <row id='3'/></row>",
    "<part k='p'><row id='1'/> <row id='2'/> <row id='3'/></part>",
    "<g xmlns='urn:other'><row id='1'/> <row id='2'/></g>",
    "<rows a='>'/>",
    "&e;",
]


def document(rng, trap_rate):
    """Sections of records, whose names, ancestors and headers change."""
    parts = ["\ufeff<?xml version='1.0'?>\r\n<!DOCTYPE r [<!ENTITY e '<row id=\"7\"/>'>]>"]
    parts.append("<r><head>h</head>")
    for section in range(rng.choice([1, 2, 6])):
        outer, name = rng.choice(["g", "g", "h"]), rng.choice(["row", "row", "way"])
        parts.append(f"<{outer} k='{rng.choice('ab')}' n='{section}'>")
        parts.append(rng.choice(["", f"<title>t{section}</title>"]))
        for number in range(rng.choice([5, 100, 200])):
            parts.append(f"<{name} id='{number}'><v>é{'x' * rng.randrange(30)}</v></{name}>")
            is_trap = rng.random() < trap_rate
            parts.append(rng.choice(TRAPS if is_trap else ["", "\r\n", "\n ", "\r"]))
        parts.append(f"</{outer}>")
    return "".join([*parts, "</r>"]).encode()


def planned(path, length, query="//row", fields=None, types=None, spread=_ranges.spread_here):
    work = _ranges.Work(Settings.of_table(query, fields, types, {}), Call(line_number=True))
    ranges = _ranges.plan(work, _files.find([str(path)]), length, spread)
    return pickle.loads(pickle.dumps((work, ranges)))


def outcome(batches):
    """The rows, and then any error."""
    rows = []
    try:
        for batch in batches:
            rows += batch.to_pylist()
    except xpathc.Error as error:
        rows.append((str(error), error.line, error.column, error.offset))
    return rows


@pytest.mark.filterwarnings("ignore::xpathc.XPathWarning")
def test_any_ranges_in_any_order_have_the_rows_of_one_thread(tmp_path):
    path, split, failed = tmp_path / "in.xml", 0, 0
    cases = 80 * int(os.environ.get("XPATHC_SCALE", "1"))
    for seed in range(cases):
        rng = random.Random(seed)
        xml = document(rng, rng.choice([0, 0.01, 0.2]))
        damage = rng.choice([(b"", b"")] * 4 + [(b"id='90'", b"id=90"), (b"n='3'", b"n='x'")])
        path.write_bytes(xml.replace(*damage, 1))
        table = rng.choice(TABLES)
        whole = outcome(xpathc.read(path, *table, line_number=True, jobs=1))
        work, ranges = planned(path, rng.choice([70, 400, 2000]), *table)
        parts = [outcome(work.read(one)) for one in ranges]
        joined = [row for part in parts for row in part]
        errors = [index for index, row in enumerate(joined) if isinstance(row, tuple)]
        assert joined[: errors[0] + 1 if errors else None] == whole, seed
        # A range has to give the same when those around it are never read.
        for index in rng.sample(range(len(ranges)), (len(ranges) + 2) // 3):
            alone = pickle.loads(pickle.dumps((work, ranges[index])))
            assert outcome(alone[0].read(alone[1])) == parts[index], seed
        split += len(ranges) > 3
        failed += len(ranges) > 3 and bool(errors)
    assert split > cases / 2 and failed > cases / 30


@pytest.mark.parametrize(
    ("opening", "name", "most_rounds"),
    [("<g>", "row", 1), ("<g k='{}'>", "row", 4), ("<g>", "n{}", 12)],
)
def test_planning_takes_few_rounds_and_keeps_heads_short(tmp_path, opening, name, most_rounds):
    path, rounds = tmp_path / "in.xml", []
    sections = (opening.format(n) + f"<{name.format(n)}/>\n" * 5000 + "</g>" for n in range(4))
    path.write_text(f"<r>{''.join(sections)}</r>")

    def spread(function, items):
        rounds.append(len(items))
        return _ranges.spread_here(function, items)

    _, ranges = planned(path, 4000, "/r/g/*", {"k": "../@k"}, spread=spread)
    assert len(ranges) > 20 and len(rounds) <= most_rounds and sum(rounds) < 4 * len(ranges)
    assert max(len(one.start[0]) for one in ranges[1:]) < 1000


def test_what_cannot_split_is_one_range(tmp_path):
    path, xml = tmp_path / "in", b"<r>" + b"<row/>" * 300 + b"</r>"
    path.write_bytes(xml)
    assert len(planned(path, 100, fields={"n": "position()"})[1]) == 1
    for other in (gzip.compress(xml, 0), xml.decode().encode("utf-16")):
        path.write_bytes(other)
        work, ranges = planned(path, 100)
        assert len(ranges) == 1 and len(outcome(work.read(ranges[0]))) == 300


def test_a_file_that_is_rewritten_at_its_size_is_noticed(tmp_path):
    path = tmp_path / "in"
    path.write_bytes(b"<r>" + b"<row>1</row>" * 300 + b"</r>")
    os.utime(path, (0, 0))
    work, ranges = planned(path, 1000)
    begun = work.read(ranges[0])
    next(begun)
    path.write_bytes(path.read_bytes().replace(b"1", b"2"))
    for batches in (begun, work.read(ranges[1])):
        with pytest.raises(xpathc.Error, match="has changed"):
            list(batches)
