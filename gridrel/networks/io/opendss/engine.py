"""A private OpenDSS engine, and the only classes and properties that it is ever given.

No property listed here names a file, a library or a program. Whatever is not listed never reaches the engine.
"""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gridrel.base.extras import import_extra
from gridrel.networks.io.opendss.script_files import Place

_BRANCH = "phases normamps faultrate pctperm repair enabled like"
_WINDINGS = "phases windings wdg conn kv kva conns kvs kvas like"
# A device's position is kept by the script reader, as a fuse's action=open corrupts the memory of DSS C-API 0.14.
_DEVICE = "switchedobj switchedterm enabled like"
_PROTECTION = f"{_DEVICE} monitoredobj monitoredterm"
_PROPERTIES = {
    "Vsource": "bus1 bus2 basekv phases enabled like",
    "LineCode": "nphases units normamps faultrate pctperm repair like",
    "XfmrCode": _WINDINGS,
    "Line": f"{_BRANCH} bus1 bus2 linecode length units switch",
    "Transformer": f"{_BRANCH} {_WINDINGS} bus buses xfmrcode",
    "AutoTrans": f"{_BRANCH} {_WINDINGS} bus buses",
    "Reactor": f"{_BRANCH} bus1 bus2 conn",
    "Capacitor": f"{_BRANCH} bus1 bus2 conn",
    "Load": "phases bus1 kv kw pf kvar kva status xfkva allocationfactor kwh kwhdays cfactor numcust enabled like",
    "Generator": "phases bus1 kv kw enabled like",
    "PVSystem": "phases bus1 kv pmpp kva enabled like",
    "Relay": f"{_PROTECTION} type shots recloseintervals",
    "Recloser": f"{_PROTECTION} shots numfast",
    "Fuse": _PROTECTION,
    "SwtControl": f"{_DEVICE} lock",
}
CLASS_NAMES = {name.lower(): name for name in _PROPERTIES}
PASSED_ON = {name.lower(): frozenset(words.split()) for name, words in _PROPERTIES.items()}

_SAFEGUARDS = ("AllowChangeDir", "AllowDOScmd", "AllowEditor")
_LOCK = threading.Lock()  # The safeguards are shared by all the engines of a process.


class Vocabulary:
    """Words that may be cut short. As in OpenDSS, a whole word wins, and then the first that starts so."""

    def __init__(self, words: list[str]) -> None:
        self.words = [word.lower() for word in words]
        self.position: dict[str, int] = {}
        for position, word in enumerate(self.words):
            for end in range(1, len(word)):
                self.position.setdefault(word[:end], position)
        self.position |= {word: position for position, word in enumerate(self.words)}

    def whole(self, word: str) -> str | None:
        position = self.position.get(word.lower())
        return None if position is None else self.words[position]


class Engine:
    """One OpenDSS context. It builds a circuit and never solves it."""

    def __init__(self, library: Any) -> None:
        self._error: type[Exception] = library.DSSException
        self.dss = dss = library.NewContext()
        executive = dss.Executive
        self.commands = Vocabulary([executive.Command(n + 1) for n in range(executive.NumCommands())])
        self.options = Vocabulary([executive.Option(n + 1) for n in range(executive.NumOptions())])
        self.classes = {name.lower() for name in dss.Basic.Classes()}
        self.properties: dict[str, Vocabulary] = {}
        dss.Text.Command("New Circuit.sample")
        for kind in PASSED_ON:
            with suppress(self._error):  # A device without a line is made, with a complaint.
                dss.Text.Command(f"New {kind}.sample")
            self.properties[kind] = Vocabulary(dss.Element.AllPropertyNames())
        dss.Text.Command("Clear")

    def run(self, command: str, place: Place) -> None:
        try:
            self.dss.Text.Command(command)
        except self._error as error:
            reason = " ".join(str(error.args[-1]).split()).rstrip(".")
            raise place.error(f"OpenDSS refuses this line ({reason})", "Correct it in the script") from None

    def stated(self, kind: str) -> list[dict[str, Any]]:
        """For each object of a class, the properties that the script set, by their names in lower case."""
        self.dss.Circuit.SetActiveClass(kind)
        objects = json.loads(self.dss.ActiveClass.ToJSON() or "[]")
        return [{key.lower(): value for key, value in found.items()} for found in objects]

    def each(self, kind: str) -> Iterator[tuple[str, dict[str, Any]]]:
        """Make each element of a class the active one in turn, and give its full name and what is stated."""
        for stated in self.stated(kind):
            name = f"{CLASS_NAMES[kind]}.{stated['name']}"
            self.dss.Circuit.SetActiveElement(name)
            yield name, stated

    def text(self, name: str) -> str:
        """A property of the active element, stated or not, in lower case."""
        return str(self.dss.Properties.Value(name)).lower()

    def numbers(self, name: str) -> list[float]:
        return [float(word) for word in self.text(name).strip("[]() ").replace(",", " ").split()]

    def number(self, name: str) -> float:
        return float(self.text(name))


@contextmanager
def private_engine(file: str) -> Iterator[Engine]:
    """An engine of its own, so that a circuit that the caller has open is left as it is, with its settings."""
    library = import_extra("opendssdirect", "opendss", file)
    with _LOCK:
        before = {name: getattr(library.Basic, name)() for name in _SAFEGUARDS}
        try:
            for name in _SAFEGUARDS:
                getattr(library.Basic, name)(False)
            engine = Engine(library)
            try:
                yield engine
            finally:
                engine.dss.Text.Command("Clear")
        finally:
            for name, value in before.items():
                getattr(library.Basic, name)(value)
