"""Kill each command, and fill its disk, at the changes that it makes to its folder; then run it again.

Or halt it there while a second run goes ahead. Each is tried in a fresh folder, and in one with an earlier,
different result. Changes that differ only in numbers and stations are of one kind. Standard output is also
put on a full device.
"""

import argparse
import contextlib
import itertools
import json
import math
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

from support.faults import child
from support.faults.child import FULL, KILL, PAUSE
from support.faults.judging import Judge, snapshot

_NEEDING_ROOM = ("create", "write", "half", "mkdir", "link", "rename")


def _kind(what, path):
    """Under a hidden name, all that matters is where the work is and what it does."""
    visible, *hidden = re.split(r"\.[^/]*\.part\b", path, maxsplit=1)
    folder, name = os.path.split(visible)
    if re.search(r"(\b|_)(XX|IU|SY)(\b|_)|[0-9a-f]{12}", name):
        name = os.path.splitext(name)[1][:4]
    return (
        what,
        bool(hidden),
        re.sub(r"(?<!fort\.)(?<!\d)\d+|gf_\w\w|XX\.\w+|\b[RTP]{2}\b", "#", f"{folder}/{name}"),
    )


def _shuffled(points, fault, rng):
    """The numbers of the points, and how many kinds there are. Every kind has one before any has a second."""
    kinds = {}
    for number, (what, path) in enumerate(points, 1):
        if fault != FULL or what in _NEEDING_ROOM:
            kinds.setdefault(_kind(what, path), []).append(number)
    groups = [rng.sample(own, len(own)) for own in rng.sample(list(kinds.values()), len(kinds))]
    in_turn = [number for row in itertools.zip_longest(*groups) for number in row if number]
    return in_turn, len(kinds)


def _restore(saved):
    for entry in Path().iterdir():
        shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()
    shutil.copytree(saved, ".", symlinks=True, dirs_exist_ok=True)


def _starts(case, folder):
    """The inputs, and the saved folders from which the command starts."""
    case.inputs()
    inputs, starts = snapshot(), {"fresh": shutil.copytree(".", folder / "fresh", symlinks=True)}
    child.here(case.command, case.stdin, case.folder)
    if case.otherwise or case.earlier_command:
        _restore(starts["fresh"])
        if case.otherwise:
            case.otherwise()
        child.here(case.earlier_command or case.command, case.stdin, case.folder)
        for name, content in snapshot().items():
            if inputs.get(name, content) != content:
                shutil.copy(starts["fresh"] / name, name)
        starts["earlier"] = shutil.copytree(".", folder / "earlier", symlinks=True)
    return inputs, starts


def _undisturbed(case, inputs, saved):
    _restore(saved)
    old, plain, new = snapshot(), child.run(case), snapshot()
    assert plain.status == 0, plain.messages
    seen = {part for _, path in plain.points for part in path.split("/")}
    changed = {os.path.basename(name) for name in new if new[name] != old.get(name)}
    assert changed <= seen, f"the interposer has missed changes to {changed - seen}"
    return Judge(case, inputs, old, new), plain.points


def _without_output(case, judge):
    outcome = child.run(case, output="/dev/full")
    yield from judge.ending(FULL, outcome, state := snapshot())
    yield from judge.after_rerun(outcome._replace(status=0), state, state)


def _cpu_s():
    return sum(os.times()[:4])


def _spoilt(case, judge, fault, number):
    outcome, state = child.run(case, fault, number), snapshot()
    yield from judge.ending(fault, outcome, state)
    yield from judge.after_fault(fault, outcome.points[:number][-1][0], state)
    yield from judge.after_rerun(child.run(case), state, snapshot())


def _endings(case, other, saved):
    for order in {(case.command, other), (other, case.command)}:
        _restore(saved)
        for command in order:
            child.run(case._replace(command=command))
            yield snapshot()


def sweep(case, folder, given):
    """Gives the counts, and the faults that were found."""
    inputs, starts = _starts(case, folder)
    counts, found, rng = Counter(), [], random.Random(f"{given.seed} {case.name}")
    other = case.earlier_command or case.command
    for start, saved in list(starts.items())[-1 if given.quick else 0 :]:
        judge, points = _undisturbed(case, inputs, saved)
        for fault in given.faults:
            (numbers, kinds), endings = _shuffled(points, fault, rng), []
            end = _cpu_s() + given.seconds / len(given.faults) / len(starts)
            counts.update({"points": len(numbers), "kinds": kinds})
            for index, number in enumerate(numbers[: given.most]):
                if index and _cpu_s() > end:
                    break
                counts.update({fault: 1, "kinds tried": int(index < kinds)})
                if fault == PAUSE:
                    endings = endings or list(_endings(case, other, saved))
                _restore(saved)
                if fault == PAUSE:
                    faults = judge.after_both(child.overtaken(case, number, other), snapshot(), endings)
                else:
                    faults = _spoilt(case, judge, fault, number)
                where = f"{start}, {fault} at {number}: {' '.join(points[number - 1])}"
                found += [f"{own} ({where})" for own in itertools.islice(faults, 1)]
    if FULL in given.faults and not given.quick:
        _restore(saved)
        found += [f"{own} (standard output is full)" for own in _without_output(case, judge)]
    return counts, found


def _sweep_all(given):
    from support.faults import noise, quakes, scenes

    has_failed = False
    os.environ.pop("GF_PATH", None)
    for case in (*quakes.CASES, *noise.CASES):
        if any(fnmatch(case.name, pattern) for pattern in given.cases):
            with tempfile.TemporaryDirectory(prefix="seiswrap-faults-") as folder:
                (work := Path(folder, "a run")).mkdir()
                began = _cpu_s()
                with contextlib.chdir(work):
                    try:
                        counts, found = sweep(case, Path(folder), given)
                    except AssertionError as error:
                        counts, found = Counter(), [f"broken: even undisturbed, {str(error)[-300:]}"]
            scenes.PATCH.undo()
            has_failed |= bool(found)
            counts["cpu_s"] = round(_cpu_s() - began, 1)
            if given.json:
                print(json.dumps({"case": case.name, **counts, "found": found}))
                continue
            sorts = Counter(own.partition(":")[0] for own in found)
            print(f"{case.name}: {', '.join(f'{n} {key}' for key, n in (counts | sorts).items())}")
            for sort in sorts:
                print(*[f"    {own}" for own in found if own.startswith(sort)][:3], sep="\n")
    return int(has_failed)


def main(arguments):
    parser = argparse.ArgumentParser(prog="scripts/faults", description=__doc__)
    parser.add_argument("cases", nargs="*", default=["*"], metavar="PATTERN", help="of the cases' names")
    parser.add_argument("--most", type=int, metavar="N", help="points for each start and fault; else all")
    parser.add_argument("--seconds", type=float, default=math.inf, help="of CPU time, for each case")
    parser.add_argument("--faults", nargs="+", choices=(KILL, FULL, PAUSE), default=(KILL, FULL, PAUSE))
    parser.add_argument("--quick", action="store_true", help="one start, and no full standard output")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print one object for each case")
    given = parser.parse_args(arguments)
    if os.environ.get("LD_PRELOAD", "").endswith("interposer.so"):
        return _sweep_all(given)
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-P", "-u", "-m", "support.faults.sweep", *arguments]
        return subprocess.run(line, env=child.preloading(folder)).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
