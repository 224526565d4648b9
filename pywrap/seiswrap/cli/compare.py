"""`seiswrap compare OLD NEW`."""

import json

from seiswrap.cli import verdicts, write_out
from seiswrap.workflows.compare.files import compare


def main(arguments: list[str]) -> None:
    parser = verdicts.parser("seiswrap compare", "Whether NEW holds the numbers of OLD.")
    parser.add_argument("old", metavar="OLD", help="a run directory, or a file")
    parser.add_argument("new", metavar="NEW", help="another of the same kind")
    given = parser.parse_args(arguments)
    limits = verdicts.tolerances(parser, given.tolerance)
    report = verdicts.guarded(f"{given.old} -> {given.new}", lambda: compare(given.old, given.new, limits))
    write_out(
        (json.dumps(report.as_dict()) if given.json else report.details(given.all) + report.summary) + "\n"
    )
    verdicts.leave([report])
