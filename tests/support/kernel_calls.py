"""A valid call, at small random sizes, of every function and method of `seiswrap.kernels` and its modules.

tests/kernels/test_arguments.py spoils each argument in turn, and kernel_fuzzing.py several at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seiswrap import kernels
from seiswrap.kernels import modes, wave
from seiswrap.kernels.cross_spectra import cross_spectra
from seiswrap.kernels.lsqr import lsqr
from seiswrap.kernels.scattering import Scattering
from seiswrap.kernels.shifted import ShiftedColumns
from seiswrap.kernels.sparse import SparseRows, Sweep
from support.call_variations import Call, Draw


class Entry(NamedTuple):
    """Each string lists places, with blanks between them."""

    make: Callable[[Draw], Call]
    refused: dict  #: for some places, values of the right type that are out of range
    free: str = ""  #: arrays for which one value fewer along the last axis is valid too
    any_rank: str = ""
    optional: str = ""  #: where None is valid
    may_be_empty: str = ""
    written: str = ""  #: arrays that are changed in place
    unchecked: str = ""  #: large arrays, on hot paths, where NaN gives NaN
    unbounded: str = ""  #: integers for which any large value is valid


ENTRIES = {}


def entry(refused=None, **notes):
    return lambda make: ENTRIES.setdefault(make.__name__, Entry(make, refused or {}, **notes))


def _sections(d):
    return kernels.butterworth(d.size(3), d.pick(0.02, 0), 0.2)


@entry({"order": [0, 1001], "low_hz": [0.25], "high_hz": [0, 0.5], "delta_s": [0, -1, 2]})
def butterworth(d):
    return Call(kernels.butterworth, {"order": d.size(3), "low_hz": 0.125, "high_hz": 0.25, "delta_s": 1.0})


@entry({"sections": [[[1, 0, 0, 2, 0, 0]], [[1, 0, 0, 1, 1e200, 0]]]}, free="traces", any_rank="traces")
def apply_filter(d):
    return Call(kernels.apply_filter, {"traces": d.reals(d.size(5), d.size(9)), "sections": _sections(d)})


@entry({"factor": [0]}, free="samples")
def decimate(d):
    samples, taps = d.reals(d.size(11)), d.reals(2 * d.size(2) + 1)
    return Call(kernels.decimate, {"samples": samples, "taps": taps, "factor": d.size(3)})


@entry({"coefficients": [np.full((5, 3), 1e308)]}, free="counts")
def deconvolve(d):
    counts = d.reals(d.size(5), d.size(9))
    arguments = {"counts": counts, "coefficients": d.reals(len(counts), 3), "sections": _sections(d)}
    return Call(kernels.deconvolve, arguments)


_ROOTS = "responses.0.0 responses.0.1"


@entry({"frequencies_hz": [[1], [0, 1], [2, 1]]}, free=f"frequencies_hz {_ROOTS}", may_be_empty=_ROOTS)
def fit_seismometers(d):
    response = np.zeros(2, complex), np.array([-0.25 + 0.25j, -0.25 - 0.25j]), 3.0
    frequencies = np.geomspace(0.01, 1, d.size(6, 2))
    arguments = {"responses": [response] * d.size(1), "frequencies_hz": frequencies}
    return Call(kernels.fit_seismometers, arguments)


@entry(
    {"baseline_end": [[0, 1, 2, 3, 70]], "time_function": [[1e39]]},
    optional="baseline_end time_function sections out",
    written="out",
)
def shape_greens(d):
    count, n = d.size(5), d.size(70)
    weights = d.pick(d.reals(2 * d.size(2) + 1), np.bartlett(2 * (half := d.size(2)) + 1) / half)
    arguments = {"traces": d.singles(count, n), "baseline_end": d.integers(n // 2 - 1, n, count)}
    arguments |= {"time_function": weights, "sections": _sections(d), "out": np.zeros((count, n), "f4")}
    return Call(kernels.shape_greens, arguments)


def _windows(d, *trials):
    """The first window takes the whole of its traces."""
    n, groups, channels = d.size(9), d.size(1), d.size(3)
    lengths = np.r_[n, d.integers(1, n + 1, channels - 1)]
    start = (n - lengths) - d.integers(0, 8 * n, *trials, channels) / 4 * (np.arange(channels) > 0)
    return {
        "traces": d.singles(groups, 6, n),
        "group": d.integers(0, groups, *trials, channels),
        "mixing": d.reals(*trials, channels, 6, 6),
        "start": start,
        "lengths": lengths,
    }


def _fitting(d, lengths):
    kind, fixed = d.pick("double_couple", "deviatoric", "full"), (False, d.pick(True, False), False, False)
    solver = kernels.Solver(kind, d.pick(0.0, 10.0), 0.5, np.array([10.0, 40, 80, 1]), fixed)
    return {"data": d.reals(lengths.sum()), "weights": np.abs(d.reals(len(lengths))), "solver": solver}


_FITTING = {
    "weights": [[1, 1, -1], [0, 0, 0], [1e308] * 3],
    "solver.damping_threshold": [-1],
    "solver.damping_factor": [-1],
    "solver.fixed.0": [2],
    "lengths": [[9, 0, 1], [9, -1, 1], [2**28] * 3],
}


@entry(
    {
        "group": [[0, 0, 1], [0, -1, 0]],
        "start": [[0.01, 0, 0], [1e300, 0, 0], [-1e10, 0, 0]],
        "lengths": [[10, 1, 1], *_FITTING["lengths"]],
        "mixing": [np.full((3, 6, 6), 1e39)],
        "dtype": [int, complex, np.float16, ">f8"],
    },
    optional="dtype",
)
def synthesize(d):
    return Call(kernels.synthesize, _windows(d) | {"dtype": d.pick("float32", "float64")})


@entry(_FITTING, optional="weights solver")
def invert(d):
    lengths = d.integers(3, d.size(9) + 3, d.size(3))
    arguments = {"kernels": d.reals(6, lengths.sum()), "lengths": lengths} | _fitting(d, lengths)
    return Call(kernels.invert, arguments)


@entry(
    _FITTING
    | {"group": [[[0, 0, 1]] * 2], "start": [[[1, 0, 0]] * 2], "mixing": [np.full((2, 3, 6, 6), 1e200)]},
    optional="weights solver",
)
def score_trials(d):
    windows = _windows(d, d.size(2))
    return Call(kernels.score_trials, windows | _fitting(d, windows["lengths"]))


@entry(
    {
        "group": [[0, 2, 1], [-1, 0, 1]],
        "decay": [[0, 0, -1]],
        "amplitudes": [np.full((3, 1), 1e39)],
        "steps": [0],
    },
    free="amplitudes",
)
def sum_modes(d):
    n = d.size(3)
    arguments = {"group": np.sort(d.integers(0, d.size(4), n)), "frequency": d.reals(n)}
    arguments |= {"decay": np.abs(d.reals(n)), "amplitudes": d.singles(n, d.size(2)), "steps": d.size(5)}
    return Call(kernels.sum_modes, arguments)


@entry({"degrees": [0]}, free="angles_rad")
def legendre_table(d):
    return Call(modes.legendre_table, {"angles_rad": d.reals(d.size(3)), "degrees": d.size(4)})


@entry(free="taps out", written="out")
def upsample(d):
    count, factor, width, n = d.size(2), d.size(3), d.size(4), d.size(14)
    coarse, out = d.singles(count, (n - 1) // factor + width), np.zeros((count, n), "f4")
    return Call(
        modes.upsample, {"coarse": coarse, "taps": d.singles(factor, width), "out": out}, lambda _: out
    )


@entry({"poles": [[2j * np.pi]]}, free="frequencies_hz zeros poles", may_be_empty="zeros poles")
def pole_zero_response(d):
    arguments = {"frequencies_hz": np.arange(d.size(5), dtype=float), "zeros": d.complexes(d.size(2))}
    return Call(kernels.pole_zero_response, arguments | {"poles": d.complexes(d.size(3)), "gain": 2.0})


def _layers(d, wet):
    solids = [[5 + k / 32, 3, 2.5, 2] for k in range(d.size(2))]
    return np.array([[1.5, 0, 1, 1]] * wet + solids)


_NO_LAYERS = [[[5, 6, 2, 0]], [[5, 3, 0, 0]], [[5, 0, 2, 0]], [[5, 3, 2, -1], [5, 3, 2, 0]]]


@entry(
    dict.fromkeys(("source", "receiver", "bounce"), _NO_LAYERS)
    | {"slowness_s_per_km": [-0.1, 0.2], "depths_km": [[0.5]], "samples": [0], "delta_s": [0, -1, 1e-320]}
    | {"t_star_s": [-1], "vertical": [2], "instrument": [((),), ((), (), 1, 1)]},
    free="depths_km instrument.0 instrument.1",
    may_be_empty="instrument.0 instrument.1",
)
def body_wave_greens(d):
    arguments = {
        "phase": d.pick("PP", "P", "SV", "SH"),
        "slowness_s_per_km": 0.0625,
        "azimuth_deg": 30.0,
        "depths_km": 1 + 4 * np.abs(d.reals(d.size(2))),
        "tensors": d.reals(d.size(2), 3, 3),
        "source": _layers(d, d.pick(True, False)),
        "receiver": _layers(d, False),
        "samples": d.size(8),
        "delta_s": 0.5,
        "t_star_s": 1.0,
        "vertical": d.pick(True, False),
        "bounce": _layers(d, d.pick(True, False)),
        "instrument": (d.complexes(2), d.complexes(3), 2.0),
    }
    return Call(kernels.body_wave_greens, arguments)


def _search(d, *depths):
    condition, tensors = d.pick(("double couple", 5), ("double couple", 4), ("positive", 1), ("none", 6))
    records, n, points = d.size(3), d.size(9, 6), d.size(2)
    return {
        "wavelets": d.reals(*depths, records, tensors, n),
        "data": d.reals(records, n),
        "shifts": d.integers(-d.size(2), d.size(4), *depths, points, records),
        "condition": condition,
    }


_SEARCH = {"condition": ["positive"], "data": [np.full((3, 9), 1e200), np.full((3, 9), 1e-200)]}


@entry(_SEARCH | {"passes": [0]}, free="latest")
def find_subevents(d):
    arguments = _search(d, d.pick(2, 1))
    arguments["earliest"] = d.integers(-d.size(2), 3, *arguments["shifts"].shape[:2])
    arguments |= {"latest": d.integers(0, d.size(9) + 2, d.pick(2, 1, 5)), "passes": d.pick(3, 1, 2, 4)}
    return Call(kernels.find_subevents, arguments)


@entry(_SEARCH | {"onsets": [0]})
def score_onsets(d):
    return Call(kernels.score_onsets, _search(d) | {"onsets": d.size(4)})


@entry(free="matrix")
def nnls(d):
    matrix = d.reals(d.size(5), d.size(4) * d.pick(1, 9))
    return Call(kernels.nnls, {"matrix": matrix, "data": d.reals(len(matrix))})


@entry({"gram": [-np.eye(4), np.tri(4), 2 * np.eye(4) - 1, np.zeros((4, 4))]}, optional="guess")
def nnls_normal(d):
    a = np.abs(d.reals(d.size(5), d.size(4)))
    arguments = {"gram": a.T @ a, "projection": a.T @ (d.reals(len(a)) + 2), "guess": d.reals(a.shape[1])}
    return Call(kernels.nnls_normal, arguments)


@entry(
    {"trace": [np.ones(12)], "edges_hz": [[0.1], [0, 0.1], [0.2, 0.1], [0.1, 0.5]], "delta_s": [0, -1, 2]},
    free="trace edges_hz",
)
def sum_unit_bands(d):
    arguments = {"trace": d.reals(d.size(20, 13)), "edges_hz": np.linspace(0.125, 0.375, d.size(2) + 1)}
    return Call(kernels.sum_unit_bands, arguments | {"delta_s": 1.0})


@entry({"pairs": [[[2, 0]], [[0, 3]], [[0, -1]]]}, unchecked="firsts seconds")
def spectra(d):
    blocks, n = d.size(4), d.size(17)
    firsts, seconds = (d.complexes(count, blocks, n).astype("c8") for count in (2, 3))
    pairs = np.column_stack([np.arange(count := d.size(6)) % 2, np.arange(count) % 3])
    return Call(cross_spectra, {"firsts": firsts, "seconds": seconds, "pairs": pairs})


def _picks(d):
    n = d.size(8)
    picks = {"pairs": np.array([[0, 1], [0, 1], [1, 1]]), "weights": [d.complexes(2, n) for _ in range(3)]}
    return picks, d.singles(2, d.size(5), -(-n // 8), 6, 2, 8)


@entry(
    {"pairs": [[[0, 1], [0, 1], [2, 0]], [[0, 1], [0, 1], [-1, 0]]], "weights.0": [np.full((2, 8), 1e50)]},
    free="weights.0 weights.1 weights.2",
)
def scattering(d):
    picks, fields = _picks(d)
    return Call(Scattering, picks, lambda own: own.sums(fields, 2))


@entry({"threads": [0], "fields": [np.full((2, 1, 1, 6, 2, 8), 1e30)]})
def scattering_sums(d):
    picks, fields = _picks(d)
    return Call(Scattering(**picks).sums, {"fields": fields, "threads": d.pick(2, 1, 5)})


def _shifted(d):
    records, count, n, columns = d.size(2), d.size(3), d.size(5), d.size(4)
    arguments = {"wavelets": d.reals(records, count, n), "kinds": d.integers(0, count, columns)}
    return (
        arguments | {"shifts": d.integers(-n - 2, n + 3, records, columns)},
        d.reals(records, n),
        d.reals(columns),
    )


@entry({"kinds": [[0, 0, 0, 3], [0, 0, 0, -1]], "wavelets": [np.full((2, 3, 5), 1e200)]})
def shifted_columns(d):
    arguments, data, x = _shifted(d)
    return Call(ShiftedColumns, arguments, lambda own: (own.normal_equations(data), own.times(x)))


@entry()
def shifted_normal_equations(d):
    arguments, data, _ = _shifted(d)
    return Call(ShiftedColumns(**arguments).normal_equations, {"data": data})


@entry()
def shifted_times(d):
    arguments, _, x = _shifted(d)
    return Call(ShiftedColumns(**arguments).times, {"x": x})


def _rows(d):
    columns, starts = d.size(10), np.r_[0, d.integers(1, 2 * d.size(8), d.size(3)).cumsum()]
    indices = d.pick(np.arange(starts[-1]) % columns, d.integers(0, columns, starts[-1]))
    return SparseRows(columns), {"starts": starts, "columns": indices, "values": d.singles(starts[-1])}


def _matrix(d):
    matrix, rows = _rows(d)
    matrix.add(**rows)
    return matrix


@entry({"columns": [0]})
def sparse_rows(d):
    return Call(SparseRows, {"columns": d.size(3)}, lambda own: (own.columns, len(own), own.nbytes))


@entry()
def sparse_add(d):
    matrix, rows = _rows(d)
    return Call(matrix.add, rows, lambda _: matrix.times(np.arange(matrix.columns)))


@entry()
def sparse_times(d):
    return Call((matrix := _matrix(d)).times, {"x": d.reals(matrix.columns)})


@entry()
def sweep(d):
    def once(own):
        own(np.ones(own.length), 0, u := np.zeros(len(own.weights)), sums := np.zeros(own.length))
        return u, sums

    return Call(
        Sweep, {"matrix": (matrix := _matrix(d)), "weights": d.reals(len(matrix)), "threads": 2}, once
    )


@entry(written="u sums", unchecked="v u sums")
def sweep_call(d):
    own = Sweep(matrix := _matrix(d), d.reals(len(matrix)))
    arguments = {
        "v": d.reals(own.length),
        "kept": 0.5,
        "u": d.reals(len(matrix)),
        "sums": d.reals(own.length),
    }
    return Call(own.__call__, arguments, lambda _: (arguments["u"], arguments["sums"]))


@entry(
    {"dampings.0": [-1], "tolerance": [-1, 1], "data": [[1e200] * 3, [1e-200] * 3]},
    may_be_empty="dampings",
    unbounded="most_iterations",
)
def least_squares(d):
    matrix = _matrix(d)
    arguments = {"matrix": matrix, "weights": d.reals(len(matrix)), "data": d.reals(len(matrix))}
    arguments |= {"dampings": [0.5], "tolerance": 2.0**-20, "most_iterations": 20, "threads": 2}
    return Call(lsqr, arguments, lambda found: [(own.x, own.variance, own.residual) for own in found])


def _wavefield(d, ready=True):
    rows, longitudes, planes = d.pick(4, 1, 2, 7), d.size(5), d.pick(3, 1, 6)
    field = wave.Wavefield(wave.Box(range(1, rows + 1), range(planes)), longitudes)
    inside = field.state[(slice(None), *field.local(field.box))]
    inside[:] = d.random.uniform(0.5, 1, inside.shape)
    tables = wave.Tables(d.singles(rows + 1, 9, 4), d.singles(longitudes, 2, 4), d.singles(planes, 9, 4))
    for memory in tables.colatitude[:, -1], tables.longitude[..., :2], tables.radius[:, -1]:
        memory[d.size(1) - 1 : -d.size(1)] = 0
    if ready:
        field.use(tables, [0])
    return field, tables


def _fields(field):
    return field.state[: wave.PR + 1]


def _stepped(field, tasks):
    field.sweep(tasks, 1)
    return _fields(field)


_NO_RANGES = [range(0, 4, 2), range(3, 0, -1)]


@entry({"box.rows": [*_NO_RANGES, range(0), range(-1, 2), range(2**27), range(2**70)], "longitudes": [0]})
def wavefield(d):
    arguments = {"box": wave.Box(range(d.size(2)), range(d.size(3))), "longitudes": d.size(5)}
    return Call(wave.Wavefield, arguments, _fields)


@entry(
    {"tables.colatitude": [np.zeros((4, 9, 4))], "tables.radius": [np.zeros((2, 9, 4))]},
    may_be_empty="lossy",
    unbounded="lossy.0",
)
def wavefield_use(d):
    field, tables = _wavefield(d, ready=False)
    tasks = field.tasks([(field.box, field.box)])
    return Call(field.use, {"tables": tables, "lossy": [0]}, lambda _: _stepped(field, tasks))


@entry(
    {"boxes.0.0.rows": [*_NO_RANGES, range(5), range(1, 6)], "boxes.0.1.planes": [range(-1, 2), range(4)]},
    optional="boxes.0.0 boxes.0.1",
    may_be_empty="boxes",
)
def wavefield_tasks(d):
    field, _ = _wavefield(d)
    return Call(field.tasks, {"boxes": [(field.box, field.box)]}, lambda tasks: _stepped(field, tasks))


_OUTSIDE = [2, 6, 3, 5], [3, 7, 3, 5], [3, 6, 2, 5], [3, 6, 3, 6], [6, 3, 3, 5], [-(2**28), 2**28, 3, 5]
_TASKS = {"tasks": [np.int32([[3, 6, 3, 5, *box]]) for box in _OUTSIDE], "n_threads": [0]}


def _sweeping(d, method):
    field, _ = _wavefield(d)
    arguments = {"tasks": field.tasks([(field.box, field.box)]), "n_threads": d.pick(2, 1)}
    return Call(getattr(field, method), arguments, lambda _: _fields(field))


@entry(_TASKS, may_be_empty="tasks")
def wavefield_sweep(d):
    return _sweeping(d, "sweep")


@entry(_TASKS, may_be_empty="tasks")
def wavefield_sweep_tuned(d):
    return _sweeping(d, "sweep_tuned")


def _sampling(d):
    field, _ = _wavefield(d)
    limits = (-1, len(field.box.rows)), (0, 13), (-2, len(field.box.planes) - 1)
    firsts = [np.sort(d.integers(*own, d.size(2))) for own in limits]
    stencils = [wave.Stencil(first, d.singles(len(first), 4)) for first in firsts]
    return field, stencils, np.zeros([len(first) for first in firsts[::-1]], "f4")


@entry({"stencils.0.first": [[-2, 0], [0, 4], [1, 0]], "stencils.1.first": [[-1, 0], [0, 13]]})
def wavefield_sampler(d):
    field, stencils, values = _sampling(d)
    return Call(
        field.sampler, {"stencils": stencils}, lambda own: (field.sample(1, own, 1, values, 1), values)
    )


@entry({"field": [13], "n_threads": [0]}, written="values", unchecked="values")
def wavefield_sample(d):
    field, stencils, values = _sampling(d)
    arguments = {"field": 1, "sampler": field.sampler(stencils), "scale": 0.5, "values": values}
    return Call(field.sample, arguments | {"n_threads": d.pick(2, 1)}, lambda _: values)
