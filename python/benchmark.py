"""Measures the ratios in docs/dumps.md, on the documents that `benches/compare` writes.

Usage: python benchmark.py TARGET, where TARGET is Cargo's build folder.
"""

import bz2
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import lxml.etree
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
from pyspark.sql import DataFrame, SparkSession, functions

import xpathc.spark


@dataclass
class Dump:
    name: str
    record: str
    fields: dict[str, str]
    types: dict[str, str]


CATALOG = Dump(
    "catalog",
    "item",
    {"id": "@id", "name": "name", "price": "price", "stock": "stock"},
    {"id": "int", "price": "float", "stock": "int"},
)
POSTS = Dump(
    "posts",
    "row",
    {name: f"@{name}" for name in ["Id", "CreationDate", "Score", "Title", "Body"]},
    {"Id": "int", "CreationDate": "timestamp", "Score": "int"},
)
ORDER = Dump(
    "orders",
    "order",
    {"id": "@id", "name": "customer/name", "country": "customer/country", "total": "total"},
    {"id": "int", "total": "float"},
)

# A job, and how many bytes of XML it reads.
Job = tuple[Callable[[], object], int]


def compare(label: str, rounds: int, ours: Job, other: Job) -> None:
    """The jobs take turns, and the best turn of each counts."""
    speeds = [0.0, 0.0]
    for _ in range(rounds):
        for index, (job, size) in enumerate([ours, other]):
            start = time.perf_counter()
            job()
            speeds[index] = max(speeds[index], size / 1e6 / (time.perf_counter() - start))
    print(f"| {label} | {speeds[0]:.0f} | {speeds[1]:.0f} | {speeds[0] / speeds[1]:.2f}× |")


def repeated(source: Path, times: int, target: Path) -> Path:
    """A document with the records of `source`, so many times."""
    xml = source.read_bytes()
    start = xml.index(b">", xml.index(b"<" + source.stem.encode())) + 1
    end = xml.rindex(b"</")
    target.write_bytes(xml[:start] + xml[start:end] * times + xml[end:])
    return target


def command_line(program: Path, dump: Dump, small: Path, large: Path) -> None:
    def run(path: Path, size: Path, *flags: str) -> Job:
        fields = [f"--field={name}={query}" for name, query in dump.fields.items()]
        command = [str(program), "run", f"/*/{dump.record}", *fields, *flags, str(path)]
        return (
            lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True),
            size.stat().st_size,
        )

    packed = large.with_suffix(".bz2")
    packed.write_bytes(bz2.compress(small.read_bytes()))
    csv, one = "--output=csv", "--jobs=1"
    for label, path, size in [("a plain file", large, large), ("one bzip2 stream", packed, small)]:
        label = f"{dump.name}: CSV from {label}, against `--jobs 1`"
        compare(label, 5, run(path, size, csv), run(path, size, csv, one))


def to_pandas(path: Path) -> None:
    def ours() -> object:
        return xpathc.read(path, "/catalog/item", CATALOG.fields, CATALOG.types).read_pandas()

    def theirs() -> object:
        return pd.read_xml(path, iterparse={"item": list(CATALOG.fields)})

    assert pd.DataFrame(ours()).equals(theirs())
    size = path.stat().st_size
    compare("catalog: to pandas, against `read_xml`", 3, (ours, size), (theirs, size))


def messages(count: int) -> pa.Array:
    """Orders of about 1 KB."""
    rng = random.Random(1)

    def order(number: int) -> str:
        lines = "".join(
            f'<line sku="S{rng.randrange(10**6)}"><text>{"item " * rng.randint(2, 12)}</text>'
            f"<quantity>{rng.randint(1, 9)}</quantity>"
            f"<price>{rng.randrange(9999) / 100}</price></line>"
            for _ in range(rng.randint(3, 9))
        )
        return (
            f'<?xml version="1.0" encoding="UTF-8"?><order id="{number}"><header>'
            f"<sent>2025-03-{rng.randint(10, 28)}T09:30:00Z</sent><source>shop</source></header>"
            f"<customer><name>Customer {rng.randrange(10**5)}</name><country>NL</country>"
            f"</customer><lines>{lines}</lines><total>{rng.randrange(10**5) / 100}</total></order>"
        )

    return pa.array(map(order, range(count)))


def from_column() -> None:
    column, job = messages(200_000), xpathc.compile("/order", ORDER.fields, ORDER.types)
    few = column[:20_000].cast(pa.binary())
    paths = [
        lxml.etree.XPath(f"string({one})", smart_strings=False) for one in ORDER.fields.values()
    ]

    def theirs() -> pa.Table:
        roots = map(lxml.etree.fromstring, few.to_pylist())
        columns = zip(*([path(root) for path in paths] for root in roots), strict=True)
        return pa.table(dict(zip(ORDER.fields, columns, strict=True))).cast(ours.schema)

    ours = job.read_column(few).drop("row")
    assert ours.equals(theirs())
    label = "messages: `read_column`, against lxml"
    compare(label, 5, (lambda: job.read_column(column), column.nbytes), (theirs, few.nbytes))


def compare_sums(label: str, size: int, *frames: Callable[[], DataFrame]) -> None:
    """Each frame is made anew for each turn, so that its planning counts."""
    sums: set[object] = set()

    def job(frame: Callable[[], DataFrame]) -> Job:
        return lambda: sums.add(frame().groupBy().sum().collect()[0][0]), size

    compare(label, 3, *map(job, frames))
    assert len(sums) == 1


def in_spark(path: Path) -> None:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder = SparkSession.builder.master("local[*]").config("spark.ui.enabled", "false")
    spark = builder.config("spark.ui.showConsoleProgress", "false").getOrCreate()
    xpathc.spark.register(spark)
    fields, types = json.dumps({"stock": "stock"}), json.dumps({"stock": "int"})
    ours = spark.read.format("xpathc").options(query="/catalog/item", fields=fields, types=types)
    # With a schema, it does not read the file a second time to infer one.
    theirs = spark.read.format("xml").option("rowTag", "item").schema("stock long")
    label, size = "catalog: a sum in Spark, against its XML reader", path.stat().st_size
    compare_sums(label, size, lambda: ours.load(str(path)), lambda: theirs.load(str(path)))

    column, stored = messages(400_000), str(path.with_suffix(".parquet"))
    pyarrow.parquet.write_table(pa.table({"xml": column}), stored, row_group_size=50_000)
    job, frame = xpathc.compile("/order", ORDER.fields, ORDER.types), spark.read.parquet(stored)

    def parse(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            yield from job.read_column(batch["xml"], jobs=1).drop("row").to_batches()

    schema = "_id long, customer struct<name: string, country: string>, total double"
    compare_sums(
        "messages: a sum in Spark, against `from_xml`",
        column.nbytes,
        lambda: frame.mapInArrow(parse, "id long, name string, country string, total double")[
            ["id"]
        ],
        lambda: frame.select(functions.from_xml("xml", schema)["_id"].alias("id")),
    )
    spark.stop()


def main(target: Path) -> None:
    print("| job | ours, MB/s | the other, MB/s | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for dump in (POSTS, CATALOG):
            small = target / "compare" / f"{dump.name}.xml"
            times = round(500e6 / small.stat().st_size)
            large = repeated(small, times, Path(folder) / "large.xml")
            command_line(target / "release" / "xpathc", dump, small, large)
        to_pandas(small)
        from_column()
        in_spark(large)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
