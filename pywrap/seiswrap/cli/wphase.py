"""`seiswrap wphase`: the W-phase inversion with no parameter file."""

import json
import os

from legacy_io.locks import in_turn
from legacy_io.wphase.master import Filter
from seiswrap.cli import sources, write_out
from seiswrap.cli.arguments import Parser, event_parser, number
from seiswrap.cli.messages import report, warn
from seiswrap.workflows import solve
from seiswrap.wphase import attempt, practice
from seiswrap.wphase.inversion import Constraint

_CONSTRAINTS = {
    "deviatoric": Constraint(),
    "full": Constraint(zero_trace=False),
    "double-couple": Constraint(double_couple=True),
}


def _parser() -> Parser:
    parser = event_parser(
        "seiswrap wphase",
        "The centroid moment tensor of an earthquake of Mw 6 or more.",
        f"where {solve.SOLUTION}, {solve.DETAILS} and {solve.FIGURE} go",
    )
    add = parser.add_argument
    add("--periods", type=number, nargs=2, metavar="S", help="the pass band (default: by magnitude)")
    add(
        "--distances",
        type=number,
        nargs=2,
        metavar=("MIN", "MAX"),
        default=attempt.Settings().distances_deg,
        help="of the stations, in degrees (default: 5 90)",
    )
    add(
        "--tensor", choices=_CONSTRAINTS, default="deviatoric", help="what to solve for (default: deviatoric)"
    )
    return parser


def main(arguments: list[str]) -> None:
    parser = _parser()
    given, band = parser.parse_args(arguments), None
    if given.periods:
        shortest, longest = sorted(given.periods)
        if not 2 < shortest < longest:
            parser.error("--periods needs two different periods above 2 s")
        band = Filter(practice.FILTER_ORDER, 1 / longest, 1 / shortest)
    nearest, farthest = sorted(given.distances)
    settings = attempt.Settings(
        band, constraint=_CONSTRAINTS[given.tensor], distances_deg=(nearest, farthest)
    )
    solve.check_output(given.out, given.event)
    greens, _ = sources.from_environment(as_database=False)
    solution = solve.solve_folder(given.data, given.event, greens, settings, warn, given.exclude)
    with in_turn(given.out):  # or another run's figure could come to lie beside this solution
        solve.write_solution(solution, given.out)
        report(solution.dropped, solution.warnings, solve.DETAILS)
        # The figure takes longer than the inversion, so the answer does not wait for it.
        names = ", ".join((solve.SOLUTION, solve.DETAILS, solve.FIGURE))
        files = f"files     {names} in {os.path.join(given.out, '')}\n"
        write_out(
            json.dumps(solve.as_object(solution)) + "\n" if given.json else solve.summary(solution) + files
        )
        solve.write_figure(solution, given.out)
