"""`seiswrap noise export` and `model`."""

import argparse
from typing import TYPE_CHECKING

from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser, number

if TYPE_CHECKING:
    from seiswrap.workflows.noise.loop.iteration import Iteration

ACTIONS = {
    "export": "write an iteration's model as CF netCDF or as text",
    "model": "draw an iteration's model on maps and sections",
}


def _export_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--format", choices=("netcdf", "text"), help="by default from the suffix of --out, or else netcdf")
    add("--trim", action="store_true", help="leave out the absorbing layers")
    add("--depths", type=number, nargs="+", metavar="KM", help="interpolate to these; by default the nodes'")
    add("--out", metavar="FILE", help="by default model_updates/model_ITERATION.nc or .txt in the project")


def _model_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--quantity", type=str.lower, choices=("vs", "vp", "density", "vpvs"), default="vs")
    add("--depths", type=number, nargs="+", metavar="KM", help="of the maps; by default six")
    add(
        "--section",
        type=number,
        nargs=4,
        action="append",
        metavar=("LAT", "LON", "LAT", "LON"),
        help="the ends of one, and may be repeated; by default two cross amid the stations",
    )
    add("--max-depth", type=number, metavar="KM", help="of the sections; by default that of the blocks")
    add(
        "--out",
        metavar="FILE",
        help="PNG, PDF, SVG and others, by the suffix; by default in ITERATION/figures",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--absolute",
        action="store_true",
        help="on the sections too, which are otherwise relative to the mean",
    )
    add("--relative-to", metavar="mean|N", help="in per cent of each depth's mean, or of another iteration")


def _export(iteration: "Iteration", given: argparse.Namespace) -> list[str]:
    from seiswrap.workflows.noise.loop.export import export

    return [export(iteration, given.out, given.format, given.trim, given.depths)]


def _model(iteration: "Iteration", given: argparse.Namespace) -> list[str]:
    from seiswrap.noise.cuts import Line
    from seiswrap.workflows.noise.loop.model_figures import ABSOLUTE, MEAN, View, draw_model

    reference = ABSOLUTE if given.absolute else given.relative_to
    if given.relative_to not in (None, MEAN):
        reference = iteration.of(iteration.project, given.relative_to)
    lines = given.section and [Line((own[0], own[1]), (own[2], own[3])) for own in given.section]
    return draw_model(
        iteration, View(given.quantity, reference, given.depths, lines, given.max_depth), given.out
    )


def main(action: str, arguments: list[str]) -> None:
    about = ACTIONS[action]
    parser = Parser(prog=f"seiswrap noise {action}", description=f"{about[0].upper()}{about[1:]}.")
    parser.add_argument("project", metavar="PROJECT", help="the project's folder")
    parser.add_argument(
        "--iteration", metavar="N", help="its number or its folder's name; by default the latest"
    )
    add_options, act = {"export": (_export_options, _export), "model": (_model_options, _model)}[action]
    add_options(parser)
    given = parser.parse_args(arguments)

    from seiswrap.workflows.noise.loop.iteration import Iteration
    from seiswrap.workflows.noise.project import load_or_default

    iteration = Iteration.of(load_or_default(given.project), given.iteration)
    write_out("".join(f"Wrote {path}\n" for path in act(iteration, given)))
