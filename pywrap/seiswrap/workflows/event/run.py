"""From a folder of records and a hypocentre to a folder of results."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from legacy_io.errors import SeiswrapError, WriteError
from seiswrap.core import reading
from seiswrap.core.hypocentre import as_hypocentre, catalogue_tensor, region_of
from seiswrap.core.metadata import Catalogue
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.source import GreensFunctions
from seiswrap.workflows.event import folder, replay, stages
from seiswrap.workflows.event.result import Result

SYNTHETIC = "SYNTHETIC"
Listener = Callable[[str, Result], object]


class Options(NamedTuple):
    until_minutes: float | None = None
    exclude: Sequence[str] = ()
    history: bool = True


def evidence_of(
    held: reading.Holdings, event: object, greens: GreensFunctions, until: float | None
) -> tuple[stages.Evidence, Result]:
    """With what is known before any stage."""
    hypocentre, elements, name = as_hypocentre(event), catalogue_tensor(event), region_of(event)
    whole = stages.Evidence(
        held.pieces, Catalogue(held.infos), hypocentre, greens, MomentTensor(elements) if elements else None
    )
    is_synthetic = SYNTHETIC in name.upper() or any(own.kevnm == SYNTHETIC for own in held.sac_headers)
    known = Result(
        hypocentre=hypocentre, name=name, until_minutes=until, stations=whole.places(), synthetic=is_synthetic
    )
    return whole.until(until), known


class _Faults(list[str]):
    """Of outputs. One that cannot be made must not hold back the others."""

    @contextmanager
    def noting(self, what: str) -> Iterator[None]:
        try:
            yield
        except WriteError as error:
            self.append(str(error))
        except Exception as error:
            cause = error if isinstance(error, SeiswrapError | OSError) else repr(error)
            self.append(f"{what} could not be written: {cause}")


def run(
    data: str,
    event: object,
    out: str,
    greens: GreensFunctions,
    greens_name: str,
    options: Options,
    listen: Listener,
    warn: Callable[[str], object],
) -> Result:
    """`listen` is told of each stage once its files are written, and of the `report`.

    Raises at the end if a file could not be written, but not if a stage has no solution.
    """
    event_file = os.fspath(event) if isinstance(event, str | os.PathLike) else None
    as_hypocentre(event)
    inputs = list(reading.files(data, folder.is_ours)) if os.path.exists(data) else []
    place = folder.Folder(out, [data, *filter(None, [event_file])])
    if os.path.isdir(out) and os.path.isdir(data) and os.path.samefile(out, data):
        raise SeiswrapError(f"{out}: the results need a folder other than that of the records")
    held = reading.read_folder(data, options.exclude, warn, inputs)
    evidence, known = evidence_of(held, event, greens, options.until_minutes)
    parameters = {
        "data": data,
        "event": event_file,
        **options._asdict(),
        "exclude": list(options.exclude),
        "greens_functions": greens_name,
    }
    record, faults = (
        folder.record_of(parameters, dict.fromkeys(filter(None, [event_file, *inputs]))),
        _Faults(),
    )
    with place.begun(record):
        for stage, known in stages.in_turn(evidence, known):  # noqa: B020
            with faults.noting(f"the files of {stage}"):
                place.write_stage(known, stage)
                place.write_details(known)
            listen(stage, known)
            with faults.noting(folder.QUAKEML):
                place.write_xml(known)
            with faults.noting(folder.REPORT):
                place.write_report(known, record)
        if options.history:
            known = replace(known, history=replay.history(evidence, known))
        with faults.noting(folder.REPORT):
            place.write_details(known)
            place.write_report(known, record)
            listen("report", known)
        with faults.noting("the figures"):
            place.write_figures(known)
        if known.wphase:
            from seiswrap.workflows.event import legacy_run

            try:
                legacy_run.write(
                    place.path(folder.LEGACY_RUN),
                    evidence,
                    known.wphase,
                    SYNTHETIC if known.synthetic else None,
                )
            except WriteError as error:
                faults.append(str(error))
            except SeiswrapError as error:
                warn(f"{place.path(folder.LEGACY_RUN)}: the legacy's run does not finish: {error}")
    if faults:
        raise SeiswrapError(faults[0])
    return known
