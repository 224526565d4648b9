"""`make_cwp.py`: the inverted windows end to end, a page for each component."""

import os
from collections.abc import Sequence

import numpy as np

from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.wphase import matrices
from legacy_io.wphase.arguments import Arguments
from legacy_io.wphase.matrices import ABSURD_M
from seiswrap.plot import style
from seiswrap.plot.wphase import windows
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs

CHANNELS = tuple(f"LH{letter}" for letter in matrices.COMPONENTS)
_TRACES = "fort.15"
#: For each column of predictions, the file and the solution's name.
_DOCUMENTS = {1: ("CWP_W.pdf", "W Phase"), 2: ("CWP_R.pdf", "Reference")}


def _stations(run: RunDirectory, lists: Sequence[str], name: str, samples: int) -> list[tuple[str, int]]:
    """From the first list of channels whose windows add up to the file's."""
    for channel_list in lists:
        stations = [
            (codes.station, row.next_offset - row.offset)
            for row in inputs.read_channels(run, channel_list)
            if (codes := inputs.codes_of(run, row.file)).component == name[-1]
        ]
        if (listed := sum(count for _, count in stations)) == samples:
            return stations
    raise FormatError(
        name, f"has {samples} samples, where {lists[-1]} lists {listed}: they are of different runs"
    )


def draw(
    run: RunDirectory, settings: Arguments, channels: Sequence[str], traces: str | None, with_reference: bool
) -> None:
    """The `traces` are by default those of the last stage that has been run."""
    traces = traces or inputs.latest(run, _TRACES)
    folder, base = os.path.split(traces)
    own_list = os.path.join(folder, base.replace(_TRACES, "o_wpinversion"))  # a search moves the windows
    lists = [own_list] * (base != _TRACES and own_list != traces and run.exists(own_list)) + [
        settings.o_wpinversion
    ]
    components = []
    for channel in channels or CHANNELS:
        name = f"{traces}_LH{channel[-1]}"
        table = matrices.parse(run.read_text(name), name) if run.exists(name) else np.empty((0, 0))
        if not table.size:
            run.warn(f"{name}: there are no data for {channel}")
        elif table.shape[1] < 2 or not np.isfinite(table[:, :2]).all():
            raise FormatError(name, "must have finite data and predictions in its first two columns")
        elif (absurd := np.argwhere(np.isfinite(table) & (np.abs(table) > ABSURD_M))).size:
            raise FormatError(name, f"row {absurd[0, 0] + 1} holds a displacement above {ABSURD_M:g} m")
        else:
            components.append((channel[-1], 1e3 * table, _stations(run, lists, name, len(table))))
    if not components:
        raise SeiswrapError(f"{traces}: none of its components has data")
    size = settings.cwp_figsize[0], settings.cwp_figsize[1]
    for column, (file, solution) in _DOCUMENTS.items():
        if column == 1 or (with_reference and all(table.shape[1] > column for _, table, _ in components)):
            pages = (
                windows.page(
                    f"Data fit, {solution} solution, {letter}", table[:, 0], table[:, column], names, size
                )
                for letter, table, names in components
            )
            run.write(file, style.pdf(pages))
