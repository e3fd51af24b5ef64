"""Measures the ratios in docs/dumps.md, on the documents that `benches/compare` writes.

Usage: python benchmark.py TARGET, where TARGET is Cargo's build folder.
"""

import bz2
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from pyspark.sql import SparkSession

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
    types = [f"--type={name}={kind}" for name, kind in dump.types.items()]
    parquet = run(large, large, "--output=parquet", *types)
    compare(f"{dump.name}: Parquet, against CSV", 5, parquet, run(large, large, csv))


def to_pandas(path: Path) -> None:
    def ours() -> object:
        return xpathc.read(path, "/catalog/item", CATALOG.fields, CATALOG.types).read_pandas()

    def theirs() -> object:
        return pd.read_xml(path, iterparse={"item": list(CATALOG.fields)})

    assert pd.DataFrame(ours()).equals(theirs())
    size = path.stat().st_size
    compare("catalog: to pandas, against `read_xml`", 3, (ours, size), (theirs, size))


def in_spark(path: Path) -> None:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder = SparkSession.builder.master("local[*]").config("spark.ui.enabled", "false")
    spark = builder.config("spark.ui.showConsoleProgress", "false").getOrCreate()
    xpathc.spark.register(spark)
    fields, types = json.dumps({"stock": "stock"}), json.dumps({"stock": "int"})
    ours = spark.read.format("xpathc").options(query="/catalog/item", fields=fields, types=types)
    # With a schema, it does not read the file a second time to infer one.
    theirs = spark.read.format("xml").option("rowTag", "item").schema("stock long")
    sums: set[int] = set()
    first, second = (
        (
            lambda reader=reader: sums.add(
                reader.load(str(path)).selectExpr("sum(stock)").collect()[0][0]
            ),
            path.stat().st_size,
        )
        for reader in (ours, theirs)
    )
    compare("catalog: a sum in Spark, against its XML reader", 2, first, second)
    assert len(sums) == 1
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
        in_spark(large)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
