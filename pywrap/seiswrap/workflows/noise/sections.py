"""The sections of the project file: each setting's default, rule and comment stand once, in its section."""

import re
from dataclasses import dataclass, field

from seiswrap.workflows.noise.loop.settings import (
    Inversion,
    Kernels,
    Measurement,
    Quality,
    Simulation,
    Update,
)
from seiswrap.workflows.noise.setting import NOT_NEGATIVE, POSITIVE, REGION, SPEEDS, setting


@dataclass(frozen=True)
class Data:
    """Where the input is. Paths count from this file."""

    folder: str = setting("raw", "miniSEED or SAC with responses, an SDS archive, or a legacy tree")
    stations: str = setting(
        "", "a list of `network station longitude latitude elevation_km`; it overrides other coordinates"
    )
    exclude: tuple[str, ...] = setting((), 'channels to leave out, such as "XX.BAD.*"', of=str)
    sensors: tuple[str, ...] = setting(
        ("LH", "MH", "BH", "HH", "?H"),
        "the first of these that a station has on a day is used",
        (bool, "not empty"),
        str,
    )
    response_removed: bool = setting(
        False, "response already removed: the records are ground motion, and need no responses"
    )
    synthetic: bool = setting(False, "the observations are simulated, and the iterations' figures say so")


@dataclass(frozen=True)
class Days:
    """Day files (steps E to I)."""

    delta_s: float = setting(
        0.5,
        "the sampling interval: about a seventh of the shortest period",
        (
            lambda x: x > 0 and abs(3600 / x - round(3600 / x)) < 1e-6 and 0.005 <= x <= 60,
            "a whole fraction of an hour, from 0.005 to 60",
        ),
    )
    low_pass_hz: float = setting(0.4, "four poles, forwards and backwards", POSITIVE)
    response_band_hz: tuple[float, ...] = setting(
        (0.001, 0.00125, 0.5, 1.0),
        "the taper of the spectrum as the response is removed",
        (lambda x: len(x) == 4 and 0 < x[0] < x[1] <= x[2] < x[3], "four rising frequencies"),
        float,
    )
    most_pieces: int = setting(8, "a day in more pieces is skipped", POSITIVE)
    least_coverage: float = setting(
        0.995,
        "and so is one with a smaller share of its samples",
        (lambda x: 0 < x <= 1, "above 0, and at most 1"),
    )


@dataclass(frozen=True)
class Normalisation:
    """Frequency-time normalisation (step J)."""

    lowest_hz: float = setting(0.0033, "half the lowest frequency that you will use", POSITIVE)
    step_hz: float = setting(0.000825, "the width of each band", POSITIVE)
    highest_hz: float = setting(0.4, "no higher than you can simulate", POSITIVE)


@dataclass(frozen=True)
class Earthquakes:
    """Muting (step N)."""

    catalogue: str = setting(
        "", "all its events are muted; if empty, EQinfo/*.txt in the folder or under data/, or else nothing"
    )
    speeds_km_s: tuple[float, ...] = setting(
        (14.5, 1.5),
        "of the first and the last waves",
        SPEEDS,
        float,
    )


@dataclass(frozen=True)
class Correlation:
    """Correlation and stacking (steps O to S)."""

    components: tuple[str, ...] = setting(
        ("ZZ",),
        "at the first and the second station",
        (
            lambda x: x and all(re.fullmatch("[ZNE]{2}", c) for c in x),
            'pairs of Z, N and E, such as "ZZ" or "ZN"',
        ),
        str,
    )
    max_lag_s: float = setting(
        1000.0, "on each side", (lambda x: 0 < x <= 20000, "above 0, and at most 20000")
    )
    min_days: int = setting(
        91, "stations and pairs with fewer days are left out; the manual suggests 300", POSITIVE
    )
    substack_days: int = setting(30, "the errors come from the scatter of these monthly stacks", POSITIVE)
    daily_files: bool = setting(False, "also write every pair's daily correlation, under data/xcorr")
    legacy_quirks: bool = setting(
        False, "mute with the legacy's reversed flanks, and leave its 30th days out of the substacks"
    )


@dataclass(frozen=True)
class Source:
    """The simulation's force, exp(-((t - shift) / width)^2), to convolve the Green's functions with."""

    shift_s: float = setting(6.0, "force_stf_timefactor in SeisSource.conf", POSITIVE)
    width_s: float = setting(2.0, "force_stf_freqfactor", POSITIVE)


@dataclass(frozen=True)
class Model:
    """Only pairs whose whole path is inside the model are kept."""

    bounds: tuple[float, ...] = setting(
        (), "west, east, south, north; if empty, every pair is kept", REGION, float
    )
    margin_deg: float = setting(0.0, "how far inside", NOT_NEGATIVE)


@dataclass(frozen=True)
class Download:
    """What `seiswrap noise download` fetches into data.folder (steps A to D)."""

    service: str = setting("", "the address of an FDSN data centre, or ObsPy's name for it")
    event_service: str = setting("", "the same for the catalogue; if empty, the service above")
    start: str = setting("", 'the first day, such as "2010-01-01"')
    end: str = setting("", "the last day; if empty, the last that has settled")
    settle_hours: float = setting(
        12.0,
        "a day is fetched this long after its end, when its records have arrived",
        (lambda x: 0 <= x <= 8760, "from 0 to 8760"),
    )
    region: tuple[float, ...] = setting((), "west, east, south, north; if empty, model.bounds", REGION, float)
    networks: tuple[str, ...] = setting(
        ("*",),
        "* and ? stand for any letters and any one",
        (lambda x: x and all(re.fullmatch("[A-Z0-9*?]+", c) for c in x), 'codes such as "IU" or "X?"'),
        str,
    )
    stations: tuple[str, ...] = setting(
        ("*",),
        "likewise; data.exclude holds too",
        (lambda x: x and all(re.fullmatch("[A-Z0-9*?]+", c) for c in x), 'codes such as "ANMO" or "A*"'),
        str,
    )
    channels: tuple[str, ...] = setting(
        ("LH", "BH"),
        "the first that a station runs on a day; with no third letter, as correlation.components needs",
        (lambda x: x and all(re.fullmatch("[A-Z0-9?]{2,3}", c) for c in x), 'codes such as "LH" or "BHZ"'),
        str,
    )
    min_days: int = setting(
        0, "stations that ran on fewer of the days are left out; if 0, correlation.min_days", NOT_NEGATIVE
    )
    catalogue: bool = setting(True, "also fetch the earthquakes to mute")
    magnitude: float = setting(5.5, "those above this", NOT_NEGATIVE)
    connections: int = setting(2, "requests at one time", (lambda x: 1 <= x <= 5, "from 1 to 5"))
    request_samples: int = setting(4000000, "a request is for as many days as fit, from 1 to 31", POSITIVE)
    timeout_s: float = setting(
        120.0, "how long a service may be silent", (lambda x: 0 < x <= 3600, "above 0, and at most 3600")
    )
    attempts: int = setting(5, "at each request", (lambda x: 1 <= x <= 20, "from 1 to 20"))
    backoff_s: float = setting(2.0, "the wait after a failed attempt, which doubles each time", POSITIVE)
    name: str = setting("", "yours, for BREQ_FAST requests", (str.isprintable, "one line"))
    institution: str = setting("", "likewise", (str.isprintable, "one line"))
    email: str = setting("", "likewise", (lambda x: re.fullmatch(r"(\S+@\S+)?", x), "an e-mail address"))
    breq_fast_months: int = setting(
        1,
        "in a BREQ_FAST request for a channel faster than LH, which gets a year",
        (lambda x: x in (1, 2, 3, 4, 6), "1, 2, 3, 4 or 6"),
    )


@dataclass(frozen=True)
class Sections:
    data: Data = field(default_factory=Data)
    download: Download = field(default_factory=Download)
    days: Days = field(default_factory=Days)
    normalisation: Normalisation = field(default_factory=Normalisation)
    earthquakes: Earthquakes = field(default_factory=Earthquakes)
    correlation: Correlation = field(default_factory=Correlation)
    source: Source = field(default_factory=Source)
    model: Model = field(default_factory=Model)
    simulation: Simulation = field(default_factory=Simulation)
    measurement: Measurement = field(default_factory=Measurement)
    quality: Quality = field(default_factory=Quality)
    kernels: Kernels = field(default_factory=Kernels)
    inversion: Inversion = field(default_factory=Inversion)
    update: Update = field(default_factory=Update)


def conflict(sections: Sections) -> str:
    """The first rule between settings that is broken, or nothing."""
    nyquist, bands = 0.5 / sections.days.delta_s, sections.normalisation
    lags = sections.correlation.max_lag_s / sections.days.delta_s
    rules = {
        f"normalisation.highest_hz must be above lowest_hz, "
        f"and 1.5 steps below {nyquist:g} Hz, which days.delta_s allows": bands.lowest_hz
        <= bands.highest_hz
        < nyquist - 1.5 * bands.step_hz,
        "normalisation.step_hz allows 100000 bands, and lowest_hz must be 0.0001 or more": bands.highest_hz
        / bands.step_hz
        <= 1e5
        and bands.lowest_hz >= 1e-4,
        "correlation.max_lag_s must be ten or more whole steps of days.delta_s": lags >= 10
        and abs(lags - round(lags)) < 1e-6,
        "source.width_s must be at least days.delta_s": sections.source.width_s >= sections.days.delta_s,
        "source.width_s must be less than correlation.max_lag_s": sections.source.width_s
        < sections.correlation.max_lag_s,
        "days.low_pass_hz must be above normalisation.lowest_hz": sections.days.low_pass_hz > bands.lowest_hz,
        "source.shift_s must be less than correlation.max_lag_s": sections.source.shift_s
        < sections.correlation.max_lag_s,
    }
    return next((rule for rule, holds in rules.items() if not holds), "")
