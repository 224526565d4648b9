import numpy as np
import pytest

from legacy_io.codes import Codes
from seiswrap.core import decimation, flaws, waveforms

CODES = Codes("XX", "A", "", "BHZ")


@pytest.mark.parametrize(
    ("rate", "target", "factors"),
    [
        (120, 1, [5, 4, 3, 2]),
        (90, 1, [5, 3, 3, 2]),
        (100, 2, [5, 5, 2]),
        (1, 1, []),
        (25, 2, None),
        (7, 1, None),
    ],
)
def test_stages_of_decimation(rate, target, factors):
    assert decimation.stages(1 / rate, target) == factors


@pytest.mark.parametrize("rate", [1, 0.5, 6.25, 7, 20, 40.001, 100])
def test_any_rate_comes_to_one_second_with_no_aliasing_and_no_edge(rate):
    t = np.arange(round(600 * rate)) / rate
    hum = np.sin(2 * np.pi * 2.01 * t) * np.hanning(len(t)) * (rate > 5)
    x = waveforms.at_one_second(waveforms.Piece(CODES, 0, 1 / rate, 1e6 + np.sin(t / 20) + hum))
    assert len(x) >= 598
    np.testing.assert_allclose(x, np.sin(np.arange(len(x)) / 20), atol=0.01)


def test_pieces_join_where_they_abut_or_agree():
    x = np.arange(100)

    def runs(*spans, shift=0):
        pieces = [waveforms.Piece(CODES, a, 1.0, x[a:b] + shift * (a > 0)) for a, b in spans]
        return [run.samples.tolist() for run in waveforms.unbroken(pieces)]

    assert runs((40, 100), (0, 40)) == runs((0, 60), (40, 100), (50, 55)) == [x.tolist()]
    assert len(runs((0, 40), (41, 100))) == len(runs((0, 60), (40, 100), shift=1)) == 2


def test_a_flat_top_is_clipping_but_a_smooth_peak_is_not():
    wave = np.sin(np.arange(20_000) / 2000)
    assert not flaws.is_clipped(np.round(300 * wave))
    assert not flaws.is_clipped((3e7 * wave).astype(np.float32))
    assert flaws.is_clipped(np.round(1e7 * wave).clip(None, 2**23))
