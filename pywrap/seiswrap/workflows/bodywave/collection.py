"""`qed.pl` and `mk_conv.farm.pl`: the hypocentre, and the records and responses that rdseed has left."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any

from legacy_io import polezero, sac, sac_text
from legacy_io.bodywave import preparation, qed
from legacy_io.bodywave.preparation import Hypo, Request, Response, Settings
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from seiswrap.core import metadata, reading
from seiswrap.core.hypocentre import utc
from seiswrap.workflows.directory import RunDirectory

SCRIPT, HYPO, REQUESTS, RESPONSES = "mk_conv.farm.pl", "hypo", "i_conv.farm", "response"
_CODES = r"(?P<codes>(?:[^.]*\.){3}[^.]{3})"
# As rdseed names a file, and as the Perl script leaves it.
_NAMED = re.compile(rf"\d{{4}}\.\d{{3}}(?:\.\d\d){{3}}\.\d{{4}}\.{_CODES}\.[DQRM]\.SAC"), re.compile(_CODES)


def qed_to_hypo(run: RunDirectory, text: str, name: str) -> None:
    """Of several messages, the last is written."""
    for notice in qed.parse(text, name):
        (year, month, day), hour, minute, second, latitude, longitude, depth, magnitude, region = notice
        place = f"{abs(longitude):6.1f}{'EW'[longitude < 0]} {abs(latitude):5.1f}{'NS'[latitude < 0]}"
        time = f"{year:04d}{month:02d}{day:02d} {hour:02d}:{minute:02d}:{second:04.1f}"
        run.say(f"{time} {place} {int(depth):3d} {magnitude:3.1f} {region}\n")
        title = f"{year % 100:02d}{month:02d}{day:02d}{hour:02d}{minute:02d} {region}"
        run.write(HYPO, Hypo(title, latitude, longitude % 360, depth, hour, minute, second).render())


def _settings(run: RunDirectory, flags: Mapping[str, Any]) -> Settings:
    edited = preparation.parse_script(run.read_text(SCRIPT), SCRIPT, flags) if run.exists(SCRIPT) else {}
    settings = Settings(**{**edited, **flags})
    for name, field in preparation.SCRIPT_NAMES.items():
        value, may_be_zero = getattr(settings, field), field not in ("duration_s", "delta_s")
        if value < 0 or not (value or may_be_zero):
            where = f"-{name}" if field in flags else f"{SCRIPT}: ${name}"
            raise SeiswrapError(f"{where} must be {'0 or more' if may_be_zero else 'above 0'}, not {value:g}")
    return settings


def _records(run: RunDirectory) -> dict[str, sac.Sac]:
    """The BH and LH channels, by their dotted codes."""
    found: dict[str, sac.Sac] = {}
    for name in sorted(os.listdir(run.root or ".")):
        named = next(filter(None, (pattern.fullmatch(name) for pattern in _NAMED)), None)
        is_wanted = named["codes"][-3:-1] in ("BH", "LH") if named else name.upper().endswith("SAC")
        if not is_wanted or name.startswith("."):
            continue
        try:
            record = run.read_sac(name)
            record.require("delta", "b", *(() if named else ("kstnm", "kcmpnm")))
            codes = named["codes"] if named else str(record.codes)
            if not re.fullmatch(r"([\w-]*\.){3}\w+", codes):
                raise FormatError(name, f"{codes!r} are not the codes of a channel")
        except FormatError as error:
            run.drop(error)
            continue
        if codes in found:
            record = max(found[codes], record, key=lambda own: len(own.data))
            run.warn(f"{codes} is in several files; only the longest is used")
        if codes[-3:-1] in ("BH", "LH"):
            found[codes] = record
    return dict(sorted(found.items()))


def _response(run: RunDirectory, dotted: str, record: sac.Sac) -> tuple[Response, int]:
    """The first stage and the overall sensitivity at the record's start; and their unit."""
    name, codes, time = f"RESP.{dotted}", Codes.of(*dotted.split(".")), record.reference_time
    responses = [
        channel.response
        for network in reading.inventory(run.read_bytes(name), "RESP", name)
        for station in network
        for channel in station
        if Codes.of(codes.network, station.code, channel.location_code.strip(), channel.code) == codes
        and polezero.Epoch(*(date and utc(date) for date in (channel.start_date, channel.end_date))).covers(
            time
        )
    ]
    if not responses:
        raise FormatError(name, f"has no response of {dotted} for {time:%Y-%m-%d %H:%M}")
    stage = next(iter(getattr(responses[-1], "response_stages", ())), None)
    sensitivity = getattr(getattr(responses[-1], "instrument_sensitivity", None), "value", None)
    if stage is None or "LAPLACE" not in getattr(stage, "pz_transfer_function_type", "") or not sensitivity:
        raise FormatError(name, "has no poles and zeros in its first stage, or no overall sensitivity")
    if not (unit := metadata.ground_unit(stage.input_units)):
        raise FormatError(name, f"records {stage.input_units}, not ground motion")
    scale = 2 * math.pi if "HERTZ" in stage.pz_transfer_function_type else 1.0
    zeros, poles = ([complex(root) * scale for root in roots] for roots in (stage.zeros, stage.poles))
    normalisation = stage.normalization_factor * scale ** (len(poles) - len(zeros))
    return Response(normalisation, zeros, poles, sensitivity * unit[1]), unit[0]


def mk_conv_farm(run: RunDirectory, flags: Mapping[str, Any]) -> None:
    """`flags` are fields of `Settings`, and override a copy of the script. No input is renamed or deleted."""
    hypo, text = Hypo.parse(lists := run.read_lists(HYPO)), run.read_text(HYPO)
    numbers = text.split("\n")[: lists.line]
    settings, requests, responses = _settings(run, flags), [], {}
    for codes, record in _records(run).items():
        try:
            if codes[-1] not in "ZNE12":
                raise FormatError(record.name, "its component is none of Z, N, E, 1 and 2")
            responses[f"{codes}.A"], unit = _response(run, codes, record)
        except FormatError as error:
            run.drop(error)
            continue
        if codes[-3] == "L" and settings.delta_s < 1:
            settings = settings._replace(delta_s=1)
            run.say("sampling interval changed!\n")
        requests.append(Request(f"{codes}.A", codes[:-4], settings, 1 if codes[-1] == "Z" else 2, unit))
        run.write(f"{codes}.A", sac_text.render(record))
    if not requests:
        raise SeiswrapError("no BH or LH record here has both a binary SAC file (*.SAC) and a RESP file")
    run.write(RESPONSES, preparation.render_responses(responses))
    head = "\n".join(numbers[numbers.index(hypo.title) :]) + "\n"
    run.write(REQUESTS, preparation.render_requests(head, requests))
