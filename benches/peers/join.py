"""Prints the latitude of each way's first node, by a dictionary over lxml's `iterparse`.

Usage: python join.py FILE
"""

import csv
import sys


def main(path: str) -> None:
    """Reads the map at `path` once, and frees each element when it is done with it."""
    from lxml import etree

    latitudes: dict[str, str] = {}
    rows = csv.writer(sys.stdout)
    for _, element in etree.iterparse(path, tag=("node", "way")):
        if element.tag == "node":
            latitudes[element.get("id")] = element.get("lat")
        else:
            rows.writerow([latitudes.get(element.find("nd").get("ref"))])
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except ImportError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
