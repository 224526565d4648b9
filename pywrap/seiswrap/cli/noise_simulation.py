"""`seiswrap noise setup`, `check` and `snapshot`."""

import argparse
import json
from dataclasses import fields

from legacy_io.errors import FormatError
from legacy_io.noise.records import STRESS_NAMES, VELOCITY_NAMES
from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser, number
from seiswrap.cli.messages import warn

ACTIONS = {
    "setup": "make a simulation's grid, medium and configuration, and the first iteration",
    "check": "say what a simulation will resolve and cost, and whether it can run",
    "snapshot": "draw the waves that a simulation has recorded",
}
_JSON = "print one JSON object in place of the summary"


def _setup_options(parser: Parser) -> None:
    add = parser.add_argument
    add("project", metavar="PROJECT", help="the project's folder, which need not exist")
    add("--period", type=number, required=True, metavar="S", help="the shortest to resolve")
    add(
        "--region",
        type=number,
        nargs=4,
        metavar=("WEST", "EAST", "SOUTH", "NORTH"),
        help="in degrees; by default around the stations of STinfo",
    )
    add(
        "--model", default="ak135", help="ak135 (the default), iasp91, prem, a netCDF volume or a cart1d file"
    )
    add("--background", default="ak135", metavar="NAME", help="the 1-D model that completes a CF volume")
    add("--force", action="store_true", help="move an earlier setup and ite_01 aside")
    add("--no-figures", action="store_true")
    add("--json", action="store_true", help=_JSON)
    add = parser.add_argument_group("in place of the rules").add_argument
    for option, unit, about in (
        ("--longest-period", "S", "which sets the depth"),
        ("--margin", "KM", "around the stations"),
        ("--spacing", "KM", "the largest horizontal one"),
        ("--surface-spacing", "KM", "the vertical one at the top"),
        ("--depth", "KM", "above the absorbing layer"),
        ("--step", "S", "stept"),
        ("--duration", "S", "of the records"),
        ("--source-width", "S", "of the Gaussian, which is centred at three times this"),
        ("--frame-interval", "S", "the longest between the snapshots' frames"),
    ):
        name = option[2:].replace("-", "_") + "_km" * (unit == "KM")
        add(option, dest=name, type=number, metavar=unit, help=about)
    add("--absorbing-nodes", type=int, metavar="N", help="beyond each side and below")
    add("--stride", type=int, nargs=3, metavar=("I", "J", "K"), help="of the stress snapshot")
    add(
        "--dims",
        type=int,
        nargs=3,
        metavar=("I", "J", "K"),
        help="ranks along colatitude, longitude and radius",
    )


def _check_options(parser: Parser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", default=".", metavar="DIR", help="a project, or any folder with SeisFD3D.conf")
    add("--json", action="store_true", help=_JSON)


def _snapshot_options(parser: Parser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", default=".", metavar="RUN_DIR", help="the folder with SeisFD3D.conf")
    add("--number", type=int, metavar="N", help="of the snapshot; by default the first with the component")
    add(
        "--component",
        type=str.capitalize,
        choices=VELOCITY_NAMES + STRESS_NAMES,
        help="x is south, y east and z up; by default Vz, or Txx",
    )
    add(
        "--times",
        type=number,
        nargs="+",
        metavar="S",
        help="the nearest frames are drawn; by default six, while the waves pass",
    )
    add("--depth", type=number, metavar="KM", help="of the maps; by default the shallowest")
    add("--out", metavar="FILE", help="by default snapshot_NNN_COMPONENT.png in the run's folder")


def _setup(given: argparse.Namespace) -> None:
    from seiswrap.workflows.noise.sim import setup
    from seiswrap.workflows.noise.sim.plan import Choices
    from seiswrap.workflows.noise.sim.sites import FIRST, SETUP

    choices = Choices(
        **{own.name: value for own in fields(Choices) if (value := getattr(given, own.name)) is not None}
    )
    made = setup.setup(
        given.project,
        given.period,
        given.region,
        given.model,
        given.background,
        choices,
        given.force,
        not given.no_figures,
    )
    for line in made.warnings:
        warn(line)
    places = [f"{SETUP}/", f"{FIRST}/", *[f"{SETUP}/{setup.FIGURE}"] * (not given.no_figures)]
    summary = f"{made}\nfiles       {', '.join(places)} in {given.project}"
    write_out((json.dumps(made.as_dict()) if given.json else summary) + "\n")


def _check(given: argparse.Namespace) -> None:
    from seiswrap.workflows.noise.sim.check import check

    report = check(given.folder)
    for line in report.warnings:
        warn(line)
    write_out(f"{json.dumps(report.as_dict()) if given.json else report}\n")
    if report.refusals:
        raise FormatError(report.folder, "; ".join(report.refusals))


def _snapshot(given: argparse.Namespace) -> None:
    from seiswrap.workflows.noise.sim.snapshot import draw

    path = draw(given.folder, given.number, given.component, given.times, given.depth, given.out)
    write_out(f"Wrote {path}\n")


def main(action: str, arguments: list[str]) -> None:
    about = ACTIONS[action]
    parser = Parser(prog=f"seiswrap noise {action}", description=f"{about[0].upper()}{about[1:]}.")
    add_options, act = {
        "setup": (_setup_options, _setup),
        "check": (_check_options, _check),
        "snapshot": (_snapshot_options, _snapshot),
    }[action]
    add_options(parser)
    act(parser.parse_args(arguments))
