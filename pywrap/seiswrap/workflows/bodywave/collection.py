"""`qed.pl` and `mk_conv.farm.pl`: the hypocentre, and the records and responses that rdseed has left."""

import os
import re
from collections.abc import Mapping
from typing import Any

from legacy_io import sac, sac_text
from legacy_io.bodywave import preparation, qed
from legacy_io.bodywave.preparation import Hypo, Request, Response, Settings
from legacy_io.codes import Codes
from legacy_io.errors import FormatError, SeiswrapError
from seiswrap.core import response_files, stages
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
            if not len(record.data):
                raise FormatError(name, "has no samples")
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
    name, codes = f"RESP.{dotted}", Codes.of("", *dotted.split(".")[1:])
    channel, whole, remark = response_files.resp_channel(run.read_bytes(name), name, codes, record.start)
    if isinstance(whole, str):
        raise FormatError(name, whole)
    if not (first := stages.first_only(channel.stages, channel.total, whole)):
        raise FormatError(name, "has no poles and zeros in its first stage, or its A0 is 0")
    for words in filter(None, (remark, first.remark)):
        run.warn(f"{name}: {words}")
    zeros, poles, a0 = first.shape
    return Response(a0, zeros, poles, first.sensitivity), first.order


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
        raise SeiswrapError("no BH or LH record here has both a SAC file (*.SAC) and a RESP file")
    run.write(RESPONSES, preparation.render_responses(responses))
    head = "\n".join(numbers[numbers.index(hypo.title) :]) + "\n"
    run.write(REQUESTS, preparation.render_requests(head, requests))
