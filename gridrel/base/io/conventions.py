"""What the user states about files where they cannot say it themselves: the code page and the decimal mark."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar, Token
from typing import NamedTuple

from gridrel.base.errors import InputError, Problem


class Conventions(NamedTuple):
    encoding: str | None = None
    decimal: str | None = None


# A context variable, as it must also reach the files that other files name.
_CURRENT: ContextVar[Conventions] = ContextVar("conventions")
_GUESSES: ContextVar[list[Problem]] = ContextVar("guesses")


def stated() -> Conventions:
    """The conventions in force."""
    return _CURRENT.get(Conventions())


def state(*, encoding: str | None = None, decimal: str | None = None) -> Token[Conventions]:
    """State conventions for the rest of the current context, which for a command is its run."""
    if decimal not in (None, ".", ","):
        raise InputError(Problem(f"--decimal cannot be {decimal!r}", "Give . or ,"))
    outer = stated()
    return _CURRENT.set(Conventions(outer.encoding if encoding is None else _codec(encoding), decimal or outer.decimal))


def note_guess(guess: Problem) -> None:
    """Keep a guess for any error that follows, since garbled names may be its cause."""
    _GUESSES.get([]).append(guess)


@contextmanager
def stating(*, encoding: str | None = None, decimal: str | None = None) -> Iterator[None]:
    """Read files with these conventions inside the block. None keeps what is already stated."""
    token = state(encoding=encoding, decimal=decimal)
    guesses = _GUESSES.get([])  # An inner block adds to the list of the outer one.
    guesses_token = _GUESSES.set(guesses)
    try:
        yield
    except InputError as error:
        faulty = {problem.file for problem in error.problems if "--encoding" in problem.fix}
        if untold := [guess for guess in dict.fromkeys(guesses) if guess.file not in faulty]:
            raise InputError(*error.problems, *untold) from error
        raise
    finally:
        _GUESSES.reset(guesses_token)
        _CURRENT.reset(token)


def _codec(name: str) -> str:
    try:
        "a".encode(name)  # Refuses codecs that are not for text, such as base64.
        return codecs.lookup(name).name
    except (LookupError, TypeError, ValueError):
        fix = "Give --encoding a name such as cp1250, cp1251, cp1252, gbk, cp932 or cp949"
        raise InputError(Problem(f"There is no encoding {name!r}", fix)) from None
