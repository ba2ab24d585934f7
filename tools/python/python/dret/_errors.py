"""The exceptions. A failed read or write raises Python's own OSError."""


class Error(Exception):
    """The base of dret's exceptions. The message names the file and the cause."""


class NotAnIndexError(Error):
    """The file is not a dret index."""


class UnsupportedIndexError(Error):
    """The index needs a newer dret."""


class DamagedIndexError(Error):
    """The index is cut short, or its bytes have changed."""


class MissingMethodError(Error):
    """The index was built without the method that the query needs."""


class InvalidInputError(Error, ValueError):
    """Sequences, tables or indexes given as input are malformed, past a limit, or do not fit together."""


class InvalidArgumentError(Error, ValueError):
    """An option is out of range, or does not apply to this index."""


class BudgetError(Error, MemoryError):
    """The memory budget is too small for the build."""
