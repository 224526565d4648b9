"""What a download of noise remembers: its own files, and the days that a service lacks."""

import os
from collections.abc import Iterable
from datetime import date

from legacy_io.codes import Codes
from seiswrap.workflows.download_memory import Memory

STATE_FOLDER = ".download"


class State(Memory):
    def __init__(self, folder: str) -> None:
        super().__init__(os.path.join(folder, STATE_FOLDER))

    def empty_days(self, codes: Codes, service: str) -> set[str]:
        return set(self._load("empty", str(codes), list).get(service, ()))

    def note_days(self, codes: Codes, service: str, asked: Iterable[date], empty: Iterable[date]) -> None:
        table = self._load("empty", str(codes), list)
        before = set(table.get(service, ()))
        if (after := before - set(map(str, asked)) | set(map(str, empty))) != before:
            self._save("empty", str(codes), table | {service: sorted(after)})
