"""`seiswrap demo`: invert a synthetic earthquake, with no data and no network."""

import os

from legacy_io.cmtsolution import Centroid
from seiswrap.cli import sources, write_err, write_out
from seiswrap.cli.arguments import Parser
from seiswrap.cli.messages import warn
from seiswrap.core.tensor import MomentTensor
from seiswrap.workflows import demo, solve
from seiswrap.workflows.event import folder, summary
from seiswrap.workflows.event.result import STAGES, Result


def _row(label: str, tensor: MomentTensor, centroid: Centroid) -> str:
    plane = tensor.planes[0].in_whole_degrees()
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
    truth = demo.make_earthquake(root, computed, warn)
    write_err("Made synthetic records, with noise and instrument responses. Inverting them.\n")
    tensor, out = MomentTensor(truth.tensor or ()), os.path.join(root, demo.SOLUTION)

    def listen(stage: str, known: Result) -> None:
        write_out(summary.stage_lines(known, stage) if stage in STAGES else "\n")

    solution = demo.invert_both_ways(root, computed, tensor, listen, warn)
    write_out(
        "Synthetic earthquake\n"
        "             Mw  strike/dip/rake  latitude  longitude  depth km  shift s\n"
        + _row("truth", tensor, truth.centroid)
        + _row("solution", solution.tensor, solution.centroid)
        + f"The mechanisms are {solution.tensor.kagan_angle(tensor):.1f} degrees apart.\n\n"
        f"{os.path.join(out, solve.FIGURE)}  the mechanism and the fits\n"
        f"{os.path.join(out, solve.SOLUTION)}  the solution; the truth is {os.path.join(root, demo.TRUTH)}\n"
        f"{os.path.join(root, '')}  a legacy run directory, in which RUNA3_lite.csh has been run\n"
        f"{os.path.join(root, demo.EVENT, folder.REPORT)}  the report: open it in a browser\n"
    )
