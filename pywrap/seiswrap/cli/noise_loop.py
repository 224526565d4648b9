"""`seiswrap noise iterate`, each of its steps, `status` and `demo`."""

import argparse
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from seiswrap.cli import write_out
from seiswrap.cli.arguments import Parser
from seiswrap.cli.messages import warn
from seiswrap.cli.noise_options import Bar, add_settings

if TYPE_CHECKING:
    from seiswrap.workflows.noise.loop.status import Status

ACTIONS = {
    "iterate": "take a whole iteration: all the steps below that are not yet done",
    "prepare": "copy the template for each station's run",
    "simulate": "run each station's simulation",
    "synthetics": "make synthetic seismograms from the surface snapshots",
    "measure": "measure the delays of the Green's functions",
    "filter": "apply the quality filters and the drop lists",
    "picks": "write the job files of the legacy's kernel programs",
    "kernels": "make each measurement's kernels and its rows of G_spool",
    "invert": "solve for the change of the model",
    "update": "apply the change, and prepare the next iteration",
    "status": "say what is done in each iteration, what is to do, and what has failed",
    "demo": "make a small synthetic project, and take two iterations",
}


def _parse(action: str, arguments: list[str]) -> argparse.Namespace:
    about = ACTIONS[action].replace(" below", "")
    parser = Parser(prog=f"seiswrap noise {action}", description=f"{about[0].upper()}{about[1:]}.")
    add = parser.add_argument
    if action == "demo":
        add("--out", required=True, metavar="DIR", help="a new folder, or one with a demo to go on with")
    else:
        add("project", nargs="?", default=".", metavar="PROJECT", help="the project's folder")
        add_settings(parser, "inversion.damping=4")
    if action == "iterate":
        add("--through", type=int, metavar="N", help="go on until iteration N has made its successor")
    elif action not in ("status", "demo"):
        add("--iteration", metavar="N", help="its number or its folder's name; by default the latest")
    if action == "update":
        add("--model", metavar="FILE", help="a solver's try.*.dat, in place of the inversion")
    if action != "status":
        add("--scheduler", metavar="ADDRESS", help="run the tasks on this Dask scheduler")
        add("--no-figures", action="store_true")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    return parser.parse_args(arguments)


def _show(statuses: "Sequence[Status]", as_json: bool) -> None:
    whole = {"iterations": [own.as_dict() for own in statuses]}
    write_out(
        (json.dumps(whole) if as_json else "\n".join(map(str, statuses)) or "Nothing was left to do.") + "\n"
    )


def main(action: str, arguments: list[str]) -> None:
    given = _parse(action, arguments)
    from seiswrap.workflows.noise import cluster
    from seiswrap.workflows.noise.loop import demo, status
    from seiswrap.workflows.noise.loop.iteration import Iteration
    from seiswrap.workflows.noise.loop.run import Runner
    from seiswrap.workflows.noise.project import load_or_default
    from seiswrap.workflows.tasks import Pool

    if action == "demo":
        result = demo.demo(given.out, Pool(given.scheduler, None, Bar()), warn, not given.no_figures)
        write_out(f"{json.dumps(result.as_dict()) if given.json else result}\n")
        return
    project = load_or_default(given.project, dict(given.set))
    if action == "status":
        _show(status.status(project), given.json)
        return
    with Runner(cluster.pool(project, given.scheduler, Bar()), warn, not given.no_figures) as runner:
        if action == "iterate":
            taken = runner.iterate(project, given.through)
        else:
            taken = [Iteration.of(project, given.iteration)]
            runner.take(taken[0], action, getattr(given, "model", None))
    _show(list(map(status.status_of, taken)), given.json)
