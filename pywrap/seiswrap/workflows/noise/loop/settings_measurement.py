"""The sections of the project file that steer the measurement of delays."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import NOT_NEGATIVE, POSITIVE, Rule, setting

CONVOLVED, RAW, ZERO_PHASE = STATES = ("convolved", "raw", "zero_phase")
DROP_METHODS = ("none", "flat", "norm", "nfalc", "dv", "draw")
_ALL_POSITIVE: Rule = lambda x: all(own > 0 for own in x), "above 0"
_LINES: Rule = (
    lambda x: len(x) % 4 == 0 and all(map(float.__ne__, x[::4], x[2::4])),
    "km, s, km, s of two points at different distances, once or for each band",
)


@dataclass(frozen=True)
class Measurement:
    """Phase delays between the Green's functions and the synthetics."""

    shortest_s: tuple[float, ...] = setting(
        (),
        "each band's shortest period; if empty, the bands of TomoKernel.conf, or else what the grid resolves",
        _ALL_POSITIVE,
        float,
    )
    longest_s: tuple[float, ...] = setting((), "each band's longest period", _ALL_POSITIVE, float)
    greens_folder: str = setting("", "of the Green's functions; if empty, they are looked for under data/")
    greens_state: str = setting(
        CONVOLVED,
        "of those in that folder: convolved with the source, raw, or smoothed with zero_phase",
        (STATES.__contains__, f"one of {', '.join(STATES)}"),
    )
    speeds_km_s: tuple[float, ...] = setting(
        (5.5, 2.0),
        "of the first and the last waves in a window",
        (lambda x: len(x) == 2 and x[0] > x[1] > 0, "the faster speed, then the slower"),
        float,
    )
    least_periods: float = setting(
        1.0, "the first wave must travel for so many of a band's longest periods", NOT_NEGATIVE
    )
    most_delay_s: float = setting(15.0, "the search goes no further", POSITIVE)
    most_delay_share: float = setting(0.15, "nor beyond this share of the first wave's travel time", POSITIVE)
    least_snr: float = setting(7.0, "the peak over the noise", NOT_NEGATIVE)
    least_coefficient: float = setting(0.7, "of the correlation", (lambda x: 0 <= x <= 1, "from 0 to 1"))
    least_sides: int = setting(1, "that must pass these tests", (lambda x: x in (1, 2), "1 or 2"))
    least_substacks: int = setting(4, "the errors come from their scatter", NOT_NEGATIVE)
    record_s: float = setting(0.0, "how much of the synthetics is used; if 0, nt steps", NOT_NEGATIVE)
    synthetic_error_s: float = setting(
        0.0, "if 0, the time in which a wave crosses half a cell", NOT_NEGATIVE
    )
    ellipticity: bool = setting(
        True, "allow for the simulation's sphere; false for synthetic observations, made on that sphere"
    )
    legacy_quirks: bool = setting(False, "interpolate, window and measure as the legacy does")


@dataclass(frozen=True)
class Quality:
    """Which measurements are inverted. A list has one value for all bands, or one for each."""

    measurements: str = setting(
        "", "the file in measure/; if empty, measure_result.dat or the one named like it"
    )
    most_delay_s: tuple[float, ...] = setting(
        (), "in size; if empty, there is no such limit", _ALL_POSITIVE, float
    )
    least_coefficient: tuple[float, ...] = setting(
        (), "likewise", (lambda x: all(0 <= own <= 1 for own in x), "from 0 to 1"), float
    )
    least_snr: tuple[float, ...] = setting(
        (), "likewise", (lambda x: all(own >= 0 for own in x), "0 or more"), float
    )
    drop_method: str = setting(
        "none",
        f"by delay against distance: {', '.join(DROP_METHODS)}",
        (DROP_METHODS.__contains__, f"one of {', '.join(DROP_METHODS)}"),
    )
    drop_value: tuple[float, ...] = setting(
        (),
        "seconds for flat, standard deviations for norm and nfalc, a fraction for dv",
        _ALL_POSITIVE,
        float,
    )
    upper_line: tuple[float, ...] = setting((), "for draw: km, s, km, s of two points", _LINES, float)
    lower_line: tuple[float, ...] = setting((), "likewise", _LINES, float)
    drop_lists: tuple[str, ...] = setting(
        ("*droplist*.txt",), "your own lists in measure/, of lines such as `XX.A_XX.B f2`", of=str
    )
