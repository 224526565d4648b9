"""`seiswrap fetch EVENT --out DIR`."""

import contextlib
import gc
import json
import urllib.request
from argparse import ArgumentTypeError
from datetime import datetime

from tqdm import tqdm

from legacy_io.errors import SeiswrapError
from seiswrap.cli import write_err, write_out
from seiswrap.cli.arguments import Parser, number
from seiswrap.cli.messages import warn
from seiswrap.core import reasons
from seiswrap.core.hypocentre import utc
from seiswrap.workflows.fetch import fetch, selection
from seiswrap.workflows.fetch.api import DEFAULT_EVENT_SERVICE, DEFAULT_SERVICE, LIMITS
from seiswrap.workflows.fetch.result import as_object, summary

_LINES_SHOWN = 20


def _origin(word: str) -> datetime:
    with contextlib.suppress(SeiswrapError):
        if ":" in word:
            return utc(word)
    raise ArgumentTypeError(f"it must be a day and a time in UTC, as 2015-09-16T22:54:33, not {word!r}")


def _parser() -> Parser:
    parser = Parser(
        prog="seiswrap fetch",
        description="Fetch an earthquake's records and responses from well-spread stations; "
        "run it again to resume, or for what has been recorded since.",
    )
    one = parser.add_mutually_exclusive_group(required=True).add_argument
    one("named", nargs="?", metavar="EVENT", help="an FDSN event id, or a QuakeML, NDK or CMTSOLUTION file")
    one("--event", metavar="EVENT", help="the same")
    one("--time", type=_origin, help="the origin in UTC; without --depth, it is looked up in the catalogue")
    add = parser.add_argument
    add("--latitude", type=number, metavar="DEG", help="with --time, as are the next three")
    add("--longitude", type=number, metavar="DEG")
    add("--depth", dest="depth_km", type=number, metavar="KM")
    add("--magnitude", type=number, metavar="M")
    add("--out", required=True, metavar="DIR", help="the folder of this earthquake")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add(
        "--service",
        action="append",
        metavar="ADDRESS",
        help=f"an FDSN data centre, or ObsPy's name for it; it may be repeated (default: {DEFAULT_SERVICE})",
    )
    add(
        "--event-service",
        metavar="ADDRESS",
        help=f"another one, for the catalogue (default: those given, or {DEFAULT_EVENT_SERVICE})",
    )
    add("--sds", metavar="DIR", help="a local SDS archive, which goes before any --service")
    add("--responses", action="append", metavar="PATH", help="a file or folder with the archive's responses")
    add("--count", type=int, metavar="N", help=f"of stations (default: {selection.COUNT})")
    for option, metavar, about in (
        ("--networks", "CODE", "such as IU 'X?' (default: the global ones, then any)"),
        ("--stations", "CODE", "such as ANMO 'A*'"),
        ("--channels", "CODE", f"in order of preference (default: {' '.join(selection.CHANNELS)})"),
        ("--exclude", "ID", "leave out channels: IU.ANMO.*"),
    ):
        add(option, nargs="+", action="extend", metavar=metavar, help=about)
    add(
        "--distances",
        dest="distances_deg",
        type=number,
        nargs=2,
        metavar=("MIN", "MAX"),
        help="of the stations, in degrees (default: {:g} {:g})".format(*selection.DISTANCES_DEG),
    )
    add("--connections", type=int, metavar="N", help=f"requests at one time (default: {LIMITS.connections})")
    add(
        "--timeout",
        dest="timeout_s",
        type=number,
        metavar="S",
        help=f"the longest silence (default: {LIMITS.timeout_s:g})",
    )
    add("--attempts", type=int, metavar="N", help=f"tries at a request (default: {LIMITS.attempts})")
    add("--retry-empty", action="store_true", help="ask again for the records of which a service had nothing")
    return parser


def _say(label: str, lines: list[str]) -> None:
    more = len(lines) - _LINES_SHOWN
    for line in lines[:_LINES_SHOWN] + [f"and {more} more, which --json lists"] * (more > 0):
        write_err(f"{label}: {line}\n")


def main(arguments: list[str]) -> None:
    options = {
        key: value for key, value in vars(_parser().parse_args(arguments)).items() if value is not None
    }
    as_json = options.pop("json")
    (event,) = (options.pop(key) for key in ("named", "event", "time") if key in options)
    gc.enable()  # ObsPy's inventories are large, and full of cycles
    with tqdm(unit=" stations", disable=None, leave=False, delay=1) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        result = fetch(event, progress=progress, proxies=urllib.request.getproxies(), **options)
    _say("missing", reasons.doubts(result.missing))
    for line in result.warnings:
        warn(line)
    _say("failed", result.failures)
    write_out(json.dumps(as_object(result)) + "\n" if as_json else summary(result))
    if count := len(result.failures):
        raise SeiswrapError(
            f"the folder is incomplete, with {count} failure{'s' * (count > 1)}; run it again for the rest"
        )
    if not (result.stations or result.waiting):
        raise SeiswrapError(f"{result.folder}: no station has given records that can be used")
