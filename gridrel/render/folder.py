"""A report's folder. A manifest tells gridrel's own files from the user's, which are never touched unasked."""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.files import write_together

MANIFEST = ".gridrel-report.json"
_OWN_PATH = re.compile(r"((loads|tables)/)?\w[\w-]*\.(html|csv|xlsx)")
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def slug(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub("[^A-Za-z0-9]+", "-", letters)[:50].strip("-")


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Names that are safe, and distinct, on any file system and in any link."""
    stems, taken = {}, set()
    for name in names:
        stem = name
        if not _PLAIN.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name) or name.lower() in taken:
            stem = f"{slug(name) or 'load'}-{_digest(name.encode(errors='replace'))[:8]}"
        while stem.lower() in taken:
            stem += "_"
        taken.add(stem.lower())
        stems[name] = stem
    return stems


def check_folder(folder: Path, paths: Iterable[str], overwrite: bool) -> None:
    """Raise InputError if writing these files would lose something of the user's."""
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("A report needs a folder, and this is a file", "Choose another name", str(folder)))
    recorded = _recorded(folder)
    foreign = [path for path in paths if (folder / path).exists() and not _is_own(folder / path, recorded.get(path))]
    if foreign and not overwrite:
        message = f"The report would replace {some(foreign, 3)}, which gridrel did not write or someone has edited"
        raise InputError(Problem(message, "Choose another folder, or ask to overwrite", str(folder)))


def publish(folder: Path, files: Mapping[str, str | bytes], overwrite: bool) -> None:
    """Write all the files or none, and then remove what is left of an earlier report."""
    check_folder(folder, files, overwrite)
    earlier = _recorded(folder)
    contents = {path: data.encode() if isinstance(data, str) else data for path, data in files.items()}
    manifest = json.dumps({"version": 1, "files": {path: _digest(data) for path, data in contents.items()}}, indent=1)
    write_together({folder / path: data for path, data in (contents | {MANIFEST: manifest.encode()}).items()})
    # Where case does not count, LP1.html may be the new lp1.html.
    current = {path.lower() for path in files}
    for path, digest in earlier.items():
        if path.lower() not in current and _is_own(folder / path, digest):
            with suppress(OSError):
                (folder / path).unlink()


def _recorded(folder: Path) -> dict[str, str]:
    try:
        files = json.loads((folder / MANIFEST).read_bytes())["files"]
        return {path: digest for path, digest in files.items() if _OWN_PATH.fullmatch(path)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _is_own(path: Path, digest: str | None) -> bool:
    try:
        return digest is not None and path.is_file() and _digest(path.read_bytes()) == digest
    except OSError:
        return False


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()
