"""Reading, cutting and writing."""

import os
import stat
from collections.abc import Sequence

from legacy_io import sac_file
from legacy_io.errors import FormatError
from legacy_io.files import read_bytes, together, write_bytes
from legacy_io.sac_file import SacFile
from seiswrap.sac import errors, window
from seiswrap.sac.errors import NO_DATA, NO_FILE, SacError, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import Trace
from seiswrap.sac.words import Words

#: Letters of an option's name, below which a word is taken for a file.
_LEAST = 3
_SOME_UNREAD = 1333


def _file(state: State, name: str) -> SacFile:
    require(os.path.exists(state.path(name)), NO_FILE, f"there is no file {name}")
    require(not stat.S_ISCHR(os.stat(state.path(name)).st_mode), errors.NOT_SAC, f"{name}: is a device")
    try:
        return sac_file.parse(read_bytes(state.path(name), name), name, state.warn)
    except FormatError as error:
        raise SacError(errors.NOT_SAC, str(error)) from None


def load(state: State, name: str) -> Trace:
    file = _file(state, name)
    trace = Trace(name, file.header, file.data, file.second)
    trace = trace if trace.is_spectrum else trace.with_data(file.data)
    return trace.located() if trace.header.get("lcalda", 1) else trace


def expanded(state: State, patterns: Sequence[str]) -> list[str]:
    """What matches nothing stays as it is."""
    return [name for pattern in patterns for name in state.matches(pattern) or [pattern]]


def _cut(state: State, trace: Trace, span: window.Window) -> Trace:
    return window.cut(trace, span, state.options["cuterr"].get("mode", "usebe"), state.warn)


def _read(state: State, patterns: Sequence[str], span: window.Window | None, more: bool) -> None:
    names, traces, faults = expanded(state, patterns), [], []
    state.options["read"]["names"] = names
    typed = set(patterns)
    if found := [name for name in names if name not in typed]:
        state.say(" ".join(found))
    for name in names:
        try:
            trace = load(state, name)
            traces.append(_cut(state, trace, span) if span else trace)
        except SacError as error:
            faults.append(error)
    is_fatal = state.options["cuterr"].get("mode") == "fatal"
    for fault in faults:
        if fault.number == NO_FILE:
            state.warn(fault.cause, NO_FILE)
        elif is_fatal and fault.number != errors.NOT_SAC:
            state.failed_read = state.failed_read if more else " ".join(patterns)
            raise fault
        else:
            state.report(fault)
    if not traces:
        if not more:
            state.failed_read = " ".join(patterns)
            state.traces = state.traces if all(f.number in (NO_FILE, errors.NOT_SAC) for f in faults) else []
        raise SacError(NO_DATA, f"no file was read of {' '.join(patterns)}", goes_on=True)
    if faults:
        state.warn(f"{len(faults)} of the {len(names)} files were not read", _SOME_UNREAD)
    state.traces = [*(state.traces if more else ()), *traces]
    state.failed_read = state.failed_read if more and len(state.traces) > len(traces) else ""


@command("read r", "[more] [alpha] [dir FOLDER] [FILE ...]")
@command("readhdr rh", "[more] [dir FOLDER] [FILE ...]")
def read(state: State, words: Words) -> None:
    """Read files, or the last ones again. `read` applies the `cut`, and `readhdr` does not."""
    given, saved = set(), state.options["read"]
    while keyword := words.keyword("more", "alpha", "sac", "dir", least=_LEAST):
        given.add(keyword)
        if keyword == "dir":
            saved["dir"] = "" if words.keyword("current", least=7) else words.word()
    patterns = [os.path.join(saved.get("dir", ""), name) for name in words.all()] or saved.get("names", ())
    require(patterns, NO_DATA, "no file has been named")
    span = window.active(state.options["cut"]) if words.name == "read" else None
    if span and "alpha" in given:
        state.warn("as in SAC, `read alpha` ignores the cut; leave out `alpha` to have it applied")
    _read(state, patterns, None if "alpha" in given else span, "more" in given)


@command("cut", window.USAGE)
def cut(state: State, words: Words) -> None:
    """Set the window of later reads. Markers are b, e, o, a, f and t0 to t9."""
    window.set_window(words)


@command("cuterr", "usebe | fillz | fatal")
def cuterr(state: State, words: Words) -> None:
    """Where a cut passes the data: stop at its end, fill with zeros, or fail."""
    words.options(dict.fromkeys(("fatal", "usebe", "fillz"), "mode"))


@command("cutim", "[MARKER] START [MARKER] STOP")
def cutim(state: State, words: Words) -> None:
    """Cut the traces in memory."""
    span = words.saved["window"] = (
        window.parse(words) if words else words.saved.get("window", window.Window())
    )
    state.change(lambda trace: _cut(state, trace, span))


def _renamed(name: str, rule: str, texts: Sequence[str]) -> str:
    if rule in ("delete", "change"):
        require(texts[0] in name, errors.RANGE, f"{texts[0]!r} is not in the name {name}")
        return name.replace(texts[0], "".join(texts[1:]), 1)
    return texts[0] + name if rule == "prepend" else name + "".join(texts)


def _check_unprotected(state: State, trace: Trace, name: str) -> None:
    path = state.path(name)
    require(not os.path.isfile(path) or os.access(path, os.W_OK), errors.PROTECTED, f"{name}: is read-only")
    is_own = os.path.realpath(path) == os.path.realpath(state.path(trace.name))
    cause = f"{name}: is protected, as lovrok is false; write another name, or `ch lovrok true`"
    require(not is_own or trace.header.get("lovrok", 1), errors.PROTECTED, cause)


def save(state: State, trace: Trace, name: str, is_text: bool = False) -> None:
    write_bytes(
        state.path(name), sac_file.render(SacFile(trace.header, trace.data, trace.second, is_text)), name
    )


@command(
    "write w",
    "[sac | alpha] [dir FOLDER] FILE ... | over | append TEXT | prepend TEXT | delete TEXT | change OLD NEW",
)
def write(state: State, words: Words) -> None:
    """Write each trace, under a name given or made from its own. `alpha` holds until `sac` is given."""
    texts_of = {"over": 0, "append": 1, "prepend": 1, "delete": 1, "change": 2}
    rule, texts = "", list[str]()
    while keyword := words.keyword("sac", "alpha", "dir", *texts_of, least=_LEAST):
        if keyword in texts_of:
            rule, texts = keyword, [words.word() for _ in range(texts_of[keyword])]
        elif keyword == "dir":
            words.saved["dir"] = "" if words.keyword("off", "current", least=7) else words.word()
        else:
            words.saved["is_text"] = keyword == "alpha"
    if rule:
        words.end()
    traces = state.in_memory()
    names = [_renamed(trace.name, rule, texts) for trace in traces] if rule else words.all()
    require(names, errors.NO_NAMES, "no file has been named")
    require(
        len(names) == len(traces), errors.NAME_COUNT, f"{len(names)} names are given for {len(traces)} traces"
    )
    if folder := words.saved.get("dir"):
        names = [os.path.join(folder, os.path.basename(name)) for name in names]
    by_path = {os.path.realpath(state.path(name)): at for at, name in enumerate(names)}
    if twice := set(range(len(names))) - set(by_path.values()):
        raise SacError(errors.NAME_COUNT, f"{names[min(twice)]} would be written twice")
    for trace, name in zip(traces, names, strict=True):
        _check_unprotected(state, trace, name)
    if texts:
        state.say(" ".join(names))
    with together(is_input=lambda _: True):
        for trace, name in zip(traces, names, strict=True):
            save(state, trace, name, words.saved.get("is_text", False))


@command("writehdr wh")
def writehdr(state: State, words: Words) -> None:
    """Put the headers in memory into their files, whose samples stay."""
    words.end()
    require(not window.active(state.options["cut"]), errors.CUT_IS_ON, "cannot be done while the cut is on")
    ready = []
    for trace in state.in_memory():
        _check_unprotected(state, trace, trace.name)
        file = _file(state, trace.name)
        cause = f"{trace.name}: has {len(file.data)} samples, and the trace {len(trace.data)}; use `write`"
        require(len(file.data) == len(trace.data), errors.MISMATCH, cause)
        kept = trace._replace(second=file.second, data=file.data)
        ready.append((kept if kept.is_spectrum else kept.with_data(file.data), file.is_text))
    with together(is_input=lambda _: True):
        for trace, is_text in ready:
            save(state, trace, trace.name, is_text)
