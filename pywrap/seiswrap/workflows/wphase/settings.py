"""Finding and checking `Arguments.py`, of which each script reads only what it uses."""

from collections.abc import Sequence

from legacy_io.errors import FormatError
from legacy_io.wphase import arguments
from seiswrap.workflows.directory import RunDirectory
from seiswrap.wphase.position_search import LONGEST_STEP_DEG, MOST_LEADERS, WIDEST_SHEET
from seiswrap.wphase.time_search import LATEST_S, MOST_ITERATIONS

SETTINGS_FILE = "Arguments.py"
_POSITIVE = (
    *("ts_nit", "ts_dt", "xy_nit", "xy_dx", "xy_nopt", "xyz_nit", "xyz_dx", "xyz_nopt"),
    *("length_global", "length_regional", "dlat", "dlon", "nc", "nl"),
)
_AT_MOST = {
    **dict.fromkeys(("ts_nit", "xy_nit", "xyz_nit"), MOST_ITERATIONS),
    **dict.fromkeys(("xy_dx", "xyz_dx"), LONGEST_STEP_DEG),
    **dict.fromkeys(("xy_nx", "xyz_nx"), WIDEST_SHEET),
    **dict.fromkeys(("xy_nopt", "xyz_nopt"), MOST_LEADERS),
    **dict.fromkeys(("length_global", "length_regional"), 10**6),
    **dict.fromkeys(("nc", "nl"), 50),
    "ts_dt": LATEST_S,
}
_NARROWEST_MAP_DEG = 0.01
_PAGE_SIDES_IN = 1, 200  # the most that PDF allows


def _check(settings: arguments.Arguments, name: str) -> None:
    for field in _POSITIVE:
        if getattr(settings, field) <= 0:
            raise FormatError(name, f"{field.upper()} must be positive")
    if min(settings.xy_nx, settings.xyz_nx, settings.ddep) < 0:
        raise FormatError(name, "XY_NX, XYZ_NX and DDEP must not be negative")
    if len(settings.tsbounds) == 2 and settings.tsbounds[0] > settings.tsbounds[1]:
        raise FormatError(name, "TSBOUNDS must be the earliest time, then the latest")
    for field, most_value in _AT_MOST.items():
        if getattr(settings, field) > most_value:
            raise FormatError(name, f"{field.upper()} must be at most {most_value:g}")
    if min(settings.dlat, settings.dlon) < _NARROWEST_MAP_DEG:
        raise FormatError(name, f"DLAT and DLON must be at least {_NARROWEST_MAP_DEG:g}")
    if max(map(abs, settings.tsbounds), default=0) > LATEST_S:
        raise FormatError(name, f"TSBOUNDS must be within {LATEST_S:g} s")
    least, most = _PAGE_SIDES_IN
    for field in ("traces_figsize", "cwp_figsize"):
        if len(sides := getattr(settings, field)) != 2 or not least <= min(sides) <= max(sides) <= most:
            raise FormatError(
                name, f"{field.upper()} must be a width and a height of {least} to {most} inches"
            )
    if not settings.ylim_auto and (len(settings.ylimfixed) != 2 or len(set(settings.ylimfixed)) != 2):
        raise FormatError(name, "YLIMFIXED must be the two ends of the vertical axis")


def read_settings(run: RunDirectory, installed: str | None, fields: Sequence[str]) -> arguments.Arguments:
    """Those of the run directory, or else of the `installed` file, or else the defaults."""
    for name in (SETTINGS_FILE, installed):
        if name and run.exists(name):
            _check(settings := arguments.parse(text := run.read_text(name), name, fields), name)
            for line in arguments.unfollowed(text):
                run.warn(
                    f"{name}, line {line}: this file is not run, so settings made elsewhere are not seen"
                )
            return settings
    return arguments.Arguments()
