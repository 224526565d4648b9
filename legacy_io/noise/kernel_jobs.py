"""What steers FWANT's kernel programs: `TomoKernel.conf`, the filters, the picks and the synthetic tables."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io import text
from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from legacy_io.noise import columns
from legacy_io.noise.conf import entry, first_word, unquoted

CONF, LIST, TABLE, NO_FILTER = "TomoKernel.conf", "station_conf_list", "synthetic.vel.disp.dat", "none"
#: For the components to the south, to the east and up: the key of the receiver's field, and the channel.
AXES = {"SGT_STAX": "BHN", "SGT_STAY": "BHE", "SGT_STAZ": "BHZ"}
PASSES = ("P2", "P1", "N")
LARGEST = 1e12  #: of a filter's coefficients, and of a synthetic's values
_LONGEST_DIRECTION = 1e3  # they are unit vectors
Floats = NDArray[np.float64]
_WORD = r"""(["']).+?\1(?!\S)|\S+"""
_IN_COLUMNS = re.compile(r"([ \d-]{3}\.\d{16})(.{20})")


class Pick(NamedTuple):
    band: int  #: from 1
    passes: str
    start: float  #: s
    end: float
    folder: str  #: for its outputs
    direction: tuple[float, ...] = (0, 0, 1)
    line: int | None = None


class Group(NamedTuple):
    """A receiver's picks of one source."""

    source: str
    tables: Sequence[str]  #: one for each of `AXES`
    picks: Sequence[Pick]


def _names(line: str, count: int, name: str, number: int) -> list[str]:
    """The first words of a line. In quotes one may hold blanks."""
    text.columns(re.sub(_WORD, "-", line), count, name, number)
    return [unquoted(found[0]) for found in re.finditer(_WORD, line)][:count]


def parse_list(content: str, name: str) -> list[tuple[str, str]]:
    """Each receiver, and the name of its picks' file."""
    rows = (_names(line, 2, name, number) for number, line in columns.lines_of_names(content))
    return [(receiver, file) for receiver, file in rows]


def _pick(line: str, direction: tuple[float, ...], name: str, number: int) -> Pick:
    band, passes, *times, folder = _names(line, 5, name, number)
    start, end = (columns.real(word, "the window", name, number) for word in times)
    if passes not in PASSES:
        raise FormatError(name, f"the filter must be one of {', '.join(PASSES)}, not {passes[:20]!r}", number)
    if end <= start:
        raise FormatError(name, f"the window ends at {end:g} s, not after its start at {start:g} s", number)
    return Pick(text.integer(band, "the band", name, number), passes, start, end, folder, direction, number)


def parse_picks(content: str, name: str) -> list[Group]:
    lines, groups = iter(text.table_lines(content)), []

    def following(what: str) -> tuple[int, str]:
        if (found := next(lines, None)) is None:
            raise FormatError(name, f"the file ends where {what} is wanted")
        return found

    for number, line in lines:
        source, *words = text.columns(" ".join(columns.words(line)), 16, name, number)[:16]
        counts = [text.integer(word, "a number of picks", name, number) for word in words[:6]]
        rotated = np.reshape(
            [columns.real(word, "a direction", name, number, _LONGEST_DIRECTION) for word in words[6:]],
            (3, 3),
        )
        tables, picks = [first_word(following(f"a table of {source}")[1]) for _ in AXES], []
        for count, direction in zip(counts, np.vstack([np.eye(3), rotated]).tolist(), strict=True):
            if count < 0 or (count and not any(direction)):
                raise FormatError(name, "picks need a number from 0, and a direction that is not 0", number)
            for _ in range(count):
                at, own = following(f"a pick of {source}")
                picks.append(_pick(own, tuple(direction), name, at))
        groups.append(Group(unquoted(source), tables, picks))
    return groups


def render_picks(groups: Iterable[Group]) -> str:
    """Of the vertical component."""
    return "".join(
        f"{source} 0 0 {len(picks)}{' 0' * 12}\n"
        + "".join(f"{table}\n" for table in tables)
        + "".join(f"{p.band} {p.passes} {p.start:7.3f} {p.end:7.3f} {p.folder}\n" for p in picks)
        for source, tables, picks in groups
    )


def parse_filter(content: str, name: str) -> Floats:
    """A row for the denominator, and one for the numerator. The legacy reads 20 columns for each."""
    spaced = (
        found.expand(r"\1 \2") if (found := _IN_COLUMNS.match(line)) else line for line in content.split("\n")
    )
    lists = Lists("\n".join(spaced), name)
    lists.skip_heading()
    count = lists.start().integer("the number of coefficients", 1, 100)
    rows = [lists.start().reals(2, f"row {n + 1} of the coefficients", LARGEST) for n in range(count)]
    if lists.finish(lists.doubts) or abs(rows[0][0]) < 1 / LARGEST:
        raise FormatError(name, "needs decimal points, and a denominator that does not start with 0")
    return np.array(rows).T


def filter_name(label: str) -> str:
    return f"butter.bp.{label}.matlab.data"


def _coefficients(denominator: float, numerator: float) -> str:
    """If one is too wide for its 20 columns, a blank parts them."""
    line = f"{denominator:20.16f}{numerator:z20.16f}"
    return line if _IN_COLUMNS.fullmatch(line) else f"{denominator:.16f} {numerator:z.16f}"


def render_filter(denominator: Floats, numerator: Floats) -> str:
    rows = zip(denominator, numerator, strict=True)
    return f"{len(denominator)}\n" + "".join(f"{_coefficients(*row)}\n" for row in rows)


def parse_table(content: str, name: str, frames: int, interval: float) -> Floats:
    """Rows of times, velocities and displacements."""
    lines = text.table_lines(content)[:frames]
    if len(lines) < frames:
        raise FormatError(name, f"has {len(lines)} rows, and SGT_TIMEDIM_SIZE is {frames}")
    rows = [text.columns(line, 3, name, number)[:3] for number, line in lines]
    table = np.array(
        [
            [columns.real(word, "a value", name, at, LARGEST) for word in row]
            for (at, _), row in zip(lines, rows, strict=True)
        ]
    ).T
    if (off := np.abs(table[0] / interval - np.arange(1, frames + 1)) > 0.1).any():
        row = int(off.argmax())
        cause = f"the time is {table[0, row]:g} s, and frame {row + 1} is at {(row + 1) * interval:g} s"
        raise FormatError(name, cause, lines[row][0])
    return table


def render_table(table: Floats) -> str:
    return "".join(f"{t:16.7e}{v:16.7e}{u:16.7e}\n" for t, v, u in table.T.tolist())


def render_conf(
    main: str, snapshot: int, frames: int, force: float, output: str, filters: Sequence[str]
) -> str:
    """`main` is the template's configuration, and `output` a run's folder of snapshots in its station's."""
    stations, whole = "../sim.station", {"start": 1, "count": -1, "stride": 1}
    entries = {
        **{"MAIN_CONF": main, "snap_id": snapshot, "first_run": "T"},
        **{f"sub_{key}": [value] * 3 for key, value in whole.items()},
        **{"block_from": [1] * 3, "block_size": [-1] * 3, "SGT_TIMEDIM_SIZE": frames, "SGT_M0": force},
        **{"SGT_ROOT": stations, **dict.fromkeys(AXES, output), "EVENT_ROOT": stations, "EVENT_OUTD": output},
        **{"maximum_of_pick_per_component": len(filters), "number_of_freqband": len(filters)},
    }
    lines = "".join(entry(key, value) for key, value in entries.items())  # type: ignore[arg-type]
    return lines + "".join(f"{line}\n" for line in ("<filter_file>", *filters))
