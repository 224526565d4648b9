"""`seiswrap noise download PROJECT`."""

import gc
import json
import urllib.request
from dataclasses import fields

from tqdm import tqdm

from legacy_io.errors import SeiswrapError
from seiswrap.cli import write_err, write_out
from seiswrap.cli.arguments import Parser, number
from seiswrap.cli.messages import warn
from seiswrap.workflows.noise import project as projects
from seiswrap.workflows.noise.download import Result, download
from seiswrap.workflows.noise.sections import Download

_FORMAT_VERSION, _LINES_SHOWN = 1, 20


def _codes(word: str) -> list[str]:
    return word.upper().split(",")


def _parser() -> Parser:
    parser = Parser(
        prog="seiswrap noise download",
        description="Fetch records, responses and the catalogue from FDSN services; run it again to resume. "
        "Options take the place of the project's [download] settings for this run.",
    )
    add = parser.add_argument
    add("project", metavar="PROJECT", help=f"the folder with {projects.FILE}")
    add("--service", metavar="ADDRESS", help="an FDSN data centre, or ObsPy's name for it")
    add("--event-service", metavar="ADDRESS", help="another one, for the catalogue")
    add("--region", type=number, nargs=4, metavar=("WEST", "EAST", "SOUTH", "NORTH"), help="in degrees")
    add("--start", metavar="YYYY-MM-DD", help="the first day")
    add("--end", metavar="YYYY-MM-DD", help="the last day")
    for option, example in ("--channels", "LH BH"), ("--networks", "IU 'X?'"), ("--stations", "ANMO 'A*'"):
        add(option, type=_codes, nargs="+", metavar="CODE", help=f"such as {example}")
    add("--min-days", type=int, metavar="N", help="leave out stations that ran on fewer of the days")
    add("--connections", type=int, metavar="N", help="requests at one time")
    add("--no-catalogue", dest="catalogue", action="store_false", default=None, help="fetch no earthquakes")
    add("--retry-empty", action="store_true", help="ask again for the days on which the service had nothing")
    add("--breq-fast", action="store_true", help="write BREQ_FAST requests in place of fetching records")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    return parser


def _summary(result: Result, project: projects.Project, requests_only: bool) -> str:
    rows = {"Stations": f"{result.stations}, with {result.channels} channels"}
    if requests_only:
        rows["Requests"] = f"{result.breq_fast_requests} in {project.path('data_reqs')}; none was sent"
    else:
        rows["Channel-days"] = (
            f"{result.days_fetched} fetched, {result.days_present} already there, "
            f"{result.days_empty} without data, {result.days_failed} failed"
        )
        rows |= {"Responses": f"{result.responses_fetched} fetched", "Folder": project.folder}
    if result.earthquakes is not None:
        rows["Earthquakes"] = str(result.earthquakes)
    return "".join(f"{label:<14}{value}\n" for label, value in rows.items())


def _first_of(lines: list[str]) -> list[str]:
    more = len(lines) - _LINES_SHOWN
    return lines[:_LINES_SHOWN] + [f"and {more} more, which --json lists"] * (more > 0)


def main(arguments: list[str]) -> None:
    given = _parser().parse_args(arguments)
    options = {own.name: getattr(given, own.name, None) for own in fields(Download)}
    for key in ("channels", "networks", "stations"):
        options[key] = [code for codes in options[key] or () for code in codes] or None
    changes = {f"download.{key}": value for key, value in options.items() if value is not None}
    project = projects.load(given.project, changes)
    gc.enable()  # this may run for days
    with tqdm(unit=" days", disable=None, leave=False, delay=1) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        result = download(
            project,
            retry_empty=given.retry_empty,
            requests_only=given.breq_fast,
            progress=progress,
            proxies=urllib.request.getproxies(),
        )
    for line in _first_of(result.warnings):
        warn(line)
    for line in _first_of(result.failures):
        write_err(f"failed: {line}\n")
    as_json = json.dumps({"format_version": _FORMAT_VERSION, **result._asdict()}) + "\n"
    write_out(as_json if given.json else _summary(result, project, given.breq_fast))
    if count := len(result.failures):
        raise SeiswrapError(
            f"the download is incomplete, with {count} failure{'s' * (count > 1)}; run it again for the rest"
        )
