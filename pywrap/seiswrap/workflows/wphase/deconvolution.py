"""`rec_dec_filt`: trimmed counts to band-passed displacement."""

from collections.abc import Mapping, Sequence

import numpy as np

from legacy_io.errors import FormatError
from legacy_io.sac import Sac
from legacy_io.wphase import lists
from legacy_io.wphase.matrices import ABSURD_M
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs
from seiswrap.wphase import preparation
from seiswrap.wphase.quirks import LEGACY

FILTERED, INTEGRATED = ".dec.bp.int", ".id"
_POINTS_DOWN_DEG = 135  # cmpinc is measured from up
_BATCH = 64


def _read(run: RunDirectory, file: str) -> Sac:
    whole = run.read_sac(file)
    record = whole.with_data(whole.data[: LEGACY.sample_limit])
    inputs.check_samples(record)
    if len(record.data) < 2:
        raise FormatError(file, "has fewer than two samples")
    if len(record.data) < len(whole.data):
        run.warn(f"{file}: as in the legacy package, only its first {LEGACY.sample_limit} samples are used")
    return record


def _integral(x: Floats) -> Floats:
    return np.asarray(x.cumsum() - (x + x[0]) / 2)


def deconvolve(
    run: RunDirectory,
    table: str,
    master_name: str,
    stations: Sequence[lists.StationRow],
    out_list: str,
    response_problems: Mapping[str, str] | None = None,
) -> list[lists.StationRow]:
    """Write each record's displacement, and list those within the distance range."""
    master = inputs.read_master(run, master_name)
    band, baseline, (nearest, farthest) = master.filter, master.baseline, master.distances_deg
    coefficients = dict(
        reversed(lists.parse_coefficients(run.read_text(table), table))
    )  # the first match wins
    if not coefficients:
        raise FormatError(table, "holds no usable response")
    if baseline.mode == preparation.DETREND:
        run.warn("IDEC_2 mode 1 keeps the legacy's end taper, which runs from 1.5 to 0.5")
    usable = []
    for row in stations:
        try:
            record = _read(run, row.file)
            counts = preparation.remove_baseline(record.data, baseline, LEGACY)
            run.write(row.file + INTEGRATED, record.with_data(_integral(counts)))
            if (key := lists.coefficient_key(record.codes)) not in coefficients:
                why = f" ({response_problems[key]})" if response_problems and key in response_problems else ""
                raise FormatError(row.file, f"{key} not found in {table}{why}")
        except FormatError as error:
            run.drop(error)
            continue
        if record.codes.component == "Z" and record.cmpinc > _POINTS_DOWN_DEG:
            run.warn(f"{row.file}: cmpinc = {record.cmpinc:g} points down, so the sign is reversed")
            counts, record.cmpinc = -counts, 0.0
        usable.append((row, record, counts, coefficients[key]))
    listed = []
    for start in range(0, len(usable), _BATCH):
        rows, records, batch, recursions = zip(*usable[start : start + _BATCH], strict=True)
        for row, record, metres in zip(
            rows, records, preparation.displacements(batch, recursions, band), strict=True
        ):
            if not np.abs(metres).max() < ABSURD_M:
                run.drop(f"{row.file}: its response gives displacements that a SAC file cannot hold")
                continue
            run.write(row.file + FILTERED, record.with_data(metres))
            if nearest <= row.distance <= farthest:
                listed.append(row._replace(file=row.file + FILTERED))
    run.write(out_list, lists.render_stations(listed))
    rejected = len(stations) - len(listed)
    run.say(f"{len(listed)} channels remain after deconvolution and filtering ({rejected} rejected)\n")
    return listed
