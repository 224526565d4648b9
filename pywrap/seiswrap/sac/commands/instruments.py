"""`transfer`: from one instrument to another."""

import contextlib
import glob
import io
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from legacy_io import polezero, text
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from seiswrap import kernels
from seiswrap.core.response import PolesZeros, block_unit, ground_unit
from seiswrap.kernels.checks import Complexes, Floats
from seiswrap.sac import fields
from seiswrap.sac.errors import NO_FILE, RANGE, SacError, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Words

#: The value of `idep` for each, and how often it differentiates displacement.
_MOTIONS = {"none": ("idisp", 0), "velocity": ("ivel", 1), "acceleration": ("iacc", 2)}
_NOT_RISING, _NO_CHANNEL = 2111, 2114
_NM_PER_M = 1e9


class _Instrument(NamedTuple):
    kind: str = "none"
    file: str | None = None


def _instrument(words: Words) -> _Instrument:
    kind = words.one_of(*_MOTIONS, "polezero", "evalresp")
    if kind == "polezero" and words.keyword("subtype"):
        return _Instrument(kind, words.word())
    return _Instrument(kind, words.word() if kind == "evalresp" and words.keyword("fname", least=2) else None)


def _ramp(beyond: Floats, width: float) -> Floats:
    """A raised cosine from 0 to `width`; a step if there is no room for one."""
    share = np.clip(beyond / width, 0, 1) if width > 0 else beyond >= 0
    return np.asarray(np.sin(np.pi / 2 * share) ** 2)


def _start(trace: Trace) -> datetime | None:
    return (time := trace.reference_time) and time + timedelta(seconds=trace.header.get("b", 0.0))


def _polezero_file(state: State, trace: Trace) -> str:
    codes, time = trace.codes, _start(trace)
    start = f"{polezero.PREFIX}{codes.network}_{codes.station}_{codes.channel}"
    for name in state.matches(glob.escape(start) + "*"):
        if polezero.codes_in_name(name) == codes and (
            time is None or polezero.epoch_in_name(name).covers(time)
        ):
            return name
    raise SacError(
        NO_FILE, f"{trace.name}: no file {start}_{codes.location}* is for its time; name one with `subtype`"
    )


def _from_poles(state: State, trace: Trace, name: str | None, frequencies: Floats) -> Complexes:
    name = name or _polezero_file(state, trace)
    blocks = polezero.parse(text.decode(read_bytes(state.path(name), name), name), name)
    try:
        block, doubt = polezero.choose(blocks, trace.codes, _start(trace), name)
    except FormatError as error:
        raise SacError(_NO_CHANNEL, str(error)) from None
    response = PolesZeros(block.zeros, block.poles, 1.0 if block.constant is None else block.constant)
    remarks = [doubt, block.doubt, polezero.NO_CONSTANT * (block.constant is None), _unusual_unit(block)]
    for remark in filter(None, (*remarks, *response.doubts(trace.codes.channel))):
        state.warn(f"{name}: {remark}")
    return kernels.pole_zero_response(frequencies, *response)


def _unusual_unit(block: polezero.Block) -> str:
    """SAC takes no notice of it."""
    with contextlib.suppress(FormatError):
        if block_unit(block, "") == (0, 1.0):
            return ""
    return f"its input unit is {block.input_unit[:40]}, which takes the place of metres in the result"


def _from_stages(state: State, trace: Trace, name: str | None, frequencies: Floats) -> Complexes:
    import obspy

    from seiswrap.core import response_files
    from seiswrap.core.foreign import obspy_reading
    from seiswrap.core.stages import NO_ROOTS

    name = name or f"RESP.{trace.codes}"
    content = read_bytes(state.path(name), name)
    try:
        channel, reduced, remark = response_files.resp_channel(content, name, trace.codes, _start(trace))
    except FormatError as error:
        raise SacError(_NO_CHANNEL, str(error)) from None
    if isinstance(reduced, str) and reduced != NO_ROOTS:
        raise SacError(_NO_CHANNEL, f"{name}: {trace.codes}: {reduced}")
    order, per_metre = ground_unit(
        next((own.input_unit for own in channel.stages if own.input_unit), "")
    ) or (0, 0)
    with obspy_reading("a response", name):
        whole = obspy.read_inventory(io.BytesIO(channel.text.encode("ascii", "replace")), format="RESP")
        stages = whole[0][0][0].response
        if per_metre:  # ObsPy knows fewer units, and takes any other for metres a second
            stages.response_stages[0].input_units = ("M", "M/S", "M/S**2")[order]
        response = stages.get_evalresp_response_for_frequencies(frequencies, "DISP") * (per_metre or 1)
    if remark:
        state.warn(f"{name}: {trace.codes}: {remark}")
    return np.asarray(response / _NM_PER_M)


def _response(state: State, trace: Trace, instrument: _Instrument, frequencies: Floats) -> Complexes:
    if instrument.kind in _MOTIONS:
        return np.asarray((2j * np.pi * frequencies) ** _MOTIONS[instrument.kind][1])
    return (_from_poles if instrument.kind == "polezero" else _from_stages)(
        state, trace, instrument.file, frequencies
    )


@command("transfer trans", "[from TYPE] [to TYPE] [freqlimits F1 F2 F3 F4]")
def transfer(state: State, words: Words) -> None:
    """TYPE is none, vel, acc, `polezero [subtype FILE]` (in its unit) or `evalresp [fname FILE]` (nm)."""
    given = words.options({"from": _instrument, "to": _instrument, "freqlimits": lambda own: own.exactly(4)})
    old, new = given.get("from", _Instrument()), given.get("to", _Instrument())
    if (limits := given.get("freqlimits")) and not limits[0] < limits[1] <= limits[2] < limits[3]:
        require(limits[0] < limits[3], RANGE, "the four limits pass no frequency; they must increase")
        state.warn("the four frequency limits do not increase", _NOT_RISING)
    size = 1 << (max(len(trace.data) for trace in state.to_change()) - 1).bit_length()

    def transferred(trace: Trace) -> Trace:
        x, frequencies = trace.samples, np.arange(size // 2 + 1) / (size * trace.delta)
        require(np.isfinite(x).all(), RANGE, f"{trace.name}: has samples that are not finite")
        below, above = (_response(state, trace, instrument, frequencies) for instrument in (old, new))
        require(below.any(), RANGE, f"{trace.name}: the response to remove is zero")
        change = np.nan_to_num(above / below, nan=0, posinf=0, neginf=0)
        if limits:
            f1, f2, f3, f4 = limits
            change *= _ramp(frequencies - f1, f2 - f1) * _ramp(f4 - frequencies, f4 - f3)
        unknown = trace.header.get("idep") and fields.enumerated("iunkn")
        idep = fields.enumerated(_MOTIONS[new.kind][0]) if new.kind in _MOTIONS else unknown
        return trace.with_data(
            np.fft.irfft(np.fft.rfft(x, size) * change, size)[: len(x)], idep=idep, scale=1.0
        )

    state.change(transferred)
