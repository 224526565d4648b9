"""`seiswrap mwp DATA`."""

import json

from legacy_io.files import check_may_be_folder
from seiswrap.cli import write_out
from seiswrap.cli.arguments import event_parser, number
from seiswrap.cli.messages import report, warn
from seiswrap.mwp.recipes import RECIPES
from seiswrap.mwp.station import Settings
from seiswrap.workflows import mwp


def main(arguments: list[str]) -> None:
    parser = event_parser(
        "seiswrap mwp",
        "The P-wave magnitude Mwp and the high-frequency duration. Without --event, the SAC headers give it.",
        "where the result, a record section and each station's Mwp against time go",
        required=False,
    )
    add, usual = parser.add_argument, Settings()
    variants = "; ".join(f"{name}: {recipe.description}" for name, recipe in RECIPES.items())
    add("--method", choices=RECIPES, default=usual.method, help=f"{variants} (default: {usual.method})")
    add("--gain", type=number, metavar="COUNTS", help="for 1 m/s, at every station, in place of responses")
    add(
        "--distances",
        type=number,
        nargs=2,
        default=usual.distances_deg,
        metavar=("MIN", "MAX"),
        help="of the stations, in degrees (default: {:g} {:g})".format(*usual.distances_deg),
    )
    given = parser.parse_args(arguments)
    if given.out:
        check_may_be_folder(given.out)
    settings = Settings(given.method, given.gain, tuple(given.distances))
    result = mwp.solve_folder(given.data, given.event, settings, warn, given.exclude)
    report(result.dropped, result.warnings, "the JSON object")
    write_out(json.dumps(mwp.as_object(result)) + "\n" if given.json else mwp.summary(result))
    if given.out:
        mwp.write(result, given.out)
