"""`green` and `green3`, and the listings `lists` and `listg`."""

from legacy_io.bodywave import fingerprints, green_files
from legacy_io.bodywave.parameters import Green
from legacy_io.fixed import Layout
from legacy_io.listed import Lists
from seiswrap.bodywave import greens, sources
from seiswrap.workflows.bodywave import inputs
from seiswrap.workflows.directory import RunDirectory

_NAME = Layout("{A12}")
_COMPONENTS = {1: "UD", 2: "NS", 3: "EW"}


def green(run: RunDirectory, given: Lists, with_mechanism: bool = False) -> None:
    grid = Green.parse(given, with_mechanism)
    (title, every), structure = inputs.read_records(run), inputs.read_structure(run)
    records, depths = inputs.switched_on(every), greens.depths_km(grid.depth_km, grid.down, grid.dip_deg)
    inputs.require_in_solid(given, "H0", depths, structure, "H0, with Dk, K0 and the dip,")
    tensors = sources.BASIS
    if grid.mechanism:
        tensors = sources.fault_tensor(grid.mechanism[0], grid.dip_deg, grid.mechanism[1])[None]
    with inputs.blaming():
        traces = greens.green_functions(records, structure, depths, tensors, grid.samples, grid.delta_s)
    names, speeds = [record.name for record in records], structure.layer_at(grid.depth_km)[:2]
    content = green_files.render(green_files.GreenFile(structure.title, speeds, grid, names, traces))
    run.write(name := inputs.FIXED_GREENS if with_mechanism else inputs.FREE_GREENS, content)
    run.write(fingerprints.name_beside(name), fingerprints.render(content, records))
    run.say(Layout("  green3 for {A40}")(title) if with_mechanism else "".join(_NAME(r.name) for r in every))


def lists(run: RunDirectory) -> None:
    title, records = inputs.read_records(run)
    row = Layout("{A12}{3F8.2}{F7.3}{F7.2}{F9.1}{I5}  {A2}  {A2}")
    rows = (
        row(
            r.name,
            *r[2:7],
            r.instrument.gain,
            r.onset_sample,
            r.phase.rjust(2),
            _COMPONENTS.get(r.component, ""),
        )
        for r in records
        if r.is_on
    )
    run.say(Layout(" {A40}")(title) + "".join(rows))


def listg(run: RunDirectory) -> None:
    file = inputs.read_greens(run, inputs.FREE_GREENS)
    grid, (step, *indices) = file.grid, file.grid.down.codes
    numbers = *file.speeds_km_s, grid.delta_s, grid.depth_km, step, grid.dip_deg, *indices, grid.samples
    run.say(Layout("{A40}")(file.title) + Layout("{6F7.2}{3I5}")(*numbers) + "".join(map(_NAME, file.names)))
