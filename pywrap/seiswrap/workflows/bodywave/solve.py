"""`seiswrap bodywave`: from a folder of records to a legacy run directory, a slip model and figures."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Sequence

import numpy as np

from legacy_io.bodywave import records, structure
from legacy_io.bodywave.plot_parameters import Gr3, Graphics, Traces
from legacy_io.errors import FormatError
from legacy_io.files import check_may_be_folder, read_bytes, write_bytes
from legacy_io.text import encode
from seiswrap.bodywave import automatic
from seiswrap.bodywave.greens import RecordError
from seiswrap.bodywave.settings import Settings
from seiswrap.bodywave.solution import Solution
from seiswrap.core import reading, reasons
from seiswrap.core.hypocentre import as_hypocentre, catalogue_tensor
from seiswrap.core.metadata import Catalogue
from seiswrap.core.tensor import MomentTensor
from seiswrap.workflows.bodywave import exports, greens, inversions
from seiswrap.workflows.directory import RunDirectory

DETAILS, FSP, GEOJSON = "bodywave.json", "slip.fsp", "slip.geojson"
FIGURES = "fits.png", "moment_rate.png", "slip.png", "map.png"
#: What a user tunes by hand.
_INPUTS = "fort.1", "fort.2", "i_green", "i_inversion", "i_graphics", "i_mom3", "i_gr3"
_RESULTS = "fort.3", "fort.4", "fort.16", "fort.24", "fort.37", "fort.46"
_ABOUT_RIGIDITY = (
    f"\nAmu is a mean over the fault. {FSP} takes each row's own "
    f"rigidity, so its slip differs from that of fort.46.\n"
)


def solve_folder(
    data: str, event: str, settings: Settings, warn: Callable[[str], object], exclude: Sequence[str] = ()
) -> Solution:
    settings.check()
    hypocentre, elements = as_hypocentre(event), catalogue_tensor(event)
    held, tensor = reading.read_folder(data, exclude, warn), MomentTensor(elements) if elements else None
    try:
        return automatic.solve(held.pieces, Catalogue(held.infos), hypocentre, tensor, settings)
    except (reasons.TooFewError, RecordError) as error:
        raise FormatError(data, str(error)) from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def check_output(out: str) -> None:
    """Fail before the work, if the folder has files that an earlier run of this command did not leave so."""
    check_may_be_folder(out)
    written = {}
    with contextlib.suppress(FormatError, ValueError, KeyError, TypeError, RecursionError):
        written = dict(json.loads(read_bytes(os.path.join(out, DETAILS)))["written_sha256"])
    for name in (*_INPUTS, *(() if written else (DETAILS, FSP, GEOJSON, *FIGURES, *_RESULTS))):
        if os.path.exists(path := os.path.join(out, name)) and _digest(read_bytes(path)) != written.get(name):
            raise FormatError(
                path, "holds your own work, and would be overwritten; move it, or choose another --out"
            )


def _legacy_inputs(solution: Solution) -> dict[str, str]:
    (depths, search, job), model, title = solution._jobs, solution.slip, exports.title(solution)
    traces = Traces(seconds_per_cm=float(f"{job.window_s / 6:.2g}"))
    rigidity = round(float(np.average(model.rigidities_gpa, weights=model.moments_nm.sum(axis=1))), 1)
    contents = (
        records.render(title, solution.records, records.PRECISE),
        structure.render(model.structure),
        depths.render(),
        search._replace(title=title).render(),
        Graphics(traces, 0.3).render(),
        job._replace(title=title).render(),
        Gr3(traces, rigidity_gpa=rigidity).render() + _ABOUT_RIGIDITY,
    )
    return dict(zip(_INPUTS, contents, strict=True))


def write_solution(solution: Solution, out: str) -> None:
    """The legacy's outputs are what its programs make of the inputs that are written."""
    files = _legacy_inputs(solution)
    with RunDirectory(out, lambda _: None, lambda _: None) as run:
        run.make_folder("")
        for name in FIGURES:
            run.remove(name)
        # It comes first and goes last, so that no kill leaves inputs which could be taken for the user's.
        digests = {"written_sha256": {name: _digest(encode(content)) for name, content in files.items()}}
        run.write(DETAILS, json.dumps(exports.as_object(solution) | digests, indent=1) + "\n")
        for name, content in files.items():
            run.write(name, content)
        for program in (greens.green, inversions.inversion, inversions.mom3):
            program(run, run.read_lists(f"i_{program.__name__}"))
        inversions.write_slip_grid(run, Gr3.parse(run.read_lists("i_gr3")).rigidity_gpa)
        run.write(GEOJSON, json.dumps(exports.as_geojson(solution)) + "\n")
        run.write(FSP, exports.as_fsp(solution))


def write_figures(solution: Solution, out: str) -> None:
    from seiswrap.plot import style
    from seiswrap.plot.bodywave.solution import figures

    with style.drawing():
        for name, figure in zip(FIGURES, figures(solution, exports.title(solution)), strict=True):
            write_bytes(os.path.join(out, name), style.png(figure, 130))
