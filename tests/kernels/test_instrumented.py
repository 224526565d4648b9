"""What only the build of scripts/sanitize can show."""

import ctypes
import itertools
import os

import pytest

from seiswrap.kernels import _native
from support import kernel_fuzzing
from support.call_variations import Draw
from support.kernel_calls import ENTRIES

pytestmark = pytest.mark.skipif("SEISWRAP_INSTRUMENTED" not in os.environ, reason="scripts/sanitize runs it")


def test_each_allocation_that_fails_is_a_memory_error(openmp):
    left, failures = ctypes.c_int.in_dll(ctypes.CDLL(_native.__file__), "allocations_left"), {}
    wide = ENTRIES["nnls"].make(Draw()).changed("matrix", Draw().reals(5, 41))  # takes the other routine
    with openmp.limit(limits=2):
        for name, call in (
            {name: own.make(Draw()) for name, own in ENTRIES.items()} | {"wide": wide}
        ).items():
            for granted in itertools.count():
                left.value = granted
                try:
                    call.run()
                except MemoryError:
                    failures[name] = granted + 1
                    continue
                finally:
                    unused, left.value = left.value, -1
                assert unused >= 0, f"{name} went on after allocation {granted + 1} failed"
                break
    assert {"apply_filter", "sum_unit_bands", "body_wave_greens", "wide", "wavefield_sample"} <= set(failures)


def test_random_calls_are_refused_or_give_finite_numbers():
    outcomes = [kernel_fuzzing.trial(name, seed) for name in ENTRIES for seed in range(4)]
    assert set(outcomes) == {True, False}
