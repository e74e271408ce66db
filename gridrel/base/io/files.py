"""Reading and writing files, with failures reported as input errors."""

import codecs
import os
import re
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.conventions import note_guess, stated

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)([\w.-]+)", re.IGNORECASE)
CHUNK_BYTES = 2**24

ENCODING_FIX = "Save it as UTF-8 text, or name its code page with --encoding, such as cp1250, cp1251, cp1252 or gbk"


def read_bytes(path: Path, limit: limits.Limit | None = None) -> bytes:
    """The content of a file that is no larger than the limit."""
    limit = limit or limits.FILE_BYTES
    chunks: list[bytes] = []
    try:
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            limit.check(size, str(path))
            while chunk := stream.read(CHUNK_BYTES if chunks else size + 1):  # A pipe does not know its size.
                chunks.append(chunk)
                limit.check(sum(map(len, chunks)), str(path))
    except InputError:
        raise
    except (OSError, ValueError) as error:  # A ValueError is a null character in the name.
        fix = "Check the path and the file's permissions"
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(Problem(f"Cannot read the file ({reason})", fix, str(path))) from error
    return b"".join(chunks)


def decode(data: bytes, file: str) -> tuple[str, tuple[str, ...]]:
    """The text of a file, and a warning if its encoding had to be guessed.

    The stated encoding is for files that are not Unicode, as one case may hold files of both kinds.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    doubt = None
    if encoding is None and (named := stated().encoding):
        if data.isascii() or not is_utf8(data):
            encoding = "utf-8" if data.startswith(codecs.BOM_UTF8) else named
        elif not (data.startswith(codecs.BOM_UTF8) or named.startswith("utf-8")):
            doubt = Problem(f"The file is valid UTF-8, so it was not read as {named}", "Check its names", file)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
        text, guessed = (text, 0) if text.isascii() else _NOT_UTF8.subn(_as_windows_1252, text)
    except UnicodeError as error:
        line = None
        if encoding and isinstance(error, UnicodeDecodeError):
            line = "line " + str(data.count(b"\n", 0, error.start) + 1)
        message = f"The file is not text in {encoding or 'UTF-8 or Windows-1252'}"
        raise InputError(Problem(message, ENCODING_FIX, file, line)) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(Problem("The file is not text in a known encoding", ENCODING_FIX, file))
    if guessed:
        doubt = Problem("Text that is not UTF-8 was read as Windows-1252", ENCODING_FIX, file)
        note_guess(doubt)
    return text, (str(doubt),) if doubt else ()


def decode_xml(data: bytes, file: str) -> tuple[str, tuple[str, ...]]:
    """As `decode`, but a code page that the file declares comes first.

    A declared UTF does not count: editors save in another encoding without changing the declaration.
    """
    if declared := _DECLARED.match(data):
        with suppress(LookupError, UnicodeError):
            data = codecs.BOM_UTF8 + data.decode(declared[1].decode()).encode()
    return decode(data, file)


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _as_windows_1252(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252")


def refuse_existing(path: Path) -> None:
    """Raise InputError if writing to `path` would replace a file."""
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        raise InputError(Problem("The file already exists", "Choose another name, or ask to overwrite it", str(path)))


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write a whole file or leave it as it was. Text is written as UTF-8, and parent folders are created."""
    write_together({Path(path): data})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Write several files: all of them, or none."""
    drafts: dict[Path, Path] = {}
    earlier: list[Path] = []
    path = Path()
    try:
        for path, data in files.items():
            content = data.encode() if isinstance(data, str) else data
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # A pipe must not be replaced, and a folder fails here.
                continue
            target = Path(os.path.realpath(path))  # Write through a link rather than over it.
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = draft = target.with_name(f".{os.urandom(6).hex()}.tmp")
            draft.write_bytes(content)
            if target.exists():
                shutil.copymode(target, draft)
        with ExitStack() as undo:
            # On Windows a file that is open elsewhere cannot be replaced, so earlier ones must be put back.
            for count, (path, draft) in enumerate(drafts.items(), 1):
                if not path.exists():
                    undo.callback(path.unlink, missing_ok=True)
                elif count < len(drafts):
                    earlier.append(path.replace(draft.with_suffix(".old")))
                    undo.callback(earlier[-1].replace, path)
                draft.replace(path)
            undo.pop_all()
        for copy in earlier:
            copy.unlink()
    except OSError as error:
        fix = "Choose a place that you can write to, and close the file in other programs"
        raise InputError(Problem(f"Cannot write the file ({error.strerror})", fix, str(path))) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
