"""Finding and checking `Arguments.py`, of which each script reads only what it uses."""

from collections.abc import Sequence

from legacy_io.errors import FormatError
from legacy_io.wphase import arguments
from seiswrap.workflows.directory import RunDirectory

SETTINGS_FILE = "Arguments.py"
_POSITIVE = (
    *("ts_nit", "ts_dt", "xy_nit", "xy_dx", "xy_nopt", "xyz_nit", "xyz_dx", "xyz_nopt"),
    *("length_global", "length_regional", "dlat", "dlon", "nc", "nl"),
)
_PAGE_SIDES_IN = 1, 200  # the most that PDF allows


def _check(settings: arguments.Arguments, name: str) -> None:
    for field in _POSITIVE:
        if getattr(settings, field) <= 0:
            raise FormatError(name, f"{field.upper()} must be positive")
    if min(settings.xy_nx, settings.xyz_nx, settings.ddep) < 0:
        raise FormatError(name, "XY_NX, XYZ_NX and DDEP must not be negative")
    if len(settings.tsbounds) == 2 and settings.tsbounds[0] > settings.tsbounds[1]:
        raise FormatError(name, "TSBOUNDS must be the earliest time, then the latest")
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
            _check(settings := arguments.parse(run.read_text(name), name, fields), name)
            return settings
    return arguments.Arguments()
