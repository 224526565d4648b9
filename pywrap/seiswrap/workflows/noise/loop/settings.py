"""The sections of the project file that steer an iteration."""

from dataclasses import dataclass

from seiswrap.workflows.noise.setting import NOT_NEGATIVE, POSITIVE, setting


@dataclass(frozen=True)
class Simulation:
    """The stations' runs. Their physics is in sim.station/skel/fx."""

    threads: int = setting(0, "for each run; if 0, the cores are shared out among the runs", NOT_NEGATIVE)
    attempts: int = setting(2, "at each task, of this step and the later ones", POSITIVE)


@dataclass(frozen=True)
class Kernels:
    """Sensitivity kernels, and their sums over blocks."""

    threshold_s: float = setting(
        0.005, "a block with a smaller delay for a change of 100 % is left out", NOT_NEGATIVE
    )
    keep_files: bool = setting(
        True, "write each measurement's kernel files too, not only its rows of G_spool"
    )
    keep_stress: bool = setting(True, "keep each station's sgt files once their spectra are stored")
