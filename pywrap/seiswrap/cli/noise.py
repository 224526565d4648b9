"""`seiswrap noise`: ambient-noise projects."""

import gc
import json

from seiswrap.cli import noise_appraisal, noise_loop, noise_model, noise_simulation, write_out
from seiswrap.cli.arguments import Parser
from seiswrap.cli.messages import warn
from seiswrap.cli.noise_options import Bar, add_settings
from seiswrap.workflows.noise import chain, cluster, handover, start, summary
from seiswrap.workflows.noise import project as projects
from seiswrap.workflows.noise.project import DATA

#: Each has `ACTIONS`, and a `main` of the action and its arguments.
_LATER = noise_simulation, noise_loop, noise_appraisal, noise_model


def _parser() -> Parser:
    parser = Parser(
        prog="seiswrap noise",
        description="Full-wave ambient-noise tomography: from continuous records to a 3-D model.",
    )
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    jobs = {
        "init": "write a project file with the manual's values",
        "download": "get records, responses and a catalogue from FDSN services",
        "correlate": "take all the steps below that are not yet done, and draw the figures",
    }
    for name, about in (jobs | chain.STEPS).items():
        own = actions.add_parser(name, help=about, description=f"{about[0].upper()}{about[1:]}.")
        add = own.add_argument
        add("project", metavar="PROJECT", help="the project's folder")
        add("--min-days", type=int, metavar="N", help="leave out stations and pairs with fewer days")
        add("--response-removed", action="store_true", help="the records are ground motion already")
        add_settings(own, "days.delta_s=1")
        if name == "init":
            add(
                "--data",
                metavar="FOLDER",
                help="miniSEED or SAC with responses, an SDS archive, or a legacy tree",
            )
        else:
            add("--scheduler", metavar="ADDRESS", help="run the tasks on this Dask scheduler")
            add("--json", action="store_true", help="print one JSON object in place of the summary")
        if name == "correlate":
            add("--no-figures", action="store_true")
    for module in _LATER:
        for name, about in module.ACTIONS.items():
            actions.add_parser(name, help=about)
    return parser


def main(arguments: list[str]) -> None:
    gc.enable()  # a run may be long
    if arguments[:1] == ["download"]:
        from seiswrap.cli import noise_download

        noise_download.main(arguments[1:])
        return
    for module in _LATER:
        if arguments and arguments[0] in module.ACTIONS:
            module.main(arguments[0], arguments[1:])
            return
    given = _parser().parse_args(arguments)
    changes = dict(given.set) | {"data.response_removed": True} if given.response_removed else dict(given.set)
    changes |= {} if given.min_days is None else {"correlation.min_days": given.min_days}
    if given.action == "init":
        path, findings = start.init(given.project, given.data, changes)
        write_out("".join(f"{line}\n" for line in (f"Wrote {path}", *findings)))
        return
    project = projects.load(given.project, changes)
    until = "select" if given.action == "correlate" else given.action
    result = chain.run(project, cluster.pool(project, given.scheduler, Bar()), until)
    for line in result.warnings:
        warn(line)
    places = [f"{DATA}/", *[summary.SKIPPED] * bool(result.listing())]
    places += [f"{DATA}/{handover.hdf5_folder(project)}/"] * (until in ("convolve", "select"))
    if given.action == "correlate" and not given.no_figures:
        from seiswrap.workflows.noise import figures

        figures.draw(project, result)
        places.append(f"{figures.FOLDER}/")
    if given.json:
        write_out(json.dumps(result.as_dict()) + "\n")
    elif until == "orientation":
        write_out(
            "\n".join(result.misoriented or ["By their metadata, all sensors point as they are named."])
            + "\n"
        )
    else:
        write_out(f"{result}\nfiles       {', '.join(places)} in {given.project}\n")
