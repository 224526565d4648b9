"""From raw records and metadata to the channels worth inverting, each with the reason if it is not."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.codes import Codes
from legacy_io.errors import SeiswrapError
from legacy_io.wphase.master import Filter, WindowRule
from seiswrap.core import response, traveltimes, waveforms
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.kernels.checks import Floats
from seiswrap.wphase import practice, preparation, selection, windows
from seiswrap.wphase.channels import COMPONENTS, Channel, bearings
from seiswrap.wphase.quirks import NONE

_MOST_BEFORE_P_S, _LEAST_BEFORE_P_S = 600.0, 15.0
_P_MARGIN_S = 5  # P may come this much before the table's time
_END_MARGIN_S = 60  # lets the decimation filters settle
_SLOWEST_S = 2.0


class Scope(NamedTuple):
    """Which stations are wanted, and which part of their records."""

    hypocentre: Hypocentre
    distances_deg: tuple[float, float]
    window: WindowRule


class Record(NamedTuple):
    """Counts at 1 s, less their mean before P. Times are from the origin."""

    channel: Channel
    counts: Floats
    start_s: float
    p_time_s: float
    place: tuple[float, float]  # distance and azimuth from the epicentre
    response: response.PolesZeros
    remark: str  # any doubt about that
    coefficients: tuple[float, float, float] = (0.0, 0.0, 0.0)


def _record(pieces: Sequence[waveforms.Piece], catalogue: Catalogue, scope: Scope) -> Record:
    hypocentre, distances_deg, rule = scope
    codes, origin = pieces[0].codes, hypocentre.time.timestamp()
    waveforms.check_component(codes)
    sensor = catalogue.sensor(codes, hypocentre.time)
    channel = Channel(codes, sensor.latitude, sensor.longitude, sensor.azimuth)
    distance, azimuth, _ = (
        angle.item() for angle in bearings(hypocentre.latitude, hypocentre.longitude, [channel])
    )
    nearest, farthest = distances_deg[0], min(distances_deg[1], traveltimes.FARTHEST_DEG)
    if not nearest <= distance <= farthest:
        raise SeiswrapError(f"at {distance:.1f} degrees, outside {nearest:g} to {farthest:g}")
    p_time = float(traveltimes.p_time(distance, min(max(hypocentre.depth_km, 0), traveltimes.DEEPEST_KM)))
    window = origin + p_time, origin + p_time + windows.span_after_p(rule, distance)[1] + 2
    wanted = window[0] - _MOST_BEFORE_P_S, window[1] + _END_MARGIN_S
    run = waveforms.covering(pieces, window, wanted, _LEAST_BEFORE_P_S, "P", _SLOWEST_S)
    waveforms.check_counts(run, sensor.response)
    start = run.start - origin
    # The level is taken before decimation, whose filters spread a sharp P back in time.
    level = run.samples[: math.trunc((p_time - start - _P_MARGIN_S) / run.delta_s)].mean(dtype=np.float64)
    counts = waveforms.at_one_second(run) + (float(run.samples[0]) - level)
    return Record(channel, counts, start, p_time, (distance, azimuth), sensor.response, sensor.remark)


def _without_parallels(sensor: list[Record], dropped: dict[str, str]) -> list[Record]:
    """One of two parallel horizontals has a wrong azimuth, and nothing tells which."""
    if len(pair := [record.channel for record in sensor if not record.channel.vertical]) == 2:
        try:
            waveforms.check_apart((pair[0].sensor_azimuth, pair[1].sensor_azimuth))
        except SeiswrapError as error:
            dropped.update((str(channel.codes), str(error)) for channel in pair)
            return [record for record in sensor if record.channel.vertical]
    return sensor


def _one_sensor_each(records: Iterable[Record], dropped: dict[str, str]) -> list[Record]:
    """At each station the sensor with the most usable components; then by location, then by band."""
    stations: dict[tuple[str, str], dict[tuple[str, str], list[Record]]] = {}
    for record in records:
        codes = record.channel.codes
        stations.setdefault(codes[:2], {}).setdefault((codes.location, codes.channel[:2]), []).append(record)

    def rank(sensor: list[Record]) -> tuple[int, int, int, Codes]:
        codes = sensor[0].channel.codes
        return -min(len(sensor), 3), selection.location_rank(codes), selection.band_rank(codes), codes

    chosen = []
    for sensors in stations.values():
        if not (usable := [kept for own in sensors.values() if (kept := _without_parallels(own, dropped))]):
            continue
        best, *others = sorted(usable, key=rank)
        chosen += best
        reason = f"the station's sensor {str(best[0].channel.codes)[:-1]}? is used"
        dropped.update((str(record.channel.codes), reason) for sensor in others for record in sensor)
    return sorted(
        chosen, key=lambda record: (record.place[0], not record.channel.vertical, record.channel.codes)
    )


def admit(
    pieces: Iterable[waveforms.Piece], catalogue: Catalogue, scope: Scope
) -> tuple[list[Record], dict[str, str]]:
    """The usable records by increasing distance, and why each other channel is not."""
    records, usable, dropped = [], [], {}
    for codes, own in waveforms.by_channel(pieces).items():
        try:
            records.append(_record(own, catalogue, scope))
        except SeiswrapError as error:
            dropped[str(codes)] = str(error)
    fits = response.fit_seismometers([record.response for record in records], *practice.RESPONSE_FIT)
    for record, fit in zip(records, fits, strict=True):
        if fit.problem or not math.isfinite(fit.gain):
            dropped[str(record.channel.codes)] = fit.problem
        else:
            start = record.start_s - response.CENTRED_DELAY_S
            usable.append(record._replace(coefficients=fit.centred_coefficients, start_s=start))
    return _one_sensor_each(usable, dropped), dropped


def cut_windows(
    records: Sequence[Record], band: Filter, rule: WindowRule, weights: Sequence[float]
) -> list[windows.Window | None]:
    metres = preparation.displacements([r.counts for r in records], [r.coefficients for r in records], band)
    cuts = (
        windows.cut(r.channel, x, r.start_s, r.p_time_s, r.place, rule, NONE)
        for r, x in zip(records, metres, strict=True)
    )
    return [cut and cut._replace(weight=weights[COMPONENTS[cut.channel.codes.component]]) for cut in cuts]
