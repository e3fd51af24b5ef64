import datetime
import gzip
import json
import os
import pathlib
import re
import sys

import pyspark
import pytest
from pyspark.sql import SparkSession

import xpathc.spark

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


def load(spark, path, **options):
    fields = json.dumps({"id": "@id", "at": "@at", "values[]": "v"})
    types = json.dumps({"id": "int", "at": "timestamp", "values": "int"})
    reader = spark.read.format("xpathc").options(query="//row", fields=fields, types=types)
    return reader.options(split_bytes=100_000, **options).load(path)


def test_a_folder_is_split_into_tasks(spark, tmp_path):
    (tmp_path / "a.xml").write_bytes(dump(range(5000)))
    (tmp_path / "b.xml.gz").write_bytes(gzip.compress(dump(range(5000, 6000))))
    rows = load(spark, str(tmp_path)).selectExpr("*", "spark_partition_id() as task").collect()
    assert [row.id for row in rows] == list(range(6000))
    assert rows[7].values == [7, 1]
    assert rows[7].at == datetime.datetime.fromtimestamp(1706693400)
    assert rows[-1].task == 4


def test_a_wrong_guess_fails_and_exact_cuts_do_not(spark, tmp_path):
    path = tmp_path / "a.xml"
    path.write_bytes(dump(range(200), f"<!-- {'<row/>' * 200} -->"))
    with pytest.raises(Exception, match='cuts="exact"'):
        load(spark, str(path)).count()
    assert load(spark, [str(path)], cuts="exact").count() == 200


def test_the_examples_in_the_manual(spark):
    blocks = re.findall("```python\n(.*?)```", pathlib.Path("docs/dumps.md").read_text(), re.DOTALL)
    assert len(blocks) == 2
    for block in blocks:
        exec(block, {"spark": spark})  # noqa: S102
