"""`decim_one_sac_file_to_1sps` and `trim_sac_files`: raw records to a list of trimmed ones."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from legacy_io.cmtsolution import FirstLine, parse_hypocentre
from legacy_io.errors import FormatError, SeiswrapError
from legacy_io.sac import Sac
from legacy_io.wphase import lists
from seiswrap.core import decimation, geodesy, reasons, traveltimes, waveforms
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs
from seiswrap.wphase import preparation, selection
from seiswrap.wphase.quirks import LEGACY

_NAMED_IN_WARNING = 3
_WINDOW_S_PER_DEG = 15  # the usual WP_WIN


def decimated_name(base_name: str, rate_hz: int) -> str:
    return f"{base_name[:-3]}{rate_hz}sps.SAC"


def decimate(run: RunDirectory, record: Sac, target: str, rate_hz: int = 1) -> None:
    factors = decimation.stages(record.delta, rate_hz)
    if factors is None:
        cause = f"a sampling interval of {record.delta:g} s cannot be decimated to {rate_hz} sps"
        raise FormatError(record.name, cause)
    if not len(record.data):
        raise FormatError(record.name, "has no samples")
    if factors and not np.isfinite(record.data).all():
        raise FormatError(record.name, "holds samples that are not finite")
    decimated = record.with_data(decimation.decimate(record.data, factors) if factors else record.data)
    for factor in factors:
        decimated.delta *= factor
    if not decimated.khole and b"-12345" in decimated.text[24:32]:
        decimated.khole = "--"
    run.write(target, decimated)
    run.say(f"{record.name}\t\t{target}\n")


class _Located(NamedTuple):
    record: Sac
    origin_s: float  # after the record's reference time


def _read(run: RunDirectory, files: list[str], hypocentre: FirstLine) -> list[_Located]:
    located = []
    for file in files:
        try:
            record = run.read_sac(file)
            inputs.channel_of(record)
            record.require("b")
            inputs.check_interval(record)
            located.append(_Located(record, (hypocentre.time - record.reference_time).total_seconds()))
        except FormatError as error:
            run.drop(error)
    return located


def _warn_of_cuts(run: RunDirectory, shortened: int, lost: list[str]) -> None:
    if shortened:
        named = ", ".join(lost[:_NAMED_IN_WARNING]) + (", ..." if len(lost) > _NAMED_IN_WARNING else "")
        run.warn(
            f"as in the legacy package, only the first {LEGACY.sample_limit} samples of a record are used: "
            f"{shortened} were cut short" + (f", and {len(lost)} lost the W phase ({named})" if lost else "")
        )


def _trim(run: RunDirectory, located: list[_Located], hypocentre: FirstLine, before_p_s: float) -> list[Sac]:
    source = hypocentre.latitude, hypocentre.longitude
    latitudes, longitudes = np.array([(record.stla, record.stlo) for record, _ in located]).T
    seen = geodesy.bearings(*source, latitudes, longitudes).in_32_bits()
    kilometres = geodesy.section_length_km(*source, latitudes, longitudes)
    table = np.vstack((seen, kilometres, traveltimes.p_time(seen[0], hypocentre.depth_km))).T.tolist()
    trimmed, shortened, lost = [], 0, []
    for (record, origin), (distance, azimuth, back_azimuth, length_km, p_time) in zip(
        located, table, strict=True
    ):
        if math.isnan(p_time):
            run.note(
                f"Warning: (trim_sac_files) rejected, no direct P at {distance:.1f} degrees : {record.name}"
            )
            continue
        kept = record.data[: LEGACY.sample_limit]
        first = preparation.first_sample(p_time, record.b - origin, before_p_s, record.delta)
        if len(kept) < len(record.data) and 0 <= first < len(record.data):
            shortened += 1
            lost += [record.name] * (first + before_p_s + _WINDOW_S_PER_DEG * distance > len(kept))
        if not 0 <= first < len(kept):
            run.note(
                f"Warning: (trim_sac_files) rejected incomplete file : {record.name} ({first} -- {len(kept)})"
            )
            continue
        new = record.with_data(kept[first:])
        new.delta, new.b, new.o, new.t0 = 1.0, record.b + first, origin, origin + p_time
        new.evla, new.evlo, new.evdp = *source, hypocentre.depth_km
        new.dist, new.az, new.baz, new.gcarc = length_km, azimuth, back_azimuth, distance
        run.write(record.name, new)
        trimmed.append(new)
    _warn_of_cuts(run, shortened, lost)
    return trimmed


def _check(trimmed: Sac, raw: Sac) -> None:
    """Raises, with the cause alone, if the record is unfit from its new start to the end of the W phase."""
    window = trimmed.t0, trimmed.t0 + _WINDOW_S_PER_DEG * trimmed.gcarc
    run = waveforms.Piece(raw.codes, raw.b, raw.delta, raw.data).between(trimmed.b, window[1])
    if run.end > window[0] and np.isfinite(run.samples).all():  # the later programs drop the others
        waveforms.check_samples(run, window)
        waveforms.without_fills(run, window[0], (run.start, run.end))
        waveforms.check_unprocessed(run._replace(idep=waveforms.stated_motion(raw.idep, run.samples)))


def _warn_of_flaws(run: RunDirectory, listed: Sequence[Sac], raws: Mapping[str, Sac]) -> None:
    """The legacy package inverts such records, so they are kept."""
    doubts, horizontals = {}, dict[str, list[Sac]]()
    for record in listed:
        try:
            _check(record, raws[record.name])
        except SeiswrapError as error:
            doubts[record.name] = str(error)
        if record.codes.component != "Z":
            horizontals.setdefault(str(record.codes)[:-1], []).append(record)
    for first, *others in horizontals.values():
        try:
            if len(others) == 1:
                waveforms.check_apart((first.cmpaz, others[0].cmpaz))
        except SeiswrapError as error:
            doubts |= dict.fromkeys((first.name, others[0].name), str(error))
    for line in reasons.doubts(doubts):
        run.warn(f"{line}; kept, as in the legacy package")


def trim(
    run: RunDirectory,
    master_name: str,
    in_list: str,
    out_list: str,
    identity: selection.Identity,
    undecimated: Mapping[str, Sac] | None = None,
) -> None:
    """Trim each listed file in place, to start shortly before P, and list the best record of each channel.

    `undecimated` has what the files were made from, in which clipping and filled gaps still show.
    """
    master = inputs.read_master(run, master_name)
    before_p_s, (nearest, farthest) = master.baseline.before_p_s, master.distances_deg
    hypocentre = parse_hypocentre(run.read_text(master.cmt_file), master.cmt_file)
    traveltimes.check_depth(hypocentre.depth_km, f"{master.cmt_file}: the hypocentre's depth")
    if not (located := _read(run, inputs.read_file_list(run, in_list), hypocentre)):
        raise FormatError(in_list, "none of its records can be read")
    raws = {record.name: record for record, _ in located} | dict(undecimated or {})
    trimmed = _trim(run, located, hypocentre, before_p_s)
    candidates = [selection.Candidate(r.codes, len(r.data), r.gcarc, (r.stla, r.stlo)) for r in trimmed]
    rows, listed = [], []
    for choice in selection.choose(candidates, identity, LEGACY):
        winner, place, codes = (
            trimmed[choice.winner],
            trimmed[choice.first_seen],
            candidates[choice.winner].codes,
        )
        if nearest <= place.gcarc <= farthest:
            rows.append(
                lists.StationRow(
                    winner.name, codes, place.stla, place.stlo, winner.cmpaz, place.az, place.gcarc
                )
            )
            listed.append(winner)
            if choice.in_pieces:
                run.warn(f"{codes} comes in several files; using {winner.name}")
    _warn_of_flaws(run, listed, raws)
    run.write(out_list, lists.render_stations(rows))
