"""`conv.sac.farm` and `rotSH`: from SAC text files to `fort.22`, and from that to `fort.1`."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io import sac, sac_file
from legacy_io.bodywave import preparation, records
from legacy_io.bodywave.preparation import RAW, Hypo, Mantle, Request, Response
from legacy_io.bodywave.records import EAST, NORTH, UP, PoleZero, Record
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.fixed import Layout
from legacy_io.listed import Lists
from seiswrap.bodywave import conversion, rays, sampling
from seiswrap.core import flaws, geodesy, reasons, waveforms
from seiswrap.workflows.bodywave import inputs
from seiswrap.workflows.directory import RunDirectory

CONVERTED = "fort.22"
_DAY_S = 86400
_QUANTITIES = "disp.", "vel. ", "acc. ", "orig."
_COMPONENTS = {"Z": UP, "N": NORTH, "E": EAST}
_NOMINAL_AZIMUTHS = {NORTH: 0.0, EAST: 90.0}
_TITLE, _REMARK = Layout("{A20}{A5}{3F7.2}{2I3}{F6.2}"), Layout("{I4}{F7.2}{F8.2}{2F7.2}")
_LISTED = Layout("{I3}  {A5}{A4}   {3F9.1}")
# The legacy's own figure for the largest difference between geographic and geocentric latitude.
_GEOCENTRIC_DEG = 11.55 / 60


class _Channel(NamedTuple):
    request: Request
    file: sac.Sac
    ray: tuple[float, float, float, float, float]  # azimuth, back azimuth, distance, p and G
    travel_s: float
    start_s: float  # of the window in the record, were the origin on day 0


class _Trace(NamedTuple):
    """A window at the record's own interval. A horizontal whose direction is known has an azimuth."""

    channel: _Channel
    record: Record
    azimuth_deg: float | None


def _earth(run: RunDirectory) -> rays.Earth:
    """The directory's own tables, where it has them."""
    p_times, s_times, mantle = rays.jeffreys_bullen()
    if run.exists("jb.ptime"):
        p_times = preparation.parse_times(run.read_lists("jb.ptime"))
    if run.exists("jb.stime"):
        s_times = preparation.parse_times(run.read_lists("jb.stime"))
    return rays.Earth(
        p_times, s_times, Mantle.parse(run.read_lists("jb.table")) if run.exists("jb.table") else mantle
    )


def _located(run: RunDirectory, hypo: Hypo, requests: Sequence[Request]) -> Iterator[_Channel]:
    earth = _earth(run)
    distances, *traced = earth.traced_p(hypo.depth_km)
    nearest, farthest = max(hypo.nearest_deg, rays.NEAREST_DEG), min(hypo.farthest_deg, rays.FARTHEST_DEG)
    for request in requests:
        name = request.file
        try:
            file = sac_file.parse_record(run.read_bytes(name), name, run.warn)
            file.require("delta", "stla", "stlo")
            waveforms.check_interval(file.delta, name)
            if abs(file.stla) > 90:
                raise FormatError(name, f"stla = {file.stla:g} is beyond 90: are stla and stlo exchanged?")
            arc, *azimuths = geodesy.bearings(hypo.latitude, hypo.longitude, file.stla, file.stlo, 0)
            source, station = (
                x - _GEOCENTRIC_DEG * math.sin(math.radians(2 * x)) for x in (hypo.latitude, file.stla)
            )
            distance = float(geodesy.bearings(source, hypo.longitude, station, file.stlo, 0).distance)
            if not nearest <= distance <= farthest:
                raise FormatError(name, f"at {distance:.1f} degrees, outside {nearest:g} to {farthest:g}")
            travel = earth.travel_time(request.phase == 2, distance, hypo.depth_km)
            if file.b == sac.UNDEFINED:
                run.warn(f"{name}: b is not set, so the record is taken to start at its reference time")
                file.b = 0
            first_sample = file.start.timestamp()
        except SeiswrapError as error:
            run.drop(error if isinstance(error, FormatError) else f"{name}: {error}")
            continue
        azimuth, back = (float(180 - (180 - angle) % 360) for angle in azimuths)
        p, spreading = (float(np.interp(arc, distances, values)) for values in traced)
        start = (
            3600 * hypo.hour
            + 60 * hypo.minute
            + hypo.second
            + travel
            - request.settings.lead_s
            - first_sample
        )
        yield _Channel(request, file, (azimuth, back, distance, p, spreading), travel, start)


def _on_origin_day(channels: Sequence[_Channel]) -> list[_Channel]:
    """`hypo` has no date, so take that on which most windows fall nearest to their records' middles."""
    days = Counter(round((len(c.file.data) * c.file.delta / 2 - c.start_s) / _DAY_S) for c in channels)
    return [c._replace(start_s=c.start_s + _DAY_S * days.most_common(1)[0][0]) for c in channels]


def _direction(file: sac.Sac) -> tuple[int, float | None]:
    """The component, and a horizontal's azimuth."""
    named = re.fullmatch(r"[A-Z][HL]([ZNE])", file.kcmpnm) or re.search(r"(?:lp|vb)([zne])", file.name)
    component = _COMPONENTS[named[1].upper()] if named else 0
    if component == UP or (
        not component and not 45 < file.cmpinc < 135 and file.kcmpnm[-1:] not in ("1", "2")
    ):
        return component, None
    return component, file.cmpaz % 360 if abs(file.cmpaz) <= 720 else _NOMINAL_AZIMUTHS.get(component)


def _doubts(channel: _Channel, first: int, last: int) -> Iterator[str]:
    """Of the samples of its window, which the legacy program converts whatever they are."""
    file, settings = channel.file, channel.request.settings
    counts, onset = file.data[first : last + 1], settings.lead_s
    piece = waveforms.Piece(
        file.codes, 0, file.delta, counts, idep=waveforms.stated_motion(file.idep, counts)
    )
    if (short := (last + 1 - first - len(counts)) * file.delta) > max(settings.delta_s, file.delta):
        yield f"the record ends {short:.0f} s before the window does"
    try:
        waveforms.check_samples(piece, (0, piece.end))
        waveforms.without_fills(piece, onset, (0, piece.end))
        waveforms.check_unprocessed(piece)
    except SeiswrapError as error:
        yield str(error)


def _cut(run: RunDirectory, channel: _Channel, hypo: Hypo, responses: Mapping[str, Response]) -> _Trace:
    (name, code, settings, phase, unit), file, start = channel.request, channel.file, channel.start_s
    first, last = (sampling.count(time, file.delta) for time in (start, start + settings.duration_s))
    if name not in responses:
        raise FormatError(name, "has no entry in the file response")
    if first < 0:
        raise FormatError(name, f"the window opens {-start:.1f} s before the record does")
    counts = file.data[first : last + 1].astype(np.float64)
    if len(counts) * file.delta < 2 * max(settings.delta_s, file.delta):
        raise FormatError(name, "the record ends before the window opens, or too soon after")
    if not np.isfinite(counts).all() or counts.min() == counts.max():
        raise FormatError(name, "the window is constant, or holds samples that are not finite")
    for doubt in _doubts(channel, first, last):
        run.warn(f"{name}: {doubt}; kept, as by the legacy program")
    samples, response = counts - counts.mean(), responses[name]
    if hypo.output != RAW:
        if not response.normalisation * response.sensitivity:
            raise FormatError(name, "its A0 or its sensitivity is 0 in the file response")
        samples = conversion.deconvolved(samples, file.delta, response, unit - hypo.output, settings)
    component, azimuth = _direction(file)
    if component == UP and file.cmpinc > 135:
        samples = -samples
    minute, second = divmod(round(60 * hypo.minute + hypo.second + channel.travel_s, 2), 60)
    remark = _REMARK(int(minute), second, -settings.lead_s, settings.high_pass_hz, settings.low_pass_hz)[:-1]
    onset, instrument = sampling.count(settings.lead_s, settings.delta_s), PoleZero(power=hypo.output % RAW)
    record = Record(
        code,
        records.PHASES[phase - 1],
        *channel.ray,
        onset,
        file.delta,
        samples,
        component,
        instrument,
        remark,
    )
    return _Trace(channel, record, azimuth)


def _oriented(run: RunDirectory, traces: Sequence[_Trace]) -> list[_Trace]:
    """Horizontals that do not point north and east are turned so, in pairs."""
    kept: dict[int, _Trace] = dict(enumerate(traces))
    sensors: dict[object, list[int]] = {}
    for at, (channel, record, azimuth) in kept.items():
        if azimuth is not None:
            sensor = record.name, channel.file.kcmpnm[:2], round(record.delta_s, 6), *channel.request[2:4]
            sensors.setdefault(sensor, []).append(at)
    for places in sensors.values():
        own = [traces[at] for at in places]
        if all(t.azimuth_deg == _NOMINAL_AZIMUTHS.get(t.record.component) for t in own):
            continue
        try:
            if len(own) != 2:
                raise SeiswrapError("it does not point north or east, and has no single partner to turn with")
            length, (first, second) = min(len(t.record.samples) for t in own), own
            azimuths = first.azimuth_deg or 0.0, second.azimuth_deg or 0.0
            north, east = waveforms.north_and_east(
                first.record.samples[:length], second.record.samples[:length], azimuths
            )
        except SeiswrapError as error:
            for at in places:
                run.drop(f"{kept.pop(at).channel.request.file}: {error}")
            continue
        for at, samples, component in zip(places, (east, north), (EAST, NORTH), strict=True):
            kept[at] = kept[at]._replace(
                record=kept[at].record._replace(samples=samples, component=component)
            )
    return list(kept.values())


def conv_sac_farm(run: RunDirectory, given: Lists) -> None:
    hypo, requests = preparation.parse_requests(given)
    responses, traces = preparation.parse_responses(run.read_lists("response")), []
    for channel in _on_origin_day(list(_located(run, hypo, requests))):
        try:
            traces.append(_cut(run, channel, hypo, responses))
        except SeiswrapError as error:
            run.drop(error if isinstance(error, FormatError) else f"{channel.request.file}: {error}")
    if not (traces := _oriented(run, traces)):
        raise FormatError(given.name, "none of its channels is left")
    if hypo.output == RAW:
        run.warn(
            f"{given.name}: with id = 3 the samples are counts, but "
            f"the other programs take them for micrometres"
        )
    run.say("  #   stn  comp      Delta    Tr-time   Start in record\n")
    converted, aliased = [], {}
    for number, ((request, file, _, travel, start), record, _) in enumerate(traces, 1):
        if not record.component:
            run.warn(
                f"{request.file}: the direction of component {file.kcmpnm!r} is not known, so its ic is 0"
            )
        run.say(_LISTED(number, file.kstnm, file.kcmpnm, record.distance_deg, travel, start))
        if share := flaws.aliased_share(record.samples, record.delta_s, request.settings.delta_s):
            aliased[request.file] = f"{share:.0%} of its rms is aliased; lower the low-pass corner"
        samples = conversion.resampled(record.samples, record.delta_s, request.settings.delta_s)
        converted.append(record._replace(samples=samples, delta_s=request.settings.delta_s))
    for line in reasons.doubts(aliased):
        run.warn(line)
    title = _TITLE(hypo.title, _QUANTITIES[hypo.output], *hypo[1:7])[:-1]
    peaks = [float(np.abs(trace.record.samples).max()) for trace in traces]
    run.write(CONVERTED, records.render(title, converted, records.CONVERTED, peaks))


def rot_sh(run: RunDirectory) -> None:
    title, found = inputs.read_records(run, CONVERTED)
    easts, rotated = {at: record for at, record in enumerate(found) if record.component == EAST}, []
    unused = set(easts)
    for at, record in enumerate(found):
        if record.component == UP:
            rotated.append(record)
        elif record.component != EAST:
            key = record.name, record.onset_sample, record.delta_s
            partners = [
                place for place, east in easts.items() if (east.name, east.onset_sample, east.delta_s) == key
            ]
            if not partners:
                run.drop(
                    f"{CONVERTED}: {record.name} has no east record with the ix0 and dt of its north one"
                )
                continue
            if record.component != NORTH:
                run.warn(
                    f"{CONVERTED}: a record of {record.name} with ic = "
                    f"{record.component} is taken to point north"
                )
            nearest = min(partners, key=lambda place: (place not in unused, place > at, abs(place - at)))
            unused.discard(nearest)
            rotated.append(conversion.as_sh(record, easts[nearest]))
    for place in sorted(unused):
        run.drop(f"{CONVERTED}: {easts[place].name} has no north record to go with its east one")
    if not rotated:
        raise FormatError(CONVERTED, "has no vertical record, and no pair of north and east ones")
    run.write(inputs.RECORDS, records.render(title, rotated, records.ROTATED))
