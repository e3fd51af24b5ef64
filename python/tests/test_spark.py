import contextlib
import datetime
import gzip
import http.client
import json
import os
import pathlib
import re
import subprocess
import sys
import zipfile

import pyspark
import pytest
from moto.server import ThreadedMotoServer
from pyspark.sql import SparkSession

import xpathc.spark
from xpathc import _files

CHECKOUT = pathlib.Path(__file__).parents[2]


@pytest.fixture(scope="module")
def spark():
    """Two executors, each a process of its own."""
    # Relative paths count from the folder in which Spark starts.
    os.chdir(CHECKOUT)
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_HOME=os.path.dirname(pyspark.__file__),
        PYSPARK_PYTHON=sys.executable,
        AWS_EC2_METADATA_DISABLED="true",
    )
    session = (
        SparkSession.builder.master("local-cluster[2,1,1024]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.task.maxFailures", "1")
        .getOrCreate()
    )
    xpathc.spark.register(session)
    yield session
    session.stop()


def dump(numbers, between=""):
    row = "<row id='{0}' at='2024-01-31T09:30:00Z'><v>{0}</v><v>1</v></row>\n"
    return f"<r>{between.join(map(row.format, numbers))}</r>".encode()


def reader(spark, **options):
    return spark.read.format("xpathc").options(split_bytes=100_000, **options)


def load(spark, path, **options):
    fields = json.dumps({"id": "@id", "at": "@at", "values[]": "v"})
    types = json.dumps({"id": "int", "at": "timestamp", "values": "int"})
    return reader(spark, query="//row", fields=fields, types=types, **options).load(path)


def test_a_folder_is_split_into_tasks(spark, tmp_path):
    (tmp_path / "a.xml").write_bytes(dump(range(5000)))
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(dump(range(5000, 6000))))
    rows = load(spark, str(tmp_path)).selectExpr("*", "spark_partition_id() as task").collect()
    assert [row.id for row in rows] == list(range(6000))
    assert rows[7].values == [7, 1]
    assert rows[7].at == datetime.datetime.fromtimestamp(1706693400)
    assert rows[-1].task == 4


def test_the_last_task_alone_is_right_and_executors_do_the_planning(spark, tmp_path):
    path, comment = tmp_path / "a.xml", f"<!-- {'<row/>' * 50_000} -->"
    groups = (f"<g k='{k}'>{'<row/>' * 50_000}</g>" for k in "ab")
    path.write_text(f"<r>{comment.join(groups)}</r>")
    tracker = spark.sparkContext.statusTracker()
    jobs = len(tracker.getJobIdsForGroup())
    frame = reader(spark, query="//row", fields='{"k": "../@k"}').load(str(path))
    assert frame.rdd.getNumPartitions() > 4 and len(tracker.getJobIdsForGroup()) > jobs
    assert frame.tail(1)[0].k == "b"
    assert dict(frame.groupBy("k").count().collect()) == {"a": 50_000, "b": 50_000}


def test_an_error_has_its_true_line(spark, tmp_path):
    (tmp_path / "a.xml").write_bytes(dump(range(5000)).replace(b"'4500'", b"4500"))
    with pytest.raises(Exception, match="a.xml: line 4501, column 9"):
        load(spark, str(tmp_path)).count()


def test_fields_are_inferred_from_all_ranges_and_files(spark, tmp_path):
    late = b"<row id='1.5' day='2024-01-31T09:30:00'><w a='1'/></row></r>"
    (tmp_path / "a.xml").write_bytes(dump(range(5000)).replace(b"</r>", late))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("c.xml", "<row xmlns:p='urn:p' p:last='true'/>")
    frame = reader(spark, query="//row", fields="auto", filename=True).load(str(tmp_path))
    expected = xpathc.read(tmp_path, "//row", "auto", filename=True).read_all()
    assert frame.columns == ["file", "id", "at", "v", "day", "w", "last"]
    assert frame.toArrow().to_pylist() == expected.to_pylist()


def test_a_mapping_with_bad_values_and_a_long_integer(spark, tmp_path):
    rows = (f"<a id='{2**60 + n}'><t k='x' v='{n}'/><t k='y' v='?'/></a>" for n in range(3))
    (tmp_path / "a.xml").write_text(f"<r>{''.join(rows)}</r>")
    fields = json.dumps({"tags": {"query": "t/@v", "key": "../@k", "type": "decimal(5,1)"}})
    options = {"variables": json.dumps({"id": 2**60 + 1}), "on_bad_value": "null"}
    frame = reader(spark, query="//a[@id = $id]", fields=fields, **options).load(str(tmp_path))
    assert [row.tags for row in frame.collect()] == [{"x": 1, "y": None}]


def test_it_lists_the_files_that_spark_does(spark, tmp_path):
    names = "a.xml|b.xml|c d.xml|a#1.xml|a%20.xml|a.xml._COPYING_|_SUCCESS|.a.xml.crc|_tmp/t.xml"
    for name in [
        *(f"flat/{one}" for one in names.split("|")),
        "by/_day=1/e.xml",
        "by/_day=2/f.xml",
    ]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"<a>{name}</a>")
    (tmp_path / "flat/part-0.xml").touch()
    (tmp_path / "flat/part-1.xml.gz").write_bytes(gzip.compress(b""))
    globs = "|/[^a].xml|/[!b].xml|/[a-b].xml|/{a,b}.xml|/{a,{b,z}}.xml|/?.xml|/*.xml*|//a.xml|/*"
    paths = [f"flat{one}" for one in globs.split("|")] + ["by", "{flat/a,by/*/e}.xml"]
    paths += ["flat/c d.xml", "flat/a#1.xml", "flat/a%20.xml", "flat/part-0.xml", "flat/\\a.xml"]
    for location in (f"{start}{tmp_path}/{path}" for path in paths for start in ("", "file://")):
        lines = sorted(row.value for row in spark.read.text(location).collect())
        ours = [pathlib.Path(file.path) for file in _files.find([location])]
        assert sorted(path.read_text() for path in ours if path.suffix != ".gz") == lines, location
    assert reader(spark, query="/a").load(f"{tmp_path}/flat").count() == 5
    with pytest.raises(FileNotFoundError):
        _files.find([f"{tmp_path}/*.json"])


@pytest.fixture
def servers():
    """The options of a URI for each of two S3 servers on loopback, which share their content."""
    started = [ThreadedMotoServer("127.0.0.1", 0, verbose=False) for _ in range(2)]
    for server in started:
        server.start()
    hosts = [f"127.0.0.1:{server.get_host_and_port()[1]}" for server in started]
    files = {"": b"", "/_day=1/a%20b.xml": dump(range(5000)), "/c.gz": gzip.compress(dump([7]))}
    for path, content in files.items():
        with contextlib.closing(http.client.HTTPConnection(hosts[0])) as connection:
            connection.request("PUT", f"/dumps{path}", content)
            assert connection.getresponse().status == 200
    yield [f"?scheme=http&endpoint_override={host}&region=us-east-1" for host in hosts]
    for server in started:
        server.stop()


def test_s3(spark, servers):
    frame = load(spark, f"s3://key:secret@dumps/{servers[0]}", filename=True)
    rows = frame.selectExpr("id", "file", "spark_partition_id() as task").collect()
    assert [row.id for row in rows] == [*range(5000), 7] and rows[-1].task > 2
    assert {row.file for row in rows} == {"s3://dumps/_day=1/a b.xml", "s3://dumps/c.gz"}
    # The same path on another server is another file.
    uris = [f"s3a://key:secret@dumps/*.gz{options}" for options in [*servers, servers[0]]]
    assert load(spark, uris).count() == 2


def test_it_reads_the_nested_parquet_of_the_command(spark, tmp_path):
    command = os.environ.get("XPATHC", "target/debug/xpathc-under-test")
    if not os.path.exists(command) and "CI" not in os.environ:
        pytest.skip("the command has not been built")
    source, path = "examples/data/releases.xml", tmp_path / "out.parquet"
    subprocess.run([command, "run", "/*/*", "--auto-fields", "-o", path, source], check=True)
    expected = xpathc.read(source, "/*/*", "auto").read_all().to_pylist()
    assert [row.asDict(True) for row in spark.read.parquet(str(path)).collect()] == expected


def test_the_examples_in_the_manual(spark):
    blocks = re.findall("```python\n(.*?)```", pathlib.Path("docs/dumps.md").read_text(), re.DOTALL)
    assert len(blocks) == 5
    names = {"spark": spark}
    for block in blocks:
        exec(block, names)  # noqa: S102
