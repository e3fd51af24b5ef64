import bz2
import datetime
import gzip
import io
import os
import signal
import threading
import time

import pyarrow as pa
import pytest

import xpathc

XML = b"""<shop xmlns="urn:s" xmlns:m="urn:m">
<item id="1" m:seen="2024-01-31"><price>2.5</price><tag>a</tag><tag>b</tag></item>
<item id="2"/>
</shop>"""
FIELDS = {"id": "@id", "price": "price", "seen": "@m:seen", "tags[]": "tag"}
TYPES = {"id": "int", "price": "float", "seen": "date"}
NAMESPACES = {"": "urn:s", "m": "urn:m"}
ROWS = [
    {"id": 1, "price": 2.5, "seen": datetime.date(2024, 1, 31), "tags": ["a", "b"]},
    {"id": 2, "price": None, "seen": None, "tags": []},
]


def values(xml, query, **options):
    return xpathc.read(io.BytesIO(xml), query, **options).read_all()["value"].to_pylist()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_paths_and_file_objects_give_typed_rows(tmp_path, pack):
    path = tmp_path / "shop"
    path.write_bytes(pack(XML))
    for source in (path, str(path), io.BytesIO(pack(XML))):
        reader = xpathc.read(source, "//item", FIELDS, TYPES, namespaces=NAMESPACES)
        assert isinstance(reader, pa.RecordBatchReader)
        assert reader.read_all().to_pylist() == ROWS


def test_variables_dialect_and_recovery():
    xml = b"<r><a>1</a><a>x</a><a>3</a></r>"
    assert values(xml, "//a[. > $n or . = $s]", variables={"n": 2, "s": "x"}) == ["x", "3"]
    assert values(xml, "//a[matches(., '^\\d')]", lang="xpath3") == ["1", "3"]
    with pytest.warns(xpathc.XPathWarning, match="bare ampersand"):
        assert values(b"<a>R&D</a>", "/a", recover=True) == ["R&D"]
    with pytest.warns(xpathc.XPathWarning, match="urn:s"):
        assert values(XML, "//item") == []


def test_many_batches_come_in_order():
    xml = b"<r>" + b"".join(b"<a>%d</a>" % n for n in range(400_000)) + b"</r>"
    assert values(xml, "//a", types={"value": "int"}, jobs=3) == list(range(400_000))


def test_errors_have_their_positions_and_come_after_the_rows():
    reader = xpathc.read(io.BytesIO(b"<r><a>1</a>\n<a></b></r>"), "//a")
    assert reader.read_next_batch()["value"].to_pylist() == ["1"]
    for _ in range(2):
        with pytest.raises(xpathc.Error, match="line 2") as raised:
            reader.read_next_batch()
        error = raised.value
        assert (error.kind, error.line, error.column, error.offset) == ("document", 2, 6, 17)
    with pytest.raises(xpathc.Error, match='line 2: the field `value` is "x"'):
        values(b"<r>\n<a>x</a></r>", "//a", types={"value": "int"})


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("//a[", {}, r"\^"),
        ("count(//a)", {}, "select nodes"),
        ("//a", {"types": {"value": "long"}}, "not a type"),
        ("//a", {"types": {"other": "int"}}, "type for `other`"),
        ("//a", {"lang": "sql"}, "sql"),
    ],
)
def test_a_bad_query_is_refused_at_once(query, options, message):
    with pytest.raises(xpathc.QueryError, match=message):
        xpathc.read(io.BytesIO(b""), query, **options)


def test_bad_sources(tmp_path):
    class Failing:
        def read(self, size):
            raise ZeroDivisionError

    with pytest.raises(FileNotFoundError):
        xpathc.read(tmp_path / "absent", "//a")
    with pytest.raises(TypeError, match="rb"):
        xpathc.read(io.StringIO("<a/>"), "//a").read_all()
    with pytest.raises(ZeroDivisionError):
        xpathc.read(Failing(), "//a").read_all()


def test_other_threads_run_and_ctrl_c_is_heard_while_input_is_awaited():
    readable, writable = os.pipe()
    reader = xpathc.read(f"/dev/fd/{readable}", "//a")

    def interrupt():
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        reader.read_all()
    os.close(writable)


def test_a_long_integer_is_not_its_neighbour():
    xml = b"<r><a>1580000000000000001</a><a>1580000000000000002</a></r>"
    wanted = 1580000000000000002
    assert values(xml, "//a[. = $n]", variables={"n": wanted}) == [str(wanted)]
    for longer in (10**20, 10**40):
        with pytest.raises(xpathc.QueryError, match="as a string"):
            values(xml, "//a[. = $n]", variables={"n": longer})


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_reader_raises_after_fork_and_a_job_still_works():
    job = xpathc.compile("/a")
    reader = job.read(io.BytesIO(b"<a>1</a>"))
    if (child := os.fork()) == 0:
        try:
            reader.read_all()
        except RuntimeError as error:
            os._exit("fork" not in str(error) or len(job.read_column(["<a/>"])) != 1)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    assert len(reader.read_all()) == 1
