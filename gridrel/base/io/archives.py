"""Files that hold tables, as they are or packed as .gz or .zip. Nothing is unpacked onto the disk."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.files import CHUNK_BYTES, read_bytes

TEXT_ENDINGS = (".csv", ".tsv", ".txt")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
PARQUET_ENDINGS = (".parquet", ".pq")
TABLE_ENDINGS = (*TEXT_ENDINGS, *WORKBOOK_ENDINGS, *PARQUET_ENDINGS)

_GZIP_SIGNATURE = b"\x1f\x8b"
# RuntimeError stands for a password, or a kind of compression that Python lacks.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)


class StoredFile(NamedTuple):
    """A file on the disk or in an archive."""

    name: PurePosixPath  # With its folders inside an archive, and without .gz.
    place: str  # How messages name it.
    read: Callable[[], bytes]

    @property
    def ending(self) -> str:
        return self.name.suffix.lower()


def stored_file(path: Path) -> StoredFile:
    """A file on the disk, which is read, and unpacked if it is a .gz file, only when asked for."""
    return _without_gzip(StoredFile(PurePosixPath(path.name), str(path), partial(read_bytes, path)))


def table_file(source: Path | StoredFile) -> StoredFile:
    """The file itself, or the one table in it if it is a .zip file."""
    file = source if isinstance(source, StoredFile) else stored_file(source)
    if file.ending != ".zip":
        return file
    members = zip_members(file)
    tables = [member for member in members if member.ending in TABLE_ENDINGS]
    tables = [table for table in tables if not table.name.stem.lower().startswith(("readme", "licen"))]
    if len(tables) == 1:
        return tables[0]
    if tables:
        message = f"The archive holds {len(tables)} tables ({some(str(table.name) for table in tables)})"
        raise InputError(Problem(message, "Unpack it, and give what is meant", file.place))
    fix = "Pack one CSV file, workbook or Parquet file in it"
    raise InputError(Problem("The archive holds no table", fix, file.place))


def zip_members(file: StoredFile) -> list[StoredFile]:
    """The files in a .zip file, without the hidden ones that operating systems add."""
    try:
        archive = open_zip(file.read(), file.place)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _cannot_unpack(file.place) from error
    members = []
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        name = PurePosixPath(entry.filename.replace("\\", "/"))
        is_folder = entry.filename.endswith(("/", "\\")) or not name.name
        if not (is_folder or name.name.startswith((".", "~")) or "__MACOSX" in name.parts):
            place = f"{file.place}, {name}"
            members.append(_without_gzip(StoredFile(name, place, partial(_unzip, archive, entry, place))))
    return members


def open_zip(data: bytes, place: str) -> zipfile.ZipFile:
    """An archive whose unpacked size is within the limit. zipfile gives no more of an entry than it declares."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.UNPACKED_BYTES.check(sum(entry.file_size for entry in archive.infolist()), place)
    return archive


def _unzip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, place: str) -> bytes:
    try:
        return archive.read(entry)
    except _DAMAGE as error:
        raise _cannot_unpack(place) from error


def _without_gzip(file: StoredFile) -> StoredFile:
    if file.ending != ".gz":
        return file
    return StoredFile(PurePosixPath(file.name.parent, file.name.stem), file.place, partial(_gunzip, file))


def _gunzip(file: StoredFile) -> bytes:
    data = file.read()
    if not data.startswith(_GZIP_SIGNATURE):  # Browsers unpack a download and leave its name.
        return data
    stream, content = gzip.GzipFile(fileobj=io.BytesIO(data)), io.BytesIO()
    try:
        while content.tell() <= limits.UNPACKED_BYTES.most and (chunk := stream.read(CHUNK_BYTES)):
            content.write(chunk)
    except _DAMAGE as error:
        raise _cannot_unpack(file.place) from error
    limits.UNPACKED_BYTES.check(content.tell(), file.place)
    return content.getvalue()


def _cannot_unpack(place: str) -> InputError:
    fix = "Check that it is complete and has no password, or unpack it yourself"
    return InputError(Problem("The file cannot be unpacked", fix, place))
