"""The files of the W-phase package."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from legacy_io import cmtsolution, text
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from legacy_io.wphase import lists, matrices, search_tables
from legacy_io.wphase.logs import Log
from seiswrap.core.geodesy import east_of_greenwich
from seiswrap.core.tensor import MomentTensor
from seiswrap.workflows.compare import general
from seiswrap.workflows.compare.measures import (
    File,
    Measure,
    Measures,
    equal,
    in_both,
    last_place,
    mechanisms,
    members,
    of_peak,
    planes,
    relative,
    within,
)
from seiswrap.workflows.compare.tolerances import Tolerances

_CHANNEL = re.compile(r"(\w+\.\w+\.[\w-]*\.\w{3})(?:\.\w)?(?:\.\dsps)?\.SAC")
_CENTROID = ("time shift", "half duration", "latitude", "longitude", "depth")
_PLACE_DIGIT, _MISFIT_DIGIT = 1e-4, 1e-8
_OLD_WEIGHT_DIGIT = 1e-3  # older versions print weights with three decimals
_PURE = 1e-5  # a double couple's middle eigenvalue and trace, over its moment, once printed
_FAR = 1.5  # times the best score
_SETTINGS = ("rms_treshold", "cond_thre", "damp_fac", "med_val", "WP_WIN", "accepted_channels", "n_used_rec")
_START = ("R_time_shift", "R_half_duration", "R_latitude", "R_longitude", "R_depth", "R_Moment_tensor")
_OF_THE_SOLUTION = (
    "p2p_med",
    "Gap",
    "Cond_number",
    "WCMT",
    "W_bestnodal planes",
    "W_eigenvalues",
    "W_cmt_err",
    "Wmag",
)
_OF_THE_REFERENCE = ("R_bestnodal planes", "R_eigenvalues", "R_cmt_err", "Rmag", "ratio")


def channel_name(file: str) -> str:
    """NET.STA.LOC.CHA, if the file's name holds that."""
    return found[1] if (found := _CHANNEL.search(file)) else file.rpartition("/")[2]


def is_double_couple(tensor: MomentTensor) -> bool:
    return bool(max(abs(tensor.eigenvalues[1]), abs(tensor.eigenvalues.sum())) < _PURE * tensor.moment)


def _solutions_beside(path: Path) -> list[Path]:
    """Where the solution of the inversion that wrote this file may be."""
    if path.name.endswith(".synth.sac"):
        prefixes = ("xy_", "ts_", "gs_") if path.parent.name.startswith("gs_") else ("",)
        return [folder / f"{prefix}WCMTSOLUTION" for folder in path.parents[:2] for prefix in prefixes]
    if path.name.startswith("grid_search_"):
        return [path.with_name(f"{path.name[12:14]}_WCMTSOLUTION")]
    if path.name == "o_wpinv":
        return [path.with_name("WCMTSOLUTION.noth")]
    name = re.sub(r"o_wpinv(ersion)?|fort\.15", "WCMTSOLUTION", re.sub(r"_LH.$", "", path.name))
    return [path.with_name(name)]


def _is_of_double_couple(old: File) -> bool:
    """The search for one stops short of its minimum, so all that follows from it is less repeatable."""
    for path in filter(os.path.isfile, _solutions_beside(old.path)):  # a pipe would never end
        try:
            tensor = cmtsolution.parse(text.decode(read_bytes(path), ""), "").tensor
        except FormatError:
            continue
        return tensor is not None and is_double_couple(MomentTensor(tensor))
    return False


def _eased(tolerance: float, is_constrained: bool, limits: Tolerances) -> float:
    return max(tolerance, limits.double_couple) if is_constrained else tolerance


def _event(file: File) -> cmtsolution.CmtSolution:
    """With its longitudes in one convention."""
    event = cmtsolution.parse(file.text, file.name)
    first, centroid = event.hypocentre, event.centroid
    return event._replace(
        hypocentre=first._replace(longitude=east_of_greenwich(first.longitude)),
        centroid=centroid._replace(longitude=east_of_greenwich(centroid.longitude)),
    )


def solution(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = _event(old), _event(new)
    yield equal("origin time", a.hypocentre.time, b.hypocentre.time)
    yield equal("hypocentre", a.hypocentre[2:], b.hypocentre[2:])
    for label, x, y in zip(_CENTROID, a.centroid, b.centroid, strict=True):
        yield within(label, x, y, limits.centroid, 1.0, _PLACE_DIGIT)
    if a.tensor and b.tensor:
        first, second = MomentTensor(a.tensor), MomentTensor(b.tensor)
        yield from mechanisms("", first, second, limits)
        tolerance = _eased(limits.tensor, is_double_couple(first), limits)
        labels = [f"M{element}" for element in cmtsolution.ELEMENTS]
        yield of_peak("tensor, value", a.tensor, b.tensor, tolerance, labels=labels)
    elif a.tensor or b.tensor:
        yield Measure(f"the tensor is missing or zero in {'NEW' if a.tensor else 'OLD'}")


def _shared(
    old: Sequence[tuple[str, Sequence[float]]], new: Sequence[tuple[str, Sequence[float]]], width: int
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names in both tables, and their rows in each."""
    pairs = in_both([row[0] for row in old], [row[0] for row in new])
    a, b = [old[i][1] for _, i, _ in pairs], [new[j][1] for _, _, j in pairs]
    return [pair[0] for pair in pairs], np.reshape(a, (-1, width)), np.reshape(b, (-1, width))


def channel_list(old: File, new: File, limits: Tolerances) -> Measures:
    x, y = (
        [(channel_name(row.file), row[1:]) for row in lists.parse_channels(file.text, file.name)]
        for file in (old, new)
    )
    yield from members("channels", [row[0] for row in x], [row[0] for row in y])
    names, a, b = _shared(x, y, 12)
    yield within("azimuth or distance", a[:, :2], b[:, :2], 0, 1.0, 0.01, names)
    yield within("window", a[:, 4:6], b[:, 4:6], 0, labels=names)
    if len(x) == len(y) == len(names):
        yield within("offset", a[:, 2:4], b[:, 2:4], 0, labels=names)
    tolerance = _eased(limits.misfit, _is_of_double_couple(old), limits)
    for at, label in enumerate(("residual", "misfit", "amplitude ratio", "amplitude"), 6):
        yield relative(label, a[:, at], b[:, at], tolerance, _MISFIT_DIGIT, names)
    yield within("mean", a[:, 10], b[:, 10], limits.trace, a[:, 9], _MISFIT_DIGIT, names)
    is_fixed_point = any("e" not in word for file in (old, new) for word in file.text.split()[12:13])
    yield relative("weight", a[:, 11], b[:, 11], limits.misfit, _OLD_WEIGHT_DIGIT * is_fixed_point, names)


def file_list(old: File, new: File, limits: Tolerances) -> Measures:
    return members("channels", *([*map(channel_name, lists.parse_files(f.text))] for f in (old, new)))


def station_list(old: File, new: File, limits: Tolerances) -> Measures:
    x, y = ([(str(row.codes), row[2:]) for row in lists.parse_stations(f.text, f.name)] for f in (old, new))
    yield from members("channels", [row[0] for row in x], [row[0] for row in y])
    names, a, b = _shared(x, y, 5)
    yield within("place or direction", a, b, 0, 1.0, _PLACE_DIGIT, names)


def coefficients(old: File, new: File, limits: Tolerances) -> Measures:
    x, y = (lists.parse_coefficients(file.text, file.name) for file in (old, new))
    yield from members("responses", [row.key for row in x], [row.key for row in y])
    names, a, b = _shared(x, y, 3)
    yield relative("coefficient", a, b, limits.response, labels=names)


def covariance(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (matrices.parse(file.text, file.name) for file in (old, new))
    yield of_peak("covariance", a, b, limits.tensor)


def windows(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (matrices.parse(file.text, file.name) for file in (old, new))
    yield equal("number of samples", len(a), len(b))
    yield equal("number of columns", a.shape[1], b.shape[1])
    tolerance = _eased(limits.trace, _is_of_double_couple(old), limits)
    for label, x, y in zip(("data", "prediction", "reference's prediction"), a.T, b.T, strict=False):
        yield of_peak(label, x, y, tolerance)


def synthetic(old: File, new: File, limits: Tolerances) -> Measures:
    return general.sac_files(old, new, _eased(limits.trace, _is_of_double_couple(old), limits))


def search_table(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (search_tables.parse(file.text, file.name) for file in (old, new))
    labels = _CENTROID[:1] if len(a.optimum) == 2 else _CENTROID[2:]
    for what, x, y in (("optimum", a.optimum, b.optimum), ("start", a.start, b.start)):
        yield equal(f"{what}: number of values", len(x), len(y))
        for label, p, q in zip(labels, x, y, strict=False):
            yield within(f"{what} {label}", p, q, limits.centroid, 1.0, _PLACE_DIGIT)
        yield relative(f"{what} score", x[-1], y[-1], limits.score, _MISFIT_DIGIT)
    yield equal("number of trials", len(a.trials), len(b.trials))
    if len(a.trials) != len(b.trials) or not a.trials:
        return
    names = [f"trial {number}" for number in range(len(a.trials))]
    yield within("iteration", [t[0] for t in a.trials], [t[0] for t in b.trials], 0, labels=names)
    first, second = (np.array([(*t.centroid, *t[2:]) for t in table.trials]) for table in (a, b))
    yield within("centroid", first[:, :5], second[:, :5], limits.centroid, 1.0, _PLACE_DIGIT, names)
    is_constrained = _is_of_double_couple(old)
    far = (first[:, 5] > _FAR * a.optimum[-1]) & is_constrained
    for chosen, tolerance in ((~far, limits.score), (far, limits.far_score)):
        own = np.array(names)[chosen].tolist()
        yield relative("score", first[chosen, 5], second[chosen, 5], tolerance, _MISFIT_DIGIT, own)
    tolerance = _eased(limits.misfit, is_constrained, limits)
    yield relative("misfit", first[~far, 6], second[~far, 6], tolerance, _MISFIT_DIGIT)


def _logged_channels(old: Log, new: Log, tolerance: float) -> Measures:
    is_whole = all(row.misfit is not None for row in (*old.channels, *new.channels))
    x, y = (
        [
            (
                str(row.codes if is_whole else row.codes._replace(location="")),
                [*row.place_and_window, row.misfit or 0.0],
            )
            for row in each.channels
        ]
        for each in (old, new)
    )
    yield from members("channels", [row[0] for row in x], [row[0] for row in y])
    names, a, b = _shared(x, y, 5)
    yield within("place or window", a[:, :4], b[:, :4], 0, 1.0, 0.1, names)
    if is_whole:
        yield relative("misfit", a[:, 4], b[:, 4], tolerance, _MISFIT_DIGIT, names)


def _logged_line(old: Log, new: Log, key: str, at: int, limits: Tolerances) -> Measures:
    x, y, is_constrained = old.numbers(key, 0, at), new.numbers(key, 0, at), "OPTIMUM" in old.entries
    places = [last_place(word) if word[-1].isdigit() else 0 for word in old.words(key, at)]
    if key in _SETTINGS:
        yield equal(key, x, y)
    elif key in _START:
        yield within(key, x, y, limits.centroid, 1.0, places)
    elif key.endswith("planes"):
        x, y = old.numbers(key, 6, at), new.numbers(key, 6, at)
        yield from (planes(key, x[own], y[own], limits) for own in (slice(3), slice(3, 6)))
    elif key.endswith(("CMT", "eigenvalues")):
        yield of_peak(key, x, y, _eased(limits.tensor, is_constrained, limits), places)
    else:
        yield relative(key, x, y, _eased(limits.misfit, is_constrained, limits), places)


def log(old: File, new: File, limits: Tolerances) -> Measures:
    """The settings, the channels and each solution."""
    a, b = Log(old.text, old.name), Log(new.text, new.name)
    yield from _logged_channels(a, b, _eased(limits.misfit, "OPTIMUM" in a.entries, limits))
    # For a reference tensor of zeros the legacy prints inf and nan; here it counts as absent.
    for key in (
        *_SETTINGS,
        *_START,
        *_OF_THE_SOLUTION,
        *_OF_THE_REFERENCE * any(a.numbers("R_Moment_tensor")),
    ):
        counts = [len(each.entries.get(key, ())) for each in (a, b)]
        yield equal(f"number of lines `{key}`", *counts)
        for at in range(counts[0] * (counts[0] == counts[1])):
            yield from _logged_line(a, b, key, at, limits)
