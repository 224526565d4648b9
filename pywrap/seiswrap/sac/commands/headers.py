"""Listing and changing headers."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from legacy_io import sac_fields, sac_file, text
from legacy_io.sac import UNDEFINED
from legacy_io.sac_file import PICKS
from seiswrap.sac import fields
from seiswrap.sac.errors import BAD_HEADER, RANGE, SacError, require
from seiswrap.sac.registry import command
from seiswrap.sac.state import State
from seiswrap.sac.trace import COORDINATES, Trace
from seiswrap.sac.words import Words

_FIXED = 1389
_FOLLOWING = ("npts", "nvhdr", "e", "leven")
_LARGEST_REAL = 3.4e38
_Change = Callable[[Trace], Trace]


def _chosen(state: State, words: Words) -> list[int]:
    """The numbers after `file`, as indices."""
    if words.keyword("all", least=3):
        return list(range(len(state.traces)))
    chosen = [state.index(words.word())]
    while words.has_number():
        chosen.append(state.index(words.word()))
    return chosen


@command("listhdr lh", "[FIELD ...] [picks] [files N ...] [columns 1|2] [inclusive on|off]")
def listhdr(state: State, words: Words) -> None:
    """Print the header fields named, or all that are defined."""
    traces, names = state.in_memory(), list[str]()
    chosen = list(range(len(traces)))
    while words:
        keyword = (
            None
            if words.peek() in fields.NAMES
            else words.keyword("picks", "files", "columns", "inclusive", "default")
        )
        if keyword == "files":
            chosen = _chosen(state, words)
        elif keyword == "picks":
            names += [name.upper() for name in ("b", "e", *PICKS, *fields.DERIVED)]
        elif keyword in ("columns", "inclusive"):
            words.saved[keyword] = words.integer(1, 2) if keyword == "columns" else words.switch()
        elif keyword is None:
            names.append(words.word())
            fields.known(names[-1])
    across = words.saved.get("columns", 1)
    for index in chosen:
        cells = [
            f"{name:>12} = {'UNDEFINED' if value is None else value}"
            for name in names or map(str.upper, fields.LISTED)
            if (value := fields.shown(traces[index], name.lower(), True)) is not None
            or words.saved.get("inclusive")
        ]
        rows = (
            "".join(cell.ljust(44) for cell in cells[at : at + across]).rstrip()
            for at in range(0, len(cells), across)
        )
        title = f"FILE: {traces[index].name} - {index + 1}"
        state.say("\n".join((f"\n  {title}\n  {'-' * len(title)}\n", *rows)))


def reference_of(trace: Trace) -> datetime:
    if (time := trace.reference_time) is None:
        raise SacError(BAD_HEADER, f"{trace.name}: has no reference time (nzyear to nzmsec)")
    return time


def shifted(trace: Trace, seconds: float) -> Trace:
    """With this added to every time, and taken from the reference time."""
    times = {name: trace.header[name] + seconds for name in ("b", "e", *PICKS) if name in trace.header}
    if time := trace.reference_time:
        times |= sac_file.reference_fields(time - timedelta(milliseconds=round(1000 * seconds)))
    if trace.second is not None and not trace.is_spectrum:
        trace = trace._replace(second=(trace.times + seconds).astype(trace.second.dtype))
    return trace.with_header(**times)


def _instant(words: Words) -> datetime:
    year, day = words.integer(0, 9998), words.integer(1, 366)
    hour, minute, second, millisecond = (words.integer(0, most) for most in (24, 60, 60, 1000))
    since = timedelta(day - 1, 3600 * hour + 60 * minute + second, 1000 * millisecond)
    return datetime(year + 1900 * (year < 100), 1, 1, tzinfo=UTC) + since


def _value(state: State, words: Words, name: str) -> object:
    if words.keyword("undefined", least=5):
        return None
    if name in sac_fields.TEXTS:
        value = words.word()
        kept = text.encode(value)[: sac_file.width(name)].decode("utf-8", "surrogateescape")
        if kept != value:
            state.warn(f"{name} holds only {kept!r} of {value!r}")
        return kept
    if name in sac_fields.LOGICALS:
        return int(words.one_of("true", "false", "yes", "no", "on", "off") in ("true", "yes", "on"))
    if name in sac_fields.ENUMERATED and not words.has_number():
        if words.peek() not in sac_fields.VALUES:
            raise words.wrong("a value's name, such as ivel or io,")
        return fields.enumerated(words.word().lower())
    number = words.number() if name in sac_fields.REALS else words.integer()
    require(
        abs(number) < _LARGEST_REAL and (name != "delta" or number > 0), RANGE, f"{name} cannot be {number:g}"
    )
    return None if number == UNDEFINED else number


def _change(state: State, words: Words) -> _Change:
    if words.keyword("allt", least=4):
        seconds = words.number()
        return lambda trace: shifted(trace, seconds)
    name = fields.known(words.word())
    require(name not in fields.DERIVED, BAD_HEADER, f"{name} is made from nzyear to nzmsec; change those")
    if name in ("b", *PICKS) and words.keyword("gmt"):
        time = _instant(words)
        return lambda trace: trace.with_header(**{name: (time - reference_of(trace)).total_seconds()})
    value = _value(state, words, name)
    if name in _FOLLOWING:
        state.warn(f"{name} cannot be changed", _FIXED)
        return lambda trace: trace

    def change(trace: Trace) -> Trace:
        changed = trace.with_header(**{name: value})
        require(
            changed.is_spectrum == trace.is_spectrum,
            RANGE,
            "a spectrum and a time series differ in more than iftype",
        )
        return (
            changed.located()
            if name in (*COORDINATES, "lcalda") and changed.header.get("lcalda", 1)
            else changed
        )

    return change


@command(
    "chnhdr ch",
    "[file N ...] FIELD VALUE ... | FIELD undef | MARKER gmt YEAR DAY HOUR MIN SEC MSEC | allt SECONDS",
)
def chnhdr(state: State, words: Words) -> None:
    """Change header fields. `allt` moves the reference time back and keeps all absolute times."""
    traces = list(state.to_change())
    chosen = _chosen(state, words) if words.keyword("files", least=4) else range(len(traces))
    changes = [_change(state, words)]
    while words:
        changes.append(_change(state, words))
    for index in set(chosen):
        for change in changes:
            traces[index] = change(traces[index])
    state.replace(traces)


@command("synchronize sync synch")
def synchronize(state: State, words: Words) -> None:
    """Give all traces one reference time: that of the latest first sample."""
    words.end()
    zero = reference_of(state.to_change()[0])
    latest = max((reference_of(trace) - zero).total_seconds() + trace.field("b") for trace in state.traces)
    # As in SAC2000, what the new reference time has beyond whole milliseconds is lost.
    common = sac_file.reference_fields(zero + timedelta(seconds=latest))
    state.change(
        lambda trace: shifted(trace, (reference_of(trace) - zero).total_seconds() - latest).with_header(
            **common
        )
    )
