"""The sections of the project file that steer an iteration."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import NOT_NEGATIVE, POSITIVE, SPEEDS, Rule, setting

CONVOLVED, RAW, ZERO_PHASE = STATES = ("convolved", "raw", "zero_phase")
DROP_METHODS = ("none", "flat", "norm", "nfalc", "dv", "draw")
_ALL_POSITIVE: Rule = lambda x: all(own > 0 for own in x), "above 0"
_LINES: Rule = (
    lambda x: len(x) % 4 == 0 and all(map(float.__ne__, x[::4], x[2::4])),
    "km, s, km, s of two points at different distances, once or for each band",
)


@dataclass(frozen=True)
class Simulation:
    """The stations' runs. Their physics is in sim.station/skel/fx."""

    threads: int = setting(
        0,
        "for each run; if 0, the cores are shared out among the runs",
        (lambda x: 0 <= x <= 4096, "from 0 to 4096"),
    )
    attempts: int = setting(
        2, "at each task, of this step and the later ones", (lambda x: 1 <= x <= 100, "from 1 to 100")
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
        SPEEDS,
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


@dataclass(frozen=True)
class Kernels:
    """Sensitivity kernels, and their sums over blocks."""

    threshold_s: float = setting(
        0.005, "a block with a smaller delay for a change of 100 % is left out", NOT_NEGATIVE
    )
    keep_files: bool = setting(
        True, "write each measurement's kernel files too, not only its rows of G_spool"
    )
    keep_stress: bool = setting(True, "keep each station's sgt files once their spectra are stored")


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


@dataclass(frozen=True)
class Update:
    """From the blocks' changes to the next model."""

    step: float = setting(1.0, "the inversion's change is multiplied by this", POSITIVE)
    smoothing_nodes: int = setting(
        1,
        "the side of the horizontal square over which the change is averaged; 1 leaves it as it is",
        (lambda x: 0 < x < 1000 and x % 2, "odd, from 1 to 999"),
    )
    density_scaling: float = setting(
        0.297, "the relative change of density over that of Vp", (lambda x: 0 <= x <= 1, "from 0 to 1")
    )
    vp_vs: tuple[float, ...] = setting(
        (1.5, 2.2),
        "a change that takes Vp/Vs out of this range is softened",
        (lambda x: len(x) == 2 and 2**0.5 <= x[0] < x[1], "two rising ratios, from 1.415 up"),
        float,
    )
    water_vp_km_s: float = setting(
        1.5,
        "a node with no higher Vp is taken for water, and kept",
        (lambda x: 0 <= x <= 100, "from 0 to 100 km/s"),
    )
    legacy_quirks: bool = setting(
        False, "as FWANT: average the whole model over 7 x 7 nodes, and end one spacing above the top blocks"
    )
