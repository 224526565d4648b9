"""From raw records to subevents and slip, with every choice made from the earthquake's size and the fit."""

import contextlib
from collections.abc import Iterable, Sequence

from legacy_io.bodywave.parameters import Mom3
from legacy_io.errors import SeiswrapError
from seiswrap.bodywave import intake, practice, remarks
from seiswrap.bodywave.attempt import Attempt, Scope, Trial, whole
from seiswrap.bodywave.settings import Settings
from seiswrap.bodywave.solution import Solution
from seiswrap.core.hypocentre import Hypocentre
from seiswrap.core.metadata import Catalogue
from seiswrap.core.reasons import TooFewError
from seiswrap.core.tensor import MomentTensor, Plane
from seiswrap.core.waveforms import Piece

_FIRST_MW, _MW_RANGE, _SAME_SIZE = 7.5, (5.5, 9.5), 0.25
_RESIZINGS, _LENGTHENINGS, _WORSE, _GOOD_VARIANCE = 4, (1.5, 2.25), 1.3, 0.15
_LEAST_COVER_KM = 2.0


def _first_size(
    hypocentre: Hypocentre, tensor: MomentTensor | None, settings: Settings, whose: str
) -> tuple[float, str]:
    if settings.magnitude:
        return settings.magnitude, "as given"
    mw = tensor.mw if tensor else hypocentre.magnitude
    if mw and _MW_RANGE[0] - 1 < mw < _MW_RANGE[1] + 0.5:
        return max(mw, _MW_RANGE[0]), whose
    return _FIRST_MW, "a first guess"


def _given_planes(tensor: MomentTensor | None, settings: Settings, whose: str) -> tuple[list[Plane], str]:
    if settings.plane:
        return [Plane(*settings.plane)], "as given"
    if settings.mechanism == "data" or (settings.mechanism is None and not tensor):
        return [], "from the sum of a first few subevents"
    if settings.mechanism is None and tensor:
        return [whole(plane) for plane in tensor.planes], f"from {whose} moment tensor"
    return [
        whole(plane) for plane in MomentTensor.from_fault(*map(float, settings.mechanism or ())).planes
    ], "as given"


def _attempt(
    scope: Scope, mw: float, given: Sequence[Plane], lengthening: float
) -> tuple[Attempt, list[Trial]]:
    run, planes = Attempt(scope, mw, given, lengthening), given
    if not given:
        planes = [whole(plane) for plane in run.own_tensor().planes]
        if practice.is_steep(planes, scope.depth_km):
            run = Attempt(scope, mw, planes, lengthening)
    return run, run.trials(planes, may_turn=not given)


def _settled(
    scope: Scope, mw: float, given: Sequence[Plane], may_resize: bool, lasting_s: float | None
) -> tuple[Attempt, list[Trial]]:
    """Try again until the fault and the window suit the source that is found."""
    if lasting_s:
        usual = Attempt(scope, mw, given, 1).size.duration_s
        with contextlib.suppress(TooFewError):  # the records may be too short for it
            if lasting_s > usual:
                return _attempt(scope, mw, given, min(lasting_s / usual, _LENGTHENINGS[-1]))
        return _attempt(scope, mw, given, 1)
    run, trials = _attempt(scope, mw, given, 1)
    for _ in range(_RESIZINGS * may_resize):
        if (
            abs((found := min(max(run.likely_mw(trials[0]), _MW_RANGE[0]), _MW_RANGE[1])) - run.mw)
            <= _SAME_SIZE
        ):
            break
        run, trials = _attempt(scope, round(found, 1), given, 1)
    for lengthening in () if scope.settings.duration_s else _LENGTHENINGS:
        if not run.is_cut_short(trials[0].model):
            break
        try:
            longer, own = _attempt(scope, run.mw, given, lengthening)
        except TooFewError:
            break
        # The records may be too short for it, or it may take in later phases, such as PP.
        if len(longer.prepared) < 0.75 * len(run.prepared) or own[0].model.variance > max(
            _WORSE * trials[0].model.variance, _GOOD_VARIANCE
        ):
            break
        run, trials = longer, own
    return run, trials


def solve(
    pieces: Iterable[Piece],
    catalogue: Catalogue,
    hypocentre: Hypocentre,
    tensor: MomentTensor | None,
    settings: Settings,
    lasting_s: float | None = None,
    whose: str = "the event's",
) -> Solution:
    """`whose` says where the tensor, or else the magnitude, is from.

    `lasting_s` is the source's duration, if that is known. It then sets the window: in a search for one, late
    slip can make up for a wrong mechanism, and so inflate the moment.
    """
    settings.check()
    depth = hypocentre.depth_km if settings.depth_km is None else settings.depth_km
    structure, notes = settings.structure or practice.structure(depth, settings.water_km), []
    if (floor := structure.sea_floor_km) and depth < floor:
        raise SeiswrapError(f"the hypocentre, at {depth:g} km, is above the sea floor at {floor:g} km")
    if depth < (least := floor + _LEAST_COVER_KM):
        notes, depth = (
            [f"the hypocentre is moved from {depth:g} to {least:g} km, to lie under the surface"],
            least,
        )
    hypocentre = hypocentre._replace(depth_km=depth)
    scope = Scope(
        *intake.sites(pieces, catalogue, hypocentre, settings.distances_deg), depth, structure, settings
    )
    (mw, reason), (planes, mechanism) = (
        _first_size(hypocentre, tensor, settings, whose),
        _given_planes(tensor, settings, whose),
    )
    run, trials = _settled(
        scope, mw, planes, not (settings.magnitude or (tensor and tensor.mw == mw)), lasting_s
    )

    problem, fault = trials[0].problem, run.fine_fault(trials[0])
    model = problem.slip(fault, run.rupture, settings.smoothing)
    depths, search = run.search(problem, *fault[1:3], fault.along, fault.down, settings.subevents)
    job = Mom3(
        "",
        "fort.1",
        -problem.lead_s,
        *run.timing[1:3],
        fault,
        run.rupture,
        model.smoothing,
        problem.weights,
        problem.samples,
    )
    moved, size = (
        zip(run.prepared, problem.records, strict=True),
        reason if run.mw == mw else "from a first inversion",
    )
    return Solution(
        hypocentre,
        model,
        problem.subevents(depths, search),
        problem.records,
        problem.weights,
        [
            own.delay_s + (record.onset_sample - own.record.onset_sample) * run.delta_s
            for own, record in moved
        ],
        run.band_hz,
        [(trial.plane, trial.model.variance) for trial in trials],
        remarks.choices(run, trials, model, f"Mw {run.mw:.1f}, {size}", mechanism),
        dict(sorted(run.dropped.items())),
        notes + remarks.warnings(run, trials, model),
        (depths, search, job),
    )
