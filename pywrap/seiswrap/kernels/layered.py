"""Teleseismic body waves through layers, and the instruments that record them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seiswrap.kernels import _native
from seiswrap.kernels.checks import (
    Complexes,
    Floats,
    call,
    checked,
    checked_roots,
    choice,
    flag,
    items,
    positive_integer,
    quietly,
    real,
    require,
    require_finite,
    require_room,
)

PHASES = ("P", "SV", "SH", "PP")
_ON_INTERFACE_KM = 1e-9


def _pairs(roots: Sequence[complex], name: str) -> Floats:
    """Real and imaginary parts, with one spare pair, as an empty array cannot be passed."""
    return np.concatenate((checked_roots(roots, name), [0j])).view(np.float64)


def pole_zero_response(
    frequencies_hz: ArrayLike, zeros: Sequence[complex], poles: Sequence[complex], gain: float = 1.0
) -> Complexes:
    """gain * prod(s - zero) / prod(s - pole) with s = 2 pi i f, and 0 at zero frequency; roots in rad/s."""
    frequencies = checked(frequencies_hz, "frequencies_hz", np.float64, (None,))
    above, below = _pairs(zeros, "zeros"), _pairs(poles, "poles")
    pairs = np.empty(2 * len(frequencies))
    roots = len(above) // 2 - 1, above, len(below) // 2 - 1, below
    call(_native.sw_pole_zero_response, len(frequencies), frequencies, *roots, real(gain, "gain"), pairs)
    require(np.isfinite(pairs).all(), "the response is not finite at every frequency")
    return pairs.view(np.complex128)


def _layers(given: ArrayLike, name: str, may_be_wet: bool) -> Floats:
    model = checked(given, name, np.float64, (None, 4))
    rows = model.tolist()
    solids = rows[1:] if may_be_wet and rows[0][1] == 0 and len(rows) > 1 else rows
    require(all(vp > 0 and rho > 0 for vp, _, rho, _ in rows), f"{name}: Vp and density must be positive")
    require(all(row[3] >= 0 for row in rows[:-1]), f"{name}: a thickness is negative")
    require(
        all(0 < vs < vp for vp, vs, _, _ in solids),
        f"{name}: Vs must lie between 0 and Vp" + ", except in water at the top" * may_be_wet,
    )
    return model


@quietly
def body_wave_greens(
    phase: str,
    slowness_s_per_km: float,
    azimuth_deg: float,
    depths_km: ArrayLike,
    tensors: ArrayLike,
    *,
    source: ArrayLike,
    receiver: ArrayLike,
    samples: int,
    delta_s: float,
    t_star_s: float = 0.0,
    vertical: bool = True,
    bounce: ArrayLike | None = None,
    instrument: tuple[Sequence[complex], Sequence[complex], float] = ((), (), 1.0),
) -> Floats:
    """Responses to an impulse of moment rate, of shape (depths, tensors, `samples`).

    Convolved with a moment rate in 1e15 N m/s, and times the geometrical spreading in 1/km, they are metres.
    The direct wave is at sample 0 from every depth, and PP 10 s later. The traces are periodic, with no mean.

    Args:
        phase: "P", "SV", "SH" or "PP".
        depths_km: from the top of `source`. A depth on an interface belongs to the layer below.
        tensors: shape (n, 3, 3), in north, east and down.
        source: rows of Vp, Vs (km/s), density (g/cm3) and thickness (km), ending with the half-space. The
            first may be water, with Vs = 0.
        receiver: the same under the station, with no water.
        t_star_s: travel time over Q; PP suffers it twice.
        vertical: up, or else radial: away from the source for P and PP, towards it for SV. SH is clockwise.
        bounce: the layers at the bounce point, which PP needs.
        instrument: zeros, poles and gain, as for `pole_zero_response`.
    """
    code, is_vertical = choice(phase, "phase", PHASES) + 1, flag(vertical, "vertical")
    require(bounce is not None or phase != "PP", "PP needs the layers at its bounce point")
    models = [_layers(source, "source", True), _layers(receiver, "receiver", False)]
    models.append(_layers(bounce, "bounce", True) if bounce is not None and phase == "PP" else models[1])
    depths = checked(depths_km, "depths_km", np.float64, (None,))
    matrices = checked(tensors, "tensors", np.float64, (None, 3, 3))
    p, azimuth = real(slowness_s_per_km, "the slowness"), real(azimuth_deg, "the azimuth")
    t_star, delta = real(t_star_s, "t*"), real(delta_s, "the interval")
    require(p >= 0 and t_star >= 0 and delta > 0, "slowness and t* must not be negative, nor the interval 0")
    fastest = max(model[-1, int(phase[0] == "S")] for model in models)
    require(p * fastest < 1, f"a slowness of {p:g} s/km cannot travel in a half-space of {fastest:g} km/s")
    floor = models[0][0, 3] * (models[0][0, 1] == 0)
    require(depths.min() > floor - _ON_INTERFACE_KM, f"depths_km must be at least {floor:g}, in the solid")

    samples, instrument_parts = positive_integer(samples, "samples"), items(instrument, "instrument", 2, 3)
    require_room(24 * (len(depths) * len(matrices) + 1) * samples, f"a response of {samples} samples")
    count, step = (samples + 1) // 2, 1 / (samples * delta)  # less the Nyquist
    response = pole_zero_response(step * np.arange(count), *instrument_parts).view(np.float64)
    pairs = np.empty((len(depths), len(matrices), 2 * count))
    call(
        _native.sw_body_wave_spectra,
        *(code, is_vertical, p, math.radians(azimuth), t_star),
        *(np.array([len(model) for model in models], np.int32), np.concatenate(models)),
        *(len(depths), depths, len(matrices), matrices, count, step, response, pairs),
    )
    require(np.isfinite(pairs).all(), "these layers give a response that is not finite")
    traces = np.asarray(np.fft.irfft(pairs.view(np.complex128), samples) / delta)
    require_finite(traces)
    return traces
