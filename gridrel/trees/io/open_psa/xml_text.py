"""XML parsed without expanding entities, and checks on its elements."""

import re
from collections.abc import Collection
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from gridrel.base import limits
from gridrel.base.errors import InputError, nearest
from gridrel.base.io.fields import Place
from gridrel.base.io.files import decode_xml, read_bytes

_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[A-Za-z_][\w.-]*;")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)


def parse_xml(path: Path, notes: list[str]) -> Element:
    place = Place(str(path))
    text, guessed = decode_xml(read_bytes(path), place.file)
    notes += guessed
    no_entities = place.error("XML entities are not supported, and are not expanded", "Write their values in place")
    try:
        # Only a DOCTYPE can declare an entity, and the parser written in C is several times as fast.
        if "<!DOCTYPE" not in text:
            root = ElementTree.fromstring(text.lstrip())
        elif _ENTITY.search(text):  # With an external DTD, expat would drop one from an attribute in silence.
            raise no_entities
        else:
            root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise no_entities from None
    except ElementTree.ParseError as error:
        raise place.error(f"This is not well-formed XML: {error}", "Correct the file at that place") from None
    limits.check_nesting(root, place.file, iter, limits.MEF_NESTING)
    namespace = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        element.tag = element.tag.removeprefix(namespace)
        for key, value in element.items():
            element.set(key, value.strip())
    return root


def unsupported(element: Element, known: Collection[str], place: Place) -> InputError:
    near = nearest(element.tag, known)
    fix = f"Use one of {', '.join(known)}" + (f"; the nearest name is '{near}'" if near else "")
    return place.error(f"<{element.tag}> is not supported here", fix if known else "Remove it")


def check(element: Element, place: Place, *attributes: str, leaf: bool = False) -> None:
    """Refuse what would otherwise be passed over: other attributes, loose text and the children of a leaf."""
    for key in element.attrib:
        if key not in attributes and not key.startswith("{"):
            fix = f"Use only {', '.join(attributes)}" if attributes else "Remove it"
            raise place.error(f"The attribute '{key}' of <{element.tag}> is not supported", fix)
    for text in (element.text, element.tail):
        if text and not text.isspace():
            message = f"There is loose text at <{element.tag}>: {text.strip()[:40]!r}"
            raise place.error(message, "Put it in an element or a comment")
    if leaf and len(element):
        raise unsupported(element[0], (), place)


def attribute(element: Element, key: str, place: Place) -> str:
    if not (value := element.get(key, "")):
        raise place.error(f"<{element.tag}> has no {key}", f'Add {key}="…"')
    return value


def number_in(element: Element, key: str, place: Place) -> float:
    text = attribute(element, key, place)
    if not _NUMBER.fullmatch(text) or abs(float(text)) > 1e308:
        raise place.error(f"The {key} of <{element.tag}> cannot be '{text}'", "Give a number such as 0.5 or 3e-4")
    return float(text)


def truth_in(element: Element, place: Place) -> bool:
    check(element, place, "value", leaf=True)
    if (text := attribute(element, "value", place).lower()) not in ("true", "false", "1", "0"):
        raise place.error(f"The value of <{element.tag}> cannot be '{text}'", "Write true or false")
    return text in ("true", "1")
