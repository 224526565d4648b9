"""`inversion`, `inversion2`, `inversion3` and `mom3`."""

import math

import numpy as np

from legacy_io.bodywave import parameters, reports, results
from legacy_io.bodywave.green_files import GreenFile
from legacy_io.bodywave.limits import MOST_SOURCES
from legacy_io.bodywave.parameters import CONSTRAINTS, Fault, Inversion, Inversion3, Points
from legacy_io.errors import FormatError
from legacy_io.fixed import Layout
from legacy_io.listed import Lists
from seiswrap.bodywave import greens, sampling, slip, sources, subevents, tuning, windows
from seiswrap.bodywave.windows import Windows
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.bodywave import inputs
from seiswrap.workflows.directory import RunDirectory

FIXED_SUBEVENTS = "fort.36.subevents"


def _stations(data: Windows) -> reports.Table:
    rows = zip(data.records, data.weights, data.first_samples, strict=True)
    return [(r.name, *r.codes, *r[2:7], weight, first) for r, weight, first in rows]


def search_inputs(
    run: RunDirectory, given: Lists, job: Inversion | Inversion3, window_item: str = "Tw"
) -> tuple[GreenFile, Windows, Floats, Floats]:
    """The stored Green's functions, the windows, the moment rate and the wavelets."""
    records = inputs.switched_on(inputs.read_records(run)[1])
    name = inputs.FREE_GREENS if isinstance(job, Inversion) else inputs.FIXED_GREENS
    file = inputs.read_greens(run, name, records)
    delta, (places, used, weights) = file.grid.delta_s, inputs.weighted(run, given, records, job.weights)
    length = inputs.window_length(given, window_item, job.window_s, delta)
    inputs.check_area(run, given, "T2", job.function, delta)
    with inputs.blaming():
        data = windows.cut(used, weights, job.data_shift, length, delta, file.speeds_km_s)
    rate = sources.moment_rate(job.function, delta, length)
    return file, data, rate, data.wavelets(file.traces[places], rate)


def _warn_if_fewer(run: RunDirectory, given: Lists, found: int, wanted: int) -> None:
    if found < wanted:
        cause = (
            f"no source within the times allowed explains any more, "
            f"so the search stops at {found} of {wanted}"
        )
        run.warn(str(given.error("Ne", cause)))


def inversion(run: RunDirectory, given: Lists) -> None:
    job = Inversion.parse(given)
    file, data, rate, wavelets = search_inputs(run, given, job)
    depths = file.grid
    grid = subevents.Grid(job.points, depths.down.km, depths.dip_deg, job.speed_km_s)
    with inputs.searching(given, "Te", "Isr"):
        found = subevents.free_mechanisms(data, wavelets, grid, job.latest_s, job.constraint)
    total, count, variance = found.total, len(found.passes[-1]), found.variances[-1, -1]
    _warn_if_fewer(run, given, count, len(job.latest_s))
    settings = data.length, data.delta_s, depths.depth_km, depths.dip_deg, count
    report = reports.FreeReport(
        job.title,
        file.title,
        (*settings, CONSTRAINTS.index(job.constraint), job.data_shift),
        job.function.codes,
        (job.speed_km_s, *job.latest_s[:count]),
        [
            [
                (k + 1, *own[:4], *own.mechanism[:2], *own.mechanism.plane, left[k])
                for k, own in enumerate(each)
            ]
            for each, left in zip(found.passes, found.variances, strict=True)
        ],
        found.predicted_variances.tolist(),
        (*total[:2], *total.plane),
        found.deviation,
        sources.mw(total.moment),
        _stations(data),
    )
    setting = job.title, data.delta_s, job.function, rate, job.points, depths.down
    run.write(
        "fort.4",
        results.FreeResult(*setting, data.fits(found.predicted), found.passes[-1], variance, total).render(),
    )
    run.write("fort.16", report.render())
    inputs.check_size(run, total.moment)
    run.say(Layout(" Mw, Var. = {F7.2}{F8.4}")(report.magnitude, variance))


def inversion3(run: RunDirectory, given: Lists) -> None:
    job = Inversion3.parse(given)
    file, data, rate, wavelets = search_inputs(run, given, job)
    depths, (strike, rake), delta = file.grid, file.grid.mechanism or (0.0, 0.0), data.delta_s
    fault = Fault(depths.depth_km, strike, depths.dip_deg, rake, job.along, depths.down)
    grid = subevents.Grid(Points.along(strike, job.along), fault.down.km, fault.dip_deg, job.speed_km_s)
    with inputs.searching(given, "Te", "a weight Fc"):
        rows, variances, predicted = subevents.fixed_mechanism(
            data, wavelets, grid, job.latest_s, job.subevents
        )
    _warn_if_fewer(run, given, len(rows), job.subevents)
    setting = job.title, delta, sampling.count(job.latest_s, delta), job.function, rate, fault
    run.write("fort.34", results.FixedResult(*setting, data.fits(predicted), rows, variances[-1]).render())
    settings = data.length, delta, *fault[1:4], fault.depth_km, len(rows), job.data_shift
    inputs.check_size(run, rows[:, 3].sum())
    ending = rows[:, 3].sum(), variances.tolist(), _stations(data)
    run.write(
        "fort.36", reports.FixedReport(job.title, file.title, settings, job.function.codes, *ending).render()
    )
    run.write(
        FIXED_SUBEVENTS,
        "# time_s x_km y_km moment_1e18Nm\n" + "".join(Layout("{4F11.3}", True)(*row) for row in rows),
    )


def inversion2(run: RunDirectory, given: Lists) -> None:
    job = parameters.Inversion2.parse(given)
    records, structure = inputs.switched_on(inputs.read_records(run)[1]), inputs.read_structure(run)
    for row, source in enumerate(job.sources, 1):
        depth = greens.depths_km(job.depth_km, source.down_dip_km, job.dip_deg)
        inputs.require_in_solid(given, f"Yax of row {row}", depth, structure, f"H0, with Yax of row {row},")
        inputs.check_area(run, given, f"T2 of row {row}", source.function, job.delta_s)
    _, used, weights = inputs.weighted(run, given, records, job.weights)
    with inputs.blaming():
        speeds = structure.layer_at(job.depth_km)[:2]
        data = windows.cut(used, weights, job.data_shift, job.window_samples, job.delta_s, speeds)
        found = tuning.tune(data, structure, job.sources, job.depth_km, job.dip_deg, job.samples)
    if not found.moments.any():
        raise given.error("Tm of row 1", "every subevent starts after the window has ended")
    total = sources.describe(
        found.tensors.sum(axis=0), job.sources[int(np.abs(found.moments).argmax())].plane[0]
    )
    variance, groups = found.predicted_variance, np.array([source.group for source in job.sources])
    if not 1 <= groups.min() <= groups.max() <= min(groups[-1], MOST_SOURCES):
        cause = "the groups should be numbered from 1, in order: fort.26 sums only those up to the last row's"
        run.warn(str(given.error(f"gr of row {len(groups)}", cause)))
    result = results.TunedResult(
        job.title, job.delta_s, data.fits(found.predicted), job.sources, *found[:2], total, variance
    )
    report = reports.TunedReport(
        job.title,
        structure.title,
        (data.length, job.delta_s, job.depth_km, len(groups), job.dip_deg),
        [
            (*s[:5], moment, *s.plane, *s.function.codes)
            for s, moment in zip(job.sources, found.moments, strict=True)
        ],
        [
            (group, found.moments[groups == group].sum())
            for group in range(1, min(groups[-1], MOST_SOURCES) + 1)
        ],
        (*total[:2], *total.plane),
        variance,
        _stations(data),
    )
    run.write("fort.24", result.render())
    run.write("fort.26", report.render())
    inputs.check_size(run, total.moment)
    run.say(
        Layout("Var. and Total moment-tensor = {F8.4}")(variance)
        + "".join(Layout("{3E12.3}")(*row) for row in total.tensor)
    )


def mom3(run: RunDirectory, given: Lists) -> None:
    job = parameters.Mom3.parse(given)
    fault, delta = job.fault, job.delta_s
    records, structure = inputs.read_records(run, job.record_file)[1], inputs.read_structure(run)
    depths = greens.depths_km(fault.depth_km, fault.down, fault.dip_deg)
    inputs.require_in_solid(given, "Ny0", depths, structure, "Ny0, with H0, dy and the dip,")
    inputs.check_area(run, given, "t1", slip.triangle(job.rupture.half_width_s), delta)
    if off := " ".join(record.name for record in records if not record.is_on):
        run.warn(
            f"{job.record_file}: switched off and left out, but in mom3 each still uses up a weight: {off}"
        )
    _, used, weights = inputs.weighted(run, given, records, job.weights)
    if other := " ".join(
        record.name for record in used if not math.isclose(record.delta_s, delta, rel_tol=1e-5)
    ):
        run.warn(
            f"{job.record_file}: not sampled at DT = {delta:g} s, so the nearest samples are taken: {other}"
        )
    length = inputs.window_length(given, "TL", job.window_s, delta)
    shifts = [int(sampling.quotient(job.start_s, record.delta_s)) for record in used]
    with inputs.blaming(job.record_file):
        data = windows.cut(used, weights, shifts, length, delta, structure.layer_at(fault.depth_km)[:2])
        system = slip.System(data, structure, fault, job.rupture, job.samples)
    with inputs.searching(given, "Tst", "slip0"):
        found = system.solve(job.smoothing)
    if found.unseen_share > slip.MOST_UNSEEN:
        cause = (
            f"{found.unseen_share:.0%} of the moment is in unknowns whose waves "
            f"barely reach the window, so it is not to be trusted"
        )
        run.warn(str(given.error("TL", f"{cause}; lengthen TL, or shrink the grid")))
    _write_slip(run, job, structure.title, data, found)


def _write_slip(
    run: RunDirectory, job: parameters.Mom3, structure_title: str, data: Windows, found: slip.Slip
) -> None:
    fault, vectors, rows = job.fault, slip.vector_moments(found.unknowns), found.unknowns.reshape(-1, 5)
    moment, size = abs(vectors.sum()), data.data.size
    total = sources.UNIT_NM * moment, sources.mw(moment), math.degrees(np.angle(vectors.sum()))
    points = *np.meshgrid(fault.along.km, fault.down.km), np.abs(vectors), slip.rakes_deg(vectors)
    report = reports.SlipReport(
        job.title,
        structure_title,
        (data.length, job.delta_s, fault.depth_km, len(rows), job.smoothing),
        (rows[:, [0, 1, 2, 4, 3]] * [1, 1, 1, 1, sources.UNIT_NM]).tolist(),
        np.transpose(points).reshape(-1, 4).tolist(),
        total,
        found.variance,
        _stations(data),
    )
    setting = job.title, job.delta_s, job.rupture.half_width_s, fault
    run.write(
        "fort.24",
        results.SlipResult(*setting, data.fits(found.predicted), found.unknowns, found.variance).render(),
    )
    run.write("fort.37", report.render())
    inputs.check_size(run, moment)
    criteria = job.smoothing, found.variance, slip.rough_abic(found), found.misfit + found.penalty
    run.say(
        f"  Observed record = {job.record_file:15}\n  Green functions are now being calculated for \n"
        + Layout("    Str, dip, rake = {3F7.1}")(*fault[1:4])
        + Layout("  Numbers of Data & unknowns = {2I12}")(size, len(rows))
        + Layout("  Number of observation equations: Nijk = {I11}")(size + len(rows))
        + Layout("beta0,var.,ABIC,rnorm**2  = {2ES11.3}{2ES12.4}")(*criteria)
        + Layout("  Mo, Mw, Rake, Variance = {E11.3}{2F7.2}{F8.4}")(*total, found.variance)
        + "  ***** Inversion is completed *****\n"
    )


def write_slip_grid(run: RunDirectory, rigidity_gpa: float) -> tuple[results.SlipResult, Floats]:
    """The part of `gr3` that does not draw. Gives what `mom3` found, and the slip in metres."""
    result = results.SlipResult.parse(run.read_bytes("fort.24"), "fort.24")
    if not result.fault.along.step_km * result.fault.down.step_km:
        raise FormatError("fort.24", "its dx or dy is 0, so its points have no area to slip on")
    fault, metres = result.fault, slip.slip_m(result.unknowns, result.fault, rigidity_gpa)
    x, y = np.meshgrid(*(row.ringed().km for row in (fault.along, fault.down)))
    rakes = slip.rakes_deg(slip.vector_moments(result.unknowns))
    columns = np.array([x, -y, np.pad(metres, 1), np.pad(rakes, 1), 0 * x])[:, ::-1]
    run.write("fort.46", reports.SlipGrid(fault[1:3], columns.T.reshape(-1, 5).tolist()).render())
    return result, metres
