"""The lists of a run: files, stations, deconvolution coefficients and inverted channels."""

from collections.abc import Iterable
from typing import NamedTuple

from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.sac import UNDEFINED
from legacy_io.text import as_word, columns, data_lines, integer, measured, real, table_lines, words_of

LARGEST_WEIGHT = 1e30
_TWO_TURNS_DEG, _MOST_SAMPLES, _LARGEST_COEFFICIENT = 720, 2**31, 1e38
_CHANNEL_READERS = (
    real,
    real,
    integer,
    integer,
    integer,
    integer,
    measured,
    measured,
    measured,
    real,
    real,
    real,
)


class StationRow(NamedTuple):
    """A line of `scr_dat_fil_list` or `dec_bp_dat_fil_list`. Angles are in degrees, from the epicentre."""

    file: str
    codes: Codes
    latitude: float
    longitude: float
    sensor_azimuth: float
    azimuth: float
    distance: float


class ChannelRow(NamedTuple):
    """A line of `o_wpinversion`."""

    file: str
    azimuth: float
    distance: float
    offset: int  # in the windows laid end to end, from 0
    next_offset: int
    first_sample: int  # in the file, from 1
    last_sample: int
    residual_rms_m: float
    misfit: float  # rms of the residual over that of the prediction
    amplitude_ratio: float  # rms of the data over that of the prediction
    peak_to_peak_mm: float
    mean_mm: float
    weight: float


class CoefficientRow(NamedTuple):
    """A line of `coeffs_rec_lut`."""

    key: str
    coefficients: tuple[float, float, float]


def coefficient_key(codes: Codes) -> str:
    return f"{codes.network}_{codes.station}_{codes.dashed_location}_{codes.channel}"


def parse_files(text: str) -> list[str]:
    """The first column of any list: `i_wpinversion`, `_sac_files_list`, `pz_fil_list`."""
    return [words_of(line)[0] for _, line in data_lines(text)]


def render_files(files: Iterable[str]) -> str:
    return "".join(f"{as_word(file)}\n" for file in files)


def parse_stations(text: str, name: str) -> list[StationRow]:
    rows = []
    for number, line in table_lines(text):
        file, station, network, channel, location, *words = columns(line, 10, name, number)
        values = [real(word, f"column {i}", name, number) for i, word in enumerate(words[:5], 6)]
        if abs(values[0]) > 90:
            raise FormatError(name, f"latitude {values[0]:g} is beyond 90: is it the longitude?", number)
        if max(map(abs, (values[1], *values[3:]))) > _TWO_TURNS_DEG or abs(values[2]) > abs(UNDEFINED):
            raise FormatError(name, f"an angle is beyond {_TWO_TURNS_DEG} degrees", number)
        rows.append(StationRow(file, Codes.of(network, station, location, channel), *values))
    return rows


def render_stations(rows: Iterable[StationRow]) -> str:
    return "".join(
        f"{as_word(file):<65} {codes.station:<7} {codes.network:<4} {codes.channel:<5} "
        f"{codes.dashed_location:<4} " + " ".join(f"{value:12.4f}" for value in values) + "\n"
        for file, codes, *values in rows
    )


def parse_channels(text: str, name: str) -> list[ChannelRow]:
    rows = []
    for number, line in table_lines(text):
        file, *words = columns(line, len(ChannelRow._fields), name, number)
        pairs = enumerate(zip(_CHANNEL_READERS, words, strict=False), 2)
        row = ChannelRow._make(
            [file, *(read(word, f"column {i}", name, number) for i, (read, word) in pairs)]
        )
        if max(map(abs, row[1:3])) > _TWO_TURNS_DEG or max(map(abs, row[3:7])) > _MOST_SAMPLES:
            raise FormatError(name, "an angle or the number of a sample is impossibly large", number)
        if abs(row.weight) > LARGEST_WEIGHT:
            raise FormatError(name, f"the weight, {row.weight:g}, is above {LARGEST_WEIGHT:g}", number)
        rows.append(row)
    return rows


def render_channels(rows: Iterable[ChannelRow]) -> str:
    layout = "%-65s %8.2f %8.2f %6d %6d %6d %6d %14.8f %14.8f %14.8f %14.8f %14.8f %10.3e\n"
    return "".join(layout % (as_word(row.file), *row[1:]) for row in rows)


def parse_coefficients(text: str, name: str) -> list[CoefficientRow]:
    rows = []
    for number, line in table_lines(text):
        key, *words = columns(line, 4, name, number)
        c1, c2, c3 = (real(word, "a coefficient", name, number) for word in words[:3])
        if not 0 < max(abs(c1), abs(c2), abs(c3)) < _LARGEST_COEFFICIENT:
            raise FormatError(name, f"the coefficients of {key} are all 0, or impossibly large", number)
        rows.append(CoefficientRow(key, (c1, c2, c3)))
    return rows


def render_coefficients(rows: Iterable[CoefficientRow]) -> str:
    return "".join(f"{key:<14}{c1:18.9e}{c2:18.9e}{c3:18.9e}\n" for key, (c1, c2, c3) in rows)
