"""What can go wrong."""

import warnings


def _with_keywords(message: str) -> str:
    """The native half names an option as Rust does."""
    return message.replace("`Options::", "`")


class Error(ValueError):
    """A document that cannot be read, or a value that does not fit its column.

    `kind` is "document", "limit", "record", "io" or "query". Lines and columns count from 1 and
    the offset from 0. Each is `None` where it is not known.
    """

    def __init__(
        self,
        message: str,
        kind: str = "document",
        line: int | None = None,
        column: int | None = None,
        offset: int | None = None,
    ) -> None:
        super().__init__(_with_keywords(message))
        self.kind = kind
        self.line = line
        self.column = column
        self.offset = offset


class QueryError(Error):
    """A query, a field or a type that is refused. The message points to the place."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "query")


class XPathWarning(UserWarning):
    """A repair, a loss that was asked for, or a query that is probably not what was meant."""


def warn(message: str) -> None:
    warnings.warn(_with_keywords(message), XPathWarning, stacklevel=2)
