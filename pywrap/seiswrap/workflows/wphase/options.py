"""The options of `wpinversion` and `wpinversion_gs`."""

from typing import NamedTuple

from seiswrap.workflows.wphase.inputs import MASTER
from seiswrap.wphase.inversion import Constraint


class Options(NamedTuple):
    """A file name of None stands for the one in i_master, or for no file."""

    program: str = "wpinversion"
    comments: tuple[str, ...] = ()
    master: str = MASTER
    channel_list: str = "i_wpinversion"
    list_is_output: bool = False  # of an earlier inversion, whose weights and amplitudes are then used
    cmt_file: str | None = None
    use_reference: bool = True
    kernel_directory: str | None = None

    out_list: str = "o_wpinversion"
    out_solution: str = "WCMTSOLUTION"
    out_covariance: str = "o_covariance"
    out_traces: str = "fort.15"
    out_log: str = "wpinversion.log"
    out_synthetics: str = "."
    out_page: str = "p_wpinversion.ps"
    write_page: bool = True
    out_ball: str | None = None
    out_reference_ball: str | None = None

    median_factors: tuple[float, ...] = ()  # none for no median screening
    misfit_threshold: float = 0.0
    ratio_threshold: float = 0.0
    weight_z: float = 1.0
    weight_n: float = 1.0
    weight_e: float = 1.0
    azimuth_weights: bool = False
    constraint: Constraint = Constraint()
    delay_s: float = 0.0

    @property
    def weights(self) -> tuple[float, float, float]:
        return self.weight_z, self.weight_n, self.weight_e

    def prefixed(self, prefix: str) -> "Options":
        """With the usual output names behind a prefix, as the searches have them."""
        usual = Options()
        return self._replace(
            out_list=prefix + usual.out_list,
            out_solution=prefix + usual.out_solution,
            out_covariance=prefix + usual.out_covariance,
            out_traces=prefix + usual.out_traces,
            out_page=prefix + usual.out_page,
        )
