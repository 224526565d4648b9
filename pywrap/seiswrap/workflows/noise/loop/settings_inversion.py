"""The section of the project file that steers the inversion."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import NOT_NEGATIVE, setting


@dataclass(frozen=True)
class Inversion:
    """Damped and smoothed least squares."""

    damping: float = setting(8.0, "of the changes, which are fractions", NOT_NEGATIVE)
    smoothing: float = setting(8.0, "of their differences from block to block", NOT_NEGATIVE)
