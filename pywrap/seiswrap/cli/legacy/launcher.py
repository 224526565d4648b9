"""Which of an MPI launcher's processes this is, from the environment alone."""

import os
from typing import NamedTuple

#: The variables of the rank and of the size: Open MPI; MPICH, Intel MPI and Slurm's PMI-2; PMIx.
_VARIABLES = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
)


class Process(NamedTuple):
    rank: int
    size: int  #: where the launcher does not tell, the least that the rank allows


def process() -> Process:
    """Rank 0 of 1 if there is no launcher."""
    for names in _VARIABLES:
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal():
            return Process(int(rank), int(size) if size.isdecimal() else int(rank) + 1)
    return Process(0, 1)


def is_launched() -> bool:
    return any(rank in os.environ for rank, _ in _VARIABLES)
