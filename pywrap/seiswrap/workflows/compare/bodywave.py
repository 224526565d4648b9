"""The files of Kikuchi and Kanamori's programs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from legacy_io.bodywave import fingerprints, green_files, records, reports, results
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes
from legacy_io.listed import Lists
from legacy_io.unformatted import Reader
from seiswrap.bodywave.sources import as_moment_tensor
from seiswrap.kernels.checks import Floats
from seiswrap.workflows.compare.measures import (
    File,
    Measure,
    Measures,
    equal,
    in_both,
    mechanisms,
    members,
    of_peak,
    planes,
    relative,
    within,
)
from seiswrap.workflows.compare.tolerances import Tolerances

_SINGLE = 1e-6  # the rounding of 32 bits
_SLIP_HEADER_BYTES = 44
_SV_FAULT = "the legacy's SV is late, and depends on the order of the records"


def _flat(value: object) -> list[float]:
    """The numbers in nested tuples."""
    if isinstance(value, tuple | list | np.ndarray):
        return [number for item in value for number in _flat(item)]
    return [float(value)] if isinstance(value, int | float | np.number) else []


def _settings(old: object, new: object, *, what: str = "settings") -> Measure:
    return of_peak(what, _flat(old), _flat(new), _SINGLE)


def _numbered(kind: str, rows: Sequence[object] | Floats) -> list[str]:
    return [f"{kind} {number + 1}" for number in range(len(rows))]


def _columns(rows: ArrayLike, *columns: int) -> Floats:
    table = np.asarray(rows, float)
    return table.reshape(-1, table.shape[-1])[:, columns] if table.size else np.empty((0, len(columns)))


def _label(name: str, phase: str) -> str:
    return f"{name.strip()}({phase})"


def record_file(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (records.parse(Lists(file.text, file.name))[1] for file in (old, new))
    names = [[_label(record.name, record.phase) for record in each] for each in (a, b)]
    yield from members("records", *names)
    is_converted = old.path.name == "fort.22"  # which has a digit more than fort.1 in angles and in G
    places = [0.01, 0.01, 0.01, 1e-3, 0.01] if is_converted else [0.1, 0.1, 0.01, 1e-3, 0.1]
    for name, i, j in in_both(*names):
        x, y = a[i], b[j]
        yield within(f"ray of {name}", x[2:7], y[2:7], 0, 1.0, places)
        yield equal(f"onset, interval and codes of {name}", (*x[7:9], *x.codes), (*y[7:9], *y.codes))
        yield equal(f"instrument of {name}", x.instrument, y.instrument)
        peak = np.abs(x.samples).max(initial=0)
        yield of_peak(f"samples of {name}", x.samples, y.samples, limits.trace, 1e-3 * peak)


def _legacy_sv(old: File, names: Sequence[str]) -> set[int]:
    """The places of the SV records, if the legacy wrote this file from the `fort.1` beside it."""
    is_ours = old.path.with_name(fingerprints.name_beside(old.path.name)).exists()
    if is_ours or not old.path.with_name("fort.1").is_file():  # a pipe would never end
        return set()
    try:
        found = records.parse(Lists.of(read_bytes(old.path.with_name("fort.1")), "fort.1"))[1]
    except FormatError:
        return set()
    used = [record for record in found if record.is_on]
    if [record.name for record in used] != list(names):
        return set()
    return {at for at, record in enumerate(used) if record.phase == "SV"}


def _greens(old: File, new: File, limits: Tolerances, with_mechanism: bool) -> Measures:
    a, b = (green_files.parse(file.content, file.name, with_mechanism) for file in (old, new))
    yield _settings(a[1:3], b[1:3])
    yield from members("records", a.names, b.names)
    faulty = _legacy_sv(old, a.names)
    for name, i, j in in_both(a.names, b.names):
        measure = of_peak(f"traces of {name}", a.traces[i], b.traces[j], limits.greens)
        is_sound = a.traces[i].shape == b.traces[j].shape and np.isfinite(b.traces[j]).all()
        if i in faulty and is_sound and measure.excess > 1:
            measure = measure._replace(what=f"{name}: {_SV_FAULT}", known_fault=True)
        yield measure


def free_greens(old: File, new: File, limits: Tolerances) -> Measures:
    return _greens(old, new, limits, with_mechanism=False)


def fixed_greens(old: File, new: File, limits: Tolerances) -> Measures:
    return _greens(old, new, limits, with_mechanism=True)


def _fits(old: Sequence[results.Fit], new: Sequence[results.Fit], tolerance: float) -> Measures:
    names = [[_label(fit.name, fit.phase) for fit in each] for each in (old, new)]
    yield from members("records", *names)
    for name, i, j in in_both(*names):
        yield equal(f"instrument and component of {name}", old[i][6:], new[j][6:])
        yield relative(f"ray of {name}", old[i][2:4], new[j][2:4], 10 * _SINGLE)
        yield of_peak(f"window of {name}", old[i].observed_um, new[j].observed_um, tolerance)
        yield of_peak(f"synthetic of {name}", old[i].predicted_um, new[j].predicted_um, tolerance)


def _mechanism(what: str, old: results.Mechanism, new: results.Mechanism, limits: Tolerances) -> Measures:
    yield of_peak(f"{what}: tensor", old.tensor, new.tensor, limits.moment)
    yield of_peak(f"{what}: moment", old[:2], new[:2], limits.moment)
    yield planes(f"{what}: nodal plane", old.plane, new.plane, limits)
    alignment = abs(old.tension_axis @ new.tension_axis)  # it may point either way
    yield within(f"{what}: T axis, cosine", old.tension_axis @ old.tension_axis, alignment, limits.moment)
    if np.isfinite([old.tensor, new.tensor]).all():
        yield from mechanisms(f"{what}: ", as_moment_tensor(old.tensor), as_moment_tensor(new.tensor), limits)


def _places(old: ArrayLike, new: ArrayLike, limits: Tolerances, kind: str = "subevent") -> Measure:
    labels = _numbered(kind, np.asarray(old))
    return within("time or place", old, new, limits.centroid, 1.0, 1e-3, labels)


def free_result(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (results.FreeResult.parse(file.content, file.name) for file in (old, new))
    yield _settings(a[1:6], b[1:6])
    yield from _fits(a.fits, b.fits, limits.trace)
    yield _places([own[:4] for own in a.subevents], [own[:4] for own in b.subevents], limits)
    for label, x, y in zip(_numbered("subevent", a.subevents), a.subevents, b.subevents, strict=False):
        yield from _mechanism(label, x.mechanism, y.mechanism, limits)
    yield from _mechanism("total", a.total, b.total, limits)
    yield within("variance", a.variance, b.variance, limits.variance)


def fixed_result(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (results.FixedResult.parse(file.content, file.name) for file in (old, new))
    yield _settings(a[1:6], b[1:6])
    yield from _fits(a.fits, b.fits, limits.trace)
    yield _places(a.subevents[:, :3], b.subevents[:, :3], limits)
    labels = _numbered("subevent", a.subevents)
    yield of_peak("moment", a.subevents[:, 3], b.subevents[:, 3], limits.moment, labels=labels)
    yield within("variance", a.variance, b.variance, limits.variance)


def is_of_mom3(content: bytes, name: str) -> bool:
    """Both it and `inversion2` write `fort.24`."""
    file = Reader(content, name)
    file.take("40s", "the ID")
    return file.next_length() == _SLIP_HEADER_BYTES


def _slip_result(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (results.SlipResult.parse(file.content, file.name) for file in (old, new))
    yield _settings(a[1:4], b[1:4])
    yield from _fits(a.fits, b.fits, limits.slip)
    yield _settings(_columns(a.unknowns, 0, 1, 2, 4), _columns(b.unknowns, 0, 1, 2, 4), what="grid")
    x, y = _columns(a.unknowns, 3), _columns(b.unknowns, 3)
    yield of_peak("moment", x, y, limits.slip, labels=_numbered("unknown", x))
    yield relative("sum of the moments", x.sum(), y.sum(), limits.moment)
    yield within("variance", a.variance, b.variance, limits.variance)


def _tuned_result(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (results.TunedResult.parse(file.content, file.name) for file in (old, new))
    yield _settings((a.delta_s, a.sources), (b.delta_s, b.sources))
    yield from _fits(a.fits, b.fits, limits.trace)
    labels = _numbered("subevent", a.sources)
    yield of_peak("moment", a.moments, b.moments, limits.moment, labels=labels)
    yield of_peak("tensor", a.tensors, b.tensors, limits.moment, labels=labels)
    yield from _mechanism("total", a.total, b.total, limits)
    yield within("variance", a.variance, b.variance, limits.variance)


def tuned_or_slip_result(old: File, new: File, limits: Tolerances) -> Measures:
    return (_slip_result if is_of_mom3(old.content, old.name) else _tuned_result)(old, new, limits)


def _stations(old: reports.Table, new: reports.Table) -> Measures:
    # In the outputs that came with the package, the rest of a record's first line runs on into its name.
    names = [[f"{''.join(row[0].split()[:1])}(ib={row[2]})" for row in table] for table in (old, new)]
    yield from members("records", *names)
    for name, i, j in in_both(*names):
        yield _settings(old[i][1:], new[j][1:], what=f"ray, weight or shift of {name}")


def _printed_mechanism(
    what: str, old: Sequence[float], new: Sequence[float], digit: float, limits: Tolerances
) -> Measures:
    yield of_peak(f"{what}: moment", old[:2], new[:2], limits.moment, digit)
    yield planes(f"{what}: nodal plane", old[2:5], new[2:5], limits)


def _variances(old: ArrayLike, new: ArrayLike, limits: Tolerances) -> Measure:
    return within("variance", old, new, limits.variance, 1.0, 1e-4)


def free_report(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (reports.FreeReport.parse(file.text, file.name) for file in (old, new))
    yield _settings(a[2:5], b[2:5])
    yield from _stations(a.stations, b.stations)
    yield equal("number of passes", len(a.passes), len(b.passes))
    for label, first, second in zip(_numbered("pass", a.passes), a.passes, b.passes, strict=False):
        yield _places(_columns(first, 1, 2, 3, 4), _columns(second, 1, 2, 3, 4), limits, f"{label}, subevent")
        for x, y in zip(first, second, strict=False):
            yield from _printed_mechanism(f"{label}, subevent {x[0]}", x[5:10], y[5:10], 1e-3, limits)
            yield _variances(x[10], y[10], limits)
    yield _variances(a.convergence, b.convergence, limits)
    yield from _printed_mechanism("total", a.total, b.total, 0.01, limits)
    # The deviations of the angles belong to whichever plane is listed.
    yield of_peak("deviation of the moment", a.deviation[:2], b.deviation[:2], limits.moment, 0.01)
    yield within("Mw", a.magnitude, b.magnitude, limits.magnitude, 1.0, 0.01)


def tuned_report(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (reports.TunedReport.parse(file.text, file.name) for file in (old, new))
    yield _settings(*((each.settings, [(*row[:5], *row[6:]) for row in each.sources]) for each in (a, b)))
    yield from _stations(a.stations, b.stations)
    labels = _numbered("subevent", a.sources)
    yield of_peak("moment", _columns(a.sources, 5), _columns(b.sources, 5), limits.moment, 1e-3, labels)
    yield of_peak("moments of the groups", _columns(a.groups, 1), _columns(b.groups, 1), limits.moment, 0.01)
    yield from _printed_mechanism("total", a.total, b.total, 0.01, limits)
    yield _variances(a.variance, b.variance, limits)


def fixed_report(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (reports.FixedReport.parse(file.text, file.name) for file in (old, new))
    yield _settings(a[2:4], b[2:4])
    yield from _stations(a.stations, b.stations)
    yield relative("total moment", a.moment, b.moment, limits.moment, 0.01)
    yield _variances(a.convergence, b.convergence, limits)


def _slips(what: str, old: reports.Table, new: reports.Table, limits: Tolerances) -> Measures:
    """Rows of x, y, size and rake. They are held as vectors, since a small slip has no firm rake."""
    yield _settings(_columns(old, 0, 1), _columns(new, 0, 1), what="grid")
    vectors = []
    for rows in (old, new):
        size, rake = _columns(rows, 2), np.radians(_columns(rows, 3))
        vectors.append(size * np.hstack((np.cos(rake), np.sin(rake))))
    labels = [f"point ({row[0]:g}, {row[1]:g})" for row in old]
    yield of_peak(what, vectors[0], vectors[1], limits.slip, 0.01, labels)


def slip_report(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (reports.SlipReport.parse(file.text, file.name) for file in (old, new))
    yield _settings(*((each.settings, _columns(each.unknowns, 0, 1, 2, 3)) for each in (a, b)))
    yield from _stations(a.stations, b.stations)
    x, y = _columns(a.unknowns, 4), _columns(b.unknowns, 4)
    third_digit = 10 ** (np.floor(np.log10(np.maximum(x, 1))) - 2)
    yield of_peak("moment", x, y, limits.slip, third_digit, _numbered("unknown", x))
    yield from _slips("moment", a.points, b.points, limits)
    yield relative("total moment", a.total[0], b.total[0], limits.moment)
    yield within("Mw", a.total[1], b.total[1], limits.magnitude, 1.0, 0.01)
    yield within("rake", 0.0, (b.total[2] - a.total[2] + 180) % 360 - 180, limits.angle)
    yield _variances(a.variance, b.variance, limits)


def slip_grid(old: File, new: File, limits: Tolerances) -> Measures:
    a, b = (reports.SlipGrid.parse(file.text, file.name) for file in (old, new))
    yield _settings(a.plane, b.plane)
    yield from _slips("slip", a.points, b.points, limits)
