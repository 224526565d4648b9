"""The sections of the project file that steer the measurement of delays."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import setting


@dataclass(frozen=True)
class Measurement:
    """Phase delays between the Green's functions and the synthetics."""

    shortest_s: tuple[float, ...] = setting(
        (),
        "each band's shortest period; if empty, the bands of TomoKernel.conf, or else what the grid resolves",
        (lambda x: all(own > 0 for own in x), "above 0"),
        float,
    )
    longest_s: tuple[float, ...] = setting(
        (), "each band's longest period", (lambda x: all(own > 0 for own in x), "above 0"), float
    )


@dataclass(frozen=True)
class Quality:
    """Which measurements are inverted."""
