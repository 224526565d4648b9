"""From the selected measurements to `inv_Gd_list`, through the lists that a user may edit.

A list that is absent is written to admit every measurement. It is then noted, so that it follows the
measurements for as long as nobody changes it. Any other list is the user's, and is never rewritten.
"""

import json
import os
from collections import Counter
from hashlib import sha256

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.noise import delay_lists, name_lists, spool
from legacy_io.noise.delay_lists import Line
from legacy_io.noise.measurements import Measurement
from legacy_io.noise.name_lists import BANDS, BLACK, NUMBERED, RECEIVERS, SOURCES
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.loop.iteration import INVERSION, SELECTED, SPOOL, Iteration
from seiswrap.workflows.noise.loop.solver import read_text, shown
from seiswrap.workflows.noise.sim.sites import iterations

DELAYS = "inv_Gd_list"
_NOTE, _NOTE_VERSION = ".automatic_lists.json", 1
_TO_SPOOL = os.path.relpath(SPOOL, INVERSION)


def _digest(content: str) -> str:
    return sha256(text.encode(content)).hexdigest()


def _noted(iteration: Iteration) -> set[tuple[str, str]]:
    """The automatic lists' names and digests. An iteration with no note may have an earlier one's lists."""
    names = iterations(iteration.project.root)
    for name in names[names.index(iteration.name) :: -1]:
        own = Iteration(iteration.project, name)
        if os.path.exists(own.path(INVERSION, _NOTE)):
            try:
                note = json.loads(own.read_text(INVERSION, _NOTE))
                if note["version"] != _NOTE_VERSION:
                    break
                return {*dict(note["digests"]).items(), *dict(note.get("former", {})).items()}
            except (ValueError, KeyError, TypeError, FormatError):
                break
    return set()


def _admitted(
    iteration: Iteration, run: RunDirectory, selected: list[Measurement]
) -> dict[str, dict[str, int]]:
    """What each list holds."""
    noted, former, written, lists = _noted(iteration), {}, {}, {}
    names = [name_lists.names_of(own) for own in selected]
    for name in names[0]:
        if run.exists(name):
            if (name, _digest(content := read_text(run, name))) not in noted:
                lists[name] = name_lists.parse(content, shown(run, name), name in NUMBERED)
                continue
            former[name] = _digest(content)
        found = sorted({own[name] for own in names})
        lists[name] = {own: number * (name in NUMBERED) for number, own in enumerate(found, 1)}
        if name == BANDS:
            bands = {own[name]: measurement.band for own, measurement in zip(names, selected, strict=True)}
            lists[name] = dict(sorted(bands.items(), key=lambda item: item[1]))
        written[name] = name_lists.render(lists[name])
    # The note goes first and knows the lists before and after, so that a kill cannot make them the user's.
    digests = {name: _digest(content) for name, content in written.items()}
    former = {name: own for name, own in former.items() if own != digests[name]}
    run.write(_NOTE, json.dumps({"version": _NOTE_VERSION, "digests": digests, "former": former}) + "\n")
    for name, content in written.items():
        run.write(name, content)
    return lists


def write_lists(iteration: Iteration, run: RunDirectory) -> None:
    """`run` is the inversion's folder."""
    settings, selected = iteration.project.settings.inversion, iteration.selected()
    if not selected:
        raise FormatError(iteration.path(SELECTED), "has no measurements")
    spooled = set(os.listdir(iteration.path(SPOOL))) if os.path.isdir(iteration.path(SPOOL)) else set()
    run.make_folder(".")
    lists = _admitted(iteration, run, selected)
    if not run.exists(BLACK):
        run.write(BLACK, "")
    black = name_lists.BlackList(read_text(run, BLACK))
    idle, left_out = set(black.lines), Counter[str]()
    bands: dict[int, list[Line]] = {number: [] for number in sorted(lists[BANDS].values())}
    for own in selected:
        names, naming = name_lists.names_of(own), black.naming(own)
        files = [spool.stem(own.pick_folder) + suffix for suffix in spool.SUFFIXES]
        idle -= naming
        reasons = {
            **{f"not in {name}": word not in lists[name] for name, word in names.items()},
            f"in {BLACK}": naming,
            f"over {settings.largest_delay_s:g} s": abs(own.delay) > settings.largest_delay_s,
            f"with an SNR under {settings.least_snr:g}": own.snr < settings.least_snr,
            "with no kernels in G_spool": not spooled.issuperset(files),
        }
        if reason := next((reason for reason, holds in reasons.items() if holds), ""):
            left_out[reason] += 1
            continue
        if (band := lists[BANDS][names[BANDS]]) != own.band:
            cause = f"{names[BANDS]} is band {band} here, and band {own.band} in the measurements"
            raise FormatError(shown(run, BANDS), cause)
        numbers = lists[RECEIVERS][own.receiver], lists[SOURCES][own.source], len(lists[SOURCES])
        rest = delay_lists.rest_of(1 / own.error, *numbers, own.phase)
        bands[band].append(Line(tuple(f"{_TO_SPOOL}/{name}" for name in files), own.delay, rest))
    causes = ", ".join(f"{count} {reason}" for reason, count in left_out.items())
    if not any(bands.values()):
        raise FormatError(iteration.path(SELECTED), f"none of its measurements can be inverted: {causes}")
    if left_out:
        run.warn(f"{left_out.total()} of {len(selected)} measurements are not inverted: {causes}")
    if idle:
        others = f", nor do {len(idle) - 1} more" * (len(idle) > 1)
        run.warn(f"{BLACK}: line {min(idle)} names no selected measurement{others}")
    run.write("list_G_raw", "".join(f"{_TO_SPOOL}/{name}\n" for name in sorted(spooled) if name[0] != "."))
    rendered = {band: delay_lists.render(lines) for band, lines in bands.items()}
    for band, content in rendered.items():
        run.write(f"{DELAYS}_f{band}", content)
    run.write(DELAYS, "".join(rendered.values()))
    run.commit()
