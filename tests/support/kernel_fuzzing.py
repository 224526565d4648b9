"""Random calls of the kernels: `scripts/sanitize --fuzz`.

Each takes a valid call of kernel_calls.py, at random sizes, and changes up to three of its arguments. It must
raise `KernelError` or give finite numbers, with no warning, and leave its inputs alone.
"""

import argparse
import faulthandler
import fnmatch
import sys
import time
import traceback
import warnings
from collections import Counter
from unittest import mock

import numpy as np
from threadpoolctl import ThreadpoolController

from legacy_io import memory
from seiswrap.kernels import KernelError
from support.call_variations import Draw, layouts
from support.kernel_calls import ENTRIES

SIZES = 1, 1, 2, 2, 3, 3, 4, 5, 7, 8, 9, 12, 13, 15, 16, 17, 33
REALS = (
    0.0,
    -0.0,
    1.0,
    -1.0,
    5e-324,
    1e-300,
    1e-160,
    1e-40,
    1e-20,
    1e20,
    3e38,
    1e150,
    1e300,
    1.7e308,
    -1.7e308,
)
INTEGERS = 0, 1, -1, 2, 3, 64, 1000, -1000, 2**29 - 1, 1 - 2**29, 2**29, 2**31 - 1, -(2**31), 2**32 + 1
OTHERS = None, "", "P", "none", "full", [], (), [[]], {}, 1j, np.nan, np.inf, True, range(2), range(0), [1, 2]
#: Their callers check their results; and a seismometer's fit is NaN where there is none.
MAY_OVERFLOW = "fit_seismometers", "spectra", "upsample", "sweep*", "wavefield_*"
MEMORY = 2e7  # bytes that a call is told are free, which keeps it short
HANG_S = 120


def _one_of(random, values):
    return values[random.integers(len(values))]


def _spoilt_array(random, array):
    array, is_whole = array.copy(), array.dtype.kind == "i"
    if not (array.ndim and array.size and array.dtype.kind in "ifc"):
        return array
    axis, way = random.integers(array.ndim), random.integers(10)
    value = np.array(_one_of(random, INTEGERS if is_whole else (*REALS, np.nan, np.inf))).astype(array.dtype)
    match way:
        case 0 | 1:
            array.flat[random.integers(array.size)] = value
        case 2:
            array[random.random(array.shape) < random.random()] = value
        case 3 | 4:
            return array + value if is_whole else array * value
        case 5:
            array.flat[random.integers(array.size)] += _one_of(random, (-1, 1))
        case 6:  # with repeats, which make a matrix singular
            return array.take(random.integers(array.shape[axis], size=array.shape[axis]), axis)
        case 7:
            return array.take(range(array.shape[axis] + _one_of(random, (-1, 1))), axis, mode="wrap")
        case 8:
            return _one_of(random, list(layouts(array).values()))
        case 9:
            return _one_of(random, (array.T, array.ravel(), array[None], array[0], array.astype(object)))
    return array


def _spoilt(random, value):
    if random.random() < 0.05:
        return _one_of(random, OTHERS)
    if isinstance(value, np.ndarray):
        return _spoilt_array(random, value)
    if isinstance(value, tuple | list):
        return _one_of(random, (value[1:], value[::-1], value * 2))
    if isinstance(value, range):
        return range(*(end + random.integers(-2, 3) for end in (value.start, value.stop)))
    return _one_of(random, REALS if isinstance(value, float) else INTEGERS)


def _bits(call):
    return {place: own.tobytes() for place, own in call.places().items() if isinstance(own, np.ndarray)}


def trial(name, seed):
    """Whether the call was accepted. Anything that it raises is a fault."""
    draw = Draw(seed, SIZES)
    call, random = ENTRIES[name].make(draw), draw.random
    with np.errstate(all="ignore"):
        for _ in range(random.integers(4)):
            place, value = _one_of(random, list(call.places().items()))
            call = call.changed(place, _spoilt(random, value))
    before = _bits(call)
    try:
        with (
            warnings.catch_warnings(action="error"),
            mock.patch.object(memory, "available_memory", return_value=MEMORY),
        ):
            results = call.run()
    except KernelError:
        results = None
    changed = {place for place, bits in _bits(call).items() if bits != before[place]}
    assert changed <= set(ENTRIES[name].written.split()), f"{changed} changed"
    if results and not any(fnmatch.fnmatch(name, pattern) for pattern in MAY_OVERFLOW):
        assert all(np.isfinite(result).all() for result in results), "a result is not finite"
    return results is not None


def main():
    from support import instrumented

    parser = argparse.ArgumentParser("scripts/sanitize --fuzz", description=__doc__)
    parser.add_argument("pattern", nargs="?", default="*", help="of the names in kernel_calls.py")
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time (default: 60)")
    parser.add_argument("--seed", type=int, default=0, help="the first; every name is tried with each")
    parser.add_argument("--verbose", action="store_true", help="name each call first, to place a crash")
    options = parser.parse_args()
    if not (names := fnmatch.filter(ENTRIES, options.pattern)):
        parser.error(f"the names are {', '.join(ENTRIES)}")
    instrumented.verify()
    sets, openmp = list(instrumented.variants()), ThreadpoolController().select(user_api="openmp")
    counts, faults, seed, end = Counter(), set(), options.seed, time.process_time() + options.seconds
    while seed == options.seed or time.process_time() < end:
        instrumented.use(sets[seed % len(sets)])
        openmp.limit(limits=3 if seed % 5 == 0 else 1)
        faulthandler.dump_traceback_later(HANG_S, exit=True)
        for name in names:
            if options.verbose:
                print(name, "--seed", seed, flush=True)
            try:
                counts["accepted" if trial(name, seed) else "refused"] += 1
            except Exception as error:
                counts["faults"] += 1
                if (fault := (name, traceback.extract_tb(error.__traceback__)[-1][:2])) not in faults:
                    faults.add(fault)
                    print(f"{name} --seed {seed}: {error!r} at {':'.join(map(str, fault[1]))}", flush=True)
        seed += 1
    print(f"{counts.total()} calls, seeds {options.seed} to {seed - 1}: {dict(counts)};", end=" ")
    print(f"{instrumented.calls.total()} calls of compiled routines, on {', '.join(sets)}")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
