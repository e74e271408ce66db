"""One pass over an XML file before the library sees it: the limits, and the CGMES facts that its tables omit."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from gridrel.base import limits
from gridrel.base.errors import InputError, Problem
from gridrel.base.io.files import decode_xml

NO_LIMIT_MW = 1e9

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_UNIT_LIMITS = {"GeneratingUnit.minOperatingP": -NO_LIMIT_MW, "GeneratingUnit.maxOperatingP": NO_LIMIT_MW}
_INFEED_LIMITS = {
    f"ExternalNetworkInjection.{bound}{power}": sign * NO_LIMIT_MW
    for bound, sign in (("min", -1), ("max", 1))
    for power in "PQ"
}
_NODE_REFERENCES = ("Terminal.ConnectivityNode", "Terminal.TopologicalNode", "ConductingEquipment.BaseVoltage")


@dataclass
class XmlFile:
    """A checked file in UTF-8. The fields after `root` are filled only for CGMES."""

    place: str
    data: bytes
    warnings: tuple[str, ...]
    root: str = ""
    model_id: str = ""
    profiles: list[str] = field(default_factory=list)
    depends_on: set[str] = field(default_factory=set)
    classes: dict[str, str] = field(default_factory=dict)  # Of the objects that the file defines, by id.
    names: dict[str, str] = field(default_factory=dict)
    lengths_km: dict[str, str] = field(default_factory=dict)
    equipment: set[str] = field(default_factory=set)  # Whatever has a terminal.
    terminal_nodes: dict[str, str] = field(default_factory=dict)  # Each terminal's ConnectivityNode.
    nodes_needed: set[str] = field(default_factory=set)

    @property
    def is_cgmes(self) -> bool:
        return self.root == "RDF"

    @property
    def is_boundary(self) -> bool:
        return bool(self.profiles) and all("Boundary" in profile for profile in self.profiles)

    @property
    def is_steady_state(self) -> bool:
        return any("SteadyStateHypothesis" in profile for profile in self.profiles)


def checked_xml(data: bytes, place: str) -> XmlFile:
    """The file, once it is known to be well formed, within the limit of nesting and without entities."""
    text, warnings = decode_xml(data, place)
    file = XmlFile(place, b'<?xml version="1.0" encoding="UTF-8"?>' + _DECLARATION.sub("", text).encode(), warnings)
    try:
        _Scan(file).run()
    except expat.ExpatError as error:
        message = f"The file is not well-formed XML ({expat.ErrorString(error.code)})"
        raise InputError(Problem(message, "Export it again", place, f"line {error.lineno}")) from None
    return file


def _plain_id(reference: str) -> str:
    """An id as the library gives it."""
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")


class _Scan:
    """In CGMES the root's children are objects, and theirs are properties."""

    def __init__(self, file: XmlFile) -> None:
        self._file = file
        self._depth = 0
        self._object_id = ""
        self._is_definition = False
        self._properties: set[str] = set()
        self._text: list[str] = []
        self._additions: list[tuple[int, str]] = []
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append

    def run(self) -> None:
        data = self._file.data
        self._parser.Parse(data, True)
        pieces, start = [], 0
        for position, addition in self._additions:
            pieces += [data[start:position], addition.encode()]
            start = position
        self._file.data = b"".join([*pieces, data[start:]])

    def _refuse_doctype(self, *_: object) -> None:
        message = "The file has a DOCTYPE, and XML entities are refused"
        raise InputError(Problem(message, "Remove the DOCTYPE, and write out its entities", self._file.place))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        file, name = self._file, tag.rpartition(" ")[2]
        self._depth += 1
        limits.NESTING.check(self._depth, file.place)
        self._text.clear()
        if self._depth == 1:
            file.root = name
        if not file.is_cgmes:
            return
        given = {key.rpartition(" ")[2]: _plain_id(value) for key, value in attributes.items()}
        if self._depth == 2:
            self._object_id, self._is_definition = given.get("ID") or given.get("about", ""), "ID" in given
            self._properties.clear()
            if name == "FullModel":
                file.model_id = self._object_id
            elif self._is_definition:
                file.classes[self._object_id] = name
        elif self._depth == 3:
            self._properties.add(name)
            if name == "Model.DependentOn":
                file.depends_on.add(given.get("resource", ""))
            elif name == "Terminal.ConductingEquipment":
                file.equipment.add(given.get("resource", ""))
            elif name in _NODE_REFERENCES:
                file.nodes_needed.add(given.get("resource", ""))
                if name == "Terminal.ConnectivityNode":
                    file.terminal_nodes[self._object_id] = given.get("resource", "")

    def _end(self, tag: str) -> None:
        namespace, _, name = tag.rpartition(" ")
        file = self._file
        if file.is_cgmes and self._depth == 3:
            text = "".join(self._text).strip()
            if name == "Model.profile":
                file.profiles.append(text)
            elif name == "IdentifiedObject.name":
                file.names[self._object_id] = text
            elif name == "Conductor.length":
                file.lengths_km[self._object_id] = text
        elif file.is_cgmes and self._depth == 2 and self._is_definition and self._properties:
            self._complete_limits(namespace, name)
        self._depth -= 1

    def _complete_limits(self, namespace: str, name: str) -> None:
        """The library drops a source without limits, and says nothing. So it is given ones that mean 'none'."""
        needed = _UNIT_LIMITS if name.endswith("GeneratingUnit") else {}
        if name == "ExternalNetworkInjection":
            needed = _INFEED_LIMITS
        for key, value in needed.items():
            if key not in self._properties:
                from xml.sax.saxutils import quoteattr  # It imports urllib, which is slow to load.

                element = f"<{key} xmlns={quoteattr(namespace)}>{value}</{key}>"
                self._additions.append((self._parser.CurrentByteIndex, element))
