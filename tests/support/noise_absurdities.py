"""Give each number of the noise commands' flags, settings and files absurd values, under a cap of 1 GB.

`PYTHONPATH=tests .venv/bin/python -m support.noise_absurdities [PATTERN]` prints each that is met neither by
a result nor by one line of our own, within a few seconds. It takes several minutes. With `-v` it also prints
those that are accepted.
"""

import contextlib
import fnmatch
import os
import re
import resource
import signal
import sys
import traceback
import warnings
from dataclasses import fields
from functools import partial
from pathlib import Path

from legacy_io.errors import SeiswrapError
from seiswrap.workflows.noise.sections import Sections
from support import noise_cases as cases
from support.formats import noise_commands

_CAP, _PATIENCE_S, _ACCEPTED = 1 << 30, 6, "accepted"
_VALUES = "-1", "0", "nan", "1e30", "2000000000", "1e-9"
_QUIET = "--no-figures"
_SETUP = "setup", "new", "--period", 40, "--region", -70.5, -70, 39.5, 40, _QUIET
_COUNTS = {"region": 4, "section": 4, "stride": 3, "dims": 3, "cell": 3}  # of a flag's values, if not one
_FLAGS = [
    (None, _SETUP, "region stride dims period longest-period spacing surface-spacing depth step duration"),
    (None, _SETUP, "source-width frame-interval absorbing-nodes"),
    (cases.measured, ("setup", ".", "--force", "--period", 60, _QUIET), "margin"),
    (cases.simulated, ("snapshot",), "number times depth"),
    (cases.inverted, ("tradeoff", ".", _QUIET), "damping smoothing iteration"),
    (cases.inverted, ("subsample", "."), "damping subsets share seed"),
    (cases.inverted, ("resolution", ".", _QUIET), "noise cell gap peak seed"),
    (cases.inverted, ("export", "."), "depths"),
    (cases.inverted, ("model", "."), "depths section max-depth"),
]


#: A case, a command, and the sections of the project file that it uses.
_SECTIONS = [
    (cases.recorded, ("correlate", ".", _QUIET), "days normalisation earthquakes correlation source model"),
    (cases.observed, ("measure", _QUIET), "simulation measurement"),
    (cases.measured, ("update", _QUIET), "quality kernels inversion update"),
]


def _command(case, *words):
    with cases.inside(case):
        cases.run("noise", *words)


def _flags(names, value):
    for name in names.split():
        yield f"--{name}", *[value] * _COUNTS.get(name, 1)


def _settings(names, value):
    for section in names.split():
        for own in fields(getattr(Sections(), section)):
            key = f"{section}.{own.name}"
            if type(own.default) in (int, float):
                yield "--set", f"{key}={value}"
            for at in range(max(len(own.default), 1)) if own.metadata["of"] is float else ():
                items = *own.default[:at], value, *own.default[at + 1 :]
                yield "--set", f"{key}=[{', '.join(map(str, items))}]"


def _numbers(sample, value):
    """Each number's line, and the file with another in its place."""
    bare = re.sub(rb"#.*", lambda found: b" " * len(found[0]), sample)
    for found in list(re.finditer(rb"(?<!\S)[-+]?\d[-+.\de]*(?!\S)", bare))[:90]:
        line = sample[sample.rfind(b"\n", 0, found.start()) + 1 : found.end()].decode()
        yield line, sample[: found.start()] + value.encode() + sample[found.end() :]


def _trials(pattern):
    """Names, and what to call. Each command is first shown to work as it stands."""
    for table, changes in ((_FLAGS, _flags), (_SECTIONS, _settings)):
        for case, words, names in table:
            named = {" ".join((words[0], *more)): more for own in _VALUES for more in changes(names, own)}
            if chosen := fnmatch.filter(named, pattern):
                _command(case, *words)
                yield from ((name, partial(_command, case, *words, *named[name])) for name in chosen)
    for form in (own for own in noise_commands.FORMATS if own.is_text):
        named = {
            f"{form.name}: {line} -> {value}": content
            for value in _VALUES
            for line, content in _numbers(form.sample(), value)
        }
        if chosen := fnmatch.filter(named, pattern):
            form.read(form.sample())
            yield from ((name, partial(form.read, named[name])) for name in chosen)


def _tried(call):
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP, _CAP))
    warnings.simplefilter("error", RuntimeWarning)
    signal.setitimer(signal.ITIMER_PROF, _PATIENCE_S)
    try:
        with contextlib.suppress(SystemExit):  # which is argparse's refusal
            call()
            return _ACCEPTED
    except Exception as error:
        # A task's error comes back as text.
        if not isinstance(error, SeiswrapError) or re.search(
            r"\n|[a-z]Error|Warning|out of memory", str(error)
        ):
            frame = traceback.extract_tb(error.__traceback__)[-1]
            return f"{ascii(error)[:200]} at {Path(frame.filename).name}:{frame.lineno}"
    return ""


def _outcome(call):
    """In a process of its own. Empty if it is refused."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            os.write(writer, _tried(call).encode())
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader) as pipe:
        said, status = pipe.read(), os.waitpid(child, 0)[1]
    return said if not status else "no answer" if status == signal.SIGPROF else f"status {status}"


def main(words):
    os.environ["OMP_NUM_THREADS"] = "1"  # its threads would not survive a fork
    count = faults = 0
    for name, call in _trials(next((word for word in words if word != "-v"), "*")):
        outcome = _outcome(call)
        count, faults = count + 1, faults + (outcome not in ("", _ACCEPTED))
        if outcome and (outcome != _ACCEPTED or "-v" in words):
            print(f"{name}: {outcome}", flush=True)
    print(f"{count} values, {faults} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
