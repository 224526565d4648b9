"""`seiswrap noise tradeoff`, `subsample` and `resolution`."""

import argparse
import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from seiswrap import SeiswrapError
from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser, number
from seiswrap.cli.messages import warn

if TYPE_CHECKING:
    from seiswrap.workflows.noise.loop.iteration import Iteration

ACTIONS = {
    "tradeoff": "invert an iteration's delays with many dampings and smoothings, and draw the curves",
    "subsample": "invert random subsets of the delays, for the scatter of the model",
    "resolution": "invert the delays of a checkerboard, or of any test model",
}
_Report = tuple[dict[str, Any], list[str]]  # for JSON, and the lines of the summary
_BOARD = "cell", "gap", "profile", "peak"


def _options(action: str, parser: Parser) -> None:
    from legacy_io.noise.patterns import PROFILES

    add = parser.add_argument
    add("project", metavar="PROJECT", help="the project's folder")
    add(
        "--iteration", metavar="N", help="its number or its folder's name; by default the latest with kernels"
    )
    for name in ("damping", "smoothing"):
        if action == "tradeoff":
            about = "by default 1/4, 1/2, 1, 2 and 4 times the setting"
            add(f"--{name}", dest=f"{name}s", type=number, nargs="+", default=[], metavar="X", help=about)
        else:
            add(f"--{name}", type=number, metavar="X", help="in place of the setting")
    add("--operator", choices=("gradient", "1th", "2th"), help="of the smoothing, in place of the setting")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    if action != "subsample":
        add("--no-figures", action="store_true")
    if action != "tradeoff":
        add("--seed", type=int, default=0, metavar="N", help="of the random numbers; by default 0")
    if action == "subsample":
        add("--subsets", type=int, default=50, metavar="N", help="by default 50")
        add("--share", type=number, default=0.7, metavar="X", help="of the delays in each; by default 0.7")
    if action == "resolution":
        add("--noise", type=number, default=0, metavar="X", help="add Gaussian noise of X times each error")
        add(
            "--model",
            metavar="FILE",
            help="a count, then dVp/Vp and dVs/Vs of each block; else a checkerboard",
        )
        add = parser.add_argument_group("the checkerboard").add_argument
        add(
            "--cell",
            type=int,
            nargs=3,
            metavar=("I", "J", "K"),
            help="blocks along colatitude, longitude and radius",
        )
        add("--gap", type=int, metavar="N", help="blocks between the cells; by default 0")
        add("--profile", choices=("box", *PROFILES), help="of a cell; by default a box")
        add("--peak", type=number, metavar="X", help="the relative change; by default 0.05")


def _track(steps: Sequence[int]) -> Iterable[int]:
    from tqdm import tqdm

    bar: Iterable[int] = tqdm(steps, "solving", leave=False, disable=None)
    return bar


def _tradeoff(iteration: "Iteration", given: argparse.Namespace) -> _Report:
    from seiswrap.workflows.noise.loop.appraisal import tradeoff

    made = tradeoff(iteration, warn, given.dampings, given.smoothings, not given.no_figures, _track)
    lines = [" damping  smoothing    chi2/N  reduction (%)  model rms (%)  roughness (%)"] + [
        f"{own.damping:8g}{own.smoothing:11g}{own.chi_square_per_datum:10.3g}{own.variance_reduction:15.2f}"
        f"{100 * own.model_norm:15.4f}{100 * own.roughness:15.4f}"
        for own in made.points
    ]
    return made._asdict() | {"points": [own._asdict() for own in made.points]}, lines


def _subsample(iteration: "Iteration", given: argparse.Namespace) -> _Report:
    from seiswrap.workflows.noise.loop.appraisal import subsample

    made = subsample(iteration, warn, given.subsets, given.share, given.seed, _track)
    return made._asdict(), [
        f"subsets     {made.subsets}, each of {made.rows} of the {made.of_rows} delays"
    ] + [
        f"{speed:12}mean {100 * mean:.3g} %, standard deviation {100 * made.deviation_rms[speed]:.3g} % "
        "(rms over the sampled blocks)"
        for speed, mean in made.mean_rms.items()
    ]


def _resolution(iteration: "Iteration", given: argparse.Namespace) -> _Report:
    from seiswrap.workflows.noise.loop.resolution import board, read_pattern, resolve

    design = {name: value for name in _BOARD if (value := getattr(given, name)) is not None}
    if given.model and design:
        raise SeiswrapError(f"--{next(iter(design))} is for a checkerboard, and --model takes its place")
    shape = iteration.blocks.shape
    pattern = read_pattern(given.model, shape) if given.model else board(shape, **design)
    made = resolve(iteration, warn, pattern, given.noise, given.seed, not given.no_figures)
    lines = [
        f"pattern     {made.pattern}: {made.rows} delays, variance reduction {made.variance_reduction:.1f} %"
    ]
    for speed, (blocks, correlation, amplitude) in made.recovery.items():
        lines.append(
            f"{speed:12}nothing to compare in {blocks} sampled blocks"
            if correlation is None or amplitude is None
            else f"{speed:12}correlation {correlation:.2f}, {100 * amplitude:.0f} % of the amplitude, "
            f"in {blocks} sampled blocks"
        )
    return made._asdict() | {
        "recovery": {speed: own._asdict() for speed, own in made.recovery.items()}
    }, lines


def main(action: str, arguments: list[str]) -> None:
    about = ACTIONS[action]
    parser = Parser(prog=f"seiswrap noise {action}", description=f"{about[0].upper()}{about[1:]}.")
    _options(action, parser)
    given = parser.parse_args(arguments)
    from seiswrap.workflows.noise.loop.appraisal import appraised
    from seiswrap.workflows.noise.project import load_or_default

    settings = {name: getattr(given, name, None) for name in ("damping", "smoothing", "operator")}
    changes = {f"inversion.{name}": value for name, value in settings.items() if value is not None}
    iteration = appraised(load_or_default(given.project, changes), given.iteration)
    act = {"tradeoff": _tradeoff, "subsample": _subsample, "resolution": _resolution}[action]
    report, lines = act(iteration, given)
    lines = [f"iteration   {iteration.name}", *lines, *(f"wrote       {name}" for name in report["files"])]
    write_out((json.dumps({"iteration": iteration.name} | report) if given.json else "\n".join(lines)) + "\n")
