"""`make_resp_lookup_table`: pole-zero files to the coefficients of the recursive deconvolution."""

import os
from datetime import datetime
from typing import NamedTuple

from legacy_io import cmtsolution, polezero
from legacy_io.codes import Codes
from legacy_io.errors import FormatError
from legacy_io.wphase import lists
from legacy_io.wphase.master import Master
from seiswrap.core import response
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase import inputs

REPORT = "o_lsqenp2"
_ACCEPTED, _POOR_FIT, _WRONG_PHASE, _UNREADABLE = 0, 1, 2, 99


class _Named(NamedTuple):
    file: str
    codes: Codes


def _event_time(run: RunDirectory, master: Master) -> datetime | None:
    """This program has never needed the event, so it does without if there is none to read."""
    try:
        return cmtsolution.parse_hypocentre(run.read_text(master.cmt_file), master.cmt_file).time
    except FormatError:
        return None


def _of_the_epoch(run: RunDirectory, files: list[str], time: datetime | None) -> list[_Named]:
    """Less the files of other epochs, wherever a channel has one for the time of the event."""
    named, by_channel = [], dict[Codes, list[str]]()
    for file in files:
        if codes := polezero.codes_in_name(os.path.basename(file)):
            named.append(_Named(file, codes))
            by_channel.setdefault(codes, []).append(file)
        else:
            run.warn(f"{file}: the name is not of the form SAC_PZs_NET_STA_CHA_LOC_start_end; file skipped")
    outdated = set()
    for codes, own in by_channel.items():
        if time is None or len(own) == 1:
            continue
        if current := [file for file in own if polezero.epoch_in_name(os.path.basename(file)).covers(time)]:
            outdated |= set(own) - set(current)
            if current[0] != own[0]:
                run.warn(f"{current[0]}: used for {codes}, as it covers the event; the legacy took {own[0]}")
    return [entry for entry in named if entry.file not in outdated]


def _read(run: RunDirectory, entry: _Named, time: datetime | None) -> response.PolesZeros:
    blocks = polezero.parse(run.read_text(entry.file), entry.file)
    block, doubt = polezero.choose(blocks, entry.codes, time, entry.file)
    found = response.from_block(block, entry.file)
    slips = list(found.doubts(entry.codes.channel))
    if entry.codes.component == "Z" and block.points_down:
        slips.append("its comments say that it points down, but only the record's cmpinc turns the sign")
    for words in filter(None, (doubt, block.doubt, polezero.NO_CONSTANT * (block.constant is None), *slips)):
        run.warn(f"{entry.file}: {words}")
    return found


def make_table(run: RunDirectory, pz_list: str, master_name: str, table: str) -> dict[str, str]:
    """Write the table. Returns, by their keys in it, why the channels that it lacks were left out."""
    master = inputs.read_master(run, master_name)
    settings, time = master.response_fit, _event_time(run, master)
    readable, problems = {}, {}
    entries = _of_the_epoch(run, inputs.read_file_list(run, pz_list), time)
    for entry in entries:
        try:
            readable[entry] = _read(run, entry, time)
        except FormatError as error:
            problems[lists.coefficient_key(entry.codes)] = str(error)
            run.warn(f"{error}; response skipped")
    fits = dict(zip(readable, response.fit_seismometers(list(readable.values()), *settings), strict=True))
    rows, report = [], ["# file, gain (counts per m/s), corner (Hz), damping, rms misfit of amplitude\n"]
    for entry in entries:
        key, fit = lists.coefficient_key(entry.codes), fits.get(entry, response.Seismometer())
        status = _WRONG_PHASE if fit.wrong_phase else _POOR_FIT if fit.problem else _ACCEPTED
        if fit.problem:
            problems[key] = f"{entry.file}: {fit.problem}"
            run.note(f"{entry.file} {fit.problem}")
        elif fit.gain:
            rows.append(lists.CoefficientRow(key, fit.coefficients))
        status = status if fit.gain else _UNREADABLE
        run.say(f"{entry.file} {fit.damping:f} {fit.corner_hz:f} {fit.gain:f} {status}\n")
        report.append(f"{entry.file} {fit.gain:.7e} {fit.corner_hz:.7e} {fit.damping:.7f} {fit.misfit:.7e}\n")
    run.write(REPORT, "".join(report))
    run.write(table, lists.render_coefficients(rows))
    return problems
