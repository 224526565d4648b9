"""The folder of one earthquake: where its files lie, and what is remembered of them between runs."""

import glob
import os
from collections.abc import Callable, Iterable

from legacy_io import cmtsolution, unfinished
from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from seiswrap.workflows.download_memory import Memory
from seiswrap.workflows.fetch import events
from seiswrap.workflows.fetch.events import Event
from seiswrap.workflows.fetch.windows import Span

CMTSOLUTION, QUAKEML, _RECORDS, _RESPONSES, _STATE = (
    "CMTSOLUTION",
    "hypocentre.xml",
    "records",
    "responses",
    ".fetch",
)


class Folder(Memory):
    """Codes must be plain before they name a file."""

    def __init__(self, path: str) -> None:
        if not path or (os.path.lexists(path) and not os.path.isdir(path)):
            raise FormatError(path or "''", "is not a folder")
        super().__init__(os.path.join(path, _STATE))
        self.path = path

    def record(self, codes: Codes) -> str:
        return os.path.join(self.path, _RECORDS, f"{codes}.mseed")

    def response(self, sensor: str) -> str:
        return os.path.join(self.path, _RESPONSES, f"{sensor}.xml")

    def stations_held(self) -> set[str]:
        names = glob.glob("*.mseed", root_dir=os.path.join(self.path, _RECORDS))
        return {".".join(name.split(".")[:2]) for name in names}

    def event(self) -> Event | None:
        """That of the last run, or else that of a file of the user's."""
        if stored := self._load("run", "event", str):
            name = os.path.join(self.folder, "run", "event.json")
            return Event(cmtsolution.parse_hypocentre(stored.get("line", ""), name), stored.get("id") or None)
        paths = (os.path.join(self.path, name) for name in (CMTSOLUTION, QUAKEML))
        return next((events.from_file(path) for path in paths if os.path.lexists(path)), None)

    def check(self, event: Event) -> None:
        if (held := self.event()) and not held.is_same(event):
            raise FormatError(self.path, f"is the folder of another earthquake, {held}, and not of {event}")

    def begin(self, event: Event, warn: Callable[[str], object]) -> Event:
        """Under the lock. The event keeps any id that an earlier run knew it by."""
        self.check(event)
        held = self.event()
        event = event._replace(id=event.id or (held and held.id))
        if event != held or not self._load("run", "event", str):
            self._save("run", "event", {"line": event.line.text, "id": event.id or ""})
        for inner in _RECORDS, _RESPONSES:  # what a run that was killed has left
            unfinished.sweep(os.path.join(self.path, inner), locked="")
        for name, render in (CMTSOLUTION, events.as_cmtsolution), (QUAKEML, events.as_quakeml):
            if not self.write(path := os.path.join(self.path, name), render(event)):
                try:
                    agrees = events.from_file(path).hypocentre == event.hypocentre
                except FormatError:
                    agrees = False
                if not agrees:
                    warn(f"{path} was made or edited by you, and is kept; remove it to have it renewed")
        return event

    def chosen(self) -> list[str]:
        """The stations, in the order in which they were first chosen."""
        return list(self._load("run", "stations", int))

    def note_chosen(self, names: Iterable[str]) -> None:
        if (after := list(dict.fromkeys([*(before := self.chosen()), *names]))) != before:
            self._save("run", "stations", {name: place for place, name in enumerate(after)})

    def absent(self, codes: Codes, service: str) -> list[Span]:
        """What the service had nothing of, when that was long past."""
        try:
            spans = self._load("absent", str(codes), list).get(service, ())
            return [(float(start), float(end)) for start, end in spans]
        except (TypeError, ValueError):
            path = os.path.join(self.folder, "absent", f"{codes}.json")
            raise FormatError(path, "is damaged; delete it, and run the command again") from None

    def note_absent(self, codes: Codes, service: str, spans: list[Span]) -> None:
        if spans != self.absent(codes, service):
            self._save("absent", str(codes), self._load("absent", str(codes), list) | {service: spans})
