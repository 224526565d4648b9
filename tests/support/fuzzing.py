"""Give every reader damaged files for a while, and keep each that is not met with a result or our own error.

A reader runs in a process of its own, with 1 GB of memory. A file that it accepts may be damaged further.
"""

import argparse
import collections
import ctypes
import fnmatch
import multiprocessing
import os
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from legacy_io.errors import SeiswrapError
from support.formats import every_format
from support.mutation import damaged, extremes

_MEMORY, _PATIENCE_S, _MOST_KEPT = 1 << 30, 20, 200
_SLOW_S = 1.0
_RUNS, _REFUSED, _FAULTS = range(3)


class Hang(BaseException):
    pass


def _hang(*_):
    raise Hang(f"no answer in {_PATIENCE_S} s")


def _fuzz(form, options, counts, stem):
    rng = random.Random(f"{form.name} {options.seed}")
    kept, seen = collections.deque(maxlen=_MOST_KEPT), set()
    form.read(sample := form.sample())
    resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    warnings.simplefilter("error", RuntimeWarning)
    signal.signal(signal.SIGPROF, _hang)
    end = time.process_time() + options.seconds

    def at_random():
        while time.process_time() < end:
            yield damaged(rng, rng.choice(kept) if kept and rng.random() < 0.3 else sample, form.is_text)

    with open(f"{stem}.crash", "wb", buffering=0) as current:  # stays if the process dies
        for content in extremes(sample) if options.extremes else at_random():
            os.pwrite(current.fileno(), content, 0)
            current.truncate(len(content))
            counts[_RUNS] += 1
            signal.setitimer(signal.ITIMER_PROF, _PATIENCE_S)
            signal.alarm(10 * _PATIENCE_S)  # ends a loop in compiled code, or a wait
            start = time.process_time()
            try:
                form.read(content)
                kept.append(content)
            except (Exception, Hang) as error:
                if isinstance(error, SeiswrapError) and len(str(error).splitlines()) == 1:
                    counts[_REFUSED] += 1
                    if (took := time.process_time() - start) > _SLOW_S:
                        print(f"  refused only after {took:.1f} s: {ascii(str(error))[:150]}", flush=True)
                    continue
                frame = traceback.extract_tb(error.__traceback__)[-1]
                if (place := (type(error), frame.filename, frame.lineno)) not in seen:
                    seen.add(place)
                    counts[_FAULTS] += 1
                    Path(f"{stem}.{len(seen)}").write_bytes(content)
                    Path(f"{stem}.{len(seen)}.log").write_text(traceback.format_exc(), errors="replace")
                    print(f"  {stem}.{len(seen)}: {ascii(error)[:100]}", flush=True)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
    os.unlink(f"{stem}.crash")


def main():
    parser = argparse.ArgumentParser(prog="scripts/fuzz", description=__doc__)
    parser.add_argument("names", nargs="*", default=["*"], help="patterns for the formats' names")
    parser.add_argument("--seconds", type=float, default=20, help="of processor time for each format")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--extremes", action="store_true", help="make each number of a text absurd in turn")
    parser.add_argument("--out", help="the folder for what is found (default: a temporary one)")
    options = parser.parse_args()
    forms = [form for form in every_format() if any(fnmatch.fnmatch(form.name, n) for n in options.names)]
    forms = [form for form in forms if form.is_text or not options.extremes]
    if not forms:
        parser.error("no format has such a name")
    out = Path(options.out or tempfile.mkdtemp(prefix="seiswrap-fuzz-")).absolute()
    out.mkdir(parents=True, exist_ok=True)
    context, totals = multiprocessing.get_context("fork"), [0, 0, 0]
    for form in forms:
        counts, stem = context.RawArray(ctypes.c_long, 3), out / re.sub(r"\W+", "_", form.name)
        process = context.Process(target=_fuzz, args=(form, options, counts, stem))
        with tempfile.TemporaryDirectory() as tempfile.tempdir:  # a forked process tidies nothing away
            process.start()
            process.join()
        tempfile.tempdir = None
        if process.exitcode:
            counts[_FAULTS] += 1
            print(f"  {stem}.crash: the process ended with status {process.exitcode}")
        print("{}: {} runs, {} refused, {} faults".format(form.name, *counts), flush=True)
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
    print("{} formats: {} runs, {} refused, {} faults".format(len(forms), *totals))
    return bool(totals[_FAULTS])


if __name__ == "__main__":
    sys.exit(main())
