import numpy as np
import pytest
from scipy import signal

from legacy_io.codes import Codes
from seiswrap.wphase import Constraint, MomentTensor, inversion, solution
from seiswrap.wphase.channels import Channel
from seiswrap.wphase.windows import Window, Windows


@pytest.mark.parametrize(
    "constraint", [Constraint(), Constraint(zero_trace=False), Constraint(double_couple=True)]
)
def test_the_covariance_is_the_scatter_that_filtered_noise_gives(constraint):
    rng, n = np.random.default_rng(3), 4000

    def filtered(low, high, shape):
        return signal.sosfilt(
            signal.butter(4, (low, high), "band", fs=1, output="sos"), rng.normal(size=shape)
        )

    columns, tensors, variances = filtered(0.02, 0.04, (6, n)), [], []
    clean = MomentTensor.from_fault(30, 40, 70).elements @ columns
    for noise in filtered(0.01, 0.05, (300, n)):
        windows = Windows(
            [Window(Channel(Codes(*"abcd"), 0, 0, 0), 0, 0, 0, (0, 0), 0, clean + noise / 3, 0, 0)]
        )
        fit = inversion.invert(windows, columns, constraint)
        tensors.append(fit.tensor.elements)
        variances.append(solution.covariance(fit, windows, columns, 0.04).diagonal())
    # A standard deviation from 300 draws is itself uncertain by 4 %.
    np.testing.assert_allclose(np.sqrt(np.mean(variances, axis=0)), np.std(tensors, axis=0), rtol=0.15)
