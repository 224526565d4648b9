"""`seiswrap demo`: invert a synthetic earthquake, with no data and no network."""

import os

from legacy_io.cmtsolution import Centroid
from seiswrap.cli import sources, write_err, write_out
from seiswrap.cli.arguments import Parser
from seiswrap.cli.wphase import warn
from seiswrap.core.tensor import MomentTensor
from seiswrap.greens.computed import stand_in
from seiswrap.workflows import demo, solve
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.wphase.driver import run_inversions
from seiswrap.wphase.attempt import Settings


def _row(label: str, tensor: MomentTensor, centroid: Centroid) -> str:
    plane = "{:.0f}/{:.0f}/{:.0f}".format(*tensor.planes[0])
    shift, _, latitude, longitude, depth = centroid
    return (
        f"{label:<9}{tensor.mw:6.2f}{plane:>17}{latitude:10.2f}{longitude:11.2f}{depth:10.1f}{shift:9.1f}\n"
    )


def main(arguments: list[str]) -> None:
    parser = Parser(
        prog="seiswrap demo", description="Make records of a synthetic earthquake, and invert them."
    )
    parser.add_argument(
        "directory", metavar="DIR", nargs="?", default="seiswrap-demo", help="default: %(default)s"
    )
    root, computed = parser.parse_args(arguments).directory, sources.computed()
    screen: list[str] = []
    with RunDirectory(root, screen.append, screen.append) as run:
        truth = demo.make_earthquake(run, computed)
    write_err("Made synthetic records, with noise and instrument responses. Inverting them.\n")
    with RunDirectory(root, screen.append, screen.append) as run:
        run_inversions(run, stand_in(computed), "computed for PREM", lambda options: options)
        run.write("LOG/RUNA3_lite.out", "".join(screen))
    solution = solve.solve_folder(run.path("DATA_org"), run.path("CMTSOLUTION"), computed, Settings(), warn)
    tensor, out = MomentTensor(truth.tensor or ()), run.path("solution")
    solve.write_solution(solution, out)
    solve.write_figure(solution, out, "W-phase solution of a synthetic earthquake", tensor)
    write_out(
        "Synthetic earthquake\n"
        "             Mw  strike/dip/rake  latitude  longitude  depth km  shift s\n"
        + _row("truth", tensor, truth.centroid)
        + _row("solution", solution.tensor, solution.centroid)
        + f"The mechanisms are {solution.tensor.kagan_angle(tensor):.1f} degrees apart.\n\n"
        f"{os.path.join(out, solve.FIGURE)}  the mechanism and the fits\n"
        f"{os.path.join(out, solve.SOLUTION)}  the solution; the truth is {run.path(demo.TRUTH)}\n"
        f"{os.path.join(root, '')}  a legacy run directory, in which RUNA3_lite.csh has been run\n"
    )
