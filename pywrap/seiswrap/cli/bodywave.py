"""`seiswrap bodywave`: subevents and slip, with no parameter file."""

import json
import os

from legacy_io.bodywave.parameters import Row
from legacy_io.locks import in_turn
from seiswrap.bodywave.api import read_structure
from seiswrap.bodywave.settings import Settings
from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser, event_parser, number
from seiswrap.cli.messages import report, warn
from seiswrap.workflows.bodywave import exports, solve

_ANGLES = "STRIKE", "DIP", "RAKE"
#: Each option's field of `Settings`, the names of its numbers, and its help.
_NUMBERS = {
    "--magnitude": ("magnitude", ("MW",), "sets the sizes of the fault and the window"),
    "--depth": ("depth_km", ("KM",), "of the hypocentre"),
    "--mechanism": ("mechanism", _ANGLES, "try this plane and its auxiliary"),
    "--plane": ("plane", _ANGLES, "use this plane alone"),
    "--grid": (
        "grid",
        ("NX", "NX0", "DX", "NY", "NY0", "DY"),
        "cells, the hypocentre's cell from 1, and km; along strike, then down dip",
    ),
    "--speed": ("speed_km_s", ("KM/S",), "of the rupture front"),
    "--half-width": ("half_width_s", ("S",), "of the triangles in which a point slips"),
    "--smoothing": ("smoothing", ("BETA0",), "in place of ABIC's choice"),
    "--duration": ("duration_s", ("S",), "of the window, after the onset"),
    "--interval": ("delta_s", ("S",), "between samples"),
    "--band": ("band_hz", ("LOW", "HIGH"), "in Hz"),
    "--distances": ("distances_deg", ("MIN", "MAX"), "of the stations, in degrees"),
    "--sh-weight": ("sh_weight", ("W",), "of SH against P, once their sizes are equalised"),
    "--water": ("water_km", ("KM",), "the depth of the sea over the source"),
}


def _parser() -> Parser:
    parser = event_parser(
        "seiswrap bodywave",
        "Subevents and the slip on the fault, from teleseismic P and SH waves.",
        "where the slip model, the figures and a legacy run directory go",
    )
    add, usual = (
        parser.add_argument_group("choices", "Each is made for you unless it is given.").add_argument,
        Settings(),
    )
    for option, (field, names, about) in _NUMBERS.items():
        about += f" (default: {default})" if (default := getattr(usual, field)) else ""
        add(option, dest=field, type=number, nargs=len(names), metavar=names, help=about)
    add(
        "--windows",
        dest="time_windows",
        type=int,
        nargs=1,
        metavar="N",
        help=f"triangles at each point (default: {usual.time_windows})",
    )
    add("--subevents", type=int, nargs=1, metavar="N", help=f"how many to seek (default: {usual.subevents})")
    add("--structure", dest="layers", metavar="FILE", help="layers and t*, in the form of fort.2")
    add("--own-mechanism", action="store_true", help="find the mechanism, though the event has a tensor")
    add("--no-align", action="store_true", help="take the onsets from the travel-time tables")
    return parser


def main(arguments: list[str]) -> None:
    parser = _parser()
    given = parser.parse_args(arguments)
    lists = {field: values for field in Settings._fields if (values := getattr(given, field, None))}
    settings = Settings.of(
        {field: own if len(own) > 1 else own[0] for field, own in lists.items() if field != "grid"}
    )
    if grid := given.grid:
        if not all(value.is_integer() for value in (*grid[:2], *grid[3:5])):
            parser.error("--grid needs whole numbers for NX, NX0, NY and NY0")
        along, down = (Row(step, int(size), int(origin) - 1) for size, origin, step in (grid[:3], grid[3:]))
        settings = settings._replace(grid=(along, down))
    if given.own_mechanism:
        if given.mechanism or given.plane:
            parser.error("--own-mechanism excludes --mechanism and --plane")
        settings = settings._replace(mechanism="data")
    settings = settings._replace(
        align=not given.no_align, structure=given.layers and read_structure(given.layers)
    )
    solve.check_output(given.out)
    solution = solve.solve_folder(given.data, given.event, settings, warn, given.exclude)
    with in_turn(given.out):  # or another run's figure could come to lie beside this solution
        solve.write_solution(solution, given.out)
        report(solution.dropped, solution.warnings, solve.DETAILS)
        files = (
            f"files       {solve.FSP}, {solve.GEOJSON}, figures and a "
            f"legacy run in {os.path.join(given.out, '')}\n"
        )
        write_out(
            json.dumps(exports.as_object(solution)) + "\n"
            if given.json
            else exports.summary(solution) + files
        )
        solve.write_figures(solution, given.out)
