"""Measures the ratios in docs/tables.md, on documents that it writes itself.

Usage: python benches/tables.py XPATHC, where XPATHC is a release build. It needs `xmltodict`.
"""

import gzip
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import xmltodict

WORDS = (
    "harbour light low tide fog signal orchard wind fall green night river stone blue song".split()
)
TABLES = {
    "releases": (
        "/releases/release",
        "id = '@id', title = 'title', country = 'country', released = 'released'",
    ),
    "artists": (
        "/releases/release/artists/artist",
        "release = '../../@id', id = 'id', name = 'name'",
    ),
    "tracks": (
        "/releases/release/tracklist/track",
        "release = '../../@id', position = 'position', title = 'title'",
    ),
}
SPELT_OUT = """
--field id=@id --type id=int --field status=@status --field title=title
--field artists[]=artists/artist --subfield artists.id=id --type artists.id=int
--subfield artists.name=name --subfield artists.role=role
--field label=label --subfield label.name=@name --subfield label.catno=@catno
--field genres[]=genres/genre --field country=country --field released=released --type released=date
--field price=price --type price=float --field notes=notes
--field tracklist[]=tracklist/track --subfield tracklist.position=position
--subfield tracklist.title=title --subfield tracklist.duration=duration
""".split()

# A job, and how many bytes of XML it reads.
Job = tuple[Callable[[], object], int]


def release(rng: random.Random, number: int) -> str:
    """A record in the shape of a music catalogue's."""

    def words(least: int, most: int) -> str:
        return " ".join(rng.choices(WORDS, k=rng.randint(least, most)))

    artists = "".join(
        f"<artist><id>{rng.randrange(10**6)}</id><name>{words(1, 3)}</name>"
        f"<role>{words(1, 1)}</role></artist>"
        for _ in range(rng.randint(1, 3))
    )
    tracks = "".join(
        f"<track><position>A{track}</position><title>{words(1, 5)}</title>"
        f"<duration>{rng.randint(1, 9)}:{rng.randint(10, 59)}</duration></track>"
        for track in range(rng.randint(1, 12))
    )
    genres = "".join(f"<genre>{words(1, 1)}</genre>" for _ in range(rng.randint(1, 3)))
    notes = f"<notes>{words(5, 60)} &amp; more</notes>" if rng.random() < 0.5 else ""
    return (
        f'<release id="{number}" status="Accepted"><title>{words(1, 4)}</title>'
        f'<artists>{artists}</artists><label name="{words(1, 2)}" catno="C{rng.randrange(9999)}"/>'
        f"<genres>{genres}</genres><country>{words(1, 1)}</country>"
        f"<released>{rng.randint(1950, 2025)}-0{rng.randint(1, 9)}-{rng.randint(10, 28)}</released>"
        f"<price>{rng.randrange(100, 9999) / 100}</price>{notes}"
        f"<tracklist>{tracks}</tracklist></release>\n"
    )


def write_documents(small: Path, large: Path) -> None:
    """About 20 MB of records, and the same 15 times, which are also written with gzip."""
    rng = random.Random(1)
    records = "".join(release(rng, number) for number in range(19_000))
    small.write_text(f"<releases>\n{records}</releases>\n")
    large.write_text(f"<releases>\n{records * 15}</releases>\n")
    parts = ["<releases>\n", records, "</releases>\n"]
    start, middle, end = (gzip.compress(part.encode(), 6) for part in parts)
    large.with_suffix(".gz").write_bytes(start + middle * 15 + end)


def compare(label: str, rounds: int, ours: Job, other: Job) -> None:
    """The jobs take turns, and the best turn of each counts."""
    speeds = [0.0, 0.0]
    for _ in range(rounds):
        for index, (job, size) in enumerate([ours, other]):
            start = time.perf_counter()
            job()
            speeds[index] = max(speeds[index], size / 1e6 / (time.perf_counter() - start))
    print(f"| {label} | {speeds[0]:.0f} | {speeds[1]:.0f} | {speeds[0] / speeds[1]:.2f}× |")


def with_xmltodict(path: Path) -> None:
    with path.open("rb") as source, open(os.devnull, "w") as out:
        xmltodict.parse(
            source, item_depth=2, item_callback=lambda _, item: out.write(json.dumps(item) + "\n")
        )


def measure(program: str, folder: Path) -> None:
    small, large = folder / "small.xml", folder / "large.xml"
    write_documents(small, large)

    def run(*commands: list[str], source: Path = large) -> Job:
        def job() -> None:
            for command in commands:
                subprocess.run([program, *command, source], stdout=subprocess.DEVNULL, check=True)

        return job, large.stat().st_size

    def query_file(name: str, *tables: str) -> list[str]:
        lines = (
            f"tables.{table} = {{ rows = '{TABLES[table][0]}', fields = {{ {TABLES[table][1]} }} }}"
            for table in tables
        )
        (folder / name).write_text("\n".join(lines))
        return ["run", "-f", str(folder / name), "--output=csv", "-o", f"{folder}/out/"]

    mapping = folder / "inferred.toml"
    mapping.write_bytes(subprocess.check_output([program, "infer", "//release", large]))
    inferred = ["run", "-f", str(mapping)]
    spelt_out, python = ["run", "//release", *SPELT_OUT], lambda: with_xmltodict(small)
    print("| job | ours, MB/s | the other, MB/s | ratio |\n|---|---|---|---|")
    compare(
        "rows by an inferred mapping, against the same spelt out", 5, run(inferred), run(spelt_out)
    )
    counted = run(["run", "count(//*)"])
    compare("the pass that infers, against `count(//*)`", 5, run(["infer", "//release"]), counted)
    streamed = (python, small.stat().st_size)
    compare("nested JSON Lines, against `xmltodict`", 3, run(inferred), streamed)
    compare(
        "the same with `--auto-fields`", 3, run(["run", "//release", "--auto-fields"]), streamed
    )
    parquet, csv = (run([*inferred, f"--output={output}"]) for output in ("parquet", "csv"))
    compare("compressed Parquet, against CSV", 5, parquet, csv)
    together = query_file("all.toml", *TABLES)
    apart = [query_file(f"{table}.toml", table) for table in TABLES]
    for source in (large, large.with_suffix(".gz")):
        label = f"three tables from {source.name} in one pass, against three runs"
        compare(label, 3, run(together, source=source), run(*apart, source=source))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        measure(sys.argv[1], Path(temporary))
