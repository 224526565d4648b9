"""Where waves really start: which picks of P to believe, and the match of the rest to a synthetic."""

from collections.abc import Sequence

import numpy as np

from seiswrap.kernels.checks import Floats

_SCATTER_S = 3.0  # a pick further than this from the others' is not believed


def believed(delays_s: Sequence[float | None]) -> tuple[list[float | None], float]:
    """The picks that agree with the rest, and the usual delay."""
    picked = [delay for delay in delays_s if delay is not None]
    usual = float(np.median(picked)) if picked else 0.0
    return [
        delay if delay is not None and abs(delay - usual) <= _SCATTER_S else None for delay in delays_s
    ], usual


def best_lag(stretch: Floats, synthetic: Floats) -> int:
    """The stretch is longer than the synthetic by the same reach at both ends."""
    power = np.convolve(stretch**2, np.ones(len(synthetic)), "valid")
    match = np.correlate(stretch, synthetic) / np.sqrt(power + 1e-300)
    return int(match.argmax()) - len(match) // 2 if match.max() > 0 else 0
