"""Lets Spark's planner have work done on the executors.

Spark plans a data source in a Python process of its own, which has no session. So the process that
has the session listens on a local socket, which takes only those who have its random key, and runs
a job for each request.
"""

import functools
import secrets
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from typing import Any

from . import _native

# A task takes at most so many items.
_MOST_ITEMS = 16


@dataclass(frozen=True)
class Executors:
    """Where the session listens, if it does."""

    address: str | None = None
    key: bytes = field(default=b"", repr=False)

    def spread(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Applies a function to some items. If the session is out of reach, threads do so here."""
        try:
            connection = Client(self.address, authkey=self.key) if self.address and items else None
        except OSError:
            connection = None
        if connection is None:
            with ThreadPoolExecutor(_native.cores()) as threads:
                return list(threads.map(function, items))
        with connection:
            connection.send((function, items))
            results = connection.recv()
        if isinstance(results, str):
            raise RuntimeError(results)
        return list(results)


@functools.cache
def listen() -> Executors:
    """Starts to take requests for this process's Spark context."""
    key = secrets.token_bytes(32)
    listener = Listener(authkey=key, backlog=64)

    def accept() -> None:
        while True:
            with suppress(AuthenticationError, ConnectionError, EOFError):
                threading.Thread(target=_serve, args=[listener.accept()], daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return Executors(str(listener.address), key)


def _serve(connection: Connection) -> None:
    # The client of Spark Connect has no such class.
    from pyspark import SparkContext

    with connection:
        function, items = connection.recv()
        try:
            context = SparkContext.getOrCreate()
            context.setJobDescription("xpathc: planning")
            tasks = max(min(len(items), context.defaultParallelism), len(items) // _MOST_ITEMS)
            connection.send(context.parallelize(items, tasks).map(function).collect())
        except Exception as error:
            connection.send(str(error))
