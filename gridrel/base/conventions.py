"""What the user states about files where they cannot say it themselves: the code page and the decimal mark."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem


class Conventions(NamedTuple):
    encoding: str | None = None
    decimal: str | None = None


# A context variable, as it must also reach the files that other files name.
_CURRENT: ContextVar[Conventions] = ContextVar("conventions")


def stated() -> Conventions:
    """The conventions in force."""
    return _CURRENT.get(Conventions())


@contextmanager
def stating(*, encoding: str | None = None, decimal: str | None = None) -> Iterator[None]:
    """Read files with these conventions inside the block. None keeps what is already stated."""
    if decimal not in (None, ".", ","):
        raise InputError(Problem(f"--decimal cannot be {decimal!r}", "Give . or ,"))
    outer = stated()
    token = _CURRENT.set(
        Conventions(outer.encoding if encoding is None else _codec(encoding), decimal or outer.decimal)
    )
    try:
        yield
    finally:
        _CURRENT.reset(token)


def _codec(name: str) -> str:
    try:
        "a".encode(name)  # Refuses codecs that are not for text, such as base64.
        return codecs.lookup(name).name
    except (LookupError, TypeError, ValueError):
        fix = "Give --encoding a name such as cp1250, cp1251, cp1252, gbk, cp932 or cp949"
        raise InputError(Problem(f"There is no encoding {name!r}", fix)) from None
