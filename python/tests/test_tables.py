import datetime
import decimal
import gzip
import io
import pathlib
import pickle
import random
import zipfile

import lxml.etree
import pandas as pd
import pyarrow as pa
import pytest

import xpathc

ORDERS = b"""<orders>
<order id="1" on="2024-01-31"><item n="2">pen</item><item n="1">ink</item></order>
<order id="x" on="2024-02-01"><item n="3">pad</item></order>
</orders>"""


def rows(source, *table, **options):
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    return xpathc.read(source, *table, **options).read_all().to_pylist()


class Pipe:
    def __init__(self, content):
        self.read = io.BytesIO(content).read


def test_a_mapping_nests():
    items = {
        "query": "item",
        "fields": {"n": {"query": "@n", "type": "decimal(3,1)"}, 'a "b"': "."},
    }
    fields = {"items[]": items, "counts": {"query": "item/@n", "key": "..", "type": "int"}}
    assert rows(ORDERS, "//order[2]", fields) == [
        {"items": [{"n": decimal.Decimal("3.0"), 'a "b"': "pad"}], "counts": [("pad", 3)]}
    ]
    with pytest.raises(xpathc.QueryError, match="^a field has the keys"):
        xpathc.compile("//a", {"b": {"query": "b", "typ": "int"}})
    with pytest.raises(TypeError, match="`recovers` is not an option"):
        xpathc.compile("//a", recovers=True)


def test_floats_are_rounded_as_python_rounds_them():
    rng = random.Random(0)
    digits = [str(rng.randrange(10 ** rng.randint(1, 17))) for _ in range(20_000)]
    texts = [f"{one[:point]}.{one[point:]}" for one in digits for point in [rng.randrange(18)]]
    job = xpathc.compile("/a", types={"value": "float"})
    table = job.read_column([f"<a>{text}</a>" for text in texts + digits])
    assert table["value"].to_pylist() == list(map(float, texts + digits))


def test_fields_are_inferred_from_files_objects_and_pipes(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(ORDERS))
    last = {"id": "x", "on": datetime.date(2024, 2, 1), "item": [{"n": 3, "text": "pad"}]}
    for source in (tmp_path / "a.gz", io.BytesIO(ORDERS), Pipe(ORDERS)):
        assert rows(source, "//order", "auto")[1] == last
    assert rows(ORDERS, "//order", "auto", {"item.n": "string"})[1]["item"][0]["n"] == "3"


def test_only_a_pipe_is_inferred_from_a_sample():
    xml = b"<r>" + b"<a>1</a>" * 20_000 + b"<a late='2'>1</a></r>"
    assert rows(xml, "//a", "auto")[-1] == {"late": 2, "text": 1}
    with pytest.raises(xpathc.Error, match="`late` has no column"):
        rows(Pipe(xml), "//a", "auto")


def test_bad_values_are_counted_and_rejected():
    table, rejected = ("//order", {"id": "@id"}, {"id": "int"}), []
    with pytest.warns(xpathc.XPathWarning, match="1 bad value written as null in `id`"):
        assert rows(ORDERS, *table, on_bad_value="null") == [{"id": 1}, {"id": None}]
    with pytest.warns(xpathc.XPathWarning):
        assert rows(ORDERS, *table, on_bad_value="skip", rejects=rejected.append) == [{"id": 1}]
    assert rejected == [{"file": "<file>", "line": 3, "field": "id", "value": "x"}]
    assert rows(ORDERS, *table, null_values=["x"])[1] == {"id": None}


def test_lists_folders_and_archives_name_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pathlib.Path("dumps").mkdir()
    pathlib.Path("a.xml.gz").write_bytes(gzip.compress(b"<a>1</a>"))
    pathlib.Path("dumps/b.xml").write_text("\n<a>2</a>")
    pathlib.Path("dumps/notes.txt").write_text("hello")
    with zipfile.ZipFile("dumps/c.zip", "w") as archive:
        archive.writestr("bad.xml", "<a>")
        archive.writestr("d.xml", "<a>3</a>")
    job = pickle.loads(pickle.dumps(xpathc.compile("/a", keep_going=True)))
    with pytest.warns(xpathc.XPathWarning) as warnings:
        table = job.read(["a.xml.gz", "dumps/"], filename=True, line_number=True).read_all()
    assert table.to_pydict() == {
        "file": ["a.xml.gz", "dumps/b.xml", "dumps/c.zip/d.xml"],
        "line": [1, 2, 1],
        "value": ["1", "2", "3"],
    }
    named = [str(warning.message).split(":")[0] for warning in warnings]
    assert named == ["dumps/c.zip/bad.xml", "dumps/notes.txt"]
    with pytest.raises(xpathc.Error, match="^dumps/c.zip/bad.xml: line 1"):
        rows("dumps", "/a")
    assert rows("dumps", "/a", limit=1) == [{"value": "2"}]
    assert rows("dumps/c.zip", "/a", members=["d.*"]) == [{"value": "3"}]


def test_several_tables(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text(
        '[tables.orders]\nrows = "//order"\n'
        '[tables.items]\nrows = "//item"\nfields = { order = "../@id", name = "." }\n'
    )
    tables = xpathc.read_tables(Pipe(ORDERS), path)
    assert tables["orders"].column_names == ["id", "on", "item"] and len(tables["orders"]) == 2
    assert tables["items"].to_pydict() == {"order": ["1", "1", "x"], "name": ["pen", "ink", "pad"]}
    path.write_text("[tables]\norders = 1")
    with pytest.raises(xpathc.QueryError, match="job.toml: line 2"):
        xpathc.read_tables(Pipe(ORDERS), path)


def test_the_options_for_documents():
    assert len(rows(b"<a/><a/>", "/a", multi=True)) == 2
    assert rows(b"<a xmlns='u'> \xe9 </a>", "/a", encoding="latin1", ignore_ns=True, trim=True) == [
        {"value": "é"}
    ]
    with pytest.raises(xpathc.Error, match="`max_depth`") as raised:
        rows(b"<a><a><a/></a></a>", "/a", max_depth=2)
    assert raised.value.kind == "limit"


def test_a_column_gives_what_lxml_finds_in_each_message():
    def message(n):
        items = "".join(f"<p:i>{n * m}</p:i>" for m in range(n % 4))
        return None if n % 7 == 0 else f"<m xmlns:p='u{n % 2}' id='{n}'>{items}{'<x/>' * 20}</m>"

    messages, namespaces = list(map(message, range(30_000))), {"p": "u1"}
    expected = [
        {"row": row, "n": int(item.text), "id": item.getparent().get("id"), "at": at}
        for row, text in enumerate(messages)
        if text
        for at, item in enumerate(
            lxml.etree.fromstring(text).xpath("//p:i", namespaces=namespaces), 1
        )
    ]
    fields = {"n": ".", "id": "../@id", "at": "position()"}
    job = xpathc.compile("//p:i", fields, {"n": "int", "at": "int"}, namespaces=namespaces)
    array = pa.array(messages)
    for column in (array, pa.chunked_array([array[:9], array[9:9], array[9:]])):
        assert job.read_column(column, jobs=3).to_pylist() == expected


def test_columns_of_all_kinds():
    job, texts = xpathc.compile("/a"), ["<?xml version='1.0' encoding='UTF-16'?><a>é</a>", None]
    array = pa.array(texts)
    encoded = pa.array([texts[0].encode("utf-16"), None])
    kinds = [array.cast(pa.large_string()), array.cast(pa.string_view()), array.dictionary_encode()]
    for column in (texts, encoded, pd.Series(texts), *kinds):
        assert job.read_column(column).to_pylist() == [{"row": 0, "value": "é"}]
    assert job.read_column([]).column_names == ["row", "value"]
    with pytest.raises(TypeError, match="strings or bytes"):
        job.read_column([1])
    inferred = xpathc.compile("/a", "auto").read_column(["<a row='1'/>", "<a><b>2</b></a>"])
    assert inferred.to_pydict() == {"row": [0, 1], "row_2": [1, None], "b": [None, 2]}


def test_a_bad_message_is_named_and_leaves_the_others_alone():
    messages = ["<m><a>1</a></m>"] * 100_000
    messages[70_000:70_003] = ["<m>\n<a>2</b>", "<m><a>x</a></m>", ""]
    with pytest.raises(xpathc.Error, match="^row 70000: line 2"):
        xpathc.compile("//a").read_column(messages)
    job = xpathc.compile("//a", types={"value": "int"}, keep_going=True, on_bad_value="skip")
    rejected = []
    with pytest.warns(xpathc.XPathWarning, match="row") as warnings:
        table = job.read_column(messages, line_number=True, rejects=rejected.append)
    assert table["row"].to_pylist() == [*range(70_000), *range(70_003, 100_000)]
    assert set(table["value"].to_pylist()) == set(table["line"].to_pylist()) == {1}
    assert rejected == [{"row": 70_001, "line": 1, "field": "value", "value": "x"}]
    assert [str(one.message)[:9] for one in warnings][:2] == ["row 70000", "row 70002"]
