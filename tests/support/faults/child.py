"""A command in a forked process, with the interposer armed. Forking saves each run its imports."""

import contextlib
import ctypes
import functools
import io
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

from legacy_io import locks
from seiswrap import cli

NONE, KILL, FULL, PAUSE = _FAULTS = "none", "kill", "full", "pause"  # in the order of the interposer's
_LONGEST_S = 300


class Outcome(NamedTuple):
    status: int
    messages: str
    points: list[tuple[str, str]]  #: what each change was, and to which path


def preloading(folder):
    """The environment of a process that has the interposer, which is compiled into this folder."""
    library, source = Path(folder, "interposer.so"), Path(__file__).with_name("interposer.c")
    flags = "-shared -fPIC -O1 -U_FORTIFY_SOURCE -Wall -Wextra -Werror"
    subprocess.run([os.environ.get("CC", "cc"), *flags.split(), "-o", library, source, "-ldl"], check=True)
    # A process that has had threads cannot be forked. With one, too, the Nth change is always the same.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "DASK_NUM_WORKERS"), "1")
    modules = filter(None, (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")))
    return os.environ | threads | {"LD_PRELOAD": str(library), "PYTHONPATH": os.pathsep.join(modules)}


def here(command, stdin="", folder="."):
    """In this process, which thereby makes its imports. It must succeed."""
    streams = sys.stdin, sys.stdout, sys.stderr
    sys.stdin, sys.stdout, sys.stderr = _typed(stdin), io.StringIO(), (messages := io.StringIO())
    try:
        with contextlib.chdir(folder):
            assert cli.run(_words(command)) == 0, messages.getvalue()
    finally:
        sys.stdin, sys.stdout, sys.stderr = streams


def _words(command):
    return shlex.split(os.path.expandvars(command))


def _typed(stdin):
    return io.TextIOWrapper(io.BytesIO(stdin.encode()))


class _Child:
    def __init__(self, case, fault=NONE, point=0, output=os.devnull, on_waiting=lambda: None):
        self._messages, self._listing = (tempfile.TemporaryFile("a+b") for _ in range(2))  # noqa: SIM115
        sys.stdout.flush()
        if process := os.fork():
            self.process = process
            return
        status = 99
        try:
            os.dup2(os.open(output, os.O_WRONLY), 1)
            os.dup2(self._messages.fileno(), 2)
            sys.stdin = _typed(case.stdin)
            locks.time = SimpleNamespace(
                monotonic=time.monotonic, sleep=lambda s: (on_waiting(), time.sleep(s))
            )
            signal.alarm(_LONGEST_S)
            arm = ctypes.CDLL(None).arm
            arm(os.getcwdb(), _FAULTS.index(fault), ctypes.c_long(point), self._listing.fileno())
            os.chdir(case.folder)
            status = cli.run(_words(case.command))
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stderr.flush()
            os._exit(status)

    def outcome(self):
        status = os.waitstatus_to_exitcode(os.waitpid(self.process, 0)[1])
        with self._messages as messages, self._listing as listing:
            messages.seek(0)
            listing.seek(0)
            rows = [os.fsdecode(line[:-1]).split(" ", 2) for line in listing]
            points = [
                (what, os.path.normpath(path)) for _, what, path in sorted(rows, key=lambda r: int(r[0]))
            ]
            return Outcome(status, messages.read().decode(errors="replace"), points)


def run(case, fault=NONE, point=0, output=os.devnull):
    """In the current directory."""
    return _Child(case, fault, point, output).outcome()


def overtaken(case, point, other_command):
    """The outcomes of a run that is halted at a point, and of one that goes on until it ends or must wait."""
    first = _Child(case, PAUSE, point)
    os.waitid(os.P_PID, first.process, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
    resume = functools.partial(os.kill, first.process, signal.SIGCONT)
    try:
        second = _Child(case._replace(command=other_command), on_waiting=resume).outcome()
    finally:
        resume()
    return first.outcome(), second
