"""The solver of a noise tomography, and the programs of its resolution tests. They read standard input."""

from collections.abc import Callable
from functools import partial

from legacy_io.listed import Lists
from seiswrap.cli.legacy.call import Call
from seiswrap.cli.legacy.stdin import standard_input
from seiswrap.workflows.directory import RunDirectory
from seiswrap.workflows.noise.loop import solver_programs

_DELAYS = "components; pattern file; observed list; new list; kernel_threshold data_threshold"
_PROGRAMS: dict[str, tuple[Callable[[RunDirectory, Lists], None], str]] = {
    "solver_damp_smo_loc_yang": (
        solver_programs.solve,
        "1; list; smoothing file; components; nst w_st; nev w_ev; nlo w_lo; damp smooth;\n"
        "  kernel_threshold data_threshold",
    ),
    "inv_make_ckb": (
        solver_programs.make_pattern,
        "type; mx my mz; centre block; peak; width gap_before gap_after edge_value for x;\n"
        "  for y; for z; first block; last block",
    ),
    "inv_ckb_synthetic": (solver_programs.replace_delays, _DELAYS),
    "inv_ckb_integral": (partial(solver_programs.replace_delays, integral=True), _DELAYS),
}


def run(call: Call) -> None:
    program, lines = _PROGRAMS[call.name]
    call.options(f"< INPUT\n  Its lines are: {lines}.", {})
    program(call.run, Lists.of(*standard_input(call)))
