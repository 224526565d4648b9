"""The files of the preparation: `hypo`, `i_conv.farm`, `response`, `jb.*` and the script's settings."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from legacy_io.bodywave import limits
from legacy_io.bodywave.parameters import as_lines, read_file_name
from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from legacy_io.text import integer, real

RAW = 3  # of `Hypo.output`
#: The source depths of `jb.ptime` and `jb.stime`, which do not state them.
TABLE_DEPTHS_KM = (0, 33, 97, 160, 224, 288, 352, 415, 479, 543, 606, 670, 734, 798)
FIRST_DISTANCE_DEG, LAST_DISTANCE_DEG = 10, 103
_LONGEST_TIME = 3600  # of the minutes, or the seconds, in a table
_MOST_SPEEDS, _MOST_SHELLS = 1000, 100
_LABEL_WIDTH, _NAME_WIDTH, _LAST_NAME = 28, 60, "dummy"


class Hypo(NamedTuple):
    """It has no date, but for the one in its title."""

    title: str
    latitude: float
    longitude: float
    depth_km: float
    hour: int
    minute: int
    second: float
    output: int = 0  # 0 displacement, 1 velocity, 2 acceleration, 3 counts
    nearest_deg: float = 30
    farthest_deg: float = 100

    @classmethod
    def parse(cls, lists: Lists) -> "Hypo":
        title, latitude = lists.text("the event's line", then_text=0), lists.start().real("lat", -360, 360)
        if abs(latitude) > 90:
            raise lists.error("lat", f"lat {latitude:g} is beyond 90: is it the longitude?")
        place = latitude, lists.real("lon", -360, 360), lists.real("depth", 0, TABLE_DEPTHS_KM[-1])
        time = lists.integer("hour", 0, 24), lists.integer("minute", 0, 60), lists.real("second", 0, 61)
        output, distances = lists.integer("id", 0, RAW), (lists.real("delmin"), lists.real("delmax"))
        return lists.finish(cls(title, *place, *time, output, *distances))

    def render(self) -> str:
        return self.title + "\n{:6.2f} {:6.2f} {:5.0f} {:2d} {:2d} {:.0f} {} {:g} {:g}\n".format(*self[1:])


class Settings(NamedTuple):
    """How a record is cut and filtered. A corner of 0 is no filter."""

    lead_s: float = 20
    duration_s: float = 120
    delta_s: float = 1
    high_pass_hz: float = 0.002
    low_pass_hz: float = 1


#: What `mk_conv.farm.pl` calls each setting.
SCRIPT_NAMES = dict(
    zip(("pre_ev", "du", "sample", "high_pass_co", "low_pass_co"), Settings._fields, strict=True)
)


def parse_script(text: str, name: str, unwanted: Iterable[str] = ()) -> dict[str, float]:
    """The settings that a copy of the Perl script assigns before its work begins. Nothing is run."""
    found, wanted = (
        {},
        SCRIPT_NAMES.keys() - {key for key, field in SCRIPT_NAMES.items() if field in unwanted},
    )
    for number, line in enumerate(text.split("\n"), 1):
        code = line.partition("#")[0]
        if re.match(r"\s*(foreach|while)\b", code):
            break
        for key, value in re.findall(r"\$(\w+)\s*=(?![=~])\s*([^;]*)", code):
            if key in wanted:
                above, _, below = (part.strip(" \t\"'") for part in value.partition("/"))
                divisor = real(below, f"${key}", name, number) if below else 1.0
                if not divisor:
                    raise FormatError(name, f"${key} is divided by 0", number)
                found[SCRIPT_NAMES[key]] = real(above, f"${key}", name, number) / divisor
    return found


class Request(NamedTuple):
    """One channel of `i_conv.farm`."""

    file: str
    name: str
    settings: Settings
    phase: int  # 1 P, 2 S
    unit: int  # what the response takes: 0 displacement, 1 velocity, 2 acceleration


def parse_requests(lists: Lists) -> tuple[Hypo, list[Request]]:
    hypo, requests, more = Hypo.parse(lists), list[Request](), 1
    while more and not (lists.at_end and requests):
        if (file := read_file_name(lists, _NAME_WIDTH, "the name of a SAC file")) == _LAST_NAME:
            break
        name, of = lists.text(f"the code of {file}").strip(), f" of {file}"
        lead, duration = (
            lists.start().real("pre_ev" + of, *limits.ANY),
            lists.positive("du" + of, *limits.POSITIVE),
        )
        window = lead, duration, lists.positive("sample" + of, *limits.INTERVAL_S)
        corners = [lists.real(f"the {end}-pass corner{of}", *limits.NOT_NEGATIVE) for end in ("high", "low")]
        if corners[0] >= min(corners[1] or math.inf, 0.5 / window[2]):
            cause = (
                f"the high-pass corner{of} must be below the low-pass one and the Nyquist frequency, in Hz"
            )
            raise lists.error("the high-pass corner" + of, cause)
        if 0 < min(corners[0] or 1, corners[1] or 1) < limits.POSITIVE[0]:
            raise lists.error("the high-pass corner" + of, f"a corner{of} is under {limits.POSITIVE[0]:g} Hz")
        phase, more, unit = (
            lists.integer("phase" + of, 1, 2),
            lists.integer("more" + of),
            lists.integer("unit" + of, 0, 2),
        )
        requests.append(Request(file, name, Settings(*window, *corners), phase, unit))
    return lists.finish((hypo, requests))


def render_requests(hypo_lines: str, requests: Iterable[Request]) -> str:
    rows = (as_lines(r.file, r.name, (*r.settings, r.phase, 1, r.unit))[:-1] + " \n" for r in requests)
    return hypo_lines + "".join(rows) + f"{_LAST_NAME}\n{_LAST_NAME}\n20 120 .5 .004 1 1 0 1\n"


class Response(NamedTuple):
    """Roots in rad/s; the sensitivity in counts per metre, m/s or m/s^2."""

    normalisation: float
    zeros: Sequence[complex]
    poles: Sequence[complex]
    sensitivity: float


def _labelled(lists: Lists, item: str, whole: bool = False) -> float:
    line = lists.text(item)
    words = (line.partition(":")[2] if ":" in line else line[_LABEL_WIDTH:]).split() or [line.strip()]
    return (integer if whole else real)(words[0], item, lists.name, lists.line)


def _root(lists: Lists, item: str) -> complex:
    """After its number."""
    return complex(*lists.start().reals(3, item, limits.LARGEST)[1:])


def parse_responses(lists: Lists) -> dict[str, Response]:
    """By the name of the SAC file. Of several entries for one file, the first counts."""
    responses: dict[str, Response] = {}
    while not lists.at_end:
        if (file := lists.text("a file's name").strip()).startswith("Sensitivity"):
            continue  # the legacy script copies every such line
        if not responses and len(file.split()) > 1 and re.fullmatch(r"\s*[^\s:]+\s*", lists.ahead):
            continue  # a title, above the first name
        normalisation = _labelled(lists, f"A0 of {file}")
        counts = {
            kind: int(_labelled(lists, f"the number of {kind}s of {file}", True)) for kind in ("zero", "pole")
        }
        if not 0 <= min(counts.values()) <= max(counts.values()) <= limits.MOST_ROOTS:
            raise FormatError(
                lists.name, f"{file} must have 0 to {limits.MOST_ROOTS} zeros and poles", lists.line
            )
        zeros, poles = (
            [_root(lists, f"{kind} {k + 1} of {file}") for k in range(count)]
            for kind, count in counts.items()
        )
        responses.setdefault(
            file, Response(normalisation, zeros, poles, _labelled(lists, f"the sensitivity of {file}"))
        )
    return responses


def render_responses(responses: Mapping[str, Response]) -> str:
    lines = []
    for file, (normalisation, zeros, poles, sensitivity) in responses.items():
        lines += [file, f"  A0 normalization factor:  {normalisation:.5E}"]
        lines += [f"  Number of zeroes:         {len(zeros)}", f"  Number of poles:          {len(poles)}"]
        for roots in (zeros, poles):
            lines += [f"{k:4d} {r.real:13.6E} {r.imag:13.6E}{0:14.6E}{0:14.6E}" for k, r in enumerate(roots)]
        lines.append(f"  Sensitivity:              {sensitivity:.6E}")
    return "".join(line + "\n" for line in lines)


def parse_times(lists: Lists) -> NDArray[np.float64]:
    """Seconds, by depth and distance. 0 is beyond the table."""
    lists.skip_heading()
    rows = []
    for distance in range(FIRST_DISTANCE_DEG, LAST_DISTANCE_DEG + 1):
        lists.start().real("the distance", distance, distance)
        rows.append(
            lists.reals(2 * len(TABLE_DEPTHS_KM), f"a time at {distance} degrees", _LONGEST_TIME).reshape(
                -1, 2
            )
            @ [60, 1]
        )
    return lists.finish(np.array(rows).T)


def render_times(seconds: NDArray[np.float64]) -> str:
    rows = enumerate(np.rint(10 * seconds.T).astype(int).tolist(), FIRST_DISTANCE_DEG)
    return "".join(
        f"{at:3d}" + "".join(f"{t // 600:3d}{t % 600 / 10:5.1f}" for t in row) + "\n" for at, row in rows
    )


class Mantle(NamedTuple):
    """`jb.table`: speeds of P, `step_km` apart from the surface, and the shells that a step is cut into."""

    step_km: float
    shells: int
    speeds_km_s: NDArray[np.float64]

    @classmethod
    def parse(cls, lists: Lists) -> "Mantle":
        lists.text("the title", then_text=0)
        step, count = (
            lists.start().positive("the depth step"),
            lists.integer("the number of speeds", 2, _MOST_SPEEDS),
        )
        _, shells = (
            lists.positive("the shells' thickness"),
            lists.integer("the shells in a step", 1, _MOST_SHELLS),
        )
        speeds = lists.start().reals(count, "a speed", limits.WAVE_SPEED_KM_S[1])
        if speeds.min() < limits.WAVE_SPEED_KM_S[0] or not TABLE_DEPTHS_KM[-1] < step * (count - 1) < 6000:
            raise lists.error("a speed", "the speeds must be above 0, and reach the bottom of the mantle")
        return lists.finish(cls(step, shells, speeds))

    def render(self) -> str:
        sizes = self.step_km, len(self.speeds_km_s), self.step_km / self.shells, self.shells
        return as_lines("Speeds of P", sizes, self.speeds_km_s)
