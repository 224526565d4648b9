"""`traces.py`: the whole synthetics of a solution, drawn against the records that were inverted."""

import os

import numpy as np

from legacy_io.sac import Sac
from legacy_io.wphase import lists
from legacy_io.wphase.arguments import Arguments
from seiswrap.greens.source import GreensFunctions
from seiswrap.plot import style
from seiswrap.plot.globe import Globe
from seiswrap.plot.wphase import traces
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs, synthetics

FOLDER = "SYNTH_traces"


def _trace(file: Sac) -> traces.Trace:
    file.require("b", "o")
    inputs.check_interval(file)
    return traces.Trace(file.b - file.o, 1e3 * file.data.astype(np.float64))


def _panel(row: lists.ChannelRow, synthetic: synthetics.Synthetic) -> traces.Panel:
    observed = _trace(synthetic.record)
    window = observed.begin_s + row.first_sample, observed.begin_s + row.last_sample
    channel = inputs.channel_of(synthetic.record)
    return traces.Panel(channel, row.azimuth, row.distance, window, observed, _trace(synthetic.filtered))


def draw(
    run: RunDirectory,
    greens: GreensFunctions,
    settings: Arguments,
    solution: str | None = None,
    folder: str = FOLDER,
    regional: bool = False,
) -> None:
    """The solution is by default that of the last stage that has been run."""
    solution = solution or inputs.latest(run, "WCMTSOLUTION")
    master, rows = (
        inputs.read_master(run, settings.imaster),
        inputs.read_channels(run, settings.o_wpinversion),
    )
    made = synthetics.compute(run, greens, master, solution, [row.file for row in rows])
    by_file = {synthetic.file: synthetic for synthetic in made}
    panels = [_panel(row, by_file[row.file]) for row in rows if row.file in by_file]

    centroid, (order, low, high) = inputs.read_event(run, solution).centroid, master.filter
    title = f"{master.whole_event_name},  filter = ({low:.5f}, {high:.5f}, {order}, {master.filter_passes})"
    reach = min(max(settings.dlat, settings.dlon), 180) if regional else None
    layout = traces.Layout(
        (settings.traces_figsize[0], settings.traces_figsize[1]),
        settings.nc,
        settings.nl,
        settings.length_regional if regional else settings.length_global,
        None if settings.ylim_auto else (settings.ylimfixed[0], settings.ylimfixed[1]),
    )
    document = style.pdf(
        traces.pages(title, panels, Globe(centroid.latitude, centroid.longitude, reach), layout)
    )

    run.write(settings.opdffile, document)
    run.make_folder(settings.logdir)
    run.make_folder(folder)
    if not os.path.samefile(run.path(folder), run.path(os.curdir)):
        run.renew(folder, synthetics.is_complete_synthetic)
    with run.logging_to(os.path.join(settings.logdir, "_tmp_synths")):
        synthetics.write(run, made, folder)
