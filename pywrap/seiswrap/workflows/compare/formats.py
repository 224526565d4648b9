"""The table of formats: how a file is known, which stage writes it, and how it is compared.

A tool chain joins by adding its rows, in the order of its stages.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from legacy_io import sac
from legacy_io.text import to_real
from legacy_io.wphase.logs import is_log
from seiswrap.workflows.compare import bodywave, general, noise, wphase
from seiswrap.workflows.compare.measures import File, Measures
from seiswrap.workflows.compare.tolerances import Tolerances

INPUT, OTHER = "input", "other"
_INVERSION = "inversion"


class Format(NamedTuple):
    pattern: str  # of the end of the path, from a slash on
    stage: str
    compare: Callable[[File, File, Tolerances], Measures]
    chain: str = ""  # the tool chain whose result it is, if any


def _chain(name: str, *rows: tuple[str, str, Callable[[File, File, Tolerances], Measures]]) -> list[Format]:
    return [Format(*row, name) for row in rows]


_NOT_COMPARABLE = Format(
    r".*\.(ps|eps|pdf|png|pgm)|(.._)?p_wpinversion.*|plot(\d+|\.(cm|w|g))|(.._)?o_lsqenp2|_log_.*|stderr.*"
    r"|\.fort\.\d+\.records",
    OTHER,
    general.only_whole,
)
_SOLUTION = Format(r"(.._)?WCMTSOLUTION.*", _INVERSION, wphase.solution, "wphase")
_LOG = Format(r"(gs_)?(o_)?wpinversion.*\.log", _INVERSION, wphase.log, "wphase")
_CHANNELS = Format(r"(.._)?o_wpinv.*", _INVERSION, wphase.channel_list, "wphase")
_SAC = Format(r".*\.(SAC|sac)", OTHER, general.traces, "sac")
FORMATS = (
    Format(r"i_(?!wpinversion).*|fort\.2|SAC_PZs_.*|hypo|response", INPUT, general.exact_text),
    Format(r"CMTSOLUTION", INPUT, wphase.solution),
    Format(r"DATA_org/.*\.SAC", INPUT, general.kernels, "sac"),
    *_chain(
        "wphase",
        (r"_sac_files_list|pz_fil_list", "decimation and selection", wphase.file_list),
        (r".*\.[12]sps\.SAC", "decimation and selection", general.kernels),
        (r"scr_dat_fil_list", "decimation and selection", wphase.station_list),
        (r"coeffs_rec_lut", "response fit", wphase.coefficients),
        (r".*\.SAC\.(id|dec\.bp\.int)", "deconvolution", general.traces),
        (r"dec_bp_dat_fil_list", "deconvolution", wphase.station_list),
        (r"i_wpinversion", "deconvolution", wphase.file_list),
        (r"gf_[rtp]{2}/.*\.SAC(\.sac(\.bp)?)?", "kernels", general.kernels),
    ),
    _SOLUTION,
    _LOG,
    _CHANNELS,
    *_chain(
        "wphase",
        (r"(.._)?o_covariance.*", _INVERSION, wphase.covariance),
        (r"(.._)?fort\.15.*", _INVERSION, wphase.windows),
        (r".*\.synth\.sac", _INVERSION, wphase.synthetic),
        (r"grid_search_ts_out", "time search", wphase.search_table),
        (r"grid_search_xyz_out", "depth search", wphase.search_table),
        (r"grid_search_xy_out", "position search", wphase.search_table),
    ),
    *_chain(
        "bodywave",
        (r"fort\.22", "conv.sac.farm", bodywave.record_file),
        (r"fort\.1", "rotSH", bodywave.record_file),
        (r"fort\.3", "green", bodywave.free_greens),
        (r"fort\.33", "green3", bodywave.fixed_greens),
        (r"fort\.16", "subevent inversion", bodywave.free_report),
        (r"fort\.4", "subevent inversion", bodywave.free_result),
        (r"fort\.26", "inversion2", bodywave.tuned_report),
        (r"fort\.36", "inversion3", bodywave.fixed_report),
        (r"fort\.34", "inversion3", bodywave.fixed_result),
        (r"fort\.37", "mom3", bodywave.slip_report),
        (r"fort\.24", "inversion2 or mom3", bodywave.tuned_or_slip_result),
        (r"fort\.46", "gr3", bodywave.slip_grid),
    ),
    *_chain(
        "noise",
        (r"sac_data/.*/.*\.SAC", "day files", general.traces),
        (r"(sac|daily)_FTN/.*/.*\.SAC", "normalisation", general.traces),
        (r"daily_FTN_delEQ/.*/.*\.SAC", "muting", general.traces),
        (r"xc\..*\.SAC", "correlation", general.traces),
        (r"egf\..*\.SAC", "stacks", general.traces),
        (r".*_[PN](_stack)?\.h5", "stacks", noise.side),
    ),
    _SAC,
    Format(r".*\.stdout|stdout.*|fort\.36\.subevents|_tmp_.._table", OTHER, general.printed_text),
)
_STAGES = list(dict.fromkeys(row.stage for row in FORMATS))
_PATTERNS = [
    (re.compile(rf"(?:^|/)(?:{row.pattern.replace('.*', '[^/]*')})$"), row)
    for row in (_NOT_COMPARABLE, *FORMATS)
]
_SEARCHES = {"ts_": "time search", "xy_": "position search"}


def by_name(path: str) -> Format | None:
    return next((row for pattern, row in _PATTERNS if pattern.search(path)), None)


def by_content(content: bytes) -> Format:
    if sac.is_sac(content) or general.is_sac_text(content):
        return _SAC
    if is_log(content):
        return _LOG
    if b"\0" in content:
        return Format("", OTHER, general.same_bytes)
    if len(re.findall(rb"(?m)^(?:time shift|Mrr):", content)) == 2:
        return _SOLUTION
    if re.match(rb"\S+(?: +[-\d.]+){2}(?: +\d+){4}(?: +[-+\d.e]+){6}\s*\n", content):
        return _CHANNELS
    if re.match(rb"(?:[-\d. ]+\r?\n){2}000 000 ", content):
        return Format("", "position search", wphase.search_table, "wphase")
    return Format("", OTHER, general.exact_text)


def stage_of(name: str, row: Format) -> tuple[tuple[int, float], str]:
    """Its place in the order of the stages, and its name. The W-phase inversions share their formats."""
    stage, base = row.stage, name.rpartition("/")[2]
    if stage != _INVERSION:
        return (_STAGES.index(stage), 0.0), stage
    if base[:3] in _SEARCHES:
        return (_STAGES.index(_SEARCHES[base[:3]]), 0.0), _SEARCHES[base[:3]]
    if re.search(r"(^|/)gs[_.]", name):  # shared by the searches, so the last to name
        return (_STAGES.index(_SEARCHES["xy_"]), 1.0), "searches"
    rank = _STAGES.index(stage)
    if ".noth" in base or base == "o_wpinv":
        return (rank, -float("inf")), "first inversion"
    if found := re.search(r"\.th_([\d.]*\d)", base):
        return (rank, -(to_real(found[1]) or 0.0)), f"screening at {found[1]}"
    return (rank, 0.0), stage
