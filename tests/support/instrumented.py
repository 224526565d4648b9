"""The plugin that scripts/sanitize gives pytest.

It makes sure that the instrumented module is the one in use. Tests that take the `threads` fixture then run
on each instruction set that the processor has.
"""

import ctypes
import importlib.util
import os
import shutil
from collections import Counter
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from seiswrap.kernels import _native

SETS = "baseline", "avx2", "avx512"
ROUTINES = {name: routine for name, routine in vars(_native).items() if name.startswith("sw_")}
#: What the module calls when each kind of check fails.
MARKS = {
    "the address sanitizer": b"__asan_store8",
    "the undefined-behaviour sanitizer": b"__ubsan_handle_add_overflow_abort",
    "Fortran's bounds checks": b"above upper bound of",
}
calls = Counter()


def verify():
    path = Path(_native.__file__)
    if not path.is_relative_to(os.environ["SEISWRAP_INSTRUMENTED"]):
        raise pytest.UsageError(f"{path} was loaded, in place of the instrumented module")
    code = path.read_bytes()
    if missing := [check for check, mark in MARKS.items() if mark not in code]:
        raise pytest.UsageError(f"{path} was built without {' or '.join(missing)}")


def _widest(path):
    if not (ask := getattr(ctypes.CDLL(str(path)), "widest_instruction_set", None)):
        return SETS[0]
    ask.restype = ctypes.c_char_p
    return ask().decode()


@cache
def variants():
    """The routines of each instruction set, the widest first. Each set has its own copy of the module."""
    path = Path(_native.__file__)
    found = {_widest(path): ROUTINES}
    for name in reversed(SETS[: SETS.index(_widest(path))]):
        copy = shutil.copy(path, path.with_name(f"{name}.{os.getpid()}.copy.so"))
        with mock.patch.dict(os.environ, SEISWRAP_WIDEST=name):
            module = importlib.util.module_from_spec(importlib.util.spec_from_file_location("_native", copy))
        assert _widest(copy) == name
        found[name] = {routine: getattr(module, routine) for routine in ROUTINES}
    return found


def _fenced(variant, name):
    """The routine on copies of its arrays, since an overrun of a view could land in memory that is valid."""

    def run(*arguments):
        calls[variant, name] += 1
        copies = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
        status = variants()[variant][name](*copies)
        for given, copy in zip(arguments, copies, strict=True):
            if copy is not given and copy.tobytes() != given.tobytes():
                given[...] = copy
        return status

    return run


def use(variant):
    vars(_native).update({name: _fenced(variant, name) for name in ROUTINES})


def pytest_addoption(parser):
    parser.addoption("--every-routine", action="store_true", help="fail unless each runs on each set")


def pytest_sessionstart():
    verify()


def pytest_generate_tests(metafunc):
    if "threads" in metafunc.fixturenames and metafunc.definition.path.parent.name == "kernels":
        metafunc.parametrize("instruction_set", variants(), indirect=True)


@pytest.fixture(autouse=True)
def instruction_set(request):
    if request.path.parent.name == "kernels":
        use(getattr(request, "param", next(iter(variants()))))
    yield
    vars(_native).update(ROUTINES)


def _unused(config):
    wanted = variants() if config.option.every_routine else ()
    return [f"{name} ({variant})" for variant in wanted for name in ROUTINES if not calls[variant, name]]


def pytest_sessionfinish(session):
    if _unused(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    if unused := _unused(config):
        terminalreporter.line(f"never called: {', '.join(unused)}", red=True)
    elif config.option.every_routine:
        sets = ", ".join(variants())
        terminalreporter.line(f"{calls.total()} calls of {len(ROUTINES)} instrumented routines, on {sets}")
