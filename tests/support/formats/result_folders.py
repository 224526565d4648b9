"""The JSON files by which the earthquake commands know a folder of their own results."""

import hashlib
import json
import tempfile

from seiswrap.workflows.bodywave import solve
from seiswrap.workflows.event import folder as event_folder
from support import programs
from support.formats import Format
from support.savings import SAVINGS

_OURS = b"64 1 20 10 2 1 30\n"


def _entry(name, table, check):
    def read(content):
        with tempfile.TemporaryDirectory() as folder:
            programs.write_files(folder, {name: content, "i_green": _OURS})
            return check(folder)

    # One that cannot be read makes the folder the user's own, which is then left alone.
    return Format(
        name,
        json.dumps(table).encode,
        read,
        trials=20,
        is_slow=True,
        unlike=dict.fromkeys(SAVINGS, "it is never edited"),
    )


FORMATS = [
    _entry(
        solve.DETAILS,
        {"mw": 7, "written_sha256": {"i_green": hashlib.sha256(_OURS).hexdigest()}},
        solve.check_output,
    ),
    _entry(
        event_folder.RECORD,
        {"format": event_folder.RECORD_FORMAT, "parameters": {"depth": 20}},
        event_folder.is_ours,
    ),
]
