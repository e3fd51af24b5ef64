"""Does one job of `benches/compare` with an engine that is called from Python.

Usage: python jobs.py ENGINE FILE JOB, where JOB is the JSON from `src/bin/compare/job.rs`.
The cells go to standard output. Standard error gets the seconds, or why the job was not done.
"""

import bz2
import gzip
import json
import lzma
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

OPENERS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
ARROW_TYPES = {"string": "Utf8", "int": "Int64", "float": "Float64", "bool": "Boolean"}
PLAIN_PATH = re.compile(r"(/[\w.-]+)*/@?[\w.-]+")
# A small job is done again until it has taken this many seconds, and its best time counts.
LEAST_SECONDS = 0.05

Pairs = list[tuple[str, str]]
# Reads a file into text that has the cells, or into an Arrow table.
Reader = Callable[[Path], Any]


@dataclass
class Job:
    query: str
    language: str
    fields: Pairs
    types: Pairs
    variables: Pairs
    namespaces: Pairs
    end_of_cell: str


def saxon(job: Job, folder: Path) -> Reader:
    from saxonche import PySaxonProcessor

    processor = PySaxonProcessor(license=False)
    # A document's DOCTYPE must not make it reach for the network.
    processor.set_configuration_property("http://saxon.sf.net/feature/allowedProtocols", "file")
    xpath = processor.new_xpath_processor()
    xpath.set_backwards_compatible(job.language == "xpath")
    for prefix, uri in job.namespaces:
        xpath.declare_namespace(prefix, uri)
    fields = [
        f"({query}) ! string()" if name.endswith("[]") else f"string(({query})[1])"
        for name, query in job.fields
    ]
    bindings = "".join(
        "let ${} := '{}' return ".format(name, value.replace("'", "''"))
        for name, value in job.variables
    )
    row = ", ".join(fields) or "string()"
    query = f"{bindings}string-join(({job.query}) ! ({row}) ! (., '{job.end_of_cell}'))"

    def read(path: Path) -> str:
        if path.suffix in OPENERS:
            with OPENERS[path.suffix](path) as packed, open(folder / "plain.xml", "wb") as plain:
                shutil.copyfileobj(packed, plain)
            path = folder / "plain.xml"
        xpath.set_context(xdm_item=processor.parse_xml(xml_file_name=str(path)))
        return str(xpath.evaluate_single(query).string_value)

    return read


def xml2arrow(job: Job, folder: Path) -> Reader:
    # It would import this during its first turn.
    import pyarrow  # noqa: F401
    from xml2arrow import XmlToArrowParser

    paths = {name: f"{job.query}/{query}" for name, query in job.fields}
    if not all(PLAIN_PATH.fullmatch(path) and "[" not in name for name, path in paths.items()):
        raise ValueError("it takes only paths of plain names from the root, and no lists")
    types = dict(job.types)
    if not set(types.values()) <= set(ARROW_TYPES):
        raise ValueError("it has no dates")
    fields = [
        {
            "name": name,
            "xml_path": path,
            "data_type": ARROW_TYPES[types.get(name, "string")],
            "nullable": True,
        }
        for name, path in paths.items()
    ]
    parent = job.query.rpartition("/")[0] or "/"
    table = {"name": "rows", "xml_path": parent, "levels": [], "fields": fields}
    # JSON is YAML too.
    (folder / "tables.yaml").write_text(json.dumps({"tables": [table]}))
    parser = XmlToArrowParser(folder / "tables.yaml")

    def read(path: Path) -> Any:
        if path.suffix not in OPENERS:
            return parser.parse(path)["rows"]
        with OPENERS[path.suffix](path) as packed:
            return parser.parse(packed)["rows"]

    return read


def xpathc(job: Job, folder: Path) -> Reader:
    from xpathc import read

    return lambda path: read(
        path,
        job.query,
        dict(job.fields),
        dict(job.types),
        namespaces=dict(job.namespaces),
        variables=dict(job.variables),
        lang=job.language,
        jobs=1,
    ).read_all()


def cells(value: object) -> Iterator[str]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from cells(item)
    elif isinstance(value, bool):
        yield str(value).lower()
    else:
        yield "" if value is None else str(value)


def main(engine: str, path: Path, job: Job) -> None:
    times: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        prepare = {"saxon": saxon, "xml2arrow": xml2arrow, "xpathc": xpathc}[engine]
        read = prepare(job, Path(folder))
        while sum(times) < LEAST_SECONDS:
            start = time.perf_counter()
            answers = read(path)
            times.append(time.perf_counter() - start)
    if not isinstance(answers, str):
        rows = list(zip(*(column.to_pylist() for column in answers.columns), strict=True))
        answers = "".join(cell + job.end_of_cell for cell in cells(rows))
    sys.stdout.buffer.write(answers.encode())
    print(f"\n{min(times)}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main(sys.argv[1], Path(sys.argv[2]), Job(**json.loads(sys.argv[3])))
    except Exception as error:
        reason = "not installed" if isinstance(error, ImportError) else str(error).strip()
        print(reason, file=sys.stderr)
        sys.exit(2)
