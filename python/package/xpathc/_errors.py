"""What can go wrong."""

import warnings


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
        super().__init__(message)
        self.kind = kind
        self.line = line
        self.column = column
        self.offset = offset


class QueryError(Error):
    """A query, a field or a type that is refused. The message points to the place."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "query")


class WrongCut(Error):
    """A byte range that does not end in the state in which the next one is taken to start."""

    def __init__(self, message: str = "the cut at its end was guessed wrongly") -> None:
        super().__init__(message)


class XPathWarning(UserWarning):
    """A repair to a document, or a query that is probably not what was meant."""


def warn(message: str) -> None:
    warnings.warn(message, XPathWarning, stacklevel=2)
