"""The steps from continuous noise to a tomographic model, on arrays.

from seiswrap import noise
first, second = (noise.normalise(noise.day_trace(own, "2010-09-01", inventory), 0.5) for own in streams)
green = noise.stack([noise.cross_correlate(first, second, lags=2000)], 0.5).full
"""

from typing import TYPE_CHECKING

from seiswrap._exports import on_first_use

if TYPE_CHECKING:
    from seiswrap.noise.api import day_trace
    from seiswrap.noise.blocks import Blocks
    from seiswrap.noise.correlation import cross_correlate
    from seiswrap.noise.days import synchronise
    from seiswrap.noise.delays import Delay, phase_delay
    from seiswrap.noise.inversion import Solution, invert_delays
    from seiswrap.noise.normalisation import mute, normalise
    from seiswrap.noise.scattering.api import Sensitivity, sensitivity
    from seiswrap.noise.sides import convolve, is_inside, split
    from seiswrap.noise.stacking import Stack, stack
    from seiswrap.noise.update import update_model
    from seiswrap.noise.wave.absorber import Absorber
    from seiswrap.noise.wave.api import Frames, Snapshot, Waves, simulate
    from seiswrap.noise.wave.grid import Grid, Medium
    from seiswrap.noise.wave.sources import Force, Moment, TimeFunction

__all__ = [
    "Absorber",
    "Blocks",
    "Delay",
    "Force",
    "Frames",
    "Grid",
    "Medium",
    "Moment",
    "Sensitivity",
    "Snapshot",
    "Solution",
    "Stack",
    "TimeFunction",
    "Waves",
    "convolve",
    "cross_correlate",
    "day_trace",
    "invert_delays",
    "is_inside",
    "mute",
    "normalise",
    "phase_delay",
    "sensitivity",
    "simulate",
    "split",
    "stack",
    "synchronise",
    "update_model",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "seiswrap.noise.api": "day_trace",
        "seiswrap.noise.correlation": "cross_correlate",
        "seiswrap.noise.days": "synchronise",
        "seiswrap.noise.normalisation": "mute normalise",
        "seiswrap.noise.delays": "Delay phase_delay",
        "seiswrap.noise.scattering.api": "Sensitivity sensitivity",
        "seiswrap.noise.blocks": "Blocks",
        "seiswrap.noise.inversion": "Solution invert_delays",
        "seiswrap.noise.update": "update_model",
        "seiswrap.noise.sides": "convolve is_inside split",
        "seiswrap.noise.stacking": "Stack stack",
        "seiswrap.noise.wave.absorber": "Absorber",
        "seiswrap.noise.wave.api": "Frames Snapshot Waves simulate",
        "seiswrap.noise.wave.grid": "Grid Medium",
        "seiswrap.noise.wave.sources": "Force Moment TimeFunction",
    },
)
