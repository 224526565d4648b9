"""Which body-wave programs were run, told from the files that they leave."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from legacy_io.bodywave import parameters, preparation
from legacy_io.errors import FormatError
from legacy_io.listed import Lists
from seiswrap.workflows.bodywave import collection, conversion, greens, inputs, inversions
from seiswrap.workflows.compare.bodywave import is_of_mom3
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.verify.replay import Copy, Replay, Trial

INPUTS = r"fort\.2|i_conv\.farm"
RESULTS = r"fort\.(3|4|16|24|26|33|34|36|37|46)"
_SHARED = "fort.24"


class _Program(NamedTuple):
    name: str
    action: Callable[..., None]
    outputs: tuple[str, ...] = ()
    needs: str = ""  # the program whose output it reads
    has_parameters: bool = True


def _plot(name: str, run: RunDirectory, given: Lists) -> None:
    from seiswrap.workflows.bodywave import plots

    getattr(plots, name)(run, given)


# Each comes after the one that it needs. Those that give only a figure are left out.
_PROGRAMS = (
    _Program("lists", greens.lists, has_parameters=False),
    _Program("green", greens.green, ("fort.3",)),
    _Program("listg", greens.listg, needs="green", has_parameters=False),
    _Program("gregra", partial(_plot, "gregra"), needs="green"),
    _Program("inversion", inversions.inversion, ("fort.16", "fort.4"), "green"),
    _Program("graphics", partial(_plot, "graphics"), needs="inversion"),
    _Program("inversion2", inversions.inversion2, ("fort.26",)),
    _Program("green3", partial(greens.green, with_mechanism=True), ("fort.33",)),
    _Program("inversion3", inversions.inversion3, ("fort.36", "fort.34"), "green3"),
    _Program("mom3", inversions.mom3, ("fort.37",)),
    _Program("gr3", partial(_plot, "gr3"), ("fort.46",), "mom3"),
)


def _printed(name: str) -> str:
    """Where a program's standard output is looked for."""
    return f"{name}.stdout"


def _parameter_files(replay: Replay, scripts: str, name: str) -> list[str]:
    """Those that a script gives the program, the last first; then `i_NAME`, and its namesakes."""
    given = re.findall(rf"(?m)^[^#\n]*?(?<![\w.]){re.escape(name)}[ \t]*<[ \t]*([^\s<>;|&]+)", scripts)
    usual = replay.named(rf"i_{re.escape(name)}([._-].*)?")
    return [file for file in dict.fromkeys([*reversed(given), *usual]) if replay.has(file)]


def _named_inputs(name: str, given: Lists) -> list[str]:
    if name == "mom3":
        return [parameters.Mom3.parse(given).record_file]
    if name == "conv.sac.farm":
        return [request.file for request in preparation.parse_requests(given)[1]]
    return []


def _trials(replay: Replay, program: _Program, scripts: str) -> Iterator[Trial]:
    def action(file: str | None, run: Copy) -> None:
        if file:
            replay.borrow(file)
            for name in _named_inputs(program.name, run.read_lists(file)):
                replay.borrow(name)
        program.action(run, *([run.read_lists(file)] if file else []))
        run.write(_printed(program.name), "".join(run.printed))

    if not program.has_parameters:
        yield replay.attempt(program.name, partial(action, None))
        return
    witnesses = program.outputs if replay.has(*program.outputs) else [_SHARED]
    for file in _parameter_files(replay, scripts, program.name) or [f"i_{program.name}"]:
        yield replay.attempt(f"{program.name} < {file}", partial(action, file), witnesses)


def _prepare(replay: Replay) -> None:
    """Users edit `fort.22` and `fort.1`, and both are rounded. So each stage starts from the old file."""
    if not replay.has(conversion.CONVERTED):
        return
    program = _Program("conv.sac.farm", conversion.conv_sac_farm, (conversion.CONVERTED,))
    requests = replay.parsed(collection.REQUESTS, lambda *file: _named_inputs(program.name, Lists(*file)))
    if replay.has(collection.REQUESTS) and (requests is None or replay.has(*requests)):
        for name in (collection.RESPONSES, *replay.named(r"jb\.\w+")):
            replay.borrow(name)
        replay.choose(_trials(replay, program, f"{program.name} < {collection.REQUESTS}"), commit=False)
    else:
        replay.assumptions.append(
            f"{conversion.CONVERTED} is right: the records it was made from are not here"
        )
    if replay.has(inputs.RECORDS):
        replay.borrow(conversion.CONVERTED)
        trial = replay.attempt(f"rotSH, on the old {conversion.CONVERTED}", conversion.rot_sh)
        replay.choose([trial], commit=False)


def _writer_of_shared(replay: Replay) -> set[str]:
    try:
        return {"mom3" if is_of_mom3(replay.read(_SHARED), _SHARED) else "inversion2"}
    except FormatError as error:
        if replay.has(_SHARED):
            replay.problems.append(str(error))
        return set()


def repeat(replay: Replay) -> None:
    wanted = _writer_of_shared(replay)
    for program in reversed(_PROGRAMS):
        if program.name in wanted or replay.has(*program.outputs, _printed(program.name)):
            wanted |= {program.name, program.needs}
    scripts = "\n".join(replay.notes(r"(?!fort\.|plot)[^/]*").values()) if wanted else ""
    _prepare(replay)
    for name in (inputs.RECORDS, inputs.STRUCTURE):
        replay.borrow(name)
    done = {""}
    for program in _PROGRAMS:
        if (
            program.name in wanted
            and program.needs in done
            and replay.choose(_trials(replay, program, scripts))
        ):
            done.add(program.name)
