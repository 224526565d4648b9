"""The options of a W-phase inversion, read back from its log, its solution and its list of channels."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from legacy_io.cmtsolution import CmtSolution
from legacy_io.wphase import lists
from legacy_io.wphase.logs import Log
from seiswrap.core.tensor import MomentTensor
from seiswrap.workflows.compare.wphase import is_double_couple
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase.inversion import stored_kernels
from seiswrap.workflows.wphase.job import Job
from seiswrap.workflows.wphase.options import Options
from seiswrap.wphase import inversion, screening
from seiswrap.wphase.inversion import Constraint
from seiswrap.wphase.quirks import LEGACY
from seiswrap.wphase.windows import Windows

_FAULT = ("strike", "dip", "rake", "moment")
_WEIGHTS = ("weight_z", "weight_n", "weight_e")
_WEIGHT_ROUNDING = 2e-3  # of a ratio of weights that were printed to four digits
_TRACE = 1e-5  # over the moment: more than a printed zero
_LONGEST_DELAY_S, _DELAY_STEPS = 200, 20  # to a second
_FLAGS = {
    **{"weight_z": "-wz", "weight_n": "-wn", "weight_e": "-we", "azimuth_weights": "-azp"},
    **{
        "median_factors": "-med",
        "misfit_threshold": "-th",
        "ratio_threshold": "-nr",
        "list_is_output": "-old",
    },
    **{"cmt_file": "-icmtf", "use_reference": "-noref", "write_page": "-nops", "delay_s": "-dts"},
    **{"zero_trace": "-nont", "double_couple": "-dc", "damping_threshold": "-cth", "damping_factor": "-df"},
    **{"strike": "-strike", "dip": "-dip", "rake": "-rake", "moment": "-mom"},
}


def spelled(options: Options) -> str:
    """Those that change numbers, as `wpinversion` takes them, each after a blank."""
    values = options._asdict() | options.constraint._asdict()
    usual = Options()._asdict() | Constraint()._asdict()
    words = []
    for field, flag in _FLAGS.items():
        if (value := values[field]) != usual[field]:
            own = () if isinstance(value, bool) else value if isinstance(value, tuple) else (value,)
            words += [flag, *(word if isinstance(word, str) else f"{word:g}" for word in own)]
    return "".join(f" {word}" for word in words)


def _roundest(value: float, rounding: float) -> float:
    return next(
        near for n in range(1, 18) if abs((near := float(f"{value:.{n}g}")) - value) <= rounding * value
    )


def _fixed(logs: Sequence[Log]) -> dict[str, float]:
    """What no search for a double couple has moved."""
    rows = [
        line.split()[:4]
        for log in logs
        for key in ("APRIORI", "OPTIMUM")
        for _, line in log.entries.get(key, ())
    ]
    values = [*logs[-1].numbers("OPTIMUM", 4)[:3], logs[-1].numbers("Wmag", 2)[1]]
    return {
        name: values[at] for at, name in enumerate(_FAULT) if len({tuple(r[at : at + 1]) for r in rows}) == 1
    }


def constraints(logs: Sequence[Log], solution: CmtSolution | None) -> Iterator[Constraint]:
    """The likeliest first. The logs are of calls with the same options; with none, the solution must tell."""
    if not logs:
        tensor = MomentTensor(solution.tensor) if solution and solution.tensor else None
        has_trace = tensor is not None and abs(tensor.eigenvalues.sum()) > _TRACE * tensor.moment
        yield Constraint(not has_trace, tensor is not None and is_double_couple(tensor))
        return
    last = logs[-1]
    threshold, factor = (last.numbers(key, 1)[0] for key in ("cond_thre", "damp_fac"))
    plain = Constraint(last.unknowns != 6, damping_threshold=threshold, damping_factor=factor)
    if "OPTIMUM" not in last.entries:
        yield plain
        return
    fixed = _fixed(logs)
    for zero_trace in (True, False):
        # A value that was free can end where it began, to the digits that are printed.
        for freed in ((), *([name] for name in reversed(fixed)), *[fixed] * (len(fixed) > 1)):
            strike, dip, rake, moment = (None if name in freed else fixed.get(name) for name in _FAULT)
            yield Constraint(zero_trace, True, strike, dip, rake, moment, threshold, factor)


def logged(log: Log, usual_event: str, has_tensor: bool) -> Options:
    """What a log states, the constraint apart. The usual event file may have no tensor to ignore."""
    largest = max(map(abs, log.numbers("WCMT")), default=1.0)
    median, bounds = log.numbers("p2p_med"), log.numbers("reject p2p <")
    return Options(
        cmt_file=None if log.reference_file == usual_event else log.reference_file,
        use_reference=log.reference_file is not None or not has_tensor,
        write_page=0.1 <= largest <= 10,  # with a page, the tensor is scaled into this range
        misfit_threshold=log.numbers("rms_treshold", 1)[0],
        median_factors=tuple(
            _roundest(abs(b / median[0]), 1e-6) for b in bounds if any(median) and b < math.inf
        ),
    )


def weighted(
    options: Options,
    rows: Sequence[lists.ChannelRow],
    groups: Mapping[str, int],
    earlier: Mapping[str, float],
    stages: int = 1,
) -> Options:
    """With the weights that turn the `earlier` ones into those of `rows`, if they are applied `stages` times.

    `groups` says which of the three weights each file takes.
    """
    rows = [row for row in rows if row.file in groups and row.weight > 0]
    if not rows:
        return options
    final, group = np.array([row.weight for row in rows]), np.array([groups[row.file] for row in rows])
    inherits = options.list_is_output or options.misfit_threshold > 0
    for by_azimuth in (False, True):
        for with_earlier in (True,) if inherits else (False, True):
            ratios = final / [(with_earlier and earlier.get(row.file)) or 1.0 for row in rows]
            if by_azimuth:
                ratios /= screening.azimuth_weights([row.azimuth for row in rows], LEGACY)
            each = {_WEIGHTS[n]: ratios[group == n] for n in set(group.tolist())}
            if all(np.ptp(own) <= 2 * _WEIGHT_ROUNDING * own.max() for own in each.values()):
                rounding = _WEIGHT_ROUNDING if by_azimuth or with_earlier else 1e-9 if stages == 1 else 5e-4
                z, n, e = (
                    _roundest(float(np.median(each.get(name, 1.0))) ** (1 / stages), rounding / stages)
                    for name in _WEIGHTS
                )
                is_output = options.list_is_output or (with_earlier and not inherits)
                return options._replace(
                    weight_z=z, weight_n=n, weight_e=e, azimuth_weights=by_azimuth, list_is_output=is_output
                )
    return options


def without(options: Options, groups: set[int]) -> Options:
    """With no weight for these groups of components."""
    z, n, e = (0.0 if at in groups else weight for at, weight in enumerate(options.weights))
    return options._replace(weight_z=z, weight_n=n, weight_e=e)


def delay(run: RunDirectory, constraint: Constraint, rows: Sequence[lists.ChannelRow]) -> float:
    """The `-dts` that comes nearest to the misfits of `rows`, given the data and kernels in `run`.

    No file records that option.
    """
    run.write(name := ".channels", lists.render_channels(rows))
    entries = Job(run, Options(channel_list=name, list_is_output=True)).load(stored_kernels=True)
    run.forget(name)
    if not rows or len(entries) != len(rows):
        return 0.0
    windows = Windows(entry.window for entry in entries)
    kernels, misfits = stored_kernels(entries, windows)[0], np.array([row.misfit for row in rows])

    def gap(delay_s: float) -> float:
        fit = inversion.invert(windows, kernels.columns(delay_s), constraint)
        return float(np.nan_to_num(np.abs(fit.misfit.channel_normalised - misfits), nan=np.inf).max())

    whole = min(sorted(range(-_LONGEST_DELAY_S, _LONGEST_DELAY_S + 1), key=abs), key=gap)
    steps = sorted(range(-_DELAY_STEPS, _DELAY_STEPS + 1), key=abs)
    return min((whole + step / _DELAY_STEPS for step in steps), key=gap)
