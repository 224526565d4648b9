"""`prepare_wp.csh`: from `DATA_org` to filtered data and kernels."""

import os
from collections.abc import Mapping, Sequence

from legacy_io import polezero
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import Sac
from legacy_io.wphase import lists
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import deconvolution, inputs, kernel_files, records, responses
from seiswrap.wphase.channels import COMPONENTS

ORIGINALS, DATA, LOGS = "DATA_org", "DATA", "LOG"
RECORD_LIST, RESPONSE_LIST = "DATA/_sac_files_list", "DATA/pz_fil_list"
SCREENED_LIST, FILTERED_LIST, INVERSION_LIST = "scr_dat_fil_list", "dec_bp_dat_fil_list", "i_wpinversion"
TABLE = "coeffs_rec_lut"
_MADE_HERE = tuple(f".1sps.SAC{suffix}" for suffix in ("", deconvolution.INTEGRATED, deconvolution.FILTERED))


def _announce(run: RunDirectory, step: str, redirection: str) -> None:
    run.say(f"{step:<41}( {redirection} )\n")


def check_inputs(run: RunDirectory, greens: GreensFunctions) -> None:
    """Find a missing key before anything is replaced."""
    master = inputs.read_master(run)
    _ = master.baseline, master.distances_deg, master.response_fit, master.filter, master.kernel_directory
    inputs.read_event(run, master.cmt_file)
    try:
        greens._check_band(master.filter.high_hz)
    except SeiswrapError as error:
        raise FormatError(master.name, f"filt_cf2: {error}") from None


def _list_originals(run: RunDirectory) -> list[str]:
    try:
        with os.scandir(run.path(ORIGINALS)) as entries:
            is_link = {entry.name: entry.is_symlink() for entry in entries}
    except OSError as error:
        raise FormatError(ORIGINALS, f"cannot be read ({error.strerror})") from None
    if run.exists(DATA) and os.path.samefile(run.path(DATA), run.path(ORIGINALS)):
        raise FormatError(DATA, f"is the same directory as {ORIGINALS}, whose files must not be replaced")
    data = os.path.realpath(run.path(DATA))
    for name in (f"{ORIGINALS}/{name}" for name, linked in is_link.items() if linked):
        if os.path.dirname(os.path.realpath(run.path(name))) == data:
            raise FormatError(
                name, f"is a link into {DATA}, whose files get replaced; move the file itself here"
            )
    return sorted(name for name in is_link if not name.startswith("."))


def _in_data(name: str) -> str:
    return f"{DATA}/{'_'.join(name.split())}"  # the lists cannot hold a blank


def _gather(run: RunDirectory, components: Sequence[str]) -> dict[str, Sac]:
    """Copy the responses and decimate the records of these components into DATA, and list both.

    Gives the records as they were, by their new names.
    """
    names = _list_originals(run)
    found, copies = [], {}
    for name in names:
        try:
            if name.endswith(".SAC"):
                found.append((name, record := run.read_sac(f"{ORIGINALS}/{name}")))
                record.require("kcmpnm")
            elif (codes := polezero.codes_in_name(name)) and codes.channel[-1] in components:
                copies[_in_data(name)] = run.read_bytes(f"{ORIGINALS}/{name}")
        except FormatError as error:
            run.drop(error)
    chosen = [
        (letter, name, record) for name, record in found if (letter := record.kcmpnm[2:3]) in components
    ]
    for what, present in (("*.SAC record", chosen), ("SAC_PZs_* response", copies)):
        if not present:
            raise FormatError(ORIGINALS, f"holds no readable {what} of component {', '.join(components)}")

    def is_ours(name: str) -> bool:
        if name.startswith(polezero.PREFIX):  # ours only if it is a copy
            return name in originals
        return name.endswith(_MADE_HERE) or f"{DATA}/{name}" in (RECORD_LIST, RESPONSE_LIST)

    originals, decimated = set(names), {}
    run.renew(DATA, is_ours)
    run.make_folder(LOGS)
    for name, content in copies.items():
        run.write(name, content)
    for component in components:
        with run.logging_to("LOG/_log_decimate"):  # each component's log replaces the last
            for letter, name, record in chosen:
                if letter == component:
                    try:
                        records.decimate(run, record, target := _in_data(records.decimated_name(name, 1)))
                        decimated[target] = record
                    except FormatError as error:
                        run.drop(error)
    run.write(RECORD_LIST, lists.render_files(sorted(decimated)))
    run.write(RESPONSE_LIST, lists.render_files(copies))
    return decimated


def _filter_and_synthesize(
    run: RunDirectory,
    greens: GreensFunctions,
    stations: Sequence[lists.StationRow],
    problems: Mapping[str, str],
) -> None:
    if not stations:
        raise FormatError(
            SCREENED_LIST, "no record covers P between DMIN and DMAX; see LOG/_log_trim_sac_files"
        )
    _announce(run, "Data deconvolution and filter...", ">& LOG/_log_dec_filt")
    with run.logging_to("LOG/_log_dec_filt"):
        filtered = deconvolution.deconvolve(run, TABLE, inputs.MASTER, stations, FILTERED_LIST, problems)
    _announce(run, "Synthetics convolution and filter...", ">! LOG/_log_prep_kernel")
    with run.logging_to("LOG/_log_prep_kernel"):
        served = kernel_files.prepare_kernels(run, greens, stations, kernel_files.KernelOptions())
    files = [row.file for row in filtered if row.codes in served]
    run.write(INVERSION_LIST, lists.render_files(files))
    if not files:
        raise FormatError(INVERSION_LIST, "no channel has both a usable response and kernels")


def prepare(
    run: RunDirectory, greens: GreensFunctions, component: str | None = None, keep_duplicates: bool = False
) -> None:
    check_inputs(run, greens)
    _announce(run, "Decimate to 1sps ...", ">! LOG/_log_decimate")
    raws = _gather(run, [component] if component else list(COMPONENTS))
    _announce(run, "Trim SAC files...", ">& LOG/_log_trim_sac_files")
    with run.logging_to("LOG/_log_trim_sac_files"):
        records.trim(
            run, inputs.MASTER, RECORD_LIST, SCREENED_LIST, "channel" if keep_duplicates else "station", raws
        )
    _announce(run, "Creating the responses lookup table...", ">& LOG/_log_resps_lookup_table")
    with run.logging_to("LOG/_log_resps_lookup_table"):
        problems = responses.make_table(run, RESPONSE_LIST, inputs.MASTER, TABLE)
    _filter_and_synthesize(
        run, greens, lists.parse_stations(run.read_text(SCREENED_LIST), SCREENED_LIST), problems
    )


def prepare_verticals_again(run: RunDirectory, greens: GreensFunctions) -> None:
    """`prepare_wp_only_Z.csh`: redo the filtering and the kernels of the verticals already selected."""
    if not (run.exists(SCREENED_LIST) and run.exists(TABLE)):
        prepare(run, greens, "Z")
        return
    check_inputs(run, greens)
    verticals = [row for row in inputs.read_station_list(run, SCREENED_LIST) if row.codes.component == "Z"]
    if not verticals:
        raise SeiswrapError(f"{SCREENED_LIST}: lists no vertical channel")
    run.make_folder(LOGS)
    _filter_and_synthesize(run, greens, verticals, {})
