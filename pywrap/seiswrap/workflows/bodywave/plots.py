"""The seven programs that draw. Each writes PostScript, under the legacy's name."""

import numpy as np

from legacy_io.bodywave import results
from legacy_io.bodywave.parameters import Correlation
from legacy_io.bodywave.plot_parameters import Gr3, Graphics, Gregra, Plotw
from legacy_io.fixed import Layout
from legacy_io.listed import Lists
from seiswrap.bodywave import greens, sources, subevents
from seiswrap.plot import postscript
from seiswrap.plot.bodywave import correlation, summaries, traces
from seiswrap.workflows.bodywave import inputs, inversions
from seiswrap.workflows.directory import RunDirectory


def _free_format(value: float) -> str:
    """As a list-directed write gives a real."""
    return f"{np.float32(value):#13.9g}    \n"


def graphics(run: RunDirectory, given: Lists) -> None:
    style, result = Graphics.parse(given), results.FreeResult.parse(run.read_bytes("fort.4"), "fort.4")
    run.write("plot8", postscript.document(summaries.free_pages(result, style)))
    run.say(_free_format(result.variance))


def graphics2(run: RunDirectory, given: Lists) -> None:
    style, result = Graphics.parse(given), results.TunedResult.parse(run.read_bytes("fort.24"), "fort.24")
    run.write("plot28", postscript.document(summaries.tuned_pages(result, style)))


def graphics3(run: RunDirectory, given: Lists) -> None:
    style = Graphics.parse(given, with_map=False)
    result = results.FixedResult.parse(run.read_bytes("fort.34"), "fort.34")
    run.write("plot38", postscript.document(summaries.fixed_pages(result, style)))


def gr3(run: RunDirectory, given: Lists) -> None:
    style = Gr3.parse(given)
    result, metres = inversions.write_slip_grid(run, style.rigidity_gpa)
    run.write("plot3", postscript.document(summaries.slip_pages(result, metres, style)))
    run.say(" Maximum dislocation [m] = " + _free_format(metres.max()))


def correlation_diagram(run: RunDirectory, given: Lists) -> correlation.Diagram:
    job = Correlation.parse(given)
    file, data, _, wavelets = inversions.search_inputs(run, given, job.search, "TL")
    depths, at, search = file.grid, job.depth_index, job.search
    if not 0 <= at < depths.down.size:
        cause = (
            f"kk = {at + 1} is outside the grid: it must be from 1 to "
            f"Nk = {depths.down.size} of {inputs.FREE_GREENS}"
        )
        raise given.error("kk", cause)
    inputs.window_length(given, "TE", search.latest_s[0], data.delta_s)
    grid = subevents.Grid(search.points, [depths.down.km[at]], depths.dip_deg, search.speed_km_s)
    with inputs.searching(given, "TE", "Isr"):
        values, tensors = subevents.correlations(
            data, wavelets[:, [at]], grid, search.latest_s[0], search.constraint
        )
    depth = greens.depths_km(depths.depth_km, depths.down, depths.dip_deg)[at]
    return correlation.Diagram(job, data.delta_s, depth, depths.depth_km, grid.front_s[0], values, tensors)


def plotcm(run: RunDirectory, given: Lists) -> None:
    run.write("plot.cm", postscript.document(correlation.pages(correlation_diagram(run, given))))


def plotw(run: RunDirectory, given: Lists) -> None:
    style = Plotw.parse(given)
    title, records = inputs.read_records(run, style.record_file)
    pages = traces.record_pages(title, inputs.switched_on(records, style.record_file), style)
    run.write("plot.w", postscript.document(pages))


def gregra(run: RunDirectory, given: Lists) -> None:
    style, file = Gregra.parse(given), inputs.read_greens(run, inputs.FREE_GREENS)
    delta = file.grid.delta_s
    inputs.check_area(run, given, "T2", style.function, delta)
    rate = sources.moment_rate(
        style.function, delta, inputs.window_length(given, "Tl", style.length_s, delta)
    )
    run.write(
        "plot.g",
        postscript.document(traces.green_pages(file, greens.convolved(file.traces, rate, delta), style)),
    )
    run.say("".join(Layout("{I12} {A12}")(number, name) for number, name in enumerate(file.names, 1)))
