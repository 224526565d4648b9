"""`seiswrap event`: one earthquake, from its hypocentre to a report."""

import gc
import json
import os

from legacy_io.errors import FormatError
from seiswrap.cli import sources, write_out
from seiswrap.cli.arguments import event_parser, number
from seiswrap.cli.messages import warn
from seiswrap.workflows.event import exports, folder, run, summary
from seiswrap.workflows.event.result import STAGES, Result


def main(arguments: list[str]) -> None:
    parser = event_parser(
        "seiswrap event",
        "Mwp, the W phase and the slip of one earthquake. Each is written as soon as it is known.",
        f"where {folder.REPORT}, {folder.QUAKEML} and the other results go",
    )
    add = parser.add_argument
    add(
        "--until", type=number, metavar="MINUTES", help="use only what was recorded by then, after the origin"
    )
    add("--no-history", action="store_true", help="do not work out the magnitude at earlier minutes")
    given = parser.parse_args(arguments)

    def listen(stage: str, known: Result) -> None:
        if stage == "report":
            gc.collect()
            for line in known.warnings:
                warn(line)
            report = f"report   {os.path.join(given.out, folder.REPORT)}"
            write_out((json.dumps(exports.as_object(known)) if given.json else report) + "\n")
            return
        if not given.json:
            write_out(summary.stage_lines(known, stage))
        elif stage in known.missing:
            warn(f"{STAGES[stage]}: {known.missing[stage]}")
        for line in summary.warnings_of(known, stage):
            warn(line)

    options = run.Options(given.until, given.exclude, not given.no_history)
    result = run.run(
        given.data,
        given.event,
        given.out,
        *sources.from_environment(as_database=False),
        options,
        listen,
        warn,
    )
    if not exports.preferred(result):
        raise FormatError(given.data, "no stage has a result")
