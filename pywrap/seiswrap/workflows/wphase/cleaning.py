"""`clean_run.csh` and its lite form: remove what a run has made, and nothing that it cannot make again."""

import contextlib
import os
import shutil
from collections.abc import Sequence
from fnmatch import fnmatchcase

from legacy_io.errors import FormatError
from seiswrap.core import reading
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import extraction, inputs
from seiswrap.workflows.wphase.prepare import ORIGINALS

_RESULTS = (
    "GF LOG SYNTH i_wpinversion coeffs_rec_lut dec_bp_dat_fil_list i_seedfiles rot_dec_bp_dat_fil_list "
    "syn_fil_list CWP_* *_tmp* o_* p_* page_* fort.15* WCMTSOLUTION* grid_search_* ts_* xy_*"
)
_THE_REST = (
    f"{ORIGINALS} DATA SYNTH_traces gs_SYNTH scr_dat_fil_list upd_dec_bp_dat_fil_list _ref Gd rdseed.err_log "
    "rdseed.err_log.* wtraces.pdf wp_pages.pdf wp_pages_6t.pdf *fort.15* gs_* dp_*"
)


def _have_responses(volumes: Sequence[str]) -> bool:
    """A DATALESS line may name a file that has gone, which matters unless the volumes are full SEED."""
    return any(info.response is not None for info in reading.read(volumes, records=False).infos)


def clean(run: RunDirectory, everything: bool, precious: Sequence[str]) -> None:
    """The event file, the volumes and the `precious` paths stay, whatever they are called."""
    master, kept = inputs.read_master(run), list(precious)
    with contextlib.suppress(FormatError):
        kept.append(run.path(master.cmt_file))
    kept += [run.path(word) for _, word, _ in master.volumes]
    try:
        kept += (volumes := extraction.volumes(run, master))
        is_any_gone = any(not os.path.exists(run.path(word)) for _, word, _ in master.volumes)
        if everything and is_any_gone and not _have_responses(volumes):
            kept.append(run.path(ORIGINALS))
    except FormatError:
        kept.append(run.path(ORIGINALS))
    patterns = f"{_RESULTS} {_THE_REST if everything else ''}".split()
    needed = {form(path) for path in kept for form in (os.path.realpath, os.path.abspath)}
    for name in sorted(os.listdir(run.root or ".")):
        if name.startswith(".") or not any(fnmatchcase(name, pattern) for pattern in patterns):
            continue
        path = run.path(name)
        forms = {os.path.abspath(path), os.path.join(os.path.realpath(run.root or "."), name)}
        if any(os.path.commonpath([form, other]) == form for form in forms for other in needed):
            run.warn(f"{name}: is kept, as it is an input that cannot be made again here")
        elif os.path.isdir(path) and not os.path.islink(path):
            shutil.rmtree(path)
        else:
            os.unlink(path)
