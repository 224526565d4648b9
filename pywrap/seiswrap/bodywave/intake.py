"""From raw records to P on the vertical and SH on the transverse, aligned on their onsets."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.bodywave.records import NORTH, UP, PoleZero, Record
from legacy_io.bodywave.structure import Structure
from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from seiswrap import kernels
from seiswrap.bodywave import conversion, rays, sampling
from seiswrap.core import geodesy, picking, waveforms
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue, Sensor
from seiswrap.core.waveforms import Piece
from seiswrap.kernels.checks import Floats

MARGIN_S = 30.0  # of record on each side of the window, so that it can be moved by hand
_LEAST_LEAD_S, _TAPER_S, _LEVEL_S = 40.0, 10.0, 10.0
_HIGH_PASS_ORDER, _LOW_PASS_ORDER = 3, 4  # three, to undo a velocity sensor's three zeros
_LEAST_SIGNAL = 2.0  # over the noise
#: The part of t* by which the attenuation in a Green's function delays its visible onset.
_ONSET_DELAY = 0.3


class Channel(NamedTuple):
    codes: Codes
    sensor: Sensor
    pieces: Sequence[Piece]


class Site(NamedTuple):
    """A sensor's usable channels. Times are those of the tables, as POSIX times."""

    bearings: tuple[float, float, float]  # azimuth, back azimuth, distance
    p_time: float
    s_time: float
    vertical: Channel | None
    horizontals: Sequence[Channel]
    p_delay_s: float | None = None  # of the onset that was picked


def _butterworth_poles(order: int, corner_hz: float) -> list[complex]:
    angles = np.pi * (0.5 + (np.arange(order) + 0.5) / order)
    return [complex(pole) for pole in 2 * np.pi * corner_hz * np.exp(1j * angles)]


def band_pass(low_hz: float, high_hz: float) -> PoleZero:
    """Causal. It stands as the records' instrument, so the Green's functions get the very same filter."""
    poles = _butterworth_poles(_HIGH_PASS_ORDER, low_hz) + _butterworth_poles(_LOW_PASS_ORDER, high_hz)
    return PoleZero([0j] * _HIGH_PASS_ORDER, poles, 0, 1.0, (2 * math.pi * high_hz) ** _LOW_PASS_ORDER)


def _site(channels: Sequence[Channel], hypocentre: Hypocentre, distances_deg: tuple[float, float]) -> Site:
    distance, azimuth, back = map(float, geodesy.bearings(*hypocentre[1:3], *channels[0].sensor[:2]))
    if not distances_deg[0] <= distance <= distances_deg[1]:
        raise SeiswrapError("at {:.1f} degrees, outside {:g} to {:g}".format(distance, *distances_deg))
    p_time, s_time = (
        hypocentre.time.timestamp() + rays.jeffreys_bullen().travel_time(shear, distance, hypocentre.depth_km)
        for shear in (False, True)
    )
    vertical = next((channel for channel in channels if channel.codes.component == "Z"), None)
    return Site(
        (azimuth, back, distance), p_time, s_time, vertical, [c for c in channels if c is not vertical]
    )


def sites(
    pieces: Iterable[Piece], catalogue: Catalogue, hypocentre: Hypocentre, distances_deg: tuple[float, float]
) -> tuple[list[Site], dict[str, str]]:
    """Those within range, each with its P picked; and why each other channel is left out."""
    sensors: dict[str, list[Channel]] = {}
    found, dropped = [], {}
    for codes, own in waveforms.by_channel(pieces).items():
        try:
            waveforms.check_component(codes)
            channel = Channel(codes, catalogue.sensor(codes, hypocentre.time), own)
            sensors.setdefault(str(codes)[:-1], []).append(channel)
        except SeiswrapError as error:
            dropped[str(codes)] = str(error)
    for channels in sensors.values():
        if {channel.codes.component for channel in channels} >= set("NE12"):  # as recorded, and as rotated
            spare = [channel for channel in channels if channel.codes.component in "NE"]
            dropped.update((str(own.codes), "its sensor's horizontals 1 and 2 are used") for own in spare)
            channels = [channel for channel in channels if channel.codes.component not in "NE"]
        try:
            site = _site(channels, hypocentre, distances_deg)
        except SeiswrapError as error:
            dropped.update((str(channel.codes), str(error)) for channel in channels)
            continue
        found.append(
            site._replace(p_delay_s=site.vertical and picking.p_delay(site.vertical.pieces, site.p_time))
        )
    return found, dropped


class Cut(NamedTuple):
    """How every record is made."""

    length_s: float  # after the onset
    delta_s: float
    band_hz: tuple[float, float]

    @property
    def times_s(self) -> Floats:
        count = sampling.count(self.length_s + 2 * MARGIN_S, self.delta_s)
        return sampling.times(count, self.delta_s) - self.onset_sample * self.delta_s

    @property
    def onset_sample(self) -> int:
        return sampling.count(MARGIN_S, self.delta_s)


def _micrometres(channel: Channel, arrival: float, cut: Cut, phase: str) -> Floats:
    """Through the band-pass in place of the sensor. Beyond the record's end they are zero."""
    times, window = cut.times_s, (arrival, arrival + cut.length_s)
    wanted = arrival - max(1 / cut.band_hz[0], 2 * _LEAST_LEAD_S), arrival + times[-1] + 2 * _TAPER_S
    run = waveforms.covering(channel.pieces, window, wanted, _LEAST_LEAD_S, phase, cut.delta_s)
    waveforms.check_counts(run, channel.sensor.response)
    own = run.start - arrival + sampling.times(len(run.samples), run.delta_s)
    counts = run.samples - run.samples[own < 0].mean(dtype=np.float64)
    # The filter is causal, so a taper after the window does nothing within it.
    counts = np.pad(counts, (0, margin := round(_TAPER_S / run.delta_s)), "edge")
    taper = np.sin(np.linspace(0, np.pi / 2, margin)) ** 2
    counts[:margin] *= taper
    counts[-margin:] *= taper[::-1]
    size = 1 << int(len(counts) + 3 / (cut.band_hz[0] * run.delta_s)).bit_length()
    frequencies = np.fft.rfftfreq(size, run.delta_s)
    frequencies = frequencies[frequencies < 0.5 / cut.delta_s]
    (zeros, poles, constant), band = channel.sensor.response, band_pass(*cut.band_hz)
    if not constant:
        raise SeiswrapError("its response has a gain of 0")
    change = kernels.pole_zero_response(
        frequencies, [*band.zeros, *poles], [*band.poles, *zeros], 1e6 * band.normalisation / constant
    )
    fine = 16 << len(frequencies).bit_length()  # so that straight lines join the samples well
    trace = np.fft.irfft(np.fft.rfft(counts, size)[: len(change)] * change, fine) * (fine / size)
    samples = np.interp(times, own[0] + sampling.times(fine, size * run.delta_s / fine), trace)
    return np.where(times <= own[-1], samples - samples[(times >= -_LEVEL_S) & (times < 0)].mean(), 0.0)


def _record(
    site: Site, shear: bool, delay_s: float, cut: Cut, structure: Structure, depth_km: float
) -> Record:
    channels = site.horizontals if shear else [site.vertical] if site.vertical else []
    if shear and len(channels) != 2:
        raise SeiswrapError(f"SH needs two horizontals, and its sensor has {len(channels)} that can be used")
    t_star = structure.t_star_s_s if shear else structure.t_star_p_s
    arrival = (site.s_time if shear else site.p_time) + delay_s - _ONSET_DELAY * t_star
    traces = []
    for channel in channels:
        try:
            traces.append(_micrometres(channel, arrival, cut, "S" if shear else "P"))
        except SeiswrapError as error:
            raise SeiswrapError(f"{channel.codes.channel}: {error}" if shear else str(error)) from None
    samples, times = traces[0], cut.times_s
    if shear:
        north, east = waveforms.north_and_east(
            traces[0], traces[1], (channels[0].sensor.azimuth, channels[1].sensor.azimuth)
        )
        samples = conversion.transverse(north, east, site.bearings[1])
    signal, noise = (
        np.sqrt(np.mean(samples[part] ** 2))
        for part in ((times >= 0) & (times < cut.length_s), times < -_LEVEL_S / 2)
    )
    if not signal > _LEAST_SIGNAL * noise:
        raise SeiswrapError(f"the signal is only {signal / (noise or 1):.1f} times the noise before it")
    source, receiver = ((layers[-1][shear], layers[-1].density_g_cm3) for layers in structure[:2])
    ray = rays.jeffreys_bullen().ray(shear, site.bearings[2], depth_km, (source, receiver))
    name, component = ".".join(channels[0].codes[:3]), NORTH if shear else UP
    return Record(
        name,
        "SH" if shear else "P",
        *site.bearings,
        *ray,
        cut.onset_sample,
        cut.delta_s,
        samples,
        component,
        band_pass(*cut.band_hz),
    )


class Prepared(NamedTuple):
    record: Record
    channels: Sequence[Channel]
    delay_s: float  # of its onset sample, from the tables' time


def prepare(
    found: Sequence[Site],
    delays_s: Sequence[tuple[float, float]],
    cut: Cut,
    structure: Structure,
    depth_km: float,
) -> tuple[list[Prepared], dict[str, str]]:
    """P by azimuth, then SH. Each station gives the first of its sensors that serves."""
    prepared: dict[tuple[bool, str, str], Prepared] = {}
    dropped: dict[str, str] = {}
    for site, delays in zip(found, delays_s, strict=True):
        for shear, channels in ((False, [site.vertical] if site.vertical else []), (True, site.horizontals)):
            try:
                if channels and (key := (shear, *channels[0].codes[:2])) in prepared:
                    raise SeiswrapError(
                        f"the station's sensor {str(prepared[key].channels[0].codes)[:-1]}? is used"
                    )
                if channels:
                    record = _record(site, shear, delays[shear], cut, structure, depth_km)
                    prepared[key] = Prepared(record, channels, delays[shear])
            except SeiswrapError as error:
                dropped.update((str(channel.codes), str(error)) for channel in channels)
    return sorted(prepared.values(), key=lambda own: (own.record.phase, own.record.azimuth_deg)), dropped
