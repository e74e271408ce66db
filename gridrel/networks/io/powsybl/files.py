"""Finding a model's files, on the disk or in archives, and checking them before the library sees them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem, some
from gridrel.base.io.archives import WORKBOOK_ENDINGS, StoredFile, stored_file, zip_members
from gridrel.base.io.files import decode
from gridrel.networks.io.case_files import table_of
from gridrel.networks.io.powsybl.xml_files import XmlFile, checked_xml
from gridrel.networks.schema import REQUIRED_TABLES

_FORMATS = {
    ".raw": "PSS/E RAW", ".rawx": "PSS/E RAWX", ".uct": "UCTE", ".ucte": "UCTE", ".dgs": "PowerFactory DGS",
    ".xiidm": "XIIDM", ".iidm": "XIIDM", ".jiidm": "JIIDM",
}  # fmt: skip
_XML_ENDINGS = (".xml", ".rdf")
_ENDINGS = (*_FORMATS, *_XML_ENDINGS)
_CIM_NAMESPACE = b"iec.ch/TC57"
_HEADER_BYTES = 20_000
_PROFILE_IN_NAME = re.compile(r"(?<![a-z])(EQ|SSH|TP|SV|DL|GL|DY|OP|SC)(?![a-z]).*", re.IGNORECASE)
_END_OF_RAW = re.compile(r"^[ \t]*Q\b", re.MULTILINE)
_ZIP_LEVELS = limits.NESTING._replace(most=3, unit="levels of archives in archives", fix="Unpack it")

CGMES = "CGMES"


@dataclass
class ModelFiles:
    """What is handed to the library: the content of each file, under a name of gridrel's choosing."""

    place: str
    format: str
    contents: dict[str, bytes]
    warnings: list[str]
    cgmes: list[XmlFile] = field(default_factory=list)

    @property
    def lacks_boundary(self) -> bool:
        """Whether the equipment refers to nodes or voltages that none of the files defines."""
        needed = set().union(*(file.nodes_needed for file in self.cgmes))
        return bool(needed.difference(*(file.classes for file in self.cgmes)))


def is_model(path: Path) -> bool:
    """Whether a file, archive or folder is for pypowsybl to read. Case tables come first."""
    if path.is_dir():
        files = _files_in(path)
    elif (file := stored_file(path)).ending == ".zip":
        files = zip_members(file)
    else:
        return file.ending in _ENDINGS
    if any(table_of(Path(file.name.name)) in REQUIRED_TABLES for file in files):
        return False
    if path.is_dir() or any(file.ending in (".csv", ".tsv", *WORKBOOK_ENDINGS) for file in files):
        return any(_is_cim(data) for _, data in _unpacked(files, str(path), _XML_ENDINGS))
    return any(_unpacked(files, str(path), _ENDINGS))


def read_files(path: Path, boundary: Path | None) -> ModelFiles:
    """The checked files of the one model at a path."""
    place = str(path)
    found = _found_at(path)
    others = [(file, data) for file, data in found if file.ending in _FORMATS]
    documents = [checked_xml(data, file.place) for file, data in found if file.ending in _XML_ENDINGS]
    cgmes = [document for document in documents if document.is_cgmes]
    if cgmes and (path.is_dir() or not others):
        if stored_file(path).ending in _XML_ENDINGS:
            cgmes = _with_other_profiles(cgmes[0], path)
        return _cgmes_files(place, cgmes, boundary)
    if boundary is not None:
        raise needs_no_boundary(place)
    networks = [document for document in documents if document.root == "network"]
    if (count := len(others) + len(networks) + bool(cgmes)) > 1:
        raise InputError(
            Problem(f"The archive holds {count} models", "Unpack it, and give the one that is meant", place)
        )
    if networks:
        return _xiidm_file(networks[0])
    if not others:
        fix = "Give a network; for a fault tree, use 'gridrel tree'"
        raise InputError(Problem("This XML is neither CGMES nor XIIDM", fix, place))
    return _single_file(*others[0])


def needs_no_boundary(place: str) -> InputError:
    return InputError(Problem("Only a CGMES model has a boundary file", "Leave the boundary out", place))


def _found_at(path: Path) -> list[tuple[StoredFile, bytes]]:
    if path.is_dir():
        return [found for found in _unpacked(_files_in(path), str(path), _XML_ENDINGS) if _is_cim(found[1])]
    return list(_unpacked([stored_file(path)], str(path), _ENDINGS))


def _files_in(folder: Path) -> list[StoredFile]:
    try:
        return [stored_file(path) for path in sorted(folder.iterdir()) if path.is_file() and path.name[0] not in ".~"]
    except OSError as error:
        raise InputError(Problem(f"Cannot open the folder ({error.strerror})", "Check it", str(folder))) from error


def _unpacked(files: Iterable[StoredFile], place: str, endings: tuple[str, ...]) -> Iterator[tuple[StoredFile, bytes]]:
    """The files with these endings. CGMES profiles are often zipped one by one, so the limit is on their sum."""
    total = 0
    waiting = [(file, 1) for file in files][::-1]
    while waiting:
        file, level = waiting.pop()
        if file.ending != ".zip" and file.ending not in endings:
            continue
        data = file.read()
        total += len(data)
        limits.UNPACKED_BYTES.check(total, place)
        if file.ending == ".zip":
            _ZIP_LEVELS.check(level, file.place)
            members = zip_members(file._replace(read=data.__bytes__))
            waiting += [(member, level + 1) for member in reversed(members)]
        else:
            yield file, data


def _is_cim(data: bytes) -> bool:
    return _CIM_NAMESPACE in data[:_HEADER_BYTES].replace(b"\0", b"")  # UTF-16 has zeros between the letters.


def _single_file(file: StoredFile, data: bytes) -> ModelFiles:
    if _FORMATS[file.ending] == "XIIDM":
        return _xiidm_file(checked_xml(data, file.place))
    text, warnings = decode(data, file.place)
    if file.ending in (".rawx", ".jiidm"):
        _check_json(text, file.place)
    else:
        limits.ROWS.check(text.count("\n"), file.place)
    if file.ending == ".raw" and not _END_OF_RAW.search(text):
        message = "The file has no closing Q record, and may be cut short"
        warnings += (str(Problem(message, "Check that it is complete", file.place)),)
    name = "model.uct" if file.ending == ".ucte" else f"model{file.ending}"
    return ModelFiles(file.place, _FORMATS[file.ending], {name: text.encode()}, list(warnings))


def _xiidm_file(document: XmlFile) -> ModelFiles:
    return ModelFiles(document.place, "XIIDM", {"model.xiidm": document.data}, list(document.warnings))


def _check_json(text: str, place: str) -> None:
    try:
        document = json.loads(text)
    except RecursionError:
        raise InputError(limits.NESTING.problem(place)) from None
    except ValueError as error:
        raise InputError(Problem(f"The file is not valid JSON ({error})", "Export it again", place)) from None
    limits.check_nesting(document, place)


def _with_other_profiles(given: XmlFile, path: Path) -> list[XmlFile]:
    """A profile, with the files beside it that share its name or are linked to it by their headers."""
    beside = [file for file in _files_in(path.parent) if file.ending in _XML_ENDINGS and file.place != given.place]
    rest = [
        checked_xml(data, file.place)
        for file, data in _unpacked(beside, str(path.parent), _XML_ENDINGS)
        if _is_cim(data)
    ]
    if given.is_steady_state:  # It says which of several scenarios is meant.
        rest = [file for file in rest if not file.is_steady_state]
    chosen = [given]
    for file in chosen:  # The list grows as it is walked.
        linked = [other for other in rest if _belongs_with(file, other)]
        rest = [other for other in rest if not _belongs_with(file, other)]
        chosen += linked
    return chosen


def _belongs_with(file: XmlFile, other: XmlFile) -> bool:
    if file.is_boundary and not other.is_boundary:  # Many models share one boundary.
        return False
    stems = {_PROFILE_IN_NAME.sub("", Path(each.place).name) for each in (file, other)}
    return len(stems) == 1 or other.model_id in file.depends_on or file.model_id in other.depends_on


def _cgmes_files(place: str, files: list[XmlFile], boundary: Path | None) -> ModelFiles:
    if all(file.is_boundary for file in files):
        fix = "Give the model as the case, and this file with --boundary"
        raise InputError(Problem("This is a CGMES boundary set, and holds no network", fix, place))
    if boundary is not None:
        files = [file for file in files if not file.is_boundary] + _boundary_files(boundary)
    scenarios = [file for file in files if file.is_steady_state]
    uses = Counter(model for file in scenarios for model in file.depends_on)
    equipment_ids = {file.model_id for file in files if file.equipment and not file.is_boundary}
    if repeated := [file for file in scenarios if any(uses[model] > 1 for model in file.depends_on & equipment_ids)]:
        message = f"There are several SSH files for the same equipment ({some(Path(x.place).name for x in repeated)})"
        raise InputError(Problem(message, "Keep the files of one scenario together, and give those", place))
    contents = {f"model_{number}.xml": file.data for number, file in enumerate(files)}
    limits.UNPACKED_BYTES.check(sum(map(len, contents.values())), place)
    return ModelFiles(place, CGMES, contents, [line for file in files for line in file.warnings], files)


def _boundary_files(path: Path) -> list[XmlFile]:
    if not path.exists():
        raise InputError(Problem("There is no such boundary file or folder", "Check the path", str(path)))
    found = [checked_xml(data, file.place) for file, data in _found_at(path) if file.ending in _XML_ENDINGS]
    if found and stored_file(path).ending in _XML_ENDINGS:
        found = _with_other_profiles(found[0], path)
    if files := [file for file in found if file.is_boundary]:
        return files
    fix = "Give the .zip file, folder or XML file of the EQ_BD and TP_BD profiles"
    raise InputError(Problem("There is no CGMES boundary set here", fix, str(path)))
