"""The kernel programs of FWANT, which read their standard input and `TomoKernel.conf`."""

from legacy_io.listed import Lists
from seiswrap.cli.legacy import launcher, mpi
from seiswrap.cli.legacy.call import Call
from seiswrap.cli.legacy.stdin import standard_input
from seiswrap.kernels.wave import threads
from seiswrap.workflows.noise.sensitivity import programs


def ker_sta(call: Call) -> None:
    is_mpi = call.name.endswith("_mpi")
    then = "" if is_mpi else ", then the rank's I J K from 0"
    call.options(f"< INPUT\n  Makes kernel files. The input is the name of the list of stations{then}.", {})
    if not is_mpi:
        job = programs.Job(call.run, given := Lists.of(*standard_input(call)))
        programs.si_ker_sta(job, job.share_at(given), threads())
        return
    with mpi.joined(call.run.warn) as own:
        if own is None:
            return
        rank, size = (own.world.rank, own.world.size) if own.world else (0, 1)
        typed = (b"", "") if rank else standard_input(call)  # a launcher gives it to its first process alone
        job = programs.Job(call.run, Lists.of(*(own.world.bcast(typed) if own.world else typed)))
        programs.si_ker_sta(job, job.shares[rank::size], own.threads or threads(), not rank)


def ker2assm(call: Call) -> None:
    call.options(
        "< INPUT\n  Sums kernels over blocks. The input is the list of stations, the block file, the\n"
        "  output directory, four factors and four thresholds.",
        {},
    )
    if not (call.name.endswith("_mpi") and launcher.process().rank):
        given = Lists.of(*standard_input(call))
        programs.si_ker2assm(programs.Job(call.run, given), given)
