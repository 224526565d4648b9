"""The section of the project file that steers the inversion."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import NOT_NEGATIVE, POSITIVE, setting


@dataclass(frozen=True)
class Inversion:
    """Damped and smoothed least squares."""

    damping: float = setting(8.0, "of the changes, which are fractions", NOT_NEGATIVE)
    smoothing: float = setting(8.0, "of their differences from block to block", NOT_NEGATIVE)
    operator: str = setting(
        "",
        '"gradient", or FWANT\'s "1th" or "2th"; if empty, the first that has a file, or else the gradient',
        (lambda x: x in ("", "gradient", "1th", "2th"), 'empty, "gradient", "1th" or "2th"'),
    )
    station_weight: float = setting(
        0.0, "of a delay that each receiver adds; if 0, there is none", NOT_NEGATIVE
    )
    event_weight: float = setting(0.0, "likewise for each virtual source", NOT_NEGATIVE)
    largest_delay_s: float = setting(15.0, "larger delays are left out", POSITIVE)
    least_snr: float = setting(0.0, "and so are those with a lower signal-to-noise ratio", NOT_NEGATIVE)
